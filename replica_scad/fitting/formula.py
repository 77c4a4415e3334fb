"""Errors of given coefficients: on the training rows, and by the leave-one-out formula."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..penalties import Pieces
from ..records import Array
from .design import Design

# A variance inflation factor above this is a singular Hessian.
_SINGULAR = 1e10
# Updates of the inverse lose digits as the square of that factor: above this, start afresh.
_UPDATABLE = 1e4
_LEVERAGE_ONE = 1e-8


class Errors(NamedTuple):
    """Each (L,). The error is ∞ at a singular Hessian or a leverage of 1."""

    training_error: Array
    cv_error: Array
    cv_se: Array
    leverage: Array  # the largest; above 1, leaving that row out destroys the minimum


def errors(
    design: Design, pieces: Pieces, lams: Array, used: Array, coef: Array, method: str | None
) -> Errors:
    """The errors of `coef`, shaped (L, len(used)), by "approx", "self-averaging" or no formula."""
    result = Errors(*np.full((4, len(lams)), np.nan))
    active = coef != 0
    for block in _blocks(active, design):
        # In order of entry, so that the columns met so far are always a leading slice.
        present = np.flatnonzero(active[block].any(axis=0))
        present = present[np.argsort(active[block, present].argmax(axis=0), kind="stable")]
        columns, x = design.columns[used[present]], coef[block, present]
        loss = (design.y - x @ columns) ** 2 / 2
        result.training_error[block] = loss.mean(axis=1)
        if method is None:
            continue
        if method == "approx":
            tracker = _Leverages(columns)
            leverage = np.empty_like(loss)
            for i, lam in enumerate(lams[block]):
                leverage[i] = tracker.at(x[i] != 0, pieces.curvature[pieces.piece_of(x[i], lam)])
        else:
            leverage = np.minimum(active[block].sum(axis=1, keepdims=True) / design.rows, 1)
        leverage += design.intercept / design.rows
        result.leverage[block] = leverage.max(axis=1)
        gap = np.square(1 - leverage, out=leverage)
        undefined = ~(gap.min(axis=1) > _LEVERAGE_ONE**2)
        gap[undefined] = 1
        loss /= gap
        se = loss.std(axis=1, ddof=1) / np.sqrt(design.rows)
        result.cv_error[block] = np.where(undefined, np.inf, loss.mean(axis=1))
        result.cv_se[block] = np.where(undefined, np.inf, se)
    return result


def _blocks(active: Array, design: Design) -> list[slice]:
    """Runs of λ short enough that their residuals, and their columns' Gram matrix, stay small."""
    longest = max(1, min(128, 2**22 // design.rows))
    widest = 2 * int(active.sum(axis=1).max()) + 50
    starts, seen = [0], active[0].copy()
    for i in range(1, len(active)):
        seen |= active[i]
        if i - starts[-1] == longest or np.count_nonzero(seen) > widest:
            starts.append(i)
            seen = active[i].copy()
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(active)], strict=True)]


class _Leverages:
    """diag(X H⁻¹ Xᵀ) with H = XᵀX + J″ on the active columns, as those and J″ change.

    From one λ to the next only a few columns change, and each is a rank-one change of H⁻¹.
    """

    def __init__(self, columns: Array) -> None:
        count, rows = columns.shape
        # With far more columns than rows, no Gram matrix is built for what is singular anyway.
        self.columns, self.gram = columns, columns @ columns.T if count < 4 * rows + 50 else None
        self.square = np.vecdot(columns, columns)
        self.inside, self.curvature = np.zeros(count, bool), np.zeros(count)
        self.inverse, self.leverage = np.zeros((0, 0)), np.zeros(rows)
        self.inflation = 1.0

    def at(self, active: Array, curvature: Array) -> Array | float:
        """The leverage of each row, or NaN unless H is positive definite."""
        if np.count_nonzero(active & (curvature <= 0)) > len(self.leverage):
            return np.nan
        kept = self.inside & active & (curvature == self.curvature)
        self.curvature = curvature
        leaving, joining = np.flatnonzero(self.inside & ~kept), np.flatnonzero(active & ~kept)
        if len(leaving) or len(joining):
            few = len(leaving) + len(joining) < np.count_nonzero(kept) / 2
            updated = few and self.inflation < _UPDATABLE and self._update(leaving, joining)
            if not (updated and self.inflation < _UPDATABLE):
                self._clear()
                if not self._update(leaving[:0], np.flatnonzero(active)):
                    self._clear()
                    return np.nan
        return self.leverage

    def _clear(self) -> None:
        self.inside[:], self.leverage[:], self.inflation = False, 0, 1.0
        self.inverse = np.zeros((0, 0))

    def _update(self, leaving: Array, joining: Array) -> bool:
        """Take columns out, then put others in. False if H is then not positive definite."""
        if not len(leaving) and not len(joining):
            return True
        size = len(self.inverse)
        if joining.max(initial=-1) >= size:
            size = min(joining.max() + 32, len(self.columns))
            grown = np.zeros((size, size))
            grown[: len(self.inverse), : len(self.inverse)] = self.inverse
            self.inverse = grown
        inverse = self.inverse
        removed = _whiten(inverse[leaving][:, leaving], inverse[leaving])
        if removed is None:
            return False
        self.inside[leaving] = False
        if self.gram is None:
            products = self.columns[joining] @ self.columns[:size].T
        else:
            products = self.gram[joining, :size]
        inside, steps = self.inside[:size], np.arange(len(joining))
        cross = products * inside
        # Each joining column, less its regression on those inside.
        direction = ((cross @ removed.T) @ removed - cross @ inverse) * inside
        schur = products[:, joining] + direction @ cross.T
        schur[steps, steps] += self.curvature[joining]
        direction[steps, joining] = 1
        added = _whiten(schur, direction)
        if added is None:
            return False
        inverse[leaving] = 0
        inverse[:, leaving] = 0
        change = np.concatenate([removed, added])
        signs = np.repeat([-1.0, 1.0], [len(leaving), len(joining)])
        self.leverage += signs @ np.square(change @ self.columns[:size])
        change[: len(leaving), leaving] = 0
        # In place: inverse += changeᵀ·signs·change
        blas.dgemm(1.0, change.T * signs, change.T, 1.0, inverse.T, trans_b=True, overwrite_c=True)
        self.inside[joining] = True
        self.inflation = float((inverse.diagonal() * self.square[:size]).max(initial=1))
        return self.inflation < _SINGULAR


def _whiten(matrix: Array, rows: Array) -> Array | None:
    """L⁻¹·rows, where LLᵀ = matrix; None if that is not positive definite."""
    if not len(matrix):
        return rows
    lower, failed = lapack.dpotrf(matrix, lower=True)
    return None if failed else lapack.dtrtri(lower, lower=True)[0] @ rows
