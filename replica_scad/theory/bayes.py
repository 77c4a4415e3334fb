"""The Bayes-optimal error: the floor under every estimator."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..records import Array
from .model import Model

_COARSE, _FINE = (0.5, 13.0, 6), (0.2, 38.0, 10)  # panel width and reach in sd, and nodes


@dataclass(frozen=True)
class Bayes:
    """The least possible input MSE, and the one that approximate message passing reaches."""

    input_mse: float
    message_passing_mse: float


def bayes_floor(model: Model) -> Bayes:
    """The Bayes floor of a model; its penalty plays no part.

    The candidates solve v = noise + mmse(v)/α. Message passing stops at the largest, and the true
    minimum is the one of least replica potential, I(v) + α·(ln v + noise/v)/2.
    """
    from scipy.optimize import brentq, minimize_scalar

    channel, alpha, noise = _Channel(model), model.alpha, model.noise / model.power

    def drift(log_v: float, rule: tuple[float, float, int] = _COARSE) -> float:
        return float(np.log(noise + channel.at(np.exp(log_v), rule)[0] / alpha) - log_v)

    low, high = np.log(noise) - 0.01, np.log(noise + model.rho0 / alpha) + 0.01
    log_v = list(np.linspace(low, high, 3 + int(3 * (high - low))))
    values = [drift(x) for x in log_v]
    # Near a spinodal, two solutions can hide between samples.
    for k in range(len(log_v) - 2, 0, -1):
        sign = np.sign(values[k])
        left, size, right = sign * np.array(values[k - 1 : k + 2])
        if size < min(left, right) and 2 * size < max(left, right):
            dip = minimize_scalar(
                lambda x, sign=sign: sign * drift(x), bounds=(log_v[k - 1], log_v[k + 1])
            )
            log_v[k], values[k] = dip.x, sign * dip.fun

    errors, potentials = [], []
    for k in range(len(log_v) - 1):
        if values[k] > 0 >= values[k + 1]:
            root = brentq(drift, log_v[k], log_v[k + 1], xtol=1e-13)
            slope = (drift(root + 1e-5) - drift(root - 1e-5)) / 2e-5
            v = np.exp(root - np.clip(drift(root, _FINE) / slope, -1e-4, 1e-4))
            mmse, entropy = channel.at(v, _FINE)
            errors.append(model.power * mmse / 2)
            potentials.append(entropy + ((alpha - 1) * np.log(v) + alpha * noise / v) / 2)
    return Bayes(errors[int(np.argmin(potentials))], errors[-1])


class _Channel:
    """The scalar problem of estimating x⁰ from w = x⁰ + √v z."""

    def __init__(self, model: Model) -> None:
        prior = model.unit_prior
        table = np.array(
            [
                [1 - model.rho0, *(model.rho0 * np.array(prior.weights))],
                [0, *prior.means],
                [0, *prior.variances],
            ]
        )
        self.weight, self.mean, self.variance = table[:, table[0] > 0, None]

    def at(self, v: float, rule: tuple[float, float, int]) -> tuple[float, float]:
        """The mean posterior variance, and the entropy of w."""
        marks, nodes, weights = _panels(*rule)
        spread = self.variance + v
        # Each component lays down panels on its own scale.
        edges = np.unique(self.mean + np.sqrt(spread) * marks)
        half = np.diff(edges)[:, None] / 2
        offset = (edges[:-1, None] + half * (1 + nodes)).ravel() - self.mean
        log_joint = np.log(self.weight / np.sqrt(2 * np.pi * spread)) - offset**2 / (2 * spread)
        peak = log_joint.max(axis=0)
        posterior = np.exp(log_joint - peak)
        norm = posterior.sum(axis=0)
        posterior /= norm
        mass = (half * weights).ravel() * norm * np.exp(peak)
        signal = self.variance / spread
        estimate = self.mean + signal * offset
        scatter = (estimate - (posterior * estimate).sum(axis=0)) ** 2 + signal * v
        mmse = (mass * posterior * scatter).sum()
        return float(mmse), float(-(mass * (peak + np.log(norm))).sum())


@cache
def _panels(width: float, reach: float, order: int) -> tuple[Array, Array, Array]:
    marks = np.linspace(-reach, reach, round(2 * reach / width) + 1)
    return marks, *np.polynomial.legendre.leggauss(order)
