"""Coefficients along λ, stored for the columns in use alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.records import Array


class Solutions(NamedTuple):
    """Coefficients of the centred and scaled columns `used`; all others are zero."""

    steps: Array  # (L,), the λ of each
    used: Array  # (U,)
    coef: Array  # (L, U)
    converged: Array  # (L,)

    def at(self, places: Array | slice) -> "Solutions":
        """Those at some of the λ."""
        return Solutions(self.steps[places], self.used, self.coef[places], self.converged[places])


def widened(coef: Array, places: Array, width: int) -> Array:
    """Zeros for `width` columns, with `coef` at these `places`."""
    wide = np.zeros((*coef.shape[:-1], width))
    wide[..., places] = coef
    return wide


def gathered(blocks: Sequence[Solutions]) -> Solutions:
    """The blocks one after another, on the columns that are non-zero anywhere."""
    steps, members, coefs, converged = zip(*blocks, strict=True)
    parts = [(own, coef, coef.any(axis=0)) for own, coef in zip(members, coefs, strict=True)]
    used = np.unique(np.concatenate([own[on] for own, _, on in parts]))
    wide = [widened(x[:, on], np.searchsorted(used, own[on]), len(used)) for own, x, on in parts]
    return Solutions(np.concatenate(steps), used, np.concatenate(wide), np.concatenate(converged))
