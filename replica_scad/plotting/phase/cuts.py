"""Curves along λ on one row of a diagram. Where the file has 1RSB, it carries them on."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.checks import Grid
from ...errors import InputError
from ...quantities import QUANTITIES
from ...theory.curves import PREFIX, Chosen, Curve, curves
from ...theory.diagram import PhaseDiagram
from ...theory.profiles import Profile
from ..layout import style
from ..layout.caption import Entries
from ..layout.titles import a_label
from . import quantities
from .theory_curves import AT_MARK, LEAST_MSE, LEAST_R, draw_one_rsb, draw_profile

_LEAST = {"least_mse": "input_mse", "least_r": "r"}  # each mark, and the column that is least there


def cuts_of(
    diagram: PhaseDiagram, a: Grid | None, rows: Chosen | None, quantity: str
) -> list[Curve]:
    """The chosen curves, with 1RSB if the file has it for this quantity."""
    if len(diagram.lam) < 2:
        raise InputError("this plot runs along lam, so it needs two values of lam")
    quantities.checked(diagram, quantity)
    return curves(diagram, a, rows, one_rsb=QUANTITIES[quantity].one_rsb is not None)


def names_of(diagram: PhaseDiagram, cuts: list[Curve], digits: int = 4) -> list[str]:
    """What tells each curve from the others of its diagram, and from the diagram's title."""
    by_a = diagram.axis == "a" or any(cut.a != diagram.a[0] for cut in cuts)
    return [
        ", ".join(
            [style.setting(diagram.axis, cut.value, digits)] * (diagram.axis != "a")
            + [a_label(cut.a, digits, cut.model.J)] * by_a
        )
        for cut in cuts
    ]


def draw_cut(ax: Axes, cut: Profile, x: str, y: str, colour: str, label: str) -> Entries:
    """The column `y` against `x`; returns the curve's legend entry, then those of its marks."""
    marks = _marks(x, y)
    if PREFIX + "converged" not in cut.columns:
        return draw_profile(ax, cut, x, y, marks, colour, label)
    beyond = [name if name == "lam" else PREFIX + name.removeprefix(PREFIX) for name in (x, y)]
    if y in quantities.ONE_RSB_ONLY:
        handles: Entries = [Line2D([], [], color=colour, label=label)]
        if np.isinf(cut.columns[beyond[1]]).any():
            handles.append("A curve is not drawn where it is infinite.")
    else:
        on_rs, on_one_rsb = _placed(cut, marks)
        handles = draw_profile(ax, cut, x, y, on_rs, colour, label)
        for handle in handles:
            if handle.get_label() == "in RSB":  # beside 1RSB, that name would mislead
                handle.set_label("RS, unstable")
        for k, look in on_one_rsb:
            (mark,) = ax.plot(
                *(cut.columns[name][k] for name in beyond), color=colour, **style.sized(look)
            )
            handles.append(style.in_grey(mark))
    return handles + draw_one_rsb(ax, cut, beyond[0], beyond[1], colour)


def frame(ax: Axes, x: str, y: str) -> None:
    """Label and scale the axes of finished curves."""
    ax.set(xlabel=style.LABELS[x], ylabel=style.LABELS[y])
    if x == "lam":
        ax.set_xscale("log")
        style.log_ticks(ax.xaxis)
        quantities.scale_axis(ax, y)
    else:
        ax.set(**{"xlim" if x == "tp" else "ylim": (0, 1.02)})


def in_order(keys: Entries) -> Entries:
    """The legend entries that several cuts gave, with those of 1RSB together at the end."""
    places = {label: k for k, label in enumerate(quantities.by_own_at(np.empty(0)))}
    return sorted(
        keys, key=lambda key: -1 if isinstance(key, str) else places.get(key.get_label(), -1)
    )


def _marks(x: str, y: str) -> dict[str, Any]:
    if x == "fp":
        return {"least_r": LEAST_R, "least_mse": LEAST_MSE}
    shows_error = x == "tp" or y in ("input_mse", "nmse")
    return {"at": AT_MARK} | ({"least_mse": LEAST_MSE} if shows_error else {})


def _placed(cut: Profile, marks: dict[str, Any]) -> tuple[dict[str, Any], list[tuple[int, Any]]]:
    """The marks that stay on the RS curve, and those that move to a point of the 1RSB one.

    An unstable RS value is no candidate for a least one, once 1RSB stands in its place.
    """
    columns, on_rs, on_one_rsb = cut.columns, dict(marks), []
    for mark in filter(_LEAST.get, marks):
        name = _LEAST[mark]
        stable = columns[name][(columns["mark"] == mark) & (columns["phase"] == "rs")]
        beyond = np.nan_to_num(columns[PREFIX + name], nan=np.inf)
        if stable.size and stable[0] <= beyond.min():
            continue
        del on_rs[mark]
        k = int(beyond.argmin())
        if 0 < k < len(beyond) - 1 and np.isfinite(beyond[[k - 1, k + 1]]).all():  # not at an end
            on_one_rsb.append((k, marks[mark]))
    return on_rs, on_one_rsb
