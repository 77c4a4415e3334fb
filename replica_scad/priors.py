"""Distributions of the non-zero components of the true signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError


@dataclass(frozen=True, kw_only=True)
class Mixture:
    """Non-zeros drawn from Σ weights[k]·N(means[k], variances[k]); variance 0 is a point mass.

    The zeros are no part of it: the model's rho0 sets their share.

    Parameters
    ----------
    weights, means, variances
        One number for each component. The weights sum to 1.

    Examples
    --------
    >>> from replica_scad import Mixture, Model
    >>> two_sizes = Mixture(weights=[0.5, 0.5], means=[0, 0], variances=[1, 9])
    >>> Model(0.5, 0.2, 0.1, prior=two_sizes).signal_var
    5.0
    """

    weights: Sequence[float]
    means: Sequence[float]
    variances: Sequence[float]

    def __post_init__(self) -> None:
        try:
            table = np.array([self.weights, self.means, self.variances], dtype=float)
        except (TypeError, ValueError):
            table = np.empty(0)
        if table.ndim != 2 or not table.size or not np.isfinite(table).all():
            raise InputError("weights, means and variances must be finite numbers, as many of each")
        weights, means, variances = table
        if weights.min() <= 0 or abs(weights.sum() - 1) > 1e-9:
            raise InputError(f"weights must be positive and sum to 1, not {weights.tolist()}")
        if variances.min() < 0:
            raise InputError(f"variances must not be negative, not {variances.tolist()}")
        if np.any((means == 0) & (variances == 0)):
            raise InputError("a mixture describes the non-zeros: give the mass at 0 through rho0")
        for name, values in zip(("weights", "means", "variances"), table, strict=True):
            object.__setattr__(self, name, tuple(values.tolist()))

    @property
    def power(self) -> float:
        """The mean square of a non-zero."""
        return float(np.dot(self.weights, np.square(self.means) + self.variances))

    def with_power(self, power: float) -> "Mixture":
        """The same shape, rescaled to the mean square `power`."""
        ratio = power / self.power
        return Mixture(
            weights=self.weights,
            means=[mean * math.sqrt(ratio) for mean in self.means],
            variances=[variance * ratio for variance in self.variances],
        )

    def sample(self, rng: "np.random.Generator", size: int) -> NDArray[Any]:
        """`size` independent draws."""
        k = rng.choice(len(self.weights), size=size, p=self.weights)
        return rng.normal(np.take(self.means, k), np.sqrt(np.take(self.variances, k)))


PRIORS = {
    "gauss": Mixture(weights=[1], means=[0], variances=[1]),
    "sign": Mixture(weights=[0.5, 0.5], means=[-1, 1], variances=[0, 0]),
    "constant": Mixture(weights=[1], means=[1], variances=[0]),
}
