"""What must hold of every diagram in the λ–a plane."""

import os

import numpy as np
import pytest

import replica_scad as rs
from replica_scad.theory.solver.rows import Rows
from replica_scad.theory.solver.state import State


def seeds(count):
    """RANDOM_MODELS=200 runs the whole set."""
    return range(int(os.environ.get("RANDOM_MODELS", count)))


def roots_by_brute_force(model, a, lam):
    """Which of the points have an attracting root, by Newton's method from 20 random starts."""
    rng = np.random.default_rng(0)
    rows = Rows.of([model], np.repeat(a, 20))
    shares = rng.random((2, len(rows)))
    u = np.log(
        [
            np.repeat(lam, 20) / model.power**0.5,
            np.minimum(rows.max_kappa, 100) ** shares[0],
            rows.noise * (10 + 3 * rows.rho0 / rows.alpha / rows.noise) ** shares[1] ** 2,
        ]
    )
    with np.errstate(all="ignore"):
        for _ in range(25):
            step = State(rows, u).step
            u += step * np.minimum(1, 1 / np.abs(step).max(axis=0))
        state = State(rows, u)
        return (
            ((np.abs(state.residual).max(axis=0) < 1e-10) & state.attracts).reshape(-1, 20).any(1)
        )


def check_diagram(diagram):
    best = diagram.optimum
    assert diagram.summary()["counts"]["failed"] == 0
    assert best.converged and 0 <= best.at < 1
    assert diagram.bayes.input_mse * (1 - 1e-9) <= best.input_mse
    assert diagram.model.ridge or best.input_mse <= diagram.lasso.input_mse
    stable = diagram.annealed & (diagram.phase == "rs")
    assert diagram.input_mse[stable].min() >= best.input_mse * (1 - 1e-9)
    least = np.where(diagram.annealed, diagram.input_mse, np.inf).min(axis=1)
    assert np.all(diagram.imse_line.input_mse <= least * (1 + 1e-9))
    if best.a and best.lam:
        again = rs.solve(diagram.model, lam=best.lam, a=best.a)
        assert (again.phase, again.annealed) == ("rs", True)
        assert again.input_mse == pytest.approx(best.input_mse, rel=1e-8)
    i, j = (index[::37] for index in np.nonzero(diagram.phase == "none"))
    assert not (i.size and roots_by_brute_force(diagram.model, diagram.a[i], diagram.lam[j]).any())
