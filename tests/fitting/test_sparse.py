"""SciPy's sparse matrices give what their dense twins give, and are never made dense."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from replica_scad import InputError, approximate_cv, cross_validate, fit, fit_path
from replica_scad.fitting.solve import descent


def table(rows, columns, density, seed=0):
    """With a column of zeros, a constant one, and one whose mean dwarfs its spread."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(0.5, 2, (rows, columns)) * (rng.random((rows, columns)) < density)
    X[:, -3:] = np.c_[np.zeros(rows), np.full(rows, 0.1), 1e6 + rng.standard_normal(rows)]
    return X, X[:, :4] @ [3, -2, 2, 1] + X[:, -1] - 1e6 + 0.3 * rng.standard_normal(rows)


@pytest.mark.parametrize("columns", [30, 1300])
@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
def test_sparse_equals_dense(columns, standardize, weighted):
    X, y = table(60, columns, 0.2)
    options = {"a": 20, "standardize": standardize, "lam": "0.5:15:12"}
    if weighted:
        options |= {"weights": np.arange(60) % 4, "penalty_weights": np.arange(columns) != 7}
    dense, thin = (fit_path(each, y, **options) for each in (X, sparse.csr_array(X)))
    np.testing.assert_array_equal(thin.stable, dense.stable)
    np.testing.assert_allclose(thin.coef, dense.coef, atol=1e-7)
    np.testing.assert_allclose(thin.intercept, dense.intercept, rtol=1e-7)
    stable = dense.stable
    np.testing.assert_allclose(thin.cv_error[stable], dense.cv_error[stable], rtol=1e-7)
    formula = approximate_cv(sparse.coo_matrix(X), y, dense.coef, **options | {"lam": dense.lam})
    np.testing.assert_allclose(formula.cv_error[stable], dense.cv_error[stable], rtol=1e-7)
    literal = (cross_validate(each, y, cv=3, **options) for each in (X, sparse.csc_matrix(X)))
    np.testing.assert_allclose(*(each.cv_error for each in literal), rtol=1e-6)


@pytest.mark.parametrize("intercept", [True, False])
def test_fit_chooses_the_same_model(intercept):
    X, y = table(50, 25, 0.3)
    X = X if intercept else X[:, :-1]
    options = {"a": [3.7, 30], "intercept": intercept, "jobs": 1}
    dense, thin = (fit(each, y, **options) for each in (X, sparse.csr_array(X)))
    np.testing.assert_allclose(thin.predict(sparse.csr_array(X)), dense.predict(X), atol=1e-7)
    assert thin.selected.literal_cv_error == pytest.approx(dense.selected.literal_cv_error)


@pytest.mark.parametrize(("penalty", "a"), [("scad", 3.7), ("lasso", None)])
@pytest.mark.slow
def test_hundreds_of_non_zeros_are_optimal_without_a_gram_matrix(by_hand, penalty, a):
    rng = np.random.default_rng(0)
    X = sparse.random_array((1000, 2500), density=0.008, rng=rng)
    y = X @ rng.standard_normal(2500)
    options = {"weights": rng.uniform(0.5, 2, 1000), "penalty_weights": np.arange(2500) > 1}
    path = fit_path(X, y, penalty=penalty, a=a, lam="0.6:3:12", cv=None, **options)
    assert path.converged.all() and path.nonzeros[-2] > descent._MANY_NONZEROS
    assert by_hand.residual(X.toarray(), y, path, **options).max() < 1e-9


def test_the_gram_matrix_takes_over_where_sparse_sweeps_fail(by_hand, monkeypatch):
    tries = iter(range(20))
    settle = descent.settle
    monkeypatch.setattr(descent, "_MANY_NONZEROS", 5)
    monkeypatch.setattr(descent, "_FAR_FEWER", 10)
    monkeypatch.setattr(descent, "settle", lambda *args: next(tries) < 5 and settle(*args))
    X, y = table(60, 600, 0.2)
    path = fit_path(sparse.csr_array(X[:, :-1]), y, cv=None)
    assert next(tries) == 6 and path.converged.all()
    assert by_hand.residual(X[:, :-1], y, path).max() < 1e-9


def test_a_random_start(by_hand):
    X, y = table(12, 1600, 0.3)
    path = fit_path(sparse.csr_array(X[:, :-1]), y, lam=0.5, start="random")
    assert by_hand.residual(X[:, :-1], y, path).max() < 1e-9


def test_a_large_matrix_is_never_made_dense():
    rng = np.random.default_rng(0)
    X = sparse.random_array((2000, 50_000), density=0.005, format="csc", rng=rng)
    y = X[:, :5] @ np.full(5, 5.0) + 0.1 * rng.standard_normal(2000)
    tracemalloc.start()
    path = fit_path(X, y, lam=[3, 1], cv=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 50_000 * 8 / 8 and path.coef[-1, :5].all()


def test_the_callers_matrix_is_left_alone_and_checked():
    X = sparse.csc_array(([1.0, 2, 0, 3, 4], [2, 2, 0, 1, 3], [0, 3, 5]), shape=(4, 2))
    twin, data = X.toarray(), X.data.copy()
    np.testing.assert_allclose(
        *(fit_path(each, [1, 0, 3, 2]).coef for each in (X, twin)), atol=1e-9
    )
    np.testing.assert_array_equal(X.data, data)
    X.data[3] = np.nan
    with pytest.raises(InputError, match=r"X\[1, 1\] is nan"):
        fit_path(X, [1, 0, 3, 2])
