"""Turning the cells of a file that has one observation in each column."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from ..errors import InputError
from .cells import is_number
from .rows import Row, is_comment, sample, skipped, trimmed

# Cells are kept joined, this many rows at a time: a string for each would take five times the room.
_BATCH = 256


def transposed(rows: Callable[[], Iterator[Row]], notes: list[str]) -> Callable[[], Iterator[Row]]:
    """The columns of `rows` as rows, without the titles, comments and remarks around the table."""
    top = [row for row in sample(rows()) if not is_comment(row)]
    if not top:
        raise InputError("the table has no data rows")
    votes: Counter[int] = Counter()
    for row in top:
        votes[len(row.cells)] += len(row.cells) + sum(map(is_number, row.cells))
    width = max(votes.most_common(1)[0][0], *(len(row.cells) for row in top[:2]))
    pieces: list[list[str]] = [[] for _ in range(width)]
    lines = _full_lines(rows(), width, notes)
    while batch := list(islice(lines, _BATCH)):
        for column, cells in zip(pieces, zip(*batch, strict=True), strict=True):
            column.append("\0".join(cells))

    def turned() -> Iterator[Row]:
        for line, column in enumerate(pieces, 1):
            cells = "\0".join(column).split("\0")
            if filled := trimmed(cells):
                yield Row(line, filled, len(cells))

    return turned


def _full_lines(rows: Iterable[Row], width: int, notes: list[str]) -> Iterator[list[str]]:
    """The cells of each row of the table proper, `width` of them."""
    around: list[Row] = []
    started = False
    for row in rows:
        cells = row.cells
        short = 2 * sum(bool(cell.strip()) for cell in cells) <= width
        remark = short and len(cells) < width and (not started or _is_sentence(row))
        if remark or (is_comment(row) and (len(cells) != width or cells[0].strip() == "#")):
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


def _is_sentence(row: Row) -> bool:
    return len(row.cells) == 1 and (row.size == 1 or row.after_gap or ": " in row.cells[0])
