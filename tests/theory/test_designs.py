"""The theory for designs other than the Gaussian one."""

import json
from pathlib import Path

import pytest

import replica_scad as rs

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "designs.json").read_text())
SLOW = pytest.mark.slow


def model_of(case):
    keys = ("alpha", "rho0", "noise", "signal_var", "prior", "penalty")
    design = case.get("design") or case["singular_values"]
    return rs.Model(design=design, **{key: case[key] for key in keys})


@pytest.mark.parametrize(
    ("case", "method"),
    [
        *((case, "newton") for case in REFERENCE),
        (REFERENCE[0], "damped"),
        *(pytest.param(case, "damped", marks=SLOW) for case in REFERENCE[1:]),
    ],
)
def test_reference_points(case, method):
    lam = [point["lam"] for point in case["points"]]
    found = rs.solve(model_of(case), lam=lam, a=case["a"], method=method)
    assert (found.phase == "rs").all() and found.annealed.all()
    for name in case["points"][0]:
        expected = [point[name] for point in case["points"]]
        assert getattr(found, name) == pytest.approx(expected, rel=1e-8, abs=1e-14), name


@pytest.mark.parametrize(
    "case", [*REFERENCE[:2], *(pytest.param(x, marks=SLOW) for x in REFERENCE[2:])]
)
def test_reference_crossings(case):
    least = min(point["lam"] for point in case["points"])
    crossing = case["first_at_crossing"]
    low = crossing / 2 if crossing else least
    line = rs.sweep(model_of(case), lam=[low, 10], a=case["a"]).at_line
    assert line.lam.max(initial=0) == pytest.approx(crossing or 0, rel=1e-6)


@pytest.mark.parametrize(
    ("design", "noise", "floor"),
    [
        ("orthogonal", 0.1, 0.0381074594),
        ("orthogonal", 0.01, 0.00227571868),
        ("geometric:10", 0.1, 0.109239604),
    ],
)
def test_reference_bayes_floors(design, noise, floor):
    found = rs.bayes_floor(rs.Model(0.5, 0.2, noise, design=design))
    assert found.input_mse == pytest.approx(floor, rel=1e-7)
