"""Commands that read a result file: plot, export and info."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import replica_scad
from replica_scad import quantities
from replica_scad.kinds import KINDS as _KINDS
from replica_scad.reports import aligned

from .model import AXES
from .options import (
    GRID_HELP,
    csv_option,
    given,
    json_option,
    option,
    path_argument,
    penalty_option,
    together,
)
from .printing import print_json

_LISTED_VALUES = 8  # a longer grid among the settings is given by its ends

_figure_options = together(
    option("--dpi FLOAT", "Dots per inch of a PNG [200].", float),
    option("--width column|page", "3.375 or 7 inches, or a number of inches."),
    option("--style NAME", "A Matplotlib style, or a .mplstyle file."),
    option("--letters", "Mark the panels (a), (b), …"),
    option("--title/--no-title", "Show the titles [yes]."),
    option("--legend/--no-legend", "Show the legend [yes]."),
)
_axis_options = together(
    *(option(f"--{name} GRID", f"The same, for a sweep over {name}.") for name in AXES)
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


def _words(table: dict[str, str]) -> list[str]:
    return list(dict.fromkeys(" ".join(table.values()).split()))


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
@path_argument("files", nargs=-1, required=True)
@option("--kind K[,K…]", "What to draw [the first listed; for a scan, three].", str, _words(KINDS))
@option("--a GRID", "The values of a to draw curves for; inf is LASSO.")
@_axis_options
@option("--quantity Q[,Q…]", "The quantity to show [input_mse].", str, _words(QUANTITIES))
@option("--sample K...", "Simulated sample; repeatable [0].", int)
@_figure_options
@option("--remarks/--no-remarks", "Show the remarks under the legend [yes].")
@option("--xlim LOW:HIGH", "Range of the x axis; a list for several.")
@option("--ylim LOW:HIGH", "Range of the y axis; a list for several.")
@option("--columns N", "Panels in each row.", int)
@option("-o --output FIGURE", "A .png, .pdf, .svg, .eps or .html [FILE's name, .png].")
def plot(files: tuple[str, ...], output: str | None, **options: Any) -> None:
    if output is None:
        first = Path(files[0])
        parts = [first.stem, "panels" if files[1:] else None, options["kind"], options["quantity"]]
        output = str(first.parent / ("-".join(filter(None, parts)).replace(",", "-") + ".png"))
    replica_scad.plot(files, output=output, **given(options))
    click.echo(f"Wrote {output}")


@click.command("plot-penalty", epilog=GRID_HELP)
@penalty_option
@option("--ridge G", "Add G x^2/2 to the penalty [0].", float)
@option("--lam GRID", "Values of lambda [1].")
@option("--a GRID", "Values of a [3,5].")
@_figure_options
@option("-o --output FIGURE", "[penalty.png]", default="penalty.png")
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
@path_argument("file", nargs=-1, required=True)
@option("--what W", "The table [the first listed].", str, _words(TABLES))
@option("--a GRID", "The values of a to export curves for; inf is LASSO.")
@_axis_options
@csv_option
def export(file: tuple[str, ...], **options: Any) -> None:
    from replica_scad.exports import print_csv

    columns = replica_scad.export(file, **options)
    if options["output"] is None:
        print_csv(columns)


@click.command()
@path_argument("file")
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
    rows = [[f"  {name}", _brief(value)] for name, value in settings.items()]
    click.echo("\n".join([str(result), "", "Settings", *aligned(rows, digits=15)]))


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
