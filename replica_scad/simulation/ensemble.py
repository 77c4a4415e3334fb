"""Drawing instances y = A x⁰ + noise of a model."""

import numpy as np

from ..records import Array
from ..tasks import single_thread
from ..theory.model import Model


def row_count(model: Model, n: int) -> int:
    """M for N = `n` columns."""
    return round(model.alpha * n)


def stream(seed: int, n: int, sample: int, *use: int) -> np.random.Generator:
    """The random numbers of one sample. Each further `use` has a stream of its own."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(n, sample, *use)))


def draw(model: Model, n: int, seed: int, sample: int) -> tuple[Array, Array, Array]:
    """A, y and x⁰, with the signal of the paper's eq. (10). The columns are not normalised.

    x⁰ and the noise are drawn before A, so that models of different designs share them.
    """
    rng, m = stream(seed, n, sample), row_count(model, n)
    signal = (rng.random(n) < model.rho0) * model.unit_prior.sample(rng, n) * model.power**0.5
    noise = rng.standard_normal(m) * model.noise**0.5
    with single_thread():
        matrix = _matrix(model, rng, m, n)
        return matrix, matrix @ signal + noise, signal


def _matrix(model: Model, rng: np.random.Generator, m: int, n: int) -> Array:
    matrix = rng.standard_normal((n, m)).T
    matrix /= np.sqrt(m)
    return matrix
