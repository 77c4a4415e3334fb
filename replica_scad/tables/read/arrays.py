"""A table from the variables of a NumPy or MATLAB file: a matrix with a vector, or vectors."""

import math
from typing import BinaryIO

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import clean_name, some
from ..columns import Cells, Matrix, dense
from ..contents import Contents, distinct
from ..table import Table, table_of
from .rows import Reading
from .variables import NAME_LISTS, Variables, is_vector, load_variables

# A sparse matrix of any shape fits in a tiny file, but each column needs a name and each row a y.
_LONGEST_SIDE = 20_000_000


def read_arrays(file: BinaryIO, reading: Reading, kind: str) -> Table:
    """The table made of the variables in an npy, npz or mat file."""
    variables = load_variables(file, kind)
    real = {name: value for name, value in variables.items() if _holds(value, "biuf", 2)}
    vectors = {name: value for name, value in real.items() if is_vector(value.shape)}
    response = next((name for name in ("y", "Y") if name in vectors), None)
    main = _main_matrix(real, vectors, response)
    for name in [name for name in variables if name not in real]:
        if name in ("X", "y") or not real or (not main and _holds(variables[name], "c")):
            raise InputError(
                f"{name} is not a matrix or vector of real numbers: save it as one "
                "(pickled objects, structs, cells, tables and complex numbers are not read)"
            )
    first: list[str] = []  # the names of the main matrix's columns
    if main is None:
        blocks, used = [], _of_one_length(vectors)
        taken = used
    else:
        matrix = _oriented(main, real, response, reading.transpose)
        first, lists = _column_names(main, matrix.shape[1], variables)
        # Beside X and y, other vectors are true coefficients or noise rather than predictors.
        others = [response] if response else [name for name in vectors if name != main]
        used = [name for name in others if _length(vectors[name]) == matrix.shape[0]]
        blocks, taken = [matrix], [main, *lists, *used]
    ignored = [name for name in variables if name not in taken]
    notes = [f"ignored the variables {some(ignored, 12)}"] * bool(ignored)
    values = _side_by_side(blocks + [dense(vectors[name]).reshape(-1, 1) for name in used])
    names, lines = distinct(first + used, notes), range(1, values.shape[0] + 1)
    cells = Cells(reading.source, names, values, range(len(names)), lines).marked(reading.na)
    numbered = tuple(first) if main and first == _numbered(main, len(first)) else ()
    return table_of(Contents(cells, first + used, numbered=numbered), notes, len(first) or None)


def lone_array(file: BinaryIO, kind: str) -> Array | None:
    """The main array of a file, where it is the only one or no table could hold it."""
    found = load_variables(file, kind).items()
    arrays = {name: array for name, array in found if _holds(array, "biufc") and _length(array) > 1}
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
    usable = value is not None and value.dtype.kind in kinds and value.ndim <= most_axes
    return usable and _length(value) > 0


def _length(vector: Matrix) -> int:
    return math.prod(vector.shape)


def _side_by_side(blocks: list[Matrix]) -> Matrix:
    if isinstance(blocks[0], np.ndarray):
        return np.column_stack(blocks).astype(float, copy=False)
    from scipy import sparse

    values = sparse.hstack([sparse.csc_array(part, dtype=float) for part in blocks], format="csc")
    values.sum_duplicates()
    return values


def _oriented(main: str, real: Variables, response: str | None, transpose: bool) -> Matrix:
    """The main matrix with one observation in each row."""
    matrix = real[main].T if transpose else real[main]
    _check_size(main, matrix)
    rows, columns = matrix.shape
    if response and (count := _length(real[response])) != rows:
        turn = "leave out --transpose" if transpose else f"transpose {main} (--transpose)"
        raise InputError(
            f"{main} has {rows} rows but {response} has {count} values: "
            + (f"{turn}, so that" if count == columns else "make sure that")
            + " each row is one observation"
        )
    return matrix


def _check_size(name: str, matrix: Matrix) -> None:
    if max(matrix.shape, default=1) > _LONGEST_SIDE and not isinstance(matrix, np.ndarray):
        raise InputError(
            f"{name} has the shape {matrix.shape}; the limit is {_LONGEST_SIDE:,} rows or columns"
        )


def _column_names(main: str, count: int, variables: Variables) -> tuple[list[str], list[str]]:
    """The names of the matrix's columns, and the variable that lists them, if one does."""
    for name in reversed(NAME_LISTS):
        if _holds(variables.get(name), "U") and variables[name].size == count:
            return [clean_name(str(each)) for each in variables[name].flat], [name]
    return _numbered(main, count), []


def _numbered(name: str, count: int) -> list[str]:
    stem = "x" if name in ("X", "arr_0") else name
    return [f"{stem}{j + 1}" for j in range(count)]


def _main_matrix(real: Variables, vectors: Variables, response: str | None) -> str | None:
    if "X" in real and real["X"].ndim == 2:
        # SciPy saves a plain vector as one row.
        count = _length(vectors[response]) if response else 0
        return None if count > 1 and real["X"].shape == (1, count) else "X"
    matrices = [name for name in real if name not in vectors]
    if len(matrices) > 1:
        raise InputError(
            f"there are several matrices ({', '.join(matrices)}): name the one to use X"
        )
    return matrices[0] if matrices else None


def _of_one_length(vectors: Variables) -> list[str]:
    if not vectors:
        raise InputError("found no numbers: save a matrix X and a vector y, or named vectors")
    lengths = {name: _length(vector) for name, vector in vectors.items()}
    longest = max(lengths, key=lambda name: lengths[name])
    rows = lengths[longest]
    for name, length in lengths.items():
        if length not in (1, rows):
            raise InputError(
                f"{longest} has {rows} values but {name} has {length}: "
                "save only vectors of one length"
            )
    _check_size(longest, vectors[longest])
    return [name for name in vectors if lengths[name] == rows]
