"""What data frames and arrays hold, so that they behave as files do."""

from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import number, spelled
from ..columns import Cells, Matrix
from ..contents import Contents

Frame = Any
_EXACT = 2**53  # Whole numbers beyond this lose digits as floats.


def is_frame(X: object) -> bool:
    """Whether X has columns with labels."""
    return hasattr(type(X), "columns") or hasattr(X, "columns")


def _opened(frame: Frame) -> Frame:
    """A frame of any make, with `columns` for its labels.

    One of pandas stays as it is, since narwhals refuses a name that repeats.
    """
    if hasattr(frame, "iloc"):
        return frame
    import narwhals

    return narwhals.from_native(frame, pass_through=True)


def only_count(labels: list[Any]) -> bool:
    """Whether these labels are 0, 1, 2, …, which pandas gives where there are no names."""
    return list(range(len(labels))) == labels


def labels_of(frame: Frame) -> list[Any]:
    """The labels of the columns."""
    frame = _opened(frame)
    return list(frame.collect_schema() if hasattr(type(frame), "collect") else frame.columns)


def frame_names(X: object) -> tuple[str, ...] | None:
    """The column names of a data frame as text, unless they only count from 0."""
    labels = labels_of(X) if is_frame(X) else []
    return None if only_count(labels) else tuple(map(str, labels))


def as_floats(name: str, values: Any) -> Matrix:
    """An array of floats with NaN in its gaps, or a sparse copy that stores each non-zero once."""
    try:
        array = values if hasattr(values, "tocsc") else np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        if np.ma.is_masked(values):
            return np.where(values.mask, np.nan, array).astype(float)
        if isinstance(array, np.ndarray):
            return array.astype(float, copy=False)
        if array.ndim != 2:
            return array.toarray().astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None
    from scipy import sparse

    array = sparse.csc_array(array, dtype=float, copy=True)
    array.sum_duplicates()
    array.eliminate_zeros()
    return array


def frame_contents(
    frame: Frame,
    names: Sequence[str] | None = None,
    places: Sequence[int] | None = None,
    source: str = "X",
) -> Contents:
    """The columns at `places`, by default all, under their own or the given names.

    Messages count its rows from 0, as Python does.
    """
    frame = _opened(frame)
    frame = frame.collect() if hasattr(type(frame), "collect") else frame
    labels = list(frame.columns)
    places = range(len(labels)) if places is None else places
    names = [str(labels[j]) for j in places] if names is None else names
    if not hasattr(frame, "iloc"):
        return column_contents([frame[labels[j]] for j in places], names, len(frame), source)
    frame = frame.iloc[:, list(places)]
    if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in frame.dtypes):
        values = frame.to_numpy(float)
        if not _loses_digits(values):
            return matrix_contents(values, names, source)
    return column_contents([column for _, column in frame.items()], names, len(frame), source)


def matrix_contents(matrix: Any, names: Sequence[str], source: str) -> Contents:
    """The columns of a matrix, which is dense or sparse and may have gaps."""
    (rows, columns), kind = matrix.shape, matrix.dtype.kind
    if isinstance(matrix, np.ndarray) and (
        kind in "OUT" or (kind != "f" and _loses_digits(matrix))
    ):
        return column_contents([*matrix.T], names, rows, source)
    values = as_floats(source, matrix)
    return Contents(
        Cells(source, names, values, range(columns), range(rows), from_file=False), names
    )


def column_contents(
    columns: Sequence[Any], names: Sequence[str], rows: int, source: str
) -> Contents:
    """Separate columns, each a sequence of anything."""
    values, words, spellings = np.empty((rows, len(columns))), {}, {}
    for j, column in enumerate(columns):
        values[:, j], texts = _parsed(column, f"{source}: column {names[j]!r}")
        if texts:
            spellings[j], others = texts, np.isnan(values[:, j])
            if any(found := np.where(others, np.array(texts, object), "").tolist()):
                words[j] = found
    cells = Cells(
        source,
        names,
        values,
        range(len(names)),
        range(rows),
        words,
        from_file=False,
        categorical=frozenset(j for j, column in enumerate(columns) if _is_categorical(column)),
        spellings=spellings,
    )
    return Contents(cells, names)


def _is_categorical(column: Any) -> bool:
    return str(getattr(column, "dtype", "")).lower().startswith(("categor", "enum"))


def _loses_digits(values: Array) -> bool:
    return values.dtype.kind in "iuf" and bool(((values >= _EXACT) | (values <= -_EXACT)).any())


def _parsed(column: Any, where: str) -> tuple[Array, list[str] | None]:
    """The numbers of a column, and the text of its cells if they are more than numbers."""
    listed = _is_categorical(column) or isinstance(column, list | tuple)
    # NumPy would fill the gaps of pyarrow's categories, and make text of a list's numbers.
    cells = np.array(list(column), object) if listed else np.asarray(column)
    if cells.ndim != 1 or cells.dtype.kind in "cV":
        raise InputError(f"{where} must hold real numbers or words, not {cells.dtype} values")
    if np.ma.is_masked(column):
        cells = np.where(column.mask, "", cells.astype(object))
    elif _loses_digits(cells):
        cells = np.array(list(column), object)
    elif cells.dtype.kind in "biuf":
        return cells, None
    if cells.dtype.kind == "M":
        cells = np.where(np.isnat(cells), "", np.datetime_as_string(cells, unit="auto"))
    items = list(cells) if cells.dtype.kind == "m" else cells.tolist()
    texts = [item.strip() if isinstance(item, str) else _text(item) for item in items]
    known = {text: number(text, ".", False) for text in {*texts}}
    return np.array([known[text] for text in texts]), texts


def _text(cell: object) -> str:
    if isinstance(cell, Real | Decimal) and not isinstance(cell, Integral):
        return spelled(float(cell))
    return "" if cell is None or str(cell) in ("NaT", "<NA>") else str(cell)
