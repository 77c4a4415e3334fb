"""Turning the data rows into one matrix, without the comments and totals among them."""

import math
import sys
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import is_measurement, is_missing, is_number, number, shown
from .rows import Row, is_comment, skipped
from .totals import count_observations

# A row that starts with # may be data if most of its first cells, up to so many, are numbers.
_CELLS_JUDGED = 50


@dataclass
class Body:
    """The data rows. Cells that are not numbers are NaN."""

    values: Array
    lines: list[int]
    edges: dict[int, list[str]]  # The text of the columns that may be row labels.
    words: dict[int, list[str]]  # For each column with words, its cells; "" where there is none.
    short: dict[int, int]  # For each number of cells below the width, the first such line.


def read_body(rows: Iterable[Row], width: int, decimal: str, sure: bool, notes: list[str]) -> Body:
    """Parse rows of `width` cells. `sure` says that the caller gave the decimal mark."""
    flat = array("d")
    body = Body(np.empty(0), [], {}, {}, {})
    gaps: list[int] = []
    widest = 0.0
    for row in _data_rows(rows, width, notes):
        cells = row.cells
        if len(cells) > width:
            raise InputError(
                f"row {row.line} has {len(cells)} cells but the table has {width} columns: "
                "remove the extra cell, or quote the one that holds a separator"
            )
        if not body.lines:
            first = next(j for j, cell in enumerate(cells) if cell.strip())
            body.edges = {j: [] for j in sorted({*range(first + 1), width - 1})}
        elif row.after_gap:
            gaps.append(row.line - 1)
        widest = max(widest, row.size)
        if row.size < width:
            body.short.setdefault(int(row.size), row.line)
        for j, texts in body.edges.items():
            texts.append(cells[j].strip() if j < len(cells) else "")
        for j in _parse(row, flat, decimal, sure):
            words = body.words.setdefault(j, [])
            words += [""] * (len(body.lines) - len(words))
            words.append(sys.intern(cells[j].strip()))
        flat.extend([math.nan] * (width - len(cells)))
        body.lines.append(row.line)
    if not body.lines:
        raise InputError("the table has no data rows")
    if widest < width:
        raise InputError(
            f"the header has {width} names but row {body.lines[0]} has {int(widest)} cells: "
            "put quotes around names that hold the separator, or fill in the missing column"
        )
    if gaps and width == 1 and len(gaps) < max(2, len(body.lines) - 1):
        raise InputError(f"row {gaps[0]}, column 1: the value is missing; fill it in or delete it")
    if gaps:
        more = f" and {len(gaps) - 1} more" if len(gaps) > 1 else ""
        notes.append(f"skipped the empty row {gaps[0]}{more}")
    body.values = np.frombuffer(flat).reshape(-1, width)
    edges = zip(*body.edges.values(), strict=True)
    labels = [next((cell for cell in cells if cell), "") for cells in edges]
    return _first_rows(body, count_observations(body.values, body.lines, labels, notes))


def _first_rows(body: Body, count: int) -> Body:
    def cut(texts: dict[int, list[str]]) -> dict[int, list[str]]:
        return {j: cells[:count] + [""] * (count - len(cells)) for j, cells in texts.items()}

    return Body(
        body.values[:count], body.lines[:count], cut(body.edges), cut(body.words), body.short
    )


def _parse(row: Row, flat: array, decimal: str, sure: bool) -> list[int]:
    """Append a row's values, and return the places of its words.

    Only the cells that float() cannot read take the slow way.
    """
    cells, start = row.cells, len(flat)
    words: list[int] = []
    joined = "\0".join(cells)
    if decimal == ",":
        cells = joined.replace(".", "x").replace("_", "x").replace(",", ".").split("\0")
    elif "_" in joined:  # float() would read the label 2024_01 as 202401.
        cells = joined.replace("_", "x").split("\0")
    values = map(float, cells)
    while True:
        try:
            flat.extend(values)
            return words
        except ValueError:
            j = len(flat) - start
            cell = row.cells[j]
            flat.append(number(cell, decimal, sure))
            if math.isnan(flat[-1]) and cell.strip():
                words.append(j)


def _data_rows(rows: Iterable[Row], width: int, notes: list[str]) -> Iterator[Row]:
    comments: list[Row] = []
    footer: list[Row] = []
    hashed: Row | None = None
    plain = False
    for row in rows:
        if is_comment(row):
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
        elif _is_remark(row, width, bool(footer)):
            footer.append(row)
            continue
        else:
            plain = True
        if hashed and plain:
            raise InputError(
                f"row {hashed.line} starts with {shown(hashed.cells[0])} and may be a comment or "
                "data: delete the row, or its #"
            )
        # Data follow, so these were no footer: their cells get reported.
        yield from footer
        footer.clear()
        yield row
    if comments:
        notes.append(skipped(comments, "as comments"))
    if footer:
        notes.append(skipped(footer, "below the table"))


def _is_remark(row: Row, width: int, in_footer: bool) -> bool:
    """Whether the row could be a footer, and could not be a data row with bad cells."""
    if len(row.cells) >= width or any(map(is_number, row.cells)):
        return False
    filled = [cell.strip() for cell in row.cells if cell.strip()]
    if is_missing(filled[0]) or is_measurement(filled[0]):
        return False
    sentence = len(filled) == 1 and (": " in filled[0] or len(filled[0].split()) > 2)
    return sentence or in_footer or row.after_gap
