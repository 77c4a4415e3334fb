"""A checkpoint is believed only if it is whole, and belongs to this very task."""

import errno
import os
import shutil
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import replica_scad as rs
from replica_scad.running.tasks import Runner
from replica_scad.storage import writer
from replica_scad.storage.checkpoints import Checkpoints

SWEEP = "sweep --alpha 0.5 --rho0 0.2 --noise 0.1 --penalty lasso --lam 1"


def test_no_flipped_bit_and_no_cut_changes_an_outcome(tmp_path):
    store, outcome = Checkpoints(tmp_path, {}), {"x": np.linspace(1, 2, 600), "ok": np.array(True)}
    store.put("task-0", outcome)
    path = store.folder / "task-0.npz"
    whole = path.read_bytes()
    numbers = whole.index(outcome["x"].tobytes())
    # The array is longer than one read of the archive, so its header is met before its checksum.
    places = [*range(numbers + 8), *range(numbers + outcome["x"].nbytes, len(whole))]
    damaged = [whole[:i] + bytes([whole[i] ^ 1 << i % 8]) + whole[i + 1 :] for i in places]
    damaged += [whole.replace(b"<f8", b">f8"), whole.replace(b"(600,)", b"(200,)")]
    damaged += [whole[:i] for i in places[::20]]
    refused = 0
    for data in damaged:
        path.write_bytes(data)
        if (found := store.get("task-0")) is None:
            refused += 1
        else:  # the bit was one that means nothing, as in a date
            np.testing.assert_equal(found, outcome)
    assert refused > len(damaged) / 2
    path.write_bytes(whole)
    np.testing.assert_equal(store.get("task-0"), outcome)
    shutil.copy(path, store.folder / "task-1.npz")
    assert store.get("task-1") is None


def test_a_label_that_comes_again_is_other_work(tmp_path):
    calls = []

    def task(x):
        calls.append(x)
        return {"x": np.array(x)}

    for _ in range(2):
        runner = Runner(jobs=1, store=Checkpoints(tmp_path, {}))
        assert [runner.map(task, [(x,)], "paths")[0]["x"] for x in (1, 2)] == [1, 2]
    assert calls == [1, 2]


def test_models_that_differ_only_in_design_or_matrix_share_nothing(tmp_path, monkeypatch):
    matrix = np.random.default_rng(0).normal(size=(4, 8))
    numbers = {"rho0": 0.2, "noise": 0.1, "penalty": "lasso"}
    designs = ["gauss", "orthogonal", "geometric:3", "geometric:3.0000001", [1, 2], [1, 2.0000001]]
    models = [rs.Model(0.5, design=design, **numbers) for design in designs]
    # Turning a matrix upside down keeps its spectrum.
    models += [rs.Model.from_matrix(each, **numbers) for each in (matrix, matrix[::-1], -matrix)]

    def no_room(result, file):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(writer, "write_result", no_room)
        for model in models:
            with pytest.raises(OSError, match="No space"):
                rs.sweep(model, lam=1, output=tmp_path / "out.h5")
    assert len(list(tmp_path.glob("out.h5.partial/*/*.npz"))) == len(models)
    rs.sweep(models[-1], lam=1, output=tmp_path / "out.h5")
    with pytest.raises(rs.InputError, match="another run"):
        rs.sweep(models[-3], lam=1, output=tmp_path / "out.h5")


@pytest.mark.parametrize("lacking", [errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP])
@pytest.mark.filterwarnings("ignore:flock")
def test_a_file_system_without_locks_serves(lacking, cli, monkeypatch):
    monkeypatch.setattr("fcntl.flock", Mock(side_effect=OSError(lacking, os.strerror(lacking))))
    assert cli(SWEEP).status == 0 and os.listdir() == ["phase.h5"]


def test_a_file_in_the_place_of_the_work_folder_is_left_alone(cli):
    Path("phase.h5.partial").write_text("mine")
    run = cli(SWEEP)
    assert run.status == 2 and "in the way" in run.err
    assert Path("phase.h5.partial").read_text() == "mine"
