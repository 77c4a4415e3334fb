"""The solution that has found the signal, in rows without noise.

Its error falls as λ³ where non-zeros can be arbitrarily small. For a discrete prior it is exactly
0 from the λ at which aλ reaches the least non-zero, and no curve in ln v leads there. So a branch
is followed until its error is negligible, and from there on each λ is solved for itself.
"""

import numpy as np

from ...common.records import Array
from .newton import newton
from .rows import CHI, ENDLESS_A, LAM, NO_FEEDBACK, Rows, V
from .state import State

_NEGLIGIBLE = 1e-8  # an error below this share of ρ₀λ²: the threshold is then 10⁴ sd of the noise
_AT_FLOOR = 1e-30  # an error below this at the least λ is on its way to 0
_MAX_STEPS = 40
_MAX_CHI_STEP = 0.5
_AT_KINK = 1e-12  # within this of the kink in ln λ, rounding decides on which side a λ lies
_PAST_FOLD = 0.02  # a fit leaves a fold this share of the resolution in ln λ below it
_LONGEST_STEP = 0.2  # in ln v and in χ: a longer one could pass over a solution
_LEAST_SLOPE, _SETTLED, _MAX_LANDING_STEPS = 0.1, 1e-8, 400


def has_recovered(state: State) -> Array:
    """Whether each point has so little error left that it is sure to fall to 0 with λ."""
    rows = state.rows
    if not rows.noiseless.any():
        return rows.noiseless
    small = state.averages.error < _NEGLIGIBLE * rows.rho0 * np.minimum(state.lam, 1) ** 2
    # Orthogonal columns need no continuation.
    return rows.noiseless & (small & (rows.ridge == 0) | (state.design.C < NO_FEEDBACK))


def exact_log_lam(rows: Rows) -> Array:
    """The ln λ below which the penalty is flat at every non-zero; −∞ unless they are discrete."""
    prior, flat_from = rows.prior, rows.pieces.start[-1]
    least = 0 if prior.variance.any() else np.abs(prior.mean[1:]).min()
    flat = (rows.pieces.linear[-1] == 0) & (rows.ridge == 0) & (rows.a < ENDLESS_A)
    with np.errstate(divide="ignore"):
        return np.log(least * flat / np.where(flat, flat_from, 1))


def tolerance(state: State) -> Array:
    """The residual that the rounding of λ alone causes, just above `exact_log_lam`."""
    return np.where(state.rows.noiseless, np.minimum(1e-14 / state.knot_resolution, 1e-2), 0)


def solve_from_below(rows: Rows, log_lam: Array) -> Array:
    """The attracting solution of least error at each λ, by Newton steps from v = 0; else NaN."""
    kink = exact_log_lam(rows)
    log_lam = np.where(np.abs(log_lam - kink) < _AT_KINK, kink - _AT_KINK, log_lam)
    response = np.minimum(rows.rho0, 0.999 * rows.design.capacity)
    u = np.array([log_lam, rows.design.near_response(response), np.log(rows.noise)])
    u[V] = np.log(State(rows, u).next_v)
    last_size, highest = np.full(len(rows), np.inf), np.log(rows.empty_v) + 1

    def step(u: Array, which: Array) -> tuple[Array, Array]:
        state = State(rows.take(which), u)
        change, residual = state.step, np.abs(state.residual).max(axis=0)
        size = np.abs(change).max(axis=0)
        stalled = (size >= last_size[which]) & (residual < tolerance(state))
        done, last_size[which] = (size < 1e-9) | stalled, size
        change[CHI] = np.clip(change[CHI], -_MAX_CHI_STEP, _MAX_CHI_STEP)
        u = u + np.where(stalled, 0, change)
        hopeful = np.where(done, state.attracts, np.isfinite(size) & (u[V] < highest[which]))
        return np.where(hopeful, u, np.nan), done

    return newton(step, u, _MAX_STEPS)


def at_limit(rows: Rows) -> Array:
    """The solution as λ → 0 in rows that have a stable one of no error; else NaN."""
    u = solve_from_below(rows, rows.floor())
    state = State(rows, u)
    # A penalty that is nowhere flat leaves an error of the order of λ².
    recovered = has_recovered(state) | (state.averages.error < _AT_FLOOR)
    return np.where(recovered & (state.instability < 0), u, np.nan)


def landing(rows: Rows, fold: Array) -> Array:
    """The solution that a fit drops to from each fold, with χ keeping up with v; else NaN."""
    u = fold.copy()
    u[LAM] -= _PAST_FOLD * State(rows, fold).knot_resolution

    def step(u: Array, which: Array) -> tuple[Array, Array]:
        state = State(rows.take(which), u)
        (f, g), (df, dg) = state.residual, state.jacobian
        done = np.abs(state.residual).max(axis=0) < _SETTLED
        done |= has_recovered(state) | (state.averages.gap < 0)
        # Newton's steps where they lead with the flow, and else the longest step with it.
        by_chi = np.minimum(dg[CHI], -_LEAST_SLOPE)
        by_v = np.minimum(df[V] - df[CHI] * dg[V] / by_chi, -_SETTLED)
        v = np.clip(-(f - df[CHI] * g / by_chi) / by_v, -_LONGEST_STEP, _LONGEST_STEP)
        chi = np.clip(-(g + dg[V] * v) / by_chi, -_LONGEST_STEP, _LONGEST_STEP)
        return np.where(done, u, u + np.array([0 * v, chi, v])), done

    return newton(step, u, _MAX_LANDING_STEPS)
