"""Figures that run along the second axis, on the IMSE line: each row's least input MSE."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.records import Array
from ...errors import InputError
from ...theory import curves, profiles
from ...theory.diagram import ImseLine, PhaseDiagram
from ...theory.profiles import roc_distance
from ..layout import style
from ..layout.caption import Caption, Entries
from ..layout.style import BLUE, GREEN, LABELS, PURPLE, RED
from ..layout.titles import caption_of, recovery_in_words
from .quantities import rows_of
from .theory_curves import LEAST_MSE, LEAST_R, floors, stretches

_PERFECT_R = 1e-12  # 0, but for rounding
_FLOOR_POINTS = 100


def roc_imse(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """The ROC curve along the IMSE line, with its least R and the optimum."""
    curves.needs_zeros(diagram, "the ROC curve")
    line, best = _line_to_draw(diagram), diagram.optimum
    handles: Entries = stretches(
        ax, line.fp, line.tp, line.stable, color=BLUE, label="along the IMSE line"
    )
    handles += _least_r(
        diagram, ax, rows_of(line), roc_distance(line.tp, line.fp), line.fp, line.tp
    )
    if diagram.recovery:
        handles.append(recovery_in_words(diagram))
    else:
        handles += _optimum(diagram, ax, best.fp, best.tp)
    ax.set(xlabel=LABELS["fp"], ylabel=LABELS["tp"])
    return caption_of(diagram, handles)


def rates(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """TP and FP (eqs. 31, 32) against the second axis, along the IMSE line."""
    curves.needs_zeros(diagram, "a plot of TP and FP")
    line = _line_to_draw(diagram)
    handles = stretches(ax, rows_of(line), line.tp, line.stable, color=BLUE, label="TP")[:1]
    handles += stretches(ax, rows_of(line), line.fp, line.stable, color=RED, label="FP")
    return _against_rows(diagram, ax, "rate along the IMSE line", handles)


def errors(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """R (eq. 37) and the input MSE against the second axis, along the IMSE line."""
    line, best, handles = _line_to_draw(diagram), diagram.optimum, Entries()
    x, grid, with_r = rows_of(line), rows_of(diagram), diagram.model.has_zeros
    if with_r:
        r = roc_distance(line.tp, line.fp)
        handles += stretches(ax, x, r, line.stable, color=PURPLE, label="$R$")[:1]
        handles += _least_r(diagram, ax, x, r, x, r)
    handles[1:1] = stretches(ax, x, line.input_mse, line.stable, color=GREEN, label="input MSE")
    if diagram.recovery:
        handles.append(recovery_in_words(diagram))
    elif (value := getattr(best, diagram.axis)) is not None and grid[0] <= value <= grid[-1]:
        handles += _optimum(diagram, ax, value, best.input_mse)
    if diagram.axis in ("a", "ridge"):
        handles += floors(diagram, ax)
    else:
        some = grid[np.unique(np.linspace(0, len(grid) - 1, _FLOOR_POINTS, dtype=int))]
        floor = [each.input_mse for each in curves.floors(diagram, some)]
        look = style.sized({"color": style.ink(), "lw": 1, "ls": "--", "label": "Bayes floor"})
        handles += ax.plot(some, floor, **look)
    style.log_axis(ax)
    return _against_rows(
        diagram, ax, "$R$ and " * with_r + "input MSE along the IMSE line", handles
    )


def least_r(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """The least R over λ, against the second axis."""
    curves.needs_zeros(diagram, "R")
    _line_to_draw(diagram)
    found = _with_gaps(diagram, profiles.least_r(diagram))
    x, r = found[diagram.axis], found["r"]
    handles = stretches(ax, x, r, found["stable"], color=PURPLE, label=r"least $R$ over $\lambda$")
    handles += _least_r(diagram, ax, x, r, x, r)
    style.log_axis(ax)
    return _against_rows(diagram, ax, "$R$", handles)


def broken_at_jumps(diagram: PhaseDiagram) -> ImseLine:
    """The IMSE line with a gap wherever it jumps from one local minimum to another."""
    return ImseLine(**_with_gaps(diagram, curves.held(diagram.imse_line)))


def _with_gaps(diagram: PhaseDiagram, line: dict[str, Array]) -> dict[str, Array]:
    places = curves.jumps_of(diagram, line)
    return {name: np.insert(x, places, np.nan) for name, x in line.items()}


def _line_to_draw(diagram: PhaseDiagram) -> ImseLine:
    if np.count_nonzero(np.isfinite(diagram.imse_line.lam)) < 2:
        raise InputError(
            f"this plot runs along {diagram.axis}, so it needs two rows with a solution"
        )
    return broken_at_jumps(diagram)


def _optimum(diagram: PhaseDiagram, ax: Axes, x: float, y: float) -> list[Line2D]:
    value, limit = getattr(diagram.optimum, diagram.axis), diagram.model.J.limit_label
    place = limit if value is None else style.setting(diagram.axis, value, 3)
    return ax.plot(x, y, color=GREEN, **style.sized(LEAST_MSE | {"label": f"optimum, {place}"}))


def _least_r(
    diagram: PhaseDiagram, ax: Axes, rows: Array, r: Array, x: Array, y: Array
) -> list[Line2D]:
    k = np.nanargmin(r)
    if k in np.flatnonzero(np.isfinite(r))[[0, -1]] or r[k] < _PERFECT_R:
        return []  # the edge of the grid is no minimum, and a perfect R has no one best row
    rough = style.setting(diagram.axis, rows[k], 2).replace(" = ", " ≈ ")  # read off the grid
    look = style.sized(LEAST_R | {"label": f"least $R$, {rough}"})
    return ax.plot(x[k], y[k], color=PURPLE, **look)


def _against_rows(diagram: PhaseDiagram, ax: Axes, ylabel: str, handles: Entries) -> Caption:
    ax.set_ylabel(ylabel)
    style.row_axis(ax, "x", diagram.axis, rows_of(diagram), diagram.second_axis.origin)
    return caption_of(diagram, handles)
