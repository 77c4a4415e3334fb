"""The colours, words and axes that all views share.

A view gives no font size, and takes black, white and its fills from `ink` and `shade`, so that a
caller's style wins.
"""

import colorsys
import math
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex, to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    Locator,
    LogFormatterSciNotation,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

from ...common.matching import MAX_CURVES as MAX_CURVES
from ...common.records import Array
from ...quantities import QUANTITIES

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#777777"
KEY_GREY = "#B0B0B0"
SERIES = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, "#882255", "#999933")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
STABLE_FILL, UNSTABLE_FILL, EMPTY_FILL = "#FFFFFF", "#FBE3B8", "#D4D4D4"
FAILED_FILL, ZERO_FILL, INFINITE_FILL = PURPLE, "#FFD9EC", "#F4A582"
HEAT = "viridis"

HALO: list[Any] = [withStroke(linewidth=2.4, foreground="white")]
ONE_RSB: dict[str, Any] = {"ls": (0, (3, 1.5)), "lw": 1.2}
BAR_PAD = 0.02  # between a map and its colour bar, as a share of its width
_MAX_DECADES = 14  # a logarithmic axis spans no more: the rest is as good as 0

LABELS = {name: quantity.label for name, quantity in QUANTITIES.items()} | {
    "lam": r"$\lambda$",
    "a": "$a$",
    "alpha": r"$\alpha$",
    "rho0": r"$\rho_0$",
    "noise": r"$\sigma_\Delta^2$",
    "signal_var": r"$\sigma_x^2$",
    "snr": "SNR (dB)",
    "ridge": "ridge $G$",
    "cv_error": "CV error",
}


def ink() -> str:
    """The colour of text, for the lines that would be black on white paper."""
    return to_hex(rcParams["text.color"])


def shade(fill: str) -> str:
    """A fill that suits white paper, made as dark as it was light if the background is dark."""
    if sum(_paper()) > 1.5:
        return fill
    hue, lightness, saturation = colorsys.rgb_to_hls(*to_rgb(fill))
    return to_hex(colorsys.hls_to_rgb(hue, min(1.4 * (1 - lightness), 1), saturation / 2))


def pale(colour: Any, share: float) -> str:
    """This share of a colour, mixed with the background."""
    return to_hex(tuple(share * np.array(to_rgb(colour)) + (1 - share) * np.array(_paper())))


def _paper() -> tuple[float, ...]:
    *colour, opacity = to_rgba(rcParams["axes.facecolor"])
    return tuple(colour if opacity else 1 - np.array(to_rgb(ink())))


def sized(look: dict[str, Any]) -> dict[str, Any]:
    """A look whose `lw` and `ms` follow the style. They are as given in Matplotlib's default."""
    scales = {"lw": rcParams["lines.linewidth"] / 1.5, "ms": rcParams["lines.markersize"] / 6}
    return look | {name: look[name] * scale for name, scale in scales.items() if name in look}


def colour(index: int) -> str:
    """The colour of the curve numbered `index`."""
    palette = _palette()
    return palette[index % len(palette)]


def colours(count: int, beside_map: bool = False) -> list[str]:
    """A colour for each of `count` curves in order: the palette, or a ramp if it has too few.

    Curves that often stand `beside_map` leave its three colours for last, to share a legend.
    """
    palette = _palette()
    if count > len(palette):
        return ramp(np.linspace(0, 0.9, count))  # its yellow end is too pale for a line
    first = 3 if beside_map and tuple(palette) == SERIES else 0
    return (palette[first:] + palette[:first])[:count]


def _palette() -> list[str]:
    return [to_hex(x).upper() for x in rcParams["axes.prop_cycle"].by_key().get("color", SERIES)]


def ramp(places: Array) -> list[str]:
    """The colours of a heat map at these places between 0 and 1."""
    return [to_hex(each) for each in colormaps[HEAT](places)]


def some_of(curves: list[Any]) -> list[Any]:
    """The curves that a legend names: all, or an even choice along the ramp of `colours`."""
    chosen = np.linspace(0, len(curves) - 1, min(len(curves), len(SERIES)))
    return [curves[k] for k in np.rint(chosen).astype(int)]


def in_grey(line: Line2D, grey: str = KEY_GREY) -> Line2D:
    """A legend entry for a mark or a line that each curve has in its own colour."""
    key = Line2D([], [])
    key.update_from(line)
    key.set_color(grey)
    return key


def marker(index: int) -> str:
    """The marker of the series numbered `index`."""
    return MARKERS[index % len(MARKERS)]


def setting(name: str, value: float, digits: int = 4) -> str:
    """A setting and its value, as a title or a legend gives them."""
    if name == "snr":
        return f"SNR = {number(value, digits)} dB".replace("= -", "= −")
    return f"{LABELS[name]} = {number(value, digits)}"


def plain(text: str) -> str:
    """A user's text, safe from being read as mathematics or as a hidden legend entry."""
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def number(value: float, digits: int = 4) -> str:
    """A number as a journal prints it, with a power of ten in place of "e-06"."""
    mantissa, _, exponent = f"{float(f'{value:.{digits}g}'):.{max(digits, 5)}g}".partition("e")
    if not exponent:
        return mantissa
    factor = "" if mantissa == "1" else rf"{mantissa}\times"
    return f"${factor}10^{{{int(exponent)}}}$"


def log_axis(ax: Axes, which: str = "y") -> None:
    """Make the "x" or "y" axis logarithmic, once the curves are drawn.

    If one of them reaches 0, the axis turns linear below its last decade, and ends at 0.
    """
    drawn = [
        np.asarray(getattr(line, f"get_{which}data")(), float)
        for line in ax.lines
        if line.get_transform() in (ax.transData, getattr(ax, f"get_{which}axis_transform")())
    ]
    values = np.concatenate([[], *drawn])
    values = values[np.isfinite(values)]
    axis, positive = getattr(ax, f"{which}axis"), values[values > 0]
    top = positive.max() if positive.size else 1.0
    least = top * 10.0**-_MAX_DECADES
    if not (values < least).any():
        getattr(ax, f"set_{which}scale")("log")
        log_ticks(axis)
        return
    last = math.floor(math.log10(max(positive.min(initial=top), least)))
    decades = np.arange(last, math.floor(math.log10(top)) + 1)
    step = math.ceil(len(decades) / 7)
    getattr(ax, f"set_{which}scale")("symlog", linthresh=10.0**last, linscale=0.6 * step)
    ax.set(**{f"{which}lim": (-0.25 * 10.0**last, top * 1.5**step)})
    axis.set_major_locator(FixedLocator([0, *10.0 ** decades[::step]]))
    axis.set_minor_locator(NullLocator())


def log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers whenever its range is short."""
    if axis.get_scale() == "log":
        axis.set_major_locator(_LogTicks())
        axis.set_major_formatter(_LogLabels())
        axis.set_minor_formatter(NullFormatter())


def _is_short(low: float, high: float) -> bool:
    # Over more than about two decades, or far from 1, powers of ten read better.
    return low > 1e-4 and high < min(1e5, 150 * low)


class _LogTicks(LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        if not 0 < low < high or (high > 20 * low and not _is_short(low, high)):
            return super().tick_values(vmin, vmax)
        room = _letters_along(self.axis) / (4 if _is_short(low, high) else 8)
        if high <= 3 * low:
            even = MaxNLocator(int(np.clip(room - 1, 2, 5))).tick_values(low, high)
            return [x for x in even if x > 0]
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high) + 1)
        choices = [(1, 1.5, 2, 3, 4, 6, 8)] * bool(high <= 12 * low) + [(1, 2, 5), (1, 3), (1,)]
        for steps in choices:
            ticks = np.outer(decades, steps).ravel()
            if np.count_nonzero((low <= ticks) & (ticks <= high)) <= max(room, 3):
                break
        return ticks


class _LogLabels(LogFormatterSciNotation):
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


def row_axis(ax: Axes, which: str, name: str, values: Array, origin: float) -> None:
    """Make the "x" or "y" axis span a second axis, logarithmic in the distance from its origin."""
    origin, axis = a_origin(values, origin), getattr(ax, f"{which}axis")
    set_scale = getattr(ax, f"set_{which}scale")
    if origin == 0:
        set_scale("log")
        log_ticks(axis)
    elif math.isfinite(origin):
        scale = (lambda x: np.log(np.maximum(x - origin, 1e-300)), lambda x: origin + np.exp(x))
        set_scale("function", functions=scale)
        axis.set_major_locator(_RowTicks(origin))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.8g}"))
    ax.set(**{f"{which}lim": (values[0], values[-1]), f"{which}label": LABELS[name]})


class _RowTicks(Locator):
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
            values = np.array(MaxNLocator(6).tick_values(low, high))
        values = values[(low * (1 - 1e-12) <= values) & (values <= high * (1 + 1e-12))]
        letter = math.log((high - origin) / max(low - origin, 1e-300)) / _letters_along(axis)

        def apart(x: float, y: float) -> bool:
            letters = 3.2 if axis is axis.axes.yaxis else len(f"{x:.8g}{y:.8g}") / 2 + 1.5
            return abs(math.log((x - origin) / (y - origin))) > letter * letters

        ticks: list[float] = []
        for value in values:
            ticks += [value] * all(apart(value, tick) for tick in ticks)
        return sorted(ticks)


def cell_edges(values: Array) -> Array:
    """The edges of cells around values on a logarithmic axis."""
    logs = np.log(values)
    if len(logs) == 1:
        return np.exp(logs + np.array([-0.1, 0.1]))
    padded = np.concatenate([[2 * logs[0] - logs[1]], logs, [2 * logs[-1] - logs[-2]]])
    return np.exp((padded[1:] + padded[:-1]) / 2)
