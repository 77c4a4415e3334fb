"""The optimum over a grid of models, without their diagrams."""

import itertools
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..common.records import Array, Described, over
from ..errors import ConvergenceWarning
from ..quantities import meaningful, value_of
from ..running.tasks import Outcome, Runner
from . import optimum
from .bayes import bayes_floor
from .boundary import Boundary, find_boundary, ratio
from .model import Family, Model, family_of
from .recovery.exact import ExactRecovery

AXES = ("alpha", "rho0", "noise")
MAX_MODELS = 1_000_000
_TASK_MODELS = 50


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
        return ratio(self.lasso_input_mse, self.input_mse)

    @property
    def gap(self) -> Array:
        """The error of the optimum over the Bayes floor; ∞ where the floor alone is 0."""
        return ratio(self.input_mse, self.bayes_input_mse)

    @property
    def lower_in_rsb(self) -> Array:
        """Where the RS solution has a lower error at an unstable point than at any stable one."""
        lower = self.unconstrained_input_mse < self.input_mse * (1 - 1e-9)
        return lower & (self.unconstrained_at >= 1)

    def summary(self) -> dict[str, Any]:
        """For each model, its numbers in the shape that a diagram's summary has."""
        lasso = {name: getattr(self, f"lasso_{name}") for name in ("input_mse", "tp", "fp")}

        def measures(source: Any, tp: Array | None) -> dict[str, Array]:
            names = ["input_mse", "nmse", *["tp", "fdr"] * (tp is not None)]
            return {name: value_of(name, source, *self._signal) for name in names}

        mesh = np.meshgrid(*self.axes.values(), indexing="ij")
        ridge = self.settings.ridge + np.zeros(self.lam.shape) if self.ridge is None else self.ridge
        a = np.where(np.isinf(self.a), np.array(None), self.a)
        place = {"lam": self.lam, "a": a, "ridge": ridge, "at": self.at}
        arrays = dict(zip(self.axes, mesh, strict=True)) | {
            "noise": self.noises,
            "optimum": place | measures(self, self.tp),
            "lasso": {"lam": self.lasso_lam} | measures(lasso, self.lasso_tp),
            "bayes": {
                "input_mse": self.bayes_input_mse,
                "message_passing_mse": self.message_passing_mse,
            },
            "at_distance": self.at_distance,
            "converged": self.converged,
        }

        def entry(arrays: dict[str, Any], at: tuple[int, ...]) -> dict[str, Any]:
            kept = {name: arrays[name] for name in meaningful(arrays, self.rho0[at[1]] < 1)}
            return {k: entry(x, at) if isinstance(x, dict) else x.item(at) for k, x in kept.items()}

        points = [entry(arrays, at) for at in np.ndindex(self.lam.shape)]
        for point, at in zip(points, np.ndindex(self.lam.shape), strict=True):
            if not point["noise"]:
                point["recovery"] = (found := recovery_at(self, at)) and vars(found)
        return {"points": points, "boundary": self.boundary and self.boundary.records()}


def recovery_at(scan: Scan, at: tuple[int, ...]) -> ExactRecovery | None:
    """The range of a with exact recovery in one model of a scan, if it has one."""
    if scan.a_low is None or scan.a_high is None or np.isnan(scan.a_low[at]):
        return None
    return ExactRecovery(scan.a_low.item(at), scan.a_high.item(at), scan.through_rsb.item(at))


def scan_models(settings: ScanSettings, models: list[Model], runner: Runner) -> Scan:
    """The scan of `settings.models()`."""
    tune, shape = settings.best_ridge, [len(axis) for axis in settings.axes.values()]
    size = _TASK_MODELS // (1 + tune)  # the trial ridges take memory
    found = runner.in_parts(_optima, models, size, "models", tune)
    fields: dict[str, Any] = {name: values.reshape(shape) for name, values in found.items()}
    if all(model.noise for model in models):
        del fields["a_low"], fields["a_high"]
    fields |= {"noise": None} | settings.axes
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
    found = optimum.optima(models, None, best_ridge, unconstrained=True)
    best = found.best | optimum.nearest_at_points(found.models, found.best)
    free = found.unconstrained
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
        "converged": best["converged"] & free["converged"],
        "bayes_input_mse": np.array([floor.input_mse for floor in floors]),
        "message_passing_mse": np.array([floor.message_passing_mse for floor in floors]),
    }
