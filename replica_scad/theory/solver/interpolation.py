"""Filling in a fine λ grid from every fourth point, where that is exact to rounding."""

import numpy as np

from ...common.records import Array

_STRIDE = 4
_WIDTH = 12  # points in a stencil
_LEAST_COUNT = 300  # on a coarser grid too few points would pass
_TOLERANCE = 1e-12


def anchors(x: Array) -> Array:
    """Which of the x to solve first: all of them, unless the grid is fine and ascends."""
    fine = len(x) >= _LEAST_COUNT and (np.diff(x) > 0).all()
    return np.arange(len(x)) % (_STRIDE if fine else 1) == 0


def interpolate(x: Array, values: Array) -> None:
    """Fill in `values`, shaped (coordinate, row, x), between the anchors.

    A point stays NaN unless two narrower stencils confirm it. So it does near a fold, across a
    change of branch and beside a point without a solution.
    """
    nodes, given = x[::_STRIDE], values[..., ::_STRIDE].copy()
    count = len(nodes) - _WIDTH + 1
    windows = np.lib.stride_tricks.sliding_window_view(nodes, _WIDTH).T
    for offset in range(1, _STRIDE):
        part = slice((_WIDTH // 2 - 1) * _STRIDE + offset, None, _STRIDE)
        target = x[part][:count]
        full, narrow, narrowest = (_apply(windows, target, given, trim) for trim in range(3))
        # The narrowest is a guard against a chance agreement of the other two.
        error = np.maximum(np.abs(full - narrow), 1e-3 * np.abs(full - narrowest)).max(axis=0)
        values[..., part][..., :count] = np.where(error < _TOLERANCE, full, np.nan)


def _apply(windows: Array, target: Array, given: Array, trim: int) -> Array:
    """Lagrange's polynomial at each target, without `trim` points at either end of its window."""
    used = range(trim, _WIDTH - trim)
    result = np.zeros((*given.shape[:-1], len(target)))
    for k in used:
        others = windows[[j for j in used if j != k]]
        weight = ((target - others) / (windows[k] - others)).prod(axis=0)
        result += weight * given[..., k : k + len(target)]
    return result
