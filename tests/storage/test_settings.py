"""Settings of every type come back from a file, and tell one run from another."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import h5py
import numpy as np
import pytest
import xarray

import replica_scad as rs
from replica_scad.common.records import Array, over
from replica_scad.kinds import KINDS, Kind


@dataclass(frozen=True, eq=False)
class Settings:
    design: str | tuple[float, ...] = "gauss"
    names: tuple[str, ...] = ()
    flag: bool = False
    remark: str = field(default="", compare=False)
    matrix: Array | None = field(default=None, metadata=over("row", "column").metadata)


@dataclass(frozen=True)
class Extra:
    low: float


@dataclass(frozen=True, eq=False)
class Toy:
    KIND: ClassVar[str] = "toy"
    settings: Settings
    extra: Extra | None = None
    count: int = 7


@pytest.fixture
def path(monkeypatch, tmp_path):
    monkeypatch.setitem(KINDS, "toy", Kind("toy", report="", result="common.records:Toy"))
    monkeypatch.setattr("replica_scad.common.records.Toy", Toy, raising=False)
    return tmp_path / "toy.h5"


@pytest.mark.parametrize("design", ["geometric:3", (2.0,), tuple(np.linspace(1, 2, 100_000))])
@pytest.mark.parametrize("names", [(), ("α",), ("a", "bc")])
def test_words_and_tuples_come_back(path, design, names):
    toy = Toy(Settings(design, names, True), Extra(0.5))
    rs.save(toy, path)
    rs.save(toy, path)  # the same run
    back = rs.load(path)
    assert vars(back.settings) == vars(toy.settings) and back.extra == toy.extra


def test_an_array_setting_is_a_dataset_and_is_compared_whole(path):
    settings = Settings(matrix=np.arange(12.0).reshape(3, 4))
    rs.save(Toy(settings), path)
    rs.save(Toy(replace(settings, matrix=np.asfortranarray(settings.matrix))), path)
    np.testing.assert_array_equal(rs.load(path).settings.matrix, settings.matrix)
    for other in (None, settings.matrix.reshape(4, 3), settings.matrix + np.eye(3, 4) * 1e-9):
        with pytest.raises(rs.InputError, match="matrix differs"):
            rs.save(Toy(replace(settings, matrix=other)), path)


def test_only_an_older_file_may_lack_a_field(path):
    rs.save(Toy(Settings()), path)
    with h5py.File(path, "r+") as file:
        for name in ("design", "names", "count"):
            del file.attrs[name]
    with pytest.raises(rs.InputError, match="design is missing"):
        rs.load(path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 1
    back = rs.load(path)
    assert (vars(back.settings), back.extra, back.count) == (vars(Settings()), None, 7)
    with pytest.raises(rs.InputError, match="design is gauss, not orthogonal"):
        rs.save(Toy(Settings("orthogonal")), path)
    rs.save(Toy(Settings()), path)


def test_a_setting_that_is_not_compared_is_kept_but_makes_no_other_run(path):
    rs.save(Toy(Settings(remark="first")), path)
    rs.save(Toy(Settings(remark="second")), path)
    assert rs.load(path).settings.remark == "second"


@dataclass(frozen=True, eq=False)
class Rows:
    a: Array = over("a")
    alpha: Array = over("a")


@dataclass(frozen=True, eq=False, kw_only=True)
class Plane(Rows):
    KIND: ClassVar[str] = "toy"
    axis: ClassVar[str] = "alpha"
    settings: Settings
    line: Rows
    error: Array = over("a", "lam")


def test_the_second_axis_takes_the_name_that_the_result_gives_it(path):
    rows = {"a": np.array([3.7, 3.7]), "alpha": np.array([0.5, 0.8])}
    rs.save(Plane(settings=Settings(), line=Rows(**rows), error=np.eye(2, 3), **rows), path)
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        assert tree["error"].sel(alpha=0.8).values.tolist() == [0, 1, 0]
        assert tree["a"].dims == tree["line/a"].dims == ("alpha",)
