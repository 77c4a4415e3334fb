"""Coefficients along λ, stored for the columns in use alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.records import Array


class Solutions(NamedTuple):
    """Coefficients of the centred and scaled columns `used`; all others are zero."""

    used: Array  # (U,)
    coef: Array  # (L, U)
    converged: Array  # (L,)

    def at(self, places: Array) -> "Solutions":
        """Those at some of the λ."""
        return Solutions(self.used, self.coef[places], self.converged[places])


def gathered(blocks: Sequence[Solutions]) -> Solutions:
    """The blocks one after another, on the columns that are non-zero anywhere."""
    nonzero = [block.coef.any(axis=0) for block in blocks]
    pairs = list(zip(blocks, nonzero, strict=True))
    used = np.unique(np.concatenate([block.used[mask] for block, mask in pairs]))
    converged = np.concatenate([block.converged for block in blocks])
    coef, row = np.zeros((len(converged), len(used))), 0
    for block, mask in pairs:
        places = np.searchsorted(used, block.used[mask])
        coef[row : row + len(block.coef), places] = block.coef[:, mask]
        row += len(block.coef)
    return Solutions(used, coef, converged)
