"""Fitting a table of data: paths for every a, cross-validation and the choice of a model."""

import hashlib
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Grid, a_grid, grid, one_of
from ..errors import InputError
from ..fitting import selection, stability
from ..fitting.design import checked_data, flag, prepare
from ..fitting.path import MAX_ITER, make_solver, parse_cv, warn_unconverged
from ..fitting.result import Fit, FitSettings, frame_names
from ..fitting.survey import survey
from ..penalties import PENALTIES
from ..records import Array
from ..storage.atomic import FilePath
from ..storage.output import produce
from ..tasks import Runner, single_thread

# Correlated columns need a large a to be stable, so the scan runs on towards LASSO.
_USUAL_A = (1.2, 1.5, 2, 2.2, 2.5, 3, 3.7, 5, 7, 10, 15, 20, 30, 50, 100, 300, 1000)


def fit(
    X: ArrayLike,
    y: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    target: str = "y",
    penalty: str = "scad",
    a: Grid | None = None,
    lam: Grid | None = None,
    intercept: bool = True,
    standardize: bool = True,
    cv: str | int | ArrayLike = "approx",
    instability: str = "auto",
    select: str = "min",
    confirm: bool = True,
    order: str = "cyclic",
    seed: int = 0,
    max_iter: int = MAX_ITER,
    jobs: int | None = None,
    progress: bool = False,
    output: FilePath | None = None,
    force: bool = False,
) -> Fit:
    """Anneal a path for each a, and choose a model from the stable points by cross-validation.

    names, target: what the columns of X and y are called; by default a data frame's own, or x1, ….
    a: by default a scan from near the least convex value to 1000.
    cv: "approx" or "self-averaging" chooses by that formula. "loo", a number of folds or a fold
        label for each row adds literal CV at every point, and chooses by that.
    select: "min" for the least error, "1se" for the sparsest within one standard error of it.
    confirm: check the formula's choice by literal CV, and move on where it was too hopeful.
    output: a result file to write. One that holds another run is replaced only with `force`.

    The other options are those of `fit_path`.
    """
    names = frame_names(X) if names is None else names
    X, y = checked_data(X, y)
    design = prepare(X, y, intercept, standardize)
    columns = _column_names(names, X.shape[1])
    a_min = PENALTIES[one_of("penalty", penalty, PENALTIES)].a_min
    if a is None and a_min is not None:
        a = [value for value in _USUAL_A if value > a_min]
    values = np.unique(a_grid(penalty, a))
    solvers = [make_solver(design, penalty, each, order, None, seed, max_iter) for each in values]
    if cv is None:
        raise InputError("fit chooses its model by cross-validation: for cv=None use fit_path")
    method, folds = parse_cv(cv, penalty, design.rows, seed)
    settings = FitSettings(
        penalty=penalty,
        a=values,
        lam=None if lam is None else np.unique(grid("lam", lam)),
        intercept=design.intercept,
        standardize=bool(standardize),
        cv=str(cv) if np.ndim(cv) == 0 else "given folds",
        instability=one_of("instability", instability, stability.RULES),
        select=one_of("select", select, selection.RULES),
        confirm=flag("confirm", confirm),
        order=order,
        seed=solvers[0].seed,
        max_iter=solvers[0].max_iter,
        target=str(target),
        rows=len(X),
        columns=len(columns),
        data=_digest(columns, [X, y, *(folds if folds and np.ndim(cv) else ())]),
    )

    def compute(runner: Runner) -> Fit:
        with single_thread():
            return survey(design, columns, settings, solvers, method, folds, runner)

    runner = Runner(jobs=jobs, progress=progress)
    result = produce(Fit.KIND, settings, compute, runner, output, force)
    warn_unconverged(result.converged)
    if result.selected and result.nonzeros.any() and not result.nonzeros[result.stable].any():
        message = "the model is empty only because no other is stable: try a larger a, or LASSO"
        warnings.warn(message, stacklevel=2)
    return result


def _column_names(names: Any, count: int) -> Array:
    if names is None:
        return np.array([f"x{j + 1}" for j in range(count)])
    listed = [str(name) for name in np.atleast_1d(names)]
    if len(listed) != count:
        raise InputError(f"names must hold one name for each of {count} columns, not {len(listed)}")
    name, times = Counter(listed).most_common(1)[0]
    if times > 1:
        raise InputError(f"{times} columns are called {name!r}: each needs a name of its own")
    return np.array(listed)


def _digest(names: Array, arrays: list[Array]) -> str:
    digest = hashlib.sha256(repr((names.tolist(), [each.shape for each in arrays])).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array, "<f8").data)
    return digest.hexdigest()[:16]
