"""The rows of two tables are paired by who they are, or not at all."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from replica_scad import InputError, fit, read_table
from replica_scad.fitting.inputs import observations

pytestmark = pytest.mark.filterwarnings("ignore::replica_scad.TableNote")
GENES = "genes.tsv --transpose --target w --response"


@pytest.mark.parametrize(
    ("words", "rows", "error"),
    [
        (f"{GENES} outcome-from-r.csv", 40, 0.02),
        (f"{GENES} outcome-id-second.csv", 40, 0.02),
        (f"{GENES} outcome-id-second.csv --id sample", 40, 0.02),
        ("ids.csv --response ids-one-missing.csv --target y", 59, 0.0055),
        ("plink.raw --response plink.pheno --target w", 40, 0.02),
        ("family.raw --response family.pheno --target height", 20, 0.39),
        ("taxa.tsv --transpose --response bmi-qiime.tsv --target bmi", 30, 0.016),
        ("series-matrix.txt --transpose --response bmi.csv --target bmi", 30, 0.016),
    ],
)
def test_ordinary_files_of_the_field(fitted, words, rows, error):
    done = fitted(words)
    assert done.fit.settings.rows == rows and "warning" not in done.err
    assert done.model.cv_error == pytest.approx(error, rel=0.15)


def test_labels_that_r_has_respelled_are_refused(fitted):
    done = fitted("genes-x-prefix.tsv --transpose --target w --response outcome-numeric-id.csv")
    assert done.status == 2 and "X1001" in done.err and "--id" in done.err


def test_named_identifiers_are_obeyed_and_written_out(cli, fitted):
    words = "family.raw --response family.pheno --target height --id FID"
    assert "warning: copied 20 responses to 60 rows" in fitted(words).err
    assert fitted(f"{words} --id IID").fit.settings.rows == 20
    assert cli("predict fit.h5 family.raw").out.startswith("FID,IID,prediction\nfam00,p0,")
    assert "no column is left" in fitted("ids.csv --target x --id id").err


@pytest.fixture(autouse=True)
def in_a_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(text):
    """A table from rows that are separated by spaces."""
    name = f"{len([*Path().iterdir()])}.csv"
    Path(name).write_text(text.replace(" ", "\n"))
    return read_table(name)


WORDS, NUMBERS = "id,x a,.1 b,.2 c,.3 d,.4", "id,x 11,.1 12,.2 15,.3 17,.4"
FAMILIES = "fid,iid,x 1,1,.1 1,2,.2 2,1,.3 2,2,.4"


@pytest.mark.parametrize(
    ("ours", "theirs", "options"),
    [
        (WORDS, "y,n,who,k 4,7,d,1 1,7,a,1 3,8,c,1 2,8,b,1", {}),
        (WORDS, "y 1 2 3 4", {}),
        ("x .10 .25 .35 .45 .50 .65", "x,y .1,1 .25,2 .35,3 .45,4 .5, .65,", {}),
        (WORDS.replace("b", "NA"), "k,id,y 1,d,4 1,NA,2 1,a,1 1,c,3", {}),
        (WORDS + " NA,.5 NA,.6", "id,y d,4 NA,9 b,2 a,1 c,3", {}),
        (WORDS, "w,y 4,1 9,2 2,3 7,4", dict(weights="w")),
        ("x 1 2 1 2", "id,y 2,1 1,2 4,3 3,4", {}),
        (WORDS, ",y 1,1 2,2 3,3 4,4", {}),
        (WORDS, "id,y d,1 c,2 b,3 a,4", dict(match="position")),
        (WORDS, "mother,child,y b,a,1 a,d,4 d,c,3 c,b,2", dict(id="id", response_id="child")),
        (WORDS, "mother,child,y b,a,1 a,d,4 d,c,3 c,b,2", dict(response_id="child")),
        ("id,x X11,.1 X12,.2 X15,.3 X17,.4", "n,y 11,1 12,2 15,3 17,4", {}),
        ("id,x 011,.1 012,.2 015,.3 017,.4", "n,y 17.0,4 11.0,1 12.0,2 15.0,3", {}),
        ("id,x 7,.1 07,.2 007,.3 8,.4", "id,y 007,3 8,4 7,1 07,2", {}),
        (NUMBERS, "k,id,y 1,17,4 1,11,1 2,12,2 2,15,3 2,99,9", {}),
        (",id,x 0,11,.1 1,12,.2 2,15,.3 3,17,.4", ",id,y 0,17,4 1,11,1 2,12,2 3,15,3", {}),
        ("x,id .1,11 .2,12 .3,15 .4,17", "id,y 17,4 11,1 12,2 15,3", {}),
        ("x,n .1,11 .2,12 .3,15 .4,17", "n,y 17,4 11,1 12,2 15,3", dict(id="n")),
        (
            FAMILIES,
            "f,i,y 2,2,4 1,1,1 2,1,3 1,2,2",
            dict(id=["fid", "iid"], response_id=["f", "i"]),
        ),
        (
            "s,scan,x a,1,.1 a,2,.2 b,1,.3 b,2,.4",
            "s,scan,y a,2,2 a,1,1 b,2,4 b,1,3",
            dict(group="s"),
        ),
        ("s,x a,.1 a,.2 b,.3 b,.4", "s,y a,1 a,2 b,3 b,4", dict(group="s")),
    ],
)
def test_pairs(ours, theirs, options):
    seen = observations(table(ours), table(theirs), **options)
    assert seen.names.tolist() == ["x"] and seen.y.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("ours", "theirs", "cause"),
    [
        ("s,id,x a,X1,.1 a,X2,.2 b,X3,.3 b,X4,.4", "s,n,y a,p2,2 a,p1,1 b,p3,3 b,p4,4", "no row"),
        ("x,m .1,11 .2,12 .3,15 .4,17", "y,m 4,M17 1,M11 2,M12 3,M15", "no row label"),
        (WORDS, "n,y 4,1 9,2 2,3 7,4", "no row label is shared"),
        (WORDS, "k,u,v,y 1,b,a,1 1,a,d,4 1,d,c,3 1,c,b,2", "would differ"),
        (NUMBERS, "id,y 11,1 12,2 12,3 17,4", "2 rows have the label '12'"),
        (FAMILIES, "fid,iid,y 2,2,4 1,1,1 2,1,3 1,2,2", "would differ"),
        (NUMBERS, "n,y 17,4 11,1 12,2 16,3", "would differ"),
        ("x,n .1,11 .2,12 .3,15 .4,17", "n,y 17,4 11,1 12,2 15,3", "would differ"),
        ("x,sex .1,F .2,F .3,M .4,M", "y,sex 3,M 1,F 4,M 2,F", "'sex' would differ"),
        ("id,x 0,.1 1,.2 2,.3 3,.4", "id,y 1,1 2,2 3,3 4,4", "would differ"),
        (",x 0,.1 1,.2 2,.3 3,.4", ",y 0,1 1,2 2,3", "4 and 3 rows"),
        ("s,k,x a,1,.1 a,2,.2 b,1,.3 b,2,.4", "s,k,y a,1,1 b,3,2 c,2,3", "agrees in only some"),
    ],
)
def test_a_doubt_is_refused_with_the_option_that_settles_it(ours, theirs, cause):
    with pytest.raises(InputError, match=f"{cause}.*--id"):
        observations(table(ours), table(theirs))


def test_frames_are_paired_and_a_group_may_be_in_the_response():
    ours = pd.DataFrame({"id": [10**17 + k for k in range(4)], "x": [0.1, 0.2, 0.3, 0.4]})
    theirs = pd.DataFrame({"id": ours["id"], "y": [1, 2, 3, 4], "cage": ["7", "07", "7", "8"]})
    seen = observations(ours, theirs[::-1], id="id", group="cage")
    assert seen.y.tolist() == [1, 2, 3, 4] and seen.groups.tolist() == [0, 1, 0, 2]
    with pytest.raises(InputError, match="row 1 has no value of 'group'"):
        observations(ours, theirs["y"], group=["a", None, "b", "b"])


SPELLINGS = [
    lambda k: f"S{k}",
    lambda k: f"{1000 + 7 * k}",
    lambda k: f"{k + 1}",
    lambda k: f"{k:04}",
    lambda k: f"{k // 3}.1" + "0" * (k % 3),
    lambda k: f"{k // 2 + 1}E{k % 2 + 1}",
    lambda k: f"{10**17 + k}",
    lambda k: "a" + " " * (k + 1) + "b",
    lambda k: "007" if k == 1 else f"n{k}",
]


def save(name, columns, rng, rows):
    """Writes the rows with the columns in a random order, and perhaps with an index."""
    names = [*rng.permutation([*columns])] if rng.random() < 0.6 else [*columns]
    frame = pd.DataFrame(columns)[names].iloc[rows].reset_index(drop=True)
    frame.to_csv(name, index=rng.random() < 0.3)
    return read_table(name)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 5))]
)
def test_shuffling_and_respelling_never_change_a_result_without_an_error(seed):
    rng, n, fits = np.random.default_rng(seed), 18, 0
    x, level = rng.normal(size=(2, n)).round(3), np.arange(n) % 3
    y = 2 * x[0] - x[1] + 4.0 * level**2
    trials = 90 if seed else 12
    for trial in range(trials):
        who, kind = SPELLINGS[trial % 9], SPELLINGS[rng.integers(9)]
        ids = [who(k) for k in range(n)]
        columns = {"id": ids, "u": x[0], "v": x[1], "kind": [kind(k) for k in level]}
        name, named = rng.choice(["id", "sample"]), rng.random() < 0.3
        options = dict(id="id", response_id=name) if named else dict(drop="id")
        ours, theirs, new = (rng.permutation(n) for _ in range(3))
        try:
            with warnings.catch_warnings(action="ignore"):
                tables = (
                    save("t.csv", columns, rng, ours),
                    save("r.csv", {name: ids, "y": y}, rng, theirs),
                )
                result = fit(*tables, category="kind", a=3, lam=1e-6, confirm=False, **options)
                found = result.predict(save("new.csv", columns, rng, new))
        except InputError as error:
            assert "--id" in str(error) and not named
        else:
            fits += 1
            assert found == pytest.approx(y[new], abs=1e-4) and result.settings.rows == n
    assert fits > trials / 2


ROWS = np.arange(20)
MICE, MIXED = 1000 + 37 * ROWS, np.random.default_rng(0).permutation(20)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"s": [f"X{x}" for x in MICE]}, {"y": ROWS / 7, "mouse": MICE[MIXED]}),
        ({"no": ROWS, "animal": MICE}, {"no": ROWS, "tag": MICE[MIXED], "y": ROWS / 7}),
        ({"subj": ROWS // 2}, {"patient": MIXED // 2, "y": ROWS / 7}),
    ],
)
def test_the_same_numbers_in_another_order_are_not_paired_by_position(ours, theirs):
    with pytest.raises(InputError, match="another order"):
        fit(as_file(ours | {"x": np.sin(ROWS)}), as_file(theirs), lam=1, a=3)


def as_file(columns):
    return table(pd.DataFrame(columns).to_csv(index=False))


def test_labels_are_found_in_an_index_or_a_column():
    names, x = [f"m{k}" for k in MICE], np.sin(ROWS)
    series, response = (
        pd.Series(2 * x, names).iloc[MIXED],
        {"s": np.take(names, MIXED), "y": 2 * x[MIXED]},
    )
    for X, y in [
        (pd.DataFrame({"s": names, "x": x}), series),
        (pd.DataFrame({"x": x}, names), as_file(response)),
        (as_file({"mouse": MICE, "x": x}), series.set_axis(MICE[MIXED])),
    ]:
        assert fit(X, y, lam=0.01, a=3).predict(X) == pytest.approx(2 * x, abs=0.01)


def test_a_repeated_identifier_in_the_same_order_must_not_hide_a_second_one():
    subjects, visits = [f"s{k // 4}" for k in ROWS], ROWS % 4
    X = as_file({"subj": subjects, "visit": visits, "x": np.sin(ROWS)})
    with pytest.raises(InputError, match="'visit' would differ"):
        fit(
            X,
            as_file({"subj": subjects, "visit": 3 - visits, "y": ROWS / 7}),
            id="subj",
            lam=1,
            a=3,
        )
