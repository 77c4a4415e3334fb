"""Many searches in one variable at once, in as few calls as possible.

A call here costs much the same for one point as for a few, so each round tries several. Three
rounds of `minimise` do what takes SciPy's `find_minimum` twenty.
"""

from collections.abc import Callable

import numpy as np

from ...common.records import Array

_ROUNDS = 60  # a kink takes about 25
_NARROWEST = 1e-9


def narrow(
    holds: Callable[[Array, Array], Array],
    inside: Array,
    outside: Array,
    width: float,
    sections: int = 16,
) -> Array:
    """How far from `inside` towards `outside` a condition holds, to within `width`.

    `holds(x, index)` gives 1, 0, or NaN after a failure, with the problems numbered `index` along
    the last axis. The result is NaN where most tries fail, and an infinite `inside` stays as it is.
    """
    inside, outside = np.array(inside, float), np.array(outside, float)
    while (i := np.flatnonzero(np.isfinite(inside) & (np.abs(outside - inside) > width))).size:
        tried = np.linspace(inside[i], outside[i], sections + 1)[1:-1]
        inside[i], outside[i] = closer(tried, holds(tried, i), inside[i], outside[i])
    return inside


def closer(tried: Array, found: Array, inside: Array, outside: Array) -> tuple[Array, Array]:
    """A bracket after tries that run from its inside outwards: it ends at the first that gave 0."""
    places, each = np.vstack([inside, tried, outside]), np.arange(len(inside))
    before = np.logical_and.accumulate(found != 0)
    held = ((found == 1) & before) * np.arange(1, len(tried) + 1)[:, None]
    inside, outside = places[held.max(axis=0), each], places[before.sum(axis=0) + 1, each]
    return np.where(np.isnan(found).mean(axis=0) > 0.5, np.nan, inside), outside


@np.errstate(all="ignore")
def minimise(
    function: Callable[[Array, Array], Array],
    x: Array,
    values: Array,
    tolerance: float,
    rounds: int = _ROUNDS,
) -> tuple[Array, Array]:
    """The place of each minimum and its value, to the relative `tolerance`; NaN after a failure.

    `x` and `values` are shaped (3, problem): ascending points some units apart, the middle one
    lowest. `function(x, index)` gives the values at `x` of the problems numbered `index`.
    """
    x, values = np.array(x, float), np.array(values, float)
    todo = np.arange(x.shape[1])
    for _ in range(rounds + 1):
        rise = values[:, todo].max(axis=0) - values[1, todo]
        wide = x[2, todo] - x[0, todo] > _NARROWEST
        if not (todo := todo[(rise > tolerance * np.abs(values[1, todo])) & wide]).size:
            break
        tried = _trials(x[:, todo], values[:, todo])
        found = function(tried.ravel(), np.tile(todo, len(tried))).reshape(tried.shape)
        places, heights = np.vstack([x[:, todo], tried]), np.vstack([values[:, todo], found])
        order = places.argsort(axis=0)
        places, heights = (np.take_along_axis(each, order, 0) for each in (places, heights))
        kept = heights[1:-1].argmin(axis=0) + np.arange(3)[:, None]
        x[:, todo], values[:, todo] = (np.take_along_axis(e, kept, 0) for e in (places, heights))
    values[:, todo] = np.nan
    failed = np.isnan(values).any(axis=0)
    return np.where(failed, np.nan, x[1]), np.where(failed, np.nan, values[1])


def _trials(x: Array, values: Array) -> Array:
    """Three points around the vertex of the parabola, and one that splits the wider side."""
    (left, right), width = np.diff(x, axis=0), x[2] - x[0]
    fall, rise = (values[0] - values[1]) / left, (values[2] - values[1]) / right
    vertex = x[1] - left / 2 + width / 2 * np.nan_to_num(fall / (fall + rise), nan=0.5)
    # The vertex is off by the square of the width, unless the minimum is a kink.
    margin = width * np.clip(width / 16, 1e-3, 1 / 16)
    # A point tried twice would tie with itself, and close the bracket on the wrong side.
    vertex += np.where(
        np.abs(vertex - x[1]) < margin / 4, np.copysign(margin / 2, vertex - x[1]), 0
    )
    vertex = np.clip(vertex, x[0] + 1.5 * margin, x[2] - 1.5 * margin)
    split = x[1] + 0.4 * np.where(right > left, right, -left)
    return np.array([vertex - margin, vertex, vertex + margin, split])
