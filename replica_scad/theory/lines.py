"""The AT line and the existence limit as ordered curves in the plane of λ and the second axis.

From every crossing of a row, the curve is followed up and down the axis until it meets a row again.
Those arcs tell which crossings are neighbours, through any turn or level stretch.

Each crossing k has two slots for arcs: slot 2k leaves it downwards, and slot 2k + 1 upwards.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..common.records import Array
from .axis import Axis
from .diagram import LimitLine, Line
from .solver import conditions
from .solver.batch import first_of_each, ranges
from .solver.conditions import HEIGHT, Condition
from .solver.continuation import Curves, follow, horner, norm
from .solver.rows import LAM, Rows, V
from .solver.search import narrow
from .solver.state import AT, BOUND, FOLD

_MAX_PROBES = 300
_SPACING = 0.04  # between points, in the logarithmic coordinates
_POINTS_ACROSS = 150  # and at least this many across the range of λ, however narrow it is
_NARROWEST, _BEYOND_RANGE, _MAX_PARTS = 1e-3, 0.1, 500  # the first two in ln λ
_FIRST_STEP, _OVERSHOOT = 0.2, 1.3  # a straight arc passes the next row in one step
# An arc arrives at a crossing within the first distance, or at another arc's tip within the second.
_MEETS_CROSSING, _MEETS_TIP = 0.05, 1e-5
_AT_PAST_BOUND = 1e-9  # the AT line can lie within rounding of the bound
_BELOW_RANGE = 3  # in ln λ: how far an arc is followed out of sight
_EXIT_PLACED = 2.0**-20  # as a share of a step


@dataclass(frozen=True, eq=False)
class _Plane:
    """The rows at some ascending values of an axis, and the range of ln λ that is shown."""

    axis: Axis
    values: Array
    rows: Rows
    low: float
    high: float

    @cached_property
    def heights(self) -> Array:
        return self.axis.height(self.values)

    def log_lam(self, points: Array) -> Array:
        """ln λ in the model's own units."""
        log_power = np.log(self.rows.power[[0, -1]])
        slope = (log_power[1] - log_power[0]) / np.ptp(self.heights)
        return points[LAM] + (log_power[0] + slope * (points[HEIGHT] - self.heights[0])) / 2

    def table(self, points: Array, kind: Array) -> Array:
        """ln λ, the value on the axis and the kind of each point."""
        return np.array([self.log_lam(points), self.axis.value(points[HEIGHT]), kind])


@np.errstate(all="ignore")
def join(axis: Axis, values: Array, crossings: Array, lam: Array) -> dict[str, Any]:
    """`at_line` and `rs_limit` within the range of `lam`, through the rows at ascending `values`.

    Each column of `crossings` has u, the value on the axis, and the kind: AT, FOLD or BOUND.
    """
    low, high = np.log(lam[[0, -1]])
    log_lam = value = kind = np.empty(0)
    if (crossings := crossings[:, np.isin(crossings[HEIGHT], values)]).size:
        plane = _Plane(axis, values, axis.rows(values), low, high)
        log_lam, value, kind = _in_order(plane, crossings)
    inside = (log_lam >= low) & (log_lam <= high)

    def part(which: Array) -> dict[str, Array]:
        branch = np.unique(np.cumsum(~inside)[which], return_inverse=True)[1]
        return {"lam": np.exp(log_lam[which]), "branch": branch} | axis.fields(value[which])

    at, limit = inside & (kind == AT), inside & (kind != AT)
    fold = kind[limit] == FOLD
    return {"at_line": Line(**part(at)), "rs_limit": LimitLine(**part(limit), fold=fold)}


def _in_order(plane: _Plane, crossings: Array) -> Array:
    """ln λ, the value and the kind along each curve in turn, with NaN after each."""
    *u, value, kind = crossings
    row, count = np.searchsorted(plane.values, value), len(value)
    table = np.array([u[LAM] + np.log(plane.rows.power[row]) / 2, value, kind])
    # For each slot, the slot that its arc arrives at and the points on the way.
    partner, between = np.full(2 * count, -1), [np.empty((3, 0))] * (2 * count)
    if len(plane.values) > 1:
        _connect(plane, np.array([*u, plane.heights[row]]), row, kind.astype(int), partner, between)

    pieces, seen = [], np.zeros(count, bool)
    # Open curves start from a loose end; what is left after those is closed.
    for slot in [*np.flatnonzero(partner < 0), *range(2 * count)]:
        if seen[slot // 2]:
            continue
        if partner[slot] < 0:
            pieces.append(between[slot][:, ::-1])
        while slot >= 0 and not seen[slot // 2]:
            seen[slot // 2] = True
            pieces += [table[:, slot // 2, None], between[slot ^ 1]]
            slot = partner[slot ^ 1]
        pieces.append(np.full((3, 1), np.nan))
    return np.hstack(pieces)


def _connect(
    plane: _Plane, start: Array, rows: Array, kinds: Array, partner: Array, between: list
) -> None:
    """Fill in `partner` and `between`, from the point, the row and the kind of each crossing."""
    next_row = np.ravel([rows - 1, rows + 1], order="F")
    slots = np.flatnonzero((next_row >= 0) & (next_row < len(plane.values)))
    row, kind = rows[slots // 2], kinds[slots // 2]
    lower = np.minimum(row, next_row[slots])
    band = plane.heights[np.array([lower, lower + 1])]
    arcs, cornered = _arcs(plane, start[:, slots // 2], row, kind, slots % 2, band)

    last = np.flatnonzero(arcs.last)
    ends, moved = arcs.points[:, last], ~arcs.first[last]
    above = ends[HEIGHT] >= band[1]
    left, reach = moved & (above | (ends[HEIGHT] <= band[0])), np.ones(len(slots))
    reach[left], ends[:, left] = _exit(arcs.cubic(last[left] - 1), band[:, left])
    tips, stopped = plane.table(ends, kind), moved & ~left
    for i, inner in enumerate(_inner_points(plane, arcs, kind, reach)):
        between[slots[i]] = np.column_stack([inner, tips[:, i]]) if stopped[i] else inner

    def meet(arc: Array, others: Array, places: Array, radius: float) -> None:
        """Let each arc arrive at the nearest of the slots that are listed beside it."""
        # The coordinate of χ follows from the others, and a spectrum changes it at α = 1.
        distance = norm((places - ends[:, arc])[[LAM, V, HEIGHT]])
        nearest = first_of_each(arc, distance)
        nearest = nearest[distance[nearest] < radius]
        arrival[arc[nearest]] = others[nearest]

    # An arc that has left its band meets a crossing of the row there.
    arrival, order = np.full(len(slots), -1), np.argsort(rows, kind="stable")
    begin, end = np.searchsorted(rows[order], [lower + above, lower + above + 1])
    arc, k = ranges((end - begin) * left)
    met = order[begin[arc] + k]
    entry = 2 * met + ~above[arc]
    fits = (kinds[met] == kind[arc]) & (entry != slots[arc])
    meet(arc[fits], entry[fits], start[:, met[fits]], _MEETS_CROSSING)
    # A fold and a bound meet at their tips.
    cornered = cornered[~left[cornered] & (kind[cornered] != AT)]
    arc, other = cornered[np.array(np.nonzero(kind[cornered, None] != kind[cornered]))]
    meet(arc, slots[other], ends[:, other], _MEETS_TIP)

    for slot, other, at_tip in zip(slots.tolist(), arrival.tolist(), ~left, strict=True):
        if other >= 0 and partner[slot] < 0 and partner[other] < 0:
            partner[slot], partner[other] = other, slot
            if at_tip:
                between[slot] = np.hstack([between[slot], between[other][:, -2::-1]])
            between[other] = between[slot][:, ::-1]


def _arcs(
    plane: _Plane, start: Array, row: Array, kind: Array, upward: Array, band: Array
) -> tuple[Curves, Array]:
    """Follow each arc out of its band of heights, and list those that end at a limit instead."""
    rows = plane.rows
    probe = conditions.probe(rows, row, kind, plane.axis.lift(plane.values, rows))
    low = plane.low - np.log(rows.power.max()) / 2
    floor = np.clip(rows.floor().min(), low - _BELOW_RANGE, low)

    def existence(state: Condition, which: Array) -> Array:
        # A limit ignores its own monitor.
        fold = np.where(state.kind == FOLD, np.inf, state.monitors[FOLD])
        bound = np.where(state.kind == BOUND, np.inf, state.monitors[BOUND])
        return np.minimum(fold, bound + _AT_PAST_BOUND * (state.kind == AT))

    def room(state: Condition, which: Array) -> Array:
        u = state.u + state.correction
        inside = np.minimum(u[HEIGHT] - band[0, which], band[1, which] - u[HEIGHT])
        return np.minimum(np.minimum(inside, u[LAM] - floor), existence(state, which))

    rise = probe(start, np.arange(len(row))).tangent[HEIGHT]
    sense = np.where((rise > 0) == upward, 1.0, -1.0)
    step = np.fmin(_FIRST_STEP, _OVERSHOOT * (band[1] - band[0]) / np.abs(rise))
    arcs = follow(probe, start, sense, step, room, _MAX_PROBES)
    # Only the last step of an arc can have passed a limit.
    values, tips = np.ones(len(arcs.curve)), np.flatnonzero(arcs.last & ~arcs.first)
    values[tips] = existence(probe(arcs.points[:, tips], arcs.curve[tips]), tips)
    if (before := tips[~(values[tips] > 0)] - 1).size:
        state = probe(arcs.points[:, before], arcs.curve[before])
        values[before] = np.maximum(existence(state, before), 1e-300)
    return arcs.until(existence, values, dips=False)


def _exit(cubic: Array, band: Array) -> tuple[Array, Array]:
    """Where each cubic leaves its band. It is sought from the end, as the start may be the edge."""

    def outside(s: Array, k: Array) -> Array:
        height = horner(cubic[:, HEIGHT, k], s)
        return (height <= band[0, k]) | (height >= band[1, k])

    s = narrow(outside, np.ones(band.shape[1]), np.zeros(band.shape[1]), _EXIT_PLACED)
    return s, horner(cubic, s)


def _inner_points(plane: _Plane, arcs: Curves, kind: Array, reach: Array) -> list[Array]:
    """For each arc, evenly spaced exact points (ln λ, value, kind) without its two ends."""
    low, high, log_lam = plane.low, plane.high, plane.log_lam(arcs.points)
    i = np.flatnonzero(~arcs.last)
    extent = np.where(arcs.last[i + 1], reach[arcs.curve[i]], 1)
    chord = (arcs.points[:, i + 1] - arcs.points[:, i]) * extent
    lam = np.sort([log_lam[i], log_lam[i + 1]], axis=0)
    across = np.abs(chord[LAM]) / max(high - low, _NARROWEST)
    strides = np.maximum(norm(chord) / _SPACING, _POINTS_ACROSS * across)
    shown = (lam[1] > low - _BEYOND_RANGE) & (lam[0] < high + _BEYOND_RANGE)
    parts = np.where(shown, np.clip(np.ceil(strides), 1, _MAX_PARTS), 1).astype(int)

    k, count = ranges(parts)
    keep = (count > 0) | ~arcs.first[i[k]]
    node, s = i[k[keep]], (count * (extent / parts)[k])[keep]
    points = arcs.locate(node, s)
    curve = arcs.curve[node]
    table = plane.table(points, kind[curve])
    exact = np.isfinite(points[LAM])
    return np.split(table[:, exact], np.searchsorted(curve[exact], np.arange(1, len(kind))), axis=1)
