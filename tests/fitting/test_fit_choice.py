"""Choosing a model, predicting with it, and the scikit-learn estimator."""

import numpy as np
import pytest

import replica_scad
from replica_scad import InputError, cross_validate, fit, fit_path
from replica_scad.fitting.choose.selection import Scores, confirm

A = [3, 5, 20]


@pytest.fixture(scope="module")
def result(synthetic):
    return fit(synthetic.X, synthetic.y, names=synthetic.names, a=A, confirm=False)


def test_each_row_is_a_path(synthetic, result):
    path = fit_path(synthetic.X, synthetic.y, a=5)
    np.testing.assert_array_equal(result.coef[1], path.coef[:, result.used])
    np.testing.assert_array_equal(result.cv_error[1], path.cv_error)
    assert result.best_line()["cv_error"][1] == pytest.approx(path.cv_error[path.stable].min())


def test_the_least_error_among_stable_points(result):
    assert result.cv_error.min() < result.selected.cv_error
    assert result.selected.cv_error == pytest.approx(result.cv_error[result.stable].min())
    assert result.literal == "none" and not result.selected.confirmed


def test_the_sparsest_within_one_standard_error(synthetic, result):
    model = fit(synthetic.X, synthetic.y, a=A, confirm=False, select="1se").selected
    bound = result.selected.cv_error + result.selected.cv_se
    assert model.cv_error <= bound
    assert len(model.coef) == result.nonzeros[result.stable & (result.cv_error <= bound)].min()
    assert len(model.coef) < len(result.selected.coef)


@pytest.mark.parametrize(
    ("first_row", "chosen", "refitted"),
    [
        ([5, 3.4], ((0, 1), True), [0]),  # as promised
        ([7, 6.0], ((1, 1), False), [0, 1]),  # worse than promised
        ([2, 3.4], ((0, 0), False), [0]),  # as promised, but another point is clearly better
        ([5, np.nan], ((1, 1), False), [0, 1]),  # a fold did not converge
    ],
)
def test_a_refuted_candidate_gives_way(first_row, chosen, refitted):
    promised, ones = np.array([[5, 3.0], [6, 4], [9, 8]]), np.ones((3, 2))
    found, asked = np.array([first_row, [6, 4.2], [9, 8]]), []

    def refit(row):
        asked.append(row)
        return found[row], ones[row]

    assert confirm(Scores(promised, ones), ones, "min", refit) == chosen
    assert asked == refitted


def test_a_refitted_path_tells_how_hopeful_the_less_convex_ones_are():
    promised = np.array([[9, 5, 1.0], [9, 3.9, 2], [9, 6, 1.5], [9, 7, 3], [9, 8, 4], [9, 9, 9]])
    found, asked = promised * [1, 1, 2], []
    found[0, 2] = 7
    sizes = np.tile([0, 5, 20], (6, 1))

    def refit(row):
        asked.append(row)
        return found[row], np.full(3, 0.1)

    assert confirm(Scores(promised, np.full((6, 3), 0.1)), sizes, "min", refit) == ((2, 2), False)
    assert asked == [0, 4, 2]


@pytest.mark.slow
def test_ten_folds_stop_a_wide_table_from_fitting_its_noise():
    rng = np.random.default_rng(3)
    X, signal = rng.standard_normal((250, 1500)), np.zeros(1500)
    signal[:15] = rng.standard_normal(15)
    y = X @ signal + rng.standard_normal(250)
    results = (fit(X, y, a=[2.5, 3.7], confirm=check, jobs=1) for check in (False, True))
    fresh = rng.standard_normal((500, 1500))
    hopeful, checked = (np.mean((r.predict(fresh) - fresh @ signal) ** 2) for r in results)
    assert checked < hopeful / 2


def test_confirmation_saves_a_choice_that_the_formula_gets_wrong(public_table):
    table = public_table("eyedata")
    hopeful = fit(table.X, table.y, a=2.2, confirm=False).selected
    checked = fit(table.X, table.y, a=2.2, jobs=1)
    truth = checked.literal_cv_error[0, checked.lam == hopeful.lam]
    assert checked.selected.literal_cv_error < truth / 2


@pytest.mark.parametrize(
    ("rows", "cv", "label"), [(40, "loo", "leave-one-out"), (250, 10, "10-fold")]
)
def test_the_choice_is_confirmed_by_literal_cv(instance, rows, cv, label):
    X, y = instance(rows, 30)
    result = fit(X, y, a=5, seed=3, jobs=1)
    literal = cross_validate(X, y, a=5, lam=result.selected.lam, cv=cv, seed=3)
    assert result.literal == label
    assert result.selected.literal_cv_error == pytest.approx(literal.cv_error[0])


def test_literal_cv_everywhere_decides_the_choice(synthetic):
    result = fit(synthetic.X, synthetic.y, a=A, cv=4, jobs=1)
    assert np.isfinite(result.literal_cv_error).all()
    assert result.selected.literal_cv_error == result.literal_cv_error[result.stable].min()


def test_no_stable_point_gives_no_model(synthetic):
    result = fit(synthetic.X, synthetic.y, a=2.2, lam=[0.03, 0.04])
    assert result.summary()["selected"] is None
    with pytest.raises(InputError, match="no stable point"):
        result.predict(synthetic.X)


@pytest.mark.parametrize("options", [{"cv": 3}, {"confirm": False}])
def test_a_named_point_gives_its_model_even_if_it_is_unstable(synthetic, options):
    X, y, point = synthetic.X[:30], synthetic.y[:30], {"a": 2.2, "lam": 0.03}
    with pytest.warns(UserWarning, match="looks unstable"):
        result = fit(X, y, jobs=1, **point, **options)
    coef = fit_path(X, y, **point).coef[0]
    np.testing.assert_allclose(result.selected.coef, coef[coef != 0], atol=1e-9)
    assert not result.selected.confirmed and "looks unstable" in " ".join(repr(result).split())


def test_predictions_are_those_of_the_path(synthetic, result):
    X, model = synthetic.X, result.selected
    path = fit_path(X, synthetic.y, a=model.a, lam=model.lam)
    expected = X @ path.coef[0] + path.intercept[0]
    np.testing.assert_allclose(result.predict(X), expected, atol=1e-9)
    np.testing.assert_allclose(result.predict(X[3]), expected[3:4], atol=1e-9)
    with pytest.raises(InputError, match="120 columns"):
        result.predict(X[:, 1:])


def test_a_data_frame_is_matched_by_name(synthetic):
    frame = pytest.importorskip("pandas").DataFrame(synthetic.X).add_prefix("gene ")
    result = fit(frame, synthetic.y, a=5, confirm=False)
    np.testing.assert_allclose(result.predict(frame.iloc[:, ::-1]), result.predict(synthetic.X))
    with pytest.raises(InputError, match="no column 'gene "):
        result.predict(frame.drop(columns=result.selected.name[0]))


@pytest.mark.parametrize("seed", range(6))
def test_skewed_columns_are_no_instability(seed):
    rng = np.random.default_rng(seed)
    X = np.exp(rng.normal(size=(60, 20)))
    model = fit(
        X, X[:, :3] @ [3, -2, 1] + 0.5 * rng.normal(size=60), a=[3, 30], confirm=False
    ).selected
    assert {0, 1, 2} <= set(model.position) and model.cv_error < 0.5


def test_an_empty_model_for_want_of_another_is_a_warning():
    with pytest.warns(UserWarning, match="no other is stable"):
        assert fit([[0], [1]], [0, 1], confirm=False).last_stable


@pytest.mark.parametrize("labels", [[2, 1, 0], list("uvw"), [900, 902, 904], ["u", 902, 904.5]])
def test_any_labels_and_single_rows_are_matched_by_name(instance, labels):
    X, y = instance(20, 3)
    frame = pytest.importorskip("pandas").DataFrame(X, columns=labels)
    result = fit(frame, y + 9 * X[:, 0], a=5, confirm=False)
    np.testing.assert_allclose(result.predict(frame.iloc[:, ::-1]), result.predict(X))
    np.testing.assert_allclose(result.predict(frame.iloc[0].iloc[::-1]), result.predict(X[0]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"names": ["u", "u"]}, "called 'u'"),
        ({"names": ["u"]}, "each of 2 columns"),
        ({"select": "best"}, "unknown select"),
        ({"cv": None}, "fit_path"),
    ],
)
def test_bad_options_are_named(instance, options, message):
    with pytest.raises(InputError, match=message):
        fit(*instance(10, 2), **options)


@pytest.mark.filterwarnings("ignore:Skipping check")
def test_the_estimator_passes_the_checks_of_scikit_learn():
    checks = pytest.importorskip("sklearn.utils.estimator_checks")
    checks.check_estimator(replica_scad.SparseRegressorCV(a=5, confirm=False))


def test_the_estimator_is_fit(synthetic, result):
    pytest.importorskip("sklearn")
    estimator = replica_scad.SparseRegressorCV(a=A, confirm=False).fit(synthetic.X, synthetic.y)
    np.testing.assert_allclose(estimator.predict(synthetic.X), result.predict(synthetic.X))
    assert (estimator.a_, estimator.lam_) == (result.selected.a, result.selected.lam)


def test_the_estimator_takes_a_splitter_and_gives_its_error(instance):
    splitters = pytest.importorskip("sklearn.model_selection")
    (X, y), groups = instance(24, 6), np.arange(24) % 3
    estimator = replica_scad.SparseRegressorCV(a=5, cv=splitters.GroupKFold(3)).fit(X, y, groups)
    literal = cross_validate(X, y, a=5, lam=estimator.lam_, cv=groups)
    assert estimator.cv_error_ == pytest.approx(literal.cv_error[0])
    with pytest.raises(InputError, match="each row once"):
        estimator.set_params(cv=splitters.TimeSeriesSplit(3)).fit(X, y)
