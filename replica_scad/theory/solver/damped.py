"""The plain damped fixed-point iteration: slow, but free of derivatives and of Newton steps."""

import numpy as np

from ...common.records import Array
from .rows import CHI, LAM, Rows, V
from .seeds import low_error_start
from .state import State

DEFAULT_DAMPING = 0.3
MAX_ITERATIONS = 20_000
_SETTLED = 1e-13  # the relative change of χ and v
_LEAST_STRIDE, _MOST_STRIDE = 1e-3, 0.1  # in ln λ
_MAX_LAG = 0.2  # λ waits until the relative change is below this share of its stride
_RUNAWAY_LOG_V, _PAST_BOUND = 100, -0.1


def iterate(rows: Rows, log_lam: Array, annealed: Array, damping: float) -> Array:
    """Mix in the share `damping` of the new χ and v until they settle; NaN where they do not.

    A cold start can run away inside the stable phase, so λ comes down from above, waiting
    whenever the state lags. A detached solution is sought from the low-error state.
    """
    u = np.where(annealed, rows.trivial(), low_error_start(rows, log_lam))
    u[LAM] = np.maximum(u[LAM], log_lam)
    result, todo = np.full_like(u, np.nan), np.arange(len(rows))
    for _ in range(MAX_ITERATIONS):
        state = State(rows, u)
        change_v, change_chi = state.next_v / state.v - 1, state.chi_change
        lag = np.maximum(np.abs(change_v), np.abs(change_chi))
        done = (lag < _SETTLED) & (u[LAM] == log_lam)
        result[:, todo[done]] = u[:, done]
        u[CHI] += np.log1p(damping * np.maximum(change_chi, -1 + 1e-9))
        u[V] += np.log1p(damping * change_v)
        # Shorter strides near the target keep the state from overshooting a fold or the bound.
        stride = np.clip(0.5 * (u[LAM] - log_lam), _LEAST_STRIDE, _MOST_STRIDE)
        u[LAM] = np.where(lag < _MAX_LAG * stride, np.maximum(u[LAM] - stride, log_lam), u[LAM])
        going = ~done & (u[V] < _RUNAWAY_LOG_V) & (state.averages.gap > _PAST_BOUND)
        if not going.any():
            break
        if not going.all():
            rows, u, log_lam, todo = rows.take(going), u[:, going], log_lam[going], todo[going]
    return result
