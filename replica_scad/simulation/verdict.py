"""Do the samples agree with the theory, and where is their error least?"""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from .. import designs
from ..common.records import Array
from ..quantities import meaningful
from ..theory.model import Model
from .comparison import (
    ERRORS,
    RECOVERED,
    compare,
    counting_error,
    error_floor,
    mean_and_se,
    zero_error,
)
from .samples import Samples, Twin, of_rows, place

JUDGED = ("input_mse", "output_mse", "tp", "fp")
MAX_AT = 0.8  # nearer the AT line, finite-size corrections drown the comparison
FAR = 2  # an input MSE this many times off the theory confirms nothing
_FALSE_ALARM = 1e-3  # the chance that a whole simulation contradicts a right theory
_LEAST_Z = 4  # errors are skewed, so Student's distribution alone would be too strict

MISS = 10  # a fit with this many times the theory's error has missed the signal, by however much
# At the optimum, a matrix is like its twin if its error is surely below _CLOSE times the twin's.
# The fits on a small one scatter too widely for that. There it must be surely below _NEAR times,
# and within chance of the twin's, after all pairs.
_CLOSE, _NEAR = 1.15, 1.5
_LEAST_PAIRS = 80  # fewer could hide that one fit in twenty misses
MOST_PAIRS = 8  # for each sample that was asked for
_FALSE_PASS = 0.005


def above_at_line(samples: Samples) -> Array:
    """The (a, lam) that annealing reaches without leaving the stable phase."""
    above = ~(samples.lam <= samples.lam_at[:, None])
    return samples.simulated & samples.theory.annealed & (samples.theory.at < 1) & above


def judged(samples: Samples) -> Array:
    """The (a, lam) at which the theory must hold: those well above the AT line."""
    return above_at_line(samples) & (samples.theory.at < MAX_AT)


def leading(samples: Samples) -> tuple[int, int] | None:
    """The indices (a, lam) of the sweep's optimum, or else of the theory's best simulated point."""
    error = np.where(above_at_line(samples), samples.theory.input_mse, np.inf)
    if (optimum := samples.settings.optimum) and np.isfinite(samples.theory.input_mse[optimum]):
        return optimum
    return divmod(int(error.argmin()), len(samples.lam)) if np.isfinite(error).any() else None


@np.errstate(divide="ignore", invalid="ignore")
def verdict(samples: Samples) -> dict[str, Any]:
    """Whether the optimum and the stable region agree with the theory; None if that stays open.

    A mean disagrees if, after an allowance for finite size, it lies so many standard errors off
    that chance would give one such case in a thousand whole simulations. On a given matrix it also
    does if it lies that far off both the theory and the twin. A few samples that miss the signal
    raise the standard error along with the mean, however far: such a point is set aside as
    inconclusive.
    """
    where, count = judged(samples), samples.converged.sum(axis=1)
    tested, twin = where & (count > 1), samples.twin
    tables = {name: compare(samples, name) for name in meaningful(JUDGED, samples.model.has_zeros)}
    limit = _student(count, _FALSE_ALARM / (2 * (len(tables) * max(1, tested.sum()))))
    limit = np.maximum(_LEAST_Z, limit)
    # A bound on the relative deviation of a mean at a finite size, measured in docs/simulation.md.
    share = np.array([[_least_share(model)] for model in samples.settings.models])
    allowance = 1 / (samples.n[:, None, None] * share * (1 - samples.theory.at) ** 2)

    disagreements, refuted = [], np.zeros_like(tested)
    for name, table in tables.items():
        gap, counted = table.mean - table.theory, counting_error(samples, name)
        # The standard error behind z, or more if rare events may be missing from the mean.
        missing = np.where((gap < 0) | (name not in ERRORS), counted, 0)
        chance = limit * np.maximum(np.abs(gap / table.z), missing)
        outside = np.abs(gap) - allowance * table.theory > chance
        shown = {"z": table.z, "mean": table.mean, "theory": table.theory}
        if twin:
            paired = samples.converged & twin.converged
            apart, se = mean_and_se(getattr(samples, name) - getattr(twin, name), paired)
            se = np.maximum(se, 2**0.5 * counted)
            outside |= (np.abs(gap) > chance) & (np.sign(gap) * apart > limit * se)
            shown["twin"] = table.mean - apart
        refuted |= tested & outside
        disagreements += [{"quantity": name} | x for x in _cases(samples, tested & outside, shown)]

    error = tables["input_mse"]
    ratio = error.mean / error.theory
    # Without noise, a mean and a theory can both be too close to 0 for their ratio to say much.
    close = np.abs(error.mean - error.theory) <= _LEAST_Z * counting_error(samples, "input_mse")
    far = (np.maximum(ratio, 1 / ratio) > FAR) & ~(close & (of_rows(samples, "noise") == 0))
    inconclusive = tested & ~refuted & far
    high = FAR * error.theory[:, None] + error_floor(samples)
    strays = (samples.converged & (samples.input_mse > high)).sum(axis=1)
    tested &= ~inconclusive

    unconverged = int((samples.ran & ~samples.converged & where).sum())
    optimum = _at_optimum(samples)
    at_points = not disagreements and not unconverged if tested.any() else None
    z = np.abs([table.z[tested] for table in tables.values()])
    return {
        "agrees": _all_of([at_points, optimum["agrees"] if optimum else True]),
        "optimum": optimum,
        "points": int(tested.sum()),
        "largest_z": float(np.fmax.reduce(z.ravel(), initial=np.nan)),
        "unconverged": unconverged,
        "disagreements": disagreements,
        "inconclusive": _cases(samples, inconclusive, {"ratio": ratio, "strays": strays}),
    }


def _cases(samples: Samples, where: Array, shown: dict[str, Array]) -> list[dict[str, Any]]:
    return [
        place(samples, *at) | {name: x.item(*at) for name, x in shown.items()}
        for at in np.argwhere(where)
    ]


def _all_of(answers: list[bool | None]) -> bool | None:
    return False if False in answers else None if None in answers else True


def _at_optimum(samples: Samples) -> dict[str, Any] | None:
    """The input MSE at the leading point and the largest size, and whether that allows agreement.

    It does not if the median fit is FAR above the theory, or if a given matrix is not shown to be
    like its twin. The median, because at a finite size a few misses are to be expected.
    """
    if (point := leading(samples)) is None:
        return None
    twin, floor = samples.twin, float(error_floor(samples)[point])
    recovered, unit = _yardsticks(samples, point)
    errors = np.where(samples.converged, samples.input_mse, np.nan)[-1, :, *point]
    errors = twin.on_matrix if twin else errors[: samples.settings.samples[-1]]

    def described(errors: Array) -> dict[str, Any]:
        known = errors[np.isfinite(errors)]
        mean, se = mean_and_se(errors[None] * (errors >= floor), np.array(True))
        return {
            "samples": len(known),
            "unconverged": len(errors) - len(known),
            "mean": mean.item(),
            "se": se.item(),
            "median": float(np.median(known * (known >= floor))) if len(known) else np.nan,
            "misses": int(np.sum(known > MISS * unit)),
        }

    found = place(samples, -1, *point) | {"of_sweep": point == samples.settings.optimum}
    theory = float(samples.theory.input_mse[point])
    found |= {"theory": theory * (theory >= floor)} | described(errors)
    found["far"] = bool(found["median"] > FAR * unit)
    answers: list[bool | None] = [None if found["far"] or found["unconverged"] else True]
    if twin:
        control = found["twin"] = described(twin.on_twin) | error_ratio(samples, twin)
        answers.append(control["alike"])
    elif samples.model.matrix is not None:  # a file from before there were twins
        answers.append(None)
    if twin and twin.in_own_order is not None:
        own = found["own_order"] = described(twin.in_own_order)
        # The theory speaks of a signal in random order, and each order has an error of its own.
        usual = np.append(twin.on_twin, [unit / FAR, unit * FAR])
        error = max(own["median"], recovered)
        own["usual"] = bool(np.nanmin(usual) <= error <= np.nanmax(usual))
        answers.append(None if own["unconverged"] else own["usual"])
    return found | {"agrees": _all_of(answers)}


def error_ratio(samples: Samples, twin: Twin) -> dict[str, Any]:
    """The `ratio` of the mean input MSE at the leading point to the twin's, from `low` to `high`.

    That is a 95% interval, and `alike` is None while in doubt. Each miss counts as MISS, or a few
    would make up both the mean and its standard error.
    """
    point = leading(samples)
    assert point is not None
    pairs, (recovered, unit) = np.array([twin.on_matrix, twin.on_twin]), _yardsticks(samples, point)
    pairs = np.clip(pairs[:, np.isfinite(pairs).all(axis=0)], recovered, MISS * unit)
    if (count := pairs.shape[1]) < 2:
        return {"ratio": np.nan, "low": np.nan, "high": np.nan, "alike": None}
    means = pairs.mean(axis=1)
    ratio = float(means[0] / means[1])
    se = np.std(pairs[0] / means[0] - pairs[1] / means[1], ddof=1) / count**0.5  # of ln ratio

    def upper(chance: float) -> float:
        return ratio * float(np.exp(np.clip(se * _student(count, chance), -50, 50)))

    low, last = upper(0.975), len(twin.on_twin) >= MOST_PAIRS * samples.settings.samples[0]
    margin = _NEAR if last and low <= 1 else _CLOSE
    alike = True if count >= _LEAST_PAIRS and upper(_FALSE_PASS) < margin else None
    if ratio > _CLOSE and upper(1 - _FALSE_ALARM / 4) > 1:  # the pairs are looked at several times
        alike = False
    return {"ratio": ratio, "low": low, "high": upper(0.025), "alike": alike}


def _yardsticks(samples: Samples, point: tuple[int, int]) -> tuple[float, float]:
    """The input MSE below which fits without noise are equally good; and the theory's, if more."""
    least = RECOVERED**2 * (zero_error(samples) * (of_rows(samples, "noise") == 0)).item(point[0])
    return least, max(float(samples.theory.input_mse[point]), least)


def _student(count: Any, chance: float) -> Any:
    """The standard errors by which a mean of `count` samples is too high, with this chance."""
    return -stdtrit(np.maximum(count - 1, 1), chance)


def _least_share(model: Model) -> float:
    """The non-zeros or the rows, over N. Effects of finite size go as one over their number."""
    share = min(model.rho0, model.alpha)
    if model.design == "gauss":
        return share
    # In a broad spectrum a few directions carry the weight: about N / Var(eigenvalue).
    spectrum = designs.spectrum(model.design, model.alpha)
    return 1 / max(1 / share, spectrum.share @ (spectrum.values - 1) ** 2)


def best(samples: Samples) -> dict[str, Any] | None:
    """The point of least mean input MSE at the largest size, among those where all fits converged.

    Among equals it has the largest λ. `at_edge` tells that no smaller, or no larger, λ was run.
    """
    error = compare(samples, "input_mse")
    if samples.twin and (point := leading(samples)) and (more := _at_optimum(samples)):
        error.mean[-1, *point], error.se[-1, *point] = more["mean"], more["se"]  # of more samples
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
        "nmse": float(error.mean[-1, i, j] / zero_error(samples).item(i)),
        "fdr": float(compare(samples, "fdr").mean[-1, i, j]) if samples.model.has_zeros else None,
        "theory": float(error.theory[-1, i, j]),
        "phase": str(samples.theory.phase[i, j]),
        "at_edge": bool(j in (run[0], run[-1])),
    }
