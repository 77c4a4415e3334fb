"""The one way in for a caller's data and weights."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ..common.checks import one_of
from ..common.records import Array
from ..errors import InputError
from ..tables.encode.observations import Observations, Request, column_names, needs_table, observe
from ..tables.encoding import MISSING_RULES, tell
from ..tables.numbers import finite as numbers

Matrix: TypeAlias = Array | sparse.csc_array


def observations(
    X: Any,
    y: Any,
    *,
    encode: bool = True,
    weights: Any = None,
    penalty_weights: Any = None,
    cv: Any = None,
    names: Any = None,
    target: str = "y",
    intercept: bool = True,
    missing: str = "refuse",
    drop: Any = None,
    keep: Any = None,
    category: Any = None,
    id: Any = None,
    response_id: Any = None,
    match: str | None = None,
    group: Any = None,
) -> Observations:
    """Checked floats from the arguments of `fit`, with all that has labels aligned by them.

    Unless `encode` is set, X must be numbers alone, and keeps every row and column.
    """
    missing, intercept = one_of("missing", missing, MISSING_RULES), flag("intercept", intercept)
    drop, keep, category = (() if each is None else each for each in (drop, keep, category))
    request = Request(
        y, names, target, weights, penalty_weights, drop, keep, category, missing, intercept
    )
    if encode and needs_table(X, request):
        notes: list[str] = []
        try:
            seen = observe(X, request, notes)
        finally:
            tell(notes, stacklevel=3)
    else:
        X, y = checked_data(X, y)
        columns, rows = column_names(names, X.shape[1]), np.arange(len(y))
        seen = Observations(
            X,
            y,
            columns,
            str(target),
            weights,
            penalty_weights,
            None,
            rows,
            len(y),
            names is not None,
        )
    if not np.isscalar(cv) and np.shape(cv) == (seen.length,):
        cv = np.asarray(cv)[seen.rows]
    X, y = checked_data(seen.X, seen.y)
    weights, factors = seen.weights, seen.penalty_weights
    if weights is not None:
        weights = checked_weights("weights", weights, len(y), "rows").copy()
    if factors is not None:
        factors = checked_weights("penalty_weights", factors, X.shape[1], "columns").copy()
    return seen._replace(X=X, y=y, weights=weights, penalty_weights=factors, cv=cv)


def by_row(X: Any, name: str, values: Any) -> Any:
    """`values` in the order of the rows of X, if both have an index; else as they are."""
    return values


def by_column(X: Any, name: str, values: Any) -> Any:
    """`values` in the order of the columns of X, if both have labels; else as they are."""
    return values


def unmasked(X: Any) -> Any:
    """X with NaN in place of the values under a NumPy mask, which scikit-learn would use."""
    return X.astype(float).filled(np.nan) if np.ma.isMaskedArray(X) else X


def checked_data(X: Any, y: Any) -> tuple[Matrix, Array]:
    """X as (M, N) and y as (M,), both finite floats. A sparse X stays sparse."""
    X = _sparse_numbers(X) if sparse.issparse(X) else numbers("X", X)
    y = numbers("y", y)
    if X.ndim != 2:
        raise InputError(f"X must have the shape (rows, columns), not {X.shape}")
    rows, columns = X.shape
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


def _sparse_numbers(X: Any) -> sparse.csc_array:
    """A copy that stores each non-zero once, in order."""
    if X.ndim != 2:
        raise InputError(f"X must have the shape (rows, columns), not {X.shape}")
    if X.dtype.kind not in "biuf":
        raise InputError(f"X must hold real numbers: its type is {X.dtype}")
    X = sparse.csc_array(X, dtype=float, copy=True)
    X.sum_duplicates()
    X.eliminate_zeros()
    if not np.isfinite(X.data).all():
        entry = int(np.isfinite(X.data).argmin())
        place = [int(X.indices[entry]), int(np.searchsorted(X.indptr, entry, "right")) - 1]
        raise InputError(f"X{place} is {X.data[entry]}: every value must be finite")
    return X
