"""The signal side: averages of the scalar estimator η over the prior and Gaussian noise.

With w = x⁰ + √v z, η(w) minimises (x − w)²/(2κ) + J(x): the one-body problem (20). It is odd and
piecewise linear (6-9), so each average is a sum of truncated Gaussian moments, which the paper
writes out as ρ̂ and ξ₁ to ξ₄ (28). Arrays here are shaped (piece, component, point).
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import erfc

from ...common.records import Array
from ...penalties import Pieces
from ...priors import Mixture

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_NODES, _WEIGHTS = (_NODES[:, None] + 1) / 2, _WEIGHTS[:, None] / 2
_NARROW = 0.2  # four Gauss nodes are exact to rounding where ln φ changes by less than this
_MANY = 200
_NORM = 1 / np.sqrt(2 * np.pi)


@dataclass(frozen=True, eq=False)
class MirroredPrior:
    """A prior as seen from w ≥ 0: each component and its mirror image, with equal ones merged.

    Component 0 stands for the zeros of the signal. `share` is the weight among zeros or non-zeros.
    """

    share: Array
    mean: Array
    variance: Array

    @property
    def one_scale(self) -> bool:
        """Whether the non-zeros are all of one kind, but for their signs."""
        return len(set(zip(np.abs(self.mean[1:, 0]), self.variance[1:, 0], strict=True))) == 1

    def resolution(self, v: Array) -> Array:
        """The least relative change of a knot that matters: small for a sharp peak off 0."""
        return (1 + self.mean**2 / (self.variance + v)).max(axis=0) ** -0.5

    def weights(self, rho0: Array) -> Array:
        """The weight of each component in the whole prior."""
        weights = self.share * rho0
        weights[0] = self.share[0] * (1 - rho0)
        return weights


@cache
def mirror(prior: Mixture) -> MirroredPrior:
    """η is odd, so an average over all w is one over w ≥ 0 with this prior."""
    shares: dict[tuple[float, float], float] = defaultdict(float, {(0.0, 0.0): 2.0})
    for weight, mean, variance in zip(prior.weights, prior.means, prior.variances, strict=True):
        shares[mean, variance] += weight
        shares[-mean, variance] += weight
    table = np.array([(share, *key) for key, share in shares.items()])
    return MirroredPrior(*table.T[:, :, None])


def truncated_moments(z: Array, width: Array) -> tuple[Array, Array, Array, Array]:
    """∫ (z − z₀)ⁿ φ(z) dz for n = 0, 1, 2 from each z to the next, the last to ∞; and `narrow`.

    z₀ is 0, except on narrow pieces. There differences of erfc would cancel, so z₀ is the left end
    and a Gauss rule, exact to rounding at that width, takes over.
    """
    below = np.signbit(z).astype(float)
    m0 = np.copysign(0.5 * erfc(np.abs(z) * np.sqrt(0.5)), z)
    m1 = np.exp(-0.5 * z * z) * _NORM
    m2 = z * m1
    for values in (below, m0, m1, m2):
        values[:-1] -= values[1:]
    m0 += below
    m2 += m0
    narrow = np.zeros(z.shape, bool)
    narrow[:-1] = np.abs(width) * (2 + np.abs(z[:-1])) < _NARROW
    where = np.flatnonzero(narrow)
    if where.size:
        span = width.take(where)
        offset = _NODES * span
        term = np.exp(-0.5 * (z.take(where) + offset) ** 2) * (_NORM * _WEIGHTS) * span
        for moment in (m0, m1, m2):
            moment.put(where, total(term))
            term *= offset
    return m0, m1, m2, narrow


def total(values: Array) -> Array:
    """The sum along the first axis, in an order that the other axes cannot change."""
    # NumPy adds whole rows one by one, but a single column in pairs.
    if len(values) > 4 and values[0].size > 1 and values.flags.c_contiguous:
        return values.sum(axis=0)
    if len(values) > _MANY:  # as when every value of a signal counts
        return values.cumsum(axis=0)[-1]
    result = values[0]
    for row in values[1:]:
        result = result + row
    return result


class Averages:
    """E[(η − x⁰)²] as `error` and E[η′] as `response`, with further averages on demand.

    `excess` is κ − 1. Past the bound on κ a piece has negative width and every average but
    E[η′²] continues smoothly, which lets a root finder bracket the bound.
    """

    def __init__(
        self,
        pieces: Pieces,
        prior: MirroredPrior,
        weights: Array,
        lam: Array,
        excess: Array,
        v: Array,
    ) -> None:
        kappa, curvature = 1 + excess, pieces.curvature
        gap = (1 + curvature) + curvature * excess  # 1/η′ on each piece
        gap[gap == 0] = 1e-30
        start = lam * pieces.start
        pull = kappa * lam * pieces.linear
        shrink = pull + kappa * curvature * start  # w − η at the start of each piece
        knots = np.concatenate([np.zeros_like(start[:1]), start + shrink])
        widths = np.concatenate([shrink[:1], (start[1:] - start[:-1]) * gap[:-1]])

        sd = np.sqrt(prior.variance + v)
        z = (knots[:, None] - prior.mean) / sd
        m0, m1, m2, narrow = truncated_moments(z, widths[:, None] / sd)
        noise_sd, signal_sd = v / sd, prior.variance / sd  # (1 − r)·sd and r·sd
        anchor = z * narrow

        # Below the threshold η = 0, and the error is that of E[x⁰ | w].
        missed = prior.mean * np.where(narrow[0], noise_sd / sd, 1)  # its value at z₀
        error = missed * (missed * m0[0] + 2 * signal_sd * m1[0]) + signal_sd**2 * m2[0]
        m0, m1, m2, narrow, anchor = m0[1:], m1[1:], m2[1:], narrow[1:], anchor[1:]

        # On each piece w − η = h0 + h1·(z − z₀) and η − E[x⁰ | w] = e0 + e1·(z − z₀).
        slope = 1 / gap[:, None]
        bend = (kappa * curvature)[:, None] * slope  # 1 − η′
        h0 = np.where(narrow, shrink[:, None], slope * pull[:, None] + bend * prior.mean)
        h1 = bend * sd
        e0, e1 = noise_sd * anchor - h0, noise_sd - h1
        self._e = e0 * m0 + e1 * m1, e0 * m1 + e1 * m2
        self._mass = slope * m0
        self._response = total(self._mass)
        self._posterior = noise_sd * signal_sd  # Var[x⁰ | w]
        error += total(e0 * self._e[0] + e1 * self._e[1]) + self._posterior / 2

        self.error = total(weights * error)
        self.response = total(weights * self._response)
        self.gap = gap.min(axis=0)
        self.knots = z[1:]
        self._pieces, self._prior, self._weights, self._lam = pieces, prior, weights, lam
        self._moments, self._anchor, self._narrow = (m0, m1, m2), anchor, narrow
        self._slope, self._bend, self._pull, self._h = slope, bend, pull[:, None], (h0, h1)
        self._sd, self._noise_sd, self._signal_sd = sd, noise_sd, signal_sd

    def _mean(self, values: Array) -> Array:
        return total(self._weights * total(values))

    @cached_property
    def steepness(self) -> Array:
        """E[η′²] − E[η′], from the curved pieces of the penalty. A ridge can make it negative."""
        return -self._mean(self._bend * self._mass)

    @property
    def mean_square_slope(self) -> Array:
        """E[η′²]. At the bound, rounding can make a piece's width and slope both negative."""
        return self._mean(np.abs(self._slope) * self._mass)

    def gradients(self) -> tuple[Array, Array]:
        """The derivatives of `error` and of `response` by ln λ, ln κ and ln v, each (3, point).

        They use λ ∂η/∂λ = −η′·κλ·linear and κ ∂η/∂κ = −η′·(w − η). Stein's identity turns E[η′]
        into E[η z]/sd, so that moving knots add no terms.
        """
        (m0, m1, m2), (h0, h1), (e, e_z) = self._moments, self._h, self._e
        slope, anchor, weights = self._slope, self._anchor, self._weights
        z, z_z = anchor * m0 + m1, anchor * m1 + m2
        by_lam, scaled = slope * self._pull, weights / self._sd
        by_v = self._noise_sd * total(slope * (anchor * e + e_z)) + self._posterior * self._response
        spread = total(slope * (anchor * z + z_z)) - self._response
        error = [
            -2 * self._mean(by_lam * e),
            -2 * self._mean(slope * (h0 * e + h1 * e_z)),
            total(weights * by_v),
        ]
        response = [
            -total(scaled * total(by_lam * z)),
            -total(scaled * total(slope * (h0 * z + h1 * z_z))),
            0.5 * total(scaled * self._noise_sd * spread),
        ]
        return np.array(error), np.array(response)

    def observables(self) -> dict[str, Array]:
        """Q = E[η²], m = E[η x⁰], the mean penalty E[J(η)] and the rates of non-zeros."""
        (m0, m1, m2), pieces, prior, lam = self._moments, self._pieces, self._prior, self._lam
        start = (lam * pieces.start)[:, None]
        x0 = np.where(self._narrow, start, self._slope * (prior.mean - self._pull))
        x1 = self._slope * self._sd
        x, x_z = x0 * m0 + x1 * m1, x0 * m1 + x1 * m2
        square = x0 * x + x1 * x_z
        penalty = (
            (lam**2 * pieces.constant)[:, None] * m0
            + (lam * pieces.linear)[:, None] * x
            + (pieces.curvature / 2)[:, None] * square
        )
        active = total(m0)
        return {
            "Q": self._mean(square),
            "m": self._mean(prior.mean * x + self._signal_sd * (self._anchor * x + x_z)),
            "penalty": self._mean(penalty),
            "density": np.minimum(total(self._weights * active), 1),
            "tp": np.minimum(total(prior.share[1:] * active[1:]), 1),
            "fp": np.minimum(prior.share[0] * active[0], 1),
        }
