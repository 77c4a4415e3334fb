"""reconstruct."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..common.checks import not_negative, positive
from ..errors import InputError
from ..exports import check_table_output, export
from ..reconstruction.fits import Target, reconstruction
from ..reconstruction.result import Reconstruction
from ..running.tasks import single_thread
from ..simulation.annealing import reachable
from ..storage.atomic import FilePath
from ..storage.hdf5 import as_result
from ..theory.diagram import PhaseDiagram
from ..theory.model import Model
from ..theory.optimum import optima
from .theory import solve

_FIGURES = (".png", ".pdf", ".svg", ".eps")
_TABLES = (".csv", ".txt", "")
_MOST_PANELS = 6


def reconstruct(
    diagram: PhaseDiagram | FilePath,
    y: Any,
    *,
    lam: float | None = None,
    a: float | None = None,
    level: float = 0.95,
    output: FilePath | None = None,
) -> Reconstruction:
    """Find the signal behind measurements by the matrix of a sweep, with error bars.

    Parameters
    ----------
    diagram
        A sweep of a model from `Model.from_matrix`, or its file.
    y
        One value for each row of the matrix, in the units of the matrix as it was given. Several
        measurements go in the columns of an array.
    lam, a
        Where to fit, on the sweep's own axes; by default at its optimum. With `a` alone, λ is the
        best for that a. `lam` may be 0 and `a` may be ∞, for those limits.
    level
        The share of the unknowns that their intervals should cover.
    output
        A .csv file to write as well, or a .png, .pdf, .svg or .eps to draw to.

    Returns
    -------
    A Reconstruction. Trust its intervals only if it is `consistent`.

    Examples
    --------
    >>> import replica_scad as rs
    >>> rng = np.random.default_rng(0)
    >>> A, x = 30 * rng.standard_normal((100, 200)), np.tile([2] + [0] * 19, 10)
    >>> model = rs.Model.from_matrix(A, rho0=0.05, signal_var=4, raw_noise=25)
    >>> found = rs.reconstruct(rs.sweep(model, lam=1, a=3), A @ x + 5 * rng.standard_normal(100))
    >>> found.x[:3].round(1).tolist()
    [2.0, 0.0, 0.0]
    """
    if (level := positive("level", level)) >= 1:
        raise InputError(f"level is a share, such as 0.95, and must be below 1, not {level:g}")
    suffix = Path(output or "").suffix.lower()
    if output is not None:
        check_table_output(output)
        if suffix not in _TABLES + _FIGURES:
            raise InputError(f"cannot write {output}: end it in .csv, {', '.join(_FIGURES)}")
    model, target = _target(_checked(as_result(diagram)), lam, a)
    with single_thread():
        result = reconstruction(model, target, y, level)
    if suffix in _FIGURES:
        from ..plotting import plot

        shown = range(min(np.size(result.consistent), _MOST_PANELS))
        plot(result, sample=shown, columns=1, width="page", output=output)
    elif output is not None:
        export(result, output=output)
    return result


def _checked(diagram: Any) -> PhaseDiagram:
    if not isinstance(diagram, PhaseDiagram):
        raise InputError(f"reconstruct needs the result of a sweep, not a {diagram.KIND} file")
    if diagram.model.matrix is None:
        raise InputError("this sweep has no matrix: sweep with --matrix, or Model.from_matrix")
    if diagram.axis not in ("a", "ridge"):
        raise InputError(f"this sweep runs over {diagram.axis}: sweep at the value that you expect")
    return diagram


def _target(diagram: PhaseDiagram, lam: float | None, a: float | None) -> tuple[Model, Target]:
    """The model and the point to fit at: the optimum, but for what the caller names."""
    model, best = diagram.optimum_model, diagram.optimum
    if own_a := a is not None:
        a = None if a == math.inf else model.J.a_grid(positive("a", a)).item()
    else:
        a = best.a
    model = model if a else model.varied(penalty="lasso")
    if own_lam := lam is not None:
        lam = not_negative("lam", lam)
    else:
        lam = _best_lam(model, a) if own_a and a != best.a else best.lam
    theory = solve(model, lam=float(reachable(model, lam)), a=a, jobs=1)
    if own_a or own_lam:
        return model, Target(lam, a, float(theory.input_mse), theory, False)
    return model, Target(lam, a, best.input_mse, theory, best.at_cut or best.through_rsb)


def _best_lam(model: Model, a: float | None) -> float:
    if (a or math.inf) <= model.a_min:
        raise InputError(f"the theory has no stable solution for a ≤ {model.a_min:g}: give --lam")
    return optima([model], a or math.inf).best["lam"].item()
