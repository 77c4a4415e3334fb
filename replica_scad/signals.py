"""A user's own signal: what is kept of it, and what the theory sees."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .common.records import Array, over
from .errors import InputError
from .signal_mixture import gaussians_for

MAX_VALUES = 25_000_000
KEPT_WHOLE = 2**17  # a megabyte in each file
_SIZES = (1e-100, 1e100)  # of the largest value, so that squares of errors stay finite


@dataclass(frozen=True, eq=False, repr=False)
class Signal:
    """The values in their own order, or of a long signal a selection, each with its count.

    `signal_mixture` has the weights, means and variances that stand for them in the theory.
    """

    signal: Array = over("signal_index")
    signal_counts: Array | None = over("signal_index")
    signal_mixture: Array = over("moment", "component", compare=False)

    @classmethod
    def of(cls, values: ArrayLike) -> "Signal":
        """A checked signal, from any array."""
        if isinstance(values, Signal):
            return values
        flat = _checked(values)
        kept, counts = (flat.copy(), None) if len(flat) <= KEPT_WHOLE else _thinned(flat)
        bare = cls(kept, counts, np.empty(0))
        return cls(kept, counts, gaussians_for(bare._unit, bare._counts[kept != 0]))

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
        return float(np.average(self.signal**2, weights=self._counts * (self.signal != 0)))

    @property
    def description(self) -> str:
        """What was read, in words."""
        zeros = f"{100 * (1 - self.rho0):.4g}%" if self.rho0 < 1 else "none"
        return (
            f"a signal of {self.length:,} values, {zeros} of them exactly 0, "
            f"with mean square {self.rho0 * self.power:.5g}"
        )

    @cached_property
    def _unit(self) -> Array:
        return self.signal[self.signal != 0] / self.power**0.5

    @property
    def non_zeros(self) -> tuple[Array, Array]:
        """The non-zeros, scaled to mean square 1, and the share of each."""
        counts = self._counts[self.signal != 0]
        return self._unit, counts / counts.sum()

    def sample(self, rng: "np.random.Generator", size: int) -> Array:
        """`size` independent draws from the non-zeros."""
        values, shares = self.non_zeros
        return rng.choice(values, size, p=shares)


def _checked(signal: Any) -> Array:
    from .tables.frames import finite  # a plain sweep needs none of that package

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
