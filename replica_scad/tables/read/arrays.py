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
    notes: list[str] = []
    blocks = _blocks(variables, reading.transpose)
    written = [name for names, _ in blocks.values() for name in names]
    if ignored := [name for name in variables if name not in blocks]:
        notes.append(f"ignored the variables {some(ignored, 12)}")
    values = _side_by_side([block for names, block in blocks.values() if names])
    main, (first, matrix) = next(iter(blocks.items()))
    numbered = matrix.ndim == 2 and first == _numbered(main, matrix)
    names = distinct(written, notes)
    lines = range(1, values.shape[0] + 1)
    cells = Cells(reading.source, names, values, range(len(names)), lines).marked(reading.na)
    contents = Contents(cells, written, numbered=tuple(first) if numbered else ())
    return table_of(contents, notes, len(first) if matrix.ndim == 2 else None)


def lone_array(file: BinaryIO, kind: str) -> Array | None:
    """The main array of a file, where it is the only one or no table could hold it."""
    arrays = {
        name: value
        for name, value in load_variables(file, kind).items()
        if value is not None and value.dtype.kind in "biufc" and math.prod(value.shape) > 1
    }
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


def _side_by_side(blocks: list[Matrix]) -> Matrix:
    if isinstance(blocks[0], np.ndarray):
        return np.column_stack(blocks).astype(float, copy=False)
    from scipy import sparse

    parts = [blocks[0], *(vector[:, None] for vector in blocks[1:])]
    values = sparse.hstack([sparse.csc_array(part, dtype=float) for part in parts], format="csc")
    values.sum_duplicates()
    return values


def _blocks(variables: Variables, transpose: bool) -> dict[str, tuple[list[str], Matrix]]:
    """For each variable that is used, its column names and values."""
    real = {
        name: value
        for name, value in variables.items()
        if value is not None
        and value.dtype.kind in "biuf"
        and value.ndim <= 2
        and math.prod(value.shape)
    }
    vectors = {name: value for name, value in real.items() if is_vector(value.shape)}
    response = next((name for name in ("y", "Y") if name in vectors), None)
    main = _main_matrix(real, vectors, response)
    for name, value in variables.items():
        lost = not main and value is not None and value.dtype.kind == "c"
        if name not in real and (name in ("X", "y") or lost or not real):
            raise InputError(
                f"{name} is not a matrix or vector of real numbers: save it as one "
                "(pickled objects, structs, cells, tables and complex numbers are not read)"
            )
    if main is None:
        return _named_vectors(vectors)
    matrix = real[main].T if transpose else real[main]
    _check_size(main, matrix)
    rows, columns = matrix.shape
    vectors.pop(main, None)
    if response and (count := _length(vectors[response])) != rows:
        turn = "leave out --transpose" if transpose else f"transpose {main} (--transpose)"
        raise InputError(
            f"{main} has {rows} rows but {response} has {count} values: "
            + (f"{turn}, so that" if count == columns else "make sure that")
            + " each row is one observation"
        )
    blocks = {main: (_numbered(main, matrix), matrix)}
    for name in NAME_LISTS:
        listed = variables.get(name)
        if listed is not None and listed.dtype.kind == "U" and listed.size == columns:
            blocks = {main: ([clean_name(str(n)) for n in listed.flat], matrix)}
            blocks[name] = ([], np.empty(0))
    # Beside X and y, other vectors are true coefficients or noise rather than predictors.
    for name in [response] if response else vectors:
        if _length(vectors[name]) == rows:
            blocks[name] = ([name], _flat(vectors[name]))
    return blocks


def _length(vector: Matrix) -> int:
    return math.prod(vector.shape)


def _flat(vector: Matrix) -> Array:
    return dense(vector).ravel()


def _check_size(name: str, matrix: Matrix) -> None:
    if max(matrix.shape, default=1) > _LONGEST_SIDE and not isinstance(matrix, np.ndarray):
        raise InputError(
            f"{name} has the shape {matrix.shape}; the limit is {_LONGEST_SIDE:,} rows or columns"
        )


def _numbered(name: str, matrix: Matrix) -> list[str]:
    stem = "x" if name in ("X", "arr_0") else name
    return [f"{stem}{j + 1}" for j in range(matrix.shape[1])]


def _main_matrix(
    real: dict[str, Matrix], vectors: dict[str, Matrix], response: str | None
) -> str | None:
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


def _named_vectors(vectors: dict[str, Matrix]) -> dict[str, tuple[list[str], Matrix]]:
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
    return {name: ([name], _flat(vectors[name])) for name in vectors if lengths[name] == rows}
