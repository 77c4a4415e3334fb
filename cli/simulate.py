"""The simulate command."""

from typing import Any

import click

import replica_scad

from .model import AXES, MODEL_NAMES, model_options, pop_varied_model
from .options import (
    GRID_HELP,
    choice_option,
    given,
    grid_option,
    result_options,
    scheduler_option,
)
from .printing import show


@click.command(epilog=GRID_HELP)
@click.argument("file", required=False)
@model_options(grids=True)
@grid_option("--lam", "Values of lambda, or imse for each a's best [12 across the stable region].")
@grid_option("--a", "Values of a [three or four; with no --lam either, the optimum is among them].")
@click.option("--n", metavar="LIST", help="Sizes N [about 700/sqrt(alpha), or that of the matrix].")
@click.option("--samples", metavar="S", help="Instances of each size, or a list of counts [30].")
@click.option("--seed", type=int, metavar="K", help="Seed of all instances [0].")
@click.option(
    "--cv",
    metavar="METHOD",
    help="Add approximate CV and the instability point with approx; "
    "literal CV as well with loo or a number of folds.",
)
@choice_option(
    "--instability",
    ("auto", "paper"),
    "How --cv detects instability: our rule or the paper's [auto].",
)
@click.option("--restarts", type=int, metavar="R", help="Also solve from R random starts [0].")
@click.option(
    "--rsb", is_flag=True, help="Also run beyond the AT line, beside the 1RSB ground state."
)
@click.option("--timing", is_flag=True, help="Store the CPU time of the descent and the formula.")
@click.option("--save-data", metavar="TABLE", help="Write the first instance as CSV, for fit.")
@click.option("--check", is_flag=True, help="Exit with status 1 unless the theory is confirmed.")
@result_options("simulation.h5")
@scheduler_option
def simulate(file: str | None, check: bool, as_json: bool, **options: Any) -> int:
    """Check the theory by coordinate descent on random instances.

    The model comes from the options, or from a FILE that sweep wrote. With a matrix of your own,
    every fit is made on that very matrix, and only signals and noise are drawn. If the FILE
    is a sweep over alpha, rho0, noise, snr or ridge, that option chooses the rows in place of --a.

    \b
    Example:
      replica-scad simulate phase.h5 --check
      replica-scad simulate --matrix sensor.npy --rho0 0.2 --noise 0.1 --check
      replica-scad simulate --alpha 0.5 --rho0 0.2 --noise 0.1 --a 5 --lam 0.5:3:8 --n 100,400
    """
    present = [name for name in MODEL_NAMES if options[name] not in (None, ())]
    if file and (fixed := [name for name in present if name not in AXES]):
        raise click.UsageError(f"{file} sets the model: leave out --{fixed[0].replace('_', '-')}")
    if not file and not present:
        raise click.UsageError("give a phase file, or a model with --alpha, --rho0 and --noise")
    model, varied = (file, {}) if file else pop_varied_model(options)
    for name, text in varied.items():
        raise click.UsageError(
            f"give --{name} {text} to sweep, and simulate the file that it writes"
        )
    own = {name: x for name, x in given(options).items() if name in AXES or name not in MODEL_NAMES}
    result = replica_scad.simulate(model, progress=True, **own)
    show(result, as_json, options["output"])
    return int(check and not result.summary()["verdict"]["agrees"])


COMMANDS = [simulate]
