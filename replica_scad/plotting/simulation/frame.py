"""What the figures of a simulation share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.checks import Grid, grid
from ...common.records import Array
from ...errors import InputError
from ...running.tasks import Runner
from ...simulation.result import Simulation
from ...simulation.verdict import verdict
from ...theory.diagram import PhaseDiagram
from ...theory.grid import checked_settings, solve_points
from ...theory.leave_one_out import cv_error
from ...theory.one_rsb.grid import solve_one_rsb
from ...theory.one_rsb.profiles import PREFIX
from ...theory.one_rsb.result import FIELDS
from ...theory.profiles import Profile, profiles
from ...theory.sweep import phase_diagram
from ..layout import style
from ..layout.titles import a_label, model_title
from ..phase.theory_curves import AT_MARK, draw_one_rsb, draw_profile

_MARGIN = 1.05  # the theory is drawn this factor past the simulated λ
_RS_POINTS, _ONE_RSB_POINTS = 200, 80
_SAME_A = 5e-3  # three digits identify a value of a
_MATRIX_VERDICTS = {
    True: "these fits on the matrix agree with it.",
    False: "these fits on the matrix DISAGREE with it.",
    None: "these fits on the matrix do not confirm it.",
}


def rows_at(result: Simulation, a: Grid | None) -> Array:
    """The indices of the chosen values of a, all by default. Three digits identify one."""
    if a is None:
        return np.arange(len(result.a))
    wanted = grid("a", a)
    rows = np.abs(result.a - wanted[:, None]).argmin(axis=1)
    if np.any(np.abs(result.a[rows] / wanted - 1) > _SAME_A):
        listed = ", ".join(f"{x:.4g}" for x in result.a)
        raise InputError(f"this simulation has samples only at a = {listed}")
    return rows


def theory_diagram(result: Simulation, a: Array) -> PhaseDiagram:
    """The model's diagram over the simulation's λ and the range of `a`."""
    lam = np.geomspace(result.lam[0] / 1.1, result.lam[-1] * 1.1, 20)
    settings = checked_settings(
        result.model, lam, np.geomspace(a.min(), a.max(), 80), "newton", None
    )
    return phase_diagram(settings, Runner(jobs=1))


def theory_curve(
    result: Simulation, ax: Axes, i: int, name: str, colour: str = "black", named: bool = False
) -> list[Any]:
    """One quantity of the theory against λ at the a of row i; returns its legend entries.

    A curve that is `named` by its a, as one among several, also marks its AT points.
    """
    label = a_label(result.a[i]) if named else "theory"
    if result.a[i] <= result.model.a_min:  # there is no RS solution to draw
        return [Line2D([], [], color=colour, label=label)] if named else []
    (cut,) = profiles(result.model, result.a[[i]], _lam_range(result, _RS_POINTS))
    cut.columns["cv_error"] = cv_error(cut.columns, result.model.alpha)
    return draw_profile(ax, cut, "lam", name, {"at": AT_MARK} if named else {}, colour, label)


def one_rsb_curve(
    result: Simulation, ax: Axes, i: int, x: str, y: str, colour: str = "black"
) -> list[Any]:
    """The 1RSB ground state at the a of row i, if the simulation has it; `x` may be "lam"."""
    if result.one_rsb is None:
        return []
    model, a, runner = result.model, result.a[[i]], Runner(jobs=1)
    lam = _lam_range(result, _ONE_RSB_POINTS)
    if lam[0] < result.lam_at[i] < lam[-1]:  # so that the curve starts on the RS one
        lam = np.union1d(lam, result.lam_at[i] * (1 - 1e-6))
    phase = solve_points(checked_settings(model, lam, a, "newton", None), runner).phase
    ground = solve_one_rsb(model, a, lam, phase, runner)
    columns = {PREFIX + name: getattr(ground, name)[0] for name in FIELDS}
    columns |= {"lam": lam, "phase": phase[0], "mark": np.full(len(lam), "")}
    cut = Profile(float(a[0]), columns)
    return draw_one_rsb(ax, cut, x if x == "lam" else PREFIX + x, PREFIX + y, colour)


def _lam_range(result: Simulation, count: int) -> Array:
    return np.geomspace(result.lam[0] / _MARGIN, result.lam[-1] * _MARGIN, count)


def means(
    ax: Axes, lam: Array, mean: Array, se: Array, colour: str, marker: str, label: str
) -> Line2D:
    """Draw means with their standard errors; returns their legend entry."""
    look: dict[str, Any] = {"marker": marker, "ms": 3.5, "mfc": "none", "ls": "none"}
    ax.errorbar(lam, mean, se, color=colour, lw=0.8, **look)
    return Line2D([], [], color=colour, label=label, **look)


def at_point(result: Simulation, ax: Axes, i: int, vertical: bool = True) -> list[Any]:
    """A line at the largest AT crossing of row i, if it has one."""
    if np.isnan(result.lam_at[i]):
        return []
    line = ax.axvline if vertical else ax.axhline
    # Where there is a 1RSB curve, dashes stand for it.
    colour, dashes = ("black", "--") if result.one_rsb is None else (style.GREY, "-")
    return [line(result.lam_at[i], color=colour, ls=dashes, lw=0.9, label="AT point")]


def finish(
    result: Simulation,
    ax: Axes,
    rows: Array,
    ylabel: str,
    handles: list[Any],
    xlabel: str | None = None,
    note: str | None = None,
) -> None:
    """Labels, title and legend. The x axis is a logarithmic λ unless it gets another label."""
    notes = [a_label(result.a[rows[0]])] if len(rows) == 1 and result.model.J.has_a else []
    title = model_title(result.model, [*notes, *([note] if note else [])])
    ax.set(xlabel=xlabel or style.LABELS["lam"], ylabel=ylabel, title=title)
    if xlabel is None:
        ax.set_xscale("log")
        style.log_ticks(ax.xaxis)
    style.legend(ax, handles)
    if result.model.matrix is not None:
        outcome = _MATRIX_VERDICTS[verdict(result)["agrees"]]
        style.remark(ax, f"The theory is a prediction from the singular values; {outcome}")
