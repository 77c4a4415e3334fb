"""Turning the data rows into one matrix, without the comments and totals among them."""

import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import is_measurement, is_missing, is_number, number, shown, spelled
from .rows import Row, is_comment, skipped
from .totals import count_observations

# A row that starts with # may be data if most of its first cells, up to so many, are numbers.
_CELLS_JUDGED = 50
_BATCH_CELLS = 8000  # are converted at once
# A fraction with more characters than this was computed, and is nobody's code or identifier.
_LONGEST_CODE = 15


@dataclass
class JoinedText:
    """The text of some columns, since a number may turn out to be a code such as 250.10.

    A batch of rows is one string: a string for each cell would take eight times the room.
    """

    columns: Array
    rows: int = 0
    batches: list[str] = field(default_factory=list)

    def get(self, column: int, /) -> list[str] | None:
        """The cells of a column, if it was kept."""
        for at in np.flatnonzero(self.columns == column).tolist():
            parts = (batch.split("\0")[at :: len(self.columns)] for batch in self.batches)
            return [*islice(chain.from_iterable(parts), self.rows)]
        return None


@dataclass
class Body:
    """The data rows. Cells that are not numbers are NaN."""

    values: Array
    lines: array
    words: dict[int, list[str]]  # For each column with words, its cells; "" where there is none.
    spellings: JoinedText
    short: dict[int, int]  # For each number of cells below the width, the first such line.
    edges: list[int]  # The columns that may be row labels.

    def is_worded(self, column: int) -> bool:
        """Whether fewer than half of a column's cells are numbers."""
        return 2 * np.count_nonzero(np.isnan(self.values[:, column])) > len(self.lines)

    def texts(self, column: int) -> tuple[str, ...]:
        """The cells of a column as they were written."""
        values, words = self.values[:, column], self.words.get(column, [""] * len(self.lines))
        if np.isnan(values).all():
            return tuple(words)
        written = self.spellings.get(column) or map(spelled, values.tolist())
        return tuple(word or text.strip() for word, text in zip(words, written, strict=True))


def read_body(rows: Iterable[Row], width: int, decimal: str, sure: bool, notes: list[str]) -> Body:
    """Parse rows of `width` cells. `sure` says that the caller gave the decimal mark."""
    short: dict[int, int] = {}
    data = _padded(_data_rows(rows, width, notes), width, short, notes)
    first = next(data)
    codes = [len(cell) <= _LONGEST_CODE or decimal not in cell for cell in first.cells]
    parser, text = _Parser(width, decimal, sure), JoinedText(np.flatnonzero(codes))
    lines, data = array("q"), chain([first], data)
    while batch := [*islice(data, 1 + _BATCH_CELLS // width)]:
        numbers, cells, *_ = zip(*batch, strict=True)
        grid = np.fromiter(chain.from_iterable(cells), object).reshape(-1, width)
        parser.add(grid)
        text.batches.append("\0".join(grid[:, text.columns].ravel().tolist()))
        lines.extend(numbers)
    values, words = np.frombuffer(parser.values).reshape(-1, width), parser.words
    for column in words.values():
        column += [""] * (len(lines) - len(column))
    start = next(j for j, cell in enumerate(first.cells) if cell.strip())
    edges = sorted({*range(start + 1), width - 1})
    text.rows = count_observations(values, lines, _first_words(values, words, edges), notes)
    for column in words.values():
        del column[text.rows :]
    return Body(values[: text.rows], lines[: text.rows], words, text, short, edges)


def _first_words(values: Array, words: dict[int, list[str]], edges: list[int]) -> list[str]:
    """For each row the first cell of `edges` that is filled, or "" where that is a number."""
    found = np.full(len(values), "", object)
    for j in reversed(edges):
        own = np.array(words.get(j, ""), object)
        found = np.where((own == "") & np.isnan(values[:, j]), found, own)
    return found.tolist()


class _Parser:
    """Collects the numbers and words of the rows that it is given."""

    def __init__(self, width: int, decimal: str, sure: bool) -> None:
        self.values = array("d")
        self.words: dict[int, list[str]] = {}
        self._decimal, self._sure = decimal, sure
        self._worded = np.zeros(width, bool)  # columns that last held no number at all
        self._known: dict[str, str] = {}  # the word of each cell that has been looked at
        self._odd: dict[str, float] = {}  # those of them that are numbers after all

    def add(self, grid: Array) -> None:
        """Convert all cells at once, and look at each distinct one of those that fail."""
        block, tried = np.full(grid.shape, np.nan), ~self._worded
        block[:, tried] = _floats(grid[:, tried].ravel().tolist(), self._decimal).reshape(
            len(grid), -1
        )
        failed = np.isnan(block)
        cells = grid[failed].tolist()
        distinct = {*cells}
        self._learn([cell for cell in distinct if cell not in self._known])
        if not self._odd.keys().isdisjoint(distinct):
            block[failed] = [self._odd.get(cell, math.nan) for cell in cells]
        grid = np.full(grid.shape, "", object)
        grid[failed] = np.fromiter(map(self._known.__getitem__, cells), object, len(cells))
        places, above = np.flatnonzero(failed.any(axis=0)), len(self.values) // len(tried)
        for j, words in zip(places.tolist(), grid[:, places].T.tolist(), strict=True):
            if any(words):
                column = self.words.setdefault(j, [])
                column += [""] * (above - len(column)) + words
        self._worded = np.isnan(block).all(axis=0)
        self.values.frombytes(block.tobytes())

    def _learn(self, cells: list[str]) -> None:
        for cell, value in zip(cells, _floats(cells, self._decimal).tolist(), strict=True):
            value = number(cell, self._decimal, self._sure) if math.isnan(value) else value
            self._known[cell] = cell.strip() if math.isnan(value) else ""
            if not math.isnan(value):
                self._odd[cell] = value


def _floats(cells: list[str], decimal: str) -> Array:
    """What float() makes of each cell, or NaN."""
    joined = "\0".join(cells)
    if cells and decimal == ",":
        cells = joined.replace(".", "x").replace("_", "x").replace(",", ".").split("\0")
    elif "_" in joined:  # float() would read the label 2024_01 as 202401.
        cells = joined.replace("_", "x").split("\0")
    found, values = array("d"), map(float, cells)
    while True:
        try:
            found.extend(values)
            return np.frombuffer(found)
        except ValueError:
            found.append(math.nan)


def _padded(
    rows: Iterable[Row], width: int, short: dict[int, int], notes: list[str]
) -> Iterator[Row]:
    """The rows with `width` cells each. Those that were written with fewer enter `short`."""
    gaps: list[int] = []
    count = complete = 0
    for row in rows:
        line, cells, size, after_gap, _ = row
        if len(cells) > width:
            raise InputError(
                f"row {line} has {len(cells)} cells but the table has {width} columns: "
                "remove the extra cell, or quote the one that holds a separator"
            )
        if after_gap and count:
            gaps.append(line - 1)
        if size < width:
            short.setdefault(int(size), line)
        else:
            complete += 1
        count += 1
        yield row if len(cells) == width else Row(line, cells + [""] * (width - len(cells)), size)
    if not count:
        raise InputError("the table has no data rows")
    if not complete:
        raise InputError(
            f"the header has {width} names but row {min(short.values())} has {max(short)} cells: "
            "put quotes around names that hold the separator, or fill in the missing column"
        )
    if gaps and width == 1 and len(gaps) < max(2, count - 1):
        raise InputError(f"row {gaps[0]}, column 1: the value is missing; fill it in or delete it")
    if gaps:
        more = f" and {len(gaps) - 1} more" if len(gaps) > 1 else ""
        notes.append(f"skipped the empty row {gaps[0]}{more}")


def _data_rows(rows: Iterable[Row], width: int, notes: list[str]) -> Iterator[Row]:
    comments: list[Row] = []
    footer: list[Row] = []
    hashed: Row | None = None
    plain = False
    for row in rows:
        if "#" in row.cells[0] and is_comment(row):
            numbers = sum(map(is_number, row.cells[1:_CELLS_JUDGED]))
            full = (
                row.size >= width
                and 2 * numbers >= min(len(row.cells), _CELLS_JUDGED) - 1
                and numbers
            )
            if not full or (row.cells[0] == "#" and len(row.cells) > width):
                comments.append(row)
                continue
            hashed = hashed or row
        elif len(row.cells) < width and _is_remark(row, bool(footer)):
            footer.append(row)
            continue
        else:
            plain = True
        if hashed and plain:
            raise InputError(
                f"row {hashed.line} starts with {shown(hashed.cells[0])} and may be a comment or "
                "data: delete the row, or its #"
            )
        if footer:  # Data follow, so these were no footer: their cells get reported.
            yield from footer
            footer.clear()
        yield row
    if comments:
        notes.append(skipped(comments, "as comments"))
    if footer:
        notes.append(skipped(footer, "below the table"))


def _is_remark(row: Row, in_footer: bool) -> bool:
    """Whether a short row could be a footer, and could not be a data row with bad cells."""
    if any(map(is_number, row.cells)):
        return False
    filled = [cell.strip() for cell in row.cells if cell.strip()]
    if is_missing(filled[0]) or is_measurement(filled[0]):
        return False
    sentence = len(filled) == 1 and (": " in filled[0] or len(filled[0].split()) > 2)
    return sentence or in_footer or row.after_gap
