"""Filling the regions of a phase diagram up to its lines, whatever the grid's resolution."""

import numpy as np
import scipy  # which imports ndimage only once a phase diagram needs it

from ...common.records import Array
from ...theory.diagram import PhaseDiagram
from ...theory.points import FAILED, NONE, PHASES, RS, RSB
from ..layout import style
from ..layout.panel import Panel
from .quantities import rows_of

_PIXELS = 700  # the phases are painted on a square raster of this side
_AGREED = 0.995  # a few grid points beside a line can fall on its wrong side in the raster
_NEAR_FRAME = 0.01  # a line stops within one of its steps of the frame
FILLS = {
    RS: (style.STABLE_FILL, "RS (stable)"),
    RSB: (style.UNSTABLE_FILL, "RSB"),
    NONE: (style.EMPTY_FILL, "no RS solution"),
    FAILED: (style.FAILED_FILL, "solver failed"),
}
DETACHED = {"hatch": "////", "label": "detached"}


def fill_regions(diagram: PhaseDiagram, panel: Panel) -> None:
    """Paint the phases on a panel whose scales and limits are set."""
    ax = panel.ax
    to_unit = ax.transScale + ax.transLimits

    def pixels(lam: Array, a: Array) -> Array:
        return to_unit.transform(np.column_stack(np.broadcast_arrays(lam, a))).T * (_PIXELS - 1)

    rows = rows_of(diagram)
    x, y = pixels(diagram.lam, rows[:1])[0], pixels(diagram.lam[:1], rows)[1]
    codes, nearest = codes_of(diagram.phase), np.ix_(_nearest(y), _nearest(x))
    image = codes[nearest]

    walls = np.zeros(image.shape, bool)
    for line in (diagram.at_line, diagram.rs_limit):
        for branch in np.unique(line.branch):
            _draw_wall(walls, pixels(line.lam, rows_of(line))[:, line.branch == branch])
    # An area between the lines takes the phase of its grid points, provided that they agree.
    areas, count = scipy.ndimage.label(~walls)
    area_of = areas[np.ix_(np.rint(y).astype(int), np.rint(x).astype(int))]
    votes = np.zeros((count + 1, len(PHASES)), int)
    np.add.at(votes, (area_of, codes), 1)
    agreed = (votes.max(axis=1) > _AGREED * votes.sum(axis=1)) & (np.arange(count + 1) > 0)
    image = np.where(agreed[areas] & (image != FAILED), votes.argmax(axis=1)[areas], image)
    image = _spread(image, ~walls)

    unit = np.linspace(0, 1, _PIXELS)
    raster = list(to_unit.inverted().transform(np.column_stack([unit, unit])).T)
    for code, (fill, label) in FILLS.items():
        if (image == code).any():
            ax.contourf(*raster, image == code, [0.5, 1.5], colors=[style.shade(fill)], zorder=0)
            panel.swatch(fill, label, **style.OUTLINE)
    solved = codes <= RSB
    if (solved & ~diagram.annealed).any():
        detached = ~_spread(diagram.annealed, solved)[nearest] & (image <= RSB)
        panel.hatch_area(raster, detached, 0.5, edgecolor="#7A7A7A", **DETACHED)


def codes_of(phase: Array) -> Array:
    """The place of each point's phase among PHASES."""
    return np.select([phase == name for name in PHASES], list(range(len(PHASES))))


def _nearest(positions: Array) -> Array:
    return np.searchsorted((positions[1:] + positions[:-1]) / 2, np.arange(_PIXELS))


def _spread(values: Array, known: Array) -> Array:
    """`values` where they are known, and the nearest known one elsewhere."""
    nearest = scipy.ndimage.distance_transform_edt
    return values[tuple(nearest(~known, return_distances=False, return_indices=True))]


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
