"""The kinds of figure for a sweep, and those among them that run along λ."""

import math

from matplotlib.axes import Axes

from ...common.checks import Grid
from ...theory.curves import Chosen
from ...theory.diagram import PhaseDiagram
from ..layout import style
from ..layout.caption import Caption
from ..layout.titles import caption_of
from . import imse, overlays, plane
from .cuts import cuts_of, draw_cut, frame, in_order, names_of
from .theory_curves import floors


def phase(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """The phase diagram. One of a single row, such as LASSO's, is drawn as its error."""
    return (mse if len(diagram.a) == 1 else plane.regions)(diagram, ax)


def mse(
    diagram: PhaseDiagram,
    ax: Axes,
    a: Grid | None = None,
    rows: Chosen | None = None,
    quantity: str = "input_mse",
) -> Caption:
    """An error, or any other quantity, against λ, with the AT points."""
    return _curves(diagram, ax, a, rows, "lam", quantity)


def roc(
    diagram: PhaseDiagram, ax: Axes, a: Grid | None = None, rows: Chosen | None = None
) -> Caption:
    """ROC curves over λ, with the least R (eq. 37) and the least input MSE of each."""
    return _curves(diagram, ax, a, rows, "fp", "tp")


def fdr(
    diagram: PhaseDiagram, ax: Axes, a: Grid | None = None, rows: Chosen | None = None
) -> Caption:
    """The false discovery rate against TP, over λ."""
    return _curves(diagram, ax, a, rows, "tp", "fdr")


def _curves(
    diagram: PhaseDiagram, ax: Axes, a: Grid | None, rows: Chosen | None, x: str, y: str
) -> Caption:
    """One curve of `y` against `x` for each row. A single one at a = ∞ is black, beside others."""
    cuts, curves, keys = cuts_of(diagram, a, rows, y), [], []
    limit = [cut for cut in cuts if math.isinf(cut.a)]
    black = limit if len(limit) == 1 < len(cuts) else []
    palette = iter(style.colours(len(cuts) - len(black), beside_map=True))
    coloured = [(cut, style.ink() if cut in black else next(palette)) for cut in cuts]
    for (cut, colour), name in zip(coloured, names_of(diagram, cuts), strict=True):
        curve, *others = draw_cut(ax, cut, x, y, colour, name)
        if cut in black:  # beneath the others, which often run along it
            curve.set_zorder(1.9)
        curves.append(curve)
        keys += others
    keys = in_order(keys) + (floors(diagram, ax, y, coloured) if y in ("input_mse", "nmse") else [])
    frame(ax, x, y)
    notes = {"a": ""} if any(cut.a != diagram.a[0] for cut in cuts) else {}
    return caption_of(diagram, style.some_of(curves) + keys, **notes)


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
