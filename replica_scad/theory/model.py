"""The ensemble that the theory describes."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike

from .. import designs
from ..common.checks import not_negative, one_of, positive
from ..common.records import Array, over
from ..errors import InputError
from ..penalties import PENALTIES
from ..priors import PRIORS, Mixture

# Past these, double precision no longer resolves the equations.
ALPHA_RANGE = (1e-4, 1e6)
MIN_RHO0 = 1e-6
NOISE_RANGE = (1e-16, 1e12)  # relative to signal_var; exactly 0 is allowed too


@dataclass(frozen=True)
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
    signal_var
        The mean square of a non-zero: 1/rho0 by default, or a Mixture's own.
    prior
        The shape of the non-zeros: "gauss", "sign", "constant" or a Mixture.
    penalty
        "scad", "mcp" or "lasso".
    design
        The kind of A: "gauss" for the paper's entries N(0, 1/M), "orthogonal", "geometric:K" for
        log-uniform singular values with condition number K, or a list of singular values in any
        unit. Columns always have mean square norm 1.
    matrix, matrix_factor
        Set by `from_matrix`: the scaled matrix, and the number that it was multiplied by.

    Examples
    --------
    >>> Model(0.5, 0.2, 0.1, design="geometric:10").signal_var
    5.0
    """

    alpha: float
    rho0: float
    noise: float
    _: KW_ONLY
    signal_var: float | None = None
    prior: str | Mixture = "gauss"
    penalty: str = "scad"
    design: designs.Design = "gauss"
    matrix: Array | None = over("matrix_row", "matrix_column", default=None, compare=False)
    matrix_factor: float | None = None

    def __post_init__(self) -> None:
        for name, check in [("alpha", positive), ("rho0", positive), ("noise", not_negative)]:
            object.__setattr__(self, name, check(name, getattr(self, name)))
        one_of("penalty", self.penalty, PENALTIES)
        if isinstance(self.prior, Mixture):
            default = self.prior.power
        else:
            one_of("prior", self.prior, PRIORS)
            default = 1 / self.rho0
        power = positive("signal_var", default if self.signal_var is None else self.signal_var)
        object.__setattr__(self, "signal_var", power)
        object.__setattr__(self, "design", designs.checked(self.design))
        if self.matrix is not None:
            self._check_matrix(self.matrix)
        if self.rho0 > 1:
            raise InputError(f"rho0 is a share and must lie in (0, 1], not {self.rho0:g}")
        _check_range("alpha", self.alpha, *ALPHA_RANGE)
        _check_range("rho0", self.rho0, MIN_RHO0, 1)
        if self.noise:
            _check_range("noise / signal_var, unless it is 0,", self.noise / power, *NOISE_RANGE)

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
    def a_min(self) -> float:
        """The a at and below which there is no RS solution; 0 for a penalty without a."""
        return PENALTIES[self.penalty].a_min or 0.0

    @property
    def unit_prior(self) -> Mixture:
        """The distribution of the non-zeros, scaled to mean square 1."""
        return self.prior.with_power(1) if isinstance(self.prior, Mixture) else PRIORS[self.prior]


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value:g}")
