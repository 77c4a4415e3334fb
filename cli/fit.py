"""Commands for a user's own data: fit and predict."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

import replica_scad

from .options import (
    GRID_HELP,
    choice_option,
    given,
    grid_option,
    json_option,
    penalty_option,
    result_options,
    together,
)
from .printing import print_json, show
from .table_options import pop_table, read_response, row_names, row_options, table_options


def _columns(name: str, text: str) -> Any:
    return click.option(name, multiple=True, metavar="COLUMN", help=f"{text}; repeatable.")


_column_options = together(
    click.option("--target", required=True, metavar="COLUMN", help="The column to predict."),
    click.option("--response", metavar="TABLE", help="A second table, which holds the target."),
    click.option("--response-sheet", metavar="NAME", help="Its sheet, if it is an xlsx file."),
    click.option("--weights", metavar="COLUMN", help="The column with a weight for each row."),
    _columns("--drop", "A column to leave out"),
    _columns("--keep", "A column to have in every model, unpenalised"),
    _columns("--category", "A column to turn into indicators, even if it holds numbers"),
    choice_option(
        "--missing",
        ("refuse", "drop", "mean"),
        "For a missing number: stop, leave out its row, or fill in its column's mean [refuse].",
    ),
)
_choice_options = together(
    choice_option(
        "--cv",
        ("approx", "self-averaging", "loo"),
        "Choose by the formula approx or, for LASSO, self-averaging; or by literal CV at every "
        "point, with loo or a number of folds [approx].",
        metavar="approx|self-averaging|loo|K",
    ),
    choice_option("--instability", ("auto", "paper"), "Our rule, or the published one [auto]."),
    choice_option(
        "--select",
        ("min", "1se"),
        "The least error, or the sparsest model within one standard error of it [min].",
    ),
    click.option(
        "--confirm/--no-confirm", default=True, help="Check the choice by literal CV [yes]."
    ),
    click.option(
        "--nested",
        type=int,
        metavar="K",
        help="Repeat the whole choice in K outer folds, for an error that it does not flatter.",
    ),
)


@click.command(epilog=GRID_HELP)
@click.argument("table")
@_column_options
@row_options
@penalty_option
@grid_option("--a", "The values of a [a scan up to 1000].")
@grid_option("--lam", "The values of λ [from the largest useful one down, while that pays].")
@grid_option("--ridge", "Values of G to choose among; G adds G x²/2 to the penalty [0].")
@click.option("--quick", is_flag=True, help="Solve only what the choice of a model needs.")
@click.option("--intercept/--no-intercept", default=True, help="Fit an intercept [yes].")
@click.option("--standardize/--no-standardize", default=True, help="Scale columns to norm 1 [yes].")
@_choice_options
@choice_option("--order", ("cyclic", "random"), "The order of the coordinates [cyclic].")
@click.option("--seed", type=int, metavar="K", help="For random folds and orders [0].")
@click.option("--max-iter", type=int, metavar="N", help="The most steps at one λ [100000].")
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
    _spare(options["output"], table, response)
    reading, sheet = dict(options), options.pop("response_sheet")
    if sheet is not None and response is None:
        raise click.UsageError("--response-sheet applies only to --response")
    X = pop_table(table, options)
    y = options["target"] if response is None else read_response(response, sheet, reading)
    options["cv"] = click.INT(cv) if cv and cv.isdecimal() else cv
    with _notes_shown():
        result = replica_scad.fit(X, y, progress=True, **given(options))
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
        _spare(output, table, file)
    rows = pop_table(table, options)
    columns = row_names(rows, result)
    with _notes_shown():
        columns["prediction"] = result.predict(rows)
    if output is not None:
        write_csv(columns, output)
    if as_json:
        print_json(columns)
    elif output is None:
        print_csv(columns)


def _spare(output: str, *inputs: str | None) -> None:
    for path in filter(None, inputs):
        if os.path.exists(output) and os.path.exists(path) and os.path.samefile(output, path):
            raise replica_scad.InputError(f"{output} is a file to read: choose another output")


@contextmanager
def _notes_shown() -> Iterator[None]:
    """Print what the library says it did to a table as notes, whatever filters Python was given."""
    with warnings.catch_warnings():
        other = warnings.showwarning

        def show_note(message: Warning | str, category: type[Warning], *rest: Any) -> None:
            if issubclass(category, replica_scad.TableNote):
                click.echo(f"note: {message}", err=True)
            else:
                other(message, category, *rest)

        warnings.showwarning = show_note  # type: ignore[assignment]
        warnings.simplefilter("always", replica_scad.TableNote)
        yield


COMMANDS = [fit, predict]
