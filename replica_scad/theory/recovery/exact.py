"""Without noise: the range of a in which annealing recovers the signal exactly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.records import Array
from ..model import Model
from ..solver.branches import follow_branches
from ..solver.rows import LAM, MAX_A, Rows
from ..solver.search import narrow
from ..solver.state import AT

_SECTIONS, _PLACED = 16, 1e-6  # each end of the range, as a share of the trial spacing
_ZOOMS = 3  # in search of a stable range that lies between two trial values
_USUAL_A = 3.7  # Fan and Li's


@dataclass(frozen=True)
class ExactRecovery:
    """Annealing λ to 0 recovers the signal at every a from `a_low` to `a_high`, which may be ∞.

    The annealed branch is stable all the way at these a, unless `through_rsb`. In that case no a
    avoids the RSB phase, and the theory cannot promise that a real fit gets through.
    """

    a_low: float
    a_high: float
    through_rsb: bool

    def typical_a(self, a_min: float, a_unit: float = 1.0) -> float:
        """An a well inside the range."""
        low, high = self.a_low - a_min, self.a_high - a_min
        middle = (low * high) ** 0.5 if low else high / 2
        return a_min + min(max(4 * low, _USUAL_A * a_unit - a_min), middle)


def unstable_width(rows: Rows) -> Array:
    """How far in ln λ each row is unstable on its way to no error; ∞ if it does not get there."""
    branches = follow_branches(rows, detached=False)
    crossings = branches.special_points.take(branches.special_points.kind == AT)
    first, last = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    np.maximum.at(first, crossings.branch, crossings.points[LAM])
    np.minimum.at(last, crossings.branch, crossings.points[LAM])
    # A crossing that could not be placed still counts as one.
    width = np.nan_to_num(np.maximum(first - last, 0), nan=np.finfo(float).tiny)
    return np.where(branches.recovers, width, np.inf)


def exact_recovery(models: Sequence[Model], heights: Array) -> list[ExactRecovery | None]:
    """For each noiseless model, the range of a, sought from its row of trial `heights`."""
    base = Rows.of(models, np.inf)
    if not base.penalty.has_a:
        exact = unstable_width(base) == 0
        return [ExactRecovery(np.inf, np.inf, False) if yes else None for yes in exact]

    def widths(model: Array, heights: Array) -> Array:
        rows = base.lifted(np.repeat(model, heights.shape[1]), heights.ravel())
        return unstable_width(rows).reshape(heights.shape)

    # The first and the last stand for a_min and for ∞.
    ends = np.log([1e-8 * base.penalty.a_unit, MAX_A])
    heights = np.sort(np.column_stack([heights, np.tile(ends, (len(base), 1))]), axis=1)
    width = widths(np.arange(len(base)), heights)
    trials = list(zip(heights, width, strict=True))
    for _ in range(_ZOOMS):
        todo = [k for k, (_, width) in enumerate(trials) if 0 < width.min() < np.inf]
        if not todo:
            break
        zoom = np.array([_around_least(*trials[k]) for k in todo])
        for k, more, found in zip(todo, zoom, widths(np.array(todo), zoom), strict=True):
            merged, first = np.unique(np.append(trials[k][0], more), return_index=True)
            trials[k] = merged, np.append(trials[k][1], found)[first]

    recovering = np.flatnonzero([width.min() < np.inf for _, width in trials])
    if not recovering.size:
        return [None] * len(base)
    # Each model has two ends, each bracketed by a height inside the range and one outside.
    start, outside = np.hstack([_brackets(*trials[k]) for k in recovering])
    model = np.repeat(recovering, 2)
    through_rsb = np.array([trials[k][1].min() > 0 for k in model])
    span = outside - start

    def recovers(share: Array, k: Array) -> Array:
        width = widths(model[k], (start[k] + share * span[k]).T).T
        return np.where(through_rsb[k], width < np.inf, width == 0)

    inside = start + span * narrow(recovers, 0 * span, 1.0 * (span != 0), _PLACED, _SECTIONS)
    a = base.a_min[model] + np.where(inside == ends[0], 0, np.exp(inside))
    a[inside == ends[1]] = np.inf
    ranges = map(ExactRecovery, a[::2].tolist(), a[1::2].tolist(), through_rsb[::2].tolist())
    return [next(ranges) if k in recovering else None for k in range(len(base))]


def _around_least(heights: Array, width: Array) -> Array:
    low, high = np.clip(width.argmin() + np.array([-1, 1]), 0, len(heights) - 1)
    return np.linspace(heights[low], heights[high], _SECTIONS + 2)[1:-1]


def _brackets(heights: Array, width: Array) -> Array:
    """The two ends of the widest run of recovering heights, above their outer neighbours."""
    good = width == 0 if width.min() == 0 else width < np.inf
    starts, stops = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2).T
    run = np.argmax(heights[stops - 1] - heights[starts])
    inner = np.array([starts[run], stops[run] - 1])
    return heights[np.array([inner, np.clip(inner + np.array([-1, 1]), 0, len(heights) - 1)])]
