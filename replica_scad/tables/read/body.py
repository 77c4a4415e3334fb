"""Turning the data rows into one matrix, without the comments and totals among them."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, islice
from sys import intern
from typing import cast

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import is_measurement, is_missing, is_number, shown, spelled
from .numerals import Spans, cell_values
from .rows import Block, Row, is_comment, joined, skipped
from .totals import count_observations

# A row that starts with # may be data if most of its first cells, up to so many, are numbers.
_CELLS_JUDGED = 50
_BATCH_CELLS = 5000  # of single rows are converted at once
# A fraction with more characters than this was computed, and is nobody's code or identifier.
_LONGEST_CODE = 15


@dataclass
class JoinedText:
    """The text of the cells, since a number may turn out to be a code such as 250.10.

    It is kept block by block: a string for each cell would take eight times the room.
    """

    kept: Array  # whether each column is
    rows: int = 0
    blocks: list[tuple[Array, bytes, int]] = field(default_factory=list)  # columns, text, rows

    def add(self, cells: Spans, values: Array) -> None:
        """Keep a block whole, or else those of its columns that are kept and have numbers."""
        held, data = self.kept, cells.text
        if not held.all():
            held = held & ~np.isnan(values).all(axis=0)
            data = cells.at(np.tile(held, len(values))).joined()
        self.blocks.append((held, data, len(values)))

    def get(self, column: int, /) -> list[str] | None:
        """The cells of a column, if it was kept. Those that hold no number may be empty."""
        if not self.kept[column]:
            return None
        found = []
        for held, data, rows in self.blocks:
            chosen = slice(held[:column].sum(), rows * held.sum(), held.sum())
            found += Spans.of(data).at(chosen).texts() if held[column] else [""] * rows
        return found[: self.rows]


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
        return 2 * int(np.isnan(self.values[:, column]).sum()) > len(self.lines)

    def texts(self, column: int) -> tuple[str, ...]:
        """The cells of a column as they were written."""
        values, words = self.values[:, column], self.words.get(column, [""] * len(self.lines))
        if np.isnan(values).all():
            return tuple(words)
        written = self.spellings.get(column) or map(spelled, values.tolist())
        return tuple(word or text.strip() for word, text in zip(words, written, strict=True))


def read_body(
    rows: Iterable[Row | Block], width: int, decimal: str, sure: bool, notes: list[str]
) -> Body:
    """Parse rows of `width` cells. `sure` says that the caller gave the decimal mark."""
    short: dict[int, int] = {}
    blocks = _in_blocks(_padded(_data_rows(rows, width, notes), width, short, notes), width)
    first = next(blocks)
    top = first.cells.at(slice(width)).texts()
    codes = np.array([len(cell) <= _LONGEST_CODE or decimal not in cell for cell in top])
    found, text = _Collector(width, decimal, sure), JoinedText(codes)
    for block in chain([first], blocks):
        text.add(block.cells, found.add(block.lines, block.cells))
    values, lines, words = np.frombuffer(found.values).reshape(-1, width), found.lines, found.words
    for column in words.values():
        column += [""] * (len(lines) - len(column))
    start = next(j for j, cell in enumerate(top) if cell.strip())
    edges = sorted({*range(start + 1), width - 1})
    text.rows = count_observations(values, lines, _first_words(values, words, edges), notes)
    for column in words.values():
        del column[text.rows :]
    return Body(values[: text.rows], lines[: text.rows], words, text, short, edges)


def _first_words(values: Array, words: dict[int, list[str]], edges: list[int]) -> list[str]:
    """For each row the first cell of `edges` that is filled, or "" where that is a number."""
    found, open_rows = [*words.get(edges[0], [""] * len(values))], np.isnan(values[:, edges[0]])
    for j in edges[1:]:
        if j in words and not all(found):
            for row in np.flatnonzero(open_rows).tolist():
                found[row] = found[row] or words[j][row]
        open_rows &= np.isnan(values[:, j])
    return found


class _Collector:
    """The numbers, words and lines of the blocks that it is given."""

    def __init__(self, width: int, decimal: str, sure: bool) -> None:
        self.values, self.lines = array("d"), array("q")
        self.words: dict[int, list[str]] = {}
        self._width, self._decimal, self._sure = width, decimal, sure

    def add(self, lines: Sequence[int], cells: Spans) -> Array:
        """The block's values. Of the cells that are no plain numbers, each distinct one is read."""
        values = cells.numbers(self._decimal)
        others = np.flatnonzero(np.isnan(values) & (cells.sizes > 0))
        texts, codes = cells.at(others).distinct()
        numbers = cell_values(texts, self._decimal, self._sure)
        words = np.full(len(texts) + 1, "", object)  # The last is for the cells without a text.
        worded = np.flatnonzero(np.isnan(numbers))
        words[worded] = [intern(texts[k].strip()) for k in worded.tolist()]
        grid = np.full(len(values), -1, np.int32)
        values[others], grid[others] = np.take(numbers, codes), codes
        columns = grid.reshape(-1, self._width).T
        places = np.flatnonzero((columns >= 0).any(axis=1))
        for j, found in zip(places.tolist(), words.take(columns[places]).tolist(), strict=True):
            if any(found):
                column = self.words.setdefault(j, [])
                column += [""] * (len(self.lines) - len(column))
                column += found
        self.values.frombytes(values.tobytes())
        self.lines.fromlist([*lines])
        return values.reshape(-1, self._width)


def _in_blocks(rows: Iterable[Row | Block], width: int) -> Iterator[Block]:
    for kind, run in groupby(rows, type):
        if kind is Block:
            yield from cast(Iterator[Block], run)
        while batch := [*islice(run, 1 + _BATCH_CELLS // width)]:
            yield joined(cast(list[Row], batch))


def _padded(
    rows: Iterable[Row | Block], width: int, short: dict[int, int], notes: list[str]
) -> Iterator[Row | Block]:
    """The rows with `width` cells each. Those that were written with fewer enter `short`."""
    gaps: list[int] = []
    total, complete = 0, False
    for row in rows:
        lines = row.lines if isinstance(row, Block) else [row.line]
        if row.after_gap and total:
            gaps.append(lines[0] - 1)
        total += len(lines)
        if isinstance(row, Block):
            complete = True
            yield row
            continue
        if len(row.cells) > width:
            raise InputError(
                f"row {row.line} has {len(row.cells)} cells but the table has {width} columns: "
                "remove the extra cell, or quote the one that holds a separator"
            )
        if row.size < width:
            short.setdefault(int(row.size), row.line)
        complete |= row.size >= width
        yield Row(row.line, row.cells + [""] * (width - len(row.cells)), width)
    if not total:
        raise InputError("the table has no data rows")
    if not complete:
        raise InputError(
            f"the header has {width} names but row {min(short.values())} has {max(short)} cells: "
            "put quotes around names that hold the separator, or fill in the missing column"
        )
    if gaps and width == 1 and len(gaps) < max(2, total - 1):
        raise InputError(f"row {gaps[0]}, column 1: the value is missing; fill it in or delete it")
    if gaps:
        more = f" and {len(gaps) - 1} more" if len(gaps) > 1 else ""
        notes.append(f"skipped the empty row {gaps[0]}{more}")


def _data_rows(rows: Iterable[Row | Block], width: int, notes: list[str]) -> Iterator[Row | Block]:
    comments: list[Row] = []
    footer: list[Row] = []
    hashed: Row | None = None
    plain = False
    for row in rows:
        if isinstance(row, Row) and is_comment(row):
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
        elif isinstance(row, Row) and len(row.cells) < width and _is_remark(row, bool(footer)):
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
