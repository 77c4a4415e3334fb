"""X, y, weights and groups from what a caller gives `fit`: a Table, a data frame or a matrix."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError, counted, unknown
from .. import frames
from ..cells import some
from ..columns import Matrix
from ..contents import Contents
from ..encoding import Encoding, Remarks, Schema, schema_of
from ..faults import find_faults, refuse
from ..table import Table
from .identifiers import ROW, Key, is_count, key_at, named_key
from .pairing import Pairing
from .predictors import assign_roles, encode, settle_gaps
from .suspects import repeated_rows

Names = str | int | Iterable[str | int]


@dataclass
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

    @property
    def has_response(self) -> bool:
        """Whether y is a second table. A data frame is one only if it is to be paired."""
        wide = frames.is_frame(self.y) and len(frames.labels_of(self.y)) > 1
        paired = self.id or self.response_id or self.match
        return isinstance(self.y, Table) or bool(paired and wide)

    def folds(self, length: int, rows: Array) -> Any:
        """`cv` for some `rows` of a table."""
        labels = not np.isscalar(self.cv) and np.shape(self.cv) == (length,)
        return np.asarray(self.cv)[rows] if labels else self.cv


class Observations(NamedTuple):
    """What is fitted."""

    X: Matrix
    y: Array
    names: Array
    target: str
    weights: Array | None
    penalty_weights: Any
    groups: Array | None  # for each row, the number of its group, from 0
    cv: Any  # as it was given, but fold labels only of the rows that remain
    named: bool  # False where the names only count the columns
    encoding: Encoding | None = None
    schema: Schema | None = None


def from_matrix(given: Any, request: Request) -> Observations:
    """X as (M, N) and y as (M,), which must be finite numbers. A sparse X stays sparse."""
    X, y = frames.finite_or_sparse("X", given), frames.finite("y", request.y)
    height, width = frames.checked_shape(X)
    if y.shape[1:] == (1,):
        y = y[:, 0]
    if y.shape != (height,):
        raise InputError(f"y must hold one value for each of the {height} rows of X, not {y.shape}")
    if height < 2 or width < 1:
        raise InputError(f"a fit needs at least 2 rows and 1 column, not the shape {X.shape}")
    names, rows = frames.column_names(request.names, width), np.arange(height)
    factors, groups = request.penalty_weights, None
    if isinstance(factors, Mapping):
        own = [*(frames.frame_names(given) or names)][:width]
        factors = _penalty_factors(factors, own, [(name, name) for name in own])
    if request.group is not None:
        key = key_at(frames.vector("group", request.group, height), 0)
        groups = _numbered_groups(key, rows, range(height))
    target, cv, named = str(request.target), request.folds(height, rows), request.names is not None
    return Observations(X, y, np.array(names), target, request.weights, factors, groups, cv, named)


def from_table(X: object, request: Request, remarks: Remarks) -> Observations:
    """Take the target, the weights and the groups, and encode the other columns as a matrix."""
    table, notes = frames.contents_of(X, request.names), remarks.notes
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
    rows = settle_gaps(cells, roles, rows, request.missing, notes)
    if not roles:
        raise table.error(f"no column is left to predict {target!r} from")
    weights = None if taken.weights is None else _checked_weights(table, taken.weights, rows)
    groups = None if taken.groups is None else _numbered_groups(taken.groups, rows, cells.lines)
    matrix, columns, encoding = encode(
        cells, roles, rows, weights, request.missing, request.intercept, remarks
    )
    if groups is None and np.ndim(request.cv) == 0:
        categories = [j for j in roles if roles[j]]
        remarks.warnings += repeated_rows(X, table, taken.keys, categories, rows, y)
    names = [name for name, _ in columns]
    for name in kept.keys() - {*chain(*columns)}:
        if name in table.places:
            raise table.error(f"column {name!r} is no predictor, so it cannot be kept")
        raise table.error(str(unknown("indicator", name, names)))
    offered = [cells.names[j] for j in places if j < len(table.names)]
    factors = _penalty_factors(request.penalty_weights, offered, columns, kept)
    ids = [key.name or ROW for key in taken.keys] if request.id else []
    from_array = not (isinstance(X, Table) or frames.is_frame(X))
    schema = schema_of(matrix, table.names, from_array, ids, [*table.twins()], cells.na)
    cv = request.folds(len(table), rows)
    plain = Request(y[rows], weights, factors, cv=cv, names=names, target=target)
    seen = from_matrix(matrix, plain)
    return seen._replace(groups=groups, named=not table.numbered, encoding=encoding, schema=schema)


def _indexed(table: Contents, given: Any) -> Contents:
    """A pandas frame's index labels its rows, as it would in the frame's own CSV file."""
    if not hasattr(given, "iloc") or given.index.nlevels > 1:
        return table
    labels = [*map(str, given.index)]
    return table if is_count(labels) else replace(table, row_labels=tuple(labels))


class _Taken:
    """The target, the weights and the groups, from a table, its response or the caller.

    `places` are the table's columns that are no predictors. Those in `naming` say who a row is,
    and are predictors only on request. `keys` are the identifiers.
    """

    def __init__(self, X: object, table: Contents, request: Request, remarks: Remarks) -> None:
        self._table, self._pairing = table, Pairing(table, table)
        self.places, self.target = {*table.find_all(request.drop)}, str(request.target)
        if request.has_response:
            self.y = self._paired(X, request, remarks)
        elif request.response_id or (request.match and isinstance(request.y, str | int)):
            options = map(table.cells.option, ("response-id", "match"))
            raise InputError(" and ".join(options) + " apply only to a response in a second table")
        elif isinstance(request.y, str | int):
            place = table.target(request.y)
            self.target, self.y = table.names[place], _numbers(table, place, "target")
            if isinstance(request.weights, str | int) and table.find(request.weights) == place:
                raise table.error(f"{self.target!r} cannot be both the target and the weights")
            self.places.add(place)
        else:
            self.y = _numbers(frames.vector("y", request.y, len(table)), 0, "values")
        self.keys = [key for key, _ in self._pairing.pairs]
        self.keys = self.keys or [named_key(table, name) for name in request.id]
        self.naming = {key.place for key in self.keys}
        self.weights = None if request.weights is None else self._weights(request.weights)
        self.groups = None if request.group is None else self._groups(request.group)

    def _paired(self, X: object, request: Request, remarks: Remarks) -> Array:
        table, response, name = self._table, frames.contents_of(request.y, None, "y"), self.target
        # A lone column without a name answers to any.
        unnamed = response.numbered or response.names[0] in ("X", "arr_0")
        place = 0 if unnamed and len(response.names) == 1 else response.target(name)
        if response.lookup(name) == place or name.isdecimal():
            name = self.target = response.names[place]
        y = _numbers(response, place, "target")
        twin = None if table.numbered and name.isdecimal() else table.exactly(name)
        if twin is not None and twin not in self.places:
            remarks.notes.append(f"left out the table's own column {name!r}")
            self.places.add(twin)
        pairing = self._pairing = Pairing(_indexed(table, X), _indexed(response, request.y))
        if request.match:
            pairing.by_position()
        elif request.id or request.response_id:
            pairing.by_names(request.id or request.response_id, request.response_id or request.id)
        else:
            weights = response.lookup(request.weights) if isinstance(request.weights, str) else None
            pairing.guess({place, weights}, {twin})
            for key, _ in pairing.pairs:
                if not key.labels:
                    remarks.notes.append(f"took {key.name!r} as an identifier, not as a predictor")
        pairing.tell(remarks)
        return np.append(y, np.nan)[pairing.rows]

    def _in_response(self, column: str | int) -> bool:
        absent = isinstance(column, str) and self._table.lookup(column) is None
        return absent and self._pairing.response.lookup(column) is not None

    def _weights(self, given: Any) -> Array:
        table, response = self._table, self._pairing.response
        if not isinstance(given, str | int):
            return _numbers(frames.vector("weights", given, len(table)), 0, "values")
        if self._in_response(given):
            weights = _numbers(response, response.find(given), "weights")
            return np.append(weights, np.nan)[self._pairing.rows]
        self.places.add(place := table.find(given))
        return _numbers(table, place, "weights")

    def _groups(self, given: Any) -> Key:
        if not isinstance(given, str | int):
            return key_at(frames.vector("group", given, len(self._table)), 0)
        if self._in_response(given):
            key = named_key(self._pairing.response, given)
            return replace(key, texts=[key.texts[j] if j >= 0 else "" for j in self._pairing.rows])
        self.naming.add((key := named_key(self._table, given)).place)
        return key


def _numbers(table: Contents, place: int, role: str) -> Array:
    """A column of numbers, with NaN in its gaps."""
    cells = table.cells
    _, wrong = find_faults(cells, [table.of_numbers(place)], cells.block([place]))
    refuse(cells, {}, wrong, "", f"correct it, since the {role} must be numbers")
    return cells.column(place)


def _numbered_groups(key: Key, rows: Array, lines: Sequence[int]) -> Array:
    """For each of `rows` the number of its group, in the order in which they first appear."""
    texts = [key.texts[row] for row in rows.tolist()]
    if "" in texts:
        line = lines[rows[texts.index("")]]
        raise InputError(f"row {line} has no value of {key.name or ROW!r}: every row needs a group")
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


def _penalty_factors(
    given: Any, offered: list[str], columns: list[tuple[str, str]], kept: Collection[str] = ()
) -> list[Any] | None:
    """One for each column of X, from a mapping or from one for each `offered` column.

    `columns` has the name of each, and that of the table's column behind it.
    """
    names = [name for name, _ in columns]
    if given is None and not kept:
        return None
    if given is None or isinstance(given, Mapping):
        by_name = {str(name): value for name, value in (given or {}).items()}
        for name in by_name.keys() - {*chain(*columns), *offered}:
            raise unknown("column", name, names)
    else:
        values = frames.as_floats("penalty_weights", given)
        if values.shape not in ((len(offered),), (len(names),)):
            raise InputError(
                f"penalty_weights must hold one value for each of the {len(offered)} columns, "
                f"not {values.shape}"
            )
        labels = offered if len(values) == len(offered) else names
        by_name = dict(zip(labels, values.tolist(), strict=True))
    return [
        0.0 if name in kept or source in kept else by_name.get(name, by_name.get(source, 1.0))
        for name, source in columns
    ]
