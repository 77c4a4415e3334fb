"""The signal side of Bayes-optimal estimation: the posterior of x⁰ given w = x⁰ + √v z."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...common.records import Array
from ...priors import Mixture


class Rule(NamedTuple):
    """Gauss panels over w. Width and reach are in standard deviations of each component."""

    width: float
    reach: float
    order: int


COARSE = Rule(0.5, 13.0, 6)  # enough to locate a root
FINE = Rule(0.2, 38.0, 10)  # exact to rounding, out to where the density underflows


class Channel:
    """The scalar problem for a share `rho0` of non-zeros that follow `prior`."""

    def __init__(self, rho0: float, prior: Mixture) -> None:
        weights = [1 - rho0, *(rho0 * np.array(prior.weights))]
        table = np.array([weights, [0, *prior.means], [0, *prior.variances]])
        self.weight, self.mean, self.variance = table[:, table[0] > 0, None]

    @property
    def continuous_share(self) -> float:
        """The share of the signal that is no point mass: the limit of mmse/v as v → 0."""
        return float(self.weight[self.variance > 0].sum())

    def at(self, v: float, rule: Rule) -> tuple[float, float]:
        """The mean posterior variance (mmse), and the mutual information of w and x⁰."""
        steps, nodes, weights = _panels(rule)
        spread = self.variance + v
        # Each component lays down panels on its own scale.
        edges = np.unique(self.mean + np.sqrt(spread) * steps)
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
        entropy = -(mass * (peak + np.log(norm))).sum()
        return float(mmse), float(entropy - np.log(2 * np.pi * np.e * v) / 2)


@cache
def _panels(rule: Rule) -> tuple[Array, Array, Array]:
    steps = np.linspace(-rule.reach, rule.reach, round(2 * rule.reach / rule.width) + 1)
    return steps, *np.polynomial.legendre.leggauss(rule.order)
