"""What the figures of a simulation share."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common import matching
from ...common.checks import Grid
from ...common.records import Array
from ...quantities import value_of
from ...running.tasks import Runner
from ...simulation.defaults import theory_of
from ...simulation.result import Simulation
from ...simulation.verdict import verdict
from ...theory.curves import PREFIX, Chosen, on_axis
from ...theory.diagram import PhaseDiagram
from ...theory.leave_one_out import cv_error
from ...theory.one_rsb.grid import solve_one_rsb
from ...theory.one_rsb.result import FIELDS
from ...theory.profiles import profile
from ...theory.sweep import phase_diagram
from ..layout import style
from ..layout.caption import common_to
from ..layout.panel import Panel
from ..layout.titles import a_label, settings_of
from ..phase.theory_curves import draw_one_rsb, draw_profile

_MARGIN = 1.05  # the theory is drawn this factor past the simulated λ
_RS_POINTS, _ONE_RSB_POINTS = 200, 80
_MATRIX_VERDICTS = {
    True: "these fits on the matrix agree with it.",
    False: "these fits on the matrix DISAGREE with it.",
    None: "these fits on the matrix do not confirm it.",
}


def rows_at(result: Simulation, a: Grid | None, rows: Chosen | None) -> Array:
    """The indices of the values of the second axis that a caller chose, all by default."""
    given = on_axis(result.axis, dict(rows or {}) | ({} if a is None else {"a": a}))
    values = result.settings.rows
    return np.arange(len(values)) if given is None else matching.rows_at(values, given, result.axis)


def row_name(result: Simulation, i: int) -> str:
    """What row i is called."""
    axis, value = result.axis, result.settings.rows[i]
    return a_label(value, J=result.model.J) if axis == "a" else style.setting(axis, value)


def theory_diagram(result: Simulation, rows: Array) -> PhaseDiagram:
    """The diagram over the simulation's λ and the range of these rows."""
    ends = result.settings.rows[rows]
    spaced: Any = np.geomspace if result.axis == "a" else np.linspace
    plane = result.settings.with_rows(spaced(*ends[np.isfinite(ends)][[0, -1]], 80)).sweep
    lam = np.geomspace(result.lam[0] / 1.1, result.lam[-1] * 1.1, 20)
    return phase_diagram(replace(plane, lam_grid=lam), Runner(jobs=1))


def theory_curve(result: Simulation, panel: Panel, i: int, name: str, colour: str = "") -> None:
    """One quantity of the theory against λ in row i.

    One among several has a `colour`. It is then named by its row, and marks its AT points.
    """
    label, marks = (row_name(result, i), ["at"]) if colour else ("theory", [])
    if result.a[i] > (model := result.settings.models[i]).a_min:
        columns = profile(model, result.a[i], _lam_range(result, _RS_POINTS))
        columns["cv_error"] = cv_error(columns, model.alpha)
        line = draw_profile(panel, columns, "lam", name, marks, colour or style.ink(), label)
        panel.curves.append(line)
    elif colour:  # there is no RS solution to draw
        panel.curves.append(panel.key(color=colour, label=label))


def one_rsb_curve(result: Simulation, panel: Panel, i: int, x: str, y: str, colour: str) -> None:
    """The 1RSB ground state in row i, if the simulation has it; `x` may be "lam"."""
    if result.one_rsb is None:
        return
    model, a, runner = result.settings.models[i], result.a[[i]], Runner(jobs=1)
    lam = _lam_range(result, _ONE_RSB_POINTS)
    if lam[0] < result.lam_at[i] < lam[-1]:  # so that the curve starts on the RS one
        lam = np.union1d(lam, result.lam_at[i] * (1 - 1e-6))
    row = result.settings.with_rows(result.settings.rows[[i]])
    phase = theory_of(replace(row, lam_grid=lam)).phase
    ground = solve_one_rsb(model, a, lam, phase, runner)
    columns = {PREFIX + k: value_of(k, ground, model.rho0, model.power)[0] for k in (*FIELDS, y)}
    columns |= {"lam": lam, "phase": phase[0], "mark": np.full(len(lam), "")}
    draw_one_rsb(panel, columns, x, y, colour)


def _lam_range(result: Simulation, count: int) -> Array:
    return np.geomspace(result.lam[0] / _MARGIN, result.lam[-1] * _MARGIN, count)


def draw_fits(result: Simulation, panel: Panel, i: int, fits: list[Any], colour: str) -> None:
    """Row i of each (label, marker, colour, mean, se). One among several rows has a `colour`."""
    for label, marker, own, mean, se in fits:
        look = {"color": colour, "key": style.ink()} if colour else {"color": own}
        panel.means(result.lam, mean[i], se[i], marker=marker, label=label, **look)


def at_point(result: Simulation, panel: Panel, i: int, vertical: bool = True) -> None:
    """A line at the largest AT crossing of row i, if it has one."""
    # Where there is a 1RSB curve, dashes stand for it.
    colour, dashes = (style.ink(), "--") if result.one_rsb is None else (style.GREY, "-")
    if not np.isnan(result.lam_at[i]):
        line = panel.vline if vertical else panel.hline
        line(result.lam_at[i], color=colour, ls=dashes, lw=0.9, label="AT point")


def finish(result: Simulation, panel: Panel, rows: ArrayLike, x: str, y: str, **notes: str) -> None:
    """Label the axes, and put into the title what these rows share, with the `notes`."""
    panel.label(x, y)
    rows, models, has_a = np.ravel(rows), result.settings.models, result.model.J.has_a
    title = common_to([settings_of(models[i]) | {"a": a_label(result.a[i])} for i in rows])
    if len(rows) == 1:
        title[result.axis] = row_name(result, rows[0])
    panel.title = title | ({} if has_a else {"a": ""}) | notes
    if result.model.matrix is not None:
        outcome = _MATRIX_VERDICTS[verdict(result)["agrees"]]
        panel.caveat = f"The theory is a prediction from the singular values; {outcome}"
