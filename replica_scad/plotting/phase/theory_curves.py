"""Drawing curves of the theory, for diagrams and under simulations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from ...common.records import Array
from ...quantities import value_of
from ...theory import curves
from ...theory.bayes import ABOVE_FLOOR
from ...theory.curves import PREFIX, Curve, jumps
from ...theory.diagram import PhaseDiagram
from ...theory.one_rsb.result import unstable
from ...theory.profiles import Profile
from ..layout import style
from ..layout.panel import Panel, broken
from ..layout.style import GREY, Look, number
from ..layout.titles import ONE_RSB_REMARKS
from .quantities import BY_OWN_AT

_POINT: Look = {"ls": "none", "mec": "black", "mew": 0.6, "zorder": 4}
MARKS: dict[str, Look] = {
    "at": _POINT | {"marker": "s", "ms": 4.5, "label": "AT point"},
    "least_mse": _POINT | {"marker": "D", "ms": 5, "label": "least MSE"},
    "least_r": _POINT | {"marker": "o", "ms": 8, "zorder": 3.9, "label": "least $R$"},
}
_UNSTABLE: Look = {"ls": (0, (1, 1.2)), "label": "in RSB"}
_DETACHED: Look = {"lw": 6, "alpha": 0.2, "zorder": 1, "label": "detached"}
FAR_BELOW = 1e-3  # a floor under this share of the least error would flatten the curves


def floors(
    diagram: PhaseDiagram,
    panel: Panel,
    quantity: str = "input_mse",
    cuts: Sequence[tuple[Curve, str]] = (),
) -> None:
    """Lines at the Bayes floor and at the error of message passing, where that is higher.

    If these coloured curves belong to different models, each has lines in its own colour.
    """
    own: dict[float, str] = {}
    for cut, colour in cuts:
        own.setdefault(cut.value, colour)
    values = np.array(list(own) or [getattr(diagram.optimum, diagram.axis) or 0.0])
    ones = {"input_mse": np.ones(len(values))}
    units = value_of(quantity, ones, *diagram.second_axis.signal(values))
    found = [(x.input_mse, x.message_passing_mse) for x in curves.floors(diagram, values)]
    least, reached = units * np.transpose(found)
    lowest = min(panel.ax.dataLim.ymin, units.min() * diagram.optimum.input_mse)
    for label, levels, shown, colour, dashes in [
        ("Bayes floor", least, least >= 0, style.ink(), "--"),
        ("message passing", reached, reached > ABOVE_FLOOR * least, GREY, "-."),
    ]:
        alike = not np.ptp(levels)
        for k in np.flatnonzero(shown)[: 1 if alike else None]:
            if levels[k] == 0 or levels[k] < FAR_BELOW * lowest:
                subject = "The Bayes floor" if levels is least else f"The error of {label}"
                where = "" if alike else f" at {style.setting(diagram.axis, values[k])}"
                panel.notes.append(f"{subject} is {number(levels[k], 2)}{where}.")
            else:
                shade, key = (colour, "") if alike else (own[values[k]], GREY)
                panel.hline(levels[k], key, color=shade, lw=1, ls=dashes, label=label)


def stretches(
    panel: Panel, x: Array, y: Array, stable: Array, in_rsb: Look = _UNSTABLE, **look: Any
) -> Line2D:
    """A curve, with the look `in_rsb` where it is unstable; returns the stable part."""
    solid, known = stable[:-1] & stable[1:], np.isfinite(x * y)
    line = panel.plot(*_only(solid, x, y), **look)
    panel.plot(*_only(~solid, x, y), **look | in_rsb).set_label("_unstable")
    alone = known & ~_ends_of(known[:-1] & known[1:])  # as beyond a jump at the end
    panel.plot(x[alone], y[alone], ".", color=look["color"])
    if known[~stable].any():
        panel.key(**{"color": GREY} | in_rsb)
    return line


def _ends_of(steps: Array) -> Array:
    """The points at which these steps, each from one point to the next, begin or end."""
    return np.append(steps, False) | np.insert(steps, 0, False)


def _only(steps: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """A curve with NaN in place of all but these steps."""
    # A single step left out has both its ends in use, so it needs its own break.
    return broken(~steps, *np.where(_ends_of(steps), [x, y], np.nan))


def draw_profile(
    panel: Panel, columns: Profile, x: str, y: str, marks: Sequence[str], colour: str, label: str
) -> Line2D:
    """Two columns of a profile against each other, with these of its MARKS; returns the curve."""
    if not len(columns[x]):
        return panel.key(color=colour, label=f"{label}: no solution")
    breaks = np.flatnonzero(np.diff(columns["branch"])) + 1
    xs, ys = (np.insert(columns[name], breaks, np.nan) for name in (x, y))
    stable = np.insert((columns["phase"] == "rs") | (columns["mark"] == "at"), breaks, True)
    # Beside 1RSB, "in RSB" would mislead.
    in_rsb = _UNSTABLE | ({"label": "RS, unstable"} if PREFIX + "converged" in columns else {})
    line = stretches(panel, xs, ys, stable, in_rsb, color=colour, label=label)
    detached = np.insert(~columns["annealed"] & np.isfinite(columns["at"]), breaks, False)
    if detached.any():
        panel.plot(np.where(detached, xs, np.nan), ys, color=colour, key=GREY, **_DETACHED)
    for mark in marks:
        at = columns["mark"] == mark
        panel.plot(columns[x][at], columns[y][at], color=colour, key=style.KEY_GREY, **MARKS[mark])
    return line


def in_one_rsb(columns: Profile, name: str) -> Array:
    """λ, or the 1RSB solution's value of a quantity."""
    return columns[name if name == "lam" else PREFIX + name.removeprefix(PREFIX)]


def draw_one_rsb(panel: Panel, columns: Profile, x: str, y: str, colour: str) -> None:
    """The 1RSB part of a profile, dashed by its own AT value, with a gap wherever it jumps."""
    solved, xs, ys, error, at = (
        in_one_rsb(columns, name) for name in ("converged", x, y, "input_mse", "at")
    )
    panel.notes += ONE_RSB_REMARKS * bool(solved.any())
    if (unstable(columns["phase"]) & ~solved).any():
        panel.notes.append("The 1RSB curves have gaps where the solver did not converge.")
    joined = solved[:-1] & solved[1:]
    joined[jumps(error, columns["lam"]) - 1] = False
    for label, (holds, _, look) in BY_OWN_AT.items():
        if (steps := joined & holds(np.fmax(at[:-1], at[1:]))).any():
            panel.plot(*_only(steps, xs, ys), color=colour, key=GREY, lw=1.2, label=label, **look)
    alone = solved & ~_ends_of(joined) & (columns["mark"] != "at")  # the RS curve shows that one
    panel.plot(xs[alone], ys[alone], ".", color=colour, key=GREY, label="1RSB")
