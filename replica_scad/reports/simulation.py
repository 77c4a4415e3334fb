"""The summary of a simulation."""

import numpy as np

from ..simulation.comparison import FAR, JUDGED, MAX_AT, judged
from ..simulation.result import Simulation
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
    verdict = summary["verdict"]
    remarks = [*_extras(result), *_verdict(verdict)]
    if verdict["agrees"] and result.settings.samples.max() < 10:
        remarks.append("That is a weak test: with so few samples, chance alone gives large z.")
    remarks += _left_out(result, verdict["inconclusive"])
    return [title, "", *aligned(rows, 4), "", *remarks]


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
    if verdict["agrees"] is None and verdict["inconclusive"]:
        return ["No verdict."]
    if verdict["agrees"] is None:
        return [f"No verdict: that takes two samples, and a point with AT value below {MAX_AT}."]
    scope = f"{verdict['points']} stable points (largest |z| {verdict['largest_z']:.1f})"
    if verdict["agrees"]:
        return [f"The simulation agrees with the theory at {scope}, allowing for finite size."]
    lines = [f"The simulation DISAGREES with the theory among {scope}:"]
    lines += [
        "  {quantity} at n {n}, a {a:.4g}, lam {lam:.4g}: z = {z:+.1f}".format(**case)
        for case in verdict["disagreements"][:10]
    ]
    if verdict["unconverged"]:
        lines.append(f"  {verdict['unconverged']} fits there did not converge")
    return lines


def _left_out(result: Simulation, inconclusive: list[dict]) -> list[str]:
    lines = []
    stable = result.simulated & (result.theory.phase == "rs")
    if count := np.count_nonzero(stable & ~judged(result)) * len(result.n):
        lines.append(
            f"Not judged: {count} rs points that have an AT value of {MAX_AT} or more, lie below "
            "an AT crossing, or are detached."
        )
    if inconclusive:
        lines.append(
            f"INCONCLUSIVE at {len(inconclusive)} more, where the samples scatter too widely to "
            "confirm the theory. Try a larger n:"
        )
    text = (
        "  n {n}, a {a:.4g}, lam {lam:.4g}: the mean input MSE is {ratio:.3g} times the theory; "
        "{strays} samples lie above {far} times it"
    )
    return lines + [text.format(far=FAR, **case) for case in inconclusive[:10]]
