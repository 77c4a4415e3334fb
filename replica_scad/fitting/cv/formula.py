"""The CV formula: the leave-one-out error from one fit, the paper's equations 46 to 48.

With S the non-zero columns and H = X_Sᵀ X_S + J″, row μ has the leverage h = x_μᵀ H⁻¹ x_μ, and
leaving it out multiplies its residual by 1 / (1 − h). The paper's Θ_μ is the square of that factor.
`leverage.py` finds h, and `rare_rows.py` deals with the rows for which the formula cannot hold.
`groups.py` leaves out several rows at once.
"""

from typing import NamedTuple

import numpy as np

from ...common.records import Array
from ..solve.penalty import WeightedPenalty
from ..solve.problem import Problem
from ..solve.solutions import Solutions
from .groups import Groups, Refit
from .leverage import LEVERAGE_ONE, Leverages, PathColumns
from .rare_rows import RareRows

FORMULAS = ("approx", "self-averaging")
_AT_ONCE = 20  # values of λ, which share their passes over the columns


class Errors(NamedTuple):
    """Each (L,). The CV error is ∞ at a singular Hessian or a leverage of 1.

    The last three show whether the formula is stable. In them a rare row counts as a usual one,
    and the rows of a group are left out one at a time.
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


def by_group(loss: Array, weights: Array, groups: Array | None) -> tuple[Array, Array]:
    """The mean loss and the weight of each group. Only the groups are independent."""
    if groups is None:
        return loss, weights
    order = np.argsort(groups, kind="stable")
    starts = np.unique(groups[order], return_index=True)[1]
    total = np.add.reduceat(weights[order], starts)
    return np.add.reduceat((loss * weights)[..., order], starts, axis=-1) / total, total


def mean_and_se(loss: Array, weights: Array | None) -> tuple[Array, Array]:
    """The weighted mean of the rows' losses, along the last axis, and its standard error."""
    rows = loss.shape[-1]
    share = np.full(rows, 1 / rows) if weights is None else weights / weights.sum()
    mean = loss @ share
    deviation = (loss - mean[..., None]) * share
    return mean, np.sqrt(np.vecdot(deviation, deviation) * rows / (rows - 1))


def errors(
    problem: Problem,
    J: WeightedPenalty,
    lams: Array,
    found: Solutions,
    method: str | None,
    refit: Refit | None = None,
) -> Errors:
    """The errors along a path, by one of `FORMULAS` or, with None, on the training rows alone.

    Only a problem with groups needs `refit`.
    """
    result = Errors(*np.full((len(Errors._fields), len(lams)), np.nan))
    path = PathColumns(problem, found.used)
    formula = _Formula(path, J, method, refit) if method else None
    for first in range(0, len(lams), _AT_ONCE):
        block = slice(first, first + _AT_ONCE)
        x = found.coef[block]
        places, columns = path.holding(np.count_nonzero(x, axis=0) > 0)
        residual = problem.y - columns.combine(x[:, places])
        result.training_error[block] = np.vecdot(residual, residual) / 2 / problem.weights.sum()
        if formula:
            estimates = formula.at(first, lams[block], x, residual)
            for array, values in zip(result[1:], estimates, strict=True):
                array[block] = values
    return result


class _Formula:
    """The formula along one path. Residuals carry the root of their row's weight."""

    def __init__(
        self, path: PathColumns, J: WeightedPenalty, method: str, refit: Refit | None
    ) -> None:
        problem = path.problem
        self.J, self.penalty_weights = J, problem.penalty_weights[path.used]
        self.weights, self.half_per_weight = problem.weights, 0.5 / problem.weights
        self.of_intercept = problem.intercept * problem.weights / problem.weights.sum()
        self.leverages = Leverages(path)
        self.rare = RareRows(path, J.pieces) if method == "approx" else None
        self.groups = None
        if problem.groups is not None:
            assert refit is not None
            self.groups = Groups(path, problem.groups, refit)

    def at(self, first: int, lams: Array, x: Array, residual: Array) -> tuple[Array, ...]:
        """The fields of `Errors` but the training error, at a few λ from the step `first` on."""
        rows, nonzeros = residual.shape[1], np.count_nonzero(x, axis=1)
        rare = []
        if self.rare is None:  # LASSO's self-averaging form: every row has the mean leverage
            leverage = np.minimum(nonzeros[:, None] / rows, 1) + self.of_intercept
        else:
            own_lam = np.outer(lams, self.penalty_weights)
            curvature = self.J.curvature(x, lams[:, None], self.penalty_weights)
            leverage = self.leverages.along(x != 0, curvature)
            leverage += self.of_intercept
            rare = self.rare.left_out(x, own_lam, curvature, leverage, residual)
        # The mean leverage is K/M for LASSO, and less only with a ridge.
        typical = np.minimum((nonzeros + self.of_intercept.sum()) / rows, leverage.mean(axis=1))
        for i, rare_rows, _ in rare:
            leverage[i, rare_rows] = typical[i]
        largest = leverage.max(axis=1)
        undefined = ~(largest < 1 - LEVERAGE_ONE)
        undefined[undefined] = ~(np.abs(1 - leverage[undefined]).min(axis=1) > LEVERAGE_ONE)
        leverage[undefined] = 0
        left_out = left_out_residual(residual, leverage)
        usual = exact = self._mean_loss(left_out)
        if self.groups is not None:
            for i in np.flatnonzero(~undefined).tolist():
                left_out[i] = self.groups.left_out(first + i, x[i], curvature[i], residual[i])
            undefined |= np.isnan(left_out).any(axis=1)
            exact = self._mean_loss(left_out, self.groups.groups)
        elif rare:
            for i, rare_rows, values in rare:
                left_out[i, rare_rows] = values
            exact = self._mean_loss(left_out)
        return *np.where(undefined, np.inf, [*exact, *usual]), largest

    def _mean_loss(self, left_out: Array, groups: Array | None = None) -> tuple[Array, Array]:
        loss = np.square(left_out) * self.half_per_weight
        return mean_and_se(*by_group(loss, self.weights, groups))
