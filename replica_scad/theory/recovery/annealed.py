"""The threshold of a stable annealed path at one a, and the a that makes it least."""

import numpy as np

from ...common.records import Array
from ..equations.signal import mirror
from ..solver.search import minimise
from .branch import PRECISION, Definition
from .estimate import estimate

_SPACING = 2.0  # of the heights ln(a − a_min) among which the best a is first sought
_FURTHER = 9.0  # the estimate is cheap, so it looks this much higher than the branch does
_BLOCKS = [4, 6, 9, 13]  # most searches end within the first four
_BEST = 1e-8  # how near its least value the estimate at the best a is, relatively
_MAX_CONDITION = 2e6  # beyond it the best a passes 1e12, and to find none proves nothing
_TOO_HIGH = 2.0  # stands for every larger α, since LASSO needs at most 1


class Annealing(Definition):
    """The same thresholds, found far sooner with the help of an estimate."""

    @property
    def _one_scale(self) -> bool:
        return mirror(self.prior).one_scale and not self.by_knots

    @property
    def _smooth(self) -> bool:
        """Whether the estimate is free of false peaks, and for the Gaussian design exact."""
        return self._one_scale and not any(self.prior.means)

    @np.errstate(all="ignore")
    def threshold(self, rho0: Array, a: Array) -> Array:
        """The threshold of each pair: ∞ if no α is enough, and NaN if its search failed."""
        alpha = np.full(len(a), np.inf)
        solvable = a > self.a_min
        if solvable.any():
            alpha[solvable] = self._estimate(rho0[solvable], a[solvable])
        exact = self._smooth and self.design == "gauss"
        if (i := np.flatnonzero(solvable & (np.isnan(alpha) | (not exact)))).size:
            alpha[i] = self.confirmed(rho0[i], a[i], alpha[i])
        return alpha

    @np.errstate(all="ignore")
    def best(self, rho0: Array, lasso: Array) -> tuple[Array, Array]:
        """The a of the least threshold, and that threshold; NaN if the search failed.

        Where no a beats the threshold `lasso`, they are ∞ and that threshold.
        """
        ceiling = np.minimum(lasso, 1)
        a, alpha = self._least_estimate(rho0)
        useless = alpha > ceiling * (1 - PRECISION)
        a[useless], alpha[useless] = np.inf, ceiling[useless]
        doubtful = np.isnan(alpha)
        if self.design != "gauss" or not self._smooth:
            doubtful[~doubtful] = ~self._is_best(*(x[~doubtful] for x in (rho0, a, alpha)))
        if (i := np.flatnonzero(doubtful)).size:
            a[i], alpha[i] = self.least(rho0[i], ceiling[i])
        if self.condition > _MAX_CONDITION:
            a[np.isinf(a) & (rho0 < ceiling)] = np.nan
        return a, np.where(np.isfinite(a), alpha, np.where(np.isinf(a), lasso, np.nan))

    def _estimate(self, rho0: Array, a: Array) -> Array:
        return estimate(self.penalty, self.prior, self.design, rho0, a, self._one_scale)

    def _is_best(self, rho0: Array, a: Array, alpha: Array) -> Array:
        """Whether each a recovers just above its α, and none of those tried does just below."""
        if not len(a):
            return np.ones(0, bool)
        height = np.log(np.where(np.isinf(a), 2 * self.a_min, a) - self.a_min)
        far = np.zeros(0) if self._smooth else self.heights
        heights = np.vstack([height, height, height - 0.1, height + 0.1, far[:, None] + 0 * height])
        tried = alpha * np.where(np.arange(len(heights)), 1 - PRECISION, 1 + PRECISION)[:, None]
        found = self.recovers(rho0, self.a_min + np.exp(heights), tried)
        return ((found[0] == 1) | np.isinf(a)) & ~(found[1:] == 1).any(axis=0)

    def _least_estimate(self, rho0: Array) -> tuple[Array, Array]:
        """The a of the least estimate and its value: ∞ if it only falls, NaN after a failure."""

        def at_height(height: Array, rho0: Array) -> Array:
            return np.minimum(self._estimate(rho0, self.a_min + np.exp(height)), _TOO_HIGH)

        lowest, *_, highest = self.heights
        grid = np.arange(lowest, highest + _FURTHER, _SPACING)
        # Heights are tried a few at a time, until the estimate has turned upwards.
        table, todo = np.full((len(rho0), len(grid) + 1), np.nan), np.arange(len(rho0))
        for block in np.split(np.arange(len(grid)), _BLOCKS):
            heights, densities = np.meshgrid(grid[block], rho0[todo])
            values = at_height(heights.ravel(), densities.ravel())
            table[np.ix_(todo, block)] = values.reshape(heights.shape)
            # Each scale of the prior, the penalty or the spectrum can have a dip of its own.
            if self._one_scale and self.condition == 1:
                todo = todo[~(table[todo, block[-1]] > np.fmin.reduce(table[todo], axis=1))]
            if not todo.size or block[-1] == len(grid) - 1:
                break
        k = np.nan_to_num(table, nan=np.inf).argmin(axis=1)
        around = np.maximum(k, 1) + np.arange(-1, 2)[:, None]
        values = table[np.arange(len(rho0)), around]
        a, alpha = np.full((2, len(rho0)), np.nan)
        if (i := np.flatnonzero((k > 0) & np.isfinite(values).all(axis=0))).size:
            height, alpha[i] = minimise(
                lambda x, j: at_height(x, rho0[i[j]]), grid[around[:, i]], values[:, i], _BEST
            )
            a[i] = self.a_min + np.exp(height)
        endless = np.isnan(alpha) & (grid[k] > highest)
        endless |= (k == 0) & (values[0] > 1 - PRECISION)
        a[endless], alpha[endless] = np.inf, np.inf
        return a, alpha
