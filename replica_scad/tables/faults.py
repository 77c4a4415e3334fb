"""Cells that hold no usable number, and the one message that lists them."""

import math
from collections.abc import Sequence

import numpy as np

from ..common.records import Array
from ..errors import InputError, counted
from .cells import OTHER_MARK, is_missing, number, shown, some
from .columns import Cells, Matrix

# Enough to name every column of an ordinary table, without pages of genes.
MOST_LISTED = 100

Faults = dict[int, Array]  # the rows at fault, by the place of their column


def find_faults(
    cells: Cells, places: Sequence[int], block: Matrix, rows: Array | None = None
) -> tuple[Faults, Faults]:
    """The missing cells of a block, and those with something else that is no finite number."""
    missing, wrong = {}, {}
    rows = np.arange(len(cells.lines)) if rows is None else rows
    with np.errstate(all="ignore"):
        suspect = np.flatnonzero(~np.isfinite(block.sum(axis=0))).tolist()
    for place in (places[j] for j in suspect):
        column = cells.column(place)
        bad = rows[~np.isfinite(column[rows])]
        empty = np.isnan(column[bad])
        if words := cells.words.get(place):
            empty &= np.array([cells.is_missing(words[row]) for row in bad.tolist()], bool)
        if empty.any():
            missing[place] = bad[empty]
        if not empty.all():
            wrong[place] = bad[~empty]
    return missing, wrong


def refuse(
    cells: Cells, missing: Faults, wrong: Faults, mend_missing: str, mend_wrong: str
) -> None:
    """If there are faults, raise one error that names each column at fault and what mends it."""

    def where(place: int, rows: Array) -> str:
        return f"row {cells.lines[rows[0]]}, column {cells.names[place]!r}"

    parts = []
    if wrong:
        listed = [f"{where(*fault)}: {_why(cells, *fault)}" for fault in wrong.items()]
        parts.append(f"{_joined(listed)}; {_for_row(cells, wrong) or mend_wrong}")
    if len(missing) == 1:
        [(place, rows)] = missing.items()
        word, more = cells.word(rows[0], place), len(rows) - 1
        parts.append(
            f"{where(place, rows)}: the value is missing"
            + (f" ({shown(word)})" if word else "")
            + (f", as in {counted(more, 'more row')}" if more else "")
            + f"; {_for_row(cells, missing) or mend_missing}"
        )
    elif missing:
        listed = [f"{where(j, rows)} (+{len(rows) - 1})" for j, rows in missing.items()]
        listed = [text.removesuffix(" (+0)") for text in listed]
        mend = _for_row(cells, missing) or mend_missing
        parts.append(f"values are missing in {len(missing)} columns: {_joined(listed)}; {mend}")
    if parts:
        raise InputError(f"{cells.source}: " + ". Also, ".join(parts))


def tally(cells: Cells, faults: Faults, most: int = 8) -> str:
    """The columns at fault, each with its number of rows."""
    return some([f"{cells.names[j]!r} ({len(rows):,})" for j, rows in faults.items()], most)


def _joined(listed: list[str]) -> str:
    more = len(listed) - MOST_LISTED
    return "; ".join(listed[:MOST_LISTED]) + (f"; and {counted(more, 'column')} more") * (more > 0)


def _why(cells: Cells, place: int, rows: Array) -> str:
    """Why the first of these cells is no finite number."""
    word, decimal = cells.word(rows[0], place), cells.decimal
    why = f"{shown(word)} is not a number"
    if not word:
        why = "the value is infinite"
    elif is_missing(word):
        why += ", nor among the marks of --na"
    elif cells.from_file and not math.isnan(number(word, decimal)):
        why = f"{shown(word)} is ambiguous (give --decimal {decimal} if it marks thousands)"
    elif cells.from_file and not math.isnan(number(word, OTHER_MARK[decimal])):
        why += f" where the decimal mark is {decimal!r} (--decimal)"
    return why + f" (and {counted(len(rows) - 1, 'more cell')})" * (len(rows) > 1)


def _for_row(cells: Cells, faults: Faults) -> str:
    """The advice where the first fault is in a row that holds no number at all."""
    if not cells.from_file or len(cells.names) < 2 or not isinstance(cells.values, np.ndarray):
        return ""
    row = next(iter(faults.values()))[0]
    blank = np.isnan(cells.values[row].take(cells.stored)).all()
    lone = blank and np.isfinite(cells.values).any(axis=0).sum() > 1
    return "the row has no numbers: delete it if it is units or a note" if lone else ""
