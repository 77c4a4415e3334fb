"""The values of λ that a path is solved at."""

import math

import numpy as np

from ..checks import Grid, grid
from ..records import Array

_COUNT, _LAST = 100, 0.01
_STEP = -math.log(_LAST) / (_COUNT - 1)


def lam_grid(lam: Grid | None, lam_max: float) -> Array:
    """The given λ in descending order, or 100 geometric steps from `lam_max` down to 1% of it."""
    if lam is not None:
        return np.sort(grid("lam", lam))[::-1].copy()
    # Where no column explains anything, every λ gives the same fit.
    return (lam_max or 1.0) * np.geomspace(1, _LAST, _COUNT)


def ladder(lams: Array, lam_max: float) -> tuple[Array, Array]:
    """Steps from `lam_max` through all of `lams`, no coarser than the default ones.

    Returns the steps, and the place of each of `lams` among them.
    """
    top = [lam_max] if lam_max > lams[0] * math.exp(_STEP / 20) else []
    steps: list[float] = top
    places = []
    for lam in lams.tolist():
        if steps:
            high = min(steps[-1], lam_max)
            # The allowance leaves a default grid alone after its values have been rounded.
            count = math.ceil((math.log(high) - math.log(lam)) / _STEP - 0.05) if high > lam else 0
            if count > 1:
                steps += np.geomspace(high, lam, count + 1)[1:-1].tolist()
        if not steps or lam < steps[-1]:
            steps.append(lam)
        places.append(len(steps) - 1)
    return np.array(steps), np.array(places)
