"""The optimum of many models at once: over λ, and over a and the ridge unless those are fixed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..common.records import Array
from . import least
from .axis import Axis
from .best_a import CUT_JUMP, TUNED, least_errors, recovering
from .model import MAX_RIDGE, Model
from .recovery.exact import ExactRecovery
from .solver.branches import follow_branches
from .solver.rows import Rows
from .solver.search import minimise

Values = dict[str, Array]  # one entry for each model

_TUNED = 1e-7  # the relative rise of the error across the last bracket
_LEVEL = 1e-10
_BESIDE_CUT = 1e-5  # in height; an optimum at a cut is reported from this far on the good side
_RIDGE_GAIN = 1e-5  # a ridge that gains less than this share is reported as none
_RIDGE_TRIALS, _AXIS_TRIALS = 9, 17


@dataclass(frozen=True, eq=False)
class Optima:
    """`lam`, `a`, `ridge`, `at_cut`, `converged` and each stored quantity, at three points.

    `best` is stable and annealed, and its `a` is ∞ where the limit of large a is best. `lasso` is
    plain LASSO's, whatever the ridge. `unconstrained` may be unstable, and is there if asked for.
    The `models` have the ridge that was used.
    """

    models: Sequence[Model]
    best: Values
    lasso: Values
    unconstrained: Values | None
    recovery: list[ExactRecovery | None]


@np.errstate(all="ignore")
def optima(
    models: Sequence[Model],
    a: ArrayLike | None = None,
    best_ridge: bool = False,
    unconstrained: bool = False,
    ranges: bool = True,
) -> Optima:
    """The optima of models that share the shapes of penalty, prior and design.

    With `a`, one for all or one for each, that is not tuned. It must lie above the model's a_min.
    Without `ranges`, those of exact recovery are not sought, which would take most of the time.
    """
    models, tuned = tune_ridge(models, a) if best_ridge else (models, True)
    plain = [model.varied(ridge=0) if model.ridge else model for model in models]
    own, both = np.arange(len(models)), np.append(_each(a, models), _each(np.inf, plain))
    found = least_errors([*models, *plain], unconstrained, both)
    recovery = recovering(models, found, np.isnan(both[own]) & ranges)
    best = least.describe(models, found[0].take(own), stable_only=True)
    best["converged"] &= tuned
    lasso = least.describe(plain, found[0].take(own + len(models)), stable_only=True)
    free = least.describe(models, found[1].take(own), stable_only=False) if unconstrained else None
    return Optima(models, best, lasso, free, recovery)


def _each(a: ArrayLike | None, models: Sequence[Model]) -> Array:
    return np.broadcast_to(TUNED if a is None else a, len(models))


@np.errstate(all="ignore")
def nearest_at_points(models: Sequence[Model], best: Values) -> Values:
    """`lam_at` and `through_rsb` of these optima, from the row of each."""
    branches = follow_branches(Rows.of(models, best["a"]), detached=False)
    lam_at, through_rsb = least.at_points(branches, best["lam"])
    finite = np.isfinite(best["a"])
    return {"lam_at": np.where(finite, lam_at, np.nan), "through_rsb": through_rsb & finite}


@np.errstate(all="ignore")
def tune_ridge(models: Sequence[Model], a: ArrayLike | None) -> tuple[list[Model], Array]:
    """Each model with the ridge that makes its optimum least, and whether that search converged.

    With `a`, only λ is tuned beside it: a = ∞ gives the best elastic net.
    """
    plain = [model.varied(ridge=0) for model in models]
    # For a dense Gaussian signal the best ridge is σ²/V. Without noise it tends to 0 with λ.
    noise, rho0 = np.array([(model.noise / model.power, model.rho0) for model in models]).T
    low = np.clip(noise / 30, 1e-12, MAX_RIDGE / 1e3)
    high = np.clip(10 * noise / rho0, 1, MAX_RIDGE)

    def model_at(k: int, height: float) -> Model:
        return plain[k].varied(ridge=min(np.exp(height), MAX_RIDGE))

    none = np.full(len(models), -np.inf)
    usual = np.linspace(np.log(low), np.log(high), _RIDGE_TRIALS)
    heights = np.vstack([none, np.log(low / 1000), usual])
    height, converged, _ = _tune(model_at, heights, _each(a, models), _RIDGE_GAIN)
    return [model_at(k, x) for k, x in enumerate(height)], converged


@np.errstate(all="ignore")
def best_value(axis: Axis, values: Array) -> tuple[float, bool, bool]:
    """Where on an axis other than a the error is least, between the ends of solvable `values`.

    Also whether the search converged, and whether that is at a cut.
    """
    low, high = axis.height(values[[0, -1]]).tolist()
    ends = {low: values[0], high: values[-1]}  # these must come back without rounding

    def value(height: float) -> float:
        return float(ends.get(height, axis.value(height)))

    # A trial just inside each end finds a minimum that lies close to it.
    inside = np.linspace(low, high, _AXIS_TRIALS).clip(
        *np.interp([1e-4, 1 - 1e-4], [0, 1], [low, high])
    )
    heights = np.array([low, *inside, high])[:, None]
    found = _tune(lambda _, x: axis.model_at(value(x)), heights, np.array([axis.a]), 0)
    height, converged, at_cut = (x.item() for x in found)
    return value(height), converged, at_cut


def _tune(
    model_at: Callable[[int, float], Model], heights: Array, a: Array, gain: float
) -> tuple[Array, Array, Array]:
    """For each problem the height of least error, from trial `heights` shaped (trial, problem).

    The first trial wins unless another beats it by the share `gain`. Also tells which searches
    converged, and which end at a cut.
    """
    each, tried = np.arange(heights.shape[1]), []

    def errors(height: Array, problem: Array) -> Array:
        models = [model_at(k, x) for k, x in zip(problem.tolist(), height.tolist(), strict=True)]
        error, sure = np.full(len(models), np.inf), np.ones(len(models), bool)
        index = np.flatnonzero(~(a[problem] <= [model.a_min for model in models]))
        if models := [models[k] for k in index]:
            found = least_errors(models, a=a[problem[index]])[0]
            error[index], sure[index] = found.error * [model.power for model in models], found.sure
        tried.append((problem, height, error, sure))
        return error

    trials = errors(heights.ravel(), np.tile(each, len(heights))).reshape(heights.shape)
    # Where the error levels off, as at 0, the far end is the safest.
    level = trials[-1] <= trials.min(axis=0) * (1 + _LEVEL)
    best = np.where(level, len(trials) - 1, trials.argmin(axis=0))
    height, error = heights[best, each], trials[best, each]
    inner = np.flatnonzero((best > 0) & ~level & np.isfinite(heights[best - 1, each]))
    bracket = best[inner] + np.array([[-1], [0], [1]]), inner
    height[inner], error[inner] = minimise(
        lambda x, k: errors(x, inner[k]), heights[bracket], trials[bracket], _TUNED
    )
    placed = ~np.isnan(height)
    height = np.where(error >= (1 - gain) * trials[0], heights[0], height)
    height = np.where(placed, height, heights[best, each])

    # At a cut two curves of solutions cross, and a row that lands on it is allowed to fail.
    problem, place, found, sure = map(np.concatenate, zip(*tried, strict=True))
    offset, side = place - height[problem], np.zeros(len(each))
    jumps = (np.abs(offset) < _BESIDE_CUT) & (found > CUT_JUMP * error[problem])
    side[problem[jumps]] = np.sign(offset[jumps])
    failed = ~sure & ~((side[problem] != 0) & (np.abs(offset) < _BESIDE_CUT))
    return height - side * _BESIDE_CUT, placed & ~np.isin(each, problem[failed]), side != 0
