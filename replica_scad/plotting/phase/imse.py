"""Figures that run along the second axis, on the IMSE line: each row's least input MSE."""

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ...quantities import PENALTY_AXES, value_of
from ...theory import curves, profiles
from ...theory.diagram import ImseLine, PhaseDiagram
from ..layout import scales, style, titles
from ..layout.panel import Panel
from ..layout.style import BLUE, GREEN, PURPLE, RED
from .quantities import rows_of
from .theory_curves import MARKS, floors, stretches

_PERFECT_R = 1e-12  # 0, but for rounding
_FLOOR_POINTS = 100


def roc_imse(diagram: PhaseDiagram, panel: Panel) -> None:
    """The ROC curve along the IMSE line, with its least R and the optimum."""
    curves.needs_zeros(diagram, "the ROC curve")
    line = _line_to_draw(diagram)
    stretches(panel, line.fp, line.tp, line.stable, color=BLUE, label="along the IMSE line")
    _least_r(diagram, panel, rows_of(line), value_of("r", line), line.fp, line.tp)
    _optimum(diagram, panel, diagram.optimum.fp, diagram.optimum.tp)
    panel.label("fp", "tp")
    titles.name_diagram(panel, diagram)


def rates(diagram: PhaseDiagram, panel: Panel) -> None:
    """TP and FP (eqs. 31, 32) against the second axis, along the IMSE line."""
    curves.needs_zeros(diagram, "a plot of TP and FP")
    line = _line_to_draw(diagram)
    for y, colour, label in [(line.tp, BLUE, "TP"), (line.fp, RED, "FP")]:
        curve = stretches(panel, rows_of(line), y, line.stable, color=colour, label=label)
        panel.curves.append(curve)
    _against_rows(diagram, panel, "rate along the IMSE line")


def errors(diagram: PhaseDiagram, panel: Panel) -> None:
    """R (eq. 37) and the input MSE against the second axis, along the IMSE line."""
    line, grid, with_r = _line_to_draw(diagram), rows_of(diagram), diagram.model.has_zeros
    x, r, stable = rows_of(line), value_of("r", line), line.stable
    if with_r:
        panel.curves.append(stretches(panel, x, r, stable, color=PURPLE, label="$R$"))
        _least_r(diagram, panel, x, r, x, r)
    panel.curves.append(stretches(panel, x, line.input_mse, stable, color=GREEN, label="input MSE"))
    best = getattr(diagram.optimum, diagram.axis)
    if diagram.recovery or (best is not None and grid[0] <= best <= grid[-1]):
        _optimum(diagram, panel, best, diagram.optimum.input_mse)
    if diagram.axis in PENALTY_AXES:
        floors(diagram, panel)
    else:
        some = grid[np.unique(np.linspace(0, len(grid) - 1, _FLOOR_POINTS, dtype=int))]
        floor = [each.input_mse for each in curves.floors(diagram, some)]
        panel.plot(some, floor, color=style.ink(), lw=1, ls="--", label="Bayes floor")
    scales.log_down_to_zero(panel.ax)
    _against_rows(diagram, panel, "$R$ and " * with_r + "input MSE along the IMSE line")


def least_r(diagram: PhaseDiagram, panel: Panel) -> None:
    """The least R over λ, against the second axis."""
    curves.needs_zeros(diagram, "R")
    _line_to_draw(diagram)
    found = _with_gaps(diagram, profiles.least_r(diagram))
    x, r = found[diagram.axis], found["r"]
    stretches(panel, x, r, found["stable"], color=PURPLE, label=r"least $R$ over $\lambda$")
    _least_r(diagram, panel, x, r, x, r)
    scales.log_down_to_zero(panel.ax)
    _against_rows(diagram, panel, "$R$")


def broken_at_jumps(diagram: PhaseDiagram) -> ImseLine:
    """The IMSE line with a gap wherever it jumps from one local minimum to another."""
    return ImseLine(**_with_gaps(diagram, curves.present(diagram.imse_line)))


def _with_gaps(diagram: PhaseDiagram, line: dict[str, Array]) -> dict[str, Array]:
    places = curves.jumps_of(diagram, line)
    return {name: np.insert(x, places, np.nan) for name, x in line.items()}


def _line_to_draw(diagram: PhaseDiagram) -> ImseLine:
    if np.count_nonzero(np.isfinite(diagram.imse_line.lam)) < 2:
        raise InputError(
            f"this plot runs along {diagram.axis}, so it needs two rows with a solution"
        )
    return broken_at_jumps(diagram)


def _optimum(diagram: PhaseDiagram, panel: Panel, x: float, y: float) -> None:
    if diagram.recovery:  # which has no one optimum
        panel.notes.append(titles.recovery_in_words(diagram))
        return
    value, limit = getattr(diagram.optimum, diagram.axis), diagram.model.J.limit_label
    place = limit if value is None else style.setting(diagram.axis, value, 3)
    panel.plot(x, y, color=GREEN, **MARKS["least_mse"]).set_label(f"optimum, {place}")


def _least_r(
    diagram: PhaseDiagram, panel: Panel, rows: Array, r: Array, x: Array, y: Array
) -> None:
    k = np.nanargmin(r)
    if k in np.flatnonzero(np.isfinite(r))[[0, -1]] or r[k] < _PERFECT_R:
        return  # the edge of the grid is no minimum, and a perfect R has no one best row
    rough = style.setting(diagram.axis, rows[k], 2).replace(" = ", " ≈ ")  # read off the grid
    panel.plot(x[k], y[k], color=PURPLE, **MARKS["least_r"]).set_label(f"least $R$, {rough}")


def _against_rows(diagram: PhaseDiagram, panel: Panel, ylabel: str) -> None:
    panel.ax.set_ylabel(ylabel)
    scales.row_axis(panel.ax.xaxis, diagram.axis, rows_of(diagram), diagram.second_axis.origin)
    titles.name_diagram(panel, diagram)
