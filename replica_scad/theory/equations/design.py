"""The design side: what the measurement matrix adds to the equations of state.

The matrix enters through κ = 1/Q̃ as a function of χ, its slope C = dκ/dχ, and G = κ − χC. The
paper's Gaussian design has κ = 1 + χ/α (eq. 27e). For any other, ⟨·⟩ averages over the eigenvalues
s of AᵀA, u = 1/(s + γ), and γ is fixed by χ = ⟨u⟩:

    κ = ⟨u⟩/⟨su⟩        C = κ² (⟨u²⟩ − ⟨u⟩²)/(⟨u⟩² ⟨u²⟩)        G = κ² ⟨su²⟩/⟨u²⟩

In place of γ the code has x = 1/(γ + least s), which runs from 0 to ∞ with χ, and it averages
q = u/x, which is of order 1. Every result then keeps its digits as χ → 0, where ⟨u²⟩ − ⟨u⟩² would
cancel.
"""

from typing import NamedTuple

import numpy as np

from ...common.records import Array
from ...designs import Spectrum


class DesignTerms(NamedTuple):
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


def spectral_potential(spectrum: Spectrum, x: float) -> float:
    """∫ dχ/κ from 0, less χ/κ: twice the design's part of the Bayes-optimal potential."""
    q = 1 / (1 + x * spectrum.above)
    return np.log(spectrum.share @ q) - spectrum.share @ np.log(q)


def spectral_moments(spectrum: Spectrum, x: Array) -> Array:
    """What `spectral_terms` needs of a square matrix, along the first axis."""

    def mean(values: Array) -> Array:
        return (values * spectrum.share).sum(axis=-1)

    s, q = spectrum.values, 1 / (1 + x[..., None] * spectrum.above)
    mean_q, qq, sq, sqq = mean(q), mean(q * q), mean(s * q), mean(s * q * q)
    # (⟨q⟩ − q)/x, from whichever of q and 1 − q is small.
    rest = spectrum.above * q
    deviation = np.where(
        (mean_q > 0.5)[..., None],
        rest - mean(rest)[..., None],
        (mean_q[..., None] - q) / np.where(x == 0, 1, x)[..., None],
    )
    excess = mean((s - 1) * deviation) / sq  # (κ − 1)/x
    variance = mean(deviation**2) / sq**2  # of u, over (x²⟨su⟩)²
    # γ²⟨u²⟩ − ⟨su²⟩²/⟨u²⟩, in a form that does not cancel at large χ. Where the least s is 0,
    # the second term is left to `spectral_terms`.
    if spectrum.least > 0:
        unfitted = mean_q * (mean_q - 2 * x * sqq) / qq
    else:
        unfitted = 1 - spectrum.rank + mean(q * q * (spectrum.above > 0))
    return np.array([variance, qq, sq, sqq, excess, unfitted])


def spectral_terms(
    moments: list[Array], x: Array, alpha: Array, filled: Array, singular: Array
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
