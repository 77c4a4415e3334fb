"""Every attracting solution of each row, as branches in λ, and the special points on them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.records import Array
from . import noiseless
from .batch import Batch, blocks, first_of_each
from .continuation import Curves, Probe, follow, project
from .rows import LAM, Rows, V
from .seeds import find_seeds
from .state import AT, BOUND, FOLD, MINIMUM, State

# Ends of a branch besides FOLD and BOUND: the edge of the range of λ, a failure of the solver, and
# without noise, an error that is on its way to 0.
OPEN, LOST, RECOVERED = -1, -2, -3
_MAX_PROBES = 4000
_FIRST_STEP = 0.1
_MAX_DROPS = 20  # from one fold after another; there is at most one for each scale of the prior
_BELOW_LOWEST = 1e-3  # in ln λ, so that the least λ of a grid lies inside a branch
# Without noise, round numbers can make κ tend to the bound itself as λ → 0. Such a branch ends
# where it is within this distance, since rounding decides from there on.
_HUGS_BOUND = 1e-11
_FALLING = 0.25  # an error that falls faster than this power of λ is on its way to 0
_PAST_FLOOR = 1e-6  # in ln λ, so that the last node lies beyond the floor whatever the rounding


@dataclass(frozen=True, eq=False)
class SpecialPoints(Batch):
    """Special points: the branch that each lies on, its u, and which kind it is."""

    branch: Array
    points: Array
    kind: Array


@dataclass(frozen=True, eq=False)
class Branches:
    """Stretches of solutions, each running down in λ. Branch k < len(rows) is row k's annealed one.

    `ends` is shaped (2, branch): how each ends at its largest and at its least λ.
    """

    rows: Rows
    row: Array
    curves: Curves[State]
    ends: Array
    drops_left: int = _MAX_DROPS

    @cached_property
    def span(self) -> Array:
        """The largest and the least ln λ of each branch."""
        lam = self.curves.points[LAM]
        high, low = lam[self.curves.first], lam[self.curves.last]
        high[: len(self.rows)] = np.inf
        return np.array([high, low])

    @property
    def lost(self) -> Array:
        """Whether each row has a branch that could not be followed to its end."""
        return np.isin(np.arange(len(self.rows)), self.row[(self.ends == LOST).any(axis=0)])

    @cached_property
    def limit(self) -> Array:
        """The u of each row as λ → 0, where annealing leads to no error; else NaN.

        It does on a branch that ends so, and on one that drops there from a stable fold.
        """
        return np.where(self.after_drop == 1, self._hoped_limit, np.nan)

    @cached_property
    def last(self) -> Array:
        """The last point of each row's annealed branch."""
        return self.curves.points[:, self.curves.last][:, : len(self.rows)]

    @cached_property
    def _hoped_limit(self) -> Array:
        """`limit`, if a drop from a stable fold leads straight to the signal."""
        rows, end, last = self.rows, self.ends[1, : len(self.rows)], self.last
        limit = np.full((3, len(rows)), np.nan)
        if rows.noiseless.any():
            state = State(rows, last)
            drops = (end == FOLD) & (state.instability < 0) & (state.tangent[V] < 0)
            at_floor = (end == RECOVERED) & (last[LAM] <= rows.floor())
            limit[:, at_floor] = last[:, at_floor]
            if (rest := rows.noiseless & ((end == RECOVERED) | drops) & ~at_floor).any():
                limit[:, rest] = noiseless.at_limit(rows.take(rest))
        return limit

    @cached_property
    def after_drop(self) -> Array:
        """0 in a row whose drop from a fold misses the signal, NaN after a failure, and else 1.

        Where the non-zeros have several scales, a fit may land on a solution that has found only
        the large ones. That solution is then followed in its turn.
        """
        verdict, end = np.ones(len(self.rows)), self.ends[1, : len(self.rows)]
        row = np.flatnonzero(np.isfinite(self._hoped_limit[LAM]) & (end == FOLD))
        if self.rows.prior.one_scale or not row.size:
            return verdict
        rows = self.rows.take(row)
        landed = State(rows, noiseless.landing(rows, self.last[:, row]))
        verdict[row] = np.where(np.isnan(landed.v), np.nan, noiseless.has_recovered(landed))
        going = (verdict[row] == 0) & (landed.instability < 0)
        if going.any() and self.drops_left:
            rows, each = rows.take(going), np.arange(going.sum())
            curves, end = _walk(rows, each, landed.u[:, going], np.ones(len(rows)), rows.floor())
            ends = np.array([np.full(len(rows), FOLD), end])
            onward = Branches(rows, each, curves, ends, self.drops_left - 1)
            verdict[row[going]] = onward.recovers_stably
        else:
            verdict[row[going]] = np.nan
        return verdict

    @property
    def recovers_stably(self) -> Array:
        """1 in a row that is stable all the way to no error, 0 in others, NaN after a failure."""
        special, count = self.special_points, len(self.rows)
        stable = ~np.isin(np.arange(count), special.branch[special.kind == AT])
        failed = (self.ends[1, :count] == LOST) | np.isnan(self.after_drop)
        return np.where(stable & failed, np.nan, stable & self.recovers)

    @property
    def recovers(self) -> Array:
        """Whether annealing leads to no error in each row."""
        return np.isfinite(self.limit[LAM]) & (self.rows.ridge == 0)

    @cached_property
    def recovered_below(self) -> Array:
        """The largest ln λ of each row at which a branch ends with a negligible error, or −∞."""
        ended, below = self.ends[1] == RECOVERED, np.full(len(self.rows), -np.inf)
        np.maximum.at(below, self.row[ended], self.span[1, ended])
        return below

    def owner(self, row: Array, log_lam: Array) -> Array:
        """The first branch of each given row that covers ln λ, or -1."""
        owner = np.where(log_lam >= self.span[1, row], row, -1)
        # Each pass tries one more detached branch of every row.
        detached = np.arange(len(self.rows), len(self.row))
        while detached.size:
            rows, first = np.unique(self.row[detached], return_index=True)
            table = np.full(len(self.rows), -1)
            table[rows] = detached[first]
            tried = table[row]
            inside = (log_lam <= self.span[0, tried]) & (log_lam >= self.span[1, tried])
            owner = np.where((owner < 0) & inside, tried, owner)
            detached = np.delete(detached, first)
        return owner

    @cached_property
    def special_points(self) -> SpecialPoints:
        """The ends, AT crossings and local minima of the error. A failed search gives NaN."""
        curves, count = self.curves, len(self.curves.curve)
        values = _monitors(curves)
        # The AT value diverges at the bound, if only within rounding of it.
        nodes = np.concatenate([np.flatnonzero(curves.first), np.flatnonzero(curves.last)])
        bound = nodes[self.ends.ravel() == BOUND]
        values[AT, bound] = np.maximum(values[AT, bound], 1e-300)

        rising = values[MINIMUM] > 0
        maximum = rising & ~np.roll(rising, -1)
        kinds, wanted = np.array([AT, MINIMUM]), np.array([np.ones(count, bool), ~maximum])
        i, points = curves.roots(lambda state, _: state.monitors[kinds], values[kinds], wanted)
        return SpecialPoints(
            curves.curve[np.append(nodes, i % count)],
            np.hstack([curves.points[:, nodes], points]),
            np.append(self.ends, kinds[i // count]),
        )

    @property
    def visible_points(self) -> SpecialPoints:
        """The special points that no earlier branch of their row covers."""
        special = self.special_points
        owner = self.owner(self.row[special.branch], special.points[LAM])
        return special.take((owner < 0) | (owner >= special.branch))


def follow_branches(rows: Rows, lowest: Array | float = np.inf, detached: bool = True) -> Branches:
    """Follow each row down from λ = ∞, then whatever solutions return below a gap.

    The range ends at each row's floor, or at ln λ = `lowest` if that is less. Every a must lie
    above the penalty's a_min.
    """
    count = len(rows)
    floor, row = np.minimum(rows.floor(), lowest - _BELOW_LOWEST), np.arange(count)
    curves, end = _walk(rows, row, rows.trivial(), np.ones(count), floor)
    branches = Branches(rows, row, curves, np.array([np.full(count, OPEN), end]))
    if not detached:
        return branches
    row = np.flatnonzero(np.isin(end, (FOLD, BOUND)))
    found, seeds = find_seeds(rows.take(row), branches.last[:, row], floor[row])
    row = row[found]
    while True:
        new = branches.owner(row, seeds[LAM]) < 0
        row, seeds = row[new], seeds[:, new]
        if not row.size:
            return branches
        best = first_of_each(row, seeds[V])
        branches = _with_detached(branches, row[best], seeds[:, best], floor)
        row, seeds = np.delete(row, best), np.delete(seeds, best, axis=1)


def _probe(rows: Rows, row: Array) -> Probe[State]:
    latest: list = [None, None]

    def probe(u: Array, which: Array) -> State:
        # A walk asks for the same curves many times in a row.
        if which is not latest[0]:
            latest[:] = which, rows.take(row[which])
        return State(latest[1], u)

    return Probe(probe, rows.block)


def _monitors(curves: Curves[State]) -> Array:
    parts = (curves.take(i) for i in blocks(np.arange(len(curves.curve)), curves.probe.block))
    return np.hstack([curves.probe(part.points, part.curve).monitors for part in parts])


def _walk(
    rows: Rows, row: Array, start: Array, sense: Array, floor: Array
) -> tuple[Curves[State], Array]:
    """Follow solutions until they end, and tell how each does."""
    top = rows.trivial()[LAM] + 1

    def room(state: State, which: Array) -> Array:
        lam, at = state.u[LAM], row[which]
        in_range = np.minimum(lam - floor[at] + _PAST_FLOOR, top[at] - lam)
        inside = np.minimum(state.margin, in_range)
        return np.where(noiseless.has_recovered(state) & (sense[which] > 0), 0, inside)

    probe = _probe(rows, row)
    curves = follow(probe, start, sense, np.full(len(row), _FIRST_STEP), room, _MAX_PROBES)
    exact = project(probe, curves.points, curves.curve)
    curves = replace(curves, points=np.where(np.isnan(exact), curves.points, exact))
    values = _monitors(curves)
    curves, ended = curves.until(lambda state, _: state.margin, values[[FOLD, BOUND]].min(axis=0))

    last = curves.points[:, curves.last]
    state = probe(last, np.arange(len(row)))
    values, at_floor = state.monitors, last[LAM] <= floor[row]
    end = np.where(at_floor | (last[LAM] >= top[row]), OPEN, LOST)
    end[(end == LOST) & (np.abs(values[BOUND]) < _HUGS_BOUND)] = BOUND
    # LASSO's error is never negligible beside λ². At the floor it is level, or falls as a power.
    falling = state.rows.noiseless & at_floor & (state.tangent[V] < _FALLING * state.tangent[LAM])
    end[(sense > 0) & (falling | noiseless.has_recovered(state))] = RECOVERED
    end[ended] = np.where(values[FOLD] < values[BOUND], FOLD, BOUND)[ended]
    return curves, end


def _with_detached(known: Branches, row: Array, seeds: Array, floor: Array) -> Branches:
    """Add one branch through each seed, followed up and down in λ."""
    count = len(row)
    sense = np.repeat([-1.0, 1.0], count)
    arms, end = _walk(known.rows, np.tile(row, 2), np.tile(seeds, 2), sense, floor)
    upward = arms.curve < count
    arms = replace(arms, tangents=arms.tangents * sense[arms.curve])
    order = np.lexsort((sense[arms.curve] * np.arange(len(upward)), arms.curve % count))
    joined = arms.take(order[~(upward & arms.first)[order]])
    row = np.concatenate([known.row, row])
    curve = np.append(known.curves.curve, joined.curve % count + len(known.row))
    points = np.hstack([known.curves.points, joined.points])
    tangents = np.hstack([known.curves.tangents, joined.tangents])
    curves = Curves(_probe(known.rows, row), curve, points, tangents)
    return Branches(known.rows, row, curves, np.hstack([known.ends, end.reshape(2, count)]))
