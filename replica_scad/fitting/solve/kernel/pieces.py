"""The penalty, for one coefficient.

`table` has the rows start, linear, curvature and constant of `penalties.Pieces`, and a last
column that closes the outer piece at ∞. `lam` is the coefficient's own λ, 0 for a kept column.
A piece is numbered 0 for zero, and otherwise ±(1 + its index), with the coefficient's sign.
"""

import numpy as np

from ....common.records import Array
from ....penalties import Pieces
from .compiling import inner

START, LINEAR, CURVATURE, CONSTANT = range(4)
_SLACK = 1e-12  # keeps a minimum on a knot from being rounded out of both pieces


def as_table(pieces: Pieces) -> Array:
    """The `table` of a penalty."""
    rows = [pieces.start, pieces.linear, pieces.curvature, pieces.constant]
    return np.column_stack([rows, [np.inf, 0, 0, 0]])


@inner
def piece_at(value: float, lam: float, table: Array) -> int:
    """The piece that holds `value`. A knot belongs to the piece below it."""
    k = 0
    while k < table.shape[1] - 1 and abs(value) > lam * table[START, k]:
        k += 1
    return k if value > 0 else -k


@inner
def curvature_on(piece: int, table: Array) -> float:
    """J″"""
    return table[CURVATURE, abs(piece) - 1]


@inner
def slope_at(value: float, piece: int, lam: float, table: Array) -> float:
    """J′ at a non-zero coefficient."""
    linear = lam * table[LINEAR, abs(piece) - 1]
    return (linear if piece > 0 else -linear) + curvature_on(piece, table) * value


@inner
def edge_ahead(piece: int, direction: float, lam: float, table: Array) -> float:
    """The knot or zero at which a coefficient that moves in `direction` leaves its piece."""
    sign = 1 if piece > 0 else -1
    k = abs(piece) if sign * direction > 0 else abs(piece) - 1
    return sign * lam * table[START, k] if k else 0.0


@inner
def minimiser(z: float, square: float, lam: float, table: Array) -> float:
    """argmin of square·x²/2 − z·x + J(x): the threshold function, the paper's equations 6 to 9.

    It compares the minima inside the pieces, and so holds for a short column too, whose problem
    is not convex. J′ is continuous, so no minimum but 0 needs a knot.
    """
    if lam == 0:
        return z / square if square > 0 else 0.0
    best, least = 0.0, 0.0
    for k in range(table.shape[1] - 1):
        bend = square + table[CURVATURE, k]
        pull = abs(z) - lam * table[LINEAR, k]
        low, high = lam * table[START, k], lam * table[START, k + 1]
        if bend > 0 and bend * low * (1 - _SLACK) < pull <= bend * high:
            size = pull / bend
            cost = lam * lam * table[CONSTANT, k] - pull * size / 2
            if cost < least:
                best, least = size, cost
    return best if z > 0 else -best
