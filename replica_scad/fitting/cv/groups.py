"""The CV formula for rows that are left out in groups, such as the replicates of one sample.

The leverage h of a row becomes the matrix X_g H⁻¹ X_gᵀ of its group, and the factor 1/(1 − h) on
its residual becomes the inverse of 1 less that matrix. With Z = X L⁻ᵀ and LLᵀ = H, it is Z_g Z_gᵀ.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from ...common.records import Array
from ..solve.problem import Problem
from .leverage import LEVERAGE_ONE, whitener
from .rare_rows import in_blocks

# A column that keeps less than this share of its squared norm without a group leaves with it.
_LEFT_OVER = 0.1
# Leaving out a group with this share of the weight is no small change: once it has this leverage,
# the formula can be far off even at a stable solution. Such groups are few, and are then refitted.
_LARGE, _TOO_FAR = 0.1, 0.5

# For some rows: their residuals at each λ of the path in the fit without them, and its convergence.
Refit = Callable[[Array], tuple[Array, Array]]


class Groups:
    """The residuals of each group in the fit without it, along one path."""

    def __init__(self, path: Problem, refit: Refit) -> None:
        groups = path.units
        self.path, self.groups, self.refit = path, groups, refit
        self.refitted: dict[int, Array] = {}
        self.ones = path.intercept * np.sqrt(path.weights / path.weights.sum())
        order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
        # Groups of one size are worked on together, as an array of rows shaped (groups, size).
        self.batches = [order[sizes[groups[order]] == n].reshape(-1, n) for n in np.unique(sizes)]
        self.carrier = self._carriers(order, np.cumsum(sizes) - sizes)
        self.large = np.bincount(groups, path.weights) >= _LARGE * path.weights.sum()

    def left_out(self, step: int, x: Array, curvature: Array, residual: Array) -> Array:
        """At this step of the path; NaN where it is unstable."""
        found = self._by_formula(x, curvature, residual)
        failed = np.unique(self.groups[np.isnan(found)])
        for group in failed if self.large[failed].all() else ():
            rows = np.flatnonzero(self.groups == group)
            if group not in self.refitted:
                exact, converged = self.refit(rows)
                self.refitted[group] = np.where(converged[:, None], exact, np.nan)
            found[rows] = self.refitted[group][step]
        return found

    def _by_formula(self, x: Array, curvature: Array, residual: Array) -> Array:
        """NaN for a group whose leverage, the largest eigenvalue of its matrix, is too high."""
        active = np.flatnonzero(x)
        root = whitener(self.path.gram_of(active) + np.diag(curvature[active]))
        if root is None:
            return np.full(len(residual), np.nan)
        white, residual = self.path.columns.subset(active).combine(root).T, residual.copy()
        carrier = self.carrier[active]
        for group in np.unique(carrier[carrier >= 0]):  # hold its own columns at zero
            rows, own = self.groups == group, carrier == group
            basis, upper = np.linalg.qr(root[:, own])
            along = white[rows] @ basis
            residual[rows] += along @ solve_triangular(upper, x[active[own]], trans="T")
            white[rows] -= along @ basis.T
        white = np.column_stack([white, self.ones])
        for rows in self.batches:
            most = np.where(self.large[self.groups[rows[:, :1]]], _TOO_FAR, 1 - LEVERAGE_ONE)
            residual[rows] = _solved(white[rows], residual[rows, None], most)[..., 0]
        return residual

    def _carriers(self, order: Array, starts: Array) -> Array:
        """For each column, the group that carries it nearly alone, or -1."""
        found, ones = np.full(self.path.width, -1), self.ones[order]
        others = 1 - np.add.reduceat(ones**2, starts)
        for places, columns in in_blocks(self.path):
            columns = columns[:, order]
            square = np.add.reduceat(columns**2, starts, axis=1)
            # The other rows are centred again, which takes more from the norm.
            lost = square + np.add.reduceat(columns * ones, starts, axis=1) ** 2 / others
            carried = lost.max(axis=1) > (1 - _LEFT_OVER) * square.sum(axis=1)
            found[places[carried]] = lost[carried].argmax(axis=1)
        return found


def _solved(white: Array, residual: Array, most: Array) -> Array:
    """(1 − ZZᵀ)⁻¹ r for a stack of Z, by the eigenvalues of ZZᵀ or ZᵀZ, whichever is smaller."""
    if white.shape[1] <= white.shape[2]:
        leverage, vectors = np.linalg.eigh(white @ white.mT)
        factor = leverage
    else:
        leverage, vectors = np.linalg.eigh(white.mT @ white)
        vectors, factor = white @ vectors, np.ones_like(leverage)
    factor = factor / np.where(leverage < most, 1 - leverage, np.nan)
    return residual + vectors @ (factor[..., None] * (vectors.mT @ residual))
