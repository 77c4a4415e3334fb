"""What the figures of a simulation share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..checks import Grid, grid
from ..errors import InputError
from ..records import Array
from ..simulation.result import Simulation
from ..tasks import Runner
from ..theory.diagram import PhaseDiagram
from ..theory.grid import checked_settings
from ..theory.profiles import profiles
from ..theory.sweep import phase_diagram
from . import style
from .theory_curves import a_label, draw_profile, model_title


def rows_at(result: Simulation, a: Grid | None) -> Array:
    """The indices of the chosen values of a, all by default. Three digits identify one."""
    if a is None:
        return np.arange(len(result.a))
    wanted = grid("a", a)
    rows = np.abs(result.a - wanted[:, None]).argmin(axis=1)
    if np.any(np.abs(result.a[rows] / wanted - 1) > 5e-3):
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
    result: Simulation, ax: Axes, i: int, name: str, colour: str = "black", marks: Any = None
) -> list[Any]:
    """One quantity of the theory against λ at the a of row i; returns its legend entries."""
    if result.a[i] <= result.model.a_min:
        return []
    lam = np.geomspace(result.lam[0] / 1.05, result.lam[-1] * 1.05, 200)
    (cut,) = profiles(result.model, result.a[[i]], lam)
    label = a_label(cut.a) if marks else "theory"
    return draw_profile(ax, cut, "lam", name, marks or {}, colour, label)


def at_point(result: Simulation, ax: Axes, i: int, vertical: bool = True) -> list[Any]:
    """A line at the largest AT crossing of row i, if it has one."""
    if np.isnan(result.lam_at[i]):
        return []
    line = ax.axvline if vertical else ax.axhline
    return [line(result.lam_at[i], color="black", ls="--", lw=0.9, label="AT point")]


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
    notes = [a_label(result.a[rows[0]])] if len(rows) == 1 and result.model.a_min else []
    title = model_title(result.model, [*notes, *([note] if note else [])])
    ax.set(xlabel=xlabel or style.LABELS["lam"], ylabel=ylabel, title=title)
    if xlabel is None:
        ax.set_xscale("log")
        style.log_ticks(ax.xaxis)
    style.legend(ax, handles)
