"""The means of the samples, set beside the theory."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.checks import one_of
from ..common.records import Array
from ..errors import InputError
from ..quantities import meaningful, value_of
from ..theory.model import Model
from .samples import Samples, of_rows, signal_of

# A sampled quantity, and its name in the theory.
COMPARED = {name: name for name in ("input_mse", "output_mse", "tp", "fp", "density")}
COMPARED |= {"cost": "free_energy", "nmse": "nmse", "fdr": "fdr"}
ERRORS = ("input_mse", "output_mse")
RATES = ("tp", "fp", "density", "fdr")
RESTARTED = ("cost", "input_mse")  # what is measured on random starts too
# At λ > 0 small non-zeros are still shrunk, so recovery needs a margin. Failures lie above 0.1.
RECOVERED = 0.01

# A fit meets its optimality conditions to 1e-10 λ. This leaves room for the conditioning of A.
_FIT_PRECISION = 1e-7
# With fewer events than this in all samples together, their scatter is a poor guide to the error.
_FEW_EVENTS = 100
_STRAY_EVENTS = 5  # and with fewer than this it is no guide at all
_FOUND = 0.9  # the TP from which a missed non-zero is a rare event


@dataclass(frozen=True, eq=False)
class Comparison:
    """One quantity over the converged samples, shaped (n, a, lam).

    `se` is the standard error of the `mean`, and `z` its distance from the RS `theory` in
    standard errors. Where events are too rare for the samples to scatter, z uses the error of
    counting them.
    """

    mean: Array
    se: Array
    theory: Array
    z: Array


def checked_quantity(model: Model, name: str) -> str:
    """One of the COMPARED quantities that a caller asks for."""
    if not meaningful([one_of("quantity", name, COMPARED)], model.has_zeros):
        raise InputError(f"{name} says nothing here: no value of the signal is exactly 0")
    return name


def predicted(samples: Samples, name: str) -> Array:
    """The theory of one of the COMPARED quantities, over (a, lam)."""
    return value_of(COMPARED[name], samples.theory, *signal_of(samples))


def mean_and_se(values: Array, use: Array) -> tuple[Array, Array]:
    """Over the samples (axis 1) that are in `use` and finite; NaN where there are too few."""
    use = use & np.isfinite(values)
    count = use.sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(use, values, 0).sum(axis=1) / count
        squares = (np.where(use, values - mean[:, None], 0) ** 2).sum(axis=1)
        return mean, np.sqrt(squares / (count * (count - 1.0)))


def error_floor(samples: Samples) -> Array:
    """Over (a, lam), the MSE that the fitter cannot tell from 0. It is 0 if there is noise."""
    size = samples.lam**2 + of_rows(samples, "power")
    return _FIT_PRECISION**2 * size * (of_rows(samples, "noise") == 0)


def zero_error(samples: Samples) -> Array:
    """The input MSE of estimating every component as 0, shaped (a, 1)."""
    return of_rows(samples, "rho0") * of_rows(samples, "power") / 2


def recovered(samples: Samples) -> Array:
    """The fits whose distance from the signal is below the share RECOVERED of its usual norm."""
    return samples.converged & (samples.input_mse < RECOVERED**2 * zero_error(samples))


@np.errstate(divide="ignore", invalid="ignore")
def compare(samples: Samples, name: str) -> Comparison:
    """One of the COMPARED quantities beside the theory."""
    if name == "nmse":
        error, unit = compare(samples, "input_mse"), zero_error(samples)
        return Comparison(error.mean / unit, error.se / unit, error.theory / unit, error.z)
    values = getattr(samples, name)
    if name in ERRORS:
        values = np.where(values < error_floor(samples), 0, values)
    mean, se = mean_and_se(values, samples.converged)
    theory = np.broadcast_to(predicted(samples, name), mean.shape)
    unscattered = (se == 0) | (of_rows(samples, "noise") == 0)
    if name in RATES:
        unscattered |= np.minimum(mean, 1 - mean) * _trials(samples, name) < _STRAY_EVENTS
    scale = np.where(unscattered, counting_error(samples, name), 0)
    return Comparison(mean, se, theory, (mean - theory) / np.maximum(se, scale))


@np.errstate(divide="ignore", invalid="ignore")
def counting_error(samples: Samples, name: str) -> Array:
    """The standard error that a mean has at least, as the theory expects only so many events."""
    theory, trials = samples.theory, _trials(samples, name)
    if name == "cost":
        return np.zeros(trials.shape)
    if name in ERRORS:
        # Once the signal is found, what error the noise does not explain comes from the few
        # non-zeros below the threshold κλ.
        (rho0, power), kappa = signal_of(samples), 1 / theory.Q_hat
        share = 1 - kappa * rho0 * of_rows(samples, "noise") / (2 * theory.input_mse)
        each = kappa * np.minimum((kappa * samples.lam) ** 2, power) / 2
        events = trials * share * theory.input_mse / each
        rare = (theory.tp > _FOUND) & (events > 0) & (events < _FEW_EVENTS)
        error = share * getattr(theory, name) / np.sqrt(events)
        return np.where(rare, error, 0) + error_floor(samples)
    rate = np.clip(predicted(samples, name), 1 / trials, 1 - 1 / trials)
    return np.sqrt(rate * (1 - rate) / trials)


def _trials(samples: Samples, name: str) -> Array:
    """How many components a mean is taken over, in all samples together."""
    rho0 = of_rows(samples, "rho0")
    share = {"tp": rho0, "fp": 1 - rho0, "fdr": samples.theory.density}.get(name, 1)
    return share * samples.n[:, None, None] * samples.converged.sum(axis=1)


def restart_means(samples: Samples, name: str) -> tuple[Array, Array]:
    """The mean and standard error of a RESTARTED quantity from random starts, as (n, a, lam).

    The starts of one sample share its instance, so they are averaged first.
    """
    values, converged = getattr(samples, f"restart_{name}"), samples.restart_converged
    assert converged is not None
    with np.errstate(invalid="ignore"):
        each = np.where(converged, values, 0).sum(axis=2) / converged.sum(axis=2)
    return mean_and_se(each, samples.ran)


def statistics(samples: Samples) -> dict[str, Any]:
    """What a summary says of each point, over (n, a, lam). A quantity has a dict of such arrays."""
    counts = samples.converged.sum(axis=1)
    found: dict[str, Any] = {
        "phase": np.broadcast_to(samples.theory.phase, counts.shape),
        "at": np.broadcast_to(samples.theory.at, counts.shape),
        "converged": counts,
    }
    if samples.model.noise == 0:
        found["recovered"] = recovered(samples).sum(axis=1)
    found |= {x: vars(compare(samples, x)) for x in meaningful(COMPARED, samples.model.has_zeros)}
    if samples.one_rsb is not None and samples.settings.restarts:
        for name in RESTARTED:
            mean, se = restart_means(samples, name)
            found[f"restart_{name}"] = {"mean": mean, "se": se}
    return found
