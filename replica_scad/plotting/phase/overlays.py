"""Several diagrams in one panel, to compare designs, penalties or any other setting."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.checks import Grid, one_of
from ...common.matching import rows_at
from ...common.records import Array
from ...errors import InputError
from ...simulation.comparison import COMPARED
from ...theory.curves import Chosen, Curve
from ...theory.diagram import PhaseDiagram
from ..layout import style, titles
from ..layout.caption import Caption, Entries
from . import plane, quantities
from .cuts import cuts_of, draw_cut, frame, in_order, names_of
from .theory_curves import floors

if TYPE_CHECKING:  # it would import the whole fitter
    from ...simulation.result import Simulation

Results = list["PhaseDiagram | Simulation"]


def at_lines(results: Results, ax: Axes) -> Caption:
    """The AT line and the optimum of each diagram."""
    diagrams, names, shared = _named_diagrams(results)
    if any(each.axis == "a" and not each.model.J.has_a for each in diagrams):
        raise InputError("LASSO has no AT line in the plane of lam and a: try 'compare-mse'")
    plane.plane_axes(ax, diagrams)
    lines: list[Line2D] = []
    side = "above it" if diagrams[0].axis == "a" else r"on the side of large $\lambda$"
    keys: Entries = [f"Each line is an AT line, with the stable phase {side}."]
    colours = style.colours(len(diagrams))
    for k, (diagram, name, colour) in enumerate(zip(diagrams, names, colours, strict=True)):
        drawn = plane.draw_line(ax, diagram.at_line, color=colour, label=name)
        lines += drawn or [Line2D([], [], color=colour, label=name)]
        if not drawn:
            keys.append(f"No AT line crosses the grid of {name}.")
        keys += map(style.in_grey, plane.draw_optimum(diagram, ax, colour, place=k))
    return Caption(shared.title, [*lines, *keys, *shared.entries])


def errors(
    results: Results,
    ax: Axes,
    a: Grid | None = None,
    rows: Chosen | None = None,
    quantity: str = "input_mse",
) -> Caption:
    """A quantity against λ for each diagram, under the means of any simulation of its model.

    Each curve is on the given row, else on the optimum's, or the simulated one nearest to that.
    """
    return _curves(
        results, ax, a, rows, "lam", one_of("quantity", quantity, quantities.RS_QUANTITIES)
    )


def roc(results: Results, ax: Axes, a: Grid | None = None, rows: Chosen | None = None) -> Caption:
    """The ROC curve of each diagram, on the same row as in `errors`."""
    return _curves(results, ax, a, rows, "fp", "tp")


def _curves(
    results: Results, ax: Axes, a: Grid | None, rows: Chosen | None, x: str, y: str
) -> Caption:
    diagrams, names, shared = _named_diagrams(results)
    drawn: list[tuple[Curve, str, str]] = []  # each with its file's name and that of its row
    for diagram, name in zip(diagrams, names, strict=True):
        cuts = cuts_of(diagram, *_chosen(diagram, results, a, rows), y)
        places = names_of(diagram, cuts, 3 if a is None and rows is None else 4)
        if diagram.axis == "a":
            places = [
                rf"$a \to \infty$ ({z})" if np.isinf(cut.a) else z
                for cut, z in zip(cuts, places, strict=True)
            ]
            places = places if diagram.model.J.has_a else [""]
        drawn += [(cut, name, place) for cut, place in zip(cuts, places, strict=True)]
    given = {place for *_, place in drawn if place}
    note = given.pop() if len(given) == 1 and (a is not None or rows) else ""
    curves, keys = [], []
    for (cut, name, place), colour in zip(drawn, style.colours(len(drawn)), strict=True):
        label = f"{name}, {place}" if place and not note else name
        curve, *others = draw_cut(ax, cut, x, y, colour, label)
        curves.append(curve)
        keys += others
        for each in results:
            if not isinstance(each, PhaseDiagram):
                keys += _simulated_means(each, ax, cut, x, y, colour)
    keys = in_order(keys)
    problems = {cut.model.varied(penalty="lasso", ridge=0) for cut, *_ in drawn}
    if y in ("input_mse", "nmse") and len(problems) == 1:  # then they share their floor
        keys += floors(diagrams[0], ax, y, [(drawn[0][0], style.ink())])
    frame(ax, x, y)
    own_a = {"a": ""} if a is not None else {}
    entries = [*style.some_of(curves), *keys, *shared.entries]
    return Caption(shared.title | own_a | {"row": note}, entries)


def _named_diagrams(results: Results) -> tuple[list[PhaseDiagram], list[str], Caption]:
    """The diagrams and their names, and a caption of what they share."""
    diagrams = [each for each in results if isinstance(each, PhaseDiagram)]
    laid = {id(each) for diagram in diagrams for each in _samples_of(diagram, results)}
    if any(not isinstance(each, PhaseDiagram) and id(each) not in laid for each in results):
        raise InputError("a simulation is laid over the sweep of its own model: give that file too")
    captions = [titles.caption_of(each, []) for each in diagrams]
    title, names = titles.title_and_names([each.title for each in captions])
    return diagrams, names, Caption(title, [text for each in captions for text in each.entries])


def _samples_of(diagram: PhaseDiagram, results: Results) -> list["Simulation"]:
    """The simulations that have the model of one of the diagram's rows."""
    return [x for x in results if not isinstance(x, PhaseDiagram) and _on_plane(diagram, x).size]


def _on_plane(diagram: PhaseDiagram, simulation: "Simulation") -> Array:
    """The values of the diagram's second axis at which the simulation has a row."""
    axis, rows = diagram.second_axis, zip(simulation.settings.models, simulation.a, strict=True)
    values = [(a if axis.name == "a" else getattr(model, axis.name), model) for model, a in rows]
    return np.array([value for value, model in values if model == axis.model_at(value)])


def _chosen(
    diagram: PhaseDiagram, results: Results, a: Grid | None, rows: Chosen | None
) -> tuple[Grid | None, Chosen | None]:
    samples, best = _samples_of(diagram, results), getattr(diagram.optimum, diagram.axis)
    if not diagram.model.J.has_a:
        a = np.inf
    simulated = np.unique(np.hstack([[], *(_on_plane(diagram, each) for each in samples)]))
    if diagram.axis != "a":
        return a, rows or {diagram.axis: simulated if samples else best}
    if a is None and samples:
        a = simulated[np.abs(np.log(simulated / best)).argmin() if best else -1]
    return (best or np.inf) if a is None else a, rows


def _simulated_means(
    simulation: "Simulation", ax: Axes, cut: Curve, x: str, y: str, colour: str
) -> list[Line2D]:
    """Draw the means and standard errors at the largest size; returns their legend entry."""
    own = np.flatnonzero([model == cut.model for model in simulation.settings.models])
    if not own.size or (np.isinf(cut.a) and cut.a not in simulation.a[own]):
        return []  # the limit may stand beside the simulated curves without samples of its own
    (row,) = own[rows_at(simulation.a[own], cut.a)]
    measured = {theory: name for name, theory in COMPARED.items()}

    def means(name: str) -> tuple[Array, Array | None]:
        if name == "lam":
            return simulation.lam, None
        table = simulation.comparison(measured[one_of("simulated quantity", name, measured)])
        return table.mean[-1, row], table.se[-1, row]

    (xs, x_errors), (ys, y_errors) = means(x), means(y)
    look = style.sized({"marker": "o", "ms": 3.5, "mfc": "none", "ls": "none", "lw": 0.8})
    ax.errorbar(xs, ys, y_errors, x_errors, color=colour, **look)
    return [Line2D([], [], color=style.GREY, label=f"simulated, $N$ = {simulation.n[-1]}", **look)]
