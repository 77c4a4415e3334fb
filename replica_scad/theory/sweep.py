"""Putting a phase diagram together: optimum, grid and lines."""

import warnings
from dataclasses import replace

import numpy as np

from ..common.records import Array
from ..errors import ConvergenceWarning
from ..running.tasks import Outcome, Runner
from . import least, lines, optimum
from .bayes import bayes_floor
from .diagram import ImseLine, LimitLine, Line, Optimum, PhaseDiagram, SweepSettings
from .grid import DEFAULT_A_COUNT, point_fields, solve_rows
from .model import Model
from .recovery.exact import ExactRecovery
from .solver.rows import Rows
from .solver.state import AT, FOLD

# The automatic a runs over this range, or further so as to pass the optimum by this factor.
_LEAST_ABOVE_A_MIN, _LARGEST_A, _PAST_OPTIMUM = 0.05, 100, 4
_FRAMED_A = 1e4  # the upper end of exact recovery is shown, if it is below this
_MAX_ROW_GAP = 0.25  # in ln(a − a_min)
_LOWEST_ROW = 1e-3  # the a − a_min down to which lines are drawn, where a grid reaches a_min


def phase_diagram(settings: SweepSettings, runner: Runner) -> PhaseDiagram:
    """The diagram for settings whose grids ascend."""
    model = settings.model
    lasso, best, recovery = _optima(model)
    a_min = model.a_min
    a = _frame_a(a_min, best, recovery) if isinstance(settings.a_grid, str) else settings.a_grid
    lined = np.union1d(a, _extra_rows(a, a_min))
    solved_a = np.union1d(lined, [best.a] if best.a else [])
    on_grid = np.isin(solved_a, a)
    arrays, found = solve_rows(settings, solved_a, on_grid, runner, best.lam)
    lam = settings.lam_grid
    if isinstance(lam, str):
        lam = found.get("lam", (best.lam or 1) * np.geomspace(0.1, 10, arrays["phase"].shape[1]))
    solvable = solved_a > a_min
    if best.a:
        row = np.searchsorted(solved_a[solvable], best.a)
        lam_at = found["lam_at"][row].item() if found["lam_at"][row] > 0 else None
        best = replace(best, lam_at=lam_at, through_rsb=bool(found["through_rsb"][row]))
    at_line, rs_limit = _lines(
        model, solved_a[solvable], np.isin(solved_a, lined)[solvable], found, lam
    )

    imse = {name: np.full(len(a), np.nan) for name in ("lam", "input_mse", "tp", "fp")}
    imse |= {name: np.zeros(len(a), bool) for name in ("stable", "at_end")}
    if found:
        sure = found["sure"][on_grid[solvable]]
        for name, values in imse.items():
            values[np.flatnonzero(a > a_min)[sure]] = found[f"best_{name}"][on_grid[solvable]][sure]
        if doubtful := np.count_nonzero(~found["sure"]):
            message = f"the solver failed at {doubtful} values of a: the lines may be incomplete"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
    if not best.converged:
        message = "the solver failed in the search for the optimum: a better one may exist"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return PhaseDiagram(
        settings=settings,
        **point_fields(settings, a, lam, arrays, runner),
        at_line=at_line,
        rs_limit=rs_limit,
        imse_line=ImseLine(a=a, **imse),
        optimum=best,
        lasso=lasso,
        bayes=bayes_floor(model),
        recovery=recovery,
    )


@np.errstate(all="ignore")
def _optima(model: Model) -> tuple[Optimum, Optimum, ExactRecovery | None]:
    """The best LASSO, the optimum as yet without what its own row tells, and any exact recovery."""
    optima = []
    searched, [recovery] = optimum.search([model], also_unstable=False)
    for found in searched:
        columns = least.describe([model], found, stable_only=True)
        names = ("lam", "input_mse", "at", "tp", "fp", "at_cut", "converged")
        a = found.a.item() if np.isfinite(found.a[0]) else None
        point = {name: columns[name].item() for name in names}
        optima.append(Optimum(a=a, lam_at=None, through_rsb=False, **point))
    return optima[0], optima[1], recovery


def _frame_a(a_min: float, best: Optimum, recovery: ExactRecovery | None) -> Array:
    """Values of a, evenly spaced in ln(a − a_min), that take in the optimum."""
    height = 1 if best.a is None else best.a - a_min
    low = min(_LEAST_ABOVE_A_MIN, height / _PAST_OPTIMUM)
    high = max(_LARGEST_A - a_min, _PAST_OPTIMUM * height)
    if recovery and recovery.a_high < _FRAMED_A:
        high = max(high, 2 * recovery.a_high)
    return a_min + np.geomspace(low, high, DEFAULT_A_COUNT)


def _extra_rows(a: Array, a_min: float) -> Array:
    """Rows to solve between those of a coarse grid, so that no part of a line goes unseen."""
    if len(a) < 2 or a[-1] <= a_min:
        return a
    heights = np.log(a[a > a_min] - a_min)
    extra = []
    if a[0] <= a_min:
        heights = np.insert(heights, 0, min(np.log(_LOWEST_ROW), heights[0] - 1))
        extra.append(heights[:1])
    for k in np.flatnonzero(np.diff(heights) > _MAX_ROW_GAP):
        parts = int(np.ceil((heights[k + 1] - heights[k]) / _MAX_ROW_GAP))
        extra.append(np.linspace(heights[k], heights[k + 1], parts + 1)[1:-1])
    return a_min + np.exp(np.concatenate(extra)) if extra else a


@np.errstate(all="ignore")
def _lines(
    model: Model, a: Array, used: Array, found: Outcome, lam: Array
) -> tuple[Line, LimitLine]:
    if not used.any():
        nowhere = np.empty(0), np.empty(0), np.empty(0, int)
        return Line(*nowhere), LimitLine(*nowhere, np.empty(0, bool))
    row, points, kind = (found[f"cross_{name}"] for name in ("row", "points", "kind"))
    scale, kept = model.power**0.5, used[row]
    crossings = lines.Crossings(np.cumsum(used)[row[kept]] - 1, points[:, kept], kind[kept])
    curves = lines.join(Rows.of([model], a[used]), crossings, *np.log(lam[[0, -1]] / scale))

    def part(which: Array) -> tuple[Array, Array, Array]:
        branch = np.unique(curves["branch"][which], return_inverse=True)[1]
        return scale * np.exp(curves["log_lam"][which]), curves["a"][which], branch

    at = curves["kind"] == AT
    return Line(*part(at)), LimitLine(*part(~at), curves["kind"][~at] == FOLD)
