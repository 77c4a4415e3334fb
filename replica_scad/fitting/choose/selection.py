"""Choosing one model among the stable points, and holding the formula to account."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...common.records import Array
from ..result import ties_for_least

Point = tuple[int, int]
RULES = ("min", "1se")
# One error is clearly above another when it exceeds it by this many error bars.
_ALLOWED_SE = 0.5
# Leave-one-out costs a path for each row, which only small tables afford.
_FEW_ROWS, _SMALL_ROWS, _SMALL_CELLS = 20, 200, 30_000
_FOLDS = 10


def default_folds(units: int, cells: int, quick: bool) -> str | int:
    """How a choice is confirmed: leave-one-out on few rows or groups, and else ten folds."""
    small = units <= _SMALL_ROWS and cells <= _SMALL_CELLS and not quick
    return "loo" if small or units <= _FEW_ROWS else _FOLDS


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
    clearly worse than another point. Otherwise literal CV chooses, after refitting the other values
    of a that could still beat its best.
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
    refitted = set(first)
    while (other := _next_row(formula, literal, nonzeros, select, refitted)) is not None:
        literal.error[other], literal.se[other] = refit(other)
        refitted.add(other)
    return literal.choose(nonzeros, select), False


def _next_row(
    formula: Scores, literal: Scores, nonzeros: Array, select: str, refitted: set[int]
) -> int | None:
    """The row of the grid that is most worth refitting, if any is."""
    expected = np.full(nonzeros.shape, np.inf)
    for row in set(range(len(nonzeros))) - refitted:
        expected[row] = formula.error[row]
        # The formula falls no less short at a smaller a, for a model of the same size.
        if (guide := min((each for each in refitted if each > row), default=None)) is not None:
            known = np.isfinite(literal.error[guide]) & (formula.error[guide] > 0)
            if known.any():
                excess = np.maximum(literal.error[guide, known] / formula.error[guide, known], 1)
                sizes = np.maximum.accumulate(nonzeros[guide, known])
                expected[row] *= excess[np.searchsorted(sizes[:-1], nonzeros[row])]
    wanted = np.isfinite(expected)
    if (best := literal.choose(nonzeros, "min")) is not None:
        wanted = expected < literal.error[best]
        if select == "1se":
            sparser = nonzeros < nonzeros[literal.choose(nonzeros, select)]
            wanted |= sparser & (expected < literal.error[best] + literal.se[best])
    if not wanted.any():
        return None
    largest = int(np.flatnonzero(wanted.any(axis=1))[-1])
    if largest > max(refitted):  # it will be a guide to all the others
        return largest
    return int(np.where(wanted, expected, np.inf).min(axis=1).argmin())


def _least(error: Array) -> Point:
    """Of equal errors the most convex, at the largest a and then the largest λ."""
    rows, places = np.nonzero(ties_for_least(error))
    first = np.lexsort((places, -rows))[0]
    return int(rows[first]), int(places[first])
