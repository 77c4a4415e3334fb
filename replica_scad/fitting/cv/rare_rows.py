"""Rows that carry a column nearly alone, such as the few rows of a rare category.

Leaving one out moves that column's coefficient far, often to zero, so the CV formula is wrong or
undefined for that row. That is no instability: `kernel.leave_out` finds the row's residual.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...common.records import Array
from ...penalties import Pieces
from ..solve.problem import Problem
from .leverage import LEVERAGE_ONE, SINGULAR, InverseHessian

# A row carries a column that is otherwise mostly constant if it holds this share of its squared
# norm, as the rows of a level seen up to four times do.
_SHARE = 0.2
# It carries any column of which it holds this share. Among fewer rows, chance alone does that.
_SPIKE, _FEWEST_ROWS = 0.9, 12
# The other levels of a category together single out a row whose level has no column. Then its
# leverage is this high, and so is the share of the fit's response to its y that lies in the row.
_ISOLATED = 0.9
_SAME = 1e-9  # of a column's largest value: the difference at which two values count as one
_AT_ONCE = 2**21  # numbers in a dense block of columns


class RareRows:
    """Finds them along one path."""

    def __init__(self, path: Problem, pieces: Pieces) -> None:
        self.path, self.pieces = path, pieces
        self.column, self.row = _carried(path)
        self.hessian = InverseHessian(path)  # moved only to the λ that have rare rows

    def left_out(
        self, x: Array, lam: Array, curvature: Array, leverage: Array, residual: Array
    ) -> Iterator[tuple[int, Array, Array]]:
        """At the next few λ: the index of a λ, rare rows, and their leave-one-out residuals."""
        largest, carried = leverage.max(axis=1), x[:, self.column] != 0
        for i in np.flatnonzero((carried.any(axis=1) | (largest >= _ISOLATED)) & (largest >= 0)):
            carrying = self.row[carried[i]]
            suspects = np.union1d(carrying, self._isolated(x[i], leverage[i]))
            if not len(suspects) or self.hessian.move_to(x[i] != 0, curvature[i]) is SINGULAR:
                continue
            step = max(1, _AT_ONCE // max(len(self.hessian.slots), 1))
            for first in range(0, len(suspects), step):
                rows = suspects[first : first + step]
                own = rows, leverage[i, rows], residual[i, rows]
                yield int(i), *self._follow(x[i], lam[i], carrying, *own)

    def _isolated(self, x: Array, leverage: Array) -> Array:
        """The rows that several columns may single out."""
        nonzeros = np.count_nonzero(x)
        # With as many columns as half the rows, a leverage may be near 1 by chance.
        roomy = 2 * nonzeros <= self.path.rows
        if roomy and leverage.max() >= _ISOLATED and x[self._has_levels].any():
            return np.flatnonzero(leverage >= _ISOLATED)
        unsaturated = nonzeros + self.path.intercept < self.path.rows
        return np.flatnonzero((np.abs(1 - leverage) <= LEVERAGE_ONE) & unsaturated)

    @cached_property
    def _has_levels(self) -> Array:
        """For each column, whether most of its values repeat."""
        found = []
        for _, columns in in_blocks(self.path):
            values = np.sort(columns / np.sqrt(self.path.weights), axis=1)
            equal = np.diff(values, axis=1) <= _SAME * np.ptp(values, axis=1, keepdims=True)
            found += (2 * equal.sum(axis=1) > values.shape[1]).tolist()
        return np.array(found, bool)

    def _follow(
        self, x: Array, lam: Array, carrying: Array, rows: Array, own: Array, residual: Array
    ) -> tuple[Array, Array]:
        """Those of `rows` that are rare, and their leave-one-out residuals."""
        from ..solve.kernel.leave_out import leave_out, new_walk
        from ..solve.kernel.pieces import as_table

        slots, inverse = self.hessian.slots, self.hessian.inverse
        if not len(slots):
            return rows[:0], residual[:0]
        responses = self.path.columns.block(slots, rows).combine(inverse).T
        spread = own - np.square(responses) @ self.hessian.curvature[slots]
        rare = np.isin(rows, carrying) | (own**2 >= _ISOLATED * spread)
        rows, found, responses = rows[rare], residual[rare], np.ascontiguousarray(responses[rare])
        walk, coef = new_walk(lam[slots], len(self.pieces.start)), np.where(slots >= 0, x[slots], 0)
        leave_out(walk, inverse, coef, as_table(self.pieces), responses, own[rare], found)
        return rows[np.isfinite(found)], found[np.isfinite(found)]


def in_blocks(path: Problem) -> Iterator[tuple[Array, Array]]:
    """The places of a few columns at a time, and those columns as a dense array."""
    places, step = np.arange(path.width), max(1, _AT_ONCE // path.rows)
    for first in range(0, len(places), step):
        block = places[first : first + step]
        yield block, path.columns.subset(block).dense()


def _carried(path: Problem) -> tuple[Array, Array]:
    """Pairs of a column's place and a row that carries it."""
    pairs = [np.zeros((0, 2), int)]
    for places, columns in in_blocks(path):
        norm = path.norm[places]
        peaked = np.maximum(columns.max(axis=1), -columns.min(axis=1)) >= np.sqrt(_SHARE) * norm
        share = np.square(columns[peaked] / norm[peaked, None])
        values = columns[peaked] / np.sqrt(path.weights)
        deviation = np.abs(values - np.median(values, axis=1, keepdims=True))
        unusual = deviation > _SAME * deviation.max(axis=1, keepdims=True)
        unusual &= 2 * unusual.sum(axis=1, keepdims=True) < path.rows
        spike = (share >= _SPIKE) & (path.rows >= _FEWEST_ROWS)
        place, row = np.nonzero((unusual & (share >= _SHARE)) | spike)
        pairs.append(np.column_stack([places[peaked][place], row]))
    column, row = np.concatenate(pairs).T
    return column, row
