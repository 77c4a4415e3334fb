"""Choosing rows of a result: those that a user means by their values, or an even few."""

import numpy as np

from ..errors import InputError
from .checks import Grid, grid
from .records import Array

MAX_CURVES = 1000  # in a panel or a table: about ten seconds, and more than can be told apart
_SAME = 5e-3  # three digits identify a value
_LISTED = 12


def other_axes(**given: Grid | None) -> dict[str, Grid] | None:
    """Those of the options for the second axes other than a that were given."""
    return {name: values for name, values in given.items() if values is not None} or None


def evenly(length: int, count: int) -> Array:
    """At most `count` indices below `length`, with both ends."""
    return np.rint(np.linspace(0, length - 1, min(length, count))).astype(int)


def rows_at(stored: Array, typed: Grid, name: str = "a") -> Array:
    """The index of the stored value that each typed one stands for."""
    rows = []
    for value in grid(name, typed, zero=name == "ridge", endless=True):
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = np.where(stored == value, 0, np.nan_to_num(abs(stored / value - 1), nan=1))
        if not (distance <= _SAME).any():
            if len(stored) and np.isinf(stored).all():
                raise InputError(f"this result has no parameter {name}: leave it out")
            listed = ", ".join(f"{x:.4g}" for x in stored[:_LISTED])
            listed += ", …" if len(stored) > _LISTED else ""
            held = f"values only at {name} = {listed}" if listed else f"no given {name}"
            raise InputError(f"this result has {held}, not at {value:g}")
        rows.append(distance.argmin())
    return np.array(rows, int)
