"""solve and sweep."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..common.checks import Grid, grid, is_grid
from ..errors import InputError
from ..running.tasks import Runner
from ..storage.atomic import FilePath
from ..storage.output import produce
from ..theory.axis import checked_values
from ..theory.diagram import PhaseDiagram, SweepSettings
from ..theory.grid import DEFAULT_LAM_COUNT, check_size, checked_settings, solve_points
from ..theory.model import Model, checked_model, noise_name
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
        order given. LASSO takes no `a`, and is the limit a = ∞ of the others.
        With a ridge, `lam` may be 0.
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
    return replace(points, a=points.a[i], lam=points.lam[j], one_rsb=ground, **arrays)


def sweep(
    model: Model,
    *,
    lam: Grid | None = None,
    a: Grid | None = None,
    alpha: Grid | None = None,
    rho0: Grid | None = None,
    noise: Grid | None = None,
    snr: Grid | None = None,
    ridge: Grid | None = None,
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
    alpha, rho0, noise, snr, ridge
        One of these can be a grid, at a single `a`. It is then the second axis in place of a. A
        number just replaces the model's own, and `ridge="best"` tunes the ridge with λ and a.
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
    A PhaseDiagram, with arrays shaped (second axis, lam). Its optimum does not depend on the grid,
    except that it keeps within the ends of a second axis other than a.

    Examples
    --------
    >>> from replica_scad import Model, sweep
    >>> diagram = sweep(Model(alpha=0.5, rho0=0.2, noise=0.1))
    >>> diagram.input_mse.shape
    (100, 200)
    >>> round(diagram.optimum.input_mse / diagram.lasso.input_mse, 2)
    0.77
    >>> sweep(Model(alpha=0.5, rho0=0.2, snr=20), a=3.7, alpha=[0.4, 0.5, 0.6]).axis
    'alpha'
    """
    numbers = {"alpha": alpha, "rho0": rho0, "noise": noise, "snr": snr, "ridge": ridge}
    given = {name: value for name, value in numbers.items() if value is not None}
    plane, last = _plane(checked_model(model), given, rsb)
    settings = _ascending(replace(checked_settings(last, lam, a, method, damping, rsb), **plane))
    if settings.axis_grid is not None:
        _check_plane(settings, last, len(settings.axis_grid))
    runner = Runner(jobs, scheduler, progress)
    compute = partial(phase_diagram, settings)
    return produce(PhaseDiagram.KIND, settings, compute, runner, output, force)


def _plane(model: Model, numbers: dict[str, Any], rsb: bool) -> tuple[dict[str, Any], Model]:
    """The settings that follow from `numbers` in place of the model's own, and the last row."""
    best = isinstance(numbers.get("ridge"), str) and numbers["ridge"] == "best"
    varying = [name for name, value in numbers.items() if is_grid(value)]
    if len(varying) + best > 1:
        listed = " and ".join(varying + ["the best ridge"] * best)
        raise InputError(f"a diagram has one axis beside lam, not {listed}: scan takes several")
    if "noise" in numbers and "snr" in numbers:
        raise InputError("give noise or snr, not both: each sets the other")
    if best and rsb:
        raise InputError("1RSB needs a given ridge: find the best one first, then give its value")
    if "noise" in numbers and model.real_signal:  # that of each real row
        halved = grid("noise", numbers["noise"], zero=True) / 2
        numbers = numbers | {"noise": halved if "noise" in varying else halved.item()}
    fixed = {name: numbers[name] for name in numbers if name not in varying}
    model = model.varied(**fixed | ({"ridge": 0} if best else {})) if fixed else model
    if not varying:
        return {"best_ridge": best}, model
    [name] = varying
    values = np.unique(checked_values(name, model, numbers[name]))
    first = model.varied(**{name: values[0]})
    held = noise_name(first) + " signal_var" * ("signal_var" not in first.derived)
    plane = {"model": first, "axis": name, "axis_grid": values, "held": held}
    return plane, first.varied(**{name: values[-1]})


def _ascending(settings: SweepSettings) -> SweepSettings:
    lam, a = settings.lam_grid, settings.a_grid
    if not isinstance(lam, str) and (lam := np.unique(lam))[0] == 0:
        raise InputError(
            "lam must be positive in a sweep, whose axis is logarithmic; solve takes 0"
        )
    if not isinstance(a, str) and (a := np.unique(a))[-1] == np.inf and settings.model.J.has_a:
        raise InputError("a must be finite in a sweep: its limit is the penalty 'lasso'")
    return replace(settings, lam_grid=lam, a_grid=a)


def _check_plane(settings: SweepSettings, last: Model, rows: int) -> None:
    lam, a, axis = settings.lam_grid, settings.a_grid, settings.axis
    if isinstance(a, str) or len(a) > 1:
        raise InputError(f"a plane of lam and {axis} needs one value of a, such as 3.7")
    if a[0] <= last.a_min:
        raise InputError(f"there is no RS solution at this a: it must exceed {last.a_min:g}")
    check_size(DEFAULT_LAM_COUNT if isinstance(lam, str) else len(lam), rows, axis)
