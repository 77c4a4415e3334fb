"""Results in words. Each kind of result has a module here, with `describe(result) -> lines`."""

import math
import textwrap
from collections.abc import Sequence

WIDTH = 100  # columns of a summary


def wrapped(*sentences: str) -> list[str]:
    """Each sentence on lines of its own, which fit the width."""
    return [
        line for text in sentences for line in textwrap.wrap(text, WIDTH, break_on_hyphens=False)
    ]


def capital(text: str) -> str:
    """`text` with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def aligned(rows: Sequence[Sequence[object]], digits: int = 6) -> list[str]:
    """Rows of cells as left-aligned columns of text."""
    cells = [[_cell(value, digits) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _cell(value: object, digits: int) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    return "-" if value is None else str(value)
