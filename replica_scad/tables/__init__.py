"""Reading users' tables: delimited text, xlsx, NumPy and MATLAB files."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from ..storage.atomic import FilePath
from .arrays import read_arrays
from .delimited import read_delimited
from .table import Table
from .workbook import read_workbook

__all__ = ["Table", "read_table"]

_OPTIONS = {
    "text": ("sep", "decimal", "encoding", "header"),
    "xlsx": ("decimal", "sheet", "header"),
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file: save it as plain xlsx or CSV",
    b"\x89HDF": "an HDF5 file, not a table: give a CSV, xlsx, npz or .mat file",
    b"\x1f\x8b": "a compressed file: unpack it first",
    b"\xfd7zXZ": "a compressed file: unpack it first",
}


def read_table(
    path: FilePath,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
) -> Table:
    """Read a table with one row for each observation from CSV, TSV, xlsx, npz or MATLAB .mat.

    What is left as None is detected; where the file is ambiguous, an InputError names the option
    that settles it. `sep` is one character, "tab" or "space"; `decimal` is "." or ","; `sheet` is
    a name or a number from 1; `header` says whether the table starts with column names.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if header not in (None, True, False):
        raise InputError(f"header must be True, False or None, not {header!r}")
    header = None if header is None else bool(header)
    options = dict(sep=sep, decimal=decimal, encoding=encoding, sheet=sheet, header=header)
    try:
        opener = _opener(Path(path))
        with opener() as file:
            kind = _kind(file, Path(path).suffix.lower())
        for name, value in options.items():
            if value is not None and name not in _OPTIONS.get(kind, ()):
                raise InputError(f"--{name} does not apply to {kind} files: leave it out")
        if kind == "text":
            return read_delimited(opener, str(path), sep, decimal, encoding, header)
        with opener() as file:
            if kind == "xlsx":
                return read_workbook(file, str(path), sheet, decimal, header)
            return read_arrays(file, str(path), kind)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _opener(path: Path) -> Callable[[], BinaryIO]:
    if path.is_file():
        return lambda: path.open("rb")
    data = path.read_bytes()  # A pipe can be read only once.
    return lambda: io.BytesIO(data)


def _kind(file: BinaryIO, suffix: str) -> str:
    """The format by content, since files are often saved under the wrong extension."""
    start = file.read(128)
    if not start:
        raise InputError("the file is empty")
    for magic, what in _REFUSED.items():
        if start.startswith(magic):
            raise InputError(f"this is {what}")
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _archive_kind(file)
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if b"\0" in start and (suffix == ".mat" or start[126:] in (b"IM", b"MI")):
        return "mat"
    return "text"


def _archive_kind(file: BinaryIO) -> str:
    try:
        members = zipfile.ZipFile(file).namelist()
    except zipfile.BadZipFile:
        raise InputError("the file is damaged or cut short: save it again") from None
    if any(name.startswith("xl/") and name.endswith(".xml") for name in members):
        return "xlsx"
    if all(name.endswith(".npy") for name in members):
        return "npz"
    raise InputError("this archive is neither xlsx nor npz: unpack it, or save it as xlsx or CSV")
