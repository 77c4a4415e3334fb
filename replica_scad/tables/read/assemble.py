"""From rows of cells to a Table: row labels, empty columns and names."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import are_labels, clean_name, shown, some
from ..columns import Cells
from ..contents import Contents, distinct
from ..table import Table, table_of
from .body import read_body
from .layout import find_layout
from .rows import Layout, Reading, Row, Rows, find_decimal
from .totals import is_total_of_columns, without_totals
from .transpose import transposed

_INDEX = re.compile(r"|Unnamed: 0(\.\d+)?")  # what pandas calls the column of its index
_EMPTY = re.compile(r"|[-+]?nan", re.I)
_SHORTEST_COUNT = 5  # fewer numbers run in steps of 1 by chance


def assemble(rows: Rows, reading: Reading, sep: str | None, detected: str | None = None) -> Table:
    """The table in `rows`. `detected` is a decimal mark that the caller has already found."""
    notes = reading.notes
    rows = transposed(rows, notes) if reading.transpose else rows
    layout = find_layout(rows(None), sep, reading)

    def data() -> Iterator[Row]:
        return dropwhile(lambda row: row.line < layout.start, rows(layout))

    mark = reading.decimal or detected or find_decimal(data(), sep, notes)
    body, sizes = read_body(data(), layout.width, mark, reading)
    # Labels stand in the last column, or at most as far right as the first row's first cell.
    start = next(j for j in body.stored if body.word(0, j) or not np.isnan(body.values[0, j]))
    edges = sorted({*range(start + 1), layout.width - 1})
    body = without_totals(body, edges, notes)
    titles = [clean_name(name) for name in layout.names or [""] * layout.width]
    empty = np.isnan(body.values).all(axis=0)
    kept = [
        j
        for j, title in enumerate(titles)
        if title or not empty[j] or not all(map(_EMPTY.fullmatch, body.words.get(j, ())))
    ]
    if not layout.names and kept and (holes := kept[-1] - kept[0] + 1 - len(kept)):
        notes.append(f"skipped empty columns ({holes}) when numbering the others")
    label = 0 if layout.short_header else _label_column(body, layout, titles, kept, edges)
    labels = None
    if label is not None:
        labels, kept = tuple(body.texts(label)), [j for j in kept if j != label]
        which = f"column {shown(titles[label])}" if titles[label] else "the unnamed column"
        notes.append(f"took {which} ({shown(labels[0])}, …) as row labels")
    if not kept:
        raise InputError("found no column of numbers: check the separator (--sep)")
    if reading.transpose and is_total_of_columns(body.values[:, kept], titles[kept[-1]]):
        total = shown(titles[kept.pop()])
        notes.append(f"skipped the file's row {total}, which sums up the others")
    written = [titles[j] or str(place) for place, j in enumerate(kept, 1)]
    names = distinct(written, notes)
    name_of = dict(zip(kept, names, strict=True))
    if layout.names and (unnamed := [name_of[j] for j in kept if not titles[j]]):
        notes.append(f"columns without a name go by their number: {some(unnamed)}")
    # A lost cell shifts those after it, so even the columns asked for may be wrong.
    for size, line in sizes.items():
        if lost := [name_of[j] for j in kept if j >= size and not empty[j]]:
            raise InputError(
                f"row {line} has {size} of {layout.width} cells, so column {shown(lost[0])} or an "
                "earlier one is missing: complete or delete the row"
            )
    if _counts_rows(body.values[:, kept[0]]):
        notes.append(f"column {shown(names[0])} counts the rows; it is data unless left out")
    if label is not None and titles[label]:
        name_of[label] = titles[label]
    words = {place: body.words[j] for place, j in enumerate(name_of) if j in body.words}
    cells = replace(body, names=(*name_of.values(),), stored=[*name_of], words=words)
    cells = cells.with_truth().marked(reading.na)
    return table_of(Contents(cells, written, labels, () if layout.names else names), notes)


def _counts_rows(column: Array) -> bool:
    enough = len(column) >= _SHORTEST_COUNT and np.isfinite(column[0])
    return bool(enough and (column[1:] == column[:-1] + 1).all())


def _label_column(
    body: Cells, layout: Layout, titles: list[str], kept: list[int], edges: list[int]
) -> int | None:
    """The column that labels the rows, if one does."""

    def holds_labels(j: int) -> bool:
        worded = np.isnan(body.values[:, j]).mean() > 0.5  # which spares a look at each cell
        return j in edges and worded and are_labels(body.texts(j))

    if not kept or (len(kept) == 1 and titles[kept[0]]):
        return None
    first, last = kept[0], kept[-1]
    values = body.values[:, first]
    index = layout.names and _INDEX.fullmatch(titles[first]) and first in edges
    if (index and (values[np.isfinite(values)] % 1 == 0).all()) or holds_labels(first):
        return first
    # Elsewhere, text that repeats is a category, which the user would not want to lose.
    return last if holds_labels(last) and len({*body.texts(last)}) == len(values) > 2 else None
