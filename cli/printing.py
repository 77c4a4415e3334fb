"""What commands print: a result's own summary, or strict JSON."""

import json
import math
from typing import Any

import click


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
