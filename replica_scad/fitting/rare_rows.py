"""Rows that carry a column nearly alone, such as the few rows of a rare category.

Leaving one out moves that column's coefficient far, often to zero, so the CV formula is wrong or
undefined for that row. That is no instability: `kernel.leave_out` finds the row's residual.
"""

import numpy as np

from ..penalties import Pieces
from ..records import Array
from .leverage import LEVERAGE_ONE, InverseHessian, PathColumns
from .problem import Problem

# A row carries a column that is otherwise mostly constant if it holds this share of its squared
# norm, as the rows of a level seen up to four times do.
_SHARE = 0.2
# Several columns together can single a row out, as all other levels do the one without a column.
# Then the fit's response to that row's y lies this much in the row itself.
_ISOLATED = 0.9
_SAME = 1e-9  # of a column's largest value: the difference at which two values count as one
_AT_ONCE = 2**21  # numbers in a dense block of columns


class RareRows:
    """Finds them along one path."""

    def __init__(self, path: PathColumns, pieces: Pieces) -> None:
        self.path, self.pieces = path, pieces
        self.column, self.row = _carried(path.problem, path.used)
        self.hessian = InverseHessian(path)  # moved only to the λ that have rare rows

    def left_out(
        self, x: Array, lam: Array, curvature: Array, leverage: Array, residual: Array
    ) -> list[tuple[int, Array, Array]]:
        """At the next few λ: the index of a λ, rare rows, and their leave-one-out residuals."""
        rows, nonzeros = residual.shape[1], np.count_nonzero(x, axis=1)
        largest, carried = leverage.max(axis=1), x[:, self.column] != 0
        found = []
        for i in np.flatnonzero((carried.any(axis=1) | (largest >= _ISOLATED)) & (largest >= 0)):
            # With as many columns as half the rows, any row may be nearly isolated by chance.
            isolated = leverage[i] >= _ISOLATED
            if 2 * nonzeros[i] > rows:
                unsaturated = nonzeros[i] + self.path.problem.intercept < rows
                isolated = (np.abs(1 - leverage[i]) <= LEVERAGE_ONE) & unsaturated
            carrying = self.row[carried[i]]
            suspects = np.union1d(carrying, np.flatnonzero(isolated))
            if not len(suspects) or self.hessian.move_to(x[i] != 0, curvature[i]) is None:
                continue
            step = max(1, _AT_ONCE // max(len(self.hessian.slots), 1))
            for first in range(0, len(suspects), step):
                part = suspects[first : first + step]
                own = part, leverage[i, part], residual[i, part]
                found.append((int(i), *self._follow(x[i], lam[i], carrying, *own)))
        return found

    def _follow(
        self, x: Array, lam: Array, carrying: Array, rows: Array, own: Array, residual: Array
    ) -> tuple[Array, Array]:
        """Those of `rows` that are rare, and their leave-one-out residuals."""
        from .kernel.leave_out import MOST_EDGES, leave_out  # brings in numba
        from .kernel.pieces import as_table

        slots, inverse = self.hessian.slots, self.hessian.matrix()
        if not len(slots):
            return rows[:0], residual[:0]
        responses = self.path.columns.block(slots % len(x), rows).combine(inverse).T
        spread = own - np.square(responses) @ self.hessian.curvature[slots]
        rare = np.isin(rows, carrying) | (own**2 >= _ISOLATED * spread)
        rows, found = rows[rare], residual[rare]
        leave_out(
            inverse,
            np.where(slots >= 0, x[slots], 0),
            lam[slots],
            as_table(self.pieces),
            np.ascontiguousarray(responses[rare]),
            own[rare],
            found,
            np.empty((5, len(slots) + MOST_EDGES)),
            np.empty((MOST_EDGES, len(slots))),
        )
        return rows[np.isfinite(found)], found[np.isfinite(found)]


def _carried(problem: Problem, used: Array) -> tuple[Array, Array]:
    """Pairs of a place in `used` and a row that carries that column."""
    pairs = [np.zeros((0, 2), int)]
    step, ones = max(1, _AT_ONCE // problem.rows), np.sqrt(problem.weights)
    for first in range(0, len(used), step):
        chosen = used[first : first + step]
        columns = problem.columns.subset(chosen).dense()
        least = np.sqrt(_SHARE) * problem.norm[chosen]
        peaked = np.flatnonzero(np.maximum(columns.max(axis=1), -columns.min(axis=1)) >= least)
        values = columns[peaked] / ones
        deviation = np.abs(values - np.median(values, axis=1, keepdims=True))
        unusual = deviation > _SAME * deviation.max(axis=1, keepdims=True)
        unusual &= 2 * unusual.sum(axis=1, keepdims=True) < problem.rows
        place, row = np.nonzero(unusual & (np.abs(columns[peaked]) >= least[peaked, None]))
        pairs.append(np.column_stack([first + peaked[place], row]))
    column, row = np.concatenate(pairs).T
    return column, row
