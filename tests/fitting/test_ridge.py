"""A ridge, and penalties by knots."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import ElasticNet

from replica_scad import (
    InputError,
    Penalty,
    SparseRegressorCV,
    approximate_cv,
    cross_validate,
    export,
    fit,
    fit_path,
    load,
)
from replica_scad.fitting.path import fit_each
from replica_scad.fitting.solve import descent

RAW = {"intercept": False, "standardize": False}


@pytest.mark.parametrize("columns", [60, 500])
def test_the_elastic_net_is_that_of_scikit_learn(instance, columns):
    X, y = instance(20, columns)
    X /= X.std(axis=0)
    path = fit_path(X, y, penalty="lasso", ridge=0.5, lam=[1, 0.1])
    assert path.nonzeros[-1] > 20 and path.stable.all()
    for l1, coef, intercept in zip(path.lam / np.sqrt(20), path.coef, path.intercept, strict=True):
        theirs = ElasticNet(l1 + 0.5, l1_ratio=l1 / (l1 + 0.5), tol=1e-12, max_iter=10**5).fit(X, y)
        np.testing.assert_allclose(
            [*coef, intercept], [*theirs.coef_, theirs.intercept_], atol=1e-8
        )


@pytest.mark.parametrize("seed", range(8))
def test_random_knots_ridges_and_penalty_weights_are_solved(instance, seed):
    rng = np.random.default_rng(seed)
    X, y = instance(20, [30, 470][seed % 2], seed=seed)
    t, g = np.sort([0, *rng.random(6)]), np.sort([1, *rng.random(6)])[::-1]
    p, ridge = rng.uniform(0.5, 2, X.shape[1]), [0, 0.01, 0.1, 1][seed // 2]
    p[0] = 0
    options = {"penalty": Penalty.from_knots(t, g), "ridge": ridge, "penalty_weights": p, **RAW}
    path = fit_path(X, y, a=4, lam=[1, 0.3], **options)
    for lam, x, cost in zip(path.lam, path.coef, path.cost, strict=True):
        own, residual = np.maximum(lam * p, 1e-300), y - X @ x
        slope = own * np.interp(np.abs(x) / (4 * own), t, g) + ridge * p * np.abs(x)
        assert np.abs(residual @ X - np.sign(x) * slope)[x != 0].max() < 1e-9
        assert (np.abs(residual @ X) <= slope + 1e-9).all()
        nodes = np.minimum(np.append(t, np.inf)[:, None], np.abs(x) / (4 * own))
        area = 4 * own**2 * np.trapezoid(np.interp(nodes, t, g), nodes, axis=0)
        assert cost == pytest.approx((residual @ residual + ridge * p @ x**2) / 2 + area.sum())


def test_the_knots_of_mcp_give_mcp(instance):
    X, y = instance(30, 40)
    named, knots = (fit_path(X, y, penalty=each, ridge=0.05) for each in ("mcp", "0:1,1:0"))
    np.testing.assert_allclose(knots.coef, named.coef, atol=1e-9)
    np.testing.assert_allclose(knots.cv_error, named.cv_error, rtol=1e-7)


@pytest.mark.parametrize("route", ["sparse columns", "sparse start", "dense start"])
def test_the_solvers_without_a_gram_matrix_take_the_ridge(instance, monkeypatch, route):
    X, y = instance(20, 460)
    X *= np.random.default_rng(0).random(X.shape) < 0.2
    options = {"a": 20, "ridge": 0.5, "lam": 0.5, "penalty_weights": 1 + np.arange(460) % 2}
    expected = fit_path(X, y, **options)
    monkeypatch.setattr(descent, "_MANY_NONZEROS", 5)
    monkeypatch.setattr(descent, "_FAR_FEWER", 100)
    monkeypatch.setattr(descent, "_SMALL_GRAM", 5)
    X = X if route == "dense start" else sparse.csc_array(X)
    found = fit_path(X, y, start=None if route == "sparse columns" else "random", **options)
    np.testing.assert_allclose(found.coef, expected.coef, atol=1e-7)


def test_the_formula_is_exact_for_ridge_regression_with_more_nonzeros_than_rows(instance):
    X, y = instance(12, 30)
    options = {"penalty": "lasso", "ridge": 0.3, "lam": 1e-7, "penalty_weights": np.arange(30) / 9}
    path, literal = fit_path(X, y, **options), cross_validate(X, y, **options)
    assert path.nonzeros[0] == 30 and path.stable[0]
    assert path.cv_error == pytest.approx(literal.cv_error, rel=1e-5)
    assert approximate_cv(X, y, path.coef, **options).cv_error == pytest.approx(path.cv_error)


def test_the_formula_follows_literal_refits_for_scad_with_a_ridge(instance):
    X, y = instance(80, 120)
    options = {"a": 6, "ridge": 0.2, "lam": [2, 1, 0.3, 0.1]}
    path, literal = fit_path(X, y, **options), cross_validate(X, y, **options)
    assert path.stable.all()
    np.testing.assert_allclose(path.cv_error, literal.cv_error, rtol=0.1)


def test_the_ridge_of_least_literal_error_is_chosen(cli):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((20, 30))
    y = X.sum(axis=1) + rng.standard_normal(20)
    np.savez("dense.npz", X=X, y=y)
    options = {"penalty": "lasso", "lam": [5, 1, 0.1], "cv": 4}
    least = [cross_validate(X, y, ridge=G, **options).cv_error.min() for G in (0.01, 0.3, 100)]
    done = cli("fit dense.npz --target y --penalty lasso --lam 5,1,0.1 --cv 4 --ridge 100,0.01,0.3")
    result, best = load("fit.h5"), (0.01, 0.3, 100)[np.argmin(least)]
    assert done.out.startswith("Elastic net fit") and result.selected.ridge == best != 100
    np.testing.assert_allclose(export(result, what="ridge")["cv_error"], least)
    estimator = SparseRegressorCV(ridge=[0.01, 0.3, 100], **options).fit(X, y)
    path = fit_path(X, y, penalty="lasso", ridge=estimator.ridge_, lam=result.selected.lam)
    np.testing.assert_allclose(estimator.coef_, path.coef[0], atol=1e-9)


def test_steep_knots_get_values_of_a_that_suit_them(instance):
    X, y = instance(20, 8)
    steep, mcp = (fit(X, y, penalty=each, quick=True) for each in ("0:1,0.0005:0", "0:1,0.5:0"))
    np.testing.assert_allclose(steep.a, 1000 * mcp.a)
    np.testing.assert_allclose(steep.selected.coef, mcp.selected.coef)


def test_a_model_too_large_for_memory_is_refused(instance, monkeypatch):
    monkeypatch.setattr(descent, "_MOST_NONZEROS", 50)
    with pytest.raises(InputError, match="over 50 non-zeros"):
        fit_path(*instance(20, 100), ridge=10)


def test_many_responses_share_one_matrix(instance):
    X, Y = instance(20, 30)[0], np.random.default_rng(0).standard_normal((20, 6))
    options = {"penalty": "scad", "a": 5, "ridge": 0.1, "lam": 0.4}
    for y, (coef, converged) in zip(Y.T, fit_each(X, Y, **options), strict=True):
        np.testing.assert_allclose(coef, fit_path(X, y, **options, **RAW).coef[0], atol=1e-9)
        assert converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ridge": -1}, "ridge must be positive"),
        ({"ridge": 1, "penalty": "lasso", "cv": "self-averaging"}, "plain LASSO only"),
        ({"penalty": "0:1,1:2"}, "rise"),
    ],
)
def test_bad_penalties_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit_path(np.eye(4), np.arange(4), **options)
