"""The equations of state as the solver needs them: residuals, derivatives and Newton steps."""

from functools import cached_property

import numpy as np

from ...common.records import Array
from ..equations.rs import EquationsOfState
from ..equations.signal import Averages, total
from .rows import CHI, LAM, ZERO, Rows, V

# Functions on a branch whose zeros matter; `State.monitors` has them in this order.
AT, FOLD, BOUND, MINIMUM = range(4)

_AT_POLE = 1e-13  # this close to the bound, the AT value is rounding
_UNDERFLOW = 1e-290
_BELOW_ONE = 1 - 2**-53
# `follow` lets no watched value change by more than 1 in a step. So a knot moves by at most 2/3 of
# a standard deviation at the centre of a Gaussian, and freely beyond about four.
_KNOT_WEIGHT, _KNOT_REACH = 6, 4
# And where the Jacobian's determinant is below 1/2, it may only halve in a step.
_TOUCH_WEIGHT, _TOUCH_SQUARED = 0.75, 0.25


class State(EquationsOfState):
    """The equations of state at the points u, which need not solve them."""

    def __init__(self, rows: Rows, u: Array) -> None:
        self.rows, self.u = rows, u
        self.lam, self.v = np.exp(u[LAM]), np.exp(u[V])
        design, self.slopes = rows.design.at(u[CHI])
        averages = Averages(rows.pieces, rows.prior, rows.weights, self.lam, design.excess, self.v)
        super().__init__(averages, design, rows.alpha, rows.noise)
        self.residual = np.array(
            [np.log(self.next_v / self.v), self.chi_mismatch / self.slopes.unit]
        )

    @cached_property
    def _gradients(self) -> tuple[Array, Array]:
        """The derivatives by u of the error E, and of the second residual."""
        (error, response), slopes = self.averages.gradients(), self.slopes
        error[CHI] *= slopes.log_kappa
        response[CHI] = response[CHI] * slopes.log_kappa - slopes.response
        response /= slopes.unit
        response[CHI] -= self.residual[1] * slopes.log_unit
        return error, response

    @cached_property
    def _design_drift(self) -> Array:
        """How ln(next v) changes along the coordinate of χ through C and G, as dG = −χ dC."""
        chi = self.design.response * self.kappa
        return self.slopes.C * (self.averages.error - chi * self.rows.noise) / self.next_v

    @cached_property
    def jacobian(self) -> Array:
        """∂residual/∂u, shaped (2, 3, point)."""
        error, second = self._gradients
        jacobian = np.array([error * (self.design.C / self.next_v), second])
        jacobian[0, CHI] += self._design_drift
        jacobian[0, V] -= 1
        return jacobian

    @cached_property
    def _direction(self) -> Array:
        return _cross(*self.jacobian)

    @property
    def determinant(self) -> Array:
        """That of the Jacobian at fixed λ, which vanishes at a fold."""
        return self._direction[LAM]

    @cached_property
    def _length_squared(self) -> Array:
        return total(self._direction**2)

    @cached_property
    def tangent(self) -> Array:
        """Along the curve of solutions. λ falls along it where det(I − map′) > 0."""
        return self._direction / np.sqrt(self._length_squared)

    @cached_property
    def correction(self) -> Array:
        """Newton's step to the nearest point of that curve, with λ free to move."""
        (f, g), (df, dg) = self.residual, self.jacobian
        return _cross(g * df - f * dg, self._direction) / self._length_squared

    @property
    def step(self) -> Array:
        """Newton's step at fixed λ."""
        (f, g), (df, dg) = self.residual, self.jacobian
        step = [np.zeros_like(f), g * df[V] - f * dg[V], f * dg[CHI] - g * df[CHI]]
        return np.array(step) / self.determinant

    @property
    def chi_change(self) -> Array:
        """How far one plain iteration χ ← κE[η′] moves exp(coordinate of χ), relative to it."""
        slopes = self.slopes
        return self.chi_mismatch / (slopes.response + self.design.response * slopes.log_kappa)

    @property
    def instability(self) -> Array:
        """The AT value less 1 at a solution; ∞ within rounding of its pole at the bound."""
        return np.where(self.averages.gap > _AT_POLE, self.at_less_one, np.inf)

    @property
    def error_slope(self) -> Array:
        """The derivative of ln E along the tangent."""
        # ∇E · tangent, without the terms that cancel exactly and would drown a level stretch.
        dE, dg = self._gradients
        rise = dE[LAM] * dg[CHI] - dE[CHI] * dg[LAM]
        rise += self._design_drift * (dE[LAM] * dg[V] - dE[V] * dg[LAM])
        return rise / (self.averages.error * np.sqrt(self._length_squared))

    @cached_property
    def monitors(self) -> Array:
        """Smooth functions that vanish at AT, FOLD, BOUND and MINIMUM, shaped (4, point)."""
        gap = self.averages.gap  # cancels the pole of the AT value at the bound
        rise = self.error_slope
        level = np.abs(rise) * self.averages.error < _UNDERFLOW
        if level.any():
            # With a discrete signal and little noise the slope underflows. Its sign is that of
            # the Gaussian tail that reaches furthest across a knot.
            z = np.where(self.rows.weights > 0, self.averages.knots, np.inf)
            above, below = (np.where(x > 0, x, 1e9).min(axis=(0, 1)) for x in (z, -z))
            rise = np.where(level, _UNDERFLOW * (below - above) / (below + above), rise)
        return np.array([self.at_less_one * gap, -self.tangent[LAM], gap, rise])

    @property
    def margin(self) -> Array:
        """Positive while the solution exists: before a fold, and inside the bound."""
        return np.minimum(-self.tangent[LAM], self.averages.gap)

    @property
    def attracts(self) -> Array:
        """Whether a damped iteration is drawn to this root."""
        return (self.margin > 0) & (self.jacobian[0, V] + self.jacobian[1, CHI] < 0)

    @property
    def knot_positions(self) -> Array:
        """Where the knots stand in each Gaussian, levelling off in the tails."""
        return _KNOT_WEIGHT * np.arctan(np.concatenate(self.averages.knots) / _KNOT_REACH)

    @property
    def knot_resolution(self) -> Array:
        return self.rows.prior.resolution(self.v)

    @cached_property
    def watched(self) -> Array:
        """A step that moves none of these far skips no feature and crosses no narrow gap.

        The last one diverges where two curves of solutions touch.
        """
        touching = _TOUCH_WEIGHT * np.log1p(_TOUCH_SQUARED / self._length_squared)
        return np.vstack([self.knot_positions, touching])

    @cached_property
    def resolution(self) -> Array:
        """The least change of u that matters, which also vanishes where two curves touch."""
        return np.minimum(self.knot_resolution, np.sqrt(self._length_squared))

    def quantities(self, power: Array | float) -> dict[str, Array]:
        values = super().quantities(power)
        # Rounding must not carry a stable point to 1.
        at, stable = values["at"], self.instability < 0
        values["at"] = np.where(stable, np.minimum(at, _BELOW_ONE), np.maximum(at, 1))
        if self.rows.noiseless.any():
            for name in ("chi_hat", "input_mse", "output_mse", "generalization_error"):
                values[name][self.rows.noiseless & (values[name] < ZERO * power)] = 0
        return values


def _cross(p: Array, q: Array) -> Array:
    return np.array(
        [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]]
    )
