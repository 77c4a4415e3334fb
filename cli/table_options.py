"""Options of the commands that read a user's table. Their names are those of `read_table`."""

import click

from .options import together

table_options = together(
    click.option("--sep", metavar="CHAR", help="Separator: a character, tab or space [detected]."),
    click.option("--decimal", metavar="MARK", help="Decimal mark: . or , [detected]."),
    click.option("--encoding", metavar="NAME", help="Text encoding, such as cp1251 [detected]."),
    click.option("--sheet", metavar="NAME", help="Sheet of an xlsx file, by name or number."),
    click.option(
        "--header/--no-header", default=None, help="Whether a row names the columns [detected]."
    ),
)
