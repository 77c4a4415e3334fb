"""The ensemble that the theory describes."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from numpy.typing import ArrayLike

from .. import designs, priors
from ..common.checks import decibels, not_negative, positive
from ..common.records import Array, over
from ..errors import InputError
from ..penalties import Penalty, penalty_of
from ..priors import Mixture, Prior, prior_of
from ..signals import Signal

# Past these, double precision no longer resolves the equations.
ALPHA_RANGE = (1e-4, 1e6)
MIN_RHO0 = 1e-6
MAX_RIDGE = 1e6
NOISE_RANGE = (1e-16, 1e12)  # relative to signal_var; exactly 0 is allowed too


@dataclass(frozen=True, eq=False, kw_only=True)
class Family:
    """What models share that differ only in α, ρ₀ and the noise. Model explains each field."""

    signal_var: float | None = None
    prior: str | Mixture | Signal = "gauss"
    penalty: str = "scad"
    design: designs.Design = "gauss"
    matrix: Array | None = over("matrix_row", "matrix_column", default=None, compare=False)
    matrix_factor: float | None = None
    ridge: float = 0.0
    column_scale: Array | None = over("matrix_column", default=None, compare=False)
    real_signal: bool = False

    @property
    def J(self) -> Penalty:
        """The penalty, with its ridge."""
        return penalty_of(self.penalty, self.ridge)

    @property
    def a_min(self) -> float:
        """The a at and below which there is no RS solution; 0 for a penalty without a."""
        return self.J.a_min or 0.0

    @property
    def unit_prior(self) -> Prior:
        """The distribution of the non-zeros, scaled to mean square 1."""
        return prior_of(self.prior)

    @property
    def error_factor(self) -> float:
        """What turns an error of standardised unknowns into one of the user's own."""
        scale = self.column_scale
        return 1.0 if scale is None else float((scale[scale > 0] ** -2).mean())


def family_of(source: Family) -> dict[str, Any]:
    """The fields of a Family as they were given: a `signal_var` that follows rho0 is None."""
    given = {item.name: getattr(source, item.name) for item in fields(Family)}
    return given | ({"signal_var": None} if "signal_var" in getattr(source, "derived", "") else {})


@dataclass(frozen=True)
class _Numbers:
    """The fields that lead a Model."""

    alpha: float
    rho0: float
    noise: float


@dataclass(frozen=True, init=False)
class Model(Family, _Numbers):
    """y = A x⁰ + noise (eq. 1), with A of size M × N, fitted with `penalty`.

    Parameters
    ----------
    alpha
        The sampling ratio M/N.
    rho0
        The share of non-zeros in the signal x⁰.
    noise
        The variance of the noise, which may be 0.
    snr
        In place of `noise`: the signal-to-noise ratio of one measurement, in dB.
    signal_var
        The mean square of a non-zero: 1/rho0 by default, or a Mixture's own.
    prior
        The shape of the non-zeros: "gauss", "sign", "constant", "laplace", "student:NU", or a
        Mixture, which "mixture:0.8/0/1,0.2/3/0" also gives, by weight/mean/variance.
    penalty
        "scad", "mcp", "lasso", or your own by knots: "0:1,0.3:1,1:0" or `Penalty.from_knots`.
    ridge
        G, which adds G x²/2 to the penalty.
    design
        The kind of A: "gauss" for the paper's entries N(0, 1/M), "orthogonal", "geometric:K" for
        log-uniform singular values with condition number K, or a list of singular values in any
        unit. Columns always have mean square norm 1.
    matrix, matrix_factor, column_scale, real_signal
        Set by `from_matrix`: the scaled matrix; the number that it was multiplied by; what its
        columns were first divided by, if they were standardised; and whether it was complex.
    derived
        Set by the model: which of "noise" and "signal_var" it worked out from the rest.

    Examples
    --------
    >>> Model(0.5, 0.2, 0.1, design="geometric:10").signal_var
    5.0
    """

    derived: str = field(default="", compare=False)

    def __init__(
        self,
        alpha: float,
        rho0: float,
        noise: float | None = None,
        *,
        snr: float | None = None,
        signal_var: float | None = None,
        prior: str | Mixture | Signal = "gauss",
        penalty: str | Penalty = "scad",
        ridge: float = 0.0,
        design: designs.Design = "gauss",
        matrix: Array | None = None,
        matrix_factor: float | None = None,
        derived: str = "",
        column_scale: Array | None = None,
        real_signal: bool = False,
    ) -> None:
        alpha, rho0, J = (
            positive("alpha", alpha),
            positive("rho0", rho0),
            penalty_of(penalty, ridge),
        )
        prior = priors.checked(prior)
        default = prior_of(prior).given_power or 1 / rho0
        power = positive("signal_var", default if signal_var is None else signal_var)
        if noise is not None and snr is not None:
            raise InputError("give noise or snr, not both: each sets the other")
        if snr is not None:
            noise = rho0 * power / alpha * 10 ** (-decibels(snr) / 10)
        elif noise is None:
            raise InputError("the model needs its noise, or its snr")
        follows = {
            "noise": snr is not None or "noise" in derived,
            "signal_var": signal_var is None or ("signal_var" in derived and power == default),
        }
        vars(self).update(
            alpha=alpha,
            rho0=rho0,
            noise=not_negative("noise", noise),
            signal_var=power,
            prior=prior,
            penalty=J.name,
            ridge=J.ridge,
            design=designs.checked(design),
            matrix=matrix,
            matrix_factor=matrix_factor,
            column_scale=column_scale,
            real_signal=real_signal,
            derived=" ".join(name for name in follows if follows[name]),
        )
        if matrix is not None:
            self._check_matrix(matrix)
        if rho0 > 1:
            raise InputError(f"rho0 is a share and must lie in (0, 1], not {rho0:g}")
        _check_range("alpha", alpha, *ALPHA_RANGE)
        _check_range("rho0", rho0, MIN_RHO0, 1)
        _check_range("ridge", self.ridge, 0, MAX_RIDGE)
        if self.noise:
            _check_range("noise / signal_var, unless it is 0,", self.noise / power, *NOISE_RANGE)

    def varied(self, **changes: Any) -> "Model":
        """The model that the same call would have made with these arguments changed.

        Unlike `dataclasses.replace`, it keeps an SNR that was given, and lets a `signal_var`
        that was not given follow rho0.

        Parameters
        ----------
        **changes
            Any arguments of Model.

        Examples
        --------
        >>> round(Model(0.5, 0.2, snr=10).varied(alpha=1).noise, 12)
        0.1
        """
        if isinstance(self.prior, Signal) and changes.get("rho0", self.rho0) != self.rho0:
            raise InputError("a signal sets rho0, by its exact zeros")
        given = family_of(self)
        given |= {"alpha": self.alpha, "rho0": self.rho0, "noise": self.noise}
        if "snr" in changes or (noise_name(self) == "snr" and "noise" not in changes):
            given |= {"noise": None, "snr": self.snr}
        return Model(**given | changes)

    def _check_matrix(self, matrix: Array) -> None:
        if isinstance(self.design, str) or self.matrix_factor is None:
            raise InputError("a matrix sets alpha and design: use Model.from_matrix")
        rows, columns = matrix.shape
        if self.alpha != rows / columns:
            raise InputError(f"a {rows} × {columns} matrix cannot have alpha {self.alpha:g}")

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        rho0: float | None = None,
        noise: float | None = None,
        *,
        snr: float | None = None,
        raw_noise: float | None = None,
        standardize: bool = False,
        real_signal: bool = False,
        signal: ArrayLike | None = None,
        signal_var: float | None = None,
        prior: str | Mixture = "gauss",
        penalty: str | Penalty = "scad",
        ridge: float = 0.0,
    ) -> "Model":
        """The model of measuring with one given matrix.

        The theory uses its singular values alone, so it is a prediction until `simulate`, which
        fits on the matrix itself, agrees.

        Parameters
        ----------
        matrix
            M × N, dense or sparse. It is multiplied by `matrix_factor`, so that its columns have
            mean square norm 1. `noise` and λ refer to the scaled matrix.
        raw_noise
            In place of `noise`: the variance of the noise in y = A x + noise, with A as given.
        standardize
            First centre each column and give it norm 1, as `fit` does. With `noise`, the signal
            is then that of these columns. Otherwise it keeps its own mean square. The errors
            are those of the standardised unknowns, and `error_factor` converts them.
        real_signal
            Take a complex matrix, each row of which counts as two real ones. `noise` and
            `raw_noise` are variances of the complex number, and the model's `noise` is half.
        signal
            In place of `rho0`, `prior` and `signal_var`: your own values, as for `from_signal`.
        rho0, noise, snr, signal_var, prior, penalty, ridge
            As for Model.

        Returns
        -------
        A Model with alpha = M/N, whose `design` lists the singular values.

        Examples
        --------
        >>> model = Model.from_matrix([[2, 0, 2, 0], [0, 2, 0, 2]], rho0=0.2, noise=0.1)
        >>> model.alpha, model.matrix_factor
        (0.5, 0.5)
        """
        if raw_noise is not None and (noise is not None or snr is not None):
            raise InputError("give one of noise, snr and raw_noise: each sets the others")
        shared = _with_signal(signal, rho0=rho0, prior=prior, signal_var=signal_var)
        shared |= {"snr": snr, "penalty": penalty, "ridge": ridge}
        shared |= designs.scaled_matrix(matrix, standardize, real_signal, keep_units=noise is None)
        scaled, factor = shared.pop("matrix"), shared["matrix_factor"]
        if raw_noise is not None:
            noise = not_negative("raw_noise", raw_noise) * factor * factor
        if noise is not None:
            noise = not_negative("noise", noise) / (1 + shared["real_signal"])
        # A typing error should not wait for the decomposition.
        model = cls(scaled.shape[0] / scaled.shape[1], noise=noise, **shared)
        return model.varied(matrix=scaled, design=designs.of_matrix(scaled))

    @classmethod
    def from_signal(
        cls,
        signal: ArrayLike,
        alpha: float,
        noise: float | None = None,
        *,
        snr: float | None = None,
        penalty: str | Penalty = "scad",
        ridge: float = 0.0,
        design: designs.Design = "gauss",
    ) -> "Model":
        """The model of measuring signals whose values are distributed as those given.

        Parameters
        ----------
        signal
            A vector, or any array taken as one. It keeps its units, which the noise, λ and the
            errors share. Its exact zeros set rho0.
        alpha, noise, snr, penalty, ridge, design
            As for Model.

        Returns
        -------
        A Model whose `signal` has the values.

        Examples
        --------
        >>> model = Model.from_signal([0, 3, 0, -4, 0], alpha=0.5, noise=0.1)
        >>> model.rho0, model.signal_var
        (0.4, 12.5)
        """
        values = Signal.of(signal)
        shared: dict[str, Any] = {"snr": snr, "penalty": penalty, "ridge": ridge, "design": design}
        return cls(alpha, values.rho0, noise, prior=values, **shared)

    def __repr__(self) -> str:
        names = ("alpha", "rho0", "noise", "signal_var", "prior", "penalty")
        parts = [f"{name}={getattr(self, name)!r}" for name in names]
        if self.ridge:
            parts.append(f"ridge={self.ridge!r}")
        if self.matrix is not None or (isinstance(self.design, tuple) and len(self.design) > 8):
            parts.append(f"design=<{designs.label(self)}>")
        elif self.design != "gauss":
            parts.append(f"design={self.design!r}")
        return f"Model({', '.join(parts)})"

    @property
    def power(self) -> float:
        """The mean square of a non-zero: `signal_var`, or its default."""
        assert self.signal_var is not None
        return self.signal_var

    @property
    def snr(self) -> float:
        """The signal-to-noise ratio of one measurement in dB, 10 log₁₀ [ρ₀V/(ασ²)]."""
        if not self.noise:
            return math.inf
        # Rounded, so that an SNR that was given reads back as it was.
        return round(10 * math.log10(self.rho0 * self.power / (self.alpha * self.noise)), 13)

    @property
    def signal(self) -> Array | None:
        """A given signal's values in their own order, unless it was too long to be kept whole."""
        whole = isinstance(self.prior, Signal) and self.prior.signal_counts is None
        return self.prior.signal if whole else None  # type: ignore[union-attr]

    @property
    def has_zeros(self) -> bool:
        """Whether some of the signal is exactly 0. If not, TP, FP and the FDR say nothing."""
        return self.rho0 < 1

    @property
    def raw_noise(self) -> float:
        """The variance of the noise in measurements by the matrix as it was given."""
        factor = self.matrix_factor or 1
        return self.noise * (1 + self.real_signal) / factor / factor


def checked_model(model: object) -> Model:
    """What a caller gave as a model."""
    if not isinstance(model, Model):
        raise InputError(f"model must be a Model, not a {type(model).__name__}")
    return model


def noise_name(model: Model) -> str:
    """Which of "noise" and "snr" was given, and so stays the same as the rest varies."""
    return "snr" if "noise" in model.derived else "noise"


def model_of(alpha: Any, rho0: Any, design: Any, matrix: Any, **given: Any) -> Model:
    """The Model for the arguments of Model, `from_matrix` and `from_signal` together."""
    if matrix is not None:
        if alpha is not None or designs.checked(design) != "gauss":
            raise InputError("a matrix sets alpha and the design: leave them out")
        return Model.from_matrix(matrix, rho0, **given)
    for name in ("raw_noise", "standardize", "real_signal"):
        if (value := given.pop(name)) is not None and value is not False:
            raise InputError(f"{name} applies only to a matrix")
    if alpha is None:
        raise InputError("the model needs alpha, or a matrix")
    return Model(alpha, design=design, **_with_signal(rho0=rho0, **given))


def _with_signal(signal: ArrayLike | None, **given: Any) -> dict[str, Any]:
    """The arguments of Model, with those that a signal sets."""
    if signal is None:
        if given["rho0"] is None:
            raise InputError("the model needs rho0, or a signal")
        return given
    if (given["rho0"], given["prior"], given["signal_var"]) != (None, "gauss", None):
        raise InputError("a signal sets rho0, the prior and signal_var: leave them out")
    values = Signal.of(signal)
    return given | {"rho0": values.rho0, "prior": values}


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value:g}")
