"""Between the user's units and those of a model's scaled matrix."""

import math
from typing import Any

import numpy as np

from .. import designs
from ..common.records import Array
from ..errors import InputError
from ..theory.model import Model

MAX_ENTRIES = 25_000_000  # unknowns times measurements; a result takes 40 bytes for each
_LARGEST = 1e50  # so that the square of a squared error is still a float


def scaled_measurements(model: Model, given: Any) -> Array:
    """The y of the scaled matrix: a vector, or one measurement in each column."""
    assert model.matrix is not None and model.matrix_factor
    try:
        is_complex = np.iscomplexobj(given)
    except (TypeError, ValueError):  # reading it as numbers names the cause
        is_complex = False
    if is_complex and not model.real_signal:
        raise InputError("y is complex, but the sweep's matrix is real")
    if model.real_signal and not is_complex:
        raise InputError("the sweep's matrix is complex, so y must be too, as a .npy or .mat holds")
    y, rows = designs.real_or_complex("y", given), len(model.matrix) // (1 + model.real_signal)
    if y.shape in ((1, rows), (rows, 1)):
        y = y.ravel()
    if y.ndim not in (1, 2) or not y.size:
        raise InputError(f"y must be a vector, or have one in each column, not the shape {y.shape}")
    if len(y) != rows:
        hint = ". If each row is a measurement, transpose it (--transpose)" * (rows in y.shape)
        raise InputError(f"y has {len(y):,} rows, but the sweep's matrix has {rows:,}{hint}")
    if y.size // rows * model.matrix.shape[1] > MAX_ENTRIES:
        raise InputError(f"the limit is {MAX_ENTRIES:,} unknowns in all: give fewer columns of y")
    if np.abs(y).max() > _LARGEST / model.matrix_factor:
        raise InputError(f"y reaches {np.abs(y).max():.3g}, which is too large for this matrix")
    if model.column_scale is not None:
        y = y - y.mean(axis=0)
    return model.matrix_factor * (np.concatenate([y.real, y.imag]) if model.real_signal else y)


def unit_of_unknowns(model: Model) -> Array:
    """What turns each unknown of the scaled matrix into the user's."""
    matrix, scale = model.matrix, model.column_scale
    assert matrix is not None and model.matrix_factor
    if scale is not None:
        return 1 / np.where(scale > 0, scale, 1)
    had_norm_one = math.isclose(np.linalg.norm(matrix, axis=0).max(), model.matrix_factor)
    if had_norm_one and designs.is_standard(matrix) and not model.real_signal:
        raise InputError(
            "the sweep's matrix is standardised, and its file is too old to say how: "
            "run that sweep again"
        )
    return np.ones(matrix.shape[1])
