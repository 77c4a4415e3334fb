"""Paths for every a, literal CV where it is wanted, and the choice among them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common.checks import Grid, grid
from ...common.records import Array
from ...errors import InputError
from ...penalties import Penalty, penalty_of
from ...running.tasks import Outcome, Runner, single_thread
from ..cv.formula import FORMULAS
from ..cv.literal import literal_cv, split
from ..result import Fit, FitSettings, Selected
from ..solve.annealing import DEFAULT_COUNT, lam_grid
from ..solve.problem import Problem
from ..solve.solver import Solver, a_unit
from ..track import PathValues, Track, follow, path_values
from . import selection
from .grid_end import ends_too_soon, further_lams
from .selection import Scores

# Correlated columns need a large a to be stable, so the scan runs on towards LASSO.
_USUAL_A = (1.2, 1.5, 2, 2.2, 2.5, 3, 3.7, 5, 7, 10, 15, 20, 30, 50, 100, 300, 1000)
# Every point is solved and stored: this many take minutes on a small table.
MAX_POINTS = 1_000_000
# A grid far finer than the default may hold this many coefficients, which take 2 GB.
_FINE_GRID, _MAX_COEFFICIENTS = 10_000, 250_000_000


def a_values(penalty: Penalty, a: Grid | None, lam: Grid | None) -> Array:
    """The values of a that `fit` scans, ascending. Refuses a grid that could not be finished."""
    if a is None and penalty.a_min is not None:
        usual = a_unit(penalty) * np.array(_USUAL_A)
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
    most = max(_FINE_GRID, _MAX_COEFFICIENTS // min(problem.rows, problem.width))
    if count > most:
        raise InputError(
            f"the solutions at {count:,} points of λ and a are too many to store: for a table "
            f"of {problem.rows:,} × {problem.width:,} the limit is {most:,} points"
        )
    with single_thread():
        return _fit_grid(problem.for_many_paths(), names, settings, folds, runner)


def _fit_grid(
    problem: Problem, names: Array, settings: FitSettings, folds: list[Array] | None, runner: Runner
) -> Fit:
    options = settings.order, None, settings.seed, settings.max_iter
    solvers = [Solver(penalty_of(settings.penalty), float(a), *options) for a in settings.a]
    lams, used, paths, too_short = _paths(problem, solvers, settings, runner)
    everywhere = folds is not None
    if folds is None:
        usual = selection.default_folds(problem.rows, len(names))
        folds = split(usual, problem, settings.seed)
    check = _Check(problem, solvers, lams, paths, folds, runner)
    formula = Scores(np.where(paths.stable, paths.cv_error, np.nan), paths.cv_se)
    if everywhere:
        errors = [check.refit(row, len(lams))[0] for row in range(len(solvers))]
        point = Scores(np.array(errors), check.se).choose(paths.nonzeros, settings.select)
        by_formula = False
    elif settings.confirm:
        point, by_formula = selection.confirm(formula, paths.nonzeros, settings.select, check.refit)
    else:
        point, by_formula = formula.choose(paths.nonzeros, settings.select), True
    hopeful = Scores(paths.cv_error, paths.cv_se).exceeded_by(check.error)
    selected = None
    if point is not None:
        terms = np.flatnonzero(paths.coef[point])
        selected = Selected(
            lam=float(lams[point[1]]),
            a=solvers[point[0]].a,
            intercept=float(paths.intercept[point]),
            cv_error=float(paths.cv_error[point]),
            cv_se=float(paths.cv_se[point]),
            literal_cv_error=float(check.error[point]),
            literal_cv_se=float(check.se[point]),
            confirmed=bool(np.isfinite(check.error[point]) and not hopeful[point]),
            chosen_by="formula" if by_formula else "literal",
            name=names[used[terms]],
            position=used[terms],
            coef=paths.coef[point][terms],
        )
    literal = "leave-one-out" if len(folds) == problem.rows else f"{len(folds)}-fold"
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
        **{name: values for name, values in paths._asdict().items() if name != "cost"},
    )


def _paths(
    problem: Problem, solvers: list[Solver], settings: FitSettings, runner: Runner
) -> tuple[Array, Array, PathValues, bool]:
    """The λ, the columns in use, the paths, and whether a smaller λ could still pay."""
    rules = settings.cv if settings.cv in FORMULAS else "approx", settings.instability
    lams = lam_grid(settings.lam, problem, [solver.J for solver in solvers])
    tasks = [(problem, solver, lams, *rules) for solver in solvers]
    tracks = [Track.of(outcome) for outcome in runner.map(_follow, tasks, "paths")]
    while True:
        pairs = list(zip(solvers, tracks, strict=True))
        used, paths = _stacked(tracks, [path_values(problem, *pair, *rules) for pair in pairs])
        too_short, more = ends_too_soon(problem, lams, used, paths), further_lams(lams)
        if not too_short or settings.lam is not None or not len(more):
            return lams, used, paths, too_short
        last = np.array([-1])
        onward = [(problem, solver, more, *rules, track.found.at(last)) for solver, track in pairs]
        below = runner.map(_follow, onward, f"paths-from-{len(lams) + 1}")
        tracks = [track.then(Track.of(each)) for track, each in zip(tracks, below, strict=True)]
        lams = np.concatenate([lams, more])


def _follow(*arguments: Any) -> Outcome:
    return follow(*arguments).outcome()


def _stacked(tracks: list[Track], paths: list[PathValues]) -> tuple[Array, PathValues]:
    """The columns that any path uses, and the paths with a as their first axis."""
    used = np.unique(np.concatenate([track.found.used for track in tracks]))
    coef = np.zeros((len(paths), len(paths[0].coef), len(used)))
    for row, track, path in zip(coef, tracks, paths, strict=True):
        row[:, np.searchsorted(used, track.found.used)] = path.coef
    return used, PathValues(coef, *map(np.stack, zip(*(path[1:] for path in paths), strict=True)))


@dataclass
class _Check:
    """Literal CV, one row of the grid at a time. A fold that fails marks its point in `paths`."""

    problem: Problem
    solvers: list[Solver]
    lams: Array
    paths: PathValues
    folds: list[Array]
    runner: Runner
    error: Array = field(init=False)
    se: Array = field(init=False)

    def __post_init__(self) -> None:
        self.error, self.se = np.full((2, *self.paths.stable.shape), np.nan)

    def refit(self, row: int, count: int | None = None) -> tuple[Array, Array]:
        """Refit the first `count` points of a row, by default its stable ones.

        Returns the row's errors, NaN where it is not stable, and their error bars.
        """
        solver, paths = self.solvers[row], self.paths
        part = np.s_[: count or int(paths.stable[row].sum())]
        label = f"literal-cv-{row + 1}"
        found = literal_cv(self.problem, solver, self.lams[part], self.folds, self.runner, label)
        self.error[row, part], self.se[row, part] = found.cv_error, found.cv_se
        paths.converged[row, part] &= found.converged
        paths.stable[row, part] &= np.logical_and.accumulate(found.converged)
        return np.where(paths.stable[row], self.error[row], np.nan), self.se[row]
