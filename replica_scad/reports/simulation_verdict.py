"""The verdict of a simulation in words."""

from typing import Any

import numpy as np

from ..common.records import Array
from ..simulation.comparison import compare
from ..simulation.samples import Samples
from ..simulation.verdict import FAR, MAX_AT, MISS, above_at_line, judged, verdict
from . import wrapped

_MOST_CASES, _LARGE_Z = 5, 4
_WEAK_SAMPLES = 10  # with fewer, Student's distribution lets even z = 10 pass


def where(result: Samples, point: dict[str, Any], digits: int = 4) -> str:
    """The λ of a point if it has one, its a if the penalty has one, and any other axis."""
    names = dict.fromkeys(["lam", "a", result.axis])
    words = {name: f"{name} {point[name]:.{digits}g}" for name in names if name in point}
    if np.isinf(point["a"]):
        words["a"] = f"a infinite ({result.model.J.limit_label})" * result.model.J.has_a
    return ", ".join(filter(None, words.values()))


def with_se(mean: float, se: float) -> str:
    """A mean with its standard error, which one sample does not have."""
    return f"{mean:.3g}" + (f" ± {se:.2g}" if se >= 0 else "")


def span(values: Array, form: str = ".4g") -> str:
    """The least and the largest, such as "0.3 to 1.2"; empty if there is no number."""
    values = values[np.isfinite(values)]
    ends = (values.min(), values.max()) if values.size else ()
    return " to ".join(dict.fromkeys(format(x, form).rstrip(".") for x in ends))


@np.errstate(divide="ignore", invalid="ignore")
def ratios(measured: Array, predicted: Array, shown: Array) -> str:
    """The range of one over the other."""
    return span((measured / predicted)[shown], "#.3g")


def verdict_lines(result: Samples) -> list[str]:
    """The verdict, the fits at the optimum, the other points, and what follows for a matrix."""
    found, given = verdict(result), result.model.matrix is not None
    subject = "The simulation on this matrix" if given else "The simulation"
    lines = [f"{subject} {'agrees' if found['agrees'] else 'DISAGREES'} with the theory."]
    if found["agrees"] is None:
        lines = [f"No verdict: {_why_open(result, found)}."]
    elif found["agrees"] and result.settings.samples.max() < _WEAK_SAMPLES:
        lines.append(f"It is a weak test: under {_WEAK_SAMPLES} samples give large z by chance.")
    elif found["optimum"] and found["optimum"]["agrees"] is False:
        lines = [f"{subject} DISAGREES with the theory at the theory's best point."]
    if found["optimum"]:
        lines += _at_optimum(result, found["optimum"])
    advice = _advice_for_a_matrix(result, found) if given else []
    return [*wrapped(*lines), *_stable_points(result, found), *wrapped(*advice)]


def _why_open(result: Samples, found: dict[str, Any]) -> str:
    best = found["optimum"] or {"samples": 0}
    if not found["points"] and (best["samples"] < 2 or not found["inconclusive"]):
        return f"that takes two samples, and a point with AT value below {MAX_AT}"
    if not found["points"]:
        return "every stable point is inconclusive"
    if best["unconverged"]:
        return f"{_count(best['unconverged'], 'fit')} at the theory's best point did not converge"
    if best["far"]:
        return f"at this size, most fits have over {FAR} times the theory's least error"
    if "twin" not in best:
        return "a matrix is judged against its rotated twin, which this file lacks: simulate again"
    if best["twin"]["alike"]:
        return "fits of the signal in its own order did not converge"
    return f"{best['samples']} fits leave open if the matrix is like its twin: raise --samples"


def _at_optimum(result: Samples, best: dict[str, Any]) -> list[str]:
    """The theory and the fits at the point that the user was told to use."""
    start = f"At {where(result, best, 6)},"
    if best["of_sweep"] and result.settings.optimum_lam == 0:
        limit = {name: x for name, x in best.items() if name != "lam"}
        start = f"At the sweep's optimum, lam → 0, {where(result, limit, 6)}".rstrip(", ") + ","
    elif best["of_sweep"]:
        start = f"At the sweep's optimum, {where(result, best, 6)},"
    elif result.simulated.sum() > 1:
        start += " the theory's best among these points,"
    lines = [f"{start} it predicts an input MSE of {best['theory']:.3g}."]

    def add(subject: str, fits: dict[str, Any]) -> None:
        if fits["samples"]:
            text = f"{subject} {with_se(fits['mean'], fits['se'])}, median {fits['median']:.3g}"
            if fits["misses"]:
                text += f"; {fits['misses']} above {MISS} times the theory"
            lines.append(f"{text}.")

    add(f"There, {_count(best['samples'], 'fit')} at n {best['n']} give", best)
    if twin := best.get("twin"):
        add("On its twin, the matrix rotated at random, they give", twin)
        if twin["ratio"] > 0:
            ratio, low, high = (f"{twin[name]:#.3g}" for name in ("ratio", "low", "high"))
            lines.append(
                f"Capped at {MISS} times the theory, the matrix's errors are {ratio} times its "
                f"twin's (95%: {low} to {high})."
            )
    if own := best.get("own_order"):
        add("The signal itself, in its own order, gives", own)
        if not own["usual"]:
            lines.append("No random order comes near that: the theory is not for this one.")
    return lines


def _stable_points(result: Samples, found: dict[str, Any]) -> list[str]:
    """How the judged points fare: the unconverged fits, and the worst case of each quantity."""
    if not found["points"]:
        return []
    scope = f"{_count(found['points'], 'stable point')} (largest |z| {found['largest_z']:.1f})"
    if not found["disagreements"] and not found["unconverged"]:
        count = len(found["inconclusive"])
        more = ", within chance and finite size" * (found["largest_z"] > _LARGE_Z)
        more += f"; it is inconclusive at {count} more" if count else ""
        subject = "It agrees" if found["agrees"] else "No mean contradicts the theory"
        return wrapped(f"{subject} at {scope}{more}.")
    lines = [f"{_count(n, 'fit')} did not converge"] if (n := found["unconverged"]) else []
    worst: dict[str, dict[str, Any]] = {}
    for case in sorted(found["disagreements"], key=lambda case: -abs(case["z"])):
        worst.setdefault(case["quantity"], case)
    for name, case in worst.items():
        twin = f", twin {case['twin']:.3g}" if "twin" in case else ""
        lines.append(
            f"{name} at n {case['n']}, {where(result, case)}: {case['mean']:.3g}{twin}, "
            f"theory {case['theory']:.3g} (z = {case['z']:+.1f})"
        )
    if others := len(found["disagreements"]) - len(worst):
        lines.append(f"and {others} more, which --json lists")
    return [f"It disagrees among {scope}:", *(f"  {line}" for line in lines)]


def _advice_for_a_matrix(result: Samples, found: dict[str, Any]) -> list[str]:
    error = compare(result, "input_mse")
    extent = ratios(error.mean[-1], error.theory[-1], above_at_line(result))
    lines = [f"Its mean input MSE is {extent} times the theory's, in the stable phase."]
    advice = {
        True: "The theory, a prediction from the singular values, is confirmed "
        + ("only in part." if found["inconclusive"] else "at these points."),
        False: "The theory knows only the singular values, and they do not describe this matrix. "
        "Do not rely on its phase diagram: take lam, a and the error from the simulation.",
        None: "The theory of this matrix remains a prediction from its singular values. Take lam, "
        "a and the error from the simulation, which more --samples sharpen.",
    }
    lines = [*lines * bool(result.model.noise and extent), advice[found["agrees"]]]
    if found["agrees"] and not result.settings.optimum:
        lines.append("To check the sweep's own optimum, leave out --lam and --a.")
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
        f"n {case['n']}, {where(result, case)}: input MSE "
        + (f"{case['ratio']:.3g} times the theory" if np.isfinite(case["ratio"]) else "above 0")
        + f"; {_count(case['strays'], 'sample')} above {FAR} times"
        for case in inconclusive
    ]
    if len(cases) > _MOST_CASES:
        cases[_MOST_CASES:] = [f"and {len(cases) - _MOST_CASES} more, which --json lists"]
    return [*wrapped(*lines), *(f"  {case}" for case in cases)]


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
