"""The design side: what the measurement matrix adds to the equations of state.

The matrix enters through κ = 1/Q̃ as a function of χ, its slope C = dκ/dχ, and G = κ − χC. The
paper's Gaussian design has κ = 1 + χ/α (eq. 27e). For any other, ⟨·⟩ averages over the eigenvalues
s of AᵀA, u = 1/(s + γ), and γ is fixed by χ = ⟨u⟩:

    κ = ⟨u⟩/⟨su⟩        C = κ² (⟨u²⟩ − ⟨u⟩²)/(⟨u⟩² ⟨u²⟩)        G = κ² ⟨su²⟩/⟨u²⟩
"""

from dataclasses import dataclass

import numpy as np

from ...common.records import Array
from ...designs import Spectrum


@dataclass(frozen=True, eq=False)
class DesignTerms:
    """The design side at some χ."""

    excess: Array  # κ − 1
    C: Array  # how the error of the estimate feeds into v
    G: Array | float  # how the noise does
    response: Array  # χ/κ: the E[η′] that this χ calls for
    unfitted: Array  # the noise that stays in the residual: ‖y − Ax‖²/N = unfitted·σ² + G·E/κ²


def gaussian_terms(alpha: Array, excess: Array) -> DesignTerms:
    """The paper's design at κ = 1 + `excess`, that is, at χ = α·`excess`."""
    share = alpha / (1 + excess)
    return DesignTerms(excess, 1 / alpha, 1.0, share * excess, share / (1 + excess))


class SpectralAverages:
    """The design side of a spectrum at each x = 1/(γ + least s), which runs from 0 to ∞ with χ.

    The averages are of q = u/x, which is of order 1. Every result then keeps its digits as χ → 0,
    where ⟨u²⟩ − ⟨u⟩² would cancel.
    """

    def __init__(self, spectrum: Spectrum, x: Array) -> None:
        self._spectrum, self._x = spectrum, x
        self._q = q = 1 / (1 + x[..., None] * spectrum.above)
        self._mean_q, self._mean_qq = self._mean(q), self._mean(q * q)
        self._mean_sq = self._mean(spectrum.values * q)
        self.chi = x * self._mean_q
        self.kappa = self._mean_q / self._mean_sq

    def _mean(self, values: Array) -> Array:
        return (values * self._spectrum.share).sum(axis=-1)

    @property
    def chi_by_x(self) -> Array:
        """dχ/dx."""
        return self._mean_qq

    @property
    def response_by_x(self) -> Array:
        """d(χ/κ)/dx."""
        return self._mean(self._spectrum.values * self._q**2)

    @property
    def potential(self) -> Array:
        """∫ dχ/κ from 0, less χ/κ: twice the design's part of the Bayes-optimal potential."""
        return np.log(self._mean_q) - self._mean(np.log(self._q))

    def terms(self) -> DesignTerms:
        """κ, C, G and what follows from them."""
        spectrum, x, q, kappa = self._spectrum, self._x, self._q, self.kappa
        # (⟨q⟩ − q)/x, from whichever of q and 1 − q is small.
        rest = spectrum.above * q
        deviation = np.where(
            (self._mean_q > 0.5)[..., None],
            rest - self._mean(rest)[..., None],
            (self._mean_q[..., None] - q) / np.where(x == 0, 1, x)[..., None],
        )
        excess = x * self._mean((spectrum.values - 1) * deviation) / self._mean_sq
        C = self._mean(deviation**2) / (self._mean_sq**2 * self._mean_qq)
        weight = self.response_by_x / self._mean_qq  # ⟨su²⟩/⟨u²⟩
        # α − 1 + γ²⟨u²⟩ − ⟨su²⟩²/⟨u²⟩, in the form that does not cancel at large χ.
        if spectrum.least > 0:
            unfitted = spectrum.alpha - 1 + self._mean_q**2 / self._mean_qq - 2 * self.chi * weight
        else:
            seen = self._mean(q * q * (spectrum.above > 0))
            unfitted = spectrum.alpha - spectrum.rank + seen - (x * weight) ** 2 * self._mean_qq
        return DesignTerms(excess, C, kappa**2 * weight, x * self._mean_sq, unfitted)
