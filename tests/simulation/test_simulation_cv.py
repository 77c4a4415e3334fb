"""The CV formula against the theory, and the instability rules against the AT point."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import replica_scad as rs
from replica_scad.api import simulate as api
from replica_scad.common.dispatch import view
from replica_scad.plotting.layout.panel import Panel
from replica_scad.simulation.instability import by_rule, medians

MODEL = rs.Model(0.5, 0.2, 0.1)
RUN = {"a": 10, "lam": "0.1:3:70", "n": 240, "samples": 20, "cv": "approx", "jobs": 1}
AT_POINT = 0.433  # at a = 5


@pytest.fixture(scope="module")
def result():
    return rs.simulate(MODEL, **RUN)


def test_cv_estimates_the_generalisation_error():
    result = rs.simulate(MODEL, a=10, lam=1, n=400, samples=8, cv=10, jobs=1)
    expected = result.theory.generalization_error.item()
    assert result.cv_error.mean() == pytest.approx(expected, rel=0.12)
    assert result.literal_cv_error.mean() == pytest.approx(expected, rel=0.2)


def test_both_rules_find_the_at_point(result):
    table = rs.export(result, what="lam-c")
    assert table["rule"].tolist() == ["paper", "auto"] and not table["coarse"].any()
    assert np.all((table["median"] > table["lam_at"]) & (table["median"] < 1.5 * table["lam_at"]))
    said = Panel.of(view("plotting", result, "lam-c-median"), Figure().add_subplot())
    assert said.legend["our rule"][0].get_ydata() == table["median"][1]
    assert "70 values" in said.title["grid"]


def test_any_run_gives_the_papers_rule(result):
    paper = rs.simulate(MODEL, instability="paper", **RUN | {"samples": 8})
    np.testing.assert_array_equal(by_rule(result)["paper"][:, :8], paper.lam_c)


def test_the_median_counts_the_samples_that_stay_stable(result):
    lam_c = np.append(np.full(4, np.nan), np.arange(5.0, 21)).reshape(1, 20, 1)
    row = medians(replace(result, lam_c=lam_c))[1]
    # The sign test's tables give the 6th and the 15th of 20.
    assert [row[x] for x in ("unstable", "low", "median", "high")] == [16, 6, 10.5, 15]


def test_a_grid_too_coarse_for_the_papers_rule_draws_a_warning():
    with pytest.warns(UserWarning, match="too coarse for the paper's rule"):
        found = rs.simulate(MODEL, instability="paper", **RUN | {"lam": "0.4:4:8", "samples": 3})
    assert np.median(found.lam_c) > 4 * found.lam_at[0] and "too coarse" in str(found)


def test_the_default_steps_shrink_as_the_papers_error_bar_does(monkeypatch):
    monkeypatch.setattr(api, "run_samples", lambda settings, *_: settings.lam_grid)
    fixed = {"a": 5, "samples": 1, "cv": "approx", "instability": "paper"}
    small, large = (rs.simulate(MODEL, n=n, **fixed) for n in (1600, 25600))
    assert small[0] < 0.6 * AT_POINT and small[-1] > 3 and 2.8 < len(large) / len(small) < 5.6
    assert np.log(small[1] / small[0]) < 0.03  # at N = 1600, steps of 0.07 raise λ_c by a quarter


@pytest.mark.slow
def test_the_papers_rule_on_the_default_grid_finds_the_at_point():
    with warnings.catch_warnings(action="error"):
        found = rs.simulate(MODEL, a=5, n=1600, samples=8, cv="approx", instability="paper", jobs=1)
    assert 0.8 < np.median(found.lam_c) / AT_POINT < 1.5
