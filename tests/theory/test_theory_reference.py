"""The solver against values computed in 50-digit arithmetic."""

import json
from pathlib import Path

import numpy as np
import pytest

import replica_scad as rs

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "theory.json").read_text())
MODEL_KEYS = ("alpha", "rho0", "noise", "signal_var", "prior", "penalty")


def model_of(case):
    return rs.Model(**{key: case[key] for key in MODEL_KEYS})


def name_of(case):
    return "-".join(str(case[key]) for key in (*MODEL_KEYS, "a"))


def points_by_row():
    rows = {}
    for point in REFERENCE["points"]:
        rows.setdefault(name_of(point), []).append(point)
    return rows


def check_points(points, **options):
    found = rs.solve(
        model_of(points[0]), lam=[point["lam"] for point in points], a=points[0]["a"], **options
    )
    for k, point in enumerate(points):
        assert found.phase[k] == point["phase"]
        assert found.annealed[k] == bool(point.get("annealed"))
        for name in point.keys() - {*MODEL_KEYS, "a", "lam", "phase", "annealed"}:
            assert getattr(found, name)[k] == pytest.approx(point[name], rel=1e-8, abs=1e-14), name
        assert np.isnan(found.input_mse[k]) == (point["phase"] == "none")


@pytest.mark.parametrize("name", points_by_row())
def test_points(name):
    check_points(points_by_row()[name])


@pytest.mark.parametrize("name", list(points_by_row())[::3])
@pytest.mark.slow
def test_points_by_the_damped_iteration(name):
    check_points(points_by_row()[name], method="damped")


@pytest.mark.parametrize("row", REFERENCE["rows"], ids=name_of)
def test_rows(row):
    diagram = rs.sweep(model_of(row), lam="0.001:10:5", a=row["a"])
    assert sorted(diagram.at_line.lam) == pytest.approx(row["at"], rel=1e-6)
    limit = diagram.rs_limit
    order = np.argsort(limit.lam)
    assert list(limit.lam[order]) == pytest.approx([lam for lam, _ in row["limits"]], rel=1e-6)
    assert list(limit.fold[order]) == [kind == "fold" for _, kind in row["limits"]]

    line = diagram.imse_line
    annealed = []
    for lam, error, stable in row["imse_minima"]:
        near = rs.solve(diagram.model, lam=lam * np.array([1 - 2e-4, 1, 1 + 2e-4]), a=row["a"])
        assert near.input_mse[1] == pytest.approx(error, rel=1e-6)
        assert near.input_mse.argmin() == 1
        if near.annealed[1]:
            annealed.append((error, lam, stable))
    if annealed:
        error, lam, stable = min(annealed)
        assert line.input_mse[0] == pytest.approx(error, rel=1e-6)
        assert line.lam[0] == pytest.approx(lam, rel=1e-4)
        assert (line.stable[0], line.at_end[0]) == (stable, False)
    else:
        assert line.lam[0] == pytest.approx(row["limits"][-1][0], rel=1e-6)
        assert line.at_end[0] and not line.stable[0]


@pytest.mark.parametrize("case", REFERENCE["optima"], ids=name_of)
def test_optima_whatever_the_grid(case):
    best = rs.sweep(model_of(case), lam=[3, 4], a=case["a"] and 50).optimum
    assert best.input_mse == pytest.approx(case["input_mse"], rel=1e-6)
    assert [best.lam, best.at] == pytest.approx([case["lam"], case["at"]], rel=1e-4)
    assert best.a == (case["a"] and pytest.approx(case["a"], rel=1e-4))
