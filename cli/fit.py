"""Commands for a user's own data: fit and predict."""

from typing import Any

import click

import replica_scad

from .options import (
    GRID_HELP,
    csv_option,
    given,
    json_option,
    option,
    path_argument,
    penalty_option,
    result_options,
)
from .printing import print_json, show, spare
from .table_options import pop_table, read_response, row_names, row_options, table_options


@click.command(epilog=GRID_HELP)
@path_argument("table")
@option("--target COLUMN", "The column to predict.", required=True)
@option("--response TABLE", "A second table, which holds the target.")
@option("--response-sheet NAME", "Its sheet, if it is an xlsx file.")
@option("--weights COLUMN", "The column with a weight for each row.")
@option("--drop COLUMN...", "A column to leave out; repeatable.")
@option("--keep COLUMN...", "A column to have in every model, unpenalised; repeatable.")
@option(
    "--category COLUMN...",
    "A column to turn into indicators, even if it holds numbers; repeatable.",
)
@option(
    "--missing refuse|drop|mean",
    "For a missing number: stop, leave out its row, or fill in its column's mean [refuse].",
)
@row_options
@penalty_option
@option("--a GRID", "The values of a [a scan up to 1000].")
@option("--lam GRID", "The values of λ [from the largest useful one down, while that pays].")
@option("--ridge GRID", "Values of G to choose among; G adds G x²/2 to the penalty [0].")
@option("--quick", "Solve only what the choice of a model needs.")
@option("--intercept/--no-intercept", "Fit an intercept [yes].")
@option("--standardize/--no-standardize", "Scale columns to norm 1 [yes].")
@option(
    "--cv approx|self-averaging|loo|K",
    "Choose by the formula approx or, for LASSO, self-averaging; or by literal CV at every "
    "point, with loo or a number of folds [approx].",
)
@option("--instability auto|paper", "Our rule, or the published one [auto].")
@option(
    "--select min|1se",
    "The least error, or the sparsest model within one standard error of it [min].",
    choices=("min", "1se"),
)
@option("--confirm/--no-confirm", "Check the choice by literal CV [yes].")
@option(
    "--nested K",
    "Repeat the whole choice in K outer folds, for an error that it does not flatter.",
    int,
)
@option("--order cyclic|random", "The order of the coordinates [cyclic].")
@option("--seed K", "For random folds and orders [0].", int)
@option("--max-iter N", "The most steps at one λ [100000].", int)
@table_options
@result_options("fit.h5")
def fit(table: str, response: str | None, cv: str | None, as_json: bool, **options: Any) -> None:
    """Fit a table, and choose a sparse model by cross-validation.

    TABLE is a CSV, TSV, xlsx, npz or MATLAB file with one row for each observation. A column of
    repeated words becomes indicators, and free text and rows without a target are left out.

    \b
    Examples:
      replica-scad fit spectra.csv --target octane --select 1se
      replica-scad fit scans.csv --target sugar --group sample --ridge 0,0.02,0.2 --quick
      replica-scad fit houses.csv --target price --missing mean --keep area
      replica-scad fit genes.tsv.gz --transpose --response mice.csv --target weight --nested 10
    """
    spare(options["output"], table, response)
    reading, sheet = dict(options), options.pop("response_sheet")
    if sheet is not None and response is None:
        raise click.UsageError("--response-sheet applies only to --response")
    X = pop_table(table, options)
    y = options["target"] if response is None else read_response(response, sheet, reading)
    options["cv"] = click.INT(cv) if cv and cv.isdecimal() else cv
    result = replica_scad.fit(X, y, progress=True, **given(options))
    if result.selected is None:
        click.echo("warning: no point is stable, so no model was chosen", err=True)
    show(result, as_json, options["output"])


@click.command()
@path_argument("file")
@path_argument("table")
@table_options
@csv_option
@json_option
def predict(file: str, table: str, output: str | None, as_json: bool, **options: Any) -> None:
    """Predict each row of a table with the model that `fit` chose.

    Columns are matched by name, and only those in the model need be present. Categories and
    missing numbers are treated as in the fit.

    \b
    Example:
      replica-scad predict fit.h5 new-spectra.csv -o predictions.csv
    """
    from replica_scad.exports import check_table_output, print_csv, write_csv

    result = replica_scad.load(file)
    if result.KIND != "fit":
        raise replica_scad.InputError(f"{file} is a {result.KIND} file: predict needs one from fit")
    if output is not None:
        check_table_output(output)
        spare(output, table, file)
    rows = pop_table(table, options)
    columns = row_names(rows, result)
    columns["prediction"] = result.predict(rows)
    if output is not None:
        write_csv(columns, output)
    if as_json:
        print_json(columns)
    elif output is None:
        print_csv(columns)
