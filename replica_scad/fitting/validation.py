"""Cross-validation on its own: the formula for any solver's coefficients, and literal refits."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.checks import Grid, grid, one_of
from ..common.records import Array
from ..errors import ConvergenceWarning, InputError
from ..penalties import Penalty, penalty_of
from ..running.tasks import Runner, single_thread
from ..tables.frames import finite
from .cv import formula, stability
from .cv.formula import FORMULAS
from .cv.literal import literal_cv, parse_cv, split
from .inputs import by_column, observations
from .path import warn_unconverged
from .solve.annealing import lam_grid
from .solve.problem import prepare
from .solve.solutions import Solutions
from .solve.solver import MAX_ITER, make_solver

# Other solvers stop early by default; a λ in another convention is off by far more than this.
_NEARLY_OPTIMAL = 0.1


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The mean of ½(held-out residual)² and its standard error, at each λ.

    `reliable` is false where a solution is not optimal, or the formula is undefined or unstable.
    """

    lam: Array
    cv_error: Array
    cv_se: Array
    reliable: Array


def approximate_cv(
    X: Any,
    y: ArrayLike,
    coef: ArrayLike,
    *,
    lam: Grid,
    penalty: str | Penalty = "scad",
    a: float | None = None,
    intercept: bool = True,
    standardize: bool = True,
    cv: str = "approx",
    instability: str = "auto",
    weights: ArrayLike | None = None,
    penalty_weights: ArrayLike | None = None,
    ridge: float = 0.0,
) -> CrossValidation:
    """The leave-one-out formula for coefficients from any solver, in the order given.

    Parameters
    ----------
    coef
        Shaped (L, N), or (N,) for one λ, in the units of X and y.
    lam
        The λ of each row of `coef`. On standardised columns it is √M times that of ncvreg, glmnet
        or scikit-learn. Instability shows only along a path, never at a single λ.
    cv
        "approx", or "self-averaging" for LASSO's second formula.
    X, y, penalty, a, ridge, intercept, standardize, instability, weights, penalty_weights
        As in `fit_path`. They describe the problem that `coef` solves.

    Returns
    -------
    CrossValidation
        A warning tells of coefficients that do not solve that problem.

    Examples
    --------
    >>> X, y = [[0], [1], [2], [3]], [0, 2, 2, 4]
    >>> approximate_cv(X, y, [1.2], lam=0.1).cv_error.round(3).tolist()
    [0.295]
    """
    seen = observations(X, y, encode=False, weights=weights, penalty_weights=penalty_weights)
    problem = prepare(seen, intercept, standardize)
    solver, lams = make_solver(problem, penalty_of(penalty, ridge), a), grid("lam", lam)
    method, _ = parse_cv(one_of("cv", cv, FORMULAS), solver.penalty, problem, 0)
    one_of("instability", instability, stability.RULES)
    x = np.atleast_2d(finite("coef", by_column(X, "coef", coef)))
    if x.shape != (len(lams), problem.width):
        shape = (len(lams), problem.width)
        raise InputError(f"coef must have a row for each λ, the shape {shape}, not {x.shape}")
    down = np.argsort(-lams, kind="stable")
    used = np.flatnonzero(x.any(axis=0) & (problem.norm > 0))
    x = x[np.ix_(down, used)] * problem.scale[used]
    with single_thread():
        residual = solver.J.optimality_residual(problem, lams[down], used, x)
        optimal = residual <= _NEARLY_OPTIMAL
        found = Solutions(lams[down], used, x, optimal)
        errors = formula.errors(problem, solver.J, found, method)
        stable = stability.stable_points(problem, solver.J, found, errors, instability)
    if not optimal.all():
        message = (
            f"{np.count_nonzero(~optimal)} of {len(lams)} rows of coef miss the optimality "
            f"conditions, by up to {residual.max():.2g} λ: check the solver's tolerance, the "
            "convention for λ, intercept and standardize"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    back = np.argsort(down)
    return CrossValidation(lams, errors.cv_error[back], errors.cv_se[back], stable[back])


def cross_validate(
    X: Any,
    y: ArrayLike,
    *,
    penalty: str | Penalty = "scad",
    a: float | None = None,
    lam: Grid | None = None,
    intercept: bool = True,
    standardize: bool = True,
    cv: str | int | ArrayLike = "loo",
    order: str = "cyclic",
    start: str | ArrayLike | None = None,
    seed: int = 0,
    max_iter: int = MAX_ITER,
    jobs: int | None = 1,
    weights: ArrayLike | None = None,
    penalty_weights: ArrayLike | None = None,
    ridge: float = 0.0,
) -> CrossValidation:
    """Literal CV along descending λ, by solving again without each fold.

    Each fold is annealed on its own and has its own intercept. λ and the scale of the columns
    stay those of the whole table.

    Parameters
    ----------
    cv
        "loo", a number of folds, or a fold label for each row.
    X, y, penalty, a, lam, ridge, intercept, standardize, weights, penalty_weights
        As in `fit_path`.
    order, start, seed, max_iter, jobs
        Likewise.

    Returns
    -------
    CrossValidation

    Examples
    --------
    >>> cross_validate([[0], [1], [2], [3]], [0, 2, 2, 4], lam=0.1).cv_error.round(3).tolist()
    [0.295]
    """
    seen = observations(X, y, encode=False, weights=weights, penalty_weights=penalty_weights, cv=cv)
    problem, start = prepare(seen, intercept, standardize), by_column(X, "start", start)
    solver = make_solver(problem, penalty_of(penalty, ridge), a, order, start, seed, max_iter)
    folds, runner = split(seen.cv, problem, solver.seed), Runner(jobs=jobs)
    with single_thread():
        lams = lam_grid(lam, problem, [solver.J])
        literal = literal_cv(problem.for_many_paths(), solver, lams, folds, runner, "folds")
    found = CrossValidation(lams, *literal)
    warn_unconverged(found.reliable)
    return found
