"""Data frames of pandas, polars and pyarrow as Tables, so that they behave as files do."""

import math
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import number
from ..columns import Columns, Matrix
from ..table import Table

# None of the libraries is imported: a frame is known by what it can do.
Frame = Any


def is_frame(X: object) -> bool:
    """Whether X has columns with labels."""
    return hasattr(type(X), "columns") or hasattr(X, "columns")


def labels_of(frame: Frame) -> list[Any]:
    """The labels of the columns. pyarrow's `columns` are the cells themselves."""
    if hasattr(type(frame), "collect_schema"):
        return list(frame.collect_schema())
    return list(frame.column_names if hasattr(type(frame), "column_names") else frame.columns)


def frame_names(X: object) -> tuple[str, ...] | None:
    """The column names of a data frame as text, unless they only count from 0."""
    labels = labels_of(X) if is_frame(X) else []
    return None if labels == list(range(len(labels))) else tuple(map(str, labels))


def frame_numbers(name: str, frame: Frame) -> Array:
    """A frame of finite numbers as an array. An error names the columns that hold anything else."""
    return frame_table(frame, source=name).matrix()


def as_floats(name: str, values: Any, as_rows: bool = False) -> Matrix:
    """An array or sparse matrix of floats, with NaN in its gaps. `as_rows` makes a vector a row."""
    try:
        if hasattr(values, "tocsc"):
            from scipy import sparse

            array = sparse.csc_array(values.reshape(1, -1) if values.ndim == 1 else values)
        else:
            array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        array = array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None
    if np.ma.is_masked(values):
        array = np.where(values.mask, np.nan, array)
    return np.atleast_2d(array) if as_rows and array.ndim < 2 else array


def frame_table(
    frame: Frame,
    names: Sequence[str] | None = None,
    places: Sequence[int] | None = None,
    source: str = "X",
) -> Table:
    """The columns at `places`, by default all, under their own or the given names.

    Messages count its rows from 0, as Python does.
    """
    if hasattr(type(frame), "collect"):  # polars' lazy frame
        frame = frame.collect()
    labels = labels_of(frame)
    places = range(len(labels)) if places is None else places
    names = [str(labels[j]) for j in places] if names is None else names
    if hasattr(type(frame), "iloc"):
        frame = frame.iloc[:, list(places)]
        if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in frame.dtypes):
            return matrix_table(frame.to_numpy(float), names, source)
        columns = [column for _, column in frame.items()]
    elif hasattr(type(frame), "column_names"):
        columns = [frame.column(j) for j in places]
    else:
        columns = [frame[labels[j]] for j in places]
    return columns_table(columns, names, len(frame), source)


def columns_table(columns: Sequence[Any], names: Sequence[str], rows: int, source: str) -> Table:
    """A table of separate columns, each a sequence of anything."""
    values, words = np.empty((rows, len(columns))), {}
    for j, column in enumerate(columns):
        values[:, j], texts = _parsed(column, f"{source}: column {names[j]!r}")
        if any(texts):
            words[j] = texts
    categorical = frozenset(j for j, column in enumerate(columns) if _is_categorical(column))
    cells = Columns(
        source,
        names,
        values,
        range(len(names)),
        range(rows),
        words,
        from_file=False,
        categorical=categorical,
    )
    notes = tuple(
        f"took {names[j]!r} as numbers; list it in category= to get indicators"
        for j in sorted(categorical - {*words})
    )
    return Table(names=tuple(names), row_labels=None, notes=notes, _cells=cells, _written=names)


def matrix_table(values: Matrix, names: Sequence[str], source: str) -> Table:
    """A table of a float matrix, dense or sparse, which may have gaps."""
    rows, columns = values.shape
    cells = Columns(source, names, values, range(columns), range(rows), from_file=False)
    return Table(names=tuple(names), row_labels=None, notes=(), _cells=cells, _written=names)


def _is_categorical(column: Any) -> bool:
    kind = getattr(column, "dtype", getattr(column, "type", ""))
    return str(kind).lower().startswith(("categor", "enum", "dictionary"))


def _parsed(column: Any, where: str) -> tuple[Array, list[str]]:
    """The numbers of a column, and its words."""
    if hasattr(column, "to_pylist") and _is_categorical(column):
        column = np.array(column.to_pylist(), object)  # pyarrow's own conversion fills the gaps
    cells = np.asarray(column)
    if cells.ndim != 1 or cells.dtype.kind in "cV":
        raise InputError(f"{where} must hold real numbers or words, not {cells.dtype} values")
    if cells.dtype.kind in "biuf":
        return cells, []
    if cells.dtype.kind == "M":
        cells = np.datetime_as_string(cells, unit="auto")
    parsed = [_cell(cell) for cell in (cells if cells.dtype.kind == "m" else cells.tolist())]
    return np.array([value for value, _ in parsed]), [word for _, word in parsed]


def _cell(cell: object) -> tuple[float, str]:
    """The number in a cell, or NaN and its word."""
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool | np.timedelta64):
        return float(cell), ""
    text = "" if cell is None else str(cell).strip()
    value = number(text, ".", False)
    return value, text if math.isnan(value) and text != "NaT" else ""
