"""The kinds of figure for a sweep, and those among them that run along λ."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..checks import Grid, a_grid
from ..errors import InputError
from ..theory import profiles
from ..theory.diagram import PhaseDiagram
from ..theory.one_rsb import profiles as one_rsb_profiles
from . import imse, overlays, plane, quantities, style
from .plane import draw_line
from .style import LABELS
from .theory_curves import AT_MARK, LEAST_MSE, LEAST_R, draw_one_rsb, draw_profile, floors
from .titles import a_label, name_model

__all__ = ["VIEWS", "draw_line"]


def phase(diagram: PhaseDiagram, ax: Axes) -> None:
    """The phase diagram. One of a single a, such as LASSO's, is drawn as its error."""
    (mse if len(diagram.a) == 1 else plane.regions)(diagram, ax)


def mse(
    diagram: PhaseDiagram, ax: Axes, a: Grid | None = None, quantity: str = "input_mse"
) -> None:
    """An error, or any other quantity, against λ, with the AT points."""
    quantities.checked(diagram, quantity)
    marks = {"at": AT_MARK} | ({"least_mse": LEAST_MSE} if quantity == "input_mse" else {})
    handles = _curves(diagram, ax, a, "lam", quantity, marks)
    if quantity == "input_mse":
        handles += floors(diagram, ax)
    ax.set(xscale="log", xlabel=LABELS["lam"], ylabel=LABELS[quantity])
    style.log_ticks(ax.xaxis)
    quantities.scale_axis(ax, quantity)
    style.legend(ax, handles)


def roc(diagram: PhaseDiagram, ax: Axes, a: Grid | None = None) -> None:
    """ROC curves over λ, with the least R (eq. 37) and the least input MSE of each."""
    handles = _curves(diagram, ax, a, "fp", "tp", {"least_r": LEAST_R, "least_mse": LEAST_MSE})
    ax.set(xlabel=LABELS["fp"], ylabel=LABELS["tp"], ylim=(0, 1.02))
    style.legend(ax, handles)


def _curves(
    diagram: PhaseDiagram, ax: Axes, a: Grid | None, x: str, y: str, marks: dict[str, Any]
) -> list[Line2D]:
    """One curve of `y` against `x` for each a; returns the legend's entries."""
    if len(diagram.lam) < 2:
        raise InputError("this plot runs along lam, so it needs two values of lam")
    if a is not None and (count := len(a_grid(diagram.model.penalty, a))) > style.MAX_CURVES:
        raise InputError(f"a has {count:,} values; the limit is {style.MAX_CURVES:,} curves")
    name_model(ax, diagram.model)
    carried_on = quantities.one_rsb_values(diagram, y) is not None
    chosen = (one_rsb_profiles if carried_on else profiles).chosen(diagram, a)
    curves, keys = [], []
    for profile, colour in zip(chosen, style.colours(len(chosen)), strict=True):
        label = a_label(profile.a)
        if y in quantities.ONE_RSB_ONLY:
            curve = Line2D([], [], color=colour, label=label, **style.ONE_RSB)
        else:
            curve, *others = draw_profile(ax, profile, x, y, marks, colour, label)
            keys += others
        if carried_on:
            keys += draw_one_rsb(ax, profile, _one_rsb_column(x), _one_rsb_column(y), colour)
        curves.append(curve)
    return style.some_of(curves) + keys


def _one_rsb_column(name: str) -> str:
    prefix = one_rsb_profiles.PREFIX
    return name if name == "lam" else prefix + name.removeprefix(prefix)


VIEWS = {
    "phase": phase,
    "heatmap": plane.heatmap,
    "mse": mse,
    "roc": roc,
    "roc-imse": imse.roc_imse,
    "rates": imse.rates,
    "errors": imse.errors,
    "least-r": imse.least_r,
    "compare": overlays.at_lines,
    "compare-mse": overlays.errors,
}
JOINT = ("compare", "compare-mse")
GUESTS = ("simulation",)
