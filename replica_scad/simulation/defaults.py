"""The size, λ and a of a simulation, where the caller leaves them open."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.matching import evenly
from ..common.records import Array
from ..errors import InputError
from ..fitting.solve.annealing import STEP
from ..running.tasks import Runner
from ..theory.diagram import PhaseDiagram
from ..theory.grid import checked_settings, solve_rows
from ..theory.model import Model
from ..theory.points import Points, named_phases
from ..theory.profiles import landmarks
from ..theory.sweep import phase_diagram
from .annealing import reachable
from .instability import too_coarse
from .samples import SimulationSettings

_ENTRIES = 500_000  # of the matrix: finite size is then a few per cent, and a run takes seconds
_MOST_COLUMNS = 3000
_MOST_LISTED = 1500  # a longer list of singular values is thinned to fit the matrix
_LAM_COUNT = 12
# Below the stable values, as shares of the least. Deeper still, fits are slow and change little.
_BELOW_FOR_RSB = np.geomspace(1 / 4, 1, 4, endpoint=False)
_BELOW_FOR_A_MATRIX = np.geomspace(1 / 10, 1, 4, endpoint=False)
_BELOW_AT_POINT = 0.5  # hardly a sample is still stable at this share of it
_MOST_STEPS, _FINER = 1000, 1.4
_LEAST_TP = 0.05  # where next to nothing is selected there is nothing to check
# As a − a_min of SCAD. Nearer to a_min, single columns of a finite matrix are too short for the
# theory. A given matrix gets more, as its best a may be far from the theory's.
_HEIGHTS, _HEIGHTS_FOR_A_MATRIX = (1.5, 6, 30), (1.5, 6, 25, 100)


def default_size(model: Model) -> int:
    """N: that of a given matrix, or else one that makes a matrix of about _ENTRIES entries."""
    if model.matrix is not None:
        return model.matrix.shape[1]
    n = int(np.clip(round((_ENTRIES / model.alpha) ** 0.5, -2), 100, _MOST_COLUMNS))
    if isinstance(model.design, str) or len(model.design) > _MOST_LISTED:
        return n
    # Each of the listed singular values must come up equally often.
    filled, listed = min(model.alpha, 1), len(model.design)
    return round(max(1, round(n * filled / listed)) * listed / filled)


def theory_of(settings: SimulationSettings, diagram: PhaseDiagram | None = None) -> Points:
    """The RS solution at a simulation's points: that of the `diagram` being checked, if it can."""
    axis, values, lam = settings.second_axis, settings.rows, settings.lam_grid
    grid, _ = solve_rows(settings.sweep, axis, values, np.ones(len(values), bool), Runner(jobs=1))
    arrays = named_phases(grid)
    if diagram is not None:
        _, *rows = np.intersect1d(values, getattr(diagram, axis.name), return_indices=True)
        _, *columns = np.intersect1d(lam, diagram.lam, return_indices=True)
        ours, stored = map(np.ix_, rows, columns)
        for name, solved in arrays.items():
            solved[ours] = getattr(diagram, name)[stored]
    points = Points(a=settings.a, lam=lam, **arrays)
    if axis.name == "rho0":  # no one signal serves all rows
        return points
    return replace(points, nonzero_share=axis.model.rho0, nonzero_power=axis.model.power)


def with_points(asked: SimulationSettings, diagram: PhaseDiagram | None) -> SimulationSettings:
    """The settings with their empty grids filled in. If both are, they take in the optimum.

    The `diagram` is that of the same plane. One is solved if there is none, or if rows are given.
    """
    model, lam, given = asked.model, asked.lam_grid, asked.rows.size > 0
    if lam.size and (given or (asked.axis == "a" and not model.J.has_a)):
        return asked if given else asked.with_rows(model.J.a_grid(None))
    if diagram is None or given:
        sweep = replace(asked.sweep, lam_grid="auto")
        automatic = checked_settings(model, None, None, "newton", None)
        diagram = phase_diagram(sweep if given else automatic, Runner())
    values, along_imse = getattr(diagram, asked.axis), asked.points == "imse"
    # The best λ for a given matrix need not lie where the theory is stable.
    everywhere = (asked.rsb or model.matrix is not None) and not along_imse
    stable = diagram.annealed & (diagram.phase == "rs")
    rows = np.flatnonzero(stable.any(axis=1))
    if everywhere and (given or not rows.size or len(values) <= 3):
        rows = np.arange(len(values))
    if not rows.size:
        raise InputError("there is no stable, annealed solution to check here: give lam and a")
    best = getattr(diagram.optimum, asked.axis)
    best, stand_in = np.inf if best is None else best, rows[:0]
    if not given and len(rows) > 3 and asked.axis == "a":
        rows, stand_in = _few_values_of_a(diagram, rows, best)
    elif not given and len(rows) > 3:
        rows = rows[[0, len(rows) // 2, -1]]
        stand_in = rows[np.abs(values[rows] - best).argmin()]
    chosen = asked.with_rows(values[rows])
    if along_imse:  # where the error falls all the way to λ = 0, the least λ stands in for that
        lam = diagram.imse_line.lam[rows]
        return replace(chosen, lam_grid=np.unique(np.where(lam == 0, diagram.lam[0], lam)))
    if lam.size:
        return chosen

    # Evenly spaced λ of the diagram: the informative ones, else the stable ones, else any.
    choices = stable & (diagram.tp > _LEAST_TP), stable, np.ones_like(stable)
    lam = next(diagram.lam[x[rows].any(axis=0)] for x in choices if x[rows].any())
    lam = lam[evenly(len(lam), _LAM_COUNT)]
    if everywhere:
        lam = np.union1d(lam[0] * (_BELOW_FOR_RSB if asked.rsb else _BELOW_FOR_A_MATRIX), lam)
    if not given:
        lam = np.union1d(lam, reachable(diagram.optimum_model, diagram.optimum.lam))
        chosen = asked.with_rows(np.union1d(values[np.setdiff1d(rows, stand_in)], best))
        chosen = replace(chosen, optimum_lam=diagram.optimum.lam, optimum_row=best)
    chosen = replace(chosen, lam_grid=lam, points="grid" if everywhere or asked.cv else "solvable")
    return _in_steps_for_lam_c(chosen) if asked.cv else chosen


def _few_values_of_a(diagram: PhaseDiagram, rows: Array, best: float) -> tuple[Array, Array]:
    """Rows from the nonconvex side to near LASSO, and the one that stands for the `best` a."""
    model = diagram.model

    def height(a: ArrayLike) -> Array:
        # The inverse curvature is a − 1 for SCAD, and means the same for any penalty.
        width = -1 / model.J.pieces(np.append(model.a_min, a), 0).curvature.min(axis=0)
        return np.log(np.maximum(width[1:] - width[0], np.finfo(float).tiny))

    wanted = np.log(_HEIGHTS if model.matrix is None else _HEIGHTS_FOR_A_MATRIX)
    nearest = len(wanted) - 1
    if best < np.inf:
        nearest = int(np.abs(wanted - height(best)).argmin())
        wanted[nearest] = max(wanted[0], *height(best))
    chosen = rows[np.abs(height(diagram.a[rows]) - wanted[:, None]).argmin(axis=1)]
    return np.unique(chosen), chosen[[nearest]]


def _in_steps_for_lam_c(settings: SimulationSettings) -> SimulationSettings:
    """Annealing steps down past the AT points, or finer ones if the paper's rule needs them."""
    lam, n = settings.lam_grid, settings.n_grid[-1]
    lam_at, _ = landmarks(settings.second_axis.rows(settings.rows))
    low = np.fmin.reduce(_BELOW_AT_POINT * lam_at, initial=lam[0])
    count = 1 + np.log(lam[-1] / low) / STEP
    while True:
        steps = np.geomspace(low, lam[-1], int(np.ceil(count)))
        if settings.optimum:
            best = lam[settings.optimum[1]]
            steps[np.abs(np.log(steps / best)).argmin()] = best
        finer, count = replace(settings, lam_grid=steps), count * _FINER
        if settings.instability != "paper" or count > _MOST_STEPS:
            return finer
        if not too_coarse(finer, theory_of(finer), n, margin=2).any():
            return finer
