"""The one-body problem (20) at any κ, also past the paper's bound (34), as a table over w.

Its minimiser η(w) is linear on each piece, and its minimum Φ(w) quadratic. Past the bound some
pieces of J are too concave to hold a minimum. η jumps over them, where two minima tie.
"""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ...common.records import Array
from ...penalties import Pieces
from ...running.numba_cache import OPTIONS

# Row k of a table has the knot between the pieces k and k + 1 of η, and from SLOPE on the piece k
# itself, on which J = CONSTANT + LINEAR·η + CURVATURE·η²/2.
KNOT, PHI, ETA_BELOW, ETA_ABOVE, SLOPE, CONSTANT, LINEAR, CURVATURE = range(8)
_STEEPEST = 1e9  # a steeper piece of η is a jump: rounding hides its width

# Sums may not be reordered: they keep tiny differences exact.
FAST: dict[str, Any] = OPTIONS | {"fastmath": {"arcp", "contract"}}
inner = register_jitable(**FAST, no_cpython_wrapper=True, forceinline=True)
Piece = tuple[float, float, float, float]  # slope, constant, linear, curvature


def penalty_rows(pieces: Pieces) -> Array:
    """A row (start, stop, constant, linear, curvature) for each piece of J, at one a and λ = 1."""
    stop = np.append(pieces.start[1:], np.inf)
    return np.column_stack([pieces.start, stop, pieces.constant, pieces.linear, pieces.curvature])


@inner
def threshold(penalty: Array, lam: float, kappa: float, table: Array) -> slice:
    """Write the table of η over all w into some rows of `table`, and say which.

    Each convex piece of J in turn takes over from the last one kept, or replaces it altogether.
    `table` needs twice as many rows as `penalty`, and one more.
    """
    middle = last = len(penalty)
    _set(table[middle], (kappa * lam, kappa * lam * lam / 2, 0.0, 0.0), (0.0, 0.0, 0.0, 0.0))
    for k in range(len(penalty)):
        start, stop = lam * penalty[k, 0], lam * penalty[k, 1]
        constant, linear, curvature = lam * lam * penalty[k, 2], lam * penalty[k, 3], penalty[k, 4]
        gap = 1 + kappa * curvature
        if gap * _STEEPEST < 1:
            continue
        piece = 1 / gap, constant, linear, curvature
        low, high = gap * start + kappa * linear, gap * stop + kappa * linear
        if table[last, ETA_BELOW] != start:
            since = table[last - 1, KNOT] if last > middle else 0.0
            while since and _cost(piece, kappa, since, start, stop) <= table[last - 1, PHI]:
                last -= 1
                since = table[last - 1, KNOT] if last > middle else 0.0
            row = table[last]
            kept = row[SLOPE], row[CONSTANT], row[LINEAR], row[CURVATURE]
            if high < row[KNOT] and (
                high < since or _cost(piece, kappa, high) >= _cost(kept, kappa, high)
            ):
                continue
            w = _tie(kept, piece, kappa, max(since, low))
            knot = w, _cost(piece, kappa, w), _eta(kept, kappa, w), _eta(piece, kappa, w)
            _set(row, knot, kept)
        last += 1
        _set(table[last], (high, _cost(piece, kappa, high, stop, stop), stop, stop), piece)

    for k in range(middle + 1, last + 1):
        row, below = table[k], table[k - 1]
        if row[SLOPE] > 1:  # a steep piece must rise by exactly as much as its rounded ends say
            row[SLOPE] = (row[ETA_BELOW] - below[ETA_ABOVE]) / (row[KNOT] - below[KNOT])
        knot = -below[KNOT], below[PHI], -below[ETA_ABOVE], -below[ETA_BELOW]
        _set(table[2 * middle - k], knot, (row[SLOPE], row[CONSTANT], -row[LINEAR], row[CURVATURE]))
    return slice(2 * middle - last, last + 1)


@inner
def _set(row: Array, knot: tuple[float, float, float, float], piece: Piece) -> None:
    row[KNOT], row[PHI], row[ETA_BELOW], row[ETA_ABOVE] = knot
    row[SLOPE], row[CONSTANT], row[LINEAR], row[CURVATURE] = piece


@inner
def _eta(piece: Piece, kappa: float, w: float) -> float:
    return piece[0] * (w - kappa * piece[2])


@inner
def _cost(
    piece: Piece, kappa: float, w: float, start: float = 0.0, stop: float = math.inf
) -> float:
    """The least (x − w)²/(2κ) + J(x) on one piece, with x from `start` to `stop`."""
    x = min(max(_eta(piece, kappa, w), start), stop)
    return (x - w) ** 2 / (2 * kappa) + piece[1] + x * (piece[2] + piece[3] * x / 2)


@inner
def _tie(lower: Piece, upper: Piece, kappa: float, w: float) -> float:
    """Where both pieces cost the same, from a w at which each has its minimum."""
    behind = kappa * (_cost(upper, kappa, w) - _cost(lower, kappa, w))
    jump = _eta(upper, kappa, w) - _eta(lower, kappa, w)
    return w + to_make_up(behind, jump, upper[0] - lower[0])


@inner
def to_make_up(behind: float, jump: float, widening: float) -> float:
    """The step s in w with jump·s + widening·s²/2 = `behind`.

    That is κ times what a minimum gains on another, whose η is lower by jump + widening·s.
    """
    return 2 * behind / (jump + math.sqrt(max(jump * jump + 2 * widening * behind, 0.0)))
