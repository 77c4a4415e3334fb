"""The verdict on a given matrix, against its rotated twin."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.fft import dct
from scipy.linalg import hadamard

import replica_scad as rs
from replica_scad.simulation import sampling
from replica_scad.simulation.ensemble import rotated
from replica_scad.simulation.verdict import error_ratio

CT = Path(__file__).with_name("ct.npy")  # a Radon transform of 16 × 16 pixels, at six angles


def dct_rows(n, seed=None):
    """Half of the rows of a DCT: the lowest, or with a seed random ones."""
    rows = np.arange(n) if seed is None else np.random.default_rng(seed).permutation(n)
    return dct(np.eye(n), norm="ortho", axis=0)[rows[: n // 2]]


def words(text):
    return " ".join(str(text).split())


def checked(matrix, rho0=0.2, noise=0.1, **options):
    return rs.simulate(rs.Model.from_matrix(matrix, rho0, noise), jobs=1, **options)


@pytest.fixture(scope="module")
def good():
    return checked(dct_rows(64, 0), a=8, lam=[0.5, 2], samples=15)


@pytest.mark.parametrize("shape", [(4, 9), (9, 4)])
def test_the_twin_has_the_same_rows_in_directions_of_its_own(shape):
    matrix, rng = np.arange(36.0).reshape(shape) % 7, np.random.default_rng(0)
    twins = np.array([rotated(matrix, rng) for _ in range(500)])
    assert twins[0] @ twins[0].T == pytest.approx(matrix @ matrix.T)
    assert np.all(np.abs(twins.mean(axis=0)) < 4.5 * twins.std(axis=0) / 500**0.5)


def test_rare_misses_on_a_ct_matrix_do_not_pass():
    result = checked(np.load(CT), 0.1, 0.01, lam=0.16181, a=3.1304)
    verdict = result.summary()["verdict"]
    best = verdict["optimum"]
    assert verdict["agrees"] is False and not verdict["disagreements"]
    assert best["samples"] > 30 and best["misses"] > best["twin"]["misses"]
    assert best["median"] == pytest.approx(best["theory"], rel=0.2)
    assert result.summary()["best"]["input_mse"] == pytest.approx(result.twin.on_matrix.mean())


def test_the_verdict_tells_random_rows_of_a_dct_from_the_lowest(good):
    assert good.summary()["verdict"]["agrees"] and len(good.twin.on_twin) >= 80
    assert "leave out --lam and --a" in words(good)
    assert checked(dct_rows(64), a=8, lam=0.5, samples=15).summary()["verdict"]["agrees"] is False


def test_a_matrix_gets_no_verdict_from_few_pairs_or_without_a_twin(good):
    few = checked(dct_rows(64, 0), a=8, lam=[0.5, 2], samples=2)
    assert few.summary()["verdict"]["agrees"] is None and "16 fits leave open" in words(few)
    old = replace(good, twin=None)
    assert old.summary()["verdict"]["agrees"] is None and "this file lacks" in words(old)


def test_an_unconverged_pair_rules_out_agreement(good):
    twin = replace(good.twin, on_matrix=np.append(good.twin.on_matrix[:-1], np.nan))
    assert words(replace(good, twin=twin)).startswith("No verdict: 1 fit at the theory's best")


def test_the_interval_of_the_ratio_covers_the_true_one(good):
    rng, unit = np.random.default_rng(0), good.theory.input_mse[0, 0]
    covered = 0
    for errors in unit * rng.gamma(4, 1 / 4, (400, 2, 80)):
        found = error_ratio(good, replace(good.twin, on_matrix=1.2 * errors[0], on_twin=errors[1]))
        covered += found["low"] < 1.2 < found["high"]
    assert 0.92 < covered / 400 < 0.98


def test_the_twin_survives_a_file_and_is_not_fitted_twice(good, tmp_path, monkeypatch):
    rs.save(good, tmp_path / "run.h5")
    monkeypatch.setattr(sampling, "measure", None)
    again = checked(dct_rows(64, 0), a=8, lam=[0.5, 2], samples=15, output=tmp_path / "run.h5")
    assert str(again) == str(good) and np.array_equal(again.twin.on_twin, good.twin.on_twin)


@pytest.mark.slow
def test_finite_size_does_not_explain_a_matrix_of_smooth_spectra():
    # Rows of neighbouring, nearly equal values, with so few non-zeros that the allowance is huge.
    rows = np.random.default_rng(0).standard_normal((40, 200)).cumsum(axis=1)
    model = rs.Model.from_matrix(rows, 0.04, 1e-3, standardize=True, penalty="lasso")
    verdict = rs.simulate(model, samples=60, jobs=1).summary()["verdict"]
    assert {case["quantity"] for case in verdict["disagreements"]} & {"tp", "output_mse"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_default_check_tells_good_matrices_from_bad(seed):
    rng = np.random.default_rng(seed)
    good = [
        rng.choice([-1, 1], (64, 128)),
        rng.permutation(hadamard(128))[:64],
        dct_rows(128, seed),
    ]
    for matrix, agrees in [
        *((x, True) for x in good),
        (np.load(CT), False),
        (dct_rows(128), False),
    ]:
        assert bool(checked(matrix, 0.1, 0.01, seed=seed).summary()["verdict"]["agrees"]) is agrees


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
    means[result.settings.optimum] = result.twin.on_matrix.mean()
    i, j = np.unravel_index(means.argmin(), means.shape)
    assert f"Best simulated: lam {result.lam[j]:.4g}, a {result.a[i]:.4g}," in run.out
    best = json.loads(cli("simulate sensor.h5 --json").out)["best"]
    assert best["input_mse"] == pytest.approx(means.min())
    assert best["input_mse"] > 1.5 * rs.load("sensor.h5").optimum.input_mse

    assert cli("plot simulation.h5 -o figure.svg").status == 0
    figure = words(Path("figure.svg").read_text())
    assert "prediction" in figure and "DISAGREE" in figure
