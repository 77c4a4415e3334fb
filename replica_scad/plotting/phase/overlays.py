"""Several diagrams in one panel, to compare designs, penalties or any other setting."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.checks import Grid, one_of
from ...errors import InputError
from ...penalties import penalty_of
from ...simulation.comparison import COMPARED
from ...simulation.result import Simulation
from ...theory.diagram import PhaseDiagram
from ..layout import style, titles
from ..layout.caption import Caption, Entries
from ..layout.style import GREY, LABELS
from . import plane, quantities
from .cuts import cuts_of, draw_cut, in_order

_SAME_A = 5e-3  # three digits identify a simulated value of a


def at_lines(results: list[PhaseDiagram | Simulation], ax: Axes) -> Caption:
    """The AT line and the optimum of each diagram."""
    diagrams, names, shared = _named_diagrams(results)
    if not all(each.model.a_min for each in diagrams):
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
    diagrams, names, shared = _named_diagrams(results)
    curves, keys = [], []
    for diagram, name, colour in zip(diagrams, names, style.colours(len(diagrams)), strict=True):
        samples = [x for x in results if isinstance(x, Simulation) and x.model == diagram.model]
        chosen = _chosen_a(diagram, samples, a)
        (cut,) = cuts_of(diagram, chosen if diagram.model.a_min else None, quantity)
        if a is None and np.isfinite(chosen):
            name += f", {titles.a_label(chosen, 3)}"
        curve, *others = draw_cut(ax, cut, "lam", quantity, colour, name)
        curves.append(curve)
        keys += others
        for simulation in samples:
            keys.append(_simulated_means(simulation, ax, chosen, quantity, colour))
    note = {} if a is None else {"a": titles.a_label(_one_a(a))}
    ax.set(xscale="log", xlabel=LABELS["lam"], ylabel=LABELS[quantity])
    style.log_ticks(ax.xaxis)
    quantities.scale_axis(ax, quantity)
    return Caption(shared.title | note, [*curves, *in_order(keys), *shared.entries])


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


def _one_a(a: Grid) -> float:
    values = penalty_of("scad").a_grid(a)
    if len(values) > 1:
        raise InputError("compare-mse has one curve for each file, so it takes one value of a")
    return float(values[0])


def _chosen_a(diagram: PhaseDiagram, samples: list[Simulation], a: Grid | None) -> float:
    if not diagram.model.a_min:
        return np.inf
    if a is not None:
        return _one_a(a)
    best = diagram.optimum.a or diagram.a[-1]
    on_offer = samples[0].a if samples else np.array([best])
    return float(on_offer[np.abs(np.log(on_offer / best)).argmin()])


def _simulated_means(
    simulation: Simulation, ax: Axes, a: float, quantity: str, colour: str
) -> Line2D:
    """Draw the means and standard errors at the largest size; returns their legend entry."""
    measured = {theory: name for name, theory in COMPARED.items()}
    table = simulation.comparison(measured[one_of("simulated quantity", quantity, measured)])
    rows = np.flatnonzero(np.isclose(simulation.a, a, rtol=_SAME_A))
    if not rows.size:
        listed = ", ".join(f"{x:.4g}" for x in simulation.a)
        raise InputError(f"a simulation has samples only at a = {listed}, not at {a:.4g}")
    look: dict[str, Any] = {"marker": "o", "ms": 3.5, "mfc": "none", "ls": "none"}
    at = (-1, rows[0])
    ax.errorbar(simulation.lam, table.mean[at], table.se[at], color=colour, lw=0.8, **look)
    return Line2D([], [], color=GREY, label=f"simulated, $N$ = {simulation.n[-1]}", **look)
