"""The summary of a simulation: the verdict, then its points in brief."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..common.matching import evenly
from ..common.records import Array
from ..quantities import meaningful
from ..simulation.comparison import (
    COMPARED,
    RECOVERED,
    RESTARTED,
    compare,
    recovered,
    restart_means,
)
from ..simulation.instability import COARSE_GRID, medians
from ..simulation.samples import Samples, of_rows, place
from ..simulation.verdict import JUDGED, best, judged
from . import aligned, wrapped
from .one_rsb import CAVEAT, point_lines
from .phase import model_line
from .simulation_verdict import left_out, ratios, span, verdict_lines, where, with_se

_MOST_LINES = 6  # of remarks that come once for each size and a
_MOST_ROWS = 40  # a default run fits
_MOST_ONE_RSB_ROWS = 20  # in each of two tables
_SAME_FIT = 1e-6  # the distance, as a share of a typical non-zero, within which two fits are one


def headline(result: Samples) -> list[str]:
    """The verdict, the best point and what was run."""
    counts, n = result.settings.samples, result.n
    counts = counts[:1] if np.all(counts == counts[0]) else counts
    listed = (", ".join(map(str, x)) if len(x) < 7 else f"{x[0]} to {x[-1]}" for x in (counts, n))
    run = "{} samples at n {}".format(*listed) + f", seed {result.settings.seed}"
    lines = verdict_lines(result)
    lines += wrapped(*_recovery(result), *_best(result), *_beyond_at_line(result))
    lines += ["", model_line(result.model, result.axis), *wrapped(run)]
    if factor := result.model.matrix_factor:
        lines.append(f"The noise and lam refer to the scaled matrix (factor {factor:.6g}).")
    return lines


def describe(result: Samples) -> list[str]:
    """The headline, the points beside the theory, and what the verdict leaves out."""
    remarks = [*_thinned_design(result), *_instability(result), *_random_starts(result)]
    remarks = [*left_out(result), *wrapped(*remarks)]
    blocks = [headline(result), _theory_table(result), remarks, *_one_rsb_tables(result)]
    return [line for block in blocks if block for line in ["", *block]][1:]


def _best(result: Samples) -> list[str]:
    point = best(result)
    if point is None or point["input_mse"] == 0:
        return []
    error = with_se(point["input_mse"], point["se"])
    theory = f"theory {point['theory']:.3g}" if point["phase"] == "rs" else "beyond the AT line"
    lines = [f"Best simulated: {where(result, point)}, with input MSE {error} ({theory})."]
    if result.model.noise:
        fdr = "" if point["fdr"] is None else f", and the fdr is {point['fdr']:.3g}"
        lines.append(f"There the nmse is {point['nmse']:.3g}{fdr}.")
    # The best point of a given matrix rests on the simulation. Could another be better?
    if result.model.matrix is None or point["nmse"] < RECOVERED**2:
        return lines
    if point["nmse"] * (1 + 2 * point["se"] / point["input_mse"]) > 1:
        lines.append("That is not clearly better than estimating every coefficient as 0.")
    elif point["at_edge"] and result.settings.points != "imse":
        lines.append("That lam is at an end of those that were run: widen --lam to find the least.")
    elif len(result.settings.a_grid) > 1 and point["a"] == result.a[-1] < np.inf:
        lines.append("That a is the largest that was run: try a larger --a, or --penalty lasso.")
    return lines


def _beyond_at_line(result: Samples) -> list[str]:
    """How the fits of the largest size compare with the 1RSB ground state."""
    ground = result.one_rsb
    if ground is None or not (shown := result.simulated & ground.converged).any():
        return []
    means = {"the annealed fits": [compare(result, x).mean for x in RESTARTED]}
    if result.settings.restarts:
        means["the random starts"] = [restart_means(result, x)[0] for x in RESTARTED]
    lines: list[str] = []
    for who, (cost, error) in means.items():
        costs = ratios(cost[-1], ground.free_energy, shown)
        errors = ratios(error[-1], ground.input_mse, shown)
        if costs and errors:
            start = "Beyond the AT line, " + who if not lines else who.capitalize()
            lines.append(
                f"{start} have {costs} times the 1RSB cost, and {errors} times its input MSE."
            )
    return [*lines, CAVEAT]


def _recovery(result: Samples) -> list[str]:
    """Without noise: for each a, where most fits of the largest size recover the signal."""
    if result.model.noise:
        return []
    counts, drawn = recovered(result)[-1].sum(axis=0), result.settings.samples[-1]
    if not counts.any():
        return [f"No fit recovers the signal to {RECOVERED:.0%} at these lam."]
    exact = (compare(result, "input_mse").mean[-1] == 0) & (counts == drawn)
    lines = []
    for i in np.flatnonzero(counts.any(axis=1)):
        most = counts[i].max()
        columns = np.flatnonzero(exact[i] if exact[i].any() else counts[i] == most)
        # The unbroken range that ends at the largest such λ.
        columns = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)[-1]
        extent = span(result.lam[columns])
        how = "exactly" if exact[i].any() else f"to {RECOVERED:.0%}"
        shape = f", {row}" if (row := where(result, place(result, -1, int(i)))) else ""
        lines.append(
            f"The signal is recovered {how} in {most} of {drawn} samples, at lam {extent}{shape}."
        )
    return _first(lines)


def _thinned_design(result: Samples) -> list[str]:
    model = result.model
    if isinstance(model.design, str) or model.matrix is not None:
        return []
    if not np.any(np.rint(result.n * np.minimum(of_rows(result, "alpha"), 1)) % len(model.design)):
        return []
    return [
        f"min(M, N) is no multiple of {len(model.design)}, so the matrices hold the design's "
        "singular values only in about equal shares."
    ]


def _instability(result: Samples) -> list[str]:
    """Where the CV formula turns unstable, beside the AT point; the largest size first."""
    rows = [row for row in medians(result) if row["rule"] == result.settings.instability]
    lines = []
    for row in rows[::-1]:
        text = f"{row['unstable']} of {row['samples']} samples turn unstable"
        if row["median"]:
            text += f", from lam {row['median']:.3g} (median"
            text += f"; 95%: {row['low']:.3g} to {row['high']:.3g})" if row["low"] > 0 else ")"
        lines.append(_beside_at_point(result, row, text, row["lam_at"]))
    return _first(lines) + [f"WARNING: {COARSE_GRID}."] * any(row["coarse"] for row in rows)


def _random_starts(result: Samples) -> list[str]:
    """Where they differ from the annealed fit, beside the AT point."""
    if result.restart_distance is None:
        return []
    lines = []
    for k, i in np.ndindex(len(result.n), len(result.a)):
        apart = result.restart_distance[k, :, :, i] > _SAME_FIT * of_rows(result, "power")[i] ** 0.5
        lam = result.lam[apart.any(axis=(0, 1))]
        text = "random starts "
        text += f"differ from lam {lam.max():.4g} down" if lam.size else "all agree"
        lines.append(_beside_at_point(result, place(result, k, i), text, result.lam_at.item(i)))
    return _first(lines[::-1])


def _beside_at_point(result: Samples, row: dict[str, Any], text: str, lam_at: float) -> str:
    start = ", ".join(filter(None, [f"n {row['n']}", where(result, row)]))
    return f"{start}: {text}; {f'AT point {lam_at:.4g}' if lam_at > 0 else 'no AT point'}."


def _first(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[:_MOST_LINES], f"export gives the other {len(lines) - _MOST_LINES}."]


def _theory_table(result: Samples) -> list[str]:
    """The input MSE beside the RS theory, and the z of each quantity that the verdict covers."""
    shown, phase = result.simulated, result.theory.phase
    stable = shown & (phase == "rs")
    if result.one_rsb is not None:  # the unstable points have tables of their own
        shown = shown & ~result.one_rsb.converged
    error = compare(result, "input_mse")
    columns = {"phase": np.where(stable & ~judged(result), "rs*", phase)}
    columns |= {"input_mse": error.mean, "se": error.se, "theory": error.theory}
    for name in meaningful(JUDGED, result.model.has_zeros):
        z = compare(result, name).z
        text = np.where(np.abs(z) < 1000, np.char.mod("%+.1f", z), np.char.mod("%+.0e", z))
        columns[f"z_{name.removesuffix('_mse')}"] = np.where(np.isnan(z), "-", text)
    listed = stable if shown.sum() > _MOST_ROWS and stable.any() else shown
    return _table(result, columns, listed, shown, _MOST_ROWS)


def _one_rsb_tables(result: Samples) -> Iterator[list[str]]:
    """The cost and the input MSE of the fits beside those of the 1RSB ground state; then notes."""
    if (ground := result.one_rsb) is None:
        return
    shown = result.simulated & ground.converged
    for name, title in zip(RESTARTED, ["Cost", "Input MSE"], strict=True):
        annealed = compare(result, name)
        columns = {"1RSB_at": ground.at, "1RSB": getattr(ground, COMPARED[name])}
        columns |= {"annealed": annealed.mean, "se": annealed.se}
        if result.settings.restarts:
            columns["restarts"], columns["restarts_se"] = restart_means(result, name)
        if table := _table(result, columns, shown, shown, _MOST_ONE_RSB_ROWS):
            yield [f"{title} beyond the AT line, which does not enter the verdict:", *table]
    notes = [line for line in point_lines(ground, result.theory.phase) if line != CAVEAT]
    if ground.converged.any() and not result.settings.restarts:
        notes.append("Add --restarts R to set fits from random starts beside these.")
    yield notes


def _table(
    result: Samples, columns: dict[str, Array], listed: Array, among: Array, most: int
) -> list[str]:
    """A row for each size and each of the `listed` (a, lam); if those are many, for a choice."""
    shape, total = (len(result.n), *listed.shape), among.sum() * len(result.n)
    axes = {"n": result.n[:, None, None]} if len(result.n) > 1 else {}
    axes |= {"a": result.a[:, None]} if result.model.J.has_a else {}
    axes |= {result.axis: result.settings.rows[:, None]} if result.axis != "a" else {}
    columns = axes | {"lam": result.lam} | columns
    for name in columns.keys() & {"se", "restarts_se"}:
        columns[name] = np.char.mod("%.2g", columns[name]).astype(float)
    kept = np.flatnonzero(np.broadcast_to(listed, shape))
    if not kept.size:
        return []
    if len(kept) > most:
        kept = kept[-np.count_nonzero(listed) :]  # the largest size
        kept = kept[evenly(len(kept), most)]
    cells = [np.broadcast_to(values, shape).flat[kept].tolist() for values in columns.values()]
    lines = aligned([list(columns), *zip(*cells, strict=True)], 4)
    if len(kept) < total:
        lines.append(f"These are {len(kept)} of {total} points: --json and export give all.")
    return lines
