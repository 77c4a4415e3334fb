"""Finding a model's columns in new rows, and encoding them as the fitted table was."""

import warnings
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import GAP, loosely, some
from ..columns import Columns
from ..encoding import Encoding, Schema, filled, tell
from ..faults import counted, find_faults, refuse
from ..read.frames import as_floats, columns_table, frame_table, is_frame, labels_of, matrix_table
from ..table import Table

# Warnings point at the caller of Fit.predict, from a function that `weighted_sum` calls.
_CALLER = 4


class Fitted(NamedTuple):
    """What a fit knows of its table."""

    columns: list[str]  # of X
    named: bool  # False where those names only count the columns
    target: str
    encoding: Encoding | None
    schema: Schema | None = None  # fits of earlier releases have none

    @property
    def sources(self) -> list[str]:
        """The table's columns behind those of X."""
        return self.columns if self.encoding is None else self.encoding.source.tolist()


def weighted_sum(X: Any, coef: dict[str, float], fitted: Fitted) -> Array:
    """Σ coef[name] × column `name`, for each row of a Table, a data frame or a matrix."""
    labels = [*X._cells.names] if isinstance(X, Table) else _labels(X)
    by_name = isinstance(X, Table) or _goes_by_name(X, labels, fitted)
    # An array holds the indicators themselves, and so may a table.
    sources = fitted.sources if by_name or len(labels) == len(fitted.sources) else fitted.columns
    ready = {*map(str, labels)} if by_name else {*sources}
    known = fitted.encoding.indicators() if fitted.encoding else {}
    indicators = {name: pair for name, pair in known.items() if name not in ready}
    needed = list(dict.fromkeys(indicators[n][0] if n in indicators else n for n in coef))
    if isinstance(X, Table):
        cells, places = X._cells, _in_table(X, _names_in(X, needed, sources, fitted.target))
    elif by_name:
        cells, places = _by_name(X, [*map(str, labels)], needed)._cells, [*range(len(needed))]
    else:
        cells, places = _by_position(X, needed, sources)
    place_of = dict(zip(needed, places, strict=True))
    numbers = {name: place_of[name] for name in coef if name not in indicators}
    total = _sum_numbers(cells, numbers, coef, fitted.encoding)
    effects: dict[str, dict[str, float]] = {}
    for name, (category, level) in indicators.items():
        effects.setdefault(category, {})[level] = coef.get(name, 0.0)
    for category in needed:
        if category in effects:
            total += _sum_levels(cells, place_of[category], effects[category])
    return total


def _labels(X: Any) -> list[Any]:
    """The labels of a data frame, or of one row of a frame."""
    if is_frame(X):
        return labels_of(X)
    return list(X.index) if hasattr(X, "iloc") else []


def _goes_by_name(X: Any, labels: list[Any], fitted: Fitted) -> bool:
    names, sources = [str(label) for label in labels], fitted.sources
    if {*names} == {*sources}:
        return True
    if labels == list(range(len(labels))):
        return False
    shared = {*names} & {*sources, *fitted.columns}
    if not is_frame(X) and not all(isinstance(label, Integral) for label in labels) and not shared:
        return False
    if fitted.named or len(names) != len(sources):
        return True
    # The fit had a bare array, and this may be the frame that it came from.
    moved = any(name in shared and name != own for name, own in zip(names, sources, strict=True))
    return moved and "x0" not in names


def _by_name(X: Any, names: list[str], needed: list[str]) -> Table:
    for name in needed:
        if names.count(name) != 1:
            fault = "more than one" if name in names else "no"
            raise InputError(f"X has {fault} column {name!r}, which the model needs")
    places = [names.index(name) for name in needed]
    if is_frame(X):
        return frame_table(X, needed, places)
    return columns_table([[X.iloc[j]] for j in places], needed, 1, "X")


def _by_position(X: Any, needed: list[str], fitted: list[str]) -> tuple[Columns, list[int]]:
    position = {name: j for j, name in enumerate(fitted)}
    places = [position[name] for name in needed]
    values = None if is_frame(X) else as_floats("X", X, as_rows=True)
    shape = (len(labels_of(X)),) if values is None else values.shape
    if shape[-1] != len(fitted) or len(shape) > 2:
        raise InputError(f"X must have the fit's {len(fitted)} columns, not {shape}")
    if values is None:
        return frame_table(X, None, places)._cells, list(range(len(places)))
    return matrix_table(values, fitted, "X")._cells, places


def _in_table(table: Table, needed: list[str]) -> list[int]:
    lacking = [name for name in needed if table._lookup(name) is None]
    if lacking and not table._turn_hint(lacking[0]):
        raise table._error(
            f"the model needs {counted(len(lacking), 'column')} that the table lacks: "
            f"{some([*map(repr, lacking)])}. It has {some([*map(repr, table.names)])}"
        )
    return table._match(needed)


def _names_in(table: Table, needed: list[str], sources: list[str], target: str) -> list[str]:
    """What the needed columns are called in a table, whose `numbered` ones had no names."""
    numbered = table.numbered
    # Numbers that stand in for names shift when the response or another column is left out.
    if numbered and not {*sources} <= {*table.names}:
        if len(numbered) == len(sources):
            renamed = dict(zip(sources, numbered, strict=True))
            return [renamed[name] for name in needed]
        raise InputError(
            f"the table has {len(numbered)} columns without names: name them, or give "
            f"the fit's {len(sources)} columns in their order"
        )
    if numbered and numbered[-1] not in {*sources, target}:
        message = (
            f"the table has {len(numbered)} columns without names, and the fit knows nothing "
            "of the last: the predictions hold only if it is laid out like the fitted table"
        )
        warnings.warn(message, stacklevel=_CALLER)
    return needed


def _sum_numbers(
    cells: Columns, places: dict[str, int], coef: dict[str, float], encoding: Encoding | None
) -> Array:
    block = cells.block([*places.values()])
    gaps, wrong = find_faults(cells, [*places.values()], block)
    rule = "refuse" if encoding is None else encoding.missing
    mend = f"fill it in, delete the row, or fit with {cells.option('missing', 'mean')}"
    refuse(cells, gaps if rule == "refuse" else [], wrong, mend, "correct it")
    if gaps and encoding:
        where = some([f"{cells.names[j]!r} ({len(rows):,})" for j, rows in gaps])
        if rule == "mean":
            means = dict(zip(encoding.source.tolist(), encoding.mean.tolist(), strict=True))
            block = filled(block, np.array([means.get(name, np.nan) for name in places]))
            tell([f"filled the gaps with the fitted table's mean in {where}"], _CALLER)
        else:
            message = (
                f"rows with a gap in {where} have no prediction, as the fit left out such rows"
            )
            warnings.warn(message, stacklevel=_CALLER)
    return np.asarray(block @ np.array([coef[name] for name in places]))


def _sum_levels(cells: Columns, place: int, effects: dict[str, float]) -> Array:
    values = cells.levels(place).tolist()
    known = {value: _known_level(value, effects) for value in dict.fromkeys(values)}
    if unseen := [repr(value) for value, level in known.items() if level is None]:
        rows = counted(sum(known[value] is None for value in values), "row")
        message = (
            f"column {cells.names[place]!r} has {counted(len(unseen), 'unseen level')} in {rows} "
            f"({some(unseen)}): all its indicators are 0 there"
        )
        warnings.warn(message, stacklevel=_CALLER)
    return np.array([effects.get(known[value] or "", 0.0) for value in values])


def _known_level(value: str, levels: dict[str, float]) -> str | None:
    """The fitted level that a value is, perhaps in another case or as another program wrote it."""
    if value in levels:
        return value
    alike = [level for level in levels if _loose(level) == _loose(value)]
    return alike[0] if len(alike) == 1 else None


def _loose(level: str) -> str:
    # pandas reads the level "None" as a gap.
    return GAP if level.lower() == "none" else loosely(level)
