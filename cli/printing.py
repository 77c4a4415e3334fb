"""Calling the library, and printing what it gives: a result's own summary, or strict JSON."""

import json
import math
import os
from collections.abc import Callable
from typing import Any

import click

from replica_scad.errors import InputError

from .options import given


def compute(function: Callable[..., Any], *args: Any, as_json: bool, **options: Any) -> Any:
    """Call the library with the options that were set and a progress bar, and show the result."""
    result = function(*args, progress=True, **given(options))
    show(result, as_json, options.get("output"))
    return result


def spare(output: str | None, *inputs: str | None) -> None:
    """Refuse an output that is one of the inputs."""
    existing = [path for path in inputs if path and os.path.exists(path)]
    if output and os.path.exists(output) and any(os.path.samefile(output, x) for x in existing):
        raise InputError(f"{output} is a file to read: choose another output")


def show(result: Any, as_json: bool, written: str | None = None) -> None:
    """Print the summary of a result."""
    if as_json:
        print_json(result.summary())
        return
    click.echo(str(result))
    if written:
        click.echo(f"\nWrote {written}. Draw it with: replica-scad plot {written}")
        if result.KIND == "phase" and result.model.matrix is not None:
            click.echo(
                f"Check it on the matrix itself with: replica-scad simulate {written} --check"
            )


def print_json(value: Any) -> None:
    """Print strict JSON: what is not finite becomes null."""
    click.echo(json.dumps(_strict(value), indent=2, allow_nan=False))


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
