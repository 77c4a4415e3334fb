"""Finding the stored values that a user means by rounded ones."""

import numpy as np

from ..errors import InputError
from .checks import Grid, grid
from .records import Array

_SAME = 5e-3  # three digits identify a value
_LISTED = 12


def with_infinity(name: str, values: Grid) -> Array:
    """A grid whose list may also hold inf."""
    if isinstance(values, str) and ":" in values:
        return grid(name, values)
    items = values.split(",") if isinstance(values, str) else np.atleast_1d(np.array(values, "O"))
    endless = [str(x).strip().lower().lstrip("+") in ("inf", "infinity", "∞") for x in items]
    finite = grid(name, [1 if skip else x for x, skip in zip(items, endless, strict=True)])
    return np.where(endless, np.inf, finite)


def rows_at(stored: Array, typed: Grid, name: str = "a") -> Array:
    """The index of the stored value that each typed one stands for."""
    rows = []
    for value in with_infinity(name, typed):
        with np.errstate(invalid="ignore"):
            distance = np.where(stored == value, 0, np.nan_to_num(abs(stored / value - 1), nan=1))
        if not (distance <= _SAME).any():
            if len(stored) and np.isinf(stored).all():
                raise InputError(f"this result has no parameter {name}: leave it out")
            listed = ", ".join(f"{x:.4g}" for x in stored[:_LISTED]) + ", …" * (
                len(stored) > _LISTED
            )
            held = f"values only at {name} = {listed}" if listed else f"no given {name}"
            raise InputError(f"this result has {held}, not at {value:g}")
        rows.append(distance.argmin())
    return np.array(rows, int)
