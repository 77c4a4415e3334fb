"""Finding one solution of the 1RSB equations at one (λ, a).

From afar, `relax` follows the damped iteration in implicit steps, which turn into Newton's near a
root (pseudo-transient continuation). So it finds only roots that attract, and never the barrier
between two of them. From nearby, `polish` needs fewer evaluations.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.linalg import LinAlgError

from ...common.records import Array
from ..equations import one_rsb
from ..equations.one_rsb import Averages
from .row import KAPPA, LEAST_NOISE, V0, V1, Row, Y

# The steps for derivatives. Those of v₁ and y are long: at the AT line they barely move a residual.
_DIFFERENCES, _LAM_DIFFERENCE = np.array([1e-6, 1e-6, 1e-3, 1e-3]), 1e-6
_TOLERANCE = 1e-10  # on a Newton step
# Beside the AT line rounding error in the residuals keeps ln v₁ and ln y from settling further.
_LOOSE_TOLERANCE = 1e-4
_MAX_STEPS, _MAX_POLISH_STEPS = 80, 16
_LONGEST_STEP = np.array([0.5, 1.0, 2.0, 1.0])
_NEAR = 0.3  # from a Newton step this short, polishing takes over
_ARRIVED = 0.05  # a Newton step that ends this near a root leads to it
MARGINAL = 1e-7  # up to an AT value of 1 + MARGINAL, v₁ is below the rounding error of v₀
_EXACT = 1e4 * LEAST_NOISE  # a v₀ below this comes from that noise alone
_WEAK = 0.03  # with δ = y v₁/κ below this and v₁ still shrinking, try v₁ = 0


@dataclass(frozen=True, eq=False)
class Root:
    """A solution at one λ. If it is `symmetric`, its v₁ stands for 0 and its y means nothing."""

    row: Row
    lam: float
    state: Array
    seen: Averages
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
        return _jacobian(self.row, self.lam, self.state, self._residual)

    @cached_property
    def tangent(self) -> Array:
        """The derivative of the state by ln λ."""
        moved = self.row.residuals(self.lam * math.exp(_LAM_DIFFERENCE), self.state)[0]
        try:
            return np.linalg.solve(self.jacobian, (self._residual - moved) / _LAM_DIFFERENCE)
        except LinAlgError:
            return np.full(4, np.nan)

    @cached_property
    def _residual(self) -> Array:
        return self.row.residuals(self.lam, self.state)[0]


def start(row: Row, lam: float, kappa: float, v0: float, v1: float) -> Array:
    """A state with a y of the right order.

    Far below the AT line, y J(∞) balances the entropy ln(1 + δ)/2 that a non-zero gains.
    """
    ceiling = lam * lam * row.ceiling
    return np.log(
        [kappa, v0, v1, max((1.5 + math.log1p(v1 / ceiling) / 2) / ceiling, kappa / v1 / 2)]
    )


def relax(row: Row, lam: float, state: Array, known: Sequence[Root] = ()) -> Root | None:
    """The root that attracts `state`, or None. It stops early on its way to a `known` one."""
    weak = _WEAK
    for _ in range(_MAX_STEPS):
        residual, _ = row.residuals(lam, state)
        delta = math.exp(state[Y] + state[V1] - state[KAPPA])
        if delta < weak and residual[V1] < 0:
            weak = delta * _WEAK
            if rs := _symmetric(row, lam, state):
                if _is_stable(rs):
                    return rs
                if (broken := _slightly_broken(rs))[V1] < state[V1]:
                    state = broken
                    continue
        slopes = _jacobian(row, lam, state, residual)
        step, newton = _implicit_step(slopes, residual)
        if np.isnan(step).any():
            return None
        state = state + step
        if newton and np.abs(step).max() < _NEAR:
            reached = (root for root in known if np.abs(root.state - state).max() < _ARRIVED)
            if root := next(reached, None) or polish(row, lam, state, slopes):
                return root
    return None


def relax_symmetric(row: Row, lam: float, state: Array) -> Root | None:
    """The same from a state with v₁ = 0, which is released only if it is unstable."""
    if rs := _symmetric(row, lam, state):
        return rs if _is_stable(rs) else relax(row, lam, _slightly_broken(rs))
    kappa, v0 = np.exp(state[:V1]).tolist()
    return relax(row, lam, start(row, lam, kappa, v0, v0 / 2))


def polish(row: Row, lam: float, state: Array, slopes: Array) -> Root | None:
    """The root beside `state` by Broyden's method, given roughly the Jacobian there; or None."""
    try:
        inverse = np.linalg.inv(slopes)
    except LinAlgError:
        return None
    (residual, seen), last = row.residuals(lam, state), 2 * _NEAR
    for _ in range(_MAX_POLISH_STEPS):
        step = -inverse @ residual
        size = np.abs(step).max()
        settled = max(abs(step[KAPPA]), abs(step[V0])) < 10 * _TOLERANCE  # all but v₁ and y
        if size < _TOLERANCE or (settled and last / 2 < size < _LOOSE_TOLERANCE):
            return Root(row, lam, state, seen)
        if not size < last:
            return None
        state, before, last = state + step, residual, size
        residual, seen = row.residuals(lam, state)
        if size > _LOOSE_TOLERANCE or not settled:  # or rounding error would enter the slopes
            moved = inverse @ (residual - before)
            inverse = inverse + np.outer(step - moved, step @ inverse / (step @ moved))
    return None


def _jacobian(row: Row, lam: float, state: Array, residual: Array, size: int = 4) -> Array:
    """Of the first `size` residuals and coordinates. κ moves last, as it changes η's table."""
    shifted = state + np.diag(_DIFFERENCES)[:size][::-1]
    columns = [row.residuals(lam, x)[0] for x in shifted][::-1]
    return (np.array(columns) - residual).T[:size] / _DIFFERENCES[:size]


def _implicit_step(slopes: Array, residual: Array) -> tuple[Array, bool]:
    """A step of d(state)/dt = residual, as long as is safe, and whether it is Newton's."""
    size = len(slopes)
    try:
        rates = np.linalg.eigvals(slopes)
    except LinAlgError:
        return np.full(size, np.nan), False
    # A time step above 1/rate would turn a growing mode round, towards a repelling root.
    shift = 2 * rates.real[rates.real > np.abs(rates.imag)].max(initial=0.0)
    while True:
        with suppress(LinAlgError):  # singular where η is always 0, as v₁ and y then move nothing
            step = np.linalg.solve(shift * np.eye(size) - slopes, residual[:size])
            if not (np.abs(step) > _LONGEST_STEP[:size]).any():
                return step, shift == 0
        shift = max(2 * shift, np.abs(rates).min() / 2, _TOLERANCE)


def _symmetric(row: Row, lam: float, state: Array) -> Root | None:
    """The root with v₁ = 0 that attracts the κ and v₀ of `state`, stable or not; or None."""
    v1, first = row.least_v1(lam), state[:V1]
    state = np.append(first, [math.log(v1), -math.log(lam * math.sqrt(v1))])
    for _ in range(_MAX_STEPS):
        residual, seen = row.residuals(lam, state)
        step, newton = _implicit_step(_jacobian(row, lam, state, residual, 2), residual)
        if newton and np.abs(step).max() < _TOLERANCE:
            return Root(row, lam, state, seen, symmetric=True)
        state = state + np.append(step, [0, 0])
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
        v1 = (rs.row.finest_scale(rs.lam, kappa, v0) * _growth(rs)) ** 2
    v1 = min(max(v1, 4 * least_v1), v0 / 2)
    return np.log([kappa, v0, v1, 1 / (rs.lam * math.sqrt(v1))])
