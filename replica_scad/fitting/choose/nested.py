"""Nested cross-validation: the error of the whole procedure, the choice of λ and a included.

The chosen model's own CV error is the least of many estimates, and so too low. Here the choice is
made again without each outer fold, and its model predicts the rows that it has never seen.
"""

import warnings
from typing import NamedTuple

import numpy as np

from ...common.checks import whole
from ...common.records import Array
from ...errors import ConvergenceWarning, InputError
from ...penalties import penalty_of
from ...running.tasks import Outcome, Runner
from ..cv.formula import by_group, mean_and_se
from ..cv.literal import parse_cv
from ..inputs import Matrix
from ..result import FitSettings
from ..solve.problem import prepare
from .grid_fit import fit_grid


class Data(NamedTuple):
    """Checked data in the caller's units. `labels` are the caller's own folds."""

    X: Matrix
    y: Array
    weights: Array | None
    labels: Array | None
    groups: Array | None = None

    def on(self, rows: Array) -> "Data":
        """Some of the rows."""
        optional = (None if each is None else each[rows] for each in self[2:])
        return Data(self.X[rows], self.y[rows], *optional)

    def counted(self) -> Array:
        """The rows that have weight."""
        return np.arange(len(self.y)) if self.weights is None else np.flatnonzero(self.weights)


def outer_folds(count: int, data: Data, seed: int) -> list[Array]:
    """The rows of each of `count` random folds. Given folds and groups stay whole."""
    count, rows = whole("nested", count, 2), data.counted()
    wholes = {"given folds": data.labels, "groups": data.groups, "rows": np.arange(len(data.y))}
    what, labels = next((name, each) for name, each in wholes.items() if each is not None)
    names, unit = np.unique(labels[rows], return_inverse=True)
    what = f"{len(names)} {what}"
    if count > len(names):
        raise InputError(f"nested must be at most the number of the {what}, not {count}")
    # A stream of its own, or the outer folds would be those that confirmed the choice.
    fold = np.random.default_rng([seed, 1]).permutation(len(names)) % count
    if len(names) - np.bincount(fold).max() < 2:
        raise InputError(f"{what} are too few for nested={count}: each fit needs at least 2")
    return [rows[fold[unit] == k] for k in range(count)]


def nested_cv(
    data: Data, settings: FitSettings, folds: list[Array], runner: Runner
) -> tuple[float, float]:
    """The weighted mean of ½(held-out residual)², and its standard error."""
    parts = runner.map(_outer_fold, [(data, settings, rows) for rows in folds], "nested-cv")
    loss = np.concatenate([part["loss"] for part in parts])
    if failed := sum(not part["converged"] for part in parts):
        message = f"in {failed} of {len(folds)} outer folds, some points did not converge"
        warnings.warn(f"{message}: raise --max-iter", ConvergenceWarning, stacklevel=5)
    if np.isnan(loss).any():
        warnings.warn("an outer fold has no stable point, so the nested error is NaN", stacklevel=5)
        return np.nan, np.nan
    rows = np.concatenate(folds)
    weights = np.ones(len(rows)) if data.weights is None else data.weights[rows]
    groups = None if data.groups is None else data.groups[rows]
    error, se = mean_and_se(*by_group(loss[None], weights, groups))
    return float(error[0]), float(se[0])


def _outer_fold(data: Data, settings: FitSettings, held_out: Array) -> Outcome:
    rest = data.on(np.setdiff1d(data.counted(), held_out))
    try:
        problem = prepare(
            rest.X,
            rest.y,
            settings.intercept,
            settings.standardize,
            rest.weights,
            settings.penalty_weights,
            rest.groups,
        )
    except InputError as error:
        raise InputError(f"in an outer fold of nested CV, {error}") from None
    cv = min(int(settings.cv), problem.units.max() + 1) if settings.cv.isdecimal() else settings.cv
    inner = cv if rest.labels is None else rest.labels
    _, folds = parse_cv(inner, penalty_of(settings.penalty), problem, settings.seed)
    unnamed = np.full(rest.X.shape[1], "")
    found = fit_grid(problem, unnamed, settings, folds, Runner(jobs=1))
    loss = np.full(len(held_out), np.nan)
    if (model := found.selected) is not None:
        predicted = data.X[:, model.position][held_out] @ model.coef + model.intercept
        loss = (data.y[held_out] - predicted) ** 2 / 2
    return {"loss": loss, "converged": np.array(found.converged[~found.unsolved].all())}
