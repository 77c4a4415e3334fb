"""What the figures of a simulation share."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ...common import matching
from ...common.checks import Grid
from ...common.records import Array
from ...errors import InputError
from ...quantities import value_of
from ...running.tasks import Runner
from ...simulation.defaults import theory_of
from ...simulation.result import Simulation
from ...simulation.verdict import verdict
from ...theory.curves import PREFIX, Chosen
from ...theory.diagram import PhaseDiagram
from ...theory.leave_one_out import cv_error
from ...theory.one_rsb.grid import solve_one_rsb
from ...theory.one_rsb.result import FIELDS
from ...theory.profiles import Profile, profiles
from ...theory.sweep import phase_diagram
from ..layout import style
from ..layout.caption import Caption, Entries, common_to
from ..layout.titles import a_label, settings_of
from ..phase.theory_curves import AT_MARK, draw_one_rsb, draw_profile

_MARGIN = 1.05  # the theory is drawn this factor past the simulated λ
_RS_POINTS, _ONE_RSB_POINTS = 200, 80
_MATRIX_VERDICTS = {
    True: "these fits on the matrix agree with it.",
    False: "these fits on the matrix DISAGREE with it.",
    None: "these fits on the matrix do not confirm it.",
}


def rows_at(result: Simulation, a: Grid | None, rows: Chosen | None) -> Array:
    """The indices of the values of the second axis that a caller chose, all by default."""
    given = dict(rows or {}) | ({} if a is None else {"a": a})
    for name in given.keys() - {result.axis}:
        raise InputError(f"{name} does not apply to this file, whose second axis is {result.axis}")
    values = result.settings.rows
    if not given:
        return np.arange(len(values))
    return matching.rows_at(values, given[result.axis], result.axis)


def row_name(result: Simulation, i: int) -> str:
    """What row i is called."""
    value = result.settings.rows[i]
    return (
        a_label(value, J=result.model.J)
        if result.axis == "a"
        else style.setting(result.axis, value)
    )


def theory_diagram(result: Simulation, rows: Array) -> PhaseDiagram:
    """The diagram over the simulation's λ and the range of these rows."""
    ends = result.settings.rows[rows]
    spaced: Any = np.geomspace if result.axis == "a" else np.linspace
    plane = result.settings.with_rows(spaced(*ends[np.isfinite(ends)][[0, -1]], 80)).sweep
    lam = np.geomspace(result.lam[0] / 1.1, result.lam[-1] * 1.1, 20)
    return phase_diagram(replace(plane, lam_grid=lam), Runner(jobs=1))


def theory_curve(
    result: Simulation, ax: Axes, i: int, name: str, colour: str = "", named: bool = False
) -> list[Any]:
    """One quantity of the theory against λ in row i; returns its legend entries.

    A curve that is `named` by its row, as one among several, also marks its AT points.
    """
    label, colour = row_name(result, i) if named else "theory", colour or style.ink()
    model = result.settings.models[i]
    if result.a[i] <= model.a_min:  # there is no RS solution to draw
        return [Line2D([], [], color=colour, label=label)] if named else []
    (cut,) = profiles(model, result.a[[i]], _lam_range(result, _RS_POINTS))
    cut.columns["cv_error"] = cv_error(cut.columns, model.alpha)
    return draw_profile(ax, cut, "lam", name, {"at": AT_MARK} if named else {}, colour, label)


def one_rsb_curve(
    result: Simulation, ax: Axes, i: int, x: str, y: str, colour: str = ""
) -> list[Any]:
    """The 1RSB ground state in row i, if the simulation has it; `x` may be "lam"."""
    if result.one_rsb is None:
        return []
    model, a, runner = result.settings.models[i], result.a[[i]], Runner(jobs=1)
    lam = _lam_range(result, _ONE_RSB_POINTS)
    if lam[0] < result.lam_at[i] < lam[-1]:  # so that the curve starts on the RS one
        lam = np.union1d(lam, result.lam_at[i] * (1 - 1e-6))
    phase = theory_of(
        replace(result.settings.with_rows(result.settings.rows[[i]]), lam_grid=lam)
    ).phase
    ground = solve_one_rsb(model, a, lam, phase, runner)
    columns = {PREFIX + k: value_of(k, ground, model.rho0, model.power)[0] for k in (*FIELDS, y)}
    columns |= {"lam": lam, "phase": phase[0], "mark": np.full(len(lam), "")}
    cut = Profile(float(a[0]), columns)
    return draw_one_rsb(ax, cut, x if x == "lam" else PREFIX + x, PREFIX + y, colour or style.ink())


def _lam_range(result: Simulation, count: int) -> Array:
    return np.geomspace(result.lam[0] / _MARGIN, result.lam[-1] * _MARGIN, count)


def means(
    ax: Axes, lam: Array, mean: Array, se: Array, colour: str, marker: str, label: str
) -> Line2D:
    """Draw means with their standard errors; returns their legend entry."""
    look: dict[str, Any] = style.sized(
        {"marker": marker, "ms": 3.5, "mfc": "none", "ls": "none", "lw": 0.8}
    )
    ax.errorbar(lam, mean, se, color=colour, **look)
    return Line2D([], [], color=colour, label=label, **look)


def at_point(result: Simulation, ax: Axes, i: int, vertical: bool = True) -> list[Any]:
    """A line at the largest AT crossing of row i, if it has one."""
    if np.isnan(result.lam_at[i]):
        return []
    line = ax.axvline if vertical else ax.axhline
    # Where there is a 1RSB curve, dashes stand for it.
    colour, dashes = (style.ink(), "--") if result.one_rsb is None else (style.GREY, "-")
    return [
        line(
            result.lam_at[i], color=colour, ls=dashes, label="AT point", **style.sized({"lw": 0.9})
        )
    ]


def finish(
    result: Simulation,
    ax: Axes,
    rows: ArrayLike,
    ylabel: str,
    entries: Entries,
    xlabel: str | None = None,
    **notes: str,
) -> Caption:
    """Label the axes; the x axis is a logarithmic λ unless it gets another label."""
    ax.set(xlabel=xlabel or style.LABELS["lam"], ylabel=ylabel)
    if xlabel is None:
        ax.set_xscale("log")
        style.log_ticks(ax.xaxis)
    titles = [
        settings_of(result.settings.models[i]) | {"a": a_label(result.a[i])} for i in np.ravel(rows)
    ]
    title = common_to(titles) | ({} if result.model.J.has_a else {"a": ""})
    if np.size(rows) == 1 and (result.axis != "a" or result.model.J.has_a):
        title[result.axis] = row_name(result, np.ravel(rows)[0])
    if result.model.matrix is not None:
        outcome = _MATRIX_VERDICTS[verdict(result)["agrees"]]
        entries = [*entries, f"The theory is a prediction from the singular values; {outcome}"]
    return Caption(title | notes, entries)
