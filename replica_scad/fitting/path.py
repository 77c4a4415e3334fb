"""One path along λ: coefficients, errors and the stable stretch."""

import warnings
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Grid, a_grid, one_of, whole
from ..errors import ConvergenceWarning, InputError
from ..penalties import PENALTIES
from ..records import Array
from ..tasks import Runner, single_thread
from . import formula, stability
from .design import Design, numbers, prepare
from .ladder import lam_grid
from .literal import literal_cv, split

if TYPE_CHECKING:
    from .descent import Solver

FORMULAS = ("approx", "self-averaging")
MAX_ITER = 100_000
_USUAL_A = 3.7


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


def fit_path(
    X: ArrayLike,
    y: ArrayLike,
    *,
    penalty: str = "scad",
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
) -> SolutionPath:
    """Minimise ½‖y − intercept − Xx‖² + ΣJ(x; λ, a) at each λ, annealing down from the largest.

    X is (M, N) and y is (M,). `standardize` scales each column to norm 1, after centring.

    a: 3.7 unless given; LASSO takes none.
    lam: any values in any order; by default 100 steps from the largest useful λ to 1% of it.
    cv: "approx" for the leave-one-out formula, "self-averaging" for LASSO's second one, None, or
        literal CV as "loo", a number of folds, or a fold label for each row.
    instability: "auto", or "paper" for the published rule. Either reads the formula.
    order: of the coordinates in a sweep, "cyclic" or "random".
    start: no annealing; solve each λ from these N coefficients, or from "random" N(0, 1) ones.
    seed: for random folds, orders and starts.
    max_iter: the most sweeps and exact steps at one λ.
    jobs: workers for literal CV.
    """
    design = prepare(X, y, intercept, standardize)
    solver = make_solver(design, penalty, a, order, start, seed, max_iter)
    one_of("instability", instability, stability.RULES)
    method, folds = parse_cv(cv, penalty, design.rows, solver.seed)
    runner = Runner(jobs=jobs)
    with single_thread():
        lams = lam_grid(lam, design, [solver.pieces])
        used, found = trace(design, solver, lams, method, instability)
        if folds is not None:
            literal = literal_cv(design, solver, lams, folds, runner, "folds")
            found = found._replace(
                cv_error=literal.cv_error,
                cv_se=literal.cv_se,
                stable=found.stable & literal.converged,
                converged=found.converged & literal.converged,
            )
    warn_unconverged(found.converged)
    coef = np.zeros((len(lams), len(design.columns)))
    coef[:, used] = found.coef
    return SolutionPath(penalty, solver.a, lams, **found._replace(coef=coef)._asdict())


class Trace(NamedTuple):
    """The arrays of a SolutionPath, with `coef` over the columns in use alone."""

    coef: Array
    intercept: Array
    nonzeros: Array
    cost: Array
    training_error: Array
    cv_error: Array
    cv_se: Array
    stable: Array
    converged: Array


def trace(
    design: Design, solver: "Solver", lams: Array, method: str | None, instability: str
) -> tuple[Array, Trace]:
    """The columns that a path uses, and the path."""
    steps, places = solver.steps(design, lams)
    used, x, converged = solver.solve(design, steps)
    pieces = solver.pieces
    # The default rule also watches the steps in between, or a lone λ would always pass.
    if method is None or instability == "paper":
        steps, x, converged, places = lams, x[places], converged[places], np.arange(len(lams))
    errors = formula.errors(design, pieces, steps, used, x, method)
    stable = stability.stable_points(design, pieces, steps, used, x, errors, converged, instability)
    if solver.start is not None and method is not None and instability == "auto":
        # Each of the many minima below the instability looks healthy on its own.
        stable &= trace(design, replace(solver, start=None), lams, method, instability)[1].stable
    x, errors = x[places], formula.Errors(*(values[places] for values in errors))
    # J(x; λ) = λ² J(x/λ; 1)
    penalty = lams**2 * pieces.value(x / lams[:, None], 1.0).sum(axis=1)
    return used, Trace(
        *design.in_table_units(used, x),
        np.count_nonzero(x, axis=1),
        design.rows * errors.training_error + penalty,
        errors.training_error,
        errors.cv_error,
        errors.cv_se,
        stable[places],
        converged[places],
    )


def single_a(penalty: str, a: Any) -> float:
    """The checked a of one path; ∞ for a penalty without one."""
    has_a = PENALTIES[one_of("penalty", penalty, PENALTIES)].a_min is not None
    values = a_grid(penalty, _USUAL_A if a is None and has_a else a)
    if len(values) != 1:
        raise InputError(f"a path has one value of a, not {len(values)}: `fit` scans several")
    return float(values[0])


def make_solver(
    design: Design, penalty: str, a: Any, order: str, start: Any, seed: int, max_iter: int
) -> "Solver":
    """A solver from a caller's options."""
    a = single_a(penalty, a)
    one_of("order", order, ("cyclic", "random"))
    if isinstance(start, str):
        one_of("start", start, ("random",))
    elif start is not None:
        start = numbers("start", start)
        if start.shape != design.scale.shape:
            count = len(design.scale)
            raise InputError(f"start must hold {count} coefficients, not the shape {start.shape}")
        start = start * design.scale
    seed, max_iter = whole("seed", seed, 0), min(whole("max_iter", max_iter), 2**62)
    from .descent import Solver  # brings in numba

    return Solver(penalty, a, order, start, seed, max_iter)


def parse_cv(cv: Any, penalty: str, rows: int, seed: int) -> tuple[str | None, list[Array] | None]:
    """The formula that `cv` needs, and its folds if it is literal."""
    if isinstance(cv, str) and cv not in (*FORMULAS, "loo"):
        raise InputError(f"cv must be approx, self-averaging, loo or a number of folds, not {cv!r}")
    if cv is not None and not (isinstance(cv, str) and cv in FORMULAS):
        return "approx", split(cv, rows, seed)
    if cv == "self-averaging" and PENALTIES[penalty].a_min is not None:
        raise InputError("the self-averaging formula holds for LASSO only: use cv='approx'")
    return cv, None


def warn_unconverged(converged: Array) -> None:
    """Tell the caller of a public function about points that did not converge."""
    if not converged.all():
        message = (
            f"{np.count_nonzero(~converged)} of {converged.size} points did not converge, and are "
            "flagged as such: raise max_iter, or leave out the smallest λ"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
