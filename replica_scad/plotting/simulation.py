"""Figures of a simulation, with the samples laid over the theory."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..checks import Grid, one_of
from ..records import Array
from ..simulation.comparison import COMPARED
from ..simulation.result import Simulation
from ..theory.bayes import bayes_floor
from ..theory.profiles import profiles
from . import simulation_cv, style
from .simulation_frame import at_point, finish, rows_at, theory_curve, theory_diagram
from .style import BLUE, LABELS, ORANGE
from .theory_curves import AT_MARK, a_label, draw_profile, stretches


def mse(result: Simulation, ax: Axes, a: Grid | None = None, quantity: str = "input_mse") -> None:
    """Means with standard errors against λ, over the theory."""
    table = result.comparison(one_of("quantity", quantity, COMPARED))
    rows = rows_at(result, a)
    series, keys = [], []
    for index, i in enumerate(rows):
        if len(rows) == 1:
            keys += theory_curve(result, ax, i, COMPARED[quantity]) + at_point(result, ax, i)
        else:
            marks, colour = {"at": AT_MARK}, style.colour(index)
            curve = theory_curve(result, ax, i, COMPARED[quantity], colour, marks)
            series += curve[:1]
            keys += curve[1:]
        for k, n in enumerate(result.n):
            look: dict[str, Any] = {
                "marker": style.marker(k),
                "ms": 3.5,
                "mfc": "none",
                "ls": "none",
            }
            colour = style.colour(k if len(rows) == 1 else index)
            ax.errorbar(result.lam, table.mean[k, i], table.se[k, i], color=colour, lw=0.8, **look)
            shade = colour if len(rows) == 1 else "black"
            keys.append(Line2D([], [], color=shade, label=f"$N$ = {n}", **look))
    if quantity == "input_mse":
        floor = bayes_floor(result.model).input_mse
        if floor > 1e-3 * np.fmin.reduce(table.mean.ravel()):
            keys.append(ax.axhline(floor, color=style.GREY, lw=1, ls="-.", label="Bayes floor"))
        ax.set_yscale("log")
        style.log_ticks(ax.yaxis)
    finish(result, ax, rows, LABELS[COMPARED[quantity]], series + keys)


def roc(result: Simulation, ax: Axes, a: Grid | None = None) -> None:
    """TP against FP for every sample of the largest size, over the theory."""
    rows = rows_at(result, a)

    def scatter(which: Array, colour: str) -> None:
        fp, tp = (x[-1][:, which][result.converged[-1][:, which]] for x in (result.fp, result.tp))
        ax.plot(fp, tp, "x", ms=3.5, mew=0.7, color=colour, zorder=1)

    handles = []
    if result.settings.points == "imse" and len(rows) > 1:
        line = theory_diagram(result, result.a[rows]).imse_line
        label = "theory along the IMSE line"
        handles += stretches(ax, line.fp, line.tp, line.stable, color=BLUE, label=label)
        scatter(rows, ORANGE)
    else:
        lam = np.geomspace(result.lam[0] / 1.2, result.lam[-1] * 1.2, 200)
        for index, i in enumerate(rows):
            colour = style.colour(index)
            scatter(rows[[index]], colour)
            if result.a[i] > result.model.a_min:
                (cut,) = profiles(result.model, result.a[[i]], lam)
                handles += draw_profile(ax, cut, "fp", "tp", {}, colour, a_label(cut.a))
    shade = ORANGE if result.settings.points == "imse" else "black"
    label = f"samples, $N$ = {result.n[-1]}"
    handles.append(Line2D([], [], ls="none", marker="x", ms=4, color=shade, label=label))
    finish(result, ax, rows, LABELS["tp"], handles, xlabel=LABELS["fp"])


VIEWS = {"mse": mse, "roc": roc, **simulation_cv.VIEWS}
