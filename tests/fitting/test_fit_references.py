"""Against other people's software, and the figures that the documentation quotes."""

import json
from pathlib import Path

import numpy as np
import pytest

from replica_scad import cross_validate, fit, fit_path

REFERENCE = Path(__file__).parents[1] / "reference"
AUTHORS = json.loads((REFERENCE / "authors-package.json").read_text())
NCVREG = json.loads((REFERENCE / "ncvreg.json").read_text())
RAW = {"intercept": False, "standardize": False}


def dense(coef, names):
    return [coef.get(name, 0) for name in names]


@pytest.mark.parametrize("order", ["cyclic", "random"])
@pytest.mark.parametrize("case", AUTHORS["paths"], ids=lambda case: case["penalty"])
def test_the_authors_package(synthetic, case, order):
    options = {"penalty": case["penalty"], "a": case["a"], "lam": AUTHORS["lam"], **RAW}
    path = fit_path(synthetic.X, synthetic.y, instability="paper", order=order, **options)
    count = len(case["nonzeros"])
    assert path.stable.tolist() == [True] * count + [False] * (100 - count)
    assert path.nonzeros[:count].tolist() == case["nonzeros"]
    for name in ("training_error", "cv_error", "cv_se"):
        np.testing.assert_allclose(getattr(path, name)[:count], case[name], rtol=1e-6)
    expected = dense(case["last_coef"], synthetic.names)
    np.testing.assert_allclose(path.coef[count - 1], expected, rtol=0, atol=1e-6)
    if "cv_error_self_averaging" in case:
        path = fit_path(synthetic.X, synthetic.y, cv="self-averaging", **options)
        np.testing.assert_allclose(path.cv_error, case["cv_error_self_averaging"], rtol=1e-6)


@pytest.mark.parametrize("case", NCVREG["paths"], ids=lambda case: case["penalty"])
def test_ncvreg(public_table, case):
    table = public_table("gasoline")
    path = fit_path(table.X, table.y, penalty=case["penalty"], a=case["a"], lam=NCVREG["lam"])
    expected = dense(case["coef"], table.names)
    np.testing.assert_allclose(path.coef[case["index"]], expected, rtol=1e-6)
    assert path.intercept[case["index"]] == pytest.approx(case["intercept"], rel=1e-6)


def test_lasso_is_that_of_scikit_learn(instance):
    linear_model = pytest.importorskip("sklearn.linear_model")
    X, y = instance(50, 600)
    path = fit_path(X, y + 3, penalty="lasso", lam=1.5, standardize=False)
    theirs = linear_model.Lasso(alpha=1.5 / 50, tol=1e-13, max_iter=100_000).fit(X, y + 3)
    np.testing.assert_allclose(path.coef[0], theirs.coef_, atol=1e-8)
    assert path.intercept[0] == pytest.approx(theirs.intercept_)


@pytest.mark.slow
def test_the_default_rule_stops_near_the_at_point_of_clean_data(instance):
    stops = []
    for seed in range(5):
        path = fit_path(*instance(1000, 2000, 0.01, seed), a=5, lam="0.06:10:110", **RAW)
        stops.append(path.lam[path.stable][-1])
    assert sum(0.0601 < stop <= 0.2 for stop in stops) >= 4, stops


@pytest.mark.slow
def test_the_default_rule_raises_no_alarm_on_tall_data(instance):
    paths = (fit_path(*instance(4000, 1000, 0.1, seed), a=5, **RAW) for seed in range(5))
    assert sum(path.stable.all() for path in paths) >= 4


@pytest.mark.parametrize("name", ["gasoline", "eyedata", "fermentation"])
@pytest.mark.slow
def test_the_choice_on_a_public_table_is_as_good_as_the_best(public_table, name):
    table = public_table(name)
    result = fit(table.X, table.y, jobs=1)
    model, found = result.selected, {}
    for a, stable in zip(result.a, result.stable, strict=True):
        cv = cross_validate(table.X, table.y, a=a, lam=result.lam[stable])
        found |= {(a, lam): pair for lam, *pair in zip(cv.lam, cv.cv_error, cv.cv_se, strict=True)}
    assert model.literal_cv_error == pytest.approx(found[model.a, model.lam][0], rel=1e-9)
    assert model.literal_cv_error <= sum(min(found.values()))
