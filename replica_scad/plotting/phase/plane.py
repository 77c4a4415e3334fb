"""Figures of the plane of λ and a second axis: the phases, or one quantity, under the lines."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from ...common.records import Array
from ...errors import InputError
from ...theory.diagram import ImseLine, Line, PhaseDiagram
from ...theory.one_rsb.result import unstable
from ...theory.points import FAILED, NONE, RS
from ..layout import scales, style, titles
from ..layout.panel import Panel, broken
from ..layout.style import BLUE, GREEN, LABELS, OUTLINE, RED, Look, number
from . import quantities
from .imse import broken_at_jumps
from .quantities import rows_of
from .regions import DETACHED, FILLS, fill_regions
from .theory_curves import MARKS, stretches

# Where the least error is at the end of a branch, the IMSE line runs on the existence limit.
# As beads on a thin line, both can be seen.
_BEADS: Look = {"ls": (0, (0.01, 1.9)), "lw": 3, "dash_capstyle": "round"}
_BEADS |= {"color": GREEN, "path_effects": []}
_BAR: Look = {"lw": 5, "solid_capstyle": "butt", "zorder": 3, "label": "exact recovery"}
_BAR_SPACING = 0.025  # as a share of the panel's width
_NO_GAIN = 1e-9  # a share of the error that is rounding


def regions(diagram: PhaseDiagram, panel: Panel) -> None:
    """The phases, the AT line (eq. 33), the existence limit, the IMSE line and the optimum."""
    plane_axes(panel, [diagram])
    fill_regions(diagram, panel)
    _lines(diagram, panel)


def heatmap(diagram: PhaseDiagram, panel: Panel, quantity: str = "input_mse") -> None:
    """One quantity over the plane, under the lines. 1RSB carries it on across the AT line."""
    values = quantities.mapped(diagram, quantities.checked(diagram, quantity))
    plane_axes(panel, [diagram])
    scale, edges = quantities.colour_scale(values, quantity), _cell_edges(diagram)
    if scale is None:
        raise InputError("this grid has no solution to draw")
    norm = (LogNorm if scale.log else Normalize)(scale.low, scale.high)
    extend = ("neither", "min", "max", "both")[scale.below + 2 * scale.above]
    clipped = np.clip(values, scale.low, scale.high)
    panel.heat(edges, clipped, norm, style.HEAT, label=LABELS[quantity], extend=extend)
    phase, in_rsb = diagram.phase, unstable(diagram.phase)
    carried_on = bool(in_rsb.any()) and quantities.one_rsb_values(diagram, quantity) is not None
    _lines(diagram, panel, carried_on, path_effects=style.HALO)

    paint: Any = partial(panel.paint, edges, **OUTLINE)
    paint(quantities.exact_zeros(values, quantity), style.ZERO_FILL, "exactly 0")
    paint(np.isinf(values), style.INFINITE_FILL, "infinite")
    if quantity in quantities.ONE_RSB_ONLY:
        paint(phase == "rs", *FILLS[RS])
    else:
        detached = np.isfinite(diagram.at) & ~diagram.annealed
        panel.hatch(edges, detached, 1.5, edgecolor=style.KEY_GREY, **DETACHED)
    if carried_on and quantity != "one_rsb_at":
        at = quantities.one_rsb_values(diagram, "one_rsb_at")
        # In the legend, white shows on a colour of the map.
        white = {"edgecolor": "white", "facecolor": style.ramp(np.array([0.25]))[0]}
        for label, (holds, hatch, _) in quantities.BY_OWN_AT.items():
            panel.hatch(edges, holds(at), 1.5, hatch=hatch, label=label, **white)
    background, why = FILLS[NONE]
    if np.isnan(values[in_rsb if carried_on else phase == "none"]).any():
        panel.swatch(background, "1RSB did not converge" if carried_on else why, **OUTLINE)
    paint(phase == "failed", *FILLS[FAILED])
    panel.notes += titles.ONE_RSB_REMARKS if carried_on else []


def with_breaks(line: Line) -> tuple[Array, Array]:
    """λ and the second axis along a line, with NaN between its branches."""
    return broken(np.diff(line.branch), line.lam, rows_of(line))


def imse_on_plane(diagram: PhaseDiagram) -> ImseLine:
    """The IMSE line, with λ = NaN at its jumps and wherever it has no place on the plane."""
    line = broken_at_jumps(diagram)
    rho0, power = diagram.second_axis.signal(np.fmax(rows_of(line), rows_of(diagram)[0]))
    # Where no λ does better than estimating 0, the place of the least error means nothing.
    useful = line.input_mse < (1 - _NO_GAIN) * rho0 * power / 2
    return replace(line, lam=np.where(useful & (line.lam > 0), line.lam, np.nan))


def plane_axes(panel: Panel, diagrams: list[PhaseDiagram]) -> None:
    """Make the axes span the grids of these diagrams."""
    name, *others = dict.fromkeys(each.axis for each in diagrams)
    if others:
        raise InputError(f"a sweep over {name} and one over {others[0]} cannot share a plane")
    lam, rows = (np.unique(np.hstack([getattr(d, x) for d in diagrams])) for x in ("lam", name))
    if min(len(rows), len(lam)) < 2:
        raise InputError(f"a map needs two values of both lam and {name}: try the kind 'mse'")
    scales.logarithmic(panel.ax.xaxis, lim=lam[[0, -1]], label=LABELS["lam"])
    scales.row_axis(panel.ax.yaxis, name, rows, min(each.second_axis.origin for each in diagrams))


def draw_optimum(diagram: PhaseDiagram, panel: Panel, place: int, **look: Any) -> bool:
    """Mark the optimum on the plane; returns whether it lies inside.

    Exact recovery has no one optimum: a bar at the left, the `place`-th, spans the a that give it.
    """
    (left, right), (bottom, top) = panel.ax.get_xlim(), panel.ax.get_ylim()
    if exact := diagram.recovery:
        ends = np.clip([exact.a_low, exact.a_high], bottom, top)
        x = left * (right / left) ** (_BAR_SPACING * (place + 0.5))
        if inside := ends[0] < ends[1]:
            panel.plot([x, x], ends, **_BAR, **look)
        return inside
    lam, value = diagram.optimum.lam, getattr(diagram.optimum, diagram.axis)
    look |= MARKS["least_mse"] | {"ms": 7, "label": "optimum"}
    if value is None:
        look |= {"marker": "^", "label": f"optimum: {diagram.model.J.limit_label}"}
        value = top
    if inside := left <= lam <= right and bottom <= value <= top:
        panel.plot(lam, value, clip_on=False, **look)  # it often lies on the frame
    return inside


def _cell_edges(diagram: PhaseDiagram) -> tuple[Array, Array]:
    """The edges of a heat map's cells, in λ and along the second axis."""
    rows, axis = rows_of(diagram), diagram.second_axis
    axis = axis if axis.linear else replace(axis, origin=scales.a_origin(rows, axis.origin))
    return scales.cell_edges(diagram.lam), axis.value(scales.midway(axis.height(rows)))


def _lines(diagram: PhaseDiagram, panel: Panel, over_one_rsb: bool = False, **look: Any) -> None:
    """The lines and the optimum, with the title."""
    panel.plot(*with_breaks(diagram.at_line), color=BLUE, label="AT line", zorder=2.2, **look)
    panel.plot(*with_breaks(diagram.rs_limit), color=RED, lw=1, label="existence limit", **look)
    line = imse_on_plane(diagram)
    # The valley of 1RSB lies elsewhere.
    beads = _BEADS | {"label": "IMSE line of RS" if over_one_rsb else "IMSE line in RSB"}
    look["label"] = "IMSE line" if np.isfinite(line.lam[line.stable]).any() else None
    stretches(panel, line.lam, rows_of(line), line.stable, beads, color=GREEN, zorder=2.4, **look)
    inside, best = draw_optimum(diagram, panel, 0, color=GREEN), diagram.optimum
    if diagram.recovery:
        panel.notes.append(titles.recovery_in_words(diagram))
    elif not inside:
        place = rf"$\lambda$ = {number(best.lam, 3)}" if best.lam else r"$\lambda \to 0$"
        value, limit = getattr(best, diagram.axis), diagram.model.J.limit_label
        place += f" with {limit}" if value is None else f", {style.setting(diagram.axis, value, 3)}"
        panel.notes.append(f"The optimum lies outside this grid, at {place}.")
    titles.name_diagram(panel, diagram)
