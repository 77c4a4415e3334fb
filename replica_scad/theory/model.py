"""The ensemble that the theory describes."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from numpy.typing import ArrayLike

from .. import designs
from ..common.checks import decibels, not_negative, one_of, positive
from ..common.records import Array, over
from ..errors import InputError
from ..penalties import Penalty, penalty_of
from ..priors import PRIORS, Mixture

# Past these, double precision no longer resolves the equations.
ALPHA_RANGE = (1e-4, 1e6)
MIN_RHO0 = 1e-6
MAX_RIDGE = 1e6
NOISE_RANGE = (1e-16, 1e12)  # relative to signal_var; exactly 0 is allowed too


@dataclass(frozen=True, init=False)
class Model:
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
        The shape of the non-zeros: "gauss", "sign", "constant" or a Mixture.
    penalty
        "scad", "mcp", "lasso", or your own by knots: "0:1,0.3:1,1:0" or `Penalty.from_knots`.
    ridge
        G, which adds G x²/2 to the penalty.
    design
        The kind of A: "gauss" for the paper's entries N(0, 1/M), "orthogonal", "geometric:K" for
        log-uniform singular values with condition number K, or a list of singular values in any
        unit. Columns always have mean square norm 1.
    matrix, matrix_factor
        Set by `from_matrix`: the scaled matrix, and the number that it was multiplied by.
    derived
        Set by the model: which of "noise" and "signal_var" it worked out from the rest.

    Examples
    --------
    >>> Model(0.5, 0.2, 0.1, design="geometric:10").signal_var
    5.0
    """

    alpha: float
    rho0: float
    noise: float
    signal_var: float | None = None
    prior: str | Mixture = "gauss"
    penalty: str = "scad"
    design: designs.Design = "gauss"
    matrix: Array | None = over("matrix_row", "matrix_column", default=None, compare=False)
    matrix_factor: float | None = None
    ridge: float = 0.0
    derived: str = field(default="", compare=False)

    def __init__(
        self,
        alpha: float,
        rho0: float,
        noise: float | None = None,
        *,
        snr: float | None = None,
        signal_var: float | None = None,
        prior: str | Mixture = "gauss",
        penalty: str | Penalty = "scad",
        ridge: float = 0.0,
        design: designs.Design = "gauss",
        matrix: Array | None = None,
        matrix_factor: float | None = None,
        derived: str = "",
    ) -> None:
        alpha, rho0, J = (
            positive("alpha", alpha),
            positive("rho0", rho0),
            penalty_of(penalty, ridge),
        )
        if not isinstance(prior, Mixture):
            one_of("prior", prior, PRIORS)
        default = prior.power if isinstance(prior, Mixture) else 1 / rho0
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
        given = {item.name: getattr(self, item.name) for item in fields(self)}
        given["derived"] = ""
        if "signal_var" in self.derived:
            given["signal_var"] = None
        if "snr" in changes or ("noise" in self.derived and "noise" not in changes):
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
        rho0: float,
        noise: float,
        *,
        standardize: bool = False,
        signal_var: float | None = None,
        prior: str | Mixture = "gauss",
        penalty: str = "scad",
    ) -> "Model":
        """The model of measuring with one given matrix.

        The theory uses its singular values alone, so it is a prediction until `simulate`, which
        fits on the matrix itself, agrees.

        Parameters
        ----------
        matrix
            M × N, dense or sparse. It is multiplied by `matrix_factor`, so that its columns have
            mean square norm 1. The noise and λ refer to the scaled matrix.
        standardize
            First centre each column and give it norm 1, as `fit` does.
        rho0, noise, signal_var, prior, penalty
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
        shared: dict[str, Any] = {"signal_var": signal_var, "prior": prior, "penalty": penalty}
        cls(1, rho0, noise, **shared)  # a typing error should not wait for the decomposition
        scaled, factor = designs.scaled_matrix(matrix, standardize)
        alpha, design = scaled.shape[0] / scaled.shape[1], designs.of_matrix(scaled)
        return cls(alpha, rho0, noise, design=design, matrix=scaled, matrix_factor=factor, **shared)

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
    def J(self) -> Penalty:
        """The penalty, with its ridge."""
        return penalty_of(self.penalty, self.ridge)

    @property
    def a_min(self) -> float:
        """The a at and below which there is no RS solution; 0 for a penalty without a."""
        return self.J.a_min or 0.0

    @property
    def unit_prior(self) -> Mixture:
        """The distribution of the non-zeros, scaled to mean square 1."""
        return self.prior.with_power(1) if isinstance(self.prior, Mixture) else PRIORS[self.prior]


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value:g}")
