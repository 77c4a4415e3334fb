"""scan."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.checks import Grid, grid, is_grid
from ..errors import InputError
from ..penalties import Penalty
from ..priors import Mixture
from ..running.tasks import Runner
from ..storage.atomic import FilePath
from ..storage.output import produce
from ..theory.model import family_of, model_of
from ..theory.scan import MAX_MODELS, Scan, ScanSettings, scan_models


def scan(
    *,
    alpha: Grid | None = None,
    rho0: Grid | None = None,
    noise: Grid | None = None,
    snr: Grid | None = None,
    signal_var: float | None = None,
    prior: str | Mixture = "gauss",
    penalty: str | Penalty = "scad",
    ridge: float | str = 0.0,
    design: str | Sequence[float] = "gauss",
    signal: ArrayLike | None = None,
    matrix: ArrayLike | None = None,
    raw_noise: float | None = None,
    standardize: bool = False,
    real_signal: bool = False,
    output: FilePath | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Scan:
    """Find the optimum, the best LASSO and the Bayes floor of every model on a grid.

    Parameters
    ----------
    alpha, rho0, noise, snr
        Each a number, a list, or text such as "0.1:2:30" for 30 log-spaced values. `snr` stands in
        place of `noise`, and its range is evenly spaced in dB.
    signal_var, prior, penalty, design
        As for Model; all the models share them.
    ridge
        As for Model, or "best" to tune it in each model.
    signal, matrix, raw_noise, standardize, real_signal
        As for `Model.from_matrix`. A signal sets `rho0`, and a matrix `alpha` and `design`.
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
    if is_grid(ridge):
        raise InputError("scan takes one ridge, or best: sweep varies it, at a fixed a")
    given = {"alpha": alpha, "rho0": rho0, "noise": noise, "snr": snr}
    axes = {k: np.unique(grid(k, x, k == "noise")) for k, x in given.items() if x is not None}
    if (count := math.prod(map(len, axes.values()))) > MAX_MODELS:
        raise InputError(f"the scan has {count:,} models; the limit is {MAX_MODELS:,}")
    first = model_of(
        **given | {name: values[0] for name, values in axes.items()},
        signal_var=signal_var,
        prior=prior,
        penalty=penalty,
        ridge=0 if ridge == "best" else ridge,
        design=design,
        signal=signal,
        matrix=matrix,
        raw_noise=raw_noise,
        standardize=standardize,
        real_signal=real_signal,
    )
    if first.real_signal and "noise" in axes:
        axes["noise"] /= 2  # that of each real row
    set_by_files = ["alpha", "rho0"] + ["noise"] * (snr is None)
    axes = {name: np.array([getattr(first, name)]) for name in set_by_files} | axes
    grids: dict[str, Any] = {f"{name}_grid": values for name, values in axes.items()}
    settings = ScanSettings(**grids, best_ridge=ridge == "best", **family_of(first))
    compute = partial(scan_models, settings, settings.models())
    return produce(Scan.KIND, settings, compute, Runner(jobs, scheduler, progress), output, force)
