"""The threshold by its definition: follow the annealed branch at some α, and see how it ends.

This holds for every prior and design, and is slow. So it first tries to confirm an estimate.
"""

from dataclasses import dataclass

import numpy as np

from ...designs import Design, spectrum
from ...priors import Mixture
from ...records import Array
from ..equations.signal import mirror
from ..model import ALPHA_RANGE
from ..solver.branches import FOLD, LOST, Branches, _walk, follow_branches
from ..solver.coordinate import coordinate
from ..solver.noiseless import has_recovered
from ..solver.rows import CHI, LAM, NO_NOISE, Rows, V
from ..solver.state import AT, State
from .estimate import one_scale

PRECISION = 5e-7  # relative, of a threshold that is confirmed or searched for
# The ln(a − a_min) at which to look for a better a. With the Gaussian design, a threshold that
# still falls at the last one can beat LASSO's by 1e-4 at most.
_LOWEST, _HIGHEST, _HEIGHTS = -1.0, 15.0, 9
_SECTIONS = 10
_OUTWARDS = 1000  # how far up one round looks for an α that recovers; most tries lie near its start
_MAX_DROPS = 20  # one for each scale of the prior at most
_PAST_FOLD = 0.02  # a fit leaves a fold this share of the resolution in ln λ below it
_LONGEST_STEP = 0.2  # in ln v and in χ: a longer one could pass over a solution
_LEAST_SLOPE, _SETTLED, _MAX_STEPS = 0.1, 1e-8, 400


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
        verdict = _stable_to_the_end(rows, one_scale(self.prior))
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


def _stable_to_the_end(rows: Rows, one_drop: bool) -> Array:
    """For each row 1, 0 or NaN, as in `Definition.recovers`."""
    verdict, todo = np.full(len(rows), np.nan), np.arange(len(rows))
    branches = follow_branches(rows, detached=False)
    for _ in range(_MAX_DROPS):
        special, end = branches.special_points, branches.ends[1]
        stable = ~np.isin(np.arange(len(todo)), special.branch[special.kind == AT])
        hopeful = stable & branches.recovers
        verdict[todo] = np.where(stable & (end == LOST), np.nan, hopeful)
        # From a fold a fit drops to the next solution. If the non-zeros have several scales, that
        # one may have found the large ones only.
        if one_drop or not (drops := np.flatnonzero(hopeful & (end == FOLD))).size:
            return verdict
        curves, todo = branches.curves, todo[drops]
        u = _landing(rows.take(todo), curves.points[:, curves.last][:, drops])
        state = State(rows.take(todo), u)
        verdict[todo] = np.where(np.isnan(u[V]), np.nan, has_recovered(state))
        going = (verdict[todo] == 0) & (state.instability < 0)
        if not (todo := todo[going]).size:
            return verdict
        part, each = rows.take(todo), np.arange(len(todo))
        curves, end = _walk(part, each, u[:, going], np.ones(len(todo)), part.floor())
        branches = Branches(part, each, curves, np.array([np.full(len(todo), FOLD), end]))
    verdict[todo] = np.nan
    return verdict


def _landing(rows: Rows, fold: Array) -> Array:
    """Where v settles from just below each fold, with χ keeping up; NaN if it does not."""
    u = fold.copy()
    u[LAM] -= _PAST_FOLD * State(rows, fold).knot_resolution
    result, todo = np.full_like(u, np.nan), np.arange(len(rows))
    for _ in range(_MAX_STEPS):
        state = State(rows, u)
        (f, g), (df, dg) = state.residual, state.jacobian
        done = np.abs(state.residual).max(axis=0) < _SETTLED
        done |= has_recovered(state) | (state.averages.gap < 0)
        result[:, todo[done]] = u[:, done]
        # Newton's steps where they lead with the flow, and else the longest step with it.
        by_chi = np.minimum(dg[CHI], -_LEAST_SLOPE)
        by_v = np.minimum(df[V] - df[CHI] * dg[V] / by_chi, -_SETTLED)
        step = np.clip(-(f - df[CHI] * g / by_chi) / by_v, -_LONGEST_STEP, _LONGEST_STEP)
        u[V] += step
        u[CHI] += np.clip(-(g + dg[V] * step) / by_chi, -_LONGEST_STEP, _LONGEST_STEP)
        if not (going := ~done & np.isfinite(u).all(axis=0)).any():
            break
        rows, u, todo = rows.take(going), u[:, going], todo[going]
    return result
