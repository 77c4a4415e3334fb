"""Searching for detached solutions: those that no branch from large λ leads to.

Newton's method starts from a few families of guesses. Each root that it finds is a seed, from
which a whole branch is then followed.
"""

import numpy as np

from ...common.records import Array
from . import noiseless
from .batch import ranges
from .newton import newton
from .rows import CHI, LAM, Rows, V
from .search import narrow
from .state import FOLD, State

_MAX_STEPS = 20
_NEAR, _EXACT_STEP, _EXACT_RESIDUAL = 0.01, 1e-9, 1e-7  # how close to a curve of solutions
_FIRST_STRIDE, _LEAST_STRIDE = 0.1, 1e-3  # of a root that slides along its curve
# A guess is given up once it is this far above the annealed branch's end in ln λ, this far past
# the bound in 1/η′, or has this long a Newton step.
_TOO_HIGH, _PAST_BOUND, _DIVERGED = 0.3, -0.5, 30
# So is a root this far past a fold or the bound: sliding will not bring it back.
_ROOT_PAST_FOLD, _ROOT_PAST_BOUND = -0.2, -0.03

_THRESHOLD_SPACING = 0.4  # between guesses, in ln(κλ)
_RELAXATIONS, _RELAXED_KAPPA = 4, 50  # plain iterations of each guess, and the most κ they give it
# The steps in u from the end of a branch to where one resumes after a narrow gap
_PAST_END = -np.array([(0.03, 0, 0.1), (0.1, 0, 0.2), (0.2, 0, 0.5), (0.2, 0, 1.2), (0.45, 0, 1.2)])
# κ as a share of its bound, and v in units of the noise
_LARGE_KAPPA = np.array([(share, v) for share in (0.1, 0.25, 0.5) for v in (3, 8)])
# κ as a share of its bound, the threshold κλ over √v, and v as a share of that of an empty fit
_DENSE = np.array([(0.7, 0.1, 0.03), (0.85, 0.3, 0.3), (0.9, 0.7, 0.9), (0.9, 1.5, 0.5)])
_ABOVE_EXACT = np.array([1e-3, 1e-2, 0.1, 0.5])  # aλ less the least non-zero
_FARTHEST_CHI = 60
_INSIDE = 0.9  # a guess keeps κ and χ/κ within this share of their limits


def find_seeds(rows: Rows, end: Array, floor: Array) -> tuple[Array, Array]:
    """Attracting solutions below `end`, where each annealed branch stops: their rows and u.

    Newton's steps leave λ free, so they also find a branch that lies between two guesses.
    """
    guesses = [_at_falling_thresholds(rows, end, floor), _past_end(end), _at_large_kappa(rows)]
    if rows.ridge.any():
        guesses += [_ridge_regression(rows, floor), _held_by_ridge(rows)]
    if rows.noiseless.any():
        guesses.append(_beside_exact(rows))
    row, u = (np.hstack(parts) for parts in zip(*guesses, strict=True))
    stride, heading = np.full(len(row), _FIRST_STRIDE), np.zeros(len(row))

    def step(u: Array, k: Array) -> tuple[Array, Array]:
        state = State(rows.take(row[k]), u)
        size, residual = np.abs(state.correction).max(axis=0), np.abs(state.residual).max(axis=0)
        u = u + state.correction * np.minimum(1, 1 / size)
        near = (size < _NEAR) & (residual < _NEAR)
        done = (size < _EXACT_STEP) & (residual < _EXACT_RESIDUAL) & state.attracts
        done &= state.margin > 100 * size  # or the last step could cross a limit
        good = u[LAM] > floor[row[k]] - 1
        if rows.prior.mean.any():  # no curve leads up from an error of exactly 0
            good &= ~noiseless.has_recovered(state)

        # A root just past a limit slides along its curve to smaller χ, where it may exist.
        slides = near & (state.margin <= 0)
        downhill = -np.sign(state.tangent[CHI])
        stride[k] /= np.where(slides & (downhill * heading[k] < 0), 3, 1)
        heading[k] = np.where(slides, downhill, heading[k])
        u = u + state.tangent * (slides * downhill * stride[k])

        gap = state.averages.gap
        hopeless = u[LAM] > end[LAM, row[k]] + np.where(near, 0, _TOO_HIGH)
        hopeless |= (gap < _PAST_BOUND) | ~(size < _DIVERGED) | (stride[k] <= _LEAST_STRIDE)
        hopeless |= near & ((state.monitors[FOLD] < _ROOT_PAST_FOLD) | (gap < _ROOT_PAST_BOUND))
        return np.where(np.where(done, good, ~hopeless), u, np.nan), done

    u = newton(step, u, _MAX_STEPS, rows.block)
    found = np.isfinite(u[LAM])
    return row[found], u[:, found]


def _at_falling_thresholds(rows: Rows, end: Array, floor: Array) -> tuple[Array, Array]:
    """Guesses with κλ from the annealed branch's end to below the noise, and one at the floor."""
    top = end[LAM] + rows.log_kappa(end[CHI])
    # With about as many measurements as unknowns, solutions last to smaller thresholds.
    least = 0.5 * np.log(rows.noise_scale) - np.where(rows.design.capacity > 0.9, 3, 1)
    count = np.ceil(np.maximum(top - least, 1) / _THRESHOLD_SPACING).astype(int) + 1
    row, k = ranges(count)
    threshold = np.where(k == count[row] - 1, floor[row], top[row] - _THRESHOLD_SPACING * k)
    rows = rows.take(row)
    # A few plain iterations from the low-error state, at a fixed ln(κλ).
    u, design = low_error_start(rows, threshold), rows.design
    limit = design.near_kappa(np.minimum(rows.max_kappa, _RELAXED_KAPPA))
    for _ in range(_RELAXATIONS):
        u[LAM] = threshold - rows.log_kappa(u[CHI])
        state = State(rows, u)
        response = np.minimum(state.averages.response, design.capacity * (1 - 1 / _RELAXED_KAPPA))
        u[CHI] = (u[CHI] + np.minimum(design.near_response(response), limit)) / 2
        u[V] = np.log(state.next_v)
    u[LAM] = threshold - rows.log_kappa(u[CHI])
    return row, u


def _each_with(table: Array, rows: Rows, wanted: Array) -> tuple[Array, Rows, Array]:
    """Each wanted row once for each line of a table: its number, itself, and the columns."""
    row, line = ranges(len(table) * wanted)
    return row, rows.take(row), table[line].T


def _past_end(end: Array) -> tuple[Array, Array]:
    """Guesses just past each end, for a branch that resumes after a narrow gap."""
    row, line = ranges(np.full(end.shape[1], len(_PAST_END)))
    return row, end[:, row] + _PAST_END[line].T


def _at_large_kappa(rows: Rows) -> tuple[Array, Array]:
    """Guesses near the noise level with a large κ, which keeps a·λ below the signal."""
    row, rows, (share, excess) = _each_with(_LARGE_KAPPA, rows, rows.max_kappa > 4)
    # This threshold is about the best one for a sparse signal.
    return row, _guess(rows, 1 + share * rows.max_kappa, 1.5, excess * rows.noise_scale)


def _held_by_ridge(rows: Rows) -> tuple[Array, Array]:
    """Guesses of a dense fit with a large error, whose κ a ridge keeps inside the bound."""
    wanted = (rows.ridge > 0) & (rows.max_kappa > 4)
    row, rows, (share, threshold, error) = _each_with(_DENSE, rows, wanted)
    v = rows.noise_scale + error * rows.empty_v
    return row, _guess(rows, share * rows.max_kappa, threshold, v)


def _guess(rows: Rows, kappa: Array, threshold: Array | float, v: Array) -> Array:
    """The point with about this κ, and κλ = threshold·√v."""
    position = rows.design.near_kappa(kappa)
    log_lam = np.log(threshold * np.sqrt(v)) - rows.log_kappa(position)
    return np.array([log_lam, position, np.log(v)])


def _ridge_regression(rows: Rows, floor: Array) -> tuple[Array, Array]:
    """The solution at λ = 0, where η′ = 1/(1 + κG) everywhere."""
    row = np.flatnonzero(rows.ridge > 0)
    rows = rows.take(row)

    def below(position: Array, k: Array) -> Array:
        some = rows.take(np.tile(k, len(position)))
        terms = some.design.at(position.ravel())[0]
        return (terms.response * (1 + (1 + terms.excess) * some.ridge) < 1).reshape(position.shape)

    position = narrow(below, np.zeros(len(row)), np.full(len(row), _FARTHEST_CHI), _NEAR / 10)
    terms = rows.design.at(position)[0]
    slope = 1 / (1 + (1 + terms.excess) * rows.ridge)
    stable = terms.G / (1 + terms.excess) + terms.C * slope * (1 - slope)  # 1 less the AT value
    v = (terms.G * rows.noise + terms.C * rows.rho0 * (1 - slope) ** 2) / stable
    return row, np.array([floor[row], position, np.log(v)])


def _beside_exact(rows: Rows) -> tuple[Array, Array]:
    """Without noise, the solutions of least error just above the λ where it vanishes."""
    row, rows, share = _each_with(_ABOVE_EXACT, rows, rows.noiseless)
    kink = noiseless.exact_log_lam(rows)
    log_lam = np.where(np.isfinite(kink), kink + share, np.log(share / rows.a))
    return row, noiseless.solve_from_below(rows, log_lam)


def low_error_start(rows: Rows, log_lam: Array) -> Array:
    """The state of a fit that has found the support, or of least squares where λ is too small."""
    design = rows.design
    density = np.where(log_lam < 0.5 * np.log(rows.noise), 1, rows.rho0)
    position = np.minimum(
        design.near_response(np.minimum(density, _INSIDE * design.capacity)),
        design.near_kappa(1 + _INSIDE * (rows.max_kappa - 1)),
    )
    return np.array([log_lam, position, np.log(rows.noise) + rows.log_kappa(position)])
