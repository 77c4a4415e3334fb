"""Simulations without noise."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import replica_scad as rs

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(
    ("penalty", "prior", "design"),
    [
        ("scad", "gauss", "gauss"),
        pytest.param("scad", "sign", "geometric:3", marks=pytest.mark.slow),
        ("mcp", "constant", "orthogonal"),
        pytest.param("mcp", "gauss", [1, 2], marks=pytest.mark.slow),
        ("lasso", "sign", "gauss"),
    ],
)
def test_enough_measurements_recover_the_signal(penalty, prior, design):
    model = rs.Model(0.8, 0.15, 0, penalty=penalty, prior=prior, design=design)
    a = None if penalty == "lasso" else 8
    result = rs.simulate(model, a=a, lam=[1e-4, 1e-2, 1], n=120, samples=10, jobs=1)
    summary = result.summary()
    assert summary["verdict"]["agrees"] and not summary["verdict"]["inconclusive"]
    assert [point["recovered"] for point in summary["points"][::2]] == [10, 0]
    assert all(np.isfinite(point["input_mse"]["z"]) for point in summary["points"])
    assert "in 10 of 10 samples" in str(result) and "nan" not in str(result)


def test_an_error_of_zero_is_printed_exported_and_drawn(cli):
    words = "simulate --alpha 0.8 --rho0 0.15 --noise 0 --prior sign --a 8 --lam 0.01,0.1,1 --n 100"
    run = cli(f"{words} --samples 5 --check --jobs 1")
    assert run.status == 0 and "recovered exactly in 5 of 5 samples, at lam 0.01 to 0.1" in run.out
    point = json.loads(cli(f"{words} --samples 5 --json").out)["points"][0]
    assert point["input_mse"] == {"mean": 0, "se": 0, "theory": 0, "z": 0}
    assert "recovered" in cli("export simulation.h5").out.splitlines()[0].split(",")
    ax = rs.plot("simulation.h5", ax=Figure().add_subplot())
    assert ax.get_ylim()[0] <= 0 and ax.get_yscale() != "linear"


def test_too_few_measurements_recover_nothing():
    result = rs.simulate(rs.Model(0.25, 0.2, 0), a=30, lam=[1e-3, 1], n=120, samples=5, jobs=1)
    assert not any(point["recovered"] for point in result.summary()["points"])
    assert "No fit recovers the signal" in str(result)


def test_a_matrix_that_fails_where_the_theory_recovers_disagrees():
    half = np.random.default_rng(0).standard_normal((50, 40))
    model = rs.Model.from_matrix(np.hstack([half, half]), 0.05, 0)  # each column has a twin
    result = rs.simulate(model, a=8, lam=[1e-3, 0.01], jobs=1)
    assert np.all(result.theory.input_mse < 1e-5)
    assert result.summary()["verdict"]["agrees"] is False


@pytest.mark.slow
def test_the_best_lam_of_zero_becomes_the_least_of_the_diagram():
    diagram = rs.sweep(rs.Model(0.8, 0.15, 0), a=8, lam=[1e-3, 1])
    result = rs.simulate(diagram, lam="imse", n=60, samples=2, jobs=1)
    assert diagram.imse_line.lam.tolist() == [0] and result.lam.tolist() == [1e-3]
