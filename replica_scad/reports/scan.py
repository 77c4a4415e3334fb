"""The summary of a scan."""

from collections import Counter

import numpy as np

from .. import designs
from ..common.records import Array
from ..exports.scan import grid
from ..signals import Signal
from ..theory.boundary import PAYS
from ..theory.model import Model, family_of
from ..theory.scan import Scan, recovery_at
from . import aligned, capital, wrapped
from .phase import a_range, matrix_lines, mixture_warning, percent_gained

_LISTED, _NAMED = 12, 4  # models in the table, and points of the boundary in words


def describe(scan: Scan) -> list[str]:
    """Where the penalty pays; with few models, each of them."""
    settings, J = scan.settings, scan.settings.J
    label = f"{J.label} with the best ridge" if settings.best_ridge else J.title
    extent = ", ".join(
        f"{name} {x[0]:g}" + (f" to {x[-1]:g} ({len(x)} values)" if len(x) > 1 else "")
        for name, x in scan.axes.items()
    )
    signal = settings.prior.description if isinstance(settings.prior, Signal) else ""
    unusual = [designs.label(settings)] * (settings.design != "gauss")
    unusual += [signal or settings.unit_prior.label] * (settings.prior != "gauss")
    head = f"{capital(label)} at {extent}" + f" ({'; '.join(unusual)})" * bool(unusual)
    findings = wrapped(*_findings(scan, label), *_mixture_warning(scan))
    lines = [*wrapped(head), "", *findings, *matrix_lines(settings)]
    if scan.lam.size <= _LISTED:
        names = [*scan.axes, "lam", "a", *["ridge"] * settings.best_ridge, "input_mse", "nmse"]
        names += ["fdr"] * bool(scan.rho0[-1] < 1) + ["lasso_input_mse", "bayes_input_mse"]
        table = grid(scan)
        rows = zip(*(table[name].tolist() for name in names), strict=True)
        lines += ["", *aligned([names, *rows], digits=4 if settings.best_ridge else 5)]
    return lines


def _place(scan: Scan, at: tuple) -> str:
    axes = zip(scan.axes.items(), at, strict=True)
    return ", ".join(f"{name} {x[i]:.4g}" for (name, x), i in axes)


def _mixture_warning(scan: Scan) -> list[str]:
    """For the optimum of least error, which resolves a signal's values most finely."""
    if not isinstance(scan.settings.prior, Signal):
        return []
    least = np.where(scan.input_mse > 0, scan.input_mse, np.inf).argmin()
    at = np.unravel_index(least, scan.lam.shape)
    numbers = {name: x[i] for (name, x), i in zip(scan.axes.items(), at, strict=True)}
    tuned = {} if scan.ridge is None else {"ridge": scan.ridge[at]}
    model = Model(**family_of(scan.settings) | numbers | tuned)
    point = {name: getattr(scan, name)[at] for name in ("lam", "a", "input_mse")}
    return mixture_warning(model, point, f"the optimum at {_place(scan, at)}")


def _boundary(scan: Scan) -> list[str]:
    """A few points of the boundary, along the axis that crosses it most often."""
    if (boundary := scan.boundary) is None or scan.lam.size == 1:
        return []
    if not (points := boundary.records()):
        if scan.gain.min() < PAYS <= scan.gain.max():  # only beside exact recovery
            return []
        pays = "at least" if scan.gain.min() >= PAYS else "under"
        return [f"The gain over LASSO is {pays} 1% in every model."]
    along = Counter(point["along"] for point in points).most_common(1)[0][0]
    crossing = [point for point in points if point["along"] == along]
    others = [name for name, x in scan.axes.items() if len(x) > 1 and name != along]
    named = np.unique(np.linspace(0, len(crossing) - 1, _NAMED, dtype=int))
    places = [
        f"{'below' if point['pays_below'] else 'above'} {along} {point[along]:.4g}"
        + " at " * bool(others)
        + ", ".join(f"{name} {point[name]:.4g}" for name in others)
        for point in (crossing[k] for k in named)
    ]
    lines = [f"The gain over LASSO is at least 1% {'; '.join(places)}."]
    if len(points) > len(places):
        lines.append(f"The boundary has {len(points)} points: export --what boundary lists them.")
    return lines


def _findings(scan: Scan, label: str) -> list[str]:
    exact = (scan.input_mse == 0) & (scan.noises == 0)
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
    if (J := scan.settings.J).has_a:
        limit = "The limit of large a" if J.ridge or scan.ridge is not None else "LASSO"
        lines.append(f"{limit} is best in {ties} of {models} models.")
    lines += _boundary(scan)
    if (gap := scan.gap[np.isfinite(scan.gap) & ~exact]).size:
        span = " to ".join(dict.fromkeys(f"{x:.3g}" for x in (gap.min(), gap.max())))
        lines.append(f"The optimum has {span} times the Bayes floor.")
    return lines + _remarks(scan, exact)


def _recovery(scan: Scan, label: str, exact: Array) -> list[str]:
    if scan.a_low is None:
        return []
    count = f"{exact.sum()} of {exact[..., 0].size} models"
    if not scan.settings.J.has_a:
        return [f"Without noise, {label} recovers the signal exactly in {count}."]
    lasso = np.count_nonzero((scan.lasso_input_mse == 0) & (scan.noises == 0))
    lines = [f"Without noise, {label} recovers the signal exactly in {count}; LASSO in {lasso}."]
    if scan.lam.size > _LISTED:
        return [*lines, "The range of a that does so is in a_low and a_high: see export."]
    for at in map(tuple, np.argwhere(exact)):
        if found := recovery_at(scan, at):
            where = _place(scan, at)
            lines.append(f"At {where} it does so for {a_range(found, scan.settings.a_min)}.")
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
