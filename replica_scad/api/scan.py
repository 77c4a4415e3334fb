"""scan."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import designs
from ..common.checks import Grid, grid
from ..errors import InputError
from ..priors import Mixture
from ..running.tasks import Runner
from ..storage.atomic import FilePath
from ..storage.output import produce
from ..theory.scan import MAX_MODELS, Scan, ScanSettings, scan_models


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
    """Find the optimum, the best LASSO and the Bayes floor of every model on a grid.

    Parameters
    ----------
    alpha, rho0, noise
        Each a number, a list, or text such as "0.1:2:30" for 30 log-spaced values.
    signal_var, prior, penalty, design
        As for Model; all the models share them.
    matrix, standardize
        A matrix of your own in place of `alpha` and `design`, as for `Model.from_matrix`.
    output, force, jobs, scheduler, progress
        As for `sweep`.

    Returns
    -------
    A Scan, with arrays shaped (alpha, rho0, noise).

    Examples
    --------
    >>> from replica_scad import scan
    >>> models = scan(alpha=[0.5, 1], rho0=0.2, noise=0.1)
    >>> models.gain.ravel().round(1).tolist()
    [1.3, 1.5]
    """
    shape, scaled, factor = designs.checked(design), None, None
    if matrix is not None:
        if alpha is not None or shape != "gauss":
            raise InputError("a matrix sets alpha and the design: leave them out")
        given = designs.scaled_matrix(matrix, standardize, False, False)
        scaled, factor = given["matrix"], given["matrix_factor"]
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
