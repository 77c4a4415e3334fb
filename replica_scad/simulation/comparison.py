"""The means of the samples, set beside the theory."""

from dataclasses import dataclass

import numpy as np

from ..checks import one_of
from ..records import Array
from .samples import Samples

# A sampled quantity, and its name in the theory.
COMPARED = {name: name for name in ("input_mse", "output_mse", "tp", "fp", "density")}
COMPARED["cost"] = "free_energy"
ERRORS = ("input_mse", "output_mse")
RESTARTED = ("cost", "input_mse")  # what is measured on random starts too

# A fit meets its optimality conditions to 1e-10 λ. This leaves room for the conditioning of A.
_FIT_PRECISION = 1e-7
# With fewer events than this in all samples together, their scatter is a poor guide to the error.
_FEW_EVENTS = 100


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


def mean_and_se(values: Array, use: Array) -> tuple[Array, Array]:
    """Over the samples (axis 1) that are in `use` and finite; NaN where there are too few."""
    use = use & np.isfinite(values)
    count = use.sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(use, values, 0).sum(axis=1) / count
        squares = (np.where(use, values - mean[:, None], 0) ** 2).sum(axis=1)
        return mean, np.sqrt(squares / (count * (count - 1.0)))


def error_floor(samples: Samples) -> Array:
    """For each λ, the MSE that the fitter cannot tell from 0. It is 0 if there is noise."""
    model = samples.model
    return _FIT_PRECISION**2 * (samples.lam**2 + model.power) * (model.noise == 0)


def exact(samples: Samples) -> Array:
    """The fits that recover the signal exactly, as far as the fitter can tell."""
    return samples.converged & (samples.input_mse < error_floor(samples))


def measured(samples: Samples, name: str) -> Array:
    """One quantity of every fit, with an error below the floor set to 0."""
    values = getattr(samples, one_of("quantity", name, COMPARED))
    return np.where(values < error_floor(samples), 0, values) if name in ERRORS else values


def compare(samples: Samples, name: str) -> Comparison:
    """One of the COMPARED quantities beside the theory."""
    mean, se = mean_and_se(measured(samples, name), samples.converged)
    theory = np.broadcast_to(getattr(samples.theory, COMPARED[name]), mean.shape)
    scale = np.where((se == 0) | (samples.model.noise == 0), counting_error(samples, name), 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return Comparison(mean, se, theory, (mean - theory) / np.maximum(se, scale))


@np.errstate(divide="ignore", invalid="ignore")
def counting_error(samples: Samples, name: str) -> Array:
    """The standard error that a mean has at least, as the theory expects only so many events."""
    model, theory = samples.model, samples.theory
    components = samples.n[:, None, None] * samples.converged.sum(axis=1)
    if name == "cost":
        return np.zeros(components.shape)
    if name in ERRORS:
        # Once the signal is found, the error comes from the few non-zeros below the threshold κλ.
        kappa = 1 / theory.Q_hat
        each = kappa * np.minimum((kappa * samples.lam) ** 2, model.power) / 2
        events = components * theory.input_mse / each
        rare = (events > 0) & (events < _FEW_EVENTS)
        return np.where(rare, getattr(theory, name) / np.sqrt(events), 0) + error_floor(samples)
    trials = {"tp": model.rho0, "fp": 1 - model.rho0, "density": 1}[name] * components
    rate = np.clip(getattr(theory, name), 1 / trials, 1 - 1 / trials)
    return np.sqrt(rate * (1 - rate) / trials)


def restart_means(samples: Samples, name: str) -> tuple[Array, Array]:
    """The mean and standard error of a RESTARTED quantity from random starts, as (n, a, lam).

    The starts of one sample share its instance, so they are averaged first.
    """
    values, converged = getattr(samples, f"restart_{name}"), samples.restart_converged
    assert converged is not None
    with np.errstate(invalid="ignore"):
        each = np.where(converged, values, 0).sum(axis=2) / converged.sum(axis=2)
    return mean_and_se(each, samples.ran)
