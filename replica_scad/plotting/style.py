"""The look that all figures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patheffects import withStroke
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#666666"
SERIES = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, "black", GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
STABLE_FILL, UNSTABLE_FILL, EMPTY_FILL = "#FFFFFF", "#FBE3B8", "#D4D4D4"

HALO = [withStroke(linewidth=2.8, foreground="white")]
PANEL_INCHES = (4.6, 4.1)
RC: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "lines.linewidth": 1.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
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
}


def colour(index: int) -> str:
    """The colour of the curve numbered `index`."""
    return SERIES[index % len(SERIES)]


def marker(index: int) -> str:
    """The marker of the series numbered `index`."""
    return MARKERS[index % len(MARKERS)]


def plain(text: str) -> str:
    """A user's text, safe from being read as mathematics or as a hidden legend entry."""
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def legend(ax: Axes, handles: list[Any] | None = None, columns: int = 3) -> None:
    """One entry for each label, under the panel, where it can hide no data."""
    entries = {h.get_label(): h for h in handles or ax.get_legend_handles_labels()[0]}
    if entries:
        columns = 2 if (len(entries), columns) == (4, 3) else columns
        ax.legend(
            list(entries.values()),
            [str(label) for label in entries],
            loc="upper center",
            bbox_to_anchor=(0.5, -0.17),
            ncols=columns,
            frameon=False,
            fontsize=8,
            columnspacing=1.2,
            handlelength=1.8,
            borderaxespad=0,
        )


def log_ticks(axis: Axis) -> None:
    """Label a short logarithmic axis with plain numbers. Call it once the limits are set."""
    low, high = sorted(axis.get_view_interval())
    if low > 0 and high / low < 150 and low > 1e-4 and high < 1e5:
        subs = (1, 2, 5) if high / low > 12 else (1, 1.5, 2, 3, 4, 6, 8)
        axis.set_major_locator(LogLocator(subs=subs) if high / low > 3 else MaxNLocator(5))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
        if high / low <= 3:
            axis.set_minor_locator(NullLocator())


def a_axis(ax: Axes, which: str, a: Any, a_min: float) -> None:
    """Make the "x" or "y" axis span the ascending `a`, logarithmic in the distance from `a_min`."""
    origin = a_min if a[0] > a_min else 1.0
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
    room = (scale[0](a[-1]) - scale[0](a[0])) / 13
    ticks: list[float] = []
    for value in np.hstack(candidates):
        apart = all(abs(scale[0](value) - scale[0](tick)) > room for tick in ticks)
        if a[0] * (1 - 1e-12) <= value <= a[-1] * (1 + 1e-12) and apart:
            ticks.append(value)
    axis = getattr(ax, f"{which}axis")
    axis.set_major_locator(FixedLocator(sorted(ticks)))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.8g}"))


def cell_edges(values: Any) -> Any:
    """The edges of cells around values on a logarithmic axis."""
    logs = np.log(values)
    if len(logs) == 1:
        return np.exp(logs + np.array([-0.1, 0.1]))
    padded = np.concatenate([[2 * logs[0] - logs[1]], logs, [2 * logs[-1] - logs[-2]]])
    return np.exp((padded[1:] + padded[:-1]) / 2)
