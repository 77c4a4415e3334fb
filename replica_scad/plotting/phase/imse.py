"""Figures that run along a, on the IMSE line: the λ of least input MSE at each a."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.records import Array
from ...errors import InputError
from ...theory import profiles
from ...theory.curves import jumps, needs_zeros
from ...theory.diagram import ImseLine, PhaseDiagram
from ..layout import style
from ..layout.caption import Caption, Entries
from ..layout.style import BLUE, GREEN, LABELS, PURPLE, RED
from ..layout.titles import a_label, caption_of, recovery_in_words
from .theory_curves import LEAST_MSE, LEAST_R, floors, stretches

_PERFECT_R = 1e-12  # 0, but for rounding


def roc_imse(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """The ROC curve along the IMSE line, with its least R and the optimum."""
    line, best = _line_to_draw(diagram), diagram.optimum
    handles: Entries = stretches(
        ax, line.fp, line.tp, line.stable, color=BLUE, label="along the IMSE line"
    )
    handles += _least_r(ax, line.a, profiles.roc_distance(line.tp, line.fp), line.fp, line.tp)
    if diagram.recovery:
        handles.append(recovery_in_words(diagram))
    else:
        handles += _optimum(ax, best.a or np.inf, best.fp, best.tp)
    ax.set(xlabel=LABELS["fp"], ylabel=LABELS["tp"])
    return caption_of(diagram.model, handles)


def rates(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """TP and FP (eqs. 31, 32) against a, along the IMSE line."""
    line = _line_to_draw(diagram)
    handles = stretches(ax, line.a, line.tp, line.stable, color=BLUE, label="TP")[:1]
    handles += stretches(ax, line.a, line.fp, line.stable, color=RED, label="FP")
    return _against_a(diagram, ax, "rate along the IMSE line", handles)


def errors(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """R (eq. 37) and the input MSE against a, along the IMSE line."""
    line, best = _line_to_draw(diagram), diagram.optimum
    r = profiles.roc_distance(line.tp, line.fp)
    handles: Entries = stretches(ax, line.a, r, line.stable, color=PURPLE, label="$R$")[:1]
    handles += stretches(ax, line.a, line.input_mse, line.stable, color=GREEN, label="input MSE")
    handles += _least_r(ax, line.a, r, line.a, r)
    if diagram.recovery:
        handles.append(recovery_in_words(diagram))
    elif best.a and diagram.a[0] <= best.a <= diagram.a[-1]:
        handles += _optimum(ax, best.a, best.a, best.input_mse)
    handles += floors(diagram, ax)
    style.log_axis(ax)
    return _against_a(diagram, ax, "$R$ and input MSE along the IMSE line", handles)


def least_r(diagram: PhaseDiagram, ax: Axes) -> Caption:
    """The least R over λ, against a."""
    line = _line_to_draw(diagram)
    a = line.a[np.isfinite(line.lam)]
    found = _with_gaps(profiles.least_r(diagram.model, a) | {"a": a}, diagram.model.a_min)
    a, r = found["a"], found["r"]
    handles = stretches(ax, a, r, found["stable"], color=PURPLE, label=r"least $R$ over $\lambda$")
    handles += _least_r(ax, a, r, a, r)
    style.log_axis(ax)
    return _against_a(diagram, ax, "$R$", handles)


def broken_at_jumps(diagram: PhaseDiagram) -> ImseLine:
    """The IMSE line with a gap wherever it jumps from one local minimum to another."""
    return ImseLine(**_with_gaps(vars(diagram.imse_line), diagram.model.a_min))


def _with_gaps(line: dict[str, Array], a_min: float) -> dict[str, Array]:
    places = jumps(line["lam"], line["a"] - a_min)
    return {name: np.insert(x, places, np.nan) for name, x in line.items()}


def _line_to_draw(diagram: PhaseDiagram) -> ImseLine:
    needs_zeros(diagram, "a plot of TP, FP or R")
    if np.count_nonzero(np.isfinite(diagram.imse_line.lam)) < 2:
        raise InputError("this plot runs along a, so it needs two values of a that have a solution")
    return broken_at_jumps(diagram)


def _optimum(ax: Axes, a: float, x: float, y: float) -> list[Line2D]:
    look: dict[str, Any] = LEAST_MSE | {"label": f"optimum, {a_label(a, 3)}"}
    return ax.plot(x, y, color=GREEN, **style.sized(look))


def _least_r(ax: Axes, a: Array, r: Array, x: Array, y: Array) -> list[Line2D]:
    k = np.nanargmin(r)
    if k in np.flatnonzero(np.isfinite(r))[[0, -1]] or r[k] < _PERFECT_R:
        return []  # the edge of the grid is no minimum, and a perfect R has no one best a
    rough = float(f"{a[k]:.2g}")  # it is read off the grid
    look: dict[str, Any] = LEAST_R | {"label": f"least $R$, $a$ ≈ {rough:g}"}
    return ax.plot(x[k], y[k], color=PURPLE, **style.sized(look))


def _against_a(diagram: PhaseDiagram, ax: Axes, ylabel: str, handles: Entries) -> Caption:
    ax.set_ylabel(ylabel)
    style.a_axis(ax, "x", diagram.a, diagram.model.a_min)
    return caption_of(diagram.model, handles)
