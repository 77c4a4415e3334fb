"""Solving at one λ without a Gram matrix, for thousands of non-zeros in sparse columns.

There a sweep costs a few operations for each column, where a Gram matrix would cost thousands.
Conjugate gradients take the place of the Cholesky factor in the Newton steps.
"""

from functools import partial
from typing import Any

import numpy as np

from ...common.records import Array
from .columns import AnyColumns, DenseColumns
from .kernel.newton import TOLERANCE
from .kernel.sweeps import Terms, sweep_dense, sweep_sparse
from .penalty import WeightedPenalty
from .problem import Problem

_SWEEPS_PER_ROUND = 50
_MOST_ROUNDS = 200  # beyond this, the columns are too alike to do without a factor
_MOST_PRODUCTS = 300  # with the Hessian, in one Newton step


def sweep(problem: Problem, columns: AnyColumns, terms: Terms, *state: Any) -> bool:
    """Minimise over each coefficient once, given λ, x, the residual and the order."""
    if isinstance(columns, DenseColumns):
        return sweep_dense(columns.stored, terms, *state)
    stored = columns.stored.indptr, columns.stored.indices, columns.stored.data
    return sweep_sparse(stored, columns.shift, columns.ones, problem.weights.sum(), terms, *state)


def settle(
    problem: Problem,
    columns: AnyColumns,
    terms: Terms,
    J: WeightedPenalty,
    lam: float,
    x: Array,
    max_iter: int,
) -> bool:
    """Minimise over `columns`, changing `x` in place. Returns whether that converged."""
    once = partial(sweep, problem, columns, terms, lam, x)
    p, order = terms.penalty_weights, np.arange(len(x))

    def signed_pieces() -> Array:
        return np.sign(x) * (1 + J.pieces.piece_of(x, lam * p))

    for _ in range(min(_MOST_ROUNDS, max_iter // _SWEEPS_PER_ROUND)):
        before, residual = signed_pieces(), problem.y - columns.combine(x)
        if not once(residual, order):  # nothing to do, with an exact residual
            return True
        moving = all(once(residual, order) for _ in range(_SWEEPS_PER_ROUND))
        if moving and np.array_equal(before, signed_pieces()):
            on = np.flatnonzero(x)
            x[on] = _newton(columns.subset(on), residual, J, p[on], x[on], lam)
    return False


def _newton(
    columns: AnyColumns, residual: Array, J: WeightedPenalty, p: Array, x: Array, lam: float
) -> Array:
    """Conjugate gradients, stopped at the first knot or zero, so that the cost never rises."""
    k, sign = J.pieces.piece_of(x, lam * p), np.sign(x)
    curvature, free = J.curvature(x, lam, p), p == 0
    ends = np.append(J.pieces.start, np.inf)[[k, k + 1]] * np.where(free, 1, lam * p) * sign
    low, high = np.where(free, [[-np.inf], [np.inf]], np.sort(ends, axis=0))
    force = columns.products(residual[None])[0] - J.slope(x, lam, p)
    direction = force
    for _ in range(_MOST_PRODUCTS):
        if np.abs(force).max() <= TOLERANCE * lam / 2:
            break
        response = columns.products(columns.combine(direction[None]))[0] + curvature * direction
        bend, square, moving = direction @ response, force @ force, direction != 0
        room = ((np.where(direction > 0, high, low) - x)[moving] / direction[moving]).min()
        if bend <= 0 or square >= room * bend:
            return np.clip(x + room * direction, low, high) if np.isfinite(room) else x
        x, force = x + square / bend * direction, force - square / bend * response
        direction = force + (force @ force) / square * direction
    return x
