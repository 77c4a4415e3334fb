"""Result files: what is written comes back, here and in xarray, and released files keep opening."""

import contextlib
import os
import re
import shutil
import tomllib
from dataclasses import fields, is_dataclass
from pathlib import Path
from unittest.mock import Mock

import h5py
import numpy as np
import pytest
import xarray

import replica_scad as rs
from replica_scad.cli import cli as group
from replica_scad.kinds import KINDS
from replica_scad.storage import hdf5, output, writer
from replica_scad.storage.checkpoints import Checkpoints

FORMATS = Path(__file__).parents[1] / "formats"
KEPT = sorted(path.name for path in FORMATS.glob("*.h5"))
RECIPE = FORMATS / f"make-v{hdf5.FORMAT_VERSION}.toml"
MIXTURE = rs.Mixture(weights=[0.4, 0.6], means=[0, 2], variances=[1, 0])
# What no command line can ask for, and the corners of the layout.
FROM_PYTHON = {
    "mixture.h5": lambda: rs.sweep(
        rs.Model(0.5, 0.2, 0.1, prior=MIXTURE), lam="0.1:5:9", a=[1.5, 3, 9]
    ),
    "empty-lines.h5": lambda: rs.sweep(rs.Model(1.5, 0.2, 0.1), lam=[1, 2], a=20),
    "many-chunks.h5": lambda: rs.sweep(rs.Model(0.5, 0.2, 0.1, penalty="lasso"), lam="1:5:70001"),
    "spectrum.h5": lambda: rs.scan(alpha=0.5, rho0=0.2, noise=1, design=[1, 1, 3], prior=MIXTURE),
    "no-a.h5": lambda: rs.recovery(rho0=0.2, penalty="lasso", n=20, samples=2),
    "noiseless-scan.h5": lambda: rs.scan(alpha=[0.3, 0.7], rho0=0.2, noise=[0, 1], penalty="mcp"),
    "empty-model.h5": lambda: rs.fit(np.eye(6, 3), np.arange(6), a=3, lam=1000),
}
FROM_RECIPE = [step["output"] for step in tomllib.loads(RECIPE.read_text())["step"]]
FRESH = [*FROM_RECIPE, *FROM_PYTHON]


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """The path of each file of FRESH as it is written today, with the result that went into it."""
    folder, written = tmp_path_factory.mktemp("fresh"), []
    for table in FORMATS.glob("*.csv"):
        shutil.copy(table, folder)
    write = writer.write_result
    with pytest.MonkeyPatch.context() as patch, contextlib.chdir(folder):
        patch.setattr(writer, "write_result", lambda r, file: (written.append(r), write(r, file)))
        patch.setattr(output, "shutil", Mock())  # which leaves the checkpoints in place
        assert group.main(["run", str(RECIPE), "--jobs", "1"], standalone_mode=False) == 0
        for name, make in FROM_PYTHON.items():
            rs.save(make(), name)
    return {name: (folder / name, result) for name, result in zip(FRESH, written, strict=True)}


def slow_but(names, quick):
    return [pytest.param(x, marks=[] if x in quick else [pytest.mark.slow]) for x in names]


def assert_equal(one, other):
    if is_dataclass(one):
        assert type(one) is type(other)
        for item in fields(one):
            assert_equal(getattr(one, item.name), getattr(other, item.name))
    else:
        assert isinstance(one, tuple) == isinstance(other, tuple)
        np.testing.assert_array_equal(one, other)


def datasets(path):
    """The numbers or texts of every dataset of a file, as h5py reads them."""
    found = {}

    def visit(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = (item.asstr() if h5py.check_string_dtype(item.dtype) else item)[()]

    with h5py.File(path) as file:
        file.visititems(visit)
    return found


@pytest.mark.parametrize("name", FRESH)
def test_results_come_back_whole(fresh, name, tmp_path):
    path, result = fresh[name]
    assert_equal(result, rs.load(path))
    rs.save(rs.load(path), shutil.copy(path, tmp_path))  # it counts as the same run


def test_every_kind_carries_on_from_its_checkpoints(fresh, cli, monkeypatch):
    folder = fresh[FRESH[0]][0].parent
    shutil.copytree(folder, ".", dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.h5"))
    assert len(list(Path().glob("*.partial/*/*.npz"))) > len(FROM_RECIPE)
    monkeypatch.setattr(Checkpoints, "put", lambda *_: pytest.fail("a task was computed again"))
    assert cli("run", RECIPE).status == 0
    for name in FROM_RECIPE:
        assert not Path(f"{name}.partial").exists()
        assert_equal(fresh[name][1], rs.load(name))


# netCDF4 says so on import, of a NumPy newer than the one it was built with.
@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
@pytest.mark.parametrize(
    "name", slow_but(FRESH, [*FROM_RECIPE[1:3], "fit-v3.h5", "empty-lines.h5"])
)
def test_xarray_reads_every_dataset_and_writes_it_again(fresh, name, engine, tmp_path):
    path, result = fresh[name]
    with xarray.open_datatree(path, engine=engine) as tree:
        tree.load().to_netcdf(tmp_path / "again.nc", engine=engine)
    with xarray.open_datatree(tmp_path / "again.nc", engine=engine) as again:
        again.load()
    with pytest.raises(rs.InputError, match="netCDF library"):
        rs.load(tmp_path / "again.nc")
    for each in (tree, again):
        assert each.attrs["kind"] == result.KIND
        assert not any("phony" in dim for node in each.subtree for dim in node.dims)
        for place, values in datasets(path).items():
            np.testing.assert_array_equal(each[place].values, values, err_msg=place)
            parent, _, leaf = place.rpartition("/")
            np.testing.assert_array_equal(each[f"/{parent}"].to_dataset()[leaf], values)
        with h5py.File(path) as file:
            for node in each.subtree:
                for key, value in file[node.path].attrs.items():
                    np.testing.assert_array_equal(np.ravel(node.attrs[key]), np.ravel(value), key)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
@pytest.mark.parametrize("line", ["at_line", "rs_limit", "imse_line"])
def test_the_lines_of_an_older_file_are_read_group_by_group(line, engine):
    path = FORMATS / "phase-v1.h5"
    with xarray.open_dataset(path, group=line, engine=engine) as alone:
        for name, values in vars(getattr(rs.load(path), line)).items():
            np.testing.assert_array_equal(alone.get(name), values)


@pytest.mark.parametrize("name", KEPT)
def test_released_files_open_whole(name, cli):
    path = FORMATS / name
    result = rs.load(path)

    def compare(place, item):
        *groups, leaf = place.split("/")
        record = result.settings if groups == ["settings"] else result
        for part in groups if record is result else []:
            record = getattr(record, part)
        for inner in ("model", "prior") if groups == ["settings"] else ():
            record = record if hasattr(record, leaf) else getattr(record, inner, record)
        if isinstance(item, h5py.Group):
            for key, value in item.attrs.items():
                np.testing.assert_array_equal(getattr(getattr(record, leaf), key), value)
        elif "flag_meanings" in item.attrs:
            words = np.array(item.attrs["flag_meanings"].split())
            np.testing.assert_array_equal(getattr(record, leaf), words[item[()]])
        elif hasattr(record, leaf):
            np.testing.assert_array_equal(getattr(record, leaf), stored[place])
        else:  # an axis that only counts
            assert item.is_scale and list(item) == list(range(len(item)))

    stored = datasets(path)
    with h5py.File(path) as file:
        assert name.endswith(f"-v{file.attrs['format_version']}.h5")
        file.visititems(compare)
    assert str(result) and result.summary() and rs.export(result)
    rs.save(result, shutil.copy(path, "copy.h5"))  # the same run, in today's version
    assert_equal(result, rs.load("copy.h5"))


@pytest.mark.parametrize("name", slow_but(KEPT, ["fit-v1.h5", "phase-v1.h5"]))
def test_released_files_are_shown_and_drawn(name, cli):
    for words in (["info"], ["info", "--json"], ["export"], ["plot", "--dpi=30", "-o", "a.png"]):
        run = cli(*words, FORMATS / name)
        assert run.status == 0 and run.out, run.err


@pytest.mark.parametrize("kind", ["phase", "scan", "simulation"])
def test_files_of_version_one_are_gaussian(kind):
    settings = rs.load(FORMATS / f"{kind}-v1.h5").settings
    model = getattr(settings, "model", settings)
    assert model.design == "gauss" and model.matrix is None


@pytest.mark.parametrize(
    "opened",
    [
        h5py.File,
        lambda path: h5py.File(path, "r+"),
        lambda path: h5py.File(path, locking=False),
        lambda path: xarray.open_datatree(path, engine="h5netcdf"),
    ],
)
def test_a_file_that_is_open_elsewhere_in_the_process(opened, tmp_path):
    rs.save(rs.load(FORMATS / "scan-v1.h5"), path := tmp_path / "scan.h5")
    with opened(path):
        result = rs.load(path)
        rs.save(result, path)
    assert_equal(result, rs.load(path))


def flipped(path, bits):
    """The file with each of these bits flipped in turn."""
    with open(path, "r+b", buffering=0) as file:
        for bit in bits:
            (byte,) = os.pread(file.fileno(), 1, bit // 8)
            os.pwrite(file.fileno(), bytes([byte ^ 1 << bit % 8]), bit // 8)
            yield path
            os.pwrite(file.fileno(), bytes([byte]), bit // 8)


def test_no_flipped_bit_changes_a_result_of_any_kind(fresh, tmp_path):
    rng = np.random.default_rng(0)
    first_of_each = {result.KIND: (path, result) for path, result in reversed(fresh.values())}
    for source, result in first_of_each.values():
        size = 8 * source.stat().st_size
        # Besides: the flag for writing, the name of the checksum, and the checksum itself.
        bits = [*rng.choice(size, 2000, replace=False).tolist(), 88, size - 100, size - 1]
        believed = 0
        for path in flipped(shutil.copy(source, tmp_path), bits):
            try:
                assert_equal(result, rs.load(path))
                believed += 1
            except rs.InputError as error:
                assert "damaged" in str(error)
        assert 1 <= believed < 10


def test_an_edited_file_opens_and_still_has_checksums_on_its_addresses(fresh, tmp_path):
    source, result = fresh["phase-design-v3.h5"]
    with h5py.File(path := shutil.copy(source, tmp_path), "r+") as file:
        file.attrs["remark"] = "for figure 2"
        address = file["input_mse"].id.get_chunk_info(0).byte_offset
    assert_equal(result, rs.load(path))
    place = 8 * Path(path).read_bytes().index(address.to_bytes(8, "little"))
    for _ in flipped(path, [place, place + 9]):
        with pytest.raises(rs.InputError, match="damaged"):
            rs.load(path)


@pytest.mark.parametrize("name", ["phase-v1.h5", "phase-design-v2.h5"])
def test_damage_where_an_older_file_has_no_checksum_is_noticed(name, tmp_path):
    whole, path = (FORMATS / name).read_bytes(), tmp_path / name
    with h5py.File(FORMATS / name) as file:
        address = file["input_mse"].id.get_chunk_info(0).byte_offset
    # In the index of chunks, a chunk's place in the array stands just before its address.
    place = whole.index(address.to_bytes(8, "little")) - 20
    for at in (place, whole.index(b"rs rsb none"), whole.index(b"bool")):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 2]) + whole[at + 1 :])
        with pytest.raises(rs.InputError, match="damaged"):
            rs.load(path)


@pytest.mark.parametrize("name", ["phase-v1.h5", "fit-v2.h5"])
def test_a_broken_heap_in_an_older_file_never_reaches_hdf5(name, tmp_path, monkeypatch):
    first_size = 8 * ((FORMATS / name).read_bytes().index(b"GCOL") + 24)
    monkeypatch.setattr(h5py, "File", lambda *_: pytest.fail("HDF5 would loop for ever"))
    for path in flipped(shutil.copy(FORMATS / name, tmp_path), [first_size + 11, first_size + 63]):
        with pytest.raises(rs.InputError, match="damaged"):
            rs.load(path)


def test_the_layout_of_a_phase_file(tmp_path):
    path = tmp_path / "phase.h5"
    rs.sweep(rs.Model(1.5, 0.2, 0.1), lam=[3, 1, 2], a=[20, 10], output=path)
    with h5py.File(path) as file:
        assert list(file["lam"]) == [1, 2, 3] and file["a"].is_scale
        assert file["phase"].shape == (2, 3) and file["phase"].dtype == np.int8
        assert file["phase"].attrs["flag_meanings"] == "rs rsb none failed"
        assert file["annealed"].attrs["dtype"] == "bool"
        assert file["at_line/lam"].shape == file["rs_limit/fold"].shape == (0,)
        assert (file.attrs["signal_var"], file.attrs["package_version"]) == (5, rs.__version__)


@pytest.mark.parametrize(
    ("weights", "means", "variances", "cause"),
    [
        ([0.5, 0.4], [1, 2], [0, 0], "sum to 1"),
        ([1], [1, 2], [0], "as many"),
        ([1], [np.nan], [1], "finite"),
        ([1], [1], [-1], "negative"),
        ([0.8, 0.2], [0, 0], [0, 5], "rho0"),
    ],
)
def test_bad_mixtures(weights, means, variances, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.Mixture(weights=weights, means=means, variances=variances)


def test_the_manual_names_every_dataset_and_its_snippets_run(fresh, tmp_path, monkeypatch, capsys):
    page = (FORMATS.parents[1] / "docs" / "formats.md").read_text("utf-8")
    words = set(re.findall(r"\w+", page)) | {item.name for item in fields(rs.Points)}
    stored = {
        part
        for path, _ in fresh.values()
        for place, values in datasets(path).items()
        if values.dtype != np.int64 or not np.array_equal(values, range(len(values)))  # an axis
        for part in place.split("/")
    }
    assert stored <= words
    monkeypatch.chdir(tmp_path)
    for snippet in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(snippet, {})
    assert capsys.readouterr().out.startswith("0.3002")


def test_a_file_of_each_kind_is_kept():
    assert set(FROM_RECIPE) <= set(KEPT)
    assert {name.partition("-")[0] for name in FROM_RECIPE} == {
        name for name, kind in KINDS.items() if kind.result
    }
