"""A table from the variables of a NumPy or MATLAB file: a matrix with a vector, or vectors."""

import math
from typing import BinaryIO

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import clean_name, some
from ..columns import Cells, Matrix, dense, side_by_side
from ..contents import Contents, distinct
from ..table import Table, table_of
from .rows import Reading
from .variables import NAME_LISTS, Variables, is_vector, load_variables

# A sparse matrix of any shape fits in a tiny file, but each column needs a name and each row a y.
_LONGEST_SIDE = 20_000_000


def read_arrays(file: BinaryIO, reading: Reading, kind: str) -> Table:
    """The table made of the variables in an npy, npz or mat file."""
    variables, turned = load_variables(file, kind), reading.transpose
    real = {name: value for name, value in variables.items() if _holds(value, "biuf", 2)}
    lengths = {name: math.prod(real[name].shape) for name in real if is_vector(real[name].shape)}
    response = next((name for name in ("y", "Y") if name in lengths), None)
    main = _main_matrix(real, lengths.get(response or "", 0))
    for name in [name for name in variables if name not in real]:
        if name in ("X", "y") or not real or (not main and _holds(variables[name], "c")):
            raise InputError(
                f"{name} is not a matrix or vector of real numbers: save it as one "
                "(pickled objects, structs, cells, tables and complex numbers are not read)"
            )
    first, numbered, listing = [], [], None  # the matrix's columns, and the list of their names
    if main is None:
        blocks, used = [], _of_one_length(real, lengths)
    else:
        matrix = real[main].T if turned else real[main]
        _check_size(main, matrix)
        blocks, (rows, columns) = [matrix], matrix.shape
        if response and lengths[response] != rows:
            turn = "leave out --transpose" if turned else f"transpose {main} (--transpose)"
            raise InputError(
                f"{main} has {rows} rows but {response} has {lengths[response]} values: "
                + (f"{turn}, so that" if lengths[response] == columns else "make sure that")
                + " each row is one observation"
            )
        # Beside X and y, other vectors are true coefficients or noise rather than predictors.
        used = [response] if response else [x for x in lengths if x != main and lengths[x] == rows]
        lists = (name for name in reversed(NAME_LISTS) if _holds(variables.get(name), "U"))
        listing = next((name for name in lists if variables[name].size == columns), None)
        numbered = [f"{'x' if main in ('X', 'arr_0') else main}{j + 1}" for j in range(columns)]
        first = [clean_name(str(x)) for x in variables[listing].flat] if listing else numbered
    if ignored := [name for name in variables if name not in (main, listing, *used)]:
        reading.notes.append(f"ignored the variables {some(ignored, 12)}")
    values = side_by_side(blocks + [dense(real[name]).reshape(-1, 1) for name in used])
    names, lines = distinct(first + used, reading.notes), range(1, values.shape[0] + 1)
    cells = Cells(reading.source, names, values, range(len(names)), lines).marked(reading.na)
    contents = Contents(cells, first + used, numbered=tuple(first) if first == numbered else ())
    return table_of(contents, reading.notes, len(first) or None)


def lone_array(file: BinaryIO, kind: str) -> Array | None:
    """The main array of a file, where it is the only one or no table could hold it."""
    found = load_variables(file, kind).items()
    arrays = {name: x for name, x in found if _holds(x, "biufc") and math.prod(x.shape) > 1}
    matrices = [name for name in arrays if not is_vector(arrays[name].shape)]
    main = ["X"] if "X" in arrays else matrices or [*arrays]
    if len(main) != 1:
        return None
    array = arrays[main[0]]
    alone = len(arrays) == 1 and isinstance(array, np.ndarray) and np.isfinite(array).all()
    if not (alone or array.dtype.kind == "c" or array.ndim > 2):
        return None
    array = array if isinstance(array, np.ndarray) else dense(array)
    column = array.ndim == 1 or (main != ["X"] and not matrices)  # MATLAB saves a vector as a row.
    return array.reshape(-1, 1) if column else array


def _holds(value: Matrix, kinds: str, most_axes: float = math.inf) -> bool:
    usable = value is not None and value.dtype.kind in kinds
    return usable and value.ndim <= most_axes and 0 not in value.shape


def _check_size(name: str, matrix: Matrix) -> None:
    if max(matrix.shape, default=1) > _LONGEST_SIDE and not isinstance(matrix, np.ndarray):
        raise InputError(
            f"{name} has the shape {matrix.shape}; the limit is {_LONGEST_SIDE:,} rows or columns"
        )


def _main_matrix(real: Variables, responses: int) -> str | None:
    if "X" in real and real["X"].ndim == 2:
        # SciPy saves a plain vector as one row.
        return None if responses > 1 and real["X"].shape == (1, responses) else "X"
    matrices = [name for name in real if not is_vector(real[name].shape)]
    if len(matrices) > 1:
        listed = ", ".join(matrices)
        raise InputError(f"there are several matrices ({listed}): name the one to use X")
    return matrices[0] if matrices else None


def _of_one_length(real: Variables, lengths: dict[str, int]) -> list[str]:
    if not lengths:
        raise InputError("found no numbers: save a matrix X and a vector y, or named vectors")
    longest = max(lengths, key=lambda name: lengths[name])
    for name, length in lengths.items():
        if length not in (1, lengths[longest]):
            raise InputError(
                f"{longest} has {lengths[longest]} values but {name} has {length}: "
                "save only vectors of one length"
            )
    _check_size(longest, real[longest])
    return [name for name in lengths if lengths[name] == lengths[longest]]
