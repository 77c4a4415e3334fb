"""A Cholesky factor of the Hessian H = XᵀX + J″, kept up as columns come and go."""

import math
from typing import NamedTuple

import numpy as np

from ....common.records import Array
from .compiling import inner

# A column joins only with a pivot above this share of its squared norm.
_LEAST_PIVOT = 1e-10


class Factor(NamedTuple):
    """RᵀR is the Hessian of as many non-zero columns as keep it positive definite."""

    upper: Array  # R
    member: Array  # the column at each position
    curvature: Array  # J″ as it went into each position
    size: Array  # one integer
    pull: Array  # R⁻ᵀ times the force on the members: half of the solve for a Newton step
    column: Array  # R⁻ᵀ H[:, j], for the column j that has just left or is about to join


def new_factor(most: int, old: Factor | None = None) -> Factor:
    """A factor with room for `most` columns, which holds those of `old`."""
    room = most + 1  # a column that is refused waits in the place after the last
    factor = Factor(
        upper=np.empty((room, room)),
        member=np.empty(room, np.int64),
        curvature=np.empty(room),
        size=np.zeros(1, np.int64),
        pull=np.zeros(room),
        column=np.empty(room),
    )
    if old is not None:
        size = factor.size[0] = old.size[0]
        factor.upper[:size, :size] = old.upper[:size, :size]
        factor.member[:size], factor.curvature[:size] = old.member[:size], old.curvature[:size]
    return factor


@inner
def dot(v: Array, matrix: Array, row: int, low: int, high: int) -> float:
    """v[low:high] · matrix[row, low:high]"""
    total = 0.0
    # An unsigned index cannot count from the end, which lets these loops be vectorised.
    for k in range(np.uint64(low), np.uint64(high)):
        total += v[k] * matrix[row, k]
    return total


@inner
def subtract(v: Array, weight: float, matrix: Array, row: int, low: int, high: int) -> None:
    """v[low:high] −= weight · matrix[row, low:high]"""
    for k in range(np.uint64(low), np.uint64(high)):
        v[k] -= weight * matrix[row, k]


@inner
def forward(upper: Array, size: int, v: Array) -> None:
    """v ← R⁻ᵀ v. Four rows at a time share their passes over v."""
    for top in range(0, size, 4):
        end = min(top + 4, size)
        for i in range(top, end):
            v[i] /= upper[i, i]
            for k in range(i + 1, end):
                v[k] -= v[i] * upper[i, k]
        if end < size:
            a, b, c, d = v[top], v[top + 1], v[top + 2], v[top + 3]
            for n in range(np.uint64(end), np.uint64(size)):
                first = a * upper[top, n] + b * upper[top + 1, n]
                v[n] -= first + c * upper[top + 2, n] + d * upper[top + 3, n]


@inner
def backward(upper: Array, size: int, v: Array) -> None:
    """v ← R⁻¹ v. Four rows at a time share their passes over v."""
    for top in range((size - 1) // 4 * 4, -1, -4):
        end = min(top + 4, size)
        if end < size:
            a, b, c, d = v[top], v[top + 1], v[top + 2], v[top + 3]
            for n in range(np.uint64(end), np.uint64(size)):
                a -= upper[top, n] * v[n]
                b -= upper[top + 1, n] * v[n]
                c -= upper[top + 2, n] * v[n]
                d -= upper[top + 3, n] * v[n]
            v[top], v[top + 1], v[top + 2], v[top + 3] = a, b, c, d
        for i in range(end - 1, top - 1, -1):
            for k in range(i + 1, end):
                v[i] -= upper[i, k] * v[k]
            v[i] /= upper[i, i]


@inner
def find_column(factor: Factor, gram: Array, j: int) -> None:
    """Work out `factor.column` for column j."""
    for p in range(factor.size[0]):
        factor.column[p] = gram[j, factor.member[p]]
    forward(factor.upper, factor.size[0], factor.column)


@inner
def append(factor: Factor, gram: Array, j: int, curvature: float, force: float) -> float:
    """Add column j, whose `factor.column` is ready, if its pivot is large enough. Returns that."""
    upper, size, column = factor.upper, factor.size[0], factor.column
    pivot = gram[j, j] + curvature
    for p in range(size):
        pivot -= column[p] ** 2
        force -= column[p] * factor.pull[p]
    factor.member[size] = j
    if pivot > _LEAST_PIVOT * gram[j, j] and size + 1 < len(upper):
        for p in range(size):
            upper[p, size] = column[p]
        upper[size, size] = math.sqrt(pivot)
        factor.pull[size] = force / upper[size, size]
        factor.curvature[size] = curvature
        factor.size[0] = size + 1
    return pivot


@inner
def delete(factor: Factor, p: int, row: Array) -> None:
    """Remove position p, and rotate its row into those below. `row` is scratch.

    The rotations also give its `factor.column`, so it can come back on another piece for free.
    """
    upper, pull, column, size = factor.upper, factor.pull, factor.column, factor.size[0] - 1
    one, end = np.uint64(1), np.uint64(size)
    own_entry, own_pull = upper[p, p], pull[p]
    for k in range(np.uint64(p), end):
        row[k] = upper[p, k + one]
    for i in range(p):
        column[i] = upper[i, p]
        for k in range(np.uint64(p), end):
            upper[i, k] = upper[i, k + one]
    for i in range(p, size):
        length = math.sqrt(upper[i + 1, i + 1] ** 2 + row[i] ** 2)
        cos, sin = upper[i + 1, i + 1] / length, row[i] / length
        for k in range(np.uint64(i), end):
            first, second = upper[i + 1, k + one], row[k]
            upper[i, k] = cos * first + sin * second
            row[k] = cos * second - sin * first
        column[i], own_entry = sin * own_entry, cos * own_entry
        pull[i], own_pull = cos * pull[i + 1] + sin * own_pull, cos * own_pull - sin * pull[i + 1]
        factor.member[i], factor.curvature[i] = factor.member[i + 1], factor.curvature[i + 1]
    factor.size[0] = size
