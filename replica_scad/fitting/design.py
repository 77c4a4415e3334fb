"""A caller's X and y, checked, centred and scaled."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..penalties import Pieces
from ..records import Array

ROUNDING = 16 * float(np.finfo(float).eps)
# Beyond this, or below its inverse, the square of a squared error leaves the range of floats.
_LARGEST = 1e60


@dataclass(frozen=True, eq=False)
class Design:
    """The problem that is solved: `columns` is ((X − x_mean) / scale)ᵀ, shaped (N, M)."""

    columns: Array
    y: Array
    norm: Array  # of each of `columns`; 0 for a constant one, which never enters
    x_mean: Array
    y_mean: float
    scale: Array
    intercept: bool

    @property
    def rows(self) -> int:
        """M"""
        return len(self.y)

    @cached_property
    def xty(self) -> Array:
        """The product of each column with y."""
        return self.columns @ self.y

    @cached_property
    def y_norm(self) -> float:
        """‖y‖"""
        return float(np.linalg.norm(self.y))

    def without(self, held_out: Array) -> "Design":
        """The other rows, centred again but scaled as before, so that λ keeps its meaning."""
        kept = np.delete(np.arange(self.rows), held_out)
        return _centred(self.columns.take(kept, axis=1), self.y[kept], self.intercept, False)

    def in_table_units(self, used: Array, coef: Array) -> tuple[Array, Array]:
        """Coefficients of the columns `used`, and their intercepts, in the units of X and y."""
        coef = coef / self.scale[used]
        return coef, self.y_mean - coef @ self.x_mean[used]


def prepare(X: Any, y: Any, intercept: bool, standardize: bool) -> Design:
    """Check the data and copy it: the caller's arrays are never written to."""
    X, y = checked_data(X, y)
    columns = np.empty(X.shape[::-1])
    for first in range(0, len(X), 64):  # in strips, which stay in the cache
        columns[:, first : first + 64] = X[first : first + 64].T
    _check_range("column {} of X", columns)
    _check_range("y", y[None])
    return _centred(
        columns, y.copy(), flag("intercept", intercept), flag("standardize", standardize)
    )


def checked_data(X: Any, y: Any) -> tuple[Array, Array]:
    """X as (M, N) and y as (M,), both finite floats."""
    X, y = numbers("X", X), numbers("y", y)
    if X.ndim != 2:
        raise InputError(f"X must have the shape (rows, columns), not {X.shape}")
    if y.ndim == 2 and y.shape[1] == 1:
        y = y[:, 0]
    if y.shape != X.shape[:1]:
        raise InputError(f"y must hold one value for each of the {len(X)} rows of X, not {y.shape}")
    if len(X) < 2 or X.shape[1] < 1:
        raise InputError(f"a fit needs at least 2 rows and 1 column, not the shape {X.shape}")
    return X, y


def numbers(name: str, values: Any) -> Array:
    """`values` as an array of finite floats, which may be the caller's own."""
    if hasattr(values, "toarray"):
        raise InputError(f"{name} is a sparse matrix: pass {name}.toarray()")
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values: drop or fill them")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        array = array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        value = np.atleast_1d(array)[tuple(place)]
        raise InputError(f"{name}{place.tolist()} is {value}: every value must be finite")
    return array


def flag(name: str, value: Any) -> bool:
    """`value`, provided that it is true or false."""
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _check_range(name: str, columns: Array) -> None:
    with np.errstate(over="ignore", under="ignore"):
        norm = _norms(columns)
    for j in np.flatnonzero((norm > _LARGEST) | (norm < 1 / _LARGEST)):
        if columns[j].any():
            size = np.abs(columns[j]).max()
            raise InputError(f"{name.format(j)} has values of size {size:.0e}: change its units")


def _norms(columns: Array) -> Array:
    return np.sqrt(np.vecdot(columns, columns))


def _centred(columns: Array, y: Array, intercept: bool, standardize: bool) -> Design:
    x_mean, norm = _centre(columns, intercept)
    y_mean, _ = _centre(y[None], intercept)
    scale = np.ones(len(columns))
    if standardize:
        scale[norm > 0] = norm[norm > 0]
        columns /= scale[:, None]
    return Design(columns, y, norm / scale, x_mean, float(y_mean[0]), scale, intercept)


def _centre(columns: Array, intercept: bool) -> tuple[Array, Array]:
    """Centre in place if there is an intercept. Returns the means and the norms."""
    if not intercept:
        return np.zeros(len(columns)), _norms(columns)
    mean = columns.mean(axis=1)
    columns -= mean[:, None]
    norm = _norms(columns)
    # What centring leaves of a constant is rounding error, which scaling would blow up.
    constant = norm <= ROUNDING * np.abs(mean) * np.sqrt(columns.shape[1])
    columns[constant] = norm[constant] = 0
    return mean, norm


def optimality_residual(design: Design, pieces: Pieces, lams: Array, x: Array) -> Array:
    """The largest violation of the optimality conditions by each row of `x`, in units of its λ."""
    worst = np.zeros(len(lams))
    for i, (lam, row) in enumerate(zip(lams, x, strict=True)):
        gradient = design.columns @ (design.y - row @ design.columns)
        k = pieces.piece_of(row, lam)
        slope = np.sign(row) * lam * pieces.linear[k] + pieces.curvature[k] * row
        miss = np.where(row != 0, np.abs(gradient - slope), np.abs(gradient) - lam)
        worst[i] = miss.max(initial=0) / lam
    return worst
