"""Simulations beyond the AT line, beside the 1RSB ground state."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import replica_scad as rs

MODEL = rs.Model(0.5, 0.2, 0.1)
RUN = {"a": 3, "lam": [0.3, 0.6, 2], "n": 200, "samples": 12, "restarts": 1, "jobs": 1}


@pytest.fixture(scope="module")
def result():
    return rs.simulate(MODEL, rsb=True, **RUN)


def test_rsb_adds_the_ground_state_and_changes_nothing_else(result):
    plain = rs.simulate(MODEL, **RUN)
    assert plain.one_rsb is None and np.array_equal(plain.cost, result.cost)
    assert plain.summary()["verdict"] == result.summary()["verdict"]
    # From brute-force quadrature.
    assert result.one_rsb.free_energy[0, :2] == pytest.approx([0.0379, 0.1059], abs=5e-5)
    assert result.one_rsb.converged.tolist() == [[True, True, False]]


def test_annealing_comes_near_the_least_cost_and_random_starts_do_not(result):
    deep, near, stable = result.summary()["points"]
    assert stable["one_rsb"] is None and near["phase"] == "none"
    assert abs(near["cost"]["mean"] - near["one_rsb"]["free_energy"]) < 3 * near["cost"]["se"]
    restarts = deep["restart_cost"]
    assert restarts["mean"] == pytest.approx(result.restart_cost[0, :, 0, 0, 0].mean())
    assert restarts["mean"] > deep["one_rsb"]["free_energy"] + 4 * restarts["se"]


def test_the_summary_the_file_and_the_tables_hold_the_ground_state(result, cli):
    rs.save(result, "run.h5")
    text = str(rs.load("run.h5"))
    assert text == str(result) and max(map(len, text.splitlines())) <= 100
    assert "1RSB is an approximation" in text and "does not enter the verdict" in text
    for what in ("summary", "samples", "restarts"):
        table = pd.read_csv(io.StringIO(cli(f"export run.h5 --what {what}").out))
        by_lam = table.groupby("lam").one_rsb_input_mse.mean().to_numpy()
        assert by_lam == pytest.approx(result.one_rsb.input_mse[0], nan_ok=True)


def test_the_default_points_reach_beyond_the_rs_solution(cli):
    assert cli("sweep --alpha 0.5 --rho0 0.2 --noise 0.1 --a 3 --lam 0.5:3:6").status == 0
    run = cli("simulate phase.h5 --rsb --n 40 --samples 2 --json --jobs 1")
    points = json.loads(run.out)["points"]
    assert {point["phase"] for point in points} >= {"rs", "none"}
    for point in points:
        assert point["one_rsb"] is None if point["phase"] == "rs" else point["one_rsb"]["converged"]


def test_other_designs_are_refused_with_the_reason(cli):
    run = cli("simulate --alpha 0.5 --rho0 0.2 --noise 0.1 --design orthogonal --rsb")
    assert run.status == 2 and "Gaussian design only" in run.err


@pytest.mark.parametrize("kind", ["mse", "roc", "rsb-cost", "rsb-at"])
@pytest.mark.slow
def test_every_figure_of_the_ground_state_carries_the_caveat(result, kind, tmp_path):
    rs.plot(result, kind=kind, output=tmp_path / "figure.svg")
    text = (tmp_path / "figure.svg").read_text()
    assert "1RSB is an approximation" in text and "that value is 1.47 to" in " ".join(text.split())


def test_the_cost_figure_shows_the_excess_over_the_ground_state(result):
    ax = rs.plot(result, kind="rsb-cost", ax=Figure().add_subplot())
    least = [*result.one_rsb.free_energy[0, :2], result.theory.free_energy[0, 2]]
    excess = 100 * (result.cost[0, :, 0].mean(axis=0) / least - 1)
    assert np.array(ax.containers[0][0].get_ydata(), float) == pytest.approx(excess)
    with pytest.raises(rs.InputError, match="run it with --rsb"):
        rs.plot(rs.simulate(MODEL, a=3, lam=2, n=20, samples=2), kind="rsb-cost")
