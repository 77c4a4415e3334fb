"""Figures of a simulation, with the samples laid over the theory."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.checks import Grid
from ...common.records import Array
from ...simulation.comparison import COMPARED, RESTARTED, checked_quantity, restart_means
from ...simulation.result import Simulation
from ...theory.bayes import bayes_floor
from ...theory.curves import Chosen
from ...theory.profiles import profiles
from ..layout import style
from ..layout.caption import Caption, Entries
from ..layout.style import BLUE, LABELS, ORANGE, PURPLE
from ..phase.theory_curves import draw_profile, stretches
from . import cv as simulation_cv
from . import rsb as simulation_rsb
from .frame import (
    at_point,
    finish,
    means,
    one_rsb_curve,
    row_name,
    rows_at,
    theory_curve,
    theory_diagram,
)

_FAR_BELOW = 1e-3  # a floor under this share of the least error would flatten the curves


def mse(
    result: Simulation,
    ax: Axes,
    a: Grid | None = None,
    rows: Chosen | None = None,
    quantity: str = "input_mse",
) -> Caption:
    """Means with standard errors against λ, over the theory.

    Colours tell the values of a apart, or the sizes if there is only one a.
    """
    table, name = result.comparison(quantity), COMPARED[quantity]
    shown = rows_at(result, a, rows)
    alone = len(shown) == 1
    series, keys = [], []
    for i, colour in zip(shown, [style.ink()] if alone else style.colours(len(shown)), strict=True):
        curve = theory_curve(result, ax, i, name, colour, named=not alone)
        series += curve[:1]
        keys += curve[1:] + one_rsb_curve(result, ax, i, "lam", name, colour)
        keys += at_point(result, ax, i) if alone else []
        for k, n in enumerate(result.n):
            own = style.colour(k) if alone else colour
            label = f"$N$ = {n}" if result.one_rsb is None else f"annealed, $N$ = {n}"
            key = means(
                ax, result.lam, table.mean[k, i], table.se[k, i], own, style.marker(k), label
            )
            keys.append(key if alone else style.in_grey(key, style.ink()))
        if result.one_rsb is not None and result.settings.restarts and quantity in RESTARTED:
            mean, se = (x[-1, i] for x in restart_means(result, quantity))
            own = PURPLE if alone else colour
            key = means(ax, result.lam, mean, se, own, "x", "random starts")
            keys.append(key if alone else style.in_grey(key, style.ink()))
    if quantity == "input_mse" and (alone or result.axis in ("a", "ridge")):
        floor = bayes_floor(result.settings.models[shown[0]]).input_mse
        if floor > _FAR_BELOW * np.fmin.reduce(table.mean.ravel()):
            keys.append(
                ax.axhline(
                    floor, color=style.GREY, ls="-.", label="Bayes floor", **style.sized({"lw": 1})
                )
            )
    if quantity in ("input_mse", "nmse") or (quantity == "cost" and result.one_rsb is not None):
        style.log_axis(ax, "y")
    keys += simulation_rsb.remark_on_at(result, shown)
    return finish(result, ax, shown, LABELS[name], style.some_of(series) + keys)


def roc(result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None) -> Caption:
    """TP against FP for every sample of the largest size, over the theory."""
    checked_quantity(result.model, "fp")
    shown = rows_at(result, a, rows)

    def scatter(which: Array, colour: str) -> None:
        fp, tp = (x[-1][:, which][result.converged[-1][:, which]] for x in (result.fp, result.tp))
        ax.plot(fp, tp, "x", color=colour, zorder=1, **style.sized({"ms": 3.5, "mew": 0.7}))

    handles: Entries = []
    if result.settings.points == "imse" and len(shown) > 1:
        line = theory_diagram(result, np.sort(shown)).imse_line
        label = "theory along the IMSE line"
        handles += stretches(ax, line.fp, line.tp, line.stable, color=BLUE, label=label)
        scatter(shown, ORANGE)
    else:
        lam = np.geomspace(result.lam[0] / 1.2, result.lam[-1] * 1.2, 200)
        for index, i in enumerate(shown):
            colour = style.colour(index)
            scatter(shown[[index]], colour)
            if result.a[i] > (model := result.settings.models[i]).a_min:
                (cut,) = profiles(model, result.a[[i]], lam)
                handles += draw_profile(ax, cut, "fp", "tp", {}, colour, row_name(result, i))
            handles += one_rsb_curve(result, ax, i, "fp", "tp", colour)
    shade = ORANGE if result.settings.points == "imse" else style.ink()
    label = f"samples, $N$ = {result.n[-1]}"
    handles.append(
        Line2D([], [], ls="none", marker="x", color=shade, label=label, **style.sized({"ms": 4}))
    )
    handles += simulation_rsb.remark_on_at(result, shown)
    return finish(result, ax, shown, LABELS["tp"], handles, xlabel=LABELS["fp"])


VIEWS = {"mse": mse, "roc": roc, **simulation_cv.VIEWS, **simulation_rsb.VIEWS}
