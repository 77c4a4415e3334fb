"""Where a penalty stops paying: between the models of a scan, where its gain falls to 1%."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..common.records import Array, over
from ..running.tasks import Outcome, Runner
from . import optimum
from .model import Family, Model, family_of

PAYS = 1 / 0.99  # the error of the best LASSO over that of the optimum

_NAMES = ("alpha", "rho0", "noise", "snr")
_TASK_POINTS = 50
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


class _Interval(NamedTuple):
    """Two neighbours of the grid, which differ from `place` in the number `along`."""

    place: dict[str, Any]
    along: str
    ends: Array
    gains: Array

    def positions(self, shared: dict[str, Any]) -> Array:
        """The ends in the coordinate of the search: the SNR itself, or a logarithm."""
        low, high = self.ends
        if self.along == "snr":
            return np.array([low, high if high < np.inf else max(_FAINT_SNR, low + 10)])
        low = low or min(Model(**self.place, **shared).varied(snr=_FAINT_SNR).noise, high / 10)
        return np.log([low, high])

    def at(self, position: float) -> dict[str, Any]:
        return self.place | {self.along: position if self.along == "snr" else np.exp(position)}


def ratio(error: Array, other: Array) -> Array:
    """One error over another; 1 where both are 0."""
    with np.errstate(all="ignore"):
        return np.where(error == other, 1.0, error / other)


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
        intervals.append(_Interval(place, names[k], axes[names[k]][ends[k]], gain[tuple(ends)]))
    size = _TASK_POINTS // (1 + best_ridge)
    found = runner.in_parts(_crossings, intervals, size, "boundary", family_of(family), best_ridge)
    return Boundary(
        **{name: found.get(name, np.empty(0)) for name in _NAMES},
        along=np.array([each.along for each in intervals], str),
        pays_below=np.array([each.gains[0] >= PAYS for each in intervals], bool),
        branch=np.array(branch, int),
        converged=found.get("converged", np.empty(0, bool)),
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
def _crossings(intervals: list[_Interval], shared: dict[str, Any], best_ridge: bool) -> Outcome:
    from scipy.optimize.elementwise import find_root  # slow to load

    ends, sure = np.array([x.positions(shared) for x in intervals]), np.ones(len(intervals), bool)
    known = _excess(np.array([x.gains for x in intervals]))

    def excess(positions: Array, which: Array) -> Array:
        which = which.astype(int)
        if (at_end := ends[which] == positions[:, None]).any(axis=1).all():
            return known[which][at_end]
        places = [intervals[k].at(x) for k, x in zip(which, positions, strict=True)]
        models = [Model(**place, **shared) for place in places]
        found = optimum.optima(models, None, best_ridge, ranges=False)
        sure[which] &= found.best["converged"]
        return _excess(ratio(found.lasso["input_mse"], found.best["input_mse"]))

    each = np.arange(len(intervals))
    roots = find_root(excess, tuple(ends.T), args=(each,), tolerances={"xatol": _TOLERANCE})
    points = []
    for place in map(_Interval.at, intervals, np.where(roots.success, roots.x, ends.mean(axis=1))):
        model = Model(**place, **shared)
        # The values of the grid stay as they were given, so that a slice can find its points.
        points.append({name: getattr(model, name) for name in _NAMES} | place)
    found = {name: np.array([point[name] for point in points]) for name in _NAMES}
    return found | {"converged": sure & roots.success}
