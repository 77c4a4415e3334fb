"""Telling titles, the header and the first data row apart, from the top of a table."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain, filterfalse

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import any_number, are_labels, is_measurement, is_missing, is_number, shown
from .numeric_header import Seen, Verdict, judge, may_be_identifiers, stem
from .rows import Layout, Reading, Row, sample, skipped

_UNIT = re.compile(r"\(.*\)|\[.*\]|-?")  # such as (kg) or [m]
_PREAMBLE_WEIGHT = 1e-4  # so small that it counts only where there is nothing else
_WRONG_LENGTH, _ONE_SHORT, _RIGHT_LENGTH = range(3)  # of a header, from worst to best


def find_layout(rows: Iterable[Row], sep: str | None, reading: Reading) -> Layout:
    """Where the data of `rows` start, and what the columns are called."""
    first_rows, header, notes = sample(rows), reading.header, reading.notes
    if not any(is_number(cell) for row in first_rows for cell in row.cells):
        return _of_words(first_rows, header)
    top = _Top(_with_usual_marks(first_rows, reading.na or ()), sep)
    seen, first = top.seen, top.first_data()
    at = None if header is False else top.header(first, header, notes)
    if at is None:
        start = top.first_without_header(first, header)
        if header is None:
            if may_be_identifiers([s.row for s in seen[start:]], reading.transpose):
                raise seen[start].doubt()
            notes.append("found no header, so columns are named 1, 2, … (--header if there is one)")
    else:
        start = at + 1
        if start < len(seen) and top.is_units(start):
            notes.append(skipped([seen[start].row], "as units"))
            start += 1
        if (seen[at].numbers or seen[at].row.is_comment) and header is None:
            notes.append(f"took row {seen[at].row.line} as column names (--no-header if it is not)")
    if start >= len(seen):
        raise InputError("the table has no data rows")
    if titles := [s.row for s in seen[: start if at is None else at]]:
        notes.append(skipped(titles, "above the table"))
        if sum(all(map(is_number, row.cells)) for row in titles) > 1:
            raise InputError(
                f"there are rows of numbers above the table that starts in row "
                f"{seen[len(titles)].row.line}: keep one table in the file"
            )
    if at is None:
        return Layout(seen[start].row.line, top.width)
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
    return Layout(rows[1].line, len(names), names)


def _typical_width(rows: list[Row], counts: list[int]) -> int:
    """The length of a data row, given how many numbers each row holds."""
    weights: dict[int, float] = defaultdict(float)
    names_below = 0
    for row, count in zip(reversed(rows), reversed(counts), strict=True):
        width = len(row.cells)
        if not count and weights.get(width):
            names_below = max(names_below, width)
        # A long preamble of comments or "key, value" lines must not outvote the table.
        preamble = row.is_comment or (width < names_below and not is_number(row.cells[0]))
        weights[width] += count * (_PREAMBLE_WEIGHT if preamble else 1)
    return max(weights, key=lambda width: (weights[width], width))


class _Top:
    """The first rows of a table. `numeric` marks its `count` columns of numbers."""

    def __init__(self, rows: list[Row], sep: str | None) -> None:
        values = [[*map(any_number, row.cells)] for row in rows]
        counts = [len(each) - sum(map(math.isnan, each)) for each in values]
        width = _typical_width(rows, counts)
        grid = np.array([each[:width] + [np.nan] * (width - len(each)) for each in values])
        full = [i for i, each in enumerate(values) if counts[i] and len(each) == width]
        share = (~np.isnan(grid[full])).mean(axis=0)
        self.sep, self.width, self.last_size = sep, width, rows[-1].size
        self.numeric = share >= share.max() / 2
        self.count = int(self.numeric.sum())
        self.seen = [*map(self._measured, rows, grid)]

    def _measured(self, row: Row, values: Array) -> Seen:
        others = (self.numeric & np.isnan(values)).nonzero()[0].tolist()
        words = [j for j in others if j < len(row.cells) and not is_missing(row.cells[j])]
        names = self._uncommented(row)
        fits = self.width <= len(row.cells) <= self.last_size or len(names) == self.width
        return Seen(row, values, self.count - len(others), words, names, fits)

    def _uncommented(self, row: Row) -> list[str]:
        if not row.is_comment:
            return row.cells
        if self.sep == " " and not row.cells[0].strip("#") and len(row.cells) != self.width:
            return row.cells[1:] or [""]
        return [re.sub(r"^\s*#+\s*(?!of\b|\s)(?=.)", "", row.cells[0]), *row.cells[1:]]

    def first_data(self) -> int:
        """The first row that is mostly numbers across the table."""
        rows = [
            i
            for i, s in enumerate(self.seen)
            if s.numbers >= len(s.words) and 2 * (s.numbers + len(s.words)) > self.count
        ]
        others = (i for i, s in enumerate(self.seen) if s.numbers)
        return next(chain(filterfalse(self._is_setting, rows), rows, others))

    def _is_setting(self, i: int) -> bool:
        """Whether row `i` is a comment, or like "Samples, 40" with a header still to come."""
        s, key = self.seen[i], self.seen[i].row.cells[0]
        names = next((t for t in self.seen[i + 1 :] if len(t.words) == self.count and t.fits), None)
        if s.row.is_comment and (names or s.words or not s.fits):
            return bool(names) or key.strip() == "#" or not s.fits
        if names is None or not np.isnan(s.values[0]) or is_missing(key):
            return False
        if len(s.row.cells) != len(names.row.cells):
            return not s.fits or bool(s.words) or s.row.size < self.width
        return self.width == 2 and (bool(s.words) or key.rstrip().endswith(":"))

    def header(self, first: int, given: bool | None, notes: list[str]) -> int | None:
        """The row that names the columns: `first` itself, one above it, or none."""
        at = self._text_header(first)
        s, verdict = self.seen[first], judge(self.seen[first:], self.numeric)
        if at is None:
            if verdict is Verdict.DOUBT and not given:
                raise s.doubt()
            return first if verdict is Verdict.NAMES or given else None
        names = self.seen[at]
        if verdict is Verdict.NAMES:
            if len({cell for cell in names.row.cells if cell.strip()}) < self.count - 1:
                return first  # The upper row names groups of columns.
            notes.append(f"took row {s.row.line} as data, although it looks like a second header")
        # A data row with several bad cells also mixes words and numbers.
        mixed = names.numbers and not names.row.is_comment
        mixed = mixed and judge(self.seen[at:], self.numeric) is not Verdict.NAMES
        # So does S1 above S2 betray one.
        serial = stem(names.row) == stem(s.row) and "0" in stem(s.row) and not self.numeric[0]
        if (serial or mixed) and not given:
            raise names.doubt()
        return at

    def _rank(self, i: int) -> tuple[int, int] | None:
        """How well a row would serve as the header: the columns that it names, and its length."""
        s, spaced = self.seen[i], self.sep == " "
        one_less = len(s.names) == self.width - 1
        if spaced and s.row.cells[0] == "#" and len(s.row.cells) == self.width:
            return None
        if len(s.words) <= s.numbers and not (one_less and not s.numbers):
            return None
        cells, short = s.names, one_less and s.row.size < self.last_size
        if short and (self.width > 2 or not self.numeric[0] or s.row.quoted):
            cells = ["", *cells]
        named = sum(bool(cells[j].strip()) for j in np.flatnonzero(self.numeric[: len(cells)]))
        index = bool(self.numeric[0]) and not cells[0].strip()
        length = _ONE_SHORT if short else _RIGHT_LENGTH if s.fits else _WRONG_LENGTH
        # A sentence that stands apart is a title.
        title = spaced and length == _WRONG_LENGTH and self.seen[i + 1].row.after_gap
        return (named, length) if 2 * named > self.count - index and not title else None

    def _text_header(self, first: int) -> int | None:
        """The row above `first` that names the columns."""
        seen = self.seen
        ranks = {i: self._rank(i) for i in range(first) if not seen[i].row.is_comment}
        best = max(filter(None, ranks.values()), default=None)
        if best is None:  # numpy.savetxt writes its header as the last comment.
            fits = first and len(seen[first - 1].names) == self.width and self._rank(first - 1)
            return first - 1 if fits else None
        equals = [i for i, rank in ranks.items() if rank == best]
        at = max(filter(self._starts_block, equals), default=equals[0])
        for i in equals[equals.index(at) + 1 :]:
            if self.is_units(i):
                break
            upper, lower = seen[at].row.cells, seen[i].row.cells
            names_groups = len({*upper}) < len(upper) and len({*lower}) == len(lower)
            if not (names_groups and _is_worded(seen[i])):
                j = int(np.flatnonzero(self.numeric & np.isnan(seen[i].values))[0])
                j = min(j, len(upper) - 1, len(lower) - 1)
                raise InputError(
                    f"row {seen[i].row.line}, column {shown(upper[j])}: {shown(lower[j])} is not "
                    "a number; correct it, or keep one row of names (no units, groups or title)"
                )
            at = i
        return at

    def _starts_block(self, i: int) -> bool:
        """Whether an empty row sets this row of names apart from what is above."""
        s = self.seen[i]
        return s.row.after_gap and not self.seen[i + 1].row.after_gap and _is_worded(s)

    def is_units(self, i: int) -> bool:
        """Whether a row gives units in brackets for the names above it."""
        names = {*self.seen[i - 1].row.cells}  # A merged cell repeats its name below.
        cells = self.seen[i].row.cells[int(not self.numeric[0]) :]
        cells = [cell.strip() for cell in cells if cell not in names or _UNIT.fullmatch(cell)]
        bracketed = (len(cell) > 2 and not is_measurement(cell) for cell in cells)
        return all(map(_UNIT.fullmatch, cells)) and sum(bracketed) > 1

    def first_without_header(self, first: int, header: bool | None) -> int:
        """The first row that is not plainly a title."""
        below = self.seen[first].row
        for i, s in enumerate(self.seen[:first]):
            filled = [cell for cell in s.row.cells if cell.strip()]
            if s.row.is_comment:
                continue
            valued = is_missing(filled[0]) or is_measurement(filled[0])
            if valued or s.fits or (s.numbers and not s.words):
                return i
            if header is None and i == first - 1 and not s.numbers and not below.after_gap:
                split = self.sep == "," and self.width == 2 and below.cells[-1].strip().isdecimal()
                if len(filled) > 1 or split:
                    raise self._mismatch(s.row, below)
        return first

    def with_header(self, row: Row, data: list[Row]) -> Layout:
        """The layout in which `row` names the columns of `data`."""
        names, start = self._uncommented(row), data[0].line
        sizes = Counter(len(r.cells) for r in data if not r.is_comment) or Counter([self.width])
        width = self.width if self.width in sizes else sizes.most_common(1)[0][0]
        full = [r for r in data if len(r.cells) == width] or data
        if len(names) >= width or 2 * len(full) <= len(data):  # Any longer rows are at fault.
            return Layout(start, len(names), names)
        firsts = [r.cells[0].strip() for r in full]
        worded = all(firsts) and (are_labels(firsts) or all(map(is_missing, firsts)))
        if row.size >= full[0].size and not worded:
            return Layout(start, width, names + [""] * (width - len(names)))
        # R starts each row with a label that has no name: a word, the row's number, or quoted.
        split = self.sep == "," and all(re.search(r" -?\d+,\d+$", ",".join(r.cells)) for r in full)
        counted = width > 2 and firsts == [str(i + 1) for i in range(len(full))]
        quoted = all(r.quoted and r.cells[0].isalnum() for r in full)
        labelled = (worded and not split) or counted or quoted
        if len(names) == width - 1 and row.size < full[0].size and labelled:
            return Layout(start, width, ["", *names], short_header=True)
        raise self._mismatch(row, full[0])

    def _mismatch(self, names: Row, data: Row) -> InputError:
        split = self.sep == "," and "." not in "".join(data.cells)
        commas = "decimal commas need another separator (--sep); " if split else ""
        return InputError(
            f"row {names.line} names {len(names.cells)} of the columns but row {data.line} has "
            f"{len(data.cells)} cells: {commas}name every column, or give --no-header for a title"
        )


def _is_worded(s: Seen) -> bool:
    return not s.numbers and not any(map(is_measurement, s.row.cells))
