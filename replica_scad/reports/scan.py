"""The summary of a scan."""

import numpy as np

from ..penalties import PENALTIES
from ..storage.export.scan import grid
from ..theory.scan import AXES, Scan
from . import aligned

_LISTED = 12


def describe(scan: Scan) -> list[str]:
    """Where the penalty pays; with few models, each of them."""
    label, count = PENALTIES[scan.settings.penalty].label, scan.lam.size
    axes = [(name, getattr(scan, name)) for name in AXES]
    extent = ", ".join(
        f"{name} {x[0]:g}" + (f" to {x[-1]:g} ({len(x)} values)" if len(x) > 1 else "")
        for name, x in axes
    )
    lines = [f"{label} at {extent}", ""]
    if count <= _LISTED:
        names = (*AXES, "lam", "a", "input_mse", "at", "lasso_input_mse", "bayes_input_mse")
        table = grid(scan)
        rows = zip(*(table[name].tolist() for name in names), strict=True)
        lines += [*aligned([names, *rows]), ""]
    top = np.unravel_index(scan.gain.argmax(), scan.gain.shape)
    place = ", ".join(f"{name} {x[i]:.4g}" for (name, x), i in zip(axes, top, strict=True))
    lines.append(f"LASSO is best in {np.isinf(scan.a).sum()} of {count} models.")
    if scan.gain[top] > 1:
        lines.append(
            f"{label} gains most at {place}: its error is 1/{scan.gain[top]:.3g} of LASSO's."
        )
    if (gap := scan.gap[np.isfinite(scan.gap)]).size:
        span = " to ".join(dict.fromkeys(f"{x:.3g}" for x in (gap.min(), gap.max())))
        lines.append(f"The optimum has {span} times the Bayes floor.")
    for flags, text in [
        (np.isinf(scan.gap), "the Bayes floor is 0 to rounding"),
        (scan.at_cut, "the optimum lies at a cut, and needs a margin in a"),
        (scan.through_rsb, "annealing to the optimum passes through RSB"),
        (scan.lower_in_rsb, "the RS error is lower still at an unstable point"),
        (~scan.converged, "the solver failed in part of the search"),
    ]:
        if flags.any():
            lines.append(f"In {flags.sum()} of them {text}.")
    return lines
