"""Fitting one instance, and what is measured on it."""

import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from ..errors import ConvergenceWarning
from ..fitting.path import SolutionPath, fit_path
from ..fitting.validation import approximate_cv
from ..records import Array
from ..tasks import Outcome
from .ensemble import draw, stream
from .samples import SimulationSettings


def measure(settings: SimulationSettings, simulated: Array, n: int, sample: int) -> Outcome:
    """The arrays of a Simulation for one instance, without their n and sample axes."""
    instance = draw(settings.model, n, settings.seed, sample)
    outcome: Outcome = {}
    for i, a in enumerate(settings.a_grid):
        down = np.flatnonzero(simulated[i])[::-1]
        if not down.size:
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # flagged, and reported once
            found = _path(settings, instance, sample, a, settings.lam_grid[down])
        for name, values in found.items():
            shape = (*values.shape[:-1], *simulated.shape) if values.ndim else simulated.shape[:1]
            whole = outcome.setdefault(name, blank(shape, values))
            whole[(..., i, down) if values.ndim else i] = values
    return outcome


def blank(shape: tuple[int, ...], like: Array) -> Array:
    """An array of entries that were not computed."""
    return np.zeros(shape, bool) if like.dtype == bool else np.full(shape, np.nan)


def _path(
    settings: SimulationSettings, instance: tuple[Array, ...], sample: int, a: float, lam: Array
) -> Outcome:
    (design, y, signal), cv = instance, settings.cv
    n = len(signal)
    problem: dict = {"penalty": settings.model.penalty, "a": a, "lam": lam}
    problem |= {"intercept": False, "standardize": False}
    seeds = stream(settings.seed, n, sample, 0).integers(2**62, size=1 + settings.restarts)
    fit = partial(fit_path, design, y, instability=settings.instability, **problem)
    literal = None if cv in (None, "approx") else int(cv) if str(cv).isdecimal() else cv

    def input_mse(path: SolutionPath) -> Array:
        return np.mean((path.coef - signal) ** 2, axis=1) / 2

    path = fit(cv=cv and "approx")
    chosen, truth = path.coef != 0, signal != 0
    with np.errstate(invalid="ignore"):  # an instance can lack zeros or non-zeros
        tp, fp = (chosen[:, kind].sum(axis=1) / kind.sum() for kind in (truth, ~truth))
    found = {
        "input_mse": input_mse(path),
        "output_mse": path.training_error,
        "tp": tp,
        "fp": fp,
        "density": path.nonzeros / n,
        "cost": path.cost / n,
        "converged": path.converged,
    }
    if cv:
        lam_c = np.array(np.nan if path.stable.all() else lam[~path.stable][0])
        found |= {"cv_error": path.cv_error, "cv_se": path.cv_se}
        found |= {"stable": path.stable, "lam_c": lam_c}
    if literal:
        folds = fit(cv=literal, seed=seeds[0])
        found["literal_cv_error"] = np.where(folds.converged, folds.cv_error, np.nan)
        found["literal_cv_se"] = np.where(folds.converged, folds.cv_se, np.nan)
    if settings.restarts:
        starts = [fit(cv=literal, start="random", order="random", seed=s) for s in seeds[1:]]
        distances = [np.sqrt(np.mean((each.coef - path.coef) ** 2, axis=1)) for each in starts]
        found["restart_input_mse"] = np.array([input_mse(each) for each in starts])
        found["restart_cost"] = np.array([each.cost / n for each in starts])
        found["restart_distance"] = np.array(distances)
        found["restart_converged"] = np.array([each.converged for each in starts])
        if literal:
            found["restart_cv_error"] = np.array([each.cv_error for each in starts])
    if settings.timing:
        # The fit above has paid for loading the kernel.
        timed: dict[str, Callable] = {
            "descent_seconds": partial(fit, cv=None),
            "formula_seconds": partial(approximate_cv, design, y, path.coef, **problem),
        }
        for name, work in timed.items():
            started = time.process_time()
            work()
            found[name] = np.array(time.process_time() - started)
    return found
