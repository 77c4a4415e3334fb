"""The leverages in the CV formula, diag(X H⁻¹ Xᵀ) with H = XᵀX + J″ on the non-zero columns.

From one λ to the next only a few columns come, go or change their J″. Each of those is a change
of rank one in H⁻¹, which is far cheaper than inverting afresh.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..records import Array
from .problem import DEPENDENT, Problem

# Updates of the inverse lose digits as the square of the largest variance inflation factor,
# H⁻¹[j, j]·‖X_j‖². Above this, start afresh.
_UPDATABLE = 1e4
# An update by c columns costs about as much as a fresh start with 5c.
_FEW_CHANGES = 1 / 5
_SPARE_SLOTS = 24


class Hessian(NamedTuple):
    """H⁻¹ and the columns that it covers. An empty slot is -1, and zero in the inverse."""

    slots: Array  # (K,)
    columns: Array  # (K, M)
    inverse: Array  # (K, K)


class Leverages:
    """Follows one path, whose columns are known by their place in `used`."""

    inverse: Array | None

    def __init__(self, problem: Problem, used: Array) -> None:
        self.problem, self.used = problem, used
        self.square = problem.norm[used] ** 2
        self.curvature = np.zeros(len(used))
        self._empty(0)

    def at(self, active: Array, curvature: Array) -> Array | None:
        """The leverage of each row, or None unless H is positive definite."""
        if np.count_nonzero(active & (curvature <= 0)) > self.problem.rows:
            return None
        inside = self.slot_of >= 0
        same = inside & active & (curvature == self.curvature)
        self.curvature = curvature
        leaving, joining = np.flatnonzero(inside & ~same), np.flatnonzero(active & ~same)
        changes = len(leaving) + len(joining)
        if not changes:
            return self.leverage
        few = len(leaving) + len(joining) < 2 * _FEW_CHANGES * np.count_nonzero(same)
        if few and self.inflation < _UPDATABLE and self._update(leaving, joining):
            return self.leverage
        if self._start_afresh(np.flatnonzero(active)):
            return self.leverage
        self._empty(0)
        return None

    def hessian(self) -> Hessian:
        """That of the last call of `at`."""
        if self.inverse is None:
            count = len(self.whitener)
            self.inverse = np.zeros((len(self.slots), len(self.slots)))
            if count:
                lower = np.tril(lapack.dlauum(self.whitener, lower=True)[0])
                self.inverse[:count, :count] = lower + np.tril(lower, -1).T
            self.whitener = np.zeros((0, 0))
        return Hessian(self.slots, self.columns, self.inverse)

    def _empty(self, room: int) -> None:
        self.slots, self.slot_of = np.full(room, -1), np.full(len(self.used), -1)
        self.columns = np.zeros((room, self.problem.rows))
        self.leverage, self.inflation = np.zeros(self.problem.rows), 1.0
        self.whitener = np.zeros((0, 0))  # L⁻¹, where LLᵀ = H, until H⁻¹ is asked for
        self.inverse = None

    def _place(self, joining: Array, slots: Array) -> None:
        self.slots[slots], self.slot_of[joining] = joining, slots
        self.columns[slots] = self.problem.columns.subset(self.used[joining]).dense()

    def _start_afresh(self, active: Array) -> bool:
        count = len(active)
        self._empty(count + _SPARE_SLOTS)
        if not count:
            return True
        hessian = self.problem.gram_of(self.used[active])
        hessian[np.diag_indices(count)] += self.curvature[active]
        lower, failed = lapack.dpotrf(hessian.T, lower=True, overwrite_a=True)
        if failed:
            return False
        self.whitener = lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]
        self._place(active, np.arange(count))
        white = blas.dtrmm(1.0, self.whitener, self.columns[:count].T, 1, lower=1, trans_a=1)
        self.leverage = np.einsum("mk,mk->m", white, white)
        diagonal = np.einsum("ij,ij->j", self.whitener, self.whitener)
        self.inflation = float((diagonal * self.square[active]).max())
        return self.inflation < 1 / DEPENDENT

    def _update(self, leaving: Array, joining: Array) -> bool:
        """Take columns out, then put others in. False if that fails or loses too many digits."""
        out = self.slot_of[leaving]
        self._make_room(len(joining) - len(leaving))
        inverse = self.hessian().inverse
        removed = _whiten(inverse[out][:, out], inverse[out])
        if removed is None:
            return False
        if len(out):
            self.leverage = self.leverage - self._squares(removed)
        self.slots[out], self.slot_of[leaving] = -1, -1
        inside, new = self.slots >= 0, np.flatnonzero(self.slots < 0)[: len(joining)]
        self._place(joining, new)
        if self.problem.gram is None:
            products = self.columns[new] @ self.columns.T
        else:
            products = self.problem.gram[self.used[joining]][:, self.used[self.slots]]
        cross, steps = products * inside, np.arange(len(joining))
        # Each joining column, less its regression on those inside.
        direction = ((cross @ removed.T) @ removed - cross @ inverse) * inside
        schur = products[:, new] + direction @ cross.T
        schur[steps, steps] += self.curvature[joining]
        direction[steps, new] = 1
        added = _whiten(schur, direction)
        if added is None:
            return False
        if len(new):
            self.leverage = self.leverage + self._squares(added)
        inverse[out], inverse[:, out], removed[:, out] = 0, 0, 0
        change, signed = np.concatenate([removed, added]), np.concatenate([-removed, added])
        # In place: inverse += addedᵀ·added − removedᵀ·removed
        blas.dgemm(1.0, signed.T, change.T, 1.0, inverse.T, trans_b=True, overwrite_c=True)
        self.inflation = float((inverse.diagonal() * self.square[self.slots]).max(initial=1))
        return self.inflation < _UPDATABLE

    def _squares(self, directions: Array) -> Array:
        white = directions @ self.columns
        return np.einsum("cm,cm->m", white, white)

    def _make_room(self, more: int) -> None:
        more -= int(np.count_nonzero(self.slots < 0))
        if more > 0:
            old, room = len(self.slots), len(self.slots) + more + _SPARE_SLOTS
            inverse, columns = np.zeros((room, room)), np.zeros((room, self.problem.rows))
            inverse[:old, :old], columns[:old] = self.hessian().inverse, self.columns
            self.inverse, self.columns = inverse, columns
            self.slots = np.concatenate([self.slots, np.full(room - old, -1)])


def _whiten(matrix: Array, rows: Array) -> Array | None:
    """L⁻¹·rows, where LLᵀ = matrix; None if that is not positive definite."""
    if not len(matrix):
        return rows
    lower, failed = lapack.dpotrf(matrix, lower=True)
    return None if failed else lapack.dtrtri(lower, lower=True)[0] @ rows
