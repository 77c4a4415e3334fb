"""The scan command."""

from typing import Any

import click

import replica_scad

from .model import model_options, pop_model_settings
from .options import (
    SNR_GRID_HELP,
    given,
    result_options,
    scheduler_option,
)
from .printing import show


@click.command(epilog=SNR_GRID_HELP)
@model_options(grids=True, best=True)
@result_options("scan.h5")
@scheduler_option
def scan(as_json: bool, **options: Any) -> None:
    """Find the optimum, the best LASSO and the Bayes floor over a grid of models.

    Between the models it also finds the boundary at which the gain over LASSO falls to 1%.

    \b
    Example:
      replica-scad scan --alpha 0.1:2:30 --rho0 0.02:0.8:30 --noise 0.1
    """
    models = pop_model_settings(options)
    show(replica_scad.scan(progress=True, **models, **given(options)), as_json, options["output"])


COMMANDS = [scan]
