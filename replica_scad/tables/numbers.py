"""The one conversion of a caller's array, sparse matrix or data frame into floats."""

from typing import Any

import numpy as np

from ..common.records import Array
from ..errors import InputError
from .columns import Matrix, dense
from .contents import Contents
from .read.frames import as_floats, cells_of, is_frame, labels_of
from .table import Table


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
