"""The threshold by its definition: follow the annealed branch at some α, and see how it ends.

This holds for every prior and design, and is slow. So it first tries to confirm an estimate.
"""

from dataclasses import dataclass

import numpy as np

from ...common.records import Array
from ...designs import Design, spectrum
from ...priors import Mixture
from ..equations.signal import mirror
from ..model import ALPHA_RANGE
from ..solver.branches import follow_branches
from ..solver.coordinate import coordinate
from ..solver.rows import NO_NOISE, Rows

PRECISION = 5e-7  # relative, of a threshold that is confirmed or searched for
# The ln(a − a_min) at which to look for a better a. With the Gaussian design, a threshold that
# still falls at the last one can beat LASSO's by 1e-4 at most.
_LOWEST, _HIGHEST, _HEIGHTS = -1.0, 15.0, 9
_SECTIONS = 10
_OUTWARDS = 1000  # how far up one round looks for an α that recovers; most tries lie near its start


@dataclass(frozen=True)
class Definition:
    """Annealing with one penalty, prior and design."""

    penalty: str
    prior: Mixture
    design: Design

    @property
    def condition(self) -> float:
        """The ratio of the extreme singular values that are not 0; 1 for the Gaussian design."""
        values = np.ones(1) if self.design == "gauss" else spectrum(self.design, 1.0).values
        return float(np.sqrt(values.max() / values[values > 0].min()))

    @property
    def heights(self) -> Array:
        """Values of ln(a − a_min) that span the best a, which grows as the condition squared."""
        return np.linspace(_LOWEST, _HIGHEST + 2 * np.log(self.condition), _HEIGHTS)

    def recovers(self, rho0: Array, a: Array, alpha: Array) -> Array:
        """1 where annealing is stable all the way to no error, 0 where not, NaN after a failure.

        `alpha` has the shape of the answer, with the problems along its last axis.
        """
        shape = alpha.shape
        alpha, rho0, a = (x.ravel() for x in np.broadcast_arrays(alpha, rho0, a))
        design, noise = coordinate(self.design, alpha), np.full(len(a), NO_NOISE)
        rows = Rows(self.penalty, mirror(self.prior), design, alpha, rho0, noise, a)
        verdict = follow_branches(rows, detached=False).recovers_stably
        # Past the range of a Model, rounding decides.
        return np.where(alpha > ALPHA_RANGE[1], np.nan, verdict).reshape(shape)

    def threshold(self, rho0: Array, a: Array, estimate: Array) -> Array:
        """Each `estimate` that is right, and else the threshold; NaN after a failure."""
        # Other designs keep their spectrum from α = 1 on, so they recover there or never.
        top = np.inf if self.design == "gauss" else 1.0
        alpha = np.minimum(np.where(np.isfinite(estimate), estimate, 1), top)
        alpha[alpha > top * (1 - PRECISION)] = top
        tried = np.array([alpha * (1 - PRECISION), np.minimum(alpha * (1 + PRECISION), top)])
        below, above = self.recovers(rho0, a, tried)
        alpha[(above == 0) & (tried[1] == top)] = np.inf
        wrong = np.flatnonzero(np.isfinite(alpha) & ~((below == 0) & (above == 1)))
        if wrong.size:
            # The exact solution has E[η′] ≥ ρ₀, which no α up to ρ₀ can hold.
            low = np.where(above == 0, tried[1], rho0 * (1 - PRECISION))
            high = np.where(below == 1, tried[0], np.inf)
            alpha[wrong] = self._search(rho0[wrong], a[wrong], low[wrong], high[wrong], top)
        return alpha

    def least(self, rho0: Array, a_min: float, ceiling: Array) -> tuple[Array, Array]:
        """The a of the least threshold under `ceiling`, or ∞, and that threshold.

        Each round tries a grid of a and α, and closes in on the lowest α at which some a recovers.
        """
        alpha, depth = ceiling.copy(), np.log(ceiling / rho0) + 2 * PRECISION
        span = self.heights
        centre, reach = (np.full(len(rho0), x) for x in (span.mean(), np.ptp(span) / 2))
        across = np.linspace(-1, 1, _HEIGHTS)[:, None]
        down = np.arange(1, _SECTIONS)[:, None] / (_SECTIONS - 1)
        failed = np.zeros(len(rho0), bool)
        while (todo := np.flatnonzero(depth > 4 * PRECISION)).size:
            heights = centre[todo] + reach[todo] * across
            tried = alpha[todo] * np.exp(-depth[todo] * down)
            grid = tried[:, None] + 0 * heights
            found = self.recovers(rho0[todo], a_min + np.exp(heights), grid)
            for j, i in enumerate(todo):
                (rows,) = np.nonzero((found[:, :, j] == 1).any(axis=1))
                last = rows[-1] if rows.size else -1
                # A better a can lie between those tried, so the next range is two rows deep.
                depth[i] *= 1 if last == len(down) - 1 else 2 * down[0, 0]
                failed[i] = np.isnan(found[min(last + 1, len(down) - 1), :, j]).mean() > 0.5
                if rows.size:
                    good = heights[found[last, :, j] == 1, j]
                    alpha[i], centre[i] = tried[last, j], good[len(good) // 2]
                    reach[i] = np.abs(good - centre[i]).max() + heights[1, j] - heights[0, j]
                elif alpha[i] < ceiling[i]:
                    reach[i] /= 2
        a = np.where(alpha < ceiling, a_min + np.exp(centre), np.inf)
        return np.where(failed, np.nan, a), np.where(failed, np.nan, alpha)

    def _search(self, rho0: Array, a: Array, low: Array, high: Array, top: float) -> Array:
        """Narrow down from an α that fails and one that recovers, which is ∞ until one is found."""
        todo = np.arange(len(a))
        steps = np.arange(1, _SECTIONS)[:, None] / _SECTIONS
        while todo.size:
            lower, upper = low[todo], high[todo]
            outwards = np.minimum(lower * _OUTWARDS ** (steps / steps[-1]) ** 3, top)
            tried = np.where(np.isinf(upper), outwards, lower * (upper / lower) ** steps)
            found = self.recovers(rho0[todo], a[todo], tried)
            low[todo] = np.maximum(lower, np.where(found == 0, tried, 0).max(axis=0))
            enough = (found == 1) & (tried > low[todo])
            high[todo] = np.minimum(upper, np.where(enough, tried, np.inf).min(axis=0))
            stuck = (low[todo] == lower) & (high[todo] == upper)
            # Where the solver loses the branch, each further try is slow and tells little.
            high[todo[stuck | (np.isnan(found).mean(axis=0) > 0.5)]] = np.nan
            todo = todo[(high[todo] > low[todo] * (1 + PRECISION)) & (low[todo] < top)]
        return high
