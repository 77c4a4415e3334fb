"""A check of a signal's Gaussian mixture: one point, solved again with every value as it is."""

from dataclasses import replace

import numpy as np

from ..common.records import Array
from ..signals import Signal
from .equations.signal import MirroredPrior
from .model import Model
from .solver.newton import newton
from .solver.rows import Rows
from .solver.state import State

_MAX_STEPS, _LONGEST_STEP, _SETTLED = 30, 0.5, 1e-7


@np.errstate(all="ignore")
def input_mse(model: Model, lam: float, a: float, near: dict[str, Array]) -> float:
    """That of the solution beside the mixture's, whose quantities are `near`; NaN if none is."""
    assert isinstance(model.prior, Signal)
    values, shares = model.prior.non_zeros
    share, mean = np.r_[2, shares, shares][:, None], np.r_[0, values, -values][:, None]
    rows = replace(Rows.of([model], [a]), prior=MirroredPrior(share, mean, 0 * mean))
    position = rows.design.near_response(near["chi"] * near["Q_hat"])
    v = near["chi_hat"] / near["Q_hat"] ** 2 / model.power

    def step(u: Array, _: Array) -> tuple[Array, Array]:
        change = State(rows, u).step
        size = np.abs(change).max(axis=0)
        return u + change / np.maximum(size / _LONGEST_STEP, 1), size < _SETTLED

    start = np.array([np.log([lam / model.power**0.5]), position, np.log(v)])
    state = State(rows, newton(step, start, _MAX_STEPS))
    return model.power * state.averages.error.item() / 2 if state.attracts.item() else np.nan
