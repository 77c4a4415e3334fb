"""Simulations of named designs, and on a given matrix."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.fft import dct

import replica_scad as rs
from replica_scad.simulation.ensemble import draw


def dct_rows(n, seed=None):
    """Half of the rows of a DCT: the lowest, or with a seed random ones."""
    rows = np.arange(n) if seed is None else np.random.default_rng(seed).permutation(n)
    return dct(np.eye(n), norm="ortho", axis=0)[rows[: n // 2]]


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("alpha", [0.5, 1, 1.5])
def test_a_drawn_matrix_has_the_singular_values_of_its_design(alpha):
    def values(design):
        matrix = draw(rs.Model(alpha, 0.2, 0.1, design=design), 60, 0, 0)[0]
        assert matrix.shape == (60 * alpha, 60) and np.sum(matrix**2) == pytest.approx(60)
        found = np.linalg.svd(matrix, compute_uv=False)
        return found / found[-1]

    count = int(60 * min(alpha, 1))
    assert values("orthogonal") == pytest.approx(np.ones(count))
    assert -np.diff(np.log(values("geometric:10"))) == pytest.approx(np.log(10) / count)
    assert values([1, 1, 3]) == pytest.approx(np.repeat([3, 1, 1], count // 3))


@pytest.mark.parametrize("alpha", [0.5, 1.5])
@pytest.mark.parametrize("design", ["orthogonal", "geometric:10"])
def test_singular_vectors_prefer_no_direction_and_no_sign(design, alpha):
    model = rs.Model(alpha, 0.2, 0.1, design=design)
    matrices = np.array([draw(model, 6, 0, k)[0] for k in range(400)]) * (6 * alpha) ** 0.5
    for moment, expected in [(matrices, 0), (matrices**2, 1)]:
        assert np.all(np.abs(moment.mean(axis=0) - expected) < 4.5 * moment.std(axis=0) / 20)


@pytest.mark.parametrize(
    ("alpha", "design", "a", "lam"),
    [
        (0.5, "orthogonal", 10, [0.4, 0.8]),
        (0.5, "geometric:10", 30, [0.4, 0.8]),
        (1.5, "geometric:10", 10, [0.5, 1]),
    ],
)
def test_a_design_agrees_with_its_own_theory_and_not_with_the_gaussian(alpha, design, a, lam):
    model = rs.Model(alpha, 0.2, 0.1, design=design)
    result = rs.simulate(model, a=a, lam=lam, n=240, samples=40, jobs=1)
    verdict = result.summary()["verdict"]
    assert verdict["agrees"] and verdict["points"] == 2 and verdict["largest_z"] < 4
    gaussian = rs.simulate(replace(model, design="gauss"), a=a, lam=lam, n=20, samples=1).theory
    assert np.abs(replace(result, theory=gaussian).comparison("input_mse").z).max() > 4


@pytest.mark.parametrize(("n", "seed"), [(64, 0), (128, 2)])
def test_the_verdict_tells_random_rows_of_a_dct_from_the_lowest(n, seed):
    for matrix, agrees in [(dct_rows(n, seed), True), (dct_rows(n), False)]:
        model = rs.Model.from_matrix(matrix, 0.2, 0.1)
        result = rs.simulate(model, a=[5, 30], lam="0.4:3:5", seed=seed, jobs=1)
        assert bool(result.summary()["verdict"]["agrees"]) is agrees


@pytest.mark.slow
def test_check_on_a_bad_matrix_says_what_to_do(cli):
    np.save("sensor.npy", dct_rows(96))
    assert cli("sweep --matrix sensor.npy --rho0 0.2 --noise 0.1 -o sensor.h5").status == 0
    Path("sensor.npy").unlink()  # the file holds the matrix
    run = cli("simulate sensor.h5 --check --jobs 1")
    assert run.status == 1 and run.out.startswith("The simulation on this matrix DISAGREES")
    assert "take lam, a and the error from the simulation" in words(run.out)
    assert max(map(len, run.out.splitlines())) <= 100

    result = rs.load("simulation.h5")
    means = result.input_mse[0].mean(axis=0)
    i, j = np.unravel_index(means.argmin(), means.shape)
    assert f"Best simulated: lam {result.lam[j]:.4g}, a {result.a[i]:.4g}," in run.out
    best = json.loads(cli("simulate sensor.h5 --json").out)["best"]
    assert best["input_mse"] == pytest.approx(means.min())
    assert best["input_mse"] > 1.5 * rs.load("sensor.h5").optimum.input_mse

    assert cli("plot simulation.h5 -o figure.svg").status == 0
    figure = words(Path("figure.svg").read_text())
    assert "prediction" in figure and "DISAGREE" in figure


def test_large_lam_alone_cannot_vouch_for_a_matrix():
    model = rs.Model.from_matrix(dct_rows(400), 0.2, 0.1)
    result = rs.simulate(model, a=5, lam=[0.4, 4], samples=3, seed=1, jobs=1)
    verdict = result.summary()["verdict"]
    assert verdict["points"] == 1 and not verdict["disagreements"]
    assert verdict["agrees"] is None and "remains a prediction" in words(str(result))


def test_finite_size_does_not_excuse_a_matrix_of_smooth_spectra():
    # Rows of neighbouring, nearly equal values, with so few non-zeros that the allowance is huge.
    rows = np.random.default_rng(0).standard_normal((40, 200)).cumsum(axis=1)
    model = rs.Model.from_matrix(rows, 0.04, 1e-3, standardize=True, penalty="lasso")
    verdict = rs.simulate(model, samples=60, jobs=1).summary()["verdict"]
    assert {case["quantity"] for case in verdict["disagreements"]} & {"tp", "output_mse"}


def test_every_fit_is_made_on_the_given_matrix(tmp_path):
    matrix = np.random.default_rng(0).integers(0, 2, (20, 40)).astype(float)
    matrix[:, 3], matrix[5] = 0, matrix[4]
    model = rs.Model.from_matrix(matrix, 0.2, 0.1)
    first, second = (draw(model, 40, 0, sample) for sample in (0, 1))
    assert np.array_equal(first[0], second[0]) and not np.array_equal(first[2], second[2])
    result = rs.simulate(model, a=8, lam=0.5, samples=2, save_data=tmp_path / "data.csv", jobs=1)
    saved = pd.read_csv(tmp_path / "data.csv").drop(columns="y").to_numpy()
    assert saved == pytest.approx(matrix * model.matrix_factor) and result.converged.all()
    with pytest.raises(rs.InputError, match="40 columns, which sets n"):
        rs.simulate(model, n=100)


def test_the_cv_curve_of_a_design_is_what_leaving_a_row_out_gives():
    model = rs.Model(0.5, 0.2, 0.1, design="geometric:10", penalty="lasso")
    result = rs.simulate(model, lam=[0.3, 0.6], n=160, samples=40, cv="approx", jobs=1)
    ax = rs.plot(result, kind="cv", ax=Figure().add_subplot())
    curve = next(line for line in ax.lines if line.get_label() == "theory")
    drawn = np.interp(result.lam, *curve.get_data())
    errors = result.cv_error[0, :, 0]
    assert np.all(np.abs(errors.mean(axis=0) - drawn) < 4 * errors.std(axis=0) / 40**0.5)
    assert np.all(drawn < 0.8 * result.theory.generalization_error[0])
