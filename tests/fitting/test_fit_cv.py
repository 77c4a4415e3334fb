"""The leave-one-out formula, literal CV and the instability rules."""

import numpy as np
import pytest

from replica_scad import ConvergenceWarning, InputError, approximate_cv, cross_validate, fit_path
from replica_scad.fitting.cv.stability import irregular, irregular_gap

RAW = {"intercept": False, "standardize": False}


@pytest.mark.parametrize("correlation", [0, 0.9, 0.9999])
@pytest.mark.parametrize("penalty", ["scad", "mcp"])
def test_the_updated_formula_equals_a_fresh_inverse(instance, penalty, correlation):
    X, y = instance(120, 150)
    for j in range(1, 150):
        X[:, j] = correlation * X[:, j - 1] + np.sqrt(1 - correlation**2) * X[:, j]
    path = fit_path(X, y, penalty=penalty, a=8, lam="0.002:8:150", standardize=False)
    for lam, x, intercept, error, se in zip(
        path.lam, path.coef, path.intercept, path.cv_error, path.cv_se, strict=True
    ):
        size = np.abs(x[x != 0])
        bent = (size <= 8 * lam) * ((size > lam) / 7 if penalty == "scad" else 1 / 8)
        active = np.c_[X[:, x != 0], np.ones(120)]
        hessian = active.T @ active - np.diag([*bent, 0])
        leverage = (active.T * np.linalg.solve(hessian, active.T)).sum(axis=0)
        terms = ((y - X @ x - intercept) / (1 - leverage)) ** 2 / 2
        if np.abs(1 - leverage).min() > 1e-3:
            assert error == pytest.approx(terms.mean(), rel=1e-7)
            assert se == pytest.approx(terms.std(ddof=1) / np.sqrt(120), rel=1e-7)


@pytest.mark.parametrize("intercept", [True, False])
def test_the_formula_is_exact_while_no_coefficient_changes_piece(intercept):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 4))
    X /= np.linalg.norm(X, axis=0)
    y = X @ [30, -5, 1.5, 0] + 0.01 * rng.standard_normal(200) + intercept
    options = {"a": 10, "lam": 1, "intercept": intercept}
    formula, literal = fit_path(X, y, **options), cross_validate(X, y, **options)
    assert 0 < formula.coef[0, 2] < 1 < -formula.coef[0, 1] < 10 < formula.coef[0, 0]
    assert formula.cv_error == pytest.approx(literal.cv_error, rel=1e-9)
    assert formula.cv_se == pytest.approx(literal.cv_se, rel=1e-9)


def test_literal_cv_is_a_refit_without_each_fold(instance):
    X, y = instance(23, 12)
    X[1:, 0], y[0] = 0, 9  # a column that is zero within a fold
    X, labels, lam = X * np.arange(1, 13), np.array(list("abcd" * 6)[:23]), [1.0, 0.5]
    scaled = X / np.linalg.norm(X - X.mean(axis=0), axis=0)
    terms = np.empty((2, 23))
    for label in "abcd":
        out = labels == label
        rest = fit_path(scaled[~out], y[~out], a=8, lam=lam, standardize=False)
        terms[:, out] = (y[out] - rest.coef @ scaled[out].T - rest.intercept[:, None]) ** 2 / 2
    for found in (f(X, y, a=8, lam=lam, cv=labels) for f in (cross_validate, fit_path)):
        np.testing.assert_allclose(found.cv_error, terms.mean(axis=1), rtol=1e-8)
        np.testing.assert_allclose(found.cv_se, terms.std(axis=1, ddof=1) / 23**0.5, rtol=1e-8)


def test_folds_depend_on_the_seed_and_not_on_the_workers(instance):
    X, y = instance(30, 20)
    first, spread, other = (
        cross_validate(X, y, cv=5, order="random", seed=seed, jobs=jobs).cv_error
        for seed, jobs in [(1, 1), (1, 2), (2, 1)]
    )
    np.testing.assert_array_equal(first, spread)
    assert not np.allclose(first, other)


def test_literal_cv_from_random_starts_differs_only_where_unstable(instance):
    X, y = instance(30, 60)
    options = {"a": 5, "lam": [3, 0.05], "cv": "loo", **RAW}
    annealed, cold = fit_path(X, y, **options), fit_path(X, y, start="random", **options)
    assert cold.cv_error[0] == pytest.approx(annealed.cv_error[0])
    assert cold.cv_error[1] != pytest.approx(annealed.cv_error[1], rel=0.05)


def test_coefficients_from_elsewhere_in_any_order(synthetic):
    X, y = synthetic.X * 7 + 1, synthetic.y
    path, mixed = fit_path(X, y, a=5), np.random.default_rng(0).permutation(100)
    found = approximate_cv(X, y, path.coef[mixed], lam=path.lam[mixed], a=5)
    np.testing.assert_allclose(found.cv_error, path.cv_error[mixed], rtol=1e-8)
    np.testing.assert_array_equal(found.reliable, path.stable[mixed])
    one = approximate_cv(X, y, path.coef[40], lam=path.lam[40], a=5)
    assert one.cv_error == pytest.approx(path.cv_error[40])
    with pytest.raises(InputError, match="a row for each λ"):
        approximate_cv(X, y, path.coef.T, lam=path.lam, a=5)


def test_lam_in_another_convention_is_noticed(synthetic):
    path = fit_path(synthetic.X, synthetic.y, lam=1)
    with pytest.warns(ConvergenceWarning, match="convention"):
        found = approximate_cv(synthetic.X, synthetic.y, path.coef, lam=1 / np.sqrt(72))
    assert not found.reliable.any()


def test_a_singular_hessian_is_flagged(instance):
    X, y = instance(30, 1)
    half = fit_path(X, y + 5 * X[:, 0], penalty="lasso", lam=1).coef / 2
    found = approximate_cv(np.c_[X, X], y + 5 * X[:, 0], np.c_[half, half], lam=1, penalty="lasso")
    assert np.isinf(found.cv_error[0]) and not found.reliable[0]


@pytest.mark.parametrize("instability", ["auto", "paper"])
def test_leverage_one_is_no_instability(instance, instability):
    X, y = instance(30, 10)
    X[:, 0] = np.arange(30) == 0
    y[0] += 1
    path = fit_path(X, y, penalty="lasso", instability=instability)
    assert path.coef[-1, 0] != 0 and path.stable.all()
    literal = cross_validate(X, y, penalty="lasso")
    np.testing.assert_allclose(path.cv_error, literal.cv_error, rtol=0.15)


def test_the_published_test_looks_three_points_back():
    flat = np.ones(6)
    assert not irregular(np.arange(6) * 1.3, flat).any()
    assert irregular(np.arange(6) * 1.4, flat).tolist() == [False] * 3 + [True] * 3
    assert irregular(np.array([0, 0, 2.0, 2, 2, 2]), flat).tolist().index(True) == 2


def test_the_published_rule_has_false_alarms_and_the_default_has_not(instance):
    X, y = instance(1200, 150, noise=0.001)
    assert fit_path(X, y, a=5).stable.all()
    assert not fit_path(X, y, a=5, instability="paper").stable.all()


def test_a_steady_climb_is_no_alarm_however_many_rows():
    gap = 0.055 * np.arange(20)  # as at α = 0.5, well above the AT point
    gap[15:] += 0.1
    found = irregular_gap(np.exp(-gap), np.ones(20), np.full(20, 0.01), rows=20_000)
    assert found.argmax() == 15


def test_a_coarse_grid_is_no_alarm():
    rng = np.random.default_rng(1)
    X = rng.normal(size=(200, 400))
    y = X[:, :40] @ rng.normal(size=40) + 0.3 * rng.normal(size=200)
    path = fit_path(X, y, a=5, lam=fit_path(X, y, a=5, cv=None).lam[::11])
    assert path.stable.all() and approximate_cv(X, y, path.coef, lam=path.lam, a=5).reliable.all()


def test_a_random_start_below_the_instability_is_not_stable(instance):
    for seed in range(4):
        path = fit_path(*instance(50, 100, seed=seed), a=3, lam=0.1, start="random")
        assert not path.stable.any()
    assert fit_path(*instance(100, 10), a=5, lam=0.5, start="random").stable.all()


def test_a_balanced_two_valued_response_is_no_alarm(instance):
    X, y = instance(200, 10)
    assert fit_path(X, y > np.median(y)).stable.all()


def test_without_cv_nothing_is_claimed(synthetic):
    path = fit_path(synthetic.X, synthetic.y, cv=None)
    assert np.isnan(path.cv_error).all() and not path.stable.any()
