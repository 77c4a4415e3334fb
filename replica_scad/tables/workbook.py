"""Excel workbooks: choosing the sheet and reading its cells."""

import math
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from typing import Any, BinaryIO

from ..errors import InputError, unknown
from .assemble import assemble
from .cells import is_number
from .rows import Row, find_decimal, trimmed
from .table import Table


def read_workbook(
    file: BinaryIO, source: str, sheet: str | int | None, decimal: str | None, header: bool | None
) -> Table:
    """The table on one sheet. Formulas give the values that were saved with them."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            "reading xlsx needs openpyxl: pip install 'replica-scad[xlsx]', or save it as CSV"
        ) from None
    notes: list[str] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            cells = list(_values(_choose(book.worksheets, sheet, notes)))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive fails in many ways.
        raise InputError(f"the workbook is damaged ({error}): save it again") from None
    # Only numbers stored as text have a decimal mark; true numbers are spelled to agree.
    typed = (
        Row(line, [cell for cell in row if isinstance(cell, str)], math.inf)
        for line, row in enumerate(cells, 1)
    )
    mark = decimal or find_decimal(typed, None, notes)
    return assemble(lambda: _rows(cells, mark), source, None, decimal, header, notes, mark)


def _values(sheet: Any) -> Iterator[tuple]:
    sheet.reset_dimensions()  # Some writers record too small a range.
    return iter(sheet.iter_rows(values_only=True))


def _choose(sheets: list, wanted: str | int | None, notes: list[str]) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        name = str(wanted)
        if name in titles:
            return sheets[titles.index(name)]
        if name.isdecimal() and 1 <= int(name) <= len(sheets):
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
    rows = islice(_values(sheet), 1000)
    counts = []
    for row in rows:
        counts.append(sum(is_number(_text(cell, ".")) for cell in row[:200]))
        if counts[-1] > 1 or sum(counts) > 4:
            return 2
    return int(any(counts))


def _rows(cells: list[tuple], decimal: str) -> Iterator[Row]:
    gap = False
    for line, row in enumerate(cells, 1):
        if filled := trimmed([_text(cell, decimal) for cell in row]):
            yield Row(line, filled, math.inf, gap)
        gap = not filled


def _text(cell: Any, decimal: str) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell)
