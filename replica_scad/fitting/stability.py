"""Finding where, going down in λ, the leave-one-out formula stops being reliable."""

import numpy as np

from ..penalties import Pieces
from ..records import Array
from .formula import Errors

RULES = ("auto", "paper")
_NEIGHBOURS = (1, 2, 3)
# A healthy log(CV error / training error) climbs this much in one annealing step, whatever M.
_DRIFT = 0.05


def irregular(values: Array, se: Array) -> Array:
    """The published test: point i differs from point i − k by (k + 1) of that one's error bars."""
    found = ~np.isfinite(values)
    values, se = np.where(found, np.nan, values), np.where(found, np.nan, se)
    for k in _NEIGHBOURS:
        jump = np.abs(values[k:] - values[:-k])
        found[k:] |= (jump >= (k + 1) * se[:-k]) & (jump > 0)
    return found


def irregular_gap(training_error: Array, cv_error: Array, cv_se: Array, rows: int) -> Array:
    """The same test on log(CV error / training error).

    On large or clean data a smoothly falling error outruns its own error bar; this ratio does not.
    """
    usable = np.isfinite(cv_error) & (training_error > 0)
    cv = np.where(usable, cv_error, 1)
    gap = np.log(cv / np.where(usable, training_error, 1))
    # Residuals of one size, as a balanced two-valued y has at first, give an error bar of zero.
    se = np.maximum(np.where(usable, cv_se, 0) / cv, max(1 / np.sqrt(rows), _DRIFT))
    return irregular(np.where(np.isfinite(cv_error), gap, np.inf), se)


def stable_points(
    errors: Errors, converged: Array, pieces: Pieces, instability: str, rows: int
) -> Array:
    """The leading points of a descending path at which the formula can be trusted."""
    suspect = ~converged | ~np.isfinite(errors.cv_error)
    if instability == "auto":
        suspect |= errors.leverage >= 1
    if pieces.curvature.min() < 0:  # a convex cost has no second minimum to jump to
        if instability == "paper":
            suspect |= irregular(errors.cv_error, errors.cv_se)
        else:
            suspect |= irregular_gap(*errors[:3], rows)
    return ~np.logical_or.accumulate(suspect)
