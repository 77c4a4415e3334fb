"""The threshold by its definition: follow the annealed branch at some α, and see how it ends.

This holds for every prior and design, and is slow. So it first tries to confirm an estimate.
"""

from dataclasses import dataclass

import numpy as np

from ...common.records import Array
from ...designs import Design, spectrum
from ...penalties import PENALTIES, Penalty
from ...priors import Mixture
from ..model import ALPHA_RANGE
from ..solver.branches import follow_branches
from ..solver.rows import Rows
from ..solver.search import closer, narrow

PRECISION = 5e-7  # relative, of a threshold that is confirmed or searched for
# The ln(a − a_min) at which to look for a better a. With the Gaussian design, a threshold that
# still falls at the last one can beat LASSO's by 1e-4 at most.
_LOWEST, _HIGHEST, _HEIGHTS = -1.0, 15.0, 9
_LOWER_FOR_KNOTS = 2.0  # a short, steep piece raises a_min to just below the best a
_SECTIONS = 10
_OUTWARDS = 1000  # how far up one round looks for an α that recovers; most tries lie near its start


@dataclass(frozen=True)
class Definition:
    """Annealing with one penalty, prior and design."""

    penalty: Penalty
    prior: Mixture
    design: Design

    @property
    def a_min(self) -> float:
        """The a at and below which there is no RS solution at any α."""
        return self.penalty.a_min or 0.0

    @property
    def by_knots(self) -> bool:
        """Whether the penalty is a user's own, which can bend on several scales."""
        return self.penalty.name not in PENALTIES

    @property
    def condition(self) -> float:
        """The ratio of the extreme singular values that are not 0; 1 for the Gaussian design."""
        values = np.ones(1) if self.design == "gauss" else spectrum(self.design, 1.0).values
        return float(np.sqrt(values.max() / values[values > 0].min()))

    @property
    def heights(self) -> Array:
        """Values of ln(a − a_min) that span the best a, which grows as the condition squared."""
        ends = np.array([_LOWEST, _HIGHEST + 2 * np.log(self.condition)])
        if self.by_knots:
            ends += np.log(self.penalty.a_unit) - np.array([_LOWER_FOR_KNOTS, 0])
        return np.linspace(ends[0], ends[1], _HEIGHTS)

    def recovers(self, rho0: Array, a: Array, alpha: Array) -> Array:
        """1 where annealing is stable all the way to no error, 0 where not, NaN after a failure.

        `alpha` has the shape of the answer, with the problems along its last axis.
        """
        shape = alpha.shape
        alpha, rho0, a = (x.ravel() for x in np.broadcast_arrays(alpha, rho0, a))
        rows = Rows.noiseless_at(self.penalty, self.prior, self.design, alpha, rho0, a)
        verdict = follow_branches(rows, detached=False).recovers_stably
        # Past the range of a Model, rounding decides.
        return np.where(alpha > ALPHA_RANGE[1], np.nan, verdict).reshape(shape)

    def confirmed(self, rho0: Array, a: Array, estimate: Array) -> Array:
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

    def least(self, rho0: Array, ceiling: Array) -> tuple[Array, Array]:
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
            found = self.recovers(rho0[todo], self.a_min + np.exp(heights), grid)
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
        a = np.where(alpha < ceiling, self.a_min + np.exp(centre), np.inf)
        return np.where(failed, np.nan, a), np.where(failed, np.nan, alpha)

    def _search(self, rho0: Array, a: Array, low: Array, high: Array, top: float) -> Array:
        """Narrow down from an α that fails and one that recovers, which is ∞ if none is known."""

        def recovers(log_alpha: Array, i: Array) -> Array:
            return self.recovers(rho0[i], a[i], np.exp(log_alpha))

        low, high, end = np.log(low), np.log(high), np.log(top)
        outwards = np.log(_OUTWARDS) * np.linspace(0, 1, _SECTIONS)[:0:-1, None] ** 3
        while (i := np.flatnonzero(np.isinf(high) & (low < end))).size:
            tried = np.minimum(low[i] + outwards, end)
            high[i], low[i] = closer(tried, recovers(tried, i), high[i], low[i])
        return np.exp(narrow(recovers, high, low, PRECISION, _SECTIONS))
