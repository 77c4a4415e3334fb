"""Drawing curves of the theory, for diagrams and under simulations."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.records import Array
from ...quantities import value_of
from ...theory import curves
from ...theory.curves import Curve, jumps
from ...theory.diagram import PhaseDiagram
from ...theory.one_rsb.result import unstable
from ...theory.profiles import Profile
from ..layout import style
from ..layout.caption import Entries
from ..layout.style import GREY, number
from ..layout.titles import ONE_RSB_REMARKS
from .quantities import by_own_at

_POINT: dict[str, Any] = {"ls": "none", "mec": "black", "mew": 0.6, "zorder": 4}
AT_MARK = _POINT | {"marker": "s", "ms": 4.5, "label": "AT point"}
LEAST_MSE = _POINT | {"marker": "D", "ms": 5, "label": "least MSE"}
LEAST_R = _POINT | {"marker": "o", "ms": 8, "zorder": 3.9, "label": "least $R$"}
_UNSTABLE: dict[str, Any] = {"ls": (0, (1, 1.2)), "label": "in RSB"}
_ONE_RSB: tuple[dict[str, Any], ...] = (  # in the order of `by_own_at`
    style.ONE_RSB | {"ls": (0, (7, 1.5))},
    style.ONE_RSB,
    style.ONE_RSB | {"alpha": 0.4},
)
ABOVE_FLOOR = 1.001  # message passing gets a line once its error is this many times the floor
_FAR_BELOW = 1e-3  # a floor under this share of the least error would flatten the curves


def floors(
    diagram: PhaseDiagram,
    ax: Axes,
    quantity: str = "input_mse",
    cuts: Sequence[tuple[Curve, str]] = (),
) -> Entries:
    """Lines at the Bayes floor and at the error of message passing, where that is higher.

    If these coloured curves belong to different models, each has lines in its own colour.
    """
    own: dict[float, str] = {}
    for cut, colour in cuts:
        own.setdefault(cut.value, colour)
    values = np.array(list(own) or [getattr(diagram.optimum, diagram.axis) or 0.0])
    ones = SimpleNamespace(input_mse=np.ones(len(values)))
    units = value_of(quantity, ones, *diagram.second_axis.signal(values))
    found = [(x.input_mse, x.message_passing_mse) for x in curves.floors(diagram, values)]
    least, reached = units * np.transpose(found)
    lowest = min(ax.dataLim.ymin, units.min() * diagram.optimum.input_mse)
    entries: Entries = []
    for label, levels, shown, colour, dashes in [
        ("Bayes floor", least, least >= 0, style.ink(), "--"),
        ("message passing", reached, reached > ABOVE_FLOOR * least, GREY, "-."),
    ]:
        alike, look = not np.ptp(levels), style.sized({"lw": 1, "ls": dashes, "label": label})
        for k in np.flatnonzero(shown)[: 1 if alike else None]:
            if levels[k] == 0 or levels[k] < _FAR_BELOW * lowest:
                subject = "The Bayes floor" if levels is least else f"The error of {label}"
                where = "" if alike else f" at {style.setting(diagram.axis, values[k])}"
                entries.append(f"{subject} is {number(levels[k], 2)}{where}.")
            elif alike:
                entries.append(ax.axhline(levels[k], color=colour, **look))
            else:
                line = ax.axhline(levels[k], color=own[values[k]], **look)
                entries.append(style.in_grey(line, GREY))
    return entries


def stretches(
    ax: Axes, x: Array, y: Array, stable: Array, in_rsb: dict[str, Any] = _UNSTABLE, **look: Any
) -> list[Line2D]:
    """A curve, with the look `in_rsb` where it is unstable; returns its legend entries."""
    solid = stable[:-1] & stable[1:]
    handles = ax.plot(*_only(solid, x, y), **look)
    handles += ax.plot(*_only(~solid, x, y), **(look | in_rsb))
    handles[1].set_label("_unstable")
    known = np.pad(np.isfinite(x * y), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():  # as beyond a jump at the end
        ax.plot(x[alone], y[alone], ".", color=handles[0].get_color())
    if np.isfinite(y[~stable] * x[~stable]).any():
        key: dict[str, Any] = {"color": GREY} | in_rsb
        return [handles[0], Line2D([], [], **key)]
    return handles[:1]


def _only(steps: Array, *coordinates: Array) -> list[Array]:
    """A curve with NaN in place of all but these steps, each from one point to the next."""
    used = np.append(steps, False) | np.insert(steps, 0, False)
    # A single step left out has both its ends in use, so it needs its own break.
    breaks = np.flatnonzero(~steps) + 1
    return [np.insert(np.where(used, z, np.nan), breaks, np.nan) for z in coordinates]


def draw_profile(
    ax: Axes, profile: Profile, x: str, y: str, marks: dict[str, Any], colour: str, label: str
) -> list[Line2D]:
    """Two columns of a profile against each other; returns the curve, then other legend entries."""
    columns = profile.columns
    breaks = np.flatnonzero(np.diff(columns["branch"])) + 1
    xs, ys = (np.insert(columns[name], breaks, np.nan) for name in (x, y))
    stable = np.insert((columns["phase"] == "rs") | (columns["mark"] == "at"), breaks, True)
    handles = stretches(ax, xs, ys, stable, color=colour, label=label) if len(xs) else []
    handles = handles or [Line2D([], [], color=colour, label=f"{label}: no solution")]
    detached = ~columns["annealed"] & np.isfinite(columns["at"])
    if detached.any():
        band = style.sized({"lw": 6, "alpha": 0.2, "zorder": 1})
        ax.plot(np.where(np.insert(detached, breaks, False), xs, np.nan), ys, color=colour, **band)
        handles.append(Line2D([], [], color=GREY, label="detached", **band))
    for name, look in marks.items():
        at = columns["mark"] == name
        if at.any():
            ax.plot(columns[x][at], columns[y][at], color=colour, **style.sized(look))
            handles.append(Line2D([], [], color=style.KEY_GREY, **style.sized(look)))
    return handles


def draw_one_rsb(ax: Axes, profile: Profile, x: str, y: str, colour: str) -> Entries:
    """The 1RSB part of a profile, dashed by its own AT value; returns the legend's entries.

    `x` and `y` name its columns. It has a gap wherever it did not converge or jumps.
    """
    columns = profile.columns
    solved = columns["one_rsb_converged"]
    keys: Entries = ONE_RSB_REMARKS * bool(solved.any())
    if (unstable(columns["phase"]) & ~solved).any():
        keys.append("The 1RSB curves have gaps where the solver did not converge.")
    if not solved.any():
        return keys
    joined = solved[:-1] & solved[1:]
    joined[jumps(columns["one_rsb_input_mse"], columns["lam"]) - 1] = False
    at = np.fmax(columns["one_rsb_at"][:-1], columns["one_rsb_at"][1:])
    for (label, inside), look in zip(by_own_at(at).items(), _ONE_RSB, strict=True):
        if (joined & inside).any():
            part = _only(joined & inside, columns[x], columns[y])
            (line,) = ax.plot(*part, color=colour, label=label, **style.sized(look))
            keys.append(style.in_grey(line, GREY))
    alone = solved & ~np.append(joined, False) & ~np.insert(joined, 0, False)
    alone &= columns["mark"] != "at"  # which the RS curve shows
    if alone.any():
        (dots,) = ax.plot(columns[x][alone], columns[y][alone], ".", color=colour, label="1RSB")
        keys.append(style.in_grey(dots, GREY))
    return keys
