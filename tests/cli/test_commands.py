"""The command line of the theory, and its files."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import replica_scad as rs
from replica_scad.cli import cli as group

MODEL = "--alpha 0.5 --rho0 0.2 --noise 0.1"
SMALL = f"sweep {MODEL} --lam 0.1:5:12 --a 1.5,3,5,10"


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def table(run):
    assert run.status == 0, run.err
    return pd.read_csv(io.StringIO(run.out), engine="pyarrow")  # which reads numbers exactly


def test_solve_keeps_the_order_given(cli):
    points = strict_json(cli(f"solve {MODEL} --lam 1,0.01,0.23 --a 10,1.5 --json").out)
    assert [(p["a"], p["lam"]) for p in points] == [
        (a, x) for a in (10, 1.5) for x in (1, 0.01, 0.23)
    ]
    assert [p["phase"] for p in points] == ["rs", "none", "rsb", "none", "none", "none"]
    assert points[1]["input_mse"] is None and points[1]["annealed"] is False
    solved = rs.solve(rs.Model(0.5, 0.2, 0.1), lam=1, a=10)
    stored = vars(solved).keys() - {"one_rsb", "nonzero_share", "nonzero_power"}
    assert points[0].keys() == stored | {"nmse", "fdr"}
    assert "free_energy" in cli(f"solve {MODEL} --lam 1 --penalty lasso").out


def test_sweep_json_and_info_tell_the_same(cli):
    summary = strict_json(cli(f"{SMALL} --json").out)
    assert sum(summary["counts"].values()) == 48 and summary["counts"]["none"] >= 12
    assert (
        summary["bayes"]["input_mse"]
        < summary["optimum"]["input_mse"]
        < summary["lasso"]["input_mse"]
    )
    again = strict_json(cli("info phase.h5 --json").out)
    assert again.pop("settings")["noise"] == 0.1 and again == summary
    assert cli(SMALL).out.split("\nWrote")[0] in cli("info phase.h5").out
    noisy = cli("sweep --alpha 0.5 --rho0 0.2 --noise 1 --a 1.5 -o noisy.h5")
    assert "LASSO is best" in noisy.out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("sweep --alpha 0 --rho0 0.2 --noise 0.1", "alpha"),
        ("sweep --alpha nan --rho0 0.2 --noise 0.1", "alpha"),
        ("sweep --alpha half --rho0 0.2 --noise 0.1", "alpha"),
        ("sweep --alpha 0.5 --rho0 1.2 --noise 0.1", "rho0"),
        ("sweep --alpha 0.5 --rho0 0.2 --noise -1", "noise"),
        ("sweep --alpha 0.5 --rho0 0.2", "--noise"),
        (f"sweep {MODEL} --signal-var inf", "signal_var"),
        (f"sweep {MODEL} --prior gaus", "'gauss'"),
        (f"sweep {MODEL} --a 1", "above 1"),
        (f"sweep {MODEL} --a 3 --penalty lasso", "no parameter a"),
        (f"sweep {MODEL} --lam 5:1:10", "reversed"),
        (f"sweep {MODEL} --lam 1:5", "LOW:HIGH:COUNT"),
        (f"sweep {MODEL} --lam 1,,2", "lam"),
        (f"sweep {MODEL} --lam 1:5:50000 --a 3:9:5000", "limit"),
        (f"sweep {MODEL} --lam 1:5:99999999999", "limit"),
        (f"sweep {MODEL} --damping 0.5", "damped"),
        (f"sweep {MODEL} --method damped --damping 1.5", "damping"),
        (f"sweep {MODEL} --jobs 0", "jobs"),
        (f"sweep {MODEL} -o nowhere/phase.h5", "nowhere"),
        (f"sweep {MODEL} -o .", "folder"),
        (f"sweep {MODEL} -o results/", "folder"),
        (f"solve {MODEL} --lam 1", "value of a"),
        ("scan --alpha 0.5 --rho0 0.5:2:4 --noise 0.1", "rho0"),
        ("scan --alpha 1:2:999 --rho0 0.1:1:999 --noise 1,2", "limit"),
        (f"simulate {MODEL} --a 5 --lam 1 --n 10.5", "whole"),
        (f"simulate {MODEL} --a 5 --lam 1 --n 2", "rows"),
        (f"simulate {MODEL} --a 5 --lam 1 --n 1000000", "limit"),
        (f"simulate {MODEL} --a 5 --lam 1 --samples 0", "samples"),
        (f"simulate {MODEL} --a 5 --lam 1 --cv many", "cv"),
        ("simulate --alpha 0.5", "--rho0"),
        ("simulate phase.h5 --prior sign", "sets the model"),
        ("plot missing.h5", "no such file"),
    ],
)
def test_bad_input_exits_two_and_names_the_cause(cli, words, cause):
    run = cli(words)
    assert run.status == 2 and cause in run.err
    assert len(run.err.splitlines()) <= 2 and not run.out and not os.listdir()


@pytest.mark.parametrize("command", ["info", "plot", "export", "simulate"])
def test_files_that_are_not_sound_results(cli, command):
    cli(SMALL)
    whole = Path("phase.h5").read_bytes()
    Path("cut.h5").write_bytes(whole[: len(whole) // 2])
    Path("text.h5").write_text("lam,a\n")
    with h5py.File("foreign.h5", "w") as file:
        file["lam"] = [1.0]
    number = rs.load("phase.h5").input_mse[-1, -1].tobytes()
    Path("flipped.h5").write_bytes(whole.replace(number, bytes([number[0] ^ 1]) + number[1:]))
    Path("newer.h5").write_bytes(whole)
    with h5py.File("newer.h5", "r+") as file:
        file.attrs["format_version"] += 1
    for name, cause in [
        ("cut", "truncated"),
        ("text", "not an HDF5"),
        ("foreign", "not a replica-scad"),
        ("flipped", "damaged"),
        ("newer", "upgrade"),
    ]:
        run = cli(f"{command} {name}.h5")
        assert run.status == 2 and cause in run.err


def test_only_the_same_run_replaces_a_file_unasked(cli):
    assert cli(SMALL).status == cli(f"{SMALL} --jobs 1").status == 0
    before = Path("phase.h5").read_bytes()
    for words in (
        SMALL.replace("noise 0.1", "noise 0.2"),
        f"{SMALL},20",
        f"scan {MODEL} -o phase.h5",
    ):
        run = cli(words)
        assert run.status == 2 and "--force" in run.err
    assert cli("export phase.h5 -o phase.h5").status == 2
    assert Path("phase.h5").read_bytes() == before
    Path("notes.h5").write_text("mine")
    assert cli(f"{SMALL} -o notes.h5").status == 2 and Path("notes.h5").read_text() == "mine"
    assert cli(f"{SMALL} -o notes.h5 --force").status == 0


@pytest.mark.parametrize(
    "model",
    ["--alpha 0.281 --rho0 0.0374 --noise 0.0148", "--alpha 0.272 --rho0 0.128 --noise 0.011"],
    ids=["on the AT line", "at a cut"],
)
def test_the_printed_optimum_is_stable_and_annealed(cli, model):
    text = cli(f"sweep {model} --lam 1 --a 3").out
    lam, a = re.search(r"at lam (\S+), a (\S+)", text).groups()
    (point,) = strict_json(cli(f"solve {model} --lam {lam} --a {a} --json").out)
    assert (point["phase"], point["annealed"]) == ("rs", True)
    assert ("slightly smaller a" in text) == ("0.272" in model)


def test_detached_errors_below_the_floor_are_called_unattainable(cli):
    text = cli("sweep --alpha 0.145 --rho0 0.0976 --noise 8.25e-5 --a 100").out
    assert "no estimator" in text


def test_a_sweep_without_any_solution(cli):
    counts = strict_json(cli(f"sweep {MODEL} --a 1.5,2 --json").out)["counts"]
    assert counts == {"rs": 0, "rsb": 0, "none": 400, "failed": 0}
    assert cli("plot phase.h5").status == 0


def test_workers_and_blocks_change_no_number():
    model, grids = rs.Model(0.5, 0.2, 0.1), {"lam": "0.1:5:6", "a": np.geomspace(2.5, 50, 450)}
    one, two = (rs.solve(model, jobs=jobs, **grids) for jobs in (1, 2))
    np.testing.assert_array_equal(one.input_mse, two.input_mse)
    np.testing.assert_array_equal(
        one.input_mse[7], rs.solve(model, lam=one.lam, a=one.a[7]).input_mse
    )


def test_exports_hold_the_stored_numbers_exactly(cli):
    cli(SMALL)
    diagram = rs.load("phase.h5")
    grid = table(cli("export phase.h5 --what grid"))
    np.testing.assert_array_equal(grid.input_mse, diagram.input_mse.ravel())
    assert list(grid.phase) == list(diagram.phase.ravel()) and grid.a[12] == 3
    assert list(table(cli("export phase.h5 --what at")).lam) == list(diagram.at_line.lam)
    assert set(table(cli("export phase.h5 --what rs-limit")).fold) == {0, 1}
    assert list(table(cli("export phase.h5 --what imse")).a) == [3, 5, 10]
    assert list(table(cli("export phase.h5 --what roc-imse")).tp) == list(diagram.imse_line.tp[1:])
    assert set(table(cli("export phase.h5 --what roc")).a) == {3, 5, 10}
    assert "'roc'" in cli("export phase.h5 --what rocc").err
    assert "does not apply" in cli("export phase.h5 --what at --a 3").err


def test_curves_at_an_a_off_the_grid_hold_their_special_points(cli):
    cli(SMALL)
    curve = table(cli("export phase.h5 --what mse --a 3.7")).set_index("mark")
    assert curve.lam["at"] == pytest.approx(0.65318370788963, rel=1e-9)
    assert curve.lam["limit"] == pytest.approx(0.537351427179928, rel=1e-9)
    assert curve.input_mse["least_mse"] == pytest.approx(0.0987544525119034, rel=1e-9)
    roc = table(cli("export phase.h5 --what roc --a 7")).set_index("mark")
    near = rs.solve(
        rs.Model(0.5, 0.2, 0.1), lam=roc.lam["least_r"] * np.array([0.9999, 1, 1.0001]), a=7
    )
    assert ((1 - near.tp) ** 2 + near.fp**2).argmin() == 1


def loaded_modules(words, folder):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    code += "from replica_scad.cli import main; main()"
    run = subprocess.run(
        [sys.executable, "-c", code, *words.split()], capture_output=True, cwd=folder
    )
    assert run.returncode == 0
    return set(run.stdout.decode().split())


def test_commands_import_only_what_they_need(tmp_path):
    assert "numpy" not in loaded_modules("sweep --help", tmp_path)
    unused = {"numba", "matplotlib", "joblib", "numpy.f2py.f2py2e", "unittest"}
    assert not unused & loaded_modules(SMALL, tmp_path)
    assert not {"h5py", "filelock"} & loaded_modules(f"solve {MODEL} --lam 1 --a 5", tmp_path)
    shutil.copy(Path(__file__).parents[1] / "formats" / "fit-v1.h5", tmp_path)
    assert "scipy" not in loaded_modules("export fit-v1.h5", tmp_path)


@pytest.mark.parametrize("name", group.commands)
def test_every_help_has_an_example(cli, name):
    assert f"replica-scad {name} " in cli(f"{name} --help").out.partition("Example")[2]


def test_the_list_of_commands_is_not_cut_short(cli):
    assert all(command.short_help.endswith(".") for command in group.commands.values())
    assert "..." not in cli("--help").out.partition("Commands:")[2]


def test_every_public_name_exists():
    assert all(getattr(rs, name).__name__ == name for name in rs.__all__)
