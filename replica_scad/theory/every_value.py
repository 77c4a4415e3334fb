"""A check of a signal's Gaussian mixture: one point, solved again with every value as it is."""

from dataclasses import replace

import numpy as np

from ..common.records import Array
from ..running.tasks import Runner
from ..signals import Signal
from .diagram import SweepSettings
from .equations.signal import MirroredPrior
from .grid import solve_points
from .model import Model
from .points import Points
from .solver.newton import newton
from .solver.rows import Rows
from .solver.state import State

_MAX_STEPS, _LONGEST_STEP, _SETTLED = 30, 0.5, 1e-7
_CLEAR_OF_FOLD = 1.1  # times λ, since an optimum may lie where its solution ends


def mixture_error(model: Model, lam: float, a: float) -> float:
    """By what share the mixture misjudges the input MSE beside this point; NaN if that is unknown.

    It is 0 where there is nothing to check: no signal, no λ above 0 or no stable solution.
    """
    if not isinstance(model.prior, Signal) or not lam:
        return 0
    lam *= _CLEAR_OF_FOLD
    settings = SweepSettings(model, np.array([lam]), np.array([a]), "newton", None)
    near = solve_points(settings, Runner(jobs=1))
    if near.phase.item() != "rs":
        return 0
    return abs(near.input_mse.item() / input_mse(model, near) - 1)


@np.errstate(all="ignore")
def input_mse(model: Model, near: Points) -> float:
    """That of the solution beside the mixture's, which is the one point `near`; NaN if none is."""
    assert isinstance(model.prior, Signal)
    values, shares = model.prior.non_zeros
    share, mean = np.r_[2, shares, shares][:, None], np.r_[0, values, -values][:, None]
    rows = replace(Rows.of([model], near.a), prior=MirroredPrior(share, mean, 0 * mean))
    position = rows.design.near_response(near.chi[0] * near.Q_hat[0])
    v = near.chi_hat[0] / near.Q_hat[0] ** 2 / model.power

    def step(u: Array, _: Array) -> tuple[Array, Array]:
        change = State(rows, u).step
        size = np.abs(change).max(axis=0)
        return u + change / np.maximum(size / _LONGEST_STEP, 1), size < _SETTLED

    start = np.array([np.log(near.lam / model.power**0.5), position, np.log(v)])
    state = State(rows, newton(step, start, _MAX_STEPS))
    return model.power * state.averages.error.item() / 2 if state.attracts.item() else np.nan
