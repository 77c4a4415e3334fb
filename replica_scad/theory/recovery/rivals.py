"""The thresholds of LASSO and of Bayes-optimal message passing, as ranks: rank(A)/N.

Without noise both use A only through the constraint y = Ax, and so through its null space. That is
uniformly distributed for every design here, so the singular values play no part.
"""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.optimize.elementwise import find_minimum

from ...priors import Mixture
from ...records import Array
from ..equations.bayes import COARSE, FINE, Channel
from ..equations.recovery import lasso_alpha

_STEP = 1.0  # in ln v; a peak of mmse/v is about three steps wide
# The peak lies near v = (1 − ρ₀)² and exceeds the limit at v → 0 by about as much.
_DEPTH = 20.0


def lasso(rho0: Array) -> Array:
    """Donoho and Tanner's threshold, which is the same for every prior."""
    # The function is convex in t. It is 1 at t = 0 and passes 1 again before t = 1/√ρ₀.
    near = (1 - rho0) / 2
    bracket = (-np.ones(len(rho0)), near, 1 / np.sqrt(rho0))
    return find_minimum(lambda t, rho0: lasso_alpha(rho0, t), bracket, args=(rho0,)).f_x


def message_passing(rho0: float, prior: Mixture) -> float:
    """The largest mmse(v)/v: above it the state evolution v ← mmse(v)/α runs down to 0."""
    channel = Channel(rho0, prior)

    def ratio(log_v: float, rule: object = COARSE) -> float:
        return channel.at(np.exp(log_v), rule)[0] / np.exp(log_v)  # type: ignore[arg-type]

    # Every width of a component and every distance between two is a scale of the problem.
    squares = np.append(channel.variance, (channel.mean - channel.mean.T) ** 2)
    if not squares.any():
        return 0.0  # the prior alone gives the signal away
    scales = np.log(squares[squares > 0])
    log_v = np.arange(scales.max() + 2 * _STEP, scales.min() - _DEPTH, -_STEP)
    values = np.array([ratio(x) for x in log_v])
    largest = channel.continuous_share
    for k in range(1, len(log_v) - 1):
        if values[k] >= max(values[k - 1], values[k + 1], 0.8 * values.max(), largest):
            peak = minimize_scalar(lambda x: -ratio(x), bounds=(log_v[k + 1], log_v[k - 1]))
            largest = max(largest, ratio(peak.x, FINE))
    return largest
