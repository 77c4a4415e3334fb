"""Cross-validation on its own: the formula for any solver's coefficients, and literal refits."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Grid, grid, one_of
from ..errors import ConvergenceWarning, InputError
from ..penalties import PENALTIES
from ..records import Array
from ..tasks import Runner, single_thread
from . import formula, stability
from .design import numbers, optimality_residual, prepare
from .ladder import lam_grid
from .literal import literal_cv, split
from .path import FORMULAS, MAX_ITER, make_solver, parse_cv, single_a, warn_unconverged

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
    X: ArrayLike,
    y: ArrayLike,
    coef: ArrayLike,
    *,
    lam: Grid,
    penalty: str = "scad",
    a: float | None = None,
    intercept: bool = True,
    standardize: bool = True,
    cv: str = "approx",
    instability: str = "auto",
) -> CrossValidation:
    """The leave-one-out formula for coefficients from any solver, in the order given.

    `coef` is (L, N), or (N,) for one λ, in the units of X and y. The options describe the problem
    that it solves, as in `fit_path`: on standardised columns, λ is √M times that of ncvreg,
    glmnet or scikit-learn. Instability shows only along a path, never at a single λ.
    """
    design = prepare(X, y, intercept, standardize)
    a, lams = single_a(penalty, a), grid("lam", lam)
    pieces = PENALTIES[penalty].pieces(a)
    method, _ = parse_cv(one_of("cv", cv, FORMULAS), penalty, design.rows, 0)
    one_of("instability", instability, stability.RULES)
    x = np.atleast_2d(numbers("coef", coef))
    if x.shape != (len(lams), len(design.scale)):
        shape = (len(lams), len(design.scale))
        raise InputError(f"coef must have a row for each λ, the shape {shape}, not {x.shape}")
    down = np.argsort(-lams, kind="stable")
    x = x[down] * design.scale * (design.norm > 0)
    used = np.flatnonzero(x.any(axis=0))
    with single_thread():
        residual = optimality_residual(design, pieces, lams[down], x)
        path = (design, pieces, lams[down], used, x[:, used])
        errors, optimal = formula.errors(*path, method), residual <= _NEARLY_OPTIMAL
        stable = stability.stable_points(*path, errors, optimal, instability)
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
    X: ArrayLike,
    y: ArrayLike,
    *,
    penalty: str = "scad",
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
) -> CrossValidation:
    """Literal CV along descending λ: `cv` is "loo", a number of folds, or a label for each row.

    Each fold is annealed on its own and has its own intercept. λ and the scale of the columns
    stay those of the whole table. The other options are those of `fit_path`.
    """
    design = prepare(X, y, intercept, standardize)
    solver = make_solver(design, penalty, a, order, start, seed, max_iter)
    folds = split(cv, design.rows, solver.seed)
    with single_thread():
        lams = lam_grid(lam, design, [solver.pieces])
        found = literal_cv(design, solver, lams, folds, Runner(jobs=jobs), "folds")
    warn_unconverged(found.converged)
    return CrossValidation(lams, *found)
