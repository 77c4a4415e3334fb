"""The ensemble that the theory describes."""

from dataclasses import KW_ONLY, dataclass
from numbers import Real

from ..checks import one_of, positive
from ..errors import InputError
from ..penalties import PENALTIES
from ..priors import PRIORS, Mixture

# Past these, double precision no longer resolves the equations.
ALPHA_RANGE = (1e-4, 1e6)
MIN_RHO0 = 1e-6
NOISE_RANGE = (1e-16, 1e12)  # relative to signal_var


@dataclass(frozen=True)
class Model:
    """y = A x⁰ + noise, with A of size M × N and entries N(0, 1/M), fitted with `penalty`.

    `alpha` is M/N, `rho0` the share of non-zeros in x⁰, and `noise` a variance. The non-zeros
    follow `prior` ("gauss", "sign", "constant" or a Mixture), scaled to the mean square
    `signal_var`. That is 1/rho0 by default, and a Mixture's own by default for a Mixture.
    """

    alpha: float
    rho0: float
    noise: float
    _: KW_ONLY
    signal_var: float | None = None
    prior: str | Mixture = "gauss"
    penalty: str = "scad"

    def __post_init__(self) -> None:
        if isinstance(self.noise, Real) and float(self.noise) == 0:
            raise InputError("noise must be positive: for the noiseless limit, try 1e-10")
        for name in ("alpha", "rho0", "noise"):
            object.__setattr__(self, name, positive(name, getattr(self, name)))
        one_of("penalty", self.penalty, PENALTIES)
        if isinstance(self.prior, Mixture):
            default = self.prior.power
        else:
            one_of("prior", self.prior, PRIORS)
            default = 1 / self.rho0
        power = positive("signal_var", default if self.signal_var is None else self.signal_var)
        object.__setattr__(self, "signal_var", power)
        if self.rho0 > 1:
            raise InputError(f"rho0 is a share and must lie in (0, 1], not {self.rho0:g}")
        for name, value, (low, high) in [
            ("alpha", self.alpha, ALPHA_RANGE),
            ("rho0", self.rho0, (MIN_RHO0, 1)),
            ("noise / signal_var", self.noise / power, NOISE_RANGE),
        ]:
            if not low <= value <= high:
                raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value:g}")

    @property
    def power(self) -> float:
        """The mean square of a non-zero: `signal_var`, or its default."""
        assert self.signal_var is not None
        return self.signal_var

    @property
    def a_min(self) -> float:
        """The a at and below which there is no RS solution; 0 for a penalty without a."""
        return PENALTIES[self.penalty].a_min or 0.0

    @property
    def unit_prior(self) -> Mixture:
        """The distribution of the non-zeros, scaled to mean square 1."""
        return self.prior.with_power(1) if isinstance(self.prior, Mixture) else PRIORS[self.prior]
