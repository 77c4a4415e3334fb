"""The summary of a phase diagram."""

import numpy as np

from ...penalties import PENALTIES
from ...theory.diagram import PhaseDiagram
from ...theory.model import Model
from . import aligned


def model_line(model: Model) -> str:
    """The model in words."""
    prior = model.prior if isinstance(model.prior, str) else "mixture"
    return (
        f"{PENALTIES[model.penalty].label} at alpha {model.alpha:g}, rho0 {model.rho0:g}, "
        f"noise {model.noise:g} ({prior} prior, signal variance {model.power:g})"
    )


def describe(diagram: PhaseDiagram) -> list[str]:
    """What to choose, what it gains, and what the grid holds."""
    model, best, lasso, bayes = diagram.model, diagram.optimum, diagram.lasso, diagram.bayes
    place = f"lam {best.lam:.6g}, " + (f"a {best.a:.6g}" if best.a else "a infinite")
    rows = [
        ["Optimum", f"input MSE {best.input_mse:.6g}", f"at {place}"],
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
    if best.at_cut:
        lines.append("It lies where the annealed branch is just uncut: leave a margin in a.")
    if not best.converged:
        lines.append("The solver failed in part of the search: a better optimum may exist.")
    detached = (diagram.phase == "rs") & ~diagram.annealed
    if detached.any():
        lines.append(
            f"Stable detached solutions reach input MSE {np.min(diagram.input_mse[detached]):.3g} "
            "on the grid; annealing in lam does not lead to them."
        )
    return lines
