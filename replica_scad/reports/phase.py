"""The summary of a phase diagram."""

import math

import numpy as np

from .. import designs
from ..penalties import PENALTIES
from ..tasks import Runner
from ..theory.diagram import PhaseDiagram, SweepSettings
from ..theory.grid import solve_points
from ..theory.model import Model
from ..theory.optimum import CUT_STEP
from ..theory.points import Points
from . import WIDTH, aligned


def model_line(model: Model) -> str:
    """The model in words."""
    prior = model.prior if isinstance(model.prior, str) else "mixture"
    design = "" if model.design == "gauss" else f"{designs.label(model)}, "
    numbers = f"alpha {model.alpha:g}, rho0 {model.rho0:g}, noise {model.noise:g}"
    head = f"{PENALTIES[model.penalty].label} at {numbers}"
    rest = f"({design}{prior} prior, signal variance {model.power:g})"
    return head + (" " if len(head + rest) < WIDTH else "\n") + rest


def describe(diagram: PhaseDiagram) -> list[str]:
    """What to choose, what it gains, and what the grid holds."""
    model, best, lasso, bayes = diagram.model, diagram.optimum, diagram.lasso, diagram.bayes
    rows = [
        ["Optimum", f"input MSE {best.input_mse:.6g}", f"at {_place(diagram)}"],
        ["Best LASSO", f"input MSE {lasso.input_mse:.6g}", f"at lam {lasso.lam:.6g}"],
        ["Bayes floor", f"input MSE {bayes.input_mse:.6g}", ""],
    ]
    if bayes.message_passing_mse > 1.001 * bayes.input_mse:
        rows.append(["Message passing", f"input MSE {bayes.message_passing_mse:.6g}", ""])
    if not model.a_min:
        del rows[0]
    counts = ", ".join(f"{n} {name}" for name, n in diagram.summary()["counts"].items())
    extent = f"lam {diagram.lam[0]:.3g} to {diagram.lam[-1]:.3g}"
    if model.a_min:
        extent += f", a {diagram.a[0]:.4g} to {diagram.a[-1]:.4g}"
    grid = f"Grid of {len(diagram.lam)} x {len(diagram.a)} ({extent}): {counts}"
    return [model_line(model), "", *aligned(rows), "", *_advice(diagram), grid]


def _place(diagram: PhaseDiagram) -> str:
    """The optimum's λ and a, rounded so that they stay stable and annealed."""
    best = diagram.optimum
    if not best.a:
        return f"lam {best.lam:.6g}, a infinite"
    lam, a = (_roundings(x) for x in (best.lam, best.a))
    i = j = 0
    # With a discrete prior, a branch can end at a stable fold, and the optimum with it.
    if best.at_cut or best.at > 0.999 or diagram.model.prior != "gauss":
        near = _nearby(diagram, lam, a)
        usable = np.argwhere((near.phase == "rs") & near.annealed)
        if not usable.size:
            return f"lam {best.lam!r}, a {best.a!r}"
        i, j = usable[0]
    return f"lam {lam[j]:.6g}, a {a[i]:.6g}"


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


def _advice(diagram: PhaseDiagram) -> list[str]:
    model, best, floor = diagram.model, diagram.optimum, diagram.bayes.input_mse
    label, lines = PENALTIES[model.penalty].label, []
    if best.a:
        gain = 100 * (1 - best.input_mse / diagram.lasso.input_mse)
        digits = 3 if gain < 99.9 else 8
        lines.append(f"{label} lowers the error of the best LASSO by {gain:.{digits}g}%.")
    elif model.a_min:
        lines.append(f"LASSO is best: no stable, annealed {label} fit gains even 0.001%.")
    if best.input_mse > (1 - 1e-6) * model.rho0 * model.power / 2:
        lines.append("No fit does noticeably better than estimating every coefficient as 0.")
    ratio = f" Its error is {best.input_mse / floor:.3g} times the floor." if floor > 1e-290 else ""
    if best.at > 1 - 1e-6:
        lines.append(f"The optimum lies on the AT line, at the edge of the stable phase.{ratio}")
    else:
        lines.append(f"The optimum is stable (AT value {best.at:.3g}, below 1).{ratio}")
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
