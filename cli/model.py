"""The options that make up a model."""

import re
from typing import Any

import click

import replica_scad
from replica_scad import quantities

from .options import Decorator, design_option, given, option, penalty_option, prior_option, together
from .table_options import pop_array, table_options

AXES = quantities.AXES[1:]  # a is no part of a model


def model_options(grids: bool = False, best: bool = False) -> Decorator:
    """The options that make up a model.

    With `grids`, each of `AXES` is text that may be a GRID. With `best`, --ridge is one number or
    that word.
    """
    value, kind = ("GRID", str) if grids else ("FLOAT", float)
    ridge = "G|best" if best else "GRID|best" if grids else "FLOAT"
    return together(
        option(f"--alpha {value}", "Measurements for each unknown, M/N.", kind),
        option(f"--rho0 {value}", "Share of non-zeros in the signal.", kind),
        option(f"--noise {value}", "Variance of the noise, or 0.", kind),
        option(f"--snr {value}", "In place of --noise: SNR of one measurement, in dB.", kind),
        option("--signal-var FLOAT", "Mean square of a non-zero [1/rho0].", float),
        prior_option,
        option("--signal FILE", "Your own signal, in place of --rho0, --prior and --signal-var."),
        penalty_option,
        option(
            f"--ridge {ridge}", "G, which adds G x^2/2 to the penalty [0].", str if best else kind
        ),
        design_option,
        option(
            "--matrix FILE",
            "Your own matrix, in place of --alpha and --design: any table that fit reads.",
        ),
        option(
            "--raw-noise FLOAT",
            "In place of --noise: its variance in measurements by --matrix as it is given.",
            float,
        ),
        option(
            "--real-signal", "Take a complex --matrix, each row of which counts as two real ones."
        ),
        option("--standardize", "Centre each column of --matrix and give it norm 1, as fit does."),
        option(
            "--drop COLUMN...",
            "A column of --matrix, or else of --signal, to leave out; repeatable.",
        ),
        table_options,
    )


def _names(options: Decorator) -> list[str]:
    return [str(each.name) for each in click.command()(options(lambda: None)).params]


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
    for name, others in _SETS.items():
        if name in settings and (both := [_flag(x) for x in others if x in settings]):
            raise click.UsageError(f"{_flag(name)} sets {both[0][2:]}: leave out {both[0]}")
    for ways in _NEEDED:
        if whole and settings.keys().isdisjoint(ways):
            raise click.UsageError(f"Missing option '--{ways[0]}' (or give --{ways[1]}).")
    files = [name for name in ("matrix", "signal") if name in settings]
    for name in ("raw_noise", "real_signal", "standardize"):
        if name in settings and "matrix" not in files:
            raise click.UsageError(f"{_flag(name)} applies only to --matrix")
    for name in _READING:
        if name in settings and not files:
            raise click.UsageError(f"--{name} applies only to --matrix or --signal")
    for name in files:  # the options for reading describe the first of the two
        settings[name] = pop_array(settings[name], settings)
    return settings


def pop_model(options: dict[str, Any]) -> "replica_scad.Model":
    """Take the model out of `options`, but leave each of `AXES` that is a list, a range or `best`.

    The model has the first number of such a text, and no ridge for `best`.
    """
    settings = pop_model_settings(options)
    for name in AXES:
        if re.search("[,:]|^best$", text := str(settings.get(name))):
            options[name], settings[name] = text, re.split("[,:]", text)[0]
    if settings.get("ridge") == "best":
        del settings["ridge"]
    if "matrix" in settings:
        return replica_scad.Model.from_matrix(**settings)
    if "signal" in settings:
        return replica_scad.Model.from_signal(**settings)
    return replica_scad.Model(**settings)
