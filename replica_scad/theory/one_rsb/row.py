"""The 1RSB equations at one value of a, in the coordinates that the solver moves."""

import math
from functools import lru_cache, partial

import numpy as np

from ...common.records import Array
from ..equations import one_rsb
from ..equations.one_rsb import KNOT, Averages
from ..equations.signal import mirror
from ..model import Model
from .quadrature import MAX_NODES, place_nodes

# A state is the array (ln κ, ln v₀, ln v₁, ln y), in units where a non-zero has mean square 1.
KAPPA, V0, V1, Y = range(4)
# With a discrete prior and no noise v₀ can be exactly 0. This much noise keeps its logarithm.
LEAST_NOISE = 1e-26
_LEAST_V1 = 1e-24  # times λ²: below this a knot's place is not resolved
# Where η is nearly always 0, the new v₁ underflows. Adding this share of the old one bounds the
# residual, and moves no root.
_CUSHION = 0.01
# For δ = y v₁/κ below this, v₁ must settle before y can; above it, y first.
_STRONG_BREAKING = 5.0
# Where √v₁ is below this share of the finest scale, rounding hides the equation for y.
_FAINT_BREAKING = 2e-3


class Row:
    """One model at one a. `refine` shortens the panels of the outer average by that factor."""

    def __init__(self, model: Model, a: float, refine: float = 1.0) -> None:
        self.alpha, self.rho0 = model.alpha, model.rho0
        self.noise = model.noise / model.power
        if 0 in model.unit_prior.variances:
            self.noise = max(self.noise, LEAST_NOISE)
        pieces, prior = model.J.pieces(a), mirror(model.unit_prior)
        self.ceiling = float(pieces.constant[-1])  # J(∞)/λ²
        weights = prior.weights(np.array(model.rho0))
        self._prior = np.hstack([prior.share, weights, prior.mean, prior.variance])
        self._threshold = lru_cache(2)(partial(one_rsb.threshold, pieces))
        self._refine, self._scratch = float(refine), np.empty((8, 8))
        self._nodes = np.empty((int(MAX_NODES * refine), 3))

    def averages(self, lam: float, kappa: float, v0: float, v1: float, y: float) -> Averages:
        """The averages that the equations hold; NaN if the outer rule needs too many nodes."""
        table, at = self._threshold(lam, kappa), (kappa, v0, v1, y)
        count = place_nodes(table, self._prior, *at, self._refine, self._scratch, self._nodes)
        if not count:
            return _UNKNOWN
        nodes = self._nodes[:count]
        return Averages(*one_rsb.averages(table, self._prior, nodes, *at, self._scratch))

    def least_v1(self, lam: float) -> float:
        """The v₁ that stands for 0."""
        return _LEAST_V1 * min(lam * lam, 1 + self.noise)

    def known_cost(self, lam: float) -> float:
        """No less than the least cost: that of x = 0, or of least squares on the true support."""
        used = min(self.rho0, self.alpha)
        on_support = (self.alpha - used) * self.noise / 2 + used * self.ceiling * lam * lam
        return min((self.alpha * self.noise + self.rho0) / 2, on_support)

    def finest_scale(self, lam: float, kappa: float, v0: float) -> float:
        """The shortest piece of η, or the shared field's √v₀ if that is less."""
        return min(np.diff(self._threshold(lam, kappa)[KNOT]).min().item(), math.sqrt(v0))

    def residuals(self, lam: float, state: Array) -> tuple[Array, Averages]:
        """For each coordinate, a residual that is positive where it should grow; and the averages.

        Moving each coordinate by its residual is a damped iteration that the ground state attracts.
        """
        try:
            kappa, v0, v1, y = map(math.exp, state.tolist())
            residuals, seen = self._plain_residuals(lam, kappa, v0, v1, y)
            if (
                v1 < _FAINT_BREAKING**2 * v0
                and v1 > 2 * self.least_v1(lam)
                and seen.slope_squared < math.inf
            ):
                gain = _FAINT_BREAKING * self.finest_scale(lam, kappa, v0) / math.sqrt(v1)
                if gain > 1:
                    residuals[Y] = self._faint_residual(lam, kappa, v0, v1, y, gain)
        except (ArithmeticError, ValueError):  # a state far out of range
            return np.full(4, np.nan), _UNKNOWN
        return np.array(residuals), seen

    def _plain_residuals(
        self, lam: float, kappa: float, v0: float, v1: float, y: float
    ) -> tuple[list[float], Averages]:
        seen = self.averages(lam, kappa, v0, v1, y)
        ratios = one_rsb.ratios(seen, self.alpha, self.noise, kappa, v0, v1)
        # In weak breaking the complexity mostly repeats the equation for v₁: take that out.
        repeated = (ratios[V1] - 1) / (1 + y * v1 / (kappa * _STRONG_BREAKING))
        cushioned = (ratios[V1] + _CUSHION) / (1 + _CUSHION)
        logs = [math.log(ratios[KAPPA]), math.log(ratios[V0]), math.log(cushioned)]
        return [*logs, ratios[Y] - 1 - repeated], seen

    def _faint_residual(
        self, lam: float, kappa: float, v0: float, v1: float, y: float, gain: float
    ) -> float:
        """The residual of y right beside the AT line.

        At fixed y √v₁ it is a power series in √v₁ without a constant. Its first two terms follow
        from values of √v₁ that are `gain` and 2·`gain` times as large.
        """
        near, far = (
            self._plain_residuals(lam, kappa, v0, v1 * k * k, y / k)[0][Y] / k
            for k in (gain, 2 * gain)
        )
        return near + (near - far) * (1 - 1 / gain)


_UNKNOWN = Averages(*[math.nan] * len(Averages._fields))
