"""The one conversion of a caller's array, sparse matrix or data frame into floats."""

from typing import Any

import numpy as np

from ..common.records import Array
from ..errors import InputError
from .columns import dense
from .read.frames import as_floats, frame_numbers, is_frame
from .table import Table


def finite(name: str, values: Any) -> Array:
    """`values` as a dense array of finite floats, which may be the caller's own."""
    if isinstance(values, Table):
        return values.matrix()
    if is_frame(values):
        return frame_numbers(name, values)
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values: drop or fill them")
    array = as_floats(name, values)
    array = array if isinstance(array, np.ndarray) else dense(array)
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        value = np.atleast_1d(array)[tuple(place)]
        raise InputError(f"{name}{place.tolist()} is {value}: every value must be finite")
    return array
