"""Declaring options, and those that several commands share.

Their names are the library's keyword arguments. One that is not given is None, so that the
library's default serves.
"""

from collections.abc import Callable, Sequence
from typing import Any

import click

Decorator = Callable[[Any], Any]
GRID_HELP = "A GRID is 0.5, a list 0.1,0.2,0.5, or LOW:HIGH:COUNT (log-spaced, with both ends)."
SNR_GRID_HELP = f"{GRID_HELP} A range of --snr is evenly spaced in dB."
_PATH = click.Path(readable=False)  # a shell completes it, and the library checks it


def option(
    usage: str, text: str, kind: Any = None, choices: Sequence[str] = (), **more: Any
) -> Decorator:
    """An option as the help shows it: "--rsb", "--title/--no-title", "-o --output FILE", "--n N".

    "--drop COLUMN..." can be repeated. A shell completes paths, and the lower-case words of
    "--order cyclic|random" or else the `choices`. The library checks the value, so that a slip
    gets the same hint there as here. `more` goes to `click.option`.
    """
    *flags, value = usage.removesuffix("...").split()
    if value.startswith("--"):
        return click.option(*flags, value, is_flag=True, default=None, help=text, **more)
    if usage.endswith("..."):
        more |= {"multiple": True, "callback": lambda context, option, values: values or None}
    if words := choices or [word for word in value.split("|") if word[0].islower()]:
        more["shell_complete"] = lambda context, option, typed: _completions(words, typed)
    if value in ("FILE", "TABLE", "FIGURE", "FOLDER"):
        kind = _PATH
    return click.option(*flags, metavar=value, type=kind, help=text, **more)


def _completions(choices: Sequence[str], typed: str) -> list[str]:
    done, comma, last = typed.rpartition(",")
    words = (choice.partition(":") for choice in choices)  # geometric:K, up to its number
    return [done + comma + word + colon for word, colon, _ in words if word.startswith(last)]


def path_argument(name: str, **more: Any) -> Decorator:
    """An argument that names a file."""
    return click.argument(name, type=_PATH, **more)


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, listed in this order."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were set."""
    return {name: value for name, value in options.items() if value is not None}


def result_options(default: str) -> Decorator:
    """Where a computing command puts its result, and how it runs."""
    return together(
        option("-o --output FILE", f"Result file [{default}].", default=default),
        option("--force", "Replace a file that holds something else."),
        jobs_option,
        json_option,
    )


jobs_option = option("--jobs N", "Workers [all cores, when that pays].", int)
json_option = click.option("--json", "as_json", is_flag=True, help="Print strict JSON alone.")
scheduler_option = option("--scheduler ADDRESS", "Run on this dask.distributed cluster.")
csv_option = option("-o --output TABLE", "A CSV file [standard output].")
penalty_option = option(
    "--penalty scad|mcp|lasso|KNOTS",
    "The penalty, or your own by knots t:g, such as 0:1,0.3:1,1:0 [scad].",
)
prior_option = option(
    "--prior PRIOR",
    "Distribution of the non-zeros: gauss, sign, constant, laplace, student:NU, or weight/mean/"
    "variance of each Gaussian, as in mixture:0.8/0/1,0.2/3/0 [gauss].",
    choices=("gauss", "sign", "constant", "laplace", "student:", "mixture:"),
)
design_option = option(
    "--design gauss|orthogonal|geometric:K",
    "Kind of matrix, or a list of singular values; K is the condition number [gauss].",
)
