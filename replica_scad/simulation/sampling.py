"""Running the samples of a simulation, and those of a given matrix's twin."""

import warnings
from dataclasses import fields, replace

import numpy as np

from ..common.records import Array
from ..errors import ConvergenceWarning
from ..running.tasks import Outcome, Runner
from ..theory.diagram import PhaseDiagram
from ..theory.one_rsb.grid import solve_one_rsb
from ..theory.profiles import landmarks
from .defaults import theory_of
from .ensemble import Instance, rotated, stream
from .instability import COARSE_GRID, too_coarse
from .instance import blank, measure
from .result import Simulation
from .samples import SimulationSettings, Twin
from .verdict import MOST_PAIRS, error_ratio, judged, leading

_PER_SAMPLE = [f.name for f in fields(Simulation) if "sample" in f.metadata.get("dims", ())]
_ON_THE_GRID = [f.name for f in fields(Twin) if "lam" in f.metadata["dims"]]
_ROUND = 30  # the least number of pairs between two looks at them
_BATCH = 10  # samples that share one rotation, which costs as much as a few fits


def run_samples(
    settings: SimulationSettings, diagram: PhaseDiagram | None, runner: Runner
) -> Simulation:
    """The simulation, reusing the samples of the run that it extends."""
    a, lam, earlier = settings.a, settings.lam_grid, runner.earlier
    axis, theory = settings.second_axis, theory_of(settings, diagram)
    lam_at, lam_least = landmarks(axis.rows(settings.rows))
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

    result = Simulation(
        settings=settings,
        n=settings.n_grid,
        lam=lam,
        simulated=simulated,
        lam_at=lam_at,
        theory=theory,
        one_rsb=one_rsb,
        **dict.fromkeys(_PER_SAMPLE) | arrays | axis.fields(settings.rows),  # type: ignore[arg-type]
    )
    _warn_unconverged(result)
    if earlier and earlier.twin and np.array_equal(earlier.settings.samples, settings.samples):
        return replace(result, twin=earlier.twin)
    return replace(result, twin=_run_twin(result, runner))


def _warn_unconverged(result: Simulation) -> None:
    failed = result.ran & ~result.converged
    if result.literal_cv_error is not None:
        failed |= result.ran & np.isnan(result.literal_cv_error)
    if result.restart_converged is not None:
        failed |= result.ran & ~result.restart_converged.all(axis=2)
    if failed.any():
        message = "fits did not converge; they are flagged, and left out of the means"
        warnings.warn(f"{failed.sum()} {message}", ConvergenceWarning, stacklevel=2)


def _run_twin(result: Simulation, runner: Runner) -> Twin | None:
    """The twin at the judged points, then more pairs at the optimum until they give an answer.

    It has the size and the singular values of the matrix, and none of its structure. Where the two
    differ on the same signals and noise, that structure is the cause, and not finite size.
    """
    model, count = result.model, int(result.settings.samples[0])
    if model.matrix is None or (point := leading(result)) is None:
        return None
    plain = replace(result.settings, cv=None, restarts=0, timing=False)
    only = np.zeros_like(result.simulated)
    only[point] = True

    def fits(kind: str, samples: range, where: Array = only) -> Outcome:
        # The label names the tasks in a checkpoint, and `samples` may grow between two runs.
        label = f"{kind} {samples.start} to {samples.stop}"
        found = runner.in_parts(_batch, samples, _BATCH, label, plain, kind, where)
        return {name: x[None] for name, x in found.items()}

    def errors(found: Outcome) -> Array:
        return np.where(found["converged"], found["input_mse"], np.nan)[0, :, *point]

    grid = fits("twin", range(count), judged(result) | only)
    twin = Twin(**grid, on_matrix=errors(vars(result)), on_twin=errors(grid))
    if model.signal is not None and len(model.signal) == result.n[0]:
        twin = replace(twin, in_own_order=errors(fits("signal", range(count))))
    most = MOST_PAIRS * count
    while 1 < (done := len(twin.on_twin)) < most and error_ratio(result, twin)["alike"] is None:
        more = range(done, min(done + max(_ROUND, count), most))
        on_matrix = np.append(twin.on_matrix, errors(fits("matrix", more)))
        on_twin = np.append(twin.on_twin, errors(fits("twin", more)))
        twin = replace(twin, on_matrix=on_matrix, on_twin=on_twin)
    return twin


def _batch(samples: range, settings: SimulationSettings, kind: str, where: Array) -> Outcome:
    """These samples on the "matrix" or on its "twin", or with the model's very "signal"."""
    model, n = settings.model, int(settings.n_grid[0])
    assert model.matrix is not None
    matrix = model.matrix
    if kind == "twin":
        matrix = rotated(matrix, stream(settings.seed, n, samples[0], 1))

    def alter(instance: Instance) -> Instance:
        given, y, drawn = instance
        signal = model.signal if kind == "signal" and model.signal is not None else drawn
        return matrix, matrix @ signal + (y - given @ drawn), signal

    found = [measure(settings, where, n, sample, alter) for sample in samples]
    return {name: np.array([each[name] for each in found]) for name in _ON_THE_GRID}
