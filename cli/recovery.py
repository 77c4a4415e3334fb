"""The recovery command."""

from typing import Any

import click

import replica_scad

from .options import (
    GRID_HELP,
    design_option,
    option,
    penalty_option,
    prior_option,
    result_options,
    scheduler_option,
)
from .printing import compute


def _refuse_signal(context: click.Context, parameter: click.Parameter, file: str | None) -> None:
    if file:
        raise click.UsageError(
            "recovery takes no signal: that fixes rho0, and exact recovery turns on its smallest "
            "values, which the theory's mixture blurs. Use plan or sweep with --noise 0"
        )


@click.command(epilog=GRID_HELP)
@option("--rho0 GRID", "Shares of non-zeros in the signal.", required=True)
@option("--a GRID", "Values of a, beside the best one [none].")
@penalty_option
@prior_option
@design_option
# These two are here only to say why they cannot be used.
@click.option("--ridge", type=float, hidden=True)
@click.option("--signal", hidden=True, is_eager=True, expose_value=False, callback=_refuse_signal)
@option("--n N", "Also measure where fits of N unknowns recover half the time.", int)
@option("--samples S", "Searches of six fits for each point [20].", int)
@option("--seed K", "Seed of all instances [0].", int)
@result_options("recovery.h5")
@scheduler_option
def recovery(**options: Any) -> None:
    """Find how many noiseless measurements recover a signal exactly.

    It gives the least alpha = M/N at which the annealed path stays stable, at each a and at the
    best, beside what LASSO and Bayes-optimal message passing need.

    \b
    Example:
      replica-scad recovery --rho0 0.02:0.8:40 --a 3.7
      replica-scad recovery --rho0 0.2 --a 3.7 --n 400 --samples 20 -o fits.h5
    """
    compute(replica_scad.recovery, **options)
