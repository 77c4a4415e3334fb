"""The 1RSB ground state: reference values, and what must hold between it and the RS solution."""

import json
from pathlib import Path

import numpy as np
import pytest

from replica_scad import Model, solve
from replica_scad.tasks import Runner
from replica_scad.theory.one_rsb.grid import solve_one_rsb

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "rsb.json").read_text())
MODEL = Model(0.5, 0.2, 0.1)


def both(model, a, lam):
    """The RS solution and the 1RSB one, each shaped (a, lam)."""
    rs = solve(model, a=np.atleast_1d(a), lam=np.atleast_1d(lam))
    return rs, solve_one_rsb(model, rs.a, rs.lam, rs.phase, Runner(jobs=1))


@pytest.mark.parametrize("point", REFERENCE, ids=lambda p: f"{p['penalty']}-{p['a']}-{p['lam']}")
def test_reference_values(point):
    model = Model(point["alpha"], point["rho0"], point["noise"], penalty=point["penalty"])
    _, ground = both(model, point["a"], point["lam"])
    assert ground.free_energy.item() == pytest.approx(point["free_energy"], rel=1e-7)
    for name in ("input_mse", "output_mse", "chi", "parisi", "spread", "tp", "fp", "density"):
        assert getattr(ground, name).item() == pytest.approx(point[name], rel=1e-6), name
