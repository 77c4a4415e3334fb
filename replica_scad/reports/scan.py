"""The summary of a scan."""

import numpy as np

from .. import designs
from ..common.records import Array
from ..exports.scan import grid
from ..penalties import PENALTIES
from ..theory.recovery.exact import ExactRecovery
from ..theory.scan import AXES, Scan
from . import aligned, wrapped
from .phase import a_range, matrix_lines, percent_gained

_LISTED = 12


def describe(scan: Scan) -> list[str]:
    """Where the penalty pays; with few models, each of them."""
    settings = scan.settings
    label = PENALTIES[settings.penalty].label
    extent = ", ".join(
        f"{name} {x[0]:g}" + (f" to {x[-1]:g} ({len(x)} values)" if len(x) > 1 else "")
        for name, x in _axes(scan)
    )
    design = "" if settings.design == "gauss" else f" ({designs.label(settings)})"
    lines = [*wrapped(f"{label} at {extent}{design}"), "", *wrapped(*_findings(scan, label))]
    lines += matrix_lines(settings)
    if scan.lam.size <= _LISTED:
        names = (*AXES, "lam", "a", "input_mse", "lasso_input_mse", "bayes_input_mse")
        table = grid(scan)
        rows = zip(*(table[name].tolist() for name in names), strict=True)
        lines += ["", *aligned([names, *rows], digits=5)]
    return lines


def _axes(scan: Scan) -> list[tuple[str, Array]]:
    return [(name, getattr(scan, name)) for name in AXES]


def _place(scan: Scan, at: tuple) -> str:
    return ", ".join(f"{name} {x[i]:.4g}" for (name, x), i in zip(_axes(scan), at, strict=True))


def _findings(scan: Scan, label: str) -> list[str]:
    exact = (scan.input_mse == 0) & (scan.noise == 0)
    lines = _recovery(scan, label, exact)
    if (inexact := np.count_nonzero(~exact)) == 0:
        return lines + _remarks(scan, exact)
    models = f"the other {inexact}" if exact.any() else inexact
    ties = np.isinf(scan.a[~exact]).sum()
    gain = np.where(exact, 1, scan.gain)
    if gain[top := np.unravel_index(gain.argmax(), gain.shape)] > 1:
        lines.append(
            f"{label} gains most at {_place(scan, top)}, "
            f"where it lowers the error of LASSO by {percent_gained(1 / gain[top])}."
        )
    if label != "LASSO":
        lines.append(f"LASSO is best in {ties} of {models} models.")
    if (gap := scan.gap[np.isfinite(scan.gap) & ~exact]).size:
        span = " to ".join(dict.fromkeys(f"{x:.3g}" for x in (gap.min(), gap.max())))
        lines.append(f"The optimum has {span} times the Bayes floor.")
    return lines + _remarks(scan, exact)


def _recovery(scan: Scan, label: str, exact: Array) -> list[str]:
    if scan.a_low is None or scan.a_high is None:
        return []
    count = f"{exact.sum()} of {exact[..., 0].size} models"
    if label == "LASSO":
        return [f"Without noise, LASSO recovers the signal exactly in {count}."]
    lasso = np.count_nonzero(scan.lasso_input_mse[..., 0] == 0)
    lines = [f"Without noise, {label} recovers the signal exactly in {count}; LASSO in {lasso}."]
    if scan.lam.size > _LISTED:
        return [*lines, "The range of a that does so is in a_low and a_high: see export."]
    for at in map(tuple, np.argwhere(exact)):
        found = ExactRecovery(scan.a_low[at], scan.a_high[at], scan.through_rsb[at])
        a_min = PENALTIES[scan.settings.penalty].a_min or 0
        lines.append(f"At {_place(scan, at)} it does so for {a_range(found, a_min)}.")
    return lines


def _remarks(scan: Scan, exact: Array) -> list[str]:
    remarks = [
        (np.isinf(scan.gap), "the Bayes floor is 0 to rounding"),
        (scan.at_cut & ~exact, "the optimum lies at a cut, and needs a margin in a"),
        (scan.through_rsb, "annealing to the optimum passes through RSB"),
        (scan.lower_in_rsb, "the RS error is lower still at an unstable point"),
        (~scan.converged, "the solver failed in part of the search"),
    ]
    return [f"In {flags.sum()} of them {text}." for flags, text in remarks if flags.any()]
