"""A user's own signal: what is kept of it, and the Gaussians that stand for it in the theory."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .common.records import Array, over
from .errors import InputError

MAX_VALUES = 25_000_000
KEPT_WHOLE = 2**17  # a megabyte in each file
_SIZES = (1e-100, 1e100)  # of the largest value, so that squares of errors stay finite
_BINS = 24


@dataclass(frozen=True, eq=False, repr=False)
class Signal:
    """The values in their own order, or of a long signal a selection, each with its count."""

    signal: Array = over("signal_index")
    signal_counts: Array | None = over("signal_index", default=None)

    @classmethod
    def of(cls, values: ArrayLike) -> "Signal":
        """A checked signal, from any array."""
        if isinstance(values, Signal):
            return values
        flat = _checked(values)
        return cls(flat.copy()) if len(flat) <= KEPT_WHOLE else cls(*_thinned(flat))

    def __repr__(self) -> str:
        return f"<signal of {self.length:,} values>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Signal) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> bytes:
        return self.signal.tobytes() + self._counts.tobytes()

    @property
    def _counts(self) -> Array:
        return np.ones(len(self.signal), int) if self.signal_counts is None else self.signal_counts

    @property
    def length(self) -> int:
        """The number of values."""
        return int(self._counts.sum())

    @property
    def rho0(self) -> float:
        """The share that is not exactly 0."""
        return int(self._counts[self.signal != 0].sum()) / self.length

    @property
    def power(self) -> float:
        """The mean square of a non-zero."""
        values, counts = self._non_zeros
        return float(np.average(values**2, weights=counts))

    @cached_property
    def _non_zeros(self) -> tuple[Array, Array]:
        return self.signal[self.signal != 0], self._counts[self.signal != 0]

    def sample(self, rng: "np.random.Generator", size: int) -> Array:
        """`size` independent draws from the non-zeros, scaled to mean square 1."""
        values, counts = self._non_zeros
        return rng.choice(values, size, p=counts / counts.sum()) / self.power**0.5

    def components(self) -> list[list[float]]:
        """The weights, means and variances of Gaussians that stand for the non-zeros.

        Signs matter only to the Bayes floor. They are taken as random, unless all are alike.
        """
        values, counts = self._non_zeros
        size = np.abs(values) / self.power**0.5
        edges = np.geomspace(np.quantile(size, 0.05), size.max(), _BINS)[:-1]
        which = np.unique(np.searchsorted(edges, size), return_inverse=True)[1]
        weight = np.bincount(which, counts)
        mean = np.bincount(which, counts * size) / weight
        variance = np.bincount(which, counts * (size - mean[which]) ** 2) / weight
        variance[variance < (1e-12 * mean) ** 2] = 0
        signs = np.unique(np.sign(values))
        share = weight / weight.sum() / len(signs)
        return np.hstack([[share, sign * mean, variance] for sign in signs]).tolist()


def _checked(signal: Any) -> Array:
    from .tables.numbers import finite  # a plain sweep needs none of that package

    if (size := math.prod(getattr(signal, "shape", ()))) > MAX_VALUES:
        raise InputError(f"the signal has {size:,} values; the limit is {MAX_VALUES:,}")
    values = finite("the signal", signal)
    if not values.any():
        raise InputError(f"the signal is {'all zeros' if values.size else 'empty'}")
    if not _SIZES[0] < (largest := max(values.max(), -values.min())) < _SIZES[1]:
        raise InputError(f"the signal's largest value is {largest:g}: give it in other units")
    if values.ndim == 2 and 1 < values.shape[1] <= 3 and len(values) > 8:
        steps = np.diff(values, axis=0)
        if (even := (steps[0] > 0) & (steps.max(axis=0) < 1.01 * steps.min(axis=0))).any():
            raise InputError(
                f"column {even.argmax() + 1} of the signal rises in even steps, "
                "as an index or a time does: leave it out, with --drop"
            )
    return values.ravel()


def _thinned(values: Array) -> tuple[Array, Array]:
    """One of the values for each run of sorted neighbours, and the length of that run.

    No run holds much of the count or of the sum of squares, so the largest values stand alone.
    """
    ordered = values[values != 0]
    ordered.sort()
    load = ordered**2
    load += load.mean()
    load.cumsum(out=load)
    ends = np.searchsorted(load, np.linspace(0, load[-1], KEPT_WHOLE // 4 + 1)[1:-1])
    edges = np.unique([0, np.searchsorted(ordered, 0), *ends, *(ends + 1), len(ordered)])
    middles = ordered[(edges[:-1] + edges[1:]) // 2]
    return np.append(middles, 0), np.append(np.diff(edges), len(values) - len(ordered))
