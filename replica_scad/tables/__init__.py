"""Users' tables: reading them, and turning them into the numbers of a fit.

A text file or a sheet goes through `delimited` or `workbook` (cells), `layout` (the header),
`body` (numbers and words) and `assemble` (names and row labels). `arrays` and `frames` make the
same `Contents` of NumPy files, MATLAB files and data frames. `observations` takes y, the weights
and the groups from these, with `pairing` for a second table. `predictors` builds X and records its
`Encoding`, and `new_rows` repeats that for `predict`.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..common.records import Array
from ..errors import InputError
from ..storage.atomic import FilePath
from .cells import listed
from .contents import TURNED
from .read.arrays import lone_array, read_arrays
from .read.delimited import read_delimited
from .read.formats import UNPACKING_ERRORS, open_table
from .read.rows import Reading
from .read.workbook import read_workbook
from .table import Table

__all__ = ["Table", "read_table"]

_OPTIONS = {
    "text": ("sep", "decimal", "encoding", "header"),
    "xlsx": ("decimal", "sheet", "header"),
}


def read_table(
    path: FilePath,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    transpose: bool = False,
    na: str | float | Iterable[str | float] | None = None,
) -> Table:
    """Read a table with one row for each observation.

    What is left as None is detected. Where the file is ambiguous, an InputError names the option
    that settles it.

    Parameters
    ----------
    path
        A CSV, TSV, xlsx, npy, npz or MATLAB file, which may be packed with gzip, bzip2 or xz.
    sep
        The separator: one character, "tab" or "space".
    decimal
        The decimal mark, "." or ",".
    encoding
        That of a text file, such as "cp1251".
    sheet
        That of a workbook, by name or by number from 1.
    header
        Whether the table starts with column names.
    transpose
        The file has one observation in each column. `header` then concerns its first column.
    na
        The marks of a missing value, such as "-9", in place of the usual ones. An empty cell is
        always missing.

    Returns
    -------
    A `Table`, whose `notes` tell what was skipped or assumed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "doses.csv")
    ...     _ = path.write_text("mouse;dose;gain\\nA;0,5;12\\nB;1,5;17\\n")
    ...     table = read_table(path)
    >>> table.names, table.row_labels, table.numbers(["dose"]).tolist()
    (('dose', 'gain'), ('A', 'B'), [[0.5], [1.5]])
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    for name, flag in {"header": header, "transpose": transpose}.items():
        if flag not in (None, True, False):
            raise InputError(f"{name} must be True, False or None, not {flag!r}")
    header = None if header is None else bool(header)
    source = f"{path}{TURNED if transpose else ''}"
    marks = None if na is None else tuple(str(mark).strip() for mark in listed(na))
    reading = Reading(source, decimal, header, bool(transpose), marks, notes=[])
    options = dict(sep=sep, decimal=decimal, encoding=encoding, sheet=sheet, header=header)
    try:
        opener, kind = open_table(Path(path))
        for name, value in options.items():
            if value is not None and name not in _OPTIONS.get(kind, ()):
                raise InputError(f"--{name} does not apply to {kind} files: leave it out")
        if kind == "text":
            return read_delimited(opener, reading, sep, encoding)
        with opener() as file:
            if kind == "xlsx":
                return read_workbook(file, reading, sheet)
            return read_arrays(file, reading, kind)
    except UNPACKING_ERRORS:
        raise InputError(f"{path}: the compressed file is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def read_array(path: FilePath) -> Array | None:
    """The array of a NumPy or MATLAB file, if it is complex, has over two dimensions or is alone.

    None for any other file, which `read_table` can read or will explain.
    """
    if not Path(path).is_file():  # A pipe can be read only once.
        return None
    with suppress(InputError, OSError, *UNPACKING_ERRORS):
        opener, kind = open_table(Path(path))
        if kind in ("npy", "npz", "mat"):
            with opener() as file:
                return lone_array(file, kind)
    return None
