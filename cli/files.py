"""Commands that read a result file: plot, export and info."""

from pathlib import Path
from typing import Any

import click

import replica_scad
from replica_scad.reports import aligned

from .options import GRID_HELP, given, grid_option, json_option, penalty_option
from .printing import print_json, show

dpi_option = click.option("--dpi", type=float, help="Dots per inch of a PNG [200].")


@click.command(epilog=GRID_HELP)
@click.argument("files", nargs=-1, required=True)
@click.option("--kind", metavar="K[,K…]", help="What to draw [the first one listed above].")
@grid_option("--a", "The values of a to draw curves for.")
@click.option("--quantity", metavar="Q[,Q…]", help="The quantity to show [input_mse].")
@click.option(
    "--sample", type=int, multiple=True, metavar="K", help="Simulated sample; repeatable [0]."
)
@dpi_option
@click.option("--columns", type=int, metavar="N", help="Panels in each row.")
@click.option("-o", "--output", metavar="FIGURE", help="A .png, .pdf or .svg [FILE's name, .png].")
def plot(files: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Draw result files, side by side if there are several.

    \b
    Kinds for a file from
      sweep:     phase, heatmap, mse, roc, roc-imse, rates, errors, least-r
      scan:      gain, gap, best-a (these three by default), best-lam, at, compare
      simulate:  mse, roc, cv, stability, restarts, lam-c, lam-c-mode, accuracy, time
      fit:       phase, cv, coef, best-line

    \b
    Example:
      replica-scad plot phase.h5 --kind mse --a 3,5,10 -o mse.pdf
    """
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


@click.command(epilog=GRID_HELP)
@click.argument("file")
@click.option("--what", metavar="W", help="The table [the first one listed above].")
@grid_option("--a", "The values of a to export curves for.")
@click.option("-o", "--output", metavar="TABLE", help="A CSV file [standard output].")
def export(file: str, **options: Any) -> None:
    """Write a curve or grid as full-precision CSV.

    \b
    Tables for a file from
      sweep:     grid, at, rs-limit, imse, mse, roc, roc-imse
      scan:      grid
      simulate:  summary, samples, restarts
      fit:       phase, cv, coef, best-line, selected

    \b
    Example:
      replica-scad export phase.h5 --what roc --a 3,10 -o roc.csv
    """
    from replica_scad.storage.export import print_csv

    columns = replica_scad.export(file, **options)
    if options["output"] is None:
        print_csv(columns)


@click.command()
@click.argument("file")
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
        return value
    if len(value) > 8:
        return f"{len(value)} values from {value[0]} to {value[-1]}"
    return ", ".join(map(str, value))


COMMANDS = [plot, plot_penalty, export, info]
