"""The least input MSE over all (λ, a), independently of any grid.

Each row has its least error (least.py), so this is a search across a. Trial rows bracket the best
a. Inside the bracket the least error has a smooth minimum, or jumps at a cut: an a beyond which the
annealed branch ends early. Where it does neither plainly, the search zooms in with more rows.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.records import Array
from .least import Least, is_stable, least
from .model import Model
from .recovery.exact import ExactRecovery, exact_recovery
from .solver import conditions
from .solver.branches import follow_branches
from .solver.conditions import HEIGHT, Condition
from .solver.continuation import Curves
from .solver.rows import MAX_A, Rows
from .solver.state import BOUND, FOLD, State

TUNED = np.nan  # in place of a value of a
# Beyond this a, a smaller relative gain than this is reported as "LASSO is best".
LASSO_LIKE_A, LASSO_LIKE_GAIN = 1000, 1e-5
# An optimum is at a cut if this step in ln(a − a_min) raises the least error by this factor.
CUT_STEP, CUT_JUMP = 1e-3, 1.01

_TIE = 1e-12  # relative differences of the error below this are rounding
_LEVEL = 1e-10  # a bracket whose errors differ by less has nothing to gain
_SHARP = 1e-3
_ZOOM_ROWS = 25
# Widths of a bracket in ln(a − a_min). The search ends at the first. Below the second, one row can
# land on the cut itself, where two curves cross, and is allowed to fail.
_NARROW, _ON_CUT = 1e-7, 1e-4
_PAST_CUT = 3e-8  # an optimum at a cut is reported from this far on the good side
_DIFFERENCE, _PLACED = 1e-4, 1e-8  # a central difference of this step places a minimum this well
_PAST_LIMIT = -1e-10  # a minimum along the existence limit may lie this far beyond it by rounding


def recovering(
    models: Sequence[Model], optima: list[Least], wanted: Array
) -> list[ExactRecovery | None]:
    """For each `wanted` model the range of a that recovers the signal, if any does.

    Its `optima` then move to an a well inside that range.
    """
    ranges: list[ExactRecovery | None] = [None] * len(models)
    quiet = [k for k, model in enumerate(models) if wanted[k] and not model.noise + model.ridge]
    if not quiet:
        return ranges
    base, best = Rows.of([models[k] for k in quiet], np.inf), optima[0].take(np.array(quiet))
    # The search may have come upon a range so narrow that it lies between two trial values.
    heights = np.column_stack([_trial_heights(base), np.where(best.a < MAX_A, best.height, 0)])
    for k, found in zip(quiet, exact_recovery([models[k] for k in quiet], heights), strict=True):
        ranges[k] = found
    unit = base.penalty.a_unit
    typical = {k: each.typical_a(models[k].a_min, unit) for k, each in enumerate(ranges) if each}
    if typical and base.penalty.has_a:
        rows = Rows.of([models[k] for k in typical], list(typical.values()))
        inside = least(follow_branches(rows, detached=False), stable_only=True)
        for result in optima:
            result.put(np.array(list(typical)), inside)
    return ranges


def least_errors(
    models: Sequence[Model], also_unstable: bool = False, a: ArrayLike = TUNED
) -> list[Least]:
    """Each model's stable optimum, and if asked the one that may be unstable.

    Where no finite a gains, the optimum lies at a = ∞. A model whose `a` is not TUNED keeps that a
    throughout. All are solved together, since a step costs much the same for many rows as for one.
    """
    tuned = np.flatnonzero(np.isnan(np.broadcast_to(a, len(models))) & models[0].J.has_a)
    base = Rows.of(models, np.where(np.isnan(a), np.inf, a))
    heights = _trial_heights(base.take(tuned))
    rows = base.take(np.append(np.arange(len(base)), np.repeat(tuned, heights.shape[1])))
    trial = np.arange(len(rows)) >= len(base)
    rows = replace(rows, a=np.append(base.a, rows.a_min[trial] + np.exp(heights.ravel())))
    branches = follow_branches(rows, detached=False)
    results = []
    for stable_only in [True, False][: 1 + also_unstable]:
        found = least(branches, stable_only)
        best = found.take(~trial)
        if stable_only:
            limit = best.take(tuned)  # a = ∞, which a finite a has to beat
        if tuned.size:
            best.put(tuned, _narrow_down(base.take(tuned), limit, found.take(trial), stable_only))
        results.append(best)
    return results


def _narrow_down(base: Rows, limit: Least, found: Least, stable_only: bool) -> Least:
    """The optimum of each model, from the least errors `found` on its trial rows."""
    todo = np.arange(len(base))
    result, sure, may_fail = limit.take(todo), limit.sure.copy(), np.zeros(len(base), bool)
    untested = np.zeros(len(base), bool)  # whether an optimum may yet turn out to lie at a cut
    while True:
        sure[todo] &= (~found.sure).reshape(len(todo), -1).sum(axis=1) <= may_fail
        bracket = _bracket(found, len(todo))
        low, middle, high = (each.height.copy() for each in bracket)
        best, exhausted = bracket[1], _exhausted(bracket) | (high - low < _NARROW)
        placed = _smooth_minimum(base.take(todo), bracket, ~exhausted, stable_only)
        placed |= _at_cut(base.take(todo), bracket, ~exhausted & ~placed, stable_only)
        needed = np.where(best.a > LASSO_LIKE_A * base.penalty.a_unit, LASSO_LIKE_GAIN, _TIE)
        wins = (exhausted | placed) & (best.error < limit.error[todo] * (1 - needed))
        result.put(todo[wins], best.take(wins))
        untested[todo[wins & exhausted]] = True
        todo, low, middle, high = (x[~exhausted & ~placed] for x in (todo, low, middle, high))
        if not todo.size:
            break
        may_fail, half = high - low < _ON_CUT, _ZOOM_ROWS // 2
        zoom = [np.linspace(low, middle, half, False), np.linspace(middle, high, half + 1)]
        found = _least_at(base.take(todo), np.vstack(zoom).T, stable_only)
    if untested.any():
        beside = result.height[untested, None] + [-CUT_STEP, CUT_STEP]
        error = _least_at(base.take(untested), beside, stable_only).error.reshape(-1, 2)
        result.at_cut[untested] = error.max(axis=1) > CUT_JUMP * result.error[untested]
    return replace(result, sure=sure)


def _least_at(base: Rows, heights: Array, stable_only: bool) -> Least:
    """The least error of each model at each of its own `heights`, model by model."""
    rows = base.lifted(np.repeat(np.arange(len(base)), heights.shape[1]), heights.ravel())
    return least(follow_branches(rows, detached=False), stable_only)


def _trial_heights(rows: Rows) -> Array:
    """Heights ln(a − a_min) for each model, densest where optima usually lie."""
    # Below the first, κ cannot rise enough for a useful fit; above the last, a·λ hides the signal.
    lowest = np.log(np.minimum(0.02, 0.1 * rows.rho0 / rows.alpha))
    # Orthogonal columns keep κ = 1, so no bound ends a branch whose χ spikes as a steep piece
    # crosses a sharp peak of the prior. Any a finds such a peak, so the steepest are not tried.
    sharp = ((rows.prior.mean != 0) & (rows.prior.variance + rows.noise < _SHARP**2)).any(axis=0)
    lowest = np.where(sharp & rows.orthogonal, np.maximum(lowest, np.log(10 * _SHARP)), lowest)
    highest = np.log(np.maximum(1e6, 100 / np.sqrt(rows.noise_scale)))
    middle = np.linspace(np.log(0.1), np.log(300), 33)
    heights = np.vstack(
        [
            np.linspace(lowest, middle[0], 8, endpoint=False),
            np.repeat(middle[:, None], len(rows), axis=1),
            np.linspace(middle[-1], highest, 13)[1:],
        ]
    )
    return heights.T + np.log(rows.penalty.a_unit)


def _bracket(found: Least, count: int) -> list[Least]:
    """The best row of each model between its two neighbours. Of equals, the largest a is best."""
    error = found.error.reshape(count, -1)
    width = error.shape[1]
    tied = error <= error.min(axis=1, keepdims=True) * (1 + _TIE)
    best = width - 1 - tied[:, ::-1].argmax(axis=1)
    start = np.arange(count) * width
    return [found.take(start + np.clip(best + shift, 0, width - 1)) for shift in (-1, 0, 1)]


def _exhausted(bracket: list[Least]) -> Array:
    """Whether a search has nothing to gain: the error is level or 0, or the rows end here."""
    below, best, above = bracket
    level = np.maximum(below.error, above.error) <= best.error * (1 + _LEVEL)
    level_below = below.error <= best.error * (1 + 10 * _TIE)
    return level | level_below | (best.error == 0) | (above.a == best.a) | (below.a == best.a)


def _smooth_minimum(base: Rows, bracket: list[Least], wanted: Array, stable_only: bool) -> Array:
    """Move the best row to the minimum, where the three lie on one smooth curve; tell where."""
    below, best, above = bracket
    placed = np.zeros(len(base), bool)
    points = np.array([np.vstack([each.points, each.height]) for each in bracket])
    close = np.abs(np.diff(points, axis=0)).max(axis=(0, 1)) < 1
    alike = (below.kind == best.kind) & (above.kind == best.kind) & (best.kind >= 0)
    row = np.flatnonzero(wanted & close & alike)
    if not row.size:
        return placed

    probe = conditions.probe(base, row, best.kind[row])
    rise = probe.rise(lambda state, _: state.log_error, _DIFFERENCE)

    def slope(state: Condition, which: Array) -> Array:  # towards a larger a
        return rise(state, which) * np.sign(state.tangent[HEIGHT])

    curve = np.repeat(np.arange(len(row)), 3)
    nodes = points[:, :, row].transpose(1, 2, 0).reshape(4, -1)
    local = probe(nodes, curve)
    curves = Curves(probe, curve, nodes, local.tangent * np.sign(local.tangent[HEIGHT]))
    values = slope(local, curve)
    i, u = curves.roots(slope, values, values <= 0, dips=False, tolerance=_PLACED)
    if not i.size:
        return placed
    placed[_move(base, best, row[curve[i]], u, stable_only)] = True
    return placed


def _move(base: Rows, best: Least, row: Array, u: Array, stable_only: bool) -> Array:
    """Move these best rows to the points u where those exist and are better; list where."""
    rows = base.lifted(row, u[HEIGHT])
    state = State(rows, u[:HEIGHT])
    kind, error = best.kind[row], state.averages.error
    good = (error <= best.error[row] * (1 + _TIE)) & (state.margin > _PAST_LIMIT)
    if stable_only:
        good &= is_stable(state, kind)
    better = replace(
        best.take(row), a=rows.a, height=u[HEIGHT], lam=state.lam, points=u[:HEIGHT], error=error
    )
    best.put(row[good], better.take(good))
    return row[good]


def _at_cut(base: Rows, bracket: list[Least], wanted: Array, stable_only: bool) -> Array:
    """Move the best row to a cut inside the bracket, where the error is least there; tell where.

    The worse neighbour's branch ends on the existence limit. If that line turns back before it
    reaches the best row, the turn is a cut. Rows on both sides must confirm it.
    """
    below, best, above = bracket
    placed = np.zeros(len(base), bool)
    worse, from_above = below.take(np.arange(len(base))), above.error > below.error
    worse.put(from_above, above.take(from_above))
    jumps = worse.error > CUT_JUMP * best.error
    row = np.flatnonzero(wanted & jumps & np.isin(worse.end_kind, (FOLD, BOUND)))
    if not row.size:
        return placed
    start, goal = (each.height[row] for each in (worse, best))
    end = np.vstack([worse.end[:, row], start])
    turn, turned = conditions.turn_before(base, row, worse.end_kind[row], end, goal)
    row, side, cut = (x[turned] for x in (row, np.sign(goal - start), turn[HEIGHT]))
    if not row.size:
        return placed
    heights = cut[:, None] + side[:, None] * [-CUT_STEP, _PAST_CUT, CUT_STEP]
    found = _least_at(base.take(row), heights, stable_only)
    before, at, after = found.error.reshape(-1, 3).T
    good = (before > CUT_JUMP * at) & (at < after) & (at <= best.error[row])
    good &= found.sure.reshape(-1, 3).all(axis=1)
    found.at_cut[:] = True
    best.put(row[good], found.take(3 * np.flatnonzero(good) + 1))
    placed[row[good]] = True
    return placed
