"""NumPy and MATLAB files: a matrix with a vector, or named vectors."""

import warnings
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..records import Array
from .cells import clean_name
from .table import Table, distinct

_NAME_LISTS = ("names", "feature_names", "columns")
_MATLAB_NUMBERS = (b"double", b"single", b"logical", b"int", b"uint")

Variables = dict[str, Array | None]  # None stands for what cannot be read as an array.


def read_arrays(file: BinaryIO, source: str, kind: str) -> Table:
    """The table made of the variables in an npy, npz or mat file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Variables that are passed over get a note.
            variables = _load_mat(file) if kind == "mat" else _load_numpy(file)
    except MemoryError:
        raise
    except Exception as error:  # A damaged file fails in many ways.
        raise InputError(f"cannot be read as {kind} ({error}): save it again") from None
    notes: list[str] = []
    blocks = _blocks(variables)
    written = [name for names, _ in blocks.values() for name in names]
    if ignored := [name for name in variables if name not in blocks]:
        notes.append(f"ignored the variables {', '.join(ignored[:12])}")
    values = np.column_stack([block for _, block in blocks.values() if block.size])
    main, (first, matrix) = next(iter(blocks.items()))
    numbered = matrix.ndim == 2 and first == _numbered(main, matrix)
    return Table(
        names=distinct(written, notes),
        row_labels=None,
        notes=tuple(notes),
        numbered=tuple(first) if numbered else (),
        _source=source,
        _values=values.astype(np.float64, copy=False),
        _columns=range(len(written)),
        _lines=range(1, len(values) + 1),
        _written=written,
        _matrix_width=len(first) if matrix.ndim == 2 else None,
    )


def _load_numpy(file: BinaryIO) -> Variables:
    loaded = np.load(file, allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        loaded = {"X": loaded}
    variables: Variables = {}
    for name in loaded:
        try:
            variables[name] = loaded[name]
        except ValueError as error:
            if "pickle" not in str(error):
                raise
            variables[name] = None
    return variables


def _load_mat(file: BinaryIO) -> Variables:
    import h5py
    from scipy import io, sparse

    if io.matlab.matfile_version(file)[0] == 2:
        with h5py.File(file, "r") as root:
            return {name: _from_hdf5(root[name]) for name in root if not name.startswith("#")}
    variables: Variables = {}
    for name, value in io.loadmat(file).items():
        if name in _NAME_LISTS and value.dtype == object:
            variables[name] = np.array(["".join(map(str, np.ravel(cell))) for cell in value.flat])
        elif not name.startswith("__"):
            variables[name] = value.toarray() if sparse.issparse(value) else np.asarray(value)
    return variables


def _from_hdf5(node: Any) -> Array | None:
    from scipy import sparse

    attributes = node.attrs
    kind = np.bytes_(attributes.get("MATLAB_class", b"double"))
    if not kind.startswith(_MATLAB_NUMBERS) or attributes.get("MATLAB_empty", 0):
        return None
    if "MATLAB_sparse" in attributes and "data" in node:
        shape = (int(attributes["MATLAB_sparse"]), len(node["jc"]) - 1)
        matrix = sparse.csc_array((node["data"][()], node["ir"][()], node["jc"][()]), shape)
        matrix.check_format()
        return np.asarray(matrix.toarray())
    # MATLAB stores columns first.
    return np.asarray(node[()]).T if hasattr(node, "shape") else None


def _blocks(variables: Variables) -> dict[str, tuple[list[str], Array]]:
    """For each variable that is used, its column names and values."""
    real = {
        name: value
        for name, value in variables.items()
        if value is not None and value.dtype.kind in "biuf" and value.ndim <= 2 and value.size
    }
    vectors = {name: v.ravel() for name, v in real.items() if v.size == max(v.shape, default=1)}
    response = next((name for name in ("y", "Y") if name in vectors), None)
    main = _main_matrix(real, vectors, response)
    for name, value in variables.items():
        text = value is not None and value.dtype.kind in "US"
        if name not in real and (name in ("X", "y") or not (main or text)):
            raise InputError(
                f"{name} is not a matrix or vector of real numbers: save it as one "
                "(pickled objects, structs, cells and complex numbers are not read)"
            )
    if main is None:
        return _named_vectors(vectors)
    matrix = real[main]
    vectors.pop(main, None)
    if response and len(vectors[response]) != len(matrix):
        turned = len(vectors[response]) == matrix.shape[1]
        raise InputError(
            f"{main} has {len(matrix)} rows but {response} has {len(vectors[response])} values: "
            + (f"transpose {main}, so that" if turned else "make sure that")
            + " each row is one observation"
        )
    blocks = {main: (_numbered(main, matrix), matrix)}
    for name in _NAME_LISTS:
        listed = variables.get(name)
        if listed is not None and listed.dtype.kind == "U" and listed.size == matrix.shape[1]:
            blocks = {main: ([clean_name(str(n)) for n in listed.flat], matrix)}
            blocks[name] = ([], np.empty(0))
    # Beside X and y, other vectors are true coefficients or noise rather than predictors.
    for name in [response] if response else vectors:
        if len(vectors[name]) == len(matrix):
            blocks[name] = ([name], vectors[name])
    return blocks


def _numbered(name: str, matrix: Array) -> list[str]:
    stem = "x" if name in ("X", "arr_0") else name
    return [f"{stem}{j + 1}" for j in range(matrix.shape[1])]


def _main_matrix(
    real: dict[str, Array], vectors: dict[str, Array], response: str | None
) -> str | None:
    if "X" in real and real["X"].ndim == 2:
        # SciPy saves a plain vector as one row.
        if response and len(real["X"]) == 1 and real["X"].size == len(vectors[response]) > 1:
            return None
        return "X"
    matrices = [name for name in real if name not in vectors]
    if len(matrices) > 1:
        raise InputError(
            f"there are several matrices ({', '.join(matrices)}): name the one to use X"
        )
    return matrices[0] if matrices else None


def _named_vectors(vectors: dict[str, Array]) -> dict[str, tuple[list[str], Array]]:
    if not vectors:
        raise InputError("found no numbers: save a matrix X and a vector y, or named vectors")
    longest = max(vectors, key=lambda name: len(vectors[name]))
    rows = len(vectors[longest])
    for name, vector in vectors.items():
        if len(vector) not in (1, rows):
            raise InputError(
                f"{longest} has {rows} values but {name} has {len(vector)}: "
                "save only vectors of one length"
            )
    return {name: ([name], vector) for name, vector in vectors.items() if len(vector) == rows}
