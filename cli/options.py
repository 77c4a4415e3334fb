"""Options that several commands share. Their names are the library's keyword arguments."""

from collections.abc import Callable
from typing import Any

import click

import replica_scad

Decorator = Callable[[Any], Any]
GRID_HELP = "A GRID is 0.5, a list 0.1,0.2,0.5, or LOW:HIGH:COUNT (log-spaced, with both ends)."


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, listed in this order."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were set, so that the library's defaults serve for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def grid_option(name: str, text: str, required: bool = False) -> Decorator:
    """An option that takes a GRID."""
    return click.option(name, metavar="GRID", required=required, help=text)


def result_options(default: str) -> Decorator:
    """Where a computing command puts its result, and how it runs."""
    return together(
        click.option(
            "-o", "--output", default=default, metavar="FILE", help=f"Result file [{default}]."
        ),
        click.option("--force", is_flag=True, help="Replace a file that holds something else."),
        click.option("--jobs", type=int, metavar="N", help="Workers [all cores, when that pays]."),
        json_option,
    )


def model_options(required: bool = True, grids: bool = False) -> Decorator:
    """The options that make up a model; with `grids`, its three numbers are each a GRID."""
    numbers = {
        "--alpha": "Sampling ratio M/N.",
        "--rho0": "Share of non-zeros in the signal.",
        "--noise": "Variance of the noise.",
    }
    kind: dict[str, Any] = {"metavar": "GRID"} if grids else {"type": float}
    return together(
        *(
            click.option(name, required=required, help=text, **kind)
            for name, text in numbers.items()
        ),
        click.option("--signal-var", type=float, help="Mean square of a non-zero [1/rho0]."),
        click.option("--prior", metavar="NAME", help="gauss, sign or constant [gauss]."),
        penalty_option,
    )


MODEL_NAMES = ("alpha", "rho0", "noise", "signal_var", "prior", "penalty")


def pop_model(options: dict[str, Any]) -> Any:
    """Take the model's options out of `options`, as a Model."""
    return replica_scad.Model(**given({name: options.pop(name) for name in MODEL_NAMES}))


json_option = click.option("--json", "as_json", is_flag=True, help="Print strict JSON alone.")
penalty_option = click.option("--penalty", metavar="NAME", help="scad, mcp or lasso [scad].")
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster."
)
