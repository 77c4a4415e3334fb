"""The values of λ that a path is solved at."""

import math
from collections.abc import Sequence

import numpy as np

from ...common.checks import Grid, grid
from ...common.records import Array
from ...penalties import Pieces
from .columns import ROUNDING
from .penalty import WeightedPenalty
from .problem import Problem

# The default grid: this many values, down to this share of the first.
DEFAULT_COUNT, _LAST = 100, 0.01
STEP = -math.log(_LAST) / (DEFAULT_COUNT - 1)  # one annealing step, in ln λ
# A gap of up to this many steps counts as none, so a default grid that was rounded gains no steps.
_ALLOWANCE = 0.05
_TIE = 1e-9  # a short column jumps when it enters, so rounding must not decide whether it does


def entry_threshold(pieces: Pieces, norm: Array) -> Array:
    """The gradient, in units of a column's λ, above which it leaves zero.

    It is the least of norm²·x/2 + J(x)/x, and lies below 1 where that problem is not convex.
    """
    least = np.full(len(norm), float(pieces.linear[0]))
    ends = [*pieces.start[2:], np.inf]
    for k, end in zip(range(1, len(pieces.start)), ends, strict=False):
        bend = (norm**2 + pieces.curvature[k]) / 2
        turn = np.sqrt(max(pieces.constant[k], 0) / np.where(bend > 0, bend, np.inf))
        x = np.clip(turn, pieces.start[k], end)
        least = np.minimum(least, bend * x + pieces.linear[k] + pieces.constant[k] / x)
    return least


def largest_lam(problem: Problem, J: WeightedPenalty) -> float:
    """The least λ at which no penalised column leaves zero.

    In the plain case it is max |Xᵀy|. Kept columns put their residual in the place of y.
    """
    pull, p = np.abs(problem.gradient(problem.unpenalised())), problem.penalty_weights
    real = (pull > ROUNDING * problem.norm * problem.y_norm) & problem.penalised
    threshold = entry_threshold(J.pieces, J.norm_with_ridge(problem)[real])
    threshold[threshold < J.pieces.linear[0]] *= 1 - _TIE
    return float((pull[real] / (threshold * p[real])).max(initial=0))


def lam_grid(lam: Grid | None, problem: Problem, penalties: Sequence[WeightedPenalty]) -> Array:
    """The given λ, descending, or 100 geometric steps from the largest useful λ to 1% of it."""
    if lam is not None:
        return np.sort(grid("lam", lam))[::-1].copy()
    # Where no column explains anything, every λ gives the same fit.
    tops = [largest_lam(problem, J) or 1.0 for J in penalties]
    return np.geomspace(max(tops), _LAST * min(tops), DEFAULT_COUNT)


def annealing_steps(lams: Array, first: float) -> tuple[Array, Array]:
    """Steps from λ = `first` through all of `lams`, no coarser than the default ones.

    Returns the steps, and the place of each of `lams` among them.
    """
    if first == 0:  # no column ever enters
        first = lams[-1]
    high = np.minimum(np.concatenate([[first], lams[:-1]]), first)
    counts = np.ceil((np.log(high) - np.log(lams)) / STEP - _ALLOWANCE)
    steps = [lams, np.full(int(counts[0] > 0), first)]
    for i in np.flatnonzero(counts > 1):
        steps.append(np.geomspace(high[i], lams[i], int(counts[i]) + 1)[1:-1])
    rising, places = np.unique(np.concatenate(steps), return_inverse=True)
    return rising[::-1].copy(), len(rising) - 1 - places[: len(lams)]
