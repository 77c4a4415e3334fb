"""What the summaries of solve and sweep say of the 1RSB ground state."""

import math

import numpy as np

from ..records import Array
from ..theory.diagram import PhaseDiagram
from ..theory.one_rsb.result import OneRSB, summary, unstable
from . import wrapped

CAVEAT = "1RSB is an approximation, and describes the fit of least cost, not what a solver finds."


def diagram_lines(diagram: PhaseDiagram) -> list[str]:
    """Whether the 1RSB error beats the stable optimum, and how far to trust it."""
    ground, best = diagram.one_rsb, diagram.optimum.input_mse
    if ground is None:
        return []
    found, verdict = summary(ground, diagram.phase, best), []
    if least := found["least"]:
        error = least["input_mse"]
        place = f"{error:.6g}, at lam {least['lam']:.4g}, a {least['a']:.4g}"
        if found["beats_optimum"]:
            answer = f"beats the stable optimum by {100 * (1 - error / best):.3g}%"
        else:
            answer = "nowhere beats the stable optimum"
        verdict = [
            f"Beyond the AT line, the 1RSB error on this grid {answer}.",
            f"Its least input MSE is {place} (1RSB AT value {_at(least['at'])}).",
        ]
    return wrapped(*verdict) + point_lines(ground, diagram.phase)


def point_lines(ground: OneRSB, phase: Array) -> list[str]:
    """How many points were solved, their own AT values, and what 1RSB stands for."""
    wanted, at = np.count_nonzero(unstable(phase)), np.ravel(ground.at)[np.ravel(ground.converged)]
    if not wanted:
        return ["No point is unstable, so there is no 1RSB solution to show."]
    lines = []
    if failed := wanted - len(at):
        lines.append(
            f"1RSB did not converge at {failed} of {wanted} unstable points "
            f"({100 * failed / wanted:.3g}%), which have no values."
        )
    elif wanted > 1:
        lines.append(f"1RSB converged at all {wanted} unstable points.")
    if len(at):
        low, high = _at(at.min()), _at(at.max())
        extent = f"is {low}" if low == high else f"runs from {low} to {high}"
        lines += [f"Its own AT value {extent}; above 1, more steps of breaking are needed.", CAVEAT]
    return wrapped(*lines)


def _at(value: float) -> str:
    return "infinite" if math.isinf(value) else f"{value:.3g}"
