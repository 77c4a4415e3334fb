"""Several diagrams in one panel, to compare designs, penalties or any other setting."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.checks import Grid, one_of
from ...common.matching import rows_at, with_infinity
from ...common.records import Array
from ...errors import InputError
from ...simulation.comparison import COMPARED
from ...simulation.result import Simulation
from ...theory.curves import Curve
from ...theory.diagram import PhaseDiagram
from ..layout import style, titles
from ..layout.caption import Caption, Entries
from ..layout.style import GREY
from . import plane, quantities
from .cuts import cuts_of, draw_cut, frame, in_order


def at_lines(results: list[PhaseDiagram | Simulation], ax: Axes) -> Caption:
    """The AT line and the optimum of each diagram."""
    diagrams, names, shared = _named_diagrams(results)
    if not all(each.model.J.has_a for each in diagrams):
        raise InputError("LASSO has no AT line in the plane of lam and a: try 'compare-mse'")
    lam, a = (np.unique(np.hstack([getattr(d, x) for d in diagrams])) for x in ("lam", "a"))
    plane.plane_axes(ax, lam, a, min(each.model.a_min for each in diagrams))
    lines: list[Line2D] = []
    keys: Entries = ["Each line is an AT line, with the stable phase above it."]
    colours = style.colours(len(diagrams))
    for k, (diagram, name, colour) in enumerate(zip(diagrams, names, colours, strict=True)):
        drawn = plane.draw_line(ax, diagram.at_line, color=colour, label=name)
        lines += drawn or [Line2D([], [], color=colour, label=name)]
        if not drawn:
            keys.append(f"No AT line crosses the grid of {name}.")
        keys += map(style.in_grey, plane.draw_optimum(diagram, ax, colour, place=k))
    return Caption(shared.title, [*lines, *keys, *shared.entries])


def errors(
    results: list[PhaseDiagram | Simulation],
    ax: Axes,
    a: Grid | None = None,
    quantity: str = "input_mse",
) -> Caption:
    """A quantity against λ for each diagram, under the means of any simulation of its model.

    Each curve is at `a` if that is given, else at the best a, or the simulated one nearest to it.
    """
    one_of("quantity", quantity, quantities.RS_QUANTITIES)
    return _curves(results, ax, a, "lam", quantity)


def roc(results: list[PhaseDiagram | Simulation], ax: Axes, a: Grid | None = None) -> Caption:
    """The ROC curve of each diagram, at the same a as in `errors`."""
    return _curves(results, ax, a, "fp", "tp")


def _curves(
    results: list[PhaseDiagram | Simulation], ax: Axes, a: Grid | None, x: str, y: str
) -> Caption:
    diagrams, names, shared = _named_diagrams(results)
    given = None if a is None else with_infinity("a", a)
    drawn = []
    for diagram, name in zip(diagrams, names, strict=True):
        samples = [
            each for each in results if isinstance(each, Simulation) and each.model == diagram.model
        ]
        for cut in cuts_of(diagram, _chosen_a(diagram, samples, given), y):
            said = not diagram.model.J.has_a or (given is not None and len(given) == 1)
            drawn.append(
                (cut, name if said else f"{name}, {_a_words(cut, 3 if a is None else 4)}", samples)
            )
    curves, keys = [], []
    for (cut, name, samples), colour in zip(drawn, style.colours(len(drawn)), strict=True):
        curve, *others = draw_cut(ax, cut, x, y, colour, name)
        curves.append(curve)
        keys += others
        for each in samples:
            if math.isfinite(cut.a) or not each.model.J.has_a:
                keys.append(_simulated_means(each, ax, cut.a, x, y, colour))
    frame(ax, x, y)
    note = (
        {}
        if given is None or len(given) > 1
        else {"a": _a_words(max(drawn, key=lambda z: -z[0].a)[0], 4)}
    )
    return Caption(shared.title | note, [*style.some_of(curves), *in_order(keys), *shared.entries])


def _a_words(cut: Curve, digits: int) -> str:
    if math.isfinite(cut.a):
        return titles.a_label(cut.a, digits)
    return rf"$a \to \infty$ ({cut.model.J.limit_label})"


def _named_diagrams(
    results: list[PhaseDiagram | Simulation],
) -> tuple[list[PhaseDiagram], list[str], Caption]:
    """The diagrams and their names, and a caption of what they share."""
    diagrams = [each for each in results if isinstance(each, PhaseDiagram)]
    simulated = [each.model for each in results if isinstance(each, Simulation)]
    if any(model not in [each.model for each in diagrams] for model in simulated):
        raise InputError("a simulation is laid over the sweep of its own model: give that file too")
    title, names = titles.title_and_names([titles.settings_of(each.model) for each in diagrams])
    caveats = [titles.MATRIX_REMARK for each in diagrams if each.model.matrix is not None]
    return diagrams, names, Caption(title, caveats)


def _chosen_a(diagram: PhaseDiagram, samples: list[Simulation], given: Array | None) -> Array:
    if not diagram.model.J.has_a:
        return np.array([np.inf])
    if given is not None:
        return given
    best = diagram.optimum.a or np.inf
    if not samples:
        return np.array([best])
    on_offer = samples[0].a
    return on_offer[[np.abs(np.log(on_offer / min(best, on_offer.max()))).argmin()]]


def _simulated_means(
    simulation: Simulation, ax: Axes, a: float, x: str, y: str, colour: str
) -> Line2D:
    """Draw the means and standard errors at the largest size; returns their legend entry."""
    measured, at = (
        {theory: name for name, theory in COMPARED.items()},
        (-1, *rows_at(simulation.a, a)),
    )

    def means(name: str) -> tuple[Array, Array | None]:
        if name == "lam":
            return simulation.lam, None
        table = simulation.comparison(measured[one_of("simulated quantity", name, measured)])
        return table.mean[at], table.se[at]

    (xs, x_errors), (ys, y_errors) = means(x), means(y)
    look = style.sized({"marker": "o", "ms": 3.5, "mfc": "none", "ls": "none", "lw": 0.8})
    ax.errorbar(xs, ys, y_errors, x_errors, color=colour, **look)
    return Line2D([], [], color=GREY, label=f"simulated, $N$ = {simulation.n[-1]}", **look)
