"""The thresholds of LASSO and of Bayes-optimal message passing, as ranks: rank(A)/N.

Without noise both use A only through the constraint y = Ax, and so through its null space. That is
uniformly distributed for every design here, so the singular values play no part.
"""

import numpy as np

from ...common.records import Array
from ...priors import Mixture
from ..equations.bayes import COARSE, FINE, Channel, Rule
from ..equations.recovery import lasso_alpha
from ..solver.search import minimise

_STEP = 1.0  # in ln v; a peak of mmse/v is about three steps wide
# The peak lies near v = (1 − ρ₀)² and exceeds the limit at v → 0 by about as much.
_DEPTH = 20.0
_RIVAL = 0.8  # a value below this share of the largest cannot come to exceed it between steps


def lasso(rho0: Array) -> Array:
    """Donoho and Tanner's threshold, which is the same for every prior."""
    # The function is convex in t. It is 1 at t = 0 and passes 1 again before t = 1/√ρ₀.
    t = np.array([-np.ones(len(rho0)), (1 - rho0) / 2, 1 / np.sqrt(rho0)])
    _, alpha = minimise(lambda t, i: lasso_alpha(rho0[i], t), t, lasso_alpha(rho0, t), 1e-13)
    return np.where(rho0 < 1, alpha, 1.0)


def message_passing(rho0: float, prior: Mixture) -> float:
    """The largest mmse(v)/v: above it the state evolution v ← mmse(v)/α runs down to 0."""
    channel = Channel(rho0, prior)

    def ratio(log_v: Array, rule: Rule = COARSE) -> Array:
        return np.array([channel.at(v, rule)[0] / v for v in np.exp(log_v)])

    # Every width of a component and every distance between two is a scale of the problem.
    squares = np.append(channel.variance, (channel.mean - channel.mean.T) ** 2)
    if not squares.any():
        return 0.0  # the prior alone gives the signal away
    scales = np.log(squares[squares > 0])
    log_v = np.arange(scales.min() - _DEPTH, scales.max() + 3 * _STEP, _STEP)
    values, limit = ratio(log_v), channel.continuous_share
    least = np.maximum(np.maximum(values[:-2], values[2:]), max(_RIVAL * values.max(), limit))
    around = np.flatnonzero(values[1:-1] >= least) + np.arange(3)[:, None]
    peaks, _ = minimise(lambda x, _: -ratio(x), log_v[around], -values[around], 1e-9)
    return float(ratio(peaks, FINE).max(initial=limit))
