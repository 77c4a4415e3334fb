"""The values of λ that a path is solved at."""

import math
from collections.abc import Sequence

import numpy as np

from ..checks import Grid, grid
from ..penalties import Pieces
from ..records import Array
from .design import ROUNDING, Design

_COUNT, _LAST = 100, 0.01
STEP = -math.log(_LAST) / (_COUNT - 1)


def entry_threshold(pieces: Pieces, norm: Array) -> Array:
    """The gradient, in units of λ, above which a column leaves zero.

    It is the least of norm²·x/2 + J(x)/x, and lies below 1 where that problem is not convex.
    """
    least = np.full(len(norm), float(pieces.linear[0]))
    ends = [*pieces.start[2:], np.inf]
    for k, end in zip(range(1, len(pieces.start)), ends, strict=False):
        bend = (norm**2 + pieces.curvature[k]) / 2
        turn = np.sqrt(max(pieces.constant[k], 0) / np.where(bend > 0, bend, np.inf))
        x = np.clip(turn, pieces.start[k], end)
        least = np.minimum(least, bend * x + pieces.linear[k] + pieces.constant[k] / x)
    return least


def largest_lam(design: Design, pieces: Pieces) -> float:
    """The least λ at which no column leaves zero: max |Xᵀy|, or more if a column is short."""
    real = np.abs(design.xty) > ROUNDING * design.norm * design.y_norm
    threshold = entry_threshold(pieces, design.norm[real])
    # A short column jumps when it enters, so rounding must not decide a tie.
    threshold[threshold < pieces.linear[0]] *= 1 - 1e-9
    return float((np.abs(design.xty[real]) / threshold).max(initial=0))


def lam_grid(lam: Grid | None, design: Design, tables: Sequence[Pieces]) -> Array:
    """The given λ, descending, or 100 geometric steps from the largest useful λ to 1% of it."""
    if lam is not None:
        return np.sort(grid("lam", lam))[::-1].copy()
    # Where no column explains anything, every λ gives the same fit.
    tops = [largest_lam(design, pieces) or 1.0 for pieces in tables]
    return np.geomspace(max(tops), _LAST * min(tops), _COUNT)


def ladder(lams: Array, lam_max: float) -> tuple[Array, Array]:
    """Steps from `lam_max` through all of `lams`, no coarser than the default ones.

    Returns the steps, and the place of each of `lams` among them.
    """
    top = [lam_max] if lam_max > lams[0] * math.exp(STEP / 20) else []
    steps: list[float] = top
    places = []
    for lam in lams.tolist():
        if steps:
            high = min(steps[-1], lam_max)
            # The allowance leaves a default grid alone after its values have been rounded.
            count = math.ceil((math.log(high) - math.log(lam)) / STEP - 0.05) if high > lam else 0
            if count > 1:
                steps += np.geomspace(high, lam, count + 1)[1:-1].tolist()
        if not steps or lam < steps[-1]:
            steps.append(lam)
        places.append(len(steps) - 1)
    return np.array(steps), np.array(places)
