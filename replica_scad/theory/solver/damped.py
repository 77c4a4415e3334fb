"""The plain damped fixed-point iteration: slow, but free of derivatives and of Newton steps."""

import numpy as np

from ...common.records import Array
from .newton import newton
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

    def step(u: Array, which: Array) -> tuple[Array, Array]:
        state, goal = State(rows.take(which), u), log_lam[which]
        change_v, change_chi = state.next_v / state.v - 1, state.chi_change
        lag = np.maximum(np.abs(change_v), np.abs(change_chi))
        done = (lag < _SETTLED) & (u[LAM] == goal)
        chi = u[CHI] + np.log1p(damping * np.maximum(change_chi, -1 + 1e-9))
        v = u[V] + np.log1p(damping * change_v)
        # Shorter strides near the target keep the state from overshooting a fold or the bound.
        stride = np.clip(0.5 * (u[LAM] - goal), _LEAST_STRIDE, _MOST_STRIDE)
        lam = np.where(lag < _MAX_LAG * stride, np.maximum(u[LAM] - stride, goal), u[LAM])
        bounded = (v < _RUNAWAY_LOG_V) & (state.averages.gap > _PAST_BOUND)
        return np.where(done, u, np.where(bounded, [lam, chi, v], np.nan)), done

    return newton(step, u, MAX_ITERATIONS)
