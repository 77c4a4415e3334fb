"""Telling titles, the header and the first data row apart, from the top of a table."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain, filterfalse
from typing import NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import any_number, are_labels, is_measurement, is_missing, is_number, shown
from .numeric_header import Verdict, doubt, judge, may_be_identifiers, stem
from .rows import Reading, Row, is_comment, joined, sample, skipped, typical_width

_UNIT = re.compile(r"\(.*\)|\[.*\]|-?")  # such as (kg) or [m]
_AT_ONCE = 100  # rows


class Layout(NamedTuple):
    """Where the data start, and what the columns are called."""

    start: int  # The line of the first data row.
    width: int
    names: list[str] | None
    short_header: bool  # As R writes it, with no name above the row labels.


class _Rank(NamedTuple):
    """How well a row would serve as the header: the greater the better."""

    named: int  # columns of numbers that it names
    length: int  # one of the following; less than any of them for a comment


_WRONG_LENGTH, _ONE_SHORT, _RIGHT_LENGTH = range(3)


class _Seen(NamedTuple):
    """A row, with its numbers and its words in the columns that hold numbers."""

    row: Row
    values: Array
    numbers: int
    words: int


def find_layout(rows: Iterable[Row], sep: str | None, reading: Reading, notes: list[str]) -> Layout:
    """The layout of `rows`. Whatever it skips or assumes is added to `notes`."""
    first_rows, header = sample(rows), reading.header
    if not any(is_number(cell) for row in first_rows for cell in row.cells):
        return _of_words(first_rows, header)
    top = _Top(_with_usual_marks(first_rows, reading.na or ()), sep)
    seen, first = top.seen, top.first_data()
    at = None if header is False else top.header(first, header, notes)
    if at is None:
        start = top.first_without_header(first, header)
        if header is None:
            if may_be_identifiers([s.row for s in seen[start:]], reading.transpose):
                raise doubt(seen[start].row, seen[start].values, top.numeric)
            notes.append("found no header, so columns are named 1, 2, … (--header if there is one)")
    else:
        start = at + 1 + top.has_units(at, notes)
        if (seen[at].numbers or is_comment(seen[at].row)) and header is None:
            notes.append(f"took row {seen[at].row.line} as column names (--no-header if it is not)")
    if start >= len(seen):
        raise InputError("the table has no data rows")
    if titles := [s.row for s in seen[: start if at is None else at]]:
        notes.append(skipped(titles, "above the table"))
        if len([row for row in titles if all(map(is_number, row.cells))]) > 1:
            raise InputError(
                f"there are rows of numbers above the table that starts in row "
                f"{seen[len(titles)].row.line}: keep one table in the file"
            )
    if at is None:
        return Layout(seen[start].row.line, top.width, None, False)
    return top.with_header(first_rows[at], first_rows[start:])


def _with_usual_marks(rows: list[Row], na: tuple[str, ...]) -> list[Row]:
    usual = {mark: "NA" for mark in na if mark and not is_number(mark)}
    if not usual:
        return rows
    return [row._replace(cells=[usual.get(c.strip(), c) for c in row.cells]) for row in rows]


def _of_words(rows: list[Row], header: bool | None) -> Layout:
    """The layout of a table without a number, such as new rows for a model of categories."""
    if len(rows) == 1:
        raise InputError("the table has no data rows")
    names, cells = rows[0].cells, rows[1].cells
    unsplit = len(names) == 1 and len(re.findall(r"\d+", cells[0])) > 1
    if header is False or unsplit or any(len(row.cells) > len(names) for row in rows):
        raise InputError(
            f"found no numbers: row {rows[1].line}, column {shown(names[-1])} holds "
            f"{shown(cells[-1])}; check the cells, or give the separator with --sep"
        )
    return Layout(rows[1].line, len(names), names, False)


def _read_roughly(rows: list[Row]) -> tuple[Array, Array]:
    """For one cell after another: the value with either decimal mark, and whether it is a word."""
    cells = joined(rows).cells
    values, words = cells.numbers("."), np.zeros(len(cells.starts), bool)
    others = np.flatnonzero(np.isnan(values))
    texts, places = cells.at(others).distinct()
    values[others] = np.array([*map(any_number, texts)])[places]
    gaps = np.array([is_missing(text) for text in texts], bool)
    words[others] = ~gaps[places]
    return values, words & np.isnan(values)


class _Top:
    """The first rows of a table, measured against its typical data row."""

    def __init__(self, rows: list[Row], sep: str | None) -> None:
        self.sep = sep
        sizes = np.array([len(row.cells) for row in rows])
        parts = (_read_roughly(rows[i : i + _AT_ONCE]) for i in range(0, len(rows), _AT_ONCE))
        values, words = map(np.concatenate, zip(*parts, strict=True))
        starts = np.cumsum(sizes) - sizes
        counts = np.add.reduceat(~np.isnan(values), starts, dtype=int)
        self.width = width = typical_width(rows, counts.tolist())
        inside = np.arange(width) < sizes[:, None]
        places = (starts[:, None] + np.arange(width)) * inside
        grid, words = np.where(inside, values[places], np.nan), inside & words[places]
        share = (~np.isnan(grid[(counts > 0) & (sizes == width)])).mean(axis=0)
        self.numeric = share >= share.max() / 2
        self.count = int(self.numeric.sum())
        tallies = (each[:, self.numeric].sum(axis=1).tolist() for each in (~np.isnan(grid), words))
        self.seen = [*map(_Seen, rows, grid, *tallies)]

    def first_data(self) -> int:
        """The first row that is mostly numbers across the table."""
        rows = [
            i
            for i, s in enumerate(self.seen)
            if s.numbers >= max(s.words, 1) and 2 * (s.numbers + s.words) > self.count
        ]
        others = (i for i, s in enumerate(self.seen) if s.numbers)
        return next(chain(filterfalse(self._is_setting, rows), rows, others))

    def _is_setting(self, i: int) -> bool:
        """Whether row `i` is a comment, or like "Samples, 40" with a header still to come."""
        s = self.seen[i]
        later = self.seen[i + 1 :]
        names = next((t for t in later if t.words == self.count and self._fits(t.row)), None)
        if is_comment(s.row) and (names or s.words or not self._fits(s.row)):
            return bool(names) or s.row.cells[0].strip() == "#" or not self._fits(s.row)
        if names is None or not np.isnan(s.values[0]) or is_missing(s.row.cells[0]):
            return False
        if len(s.row.cells) != len(names.row.cells):
            return not self._fits(s.row) or bool(s.words) or s.row.size < self.width
        return self.width == 2 and (bool(s.words) or s.row.cells[0].rstrip().endswith(":"))

    def _fits(self, row: Row) -> bool:
        return self.width <= len(row.cells) <= self.seen[-1].row.size or self._size(row) == 0

    def _size(self, row: Row) -> int:
        """How many cells `row` has beyond those of a data row."""
        return len(self._uncommented(row)) - self.width

    def _uncommented(self, row: Row) -> list[str]:
        if not is_comment(row):
            return row.cells
        if self.sep == " " and not row.cells[0].strip("#") and len(row.cells) != self.width:
            return row.cells[1:] or [""]
        return [re.sub(r"^\s*#+\s*(?!of\b|\s)(?=.)", "", row.cells[0]), *row.cells[1:]]

    def _rank(self, s: _Seen) -> _Rank | None:
        """How well a row above the data would serve as the header."""
        extra = self._size(s.row)
        if self.sep == " " and s.row.cells[0] == "#" and len(s.row.cells) == self.width:
            return None
        if s.words <= s.numbers and not (extra == -1 and not s.numbers):
            return None
        cells = self._uncommented(s.row)
        short = extra == -1 and s.row.size < self.seen[-1].row.size
        if short and (self.width > 2 or not self.numeric[0] or s.row.quoted):
            cells = ["", *cells]
        named = sum(bool(cells[j].strip()) for j in np.flatnonzero(self.numeric[: len(cells)]))
        index = bool(self.numeric[0]) and not cells[0].strip()
        if 2 * named <= self.count - index:
            return None
        length = _ONE_SHORT if short else _RIGHT_LENGTH if self._fits(s.row) else _WRONG_LENGTH
        if is_comment(s.row):  # it yields to a plain row that names as many
            return _Rank(named - 1, length - _RIGHT_LENGTH - 1)
        return _Rank(named, length)

    def header(self, first: int, given: bool | None, notes: list[str]) -> int | None:
        """The row that names the columns: `first` itself, one above it, or none."""
        at = self._text_header(first)
        if at is None and given:
            return first
        s, verdict = self.seen[first], self._judge(first)
        if at is None:
            if verdict is Verdict.DOUBT:
                raise doubt(s.row, s.values, self.numeric)
            return first if verdict is Verdict.NAMES else None
        names = self.seen[at]
        if verdict is Verdict.NAMES:
            if len({cell for cell in names.row.cells if cell.strip()}) < self.count - 1:
                return first  # The upper row names groups of columns.
            notes.append(f"took row {s.row.line} as data, although it looks like a second header")
        # A data row with several bad cells also mixes words and numbers.
        mixed = names.numbers and not given and not is_comment(names.row)
        # So does S1 above S2 betray one.
        stems = {stem(row) for row in (names.row, s.row)}
        serial = len(stems) == 1 and not self.numeric[0] and "0" in min(stems) and not given
        if serial or (mixed and self._judge(at) is not Verdict.NAMES):
            raise doubt(names.row, names.values, self.numeric)
        return at

    def _judge(self, i: int) -> Verdict:
        below = np.array([s.values for s in self.seen[i + 1 :] if s.numbers])
        return judge(self.seen[i].row, self.seen[i].values, below, self.numeric)

    def _text_header(self, first: int) -> int | None:
        """The row above `first` that names the columns."""
        ranks = {i: rank for i, s in enumerate(self.seen[:first]) if (rank := self._rank(s))}
        if self.sep == " ":  # A sentence that stands apart is a title.
            ranks = {
                i: rank
                for i, rank in ranks.items()
                if rank.length != _WRONG_LENGTH or not self.seen[i + 1].row.after_gap
            }
        plain = {i: rank for i, rank in ranks.items() if not is_comment(self.seen[i].row)}
        if not plain:
            # numpy.savetxt writes its header as the last comment.
            last = first - 1
            return last if last in ranks and not self._size(self.seen[last].row) else None
        at, *rivals = [i for i, rank in plain.items() if rank == max(plain.values())]
        for i in reversed(rivals):
            if self._starts_block(i):
                at, rivals = i, [later for later in rivals if later > i]
                break
        for i in rivals:
            if self._is_units(i):
                break
            if not self._names_groups(at, i):
                upper, lower = self.seen[at].row, self.seen[i].row
                j = int(np.flatnonzero(self.numeric & np.isnan(self.seen[i].values))[0])
                j = min(j, len(upper.cells) - 1, len(lower.cells) - 1)
                raise InputError(
                    f"row {lower.line}, column {shown(upper.cells[j])}: {shown(lower.cells[j])} is "
                    "not a number; correct it, or keep one row of names (no units, groups or title)"
                )
            at = i
        return at

    def _starts_block(self, i: int) -> bool:
        """Whether an empty row sets this row of names apart from what is above."""
        s = self.seen[i]
        worded = not s.numbers and not any(map(is_measurement, s.row.cells))
        return worded and s.row.after_gap and not self.seen[i + 1].row.after_gap

    def _names_groups(self, upper: int, lower: int) -> bool:
        groups, names = self.seen[upper].row.cells, self.seen[lower].row.cells
        if self.seen[lower].numbers or any(map(is_measurement, names)):
            return False
        return len(set(groups)) < len(groups) and len(set(names)) == len(names)

    def _is_units(self, i: int) -> bool:
        names = {*self.seen[i - 1].row.cells}  # A merged cell repeats its name below.
        cells = self.seen[i].row.cells[int(not self.numeric[0]) :]
        cells = [cell.strip() for cell in cells if cell not in names or _UNIT.fullmatch(cell)]
        bracketed = [cell for cell in cells if len(cell) > 2 and not is_measurement(cell)]
        return len(bracketed) > 1 and all(map(_UNIT.fullmatch, cells))

    def has_units(self, at: int, notes: list[str]) -> bool:
        """Whether units in brackets follow the header."""
        found = at + 1 < len(self.seen) and self._is_units(at + 1)
        if found:
            notes.append(skipped([self.seen[at + 1].row], "as units"))
        return found

    def first_without_header(self, first: int, header: bool | None) -> int:
        """The first row that is not plainly a title."""
        for i, s in enumerate(self.seen[:first]):
            filled = [cell for cell in s.row.cells if cell.strip()]
            if is_comment(s.row):
                continue
            if is_missing(filled[0]) or is_measurement(filled[0]) or self._fits(s.row):
                return i
            if s.numbers and not s.words:
                return i
            below = self.seen[first].row
            if header is None and i == first - 1 and not s.numbers and not below.after_gap:
                split = self.sep == "," and self.width == 2 and below.cells[-1].strip().isdecimal()
                if len(filled) > 1 or split:
                    raise self._mismatch(s.row, below)
        return first

    def _mismatch(self, names: Row, data: Row) -> InputError:
        split = self.sep == "," and "." not in "".join(data.cells)
        commas = "decimal commas need another separator (--sep); " if split else ""
        return InputError(
            f"row {names.line} names {len(names.cells)} of the columns but row {data.line} has "
            f"{len(data.cells)} cells: {commas}name every column, or give --no-header for a title"
        )

    def with_header(self, row: Row, data: list[Row]) -> Layout:
        """The layout in which `row` names the columns of `data`."""
        names, start = self._uncommented(row), data[0].line
        sizes = Counter(len(r.cells) for r in data if not is_comment(r)) or Counter([self.width])
        width = self.width if self.width in sizes else sizes.most_common(1)[0][0]
        full = [r for r in data if len(r.cells) == width] or data
        if len(names) >= width or 2 * len(full) <= len(data):  # Any longer rows are at fault.
            return Layout(start, len(names), names, False)
        firsts = [r.cells[0].strip() for r in full]
        worded = all(firsts) and (are_labels(firsts) or all(map(is_missing, firsts)))
        if row.size >= full[0].size and not worded:
            return Layout(start, width, names + [""] * (width - len(names)), False)
        if len(names) == width - 1 and row.size < full[0].size and self._labelled(full, worded):
            return Layout(start, width, ["", *names], True)
        raise self._mismatch(row, full[0])

    def _labelled(self, rows: list[Row], worded: bool) -> bool:
        """Whether the rows start with labels as R writes them: words, their numbers, or quoted."""
        split = self.sep == "," and all(re.search(r" -?\d+,\d+$", ",".join(r.cells)) for r in rows)
        counted = all(r.cells[0].strip() == str(i) and r.cells[2:] for i, r in enumerate(rows, 1))
        quoted = all(r.quoted and r.cells[0].isalnum() for r in rows)
        return (worded and not split) or counted or quoted
