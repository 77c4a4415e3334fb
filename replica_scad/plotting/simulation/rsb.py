"""Figures of a simulation beyond the AT line, beside the 1RSB ground state."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.checks import Grid
from ...common.records import Array
from ...errors import InputError
from ...simulation.comparison import restart_means
from ...simulation.result import Simulation
from ...theory.curves import Chosen
from ...theory.one_rsb.result import OneRSB, unstable
from ..layout import style
from ..layout.caption import Caption
from ..layout.titles import ONE_RSB_REMARKS
from .frame import at_point, finish, means, one_rsb_curve, row_name, rows_at, theory_curve

_AT_VIEW = (0.3, 10)  # around 1; the value is infinite where the threshold function jumps


def cost(
    result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None
) -> Caption:
    """By how much the fits of the largest size exceed the cost of the ground state."""
    ground, shown = _ground_state(result), rows_at(result, a, rows)
    least = np.where(unstable(result.theory.phase), ground.free_energy, result.theory.free_energy)
    annealed = result.comparison("cost")
    fits = [("annealed", "o", style.colour(0), annealed.mean, annealed.se)]
    if result.settings.restarts:
        fits.append(("random starts", "x", style.PURPLE, *restart_means(result, "cost")))
    series, keys, alone = [], [], len(shown) == 1
    for i, colour in zip(shown, style.colours(len(shown)), strict=True):
        for label, marker, own, mean, se in fits:
            excess, error = 100 * (mean[-1, i] / least[i] - 1), 100 * se[-1, i] / least[i]
            key = means(ax, result.lam, excess, error, own if alone else colour, marker, label)
            keys.append(key if alone else style.in_grey(key, style.ink()))
        if alone:
            keys += at_point(result, ax, i)
            continue
        series.append(Line2D([], [], color=colour, label=row_name(result, i)))
        if result.lam_at[i] > 0:
            line = ax.axvline(
                result.lam_at[i], color=colour, ls=":", label="AT point", **style.sized({"lw": 1})
            )
            keys.append(style.in_grey(line, style.GREY))
    keys.append(
        ax.axhline(
            0, color=style.ink(), label="theory: 1RSB, or RS if stable", **style.sized({"lw": 0.9})
        )
    )
    entries = style.some_of(series) + keys + ONE_RSB_REMARKS + remark_on_at(result, shown)
    ylabel = "cost above the ground state (%)"
    return finish(result, ax, shown, ylabel, entries, n=f"$N$ = {result.n[-1]}")


def at(result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None) -> Caption:
    """The AT value of the RS solution, and that of the 1RSB one beyond it."""
    _ground_state(result)
    shown, series, keys = rows_at(result, a, rows), [], []
    for i, colour in zip(shown, style.colours(len(shown)), strict=True):
        curve = theory_curve(result, ax, i, "at", colour, named=True)
        series += curve[:1]
        keys += curve[1:] + one_rsb_curve(result, ax, i, "lam", "at", colour)
    ax.axhline(1, color=style.ink(), **style.sized({"lw": 0.6}))
    ax.set(yscale="log", ylim=_AT_VIEW)
    style.log_ticks(ax.yaxis)
    entries = style.some_of(series) + keys + remark_on_at(result, shown)
    return finish(result, ax, shown, style.LABELS["at"], entries)


def remark_on_at(result: Simulation, shown: Array) -> list[str]:
    """How far the 1RSB solution in these rows is itself from stable."""
    ground = result.one_rsb
    if ground is None or not (values := ground.at[shown][ground.converged[shown]]).size:
        return []
    ends = (r"$\infty$" if np.isinf(x) else f"{x:.3g}" for x in (values.min(), values.max()))
    return [f"At the simulated points that value is {' to '.join(dict.fromkeys(ends))}."]


def _ground_state(result: Simulation) -> OneRSB:
    if result.one_rsb is None:
        raise InputError("this simulation holds no 1RSB solution: run it with --rsb")
    return result.one_rsb


VIEWS = {"rsb-cost": cost, "rsb-at": at}
