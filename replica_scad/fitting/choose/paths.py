"""The paths of a fit, one for each a, carried as far down in λ as could pay."""

import math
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
    """Every path at every λ, or for a quick fit each path until it has nothing more to gain."""
    rules = settings.cv if settings.cv in FORMULAS else "approx", settings.instability
    lams = lam_grid(settings.lam, problem, [solver.J for solver in solvers])

    def run(task: Any, arguments: list[tuple[Any, ...]], label: str) -> list[Track]:
        return [Track.of(outcome) for outcome in runner.map(task, arguments, label)]

    if settings.quick:
        while settings.lam is None and len(more := further_lams(lams)):
            lams = np.concatenate([lams, more])
    tasks = [(problem, solver, lams, *rules) for solver in solvers]
    tracks = run(_follow_while_it_pays if settings.quick else _follow, tasks, "paths")
    if settings.quick and settings.lam is None:
        lams = lams[: max(len(track.places) for track in tracks)]
    while True:
        pairs = list(zip(solvers, tracks, strict=True))
        paths = _stacked(lams, tracks, [path_values(problem, *pair, *rules) for pair in pairs])
        if settings.quick and settings.lam is None:
            return paths
        too_short, more = ends_too_soon(problem, *paths[:3]), further_lams(lams)
        if not too_short or settings.lam is not None or not len(more):
            return paths._replace(too_short=too_short)
        onward = [(problem, solver, more, *rules, track.end()) for solver, track in pairs]
        below = run(_follow, onward, f"paths-from-{len(lams) + 1}")
        tracks = [track.then(each) for track, each in zip(tracks, below, strict=True)]
        lams = np.concatenate([lams, more])


def _follow(*arguments: Any) -> Outcome:
    return follow(*arguments).outcome()


def _follow_while_it_pays(
    problem: Problem, solver: Solver, lams: Array, method: str, instability: str
) -> Outcome:
    track, done = None, 0
    while done < len(lams):
        end = max(done + 2, np.count_nonzero(lams > lams[done] * math.exp(-STEP * _QUICK_STEPS)))
        below = follow(problem, solver, lams[done:end], method, instability, track and track.end())
        track, done = track.then(below) if track else below, end
        values = path_values(problem, solver, track, method, instability)
        if not ends_too_soon(problem, lams[:end], *_stacked(lams[:end], [track], [values])[1:3]):
            break
    assert track is not None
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
