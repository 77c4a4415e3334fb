"""The problem that is solved: a caller's X and y, weighted, centred and scaled.

The cost is ½ Σ w (y − b − Xx)² + Σ J(x_j; p_j λ, a): the paper's equation 2, with an intercept b,
row weights w and penalty weights p. Multiplying each row by √w and centring removes w and b.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, cho_factor, cho_solve

from ...common.records import Array
from ...errors import InputError
from ...tables.columns import dense
from ...tables.encode.observations import Observations
from ..inputs import flag
from .columns import AnyColumns, DenseColumns, SparseColumns, centre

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


@dataclass(frozen=True, eq=False)
class Problem:
    """`columns` is √w (X − x_mean) / scale, and `y` is √w (y − y_mean).

    In a fold that has a `gram`, `columns` is empty: the solver needs only one of the two.
    """

    columns: AnyColumns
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
    groups: Array | None  # numbered from 0; CV leaves out the rows of a group together
    gram: Array | None = None

    def __post_init__(self) -> None:
        # Of kept columns that depend on each other, as a category's levels do, the first serve.
        if len(kept := self.kept):
            self.norm[kept[_dependent(self.gram_of(kept))]] = 0

    @property
    def rows(self) -> int:
        """M"""
        return len(self.y)

    @property
    def width(self) -> int:
        """N"""
        return len(self.norm)

    @property
    def kept(self) -> Array:
        """The columns that are in every model."""
        return np.flatnonzero((self.penalty_weights == 0) & (self.norm > 0))

    @property
    def penalised(self) -> Array:
        """Whether each column comes and goes with λ."""
        return (self.penalty_weights > 0) & (self.norm > 0)

    @property
    def units(self) -> Array:
        """For each row, the number of what CV leaves out whole: its group, or else itself."""
        return np.arange(self.rows) if self.groups is None else self.groups

    @cached_property
    def y_norm(self) -> float:
        return float(np.linalg.norm(self.y))

    def unpenalised(self) -> Array:
        """The solution at λ = ∞, where annealing starts: least squares on the kept columns."""
        x = np.zeros(self.width)
        if len(kept := self.kept):
            x[kept] = cho_solve(cho_factor(self.gram_of(kept)), self.xty[kept])
        return x

    def gradient(self, x: Array) -> Array:
        """Xᵀ(y − Xx)"""
        if not len(used := np.flatnonzero(x)):
            return self.xty
        if self.gram is not None:
            return self.xty - x[used] @ self.gram[used]
        return self.columns.products(self.y - self.columns.subset(used).combine(x[None, used]))[0]

    def gram_of(self, left: Array, right: Array | None = None) -> Array:
        """The products of some columns with others, or with each other, as a new array."""
        if self.gram is not None:
            return self.gram[left].take(left if right is None else right, axis=1)
        first = self.columns.subset(left)
        return first.gram(first if right is None else self.columns.subset(right))

    def for_many_paths(self) -> "Problem":
        """With the Gram matrix of all columns, if sharing it among paths and folds saves time."""
        if self.gram is not None or self.width > np.clip(2 * self.rows, *_SHARED_COLUMNS):
            return self
        return replace(self, gram=self.columns.gram(self.columns))

    def on_columns(self, chosen: Array) -> "Problem":
        """The problem that has these columns only."""
        per_column = ("xty", "norm", "x_mean", "scale", "penalty_weights")
        parts = {name: getattr(self, name)[chosen] for name in per_column}
        gram = None if self.gram is None else self.gram_of(chosen)
        return replace(self, columns=self.columns.subset(chosen), gram=gram, **parts)

    def without(self, held_out: Array) -> "Problem":
        """The other rows, centred again but scaled as before, so that λ keeps its meaning."""
        rest = np.delete(np.arange(self.rows), held_out)
        y, weights = self.y[None, rest], self.weights[rest]
        ones = np.sqrt(weights) if self.intercept else None
        y_mean = centre(y, ones)[0].item()
        if self.gram is None:
            columns, gram = self.columns.on_rows(rest), None
            x_mean, norm = columns.centre(ones)
            xty = columns.products(y)[0]
        else:
            columns = DenseColumns(y[:0])
            gram, xty, x_mean = self._gram_without(held_out, rest, y, ones)
            norm = np.sqrt(gram.diagonal().clip(0)) * (self.norm > 0)
        centred = columns, y[0], xty, norm, x_mean, y_mean, np.ones(self.width), self.intercept
        return Problem(*centred, weights, self.penalty_weights, weights > 0, None, gram)

    def in_table_units(self, used: Array, coef: Array) -> tuple[Array, Array]:
        """Coefficients of the columns `used`, and their intercepts, in the units of X and y."""
        coef = coef / self.scale[used]
        return coef, self.y_mean - coef @ self.x_mean[used]

    def _gram_without(
        self, held_out: Array, rest: Array, y: Array, ones: Array | None
    ) -> tuple[Array, Array, Array]:
        """On the `rest` of the rows: the Gram matrix, Xᵀy and the means of the columns."""

        def products(vectors: Array) -> Array:
            padded = np.zeros((len(vectors), self.rows))
            padded[:, rest] = vectors
            return self.columns.products(padded)

        lost, mean = self.columns.on_rows(held_out).dense(), np.zeros(self.width)
        if self.intercept:
            total = self.weights[rest].sum()
            mean = -(lost @ np.sqrt(self.weights[held_out])) / total
            lost = np.column_stack([lost, mean * np.sqrt(total)])
        assert self.gram is not None
        gram = blas.dgemm(-1.0, lost.T, lost.T, 1.0, self.gram.T, trans_a=True).T
        xty = products(y)[0]
        if len(fragile := np.flatnonzero(gram.diagonal() < _FRAGILE * self.norm**2)):
            exact = self.columns.subset(fragile).dense()[:, rest]
            centre(exact, ones)
            gram[fragile] = products(exact)
            gram[:, fragile] = gram[fragile].T
            gram[np.ix_(fragile, fragile)], xty[fragile] = exact @ exact.T, exact @ y[0]
        return gram, xty, mean


def prepare(seen: Observations, intercept: bool, standardize: bool) -> Problem:
    """The problem for checked data. The caller's arrays are never written to."""
    intercept, standardize = flag("intercept", intercept), flag("standardize", standardize)
    w = np.ones(len(seen.y)) if seen.weights is None else seen.weights
    p = np.ones(len(seen.names)) if seen.penalty_weights is None else seen.penalty_weights
    has_weight = w > 0
    X, y, w = seen.X if has_weight.all() else seen.X[has_weight], seen.y[has_weight], w[has_weight]
    if len(y) < 2:
        raise InputError("only 1 sample has a weight above zero: a fit needs at least 2 rows")
    if (kept := np.count_nonzero(p == 0)) and kept + intercept >= len(y):
        raise InputError(
            f"{kept} columns are kept (their penalty weight is 0), which is too many for "
            f"{len(y)} rows: keep at most {len(y) - intercept - 1}"
        )
    _check_range("column {} of X", np.maximum(dense(X.max(axis=0)), -dense(X.min(axis=0))))
    _check_range("y", np.abs(y).max(keepdims=True))
    _check_range("weights", w.max(keepdims=True), _LARGEST**0.25)
    _check_range("penalty_weights", p, _LARGEST**0.5)
    groups = None
    if seen.groups is not None:
        names, groups = np.unique(seen.groups[has_weight], return_inverse=True)
        if len(names) < 2:
            raise InputError("all rows are in one group: cross-validation needs at least 2")
        groups = groups if len(names) < len(y) else None

    root = np.sqrt(w)
    columns = SparseColumns.of(X, root) if sparse.issparse(X) else DenseColumns.of(X, root)
    y, ones = y * root, root if intercept else None
    x_mean, norm = columns.centre(ones)
    y_mean = centre(y[None], ones)[0].item()
    scale = np.where(standardize & (norm > 0), norm, 1)
    if standardize:
        columns.divide(scale)
    centred = columns, y, columns.products(y[None])[0], norm / scale, x_mean, y_mean, scale
    return Problem(*centred, intercept, w, p, has_weight, groups)


def _check_range(name: str, size: Array, largest: float = _LARGEST) -> None:
    for j in np.flatnonzero((size > largest) | ((size > 0) & (size < 1 / largest))):
        raise InputError(f"{name.format(j)} has values of size {size[j]:.0e}: change its units")


def _dependent(gram: Array) -> Array:
    """Whether each column depends on those before it."""
    lower = np.zeros_like(gram)
    for j in range(len(gram)):
        left = gram[j:, j] - lower[j:, :j] @ lower[j, :j]
        if left[0] > DEPENDENT * gram[j, j]:
            lower[j:, j] = left / np.sqrt(left[0])
    return lower.diagonal() == 0
