"""Choosing one model among the stable points, and holding the formula to account."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..records import Array
from .result import ties_for_least

Point = tuple[int, int]
RULES = ("min", "1se")
# One error is clearly above another when it exceeds it by this many error bars.
_ALLOWED_SE = 0.5


def default_folds(rows: int, columns: int) -> str | int:
    """How a choice is confirmed: leave-one-out on a small table, ten folds on a large one."""
    return "loo" if rows <= 20 or (rows <= 200 and rows * columns <= 200_000) else 10


@dataclass(frozen=True)
class Scores:
    """CV errors and their error bars over (a, λ). A point without a finite error is out."""

    error: Array
    se: Array

    def choose(self, nonzeros: Array, select: str) -> Point | None:
        """The point of least error, or the sparsest within one standard error of that."""
        error = np.where(np.isfinite(self.error), self.error, np.inf)
        if not np.isfinite(error).any():
            return None
        point = _least(error)
        if select == "1se":
            near = error <= error[point] + self.se[point]
            point = _least(np.where(near & (nonzeros == nonzeros[near].min()), error, np.inf))
        return point

    def exceeded_by(self, error: Array) -> Array:
        """Where `error` is clearly above these."""
        return error > self.error + _ALLOWED_SE * self.se


def confirm(
    formula: Scores,
    nonzeros: Array,
    select: str,
    refit: Callable[[int], tuple[Array, Array]],
) -> tuple[Point | None, bool]:
    """The chosen point, and whether it is still the formula's choice.

    `refit(row)` gives the literal errors and error bars along one a.
    The formula's choice stands if literal CV finds it neither clearly worse than promised nor
    clearly worse than another point. Otherwise literal CV chooses, among the values of a whose
    promise it has not yet beaten.
    """
    least, chosen = formula.choose(nonzeros, "min"), formula.choose(nonzeros, select)
    if least is None or chosen is None:
        return None, True
    literal = Scores(*np.full((2, *nonzeros.shape), np.nan))
    first = sorted({least[0], chosen[0]})
    for row in first:
        literal.error[row], literal.se[row] = refit(row)
    best = literal.choose(nonzeros, "min")
    borne_out = np.isfinite(literal.error) & ~formula.exceeded_by(literal.error)
    if (
        borne_out[least]
        and borne_out[chosen]
        and not literal.exceeded_by(literal.error[least])[best]
    ):
        return chosen, True
    promise = np.fmin.reduce(formula.error, axis=1, initial=np.inf)
    for row in np.argsort(promise, kind="stable").tolist():
        best = literal.choose(nonzeros, "min")
        # The sparsest model may lie one standard error above the best.
        bar = np.inf if best is None else literal.error[best] + (select == "1se") * literal.se[best]
        if row not in first and promise[row] < bar:
            literal.error[row], literal.se[row] = refit(row)
    return literal.choose(nonzeros, select), False


def _least(error: Array) -> Point:
    """Of equal errors the most convex, at the largest a and then the largest λ."""
    rows, places = np.nonzero(ties_for_least(error))
    first = np.lexsort((places, -rows))[0]
    return int(rows[first]), int(places[first])
