"""The scales of axes, and ticks that suit their range and their room."""

import math
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.scale import FuncScale

from ...common.records import Array
from .style import LABELS, number

_MAX_DECADES = 14  # a logarithmic axis spans no more: the rest is as good as 0
_TRUSTED_MARGIN = 2.5  # the factor by which a view of CV errors reaches beyond the trusted ones


def set_on(axis: Axis, **settings: Any) -> None:
    """Set the `scale`, `lim` or `label` of an axis, be it x or y."""
    axis.axes.set(**{"xy"[axis is axis.axes.yaxis] + name: x for name, x in settings.items()})


def logarithmic(axis: Axis, **settings: Any) -> None:
    """Make an axis logarithmic, with our ticks."""
    set_on(axis, scale="log", **settings)
    log_ticks(axis)


def frame_trusted(ax: Axes, errors: list[Array], least: float = 0) -> None:
    """Fit the y axis to these CV errors: where unstable, the formula is off by powers of ten."""
    shown = np.concatenate(errors)
    shown = shown[np.isfinite(shown) & (shown > least)]
    if shown.size:
        logarithmic(ax.yaxis, lim=(shown.min() / _TRUSTED_MARGIN, shown.max() * _TRUSTED_MARGIN))


def log_down_to_zero(ax: Axes) -> None:
    """Make the y axis logarithmic, once the curves are drawn.

    If one of them reaches 0, the axis turns linear below its last decade, and ends at 0.
    """
    drawn = [x for x in ax.lines if x.get_transform() in (ax.transData, ax.get_yaxis_transform())]
    values = np.hstack([[], *(line.get_ydata() for line in drawn)])
    values = values[np.isfinite(values)]
    positive = values[values > 0]
    top = positive.max() if positive.size else 1.0
    least = top * 10.0**-_MAX_DECADES
    if not (values < least).any():
        logarithmic(ax.yaxis)
        return
    last = math.floor(math.log10(max(positive.min(initial=top), least)))
    decades = np.arange(last, math.floor(math.log10(top)) + 1)
    step = math.ceil(len(decades) / 7)
    ax.set_yscale("symlog", linthresh=10.0**last, linscale=0.6 * step)
    ax.set_ylim(-0.25 * 10.0**last, top * 1.5**step)
    ax.set_yticks([0, *10.0 ** decades[::step]])
    ax.set_yticks([], minor=True)


def log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers whenever its range is short."""
    if axis.get_scale() == "log":
        axis.set_major_locator(_LogTicks())
        axis.set_major_formatter(_LogLabels())
        axis.set_minor_formatter(ticker.NullFormatter())


def _is_short(low: float, high: float) -> bool:
    # Over more than about two decades, or far from 1, powers of ten read better.
    return low > 1e-4 and high < min(1e5, 150 * low)


class _LogTicks(ticker.LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        if not 0 < low < high or (high > 20 * low and not _is_short(low, high)):
            return super().tick_values(vmin, vmax)
        room = _letters_along(self.axis) / (4 if _is_short(low, high) else 8)
        if high <= 3 * low:
            even = ticker.MaxNLocator(int(np.clip(room - 1, 2, 5))).tick_values(low, high)
            return [x for x in even if x > 0]
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high) + 1)
        choices = [(1, 1.5, 2, 3, 4, 6, 8)] * bool(high <= 12 * low) + [(1, 2, 5), (1, 3), (1,)]
        for steps in choices:
            ticks = np.outer(decades, steps).ravel()
            if np.count_nonzero((low <= ticks) & (ticks <= high)) <= max(room, 3):
                break
        return ticks


class _LogLabels(ticker.LogFormatterSciNotation):
    def __call__(self, x: float, pos: int | None = None) -> str:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if _is_short(low, high):
            return f"{x:g}"
        return number(x, 6) if high <= 20 * low else super().__call__(x, pos)


def _letters_along(axis: Any) -> float:
    """How many digits have room along an axis. Upright, a label takes as much room as four."""
    points = axis.axes.bbox.size[int(axis is axis.axes.yaxis)] * 72 / axis.figure.dpi
    return points / (0.64 * axis.majorTicks[0].label1.get_fontsize())


def a_origin(a: Array, a_min: float) -> float:
    """The value from which an axis of the ascending `a` measures its logarithmic distances.

    It serves any second axis, whose origin is then `a_min`.
    """
    below = (a_min, 1.0, 0.0)
    return next(
        (x for x in below if a[0] > x and x <= a_min), -a[a > 0].min(initial=max(a[-1], 1)) / 2
    )


def row_axis(axis: Axis, name: str, values: Array, origin: float) -> None:
    """Let an axis span a second axis, logarithmic in the distance from its origin."""
    origin = a_origin(values, origin)
    if origin == 0:
        logarithmic(axis)
    elif math.isfinite(origin):
        scale = (lambda x: np.log(np.maximum(x - origin, 1e-300)), lambda x: origin + np.exp(x))
        set_on(axis, scale=FuncScale(axis, scale))
        axis.set_major_locator(_RowTicks(origin))
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(lambda value, _: f"{value:.8g}")
    set_on(axis, lim=values[[0, -1]], label=LABELS[name])


class _RowTicks(ticker.Locator):
    """The roundest values come first, and each is kept if it has room."""

    def __init__(self, origin: float) -> None:
        self.origin = origin

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        (low, high), origin = sorted(axis.get_view_interval()), self.origin
        decades, base = 10.0 ** np.arange(13), math.ceil(max(origin, 0) * 10 - 1e-9) / 10
        small = 1 / decades[1:8]
        rounder = (0, decades, math.floor(base) + 1, base + small, 5 * decades, 2 * decades)
        values = np.hstack([*rounder, base + 3 * small, 3 * decades])
        if high - origin < 10 * (low - origin):
            values = np.array(ticker.MaxNLocator(6).tick_values(low, high))
        values = values[(low * (1 - 1e-12) <= values) & (values <= high * (1 + 1e-12))]
        letter = math.log((high - origin) / max(low - origin, 1e-300)) / _letters_along(axis)

        def apart(x: float, y: float) -> bool:
            letters = 3.2 if axis is axis.axes.yaxis else len(f"{x:.8g}{y:.8g}") / 2 + 1.5
            return abs(math.log((x - origin) / (y - origin))) > letter * letters

        ticks: list[float] = []
        for value in values:
            ticks += [value] * all(apart(value, tick) for tick in ticks)
        return sorted(ticks)


def midway(values: Array) -> Array:
    """The edges of cells around values on a linear axis."""
    if len(values) == 1:
        return values + np.array([-0.1, 0.1])
    padded = np.pad(values, 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def cell_edges(values: Array) -> Array:
    """The same on a logarithmic axis."""
    return np.exp(midway(np.log(values)))
