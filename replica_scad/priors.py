"""Distributions of the non-zero components of the true signal.

The theory sees each as a Gaussian mixture, so that one solver serves. The simulator draws from the
true law, and so tests that step.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .common.records import Array
from .errors import InputError, unknown
from .signals import Signal

_RARE = 1e-6  # Student's variances are told apart down to this weight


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

    def sample(self, rng: "np.random.Generator", size: int) -> Array:
        """`size` independent draws."""
        k = rng.choice(len(self.weights), size=size, p=self.weights)
        return rng.normal(np.take(self.means, k), np.sqrt(np.take(self.variances, k)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Prior(Mixture):
    """A law of mean square 1: the mixture that the theory sees, and draws from the law itself."""

    label: str  # what summaries and titles call it
    draw: "Callable[[np.random.Generator, int], Array] | None" = None  # unless it is the mixture
    given_power: float | None = None  # its mean square before the scaling, if it came with units

    def sample(self, rng: "np.random.Generator", size: int) -> Array:
        """`size` independent draws from the true law."""
        return (self.draw or super().sample)(rng, size)


def _prior(label: str, weights: Any, means: Any, variances: Any, **more: Any) -> Prior:
    """The Prior of Gaussians in these proportions, in any units."""
    shape = Mixture(weights=np.divide(weights, sum(weights)), means=means, variances=variances)
    return Prior(label=label, **vars(shape.with_power(1)), **more)


def _laplace() -> Prior:
    """A Gaussian whose variance eᵗ has the weight exp(t − eᵗ), by the trapezoid rule in u.

    The steps in t = u − exp(−u − 3) lengthen towards the small variances, which matter little.
    """
    u = np.linspace(-5.2, 2.9, 14)
    stretch = np.exp(-u - 3)
    variances = np.exp(u - stretch)
    weights = variances * np.exp(-variances) * (1 + stretch)
    return _prior("Laplace prior", weights, 0 * u, variances, draw=_draw_laplace)


def _draw_laplace(rng: "np.random.Generator", size: int) -> Array:
    return rng.laplace(0, math.sqrt(0.5), size)


def _student(nu: float) -> Prior:
    """A Gaussian whose variance eᵗ has the weight exp(−ν (t + e⁻ᵗ)/2), by the trapezoid rule.

    The rarest large variances become one component, with all of their weight and mean square.
    """
    step = 2 * math.pi / math.sqrt(12 * nu + 48)  # aliases 1e-4 at most
    t = step * np.arange(-20, 100)
    weights = np.exp(-nu * (t + np.expm1(-t)) / 2)
    weights /= weights.sum()
    rare = weights < _RARE
    weight, variance = weights[~rare], np.exp(t[~rare]) * (1 - 2 / nu)
    tail = weights[rare & (t > 0)].sum()
    # As ν → 2 the tail holds nearly all of the mean square. For large ν, rounding hides its part.
    far = max((1 - weight @ variance) / tail, variance[-1]) if nu < 10 else variance[-1]
    table = [*weight, tail], [0] * (len(weight) + 1), [*variance, far]
    return _prior(f"Student prior (ν = {nu:g})", *table, draw=partial(_draw_student, nu))


def _draw_student(nu: float, rng: "np.random.Generator", size: int) -> Array:
    return rng.standard_t(nu, size) * math.sqrt(1 - 2 / nu)


PRIORS = {
    "gauss": _prior("Gaussian prior", [1], [0], [1]),
    "sign": _prior("sign prior", [1, 1], [-1, 1], [0, 0]),
    "constant": _prior("constant prior", [1], [1], [0]),
    "laplace": _laplace(),
}


def checked(words: Any) -> str | Mixture | Signal:
    """A prior in its one spelling."""
    if type(words) in (Mixture, Signal) or (isinstance(words, str) and words in PRIORS):
        return words
    if isinstance(words, Mixture):
        return Mixture(weights=words.weights, means=words.means, variances=words.variances)
    name, _, text = words.partition(":") if isinstance(words, str) else ("", "", "")
    if name == "student":
        return f"student:{_degrees_of_freedom(text):.15g}"
    if name == "mixture":
        try:
            table = np.array([part.split("/") for part in text.split(",")], float)
            weights, means, variances = table.T
        except ValueError:
            raise InputError(
                f"the prior {words!r} must list weight/mean/variance for each component, as in "
                "mixture:0.8/0/1,0.2/3/0"
            ) from None
        return Mixture(weights=weights, means=means, variances=variances)
    raise unknown("prior", words, [*PRIORS, "student:NU", "mixture:WEIGHT/MEAN/VARIANCE,…"])


def _degrees_of_freedom(text: str) -> float:
    try:
        nu = float(text)
    except ValueError:
        raise InputError(
            "the Student prior needs its degrees of freedom, as in student:3"
        ) from None
    if nu <= 2:
        raise InputError(f"student:{text} has no finite mean square: NU must be above 2")
    if not nu <= 1e6:
        raise InputError(f"NU in student:{text} must be at most 1e6: beyond that, use gauss")
    return nu


@lru_cache(maxsize=16)
def _resolved(prior: str | Mixture | Signal) -> Prior:
    if isinstance(prior, Mixture):
        return Prior(label="mixture prior", **vars(prior.with_power(1)), given_power=prior.power)
    if isinstance(prior, Signal):
        label = f"signal of {prior.length:,} values"
        return _prior(label, *prior.signal_mixture, draw=prior.sample, given_power=prior.power)
    return PRIORS.get(prior) or _student(float(prior.partition(":")[2]))


def prior_of(words: str | Mixture | Signal) -> Prior:
    """The prior that a caller means: a name, "student:NU", "mixture:…", a Mixture or a Signal."""
    return _resolved(checked(words))
