"""Measuring the α at which annealed fits recover half of the instances.

Each sample is a short search: it fits a fresh instance, takes fewer rows after a success and more
after a failure. A logistic curve through all the outcomes then gives the half-way point.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import expit

from .. import designs
from ..common.records import Array
from ..errors import ConvergenceWarning, InputError
from ..running.tasks import Outcome, Runner
from ..theory.model import Model
from ..theory.recovery.result import Recovery, RecoverySettings, SimulatedRecovery
from .annealing import anneal
from .ensemble import draw, stream
from .limits import MAX_SAMPLES, MAX_WORK, check_instances

TRIALS = 6  # fits in each search: enough to travel 30 first steps, or to settle after one
MIN_N, MIN_NONZEROS = 10, 2
MAX_CONDITION = 1e3  # beyond it, fits at the λ below lose their digits

_LEAST_ROWS, _LARGEST_ALPHA = 3, 1.25  # a matrix of full rank recovers every signal from α = 1 on
# Annealing ends at these multiples of the weakest eigenvalue of AᵀA, for non-zeros of size 1.
_LAST_LAMS = np.array([1e-7, 1e-8])
_EXACT = 1e-5  # the largest |x − x⁰|/|x⁰| that is recovery; failures lie near 0.1
_FIRTH_STEPS = 200


def check_size(settings: RecoverySettings) -> None:
    """Refuse fits that would mean nothing, run out of memory or never end."""
    n, samples, rho0 = settings.n, settings.samples, settings.rho0_grid
    assert n is not None and samples is not None
    if rho0[0] * n < MIN_NONZEROS * (1 - 1e-9):
        raise InputError(
            f"at rho0 {rho0[0]:g} a signal of n = {n} has {rho0[0] * n:.2g} non-zeros on average, "
            f"and {MIN_NONZEROS} are needed: raise n, or leave out the small densities"
        )
    values = _singular_values(settings.design, n, n)
    if values[0] > MAX_CONDITION * values[-1]:
        raise InputError(
            f"fits cannot tell exact recovery at a condition number above {MAX_CONDITION:g}: "
            "leave out n"
        )
    check_instances(settings.model(1, 1), n)
    searches = len(rho0) * samples * (1 if settings.a_grid is None else 1 + len(settings.a_grid))
    if searches > MAX_SAMPLES:
        raise InputError(
            f"the densities, values of a and samples come to {searches:,} searches; "
            f"the limit is {MAX_SAMPLES:,}"
        )
    # A path to λ = 0 near the threshold costs about as much as n/10 ordinary ones.
    if searches * TRIALS * n**3 / 10 > MAX_WORK:
        raise InputError(
            f"{searches * TRIALS:,} fits at n = {n} would take months: "
            "lower n, the samples or the number of densities"
        )


def with_fits(theory: Recovery, runner: Runner) -> Recovery:
    """The diagram with its fits, reusing the samples of the run that it extends."""
    settings, kept = theory.settings, runner.earlier and runner.earlier.simulated
    assert settings.n is not None and settings.samples is not None
    a = np.column_stack([np.tile(theory.a, (len(theory.rho0), 1)), theory.a_best])
    thresholds = np.column_stack([theory.alpha, theory.alpha_best])
    # Fits pass through RSB, so that at small a they do far better than the threshold.
    start = np.fmin(np.fmin(thresholds, theory.alpha_lasso[:, None]), 1)
    have = kept.rows.shape[2] if kept else 0
    tasks = [
        (settings, theory.rho0[i], a[i, j], start[i, j], sample)
        for sample in range(have, settings.samples)
        for i, j in np.ndindex(a.shape)
    ]
    outcomes = runner.map(_search, tasks, "searches", first=have * a.size)
    trials = {}
    for name, kind in [("rows", int), ("recovered", bool), ("converged", bool)]:
        new: Array = np.array([each[name] for each in outcomes], kind).reshape(-1, *a.shape, TRIALS)
        parts = [getattr(kept, name)] if kept else []
        trials[name] = np.concatenate([*parts, np.moveaxis(new, 0, 2)], axis=2)

    alpha, se = np.full((2, *a.shape), np.nan)
    for at in zip(*np.nonzero(~np.isnan(a)), strict=True):
        alpha[at], se[at] = half_point(trials["rows"][at] / settings.n, trials["recovered"][at])
    if count := np.count_nonzero(~trials["converged"]):
        message = f"{count} fits did not converge; they are flagged, and judged by where they ended"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    simulated = SimulatedRecovery(
        alpha=alpha[:, :-1],
        alpha_se=se[:, :-1],
        alpha_best=alpha[:, -1],
        alpha_best_se=se[:, -1],
        **trials,
    )
    return replace(theory, simulated=simulated)


def _singular_values(design: designs.Design, m: int, n: int) -> Array:
    """Those that are not 0, descending. A Gaussian matrix counts as having the one value 1."""
    if design == "gauss":
        return np.ones(1)
    with np.errstate(invalid="ignore"):
        values = designs.singular_values(design, min(m, designs.MAX_SINGULAR_VALUES), n)
    return values[values > 0] if np.any(values > 0) else np.ones(1)


def recovers(model: Model, a: float, n: int, seed: int, sample: int) -> tuple[bool, bool]:
    """Whether annealing λ to 0 recovers one instance, and whether that fit converged."""
    matrix, y, signal = draw(model, n, seed, sample)
    if not signal.any():
        return True, True
    lam = _LAST_LAMS * model.power**0.5 * _singular_values(model.design, len(y), n)[-1] ** 2
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # it is flagged
        path = anneal(model, matrix, y, lam, a)
    # A path is linear in λ between its kinks, so two points give its limit.
    limit = (lam[0] * path.coef[1] - lam[1] * path.coef[0]) / (lam[0] - lam[1])
    error = np.linalg.norm([path.coef[1] - signal, limit - signal], axis=1).min()
    return bool(error < _EXACT * np.linalg.norm(signal)), bool(path.converged.all())


def _search(
    settings: RecoverySettings, rho0: float, a: float, start: float, sample: int
) -> Outcome:
    n, seed = settings.n, settings.seed
    assert n is not None and seed is not None
    rows, converged = np.zeros(TRIALS, int), np.ones(TRIALS, bool)
    if np.isnan(a):  # the search for the best a failed, so there is nothing to fit
        return {"rows": rows, "recovered": ~converged, "converged": converged}

    def trial(k: int, alpha: float) -> bool:
        rows[k] = max(round(alpha * n), _LEAST_ROWS)
        model = settings.model(rows[k] / n, rho0)
        recovered, converged[k] = recovers(model, a, n, seed, sample * TRIALS + k)
        return recovered

    # The number of non-zeros scatters by this share, and an instance's own α about as much.
    step = (rho0 * n) ** -0.5
    # Searches start apart, or their outcomes would fall on a few values of α.
    start *= np.exp(step * stream(seed, n, sample, 1).uniform(-0.5, 0.5))
    return {"rows": rows, "recovered": staircase(trial, start, step), "converged": converged}


def staircase(trial: Callable[[int, float], bool], start: float, step: float) -> Array:
    """The outcomes of TRIALS calls of `trial(number, α)`, each α chosen from those before.

    The step in ln α doubles until the outcome first changes, and then halves, down to `step`/2.
    """
    outcomes, alpha, size = np.zeros(TRIALS, bool), start, step / 2
    for k in range(TRIALS):
        alpha = min(alpha, _LARGEST_ALPHA)
        outcomes[k] = trial(k, alpha)
        size = 2 * size if np.all(outcomes[: k + 1] == outcomes[0]) else max(size, step) / 2
        alpha *= np.exp(-size if outcomes[k] else size)
    return outcomes


def half_point(alpha: Array, recovered: Array) -> tuple[float, float]:
    """The α at which a logistic curve in ln α reaches ½, and its standard error.

    The fit has Firth's penalty, which keeps the slope finite where successes and failures do not
    overlap. Both are NaN unless the curve rises, and reaches ½ among the trials.
    """
    x, y = np.log(alpha).ravel(), recovered.ravel()
    if y.all() or not y.any() or x.min() == x.max():
        return np.nan, np.nan
    centre, scale = x.mean(), x.std()
    terms, line = np.column_stack([np.ones(len(x)), (x - centre) / scale]), np.zeros(2)
    for _ in range(_FIRTH_STEPS):
        p = expit(terms @ line)
        covariance = np.linalg.inv(terms.T * (p * (1 - p)) @ terms)
        leverage = p * (1 - p) * np.sum(terms @ covariance * terms, axis=1)
        step = covariance @ terms.T @ (y - p + leverage * (0.5 - p))
        # Whole steps can cycle, since the covariance leaves out the penalty's own curvature.
        line += step / max(2, np.abs(step).max() / (1 + np.abs(line).max()))
        if np.abs(step).max() < 1e-8:
            break
    else:
        return np.nan, np.nan
    half = centre - scale * line[0] / line[1] if line[1] > 0 else np.nan
    if not x.min() <= half <= x.max():
        return np.nan, np.nan
    gradient = np.array([1, (half - centre) / scale]) * scale / line[1]
    return float(np.exp(half)), float(np.exp(half) * np.sqrt(gradient @ covariance @ gradient))
