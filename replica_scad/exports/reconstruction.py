"""The table of a reconstruction."""

import numpy as np

from ..reconstruction.result import PER_UNKNOWN, Reconstruction
from . import Columns, long_form


def unknowns(result: Reconstruction) -> Columns:
    """One row for each unknown, of one measurement after another. Both count from 0."""
    names = ("measurement", "unknown")[-result.x.ndim :]
    axes = dict(zip(names, map(np.arange, result.x.T.shape), strict=True))
    return long_form(axes, {name: getattr(result, name).T for name in PER_UNKNOWN})


VIEWS = {"unknowns": unknowns}
