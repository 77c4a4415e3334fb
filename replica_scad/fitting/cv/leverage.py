"""The leverages in the CV formula, diag(X H⁻¹ Xᵀ) with H = XᵀX + J″ on the non-zero columns.

From one λ to the next only a few columns come, go or change their J″. Each of those changes H⁻¹
by ±ddᵀ for some direction d, and the leverages by ±(Xd)². That is far cheaper than starting afresh.
"""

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
_SMALL_GRAM = 2048  # columns, whose products are all worked out at once
_MOST_WAITING = 2**21  # numbers in Xd, over the directions that are multiplied out together
_WORTH_A_COPY = 0.7  # of the columns: with fewer in play, multiply by a copy of those alone


class PathColumns:
    """The columns that one path uses, which are known by their place in `used`."""

    def __init__(self, problem: Problem, used: Array) -> None:
        self.problem, self.used = problem, used
        self.columns = problem.columns.subset(used)
        self._gram: Array | None = None

    def products(self, left: Array, right: Array) -> Array:
        """A block of their Gram matrix."""
        if self.problem.gram is not None:
            return self.problem.gram[self.used[left]].take(self.used[right], axis=1)
        if len(self.used) > _SMALL_GRAM:
            return self.columns.subset(left).gram(self.columns.subset(right))
        if self._gram is None:
            self._gram = self.columns.gram(self.columns)
        return self._gram[left].take(right, axis=1)

    def holding(self, needed: Array) -> tuple[Array, AnyColumns]:
        """The places and columns of a set that holds all that are `needed`, a mask."""
        if np.count_nonzero(needed) >= _WORTH_A_COPY * len(needed):
            return np.arange(len(needed)), self.columns
        places = np.flatnonzero(needed)
        return places, self.columns.subset(places)


class Change(NamedTuple):
    """H⁻¹ gains Σ sign·ddᵀ. If `fresh`, that is all of it, and the directions are triangular."""

    places: Array  # the column of each entry of a direction; -1 where that is zero
    directions: Array
    signs: Array
    fresh: bool = False


class InverseHessian:
    """H⁻¹ along a path. `slots` holds its columns; an empty slot is -1, and zero in H⁻¹."""

    whitener: Array | None  # L⁻¹, where LLᵀ = H, until H⁻¹ is asked for

    def __init__(self, path: PathColumns) -> None:
        self.path, self.square = path, path.problem.norm[path.used] ** 2
        self.curvature = np.zeros(len(path.used))
        self._clear()

    def move_to(self, active: Array, curvature: Array) -> list[Change] | None:
        """Take on these non-zero columns and their J″. None unless H is positive definite."""
        bend, self.curvature = curvature - self.curvature, curvature
        inside = self.slot_of >= 0
        bend *= inside & active
        stiffer, softer = ((inside > active) | (bend > 0)).nonzero()[0], (bend < 0).nonzero()[0]
        joining = (active > inside).nonzero()[0]
        changes, count = len(stiffer) + len(softer) + len(joining), np.count_nonzero(active)
        if not changes:
            return []
        found = None
        if np.count_nonzero(active & (curvature <= 0)) <= self.path.problem.rows:
            if changes < _FEW_CHANGES * count and self.inflation < _UPDATABLE:
                found = self._update(stiffer, softer, joining, bend)
            found = found or self._start_afresh(active.nonzero()[0])
        if found is None:
            self._clear()
        return found

    def matrix(self) -> Array:
        """H⁻¹ itself."""
        if self.whitener is not None:
            count, inverse = len(self.whitener), np.zeros((len(self.slots), len(self.slots)))
            if count:
                inverse[:count, :count] = self.whitener.T @ self.whitener
            self.inverse, self.whitener = inverse, None
        return self.inverse

    def _clear(self) -> None:
        self.slots, self.slot_of = np.zeros(0, int), np.full(len(self.square), -1)
        self.inverse, self.inflation = np.zeros((0, 0)), 1.0
        self.whitener = None

    def _start_afresh(self, active: Array) -> list[Change] | None:
        self._clear()
        count = len(active)
        whitener = hessian = self.path.products(active, active)
        if count:
            hessian.flat[:: count + 1] += self.curvature[active]
            lower, failed = lapack.dpotrf(hessian.T, lower=True, overwrite_a=True)
            if failed:
                return None
            whitener = lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]
        diagonal = np.einsum("ij,ij->j", whitener, whitener)
        self.inflation = float((diagonal * self.square[active]).max(initial=1))
        self.slots = np.concatenate([active, np.full(_SPARE_SLOTS, -1)])
        self.slot_of[active], self.whitener = np.arange(count), whitener
        regular = self.inflation < 1 / DEPENDENT
        return [Change(active, whitener, np.ones(count), fresh=True)] if regular else None

    def _update(
        self, stiffer: Array, softer: Array, joining: Array, bend: Array
    ) -> list[Change] | None:
        """Woodbury's identity, twice. None if that fails or loses too many digits.

        A column that leaves is one whose J″ becomes infinite; its `bend` is given as 0.
        """
        leaves = bend[stiffer] == 0
        self._make_room(len(joining) - int(np.count_nonzero(leaves)))
        inverse, slots, before = self.matrix(), self.slots, self.slots.copy()
        stiff, soft = self.slot_of[stiffer], self.slot_of[softer]
        rows = inverse[stiff]
        pivots = rows.take(stiff, axis=1)
        pivots.flat[:: len(stiff) + 1] += 1 / np.where(leaves, np.inf, bend[stiffer])
        if (lost := _whiten(pivots, rows)) is None:
            return None
        out = stiff[leaves]
        slots[out], self.slot_of[stiffer[leaves]] = -1, -1
        inside, count = slots >= 0, len(joining)
        new = (~inside).nonzero()[0][:count]
        slots[new], self.slot_of[joining] = joining, new

        # Each joining column less its regression on those inside, and then the softer ones.
        products = self.path.products(joining, slots)
        cross = products * inside
        rows = np.concatenate([lost @ cross.T, lost.take(soft, axis=1)], axis=1).T @ lost
        rows[:count] -= cross @ inverse
        rows[count:] -= inverse[soft]
        rows *= inside
        pivots = np.concatenate([rows @ cross.T, rows.take(soft, axis=1)], axis=1)
        pivots[:count, :count] += products.take(new, axis=1)
        pivots.flat[:: len(rows) + 1] += np.concatenate(
            [self.curvature[joining], -1 / bend[softer]]
        )
        rows[np.arange(count), new] = 1
        if (gained := _whiten(pivots, rows)) is None:
            return None

        both, signs = np.concatenate([lost, gained]), np.ones(len(lost) + len(gained))
        signs[: len(lost)] = -1
        inverse[out], inverse[:, out], both[: len(lost), out] = 0, 0, 0
        # In place: inverse += gainedᵀ·gained − lostᵀ·lost
        blas.dgemm(1.0, both.T * signs, both.T, 1.0, inverse.T, trans_b=True, overwrite_c=True)
        self.inflation = float((inverse.diagonal() * self.square[slots]).max(initial=1))
        if self.inflation >= _UPDATABLE:
            return None
        first = len(lost)
        return [Change(before, lost, signs[:first]), Change(slots.copy(), gained, signs[first:])]

    def _make_room(self, more: int) -> None:
        more -= int(np.count_nonzero(self.slots < 0))
        if more > 0:
            old, room = len(self.slots), len(self.slots) + more + _SPARE_SLOTS
            inverse = np.zeros((room, room))
            inverse[:old, :old] = self.matrix()
            self.inverse = inverse
            self.slots = np.concatenate([self.slots, np.full(room - old, -1)])


class Leverages:
    """The leverages along a path. One pass over X serves the changes at several λ."""

    def __init__(self, path: PathColumns) -> None:
        self.path, self.hessian = path, InverseHessian(path)
        self.last = np.zeros(path.problem.rows)

    def along(self, active: Array, curvature: Array) -> Array:
        """Those at the next few λ, shaped (L, M); NaN where H is not positive definite."""
        leverage = np.zeros((len(active), len(self.last)))
        waiting: list[tuple[int, Change]] = []
        afresh, singular, count = set(), [], 0
        for i in range(len(active)):
            changes = self.hessian.move_to(active[i], curvature[i])
            if changes is None:
                singular.append(i)
            elif changes and changes[0].fresh:
                leverage[i] = self._afresh(changes[0])
                afresh.add(i)
            else:
                waiting += [(i, change) for change in changes]
                count += sum(len(change.signs) for change in changes)
            if waiting and (count * len(self.last) > _MOST_WAITING or i == len(active) - 1):
                self._multiply_out(waiting, leverage)
                waiting, count = [], 0
        for i, row in enumerate(leverage):
            if i not in afresh and i not in singular:
                row += self.last
            self.last = row
        self.last = self.last.copy()
        leverage[singular] = np.nan
        return leverage

    def _afresh(self, change: Change) -> Array | float:
        if not len(change.places):
            return 0.0
        columns = self.path.columns.subset(change.places).dense().T
        white = blas.dtrmm(1.0, change.directions, columns, 1, lower=1, trans_a=1, overwrite_b=1)
        return np.einsum("mk,mk->m", white, white)

    def _multiply_out(self, waiting: list[tuple[int, Change]], leverage: Array) -> None:
        needed = np.zeros(len(self.path.used) + 1, bool)  # the last is for empty slots
        for _, change in waiting:
            needed[change.places] = True
        places, columns = self.path.holding(needed[:-1])
        position = np.full(len(needed), len(places))
        position[places] = np.arange(len(places))
        ends = np.cumsum([len(change.signs) for _, change in waiting]).tolist()
        directions = np.zeros((len(places) + 1, ends[-1]))
        for (_, change), end in zip(waiting, ends, strict=True):
            directions[position[change.places], end - len(change.signs) : end] = change.directions.T
        squares = columns.combine(directions[:-1].T)
        squares *= squares
        for (i, change), end in zip(waiting, ends, strict=True):
            if len(change.signs):
                leverage[i] += change.signs @ squares[end - len(change.signs) : end]


def _whiten(matrix: Array, rows: Array) -> Array | None:
    """L⁻¹·rows, where LLᵀ = matrix; None if that is not positive definite."""
    if not len(matrix):
        return rows
    lower, failed = lapack.dpotrf(matrix, lower=True)
    return None if failed else lapack.dtrtri(lower, lower=True)[0] @ rows
