"""A Table gives its columns by name or by number."""

import numpy as np
import pytest
from clean_table import DATA, HEAD, VALUES, assert_clean, labelled

from replica_scad import InputError, read_table
from replica_scad.exports import write_csv


def test_only_the_columns_asked_for_are_checked(read):
    table = read("a,note,b,gap\n1,fine,2,\n")
    assert table.numbers(["b", "a"]).tolist() == [[2, 1]]
    assert table.numbers([]).shape == (1, 0)
    with pytest.raises(InputError, match="did you mean 'note'"):
        table.numbers(["notes"])
    with pytest.raises(InputError, match="did you mean 'a'"):
        table.numbers(["A", "b"])
    assert table.numbers(["B", "A"]).tolist() == [[2, 1]]


def test_split(read):
    table = read("id," + HEAD + labelled(*"ABCD"))
    for target in ("b", "B", "2", 2):
        X, y, names = table.split(target, drop=["id", "y"])
        assert names == ("größe",)
        assert np.column_stack([X, y]).tolist() == [row[:2] for row in VALUES]
        X[:] = y[:] = 0
    for target, cause in {"id": "row labels", "4": "from 1 to 3", "0": "from 1 to 3"}.items():
        with pytest.raises(InputError, match=cause):
            table.split(target)
    with pytest.raises(InputError, match="no column is left"):
        table.split("y", drop=[1, 2])


def test_a_name_outranks_a_column_number(read):
    assert read("y,x,1\n" + DATA, header=True).split(1)[2] == ("y", "x")
    assert read("y,x,1.0\n" + DATA, header=True).split(1)[2] == ("y", "x")


def test_duplicate_names(read):
    table = read("x,x,x_2\n" + DATA)
    assert_clean(table, ("x", "x_3", "x_2"))
    with pytest.raises(InputError, match="several columns are named 'x'"):
        table.split("x")
    assert table.split(1)[2] == ("x_3", "x_2")


def test_our_own_csv_reads_back(tmp_path):
    names = ("=a", "-log p", "'q")
    write_csv(dict(zip(names, np.transpose(VALUES), strict=True)), tmp_path / "out.csv")
    assert_clean(read_table(tmp_path / "out.csv"), names)
