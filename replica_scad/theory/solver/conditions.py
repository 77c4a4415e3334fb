"""Curves across the rows: the equations of state and one condition (AT, FOLD, BOUND or MINIMUM).

Points here have a fourth coordinate, the height on the second axis, such as ln(a − a_min).
"""

from collections.abc import Callable

import numpy as np

from ...common.records import Array
from ..equations.signal import total
from .continuation import Probe, follow, norm
from .rows import Rows
from .state import FOLD, State

HEIGHT = 3
Lift = Callable[[Array, Array], Rows]  # the rows at some indices, moved to other heights
_NUDGE = 2.0**-26  # the square root of rounding: the best step for a one-sided difference
_SINGULAR = 1e-14  # the size of the cofactors below which the curve has no direction
_FIRST_STEP, _MAX_PROBES = 0.1, 100
_TURN_TOLERANCE = 1e-5  # along the curve; the height is level at a turn, and so far more exact
_MINORS = [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]


def probe(rows: Rows, row: Array, kind: Array, lift: Lift | None = None) -> "Probe[Condition]":
    """A probe whose curve k starts on `row[k]` and holds the condition `kind[k]`.

    The rows move along a, unless `lift` moves them along another axis.
    """

    def at(u: Array, which: Array) -> Condition:
        return Condition(lift or rows.lifted, row[which], kind[which], u)

    return Probe(at, rows.block // 2)


def turn_before(
    rows: Rows, row: Array, kind: Array, start: Array, goal: Array
) -> tuple[Array, Array]:
    """Where each curve from `start` turns back before the height `goal`, and whether it does."""
    along, side = probe(rows, row, kind), np.sign(goal - start[HEIGHT])
    sense = side * np.sign(along(start, np.arange(len(row))).tangent[HEIGHT])

    def advance(state: Condition, which: Array) -> Array:
        return side[which] * sense[which] * state.tangent[HEIGHT]

    def room(state: Condition, which: Array) -> Array:
        return np.minimum(advance(state, which), side[which] * (goal[which] - state.u[HEIGHT]))

    arcs = follow(along, start, sense, np.full(len(row), _FIRST_STEP), room, _MAX_PROBES)
    values = side[arcs.curve] * arcs.tangents[HEIGHT]
    arcs, turns = arcs.until(advance, values, dips=False, tolerance=_TURN_TOLERANCE)
    last = arcs.points[:, arcs.last]
    return last, np.isin(np.arange(len(row)), turns) & (side * (goal - last[HEIGHT]) > 0)


class Condition:
    """The three equations at u. Their Jacobian comes from differences; it only steers."""

    def __init__(self, lift: Lift, row: Array, kind: Array, u: Array) -> None:
        count = len(row)
        nudged = np.hstack([u, *(u + _NUDGE * axis[:, None] for axis in np.eye(4))])
        state = State(lift(np.tile(row, 5), nudged[HEIGHT]), nudged[:HEIGHT])
        kinds = np.tile(kind, 5)
        # Unlike the monitor of a fold, the determinant stays smooth where two curves touch.
        monitor = state.monitors[kinds, np.arange(5 * count)]
        condition = np.where(kinds == FOLD, state.determinant, monitor)
        values = np.vstack([state.residual, condition, np.log(state.averages.error)])
        values = values.reshape(4, 5, count)
        slopes = (values[:, 1:] - values[:, :1]) / _NUDGE
        scale = np.array([norm(gradient) for gradient in slopes[:3]])

        matrix = np.empty((count, 4, 4))
        matrix[:, :3] = np.nan_to_num(slopes[:3] / scale[:, None]).transpose(2, 0, 1)
        cofactors = np.linalg.det(matrix[:, :3, _MINORS].swapaxes(1, 2)).T * [[1], [-1], [1], [-1]]
        self.tangent = cofactors / norm(cofactors)
        regular = norm(cofactors) > _SINGULAR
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
