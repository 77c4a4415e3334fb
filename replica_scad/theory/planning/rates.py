"""The stable, annealed point that comes nearest to a target in TP and FDR.

The FDR is not monotone in λ, so each branch is searched along its whole length.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...common.records import Array
from ...quantities import value_of
from .. import least
from ..model import Model
from ..solver.batch import first_of_each
from ..solver.branches import RECOVERED, Branches, follow_branches
from ..solver.rows import LAM, Rows
from ..solver.state import MINIMUM, State
from .search import Trial

_DIFFERENCE, _PLACED = 1e-5, 1e-8  # the step for a slope, and how well its zero is placed
_FLOOR = 1e-12  # a smaller share of misses or of false discoveries is as good as none
_HEIGHTS = np.r_[-9:-3:2, -3:3:0.25, 3:7:0.5, 7:16:2]  # trial values of ln[(a − a_min)/a_unit]
_RIDGES = np.linspace(0, 8, 9)  # trial values of asinh(ridge / its unit)
_ZOOM, _ROUNDS, _SETTLED = 5, 5, 1e-4


def misses(tp: Array, fdr: Array, target: tuple[float, float]) -> Array:
    """By what logarithm the missed non-zeros, and the false discoveries, exceed the target's."""
    return np.log(np.maximum([(1 - tp) / (1 - target[0]), fdr / target[1]], _FLOOR))


def _misses(target: tuple[float, float], state: State) -> Array:
    seen = state.averages.observables()
    return misses(seen["tp"], value_of("fdr", seen, state.rows.rho0, 1), target)


def _candidates(branches: Branches, target: tuple[float, float]) -> tuple[Array, Array, Array]:
    """The row, point and kind of each place where the larger of the two misses can be least."""
    curves, special = branches.curves, branches.special_points
    at = partial(_misses, target)
    slopes = curves.probe.rise(lambda state, _: at(state), _DIFFERENCE)
    nodes = curves.probe(curves.points, curves.curve)
    values, rise = at(nodes), slopes(nodes, curves.curve)
    ties, at_ties = curves.roots(lambda state, _: np.subtract(*at(state)), np.subtract(*values))
    larger = values >= values[::-1]
    wanted = (larger | np.roll(larger, -1, axis=1)) & (rise < -_PLACED * _DIFFERENCE)
    dips, at_dips = curves.roots(slopes, rise, wanted, dips=False, tolerance=_PLACED)
    inner = curves.curve[np.append(ties, dips) % len(curves.curve)]
    ending = np.flatnonzero(np.isfinite(branches.limit[LAM]))
    return (
        np.concatenate([inner, special.branch, ending]),
        np.hstack([at_ties, at_dips, special.points, branches.limit[:, ending]]),
        np.concatenate([np.full(len(inner), MINIMUM), special.kind, [RECOVERED] * len(ending)]),
    )


def _nearest(rows: Rows, target: tuple[float, float]) -> tuple[Array, least.Least]:
    """The least shortfall along each row, and its point."""
    branches = follow_branches(rows, detached=False)
    row, points, kind = _candidates(branches, target)
    state = State(rows.take(row), points)
    shortfall = np.where(least.is_stable(state, kind), _misses(target, state).max(axis=0), np.inf)
    best = first_of_each(row, shortfall)
    found = least.least(branches, stable_only=True)
    lam = np.where(rows.noiseless & (state.lam[best] < _FLOOR), 0, state.lam[best])
    place = {"lam": lam, "points": points[:, best], "kind": kind[best]}
    return shortfall[best], replace(found, error=state.averages.error[best], **place)


@np.errstate(all="ignore")
def nearest_to_rates(
    model: Model, target: tuple[float, float], a: float | None, best_ridge: bool
) -> tuple[Model, Trial]:
    """The model with its ridge, and its best point. `a` is tuned unless it is given."""
    unit = max(model.noise / model.power / 30, 1e-3)

    def grid(ridges: Array, heights: Array) -> tuple[Array, list[Model], least.Least]:
        models = [model.varied(ridge=unit * np.sinh(x)) if best_ridge else model for x in ridges]
        each = [x for x in models for _ in heights]
        values = [a or x.a_min + x.J.a_unit * np.exp(height) for x in models for height in heights]
        shortfall, found = _nearest(Rows.of(each, values), target)
        return shortfall.reshape(len(ridges), -1), each, found

    axes = [_RIDGES[: None if best_ridge else 1], np.r_[_HEIGHTS, np.inf][-1 if a else 0 :]]
    tried = [grid(*axes)]
    # A minimum on the AT line can lie apart from a smooth one, and be the lower of the two.
    shortfall = tried[0][0]
    along = np.pad(shortfall.min(axis=0), 1, constant_values=np.inf)
    dips = np.flatnonzero((along[1:-1] < along[:-2] - _SETTLED) & (along[1:-1] <= along[2:]))
    for column in dips[np.argsort(along[dips + 1])][:2]:
        near, values, at = axes, shortfall, (shortfall[:, column].argmin(), column)
        for _ in range(_ROUNDS):
            around = tuple(slice(max(k - 1, 0), k + 2) for k in at)
            room = np.ptp(values[around])  # no more than this is left to gain
            best = min(each[0].min() for each in tried)
            if room < max(_SETTLED, 0.1 * abs(values[at]), values[at] - best):
                break
            near = [_finer(x[part]) for x, part in zip(near, around, strict=True)]
            tried.append(grid(*near))
            values = tried[-1][0]
            at = divmod(values.argmin(), values.shape[1])
    values, models, found = min(tried, key=lambda each: each[0].min())
    # Of equals the largest a is best, so that LASSO is called by its name.
    k = np.flatnonzero(values.ravel() <= values.min() + _PLACED)[-1]
    point = least.describe([models[k]], found.take(np.array([k])), stable_only=True)
    point["converged"] &= tried[0][2].sure.all()
    return models[k], point


def _finer(values: Array) -> Array:
    """More points between these, which stay among them."""
    values = values[np.isfinite(values)] if len(values) > 1 else values
    return np.interp(np.arange((len(values) - 1) * _ZOOM + 1) / _ZOOM, range(len(values)), values)
