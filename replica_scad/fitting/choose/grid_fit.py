"""Paths for every a, literal CV where it is wanted, and the choice among them."""

from dataclasses import dataclass, field, replace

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
from ..track import PathValues
from . import selection
from .paths import solve_paths
from .selection import Scores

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
    penalty = penalty_of(settings.penalty, ridge)
    options = settings.order, None, settings.seed, settings.max_iter
    solvers = [Solver(penalty, float(a), *options) for a in settings.a]
    lams, used, paths, solved, too_short = solve_paths(problem, solvers, settings, runner)
    units, everywhere = problem.units.max() + 1, folds is not None
    if folds is None:
        usual = selection.default_folds(units, problem.rows * len(names), settings.quick)
        folds = split(usual, problem, settings.seed)
    check = _Check(problem, solvers, lams, paths, folds, runner, settings.quick)
    point, by_formula = _choose(check, settings, solved if everywhere else None)
    hopeful = Scores(paths.cv_error, paths.cv_se).exceeded_by(check.error)
    selected = None
    if point is not None:
        terms = np.flatnonzero(paths.coef[point])
        selected = Selected(
            lam=float(lams[point[1]]),
            a=solvers[point[0]].a,
            ridge=penalty.ridge,
            intercept=float(paths.intercept[point]),
            cv_error=float(paths.cv_error[point]),
            cv_se=float(paths.cv_se[point]),
            literal_cv_error=float(check.error[point]),
            literal_cv_se=float(check.se[point]),
            confirmed=bool(paths.stable[point] & np.isfinite(check.error[point]) & ~hopeful[point]),
            chosen_by="formula" if by_formula else "literal",
            name=names[used[terms]],
            position=used[terms],
            coef=paths.coef[point][terms],
        )
    literal = f"{len(folds)}-fold"
    if len(folds) == units:
        literal = "leave-one-out" if problem.groups is None else "leave-one-group-out"
    return Fit(
        settings=settings,
        literal=literal if np.isfinite(check.error).any() else "none",
        selected=selected,
        a=settings.a,
        lam=lams,
        column=names,
        used=used,
        scale=problem.scale[used],
        literal_cv_error=check.error,
        literal_cv_se=check.se,
        hopeful=hopeful,
        grid_too_short=too_short,
        solved=solved if settings.quick else None,
        **{name: values for name, values in paths._asdict().items() if name != "cost"},
    )


def _choose(
    check: "_Check", settings: FitSettings, refitted: Array | None
) -> tuple[selection.Point | None, bool]:
    """The point, and whether the formula chose it. If some are to be `refitted`, those decide."""
    paths = check.paths
    if settings.one_point and paths.converged.all() and not paths.stable.any():
        if literal := settings.confirm or refitted is not None:
            check.refit(0, 1)
        return (0, 0), not literal
    if refitted is not None:
        errors = [check.refit(row, count)[0] for row, count in enumerate(refitted.sum(axis=1))]
        return Scores(np.array(errors), check.se).choose(paths.nonzeros, settings.select), False
    formula = Scores(np.where(paths.stable, paths.cv_error, np.nan), paths.cv_se)
    if settings.confirm:
        return selection.confirm(formula, paths.nonzeros, settings.select, check.refit)
    return formula.choose(paths.nonzeros, settings.select), True


@dataclass
class _Check:
    """Literal CV, one row of the grid at a time. A fold that fails marks its point in `paths`."""

    problem: Problem
    solvers: list[Solver]
    lams: Array
    paths: PathValues
    folds: list[Array]
    runner: Runner
    quick: bool
    error: Array = field(init=False)
    se: Array = field(init=False)

    def __post_init__(self) -> None:
        self.error, self.se = np.full((2, *self.paths.stable.shape), np.nan)

    def refit(self, row: int, count: int | None = None) -> tuple[Array, Array]:
        """Refit the first `count` points of a row: by default all stable ones, or fewer if quick.

        Returns the row's errors, NaN where it is not stable, and their error bars.
        """
        solver, paths = self.solvers[row], self.paths
        if count is None:
            count = int(paths.stable[row].sum())
            if self.quick:
                least = int(ties_for_least(paths.cv_error[row, :count]).argmax())
                count = min(count, least + 1 + _QUICK_BEYOND)
        part = np.s_[:count]
        label = f"literal-cv-{row + 1}"
        found = literal_cv(self.problem, solver, self.lams[part], self.folds, self.runner, label)
        self.error[row, part], self.se[row, part] = found.cv_error, found.cv_se
        paths.converged[row, part] &= found.converged
        paths.stable[row, part] &= np.logical_and.accumulate(found.converged)
        return np.where(paths.stable[row], self.error[row], np.nan), self.se[row]
