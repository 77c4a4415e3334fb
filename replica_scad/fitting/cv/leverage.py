"""The leverages in the CV formula, diag(X H⁻¹ Xᵀ) with H = XᵀX + J″ on the non-zero columns.

From one λ to the next only a few columns come, go or change their J″. Each of those changes H⁻¹
by ±ddᵀ for some direction d, and the leverages by ±(Xd)². That is far cheaper than starting afresh.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ...common.records import Array
from ..solve.columns import AnyColumns
from ..solve.problem import DEPENDENT, Problem

LEVERAGE_ONE = 1e-8  # the distance from 1 that rounding can hide
# Updates of the inverse lose digits as the square of the largest variance inflation factor,
# H⁻¹[j, j]·‖X_j‖². Above this, start afresh.
_UPDATABLE = 1e4
_FEW_CHANGES = 0.35  # of the columns: an update by more costs as much as a fresh start
_SPARE_SLOTS = 16
AT_ONCE = 20  # values of λ, which share their passes over the columns
_MOST_WAITING = 2**21  # numbers in Xd, over the directions that are multiplied out together
_WORTH_A_COPY = 0.7  # of the columns: with fewer in play, multiply by a copy of those alone


class Change(NamedTuple):
    """H⁻¹ gains Σ sign·ddᵀ, with each d over these `columns`. If `fresh`, that is all of it."""

    columns: Array  # -1 for an empty slot
    directions: Array
    signs: Array
    fresh: bool = False


_NO_CHANGE = Change(np.zeros(0, int), np.zeros((0, 0)), np.zeros(0))
SINGULAR = Change(np.zeros(0, int), np.zeros((1, 0)), np.full(1, np.nan), fresh=True)


def leverages(problem: Problem, active: Array, curvature: Array, base: Array) -> Iterator[Array]:
    """`base` plus those at each λ of a path in turn; NaN where H is not positive definite."""
    hessian, last, waiting, size = InverseHessian(problem), base, [], 0
    for i in range(len(active)):
        waiting.append(hessian.move_to(active[i], curvature[i]))
        size += len(waiting[-1].signs) * problem.rows
        if size > _MOST_WAITING or (i + 1) % AT_ONCE == 0 or i + 1 == len(active):
            for change, gain in zip(waiting, _multiplied_out(problem, waiting), strict=True):
                gain += base if change.fresh else last
                yield (last := gain)
            waiting, size = [], 0


def _multiplied_out(problem: Problem, changes: list[Change]) -> Iterator[Array]:
    """Σ sign·(Xd)² for each change, in one pass over X."""
    needed = np.unique(np.concatenate([change.columns for change in changes]))
    places, columns = holding(problem, needed[needed >= 0])
    position = np.full(problem.width + 1, len(places))  # empty slots go to a spare row
    position[places] = np.arange(len(places))
    ends = np.cumsum([0, *(len(change.signs) for change in changes)]).tolist()
    parts = [*zip(changes, map(slice, ends, ends[1:]), strict=True)]
    directions = np.zeros((len(places) + 1, ends[-1]))
    for change, part in parts:
        directions[position[change.columns], part] = change.directions.T
    squares = columns.combine(directions[:-1].T)
    squares *= squares
    return (change.signs @ squares[part] for change, part in parts)


def holding(problem: Problem, needed: Array) -> tuple[Array, AnyColumns]:
    """The places and columns of a set that holds all that are `needed`."""
    if len(needed) >= _WORTH_A_COPY * problem.width:
        return np.arange(problem.width), problem.columns
    return needed, problem.columns.subset(needed)


def whitener(hessian: Array) -> Array | None:
    """L⁻¹, where LLᵀ = `hessian`; None if that is not positive definite."""
    if not len(hessian):
        return hessian
    lower, failed = lapack.dpotrf(hessian, lower=True)
    return None if failed else lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]


class InverseHessian:
    """H⁻¹ along a path. `slots` holds its columns; an empty slot is -1, and zero in `inverse`."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.square = problem, problem.norm**2
        self.curvature = np.zeros(problem.width)
        self._hold(np.zeros(0, int), np.zeros((0, 0)))

    def move_to(self, active: Array, curvature: Array) -> Change:
        """Take on these non-zero columns and their J″. SINGULAR unless H is positive definite."""
        bend, self.curvature = curvature - self.curvature, curvature
        inside = self.slot_of >= 0
        bend *= inside & active
        stiffer, softer = ((inside > active) | (bend > 0)).nonzero()[0], (bend < 0).nonzero()[0]
        joining = (active > inside).nonzero()[0]
        changes, count = len(stiffer) + len(softer) + len(joining), np.count_nonzero(active)
        if count and not changes:
            return _NO_CHANGE
        found = None
        if np.count_nonzero(active & (curvature <= 0)) <= self.problem.rows:
            if changes < _FEW_CHANGES * count and self.inflation < _UPDATABLE:
                found = self._update(stiffer, softer, joining, bend)
            found = found or self._start_afresh(active.nonzero()[0])
        if found is None:
            self._hold(np.zeros(0, int), np.zeros((0, 0)))
        return found or SINGULAR

    def _hold(self, columns: Array, inverse: Array) -> None:
        self.slots, self.slot_of, self.inverse = columns, np.full(len(self.square), -1), inverse
        self.slot_of[columns] = np.arange(len(columns))
        self.inflation = (inverse.diagonal() * self.square[columns]).max(initial=1)

    def _start_afresh(self, active: Array) -> Change | None:
        hessian = self.problem.gram_of(active)
        hessian.flat[:: len(active) + 1] += self.curvature[active]
        if (white := whitener(hessian.T)) is None:
            return None
        self._hold(active.copy(), white.T @ white)
        regular = self.inflation < 1 / DEPENDENT
        return Change(active, white, np.ones(len(active)), fresh=True) if regular else None

    def _update(self, stiffer: Array, softer: Array, joining: Array, bend: Array) -> Change | None:
        """Woodbury's identity, twice. None if that fails or loses too many digits.

        A column that leaves is one whose J″ becomes infinite; its `bend` is given as 0.
        """
        count, leaves = len(joining), bend[stiffer] == 0
        self._make_room(count - int(np.count_nonzero(leaves)))
        inverse, slots = self.inverse, self.slots
        stiff, soft = self.slot_of[stiffer], self.slot_of[softer]
        rows = inverse[stiff]
        pivots = rows.take(stiff, axis=1)
        pivots.flat[:: len(stiff) + 1] += 1 / np.where(leaves, np.inf, bend[stiffer])
        if (white := whitener(pivots)) is None:
            return None
        lost, out, leaving = white @ rows, stiff[leaves], stiffer[leaves]
        slots[out], self.slot_of[leaving] = -1, -1
        inside = slots >= 0
        new = (~inside).nonzero()[0][:count]
        slots[new], self.slot_of[joining] = joining, new

        # Each joining column less its regression on those inside, and then the softer ones.
        products = self.problem.gram_of(joining, slots)
        cross = products * inside
        rows = np.concatenate([lost @ cross.T, lost.take(soft, axis=1)], axis=1).T @ lost
        rows[:count] -= cross @ inverse
        rows[count:] -= inverse[soft]
        rows *= inside
        pivots = np.concatenate([rows @ cross.T, rows.take(soft, axis=1)], axis=1)
        pivots[:count, :count] += products.take(new, axis=1)
        diagonal = np.concatenate([self.curvature[joining], -1 / bend[softer]])
        pivots.flat[:: len(rows) + 1] += diagonal
        rows[np.arange(count), new] = 1
        if (white := whitener(pivots)) is None:
            return None

        both, signs = np.concatenate([lost, white @ rows]), np.ones(len(lost) + len(rows))
        signs[: len(lost)] = -1
        gone = both.take(out, axis=1) * (signs < 0)[:, None]  # their slots may have been refilled
        inverse[out], inverse[:, out], both[: len(lost), out] = 0, 0, 0
        # In place: inverse += Σ sign·ddᵀ
        blas.dgemm(1.0, both.T * signs, both.T, 1.0, inverse.T, trans_b=True, overwrite_c=True)
        self.inflation = (inverse.diagonal() * self.square[slots]).max(initial=1)
        change = Change(np.concatenate([slots, leaving]), np.concatenate([both, gone], 1), signs)
        return change if self.inflation < _UPDATABLE else None

    def _make_room(self, count: int) -> None:
        if (lacking := count - np.count_nonzero(self.slots < 0)) > 0:
            old, self.slots = self.inverse, np.append(self.slots, [-1] * (lacking + _SPARE_SLOTS))
            self.inverse = np.zeros((len(self.slots), len(self.slots)))
            self.inverse[: len(old), : len(old)] = old
