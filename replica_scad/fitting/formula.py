"""The CV formula: the leave-one-out error from one fit, the paper's equations 46 to 48.

With S the non-zero columns and H = X_Sᵀ X_S + J″, row μ has the leverage h = x_μᵀ H⁻¹ x_μ, and
leaving it out multiplies its residual by 1 / (1 − h). The paper's Θ_μ is the square of that factor.
`leverage.py` finds h, and `rare_rows.py` deals with the rows for which the formula cannot hold.
"""

from typing import NamedTuple

import numpy as np

from ..penalties import Pieces
from ..records import Array
from .leverage import Leverages
from .problem import Problem, piece_of
from .rare_rows import RareRows
from .solutions import Solutions

FORMULAS = ("approx", "self-averaging")
_LEVERAGE_ONE = 1e-8  # the distance from 1 that rounding can hide
_AT_ONCE = 2**17  # residuals, which then stay in the processor's cache
_FEWEST_AT_ONCE = 16  # values of λ, so that reading the columns is worth while


class Errors(NamedTuple):
    """Each (L,). The CV error is ∞ at a singular Hessian or a leverage of 1.

    The last three show whether the formula is stable. In them a rare row counts as a usual one.
    """

    training_error: Array
    cv_error: Array
    cv_se: Array
    usual_error: Array
    usual_se: Array
    leverage: Array  # the largest; above 1, leaving that row out destroys the minimum


def left_out_residual(residual: Array, leverage: Array) -> Array:
    """The CV formula (equations 46 to 48): each row's residual in the fit without that row."""
    return residual / (1 - leverage)


def mean_and_se(loss: Array, weights: Array | None) -> tuple[Array, Array]:
    """The weighted mean of the rows' losses, along the last axis, and its standard error."""
    rows = loss.shape[-1]
    share = np.full(rows, 1 / rows) if weights is None else weights / weights.sum()
    mean = loss @ share
    deviation = (loss - mean[..., None]) * share
    return mean, np.sqrt(np.vecdot(deviation, deviation) * rows / (rows - 1))


def errors(
    problem: Problem, pieces: Pieces, lams: Array, found: Solutions, method: str | None
) -> Errors:
    """The errors along a path, by one of `FORMULAS` or, with None, on the training rows alone."""
    result = Errors(*np.full((len(Errors._fields), len(lams)), np.nan))
    columns = problem.columns.subset(found.used)
    formula = _Formula(problem, pieces, found.used, method) if method else None
    step = max(_FEWEST_AT_ONCE, _AT_ONCE // problem.rows)
    for first in range(0, len(lams), step):
        block = slice(first, first + step)
        residuals = problem.y - columns.combine(found.coef[block])
        result.training_error[block] = np.vecdot(residuals, residuals) / 2 / problem.weights.sum()
        if formula:
            for i, residual in enumerate(residuals, first):
                values = formula.at(lams[i], found.coef[i], residual)
                for array, value in zip(result[1:], values, strict=True):
                    array[i] = value
    return result


class _Formula:
    """The formula along one path. Residuals carry the root of their row's weight."""

    def __init__(self, problem: Problem, pieces: Pieces, used: Array, method: str) -> None:
        self.pieces, self.penalty_weights = pieces, problem.penalty_weights[used]
        self.weights, self.half_per_weight = problem.weights, 0.5 / problem.weights
        self.of_intercept = problem.intercept * problem.weights / problem.weights.sum()
        self.tracker = Leverages(problem, used)
        self.rare = RareRows(problem, pieces, used) if method == "approx" else None

    def at(self, lam: float, x: Array, residual: Array) -> tuple[float, ...]:
        """The fields of `Errors` after the first."""
        rows, own_lam = len(residual), lam * self.penalty_weights
        if self.rare is None:  # LASSO's self-averaging form: every row has the mean leverage
            of_columns: Array | None = np.full(rows, min(np.count_nonzero(x) / rows, 1))
        else:
            curvature = self.pieces.curvature[piece_of(self.pieces, x, own_lam)]
            of_columns = self.tracker.at(x != 0, curvature)
        if of_columns is None:
            return np.inf, np.inf, np.inf, np.inf, np.nan
        leverage = of_columns + self.of_intercept
        rare, exact = np.zeros(0, int), np.zeros(0)
        if self.rare is not None:
            rare, exact = self.rare.left_out(self.tracker, x, own_lam, leverage, residual)
        if len(rare):
            leverage[rare] = (np.count_nonzero(x) + self.of_intercept.sum()) / rows
        largest = leverage.max()
        if largest >= 1 - _LEVERAGE_ONE and np.abs(1 - leverage).min() <= _LEVERAGE_ONE:
            return np.inf, np.inf, np.inf, np.inf, largest
        left_out = left_out_residual(residual, leverage)
        usual = self._mean_loss(left_out)
        left_out[rare] = exact
        return *(self._mean_loss(left_out) if len(rare) else usual), *usual, largest

    def _mean_loss(self, left_out: Array) -> tuple[float, float]:
        mean, se = mean_and_se(np.square(left_out) * self.half_per_weight, self.weights)
        return float(mean), float(se)
