"""simulate."""

import os
from pathlib import Path

from ..common.checks import Grid
from ..errors import InputError
from ..exports import check_table_output, csv_blocks
from ..running.tasks import Runner
from ..simulation.defaults import DEFAULT_SAMPLES
from ..simulation.ensemble import draw
from ..simulation.request import WholeNumbers, requested
from ..simulation.result import Simulation, SimulationSettings
from ..simulation.sampling import run_samples
from ..storage.atomic import FilePath, write_atomically
from ..storage.hdf5 import as_result, load
from ..storage.output import produce
from ..theory.diagram import PhaseDiagram
from ..theory.model import Model


def simulate(
    model: Model | PhaseDiagram | FilePath,
    *,
    lam: Grid | None = None,
    a: Grid | None = None,
    n: WholeNumbers | None = None,
    samples: WholeNumbers = DEFAULT_SAMPLES,
    seed: int = 0,
    cv: str | int | None = None,
    instability: str = "auto",
    restarts: int = 0,
    timing: bool = False,
    save_data: FilePath | None = None,
    output: FilePath | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    rsb: bool = False,
    **rows: Grid | None,
) -> Simulation:
    """Fit random instances of a model by annealed coordinate descent, beside the theory.

    Each instance has its own signal and noise, and its own matrix unless the model comes from
    `Model.from_matrix`: then every fit is made on that very matrix, and the verdict sets it
    beside its randomly rotated twin, with up to eight times the `samples` at the optimum.

    Parameters
    ----------
    model
        A Model, or a phase diagram or its file, whose stored numbers are then the theory.
    lam, a
        By default the sweep's optimum, and a few values that span the stable region. With a given
        matrix, `rsb` or `cv` they reach into the unstable one, and with `cv` in finer steps.
        lam="imse" pairs each a with the λ of its least error.
    n
        One size N or several; by default about 700/√alpha. A given matrix sets it.
    samples
        How many instances, for all sizes or for each.
    seed
        Fixes every instance, whatever the workers and the other sizes.
    cv
        "approx" adds the leave-one-out formula and the instability point; "loo" or a number of
        folds adds literal CV to those.
    instability
        The rule that finds that point: "auto", or "paper" for the published one.
    restarts
        How often to solve each point again from a random start, without annealing.
    timing
        Also store the CPU time of the descent and of the formula.
    save_data
        Write the first instance there, as a table with the response `y`.
    output
        Also write the result there. An interrupted run carries on when called again, and more
        `samples` extend a finished one.
    force
        Replace a file that holds something else.
    jobs, scheduler
        The number of workers, by default all cores when that pays; or the address of a dask
        cluster.
    progress
        Show a progress bar.
    rsb
        Also solve for the 1RSB ground state wherever the RS solution is unstable or absent. It
        needs the Gaussian design, and does not enter the verdict.
    **rows
        For a diagram over alpha, rho0, noise, snr or ridge: values under that name, in place of
        `a`. By default they are the two ends and the middle, with the optimum among them.

    Returns
    -------
    A Simulation. It holds every fit's errors, and its `summary()` has the verdict.

    Examples
    --------
    >>> model = Model(0.5, 0.2, 0.1, design="orthogonal")
    >>> result = simulate(model, a=10, lam=[0.5, 1], n=200, samples=10)
    >>> result.input_mse.shape
    (1, 10, 1, 2)
    >>> result.summary()["verdict"]["agrees"]
    True
    """
    source = model if isinstance(model, Model) else as_result(model)
    if not isinstance(source, Model | PhaseDiagram):
        raise InputError(f"simulate needs a model or a phase file, not a {source.KIND} file")
    paths = [os.path.realpath(x) for x in (output, save_data) if x is not None]
    if isinstance(model, str | Path):
        paths.append(os.path.realpath(model))
    if len(set(paths)) < len(paths):
        raise InputError("the diagram, the output and the saved data must be different files")
    runner = Runner(jobs, scheduler, progress)
    settings = requested(
        source,
        lam=lam,
        a=a,
        n=n,
        samples=samples,
        seed=seed,
        cv=cv,
        instability=instability,
        restarts=restarts,
        timing=timing,
        rsb=rsb,
        rows=rows,
    )

    def compute(runner: Runner) -> Simulation:
        if save_data is not None:
            _save_instance(settings, Path(save_data), force)
        # `produce` has made sure that a file here holds this run, with no more samples.
        earlier = load(output) if output and Path(output).exists() and not force else None
        diagram = source if isinstance(source, PhaseDiagram) else None
        return run_samples(settings, diagram, earlier, runner)

    return produce(Simulation.KIND, settings, compute, runner, output, force, growing=["samples"])


def _save_instance(settings: SimulationSettings, path: Path, force: bool) -> None:
    check_table_output(path)
    matrix, y, _ = draw(settings.models[0], int(settings.n_grid[0]), settings.seed, 0)
    columns = {"y": y} | {f"x{j + 1}": column for j, column in enumerate(matrix.T)}
    text = "".join(csv_blocks(columns)).encode()
    if path.is_file() and not force and path.read_bytes() != text:
        raise InputError(f"{path} holds another table: use --force to replace it")
    write_atomically(path, text)
