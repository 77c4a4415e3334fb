"""Figures of a simulation beyond the AT line, beside the 1RSB ground state."""

import numpy as np

from ...common.checks import Grid
from ...common.records import Array
from ...errors import InputError
from ...simulation.comparison import restart_means
from ...simulation.result import Simulation
from ...theory.curves import Chosen
from ...theory.one_rsb.result import OneRSB, unstable
from ..layout import scales, style
from ..layout.panel import Panel
from ..layout.titles import ONE_RSB_REMARKS
from .frame import at_point, draw_fits, finish, one_rsb_curve, row_name, rows_at, theory_curve

_AT_VIEW = (0.3, 10)  # around 1; the value is infinite where the threshold function jumps


def cost(
    result: Simulation, panel: Panel, a: Grid | None = None, rows: Chosen | None = None
) -> None:
    """By how much the fits of the largest size exceed the cost of the ground state."""
    ground, shown = _ground_state(result), rows_at(result, a, rows)
    least = np.where(unstable(result.theory.phase), ground.free_energy, result.theory.free_energy)
    annealed = result.comparison("cost")
    costs = [("annealed", "o", style.colour(0), annealed.mean, annealed.se)]
    if result.settings.restarts:
        costs.append(("random starts", "x", style.PURPLE, *restart_means(result, "cost")))
    fits = [(*look, 100 * (x[-1] / least - 1), 100 * se[-1] / least) for *look, x, se in costs]
    for i, colour in zip(shown, style.colours(len(shown)), strict=True):
        draw_fits(result, panel, i, fits, colour if len(shown) > 1 else "")
        if len(shown) == 1:
            at_point(result, panel, i)
            continue
        panel.curves.append(panel.key(color=colour, label=row_name(result, i)))
        if result.lam_at[i] > 0:
            panel.vline(result.lam_at[i], style.GREY, color=colour, ls=":", lw=1, label="AT point")
    panel.hline(0, color=style.ink(), lw=0.9, label="theory: 1RSB, or RS if stable")
    panel.notes += ONE_RSB_REMARKS
    remark_on_at(result, panel, shown)
    ylabel = "cost above the ground state (%)"
    finish(result, panel, shown, "lam", ylabel, n=f"$N$ = {result.n[-1]}")


def at(result: Simulation, panel: Panel, a: Grid | None = None, rows: Chosen | None = None) -> None:
    """The AT value of the RS solution, and that of the 1RSB one beyond it."""
    _ground_state(result)
    shown = rows_at(result, a, rows)
    for i, colour in zip(shown, style.colours(len(shown)), strict=True):
        theory_curve(result, panel, i, "at", colour)
        one_rsb_curve(result, panel, i, "lam", "at", colour)
    panel.hline(1, color=style.ink(), lw=0.6)
    scales.logarithmic(panel.ax.yaxis, lim=_AT_VIEW)
    remark_on_at(result, panel, shown)
    finish(result, panel, shown, "lam", "at")


def remark_on_at(result: Simulation, panel: Panel, shown: Array) -> None:
    """Say how far the 1RSB solution in these rows is itself from stable."""
    ground = result.one_rsb
    if ground is not None and (values := ground.at[shown][ground.converged[shown]]).size:
        ends = (r"$\infty$" if np.isinf(x) else f"{x:.3g}" for x in (values.min(), values.max()))
        span = " to ".join(dict.fromkeys(ends))
        panel.notes.append(f"At the simulated points that value is {span}.")


def _ground_state(result: Simulation) -> OneRSB:
    if result.one_rsb is None:
        raise InputError("this simulation holds no 1RSB solution: run it with --rsb")
    return result.one_rsb


VIEWS = {"rsb-cost": cost, "rsb-at": at}
