"""Pairing the rows of a table with those of a second one, which holds the response."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import clean_name, shown, some
from ..faults import counted
from ..table import Table


class Pairing(NamedTuple):
    """For each row of the table its row in the response, or −1."""

    rows: Array
    key: int | None = None  # the table's column of numbers that served as labels


def response_place(response: Table, target: str | int) -> int:
    """Where the target is. A lone column without a name answers to any."""
    lone = len(response.names) == 1 and (response.numbered or response.names[0] in ("X", "arr_0"))
    return 0 if lone else response._target(target)


def pair_rows(table: Table, response: Table, target: int, notes: list[str]) -> Pairing:
    """Pair by label where both tables have labels, and else by position."""
    ours, theirs = _labels(table), _labels(response) if target or response.row_labels else None
    if ours is None or theirs is None:
        return _by_position(table, response, notes)
    shared = len({*ours} & {*theirs})
    if table.row_labels is None or response.row_labels is None:
        # A first column of whole numbers may be a predictor as well as an identifier.
        alike = table._cells.names[0].casefold() == response._cells.names[0].casefold()
        named = alike and not (table.numbered or table.row_labels or response.row_labels)
        if not (named and shared) and shared < min(len(ours), len(theirs)):
            return _by_position(table, response, notes)
    key = None if table.row_labels else 0
    if key is not None:
        notes.append(f"took column {table.names[key]!r} as row labels, and not as a predictor")
    # R counts its rows from 1 and pandas from 0.
    counting = _counts_rows(ours), _counts_rows(theirs)
    if (all(counting) and len(ours) == len(theirs)) or (any(counting) and not shared):
        return _by_position(table, response, notes)._replace(key=key)
    if not shared:
        raise _unrelated(
            table,
            response,
            f"no row label is shared ({some(ours, 2)} against {some(theirs, 2)})",
            "make them agree, or delete those of one file",
        )
    rows = _by_label(ours, theirs, response._cells.source)
    unused = len(theirs) - len({*rows.tolist()} - {-1})
    rest = f"; left out {counted(unused, 'row')} of it that the table lacks" if unused else ""
    notes.append(f"matched the rows of {response._cells.source} by label{rest}")
    return Pairing(rows, key)


def _labels(table: Table) -> list[str] | None:
    """The row labels, or else a first column of distinct whole numbers."""
    if table.row_labels is not None:
        return [_plain(label) for label in table.row_labels]
    first = table._cells.column(0)
    whole = np.isfinite(first).all() and (first % 1 == 0).all() and len({*first}) == len(first)
    return [str(int(value)) for value in first] if whole and len(table.names) > 1 else None


def _plain(label: str) -> str:
    label = clean_name(label)
    return (label.lstrip("0") or "0") if label.isdecimal() else label


def _counts_rows(labels: list[str]) -> bool:
    return any(labels == [str(i + first) for i in range(len(labels))] for first in (0, 1))


def _by_label(ours: list[str], theirs: list[str], source: str) -> Array:
    if ours == theirs:
        return np.arange(len(ours))
    times = Counter(theirs)
    if repeated := next((label for label in ours if label and times[label] > 1), None):
        raise InputError(
            f"{source}: {times[repeated]} rows have the label {shown(repeated)}, so they cannot be "
            "matched: keep one of them"
        )
    places = {label: row for row, label in enumerate(theirs) if label}
    return np.array([places.get(label, -1) for label in ours])


def _by_position(table: Table, response: Table, notes: list[str]) -> Pairing:
    if len(table) != len(response):
        problem = f"they have {len(table)} and {len(response)} rows"
        raise _unrelated(table, response, problem, "give both the same rows, or row labels")
    if _names_columns(response, table):
        raise _unrelated(table, response, "the labels of one name the columns of the other", "")
    notes.append(f"matched the rows of {response._cells.source} by position, for want of labels")
    return Pairing(np.arange(len(table)))


def _names_columns(response: Table, table: Table) -> bool:
    labels = {label for label in response.row_labels or () if not label.isdecimal()}
    return 2 * len(labels & {*table.names}) > len(response)


def _unrelated(table: Table, response: Table, problem: str, advice: str) -> InputError:
    if _names_columns(response, table) or len(response) == len(table.names) != len(table):
        advice = f"the response goes with the table's columns, so {table._turn_advice()}"
    sources = f"{table._cells.source} and {response._cells.source}"
    return InputError(f"cannot match {sources}: {problem}; {advice}")
