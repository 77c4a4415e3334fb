"""Warnings of data that can be fitted, but whose result should not be believed."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.records import Array
from ..cells import shown, some, spelled
from ..columns import Matrix, dense
from ..contents import Contents
from ..encoding import Schema
from .identifiers import ROW, Key, joined, key_at

# A value is far from others if it lies this many times their range outside it.
FAR = 3
# What surveys, instruments and PLINK write for no value: -9, 999, 9998, -99.9, 77, -1.
_NINES = [float("9" * n + end) for n in range(1, 10) for end in ("", "7", "8", ".9", ".99")]
_CODES = [*_NINES, *(-code for code in _NINES), 77, 88, 777, 888, -77, -88, *range(-8, 0)]
_CODES += [-32768, 32767, 65535, -999.25, -200, 1e20, -1e20]
_CELLS_AT_ONCE = 1_000_000
_SUBJECT = re.compile(r"^(id|(sample|subject|patient)[_. ]?(id|no)?)$", re.I)
_ALIKE = 0.01  # the share of the target's variance that is left among replicates
_FEWEST_SAMPLES = 5  # Fewer levels have one target each by design, as the classes of a study do.


def suspect_values(X: Matrix, y: Array, names: Array, schema: Schema, target: str) -> Iterator[str]:
    """The warnings of a predictor that is the target, and of numbers such as -9 that mark gaps."""
    close = 1e-6 * max(np.ptp(y), np.abs(y).max() / 10)  # as after a detour in single precision
    ends = (np.abs(schema.low - y.min()) < close) & (np.abs(schema.high - y.max()) < close)
    for part, block in _in_parts(X, names, ends & (np.ptp(y) > 100 * close)):
        if copies := part[np.abs(block - y[:, None]).max(axis=0) < close].tolist():
            problem = f"column {copies[0]!r} equals the target {target!r}"
            yield f"{problem}, so the error says nothing of new rows: leave it out"
            break
    found = [(target, code) for _, code in _codes(y[:, None])]
    coded = np.isin(schema.low, _CODES) | np.isin(schema.high, _CODES)
    for part, block in _in_parts(X, names, coded):
        found += [(str(part[j]), code) for j, code in _codes(block)]
    if found:
        listed = some([f"{code} in {name!r}" for name, code in found])
        mend = "make it NaN" if schema.from_array else f"read the table with --na {found[0][1]}"
        yield f"a value repeats far from all others ({listed}): if it marks a gap, {mend}"


def _codes(block: Array) -> Iterator[tuple[int, str]]:
    """The columns whose least or largest value is a code that repeats, each with that code."""
    for end in (block.min(axis=0), block.max(axis=0)):
        # A survey may have 998 beside 999.
        others = np.abs(block - end) > np.where(np.abs(end) > 90, 2, 0)
        low = block.min(axis=0, where=others, initial=np.inf)
        high = block.max(axis=0, where=others, initial=-np.inf)
        far = np.maximum(low - end, end - high) > FAR * (high - low)
        wrong_sign = (end <= -9) & (low >= 0)
        repeated = np.isin(end, _CODES) & ((~others).sum(axis=0) > 1) & (high > low)
        for j in np.flatnonzero(repeated & (far | wrong_sign)).tolist():
            yield j, spelled(float(end[j]))


def _in_parts(X: Matrix, names: Array, chosen: Array) -> Iterator[tuple[Array, Array]]:
    places, step = np.flatnonzero(chosen), 1 + _CELLS_AT_ONCE // X.shape[0]
    for part in (places[i : i + step] for i in range(0, len(places), step)):
        yield names[part], dense(X[:, part])


def repeated_rows(
    given: Any, table: Contents, ids: list[Key], categories: list[int], rows: Array, y: Array
) -> list[str]:
    """The warning of rows that are of one subject, and could land in different folds."""
    label = len(table.names)
    candidates = [replace(ids[0], texts=joined([key.texts for key in ids]))] if ids else []
    if table.row_labels:
        candidates.append(key_at(table, label))
    if hasattr(given, "iloc") and given.index.inferred_type == "string":
        candidates.append(Key("", label, given.index.tolist()))
    named = [key_at(table, j) for j, name in enumerate(table.names) if _SUBJECT.search(name)]
    candidates += [key for key in named if not key.numeric or all(map(str.isdecimal, key.distinct))]
    for key in candidates:
        times = Counter(filter(None, np.array(key.texts, object)[rows].tolist()))
        # Labels that serve as a category are its levels, unless there are many of few rows each.
        levels = key.place in categories and len(times) ** 2 <= len(rows)
        levels |= len(times) < _FEWEST_SAMPLES and key not in candidates[: len(ids[:1])]
        if times.total() > len(times) and not levels:
            return [_leak(table, key.name, times)]
    for place in [] if table.numbered else dict.fromkeys([0, *categories]):
        if times := _replicates(table, place, rows, y[rows]):
            return [_leak(table, table.cells.names[place], times)]
    return []


def _replicates(table: Contents, place: int, rows: Array, y: Array) -> Counter[str]:
    """How often each word or whole number of a column occurs, if its rows share their target."""
    values = table.cells.column(place)[rows]
    if np.array_equal(values, y) or (values != np.round(values))[~np.isnan(values)].any():
        return Counter()
    texts = np.array(table.cells.texts(place), object)[rows].tolist()
    times = Counter(texts)
    numbers = {text: number for number, text in enumerate(times)}
    which = np.array([*map(numbers.get, texts)])
    within = y - (np.bincount(which, y) / np.bincount(which))[which]
    # A level of many rows may well decide the target. One of a few is more likely a subject.
    shared = within.var() <= (_ALIKE if len(times) ** 2 > len(rows) else 1e-20) * y.var()
    return times if shared and _FEWEST_SAMPLES <= len(times) <= len(rows) / 2 else Counter()


def _leak(table: Contents, name: str, times: Counter[str]) -> str:
    label, count = times.most_common(1)[0]
    named = name or (ROW if table.row_labels else "")
    option = table.cells.option("group", named) + ("" if named else "X.index")
    return (
        f"labels repeat ({count} rows are {shown(label.replace(chr(0), ' '))}), so the CV error is "
        f"too low for a new subject: give {option} to keep such rows in one fold"
    )
