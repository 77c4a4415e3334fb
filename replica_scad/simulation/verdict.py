"""Do the samples agree with the theory, and where is their error least?"""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from .. import designs
from ..common.records import Array
from .comparison import ERRORS, Comparison, compare, counting_error, error_floor
from .samples import Samples

JUDGED = ("input_mse", "output_mse", "tp", "fp")
MAX_AT = 0.8  # nearer the AT line, finite-size corrections drown the comparison
FAR = 2  # a mean input MSE this many times off the theory confirms nothing
# A given matrix cannot grow, so finite size excuses no proven gap wider than this factor.
_FAR_FOR_A_MATRIX = 1.5
# Nor may it excuse much in TP and the output MSE, which a few stray fits hardly move. On good
# matrices of 128 columns or more it shifts them by less than this share.
_MOST_ALLOWED_FOR_A_MATRIX = {"tp": 0.05, "output_mse": 0.05}
# Up to a third of the fits on a good matrix of 64 columns are FAR off; on a bad one, half or more.
_STRAY_SHARE = 0.4
_FALSE_ALARM = 1e-3  # the chance that a whole simulation contradicts a right theory
_LEAST_Z = 4  # errors are skewed, so Student's distribution alone would be too strict


def above_at_line(samples: Samples) -> Array:
    """The (a, lam) that annealing reaches without leaving the stable phase."""
    above = ~(samples.lam <= samples.lam_at[:, None])
    return samples.simulated & samples.theory.annealed & (samples.theory.at < 1) & above


def judged(samples: Samples) -> Array:
    """The (a, lam) at which the theory must hold: those well above the AT line."""
    return above_at_line(samples) & (samples.theory.at < MAX_AT)


def recommended(samples: Samples) -> Array:
    """The one (a, lam) above the AT line, if any, where the theory has its least input MSE."""
    error = np.where(above_at_line(samples), samples.theory.input_mse, np.inf)
    return (np.arange(error.size) == error.argmin()).reshape(error.shape) & np.isfinite(error)


def place(samples: Samples, k: int, i: int, j: int) -> dict[str, Any]:
    """The n, a and λ of a point."""
    return {"n": int(samples.n[k]), "a": float(samples.a[i]), "lam": float(samples.lam[j])}


@np.errstate(divide="ignore", invalid="ignore")
def verdict(samples: Samples) -> dict[str, Any]:
    """Whether the stable region agrees with the theory; `agrees` is None if that stays open.

    A mean disagrees if, after an allowance for finite size, it lies so many standard errors off
    that chance would give one such case in a thousand whole simulations. A few samples that miss
    the signal raise the standard error along with the mean, however far: such a point is set aside
    as inconclusive.

    A given matrix cannot grow, so it gets less allowance, and none where many of its fits are far
    off. As any matrix matches the theory at large λ, it cannot agree if there is such a point, or
    a proven gap at the point that the theory recommends.
    """
    where, count = judged(samples), samples.converged.sum(axis=1)
    tested = where & (count > 1)
    tables = {name: compare(samples, name) for name in JUDGED}
    error = tables["input_mse"]
    high = FAR * error.theory[:, None] + error_floor(samples)
    strays = (samples.converged & (samples.input_mse > high)).sum(axis=1)
    given = samples.model.matrix is not None
    often_far = given & tested & (strays > _STRAY_SHARE * count + 1)
    allowance = np.where(often_far, 0, _finite_size_allowance(samples, where))
    # That many fits are far off is evidence already, so one test serves to confirm it.
    limit = _z_limit(count, np.where(often_far, 1, len(JUDGED) * max(1, tested.sum())))

    disagreements, refuted = [], np.zeros_like(tested)
    for name, table in tables.items():
        most = _MOST_ALLOWED_FOR_A_MATRIX.get(name, np.inf) if given else np.inf
        excess = np.abs(table.mean - table.theory) - np.minimum(allowance, most) * table.theory
        outside = tested & (excess > limit * _uncertainty(samples, name, table))
        refuted |= outside
        disagreements += [
            {"quantity": name, **place(samples, *at)}
            | {key: float(getattr(table, key)[*at]) for key in ("z", "mean", "theory")}
            for at in np.argwhere(outside)
        ]
    ratio = error.mean / error.theory
    factor = np.maximum(ratio, 1 / ratio)
    proven_gap = given & (factor > _FAR_FOR_A_MATRIX) & (np.abs(error.z) > limit)
    far = (factor > FAR) & ~_near_zero(samples, error)
    inconclusive = tested & ~refuted & (far | often_far | proven_gap)
    tested &= ~inconclusive

    unconverged = int((samples.ran & ~samples.converged & where).sum())
    agrees = (not disagreements and not unconverged) if tested.any() else None
    z = np.abs([table.z[tested] for table in tables.values()])
    doubted = np.any(often_far | (proven_gap & recommended(samples)))
    return {
        "agrees": None if agrees and doubted else agrees,
        "points": int(tested.sum()),
        "largest_z": float(np.fmax.reduce(z.ravel(), initial=np.nan)),
        "unconverged": unconverged,
        "disagreements": disagreements,
        "inconclusive": [
            place(samples, *at) | {"ratio": float(ratio[*at]), "strays": int(strays[*at])}
            for at in np.argwhere(inconclusive)
        ],
    }


def _z_limit(count: Array, tests: Array) -> Array:
    """The |z| that a mean of `count` samples passes by a false alarm, in any of the `tests`."""
    return np.maximum(_LEAST_Z, -stdtrit(np.maximum(count - 1, 1), _FALSE_ALARM / (2 * tests)))


def _near_zero(samples: Samples, error: Comparison) -> Array:
    """Where a mean and a theory without noise are both too close to 0 for a ratio to say much."""
    gap = np.abs(error.mean - error.theory)
    return (samples.model.noise == 0) & (gap <= _LEAST_Z * counting_error(samples, "input_mse"))


def _finite_size_allowance(samples: Samples, where: Array) -> Array:
    """A bound on the relative deviation of a mean, measured in docs/simulation.md.

    It goes as one over the number of non-zeros or of rows, and grows towards the AT line.
    """
    model = samples.model
    share = min(model.rho0, model.alpha)
    if model.design != "gauss" and model.matrix is None:
        # In a broad spectrum a few directions carry the weight: about N / Var(eigenvalue).
        spectrum = designs.spectrum(model.design, model.alpha)
        share = 1 / max(1 / share, spectrum.share @ (spectrum.values - 1) ** 2)
    distance = 1 - np.where(where, samples.theory.at, 0)
    return 1 / (samples.n[:, None, None] * share * distance**2)


def _uncertainty(samples: Samples, name: str, table: Comparison) -> Array:
    """The standard error behind z, or more if rare events may be missing from the mean."""
    scale = np.abs((table.mean - table.theory) / table.z)
    missing = (table.mean < table.theory) | (name not in ERRORS)
    return np.maximum(scale, np.where(missing, counting_error(samples, name), 0))


def best(samples: Samples) -> dict[str, Any] | None:
    """The point of least mean input MSE at the largest size, among those where all fits converged.

    Among equals it has the largest λ. `at_edge` tells that no smaller, or no larger, λ was run.
    """
    error = compare(samples, "input_mse")
    usable = samples.converged[-1].sum(axis=0) == samples.settings.samples[-1]
    if not usable.any():
        return None
    rows, columns = np.nonzero(usable)
    first = np.lexsort((-columns, error.mean[-1][usable]))[0]
    i, j = rows[first], columns[first]
    run = np.flatnonzero(samples.simulated[i])
    return place(samples, -1, i, j) | {
        "input_mse": float(error.mean[-1, i, j]),
        "se": float(error.se[-1, i, j]),
        "theory": float(error.theory[-1, i, j]),
        "phase": str(samples.theory.phase[i, j]),
        "at_edge": bool(j in (run[0], run[-1])),
    }
