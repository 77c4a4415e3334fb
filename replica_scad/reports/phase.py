"""The summary of a phase diagram."""

import math
from collections.abc import Callable

import numpy as np

from .. import designs
from ..penalties import PENALTIES
from ..running.tasks import Runner
from ..theory.diagram import PhaseDiagram, SweepSettings
from ..theory.grid import solve_points
from ..theory.model import Model
from ..theory.optimum import CUT_STEP
from ..theory.points import Points
from ..theory.recovery.exact import ExactRecovery
from ..theory.scan import ScanSettings
from . import WIDTH, aligned, one_rsb, wrapped


def model_line(model: Model) -> str:
    """The model in words."""
    prior = model.prior if isinstance(model.prior, str) else "mixture"
    design = "" if model.design == "gauss" else f"{designs.label(model)}, "
    numbers = f"alpha {model.alpha:g}, rho0 {model.rho0:g}, noise {model.noise:g}"
    head = f"{PENALTIES[model.penalty].label} at {numbers}"
    rest = f"({design}{prior} prior, signal variance {model.power:g})"
    return head + (" " if len(head + rest) < WIDTH else "\n") + rest


def matrix_lines(source: Model | ScanSettings) -> list[str]:
    """For a user's own matrix: how it was scaled, and how far to trust the theory."""
    if source.matrix is None:
        return []
    return [
        f"The matrix was multiplied by {source.matrix_factor:.6g}, so that its columns have mean "
        "square norm 1.",
        "The noise and lam refer to the scaled matrix. The theory sees only its singular values,",
        "so this is a prediction until a simulation on the matrix agrees: "
        "replica-scad simulate --check",
    ]


def describe(diagram: PhaseDiagram) -> list[str]:
    """What to choose, what it gains, and what the grid holds."""
    answer = _recovery(diagram) if diagram.recovery else _optimum(diagram)
    return [
        model_line(diagram.model),
        "",
        *aligned(_errors(diagram)),
        "",
        *wrapped(*answer, _grid(diagram)),
        *one_rsb.diagram_lines(diagram),
        *matrix_lines(diagram.model),
    ]


def _errors(diagram: PhaseDiagram) -> list[list[str]]:
    best, lasso, bayes = diagram.optimum, diagram.lasso, diagram.bayes
    rows = []
    if diagram.model.a_min and diagram.recovery:
        rows.append(
            ("Exact recovery", 0.0, f"for {a_range(diagram.recovery, diagram.model.a_min)}")
        )
    elif diagram.model.a_min:
        rows.append(("Optimum", best.input_mse, _place(diagram)))
    rows.append(("Best LASSO", lasso.input_mse, _at_lam(lasso.lam)))
    rows.append(("Bayes floor", bayes.input_mse, ""))
    if bayes.message_passing_mse > 1.001 * bayes.input_mse:
        rows.append(("Message passing", bayes.message_passing_mse, ""))
    return [[name, f"input MSE {error:.6g}", place] for name, error, place in rows]


def _grid(diagram: PhaseDiagram) -> str:
    counts = ", ".join(f"{n} {name}" for name, n in diagram.counts().items())
    extent = f"lam {diagram.lam[0]:.3g} to {diagram.lam[-1]:.3g}"
    if diagram.model.a_min:
        extent += f", a {diagram.a[0]:.4g} to {diagram.a[-1]:.4g}"
    return f"Grid of {len(diagram.lam)} x {len(diagram.a)} ({extent}): {counts}"


def _at_lam(lam: float) -> str:
    return f"at lam {lam:.6g}" if lam else "as lam -> 0"


def a_range(recovery: ExactRecovery, a_min: float) -> str:
    """The range in words, rounded inwards."""
    low = _rounded(recovery.a_low, math.ceil)
    if math.isinf(recovery.a_high):
        return f"every a above {a_min:g}" if recovery.a_low == a_min else f"every a from {low} up"
    return f"a from {low} to {_rounded(recovery.a_high, math.floor)}"


def _rounded(x: float, direction: Callable[[float], int]) -> str:
    unit = 10.0 ** (math.floor(math.log10(x)) - 4)
    return f"{direction(x / unit) * unit:.5g}"


def _recovery(diagram: PhaseDiagram) -> list[str]:
    model, best, recovery = diagram.model, diagram.optimum, diagram.recovery
    label = PENALTIES[model.penalty].label
    if not best.a or not recovery:
        return ["LASSO recovers the signal exactly, as lam falls to 0."]
    lines = [f"{label} recovers the signal exactly, by annealing lam towards 0 at any such a."]
    if best.lam:
        lines.append(f"At a {best.a:.4g}, for example, the error is 0 below lam {best.lam:.4g}.")
    if recovery.through_rsb:
        lines.append("At every such a annealing passes through RSB, where a fit may go astray.")
    elif recovery.a_low > model.a_min:
        lines.append("The fit is stable all the way. Other a may succeed too, but through RSB.")
    lines.append(
        f"LASSO {'does not recover it' if diagram.lasso.input_mse else 'recovers it too'}."
    )
    if not best.converged:
        lines.append("The solver failed in part of the search: the range may be wider.")
    return lines


def _place(diagram: PhaseDiagram) -> str:
    """The optimum's λ and a, rounded so that they stay stable and annealed."""
    best = diagram.optimum
    if not best.a or not best.lam:
        return f"{_at_lam(best.lam)}, a {f'{best.a:.6g}' if best.a else 'infinite'}"
    lam, a = (_roundings(x) for x in (best.lam, best.a))
    i = j = 0
    # With a discrete prior, a branch can end at a stable fold, and the optimum with it.
    if best.at_cut or best.at > 0.999 or diagram.model.prior != "gauss":
        near = _nearby(diagram, lam, a)
        usable = np.argwhere((near.phase == "rs") & near.annealed)
        if not usable.size:
            return f"at lam {best.lam!r}, a {best.a!r}"
        i, j = usable[0]
    return f"at lam {lam[j]:.6g}, a {a[i]:.6g}"


def _roundings(x: float) -> list[float]:
    """The nearest number of six digits, and its two neighbours."""
    unit = 10.0 ** (math.floor(math.log10(x)) - 5)
    return [float(f"{x + step * unit:.6g}") for step in (0, 1, -1)]


def _nearby(diagram: PhaseDiagram, lam: list[float], a: list[float]) -> Points:
    settings = SweepSettings(diagram.model, np.array(lam), np.array(a), "newton", None)
    return solve_points(settings, Runner(jobs=1))


def _cut(diagram: PhaseDiagram, a: float) -> str:
    beside = [a + step * (a - diagram.model.a_min) for step in (-CUT_STEP, CUT_STEP)]
    below, above = _nearby(diagram, [diagram.optimum.lam], beside).annealed[:, 0]
    side = "different" if below == above else "smaller" if above else "larger"
    return f"At a slightly {side} a, annealing does not get this far: leave a margin in a."


def percent_gained(ratio: float) -> str:
    """How far an error has fallen, with enough digits to tell it from 100%."""
    gain = 100 * (1 - ratio)
    return f"{gain:.{3 if gain < 99.9 else 8}g}%"


def _optimum(diagram: PhaseDiagram) -> list[str]:
    model, best, floor = diagram.model, diagram.optimum, diagram.bayes.input_mse
    label, lines = PENALTIES[model.penalty].label, []
    if not model.noise:
        method = f"annealed {label}" if model.a_min else label
        lines.append(f"There are too few measurements for {method} to recover the signal.")
    if best.a:
        gain = percent_gained(best.input_mse / diagram.lasso.input_mse)
        lines.append(f"{label} lowers the error of the best LASSO by {gain}.")
    elif model.a_min:
        lines.append(f"LASSO is best: no stable, annealed {label} fit gains even 0.001%.")
    if best.input_mse > (1 - 1e-6) * model.rho0 * model.power / 2:
        lines.append("No fit does noticeably better than estimating every coefficient as 0.")
    ratio = f" Its error is {best.input_mse / floor:.3g} times the floor." if floor > 1e-290 else ""
    if best.at > 1 - 1e-6:
        lines.append(f"The optimum lies on the AT line, at the edge of the stable phase.{ratio}")
    else:
        at = f"{best.at:.{3 if best.at < 0.999 else 7}g}"
        lines.append(f"The optimum is stable (AT value {at}, below 1).{ratio}")
    if best.lam_at is not None:
        lines.append(f"At this a the nearest AT point is lam {best.lam_at:.6g}.")
    if best.through_rsb:
        lines.append("Annealing to the optimum passes through RSB, where a real fit may go astray.")
    if best.a and best.at_cut:
        lines.append(_cut(diagram, best.a))
    if not best.converged:
        lines.append("The solver failed in part of the search: a better optimum may exist.")
    detached = (diagram.phase == "rs") & ~diagram.annealed
    if detached.any():
        least = np.min(diagram.input_mse[detached])
        lines.append(
            f"Stable detached solutions reach input MSE {least:.3g} "
            "on the grid; annealing in lam does not lead to them."
        )
        if least < floor:
            lines.append("Those below the Bayes floor are the error of no estimator at all.")
    return lines
