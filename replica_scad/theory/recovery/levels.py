"""The least α that has a stable solution at a given effective noise v.

Hold v fixed and lower λ from ∞. Each λ is a solution at some α (equations/recovery.py), and that α
falls until the AT line is met, or until it passes through a minimum, whichever comes first. This
module finds that point. A point is u = (ln λ, logit of the place of κ between 1 and its bound).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from ...common.records import Array
from ...penalties import Penalty, Pieces
from ..equations.recovery import Match
from ..equations.signal import Averages, MirroredPrior
from ..solver.batch import Batch
from ..solver.newton import newton

LAM, KAPPA = 0, 1

_NEWTON_STEPS = 16
_LONGEST_STEP = 0.7  # a longer step could land on another stretch of the AT line
_LAST_STEP = 1e-5  # Newton's method squares it
_NUDGE = 1e-6  # for one-sided differences, which only steer
_WIDE_NUDGE = 1e-4  # for central differences, which are themselves differenced
_STENCIL = np.array([[0, 1, 0, -1, 0], [0, 0, 1, 0, -1]])[..., None]
_FLAT = 1e-7  # where d ln α/d ln λ is this near 0, α is about as near its minimum
_LIKE_LASSO = 1e7  # beyond this a, the least α is within about 1/a of that at the AT point
_NEAR = 3.0
# Offsets in u from the rough point, among which a better start is sought.
_AROUND = np.stack(np.meshgrid(np.arange(-1.5, 4, 0.1), np.arange(-2.0, 10.0)), axis=1)
_RETREATS = (0.0, 1.0)  # in the place of κ: how far from the AT point a minimum of α is sought


@dataclass(frozen=True, eq=False)
class Levels(Batch):
    """Many problems side by side, each with its own ρ₀, a and ln v."""

    penalty: Penalty
    prior: MirroredPrior
    match: Match
    rho0: Array
    a: Array
    log_v: Array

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
        return np.array([self.prior.resolution(np.exp(self.log_v)), np.ones(len(self.a))])

    def _signal(self, u: Array) -> tuple[Array, Array, Array, Array]:
        """κ − 1, E[η′], E/v and E[η′²] − E[η′]."""
        excess, v = self.room * expit(u[KAPPA]), np.exp(self.log_v)
        weights = self.prior.weights(self.rho0)
        averages = Averages(self._pieces, self.prior, weights, np.exp(u[LAM]), excess, v)
        return excess, averages.response, averages.error / v, averages.steepness

    def solution(self, u: Array) -> Array:
        """The mismatch of the equations of state at u, and the α that u then solves them for."""
        excess, response, error, _ = self._signal(u)
        balance, alpha = self.match(excess, response, error - response)
        return np.array([balance - 1, alpha])

    def on_at_line(self, u: Array) -> Array:
        """Two functions that vanish on the AT line. The first is positive on its stable side."""
        excess, response, error, steepness = self._signal(u)
        balance, _ = self.match(excess, response, steepness)
        return np.log([error / (response + steepness), balance])

    def at_minimum(self, u: Array) -> Array:
        """Two functions that vanish where α is least. The first is d ln α/d ln λ at fixed v."""
        nudges = _WIDE_NUDGE * _STENCIL * self.resolution[:, None]
        mismatch, alpha = _around(self, Levels.solution, u, nudges)
        by_mismatch, by_alpha = (x[1:3] - x[3:] for x in (mismatch, np.log(alpha)))
        rise = by_alpha[LAM] - by_alpha[KAPPA] * by_mismatch[LAM] / by_mismatch[KAPPA]
        return np.array([rise / (2 * _WIDE_NUDGE * self.resolution[LAM]), mismatch[0]])


Equations = Callable[[Levels, Array], Array]


def _around(levels: Levels, equations: Equations, u: Array, offsets: Array) -> Array:
    """The equations at u plus each offset, in one call; shaped (equation, offset, problem)."""
    points = u[:, None] + offsets
    copies = levels.take(np.tile(np.arange(len(levels.a)), points.shape[1]))
    return equations(copies, points.reshape(2, -1)).reshape(points.shape)


def _root(levels: Levels, equations: Equations, start: Array, long_steps: bool = False) -> Array:
    """The root of two equations near each start, or NaN where none is reached.

    `long_steps` may carry a knot of the penalty right across a sharp peak of the prior.
    """

    def step(u: Array, which: Array) -> tuple[Array, Array]:
        part = levels.take(which)
        values = _around(part, equations, u, _NUDGE * _STENCIL[:, :3] * part.resolution[:, None])
        (f, g), (df, dg) = values[:, 0], (values[:, 1:] - values[:, :1]) / _NUDGE
        move = np.array([g * df[KAPPA] - f * dg[KAPPA], f * dg[LAM] - g * df[LAM]])
        move /= df[LAM] * dg[KAPPA] - df[KAPPA] * dg[LAM]
        size = np.abs(move).max(axis=0)
        move *= part.resolution
        length = np.abs(move).max(axis=0) if long_steps else size
        return u + move / np.maximum(length / _LONGEST_STEP, 1), size <= _LAST_STEP

    return newton(step, start, _NEWTON_STEPS)


def fresh_at_point(levels: Levels) -> Array:
    """The AT point where no neighbour gives a start; NaN where none is found."""
    # Where v drowns the signal, κ is about √a. This threshold errs on the stable side: from the
    # other, Newton's method can set off the wrong way.
    share, v = 1 / (1 + np.sqrt(1 + levels.room)), np.exp(levels.log_v)
    threshold = np.sqrt(2 * v * np.maximum(np.log1p(v / levels.rho0), 1))
    rough = np.log([threshold / (1 + share * levels.room), share / (1 - share)])
    u = _root(levels, Levels.on_at_line, rough)
    # The rough point is poor where a nears a_min, and can lead far astray.
    if (lost := np.flatnonzero(~(np.abs(u - rough).max(axis=0) < _NEAR))).size:
        u[:, lost] = at_point(levels.take(lost), _best_start(levels.take(lost), rough[:, lost]))
    return u


def _best_start(levels: Levels, rough: Array) -> Array:
    """The stable point of a grid around `rough` that comes nearest to the AT line."""
    # A row of the grid at a time, to bound the memory.
    values = np.hstack([_around(levels, Levels.on_at_line, rough, x[..., None]) for x in _AROUND])
    misses = np.where(values[0] > 0, np.abs(values).sum(axis=0), np.inf)
    return rough + np.hstack(list(_AROUND))[:, np.nan_to_num(misses, nan=np.inf).argmin(axis=0)]


def at_point(levels: Levels, start: Array) -> Array:
    """The AT point near `start`; NaN where none is found."""
    u = _root(levels, Levels.on_at_line, start)
    if (lost := np.flatnonzero(np.isnan(u).any(axis=0))).size:
        u[:, lost] = _root(levels.take(lost), Levels.on_at_line, start[:, lost], long_steps=True)
    return u


def least_alpha(levels: Levels, at_points: Array, above: Array) -> tuple[Array, Array]:
    """The least stable α of each level, and whether it is sure rather than an upper bound.

    Where the α of the AT point is not over `above`, it is returned as the upper bound that it is.
    """
    alpha = levels.solution(at_points)[1]
    sure = (levels.at_minimum(at_points)[0] >= -_FLAT) | (levels.room > _LIKE_LASSO)
    for retreat in _RETREATS:
        if not (index := np.flatnonzero(~sure & (alpha > above))).size:
            break
        part, start = levels.take(index), at_points[:, index]
        # Along the solutions of one level the threshold κλ changes little.
        before, after = (np.log1p(part.room * expit(start[KAPPA] - x)) for x in (0, retreat))
        start = np.array([start[LAM] + before - after, start[KAPPA] - retreat])
        u = _root(part, Levels.at_minimum, start)
        lower = part.solution(u)[1]
        found = (lower <= alpha[index] * (1 + 1e-9)) & (part.on_at_line(u)[0] > -_LAST_STEP)
        alpha[index[found]], sure[index[found]] = lower[found], True
    return alpha, sure
