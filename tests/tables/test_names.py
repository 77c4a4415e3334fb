"""A level, an identifier and a column's name keep their spelling, from the file to `predict`."""

import io
import pickle
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.io

from replica_scad import InputError, TableNote, fit, read_table

pytestmark = pytest.mark.filterwarnings(
    "ignore::replica_scad.TableNote", "ignore:the point that you named"
)
EXACT = dict(a=3, lam=1e-6, confirm=False)


def written(text, name="t.csv", **options):
    Path(name).write_text(text, "utf-8")
    return read_table(name, **options)


def printed(done):
    assert done.status == 0, done.err
    return pd.read_csv(io.StringIO(done.out), dtype=str, keep_default_na=False)


def test_diagnoses_that_are_one_number(cli, fitted):
    done = fitted("codes.csv --target cost --category icd")
    levels = ["038.9", "250.0", "250.00", "250.1", "250.10", "38.9"]
    assert done.fit.column.tolist() == ["x", *(f"icd={level}" for level in levels)]
    assert done.coef["icd=250.10"] == pytest.approx(10, abs=0.1)
    found = printed(cli("predict fit.h5 codes.csv"))["prediction"].astype(float)
    assert np.abs(found - pd.read_csv("codes.csv")["cost"]).max() < 0.5
    assert "icd=250.10" in cli("export fit.h5 --what coef").out
    with pytest.raises(InputError, match=r"any of the levels '250\.1', '250\.10'"):
        done.fit.predict(pd.read_csv("codes.csv"))


CODES = [
    ["007", "7", "07"],
    ["1E5", "100000", "1e5"],
    ["123456789012345678", "123456789012345679", "123456789012345680"],
    ["A B", "A  B", "AB"],
    ["1 234", "1234", "+1234"],
]


@pytest.mark.parametrize("codes", CODES)
def test_codes_stay_apart_in_files_and_frames(cli, codes):
    columns = {"c": codes * 4, "y": [1.0, 5, 12] * 4}
    given = [
        written("y,c\n" + "".join(f"{y},{c}\n" for c, y in zip(*columns.values(), strict=True)))
    ]
    given += [make(columns) for make in (pd.DataFrame, pl.DataFrame, pa.table)]
    if len(codes[0]) == 18:
        given += [
            make(columns | {"c": [*map(int, codes)] * 4}) for make in (pd.DataFrame, pa.table)
        ]
    result = fit(given[0], "y", category="c", **EXACT)
    assert {*result.column} == {f"c={code}" for code in codes}
    for table in given:
        assert fit(table, "y", category="c", **EXACT).column.tolist() == result.column.tolist()
        assert result.predict(table) == pytest.approx(columns["y"], abs=1e-4)


def test_another_spelling_is_the_same_level_only_of_a_quantity(cli):
    def model(*levels):
        rows = "".join(f"{y},{level}\n" for level, y in zip(levels, (1, 5, 12), strict=True))
        return fit(written("y,c\n" + rows * 4), "y", category="c", **EXACT)

    new = written("c\n2.0\n7.0\n", "new.csv")
    with pytest.warns(TableNote, match=r"'2\.0' as '2'"):
        assert model(1, 2, 7).predict(new) == pytest.approx([5, 12], abs=1e-4)
    with pytest.warns(UserWarning, match="2 unseen levels"):
        model("1", "2", "007").predict(new)


def test_a_fit_of_an_earlier_release_knows_its_levels_by_value(cli):
    rows = "1,7\n5,38.9\n12,A B\n" * 4
    old = replace(fit(written("y,c d\n" + rows), "y", category="c d", **EXACT), schema=None)
    new = written("c  d\tx\n038.90\t1\n007\t2\nA  B\t3\n", "new.csv")
    assert new.names == ("c  d", "x")
    assert old.predict(new) == pytest.approx([5, 1, 12], abs=1e-4)


def test_a_table_keeps_its_spellings_over_many_rows_and_in_a_pickle(cli):
    codes = [f"{i % 97:03}.{i % 7}0" if i % 3000 else "?" for i in range(9000)]
    table = written("x,c\n" + "".join(f"{i / 8},{code}\n" for i, code in enumerate(codes)))
    assert pickle.loads(pickle.dumps(table)).text("c") == tuple(codes)
    assert table.numbers("x")[:, 0].tolist() == [i / 8 for i in range(9000)]
    with pytest.raises(InputError, match=r"row 2, column 'c'.* 2 more rows"):
        table.numbers("c")


@pytest.mark.parametrize("head", ["name,x,y", "x,y"])
def test_a_number_among_labels_is_a_label(cli, head):
    labels = ("ann", "007", "bob", "eve", "1E5", "joe")
    rows = "".join(f"{label},{i / 2},{i * i}\n" for i, label in enumerate(labels))
    assert written(f"{head}\n{rows}").row_labels == labels
    cli("fit t.csv --target y --a 5 --no-confirm")
    assert tuple(printed(cli("predict fit.h5 t.csv"))["row"]) == labels


def test_the_region_na(cli, fitted):
    assert "'', 'NA' in 'region' as the one level" in fitted("region.csv --target y").err
    done = fitted("region.csv --target y --na=")
    assert done.coef["region=NA"] == pytest.approx(5.0, abs=0.05) and "one level" not in done.err
    found = printed(cli("predict fit.h5 region.csv"))["prediction"].astype(float)
    assert np.abs(found - pd.read_csv("region.csv")["y"]).max() < 0.5


def test_marks_replace_the_usual_ones_and_hold_for_new_rows(cli):
    text = "ND,ND,1\n-9.0,2,3\n4,-9,5\n6,8,9\n"
    table = written(text, na=["ND", -9])
    assert [table.text(j) for j in (1, 2)] == [("ND", "", "4", "6"), ("ND", "2", "", "8")]
    result = fit(table, "3", missing="mean", **EXACT)
    assert result.encoding.mean.tolist() == [5, 5]
    assert result.predict([[-9, -9]]) == pytest.approx(result.predict([[5, 5]]))
    with pytest.raises(InputError, match="'NA' is not a number, nor among the marks of --na"):
        written("x,y\n1,2\nNA,3\n4,5\n", na="-9").matrix()


def test_a_merged_cell_fills_its_range(fitted):
    assert fitted("merged-cells.xlsx --target y").model.cv_error == pytest.approx(0.006, abs=5e-4)
    book = openpyxl.Workbook()
    rows = [["Trial"], ["id", "size", None, "y"], [None, "u", "v"], ["A", 1, None, 3], ["B", 4, 5]]
    for row in [*rows, ["C", 6, 7, 8], [], ["Source: our own lab"]]:
        book.active.append(row)
    for cells in ("A1:D1", "A2:A3", "B2:C2", "D2:D3", "B4:C4", "D4:D5", "A8:XFD9"):
        book.active.merged_cells.add(cells)
    book.save("t.xlsx")
    table = read_table("t.xlsx")
    assert table.names == ("u", "v", "y")
    assert table.matrix().tolist() == [[1, 1, 3], [4, 5, 3], [6, 7, 8]]


def test_genes_that_have_numbers_for_names(cli, fitted):
    words = "numbered-genes.tsv --transpose --response bmi.csv --target bmi"
    assert "give --header" in fitted(words).err
    assert {*fitted(f"{words} --header").coef} == {"8144", "5848"}
    own, other = (
        f"predict fit.h5 numbered-genes{end}.tsv --transpose" for end in ("", "-shuffled")
    )
    assert "give --header" in cli(other).err
    assert printed(cli(f"{other} --header")).equals(printed(cli(f"{own} --header")))


def test_two_genes_of_one_name(cli, fitted):
    fitted("twin-genes.tsv --transpose --response twin-genes-outcome.csv --target w")
    found = printed(cli("predict fit.h5 twin-genes.tsv --transpose"))["prediction"]
    assert float(found[0]) == pytest.approx(11.5, abs=0.1)
    head, first, second, *rest = Path("twin-genes.tsv").read_text().splitlines(keepends=True)
    Path("one.tsv").write_text("".join([head, second, *rest]))
    Path("named.tsv").write_text("".join([head, *rest, "G0_2" + second[2:], first]))
    for name in ("twin-genes-reversed.tsv", "one.tsv"):
        assert "which is which" in cli(f"predict fit.h5 {name} --transpose").err
    assert printed(cli("predict fit.h5 named.tsv --transpose"))["prediction"].equals(found)


def matlab_object(name, kind, packed):
    """A string, datetime or table, laid out as MATLAB saves it in the formats 6 and 7."""

    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    def array(kind, *parts):
        return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))

    ids = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    inner = array(13, element(5, struct.pack("<ii", 6, 1)), element(1, b""), ids)
    whole = array(17, *(element(1, text.encode()) for text in (name, "MCOS", kind)), inner)
    data = zlib.compress(whole)
    return struct.pack("<II", 15, len(data)) + data if packed else whole


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("layout", ["matrix", "vectors"])
def test_other_variables_of_a_mat_file_may_be_objects(tmp_path, packed, layout):
    values = np.random.default_rng(0).normal(size=(40_000, 3))
    X = dict(X=values[:, :2]) if layout == "matrix" else dict(u=values[:, 0], v=values[:, 1])
    file = io.BytesIO()
    scipy.io.savemat(file, X | dict(y=values[:, 2], info=dict(by="me")), do_compression=packed)
    saved = file.getvalue()
    before, after = (matlab_object(*each, packed) for each in (("s", "string"), ("T", "table")))
    (tmp_path / "d.mat").write_bytes(saved[:128] + before + saved[128:] + after)
    table = read_table(tmp_path / "d.mat")
    assert np.array_equal(table.numbers(table.names), values) and "objects" in table.notes[0]
