"""Whether a grid of λ ends too soon: could a smaller λ still lower the CV error?"""

import math

import numpy as np
from scipy.linalg import lapack, solve_triangular

from ...common.records import Array
from ...running.tasks import Outcome
from ..solve.annealing import STEP
from ..solve.problem import DEPENDENT, Problem

_MORE_STEPS = 20  # are added to an automatic grid at a time
_DEEPEST = 1e-12  # of the first λ: below it, gradients are rounding error
_EXACT = 1e-20  # of the error of the empty model: a fit this good has nothing left to find
_WORTH = 0.01  # of the least error: a smaller gain is not worth a longer grid
_USEFUL = math.sqrt(2)  # times the noise: a weaker gradient does not pay for its column (Akaike)
_TREND_STEPS = 10  # over which the fall of an error is measured


def further_lams(lams: Array) -> Array:
    """The next stretch of an automatic grid, which is empty once rounding error is reached."""
    more = lams[-1] * np.exp(-STEP * np.arange(1, _MORE_STEPS + 1))
    return more[more >= _DEEPEST * lams[0]]


def ends_too_soon(problem: Problem, paths: Outcome) -> bool:
    """Whether some path that is still stable at the last λ could gain from a smaller one."""
    lams, alive = paths["lam"], paths["stable"][:, -1]
    if len(lams) < 2 or not alive.any():
        return False
    best, total = paths["cv_error"][paths["stable"]].min(), problem.weights.sum()
    if best <= _EXACT * problem.y_norm**2 / 2 / total:
        return False
    error, goal = paths["cv_error"][alive], (1 - _WORTH) * best
    last = error[:, -1]

    # The error is still falling, and as much again would beat the best.
    earlier = np.count_nonzero(lams[1:] >= lams[-1] * math.exp(_TREND_STEPS * STEP))
    if (last - (error[:, earlier] - last) < goal).any():
        return True

    # A plateau: the error has not turned up, and λ still shuts out more than noise would bring in.
    least = np.arange(len(error)), error.argmin(axis=1)
    level = last <= error[least] + paths["cv_se"][alive][least]
    waiting = problem.penalised
    waiting[paths["used"][paths["coef"][alive, -1].all(axis=0)]] = False
    noise = _USEFUL * math.sqrt(2 * best * total / problem.rows) * problem.norm[waiting]
    if level.any() and (lams[-1] * problem.penalty_weights[waiting] > noise).any():
        return True

    # Columns that are nearly alike can hide a signal from every gradient. Least squares finds it.
    free = np.maximum(problem.rows - problem.intercept - paths["nonzeros"][alive, -1], 1)
    spare = paths["training_error"][alive, -1] - _noise_variance(problem) * free / 2 / total
    return bool((last - spare * (problem.rows / free) ** 2 < goal).any())


def _noise_variance(problem: Problem) -> float:
    """An upper estimate from least squares on all columns; ∞ where too few rows are to spare."""
    real = np.flatnonzero(problem.norm > 0)
    if problem.gram is None or not 0 < 2 * len(real) <= problem.rows:
        return math.inf
    norm = problem.norm[real]
    correlation = problem.gram_of(real) / np.outer(norm, norm)
    lower, order, rank, _ = lapack.dpstrf(correlation, tol=DEPENDENT, lower=True)
    pull = (problem.xty[real] / norm)[order[:rank] - 1]
    explained = np.square(solve_triangular(lower[:rank, :rank], pull, lower=True)).sum()
    spare = max(problem.rows - problem.intercept - rank, 1)
    # Two standard errors are added, so that chance alone seldom lengthens a grid.
    margin = 1 + 2 * math.sqrt(2 * rank / spare / problem.rows)
    return float(max(problem.y_norm**2 - explained, 0) / spare * margin)
