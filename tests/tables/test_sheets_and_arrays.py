"""Workbooks, NumPy files and MATLAB files give the table that a clean CSV file does."""

import io
import sys

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
from clean_table import CLEAN, DATA, NAMES, VALUES, assert_clean, labelled

from replica_scad import InputError, read_table


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_xlsx(read):
    rows = [["Title"], [], *([None, *row] for row in [NAMES, *VALUES])]
    rows[3][1] = "1,5"
    table = read(workbook(Notes=[["Version", 2]], Data=rows))
    assert_clean(table)
    assert "'Data'" in table.notes[0]
    for bad in (True, "=1+1", None):
        rows[4][2] = bad
        with pytest.raises(InputError, match="row 5, column 'b'"):
            read(workbook(Data=rows)).split("y")


def test_xlsx_with_several_tables(read):
    content = workbook(Old=[NAMES, [7, 8, 9]], New=[NAMES, *VALUES])
    with pytest.raises(InputError, match=r"'Old', 'New'.*--sheet"):
        read(content)
    assert_clean(read(content, sheet="New"))
    assert_clean(read(content, sheet=2))
    with pytest.raises(InputError, match="did you mean 'New'"):
        read(content, sheet="new")


def test_xlsx_without_openpyxl(read, monkeypatch):
    content = workbook(Data=VALUES)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"replica-scad\[xlsx\]"):
        read(content)


def save_npz(path, variables):
    with path.open("wb") as file:
        np.savez(file, **variables)


def save_mat(path, variables):
    scipy.io.savemat(path, variables, appendmat=False)


def save_mat73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.mark.parametrize("save", [save_npz, save_mat, save_mat73])
def test_arrays(tmp_path, save):
    def read(**variables):
        save(tmp_path / "data", variables)
        return read_table(tmp_path / "data")

    X, y = np.array(VALUES)[:, :2], np.array(VALUES)[:, 2]
    table = read(X=X.astype("float32"), y=y, noise=y, seed=3)
    assert_clean(table, ("x1", "x2", "y"))
    assert table.notes == ("ignored the variables noise, seed",)
    assert_clean(read(a=X[:, 0], b=X[:, 1:], y=y), ("a", "b", "y"))
    assert read(X=X[:1]).numbers(["x2"]).tolist() == [[-2]]
    for cause, variables in {
        "transpose X": dict(X=X.T, y=y),
        "several matrices": dict(A=X, B=X, y=y),
        "one length": dict(a=y[:3], y=y),
        "real numbers": dict(X=X * 1j, y=y),
        "row 2, column 'y'": dict(X=X, y=np.where(y == 1.5, np.nan, y)),
    }.items():
        with pytest.raises(InputError, match=cause):
            read(**variables).split("y")


def test_sparse_matrix_with_names(tmp_path):
    X, y = scipy.sparse.csc_array(np.array(VALUES)[:, :2]), np.array(VALUES)[:, 2]
    save_mat(tmp_path / "d.mat", dict(X=X, y=y, names=np.array(NAMES[:2], object)))
    assert_clean(read_table(tmp_path / "d.mat"))


def test_pickles_are_not_loaded(tmp_path):
    save_npz(tmp_path / "d.npz", dict(X=np.array(VALUES, object), y=np.ones(4)))
    with pytest.raises(InputError, match="pickled"):
        read_table(tmp_path / "d.npz")


def test_any_table_is_one_matrix(read, tmp_path):
    for content in (CLEAN, DATA, labelled(*"ABCD"), workbook(Data=VALUES)):
        assert read(content).matrix().tolist() == VALUES
    for save in (save_npz, save_mat, save_mat73):
        save(tmp_path / "d", dict(A=np.array(VALUES), y=np.ones(4), x0=np.ones(3)))
        assert read_table(tmp_path / "d").matrix().tolist() == VALUES
