"""The 1RSB equations at one value of a, in the coordinates that the solver moves."""

import math
from functools import cached_property

import numpy as np

from ...common.records import Array
from ..equations import one_rsb
from ..equations.one_rsb import StateAverages
from ..equations.quadrature import gauss_rule
from ..equations.signal import mirror
from ..equations.threshold import penalty_rows
from ..model import Model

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
_PANELS_EACH = 100  # the most, for each piece of the penalty and each component of the prior


class RowEquations:
    """One model at one a. The outer average has `order` nodes on each panel."""

    def __init__(self, model: Model, a: float, order: int = 12) -> None:
        self.alpha, self.rho0 = model.alpha, model.rho0
        self.noise = model.noise / model.power
        if 0 in model.unit_prior.variances:
            self.noise = max(self.noise, LEAST_NOISE)
        penalty, prior = penalty_rows(model.J.pieces(a)), mirror(model.unit_prior)
        # J never exceeds its last piece, λ²·ceiling + λ·linear·|x| + curvature·x²/2.
        self.ceiling, self._linear, self._curvature = penalty[-1, 2:].tolist()
        weights = prior.weights(np.array(model.rho0))
        components = np.hstack([prior.share, weights, prior.mean, prior.variance])
        self._tables = penalty, components, gauss_rule(order)
        panels = _PANELS_EACH * (len(penalty) + len(components))
        self._model, self._a = model, a
        self._space = np.empty((3, 2 * len(penalty) + 2, 8)), np.empty((order * panels, 3))

    @cached_property
    def rough(self) -> "RowEquations":
        """The same equations to four digits, enough to steer by, at a third of the cost."""
        return RowEquations(self._model, self._a, order=4)

    def averages(self, lam: float, kappa: float, v0: float, v1: float, y: float) -> StateAverages:
        """The averages that the equations hold; NaN if the outer rule needs too many nodes."""
        return StateAverages._make(
            one_rsb.averages(*self._tables, lam, kappa, v0, v1, y, *self._space)
        )

    def least_v1(self, lam: float) -> float:
        """The v₁ that stands for 0."""
        return _LEAST_V1 * min(lam * lam, 1 + self.noise)

    def price(self, lam: float) -> float:
        """No less than the mean penalty on a non-zero of the signal; J(∞) if the tail is flat."""
        return self.ceiling * lam * lam + self._linear * lam + self._curvature / 2

    def known_cost(self, lam: float) -> float:
        """No less than the least cost: that of x = 0, or of a fit on the true support.

        That fit is least squares if the penalty has a flat tail, and else the signal itself.
        """
        flat = not (self._linear or self._curvature)
        used = min(self.rho0, self.alpha) if flat else self.rho0
        on_support = (self.alpha - flat * used) * self.noise / 2 + used * self.price(lam)
        return min((self.alpha * self.noise + self.rho0) / 2, on_support)

    def residuals(self, lam: float, state: Array) -> tuple[Array, StateAverages]:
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
                gain = _FAINT_BREAKING * finest_scale(seen, v0) / math.sqrt(v1)
                if gain > 1:
                    residuals[Y] = self._faint_residual(lam, kappa, v0, v1, y, gain)
        except (ArithmeticError, ValueError):  # a state far out of range
            return np.full(4, np.nan), _UNKNOWN
        return np.array(residuals), seen

    def _plain_residuals(
        self, lam: float, kappa: float, v0: float, v1: float, y: float
    ) -> tuple[list[float], StateAverages]:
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


def finest_scale(seen: StateAverages, v0: float) -> float:
    """The shortest piece of η, or the shared field's √v₀ if that is less."""
    return min(seen.shortest, math.sqrt(v0))


_UNKNOWN = StateAverages(*[math.nan] * len(StateAverages._fields))
