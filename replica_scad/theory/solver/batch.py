"""Many problems side by side, along the last axis of each array."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...common.records import Array


@dataclass(frozen=True, eq=False)
class Batch:
    """A record whose arrays, and inner batches, have an entry for each problem."""

    def take(self, index: Array) -> Self:
        """The problems at `index`. Any other field is shared by all."""
        index = np.flatnonzero(index) if index.dtype == bool else index
        parts = [getattr(self, name) for name in self.__dataclass_fields__]
        for k, part in enumerate(parts):
            if isinstance(part, np.ndarray):
                parts[k] = part.take(index, axis=-1)
            elif isinstance(part, Batch):
                parts[k] = part.take(index)
        return type(self)(*parts)


def first_of_each(group: Array, *keys: Array) -> Array:
    """For each group in turn, the index of its least key. NaN loses, and later keys break ties."""
    order = np.lexsort((*keys[::-1], group))
    return order[np.unique(group[order], return_index=True)[1]]


def ranges(counts: Array) -> tuple[Array, Array]:
    """Every pair (i, k) with k < counts[i], in order."""
    i = np.repeat(np.arange(len(counts)), counts)
    return i, np.arange(len(i)) - (np.cumsum(counts) - counts)[i]


def blocks(index: Array, size: int) -> list[Array]:
    """The indices in parts of at most this size."""
    return [index[start : start + size] for start in range(0, len(index), size)]
