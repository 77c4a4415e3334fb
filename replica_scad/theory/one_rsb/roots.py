"""Finding one solution of the 1RSB equations at one (λ, a).

From afar, `relax` follows the damped iteration in implicit steps, which turn into Newton's near a
root (pseudo-transient continuation). So it finds only roots that attract, and never the barrier
between two of them. From nearby, `polish` needs fewer evaluations.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgeev, dgesv  # at this size NumPy's checks cost more than the work

from ...common.records import Array
from ..equations import one_rsb
from ..equations.one_rsb import StateAverages
from .row import KAPPA, LEAST_NOISE, V0, V1, RowEquations, Y, finest_scale

# The steps for derivatives. Those of v₁ and y are long: at the AT line they barely move a residual.
_DIFFERENCES = np.array([1e-6, 1e-6, 1e-3, 1e-3, 1e-6])  # the last is of ln λ
_MINUS_ONE = -np.eye(4)
_NUDGES = np.vstack([np.zeros(5), np.diag(_DIFFERENCES)])
_TOLERANCE = 1e-10  # on a Newton step
# Beside the AT line rounding error in the residuals keeps ln v₁ and ln y from settling further.
_LOOSE_TOLERANCE = 1e-4
_MAX_STEPS, _MAX_POLISH_STEPS = 80, 16
_LONGEST_STEP = np.array([0.5, 1.0, 2.0, 1.0])
_NEAR = 0.3  # from a Newton step this short, polishing takes over
_ARRIVED = 0.05  # a Newton step that ends this near a root leads to it
MARGINAL = 1e-7  # up to an AT value of 1 + MARGINAL, v₁ is below the rounding error of v₀
_EXACT = 1e4 * LEAST_NOISE  # a v₀ below this comes from that noise alone
_FEW = 0.1  # with a smaller share of the unknowns held back, the equations nearly coincide
_WEAK = 0.03  # with δ = y v₁/κ below this and v₁ still shrinking, try v₁ = 0


@dataclass(frozen=True, eq=False)
class Root:
    """A solution at one λ. If it is `symmetric`, its v₁ stands for 0 and its y means nothing."""

    row: RowEquations
    lam: float
    state: Array
    seen: StateAverages
    symmetric: bool = False

    @cached_property
    def quantities(self) -> dict[str, float]:
        """What is reported, for a signal whose non-zeros have mean square 1."""
        kappa, v0, v1, y = np.exp(self.state).tolist()
        seen = self.seen
        if self.symmetric:
            seen, v1 = seen._replace(spread=0.0), 0.0
            if self.row.noise == LEAST_NOISE and v0 < _EXACT:
                seen, v0 = seen._replace(error=0.0), 0.0
        values = one_rsb.quantities(seen, self.row.alpha, self.row.rho0, kappa, v0, v1, y)
        return values | {"parisi": math.inf} if self.symmetric else values

    @property
    def free_energy(self) -> float:
        """The least cost per component, by which roots compete."""
        return self.quantities["free_energy"]

    @cached_property
    def jacobian(self) -> Array:
        """The derivatives of the residuals by the state."""
        return self._linear[1][:, :-1]

    @cached_property
    def tangent(self) -> Array:
        """The derivative of the state by ln λ."""
        moving, tangent = V1 if self.symmetric else 4, np.zeros(4)
        slopes = self._linear[1][:moving]
        tangent[:moving] = _solve(slopes[:, :moving], -slopes[:, -1])
        return tangent

    @cached_property
    def _linear(self) -> tuple[Array, Array]:
        row = self.row.rough if self.symmetric else _steering(self.row, self.state)
        return _linearised(row, self.lam, self.state, 5)


def start(row: RowEquations, lam: float, kappa: float, v0: float, v1: float) -> Array:
    """A state with a y of the right order.

    Far below the AT line, y times the price of a non-zero balances the entropy ln(1 + δ)/2 that
    it gains.
    """
    price = row.price(lam)
    return np.log([kappa, v0, v1, max((1.5 + math.log1p(v1 / price) / 2) / price, kappa / v1 / 2)])


def relax(row: RowEquations, lam: float, state: Array, known: Sequence[Root] = ()) -> Root | None:
    """The root that attracts `state`, or None. It stops early on its way to a `known` one."""
    weak = _WEAK
    for _ in range(_MAX_STEPS):
        if (delta := _delta(state)) < weak and row.residuals(lam, state)[0][V1] < 0:
            weak = delta * _WEAK
            if rs := _symmetric(row, lam, state):
                if _is_stable(rs):
                    return rs
                if (broken := _slightly_broken(rs))[V1] < state[V1]:
                    state = broken
                    continue
        residual, slopes = _linearised(_steering(row, state), lam, state, 4)
        step, newton = _implicit_step(slopes, residual)
        if np.isnan(step).any():
            return None
        state = state + step
        near = newton and np.abs(step).max() < _NEAR
        if near and (root := _reached(state, known) or polish(row, lam, state, slopes)):
            return root
    return None


def carry(root: Root, lam: float, known: Sequence[Root]) -> Root | None:
    """The root at a λ nearby. Its tangent may point to the κ and v₀ of a `known` one."""
    step = root.tangent * math.log(lam / root.lam)
    guess = root.state + step
    if found := _reached(guess[:V1], known):
        return found
    if root.symmetric:
        return relax_symmetric(root.row, lam, root.state)
    if step[V1] < 0:
        # Towards the AT line √v₁ falls linearly, while y √v₁ stays finite.
        if (left := 1 + step[V1] / 2) < 0 and (rs := relax_symmetric(root.row, lam, root.state)):
            return rs
        guess[V1:] += (np.log(left) - step[V1] / 2) * np.array([2, -1])
    return polish(root.row, lam, guess, root.jacobian) or relax(root.row, lam, root.state, known)


def _reached(state: Array, known: Sequence[Root]) -> Root | None:
    near = (root for root in known if np.abs(root.state[: len(state)] - state).max() < _ARRIVED)
    return next(near, None)


def relax_symmetric(row: RowEquations, lam: float, state: Array) -> Root | None:
    """The same from a state with v₁ = 0, which is released only if it is unstable."""
    if rs := _symmetric(row, lam, state):
        return rs if _is_stable(rs) else relax(row, lam, _slightly_broken(rs))
    kappa, v0 = np.exp(state[:V1]).tolist()
    return relax(row, lam, start(row, lam, kappa, v0, v0 / 2))


def polish(row: RowEquations, lam: float, state: Array, slopes: Array) -> Root | None:
    """The root beside `state` by Broyden's method, given roughly the Jacobian there; or None.

    With the Jacobian of κ and v₀ alone, only they move, and the root is a symmetric one.
    """
    inverse, moving = np.zeros((4, 4)), len(slopes)
    inverse[:moving, :moving] = _solve(slopes, _MINUS_ONE[:moving, :moving])
    (residual, seen), last = row.residuals(lam, state), 2 * _NEAR
    for _ in range(_MAX_POLISH_STEPS):
        step = inverse.dot(residual)
        sizes = np.abs(step).tolist()
        size = max(sizes)
        # All but v₁ and y.
        settled = max(*sizes[:V1], abs(residual[KAPPA]), abs(residual[V0])) < 10 * _TOLERANCE
        if size < _TOLERANCE or (settled and last / 2 < size < _LOOSE_TOLERANCE):
            return Root(row, lam, state, seen, symmetric=moving < len(state))
        if not size < last:
            return None
        state, last = state + step, size
        residual, seen = row.residuals(lam, state)
        if size > _LOOSE_TOLERANCE or not settled:  # or rounding error would enter the slopes
            left = inverse.dot(residual)
            inverse += (left / step.dot(step - left))[:, None] * step.dot(inverse)
    return None


def _delta(state: Array) -> float:
    return math.exp(state[Y] + state[V1] - state[KAPPA])


def _steering(row: RowEquations, state: Array) -> RowEquations:
    """The equations to search with: the rough ones, unless their error would hide the root.

    It does if the breaking is weak, and near α = 1 if nearly every unknown is fitted freely.
    """
    unfitted = 1 - row.alpha * (1 - math.exp(-state[KAPPA]))  # 1 − E⟨η′⟩ at a root
    return row.rough if _delta(state) > _WEAK and abs(unfitted) > _FEW else row


def _linearised(row: RowEquations, lam: float, state: Array, size: int) -> tuple[Array, Array]:
    """The residuals, and their derivatives by the first `size` of the coordinates and ln λ."""
    points = zip(_NUDGES[: size + 1, -1].tolist(), state + _NUDGES[: size + 1, :-1], strict=True)
    values = np.array([row.residuals(lam * (1 + nudge), x)[0] for nudge, x in points])
    return values[0, :size], (values[1:] - values[0]).T[:size] / _DIFFERENCES[:size]


def _implicit_step(slopes: Array, residual: Array) -> tuple[Array, bool]:
    """A step of d(state)/dt = residual, as long as is safe, and whether it is Newton's."""
    size = len(slopes)
    if not np.isfinite(slopes).all():
        return np.full(size, np.nan), False
    rates = list(map(complex, *dgeev(slopes, compute_vl=0, compute_vr=0)[:2]))
    # A time step above 1/rate would turn a growing mode round, towards a repelling root.
    shift = 2 * max((rate.real for rate in rates if rate.real > abs(rate.imag)), default=0.0)
    while True:
        step = _solve(slopes + shift * _MINUS_ONE[:size, :size], -residual)
        if (np.abs(step) <= _LONGEST_STEP[:size]).all():
            return step, shift == 0
        shift = max(2 * shift, min(map(abs, rates)) / 2, _TOLERANCE)


def _solve(matrix: Array, right: Array) -> Array:
    """NaN if the matrix is singular, as where η is always 0, and v₁ and y move nothing."""
    *_, solution, singular = dgesv(matrix, right)
    return solution * np.nan if singular else solution


def _symmetric(row: RowEquations, lam: float, state: Array) -> Root | None:
    """The root with v₁ = 0 that attracts the κ and v₀ of `state`, stable or not; or None."""
    v1, first = row.least_v1(lam), state[:V1]
    state = np.append(first, [math.log(v1), -math.log(lam * math.sqrt(v1))])
    for _ in range(_MAX_STEPS):
        residual, slopes = _linearised(row.rough, lam, state, 2)
        step, newton = _implicit_step(slopes, residual)
        state = state + np.append(step, [0, 0])
        if newton and np.abs(step).max() < _ARRIVED and (root := polish(row, lam, state, slopes)):
            return root
        if not state[KAPPA] < first[KAPPA] + 3 * _LONGEST_STEP[KAPPA]:  # it runs away
            break
    return None


def _growth(rs: Root) -> float:
    """By what share the iteration raises the tiny v₁: the AT value less 1, if η has no jump."""
    return rs.seen.spread / (rs.row.alpha * math.exp(rs.state[V1])) - 1


def _is_stable(rs: Root) -> bool:
    return _growth(rs) < MARGINAL


def _slightly_broken(rs: Root) -> Array:
    """A guess at the root that branches off an unstable symmetric one.

    The knots of η lower the growth by about √v₁ over the finest scale, and a jump raises it by a
    term that falls as 1/√v₁. Either way, y √v₁ is of the order of 1/λ.
    """
    kappa, v0, least_v1, _ = np.exp(rs.state).tolist()
    if math.isinf(rs.seen.slope_squared):
        v1 = least_v1 * (2 + _growth(rs)) ** 2
    else:
        v1 = (finest_scale(rs.seen, v0) * _growth(rs)) ** 2
    v1 = min(max(v1, 4 * least_v1), v0 / 2)
    return np.log([kappa, v0, v1, 1 / (rs.lam * math.sqrt(v1))])
