"""What commands print. Each kind of result has a module here, with `describe(result) -> lines`."""

import json
import math
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click


def show(result: Any, as_json: bool, written: str | None = None) -> None:
    """Print the summary of a result."""
    if as_json:
        print_json(result.summary())
        return
    click.echo("\n".join(import_module(f"{__name__}.{result.KIND}").describe(result)))
    if written:
        click.echo(f"\nWrote {written}. Draw it with: replica-scad plot {written}")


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


def aligned(rows: Sequence[Sequence[object]], digits: int = 6) -> list[str]:
    """Rows of cells as left-aligned columns of text."""
    cells = [[_cell(value, digits) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _cell(value: object, digits: int) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    return "-" if value is None else str(value)
