"""Finding where, going down in λ, the leave-one-out formula stops being reliable."""

import numpy as np

from ...common.records import Array
from ..solve.annealing import STEP
from ..solve.penalty import WeightedPenalty
from ..solve.problem import Problem
from ..solve.solutions import Solutions
from .formula import Errors
from .leverage import whitener

RULES = ("auto", "paper")
_NEIGHBOURS = (1, 2, 3)
# A healthy log(CV error / training error) climbs this much in one annealing step, whatever M.
_DRIFT = 0.05
_OUTLYING = 3  # times the mean leverage


def irregular(values: Array, se: Array) -> Array:
    """The published test: point i differs from point i − k by (k + 1) of that one's error bars."""
    found = ~np.isfinite(values)
    values, se = np.where(found, np.nan, values), np.where(found, np.nan, se)
    for k in _NEIGHBOURS:
        jump = np.abs(values[k:] - values[:-k])
        found[k:] |= (jump >= (k + 1) * se[:-k]) & (jump > 0)
    return found


def irregular_gap(
    training_error: Array, cv_error: Array, cv_se: Array, rows: float, steps: Array | float = 1
) -> Array:
    """The same test on log(CV error / training error). The next λ is `steps` annealing steps on.

    On large or clean data a smoothly falling error outruns its own error bar; this ratio does not.
    """
    usable = np.isfinite(cv_error) & (training_error > 0)
    cv = np.where(usable, cv_error, 1)
    gap = np.log(cv / np.where(usable, training_error, 1))
    # Residuals of one size, as a balanced two-valued y has at first, give an error bar of zero.
    least = np.maximum(1 / np.sqrt(rows), _DRIFT * np.maximum(steps, 1))
    se = np.maximum(np.where(usable, cv_se, 0) / cv, least)
    return irregular(np.where(np.isfinite(cv_error), gap, np.inf), se)


def stable_points(
    problem: Problem, J: WeightedPenalty, found: Solutions, errors: Errors, instability: str
) -> Array:
    """The leading points of a descending path at which the formula can be trusted."""
    suspect = ~found.converged | ~np.isfinite(errors.cv_error)
    concavity = J.concavity(problem.penalty_weights)
    concave = concavity.max() > 0  # otherwise there is no second minimum to jump to
    if instability == "paper":
        suspect |= irregular(errors.usual_error, errors.usual_se) & concave
        return ~np.logical_or.accumulate(suspect)
    stable = ~np.logical_or.accumulate(suspect | (errors.leverage >= 1))
    steps = -np.diff(np.log(found.steps), append=np.log(found.steps[-1])) / STEP
    # The number of equal rows whose mean is as precise as the weighted one.
    rows = problem.weights.sum() ** 2 / (problem.weights @ problem.weights)
    usual = errors.training_error, errors.usual_error, errors.usual_se
    jumps = irregular_gap(*usual, rows, steps) & stable & concave
    for i in np.flatnonzero(jumps):
        # A row of high leverage makes the formula jump when a column enters. That is harmless
        # while the cost is convex in all the columns involved.
        near = slice(max(i - max(_NEIGHBOURS), 0), i + 1)
        involved = found.used[found.coef[near].any(axis=0)]
        outlying = errors.leverage[near].max() > _OUTLYING * (len(involved) + 1) / problem.rows
        if not (outlying and _convex(problem, involved, concavity[involved])):
            stable[i:] = False
            break
    return stable


def _convex(problem: Problem, involved: Array, concavity: Array) -> bool:
    """Whether the cost is strictly convex in these columns, on whatever pieces they lie."""
    if len(involved) > problem.rows:
        return False
    return whitener(problem.gram_of(involved) - np.diag(concavity)) is not None
