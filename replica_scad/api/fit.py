"""Fitting a table of data: paths for every a, cross-validation and the choice of a model."""

import hashlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.checks import Grid, checked_seed, grid, one_of
from ..common.records import Array
from ..errors import InputError
from ..fitting.choose import selection
from ..fitting.choose.grid_fit import a_values, fit_grid
from ..fitting.choose.nested import nested_cv, on_rows, outer_folds
from ..fitting.cv import stability
from ..fitting.cv.literal import parse_cv
from ..fitting.inputs import flag, observations
from ..fitting.path import MAX_ITER, make_solver, warn_unconverged
from ..fitting.result import UNSTABLE, Fit, FitSettings
from ..fitting.solve.problem import prepare
from ..penalties import Penalty, penalty_of
from ..running.tasks import Runner
from ..storage.atomic import FilePath
from ..storage.output import produce
from ..tables.columns import Matrix, dense
from ..tables.encode.observations import Names, Observations

# Up to this many cells a sparse matrix is hashed as its dense twin, so that both are one run.
_SMALL_MATRIX = 10_000_000
_HASHED_CELLS = 100_000  # at a time
# Multiplicities become rows while that takes no more than this many for each row, and in all.
_MOST_COPIES, _MOST_COPIED_CELLS = 10, 20_000_000


class Multiplicities(NamedTuple):
    """Weights of which whole numbers mean copies of a row in every respect, as in scikit-learn.

    Paths and literal CV are the same either way. The formula, which decides what is stable, leaves
    out one copy of a repeated row but the whole of a weighted one.
    """

    weights: Any


def fit(
    X: Any,
    y: Any,
    *,
    names: Sequence[str] | None = None,
    target: str = "y",
    penalty: str | Penalty = "scad",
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
    weights: ArrayLike | str | Multiplicities | None = None,
    penalty_weights: ArrayLike | Mapping[str, float] | None = None,
    nested: int | None = None,
    missing: str = "refuse",
    drop: Names | None = None,
    keep: Names | None = None,
    category: Names | None = None,
    ridge: Grid | None = None,
    quick: bool = False,
    group: ArrayLike | str | None = None,
    id: Names | None = None,
    response_id: Names | None = None,
    match: str | None = None,
) -> Fit:
    """Anneal a path for each a, and choose a model from the stable points by cross-validation.

    Parameters
    ----------
    X
        M rows and N columns: an array, a SciPy sparse matrix, a data frame or a `Table`. In the
        last two, repeated words become indicators called COLUMN=LEVEL, and free text and rows
        without a target are left out. A warning tells each thing that is done.
    y
        M values, or the name of a column of X, or a second `Table` with the column `target`.
    names, target
        What the columns of X and y are called; by default a data frame's own, or x1, ….
    penalty
        "scad", "mcp", "lasso", or knots such as "0:1,0.3:1,1:0".
    a
        By default a scan from near the least convex value to 1000.
    lam
        By default from the largest useful λ down, for as long as a smaller one could pay. A single
        λ and a give that model, with a warning if it looks unstable.
    ridge
        Values of G to choose among, which may include 0. See `fit_path`.
    quick
        Solve only what the choice needs: a few a, and each path only as far as could pay.
    intercept, standardize
        Fit an intercept; scale each column to norm 1.
    cv
        "approx" or "self-averaging" chooses by that formula. "loo", a number of folds or a fold
        label for each row adds literal CV at every point, and chooses by that.
    group
        The name of a column of X, or a label for each row. Every kind of CV leaves out the rows
        that share a value together.
    instability
        "auto", or "paper" for the published rule.
    select
        "min" for the least error, "1se" for the sparsest within one standard error of it.
    confirm
        Check the formula's choice by literal CV, and move on where its error was too low.
    nested
        A number of outer folds, in each of which the whole choice is repeated. This gives
        `selected.nested_cv_error`, which is not flattered by the choice.
    order, max_iter
        Of the coordinates, "cyclic" or "random"; the most steps at one λ.
    seed
        For random folds and orders.
    jobs, progress
        The number of workers, by default all cores where that pays; show a bar.
    output, force
        A result file to write; replace it even if it holds another run.
    weights
        One for each row, or the name of a column of X. A weight of 2 counts a row twice.
    penalty_weights
        A factor on λ and the ridge for each column, as a sequence or by name. 0 keeps the column
        in every model.
    missing
        For a missing number in X, "refuse", "drop" its row, or fill in the column's "mean".
    drop, keep, category
        Names of columns to leave out, to have in every model, and to turn into indicators
        whatever they hold.
    id, response_id
        The columns that together name a row, and those of a second table if their names differ.
    match
        "position" pairs the rows of two tables in their order, whatever they hold.

    Returns
    -------
    Fit
        With the chosen model as `selected`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((40, 10))
    >>> y = 3 * X[:, 0] - 2 * X[:, 4] + 0.1 * rng.standard_normal(40)
    >>> model = fit(X, y, a=3.7, select="1se").selected
    >>> model.name.tolist(), model.coef.round(1).tolist()
    (['x1', 'x5'], [3.0, -2.0])
    """
    if cv is None:
        raise InputError("fit chooses its model by cross-validation: for cv=None use fit_path")
    seen = observations(
        X,
        y,
        weights=weights.weights if isinstance(weights, Multiplicities) else weights,
        penalty_weights=penalty_weights,
        cv=cv,
        names=names,
        target=target,
        intercept=intercept,
        missing=missing,
        drop=drop,
        keep=keep,
        category=category,
        id=id,
        response_id=response_id,
        match=match,
        group=group,
    )
    labelled = not np.isscalar(cv)
    if isinstance(weights, Multiplicities) and np.shape(seen.cv) == seen.y.shape:
        seen = _copied(seen)
    problem = prepare(seen, intercept, standardize)
    ridges = np.unique(grid("ridge", 0 if ridge is None else ridge, zero=True))
    penalty, quick = penalty_of(penalty), flag("quick", quick)
    values = a_values(penalty, a, lam, quick)
    solver = make_solver(problem, penalty, values[0], order, None, seed, max_iter)
    _, folds = parse_cv(seen.cv, penalty.with_ridge(ridges[-1]), problem, solver.seed)
    outer = None if nested is None else outer_folds(nested, seen, solver.seed)
    hashed = [seen.X, seen.y, *(folds if folds and labelled else ())]
    hashed += [] if problem.groups is None else [problem.groups]
    settings = FitSettings(
        penalty=penalty.name,
        a=values,
        lam=None if lam is None else np.unique(grid("lam", lam)),
        intercept=problem.intercept,
        standardize=bool(standardize),
        cv="given folds" if labelled else str(cv),
        instability=one_of("instability", instability, stability.RULES),
        select=one_of("select", select, selection.RULES),
        confirm=flag("confirm", confirm),
        order=order,
        seed=solver.seed if output is None else checked_seed(seed),
        max_iter=solver.max_iter,
        target=seen.target,
        rows=len(seen.y),
        columns=len(seen.names),
        data=_digest(seen.names, hashed),
        weights=seen.weights,
        penalty_weights=seen.penalty_weights,
        nested=None if outer is None else len(outer),
        missing=missing,
        ridge=None if ridge is None else ridges,
        quick=quick,
        groups=None if problem.groups is None else int(problem.groups.max()) + 1,
    )

    def compute(runner: Runner) -> Fit:
        found = fit_grid(problem, seen.names, settings, folds, runner)
        model = found.selected
        if model is not None and outer is not None:
            error, se = nested_cv(seen, settings, outer, runner)
            model = replace(model, nested_cv_error=error, nested_cv_se=se)
        return replace(
            found, selected=model, encoding=seen.encoding, named=seen.named, schema=seen.schema
        )

    runner = Runner(jobs=jobs, progress=progress)
    result = produce(Fit.KIND, settings, compute, runner, output, force)
    warn_unconverged(result.converged[~result.unsolved])
    if result.selected and not result.stable.any():
        warnings.warn(UNSTABLE, stacklevel=2)
    elif result.selected and result.nonzeros.max() > 0 and not result.nonzeros[result.stable].any():
        message = "the model is empty only because no other is stable: try a larger a, or LASSO"
        warnings.warn(message, stacklevel=2)
    return result


def _copied(seen: Observations) -> Observations:
    """With small whole-number weights spelled out as rows, each in the fold of its original."""
    times = np.asarray(seen.weights)
    most = min(_MOST_COPIES * len(times), _MOST_COPIED_CELLS / len(seen.names))
    if (times % 1).any() or np.count_nonzero(times) < 2 or times.sum() > most:
        return seen
    return on_rows(seen, np.repeat(np.arange(len(times)), times.astype(int)))._replace(weights=None)


def _digest(names: Array, arrays: list[Matrix]) -> str:
    digest = hashlib.sha256(repr((names.tolist(), [each.shape for each in arrays])).encode())
    for array in arrays:
        if isinstance(array, np.ndarray) or np.prod(array.shape, dtype=float) <= _SMALL_MATRIX:
            by_rows = array if isinstance(array, np.ndarray) else array.tocsr()
            step = max(1, _HASHED_CELLS // int(np.prod(array.shape[1:])))
            parts = (dense(by_rows[i : i + step]) for i in range(0, array.shape[0], step))
        else:
            parts = (part for part in (array.indptr, array.indices, array.data))
        for part in parts:
            digest.update(np.ascontiguousarray(part, "<f8").data)
    return digest.hexdigest()[:16]
