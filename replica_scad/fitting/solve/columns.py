"""The columns of X, dense or sparse, with the few operations that a fit needs.

Both kinds act as an (N, M) array: a column of X is one row here, and so lies together in memory.
Each row of X has been multiplied by the root of its weight. Those roots are then the intercept's
own column, called `ones`, and to centre a column is to take out its part along `ones`.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from ...common.records import Array

ROUNDING = 16 * float(np.finfo(float).eps)
# BLAS repacks a large matrix but reads one of this many columns in place, which is twice as fast.
_STRIP = 16
# Transposing or centring this many numbers at a time keeps them in the processor's cache.
_CACHED = 2**16


class Moments(NamedTuple):
    """Of each column: its weighted mean, and its norm after centring, 0 if it is constant."""

    mean: Array
    norm: Array


@dataclass(eq=False)
class DenseColumns:
    """Columns that are stored as they are."""

    values: Array
    room: Array | None = None  # a longer array that begins with `values`

    @classmethod
    def of(cls, X: Array) -> Self:
        """A copy of the columns of X."""
        values = np.empty(X.shape[::-1])
        step = max(64, _CACHED // X.shape[1])
        for first in range(0, len(X), step):
            values[:, first : first + step] = X[first : first + step].T
        return cls(values)

    @property
    def size(self) -> int:
        """How many numbers are stored."""
        return self.values.size

    def largest(self) -> Array:
        """The largest size of an entry in each column."""
        return np.maximum(self.values.max(axis=1), -self.values.min(axis=1))

    def weigh(self, ones: Array) -> None:
        """Multiply each row by its entry of `ones`."""
        self.values *= ones

    def centre(self, ones: Array | None) -> Moments:
        """Centre in place; with None, only measure."""
        values = self.values
        if ones is None:
            return Moments(np.zeros(len(values)), np.sqrt(np.vecdot(values, values)))
        mean, norm = np.empty((2, len(values)))
        total, step = (ones * ones).sum(), max(1, _CACHED // len(ones))
        for first in range(0, len(values), step):
            part = slice(first, first + step)
            mean[part] = (values[part] * ones).sum(axis=1) / total
            values[part] -= mean[part, None] * ones
            norm[part] = np.sqrt(np.vecdot(values[part], values[part]))
        constant = _constant(mean, norm, total)
        values[constant] = norm[constant] = 0
        return Moments(mean, norm)

    def divide(self, scale: Array) -> None:
        """Divide each column by its scale."""
        self.values /= scale[:, None]

    def on_rows(self, rows: Array) -> "DenseColumns":
        """A copy with these rows only."""
        return DenseColumns(self.values.take(rows, axis=1))

    def subset(self, chosen: Array) -> "DenseColumns":
        """A copy with these columns only."""
        return DenseColumns(self.values[chosen])

    def block(self, chosen: Array, rows: Array) -> "DenseColumns":
        """A copy with these columns and rows only."""
        return DenseColumns(self.values[np.ix_(chosen, rows)])

    def joined(self, other: "AnyColumns") -> "DenseColumns":
        """These columns and then the other's, copying the first only now and then."""
        assert isinstance(other, DenseColumns)
        old, count = len(self.values), len(self.values) + len(other.values)
        room = self.room
        if room is None or len(room) < count:
            room = np.empty((2 * count, self.values.shape[1]))
            room[:old] = self.values
        room[old:count] = other.values
        return DenseColumns(room[:count], room)

    def dense(self) -> Array:
        """The (N, M) array, which is not to be written to."""
        return self.values

    def combine(self, coef: Array) -> Array:
        """Xx for each row x of `coef`."""
        return coef @ self.values

    def products(self, vectors: Array) -> Array:
        """Xᵀv for each row v of `vectors`."""
        values = self.values
        even = len(values) - len(values) % _STRIP
        strips = values[:even].reshape(-1, _STRIP, values.shape[1]) @ vectors.T
        return np.vstack([strips.reshape(even, len(vectors)), values[even:] @ vectors.T]).T

    def gram(self, other: "AnyColumns") -> Array:
        """The product of each of these columns with each of the other's."""
        return self.values @ other.dense().T


@dataclass(eq=False)
class SparseColumns:
    """Columns that equal `stored` − `shift` ⊗ `ones`, so that centring fills in no zero."""

    stored: sparse.csr_array
    shift: Array
    ones: Array

    @classmethod
    def of(cls, X: sparse.csc_array) -> Self:
        """The columns of X, which is taken over."""
        return cls(X.T, np.zeros(X.shape[1]), np.ones(X.shape[0]))

    @property
    def size(self) -> int:
        """How many numbers are stored."""
        return int(self.stored.nnz)

    def largest(self) -> Array:
        """The largest size of a stored entry in each column."""
        return abs(self.stored).max(axis=1).toarray().ravel()

    def weigh(self, ones: Array) -> None:
        """Multiply each row by its entry of `ones`."""
        self.stored.data *= ones[self.stored.indices]
        self.ones = ones

    def centre(self, ones: Array | None) -> Moments:
        """Centre in place; with None, only measure."""
        if ones is None:
            return Moments(np.zeros(len(self.shift)), np.sqrt(self._sums(self.stored.data**2)))
        total, stored = (ones * ones).sum(), self.stored
        shift = stored @ ones / total
        mean = shift - self.shift
        filled = self._sums(ones[stored.indices] ** 2)
        deviation = stored.data - np.repeat(shift, np.diff(stored.indptr)) * ones[stored.indices]
        norm = np.sqrt(self._sums(deviation**2) + shift**2 * np.maximum(total - filled, 0))
        # The mean of a column that is mostly filled can dwarf its spread, as with years, and
        # products would then cancel. Centring such a column outright costs little room.
        full = np.flatnonzero(filled > total / 2)
        if len(full):
            block = DenseColumns(stored[full].toarray())
            norm[full], shift[full] = block.centre(ones).norm, 0
            others = np.delete(np.arange(len(shift)), full)
            stacked = sparse.vstack([stored[others], sparse.csr_array(block.values)], "csr")
            self.stored = stacked[np.argsort(np.concatenate([others, full]))]
        self.shift = shift
        return Moments(mean, norm)

    def divide(self, scale: Array) -> None:
        """Divide each column by its scale."""
        self.stored.data /= np.repeat(scale, np.diff(self.stored.indptr))
        self.shift = self.shift / scale

    def on_rows(self, rows: Array) -> "SparseColumns":
        """A copy with these rows only."""
        return SparseColumns(self.stored[:, rows], self.shift, self.ones[rows])

    def subset(self, chosen: Array) -> "SparseColumns":
        """A copy with these columns only."""
        return SparseColumns(self.stored[chosen], self.shift[chosen], self.ones)

    def block(self, chosen: Array, rows: Array) -> "SparseColumns":
        """A copy with these columns and rows only."""
        return self.subset(chosen).on_rows(rows)

    def joined(self, other: "AnyColumns") -> "SparseColumns":
        """These columns and then the other's."""
        assert isinstance(other, SparseColumns)
        stored = sparse.vstack([self.stored, other.stored], "csr")
        return SparseColumns(stored, np.concatenate([self.shift, other.shift]), self.ones)

    def dense(self) -> Array:
        """The (N, M) array: for a few columns only."""
        values = np.outer(-self.shift, self.ones)
        entries = self.stored.tocoo()
        values[entries.row, entries.col] += entries.data
        return values

    def combine(self, coef: Array) -> Array:
        """Xx for each row x of `coef`."""
        return coef @ self.stored - np.multiply.outer(coef @ self.shift, self.ones)

    def products(self, vectors: Array) -> Array:
        """Xᵀv for each row v of `vectors`."""
        return (self.stored @ vectors.T).T - np.outer(vectors @ self.ones, self.shift)

    def gram(self, other: "AnyColumns") -> Array:
        """The product of each of these columns, which must be centred, with each of the other's."""
        assert isinstance(other, SparseColumns)
        gram = np.outer(-(self.ones @ self.ones) * self.shift, other.shift)
        entries = (self.stored @ other.stored.T).tocoo()
        gram[entries.row, entries.col] += entries.data
        return gram

    def _sums(self, entries: Array) -> Array:
        """For each column, the sum of numbers that stand in the place of its stored entries."""
        count = len(self.shift)
        return np.bincount(np.repeat(np.arange(count), np.diff(self.stored.indptr)), entries, count)


AnyColumns = DenseColumns | SparseColumns


def _constant(mean: Array, norm: Array, total: float) -> Array:
    """What centring leaves of a constant is rounding error, which scaling would blow up."""
    return norm <= ROUNDING * np.abs(mean) * np.sqrt(total)
