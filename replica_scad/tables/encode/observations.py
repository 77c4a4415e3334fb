"""X, y, weights and groups from what a caller gives `fit`: a Table, a data frame or a matrix."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError, unknown
from ..cells import some
from ..columns import Matrix
from ..contents import Contents
from ..encoding import Encoding, Remarks, Schema
from ..faults import counted, find_faults, refuse
from ..read.frames import (
    as_floats,
    column_contents,
    frame_contents,
    frame_names,
    is_frame,
    labels_of,
    matrix_contents,
)
from ..table import Table, contents_of
from .identifiers import Key, is_count, key_at, named_key
from .pairing import Pairing, Tables, told
from .predictors import assign_roles, encode, settle_gaps
from .suspects import copied_responses, repeated_rows, schema_of

Names = str | int | Iterable[str | int]


@dataclass(frozen=True)
class Request:
    """The arguments of `fit` that say what to take from X."""

    y: Any
    weights: Any = None
    penalty_weights: Any = None
    group: Any = None
    cv: Any = None
    names: Sequence[str] | None = None
    target: str = "y"
    intercept: bool = True
    missing: str = "refuse"
    match: str | None = None
    drop: Sequence[str | int] = ()
    keep: Sequence[str | int] = ()
    category: Sequence[str | int] = ()
    id: Sequence[str | int] = ()
    response_id: Sequence[str | int] = ()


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


def observe(X: object, request: Request, remarks: Remarks) -> Observations:
    """Take the target, the weights and the groups, and encode the other columns."""
    table, notes = _contents(X, request.names), remarks.notes
    cells, taken = table.cells, _Taken(X, table, request, remarks)
    target, y = taken.target, taken.y
    rows = np.flatnonzero(~np.isnan(y))
    if not len(rows):
        raise table.error(f"no row has a value of {target!r}")
    if lost := [cells.lines[row] for row in np.flatnonzero(np.isnan(y)).tolist()]:
        notes.append(f"left out {counted(len(lost), 'row')} without {target!r}: {some(lost)}")
    kept = _kept(table, request.keep)
    forced = {*table.find_all(request.category)} | ({len(table.names)} & {*kept.values()})
    aside = taken.places | (taken.naming - forced - {*kept.values()})
    places = [j for j in range(len(cells.names)) if j not in aside]
    roles = assign_roles(table, places, forced, notes)
    roles, rows = settle_gaps(cells, roles, rows, request.missing, notes)
    if not any(roles):
        raise table.error(f"no column is left to predict {target!r} from")
    weights = None if taken.weights is None else _checked_weights(table, taken.weights, rows)
    groups = None if taken.groups is None else numbered_groups(taken.groups, rows, cells.lines)
    found = encode(cells, roles, rows, weights, request.missing, request.intercept, remarks)
    if groups is None and np.ndim(request.cv) == 0:
        remarks.warnings += repeated_rows(X, table, taken.keys, roles.categories, rows, y)
    offered = [cells.names[j] for j in places if j < len(table.names)]
    sources = [cells.names[j] for j in found.places]
    for name in kept.keys() - {*found.names, *sources}:
        if name in table.places:
            raise table.error(f"column {name!r} is no predictor, so it cannot be kept")
        raise table.error(str(unknown("indicator", name, found.names)))
    factors = penalty_factors(request.penalty_weights, offered, found.names, sources, kept)
    ids = [key.name or "row" for key in taken.keys] if request.id else []
    return Observations(
        X=found.X,
        y=y[rows],
        names=column_names(found.names, len(found.names)),
        target=target,
        weights=weights,
        penalty_weights=factors,
        encoding=found.encoding,
        rows=rows,
        length=len(table),
        named=not table.numbered,
        groups=groups,
        schema=schema_of(X, found.X, table.names, ids, [*table.twins()], cells.na),
    )


def _contents(X: Any, names: Sequence[str] | None, source: str = "X") -> Contents:
    if isinstance(X, Table):
        if names is not None:
            raise InputError("a Table has names of its own: leave out names=")
        return contents_of(X)
    if is_frame(X):
        names = frame_names(X) if names is None else names
        table = frame_contents(X, column_names(names, len(labels_of(X))).tolist(), source=source)
    else:
        X = X if isinstance(X, np.ndarray) else as_floats("X", X)
        if X.ndim != 2:
            raise InputError(f"X must have the shape (rows, columns), not {X.shape}")
        table = matrix_contents(X, column_names(names, X.shape[1]).tolist(), "X")
    return replace(table, numbered=table.names) if names is None else table


def _indexed(table: Contents, given: Any) -> Contents:
    """A pandas frame's index labels its rows, as it would in the frame's own CSV file."""
    if not hasattr(given, "iloc") or given.index.nlevels > 1:
        return table
    labels = [*map(str, given.index)]
    return table if is_count(labels) else replace(table, row_labels=tuple(labels))


def has_response(request: Request) -> bool:
    """Whether y is a second table. A data frame is one only if it is to be paired."""
    paired = request.id or request.response_id or request.match
    wide = is_frame(request.y) and len(labels_of(request.y)) > 1
    return isinstance(request.y, Table) or bool(paired and wide)


class _Taken:
    """The target, the weights and the groups, from a table, its response or the caller.

    `places` are the table's columns that are no predictors. Those in `naming` say who a row is,
    and are predictors only on request. `keys` are the identifiers.
    """

    def __init__(self, X: object, table: Contents, request: Request, remarks: Remarks) -> None:
        self._table, self._response, self._pairing = table, table, Pairing(np.arange(len(table)))
        self.places, self.target = {*table.find_all(request.drop)}, str(request.target)
        self.naming: set[int] = set()
        if has_response(request):
            self.y = self._paired(X, request, remarks)
        elif request.response_id or (request.match and isinstance(request.y, str | int)):
            options = (table.cells.option(name) for name in ("response-id", "match"))
            raise InputError(" and ".join(options) + " apply only to a response in a second table")
        elif isinstance(request.y, str | int):
            place = table.target(request.y)
            self.target, self.y = table.names[place], _numbers(table, place, "target")
            if isinstance(request.weights, str | int) and table.find(request.weights) == place:
                raise table.error(f"{self.target!r} cannot be both the target and the weights")
            self.places.add(place)
        else:
            self.y = _numbers(vector("y", request.y, len(table)), 0, "values")
        self.keys = [key for key, _ in self._pairing.pairs]
        self.keys = self.keys or [named_key(table, name) for name in request.id]
        self.naming |= {key.place for key in self.keys}
        self.weights, self.groups = self._weights(request.weights), self._groups(request.group)

    def _paired(self, X: object, request: Request, remarks: Remarks) -> Array:
        table, name = self._table, self.target
        response = self._response = _contents(request.y, None, "y")
        # A lone column without a name answers to any.
        lone = len(response.names) == 1 and (
            response.numbered or response.names[0] in ("X", "arr_0")
        )
        place = 0 if lone else response.target(name)
        if response.lookup(name) == place or name.isdecimal():
            name = self.target = response.names[place]
        y = _numbers(response, place, "target")
        twin = None if table.numbered and name.isdecimal() else table.exactly(name)
        if twin is not None and twin not in self.places:
            remarks.notes.append(f"left out the table's own column {name!r}")
            self.places.add(twin)
        both = Tables(_indexed(table, X), _indexed(response, request.y))
        if request.match:
            self._pairing = both.by_position()
        elif request.id or request.response_id:
            self._pairing = both.by_names(request.id, request.response_id)
        else:
            weights = response.lookup(request.weights) if isinstance(request.weights, str) else None
            self._pairing = both.guessed({place, weights}, {twin})
            for key, _ in self._pairing.pairs:
                if not key.labels:
                    remarks.notes.append(f"took {key.name!r} as an identifier, not as a predictor")
        remarks.notes.append(told(self._pairing, response))
        remarks.warnings += copied_responses(table, self._pairing.rows)
        return np.append(y, np.nan)[self._pairing.rows]

    def _holder(self, column: str | int) -> Contents:
        """The table, unless only the response has this column."""
        absent = self._table.lookup(column) is None and self._response.lookup(column) is not None
        return self._response if absent and isinstance(column, str) else self._table

    def _weights(self, given: Any) -> Array | None:
        if given is None:
            return None
        if not isinstance(given, str | int):
            return _numbers(vector("weights", given, len(self._table)), 0, "values")
        holder = self._holder(given)
        place = holder.of_numbers(holder.find(given))
        weights = _numbers(holder, place, "weights")
        if holder is not self._table:
            return np.append(weights, np.nan)[self._pairing.rows]
        self.places.add(place)
        return weights

    def _groups(self, given: Any) -> Key | None:
        if given is None:
            return None
        if not isinstance(given, str | int):
            return key_at(vector("group", given, len(self._table)), 0)
        holder = self._holder(given)
        key = named_key(holder, given)
        if holder is not self._table:
            return replace(key, texts=[key.texts[j] if j >= 0 else "" for j in self._pairing.rows])
        self.naming.add(key.place)
        return key


def _numbers(table: Contents, place: int, role: str) -> Array:
    """A column of numbers, with NaN in its gaps."""
    cells = table.cells
    _, wrong = find_faults(cells, [place], cells.block([place]))
    refuse(cells, [], wrong, mend_wrong=f"correct it, since the {role} must be numbers")
    return cells.column(place)


def vector(name: str, given: Any, length: int) -> Contents:
    """A caller's value for each row, as a table of one column."""
    shape = np.asarray(given, object if isinstance(given, list | tuple) else None).shape
    if shape not in ((length,), (length, 1)):
        raise InputError(
            f"{name} must hold one value for each of the {length} rows of X, not {shape}"
        )
    column = np.asanyarray(given).ravel() if len(shape) == 2 else given
    return column_contents([column], [name], length, name)


def numbered_groups(key: Key, rows: Array, lines: Sequence[int]) -> Array:
    """For each of `rows` the number of its group, in the order in which they first appear."""
    texts = [key.texts[row] for row in rows.tolist()]
    if "" in texts:
        raise InputError(
            f"row {lines[rows[texts.index('')]]} has no value of {key.name or 'row'!r}: every row "
            "needs a group"
        )
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return np.array([numbers[text] for text in texts])


def _checked_weights(table: Contents, weights: Array, rows: Array) -> Array:
    for bad, what in ((np.isnan(weights), "missing (NaN)"), (weights < 0, "negative")):
        if lines := [table.cells.lines[row] for row in rows[bad[rows]]]:
            raise table.error(
                f"the weight is {what} in row{'s' * (len(lines) > 1)} {some(lines)}: "
                "weights must be numbers of at least 0"
            )
    return weights[rows]


def _kept(table: Contents, keep: Sequence[str | int]) -> dict[str, int]:
    """The names of the columns or indicators to keep, each with the place of its column."""
    kept = {}
    for name in map(str, keep):
        categories = (table.lookup(name[:at]) for at, sign in enumerate(name) if sign == "=")
        place = next((place for place in categories if place is not None), None)
        if place is None or table.lookup(name) is not None:
            place = table.find(name)
            name = table.cells.names[place]
        kept[name] = place
    return kept


def penalty_factors(
    given: Any, offered: list[str], names: list[str], sources: list[str], kept: Iterable[str] = ()
) -> list[Any] | None:
    """One for each of the `names` of X, from a mapping or from one for each `offered` column.

    `sources` are the table's columns behind those of X.
    """
    if given is None and not kept:
        return None
    if given is None or isinstance(given, Mapping):
        by_name = {str(name): value for name, value in (given or {}).items()}
        for name in by_name.keys() - {*names, *sources, *offered}:
            raise unknown("column", name, names)
    else:
        values = as_floats("penalty_weights", given)
        if values.shape not in ((len(offered),), (len(names),)):
            raise InputError(
                f"penalty_weights must hold one value for each of the {len(offered)} columns, "
                f"not {values.shape}"
            )
        labels = offered if len(values) == len(offered) else names
        by_name = dict(zip(labels, values.tolist(), strict=True))
    return [
        0.0 if name in kept or source in kept else by_name.get(name, by_name.get(source, 1.0))
        for name, source in zip(names, sources, strict=True)
    ]
