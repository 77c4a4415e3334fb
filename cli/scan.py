"""The scan command."""

from typing import Any

import click

import replica_scad

from .model import model_options, pop_model_settings
from .options import (
    GRID_HELP,
    given,
    result_options,
    scheduler_option,
)
from .printing import show


@click.command(epilog=GRID_HELP)
@model_options(grids=True)
@result_options("scan.h5")
@scheduler_option
def scan(as_json: bool, **options: Any) -> None:
    """Find the optimum, the best LASSO and the Bayes floor over a grid of models.

    \b
    Example:
      replica-scad scan --alpha 0.1:2:30 --rho0 0.02:0.8:30 --noise 0.1
    """
    models = pop_model_settings(options)
    show(replica_scad.scan(progress=True, **models, **given(options)), as_json, options["output"])


COMMANDS = [scan]
