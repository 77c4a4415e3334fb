"""Filling the regions of a phase diagram up to its lines, whatever the grid's resolution."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy import ndimage

from ...common.records import Array
from ...theory.diagram import PhaseDiagram
from ...theory.points import FAILED, NONE, PHASES, RS, RSB
from ..layout import style
from ..layout.style import EMPTY_FILL, FAILED_FILL, GREY, STABLE_FILL, UNSTABLE_FILL
from .quantities import by_own_at, one_rsb_values, rows_of

_PIXELS = 700  # the phases are painted on a square raster of this side
_AGREED = 0.995  # a few grid points beside a line can fall on its wrong side in the raster
_NEAR_FRAME = 0.01  # a line stops within one of its steps of the frame
FILLS = {
    RS: (STABLE_FILL, "RS (stable)"),
    RSB: (UNSTABLE_FILL, "RSB"),
    NONE: (EMPTY_FILL, "no RS solution"),
    FAILED: (FAILED_FILL, "solver failed"),
}
_DETACHED = {"hatch": "////", "edgecolor": "#7A7A7A", "label": "detached"}
_ONE_RSB_HATCHES = ("|||", "..", "xxx")  # in the order of `by_own_at`


def fill_regions(diagram: PhaseDiagram, ax: Axes) -> list[Patch]:
    """Paint the phases on axes whose scales and limits are set; return the legend's patches."""
    to_unit = ax.transScale + ax.transLimits

    def pixels(lam: Array, a: Array) -> Array:
        return to_unit.transform(np.column_stack(np.broadcast_arrays(lam, a))).T * (_PIXELS - 1)

    rows = rows_of(diagram)
    x, y = pixels(diagram.lam, rows[:1])[0], pixels(diagram.lam[:1], rows)[1]
    codes = np.zeros(diagram.phase.shape, int)
    for code, name in enumerate(PHASES):
        codes[diagram.phase == name] = code
    nearest = np.ix_(*(_nearest(axis) for axis in (y, x)))
    image = codes[nearest]

    walls = np.zeros(image.shape, bool)
    for line in (diagram.at_line, diagram.rs_limit):
        for branch in np.unique(line.branch):
            _draw_wall(
                walls, pixels(line.lam[line.branch == branch], rows_of(line)[line.branch == branch])
            )
    # An area between the lines takes the phase of its grid points, provided that they agree.
    areas, count = ndimage.label(~walls)
    area_of = areas[np.ix_(np.rint(y).astype(int), np.rint(x).astype(int))]
    votes = np.zeros((count + 1, len(PHASES)), int)
    np.add.at(votes, (area_of, codes), 1)
    agreed = (votes.max(axis=1) > _AGREED * votes.sum(axis=1)) & (np.arange(count + 1) > 0)
    image = np.where(agreed[areas] & (image != FAILED), votes.argmax(axis=1)[areas], image)
    image = _spread(image, ~walls)

    unit = np.linspace(0, 1, _PIXELS)
    lam, a = to_unit.inverted().transform(np.column_stack([unit, unit])).T
    patches = []
    for code, (fill, label) in FILLS.items():
        if (image == code).any():
            shade = style.shade(fill)
            ax.contourf(lam, a, image == code, levels=[0.5, 1.5], colors=[shade], zorder=0)
            patches.append(Patch(facecolor=shade, edgecolor=GREY, linewidth=0.5, label=label))
    solved = codes <= RSB
    if (solved & ~diagram.annealed).any():
        detached = ~_spread(diagram.annealed, solved)[nearest] & (image <= RSB)
        patches.append(_hatch(ax, lam, a, detached, _DETACHED, zorder=0.5))
    return patches


def hatch_detached(diagram: PhaseDiagram, ax: Axes) -> list[Patch]:
    """Mark the detached cells of a heat map; return the legend's patch if there are any."""
    detached = np.isfinite(diagram.at) & ~diagram.annealed
    return _mark_cells(diagram, ax, detached, _DETACHED | {"edgecolor": "#B0B0B0"})


def hatch_one_rsb(diagram: PhaseDiagram, ax: Axes) -> list[Patch]:
    """Mark the 1RSB cells of a heat map by their own AT value; return the legend's patches."""
    at = one_rsb_values(diagram, "one_rsb_at")
    assert at is not None
    patches = []
    for (label, cells), hatch in zip(by_own_at(at).items(), _ONE_RSB_HATCHES, strict=True):
        patches += _mark_cells(
            diagram, ax, cells, {"hatch": hatch, "edgecolor": "white", "label": label}
        )
    for patch in patches:  # a colour of the map, on which white shows
        patch.set_facecolor(style.ramp(np.array([0.25]))[0])
    return patches


def cell_edges(diagram: PhaseDiagram) -> tuple[Array, Array]:
    """The edges of a heat map's cells, in λ and along the second axis."""
    rows, axis = rows_of(diagram), diagram.second_axis
    axis = axis if axis.linear else replace(axis, origin=style.a_origin(rows, axis.origin))
    heights = np.log(style.cell_edges(np.exp(axis.height(rows))))
    return style.cell_edges(diagram.lam), axis.value(heights)


def _mark_cells(diagram: PhaseDiagram, ax: Axes, cells: Array, look: dict[str, Any]) -> list[Patch]:
    if not cells.any():
        return []
    # With a value at each corner of each cell, the pattern ends exactly where the cells do.
    lam, a = (np.repeat(edges, 2)[1:-1] for edges in cell_edges(diagram))
    return [_hatch(ax, lam, a, cells.repeat(2, axis=0).repeat(2, axis=1), look, zorder=1.5)]


def _hatch(
    ax: Axes, lam: Array, a: Array, inside: Array, look: dict[str, Any], zorder: float
) -> Patch:
    area = ax.contourf(lam, a, inside, levels=[0.5, 1.5], colors="none", hatches=[look["hatch"]])
    area.set(edgecolor=look["edgecolor"], linewidth=0, zorder=zorder)
    return Patch(facecolor="none", linewidth=0.5, **look)


def _nearest(positions: Array) -> Array:
    return np.searchsorted((positions[1:] + positions[:-1]) / 2, np.arange(_PIXELS))


def _spread(values: Array, known: Array) -> Array:
    """`values` where they are known, and the nearest known one elsewhere."""
    index = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    return values[tuple(index)]


def _draw_wall(walls: Array, points: Array) -> None:
    """Mark the pixels along a line, carried on to the frame where it stops just short of it."""
    ends, edge = points[:, [0, -1]], _PIXELS - 1
    gap = _NEAR_FRAME * edge
    ends = np.where(ends < gap, 0, np.where(ends > edge - gap, edge, ends))
    points = np.hstack([ends[:, :1], points, ends[:, 1:]])
    length = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points)))])
    samples = np.linspace(0, length[-1], int(2 * length[-1]) + 2)
    x, y = (np.rint(np.interp(samples, length, axis)).astype(int).clip(0, edge) for axis in points)
    walls[y, x] = True
