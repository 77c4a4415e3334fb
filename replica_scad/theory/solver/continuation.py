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
from .newton import newton


class Local(Protocol):
    """What the equations of some curves say at points near them."""

    @property
    def residual(self) -> Array:
        """How far each equation is from holding."""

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
class Curves(Generic[L]):
    """Nodes in order along each curve, with unit tangents. Node i and s in [0, 1] name a place."""

    probe: Probe[L]
    curve: Array
    points: Array
    tangents: Array

    def take(self, index: Array) -> "Curves[L]":
        """The nodes at `index`."""
        return Curves(self.probe, self.curve[index], self.points[:, index], self.tangents[:, index])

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

    def intervals(self, i: Array) -> "Curves[L]":
        """Each interval from node i to the next as a curve of its own."""
        curve, probe = self.curve[i], self.probe
        nodes = self.take(np.ravel([i, i + 1], order="F"))
        pairs = np.repeat(np.arange(len(i)), 2)
        paired = replace(probe, at=lambda u, which: probe(u, curve[which]))
        return replace(nodes, curve=pairs, probe=paired)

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
        is searched. `dips` adds the search for close pairs. A failed search gives NaN.
        """

        def function(s: Array, i: Array) -> Array:
            # Nodes keep their given values, so rounding cannot undo a bracket.
            i = i.astype(int)
            result = values[i + np.rint(np.nan_to_num(s)).astype(int)]
            inside = np.flatnonzero(s != np.rint(s))
            if inside.size:
                which = self.curve[i[inside]]
                result[inside] = monitor(
                    self.probe(self.locate(i[inside], s[inside]), which), which
                )
            return result

        wanted, above = wanted & ~self.last, values > 0
        i = np.flatnonzero(wanted & (above != np.roll(above, -1)))
        low, high = np.zeros(len(i)), np.ones(len(i))
        if dips:
            j, s = _dips(function, values, wanted & ~self.first)
            i = np.concatenate([i, j, j])
            low = np.concatenate([low, np.zeros(len(j)), s])
            high = np.concatenate([high, s, np.ones(len(j))])
        order = np.lexsort((low, i))
        i, low, high = i[order], low[order], high[order]
        ends = function(np.concatenate([low, high]), np.tile(i, 2)).reshape(2, -1)
        points = self._secant(monitor, i, np.array([low, high]), ends, tolerance)
        if (hard := np.isnan(points[0])).any():
            from scipy.optimize.elementwise import find_root  # slow to load, and seldom needed

            bracket, limits = (low[hard], high[hard]), {"xatol": tolerance}
            found = find_root(function, bracket, args=(i[hard],), tolerances=limits)
            points[:, hard] = self.locate(i[hard], np.where(found.success, found.x, np.nan))
        return i, points

    def _secant(
        self, monitor: Monitor[L], i: Array, bracket: Array, ends: Array, tolerance: float
    ) -> Array:
        """The zero in each bracket of s, or NaN where a slower, surer method must take over.

        Each secant step also takes one Newton step towards the curve, where a root finder would
        need a whole projection. That is four times cheaper.
        """
        todo, cubic = np.arange(len(i)), self.cubic(i)
        result = np.full(cubic.shape[1:], np.nan)
        (low, high), (left, right) = bracket, ends
        # A small step proves nothing unless the monitor has shrunk with it.
        small = np.sqrt(tolerance) * np.minimum(np.abs(left), np.abs(right))
        s, nearer = low + (high - low) * left / (left - right), np.abs(left) > np.abs(right)
        previous, before = np.where(nearer, high, low), np.where(nearer, right, left)
        offset = np.zeros((len(self.points), len(i)))  # of the curve from the cubic
        for _ in range(_MAX_SECANT_STEPS):
            if not todo.size:
                break
            which, c = self.curve[i[todo]], cubic[:, :, todo]
            point, velocity = horner(c, s) + offset, c[1] + s * (2 * c[2] + 3 * s * c[3])
            state = self.probe(point, which)
            value, miss = monitor(state, which), _miss(state)
            along = state.tangent * total(velocity * state.tangent)
            step = np.where(value == 0, 0, value * (previous - s) / (value - before))
            # The last step is taken as well, which leaves far less error than its own size.
            enough = np.maximum(tolerance, _LAST_STEP * state.resolution)
            done = (np.abs(step) * norm(along) < enough) & (miss < enough)
            done &= np.abs(value) < small[todo]
            result[:, todo[done]] = (point + state.correction + step * along)[:, done]

            trusted, early = np.abs(step) > _TRUSTED * miss, (value > 0) == (left[todo] > 0)
            low, high = np.where(trusted & early, s, low), np.where(trusted & ~early, s, high)
            previous, before, s = s, value, s + step
            s = np.where((s > low) & (s < high), s, (low + high) / 2)
            going = ~done & np.isfinite(value)
            offset = (offset + state.correction + (s - previous) * (along - velocity))[:, going]
            todo, s, previous, before, low, high = (
                x[going] for x in (todo, s, previous, before, low, high)
            )
        return result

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


def _bend_ahead(first: Array, chord: Array, last: Array) -> Array:
    """How far the tangent will turn in another such step, on the cubic through this one.

    The arguments are unit vectors: the tangent at each end of the step, and its chord. The cubic's
    curvature a third of the way on is the one that predicts the next point best.
    """
    change = first + last - 2 * chord
    return last - first + 5 * (change - last * total(change * last))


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
    point, tangent, watched = start, sense * state.tangent, state.watched
    bend, tries = np.zeros_like(start), np.zeros(len(which), int)
    rate = np.full(len(which), np.inf)  # the last step's change for each unit of its length
    trial = point + step * tangent
    nodes = [(which, point, tangent)]
    for _ in range(max_probes):
        # Each round takes one Newton step from every trial point towards its curve.
        state = probe(trial, which)
        reached, heading, seen = trial + state.correction, sense * state.tangent, state.watched
        ended = ~(room(state, which) > 0)
        moved = norm(reached - point)
        chord = (reached - point) / moved
        # The change over a step is 1 where it turns, or moves a watched value, as far as it may.
        turn = np.maximum(norm(heading - tangent), 2 * norm(chord - tangent))
        change = np.maximum(turn / _MAX_TURN, np.abs(seen - watched).max(axis=0))
        accept, too_long, lost = _judge(state, step, change, ended, tries)

        nodes.append((which[accept], reached[:, accept], heading[:, accept]))
        bend = np.where(accept, _bend_ahead(tangent, chord, heading) / moved, bend)
        point, tangent = np.where(accept, reached, point), np.where(accept, heading, tangent)
        watched = np.where(accept, seen, watched)

        # A step that has been judged gives way to a new one. Where the rate of change has been
        # rising, it will go on rising.
        trend = np.where(accept, np.clip(rate * step / change, _LEAST_TREND, 1), 1)
        rate = np.where(accept, change / step, rate)
        measured = (accept | too_long) & (change < _FAR_TOO_LONG)
        factor = np.where(measured, np.fmin(trend * _AIM / change, _MAX_GROWTH), _CUT)
        judged = accept | too_long | lost
        step = np.where(judged, np.minimum(step * factor, _MAX_STEP), step)
        trial = np.where(judged, point + step * (tangent + 0.5 * step * bend), reached)
        tries = np.where(judged, 0, tries + 1)

        going = ~(accept & ended) & (step > _MIN_STEP)
        if not going.any():
            break
        if not going.all():
            which, sense, step, tries, rate, point, tangent, watched, bend, trial = (
                x[..., going]
                for x in (which, sense, step, tries, rate, point, tangent, watched, bend, trial)
            )
    curve, points, tangents = (np.concatenate(part, axis=-1) for part in zip(*nodes, strict=True))
    return Curves(probe, curve, points, tangents).take(np.argsort(curve, kind="stable"))


def _judge(
    state: Local, step: Array, change: Array, ended: Array, tries: Array
) -> tuple[Array, Array, Array]:
    """Which trial points become nodes, which come of too long a step, and which are lost."""
    miss = _miss(state)
    # A last node must be exact, or rounding could end a curve that goes on.
    tolerance = np.where(ended, _EXACT, np.clip(_NODE_SHARE * step, _EXACT, _NODE_MISS))
    settled = miss < np.minimum(tolerance, _NODE_SHARE * state.resolution + _ROUNDING)
    near = settled | ((change > 1) & (miss < _ROUGHLY * np.minimum(step, state.resolution)))
    accept = settled & (change <= 1)
    return accept, near & ~accept, ~(miss < _FAR_OFF) | (tries >= _MAX_TRIES)
