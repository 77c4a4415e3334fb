"""Following many implicit curves at once, and finding zeros along them.

Each curve is a lane with its own step size and its own convergence, so no result depends on
which other lanes share the batch.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...records import Array
from ..equations.signal import total

# (points, lanes) -> an object with `residual`, `correction`, `tangent`, `gauges` and `resolution`
Probe = Callable[[Array, Array], Any]
# (that object, lanes) -> one number for each point
Monitor = Callable[[Any, Array], Array]

BLOCK = 8192  # points whose work arrays still fit the cache
_MAX_TURN = 0.3  # radians in one step
_MAX_STEP = 3.0
_MIN_STEP = 1e-9


def norm(vectors: Array) -> Array:
    """The length of each column."""
    return np.sqrt(total(vectors * vectors))


def _miss(state: Any) -> Array:
    return np.maximum(np.abs(state.correction).max(axis=0), np.abs(state.residual).max(axis=0))


def project(probe: Probe, points: Array, lanes: Array) -> Array:
    """The nearby points of the curves, by Newton steps; NaN where those do not converge."""
    if len(lanes) > BLOCK:
        parts = [slice(k, k + BLOCK) for k in range(0, len(lanes), BLOCK)]
        return np.hstack([project(probe, points[:, part], lanes[part]) for part in parts])
    points, todo = points.copy(), np.arange(len(lanes))
    for _ in range(8):
        if not todo.size:
            break
        state = probe(points[:, todo], lanes[todo])
        points[:, todo] += state.correction
        todo = todo[_miss(state) > 1e-8]  # the step just taken squares that
    points[:, todo] = np.nan
    return points


@dataclass(frozen=True, eq=False)
class Curves:
    """Nodes in order along each lane, with unit tangents. Node i and s in [0, 1] name a place."""

    probe: Probe
    lane: Array
    points: Array
    tangents: Array

    def take(self, index: Array) -> "Curves":
        """The nodes at `index`."""
        return Curves(self.probe, self.lane[index], self.points[:, index], self.tangents[:, index])

    @property
    def last(self) -> Array:
        """Whether each node ends its lane."""
        return np.diff(self.lane, append=-1) != 0

    @property
    def first(self) -> Array:
        """Whether each node starts its lane."""
        return np.diff(self.lane, prepend=-1) != 0

    def cubic(self, i: Array) -> Array:
        """Hermite coefficients from node i to the next, shaped (4, coordinate, len(i))."""
        chord = self.points[:, i + 1] - self.points[:, i]
        length = norm(chord)
        start, end = length * self.tangents[:, i], length * self.tangents[:, i + 1]
        return np.array(
            [self.points[:, i], start, 3 * chord - 2 * start - end, start + end - 2 * chord]
        )

    def locate(self, i: Array, s: Array) -> Array:
        """The exact points at these places. A negative s lies before node i."""
        before = s < 0
        guess = horner(self.cubic(i - before), s + before)
        return project(self.probe, guess, self.lane[i])

    def intervals(self, i: Array) -> "Curves":
        """Each interval from node i to the next as a lane of its own."""
        lane, probe = self.lane[i], self.probe
        nodes = self.take(np.ravel([i, i + 1], order="F"))
        pairs = np.repeat(np.arange(len(i)), 2)
        return replace(nodes, lane=pairs, probe=lambda u, lanes: probe(u, lane[lanes]))

    def roots(
        self,
        monitor: Monitor,
        values: Array,
        wanted: Array | bool = True,
        dips: bool = True,
        tolerance: float = 1e-12,
    ) -> tuple[Array, Array]:
        """Every zero of `monitor`, in order along the lanes: the node before it, and its point.

        `values` holds the monitor at the nodes, and `wanted` marks the nodes whose next interval
        is searched. `dips` adds the search for close pairs. A failed search gives NaN.
        """
        from scipy.optimize import elementwise  # slow to load, and of no use in reading a result

        def function(s: Array, i: Array) -> Array:
            # Nodes keep their given values, so rounding cannot undo a bracket.
            i = i.astype(int)
            result = values[i + np.rint(np.nan_to_num(s)).astype(int)]
            inside = np.flatnonzero(s != np.rint(s))
            if inside.size:
                lanes = self.lane[i[inside]]
                result[inside] = monitor(
                    self.probe(self.locate(i[inside], s[inside]), lanes), lanes
                )
            return result

        wanted, above = wanted & ~self.last, values > 0
        i = np.flatnonzero(wanted & (above != np.roll(above, -1)))
        low, high = np.zeros(len(i)), np.ones(len(i))

        # Two zeros can hide between nodes of one sign where the monitor dips towards 0.
        sign = np.where(above, 1.0, -1.0)
        size, left, right = sign * values, sign * np.roll(values, 1), sign * np.roll(values, -1)
        deep = (size < left) & (size <= right) & (2 * size < np.maximum(left, right))
        j = np.flatnonzero(wanted & ~self.first & deep & (size > 1e-12))
        if dips and j.size:
            dip = elementwise.find_minimum(
                lambda s, j: sign[j.astype(int)] * function(s, j),
                (-np.ones(len(j)), np.zeros(len(j)), np.ones(len(j))),
                args=(j,),
                tolerances={"xatol": 1e-5, "frtol": 0.02},
            )
            j, s = j[dip.f_x < 0], dip.x[dip.f_x < 0]
            j, s = j - (s < 0), s + (s < 0)
            i = np.concatenate([i, j, j])
            low = np.concatenate([low, np.zeros(len(j)), s])
            high = np.concatenate([high, s, np.ones(len(j))])
        order = np.lexsort((low, i))
        i, low, high = i[order], low[order], high[order]
        points = np.full((len(self.points), len(i)), np.nan)
        whole = high - low == 1
        points[:, whole] = self._secant(monitor, values, i[whole], tolerance)
        if (hard := np.isnan(points[0])).any():
            bracket, limits = (low[hard], high[hard]), {"xatol": tolerance}
            found = elementwise.find_root(function, bracket, args=(i[hard],), tolerances=limits)
            points[:, hard] = self.locate(i[hard], np.where(found.success, found.x, np.nan))
        return i, points

    def _secant(self, monitor: Monitor, values: Array, i: Array, tolerance: float) -> Array:
        """The zero in each interval, or NaN where a bracketing method must take over.

        Each secant step also takes one Newton step towards the curve, where a root finder would
        need a whole projection. That is four times cheaper.
        """
        todo, cubic = np.arange(len(i)), self.cubic(i)
        result = np.full(cubic.shape[1:], np.nan)
        left, right = values[i], values[i + 1]
        # A small step proves nothing unless the monitor has shrunk with it.
        small = 1e-6 * np.minimum(np.abs(left), np.abs(right))
        s, low, high = left / (left - right), np.zeros(len(i)), np.ones(len(i))
        previous, before = np.rint(s), np.where(s > 0.5, right, left)
        offset = np.zeros((len(self.points), len(i)))
        for _ in range(16):
            if not todo.size:
                break
            lanes = self.lane[i[todo]]
            point = horner(cubic[:, :, todo], s) + offset
            state = self.probe(point, lanes)
            value, miss = monitor(state, lanes), _miss(state)
            step = np.where(value == 0, 0, value * (previous - s) / (value - before))
            done = (np.abs(step) < tolerance) & (miss < tolerance) & (np.abs(value) < small[todo])
            result[:, todo[done]] = (point + state.correction)[:, done]

            trusted, early = np.abs(step) > 30 * miss, (value > 0) == (left[todo] > 0)
            low, high = np.where(trusted & early, s, low), np.where(trusted & ~early, s, high)
            previous, before, s = s, value, s + step
            s = np.where((s > low) & (s < high), s, (low + high) / 2)
            going = ~done & np.isfinite(value)
            offset = (offset + state.correction)[:, going]
            todo, s, previous, before, low, high = (
                x[going] for x in (todo, s, previous, before, low, high)
            )
        return result

    def until(self, monitor: Monitor, values: Array, dips: bool = True) -> tuple["Curves", Array]:
        """The curves up to the first zero of `monitor`, and the lanes that end at one.

        A lane whose zero could not be located ends at the node before it, and is not listed.
        """
        i, ends = self.roots(monitor, values, dips=dips)
        lanes, earliest = np.unique(self.lane[i], return_index=True)
        i, ends = i[earliest], ends[:, earliest]
        good = np.isfinite(ends[0])
        stop = np.full(self.lane.max(initial=0) + 1, len(values))
        stop[lanes] = i + good
        points, tangents, at = self.points.copy(), self.tangents.copy(), i[good] + 1
        if at.size:
            points[:, at] = ends[:, good]
            tangent = self.probe(ends[:, good], lanes[good]).tangent
            tangents[:, at] = tangent * np.sign(total(tangent * tangents[:, at - 1]))
        cut = replace(self, points=points, tangents=tangents)
        return cut.take(np.flatnonzero(np.arange(len(values)) <= stop[self.lane])), lanes[good]


def horner(cubic: Array, s: Array) -> Array:
    """A cubic, given by its coefficients along the first axis, at s."""
    return cubic[0] + s * (cubic[1] + s * (cubic[2] + s * cubic[3]))


def follow(
    probe: Probe, start: Array, sense: Array, step: Array, room: Monitor, max_probes: int
) -> Curves:
    """Pseudo-arclength continuation from `start`, along `sense` times the probe's tangent.

    A lane stops at its first node where `room` is not positive, or sooner if it gets stuck.
    The tangent has an orientation of its own, so a jump to a neighbouring curve across a narrow
    gap shows as a reversal and is refused.
    """
    lanes = np.arange(len(sense))
    state = probe(start, lanes)
    point, tangent, gauges = start, sense * state.tangent, state.gauges
    bend, tries = np.zeros_like(start), np.zeros(len(lanes), int)
    trial = point + step * tangent
    nodes = [(lanes, point, tangent)]
    for _ in range(max_probes):
        state = probe(trial, lanes)
        miss, reached, heading = _miss(state), trial + state.correction, sense * state.tangent
        ended = ~(room(state, lanes) > 0)
        new_gauges = state.gauges
        moved = norm(reached - point)
        strain = np.maximum(
            np.maximum(norm(heading - tangent), 2 * norm((reached - point) / moved - tangent))
            / _MAX_TURN,
            np.abs(new_gauges - gauges).max(axis=0),
        )
        # A last node must be exact, or rounding could end a lane that goes on.
        tolerance = np.where(ended, 1e-8, np.clip(0.01 * step, 1e-8, 2e-3))
        settled = miss < np.minimum(tolerance, 0.01 * state.resolution + 1e-10)
        accept = settled & (strain <= 1)
        reject = ~accept & (settled | ~(miss < 0.5) | (tries >= 5))

        nodes.append((lanes[accept], reached[:, accept], heading[:, accept]))
        bend = np.where(accept, (heading - tangent) / moved, bend)
        point, tangent = np.where(accept, reached, point), np.where(accept, heading, tangent)
        gauges = np.where(accept, new_gauges, gauges)
        factor = np.where(settled & (strain < 4), np.minimum(0.75 / strain, 2), 0.35)
        fresh = accept | reject
        step = np.where(fresh, np.minimum(step * factor, _MAX_STEP), step)
        trial = np.where(fresh, point + step * (tangent + 0.5 * step * bend), reached)
        tries = np.where(fresh, 0, tries + 1)

        going = ~(accept & ended) & (step > _MIN_STEP)
        if not going.any():
            break
        if not going.all():
            lanes, sense, step, tries = (x[going] for x in (lanes, sense, step, tries))
            point, tangent, gauges, bend, trial = (
                x[:, going] for x in (point, tangent, gauges, bend, trial)
            )
    lane, points, tangents = (np.concatenate(part, axis=-1) for part in zip(*nodes, strict=True))
    return Curves(probe, lane, points, tangents).take(np.argsort(lane, kind="stable"))
