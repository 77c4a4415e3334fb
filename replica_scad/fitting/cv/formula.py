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
from .leverage import AT_ONCE, LEVERAGE_ONE, holding, leverages
from .rare_rows import RareRows

FORMULAS = ("approx", "self-averaging")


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


def mean_and_se(loss: Array, weights: Array, groups: Array | None = None) -> tuple[Array, Array]:
    """The weighted mean of the rows' losses, along the last axis, and its standard error."""
    loss, weights = by_group(loss, weights, groups)
    count, share = len(weights), weights / weights.sum()
    mean = loss @ share
    deviation = (loss - mean[..., None]) * share
    return mean, np.sqrt(np.vecdot(deviation, deviation) * count / (count - 1))


def errors(
    problem: Problem,
    J: WeightedPenalty,
    found: Solutions,
    method: str | None,
    refit: Refit | None = None,
) -> Errors:
    """The errors along a path, by one of `FORMULAS` or, with None, on the training rows alone.

    Only a problem with groups needs `refit`.
    """
    result = np.full((len(Errors._fields), len(found.steps)), np.nan)
    problem = problem.on_columns(found.used)
    formula = _Formula(problem, J, found, method, refit) if method else None
    for first in range(0, len(found.steps), AT_ONCE):
        block = slice(first, first + AT_ONCE)
        places, columns = holding(problem, np.flatnonzero(found.coef[block].any(axis=0)))
        residual = problem.y - columns.combine(found.coef[block, places])
        result[0, block] = np.vecdot(residual, residual) / 2 / problem.weights.sum()
        if formula:
            result[1:, block] = formula.at(block, residual)
    return Errors(*result)


class _Formula:
    """The formula along one path. Residuals carry the root of their row's weight."""

    def __init__(
        self, path: Problem, J: WeightedPenalty, found: Solutions, method: str, refit: Refit | None
    ) -> None:
        self.x, self.lam = found.coef, np.outer(found.steps, path.penalty_weights)
        self.curvature = J.curvature(self.x, found.steps[:, None], path.penalty_weights)
        self.weights, self.rare = path.weights, None
        self.of_intercept = path.intercept * path.weights / path.weights.sum()
        if method == "approx":
            path = path.for_many_paths()
            self.leverages = leverages(path, self.x != 0, self.curvature, self.of_intercept)
            self.rare = RareRows(path, J.pieces)
        self.groups = Groups(path, refit) if refit and path.groups is not None else None

    def at(self, block: slice, residual: Array) -> tuple[Array, ...]:
        """The fields of `Errors` but the training error, at the next few λ."""
        x, curvature = self.x[block], self.curvature[block]
        rows, nonzeros, rare = residual.shape[1], np.count_nonzero(x, axis=1), []
        if self.rare is None:  # LASSO's self-averaging form: every row has the mean leverage
            leverage = np.minimum(nonzeros[:, None] / rows, 1) + self.of_intercept
        else:
            leverage = np.array([next(self.leverages) for _ in x])
            rare = [*self.rare.left_out(x, self.lam[block], curvature, leverage, residual)]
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
                left_out[i] = self.groups.left_out(block.start + i, x[i], curvature[i], residual[i])
            undefined |= np.isnan(left_out).any(axis=1)
            exact = self._mean_loss(left_out, self.groups.groups)
        elif rare:
            for i, rare_rows, values in rare:
                left_out[i, rare_rows] = values
            exact = self._mean_loss(left_out)
        return *np.where(undefined, np.inf, [*exact, *usual]), largest

    def _mean_loss(self, left_out: Array, groups: Array | None = None) -> tuple[Array, Array]:
        return mean_and_se(np.square(left_out) * (0.5 / self.weights), self.weights, groups)
