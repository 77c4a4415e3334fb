"""Rows of cells, and what a look at several of them tells: the width and the decimal mark."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from ...errors import InputError
from ..cells import is_missing, is_number, number, shown
from .numerals import Spans

# The layout is judged from this many rows, or from fewer once they hold this many cells.
_SAMPLE_ROWS, _SAMPLE_CELLS = 1000, 20_000
# However wide a table is, the sample holds more rows than this, and the cells of so many full ones.
_FEWEST_ROWS, _FULL_ROWS = 5, 4
_PREAMBLE_WEIGHT = 1e-4  # so small that it counts only where there is nothing else
# So many cells with one decimal mark settle it, and the rest of the file need not be searched.
_ENOUGH_VOTES = 500


class Reading(NamedTuple):
    """The options of `read_table` that several formats share, and the file's name in messages."""

    source: str
    decimal: str | None
    header: bool | None
    transpose: bool
    na: tuple[str, ...] | None


class Row(NamedTuple):
    """A row that is not empty, without its trailing empty cells."""

    line: int
    cells: list[str]
    size: float  # Cells as written, the empty ones included; infinite in a sheet.
    after_gap: bool = False
    quoted: bool = False


class Block(NamedTuple):
    """Rows of one width."""

    lines: Sequence[int]
    cells: Spans
    after_gap: bool = False


def joined(rows: Sequence[Row]) -> Block:
    """Rows as a Block."""
    text = "\0".join(chain.from_iterable(row.cells for row in rows)) + "\0"
    return Block([row.line for row in rows], Spans.of(text.encode(errors="replace")))


def trimmed(cells: list[str]) -> list[str]:
    """`cells` without the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells if end == len(cells) else cells[:end]


def skipped(rows: list[Row], where: str) -> str:
    """The note for rows that were left out."""
    more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
    return f"skipped row {rows[0].line} ({shown(' '.join(rows[0].cells[:20]))}){more} {where}"


def is_comment(row: Row) -> bool:
    """Whether the row starts with a # that is not a spreadsheet's error value."""
    first = row.cells[0].lstrip()
    banner = len(row.cells) == 1 and not first.strip("# ")
    return first.startswith("#") and (banner or not is_missing(first))


def sample(rows: Iterable[Row]) -> list[Row]:
    """Enough rows to get past titles and to know the columns, yet few of a wide table."""
    taken, cells = [], 0
    for row in rows:
        taken.append(row)
        cells += len(row.cells)
        past_titles = len(taken) > _FEWEST_ROWS and cells > _FULL_ROWS * len(row.cells)
        enough = past_titles and cells > _SAMPLE_CELLS
        if enough or len(taken) >= _SAMPLE_ROWS:
            break
    if not taken:
        raise InputError("the file is empty")
    return taken


def typical_width(rows: list[Row], counts: list[int]) -> int:
    """The length of a data row, given how many numbers each row holds."""
    weights: dict[int, float] = defaultdict(float)
    names_below = 0
    for row, count in zip(reversed(rows), reversed(counts), strict=True):
        width = len(row.cells)
        if not count and weights.get(width):
            names_below = max(names_below, width)
        # A long preamble of comments or "key, value" lines must not outvote the table.
        preamble = is_comment(row) or (width < names_below and not is_number(row.cells[0]))
        weights[width] += count * (_PREAMBLE_WEIGHT if preamble else 1)
    return max(weights, key=lambda width: (weights[width], width))


def find_decimal(rows: Iterable[Row | Block], sep: str | None, notes: list[str]) -> str:
    """The decimal mark of most cells that can be read in one way only."""
    votes = {".": 0, ",": 0}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cell in _marked_cells(rows):
        marks = [mark for mark in votes if not math.isnan(number(cell, mark))]
        if len(marks) == 1:
            votes[marks[0]] += 1
            if votes[marks[0]] > _ENOUGH_VOTES:
                return marks[0]
        elif marks:
            doubtful.setdefault("," if "," in cell else ".", (line, cell))
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    # Semicolons come from the countries that write a thousand as 1.000.
    if doubt := doubtful.get(",") or (sep == ";" and doubtful.get(".")):
        raise InputError(
            f"row {doubt[0]}: {shown(doubt[1])} may have a decimal mark or a thousands separator; "
            "give the decimal mark with --decimal , or --decimal ."
        )
    if doubtful and sep != ",":
        notes.append(f"took the point in {shown(doubtful['.'][1])} as a decimal mark (--decimal)")
    return "."


def _marked_cells(rows: Iterable[Row | Block]) -> Iterator[tuple[int, str]]:
    """The cells that have a point or a comma, each with its line."""
    for row in rows:
        lines, cells = (row.lines, []) if isinstance(row, Block) else ([row.line], row.cells)
        if isinstance(row, Block) and (b"." in row.cells.text or b"," in row.cells.text):
            cells = row.cells.texts()
        for at, cell in enumerate(cells):
            if "." in cell or "," in cell:
                yield lines[at * len(lines) // len(cells)], cell
