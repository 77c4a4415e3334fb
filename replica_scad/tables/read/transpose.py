"""Turning the cells of a file that has one observation in each column."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from ...errors import InputError
from ..cells import all_words, is_number, shown, some
from .rows import Layout, Row, Rows, sample, skipped, trimmed

# Cells are kept joined, this many rows at a time: a string for each would take five times the room.
_BATCH = 256
_JUDGED = 1000  # the cells of a column that tell whether it holds only words


def transposed(rows: Rows, notes: list[str]) -> Rows:
    """The columns of `rows` as rows, without the titles, comments and remarks around the table."""
    top = [row for row in sample(rows(None)) if not row.is_comment]
    if not top:
        raise InputError("the table has no data rows")
    votes: Counter[int] = Counter()
    for row in top:
        votes[len(row.cells)] += len(row.cells) + sum(map(is_number, row.cells))
    width = max(votes.most_common(1)[0][0], *(len(row.cells) for row in top[:2]))
    pieces: list[list[str]] = [[] for _ in range(width)]
    full = _full_lines(rows(None), width, notes)
    while batch := list(islice(full, _BATCH)):
        for column, cells in zip(pieces, zip(*batch, strict=True), strict=True):
            column.append("\0".join(cells))
    columns = ["\0".join(pieces.pop()) for _ in range(width)][::-1]
    order = _names_first(columns, notes)
    lines = sorted(j + 1 for j in order)  # so that messages count the file's columns

    def turned(_: Layout | None) -> Iterator[Row]:
        for line, j in zip(lines, order, strict=True):
            cells = columns[j].split("\0")
            if filled := trimmed(cells):
                yield Row(line, filled, len(cells))

    return turned


def _names_first(columns: list[str], notes: list[str]) -> list[int]:
    """The columns to turn: that of the names, then all but annotations such as a gene's symbol."""

    def top(j: int) -> list[str]:
        return columns[j].split("\0", _JUDGED)[:_JUDGED]

    every = [j for j, column in enumerate(columns) if column.strip("\0 ")]
    worded = [j for j in every if all_words(top(j)[1:])]
    rest = sorted({*every} - {*worded})
    # Among genotypes such as AA and AB, a column of words is an observation like the others.
    typical = top(rest[len(rest) // 2])[1:] if rest else []
    if 2 * sum(map(is_number, typical)) <= len(typical):
        return every
    if worded == every[-1:] and all(map(is_number, columns[every[0]].split("\0")[1:])):
        return worded + rest
    if annotations := [j for j in worded if j != every[0]]:
        titles = some([shown(top(j)[0]) for j in annotations])
        notes.append(f"skipped the file's columns that hold only words: {titles}")
    return sorted({every[0], *rest})


def _full_lines(rows: Iterable[Row], width: int, notes: list[str]) -> Iterator[list[str]]:
    """The cells of each row of the table proper, `width` of them."""
    around: list[Row] = []
    started = False
    for row in rows:
        cells = row.cells
        short = 2 * sum(bool(cell.strip()) for cell in cells) <= width
        sentence = len(cells) == 1 and (row.size == 1 or row.after_gap or ": " in cells[0])
        remark = short and len(cells) < width and (sentence or not started)
        if remark or (row.is_comment and (len(cells) != width or cells[0].strip() == "#")):
            around.append(row)
            continue
        if not started and row.size == width - 1 and cells[0].strip():
            cells = ["", *cells]  # R writes no name above the row labels.
        elif len(cells) > width or row.size < width:
            raise InputError(
                f"line {row.line} of the file has {len(cells)} cells but the others have {width}: "
                "complete or delete it"
            )
        started = True
        yield cells + [""] * (width - len(cells))
    if around:
        notes.append(skipped(around, "of the file, as no part of the table"))
