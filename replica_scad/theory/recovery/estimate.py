"""A quick estimate of the threshold, from the equations of state read backwards.

On its way to zero error the annealed branch has to pass every effective noise v. So the estimate
is the largest, over v, of the least α that has a stable solution at that v (levels.py). For the
Gaussian prior and design that is exact for SCAD and MCP: the largest α on the AT line. Elsewhere
the branch can take a way that this overlooks, so branch.py has the last word.
"""

from dataclasses import replace

import numpy as np

from ...common.records import Array
from ...designs import Design
from ...penalties import Penalty
from ...priors import Mixture
from ..equations.recovery import gaussian_match, wide_match
from ..equations.signal import mirror
from ..solver.search import minimise
from .levels import KAPPA, Levels, at_point, fresh_at_point, least_alpha

_STEP = 0.5  # in ln v; the narrowest peak of α seen is about four steps wide
_DEPTH = 9.0  # in ln v, below the smallest scale on which α still changes
_TO_THE_LIMIT = 32.0  # without a flat tail α can rise until v = 0, and nears its limit only as √v
_RIVAL = 0.8  # a value below this share of the largest cannot come to exceed it between steps
_FALLS = 3  # steps down in α that show a peak to be behind
_LEVEL = 1e-9  # a relative change of α that is rounding
_PEAK_ROUNDS = 6  # a smooth peak takes three


def estimate(
    penalty: Penalty, prior: Mixture, design: Design, rho0: Array, a: Array, one_peak: bool
) -> Array:
    """The estimate for each pair of ρ₀ and a; NaN where a search failed.

    It stops after the first peak in v if there is only `one_peak`. With any design but the Gaussian
    one, a value above 1 only says that no wide matrix is enough.
    """
    squares = np.square(prior.means) + prior.variances
    match = gaussian_match if design == "gauss" else wide_match(design)
    levels = Levels(penalty, mirror(prior), match, rho0, a, np.zeros(len(a)))
    # The peak moves to small v both as a nears a_min and as a grows.
    top = np.log(squares.max() * np.minimum(levels.room, 1)) + 1
    bottom = np.log(squares.min() * np.minimum(levels.room**2, 1 / levels.room))
    bottom -= _DEPTH if penalty.flat_tail else _TO_THE_LIMIT
    levels, count = replace(levels, log_v=top), ((top - bottom) / _STEP).astype(int)
    line, highest = _at_line(levels, count, one_peak)
    return np.where((highest >= 1) & (design != "gauss"), highest, _peak(levels, line))


def _lower(levels: Levels, index: Array, steps: Array | int) -> Levels:
    """The problems at `index`, some steps further down in v."""
    part = levels.take(index)
    return replace(part, log_v=part.log_v - _STEP * steps)


def _at_line(levels: Levels, count: Array, one_peak: bool) -> tuple[Array, Array]:
    """The AT point after each step down in v, shaped (2, problem, step), and its largest α.

    Each starts from those before it, so that the line is met from its stable side. It ends after
    the problem's `count` of steps, past its `one_peak` or at a failure, and is NaN from there on.
    """
    line = np.full((2, len(count), count.max()), np.nan)
    index, falls = np.arange(len(count)), np.zeros(len(count), int)
    before, highest = np.zeros((2, len(count)))
    past_peak, jumped = np.zeros((2, len(count)), bool)
    for k in range(count.max()):
        if not (index := index[k < count[index]]).size:
            break
        part = _lower(levels, index, k)
        last, earlier = line[:, index, k - 1], line[:, index, k - 2]
        # Where the line has jumped, its last step says nothing of the next.
        u = at_point(part, last + np.where(jumped[index], 0, last - earlier))
        jumped[index] = lost = np.isnan(u[KAPPA]) & (k == 0 or not one_peak)
        if lost.any():
            u[:, lost] = fresh_at_point(part.take(np.flatnonzero(lost)))
        line[:, index, k], alpha = u, part.solution(u)[1]
        falls[index] = (falls[index] + 1) * (alpha < before[index] * (1 - _LEVEL))
        past_peak[index] = np.where(np.isnan(alpha), past_peak[index], alpha < highest[index])
        before[index], highest[index] = alpha, np.fmax(highest[index], alpha)
        index = index[np.isfinite(u[KAPPA]) & ~(one_peak & (falls[index] >= _FALLS))]
    # A line that was lost on its way up says nothing of its peak.
    line[:, np.isnan(before) & ~past_peak] = np.nan
    return line, highest


def _peak(levels: Levels, line: Array) -> Array:
    """The largest value over v of the least stable α; NaN where that is not sure."""
    i, k = np.nonzero(np.isfinite(line[KAPPA]))
    alpha, sure = np.zeros(line.shape[1:]), np.ones(line.shape[1:], bool)
    grid = _lower(levels, i, k)
    alpha[i, k], sure[i, k] = least_alpha(grid, line[:, i, k], np.full(len(i), np.inf))
    # Only the upper bounds that could be the peak are worth making exact.
    rival = _RIVAL * np.where(sure, alpha, 0).max(axis=1)
    i, k = np.nonzero(~sure & (alpha > rival[:, None]))
    alpha[i, k], sure[i, k] = least_alpha(_lower(levels, i, k), line[:, i, k], rival[i])

    def exact(steps: Array, i: Array) -> tuple[Array, Array]:
        k = np.minimum(steps.astype(int), np.count_nonzero(alpha[i], axis=1) - 2)
        before, after, part = line[:, i, k], line[:, i, k + 1], _lower(levels, i, steps)
        return least_alpha(part, at_point(part, before + (steps - k) * (after - before)), rival[i])

    left, middle, right = alpha[:, :-2], alpha[:, 1:-1], alpha[:, 2:]
    peaked = (middle >= np.maximum(left, right)) & (right > 0)
    peaked &= middle > np.maximum(np.minimum(left, right) * (1 + _LEVEL), rival[:, None])
    i, k = np.nonzero(peaked)
    if i.size:
        around = k + np.arange(3)[:, None]
        steps, _ = minimise(
            lambda x, j: -exact(x, i[j])[0], around, -alpha[i, around], _LEVEL, _PEAK_ROUNDS
        )
        alpha[i, k + 1], sure[i, k + 1] = exact(np.where(np.isnan(steps), k + 1, steps), i)
        sure[i, k + 1] &= np.isfinite(steps)
    problems, highest = np.arange(len(alpha)), alpha.argmax(axis=1)
    peak = alpha[problems, highest]
    return np.where(sure[problems, highest] & (peak > 0), peak, np.nan)
