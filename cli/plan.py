"""The plan command."""

from typing import Any

import click

import replica_scad

from .model import model_options, pop_model_settings
from .options import given, json_option
from .printing import show


@click.command()
@model_options(best=True)
@click.option("--nmse", type=float, help="Target: the most squared error over the signal's square.")
@click.option("--input-mse", type=float, help="Target: the most input MSE.")
@click.option("--tp", type=float, help="Target, with --fdr: the least true positive rate.")
@click.option("--fdr", type=float, help="Target, with --tp: the most false discovery rate.")
@click.option("--a", type=float, help="A fixed a [tuned].")
@click.option("--n", type=int, metavar="N", help="Unknowns, to count measurements or non-zeros.")
@click.option("--samples", type=int, metavar="S", help="Fit S instances of size N at the answer.")
@click.option("--seed", type=int, metavar="K", help="Seed of those instances [0].")
@click.option("--jobs", type=int, metavar="N", help="Workers for them [all cores, when that pays].")
@json_option
def plan(as_json: bool, **options: Any) -> None:
    """Find the measurements, sparsity or SNR that a target needs.

    Leave out one of --alpha, --rho0 and the noise: that is what it finds.

    \b
    Example:
      replica-scad plan --rho0 0.1 --snr 20 --nmse 0.01 --n 2000
      replica-scad plan --alpha 0.5 --rho0 0.1 --tp 0.9 --fdr 0.1
    """
    model = pop_model_settings(options, whole=False)
    show(replica_scad.plan(progress=True, **model, **given(options)), as_json)


COMMANDS = [plan]
