"""Checking a caller's data and weights."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ..common.records import Array
from ..errors import InputError
from ..tables.read.frames import frame_numbers, is_frame

Matrix: TypeAlias = Array | sparse.csc_array


def checked_data(X: Any, y: Any) -> tuple[Matrix, Array]:
    """X as (M, N) and y as (M,), both finite floats. A sparse X stays sparse."""
    X = _sparse_numbers(X) if sparse.issparse(X) else numbers("X", X)
    y = numbers("y", y)
    if X.ndim != 2:
        raise InputError(f"X must have the shape (rows, columns), not {X.shape}")
    rows, columns = X.shape
    if y.ndim == 2 and y.shape[1] == 1:
        y = y[:, 0]
    if y.shape != (rows,):
        raise InputError(f"y must hold one value for each of the {rows} rows of X, not {y.shape}")
    if rows < 2 or columns < 1:
        raise InputError(f"a fit needs at least 2 rows and 1 column, not the shape {X.shape}")
    return X, y


def checked_weights(name: str, values: Any, count: int, of: str) -> Array:
    """One finite weight for each of `count` rows or columns: none negative, and not all zero."""
    weights = numbers(name, values)
    if weights.shape == (count, 1):
        weights = weights[:, 0]
    if weights.shape != (count,):
        raise InputError(
            f"{name} must hold one value for each of the {count} {of} of X, "
            f"not the shape {weights.shape}"
        )
    if weights.min() < 0:
        place = int((weights < 0).argmax())
        raise InputError(f"{name}[{place}] is {weights[place]:g}: a weight cannot be negative")
    if not weights.any():
        effect = "no row is left to fit" if of == "rows" else "every column is kept unpenalised"
        raise InputError(f"{name} are all zero, so {effect}: at least one must be positive")
    return weights


def numbers(name: str, values: Any) -> Array:
    """`values` as a dense array of finite floats, which may be the caller's own."""
    if is_frame(values):
        return frame_numbers(name, values)
    if sparse.issparse(values):
        values = values.toarray()
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values: drop or fill them")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        array = array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        value = np.atleast_1d(array)[tuple(place)]
        raise InputError(f"{name}{place.tolist()} is {value}: every value must be finite")
    return array


def flag(name: str, value: Any) -> bool:
    """`value`, provided that it is true or false."""
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _sparse_numbers(X: Any) -> sparse.csc_array:
    """A copy that stores each non-zero once, in order."""
    if X.ndim != 2:
        raise InputError(f"X must have the shape (rows, columns), not {X.shape}")
    if X.dtype.kind not in "biuf":
        raise InputError(f"X must hold real numbers: its type is {X.dtype}")
    X = sparse.csc_array(X, dtype=float, copy=True)
    X.sum_duplicates()
    X.eliminate_zeros()
    if not np.isfinite(X.data).all():
        entry = int(np.isfinite(X.data).argmin())
        place = [int(X.indices[entry]), int(np.searchsorted(X.indptr, entry, "right")) - 1]
        raise InputError(f"X{place} is {X.data[entry]}: every value must be finite")
    return X
