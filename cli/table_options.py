"""Options of the commands that read a user's table. Their names are those of `read_table`."""

from typing import Any

import click

import replica_scad

from .options import together

table_options = together(
    click.option("--sep", metavar="CHAR", help="Separator: a character, tab or space [detected]."),
    click.option("--decimal", metavar="MARK", help="Decimal mark: . or , [detected]."),
    click.option("--encoding", metavar="NAME", help="Text encoding, such as cp1251 [detected]."),
    click.option("--sheet", metavar="NAME", help="Sheet of an xlsx file, by name or number."),
    click.option(
        "--header/--no-header", default=None, help="Whether a row names the columns [detected]."
    ),
    click.option("--transpose", is_flag=True, default=None, help="Each column is one observation."),
)

_READING = ("sep", "decimal", "encoding", "sheet", "header", "transpose")


def pop_table(path: str, options: dict[str, Any]) -> "replica_scad.Table":
    """Read a table and print its notes. Any of `table_options` is taken out of `options`."""
    table = replica_scad.read_table(path, **{name: options.pop(name, None) for name in _READING})
    for note in table.notes:
        click.echo(f"note: {note}", err=True)
    return table
