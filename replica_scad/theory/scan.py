"""The optimum over a grid of models, without their diagrams."""

import itertools
import warnings
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ..common.records import Array, Described, over
from ..designs import Design
from ..errors import ConvergenceWarning
from ..priors import Mixture
from ..running.tasks import Outcome, Runner
from . import least, optimum
from .bayes import bayes_floor
from .model import Model
from .solver.branches import follow_branches
from .solver.rows import Rows

AXES = ("alpha", "rho0", "noise")
MAX_MODELS = 1_000_000
_TASK_MODELS = 25


@dataclass(frozen=True, eq=False)
class ScanSettings:
    """The three ascending axes, and what all models share."""

    alpha_grid: Array
    rho0_grid: Array
    noise_grid: Array
    signal_var: float | None
    prior: str | Mixture
    penalty: str
    design: Design = "gauss"
    matrix: Array | None = over("matrix_row", "matrix_column", default=None)
    matrix_factor: float | None = None

    def models(self) -> list[Model]:
        """Every model of the grid, with noise running fastest."""
        axes = itertools.product(self.alpha_grid, self.rho0_grid, self.noise_grid)
        shared = {name: getattr(self, name) for name in ("signal_var", "prior", "penalty")}
        first = Model(*next(axes), design=self.design, **shared)
        return [first, *(Model(*numbers, design=first.design, **shared) for numbers in axes)]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Scan(Described):
    """The optimum of each model, shaped (alpha, rho0, noise). `a` is ∞ where LASSO is best.

    `lam` to `converged` mean what they do for a diagram's optimum. `at_distance` is
    |ln(lam / lam_at)|, NaN where this a has no AT point. `unconstrained_input_mse` and
    `unconstrained_at` belong to the least error on the annealed branches, stable or not.
    If a noise is 0, `a_low` and `a_high` give the range of a with exact recovery, or NaN.
    """

    KIND: ClassVar[str] = "scan"

    settings: ScanSettings = field(repr=False)
    alpha: Array = over("alpha")
    rho0: Array = over("rho0")
    noise: Array = over("noise")
    lam: Array = over(*AXES)
    a: Array = over(*AXES)
    input_mse: Array = over(*AXES)
    at: Array = over(*AXES)
    tp: Array = over(*AXES)
    fp: Array = over(*AXES)
    lam_at: Array = over(*AXES)
    at_distance: Array = over(*AXES)
    through_rsb: Array = over(*AXES)
    at_cut: Array = over(*AXES)
    converged: Array = over(*AXES)
    lasso_lam: Array = over(*AXES)
    lasso_input_mse: Array = over(*AXES)
    bayes_input_mse: Array = over(*AXES)
    message_passing_mse: Array = over(*AXES)
    unconstrained_input_mse: Array = over(*AXES)
    unconstrained_at: Array = over(*AXES)
    a_low: Array | None = over(*AXES, default=None)
    a_high: Array | None = over(*AXES, default=None)

    @property
    def gain(self) -> Array:
        """The error of the best LASSO over that of the optimum; 1 where both are 0."""
        return _ratio(self.lasso_input_mse, self.input_mse)

    @property
    def gap(self) -> Array:
        """The error of the optimum over the Bayes floor; ∞ where the floor alone is 0."""
        return _ratio(self.input_mse, self.bayes_input_mse)

    @property
    def lower_in_rsb(self) -> Array:
        """Where the RS solution has a lower error at an unstable point than at any stable one."""
        lower = self.unconstrained_input_mse < self.input_mse * (1 - 1e-9)
        return lower & (self.unconstrained_at >= 1)

    def summary(self) -> dict[str, Any]:
        """For each model, its numbers in the shape that a diagram's summary has."""
        points = [
            {
                **{name: float(getattr(self, name)[i]) for name, i in zip(AXES, at, strict=True)},
                "optimum": {
                    name: float(getattr(self, name)[at]) for name in ("lam", "a", "input_mse", "at")
                }
                | ({} if np.isfinite(self.a[at]) else {"a": None}),
                "lasso": {"lam": self.lasso_lam[at], "input_mse": self.lasso_input_mse[at]},
                "bayes": {
                    "input_mse": self.bayes_input_mse[at],
                    "message_passing_mse": self.message_passing_mse[at],
                },
                "at_distance": self.at_distance[at],
                "converged": bool(self.converged[at]),
            }
            | self._recovery(at)
            for at in np.ndindex(self.lam.shape)
        ]
        return {"points": points}

    def _recovery(self, at: tuple[int, ...]) -> dict[str, Any]:
        if self.a_low is None or self.a_high is None or self.noise[at[2]]:
            return {}
        ends = {"a_low": float(self.a_low[at]), "a_high": float(self.a_high[at])}
        found = ends | {"through_rsb": bool(self.through_rsb[at])}
        return {"recovery": None if np.isnan(self.a_low[at]) else found}


def _ratio(error: Array, other: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.where(error == other, 1.0, error / other)


def scan_models(settings: ScanSettings, models: list[Model], runner: Runner) -> Scan:
    """The scan of `settings.models()`."""
    tasks = [(models[k : k + _TASK_MODELS],) for k in range(0, len(models), _TASK_MODELS)]
    outcomes = runner.map(_optima, tasks, "models")
    axes = {name: getattr(settings, f"{name}_grid") for name in AXES}
    shape = [len(axis) for axis in axes.values()]
    arrays = {key: np.concatenate([o[key] for o in outcomes]).reshape(shape) for key in outcomes[0]}
    if failed := np.count_nonzero(~arrays["converged"]):
        message = f"the solver failed in the search for {failed} optima: see `converged`"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    if settings.noise_grid.all():
        del arrays["a_low"], arrays["a_high"]
    return Scan(settings=settings, **axes, **arrays)


@np.errstate(all="ignore")
def _optima(models: list[Model]) -> Outcome:
    (found, stable, free), ranges = optimum.search(models, also_unstable=True)
    best, lasso = (least.describe(models, each, stable_only=True) for each in (stable, found))
    unconstrained = least.describe(models, free, stable_only=False)
    best["lam_at"], best["through_rsb"] = np.full(len(models), np.nan), np.zeros(len(models), bool)
    if (finite := np.isfinite(best["a"])).any():
        branches = follow_branches(Rows.of(models, best["a"]).take(finite), detached=False)
        scale = np.array([model.power**0.5 for model in models])
        crossings = least.at_points(branches, best["lam"][finite], scale[finite])
        best["lam_at"][finite], best["through_rsb"][finite] = crossings
    floors = [bayes_floor(model) for model in models]
    kept = ("lam", "a", "input_mse", "at", "tp", "fp", "lam_at", "through_rsb", "at_cut")
    return {name: best[name] for name in kept} | {
        "at_distance": np.where(
            best["lam"] > 0, np.abs(np.log(best["lam"] / best["lam_at"])), np.nan
        ),
        "a_low": np.array([each.a_low if each else np.nan for each in ranges]),
        "a_high": np.array([each.a_high if each else np.nan for each in ranges]),
        "converged": best["converged"] & unconstrained["converged"],
        "lasso_lam": lasso["lam"],
        "lasso_input_mse": lasso["input_mse"],
        "bayes_input_mse": np.array([floor.input_mse for floor in floors]),
        "message_passing_mse": np.array([floor.message_passing_mse for floor in floors]),
        "unconstrained_input_mse": unconstrained["input_mse"],
        "unconstrained_at": unconstrained["at"],
    }
