"""Results as columns and as CSV. Each kind of result has a module here, with its VIEWS."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..common.checks import Grid
from ..common.dispatch import refuse_unused, view
from ..common.matching import other_axes
from ..common.records import Array, Result
from ..errors import InputError
from ..quantities import AXES
from ..storage.atomic import FilePath, check_writable, write_atomically
from ..storage.hdf5 import as_result

Columns = dict[str, Array]


def export(
    result: Result | FilePath | Sequence[Result | FilePath],
    *,
    what: str | None = None,
    a: Grid | None = None,
    alpha: Grid | None = None,
    rho0: Grid | None = None,
    noise: Grid | None = None,
    snr: Grid | None = None,
    ridge: Grid | None = None,
    output: FilePath | None = None,
) -> Columns:
    """One table of a result, at full precision.

    Parameters
    ----------
    result
        A result of `sweep`, `scan`, `simulate`, `recovery` or `fit`, or its file. Of a list of
        these the tables are joined, after a column `file` and the settings in which they differ.
    what
        The table. A sweep has "grid" (the default), "at", "imse" and "roc", among others;
        `replica-scad export --help` lists them all.
    a
        The values of a to give curves for, in a table that has one curve for each; inf is LASSO.
    alpha, rho0, noise, snr, ridge
        The same, for a sweep that has this second axis.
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
    sources = result if isinstance(result, Sequence) and not isinstance(result, str) else [result]
    results = [as_result(source) for source in sources]
    if len({each.KIND for each in results}) != 1:
        raise InputError("export needs one result, or several that are all of one kind")
    rows = other_axes(alpha=alpha, rho0=rho0, noise=noise, snr=snr, ridge=ridge)
    tables = [view("exports", each, what, a=a, rows=rows) for each in results]
    refuse_unused(tables, a=a, rows=rows)
    if len(tables) == 1:
        columns = tables[0]()
    else:
        labels = zip(_file_names(sources), _differences(results), tables, strict=True)
        columns = joined([{"file": name} | own | table() for name, own, table in labels])
    if output is not None:
        write_csv(columns, output)
    return columns


def _file_names(sources: Sequence[object]) -> list[str]:
    """Names that differ, without the characters that LaTeX or a reader of CSV would stumble on."""
    paths = [Path(x).as_posix() if isinstance(x, str | PathLike) else "" for x in sources]
    names = [re.sub(r'[\s,;"#%{}\\]', "_", path) for path in paths]
    return [
        name if name and names.count(name) == 1 else f"{name}:{k}".lstrip(":")
        for k, name in enumerate(names, 1)
    ]


def _differences(results: Sequence[Any]) -> list[dict[str, Any]]:
    """For each result, the numbers of its model that not all of them share. nan if it varies."""
    from ..theory.curves import fixed_numbers  # one table of a fit needs no theory, nor SciPy
    from ..theory.model import Model

    fixed = [
        fixed_numbers(each.model, getattr(each, "axis", "a"))
        if isinstance(getattr(each, "model", None), Model)
        else {}
        for each in results
    ]
    names = [x for x in AXES if len({own.get(x) for own in fixed}) > 1]
    return [{name: own.get(name, np.nan) for name in names} for own in fixed]


def joined(tables: list[dict[str, Any]]) -> Columns:
    """One table under another. A single value fills its column, and one that is lacking is nan."""
    lengths = [max(map(np.size, filter(np.ndim, table.values()))) for table in tables]
    return {
        name: np.concatenate(
            [np.broadcast_to(x.get(name, np.nan), n) for x, n in zip(tables, lengths, strict=True)]
        )
        for name in dict.fromkeys(name for table in tables for name in table)
    }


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
    yield _lines([map(_plain, columns)])
    for start in range(0, len(next(iter(columns.values()))), 10_000):
        block = [_cells(values[start : start + 10_000]) for values in columns.values()]
        yield _lines(zip(*block, strict=True))


def _lines(rows: Iterable[Iterable[object]]) -> str:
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
