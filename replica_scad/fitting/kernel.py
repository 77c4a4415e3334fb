"""The compiled core: coordinate descent, finished by exact solves on the active set.

Sweeps find the sign and the piece of each coefficient. With those fixed the cost is quadratic,
so one Newton step gives the last digits. A step stops at the first knot or zero on its way: the
cost never rises, and the solver stays in the valley that the sweeps chose.

`table` has the rows start, linear, curvature and constant of `penalties.Pieces`, and a last
column that closes the outer piece at ∞. All compiled code is in this one file, because numba's
cache does not notice a change in another.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import register_jitable

from ..records import Array

START, LINEAR, CURVATURE, CONSTANT = range(4)
# The optimality conditions hold to TOLERANCE·λ, or to rounding error where that is larger.
TOLERANCE = 1e-10
ROUNDING = 16 * float(np.finfo(float).eps)
MODEST = 1e3  # how many times ‖y‖ the coefficients may count for in that rounding error
# A column joins the Cholesky factor only with a pivot above this share of its squared norm.
_LEAST_PIVOT = 1e-10
_SWEEPS_PER_ROUND = 30
_IDLE_ROUNDS = 50
_ZERO: Any = np.int64(0)  # a plain 0 would have its callee compiled once more

# Nothing here allocates: without reference counts and C wrappers it compiles sooner.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_inner = register_jitable(**_OPTIONS)


def _entry(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no writable cache folder
        return numba.njit(**_OPTIONS)(function)


class Factor(NamedTuple):
    """RᵀR is the Hessian of as many active columns as keep it positive definite."""

    upper: Array  # R
    member: Array  # the column at each position
    curvature: Array  # J″ as it went into each position
    size: Array  # one integer


@_inner
def _dot(v: Array, matrix: Array, row: int, low: int, high: int) -> float:
    total = 0.0
    # An unsigned index cannot count from the end, which lets these loops be vectorised.
    for k in range(np.uint64(low), np.uint64(high)):
        total += v[k] * matrix[row, k]
    return total


@_inner
def _subtract(v: Array, weight: float, matrix: Array, row: int, low: int, high: int) -> None:
    for k in range(np.uint64(low), np.uint64(high)):
        v[k] -= weight * matrix[row, k]


@_inner
def _piece(value: float, lam: float, table: Array) -> int:
    """0 for zero, and otherwise ±(1 + the index of the piece)."""
    k = 0
    while abs(value) > lam * table[START, k]:
        k += 1
    return k if value > 0 else -k


@_inner
def _minimiser(z: float, square: float, lam: float, table: Array) -> float:
    """argmin of square·x²/2 − z·x + J(x), by comparing the minima inside the pieces.

    J′ is continuous, so no minimum but 0 needs a knot, and concave pieces hold none.
    """
    best, least = 0.0, 0.0
    for k in range(table.shape[1] - 1):
        bend = square + table[CURVATURE, k]
        pull = abs(z) - lam * table[LINEAR, k]
        low, high = lam * table[START, k], lam * table[START, k + 1]
        # The slack keeps a minimum on a knot from being rounded out of both pieces.
        if bend > 0 and bend * low * (1 - 1e-12) < pull <= bend * high:
            size = pull / bend
            cost = lam * lam * table[CONSTANT, k] - pull * size / 2
            if cost < least:
                best, least = size, cost
    return best if z > 0 else -best


@_inner
def _shuffle(order: Array, state: Array) -> None:
    for i in range(len(order) - 1, 0, -1):
        state[0] = state[0] * 48271 % 2147483647  # Park and Miller's generator
        j = state[0] % (i + 1)
        order[i], order[j] = order[j], order[i]


@_inner
def _size(x: Array, norm: Array) -> float:
    total = 0.0
    for j in range(len(x)):
        total += (x[j] * norm[j]) ** 2
    return math.sqrt(total)


@_inner
def _noise(x: Array, norm: Array, y_norm: float) -> float:
    """The least rounding error to expect in the gradient of a column of norm 1."""
    return ROUNDING / 8 * (y_norm + min(_size(x, norm), MODEST * y_norm))


@_inner
def _worth_moving(old: float, new: float, norm: float, lam: float, noise: float) -> bool:
    if old != 0 and (new == 0 or (new > 0) != (old > 0)):
        return True
    return abs(new - old) * norm * norm > max(TOLERANCE * lam, noise * norm)


@_inner
def _forward(upper: Array, size: int, v: Array) -> None:
    """v ← R⁻ᵀ v"""
    for i in range(size):
        v[i] /= upper[i, i]
        _subtract(v, v[i], upper, i, i + 1, size)


@_inner
def _backward(upper: Array, size: int, v: Array) -> None:
    """v ← R⁻¹ v"""
    for i in range(size - 1, -1, -1):
        v[i] = (v[i] - _dot(v, upper, i, i + 1, size)) / upper[i, i]


@_inner
def _append(factor: Factor, gram: Array, j: int, curvature: float, v: Array) -> float:
    """Add column j if its pivot is large enough. Returns the pivot, and leaves R⁻ᵀ H[:, j] in v."""
    upper, size = factor.upper, factor.size[0]
    for p in range(size):
        v[p] = gram[j, factor.member[p]]
    _forward(upper, size, v)
    pivot = gram[j, j] + curvature
    for p in range(size):
        upper[p, size] = v[p]
        pivot -= v[p] ** 2
    factor.member[size] = j
    if pivot > _LEAST_PIVOT * gram[j, j]:
        upper[size, size] = math.sqrt(pivot)
        factor.curvature[size] = curvature
        factor.size[0] = size + 1
    return pivot


@_inner
def _delete(factor: Factor, p: int, v: Array) -> None:
    """Remove position p, and rotate its row into those below."""
    upper, size = factor.upper, factor.size[0] - 1
    one, end = np.uint64(1), np.uint64(size)
    for k in range(np.uint64(p), end):
        v[k] = upper[p, k + one]
    for i in range(p):
        for k in range(np.uint64(p), end):
            upper[i, k] = upper[i, k + one]
    for i in range(p, size):
        length = math.sqrt(upper[i + 1, i + 1] ** 2 + v[i] ** 2)
        cos, sin = upper[i + 1, i + 1] / length, v[i] / length
        for k in range(np.uint64(i), end):
            first, second = upper[i + 1, k + one], v[k]
            upper[i, k] = cos * first + sin * second
            v[k] = cos * second - sin * first
        factor.member[i], factor.curvature[i] = factor.member[i + 1], factor.curvature[i + 1]
    factor.size[0] = size


@_inner
def _slope(value: float, piece: int, lam: float, table: Array) -> float:
    """J′ at a non-zero coefficient."""
    linear = lam * table[LINEAR, abs(piece) - 1]
    return (linear if piece > 0 else -linear) + table[CURVATURE, abs(piece) - 1] * value


@_inner
def _advance(
    x: Array,
    piece: Array,
    member: Array,
    moving: int,
    step: Array,
    limit: float,
    lam: float,
    table: Array,
) -> tuple[float, int]:
    """Move along `step` up to `limit` or the first edge of a piece, and cross that edge.

    Returns the distance, and the position that met an edge or -1.
    """
    hit, edge, outward = -1, 0.0, False
    for p in range(moving):
        j = member[p]
        sign = 1 if piece[j] > 0 else -1
        grows = sign * step[p] > 0
        bound = sign * lam * table[START, abs(piece[j]) - (0 if grows else 1)]
        if step[p] != 0 and (bound - x[j]) / step[p] < limit:
            limit, hit, edge, outward = max((bound - x[j]) / step[p], 0.0), p, bound, grows
    if limit == math.inf:
        return 0.0, -1
    for p in range(moving):
        x[member[p]] += limit * step[p]
    if hit >= 0:
        j = member[hit]
        x[j] = edge if edge != 0 else 0.0
        piece[j] += 1 if outward == (piece[j] > 0) else -1
    return limit, hit


@numba.njit(inline="always", **_OPTIONS)  # or all of it would be optimised twice
def _finish(
    gram: Array,
    xty: Array,
    x: Array,
    piece: Array,
    force: Array,
    factor: Factor,
    lam: float,
    table: Array,
    v: Array,
    placed: Array,
    noise: float,
    budget: int,
) -> int:
    """Minimise over the active columns. Returns the number of edges crossed, at most `budget`.

    `force` comes in as Xᵀ(y − Xx) and is used up. A column that the factor refuses has a
    direction of zero or negative curvature, which is followed downhill to the next edge.
    """
    count, member = len(x), factor.member
    for j in range(count):
        placed[j] = False
    for p in range(factor.size[0] - 1, -1, -1):
        j = member[p]
        if piece[j] != 0 and factor.curvature[p] == table[CURVATURE, abs(piece[j]) - 1]:
            placed[j] = True
        else:
            _delete(factor, p, v)
    for j in range(count):
        if piece[j] != 0:
            force[j] -= _slope(x[j], piece[j], lam, table)
            if not placed[j]:
                size = factor.size[0]
                _append(factor, gram, j, table[CURVATURE, abs(piece[j]) - 1], v)
                placed[j] = factor.size[0] > size

    crossed, settled, cursor, j = 0, False, 0, -1
    while crossed < budget:
        size, limit, moving = factor.size[0], 1.0, _ZERO
        if settled:
            # Two passes: columns on level ground wait until none is left on a slope.
            while cursor < 2 * count and (placed[cursor % count] or piece[cursor % count] == 0):
                cursor += 1
            if cursor == 2 * count:
                break
            j = cursor % count
            cursor += 1
        if j >= 0:
            k = abs(piece[j]) - 1
            force[j] = xty[j] - _dot(x, gram, j, _ZERO, count) - _slope(x[j], piece[j], lam, table)
            level = abs(force[j]) <= max(TOLERANCE * lam, noise * math.sqrt(gram[j, j]))
            free = table[LINEAR, k] == 0 and table[CURVATURE, k] == 0
            if settled and level and (cursor <= count or free):
                continue
            pivot = _append(factor, gram, j, table[CURVATURE, k], v)
            if factor.size[0] > size:
                placed[j], settled, size = True, False, size + 1
            elif settled:
                # On level ground head for zero, so that of two equal columns one is left.
                sign = math.copysign(1.0, -x[j] if level else force[j])
                _backward(factor.upper, size, v)
                for p in range(size):
                    v[p] *= -sign
                    # Curvature that rounding could hide must not allow a step without bound.
                    pivot += ROUNDING * v[p] ** 2 * gram[member[p], member[p]]
                v[size], moving = sign, size + 1
                limit = abs(force[j]) / pivot if pivot > 0 and not level else math.inf
        if not settled:
            for p in range(size):
                v[p] = force[member[p]]
            _forward(factor.upper, size, v)
            _backward(factor.upper, size, v)
            moving = size
        distance, hit = _advance(x, piece, member, moving, v, limit, lam, table)
        if not settled:
            for p in range(size):
                force[member[p]] *= 1 - distance
        settled, j = hit < 0, -1
        if hit >= 0:
            crossed, cursor = crossed + 1, 0
            placed[member[hit]] = False
            j = member[hit] if piece[member[hit]] != 0 else -1
            if hit < size:
                _delete(factor, hit, v)
    return crossed


@_entry
def descend(
    gram: Array,
    xty: Array,
    norm: Array,
    y_norm: float,
    table: Array,
    lams: Array,
    x: Array,
    order: Array,
    state: Array,
    max_iter: int,
    factor: Factor,
    floats: Array,
    integers: Array,
    coef: Array,
    converged: Array,
) -> None:
    """Solve at each λ in turn from `x`, into the rows of `coef`. `gram` may be larger than `x`.

    A non-zero `state` shuffles `order` before each sweep. `floats` and `integers` are scratch.
    """
    count = len(x)
    force, v, piece, placed = floats[0], floats[1], integers[0], integers[1]
    fresh, runaway = False, MODEST**2 * y_norm + 2 * _size(x, norm)
    for index in range(len(lams)):
        lam, spent, idle, done = lams[index], 0, 0, False
        patience = 0
        while not done and spent < max_iter and idle < _IDLE_ROUNDS:
            if not fresh:
                for j in range(count):
                    force[j] = xty[j]
                for j in range(count):
                    if x[j] != 0:
                        _subtract(force, x[j], gram, j, _ZERO, count)
            patience = min(patience + 1, 8)  # allow for more rounding only once it shows
            fresh, noise, quiet = True, patience * _noise(x, norm, y_norm), True
            for j in range(count):
                piece[j] = _piece(x[j], lam, table)
            for _ in range(min(_SWEEPS_PER_ROUND, max_iter - spent)):
                if state[0]:
                    _shuffle(order, state)
                changed = False
                for j in order:
                    old, square = x[j], norm[j] ** 2
                    new = _minimiser(force[j] + square * old, square, lam, table)
                    if _worth_moving(old, new, norm[j], lam, noise):
                        _subtract(force, new - old, gram, j, _ZERO, count)
                        now = _piece(new, lam, table)
                        changed |= now != piece[j]
                        x[j], piece[j], fresh = new, now, False
                spent += 1
                if not changed:
                    break
                quiet = False
            done = fresh  # a whole sweep found nothing to do, with an exact gradient
            if not done and spent < max_iter:
                for j in range(count):
                    coef[index, j] = x[j]
                budget = min(max_iter - spent, 2 * count + 20)
                crossed = _finish(
                    gram, xty, x, piece, force, factor, lam, table, v, placed, noise, budget
                )
                if not _size(x, norm) <= runaway:  # columns too alike for their Gram matrix
                    for j in range(count):
                        x[j] = coef[index, j]
                    break
                spent += crossed
                idle = idle + 1 if quiet and crossed == 0 else 0
        converged[index] = done
        for j in range(count):
            coef[index, j] = x[j]


@_entry
def sweep_residual(
    columns: Array,
    residual: Array,
    norm: Array,
    y_norm: float,
    table: Array,
    lam: float,
    x: Array,
    order: Array,
) -> bool:
    """One sweep without a Gram matrix, for more non-zeros than fit in one. True if any moved."""
    moved, noise = False, _noise(x, norm, y_norm)
    for j in order:
        old, square = x[j], norm[j] ** 2
        new = _minimiser(
            _dot(residual, columns, j, _ZERO, len(residual)) + square * old, square, lam, table
        )
        if _worth_moving(old, new, norm[j], lam, noise):
            _subtract(residual, new - old, columns, j, _ZERO, len(residual))
            x[j], moved = new, True
    return moved
