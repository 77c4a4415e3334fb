"""Literal cross-validation: solve again without each fold, and predict it."""

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..records import Array
from ..tasks import Outcome, Runner
from .design import Design

if TYPE_CHECKING:
    from .descent import Solver

# Folds are dealt into this many tasks whatever the number of workers, so the sums do not vary.
_TASKS = 12


class Literal(NamedTuple):
    """Each (L,). A point has converged if it did in every fold."""

    cv_error: Array
    cv_se: Array
    converged: Array


def split(cv: Any, rows: int, seed: int) -> list[Array]:
    """The rows of each fold, from "loo", a number of folds, or a fold label for each row."""
    if isinstance(cv, str) and cv == "loo":
        labels = np.arange(rows)
    elif isinstance(cv, Integral) and not isinstance(cv, bool):
        if not 2 <= int(cv) <= rows:
            raise InputError(f"the number of folds must be from 2 to the {rows} rows, not {cv}")
        labels = np.random.default_rng(seed).permutation(rows) % int(cv)
    else:
        labels = _labels(cv, rows)
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def _labels(cv: Any, rows: int) -> Array:
    try:
        given = np.asarray(cv)
        names, labels = np.unique(given, return_inverse=True)
        usable = given.shape == (rows,) and bool(np.all(names == names))
    except (TypeError, ValueError):
        usable = False
    if not usable:
        shown = f", not {cv!r}" if np.isscalar(cv) or cv is None else ""
        raise InputError(
            f"folds must be 'loo', a whole number, or a label for each of the {rows} rows{shown}"
        )
    if len(names) < 2:
        raise InputError("the fold labels are all the same: there must be at least 2 folds")
    return labels


def literal_cv(
    design: Design, solver: "Solver", lams: Array, folds: list[Array], runner: Runner, label: str
) -> Literal:
    """The mean of ½(held-out residual)² over all rows, and its standard error."""
    numbered = list(enumerate(folds, start=1))
    shares = [numbered[k::_TASKS] for k in range(min(_TASKS, len(folds)))]
    parts = runner.map(_hold_out, [(design, solver, lams, share) for share in shares], label)
    count, mean, spread, converged = (
        np.concatenate([part[name] for part in parts])
        for name in ("count", "mean", "spread", "converged")
    )
    error = count @ mean / design.rows
    variance = (spread.sum(axis=0) + count @ (mean - error) ** 2) / (design.rows - 1)
    return Literal(error, np.sqrt(variance / design.rows), np.min(converged, axis=0))


def _hold_out(
    design: Design, solver: "Solver", lams: Array, folds: Sequence[tuple[int, Array]]
) -> Outcome:
    found = []
    for stream, rows in folds:
        rest = design.without(rows)
        steps, places = solver.steps(rest, lams)
        used, coef, converged = solver.solve(rest, steps, stream)
        coef, intercept = rest.in_table_units(used, coef[places])
        predicted = coef @ design.columns[np.ix_(used, rows)] + intercept[:, None]
        loss = (design.y[rows] - predicted) ** 2 / 2
        found.append(
            (len(rows), loss.mean(axis=1), len(rows) * loss.var(axis=1), converged[places])
        )
    names = ("count", "mean", "spread", "converged")
    return dict(zip(names, map(np.array, zip(*found, strict=True)), strict=True))
