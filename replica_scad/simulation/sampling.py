"""Running the samples of a simulation and setting them beside the theory."""

import warnings
from dataclasses import fields, replace

import numpy as np

from ..common.records import Array
from ..errors import ConvergenceWarning
from ..running.tasks import Runner
from ..theory.diagram import PhaseDiagram
from ..theory.one_rsb.grid import solve_one_rsb
from ..theory.points import Points
from .control import run_twin
from .defaults import landmarks_of, theory_of
from .instability import COARSE_GRID, too_coarse
from .instance import blank, measure
from .result import Simulation, SimulationSettings

_PER_SAMPLE = [f.name for f in fields(Simulation) if "sample" in f.metadata.get("dims", ())]


def run_samples(
    settings: SimulationSettings, diagram: PhaseDiagram | None, runner: Runner
) -> Simulation:
    """The simulation, reusing the samples of the run that it extends."""
    earlier = runner.earlier
    a, lam, theory = settings.a, settings.lam_grid, theory_of(settings)
    if diagram is not None:
        _take_stored(theory, settings.rows, diagram)
    lam_at, lam_least = landmarks_of(settings)
    simulated = np.ones((len(a), len(lam)), bool)
    if settings.points == "solvable":
        simulated = theory.annealed.copy()
    elif settings.points == "imse":
        simulated = np.arange(len(lam)) == np.abs(lam - lam_least[:, None]).argmin(axis=1)[:, None]
    if settings.optimum:
        simulated[settings.optimum] = True
    paper = settings.cv and settings.instability == "paper"
    if paper and too_coarse(settings, theory, settings.n_grid[-1]).any():
        warnings.warn(COARSE_GRID, stacklevel=2)
    one_rsb = solve_one_rsb(settings.models, a, lam, theory.phase, runner) if settings.rsb else None

    arrays: dict[str, Array] = {}
    stored = {name: x for name in _PER_SAMPLE if (x := getattr(earlier, name, None)) is not None}
    shape = (len(settings.n_grid), int(settings.samples.max()))
    for k, (n, count) in enumerate(zip(settings.n_grid.tolist(), settings.samples, strict=True)):
        have = int(earlier.settings.samples[k]) if earlier else 0
        outcomes = [{name: x[k, sample] for name, x in stored.items()} for sample in range(have)]
        tasks = [(settings, simulated, n, sample) for sample in range(have, count)]
        outcomes += runner.map(measure, tasks, f"n={n}", first=have)
        for name, values in outcomes[0].items():
            whole = arrays.setdefault(name, blank((*shape, *values.shape), values))
            whole[k, :count] = [outcome[name] for outcome in outcomes]

    rows = settings.second_axis.fields(settings.rows)
    result = Simulation(
        settings=settings,
        n=settings.n_grid,
        lam=lam,
        simulated=simulated,
        lam_at=lam_at,
        theory=theory,
        one_rsb=one_rsb,
        **dict.fromkeys(_PER_SAMPLE) | arrays | rows,  # type: ignore[arg-type]
    )
    _warn_unconverged(result)
    if earlier and earlier.twin and np.array_equal(earlier.settings.samples, settings.samples):
        return replace(result, twin=earlier.twin)
    return replace(result, twin=run_twin(result, runner))


def _take_stored(theory: Points, values: Array, diagram: PhaseDiagram) -> None:
    """Put the diagram's own numbers wherever it has them, since it is what is being checked."""
    _, rows, stored_rows = np.intersect1d(
        values, getattr(diagram, diagram.axis), return_indices=True
    )
    _, columns, stored_columns = np.intersect1d(theory.lam, diagram.lam, return_indices=True)
    for name, solved in vars(theory).items():
        if np.ndim(solved) == 2:
            stored = getattr(diagram, name)[np.ix_(stored_rows, stored_columns)]
            solved[np.ix_(rows, columns)] = stored


def _warn_unconverged(result: Simulation) -> None:
    failed = result.ran & ~result.converged
    if result.literal_cv_error is not None:
        failed |= result.ran & np.isnan(result.literal_cv_error)
    if result.restart_converged is not None:
        failed |= result.ran & ~result.restart_converged.all(axis=2)
    if failed.any():
        message = (
            f"{failed.sum()} fits did not converge; they are flagged, and left out of the means"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
