"""The verdict of a simulation in words."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.records import Array
from ..simulation.comparison import compare
from ..simulation.samples import Samples
from ..simulation.verdict import FAR, MAX_AT, above_at_line, judged, place, recommended, verdict
from . import wrapped

_MOST_CASES = 5
_WEAK_SAMPLES = 10  # with fewer, Student's distribution lets even z = 10 pass


def where(point: dict[str, Any]) -> str:
    """The λ of a point, and its a if the penalty has one."""
    return f"lam {point['lam']:.4g}" + (f", a {point['a']:.4g}" if np.isfinite(point["a"]) else "")


def with_se(mean: float, se: float) -> str:
    """A mean with its standard error, which one sample does not have."""
    return f"{mean:.3g}" + (f" ± {se:.2g}" if se >= 0 else "")


def span(values: ArrayLike) -> str:
    """The least and the largest, such as "0.3 to 1.2"."""
    return " to ".join(dict.fromkeys(f"{x:.4g}" for x in (np.min(values), np.max(values))))


def ratios(measured: Array, predicted: Array, shown: Array) -> str:
    """The range of one over the other, such as "0.99 to 1.14"; empty if there is no number."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (measured / predicted)[shown]
    ratio = ratio[np.isfinite(ratio)]
    ends = (ratio.min(), ratio.max()) if ratio.size else ()
    return " to ".join(dict.fromkeys(f"{x:#.3g}".rstrip(".") for x in ends))


def verdict_lines(result: Samples) -> list[str]:
    """The verdict, what follows from it for a given matrix, and the worst disagreements."""
    found, given = verdict(result), result.model.matrix is not None
    subject = "The simulation on this matrix" if given else "The simulation"
    points = _count(found["points"], "stable point")
    scope = f"{points} (largest |z| {found['largest_z']:.1f})"
    if found["agrees"] is None:
        lines = [f"No verdict: {_why_open(found)}."]
    elif found["agrees"]:
        lines = [f"{subject} agrees with the theory at {scope}."]
        if result.settings.samples.max() < _WEAK_SAMPLES:
            lines = [
                f"{subject} agrees with the theory at {points}, but in a weak test:",
                f"with under {_WEAK_SAMPLES} samples, chance alone gives large z.",
            ]
        if count := len(found["inconclusive"]):
            lines.append(f"It is inconclusive at {count} more.")
    else:
        lines = [f"{subject} DISAGREES with the theory among {scope}:"]
    advice = _advice_for_a_matrix(result, found) if given else []
    return [*wrapped(*lines), *(f"  {case}" for case in _worst(found)), *wrapped(*advice)]


def _worst(found: dict[str, Any]) -> list[str]:
    """The unconverged fits, and the worst disagreement in each quantity."""
    lines = []
    if found["unconverged"]:
        lines.append(f"{_count(found['unconverged'], 'fit')} at stable points did not converge")
    worst: dict[str, dict[str, Any]] = {}
    for case in sorted(found["disagreements"], key=lambda case: -abs(case["z"])):
        worst.setdefault(case["quantity"], case)
    lines += [
        f"{name} at n {case['n']}, {where(case)}: {case['mean']:.3g}, "
        f"theory {case['theory']:.3g} (z = {case['z']:+.1f})"
        for name, case in worst.items()
    ]
    if others := len(found["disagreements"]) - len(worst):
        lines.append(f"and {others} more, which --json lists")
    return lines


def _why_open(found: dict[str, Any]) -> str:
    if found["points"]:
        return "the theory holds at some stable points, but is far off at others"
    if found["inconclusive"]:
        return "every stable point is inconclusive"
    return f"that takes two samples, and a point with AT value below {MAX_AT}"


def _advice_for_a_matrix(result: Samples, found: dict[str, Any]) -> list[str]:
    error = compare(result, "input_mse")
    lines = []
    mean, theory = error.mean[-1], error.theory[-1]
    if result.model.noise and (extent := ratios(mean, theory, above_at_line(result))):
        lines.append(f"Its mean input MSE is {extent} times the theory's, in the stable phase.")
        ((i, j),) = np.argwhere(recommended(result))
        lines.append(
            f"The theory is best at {where(place(result, -1, i, j))}: it predicts "
            f"{theory[i, j]:.3g}, and fits give {with_se(mean[i, j], error.se[-1, i, j])}."
        )
    if found["disagreements"]:
        extent = span([case["lam"] for case in found["disagreements"]])
        lines.append(
            "The theory knows only the singular values, and they do not describe this matrix, as "
            f"lam {extent} shows. Do not rely on its phase diagram: take lam, a and the error from "
            "the simulation."
        )
    elif found["agrees"]:
        scope = "only in part" if found["inconclusive"] else "at these points"
        lines.append(f"The theory, a prediction from the singular values, is confirmed {scope}.")
    else:
        lines.append(
            "The theory of this matrix remains a prediction from its singular values. Take lam, "
            "a and the error from the simulation, which more --samples sharpen."
        )
    return lines


def left_out(result: Samples) -> list[str]:
    """The stable points that do not count towards the verdict."""
    lines = []
    stable = result.simulated & (result.theory.phase == "rs")
    if count := int(np.sum(stable & ~judged(result))) * len(result.n):
        lines.append(
            f"* Not judged: {_count(count, 'rs point')} with an AT value of {MAX_AT} or more, "
            "below an AT crossing, or detached."
        )
    found = verdict(result)
    inconclusive = [] if found["disagreements"] else found["inconclusive"]
    if inconclusive:
        reason = "the samples scatter too widely to tell; try a larger n"
        if result.model.matrix is not None:
            reason = "the theory is well off, perhaps by scatter or finite size"
        lines.append(f"INCONCLUSIVE at {_count(len(inconclusive), 'point')}, where {reason}:")
    cases = [
        f"n {case['n']}, {where(case)}: input MSE "
        + (f"{case['ratio']:.3g} times the theory" if np.isfinite(case["ratio"]) else "above 0")
        + f"; {_count(case['strays'], 'sample')} above {FAR} times"
        for case in inconclusive
    ]
    return [*wrapped(*lines), *_listed(cases)]


def _listed(cases: list[str]) -> list[str]:
    if len(cases) > _MOST_CASES:
        cases = [*cases[:_MOST_CASES], f"and {len(cases) - _MOST_CASES} more, which --json lists"]
    return [f"  {case}" for case in cases]


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
