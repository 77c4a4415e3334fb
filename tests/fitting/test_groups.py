"""Rows of one group are left out together, in every kind of cross-validation."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.model_selection import GroupKFold, KFold

from replica_scad import InputError, SparseRegressorCV, cross_validate, fit
from replica_scad.fitting.cv import groups

SIZES = [1, 2, 2, 3, 3, 3, 4, 9, 13]  # some smaller than the model, and some larger
GROUPS = np.random.default_rng(0).permutation(np.repeat(np.arange(9), SIZES))


@pytest.fixture
def formula_alone(monkeypatch):
    """No group counts as large, so none is refitted."""
    monkeypatch.setattr(groups, "_LARGE", 1)


def regression(seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((40, 4))
    return X, X @ [30, -20, 10, 5] + 0.1 * rng.standard_normal(40)


def replicates(seed=0):
    """Three scans of each of 20 samples, and a target of pure noise."""
    rng, sample = np.random.default_rng(seed), np.arange(60) // 3
    X = rng.standard_normal((20, 40))[sample] + 0.05 * rng.standard_normal((60, 40))
    return X, rng.standard_normal(20)[sample], sample


@pytest.mark.parametrize(
    "options",
    [
        {"a": 5},
        {"penalty": "lasso", "ridge": 0.1, "weights": np.arange(40) % 4},
        {"penalty": "mcp", "a": 500, "intercept": False},
    ],
)
@pytest.mark.parametrize("make", [np.array, sparse.csr_array])
def test_the_formula_is_exact_while_no_coefficient_changes_piece(formula_alone, options, make):
    X, y = regression()
    model = fit(make(X), y, lam=1, group=GROUPS, **options).selected
    literal = cross_validate(X, y, lam=1, cv=GROUPS, **options).cv_error[0]
    assert [model.cv_error, model.literal_cv_error] == pytest.approx([literal] * 2, rel=1e-7)
    assert model.cv_se == pytest.approx(model.literal_cv_se, rel=1e-7)


@pytest.mark.parametrize("options", [{"a": 5}, {"penalty": "lasso"}])
def test_a_column_of_one_group_leaves_with_it(formula_alone, options):
    X, y = regression()
    X, y = np.c_[X, GROUPS == 3, GROUPS == 6], y + 40 * (GROUPS == 3) - 25 * (GROUPS == 6)
    result = fit(X, y, lam=[0.5, 0.4], group=GROUPS, **options)
    assert result.stable.all() and result.coef.all()
    np.testing.assert_allclose(result.cv_error, result.literal_cv_error, rtol=1e-7)


def test_large_groups_that_the_columns_single_out_end_no_path():
    (X, y), site = regression(), np.arange(40) % 3
    X = np.c_[X, np.array([[0, 1], [1, 0], [3, 3]])[site]]  # two facts about each of three sites
    result = fit(X, y + X[:, 4:] @ [9, -7], a=10, lam=[40, 20, 10, 0.4], group=site)
    assert result.stable.all() and result.coef[0, -1].all()
    np.testing.assert_allclose(result.cv_error, result.literal_cv_error, rtol=1e-7)


def test_the_error_bar_counts_groups_and_not_their_rows():
    X, y, sample = replicates()
    model = fit(X, y, lam=1e3, a=3, group=sample).selected
    loss = ((y[::3] - y.mean()) * 20 / 19) ** 2 / 2
    assert (model.cv_error, model.cv_se) == pytest.approx((loss.mean(), loss.std(ddof=1) / 20**0.5))


@pytest.mark.parametrize("options", [{"confirm": False}, {"quick": True, "nested": 3}, {"cv": 4}])
def test_replicates_do_not_predict_pure_noise(options):
    X, y, sample = replicates()
    empty, options = y.var() / 2, options | {"a": 10, "jobs": 1}
    model = fit(X, y, group=[f"s{k}" for k in sample], **options).selected
    for error in (model.cv_error, model.deciding_error[0], model.nested_cv_error or empty):
        assert error > empty / 2
    assert fit(X, y, a=10, confirm=False).selected.cv_error < empty / 4


def test_outer_folds_keep_groups_whole_inside_and_out():
    (X, y), sites, loss = regression(), GROUPS % 4, np.zeros(40)
    options = {"penalty": "lasso", "lam": [100, 80], "confirm": False}
    for out in sites == np.arange(4)[:, None]:
        inner = fit(X[~out], y[~out], group=sites[~out], **options)
        loss[out] = (y[out] - inner.predict(X[out])) ** 2 / 2
    model = fit(X, y, group=sites, nested=4, **options).selected
    assert model.nested_cv_error == pytest.approx(loss.mean())


def test_other_groups_are_another_run(tmp_path):
    X, y = regression()
    options = {"a": 5, "lam": 1, "confirm": False, "output": tmp_path / "fit.h5"}
    assert "40 rows in 9 groups" in repr(fit(X, y, group=GROUPS, **options))
    with pytest.raises(InputError, match="another run"):
        fit(X, y, group=GROUPS[::-1], **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"group": np.zeros(40)}, "one group"),
        ({"cv": 10}, "the 9 groups"),
        ({"nested": 10}, "the 9 groups"),
        ({"cv": np.arange(40) % 2}, "divide a group"),
        ({"cv": "self-averaging", "penalty": "lasso"}, "cannot leave out groups"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        fit(*regression(), **{"group": GROUPS} | options)


@pytest.mark.parametrize(
    ("cv", "weights"),
    [
        ("approx", np.arange(40) % 3 + 1),
        (KFold(3), np.arange(40) % 3 + 1),
        (GroupKFold(3), np.linspace(0.5, 2, 40)),
    ],
)
@pytest.mark.filterwarnings("ignore:The groups parameter is ignored")
def test_the_estimator_refuses_weights_in_the_place_of_groups(cv, weights):
    with pytest.raises(InputError, match="sample_weight="):
        SparseRegressorCV(cv=cv).fit(*regression(), weights)
