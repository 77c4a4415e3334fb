"""solve, sweep and scan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import designs
from ..checks import Grid, grid
from ..errors import InputError
from ..priors import Mixture
from ..storage.atomic import FilePath
from ..storage.output import produce
from ..tasks import Runner
from ..theory.diagram import PhaseDiagram
from ..theory.grid import checked_settings, solve_points
from ..theory.model import Model
from ..theory.points import Points
from ..theory.scan import MAX_MODELS, Scan, ScanSettings, scan_models
from ..theory.sweep import phase_diagram


def solve(
    model: Model,
    *,
    lam: Grid,
    a: Grid | None = None,
    method: str = "newton",
    damping: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Points:
    """Every quantity at each pair of `a` and `lam`, in the order given.

    The arrays are shaped (a, lam), less the axis of an argument that is a single number or None.
    The method "damped" takes its values from the plain iteration, which mixes in the share
    `damping` of each new iterate.
    """
    settings = checked_settings(model, lam, a, method, damping)
    for name, values in [("lam", settings.lam_grid), ("a", settings.a_grid)]:
        if isinstance(values, str):
            raise InputError(f"solve needs a value of {name}")
    points = solve_points(settings, Runner(jobs, progress=progress))
    i, j = (slice(None) if isinstance(x, str) or np.asarray(x).ndim else 0 for x in (a, lam))
    arrays = {name: values[i, j] for name, values in vars(points).items() if values.ndim == 2}
    return Points(a=points.a[i], lam=points.lam[j], **arrays)


def sweep(
    model: Model,
    *,
    lam: Grid | None = None,
    a: Grid | None = None,
    method: str = "newton",
    damping: float | None = None,
    output: FilePath | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> PhaseDiagram:
    """The phase diagram of a model, with its lines, optimum, best LASSO and Bayes floor.

    A grid that is left out frames the features, with 200 values of λ and 100 of a. With `output`
    the result is also written there, and an interrupted run carries on when called again.
    """
    settings = checked_settings(model, lam, a, method, damping)
    grids = {"lam_grid": settings.lam_grid, "a_grid": settings.a_grid}
    ascending: dict = {k: np.unique(x) for k, x in grids.items() if not isinstance(x, str)}
    settings = replace(settings, **ascending)
    runner = Runner(jobs, scheduler, progress)
    compute = partial(phase_diagram, settings)
    return produce(PhaseDiagram.KIND, settings, compute, runner, output, force)


def scan(
    *,
    alpha: Grid | None = None,
    rho0: Grid,
    noise: Grid,
    signal_var: float | None = None,
    prior: str | Mixture = "gauss",
    penalty: str = "scad",
    design: str | Sequence[float] = "gauss",
    matrix: ArrayLike | None = None,
    standardize: bool = False,
    output: FilePath | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Scan:
    """The optimum, the best LASSO and the Bayes floor of every model on a grid.

    With `output` the result is also written there, and an interrupted run carries on when called
    again.
    """
    shape, scaled, factor = designs.checked(design), None, None
    if matrix is not None:
        if alpha is not None or shape != "gauss":
            raise InputError("a matrix sets alpha and the design: leave them out")
        scaled, factor = designs.scaled_matrix(matrix, standardize)
        alpha, shape = scaled.shape[0] / scaled.shape[1], designs.of_matrix(scaled)
    elif alpha is None or standardize:
        raise InputError("scan needs alpha, or a matrix; standardize applies only to a matrix")
    grids = grid("alpha", alpha), grid("rho0", rho0), grid("noise", noise, zero=True)
    axes = [np.unique(values) for values in grids]
    if (count := math.prod(map(len, axes))) > MAX_MODELS:
        raise InputError(f"the scan has {count:,} models; the limit is {MAX_MODELS:,}")
    settings = ScanSettings(
        axes[0], axes[1], axes[2], signal_var, prior, penalty, shape, scaled, factor
    )
    compute = partial(scan_models, settings, settings.models())
    return produce(Scan.KIND, settings, compute, Runner(jobs, scheduler, progress), output, force)
