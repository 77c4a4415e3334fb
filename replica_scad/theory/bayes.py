"""The Bayes-optimal error: the floor under every estimator."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common.records import Array
from ..designs import spectrum
from .equations.bayes import COARSE, FINE, Channel, Rule
from .model import Model
from .solver.coordinate import Coordinate, coordinate

ABOVE_FLOOR = 1.001  # message passing is shown once its error is this many times the floor

_SAMPLES = np.arange(-0.01, 100, 1 / 3)  # of the coordinate of χ, closer than any two stable roots
# This noise stands for none. A root with v below the second number is then exact recovery.
_FAINT_NOISE, _RECOVERED_V = 1e-22, 1e-14
_DIFFERENCE, _MAX_POLISH = 1e-5, 1e-4  # the coarse rule misplaces a root by less than the second
_PLACED, _MAX_STEPS = 1e-12, 200


@dataclass(frozen=True)
class Bayes:
    """The least possible input MSE, and the one that approximate message passing reaches."""

    input_mse: float
    message_passing_mse: float


def bayes_floor(model: Model) -> Bayes:
    """The least input MSE that any method can reach, and the one that message passing does.

    Parameters
    ----------
    model
        A Model; its penalty plays no part.

    Returns
    -------
    A record with `input_mse` and `message_passing_mse`.

    Examples
    --------
    >>> from replica_scad import Model, bayes_floor
    >>> round(bayes_floor(Model(0.5, 0.2, 0.1, design="orthogonal")).input_mse, 6)
    0.038107
    """
    channel, design, alpha = Channel(model.rho0, model.unit_prior), model.design, model.alpha
    if not model.noise and design != "gauss":  # only the number of independent measurements matters
        design, alpha = "gauss", spectrum(design, alpha).rank
    if not model.noise and alpha >= 1:
        return Bayes(0.0, 0.0)
    noise = model.noise / model.power or _FAINT_NOISE
    v, mmse, potential = _fixed_points(channel, coordinate(design, np.array([alpha])), noise).T
    # The true minimum has the least replica potential; message passing stops at the largest v.
    least, reached = (model.power * mmse[[potential.argmin(), -1]] / 2).tolist()
    if not model.noise and v[-1] < _RECOVERED_V:
        return Bayes(0.0, 0.0)
    return Bayes(0.0 if not model.noise and channel.continuous_share < alpha else least, reached)


def _fixed_points(channel: Channel, design: Coordinate, noise: float) -> Array:
    """A row (v, mmse, potential) for each attracting root of χ = mmse(v)/σ², v = σ²κ(χ); by v."""

    def v_and_chi(position: float) -> tuple[float, float]:
        terms, _ = design.at(np.array([position]))
        kappa = 1 + terms.excess[0]
        return noise * kappa, terms.response[0] * kappa

    offset = design.at(np.zeros(1))[1].response[0]  # makes χ + offset nearly exp(position)

    def drift(position: float, rule: Rule = COARSE) -> float:
        v, chi = v_and_chi(position)
        return float(np.log((channel.at(v, rule)[0] / noise + offset) / (chi + offset)))

    # The mmse is less than v, and than the signal's own mean square.
    places, values = [], []
    most = np.sum(channel.weight * (channel.mean**2 + channel.variance))
    for position in _SAMPLES:
        places.append(position)
        values.append(drift(position))
        v, chi = v_and_chi(position)
        if chi * noise > 1.001 * min(v, most):
            break
    # Near a spinodal, two solutions can hide between samples.
    for k in range(len(places) - 2, 0, -1):
        sign = np.sign(values[k])
        left, size, right = sign * np.array(values[k - 1 : k + 2])
        if size < min(left, right) and 2 * size < max(left, right):
            from scipy.optimize import minimize_scalar

            dip = minimize_scalar(
                lambda x, sign=sign: sign * drift(x), bounds=(places[k - 1], places[k + 1])
            )
            places[k], values[k] = dip.x, sign * dip.fun

    roots = []
    for k in range(len(places) - 1):
        if values[k] > 0 >= values[k + 1]:
            root = _zero(drift, places[k : k + 2], values[k : k + 2])
            # One Newton step with the fine rule removes the error of the coarse one.
            slope = (drift(root + _DIFFERENCE) - drift(root - _DIFFERENCE)) / (2 * _DIFFERENCE)
            root -= np.clip(drift(root, FINE) / slope, -_MAX_POLISH, _MAX_POLISH)
            v, _ = v_and_chi(root)
            mmse, information = channel.at(v, FINE)
            roots.append((v, mmse, information + design.potential(root) / 2))
    return np.array(roots)


def _zero(function: Callable[[float], float], ends: list[float], values: list[float]) -> float:
    """The zero between two ends, by the Illinois method.

    SciPy's root finders take longer to load than a whole sweep takes to solve.
    """
    (old, new), (at_old, at_new) = ends, values
    for _ in range(_MAX_STEPS):
        if at_new == 0 or abs(new - old) < _PLACED:
            break
        x = new - at_new * (new - old) / (at_new - at_old)
        at_x = function(x)
        old, at_old = (new, at_new) if (at_x > 0) != (at_new > 0) else (old, at_old / 2)
        new, at_new = x, at_x
    return new
