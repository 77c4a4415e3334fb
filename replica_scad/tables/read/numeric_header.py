"""Deciding whether a first row with numbers is data, or names such as wavelengths and years."""

import re
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import are_labels, is_measurement, shown
from .rows import Row

# "Nearly all" of a row's numbers, or of the rows: a few exceptions do not change the verdict.
_NEARLY_ALL = 0.9
# With fewer rows than this, the range of a column says little about its spread.
_ENOUGH_ROWS = 10
# A number is far from its column if it lies this many ranges outside it.
_FAR = 2
# Data hardly ever run in even steps over so many columns, or in order over twice as many.
_LONG_RUN = 5
# Whole numbers stand out above columns in which this share of the cells have decimals.
_FRACTIONAL = 0.6
# A lone number among words names a column only if it is as large as a year or a wavelength.
_LEAST_LONE_NAME = 100
_CORNER = re.compile(r"(sample|subject|gene|probe|name|m/?z)?[_. ]?(id)?", re.I)


class Verdict(Enum):
    """What a row is taken for."""

    DATA = auto()
    DOUBT = auto()
    NAMES = auto()


class Seen(NamedTuple):
    """A row near the top, measured against the typical data row."""

    row: Row
    values: Array  # NaN where a cell holds no number
    numbers: int  # how many it has in the columns of numbers
    words: list[int]  # the columns of numbers in which it has a word
    names: list[str]  # its cells, without the # of a comment
    fits: bool  # whether it is as long as a data row

    def doubt(self) -> InputError:
        """The error for a row that may be names or data."""
        row = self.row
        if not self.words:
            return InputError(f"{row} may be column names or data: give --header or --no-header")
        j = self.words[0]
        return InputError(
            f"row {row.line}, column {j + 1}: {shown(row.cells[j])} is not a number like those "
            "beside it; correct it, or give --header if this row names the columns"
        )


def judge(seen: list[Seen], numeric: Array) -> Verdict:
    """What the first of these rows is most like. `numeric` marks the columns of numbers."""
    row, values, words, verdict = seen[0].row, seen[0].values, seen[0].words, Verdict.DATA
    below = np.array([s.values for s in seen[1:] if s.numbers])
    if len(below):
        below = below[:-1] if len(below) > _ENOUGH_ROWS else below  # The last may be of totals.
        below = np.where(np.isfinite(below), below, np.nan)
        used = numeric & np.isfinite(values) & np.isfinite(below).any(axis=0)
        with np.errstate(all="ignore"):
            indexed = not row.cells[0].strip() and bool((np.diff(below[:, 0]) == 1).all())
            named = sum(not is_measurement(row.cells[j]) for j in words) + indexed
            verdict = _weigh(values[used], below[:, used], named)
    return Verdict.DOUBT if words and verdict is Verdict.DATA else verdict


def may_be_identifiers(rows: list[Row], transposed: bool) -> bool:
    """Whether the first of these labelled rows could name the columns, as numbers of genes do.

    Such names can be just like the data. It takes two signs of four to raise the doubt.
    """
    first, *others = rows
    stems, cells = {*map(stem, others)}, first.cells[1:]
    if stem(first) in stems or not are_labels([row.cells[0] for row in others]):
        return False
    whole = all(cell.strip().isdecimal() for cell in cells)
    corner = bool(_CORNER.fullmatch(first.cells[0].strip()))
    serial = len(stems) == 1 and len(others) > 1 and "0" in min(stems)
    return (
        len({*cells}) >= _NEARLY_ALL * len(cells) > 1 and whole + serial + transposed + corner > 1
    )


def stem(row: Row) -> str:
    """What is common to the labels S1 and S27."""
    return re.sub(r"\d+", "0", row.cells[0])


def _weigh(values: Array, below: Array, named: int) -> Verdict:
    """Compare numbers with the columns under them. `named` other cells suggest a header."""
    count = len(values)
    if named > 3 * count:
        return Verdict.NAMES
    if not count or len(np.unique(values)) < _NEARLY_ALL * count:
        return Verdict.DATA
    low, high = np.nanmin(below, axis=0), np.nanmax(below, axis=0)
    spread = high - low if len(below) >= _ENOUGH_ROWS else np.maximum(high - low, np.abs(high))
    far = np.mean((values > high + _FAR * spread) | (values < low - _FAR * spread)) >= _NEARLY_ALL
    whole = (values % 1 == 0).all() and np.mean(below % 1 > 0) > _FRACTIONAL
    if count == 1:
        lone_name = named and far and whole and values[0] >= _LEAST_LONE_NAME
        return Verdict.NAMES if lone_name else Verdict.DATA
    steps, slopes = np.diff(values), np.diff(below, axis=1)
    ordered = (steps >= 0).all() or (steps <= 0).all()
    even = ordered and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    jumbled = np.mean(~((slopes > 0).all(axis=1) | (slopes < 0).all(axis=1))) > _NEARLY_ALL
    long_run = ordered and jumbled and count >= (_LONG_RUN if even else 2 * _LONG_RUN)
    # pandas numbers its columns from 0, and MATLAB users from 1.
    counting = even and steps[0] == 1 and values[0] in ((0, 1) if count > 2 else (0,))
    if named:
        names = (far and (whole or ordered)) or (whole and counting) or long_run
    elif count >= _LONG_RUN:
        regular = ordered and (whole or even or count >= 2 * _LONG_RUN)
        names = (far and regular) or (whole and long_run)
    else:
        names = count > 2 and len(below) >= _ENOUGH_ROWS and far and whole and ordered
    unlike = far and (whole or count >= (3 if even else _LONG_RUN))
    unlike |= long_run or (counting and (whole or (values[0] == 0 and count > 2)))
    return Verdict.NAMES if names else Verdict.DOUBT if unlike else Verdict.DATA
