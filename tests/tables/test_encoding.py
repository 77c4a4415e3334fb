"""Tables with words and gaps give the fit of the matrix that one would build by hand."""

import csv
import io
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

import replica_scad
from replica_scad import InputError, TableNote, fit, load, read_table
from replica_scad.fitting.inputs import observations
from replica_scad.tables.encode import predictors

pytestmark = pytest.mark.filterwarnings("ignore::replica_scad.TableNote")
QUICK = dict(a=5, lam="1:400:12", confirm=False)
FIT = "fit houses.csv --target price --a 5 --lam 1:400:12 --no-confirm"
AMES = Path(os.environ.get("REPLICA_SCAD_DATA", "absent"), "ames.csv").absolute()
NAMES = ["area", "roof=(missing)", "roof=flat", "roof=gable", "roof=hip", "pool", "side=south"]


@pytest.fixture
def houses(cli):
    """Writes houses.csv. Gives its columns, and X built by hand."""
    rng = np.random.default_rng(0)
    area, pool = rng.uniform(50, 200, 60).round(1), rng.random(60) < 0.4
    roof = rng.choice(["flat", "gable", "hip", ""], 60)
    side = rng.choice(["north", "south"], 60)
    X = np.c_[
        area, roof == "", roof == "flat", roof == "gable", roof == "hip", pool, side == "south"
    ]
    columns = {
        "area": area.tolist(),
        "roof": [level or None for level in roof.tolist()],
        "remark": [f"Flat {i}, seen 2 times" for i in range(60)],
        "pool": pool.tolist(),
        "side": side.tolist(),
        "price": (X @ [1, -40, 0, 0, 60, 30, 20] + rng.normal(size=60)).tolist(),
    }
    write("houses.csv", columns)
    return columns, X


def write(path, columns):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])


def predictions(done):
    assert done.status == 0, done.err
    return np.array(
        [float(row["prediction"] or "nan") for row in csv.DictReader(io.StringIO(done.out))]
    )


def assert_same(result, expected):
    assert result.column.tolist() == expected.column.tolist()
    assert result.selected.name.tolist() == expected.selected.name.tolist()
    np.testing.assert_allclose(result.selected.coef, expected.selected.coef, rtol=1e-7)


def test_words_are_encoded_and_each_step_is_told(cli, houses):
    columns, X = houses
    done = cli(FIT)
    expected = fit(X, columns["price"], names=NAMES, **QUICK)
    assert_same(load("fit.h5"), expected)
    notes = [line for line in done.err.splitlines() if line.startswith("note: ")]
    for words in (("True", "'pool'"), ("free text", "'remark'"), ("'roof', 'side'",)):
        assert any(all(word in note for word in words) for note in notes)
    assert predictions(cli("predict fit.h5 houses.csv")) == pytest.approx(expected.predict(X))
    assert load("fit.h5").predict(X) == pytest.approx(expected.predict(X))


@pytest.mark.parametrize(
    "order", [["roof", "area", "pool", "side"], ["side", "pool", "area", "roof"]]
)
@pytest.mark.parametrize("rows", [[0], [1], [2, 3], [0, 1, 2, 3, 4]])
def test_a_few_new_rows_are_encoded_as_the_fit_was(cli, houses, order, rows):
    columns, X = houses
    result = fit(read_table("houses.csv"), "price", **QUICK)
    write("new.csv", {name: [columns[name][i] for i in rows] for name in order})
    assert result.predict(read_table("new.csv")) == pytest.approx(result.predict(X[rows]))


def test_an_unseen_level_warns_and_sets_no_indicator(cli, houses):
    cli(FIT)
    write("new.csv", dict(area=[90, 90], pool=[1, 0], roof=["dome", "HIP"], side=["north"] * 2))
    done = cli("predict fit.h5 new.csv")
    assert "warning: column 'roof' has 1 unseen level in 1 row ('dome')" in done.err
    by_hand = [[90, 0, 0, 0, 0, 1, 0], [90, 0, 0, 0, 1, 0, 0]]
    assert predictions(done) == pytest.approx(load("fit.h5").predict(by_hand))


def test_a_model_of_categories_predicts_a_table_without_numbers(cli, houses):
    cli(f"{FIT} --drop area --drop pool --drop side")
    write("new.csv", dict(roof=["hip", "flat", "gable"]))
    expected = load("fit.h5").predict(np.eye(4)[[3, 1, 2]])
    assert predictions(cli("predict fit.h5 new.csv")) == pytest.approx(expected)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_frames_behave_as_files_do(houses, make):
    columns, _ = houses
    columns["area"][3] = columns["pool"][4] = columns["price"][5] = None
    write("houses.csv", columns)
    table = read_table("houses.csv")
    expected = fit(table, "price", missing="mean", **QUICK)
    with pytest.warns(TableNote, match="left out 1 row without 'price'"):
        result = fit(make(columns), "price", missing="mean", **QUICK)
    assert_same(result, expected)
    assert result.predict(make(columns)) == pytest.approx(expected.predict(table))
    with pytest.raises(InputError, match=r"row 3, column 'area'; row 4, column 'pool'.*missing="):
        fit(make(columns), "price")


def test_special_types_of_column(houses):
    columns, X = houses
    y = columns.pop("price")
    expected = fit(X, y, names=NAMES, **QUICK)
    frame = pd.DataFrame(columns).convert_dtypes().astype({"roof": "category"})
    arrow = pa.table(columns | {"roof": pa.array(columns["roof"]).dictionary_encode()})
    for each in (frame, arrow, pl.DataFrame(columns).cast({"roof": pl.Categorical})):
        assert_same(fit(each, y, **QUICK), expected)
    assert fit(frame, y, **QUICK).predict(frame.iloc[7]) == pytest.approx(expected.predict(X[7]))


@pytest.mark.parametrize("bad", [pd.NA, "oops", np.inf])
@pytest.mark.parametrize("function", [fit, replica_scad.fit_path, replica_scad.cross_validate])
def test_a_bad_cell_of_a_frame_is_named(function, bad):
    frame = pd.DataFrame({"u": [1.0, 2, 3, 5], "v": [2.0, 1, bad, 7]})
    with pytest.raises(InputError, match="row 2, column 'v'"):
        function(frame, [1, 2, 3, 4])


@pytest.mark.parametrize("labels", [["u", "v", "w"], ["x0", "x1", "x2"], [7, 8, 9]])
def test_a_fit_on_an_array_takes_its_frame(labels):
    X = np.random.default_rng(0).normal(size=(20, 3))
    result = fit(X, X @ [1, 2, 0], **QUICK)
    assert result.predict(pd.DataFrame(X, columns=labels)) == pytest.approx(result.predict(X))
    shuffled = pd.DataFrame(X[:, [1, 0, 2]], columns=["x2", "x1", "y"])
    assert result.predict(shuffled) == pytest.approx(result.predict(X))
    with pytest.raises(InputError, match="no column"):
        fit(X, X @ [1, 2, 0], names=list("abc"), **QUICK).predict(pd.DataFrame(X, columns=labels))


@pytest.mark.parametrize(
    ("cells", "indicators"),
    [
        (["a", "b", "7", "7.0", "a", "b"], ["c=7", "c=7.0", "c=a", "c=b"]),
        (["none", "low", "NA", "", "low", "none"], ["c=(missing)", "c=low", "c=none"]),
        (["+", "-", "+", "-", "+", "+"], ["c=-"]),
        (["yes", "", "yes", "", "", ""], ["c=yes"]),
        (["<18", "18-40", "40-65", "65+", "<18", "65+"], ["c=18-40", "c=40-65", "c=65+", "c=<18"]),
        (["TRUE", "false", "True", "1", "0", "FALSE"], ["c"]),
        (["a", "b", "c", "d", "e", "a"], []),
        (["1", "2", "oops", "4", "5", "6"], None),
        (["1", "1", "2", "2", "oops", "oops"], None),
        (["ND", "ND", "ND", "ND", "0.5", "0.7"], None),
        (["5%", "5%", "7%", "7%", "5%", "5%"], None),
        (["1.5", "2.5", "TRUE", "1", "0", "1"], None),
    ],
)
def test_what_a_column_is_taken_for(cli, cells, indicators):
    write("t.csv", dict(x=[3, 1, 4, 1, 5, 9], c=cells, y=[2, 7, 1, 8, 2, 8]))
    table = read_table("t.csv")
    if indicators is None:
        with pytest.raises(InputError, match=r"column 'c'.*--category"):
            observations(table, "y", missing="mean")
    else:
        assert observations(table, "y", missing="mean").names.tolist() == ["x", *indicators]


def test_both_levels_have_an_indicator_without_an_intercept(houses):
    result = fit(read_table("houses.csv"), "price", intercept=False, **QUICK)
    assert {"side=north", "side=south"} <= {*result.column}


def test_a_first_column_that_repeats(cli, houses):
    columns, _ = houses
    plain = {name: columns[name] for name in ("side", "area", "price")}
    write("houses.csv", plain)
    assert "--category side" in cli(FIT).err
    assert load("fit.h5").column.tolist() == ["area"]
    cli(f"{FIT} --force --category side")
    assert load("fit.h5").column.tolist() == ["area", "side=south"]
    write("houses.csv", plain | {"roof": columns["roof"]})
    cli(f"{FIT} --force")
    assert "side=south" in load("fit.h5").column


def test_numbers_can_be_declared_a_category(cli, houses):
    columns, _ = houses
    write(
        "houses.csv",
        dict(area=columns["area"], zone=["020", "3", "4.0"] * 20, price=columns["price"]),
    )
    cli(f"{FIT} --category zone --keep zone")
    assert load("fit.h5").column.tolist() == ["area", "zone=020", "zone=3", "zone=4.0"]
    assert "unseen" not in cli("predict fit.h5 houses.csv").err


def test_one_message_lists_every_column_at_fault(cli, houses):
    columns, _ = houses
    columns["area"][1] = columns["area"][2] = "NA"
    columns["pool"][3] = None
    write("houses.csv", columns | {"age": [*range(59), "old"], "tax": ["?", "5%", *range(58)]})
    done = cli(FIT)
    (error,) = [line for line in done.err.splitlines() if not line.startswith("note:")]
    for part in ("row 3, column 'area'", "'pool'", "'age': 'old'", "'tax': '5%'", "--missing mean"):
        assert part in error
    assert done.status == 2 and cli(f"{FIT} --missing mean").status == 2


@pytest.mark.parametrize("rule", ["drop", "mean"])
def test_missing_numbers(cli, houses, rule):
    columns, X = houses
    y, w = np.array(columns["price"]), np.arange(60) % 3 + 1
    columns["area"][1] = columns["area"][2] = columns["price"][0] = None
    write("houses.csv", columns | {"void": [None] * 60, "w": w})
    done = cli(f"{FIT} --missing {rule} --weights w")
    assert "'area' (2)" in done.err and "'void'" in done.err and "1 row without" in done.err
    X[1:3, 0] = np.average(X[3:, 0], weights=w[3:])
    rows = slice(3 if rule == "drop" else 1, None)
    expected = fit(X[rows], y[rows], names=NAMES, weights=w[rows], **QUICK)
    assert_same(load("fit.h5"), expected)
    wanted = expected.predict(X)
    wanted[1:3] *= np.nan if rule == "drop" else 1
    done = cli("predict fit.h5 houses.csv")
    assert predictions(done) == pytest.approx(wanted, nan_ok=True) and "'area' (2)" in done.err


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array, np.ma.masked_invalid])
def test_gaps_in_a_matrix(form):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(30, 4)) * (rng.random((30, 4)) < 0.6)
    y, gaps = X @ [3, 2, 0, 0], X.copy()
    gaps[4, 1], X[4, 1] = np.nan, np.delete(X[:, 1], 4).mean()
    result = fit(form(gaps), y, missing="mean", **QUICK)
    assert_same(result, fit(X, y, **QUICK))
    assert result.predict(form(gaps)) == pytest.approx(result.predict(X))


def test_fold_labels_follow_the_rows_that_remain(houses):
    columns, X = houses
    y, labels = np.array(columns["price"]), np.arange(60) % 4
    columns["price"][0] = None
    result = fit(pd.DataFrame(columns), "price", cv=labels, a=5)
    expected = fit(X[1:], y[1:], cv=labels[1:], a=5)
    np.testing.assert_allclose(result.literal_cv_error, expected.literal_cv_error)


def test_very_many_indicators_are_sparse(houses, monkeypatch):
    expected = fit(read_table("houses.csv"), "price", **QUICK)
    monkeypatch.setattr(predictors, "_MOST_DENSE_CELLS", 0)
    assert_same(fit(read_table("houses.csv"), "price", **QUICK), expected)


def test_keep_names_a_column_a_category_or_one_indicator(cli, houses):
    cli(f"{FIT} --keep roof=hip --keep side --keep AREA --lam 1e6")
    assert load("fit.h5").selected.name.tolist() == ["area", "roof=hip", "side=south"]
    for name, cause in {
        "roof=hop": "'roof=hip'",
        "remark": "no predictor",
        "price": "no pre",
    }.items():
        done = cli(f"{FIT} --force --keep {name}")
        assert done.status == 2 and cause in done.err
    frame = pd.DataFrame(houses[0])
    for given in ([1, 3, 1, 0, 1], {"roof": 3, "pool": 0}, pd.Series({"pool": 0, "roof": 3})):
        result = fit(frame, "price", penalty_weights=given, **QUICK)
        assert result.settings.penalty_weights.tolist() == [1, 3, 3, 3, 3, 0, 1]


@pytest.mark.slow
@pytest.mark.skipif(not AMES.exists(), reason="ames.csv is not here")
def test_ames_as_it_comes(cli):
    head, *lines = AMES.read_text("utf-8").splitlines(keepends=True)
    Path("old.csv").write_text(head + "".join(lines[::2]), "utf-8")
    Path("new.csv").write_text(head + "".join(lines[1::2]), "utf-8")
    cli("fit old.csv --target SalePrice --missing mean --a 30 --no-confirm")
    found = json.loads(cli("predict fit.h5 new.csv --json").out)["prediction"]
    price = pd.read_csv("new.csv")["SalePrice"]
    assert np.median(np.abs(found / price - 1)) < 0.1
    assert load("fit.h5").predict(pd.read_csv("new.csv").iloc[:20]) == pytest.approx(found[:20])


@pytest.mark.parametrize("typo", ["HIP", "hip.", "ｈｉｐ"])
def test_a_mistyped_level_is_noted_in_a_fit_and_understood_in_new_rows(cli, houses, typo):
    columns, X = houses
    clean = fit(read_table("houses.csv"), "price", **QUICK)
    columns["roof"][columns["roof"].index("hip")] = typo
    assert clean.predict(pd.DataFrame(columns)) == pytest.approx(clean.predict(X))
    with pytest.warns(TableNote, match=f"may be one, mistyped.*{typo}"):
        fit(pd.DataFrame(columns), "price", **QUICK)


def test_new_rows_that_lack_columns_of_the_model(cli, houses):
    cli(FIT)
    write("new.csv", dict(area=[90, 80], pool=[1, 0]))
    assert (
        "needs 2 columns that the table lacks: 'roof', 'side'" in cli("predict fit.h5 new.csv").err
    )


def test_a_config_takes_the_options_of_a_table(cli, houses):
    columns, X = houses
    w = np.arange(60) % 3
    write("houses.csv", columns | {"w": w})
    Path("c.toml").write_text(
        '[[step]]\ncommand = "fit"\ntable = "houses.csv"\ntarget = "price"\na = 5\nnested = 2\n'
        'weights = "w"\nkeep = ["pool", "side"]\nmissing = "mean"\ntranspose = false\n'
    )
    assert cli("run c.toml").status == 0
    stored = load("fit.h5")
    p = [1, 1, 1, 1, 1, 0, 0]
    expected = fit(X, columns["price"], names=NAMES, a=5, weights=w, penalty_weights=p, nested=2)
    assert_same(stored, expected)
    assert stored.selected.nested_cv_error == pytest.approx(expected.selected.nested_cv_error)
    assert stored.settings.weights.tolist() == w.tolist()
    assert stored.settings.penalty_weights.tolist() == p


@pytest.mark.parametrize(
    ("weights", "cause"),
    [([-1] + [1] * 59, "negative in row 2"), ([1] * 59 + ["NaN"], "row 61"), ([0] * 60, "zero")],
)
def test_bad_weights_are_refused(cli, houses, weights, cause):
    write("houses.csv", houses[0] | {"w": weights})
    done = cli(f"{FIT} --weights w")
    assert done.status == 2 and cause in done.err


def test_a_seed_that_no_file_could_hold_is_refused(cli, houses):
    done = cli(f"{FIT} --seed {2**64}")
    assert done.status == 2 and "seed must be at most" in done.err
    assert cli(f"{FIT} --seed {2**64 - 1}").status == 0
    assert load("fit.h5").settings.seed == 2**64 - 1


def test_a_categorical_type_settles_words_that_look_like_numbers():
    columns = {"rooms": ["1", "2", "3+"] * 4, "y": [1.0, 2, 7] * 4}
    with pytest.raises(InputError, match="category="):
        fit(pd.DataFrame(columns), "y")
    for frame in (
        pd.DataFrame(columns).astype({"rooms": "category"}),
        pl.DataFrame(columns).cast({"rooms": pl.Categorical}),
        pa.table(columns | {"rooms": pa.array(columns["rooms"]).dictionary_encode()}),
    ):
        assert fit(frame, "y", **QUICK).column.tolist() == ["rooms=1", "rooms=2", "rooms=3+"]


@pytest.mark.slow
def test_a_fit_prints_as_a_short_summary_that_leads_with_the_answer():
    rng = np.random.default_rng(0)
    X, names = rng.normal(size=(80, 30)), [f"{j} {'long name ' * 20}" for j in range(30)]
    result = fit(X, X @ np.r_[np.ones(29), 9], names=names, target=names[0], penalty="lasso")
    lines = [*repr(result).splitlines(), *repr(result.selected).splitlines()]
    assert "30 of 30 columns chosen" in " ".join(lines[:2])
    assert max(map(len, lines)) <= 100 and len(lines) < 40
    assert next(line for line in lines if "…  " in line).startswith("  29 long")
