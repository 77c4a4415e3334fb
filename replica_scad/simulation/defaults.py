"""The size, λ and a of a simulation, where the caller leaves them open."""

import numpy as np

from ..common.checks import Grid, grid
from ..common.records import Array
from ..errors import InputError
from ..running.tasks import Runner
from ..theory.diagram import PhaseDiagram
from ..theory.grid import checked_settings
from ..theory.model import Model
from ..theory.sweep import phase_diagram

DEFAULT_SAMPLES = 30
_ENTRIES = 500_000  # of the matrix: finite size is then a few per cent, and a run takes seconds
_MOST_COLUMNS = 3000
_MOST_LISTED = 1500  # a longer list of singular values is thinned to fit the matrix
_LAM_COUNT = 12
# Below the stable values, as shares of the least. Deeper still, fits are slow and change little.
_BELOW_FOR_RSB = np.geomspace(1 / 4, 1, 4, endpoint=False)
_BELOW_FOR_A_MATRIX = np.geomspace(1 / 10, 1, 4, endpoint=False)
_LEAST_TP = 0.05  # where next to nothing is selected there is nothing to check
# As a − a_min. Closer to a_min, single columns of a finite matrix are too short for the theory.
_NONCONVEX, _NEAR_LASSO = 1.5, 30
_FOR_A_MATRIX = (_NONCONVEX, 6, 25, 100)  # spread out, as its best a may be far from the theory's
_USUAL_A = 10  # in place of the best a, where LASSO is best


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


def choose_points(
    source: Model | PhaseDiagram, lam: Grid | None, a: Grid | None, along_imse: bool, rsb: bool
) -> tuple[Array, Array, str]:
    """The ascending λ and a, and which of their pairs to run, as SimulationSettings names it."""
    model = source.model if isinstance(source, PhaseDiagram) else source
    if lam is not None and (a is not None or not model.J.has_a):
        return np.unique(grid("lam", lam)), np.unique(model.J.a_grid(a)), "grid"
    values = None if a is None else np.unique(model.J.a_grid(a))
    if values is None and isinstance(source, PhaseDiagram):
        diagram = source
    else:
        diagram = phase_diagram(checked_settings(model, None, values, "newton", None), Runner())
    # The best λ for a given matrix need not lie where the theory is stable.
    everywhere = (rsb or model.matrix is not None) and not along_imse
    stable = diagram.annealed & (diagram.phase == "rs")
    rows = np.flatnonzero(stable.any(axis=1))
    if everywhere and (values is not None or not rows.size or len(diagram.a) <= 3):
        rows = np.arange(len(diagram.a))
    if not rows.size:
        raise InputError("there is no stable, annealed solution to check here: give lam and a")
    if values is None and len(rows) > 3:
        rows = _few_rows(diagram, rows)
    if along_imse:
        return _lam_of_least_error(diagram, rows), diagram.a[rows], "imse"
    if lam is not None:
        return np.unique(grid("lam", lam)), diagram.a[rows], "grid"
    lams = _across(diagram, stable[rows] & (diagram.tp[rows] > _LEAST_TP), stable[rows])
    if not everywhere:
        return lams, diagram.a[rows], "solvable"
    added = lams[0] * (_BELOW_FOR_RSB if rsb else _BELOW_FOR_A_MATRIX)
    if not rsb and diagram.lam[0] <= diagram.optimum.lam <= diagram.lam[-1]:
        added = np.append(added, diagram.lam[np.abs(diagram.lam - diagram.optimum.lam).argmin()])
    return np.union1d(added, lams), diagram.a[rows], "grid"


def _few_rows(diagram: PhaseDiagram, rows: Array) -> Array:
    """The best a, one on the nonconvex side and one near LASSO; one more for a given matrix."""
    a_min = diagram.model.a_min
    best = max(_NONCONVEX, (diagram.optimum.a or _USUAL_A) - a_min)
    heights = np.log(np.maximum(diagram.a[rows] - a_min, np.finfo(float).tiny))
    wanted = np.log([_NONCONVEX, best, _NEAR_LASSO])
    if diagram.model.matrix is not None:
        wanted = np.log(_FOR_A_MATRIX)
        wanted[np.abs(wanted - np.log(best)).argmin()] = np.log(best)
    return rows[np.unique(np.abs(heights - wanted[:, None]).argmin(axis=1))]


def _lam_of_least_error(diagram: PhaseDiagram, rows: Array) -> Array:
    """Where the error falls all the way to λ = 0, the diagram's least λ stands in for that."""
    lam = diagram.imse_line.lam[rows]
    return np.unique(np.where(lam == 0, diagram.lam[0], lam))


def _across(diagram: PhaseDiagram, informative: Array, stable: Array) -> Array:
    """Evenly spaced λ of the diagram: the informative ones, else the stable ones, else any."""
    wanted = next(x for x in (informative, stable, np.ones_like(stable)) if x.any())
    columns = np.flatnonzero(wanted.any(axis=0))
    chosen = np.linspace(0, len(columns) - 1, _LAM_COUNT).round().astype(int)
    return diagram.lam[columns[np.unique(chosen)]]
