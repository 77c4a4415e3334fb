"""The leave-one-out residual of a row that carries some column nearly alone.

Leaving a row out is the same as moving its y until its residual vanishes. The CV formula makes
that move in one straight line, which fails when the column of a rare category changes piece or
reaches zero on the way. Here the line is followed from edge to edge of such columns. All other
columns respond linearly, as they do in the formula.
"""

import math
from typing import NamedTuple

import numpy as np

from ....common.records import Array
from .cholesky import subtract
from .compiling import ZERO, compiled, inlined, inner
from .pieces import curvature_on, edge_ahead, minimiser, piece_at, slope_at

# A row may cross this many edges, and that many for each piece. Beyond, it is left to the formula.
_MOST_EDGES, _EDGES_PER_PIECE = 24, 8
# A column is watched once it accounts for this much of the row's leverage.
_CARRIES = 0.1
_LEVEL = 1e-8  # a leverage this near 1 leaves the residual where it is


class Walk(NamedTuple):
    """The K non-zero columns, while one row's y is moved."""

    lam: Array  # the column's own
    x: Array
    piece: Array
    response: Array  # H⁻¹ times the row: how x moves with its y
    diagonal: Array  # of H⁻¹
    watched: Array  # whether the column's edges count
    # Crossing edge k takes gain[k]·ccᵀ from H⁻¹, with c = change[k].
    gain: Array
    change: Array


def new_walk(lam: Array, pieces: int) -> Walk:
    """Room for columns with these λ, under a penalty of so many pieces."""
    count, edges = len(lam), max(_MOST_EDGES, _EDGES_PER_PIECE * pieces)
    x, response, diagonal = np.empty((3, count))
    piece, watched = np.empty(count, np.int64), np.empty(count, bool)
    return Walk(
        lam, x, piece, response, diagonal, watched, np.empty(edges), np.empty((edges, count))
    )


@inner
def _most_carried(walk: Walk, kept: np.bool_, least: float) -> int:
    """The kept, or else penalised, column with the most of the row's leverage above `least`."""
    found = -1
    for j in range(len(walk.x)):
        eligible = walk.piece[j] != 0 and (walk.lam[j] == 0) == kept
        if eligible and walk.response[j] ** 2 > least * walk.diagonal[j]:
            found, least = j, walk.response[j] ** 2 / walk.diagonal[j]
    return found


@inlined
def _next_edge(walk: Walk, direction: float, table: Array) -> tuple[int, float]:
    """The first watched column to meet an edge, or -1, and how far y moves until then."""
    hit, distance = -1, math.inf
    for j in range(len(walk.x)):
        speed = direction * walk.response[j]
        if walk.piece[j] == 0 or walk.lam[j] == 0 or speed == 0:
            continue
        walk.watched[j] |= speed**2 > _CARRIES * abs(walk.diagonal[j])
        if walk.watched[j]:
            ahead = (edge_ahead(walk.piece[j], speed, walk.lam[j], table) - walk.x[j]) / speed
            if ahead < distance:
                hit, distance = j, max(ahead, 0.0)
    return hit, distance


@inlined
def _cross(
    walk: Walk, inverse: Array, edge: int, j: int, step: int, table: Array
) -> tuple[float, float]:
    """Take column j one `step` to its next piece, which changes H in one entry.

    Returns that change, and the ratio of H's new determinant to its old one. At zero the change
    is infinite, and both are given divided by it.
    """
    count, change, own = len(walk.x), walk.change[edge], walk.response[j]
    for i in range(count):
        change[i] = inverse[j, i]
    for k in range(edge):
        subtract(change, walk.gain[k] * walk.change[k, j], walk.change, k, ZERO, count)
    walk.piece[j] += step
    bend, pivot = 1.0, change[j]
    if walk.piece[j] != 0:
        bend = curvature_on(walk.piece[j], table) - curvature_on(walk.piece[j] - step, table)
        pivot = 1 + bend * change[j]
    walk.gain[edge] = bend / pivot
    for i in range(count):
        walk.response[i] -= walk.gain[edge] * own * change[i]
        walk.diagonal[i] -= walk.gain[edge] * change[i] ** 2
    return bend, pivot


@inlined
def _if_dropped(walk: Walk, j: int, rest: float, leverage: float, table: Array) -> float:
    """What the residual gains if column j, which is short without the row, has a lower minimum at
    0. Annealing would then leave it there. `rest` is the last move of y."""
    if not walk.watched[j] or walk.piece[j] == 0:
        return 0.0
    value, pull = walk.x[j] + rest * walk.response[j], walk.response[j] / (1 - leverage)
    spread = walk.diagonal[j] + walk.response[j] * pull  # its entry of H⁻¹ without the row
    square = 1 / spread - curvature_on(walk.piece[j], table)
    z = square * value + slope_at(value, walk.piece[j], walk.lam[j], table)
    return pull * value / spread if minimiser(z, square, walk.lam[j], table) == 0 else 0.0


@inlined
def _follow(walk: Walk, inverse: Array, table: Array, leverage: float, residual: float) -> float:
    """Move the row's y until its residual vanishes. The way back is the leave-one-out residual."""
    lead = max(_most_carried(walk, np.False_, 0.0), 0)
    direction = -math.copysign(1.0, residual)
    if abs(1 - leverage) <= _LEVEL:  # the residual may be 0 already: shrink the row's own column
        direction = -math.copysign(1.0, walk.x[lead] * walk.response[lead])
    moved, saddles = 0.0, 0
    for edge in range(len(walk.gain)):
        hit, distance = _next_edge(walk, direction, table)
        if saddles == 0 and leverage < 1 - _LEVEL:
            rest = -residual / (1 - leverage)
            if direction * rest <= distance:
                return _if_dropped(walk, lead, rest, leverage, table) - (moved + rest)
        if hit < 0:
            # A kept column has no edge. Without its only row it is undetermined, and taken as 0.
            kept = _most_carried(walk, np.True_, _CARRIES)
            if kept >= 0 and abs(1 - leverage) <= _LEVEL:
                return walk.x[kept] / walk.response[kept] - moved
            break
        moved += direction * distance
        residual += direction * distance * (1 - leverage)
        for j in range(len(walk.x)):
            walk.x[j] += direction * distance * walk.response[j]
        own = walk.response[hit]
        bend, pivot = _cross(walk, inverse, edge, hit, 1 if direction * own > 0 else -1, table)
        leverage -= bend / pivot * own**2
        if pivot < 0:  # a minimum meets a saddle: y turns back, and the coefficient goes on
            direction, saddles = -direction, saddles + (1 if bend < 0 else -1)
    return math.nan


@compiled
def leave_out(
    walk: Walk,
    inverse: Array,
    coef: Array,
    table: Array,
    responses: Array,
    leverage: Array,
    residual: Array,
) -> None:
    """Turn each row's `residual` into its leave-one-out residual, or NaN if none is found.

    `inverse` is H⁻¹ over the columns of `coef`, and `responses` holds it times each row.
    """
    for i in range(len(residual)):
        for j in range(len(coef)):
            walk.x[j], walk.piece[j] = coef[j], piece_at(coef[j], walk.lam[j], table)
            walk.response[j], walk.diagonal[j] = responses[i, j], inverse[j, j]
            walk.watched[j] = False
        residual[i] = _follow(walk, inverse, table, leverage[i], residual[i])
