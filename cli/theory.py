"""Commands of the theory: solve, sweep, plan and scan."""

from typing import Any

import click

import replica_scad

from .model import model_options, pop_model, pop_model_settings
from .options import (
    GRID_HELP,
    SNR_GRID_HELP,
    given,
    jobs_option,
    json_option,
    option,
    result_options,
    scheduler_option,
    together,
)
from .printing import compute, print_json

_method_options = together(
    option("--method newton|damped", "damped is the plain iteration [newton]."),
    option("--damping D", "Share of each new iterate [0.3].", float),
    option("--rsb", "Add the 1RSB ground state at the unstable points."),
)


@click.command(epilog=GRID_HELP)
@model_options()
@option("--lam GRID", "Values of lambda.", required=True)
@option("--a GRID", "Values of a; LASSO takes none.")
@_method_options
@jobs_option
@json_option
def solve(as_json: bool, **options: Any) -> None:
    """Solve the equations at the given points: each lam for the first a, then for the next.

    Of more than four points it prints the leading quantities, and --json has them all.

    \b
    Example:
      replica-scad solve --alpha 0.5 --rho0 0.2 --noise 0.1 --lam 0.3,1 --a 10
    """
    from replica_scad.reports import phase, points

    model = pop_model(options)
    solved = replica_scad.solve(model, progress=True, **given(options))
    if as_json:
        print_json(points.records(solved))
    else:
        click.echo("\n".join([*points.describe(solved), *phase.matrix_lines(model)]))


@click.command(epilog=SNR_GRID_HELP)
@model_options(grids=True)
@option("--lam GRID", "Values of lambda [200 that frame the features].")
@option("--a GRID", "Values of a [100 that frame the features].")
@_method_options
@result_options("phase.h5")
@scheduler_option
def sweep(**options: Any) -> None:
    """Compute the phase diagram, with its lines and its optimum.

    Its axes are lam and a. At a single a, or for LASSO, one of --alpha, --rho0, --noise, --snr and
    --ridge can be a GRID instead. --ridge best tunes the ridge with lam and a.

    \b
    Examples:
      replica-scad sweep --alpha 0.5 --rho0 0.2 --noise 0.1
      replica-scad sweep --alpha 0.2:2:60 --rho0 0.2 --snr 20 --a 3.7
    """
    model = pop_model(options)
    compute(replica_scad.sweep, model, **options)


@click.command()
@model_options(best=True)
@option("--nmse FLOAT", "Target: the most squared error over the signal's square.", float)
@option("--input-mse FLOAT", "Target: the most input MSE.", float)
@option("--tp FLOAT", "Target, with --fdr: the least true positive rate.", float)
@option("--fdr FLOAT", "Target, with --tp: the most false discovery rate.", float)
@option("--a FLOAT", "A fixed a [tuned].", float)
@option("--n N", "Unknowns, to count measurements or non-zeros.", int)
@option("--samples S", "Fit S instances of size N at the answer.", int)
@option("--seed K", "Seed of those instances [0].", int)
@option("--jobs N", "Workers for them [all cores, when that pays].", int)
@json_option
def plan(**options: Any) -> None:
    """Find the measurements, sparsity or SNR that a target needs.

    Leave out one of --alpha, --rho0 and the noise: that is what it finds.

    \b
    Example:
      replica-scad plan --rho0 0.1 --snr 20 --nmse 0.01 --n 2000
      replica-scad plan --alpha 0.5 --rho0 0.1 --tp 0.9 --fdr 0.1
    """
    model = pop_model_settings(options, whole=False)
    compute(replica_scad.plan, **model, **options)


@click.command(epilog=SNR_GRID_HELP)
@model_options(grids=True, best=True)
@result_options("scan.h5")
@scheduler_option
def scan(**options: Any) -> None:
    """Find the optimum, the best LASSO and the Bayes floor over a grid of models.

    Between the models it also finds the boundary at which the gain over LASSO falls to 1%.

    \b
    Example:
      replica-scad scan --alpha 0.1:2:30 --rho0 0.02:0.8:30 --noise 0.1
    """
    models = pop_model_settings(options)
    compute(replica_scad.scan, **models, **options)
