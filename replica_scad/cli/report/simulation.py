"""The summary of a simulation."""

import numpy as np

from ...simulation.comparison import JUDGED, MAX_AT
from ...simulation.result import Simulation
from . import aligned
from .phase import model_line


def describe(result: Simulation) -> list[str]:
    """Each point beside the theory, then the verdict."""
    summary = result.summary()
    head = ["n", "a", "lam", "phase"]
    rows: list[list] = [head + [x for name in JUDGED for x in (name, "se", "theory", "z")]]
    for point in summary["points"]:
        rows.append([point[name] for name in head])
        for name in JUDGED:
            mean, se, theory, z = point[name].values()
            rows[-1] += [mean, float(f"{se:.2g}"), theory, f"{z:+.1f}" if np.isfinite(z) else None]
    counts = ", ".join(map(str, dict.fromkeys(result.settings.samples.tolist())))
    title = f"{model_line(result.model)}; {counts} samples, seed {result.settings.seed}"
    return [title, "", *aligned(rows, 4), "", *_extras(result), *_verdict(summary["verdict"])]


def _extras(result: Simulation) -> list[str]:
    lines = []
    for k, i in np.ndindex(len(result.n), len(result.a)):
        where = f"n {result.n[k]}, a {result.a[i]:.4g}"
        at = f"the AT point is {result.lam_at[i]:.4g}" if result.lam_at[i] > 0 else "no AT point"
        if result.lam_c is not None:
            found = result.lam_c[k, :, i][np.isfinite(result.lam_c[k, :, i])]
            median = f", from lam {np.median(found):.4g} (median)" if found.size else ""
            lines.append(f"{where}: {found.size} samples turn unstable{median}; {at}.")
        if result.restart_distance is not None:
            apart = (result.restart_distance[k, :, :, i] > 1e-6 * result.model.power**0.5).any(
                (0, 1)
            )
            text = (
                f"differ from lam {result.lam[apart].max():.4g} down"
                if apart.any()
                else "all agree"
            )
            lines.append(f"{where}: random starts {text}; {at}.")
    return lines


def _verdict(verdict: dict) -> list[str]:
    if verdict["agrees"] is None:
        return [f"No verdict: that takes two samples, and a point with AT value below {MAX_AT}."]
    scope = f"{verdict['points']} stable points (largest |z| {verdict['largest_z']:.1f})"
    if verdict["agrees"]:
        return [f"The simulation agrees with the theory at all {scope}, allowing for finite size."]
    lines = [f"The simulation DISAGREES with the theory among {scope}:"]
    lines += [
        "  {quantity} at n {n}, a {a:.4g}, lam {lam:.4g}: z = {z:+.1f}".format(**case)
        for case in verdict["disagreements"][:10]
    ]
    if verdict["unconverged"]:
        lines.append(f"  {verdict['unconverged']} fits there did not converge")
    return lines
