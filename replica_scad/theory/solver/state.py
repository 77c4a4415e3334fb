"""The design side: how κ and v follow from the averages when A is i.i.d. Gaussian.

    v = noise + E[(η − x⁰)²]/α        κ = 1 + κ·E[η′]/α

The solver works on points u = (ln λ, ln κ, ln v), shaped (3, point), in units where the mean
square of a non-zero is 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...penalties import PENALTIES, Pieces
from ...records import Array
from ..equations.signal import Averages, MirroredPrior, mirror, total
from ..model import Model

LAM, KAPPA, V = 0, 1, 2
ENDLESS_A = 1e60  # beyond it every penalty is LASSO to rounding
# Functions on a branch whose zeros matter; `State.monitors` has them in this order.
AT, FOLD, BOUND, MINIMUM = range(4)


@dataclass(frozen=True, eq=False)
class Rows:
    """Many problems in λ alone, solved together. They share the penalty and the prior's shape."""

    penalty: str
    halves: MirroredPrior
    alpha: Array
    rho0: Array
    noise: Array
    a: Array

    @classmethod
    def of(cls, models: Sequence[Model], a: Any) -> "Rows":
        """One row for each model and a, which are broadcast against each other."""
        table = np.array([(m.alpha, m.rho0, m.noise / m.power) for m in models])
        columns = np.broadcast_arrays(*table.T, np.asarray(a, float))
        return cls(models[0].penalty, mirror(models[0].unit_prior), *columns)

    def __len__(self) -> int:
        return len(self.a)

    def take(self, index: Any, a: Array | None = None) -> "Rows":
        """The rows at `index`, with another a if one is given."""
        columns = (self.alpha[index], self.rho0[index], self.noise[index])
        return Rows(self.penalty, self.halves, *columns, self.a[index] if a is None else a)

    def lifted(self, index: Any, height: Array) -> "Rows":
        """The rows at `index`, moved to a = a_min + exp(height)."""
        return replace(self.take(index), a=self.a_min + np.exp(height))

    @property
    def a_min(self) -> float:
        """The a at and below which there is no solution."""
        return PENALTIES[self.penalty].a_min or 0.0

    @cached_property
    def pieces(self) -> Pieces:
        return PENALTIES[self.penalty].pieces(self.a)

    @cached_property
    def weights(self) -> Array:
        return self.halves.weights(self.rho0)

    @property
    def max_kappa(self) -> Array:
        """The bound on κ, past which the scalar problem is not convex."""
        with np.errstate(divide="ignore"):
            return 1 / np.abs(self.pieces.curvature.min(axis=0))

    def trivial(self) -> Array:
        """A point where λ is so large that the estimate is zero, up to a density of 10⁻²³."""
        v = self.noise + self.rho0 / self.alpha
        lam = (np.abs(self.halves.mean) + 10 * np.sqrt(self.halves.variance + v)).max(axis=0)
        return np.array([np.log(lam), np.zeros_like(v), np.log(v)])

    def floor(self) -> Array:
        """A ln λ below which the least error is not sought.

        The best λ is of the order of the noise's standard deviation, or its variance for a dense
        signal. Where it is 0, LASSO at this floor equals least squares to rounding.
        """
        share = np.where((self.a > ENDLESS_A) & (self.alpha > 1), 1e-10, 1e-3)
        return np.log(np.minimum(1e-3 * self.noise, share * np.sqrt(self.noise)))


class State:
    """The equations of state at the points u, which need not solve them."""

    def __init__(self, rows: Rows, u: Array) -> None:
        self.rows, self.u = rows, u
        self.lam, self.excess, self.v = np.exp(u[LAM]), np.expm1(u[KAPPA]), np.exp(u[V])
        self.kappa = 1 + self.excess
        self.averages = Averages(
            rows.pieces, rows.halves, rows.weights, self.lam, self.excess, self.v
        )
        self.next_v = rows.noise + self.averages.error / rows.alpha
        self.load = self.averages.response / rows.alpha
        self.residual = np.array(
            [np.log(self.next_v / self.v), self.load - self.excess / self.kappa]
        )

    @cached_property
    def jacobian(self) -> Array:
        """∂residual/∂u, shaped (2, 3, point)."""
        error, response = self.averages.gradients()
        alpha = self.rows.alpha
        jacobian = np.array([error / (alpha * self.next_v), response / alpha])
        jacobian[0, V] -= 1
        jacobian[1, KAPPA] -= 1 / self.kappa
        return jacobian

    @cached_property
    def _direction(self) -> Array:
        return _cross(*self.jacobian)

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
        step = [np.zeros_like(f), g * df[V] - f * dg[V], f * dg[KAPPA] - g * df[KAPPA]]
        return np.array(step) / self._direction[LAM]

    @cached_property
    def _at_less_one(self) -> Array:
        # At a solution this form keeps its sign however large κ grows.
        return self.averages.steepness / self.rows.alpha - 1 / self.kappa

    @property
    def instability(self) -> Array:
        """The AT value less 1 at a solution; ∞ within rounding of its pole at the bound."""
        return np.where(self.averages.gap > 1e-13, self._at_less_one, np.inf)

    @cached_property
    def monitors(self) -> Array:
        """Smooth functions that vanish at AT, FOLD, BOUND and MINIMUM, shaped (4, point)."""
        gap = self.averages.gap  # cancels the pole of the AT value at the bound
        rise = self.tangent[V]
        level = np.abs(rise) < 1e-290
        if level.any():
            # With a discrete signal and little noise the slope underflows. Its sign is that of
            # the Gaussian tail that reaches furthest across a knot.
            z = np.where(self.rows.weights > 0, self.averages.knots, np.inf)
            above, below = (np.where(x > 0, x, 1e9).min(axis=(0, 1)) for x in (z, -z))
            rise = np.where(level, 1e-290 * (below - above) / (below + above), rise)
        return np.array([self._at_less_one * gap, -self.tangent[LAM], gap, rise])

    @property
    def margin(self) -> Array:
        """Positive while the solution exists: before a fold, and inside the bound."""
        return np.minimum(-self.tangent[LAM], self.averages.gap)

    @property
    def attracts(self) -> Array:
        """Whether a damped iteration is drawn to this root."""
        return (self.margin > 0) & (self.jacobian[0, V] + self.jacobian[1, KAPPA] < 0)

    @property
    def knot_gauges(self) -> Array:
        """Where the knots stand in each Gaussian, levelling off in the tails."""
        knots = self.averages.knots
        return 6 * np.arctan(knots.reshape(-1, knots.shape[-1]) / 4)

    @property
    def knot_resolution(self) -> Array:
        """The least relative change of a knot that matters: small for a sharp peak off 0."""
        halves = self.rows.halves
        return (1 + halves.mean**2 / (halves.variance + self.v)).max(axis=0) ** -0.5

    @property
    def gauges(self) -> Array:
        """A step that moves none of these far skips no feature and crosses no narrow gap.

        The last one diverges where two curves of solutions touch.
        """
        return np.vstack([self.knot_gauges, 0.75 * np.log1p(0.25 / self._length_squared)])

    @property
    def resolution(self) -> Array:
        """The least change of u that matters, which also vanishes where two curves touch."""
        return np.minimum(self.knot_resolution, np.sqrt(self._length_squared))

    def quantities(self, power: Any) -> dict[str, Array]:
        """Every quantity of a solution, for non-zeros of mean square `power`."""
        alpha, seen = self.rows.alpha, self.averages.observables()
        chi_hat = power * self.next_v / self.kappa**2
        at = self.load + np.abs(self.averages.steepness) / alpha
        return {
            "chi": self.kappa * self.averages.response,
            "Q": power * seen["Q"],
            "m": power * seen["m"],
            "chi_hat": chi_hat,
            "Q_hat": 1 / self.kappa,
            "m_hat": 1 / self.kappa,
            "input_mse": power * self.averages.error / 2,
            "output_mse": chi_hat / 2,
            "generalization_error": power * self.next_v / 2,
            "free_energy": alpha * chi_hat / 2 + power * seen["penalty"],
            "density": seen["density"],
            "tp": seen["tp"],
            "fp": seen["fp"],
            # Rounding must not carry a stable point to 1.
            "at": np.where(self.instability < 0, np.minimum(at, 1 - 2**-53), np.maximum(at, 1)),
        }


def _cross(p: Array, q: Array) -> Array:
    return np.array(
        [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]]
    )
