"""X, y and the weights from what a caller gives `fit`: a Table, a data frame or a matrix."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError, unknown
from ..cells import some
from ..columns import Matrix
from ..encoding import Encoding, Schema
from ..faults import counted, find_faults, refuse
from ..read.frames import (
    as_floats,
    columns_table,
    frame_names,
    frame_table,
    is_frame,
    labels_of,
    matrix_table,
)
from ..table import Table
from .predictors import Predictors, assign_roles, encode, settle_gaps
from .response import pair_rows, response_place

Names = str | int | Iterable[str | int]


@dataclass(frozen=True)
class Request:
    """The arguments of `fit` that say what to take from X."""

    y: Any
    names: Sequence[str] | None
    target: str
    weights: Any
    penalty_weights: Any
    drop: Names
    keep: Names
    category: Names
    missing: str
    intercept: bool


class Observations(NamedTuple):
    """What is fitted. `rows` are the positions in the table, of `length` rows, that remain."""

    X: Matrix
    y: Array
    names: Array
    target: str
    weights: Array | None
    penalty_weights: Any
    encoding: Encoding | None
    rows: Array
    length: int
    named: bool  # False where the names only count the columns
    cv: Any = None  # as it was given, but fold labels go with `rows`
    groups: Array | None = None  # for each row, the number of its group, from 0
    schema: Schema | None = None


def needs_table(X: object, request: Request) -> bool:
    """Whether there is more to do than to check a matrix and a vector of numbers."""
    if isinstance(X, str | PathLike):
        raise InputError(f"X must hold the data, not a file's name: give read_table({str(X)!r})")
    named = isinstance(request.weights, str) or _by_name(request.penalty_weights) is not None
    listed = (request.drop, request.keep, request.category)
    return (
        isinstance(X, Table)
        or is_frame(X)
        or isinstance(request.y, str | Table)
        or request.missing != "refuse"
        or named
        or any(not isinstance(each, tuple | list) or each for each in listed)
    )


def column_names(names: Any, count: int) -> Array:
    """`count` distinct names, by default x1, x2, …."""
    if names is None:
        return np.array([f"x{j + 1}" for j in range(count)], str)
    listed = [str(name) for name in np.atleast_1d(names)]
    if len(listed) != count:
        raise InputError(f"names must hold one name for each of {count} columns, not {len(listed)}")
    for name, times in Counter(listed).most_common(1):
        if times > 1:
            raise InputError(f"{times} columns are called {name!r}: each needs a name of its own")
    return np.array(listed, str)


def observe(X: object, request: Request, notes: list[str]) -> Observations:
    """Take the target and the weights, and encode the other columns. `notes` tell what is done."""
    table = _as_table(X, request.names)
    cells = table._cells
    notes += () if isinstance(X, Table) else table.notes
    aside = {*table._find_all(request.drop)}
    target, y, weights = _response(table, request, aside, notes)
    rows = np.flatnonzero(~np.isnan(y))
    if not len(rows):
        raise table._error(f"no row has a value of {target!r}")
    if lost := [cells.lines[row] for row in np.flatnonzero(np.isnan(y)).tolist()]:
        notes.append(f"left out {counted(len(lost), 'row')} without {target!r}: {some(lost)}")
    places = [j for j in range(len(cells.names)) if j not in aside]
    kept = _kept(table, request.keep)
    forced = {*table._find_all(request.category)} | ({len(table.names)} & {*kept.values()})
    roles = assign_roles(table, places, forced, notes)
    roles, rows = settle_gaps(cells, roles, rows, request.missing, notes)
    if not any(roles):
        raise table._error(f"no column is left to predict {target!r} from")
    chosen = None if weights is None else _checked_weights(table, weights, rows)
    found = encode(cells, roles, rows, chosen, request.missing, request.intercept, notes)
    offered = [cells.names[j] for j in places if j < len(table.names)]
    return Observations(
        X=found.X,
        y=y[rows],
        names=column_names(found.names, len(found.names)),
        target=target,
        weights=chosen,
        penalty_weights=_penalty_weights(table, found, offered, request.penalty_weights, kept),
        encoding=found.encoding,
        rows=rows,
        length=len(table),
        named=not table.numbered,
    )


def _as_table(X: Any, names: Sequence[str] | None) -> Table:
    if isinstance(X, Table):
        if names is not None:
            raise InputError("a Table has names of its own: leave out names=")
        return X
    if is_frame(X):
        names = frame_names(X) if names is None else names
        table = frame_table(X, column_names(names, len(labels_of(X))).tolist())
    elif (values := as_floats("X", X)).ndim == 2:
        table = matrix_table(values, column_names(names, values.shape[1]).tolist(), "X")
    else:
        raise InputError(f"X must have the shape (rows, columns), not {values.shape}")
    return replace(table, numbered=table.names) if names is None else table


def _response(
    table: Table, request: Request, aside: set[int], notes: list[str]
) -> tuple[str, Array, Array | None]:
    """The target's name, its values and the weights. Columns that they take up are put `aside`."""
    y, weights, target = request.y, request.weights, str(request.target)
    if isinstance(y, Table):
        place = response_place(y, target)
        target = y.names[place] if y._lookup(target) == place or target.isdecimal() else target
        pairing = pair_rows(table, y, place, notes)
        aside |= set() if pairing.key is None else {pairing.key}
        if not table.numbered or not target.isdecimal():
            twin = table._exactly(target)
            if twin is not None and twin not in aside:
                notes.append(f"left out the table's own column {target!r}")
                aside.add(twin)

        def paired(place: int, role: str) -> Array:
            return np.append(_column(y, place, role), np.nan)[pairing.rows]

        values = paired(place, "target")
        if (
            isinstance(weights, str)
            and table._lookup(weights) is None
            and y._lookup(weights) is not None
        ):
            weights = paired(y._find(weights), "weights")
    elif isinstance(y, str | int):
        place = table._target(y)
        target, values = table.names[place], _column(table, place, "target")
        if isinstance(weights, str | int) and table._find(weights) == place:
            raise table._error(f"{target!r} cannot be both the target and the weights")
        aside.add(place)
    else:
        values = _vector("y", y, len(table))
    if isinstance(weights, str | int):
        place = table._of_numbers(table._find(weights))
        aside.add(place)
        return target, values, _column(table, place, "weights")
    return target, values, None if weights is None else _vector("weights", weights, len(table))


def _column(table: Table, place: int, role: str) -> Array:
    """A column of numbers, with NaN in its gaps."""
    cells = table._cells
    _, wrong = find_faults(cells, [place], cells.block([place]))
    refuse(cells, [], wrong, mend_wrong=f"correct it, since the {role} must be numbers")
    return cells.column(place)


def _vector(name: str, given: Any, length: int) -> Array:
    if np.ma.isMaskedArray(given):
        given = as_floats(name, given)
    shape = np.asarray(given, object if isinstance(given, list | tuple) else None).shape
    if shape not in ((length,), (length, 1)):
        raise InputError(
            f"{name} must hold one value for each of the {length} rows of X, not {shape}"
        )
    column = np.ravel(np.asarray(given)) if len(shape) == 2 else given
    return _column(columns_table([column], [name], length, name), 0, "values")


def _checked_weights(table: Table, weights: Array, rows: Array) -> Array:
    for bad, what in ((np.isnan(weights), "missing (NaN)"), (weights < 0, "negative")):
        if lines := [table._cells.lines[row] for row in rows[bad[rows]]]:
            raise table._error(
                f"the weight is {what} in row{'s' * (len(lines) > 1)} {some(lines)}: "
                "weights must be numbers of at least 0"
            )
    return weights[rows]


def _kept(table: Table, keep: Names) -> dict[str, int]:
    """The names of the columns or indicators to keep, each with the place of its column."""
    kept = {}
    for name in [keep] if isinstance(keep, str | int) else keep:
        name = str(name)
        categories = (table._lookup(name[:at]) for at, sign in enumerate(name) if sign == "=")
        place = next((place for place in categories if place is not None), None)
        if place is None or table._lookup(name) is not None:
            place = table._find(name)
            name = table._cells.names[place]
        kept[name] = place
    return kept


def _by_name(values: Any) -> dict[str, Any] | None:
    """A mapping, or a pandas Series whose index holds names, as a dict. None for anything else."""
    labelled = (
        hasattr(values, "iloc")
        and values.ndim == 1
        and all(isinstance(label, str) for label in values.index)
    )
    if labelled or isinstance(values, Mapping):
        return {str(name): value for name, value in values.items()}
    return None


def _penalty_weights(
    table: Table, found: Predictors, offered: list[str], given: Any, kept: dict[str, int]
) -> Any:
    """One for each column of X, from those for the `offered` columns of the table, or by name."""
    if given is None and not kept:
        return None
    sources = [table._cells.names[j] for j in found.places]
    known = {*found.names, *sources}
    if (by_name := _by_name({} if given is None else given)) is not None:
        for name in by_name.keys() - known - {*offered}:
            raise unknown("column", name, found.names)
    else:
        values = as_floats("penalty_weights", given)
        if values.shape not in ((len(offered),), (len(found.names),)):
            raise InputError(
                f"penalty_weights must hold one value for each of the {len(offered)} columns, "
                f"not {values.shape}"
            )
        labels = offered if len(values) == len(offered) else found.names
        by_name = dict(zip(labels, values.tolist(), strict=True))
    for name in kept.keys() - known:
        if name in table._places:
            raise table._error(f"column {name!r} is no predictor, so it cannot be kept")
        raise table._error(str(unknown("indicator", name, found.names)))
    pairs = zip(found.names, sources, strict=True)
    return [
        0.0 if name in kept or source in kept else by_name.get(name, by_name.get(source, 1.0))
        for name, source in pairs
    ]
