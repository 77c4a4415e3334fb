"""--rsb as a user meets it: summaries, JSON, files, exports, workers and resuming."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from replica_scad import ConvergenceWarning, Model, load, solve, sweep
from replica_scad.reports.one_rsb import CAVEAT
from replica_scad.theory.curves import curves
from replica_scad.theory.one_rsb import grid
from replica_scad.theory.one_rsb.ground import Ground
from replica_scad.theory.one_rsb.result import FIELDS

MODEL, WORDS = Model(0.5, 0.2, 0.1), "--alpha 0.5 --rho0 0.2 --noise 0.1"
GRID = {"a": [1.5, 3, 3.5], "lam": [0.5, 0.6, 0.8, 2]}


@pytest.fixture(scope="module")
def diagram():
    return sweep(MODEL, **GRID, rsb=True, jobs=1)


def assert_same(one, two):
    for name in FIELDS:
        np.testing.assert_array_equal(getattr(one, name), getattr(two, name), err_msg=name)


def test_rsb_adds_one_object_to_each_point_and_changes_nothing_else(cli, diagram):
    command = f"solve {WORDS} --a 3 --lam 2,0.8,0.3 --json"
    without, points = (json.loads(cli(command + flag).out) for flag in ("", " --rsb"))
    stable, near, far = (point.pop("one_rsb") for point in points)
    assert points == without
    assert stable is None
    assert near == {name: getattr(diagram.one_rsb, name)[1, 2] for name in (*FIELDS, "nmse", "fdr")}
    assert (near["converged"], far["converged"], far["at"]) == (True, True, None)


def test_lasso_has_nothing_to_break(cli):
    run = cli(f"sweep {WORDS} --penalty lasso --rsb -o lasso.h5")
    assert run.status == 0
    assert "No point is unstable" in run.out
    assert not load("lasso.h5").one_rsb.converged.any()
    assert cli("export lasso.h5 --what mse").status == 0


def test_the_summary_says_that_the_stable_optimum_stands(diagram):
    found = diagram.summary()["one_rsb"]
    assert not found["beats_optimum"]
    assert found["least"]["input_mse"] == np.nanmin(diagram.one_rsb.input_mse)
    assert "nowhere beats the stable optimum" in str(diagram)
    assert CAVEAT in str(diagram)
    assert "another branch" not in str(diagram)


def test_the_summary_says_where_the_stable_optimum_is_beaten(cli):
    run = cli("sweep --alpha 0.52 --rho0 0.29 --noise 0.01 --a 8,12 --lam 0.06,0.1 --rsb")
    saved = load("phase.h5")
    assert np.nanmin(saved.one_rsb.input_mse) < 0.7 * saved.optimum.input_mse
    assert saved.summary()["one_rsb"]["beats_optimum"]
    assert "on this grid beats the stable optimum" in run.out
    assert max(map(len, run.out.splitlines())) <= 100


def test_each_row_of_another_plane_has_its_own_model(tmp_path):
    plane = sweep(MODEL, a=3, rho0=[0.1, 0.3], lam=[0.3, 0.5], rsb=True, output=tmp_path / "p.h5")
    ground = load(tmp_path / "p.h5").one_rsb
    for i, rho0 in enumerate(plane.rho0):
        alone = solve(Model(0.5, rho0, 0.1), a=3, lam=0.3, rsb=True).one_rsb
        assert ground.input_mse[i, 0] == alone.input_mse
        assert ground.nmse[i, 0] == alone.nmse == pytest.approx(2 * alone.input_mse)
        assert ground.fdr[i, 0] == pytest.approx((1 - rho0) * alone.fp / alone.density)
    assert plane.summary()["one_rsb"]["least"]["rho0"] == 0.1
    assert "rho0 0.1 (1RSB AT value" in str(plane)


def test_a_point_that_fails_is_flagged_and_left_empty(monkeypatch):
    at = Ground.at
    monkeypatch.setattr(Ground, "at", lambda self, lam: at(self, lam) if lam > 0.25 else None)
    with pytest.warns(ConvergenceWarning, match="at 1 of 3 points"):
        holed = sweep(MODEL, a=3, lam=GRID["lam"], rsb=True, jobs=1)
    assert holed.one_rsb.converged.tolist() == [[False, True, True, False]]
    assert np.isnan(holed.one_rsb.input_mse[0, 0])
    assert "did not converge at 1 of 3 unstable points" in str(holed)


def test_curves_take_the_numbers_and_the_gaps_of_the_file(diagram):
    marked = diagram.one_rsb.input_mse.copy()
    marked[1, :2] = np.nan, 7
    edited = replace(diagram, one_rsb=replace(diagram.one_rsb, input_mse=marked))
    columns = curves(edited, 3)[0].columns
    np.testing.assert_array_equal(
        columns["one_rsb_input_mse"][columns["mark"] == "grid"], marked[1]
    )
    at_point = columns["mark"] == "at"
    assert columns["one_rsb_input_mse"][at_point] == pytest.approx(columns["input_mse"][at_point])


def test_exports_keep_the_1rsb_values_in_columns_of_their_own(cli, diagram):
    cli(f"sweep {WORDS} --a 1.5,3,3.5 --lam 0.5,0.6,0.8,2 --rsb")
    assert_same(load("phase.h5").one_rsb, diagram.one_rsb)
    for kind in ("grid", "mse", "roc"):
        rows_of = "" if kind == "grid" else "--a 3"
        assert cli(f"export phase.h5 --what {kind} {rows_of} -o {kind}.csv").status == 0
        with open(f"{kind}.csv") as file:
            rows = {(float(row["a"]), float(row["lam"])): row for row in csv.DictReader(file)}
        assert float(rows[3, 0.6]["one_rsb_input_mse"]) == diagram.one_rsb.input_mse[1, 1]
        assert rows[3, 0.6]["input_mse"] == rows[3, 2]["one_rsb_input_mse"] == "nan"


@pytest.mark.slow
def test_workers_change_no_digit(diagram):
    assert_same(sweep(MODEL, **GRID, rsb=True, jobs=2).one_rsb, diagram.one_rsb)


def test_an_interrupted_sweep_carries_on_from_its_finished_rows(diagram, tmp_path, monkeypatch):
    solve_row, asked = grid._solve_row, []

    def interrupted_once(model, a, lam):
        asked.append(a)
        if asked == [1.5, 3]:
            raise KeyboardInterrupt
        return solve_row(model, a, lam)

    monkeypatch.setattr(grid, "_solve_row", interrupted_once)
    options = GRID | {"rsb": True, "jobs": 1, "output": tmp_path / "phase.h5"}
    with pytest.raises(KeyboardInterrupt):
        sweep(MODEL, **options)
    assert_same(sweep(MODEL, **options).one_rsb, diagram.one_rsb)
    assert asked == [1.5, 3, 3, 3.5]
