"""From rows of cells to a Table: row labels, empty columns and names."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from ..errors import InputError
from .body import Body, describe, read_body
from .cells import clean_name, is_measurement, is_missing, shown
from .layout import Layout, find_layout
from .rows import Row, find_decimal
from .table import Table, distinct

_INDEX = re.compile(r"|Unnamed: 0(\.\d+)?")


def assemble(
    rows: Callable[[], Iterator[Row]],
    source: str,
    sep: str | None,
    decimal: str | None,
    header: bool | None,
    notes: list[str],
    detected: str | None = None,
) -> Table:
    """The table in `rows`, a function that starts them afresh.

    `decimal` is the user's mark, and `detected` one that the caller has already found.
    """
    layout = find_layout(rows(), sep, header, notes)

    def data() -> Iterator[Row]:
        return (row for row in rows() if row.line >= layout.start)

    mark = decimal or detected or find_decimal(data(), sep, notes)
    body = read_body(data(), layout.width, mark, decimal is not None, notes)
    titles = [clean_name(name) for name in layout.names or [""] * layout.width]
    numeric = np.asarray(~np.isnan(body.values).all(axis=0))
    kept = [j for j in range(layout.width) if titles[j] or numeric[j] or j in body.texts]
    if not layout.names and kept and (holes := kept[-1] - kept[0] + 1 - len(kept)):
        notes.append(f"skipped empty columns ({holes}) when numbering the others")
    label = _label_column(body, layout, titles, kept)
    problems = {j: (line, describe(text, mark)) for j, (line, text) in body.texts.items()}
    aside = {}
    if label is not None:
        kept.remove(label)
        which = f"column {shown(titles[label])}" if titles[label] else "the unnamed column"
        example = shown(body.edges[label][0])
        notes.append(f"took {which} ({example}, …) as row labels: it is not used or counted")
        if titles[label]:
            aside[titles[label]] = (body.lines[0], body.edges[label][0])
    if not kept:
        raise InputError("found no column of numbers: check the separator (--sep)")
    written = [titles[j] or str(place) for place, j in enumerate(kept, 1)]
    names = distinct(written, notes)
    if layout.names and (unnamed := [n for n, j in zip(names, kept, strict=True) if not titles[j]]):
        notes.append(f"columns without a name go by their number: {', '.join(unnamed[:8])}")
    for size, line in body.short.items():
        # A lost cell shifts those after it, so even the columns asked for may be wrong.
        if lost := [name for name, j in zip(names, kept, strict=True) if j >= size and numeric[j]]:
            raise InputError(
                f"row {line} has {size} of {layout.width} cells, so column {shown(lost[0])} or an "
                "earlier one is missing: complete or delete the row"
            )
    if len(body.lines) > 4 and (np.diff(body.values[:, kept[0]].clip(-1e300, 1e300)) == 1).all():
        notes.append(f"column {shown(names[0])} counts the rows; it is data unless left out")
    return Table(
        names=names,
        row_labels=None if label is None else tuple(body.edges[label]),
        notes=tuple(notes),
        numbered=() if layout.names else names,
        _source=source,
        _values=body.values,
        _columns=kept,
        _lines=body.lines,
        _problems=problems,
        _labels=aside,
        _written=written,
    )


def _label_column(body: Body, layout: Layout, titles: list[str], kept: list[int]) -> int | None:
    if layout.short_header:
        return 0
    if not kept:
        return None
    first, last = kept[0], kept[-1]
    cells = body.edges.get(first, [])
    if _all_words(cells):
        return first
    if cells and layout.names and _INDEX.fullmatch(titles[first]):
        values = body.values[:, first]
        values = values[np.isfinite(values)]
        if (values % 1 == 0).all():
            return first
    # Elsewhere, text that repeats is a category, which the user would not want to lose.
    cells = body.edges.get(last, [])
    return last if len(set(cells)) == len(cells) > 2 and _all_words(cells) else None


def _all_words(cells: list[str]) -> bool:
    return not any(map(is_measurement, cells)) and not all(map(is_missing, cells))
