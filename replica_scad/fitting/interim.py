"""What `fit` asks of the solver, on a solver that has neither weights nor sparse columns yet."""

from typing import Any

import numpy as np

from ..checks import a_grid, one_of
from ..errors import InputError
from ..penalties import PENALTIES
from ..records import Array
from ..tables.columns import Matrix
from ..tasks import Runner, single_thread
from . import design, path
from .design import Design, flag
from .result import Fit, FitSettings
from .survey import survey

__all__ = ["Matrix", "flag"]

# Correlated columns need a large a to be stable, so the scan runs on towards LASSO.
_USUAL_A = (1.2, 1.5, 2, 2.2, 2.5, 3, 3.7, 5, 7, 10, 15, 20, 30, 50, 100, 300, 1000)


def checked_data(X: Any, y: Any) -> tuple[Array, Array]:
    """X and y as dense arrays of finite floats."""
    return design.checked_data(X.toarray() if hasattr(X, "toarray") else X, y)


def prepare(X: Any, y: Any, intercept: bool, standardize: bool, *weights: Any) -> Design:
    """The centred and scaled problem."""
    if any(each is not None for each in weights):
        raise InputError("this version has no row weights or penalty weights")
    return design.prepare(X, y, intercept, standardize)


def a_values(penalty: str, a: Any, lam: Any) -> Array:
    """The values of a, ascending."""
    a_min = PENALTIES[one_of("penalty", penalty, PENALTIES)].a_min
    if a is None and a_min is not None:
        a = [value for value in _USUAL_A if value > a_min]
    return np.unique(a_grid(penalty, a))


def parse_cv(cv: Any, penalty: str, problem: Design, seed: int) -> Any:
    """The formula, and the folds of literal CV."""
    return path.parse_cv(cv, penalty, problem.rows, seed)


def fit_grid(problem: Design, names: Array, settings: FitSettings, folds: Any, run: Runner) -> Fit:
    """Paths for every a, and the choice among them."""
    rest = settings.order, None, settings.seed, settings.max_iter
    solvers = [path.make_solver(problem, settings.penalty, a, *rest) for a in settings.a]
    method = "self-averaging" if settings.cv == "self-averaging" else "approx"
    with single_thread():
        return survey(problem, names, settings, solvers, method, folds, run)
