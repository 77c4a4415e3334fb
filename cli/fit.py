"""Commands for a user's own data: fit and predict."""

import os
import sys
from typing import Any

import click

import replica_scad

from .options import GRID_HELP, given, grid_option, json_option, penalty_option, result_options
from .printing import print_json, show
from .table_options import pop_table, table_options


def _spare(table: str, output: str) -> None:
    if os.path.exists(output) and os.path.exists(table) and os.path.samefile(output, table):
        raise replica_scad.InputError(f"{output} is the table to read: choose another output")


@click.command(epilog=GRID_HELP)
@click.argument("table")
@click.option("--target", required=True, metavar="NAME", help="The column to predict.")
@click.option("--drop", multiple=True, metavar="NAME", help="A column to leave out; repeatable.")
@penalty_option
@grid_option("--a", "The values of a [a scan up to 1000].")
@grid_option("--lam", "The values of λ [100 steps down to 1% of the largest useful one].")
@click.option("--intercept/--no-intercept", default=True, help="Fit an intercept [yes].")
@click.option("--standardize/--no-standardize", default=True, help="Scale columns to norm 1 [yes].")
@click.option(
    "--cv",
    metavar="METHOD",
    help="Choose by the formula approx or, for LASSO, self-averaging; or by literal CV at every "
    "point, with loo or a number of folds [approx].",
)
@click.option("--instability", metavar="RULE", help="auto, or paper for the published rule [auto].")
@click.option(
    "--select",
    metavar="RULE",
    help="min for the least error, 1se for the sparsest within one standard error of it [min].",
)
@click.option("--confirm/--no-confirm", default=True, help="Check the choice by literal CV [yes].")
@click.option("--order", metavar="ORDER", help="Of the coordinates: cyclic or random [cyclic].")
@click.option("--seed", type=int, metavar="K", help="For random folds and orders [0].")
@click.option("--max-iter", type=int, metavar="N", help="The most steps at one λ [100000].")
@table_options
@result_options("fit.h5")
def fit(table: str, drop: tuple[str, ...], cv: str | None, as_json: bool, **options: Any) -> None:
    """Fit a table, and choose a sparse model by cross-validation.

    TABLE is a CSV, TSV, xlsx, npz or MATLAB file with one row for each observation.

    \b
    Example:
      replica-scad fit spectra.csv --target octane --select 1se
      replica-scad plot fit.h5 --kind cv
    """
    _spare(table, options["output"])
    rows = pop_table(table, options)
    X, y, names = rows.split(options["target"], drop=drop)
    options["target"] = rows.name_of(options["target"])
    del rows  # a whole copy of X
    options["cv"] = int(cv) if cv and cv.isdecimal() else cv
    result = replica_scad.fit(X, y, names=names, progress=True, **given(options))
    if result.selected is None:
        click.echo("warning: no point is stable, so no model was chosen", err=True)
    show(result, as_json, options["output"])


@click.command()
@click.argument("file")
@click.argument("table")
@table_options
@click.option("-o", "--output", metavar="TABLE", help="A CSV file [standard output].")
@json_option
def predict(file: str, table: str, output: str | None, as_json: bool, **options: Any) -> None:
    """Predict each row of a table with the model that `fit` chose.

    Columns are matched by name, and only those in the model need be present.

    \b
    Example:
      replica-scad predict fit.h5 new-spectra.csv -o predictions.csv
    """
    import numpy as np

    from replica_scad.storage.export import check_table_output, csv_blocks, write_csv

    result = replica_scad.load(file)
    if result.KIND != "fit":
        raise replica_scad.InputError(f"{file} is a {result.KIND} file: predict needs one from fit")
    if output is not None:
        check_table_output(output)
        _spare(table, output)
    rows = pop_table(table, options)
    columns = {} if rows.row_labels is None else {"row": np.array(rows.row_labels)}
    columns["prediction"] = result.predict(rows)
    if output is not None:
        write_csv(columns, output)
    if as_json:
        print_json(columns)
    elif output is None:
        sys.stdout.writelines(csv_blocks(columns))


COMMANDS = [fit, predict]
