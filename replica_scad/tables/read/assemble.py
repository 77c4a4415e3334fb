"""From rows of cells to a Table: row labels, empty columns and names."""

import re
from collections.abc import Callable, Iterator
from itertools import dropwhile

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import are_labels, clean_name, shown, some
from ..columns import Cells
from ..contents import Contents, distinct
from ..table import Table, table_of
from .body import Body, read_body
from .layout import Layout, find_layout
from .rows import Block, Reading, Row, find_decimal
from .totals import is_total_of_columns
from .transpose import transposed

_INDEX = re.compile(r"|Unnamed: 0(\.\d+)?")  # what pandas calls the column of its index
_EMPTY = re.compile(r"|[-+]?nan", re.I)
_SHORTEST_COUNT = 5  # fewer numbers run in steps of 1 by chance


def assemble(
    rows: Callable[[], Iterator[Row]],
    reading: Reading,
    sep: str | None,
    notes: list[str],
    detected: str | None = None,
    blocks: Callable[[Layout], Iterator[Row | Block]] | None = None,
) -> Table:
    """The table in `rows`, a function that starts them afresh.

    `detected` is a decimal mark that the caller has already found. `blocks` gives the same rows
    as `rows`, but many at a time where they are plain.
    """
    if reading.transpose:
        rows = transposed(rows, notes)
    layout = find_layout(rows(), sep, reading, notes)

    def data() -> Iterator[Row | Block]:
        found = blocks(layout) if blocks and not reading.transpose else rows()
        return dropwhile(lambda row: isinstance(row, Row) and row.line < layout.start, found)

    mark = reading.decimal or detected or find_decimal(data(), sep, notes)
    body = read_body(data(), layout.width, mark, reading.decimal is not None, notes)
    titles = [clean_name(name) for name in layout.names or [""] * layout.width]
    kept = _filled_columns(body, titles)
    if not layout.names and kept and (holes := kept[-1] - kept[0] + 1 - len(kept)):
        notes.append(f"skipped empty columns ({holes}) when numbering the others")
    label, labels = _row_labels(body, layout, titles, kept)
    if labels:
        kept.remove(label)
        which = f"column {shown(titles[label])}" if titles[label] else "the unnamed column"
        notes.append(f"took {which} ({shown(labels[0])}, …) as row labels")
    if not kept:
        raise InputError("found no column of numbers: check the separator (--sep)")
    if reading.transpose and is_total_of_columns(body.values[:, kept], titles[kept[-1]]):
        total = shown(titles[kept.pop()])
        notes.append(f"skipped the file's row {total}, which sums up the others")
    written = [titles[j] or str(place) for place, j in enumerate(kept, 1)]
    names = distinct(written, notes)
    if layout.names and (unnamed := [n for n, j in zip(names, kept, strict=True) if not titles[j]]):
        notes.append(f"columns without a name go by their number: {some(unnamed)}")
    _check_short_rows(body, dict(zip(kept, names, strict=True)))
    if _counts_rows(body.values[:, kept[0]]):
        notes.append(f"column {shown(names[0])} counts the rows; it is data unless left out")
    stored = kept + [label] * bool(labels and titles[label])
    every = (*names, *(titles[j] for j in stored[len(kept) :]))
    words = {place: body.words[j] for place, j in enumerate(stored) if j in body.words}
    cells = Cells(
        reading.source,
        every,
        body.values,
        stored,
        body.lines,
        words,
        mark,
        spellings=body.spellings,
    )
    numbered = () if layout.names else names
    return table_of(Contents(cells.marked(reading.na), written, labels or None, numbered), notes)


def _filled_columns(body: Body, titles: list[str]) -> list[int]:
    empty = np.asarray(np.isnan(body.values).all(axis=0))
    return [
        j
        for j, title in enumerate(titles)
        if title or not empty[j] or not all(map(_EMPTY.fullmatch, body.words.get(j, ())))
    ]


def _check_short_rows(body: Body, names: dict[int, str]) -> None:
    """A lost cell shifts those after it, so even the columns asked for may be wrong."""
    for size, line in body.short.items():
        for j, name in names.items():
            if j >= size and not np.isnan(body.values[:, j]).all():
                raise InputError(
                    f"row {line} has {size} of {body.values.shape[1]} cells, so column "
                    f"{shown(name)} or an earlier one is missing: complete or delete the row"
                )


def _counts_rows(column: Array) -> bool:
    finite = len(column) >= _SHORTEST_COUNT and np.isfinite(column).all()
    return bool(finite and (column[1:] == column[:-1] + 1).all())


def _row_labels(
    body: Body, layout: Layout, titles: list[str], kept: list[int]
) -> tuple[int, tuple[str, ...]]:
    """The column that labels the rows and its cells, which are none if there is no such column."""
    if layout.short_header:
        return 0, body.texts(0)
    if len(kept) < 2 and (not kept or titles[kept[0]]):
        return 0, ()
    first, last = kept[0], kept[-1]
    if first in body.edges:
        values = body.values[:, first]
        whole = (values[np.isfinite(values)] % 1 == 0).all()
        index = layout.names and _INDEX.fullmatch(titles[first]) and whole
        cells = body.texts(first) if index or body.is_worded(first) else ()
        if index or are_labels(cells):
            return first, cells
    # Elsewhere, text that repeats is a category, which the user would not want to lose.
    cells = body.texts(last) if last in body.edges and body.is_worded(last) else ()
    return last, cells if len({*cells}) == len(cells) > 2 and are_labels(cells) else ()
