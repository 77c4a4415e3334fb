"""The figures of a fit."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator

from ..common.checks import Grid
from ..common.records import Array
from ..errors import InputError
from ..fitting.result import Fit, least_error
from .layout import style
from .layout.caption import Caption, Entries
from .layout.style import LABELS
from .layout.titles import penalty_words

_STAR: dict[str, Any] = {"marker": "*", "ms": 12, "ls": "", "mec": "black", "mew": 0.6, "zorder": 5}
_STAR |= {"color": "gold", "label": "chosen model", "clip_on": False}
_BARS: dict[str, Any] = {"elinewidth": 0.5, "ls": ""}
_NAMED_PATHS = 6  # as many as the palette tells apart
_NAME_LETTERS = 24  # a longer name of a column loses its middle
_VIEW_MARGIN = 2.5  # the factor by which the view of CV errors reaches beyond the trusted ones
_ERRORS = ("cv_error", "cv_se", "literal_cv_error", "literal_cv_se")


def stability_map(ax: Axes, lam: Array, a: Array, stable: Array, cv_error: Array) -> list[Any]:
    """Draw the unstable cells of a grid shaped (a, lam), and the line of least stable CV error.

    `a` is ascending. Returns the entries for a legend.
    """
    rows, places = least_error(cv_error, stable)
    has_a = bool(np.isfinite(a).all())
    height = a if has_a else np.ones(1)
    fills = ListedColormap([style.shade(style.UNSTABLE_FILL), style.shade(style.STABLE_FILL)])
    ax.pcolormesh(
        style.cell_edges(lam),
        style.cell_edges(height),
        stable,
        cmap=fills,
        vmin=0,
        vmax=1,
        rasterized=True,
    )
    (line,) = ax.plot(lam[places], height[rows], "o-", ms=3, color=style.GREEN)
    line.set_label("least approximate CV error")
    ax.set(xscale="log", yscale="log", xlabel=LABELS["lam"], ylabel=LABELS["a"])
    ax.set(
        xlim=np.sort(style.cell_edges(lam))[[0, -1]],
        ylim=np.sort(style.cell_edges(height))[[0, -1]],
    )
    style.log_ticks(ax.xaxis)
    _label_a(ax.yaxis, a)
    return [
        Patch(
            facecolor=style.shade(style.STABLE_FILL),
            edgecolor=style.GREY,
            linewidth=0.5,
            label="stable",
        ),
        Patch(facecolor=style.shade(style.UNSTABLE_FILL), label="unstable"),
        line,
    ]


def phase(result: Fit, ax: Axes) -> Caption:
    """The data's own phase diagram."""
    handles = stability_map(ax, result.lam, result.a, result.stable, result.cv_error)
    if result.unsolved.any():
        rows, fill = np.where(np.isfinite(result.a), result.a, 1), style.shade(style.EMPTY_FILL)
        edges, cells = (
            map(style.cell_edges, (result.lam, rows)),
            np.where(result.unsolved, 1, np.nan),
        )
        ax.pcolormesh(*edges, cells, cmap=ListedColormap([fill]), rasterized=True)
        handles.insert(2, Patch(facecolor=fill, label="not solved"))
        if (result.stable | result.unsolved).all():
            del handles[1]
    rows, places = np.nonzero(result.hopeful & result.stable)
    if len(rows):
        height = np.where(np.isfinite(result.a), result.a, 1)[rows]
        look: dict[str, Any] = {"color": style.BLUE, "ms": 2.5, "mew": 0.6}
        handles += ax.plot(
            result.lam[places], height, "x", label="literal CV clearly higher", **look
        )
    if model := result.selected:
        handles += ax.plot(model.lam, model.a if np.isfinite(model.a) else 1, **style.sized(_STAR))
    return _caption(result, handles)


def cv(result: Fit, ax: Axes, a: Grid | None = None) -> Caption:
    """Approximate (eqs. 46-48) and literal CV errors along λ, and the point of instability."""
    rows, lam = result.rows_at(a), result.lam
    for k, row in enumerate(rows):
        colours = (style.RED, style.BLUE) if len(rows) == 1 else (style.colour(k),) * 2
        suffix = f", $a$ = {result.a[row]:g}" if len(rows) > 1 else ""
        _errors(
            result, ax, lam, {name: getattr(result, name)[row] for name in _ERRORS}, colours, suffix
        )
        _instability(result, ax, row, colours[0] if suffix else style.ink(), suffix)
    model = result.selected
    if model and model.a in result.a[rows]:
        ax.plot(model.lam, model.deciding_error[0], **style.sized(_STAR))
    # Below the instability the formula can be off by orders of magnitude: it must not set the view.
    shown = np.concatenate(
        [result.cv_error[rows][result.stable[rows]], result.literal_cv_error[rows].ravel()]
    )
    shown = shown[np.isfinite(shown) & (shown > 0)]
    if len(shown):
        ax.set(yscale="log", ylim=(shown.min() / _VIEW_MARGIN, shown.max() * _VIEW_MARGIN))
        style.log_ticks(ax.yaxis)
    return _along_lam(result, ax, rows, LABELS["cv_error"])


def coef(result: Fit, ax: Axes, a: Grid | None = None) -> Caption:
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
    if len(others):
        ax.plot(result.lam, paths[:, others], color="#AAAAAA", lw=0.6, marker=dots)
    for k, j in enumerate(named):
        label = _short(str(result.column[result.used[j]]))
        ax.plot(result.lam, paths[:, j], color=style.colour(k), marker=dots, label=label)
    if chosen:
        ax.axvline(chosen.lam, color=style.ink(), ls=":", lw=1, label="chosen model")
    _instability(result, ax, row, style.ink(), "")
    standardized = result.settings.standardize
    return _along_lam(
        result, ax, rows, "coefficient" + " of the standardised column" * standardized
    )


def best_line(result: Fit, ax: Axes) -> Caption:
    """The CV error and the number of non-zeros along the line of least error."""
    line, model = result.best_line(), result.model()
    a = np.where(np.isfinite(line["a"]), line["a"], 1)
    _errors(result, ax, a, line, (style.RED, style.BLUE), "", size=4)
    ax.plot(model.a if np.isfinite(model.a) else 1, model.deciding_error[0], **style.sized(_STAR))
    ax.set(xscale="log", xlabel=LABELS["a"], ylabel=LABELS["cv_error"])
    _label_a(ax.xaxis, line["a"])
    counts = ax.twinx()
    (steps,) = counts.plot(a, line["nonzeros"], "s--", color=style.GREY, ms=3, lw=0.8)
    steps.set_label("non-zeros $K$")
    # Each quantity keeps to its own band of the panel.
    if line["cv_error"].min() > 0:
        ax.set_yscale("log")
        low, high = ax.get_ylim()
        style.log_ticks(ax.yaxis)
        ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
        ax.set_yticks([], minor=True)
        ax.set_ylim(low * (low / high) ** 0.6, high)
    most = max(int(line["nonzeros"].max()), 1)
    ticks = np.array(MaxNLocator(4, integer=True).tick_values(0, most))
    counts.set(yticks=np.unique(ticks[ticks >= 0].round()), ylim=(0, 3 * most))
    counts.set_ylabel("non-zeros $K$", loc="bottom")
    return _caption(result, [*ax.get_legend_handles_labels()[0], steps])


def ridge(result: Fit, ax: Axes) -> Caption:
    """The least CV error that each ridge allows."""
    values, errors = result.ridge, result.ridge_cv_error
    if values is None or errors is None:
        raise InputError("this fit has no grid of ridges: run it with --ridge")
    places = np.arange(len(values))  # a grid of ridges starts at 0 and spans decades
    look = style.sized(_BARS | {"marker": "o", "ms": 4, "color": style.RED})
    entries: Entries = [
        ax.errorbar(
            places,
            errors,
            result.ridge_cv_se,
            label="least over $\\lambda$ and $a$" if result.J.has_a else "least over $\\lambda$",
            **look,
        )
    ]
    if result.selected:
        chosen = values == result.J.ridge
        entries += ax.plot(
            places[chosen], errors[chosen], **style.sized(_STAR | {"label": "chosen ridge"})
        )
    ax.set_xticks(places, [style.number(x, 3) for x in values])
    ax.set(xlabel=LABELS["ridge"], ylabel=LABELS["cv_error"])
    return _caption(result, entries, ridge="")


def _errors(
    result: Fit,
    ax: Axes,
    x: Array,
    values: dict[str, Array],
    colours: tuple[str, ...],
    suffix: str,
    size: float = 2.5,
) -> None:
    formula = "self-averaging" if result.settings.cv == "self-averaging" else "approximate"
    series = [("", formula, "o"), ("literal_", f"literal {result.literal}", "x")]
    for (prefix, label, marker), colour in zip(series, colours, strict=True):
        error, se = values[f"{prefix}cv_error"], values[f"{prefix}cv_se"]
        known = np.isfinite(error)
        if known.any():
            look = {**_BARS, "marker": marker, "ms": size, "color": colour, "label": label + suffix}
            if prefix and len(set(colours)) == 1:  # a line tells the two apart
                look |= {"ls": "-", "lw": 1, "marker": "", "elinewidth": 0.2}
            ax.errorbar(x[known], error[known], se[known], zorder=2 if prefix else 3, **look)


def _short(name: str) -> str:
    half = _NAME_LETTERS // 2
    return style.plain(name if len(name) <= _NAME_LETTERS else f"{name[: half - 1]}…{name[-half:]}")


def _instability(result: Fit, ax: Axes, row: int, colour: str, suffix: str) -> None:
    edges = style.cell_edges(result.lam)
    stable, solved = int(result.stable[row].sum()), int(np.sum(~result.unsolved[row]))
    if stable < solved:
        ax.axvline(edges[stable], color=colour, ls="--", lw=1, label=f"instability{suffix}")
    spans = [("unstable", style.UNSTABLE_FILL, stable, solved)]
    spans.append(("not solved", style.EMPTY_FILL, solved, len(result.lam)))
    for label, fill, first, last in spans:
        if first < last and not suffix:  # the only path in the panel
            look: dict[str, Any] = {"color": style.shade(fill), "lw": 0, "zorder": 0}
            ax.axvspan(edges[last], edges[first], label=label, **look)


def _along_lam(result: Fit, ax: Axes, rows: list[int], ylabel: str) -> Caption:
    ax.set(xscale="log", xlabel=LABELS["lam"], ylabel=ylabel)
    ax.set_xlim(np.sort(style.cell_edges(result.lam))[[0, -1]].tolist())
    style.log_ticks(ax.xaxis)
    a = result.a[rows[0]]
    note = f"$a$ = {a:g}" if len(rows) == 1 and np.isfinite(a) else ""
    return _caption(result, ax.get_legend_handles_labels()[0], a=note)


def _caption(result: Fit, entries: Entries, **notes: str) -> Caption:
    words = penalty_words(result.J)
    name = f"{words.pop('penalty')} fit of {style.plain(result.settings.target)}"
    return Caption({"fit": name} | words | notes, entries)


def _label_a(axis: Any, a: Array) -> None:
    if len(a) > 1 and a[-1] > 100 * a[0]:
        axis.set_major_locator(LogLocator(subs=(1, 3) if a[-1] < 1e4 * a[0] else (1,)))
        axis.set_major_formatter("{x:g}")
    elif len(a) > 1:
        style.log_ticks(axis)
    else:
        axis.set_ticks([a[0] if np.isfinite(a[0]) else 1], [f"{a[0]:g}".replace("inf", "∞")])
        axis.set_ticks([], minor=True)


VIEWS = {"phase": phase, "cv": cv, "coef": coef, "best-line": best_line, "ridge": ridge}
