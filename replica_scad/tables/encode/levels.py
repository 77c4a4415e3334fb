"""Recognising the levels of a fitted category in new rows."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from ...common.records import Array
from ...errors import InputError, counted
from ..cells import GAP, any_number, loosely, number, some, spelled
from ..columns import Cells
from ..encoding import Remarks

# Any program may save 2 as 2.0, but only a code is written as 007, 1E5, +3 or with 18 digits.
_QUANTITY = re.compile(r"-?((0|[1-9]\d{0,14})([.,]\d*)?|[.,]\d+|\d(\.\d+)?e[-+]\d\d)")
_LAST_ZERO = re.compile(r"[.,]\d*[1-9]0+$")


def sum_levels(
    cells: Cells, place: int, effects: dict[str, float], by_value: bool, remarks: Remarks
) -> Array:
    """The effect of each row's level.

    `by_value` is for fits of earlier releases, which knew a level such as 038.9 as 38.9.
    """
    values, name = cells.levels(place), cells.names[place]
    if by_value:
        known = {x: spelled(number(x, cells.decimal)) or " ".join(x.split()) for x in {*values}}
        values = [known[value] for value in values]
    times = Counter(values)
    typed = not by_value and cells.spelling(place) is None  # numbers that never had a spelling
    known = _recognised(times, effects, typed, f"{cells.source}: column {name!r}")
    if other := {value: level for value, level in known.items() if level != value}:
        # 7.0 is 7, but among codes 250.10 is not 250.1.
        doubt = any(_LAST_ZERO.search(x) for pair in other.items() for x in pair)
        said = remarks.warnings if doubt and not by_value else remarks.notes
        pairs = some([f"{value!r} as {level!r}" for value, level in other.items()])
        said.append(f"took levels of {name!r} as the fit spelled them: {pairs}")
    if unseen := [value for value in times if value not in known]:
        rows = counted(sum(times[value] for value in unseen), "row")
        remarks.warnings.append(
            f"column {name!r} has {counted(len(unseen), 'unseen level')} in {rows} "
            f"({some([*map(repr, unseen)])}): all its indicators are 0 there"
        )
    effect = {value: effects[known[value]] if value in known else 0.0 for value in times}
    return np.array([effect[value] for value in values])


def _recognised(
    values: Iterable[str], levels: Iterable[str], typed: bool, where: str
) -> dict[str, str]:
    """The fitted level that each value is, perhaps as another program wrote it."""
    alike = defaultdict(list)
    for level in levels:
        alike[_loose(level)].append(level)
    codes = not typed and (_are_codes(levels) or _are_codes({x.removesuffix(".0") for x in values}))
    known = {}
    for value in values:
        loose = _loose(value)
        found, numeric = alike.get(loose, []), isinstance(loose, float)
        if typed and numeric and len(found) > 1:
            raise InputError(
                f"{where} holds the number {value}, which may be any of the levels "
                f"{some([*map(repr, found)])}: give the column as text"
            )
        if value in found:
            known[value] = value
        elif len(found) == 1 and not (numeric and codes):
            known[value] = found[0]
    return known


def _loose(level: str) -> str | float:
    if not math.isnan(value := any_number(level)):
        return value
    return GAP if level.lower() == "none" else loosely(level)  # pandas reads "None" as a gap.


def _are_codes(levels: Iterable[str]) -> bool:
    """Whether the spelling of the numbers among these levels is what tells them apart."""
    numbers = {level: value for level in levels if not math.isnan(value := any_number(level))}
    return len({*numbers.values()}) < len(numbers) or not all(map(_QUANTITY.fullmatch, numbers))
