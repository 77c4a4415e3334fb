"""One path along λ: coefficients, errors and the stable stretch."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.checks import Grid, one_of
from ..common.records import Array
from ..errors import ConvergenceWarning
from ..penalties import Penalty, penalty_of
from ..running.tasks import Runner, single_thread
from .cv import stability
from .cv.literal import literal_cv, parse_cv
from .inputs import by_column, observations
from .solve.annealing import lam_grid
from .solve.problem import FEW_COLUMNS, prepare
from .solve.solutions import widened
from .solve.solver import MAX_ITER, make_solver
from .track import Tracker

_WORTH_A_GRAM = 5  # paths, which then share the Gram matrix of all columns


@dataclass(frozen=True, eq=False)
class SolutionPath:
    """Solutions along descending λ. `coef` is (L, N); every other array is (L,).

    `coef` and `intercept` are in the units of X and y. Errors are means of ½(residual)².
    `cost` is ½‖y − Xx‖² + ΣJ(x) on the centred and scaled columns. `cv_error` and `cv_se` are ∞
    where the formula is undefined. Without CV they are NaN, and no point counts as `stable`.
    """

    penalty: str
    a: float
    lam: Array = field(repr=False)
    coef: Array = field(repr=False)
    intercept: Array = field(repr=False)
    nonzeros: Array = field(repr=False)
    cost: Array = field(repr=False)
    training_error: Array = field(repr=False)
    cv_error: Array = field(repr=False)
    cv_se: Array = field(repr=False)
    stable: Array = field(repr=False)
    converged: Array = field(repr=False)
    ridge: float = 0.0


def fit_path(
    X: Any,
    y: ArrayLike,
    *,
    penalty: str | Penalty = "scad",
    a: float | None = None,
    lam: Grid | None = None,
    intercept: bool = True,
    standardize: bool = True,
    cv: str | int | ArrayLike | None = "approx",
    instability: str = "auto",
    order: str = "cyclic",
    start: str | ArrayLike | None = None,
    seed: int = 0,
    max_iter: int = MAX_ITER,
    jobs: int | None = 1,
    weights: ArrayLike | None = None,
    penalty_weights: ArrayLike | None = None,
    ridge: float = 0.0,
) -> SolutionPath:
    """Minimise ½‖y − intercept − Xx‖² + ΣJ(x; λ, a) at each λ, annealing down from the largest.

    Parameters
    ----------
    X, y
        An array, a SciPy sparse matrix or a data frame of numbers shaped (M, N), and M values.
    penalty
        "scad", "mcp", "lasso", or knots such as "0:1,0.3:1,1:0".
    a
        3.7 unless given; LASSO takes none.
    lam
        Any values in any order; by default 100 steps from the largest useful λ to 1% of it.
    intercept, standardize
        Fit an intercept; scale each column to norm 1, after centring.
    cv
        "approx" for the leave-one-out formula, "self-averaging" for LASSO's second one, None, or
        literal CV as "loo", a number of folds, or a fold label for each row.
    instability
        "auto", or "paper" for the published rule. Either reads the formula.
    order
        Of the coordinates in a sweep, "cyclic" or "random".
    start
        No annealing: solve each λ from these N coefficients, or from "random" N(0, 1) ones.
    seed
        For random folds, orders and starts.
    max_iter
        The most sweeps and exact steps at one λ.
    jobs
        Workers for literal CV.
    weights
        One for each row. A weight of 2 counts a row twice, and CV leaves it out whole.
    penalty_weights
        A factor on λ and the ridge for each column. 0 keeps the column in every model.
    ridge
        G, which adds G x²/2 for each standardised column. With LASSO this is the elastic net.

    Returns
    -------
    SolutionPath

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((50, 4))
    >>> path = fit_path(X, 3 * X[:, 0] + 0.1 * rng.standard_normal(50), lam=[30, 1])
    >>> path.coef.round(1).tolist(), path.stable.tolist()
    ([[0.0, 0.0, 0.0, 0.0], [3.0, 0.0, 0.0, 0.0]], [True, True])
    """
    seen = observations(X, y, encode=False, weights=weights, penalty_weights=penalty_weights, cv=cv)
    problem, start = prepare(seen, intercept, standardize), by_column(X, "start", start)
    solver = make_solver(problem, penalty_of(penalty, ridge), a, order, start, seed, max_iter)
    one_of("instability", instability, stability.RULES)
    method, folds = parse_cv(seen.cv, solver.penalty, problem, solver.seed)
    runner = Runner(jobs=jobs)
    with single_thread():
        lams = lam_grid(lam, problem, [solver.J])
        if folds is not None or problem.width <= FEW_COLUMNS:
            problem = problem.for_many_paths()
        tracker = Tracker(problem, solver, method, instability)
        path = tracker.values(track := tracker.follow(lams))
        if folds is not None:
            literal = literal_cv(problem, solver, lams, folds, runner, "folds")
            path["cv_error"], path["cv_se"], converged = literal
            path["stable"] &= converged
            path["converged"] &= converged
    warn_unconverged(path["converged"])
    used, x = path.pop("used"), track["coef"][track["places"]]
    penalties = solver.J.value(x, lams[:, None], problem.penalty_weights[used])
    path["cost"] = problem.weights.sum() * path["training_error"] + penalties.sum(axis=1)
    path["coef"] = widened(path["coef"], used, problem.width)
    return SolutionPath(solver.penalty.name, solver.a, lams, **path, ridge=solver.penalty.ridge)


def fit_each(
    X: Array, Y: Array, *, penalty: str, a: float | None = None, ridge: float = 0.0, lam: float
) -> Iterator[tuple[Array, bool]]:
    """For each column of Y, the annealed solution on X as it is, and whether it converged."""
    shared = prepare(observations(X, Y[:, 0], encode=False), intercept=False, standardize=False)
    solver = make_solver(shared, penalty_of(penalty, ridge), a)
    for y in np.array(Y.T, float, order="C"):
        with single_thread():
            if Y.shape[1] >= _WORTH_A_GRAM:
                shared = shared.for_many_paths()
            problem = replace(shared, y=y, xty=shared.columns.products(y[None])[0])
            found, _ = solver.solve(problem, np.array([lam]))
        yield widened(found.coef[-1], found.used, problem.width), bool(found.converged[-1])


def warn_unconverged(converged: Array) -> None:
    """Tell the caller of a public function about points that did not converge."""
    if not converged.all():
        message = (
            f"{np.count_nonzero(~converged)} of {converged.size} points did not converge, and are "
            "flagged as such: raise max_iter (--max-iter), or leave out the smallest λ"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
