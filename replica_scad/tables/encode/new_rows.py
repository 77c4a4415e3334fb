"""Finding a model's columns in new rows, and encoding them as the fitted table was."""

from collections import Counter
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..alignment import entry_labels
from ..cells import all_words, some
from ..columns import Cells, Matrix, dense
from ..contents import Contents
from ..encoding import Encoding, Remarks, Schema, filled
from ..faults import counted, find_faults, refuse
from ..read.frames import (
    as_floats,
    column_contents,
    frame_contents,
    is_frame,
    matrix_contents,
    only_count,
)
from ..table import Table, contents_of
from .levels import sum_levels
from .suspects import FAR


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

    @property
    def given(self) -> list[str]:
        """All columns of the table, as far as they are known."""
        return self.sources if self.schema is None else self.schema.given.tolist()

    @property
    def layouts(self) -> list[list[str]]:
        """What columns without names can be, if they hold levels and not indicators."""
        return [self.given, [name for name in self.given if name != self.target], self.sources]

    @property
    def indicators(self) -> dict[str, tuple[str, str]]:
        """The category and level that each name of an indicator stands for."""
        return self.encoding.indicators() if self.encoding else {}


def weighted_sum(X: Any, coef: dict[str, float], fitted: Fitted) -> Array:
    """Σ coef[name] × column `name`, for each row of a Table, a data frame or a matrix."""
    with Remarks(stacklevel=3) as remarks:
        if isinstance(X, Table):
            names = [*contents_of(X).cells.names]
        elif not (names := _own_names(X, fitted)):
            X = X if is_frame(X) else _as_rows(X)
            names = _layout(X, fitted)
        # A table may hold the indicators themselves.
        present = {*names}
        indicators = {name: pair for name, pair in fitted.indicators.items() if name not in present}
        needed = list(dict.fromkeys(indicators[n][0] if n in indicators else n for n in coef))
        if isinstance(X, Table):
            cells, places = _in_table(contents_of(X), needed, fitted, remarks)
        else:
            cells, places = _taken(X, names, needed)
        if cells.na is None and fitted.schema and fitted.schema.na is not None:
            cells = cells.marked(tuple(fitted.schema.na.tolist()))
        place_of = dict(zip(needed, places, strict=True))
        numbers = {name: place_of[name] for name in coef if name not in indicators}
        total = _numbers(cells, numbers, fitted, remarks) @ np.array([coef[n] for n in numbers])
        effects: dict[str, dict[str, float]] = {}
        for name, (category, level) in indicators.items():
            effects.setdefault(category, {})[level] = coef.get(name, 0.0)
        for name in filter(effects.__contains__, needed):
            total += sum_levels(cells, place_of[name], effects[name], not fitted.schema, remarks)
    return np.asarray(total)


def _own_names(X: Any, fitted: Fitted) -> list[str]:
    """What the fit calls the columns of a frame, or of one row. Empty if they go by position."""
    labels = entry_labels(X)
    names, given = [str(label) for label in labels], fitted.given
    if {*names} in ({*fitted.sources}, {*given}):
        return names
    if only_count(labels):
        return []
    numbers = all(isinstance(label, Integral) for label in labels)
    if numbers and fitted.schema and not fitted.named and {*labels} <= {*range(len(given))}:
        if not fitted.schema.from_array:
            return [given[label] for label in labels]
        raise InputError(
            f"X has the columns {some(labels)}, but an array was fitted: put them in the order of "
            "that array, and give X.to_numpy()"
        )
    shared = {*names} & {*given, *fitted.columns}
    if not is_frame(X) and not numbers and not shared:
        return []
    layout = next((each for each in fitted.layouts if len(each) == len(names)), None)
    if fitted.named or layout is None:
        return names
    # The fit had a bare array, and this may be the frame that it came from.
    moved = any(name in shared and name != own for name, own in zip(names, layout, strict=True))
    return names if moved and "x0" not in names else []


def _as_rows(X: Any) -> Matrix:
    """A matrix of one row or more. An array keeps its type, since it may hold levels."""
    X = X if isinstance(X, np.ndarray) else as_floats("X", X)
    return X.reshape(1, -1) if X.ndim < 2 else X


def _layout(X: Any, fitted: Fitted) -> list[str]:
    """The names of columns that go by position: those that were given to the fit, or those of X."""
    shape = (len(entry_labels(X)),) if is_frame(X) else X.shape
    raw = [each for each in fitted.layouts if len(each) == shape[-1]]
    encoded = len(fitted.columns) == shape[-1]
    if len(shape) > 2 or not (raw or encoded):
        width = len(fitted.given if fitted.schema and fitted.schema.from_array else fitted.columns)
        raise InputError(f"X must have the fit's {width} columns, not {shape}")
    as_fitted = is_frame(X) or (fitted.schema and fitted.schema.from_array)
    if raw and (as_fitted or not encoded or not _holds_indicators(X, fitted)):
        return raw[0]
    return fitted.columns


def _holds_indicators(X: Matrix, fitted: Fitted) -> bool:
    known = fitted.indicators
    block = X[:, [j for j, name in enumerate(fitted.columns) if name in known]]
    values = dense(matrix_contents(block, [""] * block.shape[1], "X").cells.values)
    return bool(((values >= 0) & (values <= 1)).all())


def _taken(X: Any, names: list[str], needed: list[str]) -> tuple[Cells, list[int]]:
    """The needed columns of a matrix, a frame or one row of a frame, and their places."""
    times, position = Counter(names), {name: j for j, name in enumerate(names)}
    for name in needed:
        if times[name] != 1:
            fault = "more than one" if times[name] else "no"
            raise InputError(f"X has {fault} column {name!r}, which the model needs")
    places = [position[name] for name in needed]
    if is_frame(X):
        table = frame_contents(X, needed, places)
    elif hasattr(X, "iloc"):
        table = column_contents([[X.iloc[j]] for j in places], needed, 1, "X")
    else:
        table = matrix_contents(X[:, places], needed, "X")
    return table.cells, [*range(len(needed))]


def _in_table(
    table: Contents, needed: list[str], fitted: Fitted, remarks: Remarks
) -> tuple[Cells, list[int]]:
    own = _numbered_names(table, needed, fitted, remarks) if table.numbered else needed
    _check_twins(table, own, fitted)
    lacking = [name for name in own if table.lookup(name) is None]
    if lacking and not table.turn_hint(lacking[0]):
        raise table.error(
            f"the model needs {counted(len(lacking), 'column')} that the table lacks: "
            f"{some([*map(repr, lacking)])}. It has {some([*map(repr, table.names)])}"
        )
    return table.cells, table.match(own)


def _numbered_names(
    table: Contents, needed: list[str], fitted: Fitted, remarks: Remarks
) -> list[str]:
    """What the needed columns are called in a table whose `numbered` ones had no names."""
    numbered, sources = table.numbered, fitted.sources
    labels = table.row_labels
    if not (fitted.schema or fitted.named) and labels and not all_words(labels):
        raise table.error("an earlier release counted such row labels as a column: fit again")
    # Numbers that stand in for names shift when the response or another column is left out.
    if not {*sources} <= {*table.names}:
        if layouts := [each for each in fitted.layouts if len(each) == len(numbered)]:
            renamed = dict(zip(layouts[0], numbered, strict=True))
            return [renamed.get(name, name) for name in needed]
        raise InputError(
            f"the table has {len(numbered)} columns without names: name them, or give "
            f"the fit's {len(sources)} columns in their order"
        )
    if numbered[-1] not in {*fitted.given, fitted.target}:
        remarks.warnings.append(
            f"the table has {len(numbered)} columns without names, and the fit knows nothing "
            "of the last: the predictions hold only if it is laid out like the fitted table"
        )
    return needed


def _check_twins(table: Contents, needed: list[str], fitted: Fitted) -> None:
    """Columns of one name are known by their order alone, so all must stand as they did."""
    now = table.twins()
    then = {*fitted.schema.repeated.tolist()} if fitted.schema else {*now}
    for name in sorted({*needed} & (then | {*now})):
        if name in now:
            present = {*table.names, *then} - {fitted.target}
            given = [each for each in fitted.given if each in present]
            same = [*filter({*given}.__contains__, table.names)] == given
            known = same and all(twin in then for twin in now if now[twin] == now[name])
        elif name not in table.places:
            continue
        else:  # The user may have numbered them as the fit did.
            known = all(twin in table.places for twin in then if twin.startswith(f"{name}_"))
        if not known:
            raise table.error(
                f"several columns of this table or of the fitted one are named "
                f"{now.get(name, name)!r}, and it cannot be told which is which: give each a name "
                "of its own and fit again, or lay the table out like the fitted one"
            )


def _numbers(cells: Cells, places: dict[str, int], fitted: Fitted, remarks: Remarks) -> Matrix:
    """These columns, with their gaps treated as in the fit."""
    block, encoding = cells.block([*places.values()]), fitted.encoding
    gaps, wrong = find_faults(cells, [*places.values()], block)
    rule = "refuse" if encoding is None else encoding.missing
    mend = f"fill it in, delete the row, or fit with {cells.option('missing', 'mean')}"
    refuse(cells, gaps if rule == "refuse" else [], wrong, mend, "correct it")
    if gaps and encoding:
        where = some([f"{cells.names[j]!r} ({len(rows):,})" for j, rows in gaps])
        if rule == "mean":
            means = dict(zip(encoding.source.tolist(), encoding.mean.tolist(), strict=True))
            block = filled(block, np.array([means.get(name, np.nan) for name in places]))
            remarks.notes.append(f"filled the gaps with the fitted table's mean in {where}")
        else:
            remarks.warnings.append(
                f"rows with a gap in {where} have no prediction, as the fit left out such rows"
            )
    if fitted.schema and block.shape[0] and places:
        remarks.warnings += _far_outside(block, [*places], fitted.columns, fitted.schema)
    return block


def _far_outside(block: Matrix, names: list[str], columns: list[str], schema: Schema) -> list[str]:
    position = {name: j for j, name in enumerate(columns)}
    low, high = (ends[[position[name] for name in names]] for ends in (schema.low, schema.high))
    block = filled(block, low)
    least, most = (np.ravel(dense(ends)) for ends in (block.min(axis=0), block.max(axis=0)))
    extreme = np.where(low - least > most - high, least, most)
    far = np.abs(extreme - np.clip(extreme, low, high)) > FAR * (high - low)
    listed = [
        f"{extreme[j]:.4g} in {names[j]!r}, fitted from {low[j]:.4g} to {high[j]:.4g}"
        for j in np.flatnonzero(far)
    ]
    more = f"; and {counted(len(listed) - 3, 'column')} more" * (len(listed) > 3)
    message = f"some predictions rest on values far outside those fitted ({'; '.join(listed[:3])}"
    return [f"{message}{more}): check their units, and any code for a gap"] * bool(listed)
