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


_BLOCK = 2**17  # values in a work array
_gauss = cache(np.polynomial.legendre.leggauss)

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
        sd = np.sqrt(self.variance + v)
        # Each component lays down panels on its own scale. Their widths are powers of 2, so that
        # components of one scale share their panels.
        width = 2 ** np.round(np.log2(rule.width * sd))
        first, last = (np.round((self.mean + k * rule.reach * sd) / width) for k in (-1, 1))
        edges = np.unique(np.minimum(first + np.arange(np.max(last - first) + 1), last) * width)
        sums, size = np.zeros(2), max(1, _BLOCK // (rule.order * len(sd)))
        for start in range(0, len(edges) - 1, size):
            block = edges[start : start + size + 1]
            near = ((last * width >= block[0]) & (first * width <= block[-1])).ravel()
            sums += self._over(block, near, v, rule.order)
        return float(sums[0]), float(sums[1] - (1 + np.log(2 * np.pi * v)) / 2)

    def _over(self, edges: Array, near: Array, v: float, order: int) -> tuple[float, float]:
        """The part of the mmse, and of the entropy of w, that these panels and components hold."""
        nodes, weights = _gauss(order)
        weight, mean, variance = self.weight[near], self.mean[near], self.variance[near]
        spread, half = variance + v, np.diff(edges)[:, None] / 2
        offset = (edges[:-1, None] + half * (1 + nodes)).ravel() - mean
        log_joint = np.log(weight / np.sqrt(2 * np.pi * spread)) - offset**2 / (2 * spread)
        peak = log_joint.max(axis=0)
        posterior = np.exp(log_joint - peak)
        norm = posterior.sum(axis=0)
        posterior /= norm
        mass = (half * weights).ravel() * norm * np.exp(peak)
        signal = variance / spread
        estimate = mean + signal * offset
        scatter = (estimate - (posterior * estimate).sum(axis=0)) ** 2 + signal * v
        return (mass * posterior * scatter).sum(), -(mass * (peak + np.log(norm))).sum()
