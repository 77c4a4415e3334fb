"""Packed, transposed, sparse and outsize files, and a response in a second table."""

import bz2
import gzip
import io
import lzma
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from replica_scad import InputError, fit, load, read_table

RNG = np.random.default_rng(0)
X = RNG.normal(size=(12, 4)).round(3)
Y = (X @ [3, -2, 0, 0] + 0.1 * RNG.normal(size=12)).round(3)
GENES, MICE = ["g1", "g2", "g3", "g4"], [f"m{i}" for i in range(12)]
FIT = "--penalty lasso --lam 0.5,0.1 --no-confirm --force"


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_mouse(labels=MICE, corner="mouse"):
    return text([[corner, *GENES], *([m, *row] for m, row in zip(labels, X, strict=True))])


def by_gene(head=("gene", *MICE), more=()):
    return text([head, *([g, *row] for g, row in zip(GENES, X.T, strict=True)), *more])


def outcome(labels, rows, corner="mouse"):
    return text([[corner, "y"], *([labels[i], Y[i]] for i in rows)])


def peak_memory(function):
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def assert_fit_of(rows, done):
    assert done.status == 0, done.err
    result, expected = (
        load("fit.h5"),
        fit(X[rows], Y[rows], penalty="lasso", lam="0.5,0.1", confirm=False),
    )
    assert result.settings.columns == 4 and len(expected.selected.coef) > 1
    np.testing.assert_allclose(result.selected.coef, expected.selected.coef)


@pytest.mark.parametrize("packing", [gzip, bz2, lzma])
def test_packed_files(tmp_path, packing):
    path, array = tmp_path / "table", io.BytesIO()
    np.save(array, X)
    for content in (by_mouse().encode(), array.getvalue()):
        path.write_bytes(packing.compress(content))
        assert read_table(path).matrix().tolist() == X.tolist()
        path.write_bytes(packing.compress(content)[:-20])
        with pytest.raises(InputError, match="cut short"):
            read_table(path)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"RDX3\nX\n\0\0\0\3", "write.csv"),
        (gzip.compress(b"RDX2\nX\n\0\0\0\2"), "write.csv"),
        (lzma.compress(b"X\n\0\0\0\3\0\4"), "write.csv"),
        (b"PAR1\x15\4\x15", "Parquet"),
        (pickle.dumps({"X": 1}), "pickle"),
        (gzip.compress(gzip.compress(b"a,b")), "twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",  # gzip stores the time
)
def test_other_formats_are_named(tmp_path, content, advice):
    (tmp_path / "data").write_bytes(content)
    with pytest.raises(InputError, match=advice):
        read_table(tmp_path / "data")


@pytest.mark.parametrize(
    "content",
    [
        by_gene(),
        by_gene(["", *MICE]),
        by_gene(MICE),
        "Liver, May\n# by us\n\n" + by_gene() + "\nSource: our lab\n",
        by_gene().replace(",", ";").replace(".", ","),
        "#" + by_gene().replace(",", "\t"),
    ],
)
def test_transposed_files(tmp_path, content):
    (tmp_path / "t.csv").write_text(content)
    table = read_table(tmp_path / "t.csv", transpose=True)
    assert (table.names, table.row_labels) == (tuple(GENES), tuple(MICE))
    assert table.matrix().tolist() == X.tolist()


def test_a_target_among_the_row_labels_gets_the_hint(cli):
    Path("t.csv").write_text(by_gene(more=[["y", *Y]]))
    assert "give --transpose" in cli("fit t.csv --target y").err
    assert "leave out --transpose" in cli("fit t.csv --target m3 --transpose").err
    assert_fit_of(slice(None), cli(f"fit t.csv --target y --transpose {FIT}"))
    assert cli("predict fit.h5 t.csv --transpose").out.startswith("row,prediction\nm0,")
    np.savez("t.npz", X=X.T, y=Y)
    assert "--transpose" in cli("fit t.npz --target y").err
    assert_fit_of(slice(None), cli(f"fit t.npz --target y --transpose {FIT}"))
    Path("t.csv").write_text(by_gene(more=[["sex", *"FM" * 6], ["y", *Y]]))
    cli(f"fit t.csv --target y --transpose {FIT}")
    assert load("fit.h5").column.tolist() == [*GENES, "sex=M"]


SHUFFLED, IDS = RNG.permutation(12), [*range(101, 125, 2)]


@pytest.mark.parametrize(
    ("table", "response", "options"),
    [
        (by_mouse(), outcome(MICE, SHUFFLED) + "other,5\n", ""),
        (by_gene(), outcome(MICE, SHUFFLED), "--transpose"),
        (by_gene(), text([["", *MICE[::-1]], ["y", *Y[::-1]]]), "--transpose"),
        (by_gene(["gene", *IDS]), outcome(IDS, SHUFFLED), "--transpose"),
        (by_mouse(IDS), outcome(IDS, SHUFFLED), ""),
        (by_mouse(range(1, 13)), outcome(range(1, 13), SHUFFLED), ""),
        (by_mouse(range(12), ""), outcome(range(1, 13), range(12), ""), ""),
        (by_mouse(), text([["y"], *Y[:, None]]), ""),
        (text(X), text(Y[:, None]), ""),
    ],
)
def test_a_response_is_matched_by_label_or_else_by_position(cli, table, response, options):
    Path("t.csv").write_text(table)
    Path("r.csv").write_text(response)
    done = cli(f"fit t.csv --response r.csv --target y {options} {FIT}")
    assert_fit_of(slice(None), done)
    assert "matched the rows of r.csv" in done.err


def test_rows_that_the_response_lacks_are_left_out(cli):
    Path("t.csv").write_text(by_mouse())
    Path("r.csv").write_text(outcome(MICE, range(11, 1, -1)))
    done = cli(f"fit t.csv --response r.csv --target y {FIT}")
    assert_fit_of(slice(2, None), done)
    assert "left out 2 rows without 'y'" in done.err


@pytest.mark.parametrize(
    ("table", "response", "cause"),
    [
        (by_gene(), outcome(MICE, range(12)), "give --transpose"),
        (by_mouse(), outcome([f"rat{i}" for i in range(12)], range(12)), "no row label is shared"),
        (by_mouse(), outcome(MICE, [*range(12), 3]), "2 rows have the label 'm3'"),
        (by_mouse(), text([["y"], *Y[1:, None]]), "12 and 11 rows"),
        (by_mouse(), outcome(MICE, range(12)) + "m12,oops\n", "r.csv: row 14, column 'y'"),
    ],
)
def test_a_response_that_does_not_fit_is_refused(cli, table, response, cause):
    Path("t.csv").write_text(table)
    Path("r.csv").write_text(response)
    done = cli("fit t.csv --response r.csv --target y")
    assert done.status == 2 and cause in done.err


@pytest.mark.parametrize("name", ["csr.npz", "csc.npz", "coo.npz", "data.mat"])
def test_sparse_files(cli, name):
    np.save("y.npy", Y)
    if name.endswith("mat"):
        scipy.io.savemat(name, dict(X=scipy.sparse.csc_array(X), y=Y))
        done = cli(f"fit {name} --target y {FIT}")
    else:
        scipy.sparse.save_npz(name, scipy.sparse.coo_array(X).asformat(name[:3]))
        done = cli(f"fit {name} --response y.npy --target y {FIT}")
    assert_fit_of(slice(None), done)
    result = load("fit.h5")
    np.testing.assert_allclose(result.predict(read_table(name)), result.predict(X))


def test_a_sparse_file_is_never_made_dense(tmp_path):
    wide = scipy.sparse.random_array((2000, 5000), density=1e-3, format="csc", rng=0)
    y = wide[:, :3] @ [5.0, 4, 3]
    scipy.io.savemat(tmp_path / "d.mat", dict(X=wide, y=y))
    fit(wide[:, :50], y, a=5, lam=1, confirm=False)  # compiles

    def run():
        table = read_table(tmp_path / "d.mat")
        return fit(table, "y", a=5, lam=1, confirm=False, missing="mean").predict(table)

    predicted, peak = peak_memory(run)
    assert peak < 2000 * 5000 * 8 / 4
    assert np.corrcoef(predicted, y)[0, 1] > 0.9


def test_unrelated_variables_stay_in_the_file(tmp_path):
    huge = scipy.sparse.eye_array(200_000, format="csc")
    variables = dict(X=X, y=Y, frames=np.zeros((2000, 2000)))  # 32 MB
    scipy.io.savemat(tmp_path / "d.mat", variables | {"graph": huge})
    np.savez_compressed(tmp_path / "d.npz", **variables)
    for name in ("d.mat", "d.npz"):
        table, peak = peak_memory(lambda name=name: read_table(tmp_path / name))
        assert table.matrix().tolist() == X.tolist() and peak < 20e6
    scipy.io.savemat(tmp_path / "d.mat", dict(A=X, y=Y, graph=huge))
    with pytest.raises(InputError, match="several matrices"):
        read_table(tmp_path / "d.mat")


@pytest.mark.parametrize(
    "far", [" ", *(pytest.param(far, marks=pytest.mark.slow) for far in (None, "seen"))]
)
def test_cells_in_the_last_column_of_a_sheet_cost_nothing(tmp_path, far):
    book = openpyxl.Workbook()
    book.active.append(["x", "y"])
    for row in range(1, 301):
        if row > 1:
            book.active.cell(row, 1, row % 7), book.active.cell(row, 2, row / 4)
        book.active.cell(row, 16384, far).number_format = "0.00"
    book.save(tmp_path / "t.xlsx")
    table, peak = peak_memory(lambda: read_table(tmp_path / "t.xlsx"))
    assert table.numbers(["y"])[:, 0].tolist() == [row / 4 for row in range(2, 301)]
    assert peak < 10e6


def test_a_level_is_not_taken_for_a_total(tmp_path):
    grades = ["poor", "average", "good", "average"] * 3
    (tmp_path / "t.csv").write_text(by_mouse(grades))
    assert len(read_table(tmp_path / "t.csv")) == 12
    groups = [[["a", *X[i]], ["b", *X[i + 1]], ["mean", *X[i : i + 2].mean(0)]] for i in (0, 2, 4)]
    (tmp_path / "t.csv").write_text(text([["", *GENES], *(row for g in groups for row in g)]))
    with pytest.raises(InputError, match="summary"):
        read_table(tmp_path / "t.csv")


def test_the_reader_is_still_where_the_release_had_it(tmp_path):
    from replica_scad.storage.tables.table import Table

    table = Table.__new__(Table)
    old = dict(names=("u", "v"), row_labels=None, notes=(), numbered=(), _written=["u", "v"])
    table.__setstate__(old | dict(_source="t", _values=X, _columns=[1, 2], _lines=range(12)))
    assert pickle.loads(pickle.dumps(table)).split("v")[1].tolist() == X[:, 2].tolist()


@pytest.mark.parametrize("sep", ",;\t")
def test_numbers_inside_text_do_not_decide_the_separator(tmp_path, sep):
    rows = [["size", "a", "b", "c", "road"], *([i, "x", "y", "z", "Route 66 East"] for i in (4, 9))]
    (tmp_path / "t.csv").write_text(text(rows).replace(",", sep))
    assert read_table(tmp_path / "t.csv").names == tuple(rows[0])


def annotated(first, *more):
    rows = ([*names, *row] for *names, row in zip(first, *more, X.T, strict=True))
    return text([["id", *["symbol"] * len(more), *MICE], *rows])


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("#1.2\n4,12\n" + annotated(GENES, ["Tp53", "NA", "Myc", "Myc"]), "'symbol'"),
        (by_gene(more=[["Total", *X.sum(axis=1)]]), "'Total'"),
        (text([[*MICE, "gene"], *([*row, g] for g, row in zip(GENES, X.T, strict=True))]), "m0"),
    ],
)
def test_annotations_and_totals_of_genes_are_no_data(tmp_path, content, note):
    (tmp_path / "t.csv").write_text(content)
    table = read_table(tmp_path / "t.csv", transpose=True)
    assert (table.names, table.row_labels) == (tuple(GENES), tuple(MICE))
    assert table.matrix().tolist() == X.tolist() and note in " ".join(table.notes)


def test_genotypes_are_not_taken_for_annotations(tmp_path):
    rows = [[snp, *["AA", "AB"] * 6] for snp in GENES]
    (tmp_path / "t.csv").write_text(text([["snp", *MICE], *rows, ["y", "NA", *Y[1:]]]))
    assert read_table(tmp_path / "t.csv", transpose=True).row_labels == tuple(MICE)


def test_a_response_takes_the_encoding_only_if_it_needs_it(cli):
    labels = [f"мышь{i}" for i in range(12)]
    Path("t.csv").write_text(by_mouse(labels), "cp1251")
    for encoding in ("cp1251", "utf-8"):
        Path("r.csv").write_text(outcome(labels, SHUFFLED), encoding)
        done = cli(f"fit t.csv --encoding cp1251 --response r.csv --target y {FIT}")
        assert_fit_of(slice(None), done)


def test_a_response_on_another_sheet(cli):
    book = openpyxl.Workbook()
    for name, content in {"genes": by_mouse(), "mice": outcome(MICE, SHUFFLED)}.items():
        sheet = book.create_sheet(name)
        for line in content.splitlines():
            sheet.append(line.split(","))
    book.save("t.xlsx")
    command = f"fit t.xlsx --sheet genes --response t.xlsx --target y {FIT}"
    assert "choose one with --response-sheet" in cli(command).err
    assert_fit_of(slice(None), cli(f"{command} --response-sheet mice"))


@pytest.mark.parametrize("sep", " ;\t|")
def test_a_comma_in_a_title_does_not_split_decimal_commas(tmp_path, sep):
    (tmp_path / "t.csv").write_text("Our mice, run 3\n\n3,6_335_45\n9,9_189_24\n".replace("_", sep))
    assert read_table(tmp_path / "t.csv").matrix().tolist() == [[3.6, 335, 45], [9.9, 189, 24]]
