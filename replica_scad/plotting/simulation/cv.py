"""Figures of the cross-validation and the restarts in a simulation."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...common.checks import Grid, whole
from ...common.records import Array
from ...errors import InputError
from ...simulation.comparison import error_floor
from ...simulation.instability import RULE_NAMES, medians
from ...simulation.result import Simulation
from ...theory.curves import Chosen
from ..fit import stability_map
from ..layout import style
from ..layout.caption import Caption, Entries
from ..layout.style import BLUE, LABELS, PURPLE, RED
from ..phase.plane import draw_line
from .frame import at_point, finish, one_rsb_curve, rows_at, theory_curve, theory_diagram

_QUANTILES = (0.14, 0.5, 0.86)  # those of the paper's error bars
_APART, _MOST_TICKS = 1.03, 7  # two rules are drawn this factor either side of their N
_ROOM = 2.5  # the factor by which the view exceeds the trusted values


def cv(
    result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None, sample: int = 0
) -> Caption:
    """Approximate and literal CV of one sample, over the theory's leave-one-out error."""
    i, note = _row(result, a, rows), _note(result, sample)
    at = (-1, sample, i)
    handles = theory_curve(result, ax, i, "cv_error") + at_point(result, ax, i)
    approximate, stable = _stored(result, "cv_error", "--cv")[at], _stored(result, "stable", "")[at]
    handles.append(_bars(ax, result.lam, approximate, _stored(result, "cv_se", "")[at], RED, "o"))
    handles[-1].set_label("approximate")
    trusted = [approximate[stable], result.theory.generalization_error[i]]
    if result.model.design != "gauss":
        del trusted[1]
        handles.append("For this design, leave-one-out CV is not the generalisation error.")
    if result.literal_cv_error is not None:
        literal = result.literal_cv_error[at]
        handles.append(
            _bars(ax, result.lam, literal, _stored(result, "literal_cv_se", "")[at], BLUE, "*")
        )
        handles[-1].set_label("literal")
        trusted.append(literal)
    # Below the instability the formula is off by orders of magnitude: it must not set the view.
    shown = np.concatenate(trusted)
    shown = shown[np.isfinite(shown) & (shown > error_floor(result).min())]
    if shown.size:
        ax.set(yscale="log", ylim=(shown.min() / _ROOM, shown.max() * _ROOM))
        style.log_ticks(ax.yaxis)
    return finish(result, ax, i, LABELS["cv_error"], handles, **note)


def stability(result: Simulation, ax: Axes, sample: int = 0) -> Caption:
    """The phase diagram of one sample, under the theory's AT line."""
    note = _note(result, sample)
    stable, error = (_stored(result, name, "--cv")[-1, sample] for name in ("stable", "cv_error"))
    if result.axis != "a":
        raise InputError(f"this map runs over lam and a, and this simulation over {result.axis}")
    rows = np.flatnonzero(np.isfinite(result.a))
    if min(stable[rows].shape) < 2 or not result.simulated.all():
        raise InputError("this map needs a full grid, with two or more values of both lam and a")
    handles = stability_map(ax, result.lam, result.a[rows], stable[rows], error[rows])
    line = theory_diagram(result, rows).at_line
    handles += draw_line(ax, line, color=BLUE, label="AT line", **style.sized({"lw": 2}))
    return finish(result, ax, rows, LABELS["a"], handles, **note)


def restarts(
    result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None, sample: int = 0
) -> Caption:
    """One sample from random starts and by annealing: literal CV if stored, else the input MSE."""
    i, note = _row(result, a, rows), _note(result, sample)
    converged = _stored(result, "restart_converged", "--restarts")[-1, sample, :, i]
    names = ("restart_cv_error", "literal_cv_error", "cv_error", "literal CV error")
    if result.restart_cv_error is None:
        names = ("restart_input_mse", "input_mse", "input_mse", LABELS["input_mse"])
    random = np.where(converged, getattr(result, names[0])[-1, sample, :, i], np.nan)
    handles = theory_curve(result, ax, i, names[2]) + at_point(result, ax, i)
    if result.restart_cv_error is None:
        handles += one_rsb_curve(result, ax, i, "lam", "input_mse")
    lam = np.broadcast_to(result.lam, random.shape).ravel()
    handles += ax.plot(
        lam,
        random.ravel(),
        "o",
        mfc="none",
        color=PURPLE,
        label="random starts",
        **style.sized({"ms": 4}),
    )
    annealed = getattr(result, names[1])[-1, sample, i]
    handles += ax.plot(
        result.lam, annealed, "*", color=BLUE, label="annealed", **style.sized({"ms": 4})
    )
    style.log_axis(ax, "y")
    return finish(result, ax, i, names[3], handles, **note)


def lam_c(
    result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None
) -> Caption:
    """Histograms of the detected instability point."""
    i = _row(result, a, rows)
    handles = []
    for k, n, density, edges, _ in _histograms(result, i):
        handles.append(
            ax.stairs(
                density,
                edges,
                color=style.colour(k),
                label=f"$N$ = {n}",
                **style.sized({"lw": 1.3}),
            )
        )
    handles += at_point(result, ax, i)
    return finish(result, ax, i, "probability density", handles, r"$\lambda_c$", **_method(result))


def lam_c_mode(
    result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None
) -> Caption:
    """The mode of those histograms against 1/N, with the 0.14 and 0.86 quantiles."""
    i = _row(result, a, rows)
    handles = at_point(result, ax, i, vertical=False)
    for _, n, density, edges, found in _histograms(result, i):
        low, _, high = np.quantile(found, _QUANTILES)
        mode = edges[density.argmax() : density.argmax() + 2].mean()
        handles += ax.plot(
            [1 / n] * 2, [low, high], "_-", color=RED, label="14% to 86%", **style.sized({"lw": 1})
        )
        handles += ax.plot(1 / n, mode, "o", color=RED, label="mode", **style.sized({"ms": 5}))
    ax.set_xlim(0, 1.1 / result.n[0])
    ax.locator_params(axis="x", nbins=5)
    return finish(result, ax, i, r"$\lambda_c$", handles, "$1/N$", **_method(result))


def lam_c_median(
    result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None
) -> Caption:
    """The median instability point against N, by each rule that the samples can tell."""
    i, entries = _row(result, a, rows), Entries()
    _stored(result, "lam_c", "--cv")
    found = [
        row
        for row in medians(result)
        if row[result.axis] == result.settings.rows[i] and row["median"]
    ]
    if not found:
        raise InputError("most samples of this simulation stay stable at every lam")
    for k, (rule, label) in enumerate(RULE_NAMES.items()):
        if not (own := [row for row in found if row["rule"] == rule]):
            continue
        n, low, median, high, coarse = (
            np.array([row[x] for row in own]) for x in ("n", "low", "median", "high", "coarse")
        )
        x, bars = (
            n * _APART ** (2 * k - 1),
            [median - np.maximum(low, result.lam[0]), high - median],
        )
        look = style.sized({"color": style.colour(k), "marker": style.marker(k), "ms": 4, "lw": 1})
        entries.append(ax.errorbar(x, median, bars, capsize=2, label=label, **look))
        if coarse.any():
            look |= {"ls": "none", "mfc": style.shade("white"), "zorder": 3}
            entries += ax.plot(
                x[coarse], median[coarse], label="steps too coarse for that rule", **look
            )
    entries += at_point(result, ax, i, vertical=False)
    entries.append("Bars are 95% confidence intervals of the median.")
    ax.set_xscale("log")
    if len(result.n) <= _MOST_TICKS:
        ax.set_xticks(result.n, map(str, result.n))
        ax.set_xticks([], minor=True)
    return finish(
        result, ax, i, r"median $\lambda_c$", entries, "$N$", **_method(result) | {"rule": ""}
    )


def _method(result: Simulation) -> dict[str, str]:
    """The grid and the rule, on both of which λ_c depends."""
    ends = " to ".join(style.number(x, 2) for x in result.lam[[0, -1]])
    grid = rf"{len(result.lam)} values of $\lambda$ from {ends}"
    return {"grid": grid, "rule": RULE_NAMES[result.settings.instability]}


def accuracy(
    result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None
) -> Caption:
    """The squared relative error of the formula against N, over the stable values of λ."""
    i = _row(result, a, rows)
    literal = _stored(result, "literal_cv_error", "--cv loo")[:, :, i]
    stable = result.theory.phase[i] == "rs"
    error = (_stored(result, "cv_error", "")[:, :, i] / literal - 1)[:, :, stable] ** 2
    # k-fold CV fits fewer rows, so its distance from the formula does not vanish with N.
    loo = result.settings.cv == "loo"
    handles = _against_n(result, ax, error, BLUE, "median, 14% to 86%", -2 if loo else None)
    kind = "leave-one-out" if loo else f"{result.settings.cv}-fold CV"
    return finish(result, ax, i, f"normalised MSE against {kind}", handles, xlabel="$N$")


def time(
    result: Simulation, ax: Axes, a: Grid | None = None, rows: Chosen | None = None
) -> Caption:
    """CPU time of the annealed descent and of the formula against N."""
    i, handles = _row(result, a, rows), []
    for name, colour, label, slope in [
        ("descent_seconds", BLUE, "annealed descent", 2),
        ("formula_seconds", RED, "CV formula", 3),
    ]:
        seconds = _stored(result, name, "--timing")[:, :, i]
        handles += _against_n(result, ax, seconds, colour, label, slope)
    return finish(result, ax, i, "CPU time (s)", handles, xlabel="$N$")


def _against_n(
    result: Simulation, ax: Axes, values: Array, colour: str, label: str, slope: int | None
) -> list[Any]:
    rows = [x[np.isfinite(x)] for x in values]
    if not all(row.size for row in rows):
        raise InputError("this simulation has no stable point to draw at some size")
    low, median, high = np.transpose([np.quantile(row, _QUANTILES) for row in rows])
    bars = _bars(ax, result.n, median, np.array([median - low, high - median]), colour, "o")
    bars.set_label(label)
    ax.set(xscale="log", yscale="log")
    style.log_ticks(ax.xaxis)
    style.log_ticks(ax.yaxis)
    if len(result.n) == 1 or slope is None:
        return [bars]
    guide = median[-1] * (result.n / result.n[-1]) ** slope
    text = f"slope {slope}".replace("-", "−")
    # As a bare artist, the guide does not widen the view.
    return [
        bars,
        ax.add_artist(
            Line2D(result.n, guide, ls=":", color=colour, label=text, **style.sized({"lw": 1}))
        ),
    ]


def _histograms(result: Simulation, i: int) -> list[tuple[int, int, Array, Array, Array]]:
    """For each size at which instability was found: Sturges' bins, widened to whole grid steps."""
    histograms, cells = [], style.cell_edges(result.lam)
    for k, values in enumerate(_stored(result, "lam_c", "--cv")[:, :, i]):
        found = values[np.isfinite(values)]
        if found.size:
            # λ_c takes only the grid's values, so other bins would hold unequal numbers of them.
            first, last = np.searchsorted(result.lam, [found.min(), found.max()])
            step = math.ceil((last - first + 1) / math.ceil(1 + math.log2(found.size)))
            edges = cells[
                np.unique(np.minimum(np.arange(first, last + step + 1, step), len(cells) - 1))
            ]
            histograms.append((k, result.n[k], *np.histogram(found, edges, density=True), found))
    if not histograms:
        raise InputError("no sample of this simulation turned unstable")
    return histograms


def _bars(ax: Axes, x: Array, y: Array, error: Array, colour: str, marker: str) -> Any:
    y, error = (np.where(np.isfinite(z), z, np.nan) for z in (y, error))
    return ax.errorbar(
        x, y, error, fmt=marker, mfc="none", color=colour, **style.sized({"ms": 4, "lw": 0.6})
    )


def _stored(result: Simulation, name: str, option: str) -> Array:
    values = getattr(result, name)
    if values is None:
        raise InputError(f"this simulation holds no {name}: run it with {option}")
    return values


def _row(result: Simulation, a: Grid | None, rows: Chosen | None) -> int:
    first, *others = rows_at(result, a, rows)
    if others and (a is not None or rows):
        raise InputError(f"this plot shows one value of {result.axis} at a time")
    return int(first)


def _note(result: Simulation, sample: int) -> dict[str, Any]:
    """Which sample is shown. Single samples are those of the largest size."""
    if whole("sample", sample, 0) >= result.settings.samples[-1]:
        raise InputError(f"the samples are numbered 0 to {result.settings.samples[-1] - 1}")
    return {"n": f"$N$ = {result.n[-1]}", "sample": f"sample {sample}"}


VIEWS = {
    "cv": cv,
    "stability": stability,
    "restarts": restarts,
    "lam-c": lam_c,
    "lam-c-mode": lam_c_mode,
    "lam-c-median": lam_c_median,
    "accuracy": accuracy,
    "time": time,
}
