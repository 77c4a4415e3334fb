"""Deciding whether a first row of numbers is data, or names such as wavelengths and years."""

import numpy as np

from ...errors import InputError
from ...records import Array
from .cells import Row, is_measurement, is_missing, shown


def holds_names(row: Row, values: Array, below: Array, numeric: Array, given: bool | None) -> bool:
    """Whether `row`, whose numbers are `values`, is a header; an error where it may be either.

    `below` holds the next rows, and `numeric` marks the columns of numbers.
    """
    if given is not None:
        return given
    others = np.flatnonzero((numeric & np.isnan(values))[: len(row.cells)])
    words = [j for j in others if not is_missing(row.cells[j])]
    evidence = 0
    if len(below):
        used = numeric & np.isfinite(values) & np.isfinite(below).any(axis=0)
        indexed = not row.cells[0].strip() and (np.diff(below[:, 0]) == 1).all()
        named = any(not is_measurement(row.cells[j]) for j in words)
        evidence = _evidence(values[used], below[:, used], named or bool(indexed))
    if evidence == 2:
        return True
    if words:
        raise InputError(
            f"row {row.line}, column {words[0] + 1}: {shown(row.cells[words[0]])} is not a number "
            "like those beside it; correct it, or give --header if this row names the columns"
        )
    if evidence:
        raise InputError(
            f"row {row.line} ({shown(' '.join(row.cells[:20]))}) may be column names or data: "
            "give --header or --no-header"
        )
    return False


def _evidence(values: Array, below: Array, named: bool) -> int:
    """0 for data, 1 for doubt and 2 for names. `named`: another cell suggests a header."""
    count = len(values)
    if count < 2 or len(np.unique(values)) < 0.9 * count:
        return 0
    with np.errstate(all="ignore"):
        below = np.where(np.isfinite(below), below, np.nan)
        low, high = np.nanmin(below, axis=0), np.nanmax(below, axis=0)
        # A few rows say little about the spread.
        reach = high - low if len(below) >= 10 else np.maximum(high - low, np.abs(high))
        far = np.mean((values > high + 2 * reach) | (values < low - 2 * reach)) >= 0.9
        whole = (values % 1 == 0).all() and np.mean(below % 1 > 0) > 0.6
        steps = np.diff(values)
        ordered = _ordered(values[None])[0]
        even = ordered and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
        unusual = ordered and not _ordered(below).any()
    counting = even and steps[0] == 1 and values[0] in (0, 1)
    if named:
        plain = (far and (whole or ordered)) or (whole and ordered)
        return 2 if plain or (unusual and count >= (5 if even else 12)) else 0
    if ordered and count >= 5 and ((far and (whole or even or unusual)) or (whole and unusual)):
        return 2
    if count >= 3 and ((far and whole) or (even and (far or whole))):
        return 1
    if (unusual and count >= (5 if even else 10)) or (whole and (far or counting)):
        return 1
    return int(bool(counting and values[0] == 0 and count >= 3))


def _ordered(rows: Array) -> Array:
    steps = np.diff(rows, axis=1)
    return np.asarray((steps > 0).all(axis=1) | (steps < 0).all(axis=1))
