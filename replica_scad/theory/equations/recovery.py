"""The equations of state without noise, read backwards: which α makes a given point a solution.

At σ² = 0 they are χ = κR (27a) and v = C·E (27d), where R = E[η′] and E = E[(η − x⁰)²]. The signal
side gives R and E at any (λ, κ, v). The design side has to supply χ = κR and C = v/E at once, which
fixes α and leaves one condition on the point. As C = dκ/dχ, the condition is that its `balance`,

    (E/v − R)/R · d ln κ/d ln R,    equals 1.

The AT condition (33), C·E[η′²] = 1, becomes E/v = E[η′²] for every design.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from ...common.records import Array
from ...designs import Design, spectrum

# Averages over a spectrum are tabulated at this step in ln x, and this far past its eigenvalues.
# They are analytic in a strip of half-width π, so a quintic spline is then good to 1e-10.
_TABLE_STEP, _TABLE_MARGIN = 0.1, 25.0

# From κ − 1, R and E/v − R, in this order: the balance, and α.
Match = Callable[[Array, Array, Array], tuple[Array, Array]]


def lasso_alpha(rho0: Array, t: Array) -> Array:
    """E/v of soft thresholding at t√v as v → 0. Its least value is Donoho and Tanner's line."""
    zeros = 2 * ((1 + t * t) * ndtr(-t) - t * np.exp(-t * t / 2) / np.sqrt(2 * np.pi))
    return (1 - rho0) * zeros + rho0 * (1 + t * t)


def gaussian_match(excess: Array, response: Array, surplus: Array) -> tuple[Array, Array]:
    """The paper's design, with κ = 1 + χ/α (27e) and C = 1/α."""
    return surplus * excess / response, response + surplus


@lru_cache(maxsize=4)
def wide_match(design: Design) -> Match:
    """The matrices with α < 1 whose singular values have the shape of this design's.

    With t the eigenvalues of the square one, q = 1/(1 + xt) and K = 1/⟨tq⟩, such a matrix has

        R = α x/K        κ = (1 − R) K        d ln κ/d ln R = x⟨t²q²⟩/⟨tq²⟩ − R/(1 − R)

    So κ and R give K, K gives x, and x gives α. The formulas continue smoothly past α = 1, where
    they describe no matrix, as long as R < 1.
    """
    from scipy.interpolate import make_interp_spline  # slow to load

    t, share, rows = spectrum(design, 1.0).values, spectrum(design, 1.0).share, []
    scales = -np.log(t[t > 0])
    log_x = np.arange(scales.min() - _TABLE_MARGIN, scales.max() + _TABLE_MARGIN, _TABLE_STEP)
    for x in np.exp(log_x):
        tq = t / (1 + x * t)
        mean_tq, mean_tqq = share @ tq, share @ (tq / (1 + x * t))
        rise = x * (share @ (t * tq)) / mean_tq  # K − 1
        rows.append([rise, x * (share @ tq**2) / mean_tqq / rise, x / rise])
    table = np.log(rows)
    # Across a wide gap in the spectrum K stands still, to rounding.
    table = table[np.diff(np.maximum.accumulate(table[:, 0]), prepend=-np.inf) > 1e-9]
    spline = make_interp_spline(table[:, 0], table[:, 1:], k=5)

    def match(excess: Array, response: Array, surplus: Array) -> tuple[Array, Array]:
        free = np.maximum(1 - response, 0)
        total = excess + response  # (K − 1)(1 − R)
        log_rise = np.clip(np.log(total / free), table[0, 0], table[-1, 0])
        slope, x = np.exp(spline(log_rise).T)  # each divided by K − 1
        balance = surplus * slope * total / (response * (surplus + 1 - response))
        return balance, np.where(free > 0, response * (1 + excess) / (x * total), np.inf)

    return match
