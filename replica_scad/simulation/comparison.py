"""Do the samples agree with the theory?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ..checks import one_of
from ..records import Array
from .samples import Samples

# A sampled quantity, and its name in the theory.
COMPARED = {name: name for name in ("input_mse", "output_mse", "tp", "fp", "density")}
COMPARED["cost"] = "free_energy"
JUDGED = ("input_mse", "output_mse", "tp", "fp")
MAX_AT = 0.8
FAR = 2  # a mean input MSE this many times off the theory confirms nothing
_FALSE_ALARM = 1e-3


@dataclass(frozen=True, eq=False)
class Comparison:
    """The converged samples of one quantity beside the theory."""

    mean: Array
    se: Array
    theory: Array
    z: Array


def mean_and_se(values: Array, use: Array) -> tuple[Array, Array]:
    """Over the samples (axis 1) that are in `use` and finite; NaN where there are too few."""
    use = use & np.isfinite(values)
    count = use.sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(use, values, 0).sum(axis=1) / count
        squares = (np.where(use, values - mean[:, None], 0) ** 2).sum(axis=1)
        return mean, np.sqrt(squares / (count * (count - 1.0)))


def compare(simulation: Samples, name: str) -> Comparison:
    """One of the COMPARED quantities beside the theory."""
    values = getattr(simulation, one_of("quantity", name, COMPARED))
    mean, se = mean_and_se(values, simulation.converged)
    theory = np.broadcast_to(getattr(simulation.theory, COMPARED[name]), mean.shape)
    rho0 = simulation.model.rho0
    share = {"tp": rho0, "fp": 1 - rho0, "density": 1}.get(name, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = se
        if share:
            # A rare event that no sample shows has no scatter; counting statistics then set it.
            trials = share * simulation.n[:, None, None] * simulation.converged.sum(axis=1)
            rate = np.clip(theory, 1 / trials, 1 - 1 / trials)
            scale = np.where(se == 0, np.sqrt(rate * (1 - rate) / trials), se)
        return Comparison(mean, se, theory, (mean - theory) / scale)


def judged(simulation: Samples) -> Array:
    """The (a, lam) at which the theory must hold: well above every AT crossing of their a."""
    theory = simulation.theory
    above = ~(simulation.lam <= simulation.lam_at[:, None])
    return simulation.simulated & theory.annealed & (theory.at < MAX_AT) & above


def verdict(simulation: Samples) -> dict[str, Any]:
    """Whether the stable region agrees with the theory; `agrees` is None if it has no point.

    A mean disagrees if, after an allowance for finite size, it lies so many standard errors off
    that chance would give one such case in a thousand whole simulations. A few samples that miss
    the signal raise the standard error along with the mean, however far: such a point is set aside
    as inconclusive.
    """
    model, where = simulation.model, judged(simulation)
    count = simulation.converged.sum(axis=1)
    tested = where & (count > 1)
    tests = max(1, len(JUDGED) * int(tested.sum()))
    limit = np.maximum(4, -stdtrit(np.maximum(count - 1, 1), _FALSE_ALARM / (2 * tests)))
    # Corrections go as one over the number of non-zeros or of rows, and grow towards the AT line.
    smallest = simulation.n[:, None, None] * min(model.rho0, model.alpha)
    allowance = 1 / (smallest * (1 - np.where(where, simulation.theory.at, 0)) ** 2)

    def place(k: int, i: int, j: int) -> dict[str, Any]:
        return {
            "n": int(simulation.n[k]),
            "a": float(simulation.a[i]),
            "lam": float(simulation.lam[j]),
        }

    disagreements, refuted = [], np.zeros_like(tested)
    tables = {name: compare(simulation, name) for name in JUDGED}
    with np.errstate(divide="ignore", invalid="ignore"):
        for name, c in tables.items():
            unexplained = 1 - allowance * c.theory / np.abs(c.mean - c.theory)
            outside = tested & (np.abs(c.z) * unexplained > limit)
            refuted |= outside
            disagreements += [
                {"quantity": name, **place(*at), "z": float(c.z[*at])}
                for at in np.argwhere(outside)
            ]
        error = tables["input_mse"]
        ratio = error.mean / error.theory
    far = tested & ~refuted & ((ratio > FAR) | (ratio < 1 / FAR))
    strays = (simulation.converged & (simulation.input_mse > FAR * error.theory[:, None])).sum(1)
    inconclusive = [
        place(*at) | {"ratio": float(ratio[*at]), "strays": int(strays[*at])}
        for at in np.argwhere(far)
    ]
    tested &= ~far
    z = np.abs([c.z[tested] for c in tables.values()])
    unconverged = int((simulation.ran & ~simulation.converged & where).sum())
    return {
        "agrees": (not disagreements and not unconverged) if tested.any() else None,
        "points": int(tested.sum()),
        "largest_z": float(np.fmax.reduce(z.ravel(), initial=np.nan)),
        "unconverged": unconverged,
        "disagreements": disagreements,
        "inconclusive": inconclusive,
    }
