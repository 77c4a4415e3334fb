"""Curves along λ on one row of a diagram. Where the file has 1RSB, it carries them on."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.checks import Grid
from ...errors import InputError
from ...quantities import QUANTITIES
from ...theory.curves import PREFIX, Chosen, Curve, curves
from ...theory.diagram import PhaseDiagram
from ...theory.profiles import Profile
from ..layout import scales, style, titles
from ..layout.panel import Panel
from . import quantities
from .theory_curves import MARKS, draw_one_rsb, draw_profile, floors, in_one_rsb

_LEAST = {"least_mse": "input_mse", "least_r": "r"}  # each mark, and the column that is least there
_ERRORS = ("input_mse", "nmse")  # which have a Bayes floor
_AT_MARGIN = 1.1


def mse(
    diagram: PhaseDiagram,
    panel: Panel,
    a: Grid | None = None,
    rows: Chosen | None = None,
    quantity: str = "input_mse",
) -> None:
    """An error, or any other quantity, against λ, with the AT points."""
    over_lam("lam", quantity, diagram, panel, a, rows)


def over_lam(
    x: str,
    y: str,
    diagram: PhaseDiagram,
    panel: Panel,
    a: Grid | None = None,
    rows: Chosen | None = None,
) -> None:
    """One curve of `y` against `x` for each row. A single one at a = ∞ is black, beside others."""
    cuts = cuts_of(diagram, a, rows, y)
    limit = [cut for cut in cuts if math.isinf(cut.a)]
    black = limit if len(limit) == 1 < len(cuts) else []
    palette = iter(style.colours(len(cuts) - len(black), beside_map=True))
    coloured = [(cut, style.ink() if cut in black else next(palette)) for cut in cuts]
    for (cut, colour), name in zip(coloured, names_of(diagram, cuts), strict=True):
        draw_cut(panel, cut.columns, x, y, colour, name)
        if cut in black:  # beneath the others, which often run along it
            panel.curves[-1].set_zorder(1.9)
    finish(diagram, panel, x, y, coloured)
    titles.name_diagram(panel, diagram)
    if any(cut.a != diagram.a[0] for cut in cuts):
        panel.title["a"] = ""


def cuts_of(diagram: PhaseDiagram, a: Grid | None, rows: Chosen | None, y: str) -> list[Curve]:
    """The chosen curves, with 1RSB if the file has it for the quantity `y`."""
    if len(diagram.lam) < 2:
        raise InputError("this plot runs along lam, so it needs two values of lam")
    quantities.checked(diagram, y)
    return curves(diagram, a, rows, one_rsb=QUANTITIES[y].one_rsb is not None)


def names_of(diagram: PhaseDiagram, cuts: list[Curve], digits: int = 4) -> list[str]:
    """What tells each curve from the others of its diagram, and from the diagram's title."""
    by_a = [titles.a_label(cut.a, digits, cut.model.J) for cut in cuts]
    if diagram.axis == "a":
        return by_a
    by_row = [style.setting(diagram.axis, cut.value, digits) for cut in cuts]
    if all(cut.a == diagram.a[0] for cut in cuts):
        return by_row
    return [f"{row}, {a}" for row, a in zip(by_row, by_a, strict=True)]


def draw_cut(panel: Panel, columns: Profile, x: str, y: str, colour: str, label: str) -> None:
    """The column `y` against `x`, as one of the panel's curves, with the marks that suit them."""
    marks = ["least_r" if x == "fp" else "at"] + ["least_mse"] * (x != "lam" or y in _ERRORS)
    if PREFIX + "converged" not in columns:
        panel.curves.append(draw_profile(panel, columns, x, y, marks, colour, label))
        return
    if y in quantities.ONE_RSB_ONLY:
        panel.curves.append(panel.key(color=colour, label=label))
        if np.isinf(in_one_rsb(columns, y)).any():
            panel.notes.append("A curve is not drawn where it is infinite.")
    else:
        moved = [mark for mark in marks if mark in _LEAST and _lower_in_one_rsb(columns, mark)]
        kept = [mark for mark in marks if mark not in moved]
        panel.curves.append(draw_profile(panel, columns, x, y, kept, colour, label))
        for mark in moved:
            values = np.nan_to_num(in_one_rsb(columns, _LEAST[mark]), nan=np.inf)
            k = values.argmin()
            if 0 < k < len(values) - 1 and np.isfinite(values[[k - 1, k + 1]]).all():  # no end
                point = in_one_rsb(columns, x)[k], in_one_rsb(columns, y)[k]
                panel.plot(*point, color=colour, key=style.KEY_GREY, **MARKS[mark])
    draw_one_rsb(panel, columns, x, y, colour)


def _lower_in_one_rsb(columns: Profile, mark: str) -> bool:
    """An unstable RS value is no candidate for a least one, once 1RSB stands in its place."""
    stable = columns[_LEAST[mark]][(columns["mark"] == mark) & (columns["phase"] == "rs")]
    return not stable.size or bool((in_one_rsb(columns, _LEAST[mark]) < stable[0]).any())


def finish(
    diagram: PhaseDiagram, panel: Panel, x: str, y: str, floored: Sequence[tuple[Curve, str]]
) -> None:
    """Add the floors of these coloured curves, and give the axes the scales that suit them."""
    last: Any = {label: k for k, label in enumerate(quantities.BY_OWN_AT, 1)}
    panel.keys.sort(key=lambda key: last.get(key.get_label(), 0))
    if floored and y in _ERRORS:
        floors(diagram, panel, y, floored)
    panel.label(x, y)
    ax, scale = panel.ax, QUANTITIES[y].scale
    if x != "lam":
        scales.set_on(ax.xaxis if x == "tp" else ax.yaxis, lim=(0, 1.02))
    elif scale == "at":
        panel.hline(1, color=style.ink(), lw=0.6, zorder=1)
        (low, high), (least, most) = ax.dataLim.intervaly, quantities.AT_RANGE
        ends = max(low / _AT_MARGIN, least), min(high * _AT_MARGIN, most)
        scales.logarithmic(ax.yaxis, lim=ends)
    elif scale in ("error", "log") and y != "output_mse":
        scales.log_down_to_zero(ax)
