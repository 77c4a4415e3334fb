"""Figures of a simulation, with the samples laid over the theory."""

import numpy as np

from ...common.checks import Grid
from ...common.records import Array
from ...quantities import PENALTY_AXES
from ...simulation.comparison import COMPARED, RESTARTED, checked_quantity, restart_means
from ...simulation.result import Simulation
from ...theory.bayes import bayes_floor
from ...theory.curves import Chosen
from ...theory.profiles import profile
from ..layout import scales, style
from ..layout.panel import Panel
from ..layout.style import BLUE, ORANGE, PURPLE
from ..phase.theory_curves import FAR_BELOW, draw_profile, stretches
from . import cv, frame, rsb


def mse(
    result: Simulation,
    panel: Panel,
    a: Grid | None = None,
    rows: Chosen | None = None,
    quantity: str = "input_mse",
) -> None:
    """Means with standard errors against λ, over the theory.

    Colours tell the values of a apart, or the sizes if there is only one a.
    """
    table, name = result.comparison(quantity), COMPARED[quantity]
    shown, with_one_rsb = frame.rows_at(result, a, rows), result.one_rsb is not None
    fits = [
        ("annealed, " * with_one_rsb + f"$N$ = {n}", style.marker(k), style.colour(k), mean, se)
        for k, (n, mean, se) in enumerate(zip(result.n, table.mean, table.se, strict=True))
    ]
    if with_one_rsb and result.settings.restarts and quantity in RESTARTED:
        mean, se = restart_means(result, quantity)
        fits.append(("random starts", "x", PURPLE, mean[-1], se[-1]))
    alone = len(shown) == 1
    for i, colour in zip(shown, [style.ink()] if alone else style.colours(len(shown)), strict=True):
        frame.theory_curve(result, panel, i, name, "" if alone else colour)
        frame.one_rsb_curve(result, panel, i, "lam", name, colour)
        if alone:
            frame.at_point(result, panel, i)
        frame.draw_fits(result, panel, i, fits, "" if alone else colour)
    if quantity == "input_mse" and (alone or result.axis in PENALTY_AXES):
        floor = bayes_floor(result.settings.models[shown[0]]).input_mse
        if floor > FAR_BELOW * np.fmin.reduce(table.mean.ravel()):
            panel.hline(floor, color=style.GREY, ls="-.", lw=1, label="Bayes floor")
    if quantity in ("input_mse", "nmse") or (quantity == "cost" and with_one_rsb):
        scales.log_down_to_zero(panel.ax)
    rsb.remark_on_at(result, panel, shown)
    frame.finish(result, panel, shown, "lam", name)


def roc(
    result: Simulation, panel: Panel, a: Grid | None = None, rows: Chosen | None = None
) -> None:
    """TP against FP for every sample of the largest size, over the theory."""
    checked_quantity(result.model, "fp")
    shown, on_imse = frame.rows_at(result, a, rows), result.settings.points == "imse"

    def scatter(which: Array, colour: str) -> None:
        fp, tp = (x[-1][:, which][result.converged[-1][:, which]] for x in (result.fp, result.tp))
        panel.plot(fp, tp, "x", color=colour, zorder=1, ms=3.5, mew=0.7)

    if on_imse and len(shown) > 1:
        line = frame.theory_diagram(result, np.sort(shown)).imse_line
        label = "theory along the IMSE line"
        stretches(panel, line.fp, line.tp, line.stable, color=BLUE, label=label)
        scatter(shown, ORANGE)
    else:
        lam = np.geomspace(result.lam[0] / 1.2, result.lam[-1] * 1.2, 200)
        for k, i in enumerate(shown):
            colour = style.colour(k)
            scatter(shown[[k]], colour)
            if result.a[i] > (model := result.settings.models[i]).a_min:
                cut = profile(model, result.a[i], lam)
                draw_profile(panel, cut, "fp", "tp", [], colour, frame.row_name(result, i))
            frame.one_rsb_curve(result, panel, i, "fp", "tp", colour)
    label = f"samples, $N$ = {result.n[-1]}"
    panel.key(ls="none", marker="x", ms=4, color=ORANGE if on_imse else style.ink(), label=label)
    rsb.remark_on_at(result, panel, shown)
    frame.finish(result, panel, shown, "fp", "tp")


VIEWS = {"mse": mse, "roc": roc, **cv.VIEWS, **rsb.VIEWS}
