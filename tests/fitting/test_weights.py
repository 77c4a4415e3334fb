"""Row weights and penalty weights, against repeated rows, refits and the optimality conditions."""

import numpy as np
import pytest

from replica_scad import InputError, approximate_cv, cross_validate, fit, fit_path


@pytest.mark.parametrize("columns", [12, 500])
@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("standardize", [True, False])
def test_whole_weights_give_the_path_of_repeated_rows(instance, columns, intercept, standardize):
    X, y = instance(40, columns)
    X, counts = X + 0.1, np.random.default_rng(1).integers(0, 4, 40)
    options = {"a": 8, "intercept": intercept, "standardize": standardize, "cv": None}
    weighted = fit_path(X, y, weights=counts, **options)
    repeated = fit_path(X.repeat(counts, axis=0), y.repeat(counts), **options)
    for name in ("lam", "coef", "intercept", "cost", "training_error"):
        np.testing.assert_allclose(getattr(weighted, name), getattr(repeated, name), atol=1e-7)


@pytest.mark.parametrize("columns", [12, 1300])
def test_literal_cv_leaves_a_row_out_with_its_whole_weight(instance, columns):
    X, y = instance(24, columns)
    counts, labels = np.random.default_rng(1).integers(0, 4, 24), np.arange(24) % 5
    options = {"penalty": "lasso", "lam": [3, 1]}
    weighted = cross_validate(X, y, weights=counts, cv=labels, **options)
    X, y, labels = (each.repeat(counts, axis=0) for each in (X, y, labels))
    repeated = cross_validate(X, y, cv=labels, **options)
    np.testing.assert_allclose(weighted.cv_error, repeated.cv_error, rtol=1e-8)


@pytest.mark.parametrize("intercept", [True, False])
def test_the_weighted_formula_matches_weighted_refits(intercept):
    rng = np.random.default_rng(0)
    X, weights = rng.standard_normal((80, 4)), rng.uniform(0.2, 3, 80)
    X /= np.sqrt(weights @ X**2)
    y = X @ [30, -5, 1.5, 0] + 0.01 * rng.standard_normal(80) + intercept
    options = {"a": 10, "lam": 1, "intercept": intercept, "standardize": False}
    options["penalty_weights"] = [0, 1, 0.9, 1]
    loss = np.empty(80)
    for row in range(80):
        others = weights * (np.arange(80) != row)
        refit = fit_path(X, y, weights=others, cv=None, **options)
        loss[row] = (y[row] - X[row] @ refit.coef[0] - refit.intercept[0]) ** 2 / 2
    share = weights / weights.sum()
    se = np.sqrt(np.sum((share * (loss - share @ loss)) ** 2) * 80 / 79)
    options["weights"] = weights
    path = fit_path(X, y, **options)
    assert 0 < path.coef[0, 2] < 0.9 and 1 < -path.coef[0, 1] < 10
    for found in (
        path,
        cross_validate(X, y, **options),
        approximate_cv(X, y, path.coef, **options),
    ):
        assert found.cv_error[0] == pytest.approx(share @ loss, rel=1e-8)
        assert found.cv_se[0] == pytest.approx(se, rel=1e-8)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_unit_of_the_weights_does_not_change_the_model(instance, factor):
    (X, y), weights = instance(40, 15), np.random.default_rng(1).uniform(0.5, 2, 40)
    plain, scaled = (fit(X, y, a=5, weights=weights * each, jobs=1) for each in (1, factor))
    np.testing.assert_array_equal(scaled.stable, plain.stable)
    np.testing.assert_allclose(scaled.predict(X), plain.predict(X), atol=1e-8)
    assert scaled.selected.literal_cv_error == pytest.approx(plain.selected.literal_cv_error)


@pytest.mark.parametrize(("penalty", "a"), [("scad", 3.7), ("mcp", 2.0), ("lasso", None)])
@pytest.mark.parametrize("columns", [20, 600])
def test_penalty_weights_meet_the_optimality_conditions(by_hand, instance, penalty, a, columns):
    (X, y), rng = instance(40, columns), np.random.default_rng(2)
    factors = np.concatenate([[0, 0], rng.uniform(0.3, 3, columns - 2)])
    options = {"weights": rng.uniform(0.2, 3, 40), "penalty_weights": factors}
    path = fit_path(X, y, penalty=penalty, a=a, **options)
    assert path.converged.all() and path.coef[:, :2].all()
    assert path.nonzeros[0] == 2 < path.nonzeros[1]
    assert by_hand.residual(X, y, path, **options).max() < 1e-9


def test_every_level_of_a_category_can_be_kept(by_hand, instance):
    X, y = instance(40, 6)
    level = np.minimum(np.arange(40) // 13, 3)[::-1]  # one of them has a single row
    X, factors = np.c_[level[:, None] == [3, 2, 1, 0], X], np.repeat([0, 1], [4, 6])
    options = {"a": 10, "penalty_weights": factors}
    path = fit_path(X, y + level, **options)
    assert path.converged.all() and path.stable.all()
    assert by_hand.residual(X, y + level, path, penalty_weights=factors).max() < 1e-9
    literal = cross_validate(X, y + level, lam=path.lam[-1], **options)
    assert path.cv_error[-1] == pytest.approx(literal.cv_error[0], rel=0.05)


@pytest.mark.parametrize("function", [fit, fit_path, cross_validate])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 1, -1, 1]}, "cannot be negative"),
        ({"weights": [1, 1, np.nan, 1]}, "is nan"),
        ({"weights": [0, 0, 0, 0]}, "all zero"),
        ({"weights": [0, 0, 0, 1]}, "at least 2 rows"),
        ({"weights": [1, 1]}, "each of the 4 rows"),
        ({"penalty_weights": [1, -1, 1, 1, 1, 1]}, "cannot be negative"),
        ({"penalty_weights": [0] * 6}, "all zero"),
        ({"penalty_weights": [0] * 5 + [1]}, "too many for 4 rows"),
    ],
)
def test_bad_weights_are_refused_with_the_cause(instance, function, options, message):
    with pytest.raises(InputError, match=message):
        function(*instance(4, 6), **options)
