"""Figures of a scan: maps over two varying axes, or curves along one."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from ...errors import InputError
from ...theory.bayes import ABOVE_FLOOR
from ...theory.boundary import sliced_axis
from ...theory.scan import Scan
from ..layout import scales, style, titles
from ..layout.panel import Panel
from ..layout.style import GREY, LABELS, Look
from .frame import Cases, curve_of, draw, draw_map, frame_curve, numbers, scan_settings, varying

DEFAULT = ("gain", "gap", "best-a")
_MAX_SLICES = 6  # panels side by side
_LEAST_REACH = 1e-3  # of a ratio's colours in the logarithm, so that rounding does not show
_FAR_BELOW = 1e-8  # a floor under this share of the error would flatten the curves


def split(scan: Scan) -> list[Scan]:
    """A scan with three varying axes as one slice for each value of the shortest."""
    shape = scan.lam.shape
    if min(shape) == 1:
        return [scan]
    axis = sliced_axis(shape)
    if shape[axis] > _MAX_SLICES:
        raise InputError(f"to draw a scan, one of its axes must have at most {_MAX_SLICES} values")
    cubes = {name: x for name, x in vars(scan).items() if np.ndim(x) == 3}
    cubes.update([list(scan.axes.items())[axis]])
    return [
        replace(
            scan, **{name: x.take([k], axis if x.ndim == 3 else 0) for name, x in cubes.items()}
        )
        for k in range(shape[axis])
    ]


def gain(scan: Scan, panel: Panel) -> None:
    """How many times larger the error of the best LASSO is."""
    name = scan.settings.J.label
    cases = {
        f"only {name} recovers exactly": (scan.input_mse == 0) & (scan.lasso_input_mse > 0),
        "LASSO recovers exactly": scan.lasso_input_mse == 0,
    }
    draw(scan, panel, scan.gain, "best LASSO error / optimum", cases)


def gap(scan: Scan, panel: Panel) -> None:
    """How many times the Bayes floor the optimum is."""
    cases = _exact(scan) | {"only the Bayes floor is 0": np.isinf(scan.gap)}
    draw(scan, panel, scan.gap, "optimum / Bayes floor", cases, "magma_r")


def best_a(scan: Scan, panel: Panel) -> None:
    """The a of the optimum. Where recovery is exact, a whole range of a is as good."""
    _needs_a(scan)
    draw(scan, panel, scan.a, "best $a$", _exact(scan), "cividis")


def best_lam(scan: Scan, panel: Panel) -> None:
    """The λ of the optimum."""
    cases = _exact(scan) | {r"best as $\lambda \to 0$": (scan.lam == 0) & (scan.input_mse > 0)}
    draw(scan, panel, scan.lam, r"best $\lambda$", cases, "cividis")


def best_ridge(scan: Scan, panel: Panel) -> None:
    """The ridge of the optimum."""
    if scan.ridge is None:
        raise InputError("this scan did not tune the ridge: scan again with --ridge best")
    cases = _exact(scan) | {"best without a ridge": (scan.ridge == 0) & (scan.input_mse > 0)}
    draw(scan, panel, scan.ridge, "best ridge", cases, "cividis")


def nmse(scan: Scan, panel: Panel) -> None:
    """The squared error of the optimum over the signal's square."""
    draw(scan, panel, scan.nmse, "least " + LABELS["nmse"], _exact(scan))


def fdr(scan: Scan, panel: Panel) -> None:
    """The false discovery rate at the optimum."""
    if (dense := scan.rho0[:, None] + np.zeros(scan.lam.shape) == 1).all():
        raise InputError("no value of the signal is exactly 0, so the FDR says nothing")
    draw(scan, panel, scan.fdr, "FDR at the optimum", {"the signal has no zeros": dense}, log=False)


def at(scan: Scan, panel: Panel) -> None:
    """The AT value at the optimum."""
    draw(scan, panel, scan.at, "AT value at the optimum", {}, log=False)


def end_of_recovery(name: str, which: str, endless: str, scan: Scan, panel: Panel) -> None:
    """Without noise, the least or the largest a at which annealing recovers the signal exactly."""
    _needs_a(scan)
    if (ends := getattr(scan, name)) is None:
        raise InputError("exact recovery needs a scan that includes noise 0")
    cases = {endless: np.isinf(ends), "no exact recovery": np.isnan(ends)}
    draw(scan, panel, ends, f"{which} $a$ with exact recovery", cases, "cividis")


def _exact(scan: Scan) -> Cases:
    return {"exact recovery": scan.input_mse == 0}


def _needs_a(scan: Scan) -> None:
    if not scan.settings.J.has_a:
        raise InputError("LASSO has no a to draw: try the kind 'best-lam'")


def compare(scans: list[Scan], panel: Panel) -> None:
    """Errors along one axis for any number of scans, or the ratio of two over a map."""
    first = scans[0]
    if any(not np.array_equal(s.axes.get(k, []), x) for s in scans for k, x in first.axes.items()):
        raise InputError("scans can be compared only on the same alpha, rho0 and noise")
    if len({(s.settings.prior, s.settings.signal_var) for s in scans}) > 1:
        raise InputError("scans can be compared only for the same prior and signal_var")
    panel.title, names = titles.title_and_names([scan_settings(scan) for scan in scans])
    panel.caveat = titles.caveat_on(*(scan.settings for scan in scans))
    if len(varying(first)) == 1:
        _error_curves(scans, names, panel)
    elif len(scans) == 2 and len(varying(first)) == 2:
        _ratio_map(scans, names, panel)
    else:
        raise InputError("compare needs scans with one varying axis, or two scans with two")


def _error_curves(scans: list[Scan], names: list[str], panel: Panel) -> None:
    frame_curve(scans[0], panel, "least " + LABELS["input_mse"])
    one_design, lines = len({scan.settings.design for scan in scans}) == 1, []
    for k, (scan, name) in enumerate(zip(scans, names, strict=True)):
        # SCAD and MCP often coincide, so the first curve is wide enough to show under the next.
        width = 3 if one_design and not k and len(scans) > 1 else 1.2
        look: Look = {"color": style.colour(k), "marker": style.marker(k), "ms": 2.5}
        lines.append(panel.plot(*curve_of(scan, scan.input_mse), lw=width, label=name, **look))
        if not one_design:  # then each design has a LASSO and a floor of its own
            _yardsticks(scan, panel, color=style.colour(k), key=GREY)
    if one_design:
        _yardsticks(scans[0], panel, color=style.ink())
    panel.keys = lines + [key for key in panel.keys if key.get_label() not in names]
    scales.log_down_to_zero(panel.ax)


def _yardsticks(scan: Scan, panel: Panel, **look: Any) -> None:
    """The errors of the best LASSO, of message passing where it is not the floor, and the floor."""
    levels = [("LASSO", scan.lasso_input_mse, ":"), ("Bayes floor", scan.bayes_input_mse, "--")]
    if (scan.message_passing_mse > ABOVE_FLOOR * scan.bayes_input_mse).any():
        levels.append(("message passing", scan.message_passing_mse, "-."))
    for label, errors, dashes in levels:
        shown = np.where((scan.noises > 0) & (errors < _FAR_BELOW * scan.input_mse), np.nan, errors)
        panel.plot(*curve_of(scan, shown), ls=dashes, lw=1.1, label=label, **look)


def _ratio_map(scans: list[Scan], names: list[str], panel: Panel) -> None:
    below, above = (scan.input_mse for scan in scans)
    cases = {
        "both recover exactly": (below == 0) & (above == 0),
        f"only {names[0]} recovers exactly": (below == 0) & (above > 0),
        f"only {names[1]} recovers exactly": (below > 0) & (above == 0),
    }
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio, label = numbers(above / below, cases), f"{names[1]} error / {names[0]} error"
    reach = np.exp(np.nanmax(np.abs(np.log(ratio)), initial=_LEAST_REACH))
    draw_map(scans[0], panel, ratio, label, cases, "PuOr", LogNorm(1 / reach, reach))


VIEWS = {
    "gain": gain,
    "gap": gap,
    "best-a": best_a,
    "best-lam": best_lam,
    "best-ridge": best_ridge,
    "nmse": nmse,
    "fdr": fdr,
    "at": at,
    "a-low": partial(end_of_recovery, "a_low", "least", "only LASSO recovers exactly"),
    "a-high": partial(end_of_recovery, "a_high", "largest", "no upper end"),
    "compare": compare,
}
JOINT = ("compare",)
