"""reconstruct."""

from pathlib import Path
from typing import Any

import numpy as np

from ..common.checks import positive
from ..errors import InputError
from ..exports import check_table_output, export
from ..quantities import PENALTY_AXES
from ..reconstruction.fits import reconstruction
from ..reconstruction.result import Reconstruction
from ..running.tasks import single_thread
from ..storage.atomic import FilePath
from ..storage.hdf5 import as_result
from ..theory.diagram import PhaseDiagram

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
    swept = as_result(diagram)
    if not isinstance(swept, PhaseDiagram):
        raise InputError(f"reconstruct needs the result of a sweep, not a {swept.KIND} file")
    if swept.model.matrix is None:
        raise InputError("this sweep has no matrix: sweep with --matrix, or Model.from_matrix")
    if swept.axis not in PENALTY_AXES:
        raise InputError(f"this sweep runs over {swept.axis}: sweep at the value that you expect")
    with single_thread():
        result = reconstruction(swept, y, lam, a, level)
    if suffix in _FIGURES:
        from ..plotting import plot

        shown = range(min(np.size(result.consistent), _MOST_PANELS))
        plot(result, sample=shown, columns=1, width="page", output=output)
    elif output is not None:
        export(result, output=output)
    return result
