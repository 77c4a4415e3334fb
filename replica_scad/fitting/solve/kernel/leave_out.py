"""The leave-one-out residual of a row that carries some column nearly alone.

Leaving a row out is the same as moving its y until its residual vanishes. The CV formula makes
that move in one straight line, which fails when the column of a rare category changes piece or
reaches zero on the way. Here the line is followed from edge to edge of such columns. All other
columns respond linearly, as they do in the formula.
"""

import math

from ....common.records import Array
from .cholesky import subtract
from .compiling import ZERO, compiled, inlined, inner
from .pieces import curvature_on, edge_ahead, minimiser, piece_at, slope_at

MOST_EDGES = 24  # a row that needs more is left to the formula
# A column is watched once it accounts for this much of the row's leverage.
_CARRIES = 0.1
_LEVEL = 1e-8  # a leverage this near 1 leaves the residual where it is


@inner
def _better_at_zero(value: float, piece: int, spread: float, lam: float, table: Array) -> bool:
    """Whether a column that is short without the row has a lower minimum at 0, where annealing
    would leave it. `spread` is its diagonal entry of H⁻¹ without the row."""
    square = 1 / spread - curvature_on(piece, table)
    return minimiser(square * value + slope_at(value, piece, lam, table), square, lam, table) == 0


@inlined
def _follow(
    inverse: Array,
    coef: Array,
    lam: Array,
    table: Array,
    response: Array,
    leverage: float,
    residual: float,
    scratch: Array,
    changes: Array,
) -> float:
    """`response` is H⁻¹ times the row: how the coefficients move with its y. It is used up."""
    count = len(coef)
    x, diagonal, piece, watched, gain = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    lead, most = 0, 0.0
    for j in range(count):
        x[j], diagonal[j], watched[j] = coef[j], inverse[j, j], 0
        piece[j] = piece_at(coef[j], lam[j], table)
        if piece[j] != 0 and lam[j] > 0 and response[j] ** 2 > most * diagonal[j]:
            lead, most = j, response[j] ** 2 / diagonal[j]
    direction = -math.copysign(1.0, residual)
    if abs(1 - leverage) <= _LEVEL:  # the residual may be 0 already: shrink the row's own column
        direction = -math.copysign(1.0, x[lead] * response[lead])
    moved, saddles = 0.0, 0
    for edges in range(MOST_EDGES):
        hit, distance = -1, math.inf
        for j in range(count):
            if piece[j] == 0 or lam[j] == 0 or response[j] == 0:
                continue
            if watched[j] or response[j] ** 2 > _CARRIES * abs(diagonal[j]):
                watched[j], speed = 1, direction * response[j]
                ahead = (edge_ahead(int(piece[j]), speed, lam[j], table) - x[j]) / speed
                if ahead < distance:
                    hit, distance = j, max(ahead, 0.0)
        if saddles == 0 and leverage < 1 - _LEVEL:
            rest = -residual / (1 - leverage)
            if direction * rest <= distance:
                left_out = -(moved + rest)
                if watched[lead] and piece[lead] != 0:
                    value, pull = x[lead] + rest * response[lead], response[lead] / (1 - leverage)
                    spread = diagonal[lead] + response[lead] * pull
                    if _better_at_zero(value, int(piece[lead]), spread, lam[lead], table):
                        left_out += pull * value / spread
                return left_out
        if hit < 0:
            if abs(1 - leverage) > _LEVEL:
                break
            # A kept column has no edge. Without its only row it is undetermined, and taken as 0.
            most = _CARRIES
            for j in range(count):
                if lam[j] == 0 and piece[j] != 0 and response[j] ** 2 > most * diagonal[j]:
                    hit, most = j, response[j] ** 2 / diagonal[j]
            return x[hit] / response[hit] - moved if hit >= 0 else math.nan
        moved += direction * distance
        residual += direction * distance * (1 - leverage)
        for j in range(count):
            x[j] += direction * distance * response[j]
        # The new piece changes H in one entry, and so its inverse by a matrix of rank one.
        old = int(piece[hit])
        piece[hit] += 1 if direction * response[hit] > 0 else -1
        change, own = changes[edges], response[hit]
        for j in range(count):
            change[j] = inverse[hit, j]
        for k in range(edges):
            subtract(change, gain[k] * changes[k, hit], changes, k, ZERO, count)
        bend, pivot = 1.0, change[hit]
        if piece[hit] != 0:
            bend = curvature_on(int(piece[hit]), table) - curvature_on(old, table)
            pivot = 1 + bend * change[hit]
        if pivot < 0:  # a minimum meets a saddle: y turns back, and the coefficient goes on
            direction, saddles = -direction, saddles + (1 if bend < 0 else -1)
        gain[edges] = bend / pivot
        leverage -= gain[edges] * own**2
        for j in range(count):
            response[j] -= gain[edges] * own * change[j]
            diagonal[j] -= gain[edges] * change[j] ** 2
    return math.nan


@compiled
def leave_out(
    inverse: Array,
    coef: Array,
    lam: Array,
    table: Array,
    responses: Array,
    leverage: Array,
    residual: Array,
    scratch: Array,
    changes: Array,
) -> None:
    """Turn each row's `residual` into its leave-one-out residual, or NaN if none is found.

    `inverse` is H⁻¹ over the K columns of `coef`, and `lam` holds their own λ. `scratch` is
    shaped (5, K + MOST_EDGES), and `changes` (MOST_EDGES, K).
    """
    for i in range(len(residual)):
        residual[i] = _follow(
            inverse, coef, lam, table, responses[i], leverage[i], residual[i], scratch, changes
        )
