"""Rows of cells, as text files and sheets give them."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ...errors import InputError
from ..cells import is_missing, number, shown
from .numerals import Spans

# The layout is judged from this many rows, or from fewer once they hold this many cells.
_SAMPLE_ROWS, _SAMPLE_CELLS = 1000, 20_000
# However wide a table is, the sample holds more rows than this, and the cells of so many full ones.
_FEWEST_ROWS, _FULL_ROWS = 5, 4
# So many cells with one decimal mark settle it, and the rest of the file need not be searched.
_ENOUGH_VOTES = 500


class Reading(NamedTuple):
    """The options of `read_table` that several formats share, and the file's name in messages."""

    source: str
    decimal: str | None
    header: bool | None
    transpose: bool
    na: tuple[str, ...] | None
    notes: list[str]  # Whatever is skipped or assumed is added.


class Row(NamedTuple):
    """A row that is not empty, without its trailing empty cells."""

    line: int
    cells: list[str]
    size: float  # Cells as written, the empty ones included; infinite in a sheet.
    after_gap: bool = False
    quoted: bool = False
    stretch: Spans | None = None  # All cells of many plain rows. `cells` are then the last row's.

    @property
    def lines(self) -> range:
        """Those of the rows that it stands for."""
        count = len(self.stretch.starts) // len(self.cells) if self.stretch else 1
        return range(self.line, self.line + count)

    @property
    def is_comment(self) -> bool:
        """Whether it starts with a # that is not a spreadsheet's error value."""
        first = self.cells[0].lstrip()
        banner = len(self.cells) == 1 and not first.strip("# ")
        return first.startswith("#") and (banner or not is_missing(first))

    def __str__(self) -> str:
        return f"row {self.line} ({shown(' '.join(self.cells[:20]))})"


class Layout(NamedTuple):
    """Where the data start, and what the columns are called."""

    start: int  # The line of the first data row.
    width: int
    names: list[str] | None = None
    short_header: bool = False  # As R writes it, with no name above the row labels.


# Starts the rows of a file afresh. Once their layout is known, they may come in stretches.
Rows = Callable[[Layout | None], Iterator[Row]]


def trimmed(cells: list[str]) -> list[str]:
    """`cells` without the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells if end == len(cells) else cells[:end]


def skipped(rows: list[Row], where: str) -> str:
    """The note for rows that were left out."""
    more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
    return f"skipped {rows[0]}{more} {where}"


def sample(rows: Iterable[Row]) -> list[Row]:
    """Enough rows to get past titles and to know the columns, yet few of a wide table."""
    taken, cells = [], 0
    for row in rows:
        taken.append(row)
        cells += len(row.cells)
        past_titles = len(taken) > _FEWEST_ROWS and cells > _FULL_ROWS * len(row.cells)
        if (past_titles and cells > _SAMPLE_CELLS) or len(taken) >= _SAMPLE_ROWS:
            break
    if not taken:
        raise InputError("the file is empty")
    return taken


def find_decimal(rows: Iterable[Row], sep: str | None, notes: list[str]) -> str:
    """The decimal mark of most cells that can be read in one way only."""
    votes = {".": 0, ",": 0}
    doubtful: dict[str, tuple[int, str]] = {}
    for row in rows:
        marked = row.stretch and (b"." in row.stretch.text or b"," in row.stretch.text)
        for at, cell in enumerate(row.stretch.texts() if row.stretch and marked else row.cells):
            if "." not in cell and "," not in cell:
                continue
            marks = [mark for mark in votes if not math.isnan(number(cell, mark))]
            if len(marks) == 1:
                votes[marks[0]] += 1
                if votes[marks[0]] > _ENOUGH_VOTES:
                    return marks[0]
            elif marks:
                doubtful.setdefault(
                    "," if "," in cell else ".", (row.lines[at // len(row.cells)], cell)
                )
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
