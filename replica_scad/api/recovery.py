"""recovery."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.checks import Grid, checked_seed, grid, not_negative, whole
from ..common.records import Array
from ..errors import InputError
from ..priors import Mixture
from ..running.tasks import Runner
from ..signals import Signal
from ..storage.atomic import FilePath
from ..storage.output import produce
from ..theory.model import Model
from ..theory.recovery.result import Recovery, RecoverySettings
from ..theory.recovery.thresholds import thresholds
from ..theory.solver.rows import MAX_A

MAX_THRESHOLDS = 10_000_000  # some hours of CPU time


def recovery(
    *,
    rho0: Grid,
    a: Grid | None = None,
    penalty: str = "scad",
    prior: str | Mixture = "gauss",
    design: str | Sequence[float] = "gauss",
    ridge: float = 0.0,
    n: int | None = None,
    samples: int | None = None,
    seed: int | None = None,
    output: FilePath | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Recovery:
    """How many noiseless measurements recover a signal exactly, as α = M/N.

    For a penalty with an a, the threshold is the least α at which the path stays stable while λ is
    annealed to 0. It is sufficient, not necessary: at small a, fits recover well below it.

    Parameters
    ----------
    rho0
        The shares of non-zeros: a number, a sequence, or "LOW:HIGH:COUNT". They are sorted.
    a
        Values of a to give thresholds for, beside the best one. They are sorted. LASSO takes none.
    penalty, prior, design
        As for `Model`. The size of the non-zeros plays no part.
    ridge
        It must be 0, since nothing is recovered exactly with a ridge.
    n
        Also fit instances with this many unknowns, to measure the α at which half are recovered.
        That is done at every density, for each a and for the best.
    samples
        With `n`, how many searches measure each point: 20 by default. A search takes six fits.
    seed
        With `n`, the seed of all instances: 0 by default.
    output
        Also write the result to this file. An interrupted run carries on when called again, and
        more `samples` extend a finished one.
    force
        Replace an `output` that holds something else.
    jobs
        The number of workers. By default all cores are used, once the work proves long enough.
    scheduler
        The address of a dask.distributed cluster to run on.
    progress
        Show a progress bar for long work.

    Returns
    -------
    A Recovery: the thresholds at each a and at the best, LASSO's, and that of message passing.

    Examples
    --------
    >>> found = recovery(rho0=0.2, a=3.7)
    >>> print(f"{found.alpha[0, 0]:.4f} at a = 3.7, and {found.alpha_lasso[0]:.4f} for LASSO")
    0.4407 at a = 3.7, and 0.5111 for LASSO
    >>> print(f"{found.alpha_best[0]:.4f} at a = {found.a_best[0]:.1f}")
    0.3781 at a = 17.9
    """
    if not_negative("ridge", ridge):
        raise InputError(
            "with a ridge nothing is recovered exactly, as it shrinks every value even at λ = 0: "
            "sweep with noise 0 gives the error that is left"
        )
    densities = np.unique(grid("rho0", rho0))
    for end in densities[[0, -1]]:
        model = Model(1, end, 0, prior=prior, penalty=penalty, design=design)  # type: ignore[arg-type]
    if isinstance(model.prior, Signal):
        raise InputError("a signal fixes rho0, which recovery varies: sweep its model at noise 0")
    a_grid = None if a is None else _checked_a(model, a, len(densities))
    settings = RecoverySettings(densities, a_grid, model.penalty, model.prior, model.design)
    if n is not None:
        from ..simulation import recovery as fits  # only these need the fitter

        n, samples = whole("n", n, fits.MIN_N), whole("samples", 20 if samples is None else samples)
        seed = checked_seed(0 if seed is None else seed)
        settings = replace(settings, n=n, samples=samples, seed=seed)
        fits.check_size(settings)
    elif samples is not None or seed is not None:
        name = "seed" if samples is None else "samples"
        raise InputError(f"{name} applies only to fits: give their size n as well")

    def compute(runner: Runner) -> Recovery:
        theory = thresholds(settings, runner)
        return theory if n is None else fits.with_fits(theory, runner)

    runner = Runner(jobs, scheduler, progress)
    return produce(Recovery.KIND, settings, compute, runner, output, force, growing=["samples"])


def _checked_a(model: Model, a: Grid, densities: int) -> Array | None:
    values = np.unique(model.J.a_grid(a))
    if not model.J.has_a:
        return None
    if values[-1] > MAX_A:
        raise InputError(f"a must be at most {MAX_A:g}: for a = ∞ use the penalty lasso")
    if (count := densities * len(values)) > MAX_THRESHOLDS:
        raise InputError(f"this asks for {count:,} thresholds; the limit is {MAX_THRESHOLDS:,}")
    return values
