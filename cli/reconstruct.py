"""The reconstruct command."""

from typing import Any

import click

import replica_scad

from .options import given, json_option, option, path_argument
from .printing import show, spare
from .table_options import pop_array, table_options


@click.command()
@path_argument("sweep")
@path_argument("y")
@option("--lam FLOAT", "Lambda, for the scaled matrix [the best at this a].", float)
@option("--a FLOAT", "The a to fit at, which may be inf [the optimum's].", float)
@option("--level FLOAT", "The share that the intervals cover [0.95].", float)
@option("--drop COLUMN...", "Leave out of Y; repeatable.")
@table_options
@option("-o --output FILE", "A .csv, or a .png, .pdf, .svg or .eps.")
@json_option
def reconstruct(sweep: str, y: str, output: str | None, as_json: bool, **options: Any) -> None:
    """Find the signal behind your measurements, with error bars.

    SWEEP is the file of a sweep with --matrix. Y has a value for each row of that matrix, in its
    own units, and may hold several measurements, one in each column.

    \b
    Example:
      replica-scad sweep --matrix sensor.npy --rho0 0.1 --raw-noise 0.25 -o sensor.h5
      replica-scad reconstruct sensor.h5 y.npy -o x.csv
    """
    diagram, values = replica_scad.load(sweep), pop_array(y, options)
    spare(output, y)
    show(replica_scad.reconstruct(diagram, values, output=output, **given(options)), as_json)
    if not as_json:
        click.echo(f"\nWrote {output}" if output else "\nKeep the signal with -o x.csv or -o x.png")
