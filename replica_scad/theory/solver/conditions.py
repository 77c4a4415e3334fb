"""Curves across a: the equations of state and one condition (AT, FOLD, BOUND or MINIMUM).

Points here have a fourth coordinate, the height ln(a − a_min).
"""

import numpy as np

from ...records import Array
from ..equations.signal import total
from .continuation import Probe, norm
from .rows import Rows
from .state import State

HEIGHT = 3
_NUDGE = 2.0**-26
_MINORS = [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]


def probe(rows: Rows, row: Array, kind: Array) -> "Probe[Condition]":
    """A probe whose curve k holds the model of `row[k]` and the condition `kind[k]`."""
    return lambda u, which: Condition(rows, row[which], kind[which], u)


class Condition:
    """The three equations at u. Their Jacobian comes from differences; it only steers."""

    def __init__(self, rows: Rows, row: Array, kind: Array, u: Array) -> None:
        count = len(row)
        nudged = np.hstack([u, *(u + _NUDGE * axis[:, None] for axis in np.eye(4))])
        state = State(rows.lifted(np.tile(row, 5), nudged[HEIGHT]), nudged[:HEIGHT])
        condition = state.monitors[np.tile(kind, 5), np.arange(5 * count)]
        values = np.vstack([state.residual, condition, np.log(state.averages.error)])
        values = values.reshape(4, 5, count)
        slopes = (values[:, 1:] - values[:, :1]) / _NUDGE
        scale = np.array([norm(gradient) for gradient in slopes[:3]])

        matrix = np.empty((count, 4, 4))
        matrix[:, :3] = np.nan_to_num(slopes[:3] / scale[:, None]).transpose(2, 0, 1)
        cofactors = np.linalg.det(matrix[:, :3, _MINORS].swapaxes(1, 2)).T * [[1], [-1], [1], [-1]]
        self.tangent = cofactors / norm(cofactors)
        regular = norm(cofactors) > 1e-14
        matrix[:, 3] = self.tangent.T
        matrix[~regular] = np.eye(4)
        target = np.vstack([-values[:3, 0] / scale, np.zeros(count)])
        step = np.linalg.solve(matrix, target.T[:, :, None])[:, :, 0].T

        self.u, self.kind = u, kind
        self.residual = values[:2, 0]
        self.correction = np.where(regular, step, np.nan)
        self.log_error = values[3, 0] + total(slopes[3] * self.correction)  # on the curve
        self.monitors = state.monitors[:, :count]
        self.resolution = state.knot_resolution[:count]
        self.watched = state.knot_positions[:, :count]
