"""simulate."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..common.checks import Grid, checked_seed, grid, one_of, whole
from ..common.records import Array
from ..errors import InputError
from ..exports import check_table_output, csv_blocks
from ..fitting.cv.stability import RULES
from ..quantities import AXES
from ..running.tasks import Runner
from ..simulation import limits
from ..simulation.defaults import default_size, with_points
from ..simulation.ensemble import draw, row_count
from ..simulation.result import Simulation, SimulationSettings
from ..simulation.sampling import run_samples
from ..storage.atomic import FilePath, write_atomically
from ..storage.hdf5 import as_result
from ..storage.output import produce
from ..theory.diagram import PhaseDiagram
from ..theory.grid import checked_settings
from ..theory.model import Model
from ..theory.one_rsb.grid import check_model

WholeNumbers = int | str | Sequence[int]
_MIN_ROWS = 3  # leaving one out must still leave a fit


def simulate(
    model: Model | PhaseDiagram | FilePath,
    *,
    lam: Grid | None = None,
    a: Grid | None = None,
    n: WholeNumbers | None = None,
    samples: WholeNumbers = 30,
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
    diagram = None if isinstance(model, Model) else as_result(model)
    if diagram and not isinstance(diagram, PhaseDiagram):
        raise InputError(f"simulate needs a model or a phase file, not a {diagram.KIND} file")
    paths = [x for x in (model, output, save_data) if isinstance(x, str | os.PathLike)]
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError("the diagram, the output and the saved data must be different files")
    runner, along_imse = Runner(jobs, scheduler, progress), isinstance(lam, str) and lam == "imse"
    lam = None if along_imse else lam
    plane, ends = _plane(diagram.model if diagram else model, diagram, lam, {"a": a} | rows)
    for each in ends if rsb else ():
        check_model(each)
    sizes, counts = _sizes_and_counts(ends[0], default_size(ends[-1]) if n is None else n, samples)
    asked = SimulationSettings(
        **plane,
        points="imse" if along_imse else "grid",
        n_grid=sizes,
        samples=counts,
        cv=_checked_cv(cv, row_count(ends[0], sizes[0])),
        instability=one_of("instability", instability, RULES),
        seed=checked_seed(seed),
        restarts=whole("restarts", restarts, 0),
        timing=bool(timing),
        rsb=bool(rsb),
    )
    limits.check_instances(ends[-1], int(sizes[-1]), counts.sum(), restarts)
    settings = with_points(asked, diagram)
    limits.check_fits(settings)

    def compute(runner: Runner) -> Simulation:
        if save_data is not None:
            _save_instance(settings, Path(save_data), force)
        return run_samples(settings, diagram, runner)

    return produce(Simulation.KIND, settings, compute, runner, output, force, growing=["samples"])


def _plane(
    model: Any, diagram: PhaseDiagram | None, lam: Grid | None, rows: dict[str, Grid | None]
) -> tuple[dict[str, Any], list[Model]]:
    """The settings of the plane, with an empty grid where none is given; and its end models."""
    checked_settings(model, lam, rows["a"], "newton", None)
    name = diagram.axis if diagram else "a"
    for other, values in rows.items():
        if one_of("argument", other, AXES) != name and values is not None:
            raise InputError(
                f"the {'diagram' if diagram else 'model'} sets {other}: leave it out, "
                f"or simulate a sweep over {other}"
            )
    plane = {"model": model, "lam_grid": np.unique([] if lam is None else grid("lam", lam))}
    given = rows.get(name)
    if diagram is None or name == "a":
        plane["a_grid"] = np.unique([] if given is None else model.J.a_grid(given))
        return plane, [model]
    axis, held = diagram.second_axis, diagram.settings.held
    values = np.unique([] if given is None else axis.checked(given))
    ends = axis.models_at((values if values.size else getattr(diagram, name))[[0, -1]])
    return plane | {"a_grid": diagram.a[:1], "axis": name, "axis_grid": values, "held": held}, ends


def _sizes_and_counts(model: Model, n: WholeNumbers, samples: WholeNumbers) -> tuple[Array, Array]:
    """The ascending sizes, and the number of samples of each."""
    sizes, matrix = _whole_numbers("n", n), model.matrix
    if matrix is not None and np.any(sizes != matrix.shape[1]):
        raise InputError(f"the matrix has {matrix.shape[1]} columns, which sets n: leave n out")
    counts = _whole_numbers("samples", samples)
    if len(counts) not in (1, len(sizes)):
        raise InputError(f"samples needs one count, or one for each of the {len(sizes)} sizes")
    least, rows = sizes.min(), row_count(model, sizes.min())
    if rows < _MIN_ROWS and matrix is not None:
        raise InputError(f"a simulation needs a matrix of {_MIN_ROWS} rows or more, not {rows}")
    if rows < _MIN_ROWS:
        raise InputError(f"n = {least} gives {rows} rows at this alpha; {_MIN_ROWS} are needed")
    listed = not isinstance(model.design, str) and matrix is None
    if listed and np.mean(np.array(model.design) > 0) * min(rows, least) < 1:
        raise InputError(f"n = {least} is too small to hold a singular value above 0: raise n")
    ascending, first = np.unique(sizes, return_index=True)
    return ascending, np.broadcast_to(counts, sizes.shape)[first]


def _whole_numbers(name: str, values: WholeNumbers) -> Array:
    numbers = grid(name, values)
    spaced = isinstance(values, str) and ":" in values
    if not spaced and np.any(numbers != np.rint(numbers)):
        raise InputError(f"{name} must be whole numbers, not {values}")
    # Anything this large passes a limit, whose message is the clearer one.
    return np.clip(np.rint(numbers), 1, 10**12).astype(np.int64)


def _checked_cv(cv: str | int | None, rows: int) -> str | None:
    if cv is None:
        return None
    if (word := str(cv)) in ("approx", "loo") or (word.isdecimal() and 2 <= float(word) <= rows):
        return word
    raise InputError(f"cv must be approx, loo or a number of folds from 2 to {rows}, not {cv!r}")


def _save_instance(settings: SimulationSettings, path: Path, force: bool) -> None:
    check_table_output(path)
    matrix, y, _ = draw(settings.models[0], int(settings.n_grid[0]), settings.seed, 0)
    columns = {"y": y} | {f"x{j + 1}": column for j, column in enumerate(matrix.T)}
    text = "".join(csv_blocks(columns)).encode()
    if path.is_file() and not force and path.read_bytes() != text:
        raise InputError(f"{path} holds another table: use --force to replace it")
    write_atomically(path, text)
