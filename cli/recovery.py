"""The recovery command."""

from typing import Any

import click

import replica_scad

from .options import (
    GRID_HELP,
    design_option,
    given,
    grid_option,
    penalty_option,
    prior_option,
    result_options,
    scheduler_option,
)
from .printing import show


@click.command(epilog=GRID_HELP)
@grid_option("--rho0", "Shares of non-zeros in the signal.", required=True)
@grid_option("--a", "Values of a, beside the best one [none].")
@penalty_option
@prior_option
@design_option
@click.option(
    "--n",
    type=int,
    metavar="N",
    help="Also measure where fits of N unknowns recover half the time.",
)
@click.option("--samples", type=int, metavar="S", help="Searches of six fits for each point [20].")
@click.option("--seed", type=int, metavar="K", help="Seed of all instances [0].")
@result_options("recovery.h5")
@scheduler_option
def recovery(as_json: bool, **options: Any) -> None:
    """Find how many noiseless measurements recover a signal exactly.

    It gives the least alpha = M/N for annealed SCAD or MCP, at each a and at the best, beside
    those of LASSO and of Bayes-optimal message passing.

    \b
    Example:
      replica-scad recovery --rho0 0.02:0.8:40 --a 3.7
      replica-scad recovery --rho0 0.2 --a 3.7 --n 400 --samples 20 -o fits.h5
    """
    show(replica_scad.recovery(progress=True, **given(options)), as_json, options["output"])


COMMANDS = [recovery]
