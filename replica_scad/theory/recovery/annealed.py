"""The threshold of annealed SCAD or MCP at one a, and the a that makes it least.

On its way to zero error the annealed branch has to pass every effective noise v. So the threshold
is the largest, over v, of the least α that has a stable solution at that v (levels.py).
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ... import designs
from ...penalties import PENALTIES
from ...priors import Mixture
from ...records import Array
from ..equations.recovery import DesignFamily, GaussianDesigns, SquareDesign, WideDesigns
from ..equations.signal import mirror
from .levels import KAPPA, LAM, Levels, at_point, least_alpha
from .search import minimise

LARGEST_A = 1e12  # as in a sweep

_STEP = 0.5  # in ln v; the narrowest peak of α seen is about four steps wide
_DEPTH = 9.0  # in ln v, below the smallest scale on which α still changes
_RIVAL = 0.8  # a value below this share of the largest cannot come to exceed it between steps
_FALLS = 3  # steps down in α that show a peak to be behind
_LEVEL = 1e-9  # a relative change of α that is rounding
_BEST = 1e-8  # how near its least value the threshold of the best a is, relatively

# The values of ln(a − a_min) among which the best a is first sought: from 0.4 to 1e10.
_HEIGHTS = np.arange(-1.0, 24.0, 2.0)
_BLOCKS = [4, 6, 9]  # most searches end within the first four


@dataclass(frozen=True)
class Annealing:
    """A penalty that has an a, non-zeros of mean square 1, and a design."""

    penalty: str
    prior: Mixture
    design: designs.Design

    @property
    def a_min(self) -> float:
        """The a at and below which there is no RS solution at any α."""
        return PENALTIES[self.penalty].a_min or 0.0

    @np.errstate(all="ignore")
    def threshold(self, rho0: Array, a: Array) -> tuple[Array, Array]:
        """The threshold of each pair, ∞ if no α is enough, and whether its search converged."""
        alpha, converged = np.full(len(a), np.inf), np.ones(len(a), bool)
        if (solvable := a > self.a_min).any():
            found = self._largest_over_v(_family(self.design), rho0[solvable], a[solvable])
            alpha[solvable], converged[solvable] = found
        if self.design == "gauss" or not (index := np.flatnonzero(solvable & (alpha >= 1))).size:
            return alpha, converged
        # Any other design keeps its spectrum beyond α = 1: it recovers there, or never.
        square = designs.spectrum(self.design, 1.0)
        recovers = np.full(len(index), square.least > 0)
        if square.least > 0 and square.above.any():  # orthogonal columns are always stable
            load, sure = self._largest_over_v(SquareDesign(square), rho0[index], a[index])
            recovers, converged[index] = load < 1, converged[index] & sure
        alpha[index] = np.where(recovers, 1.0, np.inf)
        return alpha, converged

    @np.errstate(all="ignore")
    def best(self, rho0: Array) -> tuple[Array, Array, Array]:
        """The a of the least threshold, that threshold, and whether the search converged.

        Both are ∞ where the threshold only falls as a grows. With any design but the Gaussian one,
        a threshold above 1 is no more than a sign that no wide matrix is enough.
        """
        family = _family(self.design)

        def threshold(height: Array, rho0: Array) -> Array:
            alpha, _ = self._largest_over_v(family, rho0, self.a_min + np.exp(height))
            return np.minimum(alpha, family.largest_alpha)

        # Heights are tried a few at a time, until the threshold has turned upwards.
        table, todo = np.full((len(rho0), len(_HEIGHTS)), np.inf), np.arange(len(rho0))
        for block in np.split(np.arange(len(_HEIGHTS)), _BLOCKS):
            heights, densities = np.meshgrid(_HEIGHTS[block], rho0[todo])
            values = threshold(heights.ravel(), densities.ravel())
            table[np.ix_(todo, block)] = values.reshape(heights.shape)
            if self._one_scale:
                todo = todo[~(table[todo, block[-1]] > table[todo].min(axis=1))]
            if not todo.size:
                break
        converged = ~np.isnan(table).any(axis=1)
        table[np.isnan(table)] = np.inf
        a, alpha = np.full(len(rho0), np.inf), np.full(len(rho0), np.inf)
        if (i := np.flatnonzero(table.min(axis=1) < table[:, -1])).size:
            k = table[i].argmin(axis=1)
            around = np.maximum(k, 1) + np.arange(-1, 2)[:, None]
            height, _ = minimise(
                lambda x, j: threshold(x, rho0[i[j]]), _HEIGHTS[around], table[i, around], _BEST
            )
            a[i] = self.a_min + np.exp(np.where(np.isnan(height), _HEIGHTS[k], height))
            alpha[i], sure = self._largest_over_v(family, rho0[i], a[i])
            converged[i] &= sure & np.isfinite(height) & (k > 0)
        return a, alpha, converged

    @property
    def _one_scale(self) -> bool:
        """Whether the non-zeros are of one kind. Then α has one peak in v, and one dip in a."""
        return len(set(zip(np.abs(self.prior.means), self.prior.variances, strict=True))) == 1

    def _largest_over_v(self, family: DesignFamily, rho0: Array, a: Array) -> tuple[Array, Array]:
        squares = np.square(self.prior.means) + self.prior.variances
        levels = Levels(PENALTIES[self.penalty], mirror(self.prior), family, rho0, a, 0 * a)
        # The peak moves to small v both as a nears a_min and as a grows.
        top = np.log(squares.max() * np.minimum(levels.room, 1)) + 1
        bottom = np.log(squares.min() * np.minimum(levels.room**2, 1 / levels.room)) - _DEPTH
        levels, count = replace(levels, log_v=top), ((top - bottom) / _STEP).astype(int)
        return _peak(levels, _at_line(levels, count, self._one_scale))


@lru_cache(maxsize=4)
def _family(design: designs.Design) -> DesignFamily:
    return GaussianDesigns() if design == "gauss" else WideDesigns(designs.spectrum(design, 1.0))


def _lower(levels: Levels, index: Array, steps: Array | int) -> Levels:
    """The problems at `index`, some steps further down in v."""
    part = levels.take(index)
    return replace(part, log_v=part.log_v - _STEP * steps)


def _at_line(levels: Levels, count: Array, one_peak: bool) -> Array:
    """The AT point after each step down in v, shaped (2, problem, step).

    Each starts from those before it, so that the line is met from its stable side. It ends after
    the problem's `count` of steps or past its `one_peak`, and is NaN from there on. It is −∞ where
    no α is enough, and its ln λ is +∞ where a search failed.
    """
    line = np.full((2, len(count), count.max()), np.nan)
    index, before, falls = np.arange(len(count)), np.zeros(len(count)), np.zeros(len(count), int)
    for k in range(count.max()):
        if not (index := index[k < count[index]]).size:
            break
        part = _lower(levels, index, k)
        last = line[:, index, k - 1] if k else part.rough_at_point()
        start = 2 * last - line[:, index, k - 2] if k > 1 else last
        u = at_point(part, start)
        alpha = part.solution(u)[1]
        u[LAM, np.isnan(u[KAPPA])] = np.inf
        line[:, index, k] = u
        falls[index] = (falls[index] + 1) * (alpha < before[index] * (1 - _LEVEL))
        before[index] = alpha
        index = index[np.isfinite(u[KAPPA]) & ~(one_peak & (falls[index] >= _FALLS))]
    return line


def _peak(levels: Levels, line: Array) -> tuple[Array, Array]:
    """The largest value over v of the least stable α, and whether it is sure."""
    hopeless, lost = (line[KAPPA] == -np.inf).any(axis=1), (line[LAM] == np.inf).any(axis=1)
    i, k = np.nonzero(np.isfinite(line[KAPPA]) & ~(hopeless | lost)[:, None])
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
        u = at_point(part, before + (steps - k) * (after - before))
        value, sure = least_alpha(part, u, rival[i])
        return np.where(u[KAPPA] == -np.inf, levels.family.largest_alpha, value), sure

    left, middle, right = alpha[:, :-2], alpha[:, 1:-1], alpha[:, 2:]
    peaked = (middle >= np.maximum(left, right)) & (right > 0)
    peaked &= middle > np.maximum(np.minimum(left, right) * (1 + _LEVEL), rival[:, None])
    i, k = np.nonzero(peaked)
    if i.size:
        around = k + np.arange(3)[:, None]
        steps, _ = minimise(lambda x, j: -exact(x, i[j])[0], around, -alpha[i, around], _LEVEL)
        alpha[i, k + 1], sure[i, k + 1] = exact(np.nan_to_num(steps), i)
        lost[i[np.isnan(steps)]] = True
    problems, highest = np.arange(len(alpha)), alpha.argmax(axis=1)
    peak = np.where(hopeless, np.inf, np.where(lost, np.nan, alpha[problems, highest]))
    return peak, hopeless | (sure[problems, highest] & np.isfinite(peak))
