"""Random instances against the theory."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest

import replica_scad as rs
from replica_scad.simulation import annealing, instance

MODEL = rs.Model(0.5, 0.2, 0.1)
WORDS = "--alpha 0.5 --rho0 0.2 --noise 0.1"
SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    ("model", "a", "lam"),
    [
        (MODEL, 5, [0.6, 1, 2]),
        (replace(MODEL, penalty="mcp"), 5, [0.7, 1.2, 2]),
        (replace(MODEL, penalty="lasso"), None, [0.3, 0.7, 2]),
        pytest.param(replace(MODEL, alpha=1.5), 4, [0.3, 0.7, 2], marks=SLOW),
        pytest.param(replace(MODEL, alpha=1.5, penalty="mcp"), 4, [0.3, 0.7, 2], marks=SLOW),
        pytest.param(replace(MODEL, alpha=1.5, penalty="lasso"), None, [0.1, 0.7, 2], marks=SLOW),
        (replace(MODEL, prior="sign"), 8, [0.9, 1.4, 2.2]),
    ],
)
def test_samples_lie_within_four_standard_errors_of_the_theory(model, a, lam):
    result = rs.simulate(model, a=a, lam=lam, n=1000, samples=40, jobs=1)
    assert np.all(result.theory.at < 0.8) and result.converged.all()
    for name in ("input_mse", "output_mse", "tp", "fp", "density", "cost"):
        table = result.comparison(name)
        assert np.all(np.abs(table.mean - table.theory) < 4 * table.se), name
    assert result.summary()["verdict"]["agrees"]


def test_random_starts_agree_above_the_at_point_and_differ_below():
    result = rs.simulate(MODEL, a=3, lam=[0.4, 3.5], n=200, samples=3, restarts=4, jobs=1)
    assert result.lam[0] < result.lam_at[0] < result.lam[1] / 3
    assert result.restart_converged.all()
    assert result.restart_distance[..., 1].max() < 1e-8
    assert np.all(result.restart_distance[..., 0].max(axis=2) > 0.05)


def test_a_sample_depends_on_neither_workers_nor_other_sizes_nor_the_grid():
    one = rs.simulate(MODEL, a=8, lam=[0.8, 2], n=[60, 120], samples=[2, 5], seed=3, jobs=1)
    two = rs.simulate(MODEL, a=8, lam=[0.8, 2], n=120, samples=5, seed=3, jobs=2)
    lone = rs.simulate(MODEL, a=8, lam=0.8, n=120, samples=5, seed=3, jobs=1)
    assert np.array_equal(one.input_mse[1], two.input_mse[0])
    assert lone.input_mse[..., 0] == pytest.approx(two.input_mse[..., 0], rel=1e-7)
    assert np.isnan(one.input_mse[0, 2:]).all() and len(set(two.input_mse.ravel())) == 10


def test_check_fails_against_a_wrong_theory(cli):
    diagram = rs.sweep(MODEL, lam="0.6:3:4", a=[5, 10], output="right.h5")
    rs.save(replace(diagram, output_mse=diagram.output_mse * 1.15), "wrong.h5")
    assert cli("simulate right.h5 --n 400 --check --jobs 1 -o a.h5").status == 0
    wrong = cli("simulate wrong.h5 --n 400 --check --jobs 1 -o b.h5")
    assert wrong.status == 1 and "DISAGREES" in wrong.out and "output_mse at n 400" in wrong.out
    assert cli("simulate wrong.h5 --n 400 --jobs 1 -o b.h5").status == 0


def test_samples_that_miss_the_signal_confirm_nothing(cli):
    run = cli("simulate --alpha 0.5 --rho0 0.28 --noise 1e-4 --a 33 --lam 0.01,2 --n 400 --jobs 1")
    result = rs.load("simulation.h5")
    error, verdict = result.comparison("input_mse"), result.summary()["verdict"]
    assert error.mean[0, 0, 0] > 100 * error.theory[0, 0, 0] and error.z[0, 0, 0] < 4
    assert verdict["points"] == 1 and [case["lam"] for case in verdict["inconclusive"]] == [0.01]
    assert "INCONCLUSIVE" in run.out


def test_check_fails_when_nothing_could_be_checked(cli):
    run = cli(f"simulate {WORDS} --a 3 --lam 0.5 --n 40 --samples 3 --check --json")
    (point,) = json.loads(run.out)["points"]
    assert run.status == 1 and point["phase"] == "none" and point["input_mse"]["theory"] is None


def test_unconverged_fits_are_flagged_and_left_out(monkeypatch):
    fit_path = annealing.fit_path
    monkeypatch.setattr(annealing, "fit_path", lambda *a, **k: fit_path(*a, **k, max_iter=1))
    with pytest.warns(rs.ConvergenceWarning, match="did not converge"):
        result = rs.simulate(MODEL, a=5, lam=0.7, n=200, samples=3, jobs=1)
    assert not result.converged.any() and np.isnan(result.comparison("input_mse").mean).all()
    assert not result.summary()["verdict"]["agrees"]


@pytest.mark.slow
def test_cv_estimates_the_generalisation_error():
    result = rs.simulate(MODEL, a=10, lam="0.1:3:40", n=400, samples=8, cv=10, jobs=1)
    k = np.searchsorted(result.lam, 1)
    expected = result.theory.generalization_error[0, k]
    assert result.cv_error[0, :, 0, k].mean() == pytest.approx(expected, rel=0.12)
    assert result.literal_cv_error[0, :, 0, k].mean() == pytest.approx(expected, rel=0.2)
    assert 0.7 < np.median(result.lam_c) / result.lam_at[0] < 2


def test_more_samples_extend_a_file(cli, monkeypatch):
    words = f"simulate {WORDS} --a 5 --lam 1,2 --n 60 --cv approx --restarts 1 --jobs 1"
    cli(f"{words} --samples 5 -o whole.h5")
    cli(f"{words} --samples 3")
    drawn, draw = [], instance.draw
    monkeypatch.setattr(instance, "draw", lambda *args: drawn.append(args[-1]) or draw(*args))
    assert cli(f"{words} --samples 5").status == 0 and drawn == [3, 4]
    with h5py.File("whole.h5") as whole, h5py.File("simulation.h5") as extended:
        for name in whole.keys() - {"theory"}:
            np.testing.assert_array_equal(whole[name], extended[name])
    fewer = cli(f"{words} --samples 4")
    assert fewer.status == 2 and "samples is 5, not 4" in fewer.err


def test_saved_data_is_the_first_sample(cli):
    words = f"simulate {WORDS} --a 6 --lam 1 --n 80 --samples 2 --save-data data.csv"
    assert cli(words).status == cli(words).status == 0
    table = pd.read_csv("data.csv")
    assert table.shape == (40, 81)
    path = rs.fit_path(table.iloc[:, 1:], table.y, a=6, lam=1, intercept=False, standardize=False)
    assert path.training_error[0] == pytest.approx(
        rs.load("simulation.h5").output_mse.flat[0], 1e-9
    )
    other = cli(f"{words} --seed 1 -o other.h5")
    assert other.status == 2 and "another table" in other.err
