"""Searching for solutions that no branch from large λ leads to."""

import numpy as np

from ...records import Array
from .state import FOLD, KAPPA, LAM, Rows, State, V

_RUNG = 0.4  # between starts, in the logarithm of the threshold κλ


def find_seeds(rows: Rows, end: Array, floor: Array) -> tuple[Array, Array]:
    """Attracting solutions below `end`, where each annealed branch stops: their rows and u.

    Newton's steps leave λ free, so they also find a branch that lies between two starts.
    """
    starts = [_ladder(rows, end, floor), _beyond(end), _stiff(rows)]
    row, u = (np.hstack(parts) for parts in zip(*starts, strict=True))
    found = [(row[:0], u[:, :0])]
    stride, heading = np.full(len(row), 0.1), np.zeros(len(row))
    for _ in range(20):
        if not row.size:
            break
        state = State(rows.take(row), u)
        size = np.abs(state.correction).max(axis=0)
        u = u + state.correction * np.minimum(1, 1 / size)
        near = (size < 0.01) & (np.abs(state.residual).max(axis=0) < 0.01)
        done = (size < 1e-9) & (np.abs(state.residual).max(axis=0) < 1e-7) & state.attracts
        done &= state.margin > 100 * size  # or the last step could cross a limit
        good = done & (u[LAM] > floor[row] - 1)
        found.append((row[good], u[:, good]))

        # A root just past a limit slides along its curve to smaller κ, where it may exist.
        slides = near & (state.margin <= 0)
        downhill = -np.sign(state.tangent[KAPPA])
        stride = np.where(slides & (downhill * heading < 0), stride / 3, stride)
        heading = np.where(slides, downhill, heading)
        u = u + state.tangent * (slides * downhill * stride)

        hopeless = (u[LAM] > end[LAM, row] + np.where(near, 0, 0.3)) | (state.averages.gap < -0.5)
        hopeless |= near & ((state.monitors[FOLD] < -0.2) | (state.averages.gap < -0.03))
        going = ~done & (size < 30) & ~hopeless & (stride > 1e-3)
        row, u, stride, heading = row[going], u[:, going], stride[going], heading[going]
    found_rows, points = zip(*found, strict=True)
    return np.concatenate(found_rows), np.hstack(points)


def _ladder(rows: Rows, end: Array, floor: Array) -> tuple[Array, Array]:
    """Starts at falling thresholds, each relaxed upwards from the noise level."""
    top = end[LAM] + end[KAPPA]
    least = 0.5 * np.log(rows.noise) - np.where(rows.alpha > 0.9, 3, 1)
    count = np.ceil(np.maximum(top - least, 1) / _RUNG).astype(int) + 1
    row = np.repeat(np.arange(len(rows)), count)
    rung = np.arange(len(row)) - np.repeat(np.cumsum(count) - count, count)
    threshold = np.where(rung == count[row] - 1, floor[row], top[row] - _RUNG * rung)
    return row, _relax(rows.take(row), threshold)


def _relax(rows: Rows, threshold: Array) -> Array:
    u = low_error_start(rows, threshold)
    limit = np.minimum(rows.max_kappa, 50)
    for _ in range(4):
        u[LAM] = threshold - u[KAPPA]
        state = State(rows, u)
        u[KAPPA] = (u[KAPPA] - np.log(np.maximum(1 - state.load, 1 / limit))) / 2
        u[V] = np.log(state.next_v)
    u[LAM] = threshold - u[KAPPA]
    return u


def _beyond(end: Array) -> tuple[Array, Array]:
    """Starts just past each end, for a branch that resumes after a narrow gap."""
    shifts = np.array([(-0.03, -0.1), (-0.1, -0.2), (-0.2, -0.5), (-0.2, -1.2), (-0.45, -1.2)])
    row = np.repeat(np.arange(end.shape[1]), len(shifts))
    u = end[:, row]
    u[[LAM, V]] += np.tile(shifts.T, end.shape[1])
    return row, u


def _stiff(rows: Rows) -> tuple[Array, Array]:
    """Starts near the noise level with a large κ, which keeps a·λ below the signal."""
    share, excess = np.array([(s, x) for s in (0.1, 0.25, 0.5) for x in (3, 8)]).T
    row = np.repeat(np.flatnonzero(rows.max_kappa > 4), len(share))
    share, excess = np.resize(share, len(row)), np.resize(excess, len(row))
    kappa, v = 1 + share * rows.max_kappa[row], excess * rows.noise[row]
    return row, np.log([1.5 * np.sqrt(v) / kappa, kappa, v])


def low_error_start(rows: Rows, log_lam: Array) -> Array:
    """The state of a fit that has found the support, or of least squares where λ is too small."""
    density = np.where(log_lam < 0.5 * np.log(rows.noise), 1, rows.rho0)
    kappa = 1 / np.maximum(1 - density / rows.alpha, 0.1)
    kappa = np.minimum(kappa, 1 + 0.9 * (rows.max_kappa - 1))
    return np.array([log_lam, np.log(kappa), np.log(rows.noise * kappa)])
