"""Figures of the cross-validation and the restarts in a simulation."""

import math
from functools import partial
from typing import Any

import numpy as np

from ...common.checks import Grid, whole
from ...common.records import Array
from ...errors import InputError
from ...simulation.comparison import error_floor
from ...simulation.instability import RULE_NAMES, medians
from ...simulation.result import Simulation
from ...theory.curves import Chosen
from ..fit import stability_map
from ..layout import scales, style
from ..layout.panel import Panel
from ..layout.style import BLUE, PURPLE, RED, Look
from ..phase.plane import with_breaks
from .frame import at_point, finish, one_rsb_curve, rows_at, theory_curve, theory_diagram

_QUANTILES = (0.14, 0.5, 0.86)  # those of the paper's error bars
_LAM_C = r"$\lambda_c$"
_APART, _MOST_TICKS = 1.03, 7  # two rules are drawn this factor either side of their N


def cv(
    result: Simulation,
    panel: Panel,
    a: Grid | None = None,
    rows: Chosen | None = None,
    sample: int = 0,
) -> None:
    """Approximate and literal CV of one sample, over the theory's leave-one-out error."""
    i, note = _row(result, a, rows), _note(result, sample)
    error, se, stable = (_stored(result, x)[-1, sample, i] for x in ("cv_error", "cv_se", "stable"))
    theory_curve(result, panel, i, "cv_error")
    at_point(result, panel, i)
    _bars(panel, result.lam, error, se, color=RED, fmt="o", label="approximate")
    trusted = [error[stable]]
    if result.model.design == "gauss":
        trusted.append(result.theory.generalization_error[i])
    else:
        panel.notes.append("For this design, leave-one-out CV is not the generalisation error.")
    if result.literal_cv_error is not None:
        error, se = (_stored(result, f"literal_cv_{x}")[-1, sample, i] for x in ("error", "se"))
        _bars(panel, result.lam, error, se, color=BLUE, fmt="*", label="literal")
        trusted.append(error)
    scales.frame_trusted(panel.ax, trusted, error_floor(result).min())
    finish(result, panel, i, "lam", "cv_error", **note)


def stability(result: Simulation, panel: Panel, sample: int = 0) -> None:
    """The phase diagram of one sample, under the theory's AT line."""
    note = _note(result, sample)
    stable, error = (_stored(result, name)[-1, sample] for name in ("stable", "cv_error"))
    if result.axis != "a":
        raise InputError(f"this map runs over lam and a, and this simulation over {result.axis}")
    rows = np.flatnonzero(np.isfinite(result.a))
    if min(stable[rows].shape) < 2 or not result.simulated.all():
        raise InputError("this map needs a full grid, with two or more values of both lam and a")
    stability_map(panel, result.lam, result.a[rows], stable[rows], error[rows])
    line = theory_diagram(result, rows).at_line
    panel.plot(*with_breaks(line), color=BLUE, lw=2, label="AT line")
    finish(result, panel, rows, "lam", "a", **note)


def restarts(
    result: Simulation,
    panel: Panel,
    a: Grid | None = None,
    rows: Chosen | None = None,
    sample: int = 0,
) -> None:
    """One sample from random starts and by annealing: literal CV if stored, else the input MSE."""
    i, note = _row(result, a, rows), _note(result, sample)
    converged = _stored(result, "restart_converged", "--restarts")[-1, sample, :, i]
    by_cv = result.restart_cv_error is not None
    name = "cv_error" if by_cv else "input_mse"
    theory_curve(result, panel, i, name)
    at_point(result, panel, i)
    if not by_cv:
        one_rsb_curve(result, panel, i, "lam", name, style.ink())
    random = np.where(converged, getattr(result, f"restart_{name}")[-1, sample, :, i], np.nan)
    lam = np.tile(result.lam, len(random))
    panel.plot(lam, random.ravel(), "o", ms=4, mfc="none", color=PURPLE, label="random starts")
    annealed = _stored(result, "literal_cv_error" if by_cv else name)[-1, sample, i]
    panel.plot(result.lam, annealed, "*", ms=4, color=BLUE, label="annealed")
    scales.log_down_to_zero(panel.ax)
    finish(result, panel, i, "lam", "literal CV error" if by_cv else name, **note)


def lam_c(result: Simulation, panel: Panel, i: int) -> None:
    """Histograms of the detected instability point."""
    for k, n, density, edges, _ in _histograms(result, i):
        look = style.sized({"color": style.colour(k), "lw": 1.3, "label": f"$N$ = {n}"})
        panel.keys.append(panel.ax.stairs(density, edges, **look))
    at_point(result, panel, i)
    finish(result, panel, i, _LAM_C, "probability density", **_method(result))


def lam_c_mode(result: Simulation, panel: Panel, i: int) -> None:
    """The mode of those histograms against 1/N, with the 0.14 and 0.86 quantiles."""
    at_point(result, panel, i, vertical=False)
    for _, n, density, edges, found in _histograms(result, i):
        low, _, high = np.quantile(found, _QUANTILES)
        mode = edges[density.argmax() : density.argmax() + 2].mean()
        panel.plot([1 / n] * 2, [low, high], "_-", color=RED, lw=1, label="14% to 86%")
        panel.plot(1 / n, mode, "o", color=RED, ms=5, label="mode")
    panel.ax.set_xlim(0, 1.1 / result.n[0])
    panel.ax.locator_params(axis="x", nbins=5)
    finish(result, panel, i, "$1/N$", _LAM_C, **_method(result))


def lam_c_median(result: Simulation, panel: Panel, i: int) -> None:
    """The median instability point against N, by each rule that the samples can tell."""
    _stored(result, "lam_c")
    value = result.settings.rows[i]
    if not (found := [x for x in medians(result) if x[result.axis] == value and x["median"]]):
        raise InputError("most samples of this simulation stay stable at every lam")
    for k, (rule, label) in enumerate(RULE_NAMES.items()):
        if not (own := [row for row in found if row["rule"] == rule]):
            continue
        n, low, median, high, coarse = (
            np.array([row[x] for row in own]) for x in ("n", "low", "median", "high", "coarse")
        )
        x = n * _APART ** (2 * k - 1)
        bars = [median - np.maximum(low, result.lam[0]), high - median]
        look: Look = {"color": style.colour(k), "marker": style.marker(k), "ms": 4}
        panel.errorbar(x, median, bars, lw=1, capsize=2, label=label, **look)
        look |= {"ls": "none", "mfc": style.shade("white"), "zorder": 3}
        panel.plot(x[coarse], median[coarse], label="steps too coarse for that rule", **look)
    at_point(result, panel, i, vertical=False)
    panel.notes.append("Bars are 95% confidence intervals of the median.")
    panel.ax.set_xscale("log")
    if len(result.n) <= _MOST_TICKS:
        panel.ax.set_xticks(result.n, map(str, result.n))
        panel.ax.set_xticks([], minor=True)
    finish(result, panel, i, "$N$", f"median {_LAM_C}", **_method(result) | {"rule": ""})


def _method(result: Simulation) -> dict[str, str]:
    """The grid and the rule, on both of which λ_c depends."""
    ends = " to ".join(style.number(x, 2) for x in result.lam[[0, -1]])
    grid = rf"{len(result.lam)} values of $\lambda$ from {ends}"
    return {"grid": grid, "rule": RULE_NAMES[result.settings.instability]}


def accuracy(result: Simulation, panel: Panel, i: int) -> None:
    """The squared relative error of the formula against N, over the stable values of λ."""
    literal = _stored(result, "literal_cv_error", "--cv loo")[:, :, i]
    stable = result.theory.phase[i] == "rs"
    error = (_stored(result, "cv_error")[:, :, i] / literal - 1)[:, :, stable] ** 2
    # k-fold CV fits fewer rows, so its distance from the formula does not vanish with N.
    loo = result.settings.cv == "loo"
    _against_n(result, panel, error, BLUE, "median, 14% to 86%", -2 if loo else None)
    kind = "leave-one-out" if loo else f"{result.settings.cv}-fold CV"
    finish(result, panel, i, "$N$", f"normalised MSE against {kind}")


def time(result: Simulation, panel: Panel, i: int) -> None:
    """CPU time of the annealed descent and of the formula against N."""
    for name, colour, label, slope in [
        ("descent_seconds", BLUE, "annealed descent", 2),
        ("formula_seconds", RED, "CV formula", 3),
    ]:
        seconds = _stored(result, name, "--timing")[:, :, i]
        _against_n(result, panel, seconds, colour, label, slope)
    finish(result, panel, i, "$N$", "CPU time (s)")


def _against_n(
    result: Simulation, panel: Panel, values: Array, colour: str, label: str, slope: int | None
) -> None:
    rows = [x[np.isfinite(x)] for x in values]
    if not all(row.size for row in rows):
        raise InputError("this simulation has no stable point to draw at some size")
    low, median, high = np.transpose([np.quantile(row, _QUANTILES) for row in rows])
    bars = np.array([median - low, high - median])
    _bars(panel, result.n, median, bars, color=colour, fmt="o", label=label)
    scales.logarithmic(panel.ax.xaxis)
    scales.logarithmic(panel.ax.yaxis)
    if len(result.n) > 1 and slope is not None:
        y, text = median[-1] * (result.n / result.n[-1]) ** slope, f"slope {slope}"
        guide = panel.key(ls=":", lw=1, color=colour, label=text.replace("-", "−"))
        guide.set_data(result.n, y)
        panel.ax.add_artist(guide)  # as a bare artist, it does not widen the view


def _histograms(result: Simulation, i: int) -> list[tuple[int, int, Array, Array, Array]]:
    """For each size at which instability was found: Sturges' bins, widened to whole grid steps."""
    histograms, cells = [], scales.cell_edges(result.lam)
    for k, values in enumerate(_stored(result, "lam_c")[:, :, i]):
        found = values[np.isfinite(values)]
        if found.size:
            # λ_c takes only the grid's values, so other bins would hold unequal numbers of them.
            first, last = np.searchsorted(result.lam, [found.min(), found.max()])
            step = math.ceil((last - first + 1) / math.ceil(1 + math.log2(found.size)))
            edges = np.unique(cells.take(np.arange(first, last + step + 1, step), mode="clip"))
            histograms.append((k, result.n[k], *np.histogram(found, edges, density=True), found))
    if not histograms:
        raise InputError("no sample of this simulation turned unstable")
    return histograms


def _bars(panel: Panel, x: Array, y: Array, error: Array, **look: Any) -> None:
    y, error = (np.where(np.isfinite(z), z, np.nan) for z in (y, error))
    panel.errorbar(x, y, error, ms=4, lw=0.6, mfc="none", **look)


def _stored(result: Simulation, name: str, option: str = "--cv") -> Array:
    values = getattr(result, name)
    if values is None:
        raise InputError(f"this simulation holds no {name}: run it with {option}")
    return values


def _row(result: Simulation, a: Grid | None, rows: Chosen | None) -> int:
    first, *others = rows_at(result, a, rows)
    if others and (a is not None or rows):
        raise InputError(f"this plot shows one value of {result.axis} at a time")
    return int(first)


def _of_row(
    view: Any, result: Simulation, panel: Panel, a: Grid | None = None, rows: Chosen | None = None
) -> None:
    view(result, panel, _row(result, a, rows))


def _note(result: Simulation, sample: int) -> dict[str, Any]:
    """Which sample is shown. Single samples are those of the largest size."""
    if whole("sample", sample, 0) >= result.settings.samples[-1]:
        raise InputError(f"the samples are numbered 0 to {result.settings.samples[-1] - 1}")
    return {"n": f"$N$ = {result.n[-1]}", "sample": f"sample {sample}"}


VIEWS = {
    "cv": cv,
    "stability": stability,
    "restarts": restarts,
    "lam-c": partial(_of_row, lam_c),
    "lam-c-mode": partial(_of_row, lam_c_mode),
    "lam-c-median": partial(_of_row, lam_c_median),
    "accuracy": partial(_of_row, accuracy),
    "time": partial(_of_row, time),
}
