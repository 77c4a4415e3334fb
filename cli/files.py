"""Commands that read a result file: plot, export and info."""

from pathlib import Path
from typing import Any

import click

import replica_scad
from replica_scad.reports import aligned

from .options import (
    GRID_HELP,
    Decorator,
    choice_option,
    given,
    grid_option,
    json_option,
    penalty_option,
)
from .printing import print_json, show

_LISTED_VALUES = 8  # a longer grid among the settings is given by its ends

dpi_option = click.option("--dpi", type=float, help="Dots per inch of a PNG [200].")

# What each command's file can give, the default first. They are written out here so that the help
# needs no NumPy; a test holds them to the library's.
KINDS = {
    "sweep": "phase heatmap mse roc roc-imse rates errors least-r compare compare-mse",
    "scan": "gain gap best-a best-lam at a-low a-high compare",
    "recovery": "plane ratio best-a compare",
    "simulate": "mse roc cv stability restarts lam-c lam-c-mode accuracy time rsb-cost rsb-at",
    "fit": "phase cv coef best-line",
}
TABLES = {
    "sweep": "grid at rs-limit imse mse roc roc-imse",
    "scan": "grid",
    "recovery": "grid trials",
    "simulate": "summary samples restarts",
    "fit": "phase cv coef best-line selected",
}
QUANTITIES = {
    "errors": "input_mse output_mse generalization_error",
    "support": "tp fp r density",
    "theory": "free_energy at chi Q m chi_hat Q_hat m_hat",
    "with --rsb": "one_rsb_at spread parisi",
    "simulated": "input_mse output_mse tp fp density cost",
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
@grid_option("--a", "The values of a to draw curves for.")
@_from_table("--quantity", QUANTITIES, "The quantity to show [input_mse].", "Q[,Q…]")
@click.option(
    "--sample", type=int, multiple=True, metavar="K", help="Simulated sample; repeatable [0]."
)
@dpi_option
@click.option("--columns", type=int, metavar="N", help="Panels in each row.")
@click.option(
    "-o", "--output", metavar="FIGURE", help="A .png, .pdf, .svg or .html [FILE's name, .png]."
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
@grid_option("--lam", "Values of lambda [1].")
@grid_option("--a", "Values of a [3,5].")
@dpi_option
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

{_listed("Tables for a file from", TABLES)}

\b
Example:
  replica-scad export phase.h5 --what roc --a 3,10 -o roc.csv
""",
    epilog=GRID_HELP,
)
@click.argument("file", type=click.Path(readable=False))
@_from_table("--what", TABLES, "The table [the first listed].", "W")
@grid_option("--a", "The values of a to export curves for.")
@click.option("-o", "--output", metavar="TABLE", help="A CSV file [standard output].")
def export(file: str, **options: Any) -> None:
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
