"""The one conversion of a caller's data frames and arrays, into floats or the cells of a table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..common.records import Array
from ..errors import InputError
from .cells import number, spelled
from .columns import Cells, Matrix, dense
from .contents import Contents
from .table import Table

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


def collected(frame: Frame) -> Frame:
    """A frame with its values computed, if it was a lazy one."""
    return frame.collect() if hasattr(type(frame), "collect") else frame


def only_count(labels: list[Any]) -> bool:
    """Whether these labels are 0, 1, 2, …, which pandas gives where there are no names."""
    return list(range(len(labels))) == labels


def labels_of(X: Any) -> list[Any]:
    """The labels of a table's columns, or of the entries of a Series. Others have none."""
    if isinstance(X, Table):
        return [*X.names]
    if not is_frame(X):
        return X.index.tolist() if hasattr(X, "iloc") else []
    frame = _opened(X)
    return list(frame.collect_schema() if hasattr(type(frame), "collect") else frame.columns)


def frame_names(X: object) -> tuple[str, ...] | None:
    """The column names of a data frame or a Table as text, unless they only count from 0."""
    labels = labels_of(X) if is_frame(X) or isinstance(X, Table) else []
    return None if only_count(labels) else tuple(map(str, labels))


def column_names(names: Any, count: int) -> list[str]:
    """`count` distinct names, by default x1, x2, …."""
    if names is None:
        return [f"x{j + 1}" for j in range(count)]
    listed = [str(name) for name in np.atleast_1d(names)]
    if len(listed) != count:
        raise InputError(f"names must hold one name for each of {count} columns, not {len(listed)}")
    for name, times in Counter(listed).most_common(1):
        if times > 1:
            raise InputError(f"{times} columns are called {name!r}: each needs a name of its own")
    return listed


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


def finite(name: str, values: Any) -> Array:
    """`values` as a dense array of finite floats, which may be the caller's own."""
    array = finite_or_sparse(name, values)
    return array if isinstance(array, np.ndarray) else dense(array)


def finite_or_sparse(name: str, values: Any) -> Matrix:
    """The same, but a sparse matrix gives a sparse copy that stores each non-zero once."""
    if isinstance(values, Table):
        return values.matrix()
    if is_frame(values):
        names = [*map(str, labels_of(values))]
        return Contents(cells_of(values, names, name), names).take(range(len(names)))
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values: drop or fill them")
    array = as_floats(name, values)
    entries = np.atleast_1d(array) if isinstance(array, np.ndarray) else array.data
    if np.isfinite(entries).all():
        return array
    place = np.argwhere(~np.isfinite(entries))[0]
    value = entries[tuple(place)]
    if not isinstance(array, np.ndarray):
        place = np.r_[array.indices[place], np.searchsorted(array.indptr, place, "right") - 1]
    raise InputError(f"{name}{place.tolist()} is {value}: every value must be finite")


def checked_shape(X: Matrix) -> tuple[int, int]:
    """The rows and columns of a matrix."""
    if X.ndim != 2:
        raise InputError(f"X must have the shape (rows, columns), not {X.shape}")
    return X.shape


def contents_of(X: Any, names: Sequence[str] | None = None, source: str = "X") -> Contents:
    """What a Table, a data frame or a matrix holds, under its own names or these."""
    if isinstance(X, Table):
        if names is not None:
            raise InputError("a Table has names of its own: leave out names=")
        return X._contents
    if is_frame(X):
        names, width = frame_names(X) if names is None else names, len(labels_of(X))
    else:
        X = X if isinstance(X, np.ndarray) else as_floats("X", X)
        width = checked_shape(X)[1]
    listed = column_names(names, width)
    numbered = tuple(listed) if names is None else ()
    return Contents(cells_of(X, listed, source), listed, numbered=numbered)


def vector(name: str, given: Any, length: int) -> Contents:
    """A caller's value for each row, as a table of one column."""
    shape = np.asarray(given, object if isinstance(given, list | tuple) else None).shape
    if shape not in ((length,), (length, 1)):
        raise InputError(
            f"{name} must hold one value for each of the {length} rows of X, not {shape}"
        )
    column = np.asanyarray(given).ravel() if len(shape) == 2 else given
    return Contents(_column_cells([column], [name], length, name), [name])


def cells_of(X: Any, names: Sequence[str], source: str, places: Any = slice(None)) -> Cells:
    """The columns at `places` of a data frame, of one row of it, or of a dense or sparse matrix.

    Messages count the rows from 0, as Python does.
    """
    if hasattr(X, "iloc") and X.ndim == 1:
        return _column_cells([[cell] for cell in X.iloc[places].array], names, 1, source)
    if hasattr(X, "iloc"):
        X = X.iloc[:, places]
        plain = all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in X.dtypes)
        if not plain or _loses_digits(values := X.to_numpy(float)):
            return _column_cells([column for _, column in X.items()], names, len(X), source)
    elif is_frame(X):
        X = collected(_opened(X))
        labels = np.array(list(X.columns), object)[places]
        return _column_cells([X[label] for label in labels], names, len(X), source)
    else:
        X, kind = X[:, places], X.dtype.kind
        if isinstance(X, np.ndarray) and (kind in "OUT" or (kind != "f" and _loses_digits(X))):
            return _column_cells([*X.T], names, len(X), source)
        values = as_floats(source, X)
    return Cells(source, names, values, range(len(names)), range(X.shape[0]), from_file=False)


def _column_cells(columns: Sequence[Any], names: Sequence[str], rows: int, source: str) -> Cells:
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
