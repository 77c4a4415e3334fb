"""Results as columns and as CSV. Each kind of result has a module here, with its VIEWS."""

import csv
import io
import sys
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

from ..common.checks import Grid
from ..common.dispatch import refuse_unused, view
from ..common.records import Array, Result
from ..errors import InputError
from ..storage.atomic import FilePath, check_writable, write_atomically
from ..storage.hdf5 import as_result

Columns = dict[str, Array]


def export(
    result: Result | FilePath,
    *,
    what: str | None = None,
    a: Grid | None = None,
    output: FilePath | None = None,
) -> Columns:
    """One table of a result, at full precision.

    Parameters
    ----------
    result
        A result of `sweep`, `scan`, `simulate`, `recovery` or `fit`, or its file.
    what
        The table. A sweep has "grid" (the default), "at", "imse" and "roc", among others;
        `replica-scad export --help` lists them all.
    a
        The values of a to give curves for, in a table that has one curve for each.
    output
        A CSV file to write as well.

    Returns
    -------
    A dict of equally long arrays, by column name, which `pandas.DataFrame` takes.

    Examples
    --------
    >>> import replica_scad
    >>> diagram = replica_scad.sweep(replica_scad.Model(0.5, 0.2, 0.1), lam=[0.3, 1], a=10)
    >>> table = replica_scad.export(diagram, what="grid", output="grid.csv")
    >>> table["lam"].tolist(), table["phase"].tolist()
    ([0.3, 1.0], ['rs', 'rs'])
    """
    if output is not None:
        check_table_output(output)
    table = view("exports", as_result(result), what, a=a)
    refuse_unused([table], a=a)
    columns = table()
    if output is not None:
        write_csv(columns, output)
    return columns


def check_table_output(path: FilePath) -> None:
    """Refuse a path that cannot be written, or where a table would destroy a result."""
    if check_writable(path).is_file() and h5py.is_hdf5(path):
        raise InputError(f"{Path(path)} is an HDF5 file: choose another name for the table")


def write_csv(columns: Columns, path: FilePath) -> None:
    """Write columns to a CSV file in one step."""
    write_atomically(path, "".join(csv_blocks(columns)).encode())


def print_csv(columns: Columns) -> None:
    """Write columns to standard output as CSV, in UTF-8 whatever the console's encoding."""
    if not hasattr(sys.stdout, "buffer"):  # as in a notebook, which takes text
        sys.stdout.writelines(csv_blocks(columns))
        return
    sys.stdout.flush()
    sys.stdout.buffer.writelines(block.encode() for block in csv_blocks(columns))
    sys.stdout.buffer.flush()


def long_form(axes: dict[str, Array], values: Columns) -> Columns:
    """Arrays over the same axes as one row for each point, the last axis running fastest."""
    mesh = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
    shape = tuple(len(axis) for axis in axes.values())
    return {name: np.broadcast_to(x, shape).ravel() for name, x in (mesh | values).items()}


def csv_blocks(columns: Columns) -> Iterator[str]:
    """CSV text in pieces. Numbers read back exactly; booleans are 0 and 1."""
    yield _lines([[_plain(name) for name in columns]])
    for start in range(0, len(next(iter(columns.values()))), 10_000):
        block = [_cells(values[start : start + 10_000]) for values in columns.values()]
        yield _lines(list(zip(*block, strict=True)))


def _lines(rows: list) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _cells(values: Array) -> list:
    if values.dtype.kind in "UO":
        return [_plain(str(value)) for value in values]
    return (values.astype(int) if values.dtype == bool else values).tolist()


def _plain(text: str) -> str:
    # A spreadsheet would run such a cell as a formula.
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
