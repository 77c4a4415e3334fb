"""Coordinate descent along λ. Sweeps find each coefficient's sign and piece; `newton` ends it."""

import math
from typing import NamedTuple

import numpy as np

from ....common.records import Array
from ..columns import ROUNDING
from .cholesky import Factor, dot, subtract
from .compiling import ZERO, compiled, inlined, inner
from .newton import TOLERANCE, Iterate, finish
from .pieces import minimiser, piece_at

MODEST = 1e3  # how many times ‖y‖ the coefficients may count for in the rounding error
# A round is some sweeps and then exact steps. Sweeps that still change pieces after this many are
# creeping along a narrow valley, which the exact steps cross at once.
_SWEEPS_PER_ROUND = 30
_IDLE_ROUNDS = 50  # in a row that change no piece: rounding error is all that still moves
_PATIENCE = 8  # the rounding error that is allowed for grows to ROUNDING over this many rounds


class Terms(NamedTuple):
    """The cost, on the columns that are being worked on."""

    xty: Array
    norm: Array  # the root of the diagonal of the Gram matrix, which includes the ridge
    ridge: Array
    penalty_weights: Array
    entry: Array  # below this gradient, in units of the column's λ, a zero surely stays
    y_norm: float
    table: Array


def new_iterate(x: Array) -> Iterate:
    """An iterate that works on `x` in place."""
    count = len(x)
    lam, force, step = np.empty(count), np.empty(count), np.empty(count + 1)
    return Iterate(x, lam, np.empty(count, np.int64), force, np.empty(count, bool), step)


@inner
def _shuffle(order: Array, seed: Array) -> None:
    for i in range(len(order) - 1, 0, -1):
        seed[0] = seed[0] * 48271 % 2147483647  # Park and Miller's generator
        j = seed[0] % (i + 1)
        order[i], order[j] = order[j], order[i]


@inner
def _size(x: Array, norm: Array) -> float:
    total = 0.0
    for j in range(len(x)):
        total += (x[j] * norm[j]) ** 2
    return math.sqrt(total)


@inner
def _noise(x: Array, norm: Array, y_norm: float) -> float:
    """The least rounding error to expect in the gradient of a column of norm 1."""
    return ROUNDING / _PATIENCE * (y_norm + min(_size(x, norm), MODEST * y_norm))


@inner
def _worth_moving(old: float, new: float, norm: float, lam: float, noise: float) -> bool:
    if lam > 0 and old != 0 and (new == 0 or (new > 0) != (old > 0)):
        return True
    return abs(new - old) * norm * norm > max(TOLERANCE * lam, noise * norm)


@inlined
def _sweep(
    gram: Array, terms: Terms, iterate: Iterate, order: Array, noise: float
) -> tuple[bool, bool]:
    """Minimise over each coefficient in turn. Returns whether any moved, and any changed piece."""
    x, force, moved, changed = iterate.x, iterate.force, False, False
    for j in order:
        old, lam = x[j], iterate.lam[j]
        if old == 0 and abs(force[j]) < terms.entry[j] * lam:
            continue
        square = terms.norm[j] ** 2
        new = minimiser(force[j] + square * old, square, lam, terms.table)
        if _worth_moving(old, new, terms.norm[j], lam, noise):
            subtract(force, new - old, gram, j, ZERO, len(x))
            piece = piece_at(new, lam, terms.table)
            changed |= piece != iterate.piece[j]
            x[j], iterate.piece[j], moved = new, piece, True
    return moved, changed


@compiled
def descend(
    gram: Array,
    terms: Terms,
    lams: Array,
    iterate: Iterate,
    factor: Factor,
    order: Array,
    seed: Array,
    max_iter: int,
    coef: Array,
    converged: Array,
) -> None:
    """Solve at each λ in turn from `iterate.x`, into the rows of `coef`.

    `gram` may be larger than x. A non-zero `seed` shuffles `order` before each sweep.
    """
    x, force, norm, count = iterate.x, iterate.force, terms.norm, len(iterate.x)
    exact = False  # whether `force` is free of accumulated rounding
    runaway = MODEST**2 * terms.y_norm + 2 * _size(x, norm)
    for index in range(len(lams)):
        for j in range(count):
            iterate.lam[j] = lams[index] * terms.penalty_weights[j]
        spent, idle, rounds, done = 0, 0, 0, False
        while not done and spent < max_iter and idle < _IDLE_ROUNDS:
            if not exact:
                for j in range(count):
                    force[j] = terms.xty[j]
                for j in range(count):
                    if x[j] != 0:
                        subtract(force, x[j], gram, j, ZERO, count)
            for j in range(count):
                iterate.piece[j] = piece_at(x[j], iterate.lam[j], terms.table) if x[j] != 0 else 0
            rounds += 1
            noise = min(rounds, _PATIENCE) * _noise(x, norm, terms.y_norm)
            exact, quiet = True, True
            for _ in range(min(_SWEEPS_PER_ROUND, max_iter - spent)):
                if seed[0]:
                    _shuffle(order, seed)
                moved, changed = _sweep(gram, terms, iterate, order, noise)
                exact &= not moved
                spent += 1
                if not changed:
                    break
                quiet = False
            done = exact  # a whole sweep found nothing to do, with an exact gradient
            if not done and spent < max_iter:
                for j in range(count):
                    coef[index, j] = x[j]
                # After each column has had two turns at an edge, let the sweeps look again.
                budget = min(max_iter - spent, 2 * count + 20)
                crossed = finish(gram, terms.xty, iterate, factor, terms.table, noise, budget)
                if not _size(x, norm) <= runaway:  # columns too alike for their Gram matrix
                    for j in range(count):
                        x[j] = coef[index, j]
                    break
                spent += crossed
                idle = idle + 1 if quiet and crossed == 0 else 0
        converged[index] = done
        for j in range(count):
            coef[index, j] = x[j]


@compiled
def sweep_dense(
    columns: Array, terms: Terms, lam: float, x: Array, residual: Array, order: Array
) -> bool:
    """One sweep without a Gram matrix, for more non-zeros than fit in one. True if any moved."""
    moved, noise = False, _noise(x, terms.norm, terms.y_norm)
    for j in order:
        old, square, own = x[j], terms.norm[j] ** 2, lam * terms.penalty_weights[j]
        force = dot(residual, columns, j, ZERO, len(residual)) - terms.ridge[j] * old
        new = minimiser(force + square * old, square, own, terms.table)
        if _worth_moving(old, new, terms.norm[j], own, noise):
            subtract(residual, new - old, columns, j, ZERO, len(residual))
            x[j], moved = new, True
    return moved


@compiled
def sweep_sparse(
    stored: tuple[Array, Array, Array],
    shift: Array,
    ones: Array,
    total_weight: float,
    terms: Terms,
    lam: float,
    x: Array,
    residual: Array,
    order: Array,
) -> bool:
    """The same for `SparseColumns`, given as (indptr, indices, data)."""
    starts, rows, values = stored
    moved, noise = False, _noise(x, terms.norm, terms.y_norm)
    offset = 0.0  # the true residual is `residual` + offset · ones
    for j in order:
        old, square, own = x[j], terms.norm[j] ** 2, lam * terms.penalty_weights[j]
        force = offset * shift[j] * total_weight - terms.ridge[j] * old
        for entry in range(starts[j], starts[j + 1]):
            force += values[entry] * residual[rows[entry]]
        new = minimiser(force + square * old, square, own, terms.table)
        if _worth_moving(old, new, terms.norm[j], own, noise):
            for entry in range(starts[j], starts[j + 1]):
                residual[rows[entry]] -= (new - old) * values[entry]
            offset += (new - old) * shift[j]
            x[j], moved = new, True
    for row in range(len(residual)):
        residual[row] += offset * ones[row]
    return moved
