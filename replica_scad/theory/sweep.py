"""Putting a phase diagram together: optimum, grid and lines."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.records import Array
from ..errors import ConvergenceWarning
from ..running.tasks import Outcome, Runner
from . import lines
from .axis import Axis
from .bayes import bayes_floor
from .best_a import TUNED
from .diagram import ImseLine, Optimum, PhaseDiagram, SweepSettings
from .grid import DEFAULT_A_COUNT, point_fields, solve_rows
from .model import Model
from .optimum import Values, best_value, optima, tune_ridge
from .recovery.exact import ExactRecovery

# The automatic a runs over this range of the penalty's a_unit, or further so as to pass the
# optimum by this factor.
_LEAST_ABOVE_A_MIN, _LARGEST_A, _PAST_OPTIMUM = 0.05, 100, 4
_FRAMED_A = 1e4  # the upper end of exact recovery is shown, if it is below this
_MAX_ROW_GAP = 0.25  # in height
_LOWEST_ROW = 1e-3  # the a − a_min down to which lines are drawn, where a grid reaches a_min


def phase_diagram(settings: SweepSettings, runner: Runner) -> PhaseDiagram:
    """The diagram for settings whose grids ascend."""
    axis, fields = _optima(settings)
    best: Optimum = fields["optimum"]
    values = settings.a_grid if settings.axis_grid is None else settings.axis_grid
    if isinstance(values, str):
        values = _frame_a(axis.model, best, fields["recovery"])
    lined, own = np.union1d(values, _extra_rows(axis, values)), getattr(best, axis.name)
    solved = np.union1d(lined, [] if own is None else [own])
    on_grid, solvable = np.isin(solved, values), axis.solvable(solved)
    arrays, found = solve_rows(settings, axis, solved, on_grid, runner, best.lam)
    lam = settings.lam_grid
    if isinstance(lam, str):
        lam = found.get("lam", (best.lam or 1) * np.geomspace(0.1, 10, arrays["phase"].shape[1]))
    if best.a:
        row = np.searchsorted(solved[solvable], own)
        lam_at = found["lam_at"][row].item() if found["lam_at"][row] > 0 else None
        fields["optimum"] = replace(
            best, lam_at=lam_at, through_rsb=bool(found["through_rsb"][row])
        )
    if doubtful := np.count_nonzero(~found["sure"]) if found else 0:
        message = (
            f"the solver failed at {doubtful} values of {axis.name}: the lines may be incomplete"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    if not best.converged:
        message = "the solver failed in the search for the optimum: a better one may exist"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    crossings = found.get("crossings", np.empty((5, 0)))
    return PhaseDiagram(
        settings=settings,
        **point_fields(settings, axis, values, lam, arrays, runner),
        **lines.join(axis, lined[axis.solvable(lined)], crossings, lam),
        imse_line=_imse_line(axis, values, on_grid[solvable], found),
        **fields,
    )


def _optima(settings: SweepSettings) -> tuple[Axis, dict[str, Any]]:
    """The second axis, and the diagram's fields that need no grid.

    The optimum is as yet without what its own row tells.
    """
    model, converged = settings.model, np.ones(1, bool)
    wanted = {"optimum": (model, TUNED)}
    if settings.best_ridge:
        (model, net), converged = tune_ridge([model, model], [TUNED, np.inf])
        wanted |= {"without_ridge": wanted["optimum"], "elastic_net": (net, np.inf)}
    axis = settings.axis_of(model)
    place: dict[str, Any] = {}
    if (values := settings.axis_grid) is not None:
        values = np.union1d(values, _extra_rows(axis, values))
        value, converged[0], at_cut = best_value(axis, values[axis.solvable(values)])
        model, place = axis.model_at(value), {axis.name: value, "at_cut": at_cut}
    wanted["optimum"] = model, axis.a or TUNED
    models, a = zip(*wanted.values(), strict=True)
    found = optima(models, a)
    found.best["converged"][0] &= converged.all()
    fields: dict[str, Any] = {name: _point(found.best, k, place) for k, name in enumerate(wanted)}
    fields["lasso"] = _point(found.lasso, 0, place | {"ridge": 0.0, "at_cut": False})
    return axis, fields | {"bayes": bayes_floor(model), "recovery": found.recovery[0]}


def _point(values: Values, k: int, place: dict[str, Any]) -> Optimum:
    names = ("lam", "a", "ridge", "input_mse", "at", "tp", "fp", "at_cut", "converged")
    point = {name: values[name][k].item() for name in names} | place
    point["a"] = point["a"] if point["a"] < np.inf else None
    return Optimum(**point, lam_at=None, through_rsb=False)


def _frame_a(model: Model, best: Optimum, recovery: ExactRecovery | None) -> Array:
    """Values of a, evenly spaced in ln(a − a_min), that take in the optimum."""
    a_min, unit = model.a_min, model.J.a_unit
    above = unit if best.a is None else best.a - a_min
    low = min(_LEAST_ABOVE_A_MIN * unit, above / _PAST_OPTIMUM)
    high = max(_LARGEST_A * unit - a_min, _PAST_OPTIMUM * above)
    if recovery and recovery.a_high < _FRAMED_A * unit:
        high = max(high, 2 * recovery.a_high)
    return a_min + np.geomspace(low, high, DEFAULT_A_COUNT)


def _extra_rows(axis: Axis, values: Array) -> Array:
    """Rows to solve between those of a coarse grid, so that no part of a line goes unseen."""
    solvable = axis.solvable(values)
    if len(values) < 2 or not solvable[-1]:
        return values
    heights, extra = axis.height(values[solvable]), [np.empty(0)]
    if not solvable[0]:
        heights = np.insert(heights, 0, min(np.log(_LOWEST_ROW), heights[0] - 1))
        extra.append(heights[:1])
    for k in np.flatnonzero(np.diff(heights) > _MAX_ROW_GAP):
        parts = int(np.ceil((heights[k + 1] - heights[k]) / _MAX_ROW_GAP))
        extra.append(np.linspace(heights[k], heights[k + 1], parts + 1)[1:-1])
    kinks = [x for x in axis.kinks() if values[0] < x < values[-1]]
    return np.append(axis.value(np.concatenate(extra)), kinks)


def _imse_line(axis: Axis, values: Array, on_grid: Array, found: Outcome) -> ImseLine:
    imse = {name: np.full(len(values), np.nan) for name in ("lam", "input_mse", "tp", "fp")}
    imse |= {name: np.zeros(len(values), bool) for name in ("stable", "at_end")}
    if found:
        sure = found["sure"][on_grid]
        rows = np.flatnonzero(axis.solvable(values))[sure]
        for name, column in imse.items():
            column[rows] = found[f"best_{name}"][on_grid][sure]
    return ImseLine(**axis.fields(values), **imse)
