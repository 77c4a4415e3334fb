"""The kinds of figure for a sweep."""

from functools import partial

from ...theory.diagram import PhaseDiagram
from ..layout.panel import Panel
from . import cuts, imse, overlays, plane


def phase(diagram: PhaseDiagram, panel: Panel) -> None:
    """The phase diagram. One of a single row, such as LASSO's, is drawn as its error."""
    (cuts.mse if len(diagram.a) == 1 else plane.regions)(diagram, panel)


VIEWS = {
    "phase": phase,
    "heatmap": plane.heatmap,
    "mse": cuts.mse,
    "roc": partial(cuts.over_lam, "fp", "tp"),
    "fdr": partial(cuts.over_lam, "tp", "fdr"),
    "roc-imse": imse.roc_imse,
    "rates": imse.rates,
    "errors": imse.errors,
    "least-r": imse.least_r,
    "compare": overlays.at_lines,
    "compare-mse": overlays.errors,
    "compare-roc": partial(overlays.over_lam, "fp", "tp"),
}
JOINT = ("compare", "compare-mse", "compare-roc")
GUESTS = ("simulation",)
