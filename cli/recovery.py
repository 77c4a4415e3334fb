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


def _refuse_signal(context: click.Context, parameter: click.Parameter, file: str | None) -> None:
    if file:
        raise click.UsageError(
            "recovery takes no signal: that fixes rho0, and exact recovery turns on its smallest "
            "values, which the theory's mixture blurs. Use plan or sweep with --noise 0"
        )


@click.command(epilog=GRID_HELP)
@grid_option("--rho0", "Shares of non-zeros in the signal.", required=True)
@grid_option("--a", "Values of a, beside the best one [none].")
@penalty_option
@prior_option
@design_option
# These two are here only to say why they cannot be used.
@click.option("--ridge", type=float, hidden=True)
@click.option("--signal", hidden=True, is_eager=True, expose_value=False, callback=_refuse_signal)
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

    It gives the least alpha = M/N at which the annealed path stays stable, at each a and at the
    best, beside what LASSO and Bayes-optimal message passing need.

    \b
    Example:
      replica-scad recovery --rho0 0.02:0.8:40 --a 3.7
      replica-scad recovery --rho0 0.2 --a 3.7 --n 400 --samples 20 -o fits.h5
    """
    show(replica_scad.recovery(progress=True, **given(options)), as_json, options["output"])


COMMANDS = [recovery]
