"""The threshold of annealed SCAD or MCP at one a, and the a that makes it least."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...designs import Design
from ...penalties import PENALTIES
from ...priors import Mixture
from ...records import Array
from .branch import PRECISION, Definition
from .estimate import estimate, one_scale
from .search import minimise

Threshold = Callable[[Array, Array], Array]  # of ρ₀ and a

# The values of ln(a − a_min) among which the best a is first sought: from 0.4 to 1e10.
_HEIGHTS = np.arange(-1.0, 24.0, 2.0)
_BLOCKS = [4, 6, 9]  # most searches end within the first four
_NEARLY_LASSO = 16  # a threshold that still falls at this height can beat LASSO's by 1e-4 at most
_BEST = 1e-8  # how near its least value the estimate at the best a is, relatively
_TOO_HIGH = 2.0  # stands for every larger α, since LASSO needs at most 1


@dataclass(frozen=True)
class Annealing:
    """A penalty that has an a, non-zeros of mean square 1, and a design."""

    penalty: str
    prior: Mixture
    design: Design

    @property
    def a_min(self) -> float:
        """The a at and below which there is no RS solution at any α."""
        return PENALTIES[self.penalty].a_min or 0.0

    @np.errstate(all="ignore")
    def threshold(self, rho0: Array, a: Array) -> Array:
        """The threshold of each pair: ∞ if no α is enough, and NaN if its search failed."""
        alpha = np.full(len(a), np.inf)
        if (i := np.flatnonzero(a > self.a_min)).size:
            alpha[i] = self._confirmed(rho0[i], a[i], self._estimate(rho0[i], a[i]))
        return alpha

    @np.errstate(all="ignore")
    def best(self, rho0: Array) -> tuple[Array, Array]:
        """The a of the least threshold below 1, and that threshold; NaN if the search failed.

        Both are ∞ where the threshold only falls as a grows, or never falls below 1.
        """
        a, alpha = self._least(self._estimate, rho0, _BEST)
        if (i := np.flatnonzero(np.isfinite(a))).size:
            alpha[i[self._confirmed(rho0[i], a[i], alpha[i]) != alpha[i]]] = np.nan
        if (i := np.flatnonzero(np.isnan(alpha))).size:
            a[i], alpha[i] = self._least(self.threshold, rho0[i], 4 * PRECISION)
        return a, alpha

    def _estimate(self, rho0: Array, a: Array) -> Array:
        return estimate(PENALTIES[self.penalty], self.prior, self.design, rho0, a)

    def _confirmed(self, rho0: Array, a: Array, estimates: Array) -> Array:
        gaussian = self.design == "gauss" and one_scale(self.prior) and not any(self.prior.means)
        alpha = estimates.copy()
        if (i := np.flatnonzero(np.isnan(alpha) | (not gaussian))).size:
            definition = Definition(self.penalty, self.prior, self.design)
            alpha[i] = definition.threshold(rho0[i], a[i], alpha[i])
        return alpha

    def _least(self, threshold: Threshold, rho0: Array, tolerance: float) -> tuple[Array, Array]:
        def at_height(height: Array, rho0: Array) -> Array:
            return np.minimum(threshold(rho0, self.a_min + np.exp(height)), _TOO_HIGH)

        # Heights are tried a few at a time, until the threshold has turned upwards.
        table, todo = np.full((len(rho0), len(_HEIGHTS)), np.inf), np.arange(len(rho0))
        for block in np.split(np.arange(len(_HEIGHTS)), _BLOCKS):
            heights, densities = np.meshgrid(_HEIGHTS[block], rho0[todo])
            values = at_height(heights.ravel(), densities.ravel())
            table[np.ix_(todo, block)] = values.reshape(heights.shape)
            if one_scale(self.prior):
                todo = todo[~(table[todo, block[-1]] > np.fmin.reduce(table[todo], axis=1))]
            if not todo.size:
                break
        # A failure matters only beside the least value, where `minimise` will meet it.
        known = np.where(np.isnan(table), np.inf, table)
        k, least = known.argmin(axis=1), known.min(axis=1)
        a, alpha = np.full((2, len(rho0)), np.inf)
        after = np.column_stack([table, np.full(len(rho0), np.nan)])[np.arange(len(rho0)), k + 1]
        endless = np.isnan(after) & (_HEIGHTS[k] > _NEARLY_LASSO)
        if (i := np.flatnonzero((k > 0) & (least < known[:, -1]) & ~endless)).size:
            around = k[i] + np.arange(-1, 2)[:, None]
            height, alpha[i] = minimise(
                lambda x, j: at_height(x, rho0[i[j]]), _HEIGHTS[around], table[i, around], tolerance
            )
            a[i] = self.a_min + np.exp(height)
        useless = alpha > 1 - PRECISION
        a[useless], alpha[useless] = np.inf, np.inf
        failed = np.isinf(least) | ((k == 0) & (least < 1 - PRECISION))
        return np.where(failed, np.nan, a), np.where(failed, np.nan, alpha)
