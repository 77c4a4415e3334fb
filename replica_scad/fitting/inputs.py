"""The one way in for a caller's data and weights."""

from os import PathLike
from typing import Any

import numpy as np

from ..common.checks import one_of
from ..common.records import Array
from ..errors import InputError
from ..tables.alignment import by_column, by_row
from ..tables.cells import listed
from ..tables.encode.observations import Observations, Request, from_matrix, from_table
from ..tables.encode.suspects import suspect_values
from ..tables.encoding import MISSING_RULES, Remarks, schema_of
from ..tables.frames import finite, frame_names, is_frame, labels_of
from ..tables.table import Table

_LISTS = ("drop", "keep", "category", "id", "response_id")


def observations(X: Any, y: Any, *, encode: bool = True, **options: Any) -> Observations:
    """Checked floats from the arguments of `fit`, with all that has labels aligned by them.

    `options` are the fields of `Request`. Without `encode`, X must be numbers alone and keeps
    every row and column.
    """
    if isinstance(X, str | PathLike):
        raise InputError(f"X must hold the data, not a file's name: give read_table({str(X)!r})")
    request = _request(X, Request(y, **options), encode)
    with Remarks(stacklevel=3) as remarks:
        whole = encode and _needs_table(X, request)
        seen = from_table(X, request, remarks) if whole else from_matrix(X, request)
        (rows, columns), schema = seen.X.shape, seen.schema
        weights = _weights("weights", seen.weights, rows, "rows")
        factors = _weights("penalty_weights", seen.penalty_weights, columns, "columns")
        if encode:
            schema = schema or schema_of(seen.X, seen.names)
            remarks.warnings += suspect_values(seen.X, seen.y, seen.names, schema, seen.target)
    return seen._replace(weights=weights, penalty_weights=factors, schema=schema)


def _request(X: Any, request: Request, encode: bool) -> Request:
    """The arguments in one form each, and in the order of X."""
    one_of("missing", request.missing, MISSING_RULES)
    request.intercept = flag("intercept", request.intercept)
    for name in _LISTS:
        given = getattr(request, name)
        setattr(request, name, [] if given is None else listed(given))
    if request.match is None:
        request.y = request.y if request.has_response else by_row(X, "y", request.y)
        for name in ("weights", "group", "cv"):
            setattr(request, name, by_row(X, name, getattr(request, name)))
    else:
        one_of("match", request.match, ("position",))
    factors = request.penalty_weights
    labels = labels_of(factors) if hasattr(factors, "iloc") and not is_frame(factors) else []
    by_name = len({*labels}) == len(labels) > 0 and all(isinstance(n, str) for n in labels)
    if by_name and (encode or frame_names(X)):
        request.penalty_weights = dict(factors.items())
    elif labels:
        request.penalty_weights = by_column(X, "penalty_weights", factors)
    return request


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


def unmasked(X: Any) -> Any:
    """X with NaN in place of the values under a NumPy mask, which scikit-learn would use."""
    return np.ma.filled(X.astype(float), np.nan) if np.ma.isMaskedArray(X) else X


def _weights(name: str, values: Any, count: int, of: str) -> Array | None:
    """One finite weight for each of `count` rows or columns: none negative, and not all zero."""
    if values is None:
        return None
    weights = finite(name, values).copy()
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
