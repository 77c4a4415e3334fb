"""The penalty as a fit applies it: at one a, to columns that each have a penalty weight."""

from dataclasses import dataclass

import numpy as np

from ...common.records import Array
from ...penalties import Pieces
from .problem import Problem
from .solutions import widened


@dataclass(frozen=True, eq=False)
class WeightedPenalty:
    """J(x; pλ, a) + pG x²/2, for a column of penalty weight p.

    The ridge G differs from column to column, so `pieces` is without it. The solver adds it to
    the diagonal of XᵀX.
    """

    pieces: Pieces
    ridge: float

    def value(self, x: Array, lam: Array, p: Array) -> Array:
        """The penalty on each x."""
        return self.pieces.value(x, lam * p) + self.ridge * p * x**2 / 2

    def slope(self, x: Array, lam: float, p: Array) -> Array:
        """Its derivative at each non-zero x."""
        linear = self.pieces.linear[self.pieces.piece_of(x, lam * p)]
        return np.sign(x) * lam * p * linear + self.curvature(x, lam, p) * x

    def curvature(self, x: Array, lam: Array | float, p: Array) -> Array:
        """Its second derivative at each non-zero x."""
        return self.pieces.curvature[self.pieces.piece_of(x, lam * p)] + self.ridge * p

    def concavity(self, p: Array) -> Array:
        """For each column, the most that the penalty takes from the Hessian's diagonal."""
        return -self.pieces.curvature.min() * (p > 0) - self.ridge * p

    def norm_with_ridge(self, problem: Problem) -> Array:
        """The root of the diagonal of XᵀX, once that has gained the ridge."""
        return np.hypot(problem.norm, np.sqrt(self.ridge * problem.penalty_weights))

    def optimality_residual(self, problem: Problem, lams: Array, used: Array, coef: Array) -> Array:
        """How far each row of `coef` misses the optimality conditions, in units of λ."""
        p, subset, worst = problem.penalty_weights, problem.columns.subset(used), []
        for lam, own in zip(lams, coef, strict=True):
            x = widened(own, used, problem.width)
            gradient = problem.columns.products(problem.y - subset.combine(own[None]))[0]
            miss = np.abs(gradient - self.slope(x, lam, p)) - (x == 0) * lam * p
            worst.append((miss / np.where(p > 0, p, p[p > 0].min())).max(initial=0) / lam)
        return np.array(worst)
