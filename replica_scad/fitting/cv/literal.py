"""Literal cross-validation: solve again without each fold, and predict it."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ...penalties import Penalty
from ...running.tasks import Outcome, Runner
from ..solve.problem import Problem
from ..solve.solver import Solver
from .formula import FORMULAS, by_group

# Folds are dealt into this many tasks whatever the number of workers, so the sums do not vary.
_TASKS = 12
_SUMS = ("loss", "square", "centre", "scatter", "converged")


def parse_cv(
    cv: Any, penalty: Penalty, problem: Problem, seed: int
) -> tuple[str | None, list[Array] | None]:
    """The formula that `cv` needs, and its folds if it is literal."""
    if isinstance(cv, str) and cv not in (*FORMULAS, "loo"):
        raise InputError(f"cv must be approx, self-averaging, loo or a number of folds, not {cv!r}")
    if cv is not None and not (isinstance(cv, str) and cv in FORMULAS):
        return "approx", split(cv, problem, seed)
    if cv == "self-averaging" and (penalty.has_a or penalty.ridge):
        raise InputError("the self-averaging formula holds for plain LASSO only: use cv='approx'")
    if cv == "self-averaging" and problem.groups is not None:
        raise InputError("the self-averaging formula cannot leave out groups: use cv='approx'")
    return cv, None


def split(cv: Any, problem: Problem, seed: int) -> list[Array]:
    """The rows of each fold, from "loo", a number of folds, or a fold label for each row.

    No group is divided.
    """
    units = problem.units
    count, what = int(units.max()) + 1, "rows" if problem.groups is None else "groups"
    if isinstance(cv, str) and cv == "loo":
        labels = units
    elif isinstance(cv, Integral) and not isinstance(cv, bool):
        if not 2 <= int(cv) <= count:
            raise InputError(f"the number of folds must be from 2 to the {count} {what}, not {cv}")
        labels = np.random.default_rng(seed).permutation(count)[units] % int(cv)
    else:
        labels = _labels(cv, problem.has_weight)
        if len(np.unique(labels * count + units)) > count:
            raise InputError("the given folds divide a group: its rows must stay in one fold")
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def _labels(cv: Any, has_weight: Array) -> Array:
    rows = len(has_weight)
    try:
        given = np.asarray(cv)
        names = np.unique(given)
        usable = given.shape == (rows,) and bool(np.all(names == names))
    except (TypeError, ValueError):
        usable = False
    if not usable:
        shown = f", not {cv!r}" if np.isscalar(cv) or cv is None else ""
        raise InputError(
            f"folds must be 'loo', a whole number, or a label for each of the {rows} rows{shown}"
        )
    names, labels = np.unique(given[has_weight], return_inverse=True)
    if len(names) < 2:
        raise InputError("the fold labels are all the same: there must be at least 2 folds")
    return labels


def literal_cv(
    problem: Problem, solver: Solver, lams: Array, folds: list[Array], runner: Runner, label: str
) -> tuple[Array, Array, Array]:
    """At each λ: the weighted mean of ½(held-out residual)² over all rows, its standard error, and
    whether every fold converged."""
    numbered = list(enumerate(folds, start=1))
    shares = [numbered[k::_TASKS] for k in range(min(_TASKS, len(folds)))]
    parts = runner.map(_hold_out, [(problem, solver, lams, share) for share in shares], label)
    sums = (np.concatenate([part[name] for part in parts]) for name in _SUMS)
    loss, square, centre, scatter, converged = sums
    error, count = loss.sum(axis=0), problem.units.max() + 1
    scatter = scatter.sum(axis=0) + square @ (centre - error) ** 2
    return error, np.sqrt(scatter * count / (count - 1)), np.min(converged, axis=0)


def held_out_residuals(
    problem: Problem, solver: Solver, lams: Array, rows: Array, stream: int = 0
) -> tuple[Array, Array]:
    """Those of `rows` at each λ, times the roots of their weights, and whether it converged."""
    rest = problem.without(rows)
    found, places = solver.solve(rest, lams, stream)
    coef, intercept = rest.in_table_units(found.used, found.coef[places])
    predicted = problem.columns.block(found.used, rows).combine(coef)
    predicted += np.outer(intercept, np.sqrt(problem.weights[rows]))
    return problem.y[rows] - predicted, found.converged[places]


def _hold_out(
    problem: Problem, solver: Solver, lams: Array, folds: Sequence[tuple[int, Array]]
) -> Outcome:
    """What each fold adds to `formula.mean_and_se`, where a row or group has the share s of the
    weight: Σ s·loss, Σ s², the mean loss weighted by s², and Σ s²·(loss − that mean)²."""
    sums = []
    for stream, rows in folds:
        residual, converged = held_out_residuals(problem, solver, lams, rows, stream)
        weights = problem.weights[rows]
        groups = None if problem.groups is None else problem.groups[rows]
        loss, weights = by_group(residual**2 / weights / 2, weights, groups)
        share, relative = weights / problem.weights.sum(), np.square(weights / weights.max())
        centre = loss @ relative / relative.sum()
        scatter = (loss - centre[:, None]) ** 2 @ share**2
        sums.append((loss @ share, share @ share, centre, scatter, converged))
    return dict(zip(_SUMS, map(np.array, zip(*sums, strict=True)), strict=True))
