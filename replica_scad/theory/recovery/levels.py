"""The least α that has a stable solution at a given effective noise v.

Hold v fixed and lower λ from ∞. Each λ is a solution at some α (equations/recovery.py), and that α
falls until the AT line is met, or until it passes through a minimum, whichever comes first. This
module finds that point. A point is u = (ln λ, logit of the place of κ between 1 and its bound).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from ...penalties import Penalty, Pieces
from ...records import Array
from ..equations.recovery import DesignFamily
from ..equations.signal import Averages, MirroredPrior

LAM, KAPPA = 0, 1

_NEWTON_STEPS = 25
_LONGEST_STEP = 0.7  # a longer step could land on another stretch of the AT line
_LAST_STEP = 1e-5  # Newton's method squares it
_NUDGE = 1e-6  # for one-sided differences, which only steer
_WIDE_NUDGE = 1e-4  # for central differences, which are themselves differenced
_KAPPA_REACH = 20.0  # in the logit: within 2e-9 of either end
_ROUNDING = 1e-13
_FLAT = 1e-7  # where d ln α/d ln λ is this near 0, α is about as near its minimum
_TIGHT = {"xatol": 1e-11}


@dataclass(frozen=True, eq=False)
class Levels:
    """Many problems side by side, each with its own ρ₀, a and ln v."""

    penalty: Penalty
    prior: MirroredPrior
    family: DesignFamily
    rho0: Array
    a: Array
    log_v: Array

    def take(self, index: Array) -> "Levels":
        """The problems at `index`."""
        return replace(self, rho0=self.rho0[index], a=self.a[index], log_v=self.log_v[index])

    @cached_property
    def _pieces(self) -> Pieces:
        return self.penalty.pieces(self.a)

    @cached_property
    def room(self) -> Array:
        """The largest κ − 1 that the paper's bound (34) allows."""
        curvature = self._pieces.curvature.min(axis=0)
        return -(1 + curvature) / curvature

    @cached_property
    def resolution(self) -> Array:
        """The change of u that matters, which is small in ln λ where a peak off 0 is sharp."""
        prior = self.prior
        sharpness = (prior.mean**2 / (prior.variance + np.exp(self.log_v))).max(axis=0)
        return np.array([(1 + sharpness) ** -0.5, np.ones(len(self.a))])

    def _signal(self, u: Array) -> tuple[Array, Array, Array, Array]:
        """κ − 1, E[η′], E/v and E[η′²] − E[η′]."""
        excess, v = self.room * expit(u[KAPPA]), np.exp(self.log_v)
        weights = self.prior.weights(self.rho0)
        averages = Averages(self._pieces, self.prior, weights, np.exp(u[LAM]), excess, v)
        return excess, averages.response, averages.error / v, averages.steepness

    def solution(self, u: Array) -> Array:
        """The mismatch of the equations of state at u, and the α that u then solves them for."""
        excess, response, error, _ = self._signal(u)
        balance, alpha = self.family.match(excess, response, error - response)
        return np.array([balance - 1, alpha])

    def on_at_line(self, u: Array) -> Array:
        """Two functions that vanish on the AT line. The first is positive on its stable side."""
        excess, response, error, steepness = self._signal(u)
        balance, _ = self.family.match(excess, response, steepness)
        return np.log([error / (response + steepness), balance])

    def at_minimum(self, u: Array) -> Array:
        """Two functions that vanish where α is least. The first is d ln α/d ln λ at fixed v."""
        nudges = _WIDE_NUDGE * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
        mismatch, alpha = _around(self, Levels.solution, u, nudges)
        by_mismatch, by_alpha = (x[1:3] - x[3:] for x in (mismatch, np.log(alpha)))
        rise = by_alpha[LAM] - by_alpha[KAPPA] * by_mismatch[LAM] / by_mismatch[KAPPA]
        return np.array([rise / (2 * _WIDE_NUDGE * self.resolution[LAM]), mismatch[0]])

    def rough_at_point(self) -> Array:
        """Near the AT point of a v that drowns the signal, where κ is about √a."""
        share = 1 / (1 + np.sqrt(1 + self.room))
        threshold = np.sqrt(np.exp(self.log_v) * np.log1p(np.exp(self.log_v) / self.rho0))
        return np.log([threshold / (1 + share * self.room), share / (1 - share)])


Equations = Callable[[Levels, Array], Array]


def _around(levels: Levels, equations: Equations, u: Array, nudges: Array) -> Array:
    """The equations at u plus each nudge, in one call; shaped (equation, nudge, problem)."""
    count = len(levels.a)
    points = u[:, None] + nudges.T[:, :, None] * levels.resolution[:, None]
    copies = levels.take(np.tile(np.arange(count), len(nudges)))
    return equations(copies, points.reshape(2, -1)).reshape(2, len(nudges), count)


def newton(levels: Levels, equations: Equations, start: Array, bold: bool = False) -> Array:
    """The root of two equations near each start, or NaN where none is reached.

    `bold` steps may carry a knot of the penalty right across a sharp peak of the prior.
    """
    u, todo = start.copy(), np.flatnonzero(np.isfinite(start).all(axis=0))
    for _ in range(_NEWTON_STEPS):
        if not todo.size:
            break
        part = levels.take(todo)
        values = _around(part, equations, u[:, todo], _NUDGE * np.array([[0, 0], [1, 0], [0, 1]]))
        (f, g), (df, dg) = values[:, 0], (values[:, 1:] - values[:, :1]) / _NUDGE
        step = np.array([g * df[KAPPA] - f * dg[KAPPA], f * dg[LAM] - g * df[LAM]])
        step /= df[LAM] * dg[KAPPA] - df[KAPPA] * dg[LAM]
        size = np.abs(step).max(axis=0)
        step *= part.resolution
        length = np.abs(step).max(axis=0) if bold else size
        u[:, todo] += step / np.maximum(length / _LONGEST_STEP, 1)
        todo = todo[size > _LAST_STEP]
    u[:, todo] = np.nan
    return u


def at_point(levels: Levels, start: Array, above: Array) -> Array:
    """The AT point near `start`, or failing that one with ln λ below `above`.

    The place of κ is −∞ where the family has no member that could be stable at this v, and the
    point is NaN where the search failed.
    """
    u = newton(levels, Levels.on_at_line, start)
    if (lost := np.flatnonzero(np.isnan(u).any(axis=0))).size:
        u[:, lost] = newton(levels.take(lost), Levels.on_at_line, start[:, lost], bold=True)
    if (lost := np.flatnonzero(np.isnan(u).any(axis=0))).size:
        u[:, lost] = _bracketed_at_point(levels.take(lost), above[lost])
    return u


def _bracketed_at_point(levels: Levels, above: Array) -> Array:
    """A search over λ inside one over κ: thirty times slower than Newton's, and needs no start."""
    from scipy.optimize.elementwise import find_root  # slow to load

    def stability(log_lam: Array, kappa: Array, index: Array) -> Array:
        # Between distant point masses both sides of the AT condition are equal to rounding.
        return levels.take(index).on_at_line(np.array([log_lam, kappa]))[0] - _ROUNDING

    def crossing(kappa: Array, index: Array) -> Array:
        # From a threshold κλ far inside the noise to a λ that selects next to nothing.
        half_log_v = levels.log_v[index] / 2
        low = half_log_v - np.log1p(levels.room[index] * expit(kappa)) - 8
        high = np.logaddexp(above[index], half_log_v + 2.5)
        return find_root(stability, (low, high), args=(kappa, index), tolerances=_TIGHT).x

    def mismatch(kappa: Array, index: Array) -> Array:
        return levels.take(index).on_at_line(np.array([crossing(kappa, index), kappa]))[1]

    index = np.arange(len(above))
    reach = np.full(len(index), _KAPPA_REACH)
    found = find_root(mismatch, (-reach, reach), args=(index,), tolerances=_TIGHT)
    u = np.array([crossing(found.x, index), found.x])
    u[:, ~(np.abs(levels.on_at_line(u)).max(axis=0) < 1e-6)] = np.nan
    u[:, ~found.success & (found.f_bracket[0] >= 0)] = -np.inf
    return u


def least_alpha(levels: Levels, at_points: Array, above: Array) -> tuple[Array, Array]:
    """The least stable α of each level, and whether it is sure rather than an upper bound.

    Where the α of the AT point is not over `above`, it is returned as the upper bound that it is.
    """
    alpha = levels.solution(at_points)[1]
    sure = levels.at_minimum(at_points)[0] >= -_FLAT
    if (index := np.flatnonzero(~sure & (alpha > above))).size:
        part = levels.take(index)
        u = newton(part, Levels.at_minimum, at_points[:, index])
        lower = part.solution(u)[1]
        found = (lower <= alpha[index] * (1 + 1e-9)) & (part.on_at_line(u)[0] > -_LAST_STEP)
        alpha[index[found]], sure[index[found]] = lower[found], True
    return alpha, sure
