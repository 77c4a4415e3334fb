"""The kinds of figure for a sweep, and those among them that run along λ."""

from matplotlib.axes import Axes

from ...common.checks import Grid
from ...errors import InputError
from ...theory.diagram import PhaseDiagram
from ..layout import style
from ..layout.caption import Caption, Entries
from ..layout.style import LABELS
from ..layout.titles import a_label, caption_of
from . import imse, overlays, plane, quantities
from .cuts import cuts_of, draw_cut, in_order
from .theory_curves import floors


def phase(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """The phase diagram. One of a single a, such as LASSO's, is drawn as its error."""
    return (mse if len(diagram.a) == 1 else plane.regions)(diagram, ax)


def mse(
    diagram: PhaseDiagram, ax: Axes, a: Grid | None = None, quantity: str = "input_mse"
) -> Caption:
    """An error, or any other quantity, against λ, with the AT points."""
    quantities.checked(diagram, quantity)
    handles = _curves(diagram, ax, a, "lam", quantity)
    if quantity == "input_mse":
        handles += floors(diagram, ax)
    ax.set(xscale="log", xlabel=LABELS["lam"], ylabel=LABELS[quantity])
    style.log_ticks(ax.xaxis)
    quantities.scale_axis(ax, quantity)
    return caption_of(diagram.model, handles)


def roc(diagram: PhaseDiagram, ax: Axes, a: Grid | None = None) -> Caption:
    """ROC curves over λ, with the least R (eq. 37) and the least input MSE of each."""
    handles = _curves(diagram, ax, a, "fp", "tp")
    ax.set(xlabel=LABELS["fp"], ylabel=LABELS["tp"], ylim=(0, 1.02))
    return caption_of(diagram.model, handles)


def _curves(diagram: PhaseDiagram, ax: Axes, a: Grid | None, x: str, y: str) -> Entries:
    """One curve of `y` against `x` for each a; returns the legend's entries."""
    if a is not None and (count := len(diagram.model.J.a_grid(a))) > style.MAX_CURVES:
        raise InputError(f"a has {count:,} values; the limit is {style.MAX_CURVES:,} curves")
    cuts, curves, keys = cuts_of(diagram, a, y), [], []
    for cut, colour in zip(cuts, style.colours(len(cuts), beside_map=True), strict=True):
        curve, *others = draw_cut(ax, cut, x, y, colour, a_label(cut.a))
        curves.append(curve)
        keys += others
    return style.some_of(curves) + in_order(keys)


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
