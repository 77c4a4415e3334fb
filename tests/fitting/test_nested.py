"""The nested error is that of repeating the whole fit by hand."""

import json

import numpy as np
import pytest
import scipy.sparse

from replica_scad import InputError, fit, load
from replica_scad.fitting.choose.nested import outer_folds
from replica_scad.fitting.inputs import observations


@pytest.mark.parametrize("case", ["plain", "weighted", "grouped", "sparse"])
def test_each_outer_fold_repeats_the_whole_choice(instance, case):
    X, y = instance(24, 30)
    w = np.arange(24) % 4 if case == "weighted" else np.ones(24)
    groups = np.arange(24) // 3 if case == "grouped" else None

    def run(rows, **more):
        cv = "approx" if groups is None else groups[rows]
        given = scipy.sparse.csr_array(X[rows]) if case == "sparse" else X[rows]
        p = np.r_[0, np.ones(29)]
        more |= {"a": [3, 10] if case == "plain" else 5, "lam": "0.5:50:16"}
        return fit(given, y[rows], weights=w[rows], penalty_weights=p, cv=cv, **more)

    loss = np.zeros(24)
    for rows in outer_folds(3, observations(X, y, weights=w, cv=groups), seed=0):
        rest = np.setdiff1d(range(24), rows)
        assert groups is None or not {*groups[rows]} & {*groups[rest]}
        loss[rows] = (y[rows] - run(rest).predict(X[rows])) ** 2 / 2
    model, plain = run(slice(None), nested=3).selected, run(slice(None)).selected
    assert model.nested_cv_error == pytest.approx(np.average(loss, weights=w))
    if case == "plain":
        assert model.nested_cv_se == pytest.approx(loss.std(ddof=1) / np.sqrt(24))
    assert model.coef.tolist() == plain.coef.tolist() and plain.nested_cv_error is None


def test_the_warning_on_a_wide_table_names_the_option(cli, instance):
    X, y = instance(20, 25)
    np.savez("wide.npz", X=X, y=y + 20 * X[:, 0])
    assert "--nested" in cli("fit wide.npz --target y --a 5").out
    assert "nested is None, not 4" in cli("fit wide.npz --target y --a 5 --nested 4").err
    text = cli("fit wide.npz --target y --a 5 --nested 4 --force").out
    model = load("fit.h5").selected
    assert f"{model.nested_cv_error:.6g}" in text.splitlines()[1] and "--nested" not in text
    found = json.loads(cli("fit wide.npz --target y --a 5 --nested 4 --json").out)["selected"]
    assert (found["nested_cv_error"], found["nested_cv_se"]) == (
        model.nested_cv_error,
        model.nested_cv_se,
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"nested": 1}, "at least 2"),
        ({"nested": True}, "whole number"),
        ({"nested": 9}, "8 rows"),
        ({"nested": 2, "cv": [0, 1] * 4}, "too few"),
        ({"nested": 2, "keep": ["x1", "x2", "x3"]}, "outer fold.*kept"),
    ],
)
def test_refusals(instance, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(*instance(8, 5), a=5, **options)
