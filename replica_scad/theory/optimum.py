"""The least input MSE: along each row, and over all (λ, a), independently of any grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..records import Array
from .exact import ExactRecovery, exact_recovery
from .model import Model
from .solver import conditions
from .solver.branches import LOST, OPEN, RECOVERED, Branches, follow_branches
from .solver.conditions import HEIGHT, Condition
from .solver.continuation import Curves
from .solver.noiseless import exact_log_lam
from .solver.rows import ENDLESS_A, LAM, MAX_A, Rows
from .solver.state import AT, BOUND, State

_TIE = 1e-12  # relative differences of the error below this are rounding
# Beyond this a, a smaller relative gain than this is reported as "LASSO is best".
LASSO_LIKE_A, LASSO_LIKE_GAIN = 1000, 1e-5
_ZOOM_ROWS = 25
# An optimum is at a cut if this step in ln(a − a_min) raises the least error by this factor.
CUT_STEP, _CUT_JUMP = 1e-3, 1.01


@dataclass(frozen=True, eq=False)
class Least:
    """The point of least error of each row, and the kind of special point that it is."""

    a: Array
    lam: Array  # that of `points`, unless the error is least in the limit λ → 0 or exactly 0
    points: Array
    error: Array
    kind: Array
    at_cut: Array  # true where the error jumps up at a slightly different a
    sure: Array  # false where the solver failed somewhere on the way

    def take(self, index: Array) -> "Least":
        """The entries at `index`."""
        return Least(*(values[..., index] for values in vars(self).values()))

    def put(self, index: Array, other: "Least") -> None:
        """Overwrite the entries at `index`."""
        for name, values in vars(self).items():
            values[..., index] = getattr(other, name)


def least(branches: Branches, stable_only: bool) -> Least:
    """The least error on each annealed branch, or on its stable parts."""
    rows, special = branches.rows, branches.special_points
    special = special.take(np.flatnonzero(special.branch < len(rows)))
    points = special.points
    state = State(rows.take(special.branch), points)
    doubt = np.isnan(points[LAM]) | (special.kind == LOST)
    error = state.averages.error
    if stable_only:
        error = np.where(_stable(state, special.kind), error, np.inf)
    # Among equals a true minimum comes before an end, then the larger λ.
    order = np.lexsort(
        (-points[LAM], -special.kind, np.nan_to_num(error, nan=np.inf), special.branch)
    )
    best = order[np.unique(special.branch[order], return_index=True)[1]]
    sure = ~np.isin(np.arange(len(rows)), special.branch[doubt])
    at_cut = np.zeros(len(rows), bool)  # only a search across a can tell
    points, error, kind = points[:, best], error[best], special.kind[best]
    lam = np.where(rows.noiseless & (kind == OPEN), 0, np.exp(points[LAM]))
    if (exact := branches.recovers).any():
        points[:, exact], error[exact], kind[exact] = branches.limit[:, exact], 0, RECOVERED
        end = branches.span[1, : len(rows)]
        lam[exact] = np.exp(np.minimum(exact_log_lam(rows), end))[exact]
    return Least(rows.a.copy(), lam, points, error, kind, at_cut, sure)


def _stable(state: State, kind: Array) -> Array:
    """Inside the stable phase or on its edge. The bound is never stable."""
    return ((state.instability < 0) & (kind != BOUND)) | (kind == AT)


def search(
    models: Sequence[Model], also_unstable: bool
) -> tuple[list[Least], list[ExactRecovery | None]]:
    """For each model the best LASSO, the stable optimum, and if asked the one that may be unstable.

    Where no finite a beats LASSO, the optimum is LASSO's. Where a range of a recovers the signal
    exactly, the second result gives it, and the optimum is an a well inside.
    """
    results = _search(models, also_unstable)
    ranges: list[ExactRecovery | None] = [None] * len(models)
    quiet = [k for k, model in enumerate(models) if not model.noise]
    if not quiet:
        return results, ranges
    base = Rows.of([models[k] for k in quiet], results[1].a[quiet])
    # The search may have come upon a range so narrow that it lies between two trial values.
    heights = np.column_stack([_trial_heights(base), np.where(base.a < MAX_A, base.height, 0)])
    for k, found in zip(quiet, exact_recovery([models[k] for k in quiet], heights), strict=True):
        ranges[k] = found
    typical = {
        k: each.typical_a(base.a_min) for k, each in enumerate(ranges) if each and base.a_min
    }
    if typical:
        rows = Rows.of([models[k] for k in typical], list(typical.values()))
        inside = least(follow_branches(rows, detached=False), stable_only=True)
        for result in results[1:]:
            result.put(np.array(list(typical)), inside)
    return results, ranges


def _search(models: Sequence[Model], also_unstable: bool) -> list[Least]:
    """The least error jumps at an a that cuts the annealed branch, so trial rows come first."""
    base, everything = Rows.of(models, np.inf), np.arange(len(models))
    if not base.a_min:
        return [least(follow_branches(base, detached=False), stable_only=True)] * (
            2 + also_unstable
        )
    # A last row so high that it is LASSO to rounding shares the cost of the others' steps.
    heights = np.column_stack([_trial_heights(base), np.full(len(models), np.log(10 * ENDLESS_A))])
    rows = base.lifted(np.repeat(everything, heights.shape[1]), heights.ravel())
    branches, top = follow_branches(rows, detached=False), rows.a > ENDLESS_A
    lasso = replace(least(branches, stable_only=True).take(top), a=base.a)
    results = [lasso]
    for stable_only in [True, False][: 1 + also_unstable]:
        result, todo = lasso.take(everything), everything
        found = least(branches, stable_only).take(~top)
        sure, excused = lasso.sure.copy(), np.zeros(len(models), bool)
        while True:
            sure[todo] &= (~found.sure).reshape(len(todo), -1).sum(axis=1) <= excused
            trio = _bracket(found, len(todo))
            best, settled = _refine(base.take(todo), trio, stable_only)
            needed = np.where(best.a > LASSO_LIKE_A, LASSO_LIKE_GAIN, _TIE)
            wins = settled & (best.error < lasso.error[todo] * (1 - needed))
            result.put(todo[wins], best.take(wins))
            todo = todo[~settled]
            if not todo.size:
                break
            low, middle, high = (np.log(each.a[~settled] - base.a_min) for each in trio)
            # This close in, one row can land on the cut itself, where two curves cross.
            excused = high - low < 1e-4
            half = _ZOOM_ROWS // 2
            zoom = [np.linspace(low, middle, half, False), np.linspace(middle, high, half + 1)]
            rows = base.lifted(np.repeat(todo, _ZOOM_ROWS), np.vstack(zoom).T.ravel())
            found = least(follow_branches(rows, detached=False), stable_only)
        if (near := np.flatnonzero(result.at_cut)).size:
            result.at_cut[near] = _jumps(base.take(near), result.take(near), stable_only)
        results.append(replace(result, sure=sure))
    return results


def _jumps(base: Rows, best: Least, stable_only: bool) -> Array:
    """Whether the least error is far higher at a slightly smaller or larger a."""
    heights = np.log(best.a - base.a_min)[:, None] + [-CUT_STEP, CUT_STEP]
    rows = base.lifted(np.repeat(np.arange(len(base)), 2), heights.ravel())
    error = least(follow_branches(rows, detached=False), stable_only).error.reshape(-1, 2)
    return error.max(axis=1) > _CUT_JUMP * best.error


def _trial_heights(rows: Rows) -> Array:
    """Heights ln(a − a_min) for each model, densest where optima usually lie."""
    # Below the first, κ cannot rise enough for a useful fit; above the last, a·λ hides the signal.
    lowest = np.log(np.minimum(0.02, 0.1 * rows.rho0 / rows.alpha))
    highest = np.log(np.maximum(1e6, 100 / np.sqrt(rows.noise_scale)))
    middle = np.linspace(np.log(0.1), np.log(300), 33)
    return np.vstack(
        [
            np.linspace(lowest, middle[0], 8, endpoint=False),
            np.repeat(middle[:, None], len(rows), axis=1),
            np.linspace(middle[-1], highest, 13)[1:],
        ]
    ).T


def _bracket(found: Least, count: int) -> list[Least]:
    """The best row of each model between its two neighbours. Of equals, the largest a is best."""
    error = found.error.reshape(count, -1)
    width = error.shape[1]
    tied = error <= error.min(axis=1, keepdims=True) * (1 + _TIE)
    best = width - 1 - tied[:, ::-1].argmax(axis=1)
    start = np.arange(count) * width
    return [found.take(start + np.clip(best + shift, 0, width - 1)) for shift in (-1, 0, 1)]


def _refine(base: Rows, trio: list[Least], stable_only: bool) -> tuple[Least, Array]:
    """Improve on the middle row where the three lie on one smooth curve; tell which are done."""
    below, best, above = trio
    heights = np.array([np.log(each.a - base.a_min) for each in trio])
    worst = np.maximum(below.error, above.error)
    narrow = heights[2] - heights[0] < 1e-7
    best.at_cut[:] = True  # a suspicion, unless a smooth minimum is found
    settled = (worst <= best.error * (1 + 1e-10)) | narrow | (best.error == 0)
    settled |= (above.a == best.a) | (below.a == best.a)  # the first or last trial row
    # Where the error is level to rounding on one side, a search has nothing to gain.
    settled |= below.error <= best.error * (1 + 10 * _TIE)
    points = np.array([np.vstack([each.points, h]) for each, h in zip(trio, heights, strict=True)])
    close = np.abs(np.diff(points, axis=0)).max(axis=(0, 1)) < 1
    alike = (below.kind == best.kind) & (above.kind == best.kind) & (best.kind >= 0)
    row = np.flatnonzero(~settled & close & alike)
    if not row.size:
        return best, settled

    probe = conditions.probe(base, row, best.kind[row])

    def slope(state: Condition, which: Array) -> Array:
        # A central difference along the curve itself places the minimum to about 1e-8.
        step = 1e-4 * state.tangent * np.sign(state.tangent[HEIGHT])
        both = probe(np.hstack([state.u + step, state.u - step]), np.tile(which, 2))
        return both.log_error[: len(which)] - both.log_error[len(which) :]

    curve = np.repeat(np.arange(len(row)), 3)
    nodes = points[:, :, row].transpose(1, 2, 0).reshape(4, -1)
    local = probe(nodes, curve)
    curves = Curves(probe, curve, nodes, local.tangent * np.sign(local.tangent[HEIGHT]))
    values = slope(local, curve)
    i, u = curves.roots(slope, values, values <= 0, dips=False, tolerance=1e-8)
    if not i.size:
        return best, settled
    row = row[curve[i]]
    rows = base.lifted(row, u[HEIGHT])
    state = State(rows, u[:HEIGHT])
    kind, error = best.kind[row], state.averages.error
    good = (error <= best.error[row] * (1 + _TIE)) & (state.margin > -1e-10)
    if stable_only:
        good &= _stable(state, kind)
    better = replace(best.take(row), a=rows.a, lam=state.lam, points=u[:HEIGHT], error=error)
    better.at_cut[:] = False
    best.put(row[good], better.take(good))
    settled[row[good]] = True
    return best, settled


def describe(models: Sequence[Model], found: Least, stable_only: bool) -> dict[str, Array]:
    """`lam`, `a`, the flags and every quantity at each model's point, in the model's own units."""
    power = np.array([model.power for model in models])
    rows = Rows.of(models, found.a)
    result: dict[str, Array] = {"a": found.a, "at_cut": found.at_cut, "converged": found.sure}
    finite = np.isfinite(found.a)
    for part, penalty in [(finite, rows.penalty), (~finite, "lasso")]:
        if not part.any():
            continue
        some = replace(rows.take(part), penalty=penalty)
        state = State(some, found.points[:, part])
        if stable_only:
            # An optimum on the AT line is reported from just inside the stable side.
            nudge = 1e-9 * state.tangent * (found.kind[part] == AT)
            worse = State(some, state.u + nudge).instability > state.instability
            state = State(some, state.u + np.where(worse, -nudge, nudge))
        values = state.quantities(power[part]) | {"lam": state.lam * np.sqrt(power[part])}
        limit = np.isin(found.kind[part], (OPEN, RECOVERED))
        values["lam"][limit] = (found.lam * np.sqrt(power))[part][limit]
        values["input_mse"][found.error[part] == 0] = 0
        values["at"][found.kind[part] == BOUND] = np.inf
        for name, column in values.items():
            result.setdefault(name, np.empty(len(models)))[part] = column
    return result


def at_points(branches: Branches, lam: Array, scale: Any) -> tuple[Array, Array]:
    """On each annealed branch, the AT crossing nearest to its `lam`, and whether one lies above it.

    λ is in units where the signal has the size `scale`. A branch without a crossing gives NaN.
    """
    special, count = branches.special_points, len(branches.rows)
    special = special.take((special.kind == AT) & (special.branch < count))
    offset = (
        special.points[LAM]
        - np.broadcast_to(np.log(np.maximum(lam / scale, 1e-300)), count)[special.branch]
    )
    order = np.argsort(-np.abs(offset))
    nearest = np.full(count, np.nan)
    nearest[special.branch[order]] = np.exp(special.points[LAM, order])
    return nearest * scale, np.isin(np.arange(count), special.branch[offset > 0])
