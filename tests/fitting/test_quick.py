"""A quick fit is part of the whole one, and says which part."""

import json

import numpy as np
import pytest

from replica_scad import SparseRegressorCV, cross_validate, export, fit, fit_path, load

CASES = {
    "plain": {},
    "ridge": {"ridge": 0.05, "weights": 1 + np.arange(50) % 3},
    "short columns": {"standardize": False},
    "coarse": {"lam": "0.01:30:7"},
    "paper": {"lam": "0.01:30:200", "instability": "paper"},
}


@pytest.mark.parametrize("options", CASES.values(), ids=CASES)
def test_what_is_solved_is_what_the_whole_path_holds(instance, options):
    X, y = instance(50, 60)
    X /= 2
    result = fit(X, y, a=[3, 30], quick=True, jobs=1, **options)
    options = options | {"lam": result.lam}
    for row, a in enumerate(result.a):
        path, stable = fit_path(X, y, a=a, **options), result.stable[row]
        assert stable.tolist() == (path.stable & result.solved[row]).tolist()
        np.testing.assert_allclose(
            result.coef[row, stable], path.coef[stable][:, result.used], atol=1e-8
        )
        np.testing.assert_allclose(result.cv_error[row, stable], path.cv_error[stable], rtol=1e-7)
    model = result.selected
    options.pop("instability", None)
    literal = cross_validate(X, y, a=model.a, cv=10, **options | {"lam": model.lam})
    assert model.literal_cv_error == pytest.approx(literal.cv_error[0])


def test_the_file_and_the_summary_tell_unsolved_from_unstable(cli, synthetic):
    np.savez("data.npz", X=synthetic.X, y=synthetic.y)
    done = cli("fit data.npz --target y --quick --json")
    result, counts = load("fit.h5"), json.loads(done.out)["counts"]
    assert "converge" not in done.err and counts["unconverged"] == 0
    assert counts["unsolved"] == np.isnan(result.training_error).sum() > 0
    assert (
        counts["stable"] + counts["unstable"] == len(export(result)["lam"]) == result.solved.sum()
    )
    assert np.isnan(result.coef[~result.solved]).all() and not result.stable[~result.solved].any()
    estimator = SparseRegressorCV(quick=True).fit(synthetic.X, synthetic.y)
    assert estimator.result_.summary()["counts"] == counts
    assert "another run" in cli("fit data.npz --target y").err


def test_a_quick_path_crosses_a_plateau():
    rng = np.random.default_rng(0)
    X, signal = rng.standard_normal((60, 8)), [1e6, 1e3, 1, 0, 0, 0, 0, 0]
    model = fit(X, X @ signal + 0.1 * rng.standard_normal(60), quick=True, jobs=1).selected
    np.testing.assert_allclose(model.coef[:3], signal[:3], atol=0.05)


def test_a_quick_path_ends_soon_after_its_least_error():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 300))
    y = X[:, :3].sum(axis=1) + rng.standard_normal(100)
    quick, whole = (fit(X, y, penalty="lasso", confirm=False, quick=q) for q in (True, False))
    assert quick.selected.lam == whole.selected.lam and not quick.solved.all()
