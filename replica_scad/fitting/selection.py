"""Choosing one model among the stable points, and holding the formula to account."""

from collections.abc import Callable

import numpy as np

from ..records import Array
from .result import ties_for_least

RULES = ("min", "1se")
# The formula is too hopeful where literal CV exceeds it by more than this many error bars.
_ALLOWED_SE = 0.5


def default_folds(rows: int, columns: int) -> str | int:
    """How a choice is confirmed: leave-one-out on a small table, ten folds on a large one."""
    return "loo" if rows <= 20 or (rows <= 200 and rows * columns <= 200_000) else 10


def too_hopeful(
    cv_error: Array, cv_se: Array, literal: Array, nonzeros: Array, rows: int, folds: int
) -> Array:
    """Where literal CV refutes the formula."""
    # A fold trains on fewer rows, which costs about (1 − K/M)⁻² with no fault of the formula's.
    spare = [np.maximum(1 - nonzeros / kept, 0.1) for kept in (rows - 1, rows - rows / folds)]
    return literal > (cv_error + _ALLOWED_SE * cv_se) * (spare[0] / spare[1]) ** 2


def choose(
    error: Array,
    se: Array,
    nonzeros: Array,
    select: str,
    revise: Callable[[int], tuple[Array, Array]] | None = None,
) -> tuple[int, int] | None:
    """The (row, place) of the model among the points of finite `error`, if there are any.

    `revise(row)` gives that row's errors and error bars once literal CV has checked them. A choice
    stands only in a revised row, and so does the minimum that the one-error-bar rule starts from.
    """
    error, se = error.copy(), se.copy()
    revised = np.full(len(error), revise is None)
    while np.isfinite(error).any():
        point = _least(error, revised)
        if select == "1se" and revised[point[0]]:
            near = error <= error[point] + se[point]
            point = _least(
                np.where(near & (nonzeros == nonzeros[near].min()), error, np.inf), revised
            )
        if revise is None or revised[point[0]]:
            return point
        error[point[0]], se[point[0]] = revise(point[0])
        revised[point[0]] = True
    return None


def _least(error: Array, revised: Array) -> tuple[int, int]:
    """Of equal errors, one already checked; then the most convex, at the largest a and λ."""
    rows, places = np.nonzero(ties_for_least(error))
    first = np.lexsort((places, -rows, ~revised[rows]))[0]
    return int(rows[first]), int(places[first])
