"""The look that all figures share."""

import math
import re
import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)
from matplotlib.transforms import Bbox, ScaledTranslation

from ...common.records import Array

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#666666"
KEY_GREY = "#B0B0B0"
SERIES = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, "black", GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
STABLE_FILL, UNSTABLE_FILL, EMPTY_FILL = "#FFFFFF", "#FBE3B8", "#D4D4D4"
FAILED_FILL, ZERO_FILL, INFINITE_FILL = PURPLE, "#FFD9EC", "#F4A582"
HEAT = "viridis"

HALO: list[Any] = [withStroke(linewidth=2.4, foreground="white")]
ONE_RSB: dict[str, Any] = {"ls": (0, (3, 1.5)), "lw": 1.2}
LEGEND: dict[str, Any] = {
    "frameon": False,
    "fontsize": 8,
    "columnspacing": 1.2,
    "handlelength": 1.8,
}
REMARK: dict[str, Any] = {"size": 8, "style": "italic", "color": "#333333", "ma": "center"}
PANEL_INCHES = (4.6, 3.7)  # without the legend and the remarks, for which a figure grows
BAR_PAD = 0.02  # between a map and its colour bar, as a share of its width
MAX_CURVES = 1000  # in one panel: about ten seconds, and far more than can be told apart
_LEGEND_DROP = 0.45  # inches under the axes, which the ticks and the axis label take
_LEGEND_WIDTH = 3.7  # inches
_TITLE_LETTERS, _REMARK_LETTERS = 50, 60  # as many as fit across a panel
_MAX_A_TICKS, _AXIS_LETTERS = 13, 40  # as many as fit along an axis
_FORMULA = re.compile(r"(?<!\\)\$[^$]*\$")
_MAX_DECADES = 14  # a logarithmic axis spans no more: the rest is as good as 0
RC: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "lines.linewidth": 1.5,
    "hatch.linewidth": 0.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.major.pad": 5,  # or the two labels at a corner touch
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "replica-scad",
}

LABELS = {
    "lam": r"$\lambda$",
    "a": "$a$",
    "alpha": r"$\alpha$",
    "rho0": r"$\rho_0$",
    "noise": r"$\sigma_\Delta^2$",
    "chi": r"$\chi$",
    "Q": "$Q$",
    "m": "$m$",
    "chi_hat": r"$\tilde\chi$",
    "Q_hat": r"$\tilde Q$",
    "m_hat": r"$\tilde m$",
    "input_mse": r"input MSE $\epsilon_x$",
    "output_mse": r"output MSE $\epsilon_y$",
    "generalization_error": r"generalisation error $\epsilon_g$",
    "free_energy": "free energy $f$",
    "density": r"density $\hat\rho$",
    "tp": "true positive rate TP",
    "fp": "false positive rate FP",
    "r": "$R$",
    "at": "AT value",
    "cv_error": "CV error",
    "one_rsb_at": "AT value of the 1RSB solution",
    "spread": "spread between states",
    "parisi": "Parisi parameter $y$",
}


def colour(index: int) -> str:
    """The colour of the curve numbered `index`."""
    return SERIES[index % len(SERIES)]


def colours(count: int) -> list[str]:
    """A colour for each of `count` curves in order: the palette, or a ramp if it has too few."""
    if count <= len(SERIES):
        return list(SERIES[:count])
    return ramp(np.linspace(0, 0.9, count))  # its yellow end is too pale for a line


def ramp(places: Array) -> list[str]:
    """The colours of a heat map at these places between 0 and 1."""
    return [to_hex(shade) for shade in colormaps[HEAT](places)]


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


def wrapped(text: str, panels: int = 1) -> str:
    """A remark broken into lines as wide as this many panels."""
    # A formula counts as one word, of about the length that it has in print.
    formulas = iter(_FORMULA.findall(text))
    fill = partial(textwrap.fill, width=_REMARK_LETTERS * panels, break_on_hyphens=False)
    masked = "\n".join(map(fill, _FORMULA.sub("\0\0", text).split("\n")))
    return re.sub("\0\0", lambda _: next(formulas), masked)


def wrapped_title(title: str, panels: int = 1) -> str:
    """A title broken after a comma wherever it would be wider than this many panels."""
    lines: list[str] = []
    for part in title.split(", "):
        if lines and len(_FORMULA.sub("xx", f"{lines[-1]}, {part}")) <= _TITLE_LETTERS * panels:
            lines[-1] += f", {part}"
        else:
            lines.append(part)
    return "\n".join(lines)


def legend(ax: Axes, handles: list[Any] | None = None, columns: int = 3) -> None:
    """One entry for each label, under the panel, where it can hide no data."""
    entries = {str(h.get_label()): h for h in handles or ax.get_legend_handles_labels()[0]}
    if not entries:
        return
    drop = ScaledTranslation(0, -_LEGEND_DROP, ax.figure.dpi_scale_trans)
    # A legend wider than its panel would squeeze the axes, so it takes more rows instead.
    for count in range(2 if (len(entries), columns) == (4, 3) else columns, 0, -1):
        box = ax.legend(
            list(entries.values()),
            list(entries),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + drop,
            ncols=count,
            borderaxespad=0,
            **LEGEND,
        )
        if count <= 2 or box.get_window_extent().width <= _LEGEND_WIDTH * ax.figure.dpi:
            break
    vars(box)["entries"] = entries  # a legend itself keeps only miniatures of them


def entries_of(ax: Axes) -> dict[str, Any]:
    """What `legend` listed under this panel, by label."""
    return getattr(ax.get_legend(), "entries", {})


def remark(ax: Axes, text: str) -> None:
    """Add a sentence under the panel and its legend. Words that explain no symbol belong here."""
    set_remarks(ax, list(dict.fromkeys([*remarks_of(ax), text])))


def remarks_of(ax: Axes) -> list[str]:
    """The sentences under this panel."""
    return next((vars(text)["remarks"] for text in ax.texts if "remarks" in vars(text)), [])


def set_remarks(ax: Axes, remarks: Sequence[str]) -> None:
    """Replace the sentences under this panel."""
    for text in [text for text in ax.texts if "remarks" in vars(text)]:
        text.remove()
    if remarks:
        text = ax.annotate(
            "\n".join(map(wrapped, remarks)),
            (0.5, 0),
            (0, -3),
            xycoords=partial(_lowest_part, ax),
            textcoords="offset points",
            ha="center",
            va="top",
            **REMARK,
        )
        vars(text)["remarks"] = list(remarks)


def inches_beneath(ax: Axes) -> float:
    """The height of this panel's legend and remarks."""
    parts = [ax.get_legend(), *(text for text in ax.texts if "remarks" in vars(text))]
    heights = [part.get_window_extent().height for part in parts if part and part.get_visible()]
    return sum(heights) / ax.figure.dpi


def _lowest_part(ax: Axes, renderer: Any) -> Bbox:
    box = ax.get_legend()
    return (box if box and box.get_visible() else ax.xaxis.label).get_window_extent(renderer)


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
    """Label a short logarithmic axis with plain numbers. Call it once the limits are set."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "symlog":
        return
    # Over more than about two decades, or far from 1, powers of ten read better.
    if low > 1e-4 and high < min(1e5, 150 * low):
        subs = (1, 2, 5) if high / low > 12 else (1, 1.5, 2, 3, 4, 6, 8)
        axis.set_major_locator(LogLocator(subs=subs) if high / low > 3 else MaxNLocator(5))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
        if high / low <= 3:
            axis.set_minor_locator(NullLocator())


def a_origin(a: Array, a_min: float) -> float:
    """The value from which an axis of the ascending `a` measures its logarithmic distances."""
    return a_min if a[0] > a_min else 1.0


def a_axis(ax: Axes, which: str, a: Array, a_min: float) -> None:
    """Make the "x" or "y" axis span the ascending `a`, logarithmic in the distance from `a_min`."""
    origin = a_origin(a, a_min)
    scale = (lambda x: np.log(np.maximum(x - origin, 1e-300)), lambda x: origin + np.exp(x))
    getattr(ax, f"set_{which}scale")("function", functions=scale)
    ax.set(**{f"{which}lim": (a[0], a[-1]), f"{which}label": LABELS["a"]})
    # The roundest values come first, and each is kept if it has room.
    decades = 10.0 ** np.arange(13)
    small = 1 / decades[1:8]
    candidates: list[Any] = [
        decades,
        origin + 1,
        origin + small,
        5 * decades,
        2 * decades,
        origin + 3 * small,
    ]
    candidates.append(3 * decades)
    if a[-1] - origin < 10 * (a[0] - origin):
        candidates = [MaxNLocator(6).tick_values(a[0], a[-1])]
    length = scale[0](a[-1]) - scale[0](a[0])

    def room(*values: float) -> float:
        letters = sum(len(f"{x:.8g}") for x in values) / 2 + 1 if which == "x" else 0
        return length * max(1 / _MAX_A_TICKS, letters / _AXIS_LETTERS)

    ticks: list[float] = []
    for value in np.hstack(candidates):
        apart = all(abs(scale[0](value) - scale[0](tick)) > room(value, tick) for tick in ticks)
        if a[0] * (1 - 1e-12) <= value <= a[-1] * (1 + 1e-12) and apart:
            ticks.append(value)
    axis = getattr(ax, f"{which}axis")
    axis.set_major_locator(FixedLocator(sorted(ticks)))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.8g}"))


def cell_edges(values: Array) -> Array:
    """The edges of cells around values on a logarithmic axis."""
    logs = np.log(values)
    if len(logs) == 1:
        return np.exp(logs + np.array([-0.1, 0.1]))
    padded = np.concatenate([[2 * logs[0] - logs[1]], logs, [2 * logs[-1] - logs[-2]]])
    return np.exp((padded[1:] + padded[:-1]) / 2)
