"""The summary of a simulation: the verdict, then its points in brief."""

from typing import Any

import numpy as np

from ..simulation.comparison import (
    RECOVERED,
    RESTARTED,
    compare,
    recovered,
    restart_means,
    zero_error,
)
from ..simulation.samples import Samples
from ..simulation.verdict import best
from . import wrapped
from .one_rsb import CAVEAT, point_lines
from .phase import model_line
from .simulation_tables import one_rsb_tables, theory_table
from .simulation_verdict import left_out, ratios, span, verdict_lines, where, with_se

_MOST_LINES = 6  # of remarks that come once for each size and a
_SAME_FIT = 1e-6  # the distance, as a share of a typical non-zero, within which two fits are one


def headline(result: Samples) -> list[str]:
    """The verdict, the best point and what was run."""
    counts = ", ".join(map(str, dict.fromkeys(result.settings.samples.tolist())))
    sizes = (
        ", ".join(map(str, result.n)) if len(result.n) < 7 else f"{result.n[0]} to {result.n[-1]}"
    )
    run = f"{counts} samples at n {sizes}, seed {result.settings.seed}"
    answer = [
        *verdict_lines(result),
        *wrapped(*_recovery(result), *_best(result), *_beyond_at_line(result)),
    ]
    lines = [*answer, "", model_line(result.model), *wrapped(run)]
    if factor := result.model.matrix_factor:
        lines.append(f"The noise and lam refer to the scaled matrix (factor {factor:.6g}).")
    return lines


def describe(result: Samples) -> list[str]:
    """The headline, the points beside the theory, and what the verdict leaves out."""
    remarks = [*left_out(result), *wrapped(*_thinned_design(result), *_instability(result))]
    blocks = [headline(result), theory_table(result), remarks, *one_rsb_tables(result)]
    if result.one_rsb is not None:
        notes = [
            line for line in point_lines(result.one_rsb, result.theory.phase) if line != CAVEAT
        ]
        if result.one_rsb.converged.any() and not result.settings.restarts:
            notes.append("Add --restarts R to set fits from random starts beside these.")
        blocks.append(notes)
    return [line for block in blocks if block for line in ["", *block]][1:]


def _best(result: Samples) -> list[str]:
    point = best(result)
    if point is None or point["input_mse"] == 0:
        return []
    error = with_se(point["input_mse"], point["se"])
    theory = f"theory {point['theory']:.3g}"
    if point["phase"] != "rs":
        theory = "beyond the AT line"
    lines = [f"Best simulated: {where(point)}, with input MSE {error} ({theory})."]
    return lines if result.model.matrix is None else lines + _where_to_look(result, point)


def _where_to_look(result: Samples, point: dict[str, Any]) -> list[str]:
    """For a given matrix, whose best point rests on the simulation: could another be better?"""
    if point["input_mse"] < RECOVERED**2 * zero_error(result):
        return []
    if point["input_mse"] + 2 * point["se"] > zero_error(result):
        return ["That is not clearly better than estimating every coefficient as 0."]
    if point["at_edge"] and result.settings.points != "imse":
        return ["That lam is at an end of those that were run: widen --lam to find the least."]
    if len(result.a) > 1 and point["a"] == result.a[-1]:
        return ["That a is the largest that was run: try a larger --a, or --penalty lasso."]
    return []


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
        shape = f", a {result.a[i]:.4g}" if result.model.J.has_a else ""
        lines.append(
            f"The signal is recovered {how} in {most} of {drawn} samples, at lam {extent}{shape}."
        )
    return _first(lines)


def _thinned_design(result: Samples) -> list[str]:
    model = result.model
    if isinstance(model.design, str) or model.matrix is not None:
        return []
    counts = np.rint(result.n * min(model.alpha, 1))
    if not np.any(counts % len(model.design)):
        return []
    return [
        f"min(M, N) is no multiple of {len(model.design)}, so the matrices hold the design's "
        "singular values only in about equal shares."
    ]


def _instability(result: Samples) -> list[str]:
    """Where the CV formula and the random starts see instability, beside the AT point."""
    lines = []
    for k, i in np.ndindex(len(result.n), len(result.a)):
        start = f"n {result.n[k]}, a {result.a[i]:.4g}"
        at = f"the AT point is {result.lam_at[i]:.4g}" if result.lam_at[i] > 0 else "no AT point"
        if result.lam_c is not None:
            found = result.lam_c[k, :, i][np.isfinite(result.lam_c[k, :, i])]
            median = f", from lam {np.median(found):.4g} (median)" if found.size else ""
            lines.append(f"{start}: {found.size} samples turn unstable{median}; {at}.")
        if result.restart_distance is not None:
            apart = result.restart_distance[k, :, :, i] > _SAME_FIT * result.model.power**0.5
            lam = result.lam[apart.any(axis=(0, 1))]
            text = f"differ from lam {lam.max():.4g} down" if lam.size else "all agree"
            lines.append(f"{start}: random starts {text}; {at}.")
    return _first(lines[::-1])  # the largest size first


def _first(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[:_MOST_LINES], f"export gives the other {len(lines) - _MOST_LINES}."]
