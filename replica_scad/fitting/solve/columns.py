"""The columns of X, dense or sparse, with the few operations that a fit needs.

Both kinds act as an (N, M) array: a column of X is one row here, and so lies together in memory.
Each row of X has been multiplied by the root of its weight. Those roots are then the intercept's
own column, called `ones`, and to centre a column is to take out its part along `ones`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from ...common.records import Array

ROUNDING = 16 * float(np.finfo(float).eps)
# BLAS repacks a large matrix but reads one of this many columns in place, which is twice as fast.
_STRIP = 16
# Centring this many numbers at a time keeps them in the processor's cache.
_CACHED = 2**16


def centre(values: Array, ones: Array | None) -> tuple[Array, Array]:
    """Centre dense columns in place, unless `ones` is None. Returns their means and new norms."""
    if ones is None:
        return np.zeros(len(values)), np.sqrt(np.vecdot(values, values))
    mean, norm = np.empty((2, len(values)))
    total, step = (ones * ones).sum(), max(1, _CACHED // len(ones))
    for first in range(0, len(values), step):
        part = slice(first, first + step)
        mean[part] = (values[part] * ones).sum(axis=1) / total
        values[part] -= mean[part, None] * ones
        norm[part] = np.sqrt(np.vecdot(values[part], values[part]))
    # What centring leaves of a constant is rounding error, which scaling would blow up.
    constant = norm <= ROUNDING * np.abs(mean) * np.sqrt(total)
    values[constant] = norm[constant] = 0
    return mean, norm


@dataclass(eq=False)
class DenseColumns:
    """Columns that are stored as they are."""

    stored: Array
    room: Array | None = None  # a longer array that begins with `stored`

    @classmethod
    def of(cls, X: Array, ones: Array) -> Self:
        """A weighted copy of the columns of X."""
        return cls(np.multiply(X.T, ones, order="C"))

    def centre(self, ones: Array | None) -> tuple[Array, Array]:
        return centre(self.stored, ones)

    def divide(self, scale: Array) -> None:
        self.stored /= scale[:, None]

    def on_rows(self, rows: Array) -> "DenseColumns":
        return DenseColumns(self.stored.take(rows, axis=1))

    def subset(self, chosen: Array) -> "DenseColumns":
        return DenseColumns(self.stored[chosen])

    def block(self, chosen: Array, rows: Array) -> "DenseColumns":
        return DenseColumns(self.stored[np.ix_(chosen, rows)])

    def joined(self, other: "AnyColumns") -> "DenseColumns":
        """These columns and then the other's, copying the first only now and then."""
        old, count, room = len(self.stored), len(self.stored) + len(other.dense()), self.room
        if room is None or len(room) < count:
            room = np.empty((2 * count, self.stored.shape[1]))
            room[:old] = self.stored
        room[old:count] = other.stored
        return DenseColumns(room[:count], room)

    def dense(self) -> Array:
        """The (N, M) array, which is not to be written to."""
        return self.stored

    def combine(self, coef: Array) -> Array:
        """Xx for each row x of `coef`."""
        return coef @ self.stored

    def products(self, vectors: Array) -> Array:
        """Xᵀv for each row v of `vectors`."""
        even = len(self.stored) // _STRIP * _STRIP
        strips = self.stored[:even].reshape(-1, _STRIP, self.stored.shape[1]) @ vectors.T
        return np.vstack([strips.reshape(even, len(vectors)), self.stored[even:] @ vectors.T]).T

    def gram(self, other: "AnyColumns") -> Array:
        """The product of each of these columns, which must be centred, with each of the other's."""
        return self.stored @ other.stored.T


@dataclass(eq=False)
class SparseColumns:
    """The same for columns that equal `stored` − `shift` ⊗ `ones`, so centring fills in no zero."""

    stored: sparse.csr_array
    shift: Array
    ones: Array

    @classmethod
    def of(cls, X: sparse.csc_array, ones: Array) -> Self:
        stored = X.T.sorted_indices()
        stored.data *= ones[stored.indices]
        return cls(stored, np.zeros(X.shape[1]), ones)

    def centre(self, ones: Array | None) -> tuple[Array, Array]:
        stored, count = self.stored, len(self.shift)
        column = np.repeat(np.arange(count), np.diff(stored.indptr))  # of each entry
        if ones is None:
            return np.zeros(count), np.sqrt(np.bincount(column, stored.data**2, count))
        total = (ones * ones).sum()
        shift = stored @ ones / total
        mean, self.shift = shift - self.shift, shift
        filled = np.bincount(column, ones[stored.indices] ** 2, count)
        square = np.bincount(
            column, (stored.data - shift[column] * ones[stored.indices]) ** 2, count
        )
        norm = np.sqrt(square + shift**2 * np.maximum(total - filled, 0))
        # The mean of a column that is mostly filled can dwarf its spread, as with years, and
        # products would then cancel. Centring such a column outright costs little room.
        if len(full := np.flatnonzero(filled > total / 2)):
            block, others = stored[full].toarray(), np.delete(np.arange(count), full)
            norm[full], shift[full] = centre(block, ones)[1], 0
            stacked = sparse.vstack([stored[others], sparse.csr_array(block)], "csr")
            self.stored = stacked[np.argsort(np.concatenate([others, full]))]
        return mean, norm

    def divide(self, scale: Array) -> None:
        self.stored.data /= np.repeat(scale, np.diff(self.stored.indptr))
        self.shift = self.shift / scale

    def on_rows(self, rows: Array) -> "SparseColumns":
        return SparseColumns(self.stored[:, rows], self.shift, self.ones[rows])

    def subset(self, chosen: Array) -> "SparseColumns":
        return SparseColumns(self.stored[chosen], self.shift[chosen], self.ones)

    def block(self, chosen: Array, rows: Array) -> "SparseColumns":
        return self.subset(chosen).on_rows(rows)

    def joined(self, other: "AnyColumns") -> "SparseColumns":
        assert isinstance(other, SparseColumns)
        stored = sparse.vstack([self.stored, other.stored], "csr")
        return SparseColumns(stored, np.concatenate([self.shift, other.shift]), self.ones)

    def dense(self) -> Array:
        return _plus(np.outer(-self.shift, self.ones), self.stored)

    def combine(self, coef: Array) -> Array:
        return coef @ self.stored - np.multiply.outer(coef @ self.shift, self.ones)

    def products(self, vectors: Array) -> Array:
        return (self.stored @ vectors.T).T - np.outer(vectors @ self.ones, self.shift)

    def gram(self, other: "AnyColumns") -> Array:
        assert isinstance(other, SparseColumns)
        shifts = np.outer(-(self.ones @ self.ones) * self.shift, other.shift)
        return _plus(shifts, self.stored @ other.stored.T)


AnyColumns = DenseColumns | SparseColumns


def _plus(dense: Array, other: sparse.csr_array) -> Array:
    """In place, where SciPy's sum would make a second dense array."""
    entries = other.tocoo()
    dense[entries.row, entries.col] += entries.data
    return dense
