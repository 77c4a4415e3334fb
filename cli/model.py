"""The options that make up a model."""

import re
from typing import Any

import click

import replica_scad

from .options import Decorator, design_option, given, penalty_option, prior_option, together
from .table_options import pop_array, table_options


def model_options(grids: bool = False, best: bool = False) -> Decorator:
    """The options that make up a model.

    With `grids`, each of `AXES` is text that may be a GRID. With `best`, --ridge is one number or
    that word.
    """
    kind: dict[str, Any] = {"metavar": "GRID"} if grids else {"type": float}
    ridge = {"metavar": "G|best" if best else "GRID|best"} if best or grids else {"type": float}
    return together(
        click.option("--alpha", help="Measurements for each unknown, M/N.", **kind),
        click.option("--rho0", help="Share of non-zeros in the signal.", **kind),
        click.option("--noise", help="Variance of the noise, or 0.", **kind),
        click.option("--snr", help="In place of --noise: SNR of one measurement, in dB.", **kind),
        click.option("--signal-var", type=float, help="Mean square of a non-zero [1/rho0]."),
        prior_option,
        click.option(
            "--signal",
            type=click.Path(),
            metavar="FILE",
            help="Your own signal, in place of --rho0, --prior and --signal-var.",
        ),
        penalty_option,
        click.option("--ridge", help="G, which adds G x^2/2 to the penalty [0].", **ridge),
        design_option,
        click.option(
            "--matrix",
            type=click.Path(),
            metavar="FILE",
            help="Your own matrix, in place of --alpha and --design: any table that fit reads.",
        ),
        click.option(
            "--raw-noise",
            type=float,
            help="In place of --noise: its variance in measurements by --matrix as it is given.",
        ),
        click.option(
            "--real-signal",
            is_flag=True,
            default=None,
            help="Take a complex --matrix, each row of which counts as two real ones.",
        ),
        click.option(
            "--standardize",
            is_flag=True,
            default=None,
            help="Centre each column of --matrix and give it norm 1, as fit does.",
        ),
        click.option(
            "--drop",
            multiple=True,
            metavar="COLUMN",
            help="A column of --matrix, or else of --signal, to leave out; repeatable.",
        ),
        table_options,
    )


def _names(options: Decorator) -> list[str]:
    return [str(option.name) for option in click.command()(options(lambda: None)).params]


AXES = ("alpha", "rho0", "noise", "snr", "ridge")
MODEL_NAMES, _READING = _names(model_options()), [*_names(table_options), "drop"]
# Options that set others, and those that the model cannot do without.
_SETS = {"matrix": ("alpha", "design"), "signal": ("rho0", "prior", "signal_var")}
_SETS |= {"noise": ("snr", "raw_noise"), "snr": ("raw_noise",)}
_NEEDED = [("alpha", "matrix"), ("rho0", "signal"), ("noise", "snr", "raw_noise")]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def pop_model_settings(options: dict[str, Any], whole: bool = True) -> dict[str, Any]:
    """Take the model's options out of `options`: those that were set, with their files read.

    Unless the model must be `whole`, alpha, rho0 and the noise may be left out.
    """
    settings = given({name: options.pop(name) for name in MODEL_NAMES})
    settings = {k: x for k, x in settings.items() if k == "header" or not (x is False or x == ())}
    for name, others in _SETS.items():
        if name in settings and (both := [_flag(x) for x in others if x in settings]):
            raise click.UsageError(f"{_flag(name)} sets {both[0][2:]}: leave out {both[0]}")
    for ways in _NEEDED:
        if whole and settings.keys().isdisjoint(ways):
            raise click.UsageError(f"Missing option '--{ways[0]}' (or give --{ways[1]}).")
    if "matrix" not in settings:
        unused = ["raw_noise", "real_signal", "standardize", *_READING * ("signal" not in settings)]
        for name in filter(settings.__contains__, unused):
            files = "--matrix or --signal" if name in _READING else "--matrix"
            raise click.UsageError(f"{_flag(name)} applies only to {files}")
    # The options for reading describe the first of the two files.
    for name in filter(settings.__contains__, ("matrix", "signal")):
        settings[name] = pop_array(settings[name], settings)
    return settings


def _model(settings: dict[str, Any]) -> Any:
    model = replica_scad.Model
    makers: dict[str, Any] = {"matrix": model.from_matrix, "signal": model.from_signal}
    return next((makers[name] for name in makers if name in settings), model)(**settings)


def pop_model(options: dict[str, Any]) -> Any:
    """Take the model's options out of `options`, as a Model."""
    return _model(pop_model_settings(options))


def pop_varied_model(options: dict[str, Any]) -> tuple[Any, dict[str, str]]:
    """The Model, and the text of each of `AXES` that is a list, a range or `best`.

    The model has the first number of such a text, and no ridge for `best`.
    """
    settings = pop_model_settings(options)
    texts = {name: settings[name] for name in AXES if name in settings}
    varied = {name: text for name, text in texts.items() if re.search("[,:]|^best$", text)}
    settings |= {name: re.split("[,:]", text)[0] for name, text in varied.items()}
    if settings.get("ridge") == "best":
        del settings["ridge"]
    return _model(settings), varied
