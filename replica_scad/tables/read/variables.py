"""Loading the variables of a NumPy or MATLAB file. A sparse matrix stays sparse."""

import math
from collections.abc import Iterator
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np

from ..columns import Matrix
from .formats import reporting_damage

NAME_LISTS = ("names", "feature_names", "columns")
_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint", "sparse")
# The members of a file from scipy.sparse.save_npz, in any of its formats.
_SPARSE_PARTS = ("format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets")
_MAT_HEADER = 1 << 18  # bytes at the start of a variable, more than SciPy unpacks to list it

Shape = tuple[int, ...]
Variables = dict[str, Matrix]  # None for what is no array, or was not worth loading


def load_variables(file: BinaryIO, kind: str) -> Variables:
    """The variables of an npy, npz or mat file."""
    with reporting_damage(f"cannot be read as {kind}"):
        variables = _load_mat(file) if kind == "mat" else _load_numpy(file)
        for value in variables.values():
            if hasattr(value, "check_format"):  # Damaged indices would crash SciPy later.
                value.check_format()
    return variables


def is_vector(shape: Shape) -> bool:
    """Whether at most one side is longer than 1."""
    return math.prod(shape) == max(shape, default=1)


def _wanted(shapes: dict[str, Shape]) -> list[str]:
    """The variables that may be part of the table. A saved workspace holds much else."""
    main = shapes.get("X", ())
    if len(main) != 2 or is_vector(main):
        flat = [name for name, shape in shapes.items() if len(shape) <= 2]
        return flat if any(math.prod(shapes[name]) > 1 for name in flat) else [*shapes]
    return [
        name
        for name, shape in shapes.items()
        if name in ("X", "y", "Y", *NAME_LISTS) or (is_vector(shape) and math.prod(shape) in main)
    ]


def _load_numpy(file: BinaryIO) -> Variables:
    loaded = np.load(file, allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return {"X": loaded}
    shapes = {name: _stored_shape(loaded, name) for name in loaded}
    variables: Variables = {}
    if {"format", "shape", "data"} <= shapes.keys():
        from scipy import sparse

        file.seek(0)
        variables["X"] = sparse.load_npz(file)
        shapes = {n: s for n, s in shapes.items() if n not in (*_SPARSE_PARTS, "_is_array", "X")}
    variables |= dict.fromkeys(shapes)
    for name in _wanted(shapes):
        try:
            variables[name] = loaded[name]
        except ValueError as error:
            if "pickle" not in str(error):
                raise
    return variables


def _stored_shape(archive: Any, name: str) -> Shape:
    with archive.zip.open(f"{name}.npy") as member:
        if np.lib.format.read_magic(member) == (1, 0):
            return np.lib.format.read_array_header_1_0(member)[0]
        return np.lib.format.read_array_header_2_0(member)[0]


def _load_mat(file: BinaryIO) -> Variables:
    from scipy import io, sparse

    if io.matlab.matfile_version(file)[0] == 2:
        return _load_hdf5(file)
    listed = [entry for entry in _listed(file) if not entry[0].startswith("__")]
    variables: Variables = dict.fromkeys(name for name, _, _ in listed)
    shapes = {
        name: shape
        for name, shape, kind in listed
        if kind.startswith((*_MATLAB_NUMBERS, "char")) or name in NAME_LISTS
    }
    wanted = _wanted(shapes)
    file.seek(0)
    loaded = io.loadmat(file, variable_names=wanted)
    for name in wanted:
        value = loaded[name]
        if name in NAME_LISTS and value.dtype == object:
            value = np.array(["".join(map(str, np.ravel(cell))) for cell in value.flat])
        variables[name] = value if sparse.issparse(value) else np.asarray(value)
    return variables


def _listed(file: BinaryIO) -> Iterator[tuple[str, Shape, str]]:
    """The name, shape and class of each variable.

    SciPy's list of a whole file fails at a string, a date or a table, so it gets one at a time.
    """
    from scipy import io

    if io.matlab.matfile_version(file)[0] == 0:  # Version 4 has none of these.
        yield from io.whosmat(file)
        return
    head = file.read(128)
    while tag := file.read(8):
        size = int.from_bytes(tag[4:], "little" if head.endswith(b"IM") else "big")
        start = file.read(min(size, _MAT_HEADER))
        file.seek(size - len(start), 1)
        try:
            yield io.whosmat(BytesIO(head + tag + start))[0]
        except TypeError:
            yield "(MATLAB objects)", (), "opaque"


def _load_hdf5(file: BinaryIO) -> Variables:
    """MATLAB's version 7.3."""
    import h5py
    from scipy import sparse

    with h5py.File(file, "r") as root:
        variables: Variables = dict.fromkeys(name for name in root if not name.startswith("#"))
        shapes = {name: shape for name in variables if (shape := _matlab_shape(root[name]))}
        for name in _wanted(shapes):
            node = root[name]
            if isinstance(node, h5py.Dataset):
                variables[name] = node[()].T
            else:
                parts = (node["data"][()], node["ir"][()], node["jc"][()])
                variables[name] = sparse.csc_array(parts, shapes[name])
    return variables


def _matlab_shape(node: Any) -> Shape:
    """The shape of a variable that holds numbers; () for any other."""
    kind = np.bytes_(node.attrs.get("MATLAB_class", b"double")).decode()
    if not kind.startswith(_MATLAB_NUMBERS) or node.attrs.get("MATLAB_empty", 0):
        return ()
    if "MATLAB_sparse" in node.attrs and "data" in node:
        return int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1
    return getattr(node, "shape", ())[::-1]  # MATLAB stores columns first.
