"""Drawing values over a scan's varying axes: as a curve along one, or a map over two."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...common.records import Array
from ...signals import Signal
from ...theory.scan import Scan
from ..layout import style, titles
from ..layout.caption import Caption, Entries, Title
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
    return [name for name, values in scan.axes.items() if len(values) > 1] or ["alpha"]


def scan_settings(scan: Scan) -> Title:
    """What is fixed in a scan, in words."""
    fixed = {name: values[0] for name, values in scan.axes.items() if name not in varying(scan)}
    if isinstance(scan.settings.prior, Signal):
        del fixed["rho0"]
    title = titles.settings_of(scan.settings, fixed)
    return title | ({"ridge": "best ridge"} if scan.settings.best_ridge else {})


def caption(scans: list[Scan], title: Title, entries: Entries) -> Caption:
    """With the caveat that a given matrix needs."""
    given = any(scan.settings.matrix is not None for scan in scans)
    return Caption(title, entries + [titles.MATRIX_REMARK] * given)


def draw(scan: Scan, ax: Axes, shown: Shown) -> Caption:
    """A curve or a map, with the boundary and the models where the limit of large a is best."""
    J = scan.settings.J
    # Where LASSO's error is 0, nothing is better, but other values of a can be as good.
    endless = np.isinf(scan.a) & (scan.input_mse > 0) & J.has_a
    label = f"{'elastic net' if scan.settings.best_ridge else J.limit_label} is best"
    if len(varying(scan)) == 1:
        entries = _curve(scan, ax, shown, {label: endless})
    else:
        entries = draw_map(scan, ax, shown, _norm(shown))
        entries += _hatching(scan, ax, endless, label) + _dots(scan, ax)
    return caption([scan], scan_settings(scan), entries + _boundary(scan, ax))


def places(scan: Scan, name: str) -> Array:
    """Where the values of an axis stand. No noise gets a place of its own, beyond the others."""
    values = scan.axes[name]
    if not _quiet(scan, name).any():
        return values
    if name == "snr":
        step = values[-2] - values[-3] if len(values) > 2 else 10
        return np.append(values[:-1], values[-2] + max(step, (values[-2] - values[0]) / 10))
    step = values[2] / values[1] if len(values) > 2 else 10
    # At least a tenth of the axis away, so that its label has room.
    return np.append(values[1] / max(step, (values[-1] / values[1]) ** 0.1), values[1:])


def _quiet(scan: Scan, name: str) -> Array:
    """Which values of an axis stand for no noise."""
    return scan.axes[name] == (np.inf if name == "snr" else 0)


def _edges(scan: Scan, name: str) -> Array:
    if name == "snr":
        return 10 * np.log10(style.cell_edges(10 ** (places(scan, name) / 10)))
    return style.cell_edges(places(scan, name))


def _set_axis(scan: Scan, ax: Axes, which: str, name: str, ends: Array) -> None:
    """Logarithmic, but for the SNR."""
    scale, values = "linear" if name == "snr" else "log", scan.axes[name]
    ax.set(**{f"{which}scale": scale, f"{which}lim": ends, f"{which}label": LABELS[name]})
    axis = getattr(ax, f"{which}axis")
    if scale == "log":
        style.log_ticks(axis)
    if (quiet := _quiet(scan, name)).any():
        low, high = values[~quiet][[0, -1]]
        ticks = [x for x in axis.get_majorticklocs() if low - 1e-3 * abs(low) <= x <= high] or [low]
        labels = [*(style.number(x) for x in ticks), "∞" if name == "snr" else "0"]
        axis.set_ticks([*ticks, *places(scan, name)[quiet]], labels)
        axis.set_ticks([], minor=True)


def frame_curve(scan: Scan, ax: Axes, label: str) -> None:
    """Set up the axes for curves along the one varying axis."""
    (name,) = varying(scan)
    x = places(scan, name)[[0, -1]]
    if name == "snr":
        ends = x + np.array([-0.02, 0.02]) * np.ptp(x)
    else:
        ends = x * (2 if x[0] == x[1] else (x[1] / x[0]) ** 0.02) ** np.array([-1.0, 1])
    _set_axis(scan, ax, "x", name, ends)
    ax.set_ylabel(label)


def draw_curve(scan: Scan, ax: Axes, values: Array, **look: Any) -> list[Line2D]:
    """Values along the one varying axis. No line joins the model without noise to the next."""
    (name,) = varying(scan)
    gap = np.flatnonzero(np.diff(_quiet(scan, name))) + 1
    curve = (np.insert(x, gap, np.nan) for x in (places(scan, name), values.ravel()))
    return ax.plot(*curve, **style.sized(look))


def draw_map(scan: Scan, ax: Axes, shown: Shown, norm: LogNorm | None) -> Entries:
    """Cells over the two varying axes; returns the legend's entries for the cases."""
    x, y = (_edges(scan, name) for name in varying(scan))
    ax.set_facecolor(style.shade(style.EMPTY_FILL))
    cells, entries = np.ma.masked_invalid(shown.numbers.squeeze().T), list[Any]()
    if cells.count():
        mesh = ax.pcolormesh(x, y, cells, norm=norm, cmap=shown.colours, rasterized=True)
        extend = "max" if norm and cells.max() > norm.vmax else "neither"
        bar = ax.figure.colorbar(mesh, ax=ax, label=shown.label, extend=extend, pad=style.BAR_PAD)
        if norm:
            style.log_ticks(bar.ax.yaxis)
    else:
        entries.append(f"No model has a number for: {shown.label}.")
    for (label, inside), fill in zip(shown.cases.items(), _CASE_FILLS, strict=False):
        if inside.any():
            marked = np.where(inside.squeeze().T, 1, np.nan)
            ax.pcolormesh(x, y, marked, cmap=ListedColormap([style.shade(fill)]), rasterized=True)
            entries.append(Patch(facecolor=style.shade(fill), label=label))
    for which, name, edges in zip("xy", varying(scan), (x, y), strict=True):
        _set_axis(scan, ax, which, name, edges[[0, -1]])
    return entries


def _norm(shown: Shown) -> LogNorm | None:
    finite = shown.numbers[np.isfinite(shown.numbers)]
    if not (shown.log and finite.size):
        return None
    high = min(finite.max(), _HEADROOM * np.quantile(finite, _QUANTILE))
    return LogNorm(finite.min(), max(high, _LEAST_SPAN * finite.min()))


def _curve(scan: Scan, ax: Axes, shown: Shown, bands: dict[str, Array]) -> Entries:
    frame_curve(scan, ax, shown.label)
    draw_curve(scan, ax, shown.numbers, marker="o", ms=2.5, color=style.colour(0))
    if np.isnan(shown.numbers).all():
        ax.set_yticks([])
    elif shown.log:
        style.log_axis(ax)
    corners, entries = np.repeat(_edges(scan, *varying(scan)), 2)[1:-1], []
    fills = map(style.shade, (style.EMPTY_FILL, *_CASE_FILLS))
    for (label, inside), fill in zip((bands | shown.cases).items(), fills, strict=False):
        if inside.any():
            look: dict[str, Any] = {"color": fill, "lw": 0, "transform": ax.get_xaxis_transform()}
            ax.fill_between(corners, 0, 1, np.repeat(inside.ravel(), 2), **look)
            entries.append(Patch(facecolor=fill, label=label))
    return entries


def _hatching(scan: Scan, ax: Axes, inside: Array, label: str) -> Entries:
    if not inside.any():
        return []
    corners = [np.repeat(_edges(scan, name), 2)[1:-1] for name in varying(scan)]
    cells = np.repeat(np.repeat(inside.squeeze().T, 2, axis=0), 2, axis=1).astype(float)
    area = ax.contourf(*corners, cells, levels=[0.5, 1.5], colors="none", hatches=["//"])
    area.set(edgecolor=RED, linewidth=0)
    return [Patch(fc="none", ec=RED, lw=0, hatch="//", label=label)]


def _boundary(scan: Scan, ax: Axes) -> Entries:
    """The line at which the gain falls to 1%, as far as it lies in this slice of a scan."""
    if (line := scan.boundary) is None:
        return []
    names, here = varying(scan), np.isin(line.along, varying(scan))
    for name in scan.axes.keys() - names:
        here &= getattr(line, name) == scan.axes[name][0]
    if not here.any():
        return []
    look = style.sized({"color": RED, "lw": 1.5, "label": "gain over LASSO of 1%"})
    # What lies nearer to no noise than the place of that is drawn at its place.
    points = [np.clip(getattr(line, name)[here], *places(scan, name)[[0, -1]]) for name in names]
    if len(names) == 1:
        return [ax.axvline(x, **look) for x in points[0]]
    gaps = np.flatnonzero(np.diff(line.branch[here])) + 1
    return ax.plot(*(np.insert(x, gaps, np.nan) for x in points), path_effects=style.HALO, **look)


def _dots(scan: Scan, ax: Axes) -> list[Line2D]:
    """Mark the models whose RS error is lower at an unstable point than at the optimum."""
    indices = np.nonzero(scan.lower_in_rsb.squeeze())
    if not indices[0].size:
        return []
    x, y = (places(scan, name)[k] for name, k in zip(varying(scan), indices, strict=True))
    look = style.sized({"ms": 2.2, "mfc": style.shade("white"), "mec": style.ink(), "mew": 0.4})
    return ax.plot(x, y, "o", label="RS error is lower in RSB", **look)
