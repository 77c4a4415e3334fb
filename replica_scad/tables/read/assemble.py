"""From rows of cells to a Table: row labels, empty columns and names."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import all_words, clean_name, shown, some
from ..columns import Columns
from ..table import Table, distinct
from .body import Body, read_body
from .layout import Layout, find_layout
from .rows import Reading, Row, find_decimal
from .totals import is_total_of_columns
from .transpose import transposed

_INDEX = re.compile(r"|Unnamed: 0(\.\d+)?")  # what pandas calls the column of its index
_SHORTEST_COUNT = 5  # fewer numbers run in steps of 1 by chance


def assemble(
    rows: Callable[[], Iterator[Row]],
    reading: Reading,
    sep: str | None,
    notes: list[str],
    detected: str | None = None,
) -> Table:
    """The table in `rows`, a function that starts them afresh.

    `detected` is a decimal mark that the caller has already found.
    """
    if reading.transpose:
        rows = transposed(rows, notes)
    layout = find_layout(rows(), sep, reading.header, notes)

    def data() -> Iterator[Row]:
        return (row for row in rows() if row.line >= layout.start)

    mark = reading.decimal or detected or find_decimal(data(), sep, notes)
    body = read_body(data(), layout.width, mark, reading.decimal is not None, notes)
    titles = [clean_name(name) for name in layout.names or [""] * layout.width]
    numeric = np.asarray(~np.isnan(body.values).all(axis=0))
    kept = [j for j in range(layout.width) if titles[j] or numeric[j] or j in body.words]
    if not layout.names and kept and (holes := kept[-1] - kept[0] + 1 - len(kept)):
        notes.append(f"skipped empty columns ({holes}) when numbering the others")
    label = _label_column(body, layout, titles, kept)
    aside = []
    if label is not None:
        kept.remove(label)
        which = f"column {shown(titles[label])}" if titles[label] else "the unnamed column"
        example = shown(body.edges[label][0])
        notes.append(f"took {which} ({example}, …) as row labels")
        aside = [label] if titles[label] else []
    if not kept:
        raise InputError("found no column of numbers: check the separator (--sep)")
    if reading.transpose and is_total_of_columns(body.values[:, kept], titles[kept[-1]]):
        notes.append(
            f"skipped the file's row {shown(titles[kept.pop()])}, which sums up the others"
        )
    written = [titles[j] or str(place) for place, j in enumerate(kept, 1)]
    names = distinct(written, notes)
    if layout.names and (unnamed := [n for n, j in zip(names, kept, strict=True) if not titles[j]]):
        notes.append(f"columns without a name go by their number: {some(unnamed)}")
    for size, line in body.short.items():
        # A lost cell shifts those after it, so even the columns asked for may be wrong.
        if lost := [name for name, j in zip(names, kept, strict=True) if j >= size and numeric[j]]:
            raise InputError(
                f"row {line} has {size} of {layout.width} cells, so column {shown(lost[0])} or an "
                "earlier one is missing: complete or delete the row"
            )
    if _counts_rows(body.values[:, kept[0]]):
        notes.append(f"column {shown(names[0])} counts the rows; it is data unless left out")
    stored = kept + aside
    words = {place: body.words[j] for place, j in enumerate(stored) if j in body.words}
    every = (*names, *(titles[j] for j in aside))
    return Table(
        names=names,
        row_labels=None if label is None else tuple(body.edges[label]),
        notes=tuple(notes),
        numbered=() if layout.names else names,
        _cells=Columns(reading.source, every, body.values, stored, body.lines, words, mark),
        _written=written,
    )


def _counts_rows(column: Array) -> bool:
    finite = len(column) >= _SHORTEST_COUNT and np.isfinite(column).all()
    return bool(finite and (column[1:] == column[:-1] + 1).all())


def _label_column(body: Body, layout: Layout, titles: list[str], kept: list[int]) -> int | None:
    if layout.short_header:
        return 0
    if len(kept) < 2 and (not kept or titles[kept[0]]):
        return None
    first, last = kept[0], kept[-1]
    cells = body.edges.get(first, [])
    if all_words(cells):
        return first
    if cells and layout.names and _INDEX.fullmatch(titles[first]):
        values = body.values[:, first]
        values = values[np.isfinite(values)]
        if (values % 1 == 0).all():
            return first
    # Elsewhere, text that repeats is a category, which the user would not want to lose.
    cells = body.edges.get(last, [])
    return last if len(set(cells)) == len(cells) > 2 and all_words(cells) else None
