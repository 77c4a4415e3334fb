"""Nested cross-validation: the error of the whole procedure, the choice of λ and a included.

The chosen model's own CV error is the least of many estimates, and so too low. Here the choice is
made again without each outer fold, and its model predicts the rows that it has never seen.
"""

import warnings
from typing import Any

import numpy as np

from ...common.checks import whole
from ...common.records import Array
from ...errors import ConvergenceWarning, InputError
from ...running.tasks import Outcome, Runner
from ...tables.encode.observations import Observations
from ..cv.formula import FORMULAS, mean_and_se
from ..cv.literal import split
from ..result import FitSettings
from ..solve.problem import prepare
from .grid_fit import fit_grid


def on_rows(seen: Observations, rows: Array) -> Observations:
    """Some rows of the data, with their weights, groups and fold labels."""
    per_row = {"y": seen.y, "weights": seen.weights, "groups": seen.groups, "cv": seen.cv}
    taken: dict[str, Any] = {k: np.asarray(v)[rows] for k, v in per_row.items() if np.ndim(v)}
    return seen._replace(X=seen.X[rows], **taken)


def outer_folds(count: int, seen: Observations, seed: int) -> list[Array]:
    """The rows of each of `count` random folds. Given folds and groups stay whole."""
    count, every = whole("nested", count, 2), np.arange(len(seen.y))
    rows = every if seen.weights is None else np.flatnonzero(seen.weights)
    wholes = {"given folds": seen.cv, "groups": seen.groups, "rows": every}
    what = next(name for name, labels in wholes.items() if np.ndim(labels))
    names, unit = np.unique(np.asarray(wholes[what])[rows], return_inverse=True)
    what = f"{len(names)} {what}"
    if count > len(names):
        raise InputError(f"nested must be at most the number of the {what}, not {count}")
    # A stream of its own, or the outer folds would be those that confirmed the choice.
    fold = np.random.default_rng([seed, 1]).permutation(len(names)) % count
    if len(names) - np.bincount(fold).max() < 2:
        raise InputError(f"{what} are too few for nested={count}: each fit needs at least 2")
    return [rows[fold[unit] == k] for k in range(count)]


def nested_cv(
    seen: Observations, settings: FitSettings, folds: list[Array], runner: Runner
) -> tuple[float, float]:
    """The weighted mean of ½(held-out residual)², and its standard error."""
    rows = np.concatenate(folds)
    tasks = [(seen, settings, np.setdiff1d(rows, fold), fold) for fold in folds]
    parts = runner.map(_outer_fold, tasks, "nested-cv")
    loss = np.concatenate([part["loss"] for part in parts])
    if failed := sum(not part["converged"] for part in parts):
        message = f"in {failed} of {len(folds)} outer folds, some points did not converge"
        warnings.warn(f"{message}: raise --max-iter", ConvergenceWarning, stacklevel=5)
    if np.isnan(loss).any():
        warnings.warn("an outer fold has no stable point, so the nested error is NaN", stacklevel=5)
        return np.nan, np.nan
    weights = np.ones(len(rows)) if seen.weights is None else seen.weights[rows]
    error, se = mean_and_se(loss[None], weights, None if seen.groups is None else seen.groups[rows])
    return error.item(), se.item()


def _outer_fold(seen: Observations, settings: FitSettings, rest: Array, held_out: Array) -> Outcome:
    inner = on_rows(seen, rest)
    try:
        problem = prepare(inner, settings.intercept, settings.standardize)
    except InputError as error:
        raise InputError(f"in an outer fold of nested CV, {error}") from None
    cv = min(inner.cv, problem.units.max() + 1) if settings.cv.isdecimal() else inner.cv
    folds = None if settings.cv in FORMULAS else split(cv, problem, settings.seed)
    found = fit_grid(problem, seen.names, settings, folds, Runner(jobs=1))
    loss = np.full(len(held_out), np.nan)
    if (model := found.selected) is not None:
        predicted = seen.X[:, model.position][held_out] @ model.coef + model.intercept
        loss = (seen.y[held_out] - predicted) ** 2 / 2
    return {"loss": loss, "converged": np.array(found.converged[~found.unsolved].all())}
