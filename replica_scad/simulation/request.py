"""Checking what a simulation is asked for, before any work is done."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.checks import Grid, checked_seed, grid, one_of, whole
from ..common.records import Array
from ..errors import InputError
from ..fitting.cv.stability import RULES
from ..theory.axis import AXES
from ..theory.diagram import PhaseDiagram
from ..theory.grid import checked_settings
from ..theory.model import Model
from ..theory.one_rsb.grid import check_model
from . import limits
from .defaults import default_size, with_points
from .ensemble import row_count
from .samples import SimulationSettings

WholeNumbers = int | str | Sequence[int]
_MIN_ROWS = 3  # leaving one out must still leave a fit


def requested(
    source: Model | PhaseDiagram,
    *,
    lam: Grid | None,
    a: Grid | None,
    n: WholeNumbers | None,
    samples: WholeNumbers,
    seed: int,
    cv: str | int | None,
    instability: str,
    restarts: int,
    timing: bool,
    rsb: bool,
    rows: dict[str, Grid | None],
) -> SimulationSettings:
    """Checked settings. Grids that are left out come from the model's diagram."""
    model = source.model if isinstance(source, PhaseDiagram) else source
    along_imse = isinstance(lam, str) and lam == "imse"
    checked_settings(model, None if along_imse else lam, a, "newton", None)
    diagram = source if isinstance(source, PhaseDiagram) else None
    plane, ends = _plane(model, diagram, a, rows)
    for each in ends * rsb:
        check_model(each)
    sizes, counts = _sizes_and_counts(ends[0], default_size(ends[-1]) if n is None else n, samples)
    fewest = row_count(ends[0], int(sizes[0]))
    method = None if cv is None else str(cv)
    if method not in (None, "approx", "loo") and not (
        str(cv).isdecimal() and 2 <= float(str(cv)) <= fewest
    ):
        raise InputError(
            f"cv must be approx, loo or a number of folds from 2 to {fewest}, not {cv!r}"
        )
    one_of("instability", instability, RULES)
    seed, restarts = checked_seed(seed), whole("restarts", restarts, 0)
    limits.check_instances(ends[-1], sizes, counts, restarts)

    lams = np.empty(0) if lam is None or along_imse else np.unique(grid("lam", lam))
    asked = SimulationSettings(
        model=model,
        lam_grid=lams,
        points="imse" if along_imse else "grid",
        n_grid=sizes,
        samples=counts,
        seed=seed,
        cv=method,
        instability=instability,
        restarts=restarts,
        timing=bool(timing),
        rsb=bool(rsb),
        **plane,
    )
    settings = with_points(asked, diagram)
    limits.check_fits(settings)
    return settings


def _plane(
    model: Model, diagram: PhaseDiagram | None, a: Grid | None, rows: dict[str, Grid | None]
) -> tuple[dict[str, Any], list[Model]]:
    """The settings of the second axis, whose rows may be empty, and the models at its ends."""
    name, given = diagram.axis if diagram else "a", {"a": a} | rows
    for other in given:
        if one_of("argument", other, AXES) != name and given[other] is not None:
            raise InputError(
                f"the {'diagram' if diagram else 'model'} sets {other}: leave it out, "
                f"or simulate a sweep over {other}"
            )
    if diagram is None or name == "a":
        return {"a_grid": np.empty(0) if a is None else np.unique(model.J.a_grid(a))}, [model]
    axis = diagram.second_axis
    values = np.empty(0) if (typed := given.get(name)) is None else np.unique(axis.checked(typed))
    plane = {
        "a_grid": diagram.a[:1],
        "axis": name,
        "axis_grid": values,
        "held": diagram.settings.held,
    }
    return plane, axis.models_at((values if values.size else getattr(diagram, name))[[0, -1]])


def _sizes_and_counts(model: Model, n: WholeNumbers, samples: WholeNumbers) -> tuple[Array, Array]:
    """The ascending sizes, and the number of samples of each."""
    sizes = _whole_numbers("n", n)
    if model.matrix is not None and np.any(sizes != model.matrix.shape[1]):
        raise InputError(
            f"the matrix has {model.matrix.shape[1]} columns, which sets n: leave n out"
        )
    counts = _whole_numbers("samples", samples)
    if len(counts) not in (1, len(sizes)):
        raise InputError(f"samples needs one count, or one for each of the {len(sizes)} sizes")
    sizes, first = np.unique(sizes, return_index=True)
    counts = counts[first] if len(counts) > 1 else np.repeat(counts, len(sizes))
    least = int(sizes[0])
    rows = row_count(model, least)
    if rows < _MIN_ROWS and model.matrix is not None:
        raise InputError(f"a simulation needs a matrix of {_MIN_ROWS} rows or more, not {rows}")
    if rows < _MIN_ROWS:
        raise InputError(f"n = {least} gives {rows} rows at this alpha; {_MIN_ROWS} are needed")
    listed = not isinstance(model.design, str) and model.matrix is None
    if listed and np.mean(np.array(model.design) > 0) * min(rows, least) < 1:
        raise InputError(f"n = {least} is too small to hold a singular value above 0: raise n")
    return sizes, counts


def _whole_numbers(name: str, values: WholeNumbers) -> Array:
    numbers = grid(name, values)
    spaced = isinstance(values, str) and ":" in values
    if not spaced and np.any(numbers != np.rint(numbers)):
        raise InputError(f"{name} must be whole numbers, not {values}")
    # Anything this large passes a limit, whose message is the clearer one.
    return np.clip(np.rint(numbers), 1, 10**12).astype(np.int64)
