"""The result of `reconstruct`."""

from dataclasses import dataclass
from typing import Any, ClassVar

from ..common.records import Array, Described
from ..theory.model import Model
from .consistency import Verdict

PER_UNKNOWN = ("x", "debiased", "se", "low", "high")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Reconstruction(Described):
    """A signal with error bars, in the units of the matrix and the measurements as they were given.

    For K measurements, each array over the N unknowns is shaped (N, K), and `estimated_mse`,
    `consistent` and `converged` have K values. `plot` and `export` take it.

    Attributes
    ----------
    x
        The annealed fit, which is sparse and has the least error.
    debiased, se, low, high
        An estimate whose error is Gaussian, its standard error, and its interval at `level`.
        `se` is ∞ for an unknown that the measurements do not fix.
    lam, a
        The point, as the sweep gives it: `lam` 0 is λ → 0, and `a` None is a → ∞.
    estimated_mse, predicted_mse
        Half the mean squared error of `x`: from these measurements, and from the theory.
    consistent
        Whether the measurements fit the model that was swept.
    converged
        Whether the fit reached a minimum.
    model
        The model that was swept.
    """

    KIND: ClassVar[str] = "reconstruction"

    x: Array
    debiased: Array
    se: Array
    low: Array
    high: Array
    level: float
    lam: float
    a: float | None
    estimated_mse: Any
    predicted_mse: float
    consistent: Any
    converged: Any
    model: Model
    _verdicts: list[Verdict | None]  # None where a fit has no error bars
    _stable: bool  # whether the theory holds at this point
    _remarks: list[str]

    def summary(self) -> dict[str, Any]:
        """The point, both errors, the verdict and any remarks, and then the unknowns."""
        names = ("lam", "a", "level", "estimated_mse", "predicted_mse", "consistent", "converged")
        summary = {name: getattr(self, name) for name in names} | {"remarks": self._remarks}
        return summary | {name: getattr(self, name) for name in PER_UNKNOWN}
