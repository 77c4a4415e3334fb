"""The paths of a fit, one for each a, carried as far down in λ as could pay."""

from typing import Any, NamedTuple

import numpy as np

from ...common.records import Array
from ...running.tasks import Outcome, Runner
from ..cv.formula import FORMULAS
from ..result import FitSettings
from ..solve.annealing import STEP, lam_grid
from ..solve.problem import Problem
from ..solve.solver import Solver
from ..track import PathValues, Track, follow, path_values
from .grid_end import ends_too_soon, further_lams

_QUICK_STEPS = 12  # a quick path goes on by this many annealing steps at a time


class Paths(NamedTuple):
    """The arrays of `values` are shaped (a, lam), and its `coef` (a, lam, used)."""

    lams: Array
    used: Array
    values: PathValues
    solved: Array
    too_short: bool  # whether a smaller λ could still pay


def solve_paths(
    problem: Problem, solvers: list[Solver], settings: FitSettings, runner: Runner
) -> Paths:
    """Every path at every λ, or for a quick fit each until it is unstable or past its best."""
    rules = settings.cv if settings.cv in FORMULAS else "approx", settings.instability
    lams = lam_grid(settings.lam, problem, [solver.J for solver in solvers])
    tasks: list[tuple[Any, ...]] = [(problem, solver, lams, *rules) for solver in solvers]
    outcomes = runner.map(_follow_while_it_pays if settings.quick else _follow, tasks, "paths")
    tracks = [Track.of(outcome) for outcome in outcomes]
    while True:
        values = [path_values(problem, *pair, *rules) for pair in zip(solvers, tracks, strict=True)]
        paths = _stacked(lams, tracks, values)
        too_short, more = ends_too_soon(problem, *paths[:3]), further_lams(lams)
        if not too_short or settings.lam is not None or not len(more):
            return paths._replace(too_short=too_short)
        rows = np.flatnonzero(paths.values.stable[:, -1] | (not settings.quick))
        tasks = [(problem, solvers[row], more, *rules, tracks[row].end()) for row in rows]
        outcomes = runner.map(_follow, tasks, f"paths-from-{len(lams) + 1}")
        for row, outcome in zip(rows, outcomes, strict=True):
            tracks[row] = tracks[row].then(Track.of(outcome))
        lams = np.concatenate([lams, more])


def _follow(*arguments: Any) -> Outcome:
    return follow(*arguments).outcome()


def _follow_while_it_pays(
    problem: Problem, solver: Solver, lams: Array, method: str, instability: str
) -> Outcome:
    stretch = np.log(lams[0] / lams) // (_QUICK_STEPS * STEP)
    first, *others = np.split(lams, np.flatnonzero(np.diff(stretch)) + 1)
    track = follow(problem, solver, first, method, instability)
    for more in others:
        values = path_values(problem, solver, track, method, instability)
        if not values.stable[-1]:
            break
        # One outlier can raise the error for long, but raises its error bar just as much.
        if values.cv_error[-1] > values.cv_error.min() + values.cv_se[-1]:
            alone = _stacked(lams[: len(track.places)], [track], [values])
            if not ends_too_soon(problem, *alone[:3]):
                break
        track = track.then(follow(problem, solver, more, method, instability, track.end()))
    return track.outcome()


def _stacked(lams: Array, tracks: list[Track], paths: list[PathValues]) -> Paths:
    """Where a path was not solved, a number is NaN, a count -1 and a flag false."""
    used = np.unique(np.concatenate([track.found.used for track in tracks]))
    solved = np.arange(len(lams)) < np.array([[len(track.places)] for track in tracks])
    blank = {"f": np.nan, "i": -1, "b": False}
    coef = np.zeros((*solved.shape, len(used)))
    rest = [np.full(solved.shape, blank[each.dtype.kind]) for each in paths[0][1:]]
    for row, (track, path) in enumerate(zip(tracks, paths, strict=True)):
        coef[row][: len(path.coef), np.searchsorted(used, track.found.used)] = path.coef
        for array, values in zip(rest, path[1:], strict=True):
            array[row, : len(values)] = values
    coef[~solved] = np.nan
    return Paths(lams, used, PathValues(coef, *rest), solved, False)
