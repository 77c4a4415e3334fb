"""Commands that read a result file: plot, export and info."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import replica_scad
from replica_scad import quantities
from replica_scad.kinds import KINDS as _KINDS
from replica_scad.reports import aligned

from .options import (
    GRID_HELP,
    Decorator,
    choice_option,
    given,
    grid_option,
    json_option,
    penalty_option,
    together,
)
from .printing import print_json, show

_LISTED_VALUES = 8  # a longer grid among the settings is given by its ends


def _switch(name: str, text: str) -> Decorator:
    return click.option(f"--{name}/--no-{name}", default=True, help=text)


figure_options = together(
    click.option("--dpi", type=float, help="Dots per inch of a PNG [200]."),
    choice_option("--width", ("column", "page"), "3.375 or 7 inches, or a number of inches."),
    click.option("--style", metavar="NAME", help="A Matplotlib style, or a .mplstyle file."),
    click.option("--letters", is_flag=True, help="Mark the panels (a), (b), …"),
    _switch("title", "Show the titles [yes]."),
    _switch("legend", "Show the legend [yes]."),
)

axis_options = together(
    *(
        grid_option(f"--{name}", f"The same, for a sweep over {name}.")
        for name in ("alpha", "rho0", "noise", "snr", "ridge")
    )
)

# What each command's file can give, the default first.
KINDS = {kind.command: kind.views for kind in _KINDS.values() if kind.views}
TABLES = {kind.command: kind.tables for kind in _KINDS.values() if kind.tables}


def _quantities(test: Callable[[quantities.Quantity], bool]) -> str:
    return " ".join(name for name, each in quantities.QUANTITIES.items() if test(each))


QUANTITIES = {
    "errors": _quantities(lambda x: x.scale == "error"),
    "support": _quantities(lambda x: x.scale == "share" or x.needs_zeros),
    "theory": _quantities(lambda x: x.rs and x.scale in ("at", "linear") and not x.needs_zeros),
    "with --rsb": _quantities(lambda x: not x.rs),
    "simulated": "input_mse nmse output_mse tp fp fdr density cost",
}


def _listed(heading: str, table: dict[str, str]) -> str:
    """A paragraph of the help, which click leaves as it is."""
    rows = (f"  {name + ':':<12}{words.replace(' ', ', ')}" for name, words in table.items())
    return "\n".join(["\b", heading, *rows])


def _from_table(name: str, table: dict[str, str], text: str, metavar: str) -> Decorator:
    return choice_option(
        name, list(dict.fromkeys(" ".join(table.values()).split())), text, metavar=metavar
    )


@click.command(
    help=f"""Draw result files: side by side, or laid over each other by the kinds named compare.

The file of a sweep can also become a web page to explore: give -o a name that ends in .html.

{_listed("Kinds for a file from", KINDS)}

{_listed("Quantities for heatmap, mse and compare-mse", QUANTITIES)}

\b
Examples:
  replica-scad plot phase.h5 --kind mse --a 3,5,10 -o mse.pdf
  replica-scad plot phase.h5 -o phase.html
""",
    epilog=GRID_HELP,
)
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False))
@_from_table("--kind", KINDS, "What to draw [the first listed; for a scan, three].", "K[,K…]")
@grid_option("--a", "The values of a to draw curves for; inf is LASSO.")
@axis_options
@_from_table("--quantity", QUANTITIES, "The quantity to show [input_mse].", "Q[,Q…]")
@click.option(
    "--sample", type=int, multiple=True, metavar="K", help="Simulated sample; repeatable [0]."
)
@figure_options
@_switch("remarks", "Show the remarks under the legend [yes].")
@click.option("--xlim", metavar="LOW:HIGH", help="Range of the x axis; a list for several.")
@click.option("--ylim", metavar="LOW:HIGH", help="Range of the y axis; a list for several.")
@click.option("--columns", type=int, metavar="N", help="Panels in each row.")
@click.option(
    "-o",
    "--output",
    metavar="FIGURE",
    help="A .png, .pdf, .svg, .eps or .html [FILE's name, .png].",
)
def plot(files: tuple[str, ...], output: str | None, **options: Any) -> None:
    if output is None:
        first = Path(files[0])
        parts = [first.stem, "panels" if files[1:] else None, options["kind"], options["quantity"]]
        output = str(first.parent / ("-".join(filter(None, parts)).replace(",", "-") + ".png"))
    options["sample"] = options["sample"] or None
    replica_scad.plot(files, output=output, **options)
    click.echo(f"Wrote {output}")


@click.command("plot-penalty", epilog=GRID_HELP)
@penalty_option
@click.option("--ridge", type=float, metavar="G", help="Add G x^2/2 to the penalty [0].")
@grid_option("--lam", "Values of lambda [1].")
@grid_option("--a", "Values of a [3,5].")
@figure_options
@click.option("-o", "--output", default="penalty.png", metavar="FIGURE", help="[penalty.png]")
def plot_penalty(**options: Any) -> None:
    """Draw a penalty and its threshold function, beside LASSO's.

    \b
    Example:
      replica-scad plot-penalty --penalty mcp --a 2,4
    """
    replica_scad.plot_penalty(**given(options))
    click.echo(f"Wrote {options['output']}")


@click.command(
    help=f"""Write a curve or grid as full-precision CSV.

The tables of several files are joined, with a column that tells them apart.

{_listed("Tables for a file from", TABLES)}

\b
Example:
  replica-scad export phase.h5 --what roc --a 3,10 -o roc.csv
""",
    epilog=GRID_HELP,
)
@click.argument("file", nargs=-1, required=True, type=click.Path(readable=False))
@_from_table("--what", TABLES, "The table [the first listed].", "W")
@grid_option("--a", "The values of a to export curves for; inf is LASSO.")
@axis_options
@click.option("-o", "--output", metavar="TABLE", help="A CSV file [standard output].")
def export(file: tuple[str, ...], **options: Any) -> None:
    from replica_scad.exports import print_csv

    columns = replica_scad.export(file, **options)
    if options["output"] is None:
        print_csv(columns)


@click.command()
@click.argument("file", type=click.Path(readable=False))
@json_option
def info(file: str, as_json: bool) -> None:
    """Show the summary and settings of a result file.

    \b
    Example:
      replica-scad info phase.h5
    """
    from replica_scad.storage.hdf5 import read_attributes

    result, settings = replica_scad.load(file), read_attributes(file)
    if as_json:
        print_json(result.summary() | {"settings": settings})
        return
    show(result, as_json)
    click.echo("\nSettings")
    rows = [[f"  {name}", _brief(value)] for name, value in settings.items()]
    click.echo("\n".join(aligned(rows, digits=15)))


def _brief(value: Any) -> Any:
    if not getattr(value, "ndim", 0):
        is_switch = getattr(value, "dtype", None) == "int8"  # as a file stores them
        return ("yes" if value else "no") if is_switch else value
    if value.ndim > 1:
        return " x ".join(map(str, value.shape)) + " values"
    if len(value) > _LISTED_VALUES:
        return f"{len(value)} values from {_rounded(value[0])} to {_rounded(value[-1])}"
    return ", ".join(map(_rounded, value))


def _rounded(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


COMMANDS = [plot, plot_penalty, export, info]
