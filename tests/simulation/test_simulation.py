"""Random instances against the theory."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import replica_scad as rs
from replica_scad.common.dispatch import view
from replica_scad.plotting.layout.panel import Panel
from replica_scad.simulation import annealing, instance

MODEL = rs.Model(0.5, 0.2, 0.1)
WORDS = "--alpha 0.5 --rho0 0.2 --noise 0.1"
SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    ("model", "a", "lam"),
    [
        (MODEL, 5, [0.6, 1, 2]),
        (replace(MODEL, penalty="mcp"), 5, [0.7, 1.2, 2]),
        pytest.param(replace(MODEL, penalty="lasso"), None, [0.3, 0.7, 2], marks=SLOW),
        pytest.param(replace(MODEL, alpha=1.5), 4, [0.3, 0.7, 2], marks=SLOW),
        pytest.param(replace(MODEL, alpha=1.5, penalty="mcp"), 4, [0.3, 0.7, 2], marks=SLOW),
        pytest.param(replace(MODEL, alpha=1.5, penalty="lasso"), None, [0.1, 0.7, 2], marks=SLOW),
        pytest.param(replace(MODEL, prior="sign"), 8, [0.9, 1.4, 2.2], marks=SLOW),
        (replace(MODEL, ridge=0.2, penalty="0:1,0.3:1,1:0.2"), 5, [0.3, 1]),
    ],
)
def test_samples_lie_within_four_standard_errors_of_the_theory(model, a, lam):
    result = rs.simulate(model, a=a, lam=lam, n=500, samples=25, jobs=1)
    assert np.all(result.theory.at < 0.8) and result.converged.all()
    for name in ("input_mse", "output_mse", "tp", "fp", "density", "cost", "nmse", "fdr"):
        table = result.comparison(name)
        assert np.all(np.abs(table.mean - table.theory) < 4 * table.se), name
    assert result.summary()["verdict"]["agrees"]


def test_random_starts_agree_above_the_at_point_and_differ_below():
    # Far below the AT point, since rounding decides which minimum a random start ends in.
    result = rs.simulate(MODEL, a=3, lam=[0.2, 3.5], n=200, samples=3, restarts=4, jobs=1)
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
    diagram = rs.sweep(MODEL, lam=[1.5, 3], a=5, output="right.h5")
    rs.save(replace(diagram, output_mse=diagram.output_mse * 1.15), "wrong.h5")
    assert cli("simulate right.h5 --n 400 --a 5 --lam 1.5,3 --check --jobs 1 -o a.h5").status == 0
    wrong = cli("simulate wrong.h5 --n 400 --a 5 --lam 1.5,3 --check --jobs 1 -o b.h5")
    assert wrong.status == 1 and "DISAGREES" in wrong.out and "output_mse at n 400" in wrong.out
    assert cli("simulate wrong.h5 --n 400 --a 5 --lam 1.5,3 --jobs 1 -o b.h5").status == 0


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


def test_the_sweeps_optimum_is_simulated_and_leads_the_verdict():
    diagram = rs.sweep(MODEL, lam="0.3:3:5", a=[4, 20])
    result, best = rs.simulate(diagram, n=100, samples=10, jobs=1), diagram.optimum
    assert f"sweep's optimum, lam {best.lam:.6g}, a {best.a:.6g}," in str(result).splitlines()[1]
    found = result.summary()["verdict"]["optimum"]
    assert (found["lam"], found["a"]) == (best.lam, best.a)
    assert found["theory"] == pytest.approx(0.0723, abs=5e-5)
    fits = result.input_mse[0, :, result.a == best.a, result.lam == best.lam]
    assert found["mean"] == pytest.approx(fits.mean()) and found["median"] == np.median(fits)


@pytest.mark.parametrize(
    ("ridge", "limit"), [pytest.param(0, "LASSO", marks=SLOW), (0.01, "elastic net")]
)
def test_an_optimum_at_infinite_a_is_fitted_as_that_limit(ridge, limit):
    model, run = rs.Model(0.5, 0.5, 1, ridge=ridge), {"n": 60, "samples": 2, "jobs": 1}
    result = rs.simulate(rs.sweep(model, lam=[2, 3], a=9), **run)
    lasso = rs.simulate(model.varied(penalty="lasso"), lam=result.lam, **run)
    assert result.a.tolist() == [9, np.inf] and f"a infinite ({limit})" in str(result)
    assert result.input_mse[:, :, 1:] == pytest.approx(lasso.input_mse)
    assert result.theory.input_mse[1:] == pytest.approx(lasso.theory.input_mse)
    assert limit in Panel.of(view("plotting", result, "mse"), Figure().add_subplot()).legend


def test_fdr_and_nmse_are_those_of_each_fit():
    result = rs.simulate(MODEL, a=8, lam=[0.5, 3, 50], n=12, samples=20, jobs=1)
    for sample in range(20):
        matrix, y, signal = instance.draw(MODEL, 12, 0, sample)
        coef = annealing.anneal(MODEL, matrix, y, result.lam, 8).coef[::-1]
        false, found = (
            np.count_nonzero(coef[:, signal == 0], axis=1),
            np.count_nonzero(coef, axis=1),
        )
        assert result.fdr[0, sample, 0] == pytest.approx(false / np.maximum(found, 1))
        assert result.nmse[0, sample, 0] == pytest.approx(np.mean((coef - signal) ** 2, axis=1))


def test_each_size_is_printed_with_its_own_count():
    result = rs.simulate(MODEL, a=5, lam=1, n=[10, 20, 30], samples=[3, 3, 2], jobs=1)
    assert "3, 3, 2 samples at n 10, 20, 30," in str(result)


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
