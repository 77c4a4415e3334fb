"""What the summaries of solve and sweep say of the 1RSB ground state."""

import math

import numpy as np

from ..common.records import Array
from ..theory.diagram import PhaseDiagram
from ..theory.one_rsb.result import OneRSB, unstable
from ..theory.points import Points
from . import wrapped

CAVEAT = "1RSB is an approximation, and describes the fit of least cost, not what a solver finds."
_ON_THE_LINE = 1 - 1e-6  # the optimum keeps this far inside the stable phase
_COST_ERROR = 1e-7  # the share by which a free energy may be off


def diagram_lines(diagram: PhaseDiagram) -> list[str]:
    """Whether the 1RSB error beats the stable optimum, and how far to trust it."""
    if diagram.one_rsb is None:
        return []
    return ["", *wrapped(*_verdict(diagram)), *solution_lines(diagram)]


def _verdict(diagram: PhaseDiagram) -> list[str]:
    best, axis, found = diagram.optimum, diagram.axis, diagram.summary()["one_rsb"]
    if not (least := found["least"]):
        return []
    error, beats = least["input_mse"], found["beats_optimum"]
    answer = "nowhere beats the stable optimum"
    if beats:
        gain = 100 * (1 - error / best.input_mse)
        answer = f"beats the stable optimum by {gain:.{3 if gain < 99.9 else 8}g}%"
    lines = [
        f"Beyond the AT line, the 1RSB error on this grid {answer}.",
        f"Its least input MSE is {error:.6g}, at lam {least['lam']:.4g}, "
        f"{axis} {least[axis]:.4g} (1RSB AT value {_at(least['at'])}).",
    ]
    if beats:
        lines.append("Annealing need not reach that fit: replica-scad simulate --rsb tells.")
    elif best.at > _ON_THE_LINE and best.input_mse:
        lines.append("As the optimum is on the AT line, a finer grid beside it may find less.")
    return lines


def solution_lines(points: Points) -> list[str]:
    """The `point_lines` of a grid, and whether the ground state is on another branch anywhere."""
    if (ground := points.one_rsb) is None:
        return []
    lines = point_lines(ground, points.phase)
    # On one branch, breaking the symmetry can only raise the free energy.
    if count := np.count_nonzero(ground.free_energy < (1 - _COST_ERROR) * points.free_energy):
        where = f"At {count} of these points the" if np.size(points.phase) > 1 else "The"
        lines += wrapped(
            f"{where} ground state costs less than the RS solution: it is on another branch."
        )
    return lines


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
        lines += [
            f"The 1RSB AT value {extent}; above 1, more steps of breaking are needed.",
            CAVEAT,
        ]
    return wrapped(*lines)


def _at(value: float) -> str:
    return "infinite" if math.isinf(value) else f"{value:.3g}"
