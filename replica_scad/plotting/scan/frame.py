"""Drawing values over a scan's varying axes: as a curve along one, or a map over two."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from ...common.records import Array
from ...signals import Signal
from ...theory.scan import Scan
from ..layout import scales, style, titles
from ..layout.panel import Panel, Title, broken
from ..layout.style import LABELS, RED, Look

Cases = dict[str, Array]  # models that have no value to show, under the reason

_CASE_FILLS = (style.ZERO_FILL, "#CDE8F7", style.UNSTABLE_FILL)
_HATCHED = {"hatch": "//", "edgecolor": RED, "linewidth": 0}
# The colours end at this many times this quantile, so that a few extreme cells do not use them up.
_HEADROOM, _QUANTILE = 3, 0.95
_LEAST_SPAN = 1.001  # a colour scale needs two different ends


def draw(
    scan: Scan,
    panel: Panel,
    values: Array,
    label: str,
    cases: Cases,
    cmap: str = style.HEAT,
    log: bool = True,
) -> None:
    """A curve or a map, with the boundary and the models where the limit of large a is best."""
    J, values = scan.settings.J, numbers(values, cases)
    # Where LASSO's error is 0, nothing is better, but other values of a can be as good.
    endless = np.isinf(scan.a) & (scan.input_mse > 0) & J.has_a
    best = f"{'elastic net' if scan.settings.best_ridge else J.limit_label} is best"
    if len(varying(scan)) == 1:
        _curve(scan, panel, values, label, {best: endless} | cases, log)
    else:
        draw_map(scan, panel, values, label, cases, cmap, _norm(values) if log else None)
        panel.hatch(_edges(scan), endless.squeeze().T, 1, label=best, **_HATCHED)
        _dots(scan, panel)
    _boundary(scan, panel)
    panel.title, panel.caveat = scan_settings(scan), titles.caveat_on(scan.settings)


def numbers(values: Array, cases: Cases) -> Array:
    """The values, with NaN in every case and in place of ∞."""
    return np.where(np.any([~np.isfinite(values), *cases.values()], axis=0), np.nan, values)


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


def _places(scan: Scan, name: str) -> Array:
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


def _edges(scan: Scan) -> list[Array]:
    """Those of the cells along each varying axis."""
    return [
        (scales.midway if name == "snr" else scales.cell_edges)(_places(scan, name))
        for name in varying(scan)
    ]


def _set_axis(scan: Scan, axis: Any, name: str, ends: Array) -> None:
    """Logarithmic, but for the SNR."""
    (scales.set_on if name == "snr" else scales.logarithmic)(axis, lim=ends, label=LABELS[name])
    if (quiet := _quiet(scan, name)).any():
        low, high = scan.axes[name][~quiet][[0, -1]]
        ticks = [x for x in axis.get_majorticklocs() if low - 1e-3 * abs(low) <= x <= high] or [low]
        labels = [*map(style.number, ticks), "∞" if name == "snr" else "0"]
        axis.set_ticks([*ticks, *_places(scan, name)[quiet]], labels)
        axis.set_ticks([], minor=True)


def frame_curve(scan: Scan, panel: Panel, label: str) -> None:
    """Set up the axes for curves along the one varying axis."""
    (name,) = varying(scan)
    x = _places(scan, name)[[0, -1]]
    if name == "snr":
        ends = x + np.array([-0.02, 0.02]) * np.ptp(x)
    else:
        ends = x * (2 if x[0] == x[1] else (x[1] / x[0]) ** 0.02) ** np.array([-1.0, 1])
    _set_axis(scan, panel.ax.xaxis, name, ends)
    panel.ax.set_ylabel(label)


def curve_of(scan: Scan, values: Array) -> tuple[Array, Array]:
    """Values along the one varying axis. No line joins the model without noise to the next."""
    (name,) = varying(scan)
    return broken(np.diff(_quiet(scan, name)), _places(scan, name), values.ravel())


def draw_map(
    scan: Scan, panel: Panel, values: Array, label: str, cases: Cases, cmap: str, norm: Any
) -> None:
    """Cells over the two varying axes."""
    edges, ax = _edges(scan), panel.ax
    if np.isnan(values).all():
        ax.set_facecolor(style.shade(style.EMPTY_FILL))
        panel.notes.append(f"No model has a number for: {label}.")
    else:
        extend = "max" if norm and np.nanmax(values) > norm.vmax else "neither"
        panel.heat(edges, values.squeeze().T, norm, cmap, label=label, extend=extend)
    for (case, inside), fill in zip(cases.items(), _CASE_FILLS, strict=False):
        panel.paint(edges, inside.squeeze().T, fill, case)
    for axis, name, along in zip((ax.xaxis, ax.yaxis), varying(scan), edges, strict=True):
        _set_axis(scan, axis, name, along[[0, -1]])


def _norm(values: Array) -> LogNorm | None:
    if not (finite := values[np.isfinite(values)]).size:
        return None
    high = min(finite.max(), _HEADROOM * np.quantile(finite, _QUANTILE))
    return LogNorm(finite.min(), max(high, _LEAST_SPAN * finite.min()))


def _curve(scan: Scan, panel: Panel, values: Array, label: str, bands: Cases, log: bool) -> None:
    frame_curve(scan, panel, label)
    panel.plot(*curve_of(scan, values), marker="o", ms=2.5, color=style.colour(0))
    if np.isnan(values).all():
        panel.ax.set_yticks([])
    elif log:
        scales.log_down_to_zero(panel.ax)
    corners = np.repeat(_edges(scan), 2)[1:-1]
    look: Look = {"lw": 0, "transform": panel.ax.get_xaxis_transform()}
    for (case, inside), fill in zip(bands.items(), (style.EMPTY_FILL, *_CASE_FILLS), strict=False):
        if inside.any():
            where = inside.repeat(2)
            panel.ax.fill_between(corners, 0, 1, where, color=style.shade(fill), **look)
            panel.swatch(fill, case)


def _boundary(scan: Scan, panel: Panel) -> None:
    """The line at which the gain falls to 1%, as far as it lies in this slice of a scan."""
    if (line := scan.boundary) is None:
        return
    names, here = varying(scan), np.isin(line.along, varying(scan))
    for name in scan.axes.keys() - names:
        here &= getattr(line, name) == scan.axes[name][0]
    look: Look = {"color": RED, "lw": 1.5, "label": "gain over LASSO of 1%"}
    # What lies nearer to no noise than the place of that is drawn at its place.
    points = [np.clip(getattr(line, name)[here], *_places(scan, name)[[0, -1]]) for name in names]
    if len(names) == 1:
        for x in points[0]:
            panel.vline(x, **look)
    else:
        panel.plot(*broken(np.diff(line.branch[here]), *points), path_effects=style.HALO, **look)


def _dots(scan: Scan, panel: Panel) -> None:
    """Mark the models whose RS error is lower at an unstable point than at the optimum."""
    indices = np.nonzero(scan.lower_in_rsb.squeeze())
    x, y = (_places(scan, name)[k] for name, k in zip(varying(scan), indices, strict=True))
    look: Look = {"ms": 2.2, "mfc": style.shade("white"), "mec": style.ink(), "mew": 0.4}
    panel.plot(x, y, "o", label="RS error is lower in RSB", **look)
