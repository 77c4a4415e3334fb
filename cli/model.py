"""The options that make up a model."""

from typing import Any

import click

import replica_scad

from .options import Decorator, design_option, given, penalty_option, prior_option, together
from .table_options import pop_table, table_options

_READING = [option.name for option in click.command()(table_options(lambda: None)).params]


def model_options(required: bool = True, grids: bool = False) -> Decorator:
    """The options that make up a model; with `grids`, its three numbers are each a GRID."""
    kind: dict[str, Any] = {"metavar": "GRID"} if grids else {"type": float}
    return together(
        click.option("--alpha", help="Measurements for each unknown, M/N.", **kind),
        click.option("--rho0", required=required, help="Share of non-zeros in the signal.", **kind),
        click.option("--noise", required=required, help="Variance of the noise, or 0.", **kind),
        click.option("--signal-var", type=float, help="Mean square of a non-zero [1/rho0]."),
        prior_option,
        penalty_option,
        design_option,
        click.option(
            "--matrix",
            type=click.Path(),
            metavar="FILE",
            help="Your own matrix, in place of --alpha and --design: any table that fit reads.",
        ),
        click.option(
            "--standardize",
            is_flag=True,
            default=None,
            help="Centre each column of --matrix and give it norm 1, as fit does.",
        ),
        click.option(
            "--drop",
            multiple=True,
            metavar="COLUMN",
            help="A column of --matrix to leave out, such as a response; repeatable.",
        ),
        table_options,
    )


MODEL_NAMES = (
    *("alpha", "rho0", "noise", "signal_var", "prior", "penalty"),
    *("design", "matrix", "standardize"),
)


def pop_model_settings(options: dict[str, Any]) -> dict[str, Any]:
    """Take the model's options out of `options`: those that were set, with the matrix read."""
    settings = given({name: options.pop(name) for name in MODEL_NAMES})
    if not settings.get("standardize"):
        settings.pop("standardize", None)
    for name in ("rho0", "noise"):
        if name not in settings:
            raise click.UsageError(f"Missing option '--{name}'.")
    if "matrix" in settings:
        for name in ("alpha", "design"):
            if name in settings:
                raise click.UsageError(f"--matrix sets alpha and the design: leave out --{name}")
        settings["matrix"] = pop_table(settings["matrix"], options).matrix(options.pop("drop"))
        return settings
    reading = {name: options.pop(str(name)) for name in (*_READING, "drop")}
    for option, value in (reading | {"standardize": settings.get("standardize")}).items():
        if value or (option == "header" and value is not None):
            raise click.UsageError(f"--{option} applies only to --matrix")
    if "alpha" not in settings:
        raise click.UsageError("Missing option '--alpha' (or give --matrix).")
    return settings


def pop_model(options: dict[str, Any]) -> Any:
    """Take the model's options out of `options`, as a Model."""
    settings = pop_model_settings(options)
    make = replica_scad.Model.from_matrix if "matrix" in settings else replica_scad.Model
    return make(**settings)
