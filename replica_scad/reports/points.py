"""The table that `solve` prints."""

from typing import Any

import numpy as np

from ..theory.points import QUANTITIES, Points
from . import aligned

_SIDE_BY_SIDE = 4  # up to this many points are shown in full, each in a column
_LEADING = ("lam", "a", "phase", "annealed", "input_mse", "output_mse", "tp", "fp", "at")


def records(points: Points) -> list[dict[str, Any]]:
    """Every field of each point, with λ running fastest."""
    a, lam = np.meshgrid(points.a, points.lam, indexing="ij")
    fields = {name: getattr(points, name) for name in ("phase", "annealed", *QUANTITIES)}
    columns = {name: np.ravel(x).tolist() for name, x in ({"lam": lam, "a": a} | fields).items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def describe(points: Points) -> list[str]:
    """A few points in full; of more, the leading quantities."""
    listed = records(points)
    if len(listed) <= _SIDE_BY_SIDE:
        return aligned([[name, *(each[name] for each in listed)] for name in listed[0]], digits=12)
    rows = [[each[name] for name in _LEADING] for each in listed]
    return [*aligned([_LEADING, *rows]), "", "Add --json for every quantity, with all its digits."]
