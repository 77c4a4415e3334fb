"""The simulate command."""

from typing import Any

import click

import replica_scad

from .model import AXES, MODEL_NAMES, model_options, pop_model
from .options import GRID_HELP, option, path_argument, result_options, scheduler_option
from .printing import compute


@click.command(epilog=GRID_HELP)
@path_argument("file", required=False)
@model_options(grids=True)
@option("--lam GRID", "Values of lambda, or imse for each a's best [12 across the stable region].")
@option("--a GRID", "Values of a [three or four; with no --lam either, the optimum is among them].")
@option("--n LIST", "Sizes N [about 700/sqrt(alpha), or that of the matrix].")
@option("--samples S", "Instances of each size, or a list of counts [30].")
@option("--seed K", "Seed of all instances [0].", int)
@option(
    "--cv METHOD",
    "Add approximate CV and the instability point with approx; "
    "literal CV as well with loo or a number of folds.",
)
@option("--instability auto|paper", "How --cv detects instability: our rule or the paper's [auto].")
@option("--restarts R", "Also solve from R random starts [0].", int)
@option("--rsb", "Also run beyond the AT line, beside the 1RSB ground state.")
@option("--timing", "Store the CPU time of the descent and the formula.")
@option("--save-data TABLE", "Write the first instance as CSV, for fit.")
@option("--check", "Exit with status 1 unless the theory is confirmed.")
@result_options("simulation.h5")
@scheduler_option
def simulate(file: str | None, check: bool | None, **options: Any) -> int:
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
    present = [name for name in MODEL_NAMES if options[name] is not None]
    if file and (fixed := [name for name in present if name not in AXES]):
        raise click.UsageError(f"{file} sets the model: leave out --{fixed[0].replace('_', '-')}")
    if not file and not present:
        raise click.UsageError("give a phase file, or a model with --alpha, --rho0 and --noise")
    model = file or pop_model(options)
    if not file and (varied := [f"--{x} {options[x]}" for x in AXES if x in options]):
        raise click.UsageError(f"give {varied[0]} to sweep, and simulate the file that it writes")
    result = compute(replica_scad.simulate, model, **options)
    return 1 if check and not result.summary()["verdict"]["agrees"] else 0
