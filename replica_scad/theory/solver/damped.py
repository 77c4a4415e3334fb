"""The plain damped fixed-point iteration: slow, but free of derivatives and of Newton steps."""

import numpy as np

from ...records import Array
from .seeds import low_error_start
from .state import KAPPA, LAM, Rows, State, V

DEFAULT_DAMPING = 0.3
MAX_ITERATIONS = 20_000


def iterate(rows: Rows, log_lam: Array, annealed: Array, damping: float) -> Array:
    """Mix in the share `damping` of the new κ and v until they settle; NaN where they do not.

    A cold start can run away inside the stable phase, so λ comes down from above, waiting
    whenever the state lags. A detached solution is sought from the low-error state.
    """
    u = np.where(annealed, rows.trivial(), low_error_start(rows, log_lam))
    u[LAM] = np.maximum(u[LAM], log_lam)
    result, todo = np.full_like(u, np.nan), np.arange(len(rows))
    for _ in range(MAX_ITERATIONS):
        state = State(rows, u)
        change_v, change_kappa = state.next_v / state.v - 1, state.residual[1]
        lag = np.maximum(np.abs(change_v), np.abs(change_kappa))
        done = (lag < 1e-13) & (u[LAM] == log_lam)
        result[:, todo[done]] = u[:, done]
        u[KAPPA] += np.log1p(damping * change_kappa)
        u[V] += np.log1p(damping * change_v)
        # Shorter strides near the target keep the state from overshooting a fold or the bound.
        stride = np.clip(0.5 * (u[LAM] - log_lam), 1e-3, 0.1)
        u[LAM] = np.where(lag < 0.2 * stride, np.maximum(u[LAM] - stride, log_lam), u[LAM])
        going = ~done & (u[V] < 100) & (state.averages.gap > -0.1)
        if not going.any():
            break
        if not going.all():
            rows, u, log_lam, todo = rows.take(going), u[:, going], log_lam[going], todo[going]
    return result
