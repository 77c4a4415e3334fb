"""simulate."""

from pathlib import Path

from ..checks import Grid
from ..errors import InputError
from ..simulation.ensemble import draw
from ..simulation.plan import DEFAULT_SAMPLES, Counts, plan
from ..simulation.result import Simulation, SimulationSettings
from ..simulation.sampling import run_samples
from ..storage.atomic import FilePath, write_atomically
from ..storage.export import check_table_output, csv_blocks
from ..storage.hdf5 import as_result, load
from ..storage.output import produce
from ..tasks import Runner
from ..theory.diagram import PhaseDiagram
from ..theory.model import Model


def simulate(
    model: Model | PhaseDiagram | FilePath,
    *,
    lam: Grid | None = None,
    a: Grid | None = None,
    n: Counts | None = None,
    samples: Counts = DEFAULT_SAMPLES,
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
) -> Simulation:
    """Fit random instances of a model by annealed coordinate descent, beside the theory.

    model: a Model, or a diagram or its file, whose stored numbers are then the theory.
    lam, a: by default a few that span the stable region. lam="imse" pairs each a with the λ of
        its least error.
    n: the sizes N. samples: how many instances, for all sizes or for each.
    cv: "approx" adds the leave-one-out formula and the instability point; "loo" or a number of
        folds adds literal CV to those.
    restarts: how often to solve each point again from a random start, without annealing.
    timing: also store the CPU time of the descent and of the formula.
    save_data: write the first instance there, as a table with the response `y`.
    output: also write the result there. An interrupted run carries on when called again, and more
        `samples` extend a finished one.
    """
    source = model if isinstance(model, Model) else as_result(model)
    if not isinstance(source, Model | PhaseDiagram):
        raise InputError(f"simulate needs a model or a phase file, not a {source.KIND} file")
    paths = [Path(x).resolve() for x in (output, save_data) if x is not None]
    if isinstance(model, str | Path):
        paths.append(Path(model).resolve())
    if len(set(paths)) < len(paths):
        raise InputError("the diagram, the output and the saved data must be different files")
    runner = Runner(jobs, scheduler, progress)
    settings = plan(source, lam, a, n, samples, seed, cv, instability, restarts, timing)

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
    design, y, _ = draw(settings.model, int(settings.n_grid[0]), settings.seed, 0)
    columns = {"y": y} | {f"x{j + 1}": column for j, column in enumerate(design.T)}
    text = "".join(csv_blocks(columns)).encode()
    if path.is_file() and not force and path.read_bytes() != text:
        raise InputError(f"{path} holds another table: use --force to replace it")
    write_atomically(path, text)
