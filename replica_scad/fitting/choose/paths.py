"""The paths of a fit, one for each a, carried as far down in λ as could pay."""

from typing import Any

import numpy as np

from ...common.records import Array
from ...running.tasks import Outcome, Runner
from ..cv.formula import FORMULAS
from ..result import FitSettings
from ..solve.annealing import STEP, lam_grid
from ..solve.problem import Problem
from ..solve.solver import Solver
from ..track import Track, Tracker
from .grid_end import ends_too_soon, further_lams

_QUICK_STEPS = 12  # a quick path goes on by this many annealing steps at a time
_UNSOLVED = {"f": np.nan, "i": -1, "b": False}  # as a number, a count and a flag


def solve_paths(
    problem: Problem, solvers: list[Solver], settings: FitSettings, runner: Runner
) -> dict[str, Any]:
    """Their fields of a `Fit`. In a quick fit each path ends once unstable or past its best."""
    method = settings.cv if settings.cv in FORMULAS else "approx"
    trackers = [Tracker(problem, solver, method, settings.instability) for solver in solvers]
    lams = lam_grid(settings.lam, problem, [solver.J for solver in solvers])
    task = _follow_while_it_pays if settings.quick else Tracker.follow
    tracks = runner.map(task, [(tracker, lams) for tracker in trackers], "paths")
    while True:
        paths = [tracker.values(track) for tracker, track in zip(trackers, tracks, strict=True)]
        found = _stacked(lams, paths)
        too_short, more = ends_too_soon(problem, found), further_lams(lams)
        if not too_short or settings.lam is not None or not len(more):
            found["scale"] = problem.scale[found["used"]]
            solved = found["nonzeros"] >= 0 if settings.quick else None
            return {**found, "solved": solved, "grid_too_short": too_short}
        rows = np.flatnonzero(found["stable"][:, -1] | (not settings.quick))
        tasks = [(trackers[row], more, tracks[row]) for row in rows]
        longer = runner.map(Tracker.follow, tasks, f"paths-past-{len(lams)}")
        for row, track in zip(rows, longer, strict=True):
            tracks[row] = track
        lams = np.concatenate([lams, more])


def _follow_while_it_pays(tracker: Tracker, lams: Array) -> Track:
    stretch = np.log(lams[0] / lams) // (_QUICK_STEPS * STEP)
    first, *others = np.split(lams, np.flatnonzero(np.diff(stretch)) + 1)
    track = tracker.follow(first)
    for more in others:
        path = tracker.values(track)
        if not path["stable"][-1]:
            break
        # One outlier can raise the error for long, but raises its error bar just as much.
        if path["cv_error"][-1] > path["cv_error"].min() + path["cv_se"][-1]:
            alone = _stacked(lams[: len(track["places"])], [path])
            if not ends_too_soon(tracker.problem, alone):
                break
        track = tracker.follow(more, track)
    return track


def _stacked(lams: Array, paths: list[Outcome]) -> Outcome:
    """The values of the paths shaped (a, lam), and their `coef` (a, lam, used)."""
    used = np.unique(np.concatenate([path["used"] for path in paths]))
    found = {"lam": lams, "used": used, "coef": np.zeros((len(paths), len(lams), len(used)))}
    pointwise = paths[0].keys() - found.keys()
    for name in pointwise:
        found[name] = np.full((len(paths), len(lams)), _UNSOLVED[paths[0][name].dtype.kind])
    for row, path in enumerate(paths):
        solved, coef = len(path["coef"]), found["coef"][row]
        coef[:solved, np.searchsorted(used, path["used"])], coef[solved:] = path["coef"], np.nan
        for name in pointwise:
            found[name][row, :solved] = path[name]
    return found
