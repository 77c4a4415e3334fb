"""The measurement matrix, as the theory sees it: the spectrum of AᵀA.

A design is "gauss" (the paper's independent entries), "orthogonal", "geometric:K", or a tuple of
singular values. It fixes the shape of the min(M, N) singular values; their scale follows from
columns of mean square norm 1, that is, from eigenvalues of mean 1.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .common.checks import one_of
from .common.records import Array
from .errors import InputError

Design = str | tuple[float, ...]

NAMES = ("gauss", "orthogonal", "geometric:K")
MAX_CONDITION = 1e8  # its square, the range of the eigenvalues, uses up double precision
MAX_SINGULAR_VALUES = 100_000
MAX_MATRIX_ENTRIES = 25_000_000  # a decomposition of about a minute, and 200 MB in each file

_NEGLIGIBLE = 1e-15  # a singular value below this share of the largest is rounding
# The geometric spectrum is integrated over ln(s − least s), where every average is smooth. Gauss
# panels of this width and order are exact to rounding, and this depth outlasts the solver's reach.
_PANEL_WIDTH, _PANEL_ORDER, _DEPTH = 2.0, 10, 170.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The N eigenvalues of AᵀA: `least` + `above`, each with its `share`. Their mean is 1.

    `rank` is the share that is not 0. The least is kept apart, as distances from it must be exact.
    """

    alpha: float
    rank: float
    least: float
    above: Array
    share: Array

    @property
    def values(self) -> Array:
        """The eigenvalues."""
        return self.least + self.above


class _Values(tuple[float, ...]):
    """Singular values that have been checked, so that the models of a scan can share them."""


def checked(design: object) -> Design:
    """A design in its one spelling."""
    if not isinstance(design, str):
        return _checked_values(design)
    if design[:1].isdigit() or design.startswith((".", "-")):
        return _checked_values(design.split(","))
    if design.partition(":")[0] != "geometric":
        return one_of("design", design, NAMES)
    try:
        condition = _condition(design)
    except ValueError:
        raise InputError(
            f"the design {design!r} needs its condition number, as in geometric:10"
        ) from None
    if not 1 <= condition <= MAX_CONDITION:
        raise InputError(
            f"the condition number in {design!r} must lie between 1 and {MAX_CONDITION:g}"
        )
    return f"geometric:{condition:.15g}"


def _checked_values(design: Any) -> tuple[float, ...]:
    if isinstance(design, _Values):
        return design
    try:
        values = np.asarray(design).astype(float) if np.isrealobj(design) else None
    except (TypeError, ValueError):
        values = None
    if values is None:
        raise InputError("a design that is not a name must hold real numbers only")
    if values.ndim == 2:
        raise InputError("design takes singular values: for a matrix, use Model.from_matrix")
    if values.ndim != 1 or not 0 < len(values) <= MAX_SINGULAR_VALUES:
        raise InputError(
            f"design must be a name, or a list of 1 to {MAX_SINGULAR_VALUES:,} singular values"
        )
    if not np.isfinite(values).all() or values.min() < 0 or not values.any():
        raise InputError("singular values must be finite and not negative, and not all 0")
    return _Values(values.tolist())


def _condition(design: str) -> float:
    return 1.0 if design == "orthogonal" else float(design.partition(":")[2])


@lru_cache(maxsize=64)
def spectrum(design: Design, alpha: float) -> Spectrum:
    """The spectrum of any design but "gauss", whose averages have a closed form."""
    least, above, share = _shape(design)
    filled = min(alpha, 1.0)  # the other eigenvalues are 0
    scale = 1 / (filled * (least + np.sum(share * above)))
    rank = filled * (1.0 if least else float(share[1:].sum()))
    least, above, share = least * scale, above * scale, share * filled
    if alpha < 1:
        least, above, share = 0.0, np.append(0, least + above), np.append(1 - alpha, share)
    return Spectrum(alpha, rank, least, above, share)


def _shape(design: Design) -> tuple[float, Array, Array]:
    """The squared singular values in any unit: the least, the ascending rises above it, shares."""
    if not isinstance(design, str):
        relative = np.array(design) / max(design)
        values, counts = np.unique((relative * (relative > _NEGLIGIBLE)) ** 2, return_counts=True)
        return float(values[0]), values - values[0], counts / len(design)
    if _condition(design) == 1:
        return 1.0, np.zeros(1), np.ones(1)
    top = math.log(_condition(design) ** 2 - 1)
    nodes, weights = np.polynomial.legendre.leggauss(_PANEL_ORDER)
    starts = np.arange(top - _DEPTH, top - _PANEL_WIDTH / 2, _PANEL_WIDTH)
    above = np.exp(starts[:, None] + _PANEL_WIDTH * (nodes + 1) / 2)
    share = weights * above / (1 + above)  # uniform in ln s
    return 1.0, above.ravel(), share.ravel() / share.sum()


def singular_values(design: Design, m: int, n: int) -> Array:
    """The min(m, n) descending singular values of an m × n matrix of any design but "gauss"."""
    middles = (np.arange(min(m, n)) + 0.5) / min(m, n)
    if isinstance(design, str):
        values = _condition(design) ** -middles
    else:
        values = np.sort(design)[::-1][(middles * len(design)).astype(int)] / max(design)
    return values * np.sqrt(n / np.sum(values**2))


def scaled_matrix(
    matrix: ArrayLike, standardize: bool, real_signal: bool, keep_units: bool
) -> dict[str, Any]:
    """What a model holds of a user's matrix A: a copy whose columns have mean square norm 1.

    `matrix` is `matrix_factor` times A. With `standardize`, the columns of A are first centred and
    divided by `column_scale`, which is their norm, or with `keep_units` their norm over its root
    mean square. A constant column becomes 0. The real parts of a complex A come first.
    """
    values = _entries(matrix, real_signal)
    scale = None
    if standardize:
        varies = (values != values[0]).any(axis=0)
        if not varies.any():
            raise InputError("every column of the matrix is constant, so centring leaves nothing")
        scale = np.abs(values).max(axis=0) * varies
        values /= np.where(varies, scale, np.inf)
        values -= values.mean(axis=0)
        values /= np.where(varies, norms := np.linalg.norm(values, axis=0), 1)
        scale *= norms
    if stacked := np.iscomplexobj(values):
        values = np.vstack([values.real, values.imag])
    factor = _normaliser(values, values.shape[1])
    values *= factor
    values.flags.writeable = False
    if scale is not None and keep_units:
        to_one = _normaliser(scale, int(np.count_nonzero(scale)))
        factor, scale = factor * to_one, scale * to_one
    elif scale is None and is_standard(values):
        scale = values.any(axis=0) * 1.0  # tells it from one that an earlier release standardised
    return {
        "matrix": values,
        "matrix_factor": factor,
        "column_scale": scale,
        "real_signal": stacked,
    }


def is_standard(values: Array) -> bool:
    """Whether the columns are centred, and those that are not 0 have one norm."""
    norms = np.linalg.norm(values, axis=0)
    return bool(np.abs(values.sum(axis=0)).max() < 1e-9 and np.ptp(norms[norms > 0]) < 1e-9)


def _entries(matrix: Any, real_signal: bool) -> Array:
    shape = np.shape(matrix) if hasattr(matrix, "shape") else ()
    if math.prod(shape) > MAX_MATRIX_ENTRIES:
        raise InputError(
            f"the matrix has {' × '.join(f'{size:,}' for size in shape)} entries; "
            f"the limit is {MAX_MATRIX_ENTRIES:,}"
        )
    values = real_or_complex("the matrix", matrix)
    if not np.iscomplexobj(values):
        values = np.array(values, order="C")  # it may be the caller's own
    elif not real_signal:
        raise InputError(
            "the matrix is complex. If the signal is real, give --real-signal, and each row counts "
            "as two real ones. A complex signal needs another theory"
        )
    if values.ndim != 2 or not values.size:
        raise InputError(f"the matrix must have rows and columns, not the shape {values.shape}")
    if not values.any():
        raise InputError("the matrix is all zeros, so it measures nothing")
    return values


def real_or_complex(name: str, values: Any) -> Array:
    """`values` as a dense array of finite numbers, which stay complex if they are."""
    from .tables.frames import finite  # a plain sweep needs none of that package

    try:
        array = values if hasattr(values, "imag") else np.asarray(values)
    except (TypeError, ValueError):
        array = None
    if array is None or not np.iscomplexobj(array):
        return finite(name, values)
    return finite(name, array.real) + 1j * finite(name, array.imag)


def _normaliser(values: Array, total: float) -> float:
    """The factor that gives the values this sum of squares."""
    largest = np.abs(values).max()  # divided out first, so that no square overflows
    return float(math.sqrt(total / np.sum((values / largest) ** 2)) / largest)


def of_matrix(matrix: Array) -> tuple[float, ...]:
    """The design that a matrix stands for: its singular values, with rounding errors set to 0."""
    values = np.linalg.svd(matrix, compute_uv=False)
    values[values < values[0] * max(matrix.shape) * np.finfo(float).eps] = 0
    return _Values(values.tolist())


class _HasDesign(Protocol):
    @property
    def design(self) -> Design: ...


def label(model: _HasDesign) -> str:
    """The design of a model, or of a scan's settings, in words."""
    if (matrix := getattr(model, "matrix", None)) is not None:
        return "given {} × {} matrix".format(*matrix.shape)
    if not isinstance(model.design, str):
        return f"design of {len(model.design)} singular values"
    return "Gaussian design" if model.design == "gauss" else f"{model.design} design"
