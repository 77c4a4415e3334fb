"""The one way in for a caller's data and weights."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ..common.checks import one_of
from ..common.records import Array
from ..errors import InputError
from ..tables.alignment import by_column, by_row, entry_labels
from ..tables.cells import listed
from ..tables.encode.identifiers import key_at
from ..tables.encode.observations import (
    Observations,
    Request,
    checked_shape,
    column_names,
    numbered_groups,
    observe,
    penalty_factors,
    vector,
)
from ..tables.encode.suspects import suspect_values
from ..tables.encoding import MISSING_RULES, Remarks, schema_of
from ..tables.numbers import finite as numbers
from ..tables.numbers import finite_or_sparse
from ..tables.read.frames import frame_names, is_frame
from ..tables.table import Table

Matrix: TypeAlias = Array | sparse.csc_array
_LISTS = ("drop", "keep", "category", "id", "response_id")


def observations(X: Any, y: Any, *, encode: bool = True, **options: Any) -> Observations:
    """Checked floats from the arguments of `fit`, with all that has labels aligned by them.

    `options` are the fields of `Request`. Without `encode`, X must be numbers alone and keeps
    every row and column.
    """
    if isinstance(X, str | PathLike):
        raise InputError(f"X must hold the data, not a file's name: give read_table({str(X)!r})")
    request = _request(X, y, options, encode)
    with Remarks(stacklevel=3) as remarks:
        whole = encode and _needs_table(X, request)
        seen = observe(X, request, remarks) if whole else _as_it_is(X, request)
        X, y = checked_data(seen.X, seen.y) if whole else (seen.X, seen.y)
        weights, factors, schema = seen.weights, seen.penalty_weights, seen.schema
        if weights is not None:
            weights = checked_weights("weights", weights, len(y), "rows").copy()
        if factors is not None:
            factors = checked_weights("penalty_weights", factors, X.shape[1], "columns").copy()
        if encode:
            schema = schema or schema_of(X, seen.names)
            remarks.warnings += suspect_values(X, y, seen.names, schema, seen.target)
    return seen._replace(X=X, y=y, weights=weights, penalty_weights=factors, schema=schema)


def _request(X: Any, y: Any, options: dict[str, Any], encode: bool) -> Request:
    """The arguments in one form each, and in the order of X."""
    one_of("missing", options.get("missing", "refuse"), MISSING_RULES)
    options["intercept"] = flag("intercept", options.get("intercept", True))
    if options.get("match") is not None:
        one_of("match", options["match"], ("position",))
    for name in _LISTS:
        options[name] = [] if options.get(name) is None else listed(options[name])
    if not options.get("match"):
        y = y if Request(y, **options).has_response else by_row(X, "y", y)
        for name in ("weights", "group", "cv"):
            options[name] = by_row(X, name, options.get(name))
    factors: Any = options.get("penalty_weights")
    labels = [] if is_frame(factors) else entry_labels(factors)
    by_name = len({*labels}) == len(labels) > 0 and all(isinstance(n, str) for n in labels)
    if by_name and (encode or _names_of(X)):
        options["penalty_weights"] = dict(factors.items())
    elif labels:
        options["penalty_weights"] = by_column(X, "penalty_weights", factors)
    return Request(y, **options)


def _names_of(X: Any) -> tuple[str, ...] | None:
    return X.names if isinstance(X, Table) else frame_names(X)


def _needs_table(X: object, request: Request) -> bool:
    """Whether there is more to do than to check a matrix and a vector of numbers."""
    named = (request.y, request.weights, request.group)
    return (
        isinstance(X, Table)
        or is_frame(X)
        or any(isinstance(each, str | Table) for each in named)
        or request.missing != "refuse"
        or any(getattr(request, name) for name in (*_LISTS, "match"))
    )


def _as_it_is(given: Any, request: Request) -> Observations:
    X, y = checked_data(given, request.y)
    names, rows = column_names(request.names, X.shape[1]), np.arange(len(y))
    factors, groups = request.penalty_weights, None
    if isinstance(factors, Mapping):
        own = [*(_names_of(given) or names.tolist())][: len(names)]
        factors = penalty_factors(factors, own, [(name, name) for name in own])
    if request.group is not None:
        key = key_at(vector("group", request.group, len(y)), 0)
        groups = numbered_groups(key, rows, range(len(y)))
    target, cv, named = str(request.target), request.folds(len(y), rows), request.names is not None
    return Observations(X, y, names, target, request.weights, factors, groups, cv, named)


def unmasked(X: Any) -> Any:
    """X with NaN in place of the values under a NumPy mask, which scikit-learn would use."""
    return np.ma.filled(X.astype(float), np.nan) if np.ma.isMaskedArray(X) else X


def checked_data(X: Any, y: Any) -> tuple[Matrix, Array]:
    """X as (M, N) and y as (M,), both finite floats. A sparse X stays sparse."""
    X, y = finite_or_sparse("X", X), numbers("y", y)
    rows, columns = checked_shape(X)
    if y.ndim == 2 and y.shape[1] == 1:
        y = y[:, 0]
    if y.shape != (rows,):
        raise InputError(f"y must hold one value for each of the {rows} rows of X, not {y.shape}")
    if rows < 2 or columns < 1:
        raise InputError(f"a fit needs at least 2 rows and 1 column, not the shape {X.shape}")
    return X, y


def checked_weights(name: str, values: Any, count: int, of: str) -> Array:
    """One finite weight for each of `count` rows or columns: none negative, and not all zero."""
    weights = numbers(name, values)
    if weights.shape == (count, 1):
        weights = weights[:, 0]
    if weights.shape != (count,):
        raise InputError(
            f"{name} must hold one value for each of the {count} {of} of X, "
            f"not the shape {weights.shape}"
        )
    if weights.min() < 0:
        place = int((weights < 0).argmax())
        raise InputError(f"{name}[{place}] is {weights[place]:g}: a weight cannot be negative")
    if not weights.any():
        effect = "no row is left to fit" if of == "rows" else "every column is kept unpenalised"
        raise InputError(f"{name} are all zero, so {effect}: at least one must be positive")
    return weights


def flag(name: str, value: Any) -> bool:
    """`value`, provided that it is true or false."""
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)
