"""Several diagrams in one panel, to compare designs, penalties or any other setting."""

from typing import TYPE_CHECKING

import numpy as np

from ...common.checks import Grid, one_of
from ...common.matching import rows_at
from ...common.records import Array
from ...errors import InputError
from ...simulation.comparison import COMPARED
from ...theory.curves import Chosen, Curve
from ...theory.diagram import PhaseDiagram
from ..layout import style, titles
from ..layout.panel import Panel
from . import plane
from .cuts import cuts_of, draw_cut, finish, names_of
from .quantities import RS_QUANTITIES

if TYPE_CHECKING:  # it would import the whole fitter
    from ...simulation.result import Simulation

Results = list["PhaseDiagram | Simulation"]


def at_lines(results: Results, panel: Panel) -> None:
    """The AT line and the optimum of each diagram."""
    diagrams, names, _ = _sorted_out(results, panel)
    if any(each.axis == "a" and not each.model.J.has_a for each in diagrams):
        raise InputError("LASSO has no AT line in the plane of lam and a: try 'compare-mse'")
    plane.plane_axes(panel, diagrams)
    side = "above it" if diagrams[0].axis == "a" else r"on the side of large $\lambda$"
    panel.notes.append(f"Each line is an AT line, with the stable phase {side}.")
    colours = style.colours(len(diagrams))
    for k, (diagram, name, colour) in enumerate(zip(diagrams, names, colours, strict=True)):
        panel.plot(*plane.with_breaks(diagram.at_line), color=colour, label=name)
        if not len(diagram.at_line.lam):
            panel.key(color=colour, label=name)
            panel.notes.append(f"No AT line crosses the grid of {name}.")
        plane.draw_optimum(diagram, panel, k, color=colour, key=style.KEY_GREY)
    panel.keys.sort(key=lambda key: key.get_label() not in names)


def errors(
    results: Results,
    panel: Panel,
    a: Grid | None = None,
    rows: Chosen | None = None,
    quantity: str = "input_mse",
) -> None:
    """An error, or any other quantity of the RS solution, against λ."""
    over_lam("lam", one_of("quantity", quantity, RS_QUANTITIES), results, panel, a, rows)


def over_lam(
    x: str,
    y: str,
    results: Results,
    panel: Panel,
    a: Grid | None = None,
    rows: Chosen | None = None,
) -> None:
    """`y` against `x` for each diagram, under the means of any simulation of its model.

    Each curve is on the given row, else on the optimum's, or the simulated one nearest to that.
    """
    diagrams, names, simulations = _sorted_out(results, panel)
    given = a is not None or bool(rows)
    drawn: list[tuple[Curve, str, str]] = []  # each with its file's name and that of its row
    for diagram, name in zip(diagrams, names, strict=True):
        cuts = cuts_of(diagram, *_chosen(diagram, simulations, a, rows), y)
        for cut, place in zip(cuts, names_of(diagram, cuts, 4 if given else 3), strict=True):
            if diagram.axis == "a" and np.isinf(cut.a):
                place = rf"$a \to \infty$ ({place})" if diagram.model.J.has_a else ""
            drawn.append((cut, name, place))
    places = {place for *_, place in drawn if place}
    shared = places.pop() if given and len(places) == 1 else ""
    for (cut, name, place), colour in zip(drawn, style.colours(len(drawn)), strict=True):
        label = f"{name}, {place}" if place and not shared else name
        draw_cut(panel, cut.columns, x, y, colour, label)
        for simulation in simulations:
            _simulated_means(simulation, panel, cut, x, y, colour)
    problems = {cut.model.varied(penalty="lasso", ridge=0) for cut, *_ in drawn}
    one_floor = [(drawn[0][0], style.ink())] if len(problems) == 1 else []
    finish(diagrams[0], panel, x, y, one_floor)
    panel.title |= ({} if a is None else {"a": ""}) | {"row": shared}


def _sorted_out(
    results: Results, panel: Panel
) -> tuple[list[PhaseDiagram], list[str], list["Simulation"]]:
    """The diagrams, their names and the simulations. The panel says what the diagrams share."""
    diagrams = [each for each in results if isinstance(each, PhaseDiagram)]
    simulations = [each for each in results if not isinstance(each, PhaseDiagram)]
    if not all(any(_on_plane(x, each).size for x in diagrams) for each in simulations):
        raise InputError("a simulation is laid over the sweep of its own model: give that file too")
    panel.title, names = titles.title_and_names(list(map(titles.shared_by_rows, diagrams)))
    panel.caveat = titles.caveat_on(*(each.model for each in diagrams))
    return diagrams, names, simulations


def _on_plane(diagram: PhaseDiagram, simulation: "Simulation") -> Array:
    """The values of the diagram's second axis at which the simulation has a row."""
    axis, rows = diagram.second_axis, zip(simulation.settings.models, simulation.a, strict=True)
    values = [(a if axis.name == "a" else getattr(model, axis.name), model) for model, a in rows]
    return np.array([value for value, model in values if model == axis.model_at(value)])


def _chosen(
    diagram: PhaseDiagram, simulations: list["Simulation"], a: Grid | None, rows: Chosen | None
) -> tuple[Grid | None, Chosen | None]:
    best = getattr(diagram.optimum, diagram.axis)
    if not diagram.model.J.has_a:
        a = np.inf
    simulated = np.unique(np.hstack([[], *(_on_plane(diagram, each) for each in simulations)]))
    if diagram.axis != "a":
        return a, rows or {diagram.axis: simulated if simulated.size else best}
    if a is None and simulated.size:
        a = simulated[np.abs(np.log(simulated / best)).argmin() if best else -1]
    return (best or np.inf) if a is None else a, rows


def _simulated_means(
    simulation: "Simulation", panel: Panel, cut: Curve, x: str, y: str, colour: str
) -> None:
    """The means and standard errors at the largest size."""
    own = np.flatnonzero([model == cut.model for model in simulation.settings.models])
    if not own.size or (np.isinf(cut.a) and cut.a not in simulation.a[own]):
        return  # the limit may stand beside the simulated curves without samples of its own
    (row,) = own[rows_at(simulation.a[own], cut.a)]
    measured = {theory: name for name, theory in COMPARED.items()}

    def means(name: str) -> tuple[Array, Array | None]:
        if name == "lam":
            return simulation.lam, None
        table = simulation.comparison(measured[one_of("simulated quantity", name, measured)])
        return table.mean[-1, row], table.se[-1, row]

    (xs, x_errors), (ys, y_errors) = means(x), means(y)
    label = f"simulated, $N$ = {simulation.n[-1]}"
    panel.means(xs, ys, y_errors, x_errors, color=colour, key=style.GREY, label=label)
