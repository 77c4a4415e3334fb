"""Fitting one instance, and what is measured on it."""

import time
import warnings
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ..common.records import Array
from ..errors import ConvergenceWarning
from ..fitting.path import SolutionPath
from ..fitting.validation import approximate_cv
from ..running.tasks import Outcome
from ..theory.model import Model
from .annealing import AS_GIVEN, anneal, penalty_at
from .ensemble import Instance, draw, stream
from .samples import SimulationSettings


def measure(
    settings: SimulationSettings,
    simulated: Array,
    n: int,
    sample: int,
    alter: Callable[[Instance], Instance] = lambda instance: instance,
) -> Outcome:
    """The arrays of a Simulation for one sample, without their n and sample axes.

    Rows of different models draw their instances from the same random numbers.
    """
    instance_of = lru_cache(1)(lambda model: alter(draw(model, n, settings.seed, sample)))
    # One seed for the CV folds, and one for each random start.
    seeds = stream(settings.seed, n, sample, 0).integers(2**62, size=1 + settings.restarts)
    outcome: Outcome = {}
    for i, (model, a) in enumerate(zip(settings.models, settings.a, strict=True)):
        down = np.flatnonzero(simulated[i])[::-1]
        if not down.size:
            continue
        lam = settings.lam_grid[down]
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # it is flagged
            found = _measure_path(settings, model, instance_of(model), seeds, a, lam)
        for name, values in found.items():
            # A quantity has λ as its last axis, or is one number for the whole path.
            shape = (*values.shape[:-1], *simulated.shape) if values.ndim else simulated.shape[:1]
            whole = outcome.setdefault(name, blank(shape, values))
            whole[(..., i, down) if values.ndim else i] = values
    return outcome


def blank(shape: tuple[int, ...], like: Array) -> Array:
    """An array of entries that were not computed."""
    return np.zeros(shape, bool) if like.dtype == bool else np.full(shape, np.nan)


def _measure_path(
    settings: SimulationSettings,
    model: Model,
    instance: Instance,
    seeds: Array,
    a: float,
    lam: Array,
) -> Outcome:
    """Everything that was asked for, at one a and along the descending `lam`."""
    (matrix, y, signal), literal = instance, settings.literal_cv
    fit = partial(anneal, model, matrix, y, lam, a, instability=settings.instability)

    annealed = fit(cv="approx" if settings.cv else None)
    found = _observables(annealed, signal)
    if settings.cv:
        lam_c = np.array(np.nan if annealed.stable.all() else lam[~annealed.stable][0])
        found |= {"cv_error": annealed.cv_error, "cv_se": annealed.cv_se}
        found |= {"stable": annealed.stable, "lam_c": lam_c}
    if literal:
        refitted = fit(cv=literal, seed=seeds[0])
        found["literal_cv_error"] = np.where(refitted.converged, refitted.cv_error, np.nan)
        found["literal_cv_se"] = np.where(refitted.converged, refitted.cv_se, np.nan)
    starts = []
    for seed in seeds[1:]:
        path = fit(cv=literal, start="random", order="random", seed=seed)
        apart = np.sqrt(np.mean((path.coef - annealed.coef) ** 2, axis=1))
        starts.append(_observables(path, signal) | {"distance": apart, "cv_error": path.cv_error})
    if starts:
        kept = ["input_mse", "cost", "distance", "converged", *(["cv_error"] if literal else [])]
        found |= {f"restart_{name}": np.array([each[name] for each in starts]) for name in kept}
    if settings.timing:  # the fit above has paid for loading the kernel
        found["descent_seconds"] = _cpu_seconds(fit)
        problem = penalty_at(model, a) | AS_GIVEN
        formula = partial(approximate_cv, matrix, y, annealed.coef, lam=lam, **problem)
        found["formula_seconds"] = _cpu_seconds(formula)
    return found


def _observables(path: SolutionPath, signal: Array) -> Outcome:
    """The MSEs (eqs. 29 and 30), TP and FP (eqs. 31 and 32) and the cost (eq. 2) along a path."""
    chosen, truth = path.coef != 0, signal != 0
    with np.errstate(invalid="ignore"):  # an instance can lack zeros or non-zeros
        tp, fp = (chosen[:, kind].sum(axis=1) / kind.sum() for kind in (truth, ~truth))
    return {
        "input_mse": np.mean((path.coef - signal) ** 2, axis=1) / 2,
        "output_mse": path.training_error,
        "tp": tp,
        "fp": fp,
        "density": path.nonzeros / len(signal),
        "cost": path.cost / len(signal),
        "converged": path.converged,
    }


def _cpu_seconds(work: Callable[[], object]) -> Array:
    started = time.process_time()
    work()
    return np.array(time.process_time() - started)
