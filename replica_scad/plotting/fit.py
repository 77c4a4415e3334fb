"""The figures of a fit."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.ticker import LogLocator, MaxNLocator

from ..common.checks import Grid
from ..common.records import Array
from ..errors import InputError
from ..fitting.result import Fit, least_error
from .layout import scales, style
from .layout.panel import Panel, Title
from .layout.style import EMPTY_FILL, STABLE_FILL, UNSTABLE_FILL, Look
from .layout.titles import penalty_words

_STAR: Look = {"marker": "*", "ms": 12, "ls": "", "mec": "black", "mew": 0.6, "zorder": 5}
_STAR |= {"color": "gold", "label": "chosen model", "clip_on": False}
_BARS: Look = {"elinewidth": 0.5, "ls": ""}
_NAMED_PATHS = 6  # as many as the palette tells apart
_NAME_LETTERS = 24  # a longer name of a column loses its middle
_ERRORS = ("cv_error", "cv_se", "literal_cv_error", "literal_cv_se")


def stability_map(
    panel: Panel, lam: Array, a: Array, stable: Array, cv_error: Array, unsolved: Any = np.False_
) -> None:
    """The unstable cells of a grid shaped (ascending a, lam), and the least stable CV errors."""
    ax, edges = panel.ax, [scales.cell_edges(x) for x in (lam, _place(a))]
    fills = ListedColormap([style.shade(UNSTABLE_FILL), style.shade(STABLE_FILL)])
    ax.pcolormesh(*edges, stable, cmap=fills, vmin=0, vmax=1, rasterized=True)
    panel.swatch(STABLE_FILL, "stable", **style.OUTLINE)
    if not (unsolved.any() and (stable | unsolved).all()):
        panel.swatch(UNSTABLE_FILL, "unstable")
    panel.paint(edges, unsolved, EMPTY_FILL, "not solved")
    rows, columns = least_error(cv_error, stable)
    label = "least approximate CV error"
    panel.plot(lam[columns], _place(a)[rows], "o-", ms=3, color=style.GREEN, label=label)
    panel.label("lam", "a")
    _axis_of_a(ax.yaxis, a)
    ax.set(xlim=np.sort(edges[0][[0, -1]]), ylim=edges[1][[0, -1]])


def phase(result: Fit, panel: Panel) -> None:
    """The data's own phase diagram."""
    stability_map(panel, result.lam, result.a, result.stable, result.cv_error, result.unsolved)
    rows, columns = np.nonzero(result.hopeful & result.stable)
    x, y = result.lam[columns], _place(result.a)[rows]
    panel.plot(x, y, "x", color=style.BLUE, ms=2.5, mew=0.6, label="literal CV clearly higher")
    if model := result.selected:
        panel.plot(model.lam, _place(model.a), **_STAR)
    panel.title = _title(result)


def cv(result: Fit, panel: Panel, a: Grid | None = None) -> None:
    """Approximate (eqs. 46-48) and literal CV errors along λ, and the point of instability."""
    rows = result.rows_at(a)
    for k, row in enumerate(rows):
        colour = style.colour(k) if len(rows) > 1 else ""
        suffix = f", $a$ = {result.a[row]:g}" if colour else ""
        errors = {name: getattr(result, name)[row] for name in _ERRORS}
        _errors(result, panel, result.lam, errors, 2.5, colour, suffix)
        _instability(result, panel, row, colour, suffix)
    model = result.selected
    if model and model.a in result.a[rows]:
        panel.plot(model.lam, model.deciding_error[0], **_STAR)
    trusted = [result.cv_error[rows][result.stable[rows]], result.literal_cv_error[rows].ravel()]
    scales.frame_trusted(panel.ax, trusted)
    _along_lam(result, panel, rows, "cv_error")


def coef(result: Fit, panel: Panel, a: Grid | None = None) -> None:
    """Coefficients along λ as the penalty sees them, with the largest chosen ones named."""
    rows = result.rows_at(a)
    if len(rows) > 1:
        raise InputError("coefficient paths are drawn for one value of a at a time")
    row, model = rows[0], result.selected
    paths = result.coef[row] * result.scale
    chosen = model if model and model.a == result.a[row] else None
    place = np.argmax(result.lam == chosen.lam) if chosen else result.stable[row].sum() - 1
    named = np.argsort(-np.abs(paths[place]), kind="stable")[:_NAMED_PATHS]
    named = named[paths[place, named] != 0]
    others = np.setdiff1d(np.flatnonzero(np.nan_to_num(paths).any(axis=0)), named)
    dots = "." if len(result.lam) == 1 else ""
    panel.plot(result.lam, paths[:, others], color="#AAAAAA", lw=0.6, marker=dots)
    for k, j in enumerate(named):
        label = _short(str(result.column[result.used[j]]))
        panel.plot(result.lam, paths[:, j], color=style.colour(k), marker=dots, label=label)
    if chosen:
        panel.vline(chosen.lam, color=style.ink(), ls=":", lw=1, label="chosen model")
    _instability(result, panel, row)
    ylabel = "coefficient" + " of the standardised column" * result.settings.standardize
    _along_lam(result, panel, rows, ylabel)


def best_line(result: Fit, panel: Panel) -> None:
    """The CV error and the number of non-zeros along the line of least error."""
    line, model, ax = result.best_line(), result.model(), panel.ax
    a = _place(line["a"])
    _errors(result, panel, a, line, 4)
    panel.plot(_place(model.a), model.deciding_error[0], **_STAR)
    panel.label("a", "cv_error")
    _axis_of_a(ax.xaxis, line["a"])
    panel.added.append(counts := ax.twinx())
    look = style.sized({"color": style.GREY, "ms": 3, "lw": 0.8, "label": "non-zeros $K$"})
    panel.keys = ax.get_legend_handles_labels()[0] + counts.plot(a, line["nonzeros"], "s--", **look)
    # Each quantity keeps to its own band of the panel.
    if line["cv_error"].min() > 0:
        scales.logarithmic(ax.yaxis)
        low, high = ax.get_ylim()
        ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
        ax.set_yticks([], minor=True)
        ax.set_ylim(low * (low / high) ** 0.6, high)
    most = max(int(line["nonzeros"].max()), 1)
    ticks = np.array(MaxNLocator(4, integer=True).tick_values(0, most))
    counts.set(yticks=np.unique(ticks[ticks >= 0].round()), ylim=(0, 3 * most))
    counts.set_ylabel("non-zeros $K$", loc="bottom")
    panel.title = _title(result)


def ridge(result: Fit, panel: Panel) -> None:
    """The least CV error that each ridge allows."""
    values, errors = result.ridge, result.ridge_cv_error
    if values is None or errors is None:
        raise InputError("this fit has no grid of ridges: run it with --ridge")
    places = np.arange(len(values))  # a grid of ridges starts at 0 and spans decades
    label = r"least over $\lambda$" + " and $a$" * result.J.has_a
    look = _BARS | {"marker": "o", "ms": 4, "color": style.RED}
    panel.errorbar(places, errors, result.ridge_cv_se, label=label, **look)
    if result.selected:
        chosen = values == result.J.ridge
        panel.plot(places[chosen], errors[chosen], **_STAR | {"label": "chosen ridge"})
    panel.ax.set_xticks(places, [style.number(x, 3) for x in values])
    panel.label("ridge", "cv_error")
    panel.title = _title(result) | {"ridge": ""}


def _errors(
    result: Fit, panel: Panel, x: Array, errors: Any, ms: float, colour: str = "", suffix: str = ""
) -> None:
    """Both CV errors. One path among several has a `colour`, and a `suffix` to its labels."""
    formula = "self-averaging" if result.settings.cv == "self-averaging" else "approximate"
    # In one colour, a line tells the two apart.
    literal: Look = {"ls": "-", "lw": 1, "elinewidth": 0.2} if colour else {"marker": "x"}
    for name, label, own, look in [
        ("cv", formula, style.RED, _BARS | {"marker": "o", "zorder": 3}),
        ("literal_cv", f"literal {result.literal}", style.BLUE, _BARS | literal),
    ]:
        if (known := np.isfinite(errors[f"{name}_error"])).any():
            bars = x[known], errors[f"{name}_error"][known], errors[f"{name}_se"][known]
            panel.errorbar(*bars, ms=ms, color=colour or own, label=label + suffix, **look)


def _short(name: str) -> str:
    half = _NAME_LETTERS // 2
    return style.plain(name if len(name) <= _NAME_LETTERS else f"{name[: half - 1]}…{name[-half:]}")


def _instability(result: Fit, panel: Panel, row: int, colour: str = "", suffix: str = "") -> None:
    edges = scales.cell_edges(result.lam)
    stable, solved = int(result.stable[row].sum()), int(np.sum(~result.unsolved[row]))
    if stable < solved:
        label = f"instability{suffix}"
        panel.vline(edges[stable], color=colour or style.ink(), ls="--", lw=1, label=label)
    spans = [("unstable", UNSTABLE_FILL, stable, solved)]
    spans.append(("not solved", EMPTY_FILL, solved, len(result.lam)))
    for label, fill, first, last in spans:
        if first < last and not suffix:  # the only path in the panel
            look: Look = {"color": style.shade(fill), "lw": 0, "zorder": 0}
            panel.ax.axvspan(edges[last], edges[first], label=label, **look)


def _along_lam(result: Fit, panel: Panel, rows: list[int], ylabel: str) -> None:
    panel.label("lam", ylabel)
    panel.ax.set_xlim(*np.sort(scales.cell_edges(result.lam))[[0, -1]])
    panel.keys = panel.ax.get_legend_handles_labels()[0]  # the points with bars come last
    a = result.a[rows[0]]
    panel.title = _title(result) | {"a": f"$a$ = {a:g}" if len(rows) == 1 and a < np.inf else ""}


def _title(result: Fit) -> Title:
    words = penalty_words(result.J)
    return {"fit": f"{words.pop('penalty')} fit of {style.plain(result.settings.target)}"} | words


def _place(a: Array | float) -> Array:
    """Where a stands on its axis. LASSO's one row, at a = ∞, needs a place too."""
    return np.where(np.isfinite(a), a, 1)


def _axis_of_a(axis: Any, a: Array) -> None:
    scales.logarithmic(axis)
    if len(a) > 1 and a[-1] > 100 * a[0]:
        axis.set_major_locator(LogLocator(subs=(1, 3) if a[-1] < 1e4 * a[0] else (1,)))
        axis.set_major_formatter("{x:g}")
    elif len(a) == 1:
        axis.set_ticks(_place(a), [f"{a[0]:g}".replace("inf", "∞")])
        axis.set_ticks([], minor=True)


VIEWS = {"phase": phase, "cv": cv, "coef": coef, "best-line": best_line, "ridge": ridge}
