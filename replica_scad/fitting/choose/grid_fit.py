"""Paths for every a, literal CV where it is wanted, and the choice among them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.checks import Grid, grid
from ...common.records import Array
from ...errors import InputError
from ...penalties import Penalty, penalty_of
from ...running.tasks import Runner, single_thread
from ..cv.literal import literal_cv, split
from ..result import Fit, FitSettings, Selected, ties_for_least
from ..solve.annealing import DEFAULT_COUNT
from ..solve.problem import Problem
from ..solve.solver import Solver, a_unit
from . import selection
from .paths import solve_paths
from .selection import Point, Scores

# Correlated columns need a large a to be stable, so the scan runs on towards LASSO.
_USUAL_A = (1.2, 1.5, 2, 2.2, 2.5, 3, 3.7, 5, 7, 10, 15, 20, 30, 50, 100, 300, 1000)
_QUICK_A = (2.5, 3.7, 10, 50, 1000)
# A quick fit refits a path to this many λ beyond the formula's least error.
_QUICK_BEYOND = 5
# Every point is solved and stored: this many take minutes on a small table.
MAX_POINTS = 1_000_000
# A grid far finer than the default may hold this many coefficients, which take 2 GB.
_FINE_GRID, _MAX_COEFFICIENTS = 10_000, 250_000_000


def a_values(penalty: Penalty, a: Grid | None, lam: Grid | None, quick: bool) -> Array:
    """The values of a that `fit` scans, ascending. Refuses a grid that could not be finished."""
    if a is None and penalty.a_min is not None:
        usual = a_unit(penalty) * np.array(_QUICK_A if quick else _USUAL_A)
        a = usual[usual > penalty.a_min]
    values = np.unique(penalty.a_grid(a))
    count = DEFAULT_COUNT if lam is None else len(grid("lam", lam))
    # A path is annealed through the default steps, however few λ are asked for.
    if len(values) * max(count, DEFAULT_COUNT) > MAX_POINTS:
        raise InputError(
            f"the grid of {count:,} λ × {len(values):,} a is too large: the limit is "
            f"{MAX_POINTS:,} points, and {MAX_POINTS // DEFAULT_COUNT:,} values of a"
        )
    return values


def fit_grid(
    problem: Problem, names: Array, settings: FitSettings, folds: list[Array] | None, runner: Runner
) -> Fit:
    """The whole fit. Given `folds`, literal CV covers every point and decides the choice."""
    count = len(settings.a) * (DEFAULT_COUNT if settings.lam is None else len(settings.lam))
    ridges = np.zeros(1) if settings.ridge is None else settings.ridge
    nonzeros = problem.width if ridges.any() else min(problem.rows, problem.width)
    most = max(_FINE_GRID, _MAX_COEFFICIENTS // nonzeros)
    if count > most:
        raise InputError(
            f"the solutions at {count:,} points of λ and a are too many to store: for a table "
            f"of {problem.rows:,} × {problem.width:,} the limit is {most:,} points"
        )
    best, least = None, []
    with single_thread():
        problem = problem.for_many_paths()
        for ridge in ridges:
            found = _at_ridge(problem, names, settings, ridge, folds, runner)
            least.append(_least_error(found))
            if best is None or not best.selected or least[-1][0] < np.nanmin(least[:-1], axis=0)[0]:
                best = found
    assert best is not None
    if settings.ridge is None:
        return best
    error, se = np.transpose(least)
    return replace(best, ridge=ridges, ridge_cv_error=error, ridge_cv_se=se)


def _least_error(found: Fit) -> tuple[float, float]:
    """What ridges are compared by: literal CV on the same folds, or without it the formula."""
    error, se = found.literal_cv_error, found.literal_cv_se
    if found.literal == "none":
        error, se = found.cv_error, found.cv_se
    point = Scores(np.where(found.stable, error, np.nan), se).choose(found.nonzeros, "min")
    return (np.nan, np.nan) if point is None else (error[point], se[point])


def _at_ridge(
    problem: Problem,
    names: Array,
    settings: FitSettings,
    ridge: float,
    folds: list[Array] | None,
    runner: Runner,
) -> Fit:
    """The paths, whose literal errors are then filled in as the choice asks for them."""
    penalty = penalty_of(settings.penalty, ridge)
    options = settings.order, None, settings.seed, settings.max_iter
    solvers = [Solver(penalty, float(a), *options) for a in settings.a]
    paths = solve_paths(problem, solvers, settings, runner)
    shape = paths["stable"].shape
    error, se = np.full((2, *shape), np.nan)
    unchecked = {"literal_cv_error": error, "literal_cv_se": se, "hopeful": np.zeros(shape, bool)}
    fit = Fit(settings, "none", None, settings.a, column=names, **paths, **unchecked)
    units, everywhere = problem.units.max() + 1, folds is not None
    if folds is None:
        usual = selection.default_folds(units, problem.rows * problem.width, settings.quick)
        folds = split(usual, problem, settings.seed)

    def refit(row: int, count: int | None = None) -> tuple[Array, Array]:
        """Literal CV on the first `count` points of a row: by default those that could be chosen.

        Returns the row's errors, NaN where it is not stable, and their error bars.
        """
        part, label = slice(count or _candidates(fit, row)), f"literal-cv-{row + 1}"
        found = literal_cv(problem, solvers[row], fit.lam[part], folds, runner, label)
        error[row, part], se[row, part], converged = found
        fit.converged[row, part] &= converged
        fit.stable[row, part] &= np.logical_and.accumulate(converged)
        return np.where(fit.stable[row], error[row], np.nan), se[row]

    point, by_formula = _choose(fit, refit, everywhere)
    fit.hopeful[:] = Scores(fit.cv_error, fit.cv_se).exceeded_by(error)
    if not np.isfinite(error).any():
        literal = "none"
    elif len(folds) < units:
        literal = f"{len(folds)}-fold"
    else:
        literal = "leave-one-out" if problem.groups is None else "leave-one-group-out"
    selected = None if point is None else _model_at(fit, point, penalty.ridge, by_formula)
    return replace(fit, literal=literal, selected=selected)


def _candidates(fit: Fit, row: int) -> int:
    """How many points of a row could be chosen: the stable ones, or in a quick fit fewer."""
    count = int(fit.stable[row].sum())
    if not fit.settings.quick:
        return count
    return min(count, int(ties_for_least(fit.cv_error[row, :count]).argmax()) + 1 + _QUICK_BEYOND)


def _choose(
    fit: Fit, refit: Callable[..., tuple[Array, Array]], everywhere: bool
) -> tuple[Point | None, bool]:
    """The point, and whether the formula chose it. Literal CV does if it is done `everywhere`."""
    settings = fit.settings
    if settings.one_point and fit.converged.all() and not fit.stable.any():
        if literal := settings.confirm or everywhere:
            refit(0, 1)
        return (0, 0), not literal
    if everywhere:
        rows = [refit(row, count) for row, count in enumerate((~fit.unsolved).sum(axis=1))]
        return Scores(*np.stack(rows, axis=1)).choose(fit.nonzeros, settings.select), False
    formula = Scores(np.where(fit.stable, fit.cv_error, np.nan), fit.cv_se)
    if settings.confirm:
        return selection.confirm(formula, fit.nonzeros, settings.select, refit)
    return formula.choose(fit.nonzeros, settings.select), True


def _model_at(fit: Fit, point: Point, ridge: float, by_formula: bool) -> Selected:
    terms = np.flatnonzero(fit.coef[point])
    numbers = ("intercept", "cv_error", "cv_se", "literal_cv_error", "literal_cv_se")
    checked = fit.stable[point] and np.isfinite(fit.literal_cv_error[point])
    return Selected(
        lam=float(fit.lam[point[1]]),
        a=float(fit.a[point[0]]),
        ridge=ridge,
        confirmed=bool(checked and not fit.hopeful[point]),
        chosen_by="formula" if by_formula else "literal",
        name=fit.column[fit.used[terms]],
        position=fit.used[terms],
        coef=fit.coef[point][terms],
        **{name: getattr(fit, name)[point].item() for name in numbers},
    )
