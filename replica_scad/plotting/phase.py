"""Figures of a phase diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D

from ..checks import Grid, one_of
from ..errors import InputError
from ..records import Array
from ..theory import profiles
from ..theory.diagram import ImseLine, Line, PhaseDiagram
from ..theory.points import QUANTITIES
from . import style
from .regions import fill_regions, hatch_detached
from .style import BLUE, GREEN, GREY, LABELS, PURPLE, RED
from .theory_curves import (
    AT_MARK,
    LEAST_MSE,
    LEAST_R,
    a_label,
    draw_profile,
    model_title,
    stretches,
)


def phase(diagram: PhaseDiagram, ax: Axes) -> None:
    """The regions, the three lines and the optimum. A single row is drawn as its error."""
    if len(diagram.a) == 1:
        return mse(diagram, ax)
    _plane(diagram, ax)
    patches = fill_regions(diagram, ax)
    style.legend(ax, [*patches, *_lines(diagram, ax)])


def heatmap(diagram: PhaseDiagram, ax: Axes, quantity: str = "input_mse") -> None:
    """One quantity over the plane, under the lines."""
    values = _values(diagram, quantity)
    _plane(diagram, ax)
    finite = values[np.isfinite(values)]
    if not finite.size:
        raise InputError("this grid has no solution to draw")
    # The AT value diverges at the bound, and some quantities vanish exponentially in λ.
    high = min(finite.max(), 10) if quantity == "at" else finite.max()
    low = (
        max(finite.min(), high * 1e-3)
        if finite.min() < high * 1e-8 or quantity == "at"
        else finite.min()
    )
    wide = quantity not in ("tp", "fp", "density") and 0 < 5 * low < high
    norm = LogNorm(low, high) if wide else None
    ax.set_facecolor(style.EMPTY_FILL)
    shown = np.maximum(values, low / 2) if wide else values
    mesh = ax.pcolormesh(diagram.lam, diagram.a, shown, norm=norm, cmap="viridis", rasterized=True)
    ends = (wide and low > finite.min()) + 2 * (wide and high < finite.max())
    extend = ("neither", "min", "max", "both")[ends]
    bar = ax.figure.colorbar(mesh, ax=ax, label=LABELS[quantity], extend=extend)
    if wide:
        style.log_ticks(bar.ax.yaxis)
    style.legend(ax, [*_lines(diagram, ax, halo=True), *hatch_detached(diagram, ax)])


def mse(
    diagram: PhaseDiagram, ax: Axes, a: Grid | None = None, quantity: str = "input_mse"
) -> None:
    """An error, or any other quantity, against λ, with the AT points."""
    _values(diagram, quantity)
    marks = {"at": AT_MARK} | ({"least_mse": LEAST_MSE} if quantity == "input_mse" else {})
    handles = _profiles(diagram, ax, a, "lam", quantity, marks)
    if quantity == "input_mse":
        handles += _floors(diagram, ax)
    ax.set(xscale="log", xlabel=LABELS["lam"], ylabel=LABELS[quantity])
    ax.set_title(model_title(diagram.model))
    if quantity in ("input_mse", "generalization_error", "at"):
        ax.set_yscale("log")
        if quantity == "at":
            ax.set_ylim(1e-2, 10)
        style.log_ticks(ax.yaxis)
    style.log_ticks(ax.xaxis)
    style.legend(ax, handles)


def roc(diagram: PhaseDiagram, ax: Axes, a: Grid | None = None) -> None:
    """ROC curves over λ, with the least R and the least input MSE of each."""
    handles = _profiles(diagram, ax, a, "fp", "tp", {"least_r": LEAST_R, "least_mse": LEAST_MSE})
    _roc_frame(diagram, ax, handles)
    ax.set_ylim(0, 1.02)


def roc_imse(diagram: PhaseDiagram, ax: Axes) -> None:
    """The ROC curve along the IMSE line, with its least R and the optimum."""
    line, best = _imse_line(diagram), diagram.optimum
    handles = stretches(ax, line.fp, line.tp, line.stable, color=BLUE, label="along the IMSE line")
    handles += _least_r(ax, line.a, profiles.roc_distance(line.tp, line.fp), line.fp, line.tp)
    label = "optimum, " + a_label(best.a or np.inf, 3)
    handles += _point(ax, best.fp, best.tp, LEAST_MSE, color=GREEN, label=label)
    _roc_frame(diagram, ax, handles, columns=2)


def rates(diagram: PhaseDiagram, ax: Axes) -> None:
    """TP and FP against a, along the IMSE line."""
    line = _imse_line(diagram)
    handles = stretches(ax, line.a, line.tp, line.stable, color=BLUE, label="TP")[:1]
    handles += stretches(ax, line.a, line.fp, line.stable, color=RED, label="FP")
    _against_a(diagram, ax, "rate along the IMSE line", handles)


def errors(diagram: PhaseDiagram, ax: Axes) -> None:
    """R and the input MSE against a, along the IMSE line."""
    line, best = _imse_line(diagram), diagram.optimum
    r = profiles.roc_distance(line.tp, line.fp)
    handles = stretches(ax, line.a, r, line.stable, color=PURPLE, label=LABELS["r"])[:1]
    handles += stretches(ax, line.a, line.input_mse, line.stable, color=GREEN, label="input MSE")
    handles += _least_r(ax, line.a, r, line.a, r)
    if best.a and diagram.a[0] <= best.a <= diagram.a[-1]:
        label = "optimum, " + a_label(best.a, 3)
        handles += _point(ax, best.a, best.input_mse, LEAST_MSE, color=GREEN, label=label)
    handles += _floors(diagram, ax)
    ax.set_yscale("log")
    style.log_ticks(ax.yaxis)
    _against_a(diagram, ax, "along the IMSE line", handles)


def least_r(diagram: PhaseDiagram, ax: Axes) -> None:
    """The least R over λ, against a."""
    line = _imse_line(diagram)
    a = line.a[np.isfinite(line.lam)]
    found = _with_gaps(profiles.least_r(diagram.model, a) | {"a": a})
    a, r = found["a"], found["r"]
    handles = stretches(ax, a, r, found["stable"], color=PURPLE, label=r"least $R$ over $\lambda$")
    handles += _least_r(ax, a, r, a, r)
    ax.set_yscale("log")
    style.log_ticks(ax.yaxis)
    _against_a(diagram, ax, "$R$", handles)


def draw_line(ax: Axes, line: Line, **look: Any) -> list[Line2D]:
    """Every branch of a line as one artist."""
    breaks = np.flatnonzero(np.diff(line.branch)) + 1
    lam, a = (np.insert(values, breaks, np.nan) for values in (line.lam, line.a))
    return ax.plot(lam, a, **look) if len(lam) else []


def _point(ax: Axes, x: float, y: float, look: dict[str, Any], **more: Any) -> list[Line2D]:
    return ax.plot(x, y, **(look | more))


def _values(diagram: PhaseDiagram, quantity: str) -> Array:
    if one_of("quantity", quantity, (*QUANTITIES, "r")) == "r":
        return profiles.roc_distance(diagram.tp, diagram.fp)
    return getattr(diagram, quantity)


def _plane(diagram: PhaseDiagram, ax: Axes) -> None:
    if min(len(diagram.a), len(diagram.lam)) < 2:
        raise InputError("a map needs at least two values of both lam and a: try the kind 'mse'")
    ax.set(xscale="log", xlim=diagram.lam[[0, -1]], xlabel=LABELS["lam"])
    ax.set_title(model_title(diagram.model))
    style.log_ticks(ax.xaxis)
    style.a_axis(ax, "y", diagram.a, diagram.model.a_min)


def _lines(diagram: PhaseDiagram, ax: Axes, halo: bool = False) -> list[Line2D]:
    look: dict[str, Any] = {"path_effects": style.HALO} if halo else {}
    handles = draw_line(ax, diagram.at_line, color=BLUE, label="AT line", zorder=2.2, **look)
    handles += draw_line(ax, diagram.rs_limit, color=RED, ls="-.", label="existence limit", **look)
    line, best = _broken(diagram.imse_line), diagram.optimum
    handles += stretches(
        ax, line.lam, line.a, line.stable, color=GREEN, label="IMSE line", zorder=2.4, **look
    )
    if best.a is None:
        handles.append(Line2D([], [], ls="none", label="LASSO is best"))
    else:
        on_grid = (
            diagram.a[0] <= best.a <= diagram.a[-1]
            and diagram.lam[0] <= best.lam <= diagram.lam[-1]
        )
        label = "optimum" if on_grid else f"optimum: ({best.lam:.3g}, {best.a:.3g})"
        handles += _point(ax, best.lam, best.a, LEAST_MSE, color=GREEN, label=label, ms=7)
    return handles


def _profiles(
    diagram: PhaseDiagram, ax: Axes, a: Grid | None, x: str, y: str, marks: dict[str, Any]
) -> list[Line2D]:
    if len(diagram.lam) < 2:
        raise InputError("this plot runs along lam, so it needs two values of lam")
    curves, keys = [], []
    for k, profile in enumerate(profiles.chosen(diagram, a)):
        curve, *others = draw_profile(ax, profile, x, y, marks, style.colour(k), a_label(profile.a))
        curves.append(curve)
        keys += others
    return curves + keys


def _floors(diagram: PhaseDiagram, ax: Axes) -> list[Line2D]:
    bayes = diagram.bayes
    handles = []
    levels = [("Bayes floor", bayes.input_mse, "black", "--")]
    if bayes.message_passing_mse > 1.001 * bayes.input_mse:
        levels.append(("message passing", bayes.message_passing_mse, GREY, "-."))
    lowest = min(ax.dataLim.ymin, diagram.optimum.input_mse)
    for label, level, colour, dashes in levels:
        # For a discrete signal it can lie many decades down, and would flatten the curves.
        if level < 1e-3 * lowest:
            handles.append(Line2D([], [], ls="none", label=f"{label} {level:.2g}"))
        else:
            handles.append(ax.axhline(level, color=colour, lw=1, ls=dashes, label=label))
    return handles


def _imse_line(diagram: PhaseDiagram) -> ImseLine:
    if np.count_nonzero(np.isfinite(diagram.imse_line.lam)) < 2:
        raise InputError("this plot runs along a, so it needs two values of a that have a solution")
    return _broken(diagram.imse_line)


def _broken(line: ImseLine) -> ImseLine:
    return ImseLine(**_with_gaps(vars(line)))


def _with_gaps(line: dict[str, Array]) -> dict[str, Array]:
    """A line of minima with a gap wherever it jumps from one local minimum to another."""
    step = np.pad(np.abs(np.diff(np.log(line["lam"]))), 1, constant_values=np.nan)
    jumps = np.flatnonzero(step[1:-1] > 0.05 + 3 * np.fmax(step[:-2], step[2:])) + 1
    return {name: np.insert(x, jumps, np.nan) for name, x in line.items()}


def _least_r(ax: Axes, a: Array, r: Array, x: Array, y: Array) -> list[Line2D]:
    k = np.nanargmin(r)
    if k in np.flatnonzero(np.isfinite(r))[[0, -1]]:
        return []  # the edge of the grid is no minimum
    rough = float(f"{a[k]:.2g}")  # it is read off the grid
    return _point(ax, x[k], y[k], LEAST_R, color=PURPLE, label=f"least $R$, $a$ ≈ {rough:g}")


def _against_a(diagram: PhaseDiagram, ax: Axes, ylabel: str, handles: list[Line2D]) -> None:
    ax.set(ylabel=ylabel, title=model_title(diagram.model))
    style.a_axis(ax, "x", diagram.a, diagram.model.a_min)
    style.legend(ax, handles, columns=2 if len(handles) > 3 else 3)


def _roc_frame(diagram: PhaseDiagram, ax: Axes, handles: list[Line2D], columns: int = 3) -> None:
    ax.set(xlabel=LABELS["fp"], ylabel=LABELS["tp"], title=model_title(diagram.model))
    style.legend(ax, handles, columns)


VIEWS = {
    "phase": phase,
    "heatmap": heatmap,
    "mse": mse,
    "roc": roc,
    "roc-imse": roc_imse,
    "rates": rates,
    "errors": errors,
    "least-r": least_r,
}
