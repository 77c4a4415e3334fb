"""A category that is seen in one row, or in a few, ends no path."""

from pathlib import Path

import numpy as np
import pytest

from replica_scad import cross_validate, fit, fit_path

REFERENCE = Path(__file__).parents[1] / "reference"


def with_levels(seed, counts, rows=50):
    """Four numbers, and an indicator for each level. Rows of no level have a large effect too."""
    rng = np.random.default_rng(seed)
    level = np.repeat(np.arange(len(counts) + 1), [*counts, rows - sum(counts)])
    X = np.c_[rng.standard_normal((rows, 4)), level[:, None] == np.arange(len(counts))]
    effect = rng.choice([-1, 1], len(counts) + 1) * rng.uniform(4, 12, len(counts) + 1)
    return X, X[:, :4] @ [2, 1, -1, 0.5] + effect[level] + 0.3 * rng.standard_normal(rows)


@pytest.mark.parametrize("options", [{}, {"penalty": "lasso"}, {"cv": "loo", "a": 3.7}])
def test_the_model_beside_a_category_of_one_row(options):
    table = np.loadtxt(REFERENCE / "rare-category.csv", delimiter=",", skiprows=1)
    result = fit(table[:, :-1], table[:, -1], jobs=1, **options)
    new = np.c_[np.random.default_rng(0).standard_normal((2000, 6)), np.zeros(2000)]
    excess = np.mean((result.predict(new) - new[:, :4] @ [2, 1, -1, 0.5]) ** 2)
    assert excess < 0.25 * 0.3**2  # so no method is better by a quarter


@pytest.mark.parametrize("options", [{"penalty": "lasso"}, {"a": 10}, {"penalty": "mcp", "a": 10}])
@pytest.mark.parametrize("counts", [[1], [1, 1, 2, 3]])
def test_the_formula_follows_literal_cv_to_the_end_of_the_path(counts, options):
    X, y = with_levels(len(counts), counts)
    path = fit_path(X, y, **options)
    assert path.stable.all() and path.coef[-1].all()
    literal = cross_validate(X, y, lam=path.lam[::11], **options)
    np.testing.assert_allclose(path.cv_error[::11], literal.cv_error, rtol=0.1)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_residual_of_a_lone_row_is_exact(weighted):
    X, y = with_levels(0, [1, 1])
    options = {"a": 5, "lam": 0.05, "weights": 1 + weighted * np.arange(50) % 3}
    formula, literal = fit_path(X, y, **options), cross_validate(X, y, **options)
    assert formula.cv_error == pytest.approx(literal.cv_error, rel=1e-8)


def test_a_spike_in_a_column_of_measurements():
    X, y = with_levels(0, [1])
    X[:, -1] += 1e-4 * np.random.default_rng(1).standard_normal(50)
    path = fit_path(X, y, a=10)
    assert path.stable.all() and path.coef[-1].all()
    literal = cross_validate(X, y, a=10, lam=path.lam[::11])
    np.testing.assert_allclose(path.cv_error[::11], literal.cv_error, rtol=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_gaussian_columns_keep_the_published_formula(instance, seed):
    X, y = instance(16, 30, seed=seed)
    path = fit_path(X, y, a=3, intercept=False, standardize=False)
    for lam, x, error in zip(path.lam, path.coef, path.cv_error, strict=True):
        size, active = np.abs(x[x != 0]), X[:, x != 0]
        hessian = active.T @ active - np.diag((lam < size) & (size <= 3 * lam)) / 2
        gap = 1 - (active.T * np.linalg.solve(hessian, active.T)).sum(axis=0)
        if np.abs(gap).min() > 1e-3:
            assert error == pytest.approx(np.mean(((y - X @ x) / gap) ** 2) / 2, rel=1e-6)


def test_the_lone_row_of_the_level_that_has_no_column():
    X, y = with_levels(2, [25, 24])
    path = fit_path(X, y, penalty="lasso", lam=0.01)
    literal = cross_validate(X, y, penalty="lasso", lam=0.01)
    assert path.stable[0] and path.coef.all()
    assert path.cv_error == pytest.approx(literal.cv_error, rel=1e-6)


@pytest.mark.parametrize("penalty", ["scad", "lasso"])
def test_ames_with_an_indicator_for_every_level(public_file, penalty):
    pd, linear_model = pytest.importorskip("pandas"), pytest.importorskip("sklearn.linear_model")
    frame = pd.get_dummies(pd.read_csv(public_file("ames"))).sample(frac=1, random_state=0)
    y, X = np.log(frame.pop("SalePrice").to_numpy()), frame.fillna(frame.mean()).to_numpy(float)
    X /= X.std(axis=0)
    a = [3.7, 30, 300] if penalty == "scad" else None
    ours = fit(X[:1000], y[:1000], penalty=penalty, a=a, jobs=1)
    theirs = linear_model.LassoCV(cv=10, eps=0.01).fit(X[:1000], y[:1000])
    errors = [np.mean((each.predict(X[1000:]) - y[1000:]) ** 2) for each in (ours, theirs)]
    assert errors[0] < 1.1 * errors[1]
