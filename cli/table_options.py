"""Options of the commands that read a user's table. Their names are those of `read_table`."""

from contextlib import suppress
from typing import Any

import click

import replica_scad

from .options import option, together

table_options = together(
    option("--sep CHAR", "Separator: a character, tab or space [detected]."),
    option("--decimal MARK", "Decimal mark: . or , [detected]."),
    option("--encoding NAME", "Text encoding, such as cp1251 [detected]."),
    option("--sheet NAME", "Sheet of an xlsx file, by name or number."),
    option("--header/--no-header", "Whether a row names the columns [detected]."),
    option("--transpose", "Each column is one observation."),
    option("--na TEXT...", "A mark of a missing value, in place of the usual ones; repeatable."),
)

# These go to `fit` under their own names.
row_options = together(
    option("--id COLUMN...", "A column that names the rows; repeatable."),
    option("--response-id COLUMN...", "Those of --response, if their names differ; repeatable."),
    option("--match position", "Pair the rows of the two tables in their order."),
    option("--group COLUMN", "Rows that share its value stay in one fold."),
)

_READING = ("sep", "decimal", "encoding", "sheet", "header", "transpose", "na")


def pop_table(path: str, options: dict[str, Any]) -> "replica_scad.Table":
    """Read a table and print its notes. Any of `table_options` is taken out of `options`."""
    table = replica_scad.read_table(path, **{name: options.pop(name, None) for name in _READING})
    for note in table.notes:
        click.echo(f"note: {note}", err=True)
    return table


def pop_array(path: str, options: dict[str, Any]) -> Any:
    """The numbers of a file, as `pop_table` reads it, but for the columns in `options["drop"]`.

    The array of a NumPy or MATLAB file may be complex, and have any number of dimensions.
    """
    from replica_scad.tables import read_array

    drop = options.pop("drop", None) or ()
    plain = not drop and all(options.get(name) is None for name in _READING if name != "transpose")
    array = read_array(path) if plain else None
    if array is None:
        return pop_table(path, options).matrix(drop)
    reading = {name: options.pop(name, None) for name in _READING}
    return array.T if reading["transpose"] else array


def read_response(path: str, sheet: str | None, options: dict[str, Any]) -> "replica_scad.Table":
    """Read the table that holds `options["target"]`, and print its notes.

    The `table_options` describe the first table. This one takes those that it turns out to need.
    """

    def read(*names: str) -> "replica_scad.Table":
        given = {name: options[name] for name in (*names, "na")}
        return replica_scad.read_table(path, sheet=sheet, **given)

    taken: tuple[str, ...]
    for taken in (("decimal",), (), ("encoding",), ("header",), ("transpose",)):
        with suppress(replica_scad.InputError):
            table = read(*taken)
            break
    else:
        try:
            table, taken = read(), ()
        except replica_scad.InputError as error:
            message = str(error).replace("--sheet", "--response-sheet")
            raise replica_scad.InputError(message) from None
    if any("--encoding" in note for note in table.notes):  # it was only guessed
        table = read(*(taken := (*taken, "encoding")))
    if options["transpose"] and options["target"] in (table.row_labels or ()):
        table = read(*taken, "transpose")
    for note in table.notes:
        click.echo(f"note: {path}: {note.replace('--sheet', '--response-sheet')}", err=True)
    return table


def row_names(table: "replica_scad.Table", result: "replica_scad.Fit") -> dict[str, Any]:
    """The columns that say which row of `table` each prediction is for."""
    import numpy as np

    columns = {}
    for name in result.schema.id.tolist() if result.schema else ():
        with suppress(replica_scad.InputError):  # New rows need not have it.
            columns[name] = table.text(name)
    if table.row_labels is not None and table.row_labels not in columns.values():
        columns = {"row": table.row_labels} | columns
    return {name: np.array(texts) for name, texts in columns.items()}
