"""What data frames and arrays hold, so that they behave as files do."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import number, spelled
from ..columns import Cells, Matrix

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


def cells_of(X: Any, names: Sequence[str], source: str, places: Any = slice(None)) -> Cells:
    """The columns at `places` of a data frame, of one row of it, or of a dense or sparse matrix.

    Messages count the rows from 0, as Python does.
    """
    if hasattr(X, "iloc") and X.ndim == 1:
        return column_cells([[cell] for cell in X.iloc[places].array], names, 1, source)
    if hasattr(X, "iloc"):
        X = X.iloc[:, places]
        plain = all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in X.dtypes)
        if not plain or _loses_digits(values := X.to_numpy(float)):
            return column_cells([column for _, column in X.items()], names, len(X), source)
    elif is_frame(X):
        X = _opened(X)
        X = X.collect() if hasattr(type(X), "collect") else X
        labels = np.array(list(X.columns), object)[places]
        return column_cells([X[label] for label in labels], names, len(X), source)
    else:
        X, kind = X[:, places], X.dtype.kind
        if isinstance(X, np.ndarray) and (kind in "OUT" or (kind != "f" and _loses_digits(X))):
            return column_cells([*X.T], names, len(X), source)
        values = as_floats(source, X)
    return Cells(source, names, values, range(len(names)), range(X.shape[0]), from_file=False)


def column_cells(columns: Sequence[Any], names: Sequence[str], rows: int, source: str) -> Cells:
    """Separate columns, each a sequence of anything."""
    values, words, spellings = np.empty((rows, len(columns))), {}, {}
    for j, column in enumerate(columns):
        values[:, j], texts = _parsed(column, f"{source}: column {names[j]!r}")
        if texts:
            spellings[j], others = texts, np.isnan(values[:, j])
            if any(found := np.where(others, np.array(texts, object), "").tolist()):
                words[j] = found
    typed = frozenset(j for j, column in enumerate(columns) if _is_categorical(column))
    cells = Cells(source, names, values, range(len(names)), range(rows), words, from_file=False)
    return replace(cells, categorical=typed, spellings=spellings).with_truth()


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
