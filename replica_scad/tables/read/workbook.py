"""Excel workbooks: choosing the sheet and reading its cells."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from typing import Any, BinaryIO

from ...errors import InputError, unknown
from ..cells import is_number
from ..table import Table
from .assemble import assemble
from .formats import reporting_damage
from .rows import Reading, Row, find_decimal

Filled = dict[int, object]  # the filled cells of a row, by their column from 0

_LONGEST_GAP = 64  # empty columns in a row; no table that a person laid out has more
_GRADED_ROWS, _GRADED_CELLS = 1000, 200  # the corner in which a sheet must show its numbers
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_STRETCH = 256  # cells of a row that are passed over at once if all are empty


def read_workbook(file: BinaryIO, reading: Reading, sheet: str | int | None) -> Table:
    """The table on one sheet. Formulas give the values that were saved with them."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            "reading xlsx needs openpyxl: pip install 'replica-scad[xlsx]', or save it as CSV"
        ) from None
    with reporting_damage("the workbook is damaged"):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        chosen = _choose(book.worksheets, sheet, reading.notes)
        cells = list(_filled_rows(chosen))
        _fill_merged(cells, _merged_ranges(chosen))
    # Only numbers stored as text have a decimal mark; true numbers are spelled to agree.
    typed = (
        Row(line, [cell for cell in row.values() if isinstance(cell, str)], math.inf)
        for line, row in cells
    )
    mark = reading.decimal or find_decimal(typed, None, reading.notes)
    return assemble(lambda _: _rows(cells, mark), reading, None, mark)


def _filled_rows(sheet: Any) -> Iterator[tuple[int, Filled]]:
    """Each row that is not empty, with its number."""
    sheet.reset_dimensions()  # Some writers record too small a range.
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        filled: Filled = {}
        # One styled cell in the last column pads its row to 16,384 cells.
        for start in range(0, len(row), _STRETCH):
            stretch = row[start : start + _STRETCH]
            if stretch.count(None) < len(stretch):
                filled |= {j: cell for j, cell in enumerate(stretch, start) if _is_filled(cell)}
        if filled:
            yield line, filled


def _merged_ranges(sheet: Any) -> set[tuple[int, ...]]:
    """The first column and row of each merged cell and its last, counted from 1."""
    from openpyxl.utils import range_boundaries

    found, text = set(), b""
    with sheet._get_source() as source:  # openpyxl lists them only for a sheet that it holds whole
        while block := source.read(1 << 16):
            text = text[-200:] + block
            found |= {*_MERGED.findall(text)}
    return {range_boundaries(corners.decode()) for corners in found}


def _fill_merged(cells: list[tuple[int, Filled]], ranges: set[tuple[int, ...]]) -> None:
    """Copy each merged cell over its range, but make no new row or column of it.

    In a row without a number it is a title or the name of a group, and stays in its own column.
    """
    rows, lines = dict(cells), [line for line, _ in cells]
    columns = sorted({j for _, row in cells for j in row}) if ranges else []
    for left, top, right, bottom in ranges:
        value = rows.get(top, {}).get(left - 1)
        across = columns[bisect_left(columns, left - 1) : bisect_left(columns, right)]
        for _, row in cells[bisect_left(lines, top) : bisect_right(lines, bottom)]:
            others = (cell for j, cell in row.items() if j != left - 1)
            if value is not None:
                data = len(across) > 1 and any(is_number(str(cell)) for cell in others)
                row |= dict.fromkeys(across if data else [left - 1], value)


def _is_filled(cell: object) -> bool:
    return cell is not None and not (isinstance(cell, str) and not cell.strip())


def _choose(sheets: list, wanted: str | int | None, notes: list[str]) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        name = str(wanted)
        if name in titles:
            return sheets[titles.index(name)]
        if name.isdecimal() and 1 <= float(name) <= len(sheets):
            return sheets[int(name) - 1]
        raise unknown("sheet", name, titles)
    if len(sheets) == 1:
        return sheets[0]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    grades = [_grade(sheet) for sheet in visible]
    best = [sheet for sheet, grade in zip(visible, grades, strict=True) if grade == max(grades)]
    if len(best) > 1 and max(grades):
        listed = ", ".join(repr(sheet.title) for sheet in best[:12])
        raise InputError(f"several sheets hold numbers ({listed}): choose one with --sheet")
    notes.append(f"read the sheet {best[0].title!r}, one of {len(sheets)} (--sheet)")
    return best[0]


def _grade(sheet: Any) -> int:
    """2 for a table of numbers, 1 for a stray number or two, 0 for none."""
    counts = []
    for _, row in islice(_filled_rows(sheet), _GRADED_ROWS):
        cells = islice(row.values(), _GRADED_CELLS)
        counts.append(sum(is_number(str(cell)) for cell in cells))
        if counts[-1] > 1 or sum(counts) > 4:
            return 2
    return int(any(counts))


def _rows(cells: list[tuple[int, Filled]], decimal: str) -> Iterator[Row]:
    """The rows as text. A long run of empty columns is cut short, or it would fill the memory."""
    places, last = {-1: -1}, -1
    for j in sorted({j for _, row in cells for j in row}):
        places[j], last = places[last] + min(j - last, _LONGEST_GAP), j
    above = 0
    for line, row in cells:
        texts = [""] * (places[max(row)] + 1)
        for j, cell in row.items():
            texts[places[j]] = _text(cell, decimal)
        yield Row(line, texts, math.inf, after_gap=line > above + 1)
        above = line


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell)
