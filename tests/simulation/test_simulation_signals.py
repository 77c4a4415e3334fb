"""Simulations of heavy tails, and of a user's own signal."""

import os
from pathlib import Path

import numpy as np
import pytest

import replica_scad as rs
from replica_scad.simulation.ensemble import draw

DECAYING = (-1) ** np.arange(96) / np.arange(1, 97) ** 1.5  # the largest values come first


def test_without_zeros_the_rates_are_left_out_and_refused_with_the_reason():
    model = rs.Model(0.7, 1, 0.01, prior="student:3")
    result = rs.simulate(model, a=30, lam=[0.3, 1], n=200, samples=20, jobs=1)
    summary = result.summary()
    assert summary["verdict"]["agrees"] and summary["verdict"]["points"] == 2
    assert not {"tp", "fp", "fdr"} & summary["points"][0].keys()
    assert "z_tp" not in str(result) and "fdr" not in str(result)
    assert not {"tp_mean", "tp", "fp"} & {*rs.export(result), *rs.export(result, what="samples")}
    for asked in (lambda: result.comparison("tp"), lambda: rs.plot(result, kind="roc")):
        with pytest.raises(rs.InputError, match="no value of the signal is exactly 0"):
            asked()


def test_a_signal_is_drawn_from_its_own_values():
    drawn = draw(rs.Model.from_signal(DECAYING, alpha=0.5, noise=1e-6), 500, 0, 0)[2]
    assert np.abs(drawn[:, None] / DECAYING - 1).min(axis=1).max() < 1e-12


def test_a_signal_as_wide_as_the_matrix_is_also_fitted_in_its_own_order():
    # This matrix is blind to the first four values, which are all that matters of this signal.
    matrix = np.hstack([np.zeros((48, 4)), np.random.default_rng(0).standard_normal((48, 92))])
    model = rs.Model.from_matrix(matrix, signal=DECAYING, noise=1e-6)
    result = rs.simulate(model, a=20, lam=0.01, samples=2, jobs=1)
    own = result.summary()["verdict"]["optimum"]["own_order"]
    assert own["mean"] == pytest.approx(np.sum(DECAYING[:4] ** 2) / 2 / 96, rel=0.01)
    assert result.summary()["verdict"]["agrees"] is False and "in its own order" in str(result)


@pytest.mark.slow
@pytest.mark.parametrize("prior", ["laplace", "student:3"])
def test_the_default_check_agrees_for_heavy_tails(prior):
    result = rs.simulate(rs.Model(0.5, 0.2, 0.1, prior=prior), n=500, jobs=1)
    assert result.summary()["verdict"]["agrees"]


@pytest.mark.slow
def test_the_default_check_agrees_for_an_electrocardiogram():
    table = Path(os.environ.get("REPLICA_SCAD_DATA", ""), "ecg-wavelets.csv")
    if not table.is_file():
        pytest.skip("REPLICA_SCAD_DATA does not hold ecg-wavelets.csv")
    model = rs.Model.from_signal(np.loadtxt(table, skiprows=1), alpha=0.3, snr=35)
    verdict = rs.simulate(model, jobs=1).summary()["verdict"]
    assert verdict["agrees"] and verdict["optimum"]["mean"] == pytest.approx(11.0, rel=0.2)
