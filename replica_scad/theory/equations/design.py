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
    """Averages over a spectrum at each x = 1/(γ + least s), which runs from 0 to ∞ with χ.

    They are of q = u/x, which is of order 1. Every result then keeps its digits as χ → 0, where
    ⟨u²⟩ − ⟨u⟩² would cancel.
    """

    def __init__(self, spectrum: Spectrum, x: Array) -> None:
        self._spectrum, self._x = spectrum, x
        self._q = 1 / (1 + x[..., None] * spectrum.above)

    def _mean(self, values: Array) -> Array:
        return (values * self._spectrum.share).sum(axis=-1)

    @property
    def potential(self) -> Array:
        """∫ dχ/κ from 0, less χ/κ: twice the design's part of the Bayes-optimal potential."""
        return np.log(self._mean(self._q)) - self._mean(np.log(self._q))

    def moments(self) -> Array:
        """What `spectral_terms` needs of a square matrix, along the first axis."""
        spectrum, x, q = self._spectrum, self._x, self._q
        mean_q, qq = self._mean(q), self._mean(q * q)
        sq, sqq = self._mean(spectrum.values * q), self._mean(spectrum.values * q * q)
        # (⟨q⟩ − q)/x, from whichever of q and 1 − q is small.
        rest = spectrum.above * q
        deviation = np.where(
            (mean_q > 0.5)[..., None],
            rest - self._mean(rest)[..., None],
            (mean_q[..., None] - q) / np.where(x == 0, 1, x)[..., None],
        )
        excess = self._mean((spectrum.values - 1) * deviation) / sq  # (κ − 1)/x
        variance = self._mean(deviation**2) / sq**2  # of u, over (x²⟨su⟩)²
        # γ²⟨u²⟩ − ⟨su²⟩²/⟨u²⟩, in a form that does not cancel at large χ. Where the least s is 0,
        # the second term is left to `spectral_terms`.
        if spectrum.least > 0:
            unfitted = mean_q * (mean_q - 2 * x * sqq) / qq
        else:
            unfitted = 1 - spectrum.rank + self._mean(q * q * (spectrum.above > 0))
        return np.array([variance, qq, sq, sqq, excess, unfitted])


def spectral_terms(
    moments: Array, x: Array, alpha: Array, filled: Array, singular: Array
) -> DesignTerms:
    """The design side at any α, from the moments of the square matrix of the same shape.

    The share `filled` of the eigenvalues, which is min(α, 1), are that matrix's divided by
    `filled`, and the others are 0. `singular` tells that x counts from s = 0.
    """
    variance, qq, sq, sqq, excess, unfitted = moments
    empty = 1 - filled
    qq, excess = empty + filled * qq, x * (excess + empty)
    C, G = (variance + empty) / (filled * qq), (1 + excess) ** 2 * sqq / qq
    unfitted = alpha - filled + filled * unfitted - singular * (filled * x * sqq) ** 2 / qq
    return DesignTerms(excess, C, G, filled * x * sq, unfitted)
