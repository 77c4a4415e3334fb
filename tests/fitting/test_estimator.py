"""SparseRegressorCV among the tools of scikit-learn."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import KFold
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    check_sample_weights_not_an_array,
)

from replica_scad import InputError, SparseRegressorCV, fit

UNCHECKED = dict(a=5, confirm=False)


def test_weights_and_sparse_input_reach_the_fit(instance):
    (X, y), w, p = instance(30, 8), np.arange(30) % 4, [0, 1, 1, 2, 1, 1, 1, 1]
    sparse = scipy.sparse.csr_matrix(X)
    estimator = SparseRegressorCV(penalty_weights=p, **UNCHECKED).fit(sparse, y, sample_weight=w)
    expected = fit(X, y, weights=w, penalty_weights=p, **UNCHECKED)
    np.testing.assert_allclose(estimator.predict(sparse), expected.predict(X), atol=1e-9)
    assert estimator.coef_[0] != 0


def test_cv_may_be_a_list_of_pairs(instance):
    X, y = instance(24, 6)
    folds = KFold(4, shuffle=True, random_state=0)
    expected = SparseRegressorCV(a=5, cv=folds).fit(X, y).cv_error_
    masks = [tuple(np.isin(range(24), part) for part in pair) for pair in folds.split(X)]
    for cv in (list(folds.split(X)), folds.split(X), masks, np.array(masks)):
        assert SparseRegressorCV(a=5, cv=cv).fit(X, y).cv_error_ == expected
    half = [*range(12)], [*range(12, 24)]
    for cv, cause in (([(half[0], half[0]), (half[1], half[1])], "once"), ([([0], [99])], "24")):
        with pytest.raises(InputError, match=cause):
            SparseRegressorCV(a=5, cv=cv).fit(X, y)


@pytest.mark.parametrize("lam", [None, 1e9])
def test_the_documented_threshold_selects_exactly_the_model(lam):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(50, 6)) * [1e9, 1, 1, 1, 1, 1]
    y = X @ [1e-9, 100, 1, 0, 0, 0] + 0.01 * rng.normal(size=50)
    selector = SelectFromModel(SparseRegressorCV(lam=lam, **UNCHECKED), threshold=1e-300).fit(X, y)
    chosen = selector.estimator_.result_.selected.position.tolist()
    assert selector.get_support(indices=True).tolist() == chosen
    assert chosen[:3] == ([] if lam else [0, 1, 2])


@pytest.mark.filterwarnings("ignore::replica_scad.TableNote")
@pytest.mark.parametrize("make", [pd.DataFrame, pa.table])
def test_data_frames(instance, make):
    X, y = instance(30, 2)
    columns = {"u": X[:, 0], "note": [f"n{i}" for i in range(30)], "v": X[:, 1]}
    y = y + 20 * X[:, 1]
    estimator = SparseRegressorCV(**UNCHECKED).fit(make(columns), y)
    assert estimator.coef_.shape == (3,) and estimator.coef_[1] == 0 != estimator.coef_[2]
    frame = make(columns | {"kind": list("abc") * 10})
    estimator.fit(frame, y + 9 * (np.arange(30) % 3 == 1))
    assert estimator.coef_[estimator.result_.column == "kind=b"] == pytest.approx(9, abs=1)
    np.testing.assert_allclose(estimator.predict(frame), estimator.result_.predict(frame))


def test_the_score_pairs_rows_by_their_index(instance):
    X, y = instance(20, 3)
    rows = [f"s{i}" for i in range(20)]
    X, y, w = pd.DataFrame(X, rows), pd.Series(y + 20 * X[:, 0], rows), pd.Series(range(20), rows)
    estimator = SparseRegressorCV(**UNCHECKED).fit(X, y)
    assert estimator.score(X, y[::-1], w[::-1]) == estimator.score(X, y, w) > 0.9


def test_names_of_columns_are_held_to_as_scikit_learn_does():
    check_dataframe_column_names_consistency("ours", SparseRegressorCV(**UNCHECKED))


@pytest.mark.filterwarnings("ignore::replica_scad.TableNote")
def test_categories_are_selected_whole(instance):
    X, _ = instance(30, 2)
    frame = pd.DataFrame({"kind": list("abc") * 10, "u": X[:, 0], "v": X[:, 1]})
    selector = SelectFromModel(
        SparseRegressorCV(**UNCHECKED), threshold=1e-300, importance_getter="feature_importances_"
    )
    selector.fit(frame, 5 * (frame.kind == "b") + 3 * frame.v)
    assert selector.get_feature_names_out().tolist() == ["kind", "v"]


@pytest.mark.parametrize("make", [np.array, pd.DataFrame])
def test_with_given_folds_whole_weights_are_repeated_rows(instance, make):
    (X, y), w, labels = instance(18, 30), np.arange(18) % 4, np.arange(18) % 3
    weighted = SparseRegressorCV(a=3.7, cv=labels).fit(make(X), y, sample_weight=w)
    repeated = SparseRegressorCV(a=3.7, cv=labels.repeat(w)).fit(X.repeat(w, 0), y.repeat(w))
    np.testing.assert_allclose(weighted.coef_, repeated.coef_)
    assert weighted.result_.stable.tolist() == repeated.result_.stable.tolist()
    halves = SparseRegressorCV(a=3.7, cv=labels).fit(make(X), y, sample_weight=w / 2)
    assert halves.result_.settings.weights.tolist() == (w / 2).tolist()


def test_weights_need_only_convert_to_an_array_where_gaps_are_filled():
    check_sample_weights_not_an_array("ours", SparseRegressorCV(missing="mean", **UNCHECKED))
