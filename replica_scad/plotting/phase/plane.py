"""Figures of the plane of λ and a second axis: the phases, or one quantity, under the lines."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...common.records import Array
from ...errors import InputError
from ...theory.diagram import ImseLine, Line, PhaseDiagram
from ...theory.one_rsb.result import unstable
from ..layout import style
from ..layout.caption import Caption, Entries
from ..layout.style import BLUE, GREEN, LABELS, RED, number
from ..layout.titles import ONE_RSB_REMARKS, caption_of, recovery_in_words
from . import quantities
from .imse import broken_at_jumps
from .quantities import rows_of
from .regions import cell_edges, fill_regions, hatch_detached, hatch_one_rsb
from .theory_curves import LEAST_MSE, stretches

# Where the least error is at the end of a branch, the IMSE line runs on the existence limit.
# As beads on a thin line, both can be seen.
_BEADS: dict[str, Any] = {"ls": (0, (0.01, 1.9)), "lw": 3, "dash_capstyle": "round"}
_LIMIT: dict[str, Any] = {"color": RED, "lw": 1, "label": "existence limit"}
_BAR: dict[str, Any] = {"lw": 5, "solid_capstyle": "butt", "zorder": 3, "label": "exact recovery"}
_BAR_SPACING = 0.025  # as a share of the panel's width
_NO_GAIN = 1e-9  # a share of the error that is rounding


def regions(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """The phases, the AT line (eq. 33), the existence limit, the IMSE line and the optimum."""
    plane_axes(ax, [diagram])
    return caption_of(diagram, [*fill_regions(diagram, ax), *_lines(diagram, ax)])


def heatmap(diagram: PhaseDiagram, ax: Axes, quantity: str = "input_mse") -> Caption:
    """One quantity over the plane, under the lines. 1RSB carries it on across the AT line."""
    values = quantities.mapped(diagram, quantities.checked(diagram, quantity))
    plane_axes(ax, [diagram])
    scale = quantities.colour_scale(values, quantity)
    if scale is None:
        raise InputError("this grid has no solution to draw")
    ax.set_facecolor(style.shade(style.EMPTY_FILL))
    norm = (LogNorm if scale.log else Normalize)(scale.low, scale.high)
    mesh = ax.pcolormesh(
        *cell_edges(diagram),
        np.clip(values, scale.low, scale.high),
        norm=norm,
        cmap=style.HEAT,
        rasterized=True,
    )
    extend = ("neither", "min", "max", "both")[scale.below + 2 * scale.above]
    bar = ax.figure.colorbar(mesh, ax=ax, label=LABELS[quantity], extend=extend, pad=style.BAR_PAD)
    if scale.log:
        style.log_ticks(bar.ax.yaxis)
    broken = unstable(diagram.phase)
    beyond = quantities.one_rsb_values(diagram, quantity) if broken.any() else None
    handles = _lines(diagram, ax, halo=True, over_one_rsb=beyond is not None)
    zeros = quantities.exact_zeros(values, quantity)
    handles += _paint(diagram, ax, zeros, style.ZERO_FILL, "exactly 0")
    handles += _paint(diagram, ax, np.isinf(values), style.INFINITE_FILL, "infinite")
    if quantity in quantities.ONE_RSB_ONLY:
        handles += _paint(diagram, ax, diagram.phase == "rs", style.STABLE_FILL, "RS (stable)")
    else:
        handles += hatch_detached(diagram, ax)
    if beyond is None:
        empty = np.isnan(values) & (diagram.phase == "none")
        handles += _paint(diagram, ax, empty, style.EMPTY_FILL, "no RS solution")
    else:
        if quantity != "one_rsb_at":
            handles += hatch_one_rsb(diagram, ax)
        lost = broken & np.isnan(beyond)
        handles += _paint(diagram, ax, lost, style.EMPTY_FILL, "1RSB did not converge")
        handles += ONE_RSB_REMARKS
    handles += _paint(diagram, ax, diagram.phase == "failed", style.FAILED_FILL, "solver failed")
    return caption_of(diagram, handles)


def draw_line(ax: Axes, line: Line, **look: Any) -> list[Line2D]:
    """Every branch of a line as one artist."""
    return ax.plot(*with_breaks(line), **look) if len(line.lam) else []


def with_breaks(line: Line) -> tuple[Array, Array]:
    """λ and the second axis along a line, with NaN between its branches."""
    breaks = np.flatnonzero(np.diff(line.branch)) + 1
    return np.insert(line.lam, breaks, np.nan), np.insert(rows_of(line), breaks, np.nan)


def imse_on_plane(diagram: PhaseDiagram) -> ImseLine:
    """The IMSE line, with λ = NaN at its jumps and wherever it has no place on the plane."""
    line = broken_at_jumps(diagram)
    rho0, power = diagram.second_axis.signal(np.fmax(rows_of(line), rows_of(diagram)[0]))
    # Where no λ does better than estimating 0, the place of the least error means nothing.
    useful = line.input_mse < (1 - _NO_GAIN) * rho0 * power / 2
    return replace(line, lam=np.where(useful & (line.lam > 0), line.lam, np.nan))


def plane_axes(ax: Axes, diagrams: list[PhaseDiagram]) -> None:
    """Make the axes span the grids of these diagrams."""
    name, *others = dict.fromkeys(each.axis for each in diagrams)
    if others:
        raise InputError(f"a sweep over {name} and one over {others[0]} cannot share a plane")
    lam, rows = (np.unique(np.hstack([getattr(d, x) for d in diagrams])) for x in ("lam", name))
    if min(len(rows), len(lam)) < 2:
        raise InputError(f"a map needs two values of both lam and {name}: try the kind 'mse'")
    ax.set(xscale="log", xlim=lam[[0, -1]], xlabel=LABELS["lam"])
    style.log_ticks(ax.xaxis)
    style.row_axis(ax, "y", name, rows, min(each.second_axis.origin for each in diagrams))


def draw_optimum(
    diagram: PhaseDiagram, ax: Axes, colour: str = GREEN, place: int = 0
) -> list[Line2D]:
    """Mark the optimum on the plane, if it lies inside; returns its legend entry.

    Exact recovery has no one optimum: a bar at the left, the `place`-th, spans the a that give it.
    """
    best = diagram.optimum
    look = style.sized(LEAST_MSE | {"color": colour, "ms": 7, "label": "optimum"})
    look["clip_on"] = False  # it often lies on the frame
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    if exact := diagram.recovery:
        ends = np.clip([exact.a_low, exact.a_high], bottom, top)
        x = left * (right / left) ** (_BAR_SPACING * (place + 0.5))
        return ax.plot([x, x], ends, color=colour, **_BAR) if ends[0] < ends[1] else []
    if not left <= best.lam <= right:
        return []
    if (value := getattr(best, diagram.axis)) is None:
        look |= {"marker": "^", "label": f"optimum: {diagram.model.J.limit_label}"}
        value = top
    return ax.plot(best.lam, value, **look) if bottom <= value <= top else []


def _paint(diagram: PhaseDiagram, ax: Axes, cells: Array, fill: str, label: str) -> list[Patch]:
    """Give these cells one colour; returns their legend entry if there are any."""
    if not cells.any():
        return []
    if fill != style.EMPTY_FILL:  # which is the background
        shown = np.where(cells, 1, np.nan)
        ax.pcolormesh(
            *cell_edges(diagram), shown, cmap=ListedColormap([style.shade(fill)]), rasterized=True
        )
    return [Patch(facecolor=style.shade(fill), edgecolor=style.GREY, linewidth=0.5, label=label)]


def _lines(
    diagram: PhaseDiagram, ax: Axes, halo: bool = False, over_one_rsb: bool = False
) -> Entries:
    look: dict[str, Any] = {"path_effects": style.HALO} if halo else {}
    handles: Entries = draw_line(
        ax, diagram.at_line, color=BLUE, label="AT line", zorder=2.2, **look
    )
    handles += draw_line(ax, diagram.rs_limit, **style.sized(_LIMIT), **look)
    line = imse_on_plane(diagram)
    beads = style.sized(_BEADS) | {"color": GREEN, "label": "IMSE line in RSB", "path_effects": []}
    if over_one_rsb:  # whose valley lies elsewhere
        beads["label"] = "IMSE line of RS"
    look |= {"color": GREEN, "label": "IMSE line", "zorder": 2.4}
    imse = stretches(ax, line.lam, rows_of(line), line.stable, in_rsb=beads, **look)
    handles += imse if np.isfinite(line.lam[line.stable]).any() else imse[1:]
    optimum, best = draw_optimum(diagram, ax), diagram.optimum
    if diagram.recovery:
        handles.append(recovery_in_words(diagram))
    elif not optimum:
        place = rf"$\lambda$ = {number(best.lam, 3)}" if best.lam else r"$\lambda \to 0$"
        value, limit = getattr(best, diagram.axis), diagram.model.J.limit_label
        place += f" with {limit}" if value is None else f", {style.setting(diagram.axis, value, 3)}"
        handles.append(f"The optimum lies outside this grid, at {place}.")
    return handles + optimum
