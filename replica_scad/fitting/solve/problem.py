"""The problem that is solved: a caller's X and y, weighted, centred and scaled.

The cost is ½ Σ w (y − b − Xx)² + Σ J(x_j; p_j λ, a): the paper's equation 2, with an intercept b,
row weights w and penalty weights p. Multiplying each row by √w and centring removes w and b.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, cho_factor, cho_solve

from ...common.records import Array
from ...errors import InputError
from ..inputs import checked_data, checked_weights, flag
from .columns import AnyColumns, DenseColumns, SparseColumns

# Beyond this, or below its inverse, the square of a squared error leaves the range of floats.
_LARGEST = 1e60
# Up to this many columns, working on all is quicker than choosing among them.
FEW_COLUMNS = 450
# Paths and folds share the Gram matrix of up to 2M columns, but within these bounds. Below the
# first that is quicker than a working set whatever M, and at the second it takes 134 MB.
_SHARED_COLUMNS = 1200, 4096
# A fold's Gram matrix is found by subtraction. That loses digits in a column which keeps less
# than this share of its squared norm.
_FRAGILE = 0.1
# A column depends on others if they leave less than this share of its squared norm unexplained.
DEPENDENT = 1e-10


class Unpenalised(NamedTuple):
    """The solution at λ = ∞: least squares on the kept columns."""

    used: Array
    coef: Array
    gradient: Array  # Xᵀ(y − Xx), over all columns


@dataclass(frozen=True, eq=False)
class Problem:
    """`columns` is √w (X − x_mean) / scale, and `y` is √w (y − y_mean).

    A fold that has a `gram` has no `columns`: the solver needs only one of the two.
    """

    stored_columns: AnyColumns | None
    y: Array
    xty: Array  # the product of each column with y
    norm: Array  # of each column; 0 for one that never enters, such as a constant
    x_mean: Array
    y_mean: float
    scale: Array
    intercept: bool
    weights: Array
    penalty_weights: Array
    has_weight: Array  # for each of the caller's rows; those without are left out here
    gram: Array | None = None
    groups: Array | None = None  # numbered from 0; CV leaves out the rows of a group together

    def __post_init__(self) -> None:
        # Of kept columns that depend on each other, as a category's levels do, the first serve.
        kept = np.flatnonzero((self.penalty_weights == 0) & (self.norm > 0))
        if len(kept):
            self.norm[np.delete(kept, independent_columns(self.gram_of(kept)))] = 0

    @property
    def columns(self) -> AnyColumns:
        """The centred and scaled columns."""
        assert self.stored_columns is not None
        return self.stored_columns

    @property
    def rows(self) -> int:
        """M"""
        return len(self.y)

    @property
    def width(self) -> int:
        """N"""
        return len(self.norm)

    @property
    def units(self) -> Array:
        """For each row, the number of what CV leaves out whole: its group, or else itself."""
        return np.arange(self.rows) if self.groups is None else self.groups

    @cached_property
    def effective_rows(self) -> float:
        """The number of equal rows whose mean is as precise as the weighted one."""
        return float(self.weights.sum() ** 2 / (self.weights @ self.weights))

    @cached_property
    def y_norm(self) -> float:
        """‖y‖"""
        return float(np.linalg.norm(self.y))

    @cached_property
    def unpenalised(self) -> Unpenalised:
        """Where annealing starts."""
        kept = np.flatnonzero((self.penalty_weights == 0) & (self.norm > 0))
        if not len(kept):
            return Unpenalised(kept, np.zeros(0), self.xty)
        coef = cho_solve(cho_factor(self.gram_of(kept)), self.xty[kept])
        return Unpenalised(kept, coef, self.gradients(kept, coef[None])[0])

    def whole_gram(self) -> Array:
        """The Gram matrix of all columns."""
        return self.columns.gram(self.columns) if self.gram is None else self.gram

    def gram_of(self, chosen: Array) -> Array:
        """The Gram matrix of some columns, as a new array."""
        if self.gram is not None:
            return self.gram[np.ix_(chosen, chosen)]
        subset = self.columns.subset(chosen)
        return subset.gram(subset)

    def gradients(self, used: Array, coef: Array) -> Array:
        """Xᵀ(y − Xx) over all columns, for each row x of `coef` on the columns `used`."""
        if self.gram is not None:
            return self.xty - coef @ self.gram[used]
        return self.columns.products(self.y - self.columns.subset(used).combine(coef))

    def for_many_paths(self) -> "Problem":
        """With the Gram matrix of all columns, if sharing it among paths and folds saves time."""
        if self.gram is not None or self.width > np.clip(2 * self.rows, *_SHARED_COLUMNS):
            return self
        return replace(self, gram=self.whole_gram())

    def without(self, held_out: Array) -> "Problem":
        """The other rows, centred again but scaled as before, so that λ keeps its meaning."""
        rest = np.delete(np.arange(self.rows), held_out)
        shared = self.intercept, self.weights[rest], self.penalty_weights, np.ones(len(rest), bool)
        if self.gram is None:
            return _centred(self.columns.on_rows(rest), self.y[rest], False, *shared)
        ones = np.sqrt(self.weights[rest]) if self.intercept else None
        y = DenseColumns(self.y[None, rest])
        y_mean = float(y.centre(ones).mean[0])
        gram, x_mean = self._gram_less(held_out, rest)
        xty = self._products_on(rest, y.values)[0]
        fragile = np.flatnonzero(gram.diagonal() < _FRAGILE * self.norm**2)
        if len(fragile):
            exact = DenseColumns(self.columns.subset(fragile).dense()[:, rest])
            exact.centre(ones)
            gram[fragile] = self._products_on(rest, exact.values)
            gram[:, fragile] = gram[fragile].T
            gram[np.ix_(fragile, fragile)] = exact.gram(exact)
            xty[fragile] = exact.values @ y.values[0]
        norm = np.sqrt(gram.diagonal().clip(0)) * (self.norm > 0)
        scale = np.ones(self.width)
        return Problem(None, y.values[0], xty, norm, x_mean, y_mean, scale, *shared, gram)

    def in_table_units(self, used: Array, coef: Array) -> tuple[Array, Array]:
        """Coefficients of the columns `used`, and their intercepts, in the units of X and y."""
        coef = coef / self.scale[used]
        return coef, self.y_mean - coef @ self.x_mean[used]

    def _gram_less(self, held_out: Array, rest: Array) -> tuple[Array, Array]:
        """The Gram matrix of the `rest` of the rows, and the means of their columns."""
        lost = self.columns.on_rows(held_out).dense()
        mean = np.zeros(self.width)
        if self.intercept:
            total = self.weights[rest].sum()
            mean = -(lost @ np.sqrt(self.weights[held_out])) / total
            lost = np.column_stack([lost, mean * np.sqrt(total)])
        assert self.gram is not None
        return blas.dgemm(-1.0, lost.T, lost.T, 1.0, self.gram.T, trans_a=True).T, mean

    def _products_on(self, rows: Array, vectors: Array) -> Array:
        padded = np.zeros((len(vectors), self.rows))
        padded[:, rows] = vectors
        return self.columns.products(padded)


def prepare(
    X: Any,
    y: Any,
    intercept: bool,
    standardize: bool,
    weights: Any = None,
    penalty_weights: Any = None,
    groups: Array | None = None,
) -> Problem:
    """Check the data and copy it: the caller's arrays are never written to."""
    X, y = checked_data(X, y)
    intercept, standardize = flag("intercept", intercept), flag("standardize", standardize)
    w, p = np.ones(X.shape[0]), np.ones(X.shape[1])
    if weights is not None:
        w = checked_weights("weights", weights, len(w), "rows")
    if penalty_weights is not None:
        p = checked_weights("penalty_weights", penalty_weights, len(p), "columns").copy()
    has_weight = w > 0
    _check_counts(int(has_weight.sum()), int((p == 0).sum()), intercept)
    if not has_weight.all():
        X = X[has_weight]
    y, w = y[has_weight], w[has_weight]
    columns = SparseColumns.of(X) if sparse.issparse(X) else DenseColumns.of(X)
    _check_range("column {} of X", columns.largest())
    _check_range("y", np.abs(y).max(keepdims=True))
    _check_range("weights", w.max(keepdims=True), _LARGEST**0.25)
    _check_range("penalty_weights", p, _LARGEST**0.5)
    if weights is not None:
        columns.weigh(np.sqrt(w))
    problem = _centred(columns, y * np.sqrt(w), standardize, intercept, w, p, has_weight)
    if groups is None:
        return problem
    names, groups = np.unique(groups[has_weight], return_inverse=True)
    if len(names) < 2:
        raise InputError("all rows are in one group: cross-validation needs at least 2")
    return replace(problem, groups=groups) if len(names) < len(y) else problem


def _check_counts(rows: int, kept: int, intercept: bool) -> None:
    if rows < 2:
        raise InputError("only 1 sample has a weight above zero: a fit needs at least 2 rows")
    if kept and kept + intercept >= rows:
        raise InputError(
            f"{kept} columns are kept (their penalty weight is 0), which is too many for "
            f"{rows} rows: keep at most {rows - intercept - 1}"
        )


def _check_range(name: str, size: Array, largest: float = _LARGEST) -> None:
    for j in np.flatnonzero((size > largest) | ((size > 0) & (size < 1 / largest))):
        raise InputError(f"{name.format(j)} has values of size {size[j]:.0e}: change its units")


def _centred(
    columns: AnyColumns,
    y: Array,
    standardize: bool,
    intercept: bool,
    weights: Array,
    penalty_weights: Array,
    has_weight: Array,
) -> Problem:
    """Centres and scales `columns` and `y` in place."""
    ones = np.sqrt(weights) if intercept else None
    x_mean, norm = columns.centre(ones)
    y_mean = float(DenseColumns(y[None]).centre(ones).mean[0])
    scale = np.ones(len(norm))
    if standardize:
        scale[norm > 0] = norm[norm > 0]
        columns.divide(scale)
    xty = columns.products(y[None])[0]
    shared = intercept, weights, penalty_weights, has_weight
    return Problem(columns, y, xty, norm / scale, x_mean, y_mean, scale, *shared)


def independent_columns(gram: Array) -> list[int]:
    """The columns that do not depend on those before them."""
    lower, chosen = np.zeros_like(gram), []
    for j in range(len(gram)):
        left = gram[j:, j] - lower[j:, :j] @ lower[j, :j]
        if left[0] > DEPENDENT * gram[j, j]:
            lower[j:, j] = left / np.sqrt(left[0])
            chosen.append(j)
    return chosen
