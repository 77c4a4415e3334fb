"""How far the grid of `fit` reaches, and how large it may be."""

from pathlib import Path

import numpy as np
import pytest

from replica_scad import InputError, fit, fit_path

REFERENCE = Path(__file__).parents[1] / "reference"
UNCHECKED = {"a": [3.7, 30], "confirm": False, "jobs": 1}


@pytest.fixture(scope="module")
def dominant():
    table = np.loadtxt(REFERENCE / "dominant-columns.csv", delimiter=",", skiprows=1)
    return table[:, :-1], table[:, -1]


def excess_error(result, signal):
    """Over that of the noise, on new rows of independent Gaussian columns."""
    new = np.random.default_rng(9).standard_normal((1000, len(signal)))
    return np.mean((result.predict(new) - new @ signal) ** 2)


@pytest.mark.parametrize("options", [{}, {"penalty": "lasso"}, {"a": 3.7, "cv": 5}])
def test_small_effects_are_found_beside_dominant_ones(dominant, options):
    result = fit(*dominant, jobs=1, **options)
    assert {0, 1, 2, 3} <= set(result.selected.position) and not result.grid_too_short
    assert excess_error(result, [200, 80, 1, -1, 0, 0]) < 0.1**2


@pytest.mark.parametrize("columns", [8, 200])
@pytest.mark.parametrize("scales", [[1e3, 1], [1e8, 1e4, 1]])
def test_the_grid_crosses_plateaus_of_any_length(columns, scales):
    rng = np.random.default_rng(0)
    X, signal = rng.standard_normal((60, columns)), np.pad(scales, (0, columns - len(scales)))
    result = fit(X, X @ signal + 0.1 * rng.standard_normal(60), a=3.7, jobs=1)
    assert result.converged.all() and excess_error(result, signal) < 0.1**2


def test_a_signal_in_the_difference_of_two_columns_is_found():
    rng = np.random.default_rng(0)
    X, hidden = rng.standard_normal((200, 5)), rng.standard_normal(200)
    X[:, 1] = X[:, 0] + 1e-3 * hidden
    result = fit(X, X[:, 0] + hidden + 0.1 * rng.standard_normal(200), **UNCHECKED)
    assert result.selected.cv_error < 0.1**2


def test_the_longer_grid_continues_each_path(dominant):
    result = fit(*dominant, **UNCHECKED)
    path = fit_path(*dominant, a=30, lam=result.lam)
    assert len(result.lam) > 100
    np.testing.assert_allclose(result.coef[1], path.coef[:, result.used], atol=1e-8)
    np.testing.assert_allclose(result.cv_error[1], path.cv_error, rtol=1e-8)
    np.testing.assert_array_equal(result.stable[1], path.stable)


@pytest.mark.parametrize(("lam", "short"), [("20:2000:30", True), ("0.01:2000:60", False)])
def test_a_given_range_is_kept_and_gets_a_remark(dominant, lam, short):
    result = fit(*dominant, lam=lam, **UNCHECKED)
    assert len(result.lam) == int(lam[-2:]) and result.grid_too_short == short


def test_a_grid_that_has_passed_the_least_error_stays_as_it_is(synthetic):
    assert len(fit(synthetic.X, synthetic.y, **UNCHECKED).lam) == 100


@pytest.mark.parametrize("penalty", ["scad", "lasso"])
def test_without_noise_the_grid_ends_at_an_exact_fit(penalty):
    X = np.random.default_rng(0).standard_normal((30, 5))
    result = fit(X, X @ [1e4, 1, 0, 0, 0], penalty=penalty, confirm=False, jobs=1)
    assert result.converged.all() and not result.grid_too_short
    assert excess_error(result, [1e4, 1, 0, 0, 0]) < 1e-10


@pytest.mark.parametrize("lam", ["0.1:1:100000", 1, None])
def test_a_grid_that_cannot_be_finished_is_refused(dominant, lam):
    with pytest.raises(InputError, match="limit is 1,000,000 points"):
        fit(*dominant, lam=lam, a="3:9:100000")


def test_a_grid_that_cannot_be_stored_is_refused(instance):
    with pytest.raises(InputError, match="limit is 500,000 points"):
        fit(*instance(500, 600), lam="0.1:1:50000")
