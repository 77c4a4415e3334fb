"""Where a penalty stops paying: between the models of a scan, where its gain falls to 1%."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.records import Array, over
from ..running.tasks import Outcome, Runner
from . import optimum
from .model import Family, Model, family_of

PAYS = 1 / 0.99  # the error of the best LASSO over that of the optimum

_NAMES = ("alpha", "rho0", "noise", "snr")
_TASK_POINTS = 16
_TOLERANCE = 1e-4  # of the logarithm of a number, or of the SNR in dB
_FAINT_SNR = 100.0  # in dB: stands for no noise at the end of an interval


@dataclass(frozen=True, eq=False)
class Boundary:
    """The models at which the optimum lowers the error of the best LASSO by 1%.

    Each lies between two neighbours of the grid, `along` one axis, and `pays_below` tells on which
    side the gain is larger. Those of one `branch` are in their order along a line in the plane of
    the two longest axes.
    """

    alpha: Array = over("point")
    rho0: Array = over("point")
    noise: Array = over("point")
    snr: Array = over("point")
    along: Array = over("point", flags=_NAMES)
    pays_below: Array = over("point")
    branch: Array = over("point")
    converged: Array = over("point")

    def records(self) -> list[dict[str, Any]]:
        """One dict for each point."""
        rows = zip(*(values.tolist() for values in vars(self).values()), strict=True)
        return [dict(zip(vars(self), row, strict=True)) for row in rows]


def sliced_axis(shape: tuple[int, ...]) -> int:
    """The axis that is not in the plane of a map: the last of the shortest."""
    return 2 - int(np.argmin(shape[::-1]))


def find_boundary(
    family: Family,
    axes: dict[str, Array],
    gain: Array,
    exact: Array,
    best_ridge: bool,
    runner: Runner,
) -> Boundary:
    """One point between every two neighbours of the grid of which just one pays.

    Where LASSO is `exact`, nothing pays without noise, but that says nothing of the least noise.
    """
    names, pays = list(axes), gain >= PAYS
    edges = [(k, *at) for k in range(3) for at in np.argwhere(np.diff(pays, axis=k)).tolist()]
    edges = [(k, i, j, n) for k, i, j, n in edges if k < 2 or not exact[i, j, n : n + 2].any()]
    edges, branch = _in_order(edges, sliced_axis(gain.shape))
    intervals = []
    for k, *at in edges:
        ends = np.array([at, at + np.eye(3, dtype=int)[k]]).T
        place = {name: axes[name][i] for name, i in zip(names, at, strict=True)}
        intervals.append((place, names[k], axes[names[k]][ends[k]], gain[tuple(ends)]))
    starts = range(0, len(intervals), _TASK_POINTS)
    tasks = [(family_of(family), intervals[k : k + _TASK_POINTS], best_ridge) for k in starts]
    outcomes = runner.map(_crossings, tasks, "boundary")
    found = {key: np.concatenate([[], *(x[key] for x in outcomes)]) for key in (*_NAMES, "sure")}
    return Boundary(
        **{name: found[name] for name in _NAMES},
        along=np.array([name for _, name, _, _ in intervals], str),
        pays_below=np.array([ends[0] >= PAYS for *_, ends in intervals], bool),
        branch=np.array(branch, int),
        converged=found["sure"].astype(bool),
    )


def _in_order(edges: list[tuple[int, ...]], sliced: int) -> tuple[list[tuple[int, ...]], list[int]]:
    """The crossed edges (axis, *lower corner) in order, as in marching squares, and their lines."""
    cells = defaultdict(list)
    for edge in edges:
        if edge[0] != sliced:
            across, corner = np.eye(3, dtype=int)[3 - sliced - edge[0]], np.array(edge[1:])
            cells[tuple(corner)].append(edge)
            cells[tuple(corner - across)].append(edge)
    beside: dict[tuple[int, ...], list[tuple[int, ...]]] = {edge: [] for edge in edges}
    for crossed in cells.values():
        # Of four edges, the two of each axis come in turn, and adjacent ones are joined.
        half = len(crossed) // 2
        for one, other in zip(crossed[:half], crossed[half:], strict=False):
            beside[one].append(other)
            beside[other].append(one)
    line: dict[tuple[int, ...], int] = {}
    count = 0
    for start in sorted(edges, key=lambda edge: (len(beside[edge]) > 1, edge[1:])):
        if start not in line:
            ahead = [start]
            while ahead:
                line[ahead[0]] = count
                ahead = [edge for edge in beside[ahead[0]] if edge not in line]
            count += 1
    return list(line), list(line.values())


def _excess(gain: Array) -> Array:
    """0 at the boundary, and nearly linear, since the gain sets in as a square."""
    return np.sqrt(np.clip(np.log(gain), 0, 1)) - np.sqrt(np.log(PAYS))


@np.errstate(all="ignore")
def _crossings(shared: dict[str, Any], intervals: list[Any], best_ridge: bool) -> Outcome:
    from scipy.optimize.elementwise import find_root  # slow to load

    def place_at(k: int, x: float) -> dict[str, Any]:
        place, name, *_ = intervals[k]
        return place | {name: x if name == "snr" else np.exp(x)}

    def positions(place: dict[str, Any], name: str, ends: Array, _: Array) -> Array:
        if name == "snr":
            return np.where(np.isinf(ends), max(_FAINT_SNR, ends[0] + 10), ends)
        if not ends[0]:
            faint = Model(**place, **shared).varied(snr=_FAINT_SNR).noise
            ends = np.array([min(faint, ends[1] / 10), ends[1]])
        return np.log(ends)

    ends, sure = np.array([positions(*each) for each in intervals]), np.ones(len(intervals), bool)
    known = _excess(np.array([gains for *_, gains in intervals]))

    def excess(x: Array, which: Array) -> Array:
        which = which.astype(int)
        if (at_end := ends[which] == x[:, None]).any(axis=1).all():
            return known[which][at_end]
        models = [Model(**place_at(*each), **shared) for each in zip(which, x, strict=True)]
        models, tuned = optimum.best_ridge(models) if best_ridge else (models, True)
        found = optimum.optima(models, ranges=False)
        sure[which] &= found.best["converged"] & tuned
        error, lasso = found.best["input_mse"], found.lasso["input_mse"]
        return _excess(np.where(error == lasso, 1, lasso / error))

    each = np.arange(len(intervals))
    roots = find_root(excess, tuple(ends.T), args=(each,), tolerances={"xatol": _TOLERANCE})
    sure &= roots.success
    places = [place_at(*x) for x in enumerate(np.where(roots.success, roots.x, ends.mean(axis=1)))]
    models = [Model(**place, **shared) for place in places]
    found = {name: np.array([getattr(model, name) for model in models]) for name in _NAMES}
    # The values of the grid stay as they were given, so that a slice can find its points.
    found["snr"][:] = [place.get("snr", x) for place, x in zip(places, found["snr"], strict=True)]
    return found | {"sure": sure}
