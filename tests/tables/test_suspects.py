"""A result that should not be believed comes with a warning, and a sound one with none."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from replica_scad import TableNote, fit, read_table
from replica_scad.fitting.inputs import observations

pytestmark = pytest.mark.filterwarnings("ignore::replica_scad.TableNote")
RNG = np.random.default_rng(0)
X = RNG.normal(size=(30, 3))
Y = X @ [3, -2, 0] + 0.1 * RNG.normal(size=30)


def warned(function, *args, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*args, **options)
    return " ".join(str(each.message) for each in caught if each.category is not TableNote)


def test_scans_of_one_sample_stay_in_one_fold(fitted):
    done = fitted("replicates.csv --target y")
    assert "warning: labels repeat" in done.err and "--group sample" in done.err
    done = fitted("replicates.csv --target y --group sample --nested 5 --lam 1:10:8")
    assert done.model.nested_cv_error > 0.6 and "warning: labels" not in done.err


def test_replicates_are_noticed_in_any_column():
    sample = np.arange(30) // 3
    frame, y = pd.DataFrame(X, columns=[*"uvw"]), Y[sample]
    words = [f"s{k}" for k in sample]
    for table in (frame.assign(s=words), frame.assign(u=sample), frame.set_axis(words)):
        assert "labels repeat (3 rows" in warned(observations, table, y)
        assert not warned(observations, table, y, group=sample)
        assert not warned(observations, table, y, cv=sample)
    assert "group='s'" in warned(observations, frame.assign(s=sample), Y, id="s")
    assert not warned(observations, frame.assign(s=words), Y)
    alike = np.repeat(Y[:10], 3) + 0.01 * Y
    assert "group='s'" in warned(observations, frame.assign(s=words), alike)
    assert "group='subject'" in warned(observations, frame.assign(subject=np.arange(30) // 3), Y)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csc_array])
def test_a_predictor_that_equals_the_target(form):
    assert "'x4' equals the target" in warned(observations, form(np.c_[X, np.float32(Y)]), Y)
    assert not warned(observations, form(np.c_[X, np.sort(Y)]), Y)


def test_minus_nine(fitted):
    done = fitted("minus-nine.raw --target PHENOTYPE")
    assert "warning: a value repeats" in done.err and "--na -9" in done.err
    done = fitted("minus-nine.raw --target PHENOTYPE --na -9")
    assert done.model.cv_error == pytest.approx(0.42, abs=0.01) and "warning" not in done.err


@pytest.mark.parametrize(
    ("column", "suspect"),
    [
        ([0, 1, 2, -9, 1], True),
        ([20, 45, 80, -9, 33], True),
        ([50, 80, 120, 999, 64], True),
        ([1.5, 2.5, 3, -99.9, 2], True),
        ([0, 1, 10, 100, 1], False),
        ([0, 0, 640, 700, 0], False),
        ([-1, 0, 1, 0, 1], False),
        ([-9, -4, 3, 9, 0], False),
        ([9, 0, 0, 0, 0], False),
    ],
)
def test_what_is_taken_for_a_code(column, suspect):
    assert ("in 'x4'" in warned(observations, np.c_[X, column * 6], Y)) == suspect


def test_a_prediction_from_values_far_outside_those_fitted():
    result = fit(X, Y, a=5, lam=2, confirm=False)
    assert "1000 in 'x2', fitted from" in warned(result.predict, [[0, 0, 0], [1, 1000, 0]])
    assert not warned(result.predict, 2 * X) and not warned(result.predict, [0, 0, 1000])


def test_thousands_of_levels_are_told_before_the_fit():
    frame = pd.DataFrame({"code": [f"c{k // 2}" for k in range(2400)], "y": np.arange(2400.0)})
    assert "1,200 levels" in warned(observations, frame, "y")


def test_dates_become_indicators_only_on_request(fitted):
    done = fitted("dates.csv --target rides")
    assert [*done.coef] == ["temperature"] and "left out dates" in done.err
    assert len(observations(read_table("dates.csv"), "rides", category="date").names) == 41
    days = pd.Series(pd.date_range("2024-03-01", periods=5).repeat(6))
    frame = pd.DataFrame({"x": X[:, 0], "stamp": days, "version": ["1.2.3", "1.2.4"] * 15})
    for form in ("%d.%m.%Y", "%m/%d/%y", "%d %b %Y", "%B %d, %Y", "%Y-%m-%d %H:%M", "%d-%b-%y"):
        frame[form] = days.dt.strftime(form)
    assert observations(frame, Y).names.tolist() == ["x", "version=1.2.4"]


@pytest.mark.parametrize(
    ("name", "target"),
    [
        pytest.param("ames", "SalePrice", marks=pytest.mark.slow),
        ("gasoline", "octane"),
        ("eyedata", "TRIM32"),
        ("fermentation", "glucose"),
    ],
)
def test_the_public_tables_draw_no_warning(name, target):
    path = Path(os.environ.get("REPLICA_SCAD_DATA", "absent"), f"{name}.csv")
    if not path.exists():
        pytest.skip(f"REPLICA_SCAD_DATA holds no {name}.csv")
    assert not warned(observations, read_table(path), target, missing="mean")
