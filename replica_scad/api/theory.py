"""solve and sweep."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..common.checks import Grid
from ..errors import InputError
from ..running.tasks import Runner
from ..storage.atomic import FilePath
from ..storage.output import produce
from ..theory.diagram import PhaseDiagram
from ..theory.grid import checked_settings, solve_points
from ..theory.model import Model
from ..theory.one_rsb import result as one_rsb
from ..theory.points import QUANTITIES, Points
from ..theory.sweep import phase_diagram


def solve(
    model: Model,
    *,
    lam: Grid,
    a: Grid | None = None,
    method: str = "newton",
    damping: float | None = None,
    rsb: bool = False,
    jobs: int | None = None,
    progress: bool = False,
) -> Points:
    """Solve the replica-symmetric equations (eq. 27) at each pair of `a` and `lam`.

    Parameters
    ----------
    model
        The Model to solve.
    lam, a
        Each a number, a list, or text such as "0.1:10:50" for 50 log-spaced values. They keep the
        order given. LASSO takes no `a`.
    method
        "newton", or "damped" to take the values from the plain iteration.
    damping
        The share of each new iterate that the damped iteration mixes in; 0.3 by default.
    rsb
        Also solve for the 1RSB ground state at the unstable points, as `one_rsb`.
    jobs
        The number of workers. By default every core is used once the work proves long.
    progress
        Show a progress bar on standard error.

    Returns
    -------
    Points, with arrays shaped (a, lam), less the axis of an argument that is one number or None.

    Examples
    --------
    >>> from replica_scad import Model, solve
    >>> points = solve(Model(alpha=0.5, rho0=0.2, noise=0.1), lam=[2, 0.8, 0.5], a=3)
    >>> points.phase.tolist()
    ['rs', 'rsb', 'none']
    """
    settings = checked_settings(model, lam, a, method, damping, rsb)
    for name, values in [("lam", settings.lam_grid), ("a", settings.a_grid)]:
        if isinstance(values, str):
            raise InputError(f"solve needs a value of {name}")
    points = solve_points(settings, Runner(jobs, progress=progress))
    i, j = (slice(None) if isinstance(x, str) or np.asarray(x).ndim else 0 for x in (a, lam))
    arrays = {name: getattr(points, name)[i, j] for name in ("phase", "annealed", *QUANTITIES)}
    ground = points.one_rsb and one_rsb.take(points.one_rsb, i, j)
    return Points(a=points.a[i], lam=points.lam[j], one_rsb=ground, **arrays)


def sweep(
    model: Model,
    *,
    lam: Grid | None = None,
    a: Grid | None = None,
    method: str = "newton",
    damping: float | None = None,
    rsb: bool = False,
    output: FilePath | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> PhaseDiagram:
    """Compute the phase diagram of a model, with its lines, optimum, best LASSO and Bayes floor.

    Parameters
    ----------
    model
        The Model to solve.
    lam, a
        The grids, given as for `solve`, and then sorted. A grid that is left out frames the lines
        and the optimum, with 200 values of λ and 100 of a.
    method, damping, rsb, jobs, progress
        As for `solve`.
    output
        A result file to write as well. An interrupted run then carries on when called again.
    force
        Replace an `output` that holds something else.
    scheduler
        The address of a dask.distributed cluster to run on.

    Returns
    -------
    A PhaseDiagram, with arrays shaped (a, lam). Its optimum does not depend on the grid.

    Examples
    --------
    >>> from replica_scad import Model, sweep
    >>> diagram = sweep(Model(alpha=0.5, rho0=0.2, noise=0.1))
    >>> diagram.input_mse.shape
    (100, 200)
    >>> round(diagram.optimum.input_mse / diagram.lasso.input_mse, 2)
    0.77
    """
    settings = checked_settings(model, lam, a, method, damping, rsb)
    grids = {"lam_grid": settings.lam_grid, "a_grid": settings.a_grid}
    ascending: dict = {k: np.unique(x) for k, x in grids.items() if not isinstance(x, str)}
    settings = replace(settings, **ascending)
    runner = Runner(jobs, scheduler, progress)
    compute = partial(phase_diagram, settings)
    return produce(PhaseDiagram.KIND, settings, compute, runner, output, force)
