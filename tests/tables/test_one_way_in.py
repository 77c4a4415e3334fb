"""Every entry point takes the same input in the same way: rightly, or not at all."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

import replica_scad as rs

pytestmark = pytest.mark.filterwarnings(
    "ignore::replica_scad.TableNote", "ignore:the point that you named"
)
RNG = np.random.default_rng(0)
X = RNG.normal(size=(16, 3))
Y = X @ [3, -2, 1] + 0.3 * RNG.normal(size=16)
W, P = RNG.uniform(0.5, 2, 16), np.array([1, 3, 0.2])
NAMES, LABELS, MIXED = ["u", "v", "w"], [f"s{i}" for i in range(16)], RNG.permutation(16)
FRAME = pd.DataFrame(X, LABELS, NAMES)
PENALTY = dict(penalty="lasso", lam=0.5)


def fit(X, y, **weights):
    return rs.fit(X, y, confirm=False, **PENALTY, **weights).selected.coef


def fit_path(X, y, **weights):
    return rs.fit_path(X, y, **PENALTY, **weights).coef


def cross_validate(X, y, **weights):
    return rs.cross_validate(X, y, cv=4, **PENALTY, **weights).cv_error


def approximate_cv(given, y, **weights):
    coef = fit_path(X, Y, weights=W, penalty_weights=P)
    return rs.approximate_cv(given, y, coef, **PENALTY, **weights).cv_error


def estimator(X, y, weights, penalty_weights):
    model = rs.SparseRegressorCV(confirm=False, penalty_weights=penalty_weights, **PENALTY)
    return model.fit(X, y, sample_weight=weights).coef_


def predict(given, y, **weights):
    return rs.fit(X, Y, names=NAMES, confirm=False, **PENALTY).predict(given)


def estimator_predict(given, y, **weights):
    fitted = FRAME if hasattr(given, "columns") else X
    return rs.SparseRegressorCV(confirm=False, **PENALTY).fit(fitted, Y).predict(given)


def from_matrix(X, y, **weights):
    return rs.Model.from_matrix(X, rho0=0.2, noise=0.1).design


FITS = [fit, fit_path, cross_validate, approximate_cv, estimator]
ENTRIES = [*FITS, predict, estimator_predict, from_matrix]


def spoilt(values, cell, kind=float):
    values = values.astype(kind)
    values[2] = cell
    return values


def masked(values):
    return np.ma.masked_equal(spoilt(values, -999), -999)


def mixed(values, labels=LABELS):
    return pd.Series(values, labels).iloc[MIXED]


SAME = {
    "list": dict(X=X.tolist(), y=Y.tolist()),
    "objects": dict(X=X.astype(object)),
    "empty mask": dict(X=np.ma.array(X), y=np.ma.array(Y)),
    "sparse": dict(X=scipy.sparse.coo_array(X)),
    "pandas": dict(X=FRAME.convert_dtypes(), y=pd.Series(Y)),
    "polars": dict(X=pl.DataFrame(X, NAMES), y=pl.Series(Y)),
    "arrow": dict(X=pa.table([*X.T], NAMES)),
    "target in another order": dict(X=FRAME, y=mixed(Y)),
    "weights in another order": dict(X=FRAME, weights=mixed(W)),
    "factors in another order": dict(X=FRAME, penalty_weights=pd.Series(P, NAMES)[::-1]),
    "factors by name": dict(X=FRAME, penalty_weights={"w": 0.2, "v": 3}),
}
REFUSED = {
    "mask": dict(X=masked(X)),
    "gap": dict(X=FRAME.mask(FRAME > 1)),
    "sparse gap": dict(X=scipy.sparse.csr_array(spoilt(X, np.nan))),
    "infinity": dict(X=spoilt(X, np.inf)),
    "word": dict(X=spoilt(X, "oops", object)),
    "complex": dict(X=X * 1j),
    "masked weights": dict(weights=masked(W)),
    "target of other rows": dict(X=FRAME, y=mixed(Y, [f"t{i}" for i in range(16)])),
    "shuffled beside a bare index": dict(X=FRAME.reset_index(drop=True), y=mixed(Y, range(16))),
    "factors of other columns": dict(X=FRAME, penalty_weights=pd.Series(P, ["u", "v", "z"])),
    "factors beside bare columns": dict(X=pd.DataFrame(X), penalty_weights=pd.Series(P)[::-1]),
}


@pytest.mark.parametrize("entry", ENTRIES)
def test_every_case_against_every_entry_point(entry):
    plain = dict(X=X, y=Y, weights=W, penalty_weights=P)

    def run(case):
        given = plain | case
        return entry(given.pop("X"), **given)

    expected = run({})
    for name, case in SAME.items():
        np.testing.assert_allclose(run(case), expected, rtol=1e-6, err_msg=name)
    for name, case in REFUSED.items():
        if entry in FITS or [*case] == ["X"]:
            with pytest.raises(ValueError):  # InputError is one, and scikit-learn raises its own.
                run(case)
                pytest.fail(f"{name} was accepted")


def test_columns_0_1_2_that_come_back_as_2_1_0():
    frame, options = pd.DataFrame(X), dict(confirm=False, **PENALTY)
    for model in (rs.fit(frame, Y, **options), rs.SparseRegressorCV(**options).fit(frame, Y)):
        assert model.predict(frame[[2, 1, 0]]) == pytest.approx(model.predict(X))
    with pytest.raises(rs.InputError, match="an array was fitted"):
        rs.fit(X, Y, **options).predict(frame[[2, 1, 0]])


def test_a_series_may_be_indexed_by_a_column_or_by_the_labels_of_a_table(tmp_path):
    frame, y = FRAME.rename_axis("sample").reset_index(), mixed(Y).rename_axis("sample")
    frame.to_csv(tmp_path / "t.csv", index=False)
    for table in (frame, pl.LazyFrame(frame.to_dict("list")), rs.read_table(tmp_path / "t.csv")):
        assert fit(table, y) == pytest.approx(fit(X, Y))
        assert fit(table, y, match="position") == pytest.approx(fit(X, Y[MIXED]))


def test_coefficients_and_fold_labels_go_by_label():
    path, folds = rs.fit_path(X, Y, **PENALTY), np.arange(16) // 4
    coef = pd.DataFrame(path.coef, columns=NAMES)[NAMES[::-1]]
    assert rs.approximate_cv(FRAME, Y, coef, **PENALTY).cv_error == pytest.approx(path.cv_error)
    found = rs.cross_validate(FRAME, Y, cv=mixed(folds), **PENALTY).cv_error
    assert found == pytest.approx(rs.cross_validate(X, Y, cv=folds, **PENALTY).cv_error)


@pytest.mark.parametrize("names", [None, [*"abcde"]])
@pytest.mark.parametrize("levels", [2, 3])
@pytest.mark.parametrize("left_out", [None, "drop", "empty"])
def test_an_array_is_predicted_as_it_was_fitted(names, levels, left_out):
    level = np.arange(16) % levels + 1
    array = np.c_[np.full(16, np.nan) if left_out == "empty" else W, level, X]
    y, (first, second) = X @ [3, -2, 1] + 5 * level**2, (names or ["x1", "x2"])[:2]
    options = dict(drop=first) if left_out == "drop" else dict(missing="mean") if left_out else {}
    result = rs.fit(array, y, names=names, category=second, a=3, lam=1e-6, confirm=False, **options)
    assert result.predict(array) == pytest.approx(y, abs=1e-4)
    assert result.predict(array[1]) == pytest.approx(y[1:2], abs=1e-4)


@pytest.mark.parametrize("weights", [W, np.arange(16) % 3 + 1])
def test_weights_are_not_taken_for_groups(weights):
    with pytest.raises(rs.InputError, match="sample_weight"):
        rs.SparseRegressorCV().fit(X, Y, weights)
