"""Options that several commands share. Their names are the library's keyword arguments."""

from collections.abc import Callable, Sequence
from typing import Any

import click

Decorator = Callable[[Any], Any]
GRID_HELP = "A GRID is 0.5, a list 0.1,0.2,0.5, or LOW:HIGH:COUNT (log-spaced, with both ends)."
SNR_GRID_HELP = f"{GRID_HELP} A range of --snr is evenly spaced in dB."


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


def choice_option(name: str, choices: Sequence[str], text: str, **more: Any) -> Decorator:
    """An option that lists its choices in the help, and completes them in a shell.

    The library checks the value, so that a slip gets the same hint there as here.
    """

    def complete(context: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
        done, comma, last = typed.rpartition(",")
        # A choice such as geometric:K completes up to its number.
        words = (choice.partition(":") for choice in choices)
        return [done + comma + word + colon for word, colon, _ in words if word.startswith(last)]

    more.setdefault("metavar", "|".join(choices))
    return click.option(name, help=text, shell_complete=complete, **more)


json_option = click.option("--json", "as_json", is_flag=True, help="Print strict JSON alone.")
penalty_option = choice_option(
    "--penalty",
    ("scad", "mcp", "lasso"),
    "The penalty, or your own by knots t:g, such as 0:1,0.3:1,1:0 [scad].",
    metavar="scad|mcp|lasso|KNOTS",
)
prior_option = choice_option(
    "--prior",
    ("gauss", "sign", "constant", "laplace", "student:NU", "mixture:W/MEAN/VAR,..."),
    "Distribution of the non-zeros: gauss, sign, constant, laplace, student:NU, or weight/mean/"
    "variance of each Gaussian, as in mixture:0.8/0/1,0.2/3/0 [gauss].",
    metavar="PRIOR",
)
design_option = choice_option(
    "--design",
    ("gauss", "orthogonal", "geometric:K"),
    "Kind of matrix, or a list of singular values; K is the condition number [gauss].",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster."
)
