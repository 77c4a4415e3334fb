"""Commands of the theory: solve and sweep."""

from typing import Any

import click

import replica_scad

from .model import model_options, pop_model, pop_varied_model
from .options import (
    GRID_HELP,
    SNR_GRID_HELP,
    choice_option,
    given,
    grid_option,
    json_option,
    result_options,
    scheduler_option,
    together,
)
from .printing import print_json, show

method_options = together(
    choice_option("--method", ("newton", "damped"), "damped is the plain iteration [newton]."),
    click.option("--damping", type=float, metavar="D", help="Share of each new iterate [0.3]."),
    click.option("--rsb", is_flag=True, help="Add the 1RSB ground state at the unstable points."),
)


@click.command(epilog=GRID_HELP)
@model_options()
@grid_option("--lam", "Values of lambda.", required=True)
@grid_option("--a", "Values of a; LASSO takes none.")
@method_options
@click.option("--jobs", type=int, metavar="N", help="Workers [all cores, when that pays].")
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
@grid_option("--lam", "Values of lambda [200 that frame the features].")
@grid_option("--a", "Values of a [100 that frame the features].")
@method_options
@result_options("phase.h5")
@scheduler_option
def sweep(as_json: bool, **options: Any) -> None:
    """Compute the phase diagram, with its lines and its optimum.

    Its axes are lam and a. At a single a, or for LASSO, one of --alpha, --rho0, --noise, --snr and
    --ridge can be a GRID instead. --ridge best tunes the ridge with lam and a.

    \b
    Examples:
      replica-scad sweep --alpha 0.5 --rho0 0.2 --noise 0.1
      replica-scad sweep --alpha 0.2:2:60 --rho0 0.2 --snr 20 --a 3.7
    """
    model, varied = pop_varied_model(options)
    diagram = replica_scad.sweep(model, progress=True, **given(options | varied))
    show(diagram, as_json, options["output"])


COMMANDS = [solve, sweep]
