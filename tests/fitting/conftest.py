import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

TESTS = Path(__file__).parents[1]


def _table(path):
    values = np.loadtxt(path, delimiter=",", skiprows=1)
    names = path.read_text().partition("\n")[0].replace('"', "").split(",")[1:]
    return SimpleNamespace(X=values[:, 1:], y=values[:, 0], names=names, path=path)


@pytest.fixture(scope="session")
def synthetic():
    return _table(TESTS / "reference" / "synthetic.csv")


@pytest.fixture(scope="session")
def public_file():
    """Finds a table that is not ours to distribute, or skips."""

    def find(name):
        folder = os.environ.get("REPLICA_SCAD_DATA")
        if not folder or not (path := Path(folder, f"{name}.csv")).exists():
            pytest.skip(f"{name}.csv is not here")
        return path

    return find


@pytest.fixture(scope="session")
def public_table(public_file):
    return lambda name: _table(public_file(name))


@pytest.fixture(scope="session")
def instance():
    """Draws X and y from the theory's ensemble at ρ₀ = 0.2."""

    def draw(rows, columns, noise=0.1, seed=0):
        rng = np.random.default_rng(seed)
        X = rng.standard_normal((rows, columns)) / np.sqrt(rows)
        signal = rng.normal(0, np.sqrt(5), columns) * (rng.random(columns) < 0.2)
        return X, X @ signal + rng.normal(0, np.sqrt(noise), rows)

    return draw


@pytest.fixture(scope="session")
def by_hand():
    """The penalties and the optimality conditions, written without the package's table."""

    def value(x, lam, penalty, a):
        x = np.abs(x)
        if penalty == "lasso":
            return lam * x
        x = np.minimum(x, a * lam)
        if penalty == "mcp":
            return lam * x - x**2 / (2 * a)
        return lam * x - np.maximum(x - lam, 0) ** 2 / (2 * (a - 1))

    def residual(X, y, path, intercept=True, standardize=True, weights=None, penalty_weights=1):
        weights = np.ones(len(y)) if weights is None else weights
        centred = X - weights @ X / weights.sum() * intercept
        scale = np.sqrt(weights @ centred**2) if standardize else np.ones(X.shape[1])
        scale[scale < 1e-12] = 1
        errors = (y - path.coef @ X.T - path.intercept[:, None]) * weights
        gradient, lam, a = errors @ centred / scale, path.lam[:, None] * penalty_weights, path.a
        size = np.abs(path.coef) * scale
        slope = lam
        if path.penalty != "lasso":
            slope = np.clip((a * lam - size) / (a - 1 if path.penalty == "scad" else a), 0, lam)
        active = np.abs(gradient - np.sign(path.coef) * slope)
        worst = np.where(size > 0, active, np.abs(gradient) - lam).max(axis=1)
        return np.maximum(worst, np.abs(errors.mean(axis=1)) * intercept) / path.lam

    return SimpleNamespace(value=value, residual=residual)
