"""Drawing values over a scan's varying axes: as a curve along one, or a map over two."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...common.records import Array
from ...penalties import PENALTIES
from ...theory.scan import AXES, Scan
from ..layout import style, titles
from ..layout.style import LABELS, RED

_CASE_FILLS = (style.ZERO_FILL, "#CDE8F7", style.UNSTABLE_FILL)
# The colours end at this many times this quantile, so that a few extreme cells do not use them up.
_HEADROOM, _QUANTILE = 3, 0.95
_LEAST_SPAN = 1.001  # a colour scale needs two different ends


@dataclass(frozen=True)
class Shown:
    """Values over a scan. `cases` names the models that have no value to show, and says where."""

    values: Array
    label: str
    cases: dict[str, Array] = field(default_factory=dict)
    colours: str = style.HEAT
    log: bool = True

    @property
    def numbers(self) -> Array:
        """The values, with NaN in every case and in place of ∞."""
        hidden = np.any([~np.isfinite(self.values), *self.cases.values()], axis=0)
        return np.where(hidden, np.nan, self.values)


def varying(scan: Scan) -> list[str]:
    """The names of the axes that have more than one value."""
    return [name for name in AXES if len(getattr(scan, name)) > 1] or ["alpha"]


def scan_settings(scan: Scan) -> dict[str, str]:
    """What is fixed in a scan, in words."""
    fixed = {name: getattr(scan, name)[0] for name in AXES if name not in varying(scan)}
    return titles.settings_of(scan.settings, fixed)


def draw(scan: Scan, ax: Axes, shown: Shown) -> None:
    """A curve or a map, on which the models where LASSO is best are marked."""
    # Where LASSO's error is 0, nothing is better, but other values of a can be as good.
    lasso = np.isinf(scan.a) & (scan.input_mse > 0) & bool(PENALTIES[scan.settings.penalty].a_min)
    if len(varying(scan)) == 1:
        handles = _curve(scan, ax, shown, lasso)
    else:
        handles = draw_map(scan, ax, shown, _norm(shown))
        handles += _outline(scan, ax, lasso) + _dots(scan, ax)
    ax.set_title(titles.title_of(scan_settings(scan)))
    if scan.settings.matrix is not None:
        style.remark(ax, titles.MATRIX_REMARK)
    style.legend(ax, handles)


def places(values: Array) -> Array:
    """Where ascending values stand on a logarithmic axis. A noise of 0 gets a place of its own."""
    if values[0] > 0:
        return values
    step = values[2] / values[1] if len(values) > 2 else 10
    # At least a tenth of the axis away, so that its label has room.
    return np.append(values[1] / max(step, (values[-1] / values[1]) ** 0.1), values[1:])


def frame_curve(scan: Scan, ax: Axes, label: str) -> None:
    """Set up the axes for curves along the one varying axis."""
    (name,) = varying(scan)
    x = places(getattr(scan, name))
    margin = 2 if len(x) == 1 else (x[-1] / x[0]) ** 0.02
    ax.set(xscale="log", xlim=(x[0] / margin, x[-1] * margin), xlabel=LABELS[name], ylabel=label)
    _ticks(ax.xaxis, getattr(scan, name))


def draw_curve(scan: Scan, ax: Axes, values: Array, **look: Any) -> list[Line2D]:
    """Values along the one varying axis. No line joins a noise of 0 to the next."""
    axis = getattr(scan, varying(scan)[0])
    gap = np.flatnonzero(axis == 0) + 1
    return ax.plot(*(np.insert(x, gap, np.nan) for x in (places(axis), values.ravel())), **look)


def draw_map(scan: Scan, ax: Axes, shown: Shown, norm: LogNorm | None) -> list[Any]:
    """Cells over the two varying axes; returns the legend's entries for the cases."""
    names, (x, y) = varying(scan), _edges(scan)
    ax.set_facecolor(style.EMPTY_FILL)
    cells = np.ma.masked_invalid(shown.numbers.squeeze().T)
    if cells.count():
        mesh = ax.pcolormesh(x, y, cells, norm=norm, cmap=shown.colours, rasterized=True)
        extend = "max" if norm and cells.max() > norm.vmax else "neither"
        bar = ax.figure.colorbar(mesh, ax=ax, label=shown.label, extend=extend, pad=style.BAR_PAD)
        if norm:
            style.log_ticks(bar.ax.yaxis)
    else:
        style.remark(ax, f"No model has a number for: {shown.label}.")
    handles = []
    for (label, inside), fill in zip(shown.cases.items(), _CASE_FILLS, strict=False):
        if inside.any():
            marked = np.where(inside.squeeze().T, 1, np.nan)
            ax.pcolormesh(x, y, marked, cmap=ListedColormap([fill]), rasterized=True)
            handles.append(Patch(facecolor=fill, label=label))
    ax.set(xscale="log", yscale="log", xlabel=LABELS[names[0]], ylabel=LABELS[names[1]])
    ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
    for axis, name in zip((ax.xaxis, ax.yaxis), names, strict=True):
        _ticks(axis, getattr(scan, name))
    return handles


def _edges(scan: Scan) -> list[Array]:
    return [style.cell_edges(places(getattr(scan, name))) for name in varying(scan)]


def _ticks(axis: Axis, values: Array) -> None:
    style.log_ticks(axis)
    if values[0] == 0:
        ticks = [x for x in axis.get_majorticklocs() if 0.999 * values[1] <= x <= values[-1]]
        ticks = ticks or [values[1]]
        axis.set_ticks([places(values)[0], *ticks], ["0", *(style.number(x) for x in ticks)])
        axis.set_ticks([], minor=True)


def _norm(shown: Shown) -> LogNorm | None:
    finite = shown.numbers[np.isfinite(shown.numbers)]
    if not (shown.log and finite.size):
        return None
    high = min(finite.max(), _HEADROOM * np.quantile(finite, _QUANTILE))
    return LogNorm(finite.min(), max(high, _LEAST_SPAN * finite.min()))


def _curve(scan: Scan, ax: Axes, shown: Shown, lasso: Array) -> list[Any]:
    frame_curve(scan, ax, shown.label)
    draw_curve(scan, ax, shown.numbers, marker="o", ms=2.5, color=style.BLUE)
    if np.isnan(shown.numbers).all():
        ax.set_yticks([])
    elif shown.log:
        style.log_axis(ax)
    (edges,), handles = _edges(scan), []
    bands = [("LASSO is best", lasso), *shown.cases.items()]
    for (label, inside), fill in zip(bands, (style.EMPTY_FILL, *_CASE_FILLS), strict=False):
        if inside.any():
            look: dict[str, Any] = {"color": fill, "lw": 0, "transform": ax.get_xaxis_transform()}
            ax.fill_between(np.repeat(edges, 2)[1:-1], 0, 1, np.repeat(inside.ravel(), 2), **look)
            handles.append(Patch(facecolor=fill, label=label))
    return handles


def _outline(scan: Scan, ax: Axes, lasso: Array) -> list[Patch]:
    """Hatch the cells where LASSO is best, and draw the edges that they share with the others."""
    if not lasso.any():
        return []
    corners = [np.repeat(edges, 2)[1:-1] for edges in _edges(scan)]
    cells = np.repeat(np.repeat(lasso.squeeze().T, 2, axis=0), 2, axis=1).astype(float)
    area = ax.contourf(*corners, cells, levels=[0.5, 1.5], colors="none", hatches=["//"])
    area.set(edgecolor=RED, linewidth=0)
    if not lasso.all():
        edge = ax.contour(*corners, cells, levels=[0.5], colors=[RED], linewidths=1.5)
        edge.set_path_effects(style.HALO)
    return [Patch(fc="none", ec=RED, lw=1.5, hatch="//", label="LASSO is best")]


def _dots(scan: Scan, ax: Axes) -> list[Line2D]:
    """Mark the models whose RS error is lower at an unstable point than at the optimum."""
    indices = np.nonzero(scan.lower_in_rsb.squeeze())
    if not indices[0].size:
        return []
    x, y = (places(getattr(scan, name))[k] for name, k in zip(varying(scan), indices, strict=True))
    look: dict[str, Any] = {"ms": 2.2, "mfc": "white", "mec": "black", "mew": 0.4}
    return ax.plot(x, y, "o", label="RS error is lower in RSB", **look)
