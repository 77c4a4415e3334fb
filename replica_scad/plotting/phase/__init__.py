"""The kinds of figure for a sweep, and those among them that run along λ."""

import math

from matplotlib.axes import Axes

from ...common.checks import Grid
from ...theory.diagram import PhaseDiagram
from ..layout import style
from ..layout.caption import Caption
from ..layout.titles import a_label, caption_of
from . import imse, overlays, plane
from .cuts import cuts_of, draw_cut, frame, in_order
from .theory_curves import floors


def phase(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """The phase diagram. One of a single a, such as LASSO's, is drawn as its error."""
    return (mse if len(diagram.a) == 1 else plane.regions)(diagram, ax)


def mse(
    diagram: PhaseDiagram, ax: Axes, a: Grid | None = None, quantity: str = "input_mse"
) -> Caption:
    """An error, or any other quantity, against λ, with the AT points."""
    return _curves(diagram, ax, a, "lam", quantity)


def roc(diagram: PhaseDiagram, ax: Axes, a: Grid | None = None) -> Caption:
    """ROC curves over λ, with the least R (eq. 37) and the least input MSE of each."""
    return _curves(diagram, ax, a, "fp", "tp")


def fdr(diagram: PhaseDiagram, ax: Axes, a: Grid | None = None) -> Caption:
    """The false discovery rate against TP, over λ."""
    return _curves(diagram, ax, a, "tp", "fdr")


def _curves(diagram: PhaseDiagram, ax: Axes, a: Grid | None, x: str, y: str) -> Caption:
    """One curve of `y` against `x` for each a. That of a = ∞ is black, beside others."""
    cuts, curves, keys = cuts_of(diagram, a, y), [], []
    finite = sum(math.isfinite(cut.a) for cut in cuts)
    colours = iter(style.colours(finite or len(cuts), beside_map=True))
    for cut in cuts:
        colour = style.ink() if finite and math.isinf(cut.a) else next(colours)
        label = a_label(cut.a) if math.isfinite(cut.a) else cut.model.J.limit_label
        curve, *others = draw_cut(ax, cut, x, y, colour, label)
        curves.append(curve)
        keys += others
    keys = in_order(keys) + (floors(diagram, ax, y) if y in ("input_mse", "nmse") else [])
    frame(ax, x, y)
    return caption_of(diagram.model, style.some_of(curves) + keys)


VIEWS = {
    "phase": phase,
    "heatmap": plane.heatmap,
    "mse": mse,
    "roc": roc,
    "fdr": fdr,
    "roc-imse": imse.roc_imse,
    "rates": imse.rates,
    "errors": imse.errors,
    "least-r": imse.least_r,
    "compare": overlays.at_lines,
    "compare-mse": overlays.errors,
    "compare-roc": overlays.roc,
}
JOINT = ("compare", "compare-mse", "compare-roc")
GUESTS = ("simulation",)
