"""Choosing and checking what a simulation runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks import Grid, a_grid, grid, one_of, whole
from ..errors import InputError
from ..fitting.stability import RULES
from ..records import Array
from ..tasks import Runner
from ..theory.diagram import PhaseDiagram
from ..theory.grid import checked_settings
from ..theory.model import Model
from ..theory.sweep import phase_diagram
from .ensemble import row_count
from .samples import SimulationSettings

Counts = int | str | Sequence[int]
DEFAULT_SAMPLES = 30
MAX_MATRIX_ENTRIES = 500_000_000
MAX_STORED_POINTS = 20_000_000


def plan(
    source: Model | PhaseDiagram,
    lam: Grid | None,
    a: Grid | None,
    n: Counts | None,
    samples: Counts,
    seed: int,
    cv: str | int | None,
    instability: str,
    restarts: int,
    timing: bool,
) -> SimulationSettings:
    """Checked settings. Grids that are left out come from the model's diagram."""
    model = source.model if isinstance(source, PhaseDiagram) else source
    along_imse = isinstance(lam, str) and lam == "imse"
    checked_settings(model, None if along_imse else lam, a, "newton", None)
    # By default the matrix has about half a million entries.
    sizes = _counts(
        "n", int(np.clip(round((50 / model.alpha) ** 0.5), 1, 30)) * 100 if n is None else n
    )
    counts = _counts("samples", samples)
    if len(counts) not in (1, len(sizes)):
        raise InputError(f"samples needs one count, or one for each of the {len(sizes)} sizes")
    sizes, first = np.unique(sizes, return_index=True)
    counts = counts[first] if len(counts) > 1 else np.repeat(counts, len(sizes))
    rows = [row_count(model, int(size)) for size in sizes]
    if rows[0] < 3:
        raise InputError(f"n = {sizes[0]} gives {rows[0]} rows at this alpha; 3 are needed")
    if rows[-1] * int(sizes[-1]) > MAX_MATRIX_ENTRIES:
        raise InputError(
            f"n = {sizes[-1]} passes the limit of {MAX_MATRIX_ENTRIES:,} matrix entries"
        )
    method = None if cv is None else str(cv)
    if method not in (None, "approx", "loo") and not (
        str(cv).isdecimal() and 2 <= int(str(cv)) <= rows[0]
    ):
        raise InputError(
            f"cv must be approx, loo or a number of folds from 2 to {rows[0]}, not {cv!r}"
        )
    one_of("instability", instability, RULES)
    seed, restarts = whole("seed", seed, 0), whole("restarts", restarts, 0)
    if seed >= 2**63:
        raise InputError("seed must be below 2**63")

    lams, values, points = _points(source, model, None if along_imse else lam, a, along_imse)
    stored = len(sizes) * int(counts.max()) * len(lams) * len(values) * (1 + restarts)
    if stored > MAX_STORED_POINTS:
        raise InputError(f"this would store {stored:,} fits; the limit is {MAX_STORED_POINTS:,}")
    return SimulationSettings(
        model,
        lams,
        values,
        points,
        sizes,
        counts,
        seed,
        method,
        instability,
        restarts,
        bool(timing),
    )


def _counts(name: str, values: Counts) -> Array:
    numbers = grid(name, values)
    spaced = isinstance(values, str) and ":" in values
    if numbers.max() > 1e9 or (not spaced and np.any(numbers != np.rint(numbers))):
        raise InputError(f"{name} must be whole numbers up to a billion, not {values}")
    return np.maximum(np.rint(numbers), 1).astype(np.int64)


def _points(
    source: Any, model: Model, lam: Grid | None, a: Grid | None, along_imse: bool
) -> tuple[Array, Array, str]:
    """The ascending λ and a, and which of their pairs to run."""
    if lam is not None and (a is not None or not model.a_min):
        return np.unique(grid("lam", lam)), np.unique(a_grid(model.penalty, a)), "grid"
    values = None if a is None else np.unique(a_grid(model.penalty, a))
    diagram = source
    if values is not None or not isinstance(source, PhaseDiagram):
        diagram = phase_diagram(checked_settings(model, None, values, "newton", None), Runner())
    usable = diagram.annealed & (diagram.phase == "rs")
    rows = np.flatnonzero(usable.any(axis=1))
    if not rows.size:
        raise InputError("there is no stable, annealed solution to check here: give lam and a")
    if values is None and len(rows) > 3:
        # The best a, one on the nonconvex side and one near LASSO. Close to a_min, single columns
        # of a finite matrix are too short for the theory.
        wanted = np.log([1.5, max(1.5, (diagram.optimum.a or 10) - model.a_min), 30])
        heights = np.log(diagram.a[rows] - model.a_min)
        rows = rows[np.unique(np.abs(heights - wanted[:, None]).argmin(axis=1))]
    if along_imse:
        return np.unique(diagram.imse_line.lam[rows]), diagram.a[rows], "imse"
    if lam is not None:
        return np.unique(grid("lam", lam)), diagram.a[rows], "grid"
    # Where next to nothing is selected there is nothing to check.
    informative = usable[rows] & (diagram.tp[rows] > 0.05)
    columns = np.flatnonzero((informative if informative.any() else usable[rows]).any(axis=0))
    columns = columns[np.unique(np.linspace(0, len(columns) - 1, 12).round().astype(int))]
    return diagram.lam[columns], diagram.a[rows], "solvable"
