"""The few Gaussians that stand for a signal's values in the theory.

The solver's cost grows with their number, so they are fitted to what the equations ask of the
signal: the share of |x⁰ + noise| above a threshold, for noise that is a fraction of the threshold.
A table has a row each of weights, means and variances, in units where the mean square is 1.
"""

from dataclasses import dataclass

import numpy as np

from .common.records import Array

_COUNTS, _ENOUGH = (16, 32, 64), 5e-3  # the first number of Gaussians whose misfit is below this
_FINE, _COARSE = 0.02, 0.1  # widths in ln |x| of the bins that stand for the values, and that merge
_TINY = 1e-9
# Each kind of threshold: its noise, its spacing in ln |x|, and its weight. The first kind is the
# threshold for a non-zero. The second is a knot further out, where η bends less.
_KINDS = np.array([[0.35, 0.15, 1], [0.1, 0.07, 0.2]])
_RARE = 0.01  # shares above this are fitted in proportion to their size
_STIFF, _LOOSE, _EVALUATIONS = 10, 1e-4, 80  # weights of the two sums, and of staying at the start


def gaussians_for(values: Array, counts: Array) -> Array:
    """The table for non-zeros of mean square 1, each of which occurs `counts` times.

    Signs matter only to the Bayes floor. They are taken as random, unless all are alike.
    """
    size, signs = np.abs(values), np.unique(np.sign(values))
    distinct, which = np.unique(size, return_inverse=True)
    if len(distinct) <= _COUNTS[0]:
        table = np.array([np.bincount(which, counts) / counts.sum(), distinct, 0 * distinct])
    else:
        # Rounded, so that the signal's units cannot change the course of the fit.
        size = np.maximum(size, _TINY).astype(np.float32).astype(float)
        fine = _binned(np.array([counts / counts.sum(), size, 0 * size]), _FINE, 0)
        table = _fitted(fine, folded=len(signs) == 2)
    return np.hstack([table * [[1 / len(signs)], [sign], [1]] for sign in signs])


def _binned(table: Array, width: float, least: float) -> Array:
    """One Gaussian for those in each bin of ln(mean), with their mean and variance."""
    weight, mean, variance = table
    which = np.unique(np.log(np.maximum(mean, least)) // width, return_inverse=True)[1]
    total = np.bincount(which, weight)
    centre = np.bincount(which, weight * mean) / total
    spread = np.bincount(which, weight * (variance + (mean - centre[which]) ** 2)) / total
    return np.array([total, centre, spread])


@dataclass(frozen=True)
class _Thresholds:
    """Unless they are `folded`, each comes twice: for the values above it, and below minus it."""

    level: Array
    noise: Array
    folded: bool

    def shares(self, table: Array) -> Array:
        """What each Gaussian puts beyond each threshold, then its slopes by ln mean and ln sd."""
        from scipy.special import ndtr

        weight, mean, variance = table
        sd, means = np.sqrt(variance + self.noise[:, None] ** 2), np.array([[mean], [-mean]])
        z = np.clip((means - self.level[:, None]) / sd, -12, 12)  # no slow denormal numbers
        density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        sides = weight * np.array([ndtr(z), density * means / sd, -density * z * variance / sd**2])
        return sides.sum(axis=1) if self.folded else sides.reshape(3, -1, len(weight))


def _fitted(fine: Array, folded: bool) -> Array:
    least = fine[1, np.searchsorted(fine[0].cumsum(), _RARE)]
    levels = [np.arange(np.log(least) - 0.5, np.log(fine[1, -1]) + 1, h) for h in _KINDS[:, 1]]
    noise, _, weight = np.repeat(_KINDS, [len(x) for x in levels], axis=0).T
    level = np.exp(np.concatenate(levels))
    thresholds = _Thresholds(level, noise * level, folded)
    goal = thresholds.shares(fine)[0].sum(axis=1)
    weight = np.resize(weight, len(goal)) / (goal + _RARE)
    for count in _COUNTS:
        width = max(_COARSE, np.log(fine[1, -1] / least) / (4 * count))
        start = _merged(_binned(fine, width, least), count, thresholds, goal, weight)
        table = _polished(start, thresholds, goal, weight)
        if np.abs(weight * (thresholds.shares(table)[0].sum(axis=1) - goal)).max() < _ENOUGH:
            break
    return table


def _merged(table: Array, count: int, thresholds: _Thresholds, goal: Array, weight: Array) -> Array:
    """Merge the two neighbours that leave the least misfit, until `count` are left."""
    while table.shape[1] > count:
        (w, m, v), (w2, m2, v2) = table[:, :-1], table[:, 1:]
        part = w / (w + w2)
        spread = part * v + (1 - part) * v2 + part * (1 - part) * (m - m2) ** 2
        pairs = np.array([w + w2, part * m + (1 - part) * m2, spread])
        now = thresholds.shares(table)[0]
        change = thresholds.shares(pairs)[0] - now[:, :-1] - now[:, 1:]
        k = np.argmin(weight**2 @ (change + (now.sum(axis=1) - goal)[:, None]) ** 2)
        table = np.hstack([table[:, :k], pairs[:, [k]], table[:, k + 2 :]])
    return table


def _polished(start: Array, thresholds: _Thresholds, goal: Array, weight: Array) -> Array:
    """Least squares in the logarithms of the weights, means and standard deviations."""
    from scipy.optimize import least_squares

    start = start.copy()
    start[2] += (0.08 * start[1]) ** 2  # a point mass could never widen

    def table(p: Array) -> Array:
        return start * np.exp(p.reshape(3, -1) * [[1], [1], [2]])

    def residuals(p: Array) -> Array:
        w, m, v = now = table(p)
        misfit = weight * (thresholds.shares(now)[0].sum(axis=1) - goal)
        return np.r_[misfit, _STIFF * (w.sum() - 1), _STIFF * (w @ (m * m + v) - 1), _LOOSE * p]

    def jacobian(p: Array) -> Array:
        w, m, v = now = table(p)
        sums = [np.r_[w, 0 * w, 0 * w], np.r_[w * (m * m + v), 2 * w * m * m, 2 * w * v]]
        misfit = weight[:, None] * np.hstack(list(thresholds.shares(now)))
        return np.vstack([misfit, _STIFF * np.array(sums), _LOOSE * np.eye(len(p))])

    with np.errstate(all="ignore"):  # a trial step may overflow, and is then refused
        found = least_squares(
            residuals, np.zeros(start.size), jacobian, method="lm", x_scale=1, max_nfev=_EVALUATIONS
        )
    return table(found.x)
