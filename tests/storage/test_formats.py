"""Result files: what is written comes back, and released files keep opening."""

from dataclasses import fields, is_dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import replica_scad as rs

FORMATS = Path(__file__).parents[1] / "formats"
MIXTURE = rs.Mixture(weights=[0.4, 0.6], means=[0, 2], variances=[1, 0])


def assert_equal(one, other):
    if is_dataclass(one):
        for item in fields(one):
            assert_equal(getattr(one, item.name), getattr(other, item.name))
    else:
        np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize(
    "make",
    [
        lambda: rs.sweep(rs.Model(0.5, 0.2, 0.1, prior=MIXTURE), lam="0.1:5:9", a=[1.5, 3, 9]),
        lambda: rs.sweep(rs.Model(0.5, 0.2, 0.1, penalty="lasso")),
        lambda: rs.sweep(rs.Model(0.5, 0.2, 0.1, penalty="lasso"), lam="0.1:5:20000"),
        lambda: rs.scan(alpha=[0.5, 1], rho0=0.2, noise=1, prior=MIXTURE),
        lambda: rs.simulate(
            rs.Model(0.5, 0.2, 0.1), lam=[1, 2], a=5, n=20, samples=2, cv=3, restarts=1
        ),
    ],
)
def test_results_come_back_whole_and_open_in_xarray(make, tmp_path):
    result, path = make(), tmp_path / "result.h5"
    rs.save(result, path)
    assert_equal(result, rs.load(path))
    rs.save(result, path)  # the same run
    with xarray.open_datatree(path) as tree:
        np.testing.assert_array_equal(tree["input_mse"], result.input_mse)
        assert not any("phony" in dim for node in tree.subtree for dim in node.dims)
        assert tree.attrs["kind"] == result.KIND


@pytest.mark.parametrize("kind", ["phase", "scan", "simulation"])
def test_version_one_files_open_whole(kind, tmp_path):
    path = FORMATS / f"{kind}-v1.h5"
    result = rs.load(path)

    def compare(name, item):
        *groups, leaf = name.split("/")
        record = getattr(result, groups[0]) if groups else result
        if isinstance(item, h5py.Group):
            assert all(getattr(getattr(result, leaf), key) == x for key, x in item.attrs.items())
        elif "flag_meanings" in item.attrs:
            words = np.array(item.attrs["flag_meanings"].split())
            np.testing.assert_array_equal(getattr(record, leaf), words[item[()]])
        elif leaf not in ("point", "sample", "restart"):
            np.testing.assert_array_equal(getattr(record, leaf), item[()])

    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 1
        file.visititems(compare)
    rs.plot(path, output=tmp_path / "figure.png", dpi=30)
    assert len(rs.export(path)["lam"]) > 1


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
