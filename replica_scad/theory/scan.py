"""The optimum over a grid of models, without their diagrams."""

import itertools
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np

from ..common.records import Array, Described, over
from ..errors import ConvergenceWarning
from ..quantities import value_of
from ..running.tasks import Outcome, Runner
from . import optimum
from .bayes import bayes_floor
from .boundary import Boundary, find_boundary
from .model import Family, Model, family_of

AXES = ("alpha", "rho0", "noise")
MAX_MODELS = 1_000_000
_TASK_MODELS = 25


@dataclass(frozen=True, eq=False)
class ScanSettings(Family):
    """The three ascending axes, the last of the noise or the SNR, and what all models share."""

    alpha_grid: Array
    rho0_grid: Array
    noise_grid: Array | None = None
    snr_grid: Array | None = None
    best_ridge: bool = False

    @property
    def axes(self) -> dict[str, Array]:
        """The values of each axis, by its name."""
        grids = {name: getattr(self, f"{name}_grid") for name in (*AXES, "snr")}
        return {name: values for name, values in grids.items() if values is not None}

    def models(self) -> list[Model]:
        """Every model of the grid, with the last axis running fastest."""
        shared, places = family_of(self), itertools.product(*self.axes.values())
        return [Model(**dict(zip(self.axes, place, strict=True)), **shared) for place in places]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Scan(Described):
    """The optimum of each model, shaped (alpha, rho0, noise), or with `snr` in place of `noise`.

    `a` is ∞ where the limit of large a is best. `ridge` is there if it was tuned, and `boundary`
    has the places between the models where the gain over LASSO falls to 1%.
    `lam` to `converged` mean what they do for a diagram's optimum. `at_distance` is
    |ln(lam / lam_at)|, NaN where this a has no AT point. `unconstrained_input_mse` and
    `unconstrained_at` belong to the least error on the annealed branches, stable or not.
    If a noise is 0, `a_low` and `a_high` give the range of a with exact recovery, or NaN.
    """

    KIND: ClassVar[str] = "scan"

    settings: ScanSettings = field(repr=False)
    alpha: Array = over("alpha")
    rho0: Array = over("rho0")
    noise: Array | None = over("noise")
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
    snr: Array | None = over("noise", default=None)
    ridge: Array | None = over(*AXES, default=None)
    lasso_tp: Array | None = over(*AXES, default=None)
    lasso_fp: Array | None = over(*AXES, default=None)
    boundary: Boundary | None = None

    @property
    def axes(self) -> dict[str, Array]:
        """The values of each of the three axes, by its name."""
        return {name: getattr(self, name) for name in self.settings.axes}

    @property
    def renamed_axes(self) -> dict[str, str]:
        """What a file calls the third axis."""
        return {"noise": list(self.axes)[-1]}

    @cached_property
    def _signal(self) -> tuple[Array, Array]:
        """ρ₀ and the mean square of a non-zero, shaped to go with the other arrays."""
        shared = family_of(self.settings)
        power = [Model(self.alpha[0], rho0, 0, **shared).power for rho0 in self.rho0]
        return self.rho0[:, None], np.array(power)[:, None]

    @property
    def noises(self) -> Array:
        """The variance of the noise in each model, also where the SNR is the axis."""
        if self.snr is None:
            return self.axes["noise"] + np.zeros(self.lam.shape)
        return np.multiply(*self._signal) / self.alpha[:, None, None] * 10 ** (-self.snr / 10)

    @property
    def nmse(self) -> Array:
        """The squared error of the optimum over the signal's square."""
        return value_of("nmse", self, *self._signal)

    @property
    def fdr(self) -> Array:
        """The false discovery rate at the optimum."""
        return value_of("fdr", self, *self._signal)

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
        rho0, power = self._signal
        lasso = SimpleNamespace(input_mse=self.lasso_input_mse, tp=self.lasso_tp, fp=self.lasso_fp)
        mesh = np.meshgrid(*self.axes.values(), indexing="ij")
        model = dict(zip(self.axes, mesh, strict=True)) | {"noise": self.noises}
        ridge = self.settings.ridge + np.zeros(self.lam.shape) if self.ridge is None else self.ridge
        parts = {
            "optimum": {"lam": self.lam, "a": np.where(np.isinf(self.a), np.array(None), self.a)}
            | {"ridge": ridge, "at": self.at},
            "lasso": {"lam": self.lasso_lam},
            "bayes": {
                "input_mse": self.bayes_input_mse,
                "message_passing_mse": self.message_passing_mse,
            },
        }
        sources: dict[str, Any] = {"optimum": self, "lasso": lasso}
        for part, source in sources.items():
            names = ["input_mse", "nmse", *["tp", "fdr"] * (source.tp is not None)]
            parts[part] |= {name: value_of(name, source, rho0, power) for name in names}

        def point(at: tuple[int, ...], values: dict[str, Array]) -> dict[str, Any]:
            silent = () if self.rho0[at[1]] < 1 else ("tp", "fdr")
            return {name: x.item(at) for name, x in values.items() if name not in silent}

        points = [
            point(at, model)
            | {part: point(at, values) for part, values in parts.items()}
            | point(at, {"at_distance": self.at_distance, "converged": self.converged})
            | (self._recovery(at) if model["noise"][at] == 0 else {})
            for at in np.ndindex(self.lam.shape)
        ]
        return {"points": points, "boundary": self.boundary and self.boundary.records()}

    def _recovery(self, at: tuple[int, ...]) -> dict[str, Any]:
        assert self.a_low is not None and self.a_high is not None
        ends = {"a_low": float(self.a_low[at]), "a_high": float(self.a_high[at])}
        found = ends | {"through_rsb": bool(self.through_rsb[at])}
        return {"recovery": None if np.isnan(self.a_low[at]) else found}


def _ratio(error: Array, other: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.where(error == other, 1.0, error / other)


def scan_models(settings: ScanSettings, models: list[Model], runner: Runner) -> Scan:
    """The scan of `settings.models()`."""
    starts, tune = range(0, len(models), _TASK_MODELS), settings.best_ridge
    outcomes = runner.map(_optima, [(models[k : k + _TASK_MODELS], tune) for k in starts], "models")
    shape = [len(axis) for axis in settings.axes.values()]
    arrays = {key: np.concatenate([o[key] for o in outcomes]).reshape(shape) for key in outcomes[0]}
    if all(model.noise for model in models):
        del arrays["a_low"], arrays["a_high"]
    fields: dict[str, Any] = {"noise": None} | settings.axes | arrays
    scan = Scan(settings=settings, **fields)
    failed = np.count_nonzero(~scan.converged)
    if settings.J.has_a or settings.ridge or tune:
        exact = scan.lasso_input_mse == 0
        boundary = find_boundary(settings, scan.axes, scan.gain, exact, tune, runner)
        scan, failed = replace(scan, boundary=boundary), failed + np.sum(~boundary.converged)
    if failed:
        message = f"the solver failed in the search for {failed} optima: see `converged`"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return scan


@np.errstate(all="ignore")
def _optima(models: list[Model], best_ridge: bool) -> Outcome:
    models, tuned = optimum.best_ridge(models) if best_ridge else (models, True)
    found = optimum.optima(models, unconstrained=True)
    best, free = found.best | optimum.nearest_at_points(models, found.best), found.unconstrained
    assert free is not None
    floors = [bayes_floor(model) for model in models]
    kept = ["lam", "a", "input_mse", "at", "tp", "fp", "lam_at", "through_rsb", "at_cut"]
    distance = np.abs(np.log(best["lam"] / best["lam_at"]))
    return {
        **{name: best[name] for name in kept + ["ridge"] * best_ridge},
        **{f"lasso_{name}": found.lasso[name] for name in ("lam", "input_mse", "tp", "fp")},
        **{f"unconstrained_{name}": free[name] for name in ("input_mse", "at")},
        "at_distance": np.where(best["lam"] > 0, distance, np.nan),
        "a_low": np.array([each.a_low if each else np.nan for each in found.recovery]),
        "a_high": np.array([each.a_high if each else np.nan for each in found.recovery]),
        "converged": best["converged"] & free["converged"] & tuned,
        "bayes_input_mse": np.array([floor.input_mse for floor in floors]),
        "message_passing_mse": np.array([floor.message_passing_mse for floor in floors]),
    }
