"""Finding a model's columns in new rows, and encoding them as the fitted table was."""

from collections import Counter
from collections.abc import Collection, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError, counted
from ..cells import all_words, some
from ..columns import Cells, Matrix, dense, extremes, filled
from ..contents import Contents
from ..encoding import Encoding, Remarks, Schema
from ..faults import find_faults, refuse, tally
from ..frames import as_floats, cells_of, contents_of, is_frame, labels_of, only_count
from ..table import Table
from .levels import sum_levels
from .suspects import FAR


class Fitted(NamedTuple):
    """What a fit knows of its table."""

    columns: list[str]  # of X
    named: bool  # False where those names only count the columns
    target: str
    encoding: Encoding | None
    schema: Schema | None  # fits of earlier releases have none

    @property
    def sources(self) -> list[str]:
        """The table's columns behind those of X."""
        return self.columns if self.encoding is None else self.encoding.source.tolist()

    @property
    def given(self) -> list[str]:
        """All columns of the table, as far as they are known."""
        return self.sources if self.schema is None else self.schema.given.tolist()

    def layout(self, width: int) -> list[str] | None:
        """What so many columns without names can be, if they hold levels and not indicators."""
        layouts = self.given, [name for name in self.given if name != self.target], self.sources
        return next((names for names in layouts if len(names) == width), None)


def weighted_sum(X: Any, coef: dict[str, float], fitted: Fitted) -> Array:
    """Σ coef[name] × column `name`, for each row of a Table, a data frame or a matrix."""
    indicators = fitted.encoding.indicators() if fitted.encoding else {}
    with Remarks(stacklevel=3) as remarks:
        names = contents_of(X).cells.names if isinstance(X, Table) else _own_names(X, fitted)
        if not names:
            # An array keeps its type, since it may hold levels.
            X = X if is_frame(X) or isinstance(X, np.ndarray) else as_floats("X", X)
            X = X if is_frame(X) or X.ndim > 1 else X.reshape(1, -1)
            names = _by_position(X, fitted, indicators)
        for name in indicators.keys() & names:  # A table may hold the indicators themselves.
            del indicators[name]
        needed = list(dict.fromkeys(indicators[n][0] if n in indicators else n for n in coef))
        if isinstance(X, Table):
            cells, places = contents_of(X).cells, _in_table(contents_of(X), needed, fitted, remarks)
        else:
            cells, places = _taken(X, names, needed), [*range(len(needed))]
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
    labels = labels_of(X)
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
    layout = fitted.layout(len(names))
    if fitted.named or layout is None:
        return names
    # The fit had a bare array, and this may be the frame that it came from.
    moved = any(name in shared and name != own for name, own in zip(names, layout, strict=True))
    return names if moved and "x0" not in names else []


def _by_position(X: Any, fitted: Fitted, indicators: Collection[str]) -> list[str]:
    """The names of columns that have none: those that were given to the fit, or those of X."""
    shape = (len(labels_of(X)),) if is_frame(X) else X.shape
    raw, encoded = fitted.layout(shape[-1]), len(fitted.columns) == shape[-1]
    from_array = fitted.schema and fitted.schema.from_array
    if len(shape) > 2 or not (raw or encoded):
        width = len(fitted.given if from_array else fitted.columns)
        raise InputError(f"X must have the fit's {width} columns, not {shape}")
    if raw and encoded and not (is_frame(X) or from_array):  # The values must tell.
        places = [j for j, name in enumerate(fitted.columns) if name in indicators]
        values = dense(cells_of(X, [""] * len(places), "X", places).values)
        return fitted.columns if ((values >= 0) & (values <= 1)).all() else raw
    return raw or fitted.columns


def _taken(X: Any, names: Sequence[str], needed: list[str]) -> Cells:
    """The needed columns of a matrix, a frame or one row of a frame."""
    times, position = Counter(names), {name: j for j, name in enumerate(names)}
    for name in needed:
        if times[name] != 1:
            fault = "more than one" if times[name] else "no"
            raise InputError(f"X has {fault} column {name!r}, which the model needs")
    return cells_of(X, needed, "X", [position[name] for name in needed])


def _in_table(table: Contents, needed: list[str], fitted: Fitted, remarks: Remarks) -> list[int]:
    own = _numbered_names(table, needed, fitted, remarks) if table.numbered else needed
    _check_twins(table, own, fitted)
    lacking = [name for name in own if table.lookup(name) is None]
    if lacking and not table.turn_hint(lacking[0]):
        raise table.error(
            f"the model needs {counted(len(lacking), 'column')} that the table lacks: "
            f"{some([*map(repr, lacking)])}. It has {some([*map(repr, table.names)])}"
        )
    return table.match(own)


def _numbered_names(
    table: Contents, needed: list[str], fitted: Fitted, remarks: Remarks
) -> list[str]:
    """What the needed columns are called in a table whose `numbered` ones had no names."""
    numbered, labels, sources = table.numbered, table.row_labels, fitted.sources
    if not (fitted.schema or fitted.named) and labels and not all_words(labels):
        raise table.error("an earlier release counted such row labels as a column: fit again")
    # Numbers that stand in for names shift when the response or another column is left out.
    if not {*sources} <= {*table.names}:
        if layout := fitted.layout(len(numbered)):
            renamed = dict(zip(layout, numbered, strict=True))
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
    refuse(cells, gaps if rule == "refuse" else {}, wrong, mend, "correct it")
    if gaps and encoding:
        where = tally(cells, gaps)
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
    least, most = extremes(filled(block, low))
    extreme = np.where(low - least > most - high, least, most)
    far = np.abs(extreme - np.clip(extreme, low, high)) > FAR * (high - low)
    listed = [
        f"{extreme[j]:.4g} in {names[j]!r}, fitted from {low[j]:.4g} to {high[j]:.4g}"
        for j in np.flatnonzero(far)
    ]
    more = f"; and {counted(len(listed) - 3, 'column')} more" * (len(listed) > 3)
    message = f"some predictions rest on values far outside those fitted ({'; '.join(listed[:3])}"
    return [f"{message}{more}): check their units, and any code for a gap"] * bool(listed)
