"""Cells that hold no usable number, and the one message that lists them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.records import Array
from ..errors import InputError
from .cells import OTHER_MARK, is_missing, number, shown
from .columns import Cells, Matrix, unusable

# Enough to name every column of an ordinary table, without pages of genes.
MOST_LISTED = 100


class Fault(NamedTuple):
    """Cells of one column."""

    place: int
    rows: Array


def find_faults(
    cells: Cells, places: Sequence[int], block: Matrix, rows: Array | None = None
) -> tuple[list[Fault], list[Fault]]:
    """The missing cells of a block, and those with something else that is no finite number."""
    missing, wrong = [], []
    for j, bad in unusable(block):
        place, bad = places[j], bad if rows is None else rows[bad]
        empty = np.isnan(cells.column(place)[bad])
        if words := cells.words.get(place):
            empty &= [cells.is_missing(words[row]) for row in bad.tolist()]
        if empty.any():
            missing.append(Fault(place, bad[empty]))
        if not empty.all():
            wrong.append(Fault(place, bad[~empty]))
    return missing, wrong


def refuse(
    cells: Cells,
    missing: list[Fault],
    wrong: list[Fault],
    mend_missing: str = "fill it in or delete the row",
    mend_wrong: str = "correct it or leave the column out",
) -> None:
    """If there are faults, raise one error that names each column at fault and what mends it."""
    parts = []
    if wrong:
        listed = [f"{_where(cells, fault)}: {_why(cells, fault)}" for fault in wrong]
        parts.append(f"{_joined(listed)}; {_for_row(cells, wrong[0]) or mend_wrong}")
    if len(missing) == 1:
        (fault,) = missing
        word, more = cells.word(fault.rows[0], fault.place), len(fault.rows) - 1
        parts.append(
            f"{_where(cells, fault)}: the value is missing"
            + (f" ({shown(word)})" if word else "")
            + (f", as in {counted(more, 'more row')}" if more else "")
            + f"; {_for_row(cells, fault) or mend_missing}"
        )
    elif missing:
        listed = [
            _where(cells, fault) + (f" (+{len(fault.rows) - 1})" * (len(fault.rows) > 1))
            for fault in missing
        ]
        mend = _for_row(cells, missing[0]) or mend_missing
        parts.append(f"values are missing in {len(missing)} columns: {_joined(listed)}; {mend}")
    if parts:
        raise InputError(f"{cells.source}: " + ". Also, ".join(parts))


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}" + "s" * (count != 1)


def _joined(listed: list[str]) -> str:
    more = len(listed) - MOST_LISTED
    return "; ".join(listed[:MOST_LISTED]) + (f"; and {counted(more, 'column')} more") * (more > 0)


def _where(cells: Cells, fault: Fault) -> str:
    return f"row {cells.lines[fault.rows[0]]}, column {cells.names[fault.place]!r}"


def _why(cells: Cells, fault: Fault) -> str:
    """Why the first cell of a fault is no finite number."""
    word, decimal = cells.word(fault.rows[0], fault.place), cells.decimal
    if not word:
        why = "the value is infinite"
    elif is_missing(word):
        why = f"{shown(word)} is not a number, nor among the marks of --na"
    elif cells.from_file and not math.isnan(number(word, decimal)):
        why = f"{shown(word)} is ambiguous (give --decimal {decimal} if it marks thousands)"
    elif cells.from_file and not math.isnan(number(word, OTHER_MARK[decimal])):
        why = f"{shown(word)} is not a number where the decimal mark is {decimal!r} (--decimal)"
    else:
        why = f"{shown(word)} is not a number"
    more = len(fault.rows) - 1
    return why + f" (and {counted(more, 'more cell')})" * (more > 0)


def _for_row(cells: Cells, fault: Fault) -> str:
    """The advice for a fault in a row that holds no number at all."""
    if not cells.from_file or len(cells.names) < 2 or not isinstance(cells.values, np.ndarray):
        return ""
    blank = np.isnan(cells.values[fault.rows[0]].take(cells.stored)).all()
    lone = blank and np.isfinite(cells.values).any(axis=0).sum() > 1
    return "the row has no numbers: delete it if it is units or a note" if lone else ""
