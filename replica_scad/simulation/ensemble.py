"""Drawing instances y = A x⁰ + noise of a model."""

import numpy as np

from .. import designs
from ..common.records import Array
from ..running.tasks import single_thread
from ..theory.model import Model

Instance = tuple[Array, Array, Array]  # A, y and x⁰


def row_count(model: Model, n: int) -> int:
    """M for N = `n` columns."""
    return round(model.alpha * n)


def stream(seed: int, n: int, sample: int, *use: int) -> np.random.Generator:
    """The random numbers of one sample. Each further `use` has a stream of its own."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(n, sample, *use)))


def draw(model: Model, n: int, seed: int, sample: int) -> Instance:
    """A, y and x⁰, with the signal of the paper's eq. (10). The columns are not normalised.

    A is the model's own matrix if it has one. Else it has independent Gaussian entries, or the
    design's singular values and Haar-random singular vectors.

    x⁰ and the noise are drawn before A, so that models of different designs share them.
    """
    rng, m = stream(seed, n, sample), row_count(model, n)
    signal = (rng.random(n) < model.rho0) * model.unit_prior.sample(rng, n) * model.power**0.5
    noise = rng.standard_normal(m) * model.noise**0.5
    with single_thread():
        matrix = _matrix(model, rng, m, n)
        return matrix, matrix @ signal + noise, signal


def _matrix(model: Model, rng: np.random.Generator, m: int, n: int) -> Array:
    if model.matrix is not None:
        return model.matrix
    if model.design == "gauss":
        matrix = rng.standard_normal((n, m)).T
        matrix /= np.sqrt(m)
        return matrix
    values = designs.singular_values(model.design, m, n)
    tall = _haar_columns(rng, max(m, n), len(values)) * values
    if values[0] > values[-1]:  # with equal values a second rotation would change nothing
        tall = tall @ _haar_columns(rng, len(values), len(values))
    return tall if m > n else tall.T


def rotated(matrix: Array, rng: np.random.Generator) -> Array:
    """A·Q for a Haar rotation Q, which is never formed: it takes the rows of A to any others."""
    in_own_basis = np.linalg.qr(matrix.T, mode="r")
    return (_haar_columns(rng, matrix.shape[1], len(in_own_basis)) @ in_own_basis).T


def _haar_columns(rng: np.random.Generator, length: int, count: int) -> Array:
    """Orthonormal columns, uniformly distributed."""
    q, r = np.linalg.qr(rng.standard_normal((length, count)))
    return q * np.sign(np.diagonal(r))  # QR alone prefers certain signs
