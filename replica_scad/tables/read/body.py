"""Turning the data rows into one matrix, without the comments and remarks among them."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, islice

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import is_measurement, is_missing, is_number, shown
from ..columns import Cells
from .numerals import Spans, parse
from .rows import Reading, Row, skipped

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
        return found


def read_body(
    rows: Iterable[Row], width: int, decimal: str, reading: Reading
) -> tuple[Cells, dict[float, int]]:
    """The cells of the rows, still without names, and for each size of row its first line."""
    numbers, lines, text = array("d"), array("q"), None
    words: dict[int, list[str]] = defaultdict(list)
    sizes: dict[float, int] = {}
    gaps: list[int] = []
    for batch, cells in _in_blocks(_data_rows(rows, width, reading.notes), width):
        values, found = parse(cells, width, decimal, sure=reading.decimal is not None)
        if text is None:
            top = cells.at(slice(width)).texts()
            text = JoinedText(np.array([len(x) <= _LONGEST_CODE or decimal not in x for x in top]))
        text.add(cells, values)
        numbers.frombytes(values.tobytes())
        for j, column in found.items():
            words[j] += [""] * (len(lines) - len(words[j]))
            words[j] += column
        for row in batch:
            sizes.setdefault(row.size, row.line)
            if row.after_gap and lines:
                gaps.append(row.line - 1)
            lines.fromlist([*row.lines])
    if not lines:
        raise InputError("the table has no data rows")
    if max(sizes) < width:
        raise InputError(
            f"the header has {width} names but row {lines[0]} has {max(sizes)} cells: "
            "put quotes around names that hold the separator, or fill in the missing column"
        )
    if gaps and width == 1 and len(gaps) < max(2, len(lines) - 1):
        raise InputError(f"row {gaps[0]}, column 1: the value is missing; fill it in or delete it")
    if gaps:
        more = f" and {len(gaps) - 1} more" if len(gaps) > 1 else ""
        reading.notes.append(f"skipped the empty row {gaps[0]}{more}")
    for column in words.values():
        column += [""] * (len(lines) - len(column))
    values = np.frombuffer(numbers).reshape(-1, width)
    body = Cells(reading.source, (), values, range(width), lines, words, decimal, spellings=text)
    return body, sizes


def _in_blocks(rows: Iterable[Row], width: int) -> Iterator[tuple[list[Row], Spans]]:
    """A stretch or many single rows at a time, with `width` cells for each line."""
    for plain, run in groupby(rows, lambda row: bool(row.stretch)):
        while batch := [*islice(run, 1 if plain else 1 + _BATCH_CELLS // width)]:
            texts = ("\0".join(row.cells) + "\0" * (1 + width - len(row.cells)) for row in batch)
            yield batch, batch[0].stretch or Spans.of("".join(texts).encode(errors="replace"))


def _data_rows(rows: Iterable[Row], width: int, notes: list[str]) -> Iterator[Row]:
    comments: list[Row] = []
    footer: list[Row] = []
    hashed, plain = None, False  # Data may start with #, but then in every row.
    for row in rows:
        if row.is_comment and not _may_be_data(row, width):
            comments.append(row)
            continue
        if not row.is_comment and len(row.cells) < width and _is_remark(row, bool(footer)):
            footer.append(row)
            continue
        if row.is_comment:
            hashed = hashed or row
        else:
            plain = True
        if hashed and plain:
            raise InputError(
                f"row {hashed.line} starts with {shown(hashed.cells[0])} and may be a comment or "
                "data: delete the row, or its #"
            )
        if len(row.cells) > width:
            raise InputError(
                f"row {row.line} has {len(row.cells)} cells but the table has {width} columns: "
                "remove the extra cell, or quote the one that holds a separator"
            )
        yield from [*footer, row]  # Data follow, so that was no footer: its cells get reported.
        footer.clear()
    if comments:
        notes.append(skipped(comments, "as comments"))
    if footer:
        notes.append(skipped(footer, "below the table"))


def _may_be_data(row: Row, width: int) -> bool:
    numbers = [*map(is_number, row.cells[1:_CELLS_JUDGED])]
    full = row.size >= width and 2 * sum(numbers) >= max(len(numbers), 1)
    return full and not (row.cells[0] == "#" and len(row.cells) > width)


def _is_remark(row: Row, in_footer: bool) -> bool:
    """Whether a short row could be a footer, and could not be a data row with bad cells."""
    if any(map(is_number, row.cells)):
        return False
    filled = [cell.strip() for cell in row.cells if cell.strip()]
    if is_missing(filled[0]) or is_measurement(filled[0]):
        return False
    sentence = len(filled) == 1 and (": " in filled[0] or len(filled[0].split()) > 2)
    return sentence or in_footer or row.after_gap
