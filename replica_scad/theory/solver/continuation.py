"""Following many implicit curves at once, and finding zeros along them.

Each curve has its own step size and its own convergence, so no result depends on which others
share the batch. `which` always lists the curve that each of some points belongs to.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from ...common.records import Array
from ..equations.signal import total
from .batch import Batch
from .newton import newton


class Local(Protocol):
    """What the equations of some curves say at points near them."""

    u: Array
    residual: Array  # how far each equation is from holding

    @property
    def correction(self) -> Array:
        """Newton's step to the nearest point of the curve."""

    @property
    def tangent(self) -> Array:
        """The unit tangent, with an orientation of its own."""

    @property
    def watched(self) -> Array:
        """Values of which none may change by more than 1 in a step."""

    @property
    def resolution(self) -> Array:
        """The least distance that matters."""


L = TypeVar("L", bound=Local)
Monitor = Callable[[L, Array], Array]  # one number for each point, from its Local and `which`


@dataclass(frozen=True, eq=False)
class Probe(Generic[L]):
    """Evaluates the equations from points and `which`, best `block` points at a time."""

    at: Callable[[Array, Array], L]
    block: int

    def __call__(self, points: Array, which: Array) -> L:
        return self.at(points, which)

    def rise(self, function: Monitor[L], step: float) -> Monitor[L]:
        """The central difference of `function` along the tangent: its zeros are the extrema."""

        def monitor(state: L, which: Array) -> Array:
            ends = np.hstack([state.u + step * state.tangent, state.u - step * state.tangent])
            both = np.tile(which, 2)
            return np.subtract(*np.split(function(self(ends, both), both), 2, axis=-1))

        return monitor


_EXACT = 1e-8  # a Newton step of this size squares it to rounding
_MAX_NEWTON_STEPS = 8

_MAX_TURN = 0.3  # radians in one step
_MIN_STEP, _MAX_STEP = 1e-9, 3.0
# A node need only be near its curve: within this share of the step and of the resolution, and
# this distance. Its last correction takes it much nearer still.
_NODE_SHARE, _NODE_MISS = 0.01, 2e-3
_ROUNDING = 1e-10
_FAR_OFF, _MAX_TRIES = 0.5, 5  # a trial point this far off, or this slow to settle, is given up
# The next step aims at this share of the longest one allowed, but at most doubles. After a failure,
# or a step too long to extrapolate from, it is cut short.
_AIM, _MAX_GROWTH, _FAR_TOO_LONG, _CUT = 0.75, 2, 4, 0.35
_ROUGHLY = 0.2  # a trial point within this share of the step already tells whether it is too long
_LEAST_TREND = 0.5

_MAX_SECANT_STEPS = 24
_LAST_STEP = 1e-9  # as a share of the resolution
_TRUSTED = 30  # a monitor's sign counts where the step is this many times the miss
_NO_DIP = 1e-12  # a monitor this small is rounding
_DIP_SAMPLES, _FINEST_DIP = 8, 1e-5  # on each side in each round, and their last spacing in s


def norm(vectors: Array) -> Array:
    """The length of each column."""
    return np.sqrt(total(vectors * vectors))


def _miss(state: Local) -> Array:
    return np.maximum(np.abs(state.correction).max(axis=0), np.abs(state.residual).max(axis=0))


def project(probe: Probe[L], points: Array, which: Array) -> Array:
    """The nearby points of the curves, by Newton steps; NaN where those do not converge."""

    def step(u: Array, each: Array) -> tuple[Array, Array]:
        state = probe(u, which[each])
        return u + state.correction, _miss(state) <= _EXACT

    return newton(step, points, _MAX_NEWTON_STEPS, probe.block)


@dataclass(frozen=True, eq=False)
class Curves(Batch, Generic[L]):
    """Nodes in order along each curve, with unit tangents. Node i and s in [0, 1] name a place."""

    probe: Probe[L]
    curve: Array
    points: Array
    tangents: Array

    @property
    def last(self) -> Array:
        """Whether each node ends its curve."""
        return np.diff(self.curve, append=-1) != 0

    @property
    def first(self) -> Array:
        """Whether each node starts its curve."""
        return np.diff(self.curve, prepend=-1) != 0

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
        return project(self.probe, guess, self.curve[i])

    def roots(
        self,
        monitor: Monitor[L],
        values: Array,
        wanted: Array | bool = True,
        dips: bool = True,
        tolerance: float = 1e-12,
    ) -> tuple[Array, Array]:
        """Every zero of `monitor`, in order along the curves: the node before it, and its point.

        `values` holds the monitor at the nodes, and `wanted` flags the nodes whose next interval
        is searched. `dips` adds the search for close pairs. A failed search gives NaN. Several
        monitors may be stacked: the nodes are then numbered on through each in turn.
        """
        shape, count, values = values.shape, len(self.curve), values.ravel()

        def reading(state: L, i: Array) -> Array:
            stacked = np.atleast_2d(monitor(state, self.curve[i % count]))
            return stacked[i // count, np.arange(len(i))]

        def function(s: Array, i: Array) -> Array:
            # Nodes keep their given values, so rounding cannot undo a bracket.
            i = i.astype(int)
            result = values[i + np.rint(np.nan_to_num(s)).astype(int)]
            if (inside := np.flatnonzero(s != np.rint(s))).size:
                node = i[inside] % count
                state = self.probe(self.locate(node, s[inside]), self.curve[node])
                result[inside] = reading(state, i[inside])
            return result

        wanted, above = np.broadcast_to(wanted & ~self.last, shape), values > 0
        i = np.flatnonzero(wanted.ravel() & (above != np.roll(above, -1)))
        j, s = _dips(function, values, (wanted & ~self.first).ravel() & dips)
        # A change of sign brackets one zero, and a dip one on either side of it.
        low = np.concatenate([np.zeros(len(i) + len(j)), s])
        high = np.concatenate([np.ones(len(i)), s, np.ones(len(j))])
        i, bracket = np.concatenate([i, j, j]), np.array([low, high])
        order = np.lexsort((low, i))
        i, bracket = i[order], bracket[:, order]
        ends = function(bracket.ravel(), np.tile(i, 2)).reshape(2, -1)
        points = self._secant(reading, i, bracket, ends, tolerance)
        if (hard := np.isnan(points[0])).any():
            from scipy.optimize.elementwise import find_root  # slow to load, and seldom needed

            limits = {"xatol": tolerance}
            found = find_root(function, tuple(bracket[:, hard]), args=(i[hard],), tolerances=limits)
            points[:, hard] = self.locate(i[hard] % count, np.where(found.success, found.x, np.nan))
        return i, points

    def _secant(
        self, reading: Monitor[L], i: Array, bracket: Array, ends: Array, tolerance: float
    ) -> Array:
        """The zero in each bracket of s, or NaN where a slower, surer method must take over.

        Each secant step also takes one Newton step towards the curve, where a root finder would
        need a whole projection. That is four times cheaper.
        """
        node, (low, high), (left, right) = i % len(self.curve), bracket, ends
        cubic, zeros = self.cubic(node), np.full((len(self.points), len(i)), np.nan)
        # A small step proves nothing unless the monitor has shrunk with it.
        small = np.sqrt(tolerance) * np.minimum(np.abs(left), np.abs(right))

        def secant_step(search: Array, k: Array) -> tuple[Array, Array]:
            (s, previous, before, low, high), offset = search[:5], search[5:]  # curve less cubic
            point, velocity = horner(cubic[..., k], s) + offset, slope_of(cubic[..., k], s)
            state = self.probe(point, self.curve[node[k]])
            value, miss = reading(state, i[k]), _miss(state)
            along = state.tangent * total(velocity * state.tangent)
            step = np.where(value == 0, 0, value * (previous - s) / (value - before))
            # The last step is taken as well, which leaves far less error than its own size.
            enough = np.maximum(tolerance, _LAST_STEP * state.resolution)
            done = (np.abs(step) * norm(along) < enough) & (miss < enough)
            done &= np.abs(value) < small[k]
            zeros[:, k[done]] = (point + state.correction + step * along)[:, done]

            trusted, early = np.abs(step) > _TRUSTED * miss, (value > 0) == (left[k] > 0)
            low, high = np.where(trusted & early, s, low), np.where(trusted & ~early, s, high)
            new = np.where((s + step > low) & (s + step < high), s + step, (low + high) / 2)
            offset = offset + state.correction + (new - s) * (along - velocity)
            search = np.vstack([new, s, value, low, high, offset])
            return np.where(np.isfinite(value), search, np.nan), done

        nearer = np.where(np.abs(left) > np.abs(right), [high, right], [low, left])
        s = low + (high - low) * left / (left - right)
        start = np.vstack([s, nearer, bracket, np.zeros_like(zeros)])
        newton(secant_step, start, _MAX_SECANT_STEPS)
        return zeros

    def until(
        self, monitor: Monitor[L], values: Array, dips: bool = True, tolerance: float = 1e-12
    ) -> tuple["Curves[L]", Array]:
        """The curves up to the first zero of `monitor`, and a list of those that end at one.

        A curve whose zero could not be located ends at the node before it, and is not listed.
        """
        i, ends = self.roots(monitor, values, dips=dips, tolerance=tolerance)
        which, earliest = np.unique(self.curve[i], return_index=True)
        i, ends = i[earliest], ends[:, earliest]
        good = np.isfinite(ends[0])
        stop = np.full(self.curve.max(initial=0) + 1, len(values))
        stop[which] = i + good
        points, tangents, at = self.points.copy(), self.tangents.copy(), i[good] + 1
        if at.size:
            points[:, at] = ends[:, good]
            tangent = self.probe(ends[:, good], which[good]).tangent
            tangents[:, at] = tangent * np.sign(total(tangent * tangents[:, at - 1]))
        cut = replace(self, points=points, tangents=tangents)
        return cut.take(np.flatnonzero(np.arange(len(values)) <= stop[self.curve])), which[good]


def _dips(
    function: Callable[[Array, Array], Array], values: Array, wanted: Array
) -> tuple[Array, Array]:
    """Places (node, s) between two zeros that hide among nodes of one sign.

    Around a node where the values dip towards 0, samples close in while the dip stays deep.
    """
    sign = np.where(values > 0, 1.0, -1.0)
    size = sign * np.array([np.roll(values, 1), values, np.roll(values, -1)])
    j = np.flatnonzero(wanted & _deep(*size) & (size[1] > _NO_DIP))
    found, middle, spacing = [(j[:0], np.empty(0))], np.zeros(len(j)), 1.0
    while j.size and spacing > _FINEST_DIP:
        spacing /= _DIP_SAMPLES
        s = middle[:, None] + spacing * np.arange(-_DIP_SAMPLES, _DIP_SAMPLES + 1)
        size = sign[j, None] * function(s.ravel(), np.repeat(j, s.shape[1])).reshape(s.shape)
        each, least = np.arange(len(j)), 1 + np.nan_to_num(size[:, 1:-1], nan=np.inf).argmin(axis=1)
        middle, crossed = s[each, least], size[each, least] < 0
        found.append((j[crossed], middle[crossed]))
        going = ~crossed & _deep(*(size[each, least + shift] for shift in (-1, 0, 1)))
        j, middle = j[going], middle[going]
    j, s = (np.concatenate(part) for part in zip(*found, strict=True))
    return j - (s < 0), s + (s < 0)


def _deep(left: Array, middle: Array, right: Array) -> Array:
    """Whether the middle value is the least, and under half of a neighbour."""
    return (middle < left) & (middle <= right) & (2 * middle < np.maximum(left, right))


def horner(cubic: Array, s: Array) -> Array:
    """A cubic, given by its coefficients along the first axis, at s."""
    return cubic[0] + s * (cubic[1] + s * (cubic[2] + s * cubic[3]))


def slope_of(cubic: Array, s: Array) -> Array:
    """Its derivative by s."""
    return cubic[1] + s * (2 * cubic[2] + 3 * s * cubic[3])


def follow(
    probe: Probe[L], start: Array, sense: Array, step: Array, room: Monitor[L], max_probes: int
) -> Curves[L]:
    """Pseudo-arclength continuation from `start`, along `sense` times the probe's tangent.

    A curve stops at its first node where `room` is not positive, or sooner if it gets stuck.
    The tangent has an orientation of its own, so a jump to a neighbouring curve across a narrow
    gap shows as a reversal and is refused.
    """
    which = np.arange(len(sense))
    state = probe(start, which)
    tangent, unknown = sense * state.tangent, np.full(len(which), np.inf)
    node = start, tangent, state.watched, np.zeros_like(start), unknown
    walk = _Walk(which, sense, step, start + step * tangent, np.zeros_like(which), *node)
    nodes = [(which, start, tangent)]
    for _ in range(max_probes):
        state = probe(walk.trial, walk.which)
        ended = ~(room(state, walk.which) > 0)
        walk, accepted = walk.advanced(state, ended)
        nodes.append((walk.which[accepted], walk.point[:, accepted], walk.tangent[:, accepted]))
        going = ~(accepted & ended) & (walk.step > _MIN_STEP)
        if not going.any():
            break
        if not going.all():
            walk = walk.take(going)
    curve, points, tangents = (np.concatenate(part, axis=-1) for part in zip(*nodes, strict=True))
    return Curves(probe, curve, points, tangents).take(np.argsort(curve, kind="stable"))


@dataclass(frozen=True, eq=False)
class _Walk(Batch):
    """The curves that are being followed: the step of each, and the last node, where it starts."""

    which: Array
    sense: Array
    step: Array
    trial: Array  # the end of the step, on its way to the curve
    tries: Array  # Newton steps that it has had
    point: Array
    tangent: Array
    watched: Array
    bend: Array  # the curvature expected ahead
    rate: Array  # the change over the last step, for each unit of its length

    def advanced(self, state: Local, ended: Array) -> tuple["_Walk", Array]:
        """The walk after a Newton step from each trial point, and which of those became nodes."""
        reached, heading = self.trial + state.correction, self.sense * state.tangent
        moved = norm(reached - self.point)
        chord = (reached - self.point) / moved
        # The change over a step is 1 where it turns, or moves a watched value, as far as it may.
        turn = np.maximum(norm(heading - self.tangent), 2 * norm(chord - self.tangent))
        change = np.maximum(turn / _MAX_TURN, np.abs(state.watched - self.watched).max(axis=0))

        # A last node must be exact, or rounding could end a curve that goes on.
        miss = _miss(state)
        tolerance = np.where(ended, _EXACT, np.clip(_NODE_SHARE * self.step, _EXACT, _NODE_MISS))
        settled = miss < np.minimum(tolerance, _NODE_SHARE * state.resolution + _ROUNDING)
        roughly = miss < _ROUGHLY * np.minimum(self.step, state.resolution)
        # A step is over once it is accepted, is seen to be too long, or has lost its curve.
        accepted = settled & (change <= 1)
        measured = settled | (roughly & (change > 1))
        over = measured | ~(miss < _FAR_OFF) | (self.tries >= _MAX_TRIES)

        # The cubic through this step predicts best by its curvature a third of the way on.
        twist = self.tangent + heading - 2 * chord
        bend = heading - self.tangent + 5 * (twist - heading * total(twist * heading))
        new = reached, heading, state.watched, bend / moved, change / self.step
        old = self.point, self.tangent, self.watched, self.bend, self.rate
        node = [np.where(accepted, *pair) for pair in zip(new, old, strict=True)]
        point, tangent, _, bend, _ = node

        # Where the rate of change has been rising, it will go on rising.
        trend = np.where(accepted, np.clip(self.rate * self.step / change, _LEAST_TREND, 1), 1)
        growth = np.fmin(trend * _AIM / change, _MAX_GROWTH)
        factor = np.where(measured & (change < _FAR_TOO_LONG), growth, _CUT)
        step = np.where(over, np.minimum(self.step * factor, _MAX_STEP), self.step)
        trial = np.where(over, point + step * (tangent + 0.5 * step * bend), reached)
        tries = np.where(over, 0, self.tries + 1)
        return _Walk(self.which, self.sense, step, trial, tries, *node), accepted
