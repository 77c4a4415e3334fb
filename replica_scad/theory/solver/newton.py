"""The one loop of Newton's method, for many problems side by side."""

from collections.abc import Callable

import numpy as np

from ...common.records import Array
from .batch import blocks

# From the points of the problems numbered `which`: their next points, and whether each is solved.
Step = Callable[[Array, Array], tuple[Array, Array]]


def newton(step: Step, start: Array, max_steps: int, block: int | None = None) -> Array:
    """The solution from each column of `start`; NaN where none is reached in `max_steps`.

    A problem supplies its step and its test, and gives up by stepping to NaN. Each stops by its
    own test, so no result depends on which others share its `block`, which bounds the memory.
    """
    result, started = np.full_like(start, np.nan), np.flatnonzero(~np.isnan(start).any(axis=0))
    for which in blocks(started, block) if block else [started]:
        u = start[:, which]
        for _ in range(max_steps):
            if not which.size:
                break
            u, solved = step(u, which)
            result[:, which[solved]] = u[:, solved]
            going = ~solved & ~np.isnan(u).any(axis=0)
            if not going.all():
                u, which = u[:, going], which[going]
    return result
