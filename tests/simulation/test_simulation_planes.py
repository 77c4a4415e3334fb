"""Simulations of a sweep over another axis than a."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import replica_scad as rs
from replica_scad.common.dispatch import view
from replica_scad.plotting.layout.panel import Panel

MODEL = rs.Model(0.5, 0.2, snr=12)
RUN = {"n": 80, "samples": 3, "jobs": 1}


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        pytest.param("alpha", [0.5, 1.5], marks=pytest.mark.slow),
        ("rho0", [0.1, 1]),
        pytest.param("ridge", [0, 0.3], marks=pytest.mark.slow),
        pytest.param("noise", [0.01, 1], marks=pytest.mark.slow),
        pytest.param("snr", [-5, 20], marks=pytest.mark.slow),
    ],
)
def test_each_row_is_the_simulation_of_its_own_model(axis, values):
    diagram = rs.sweep(MODEL, a=8, lam=[1, 2], **{axis: values})
    plane = rs.simulate(diagram, lam=[1, 2], **RUN)
    assert plane.axis == axis and getattr(plane, axis).tolist() == values
    for i, value in enumerate(values):
        alone = rs.simulate(MODEL.varied(**{axis: value}), a=8, lam=[1, 2], **RUN)
        for name in ("input_mse", "nmse", "tp"):
            if name != "tp" or alone.model.has_zeros:
                both = (vars(x.comparison(name)).values() for x in (plane, alone))
                for mine, its in zip(*both, strict=True):
                    assert mine[:, i] == pytest.approx(its[:, 0], rel=1e-6, abs=1e-6, nan_ok=True)


def test_the_check_of_a_plane_runs_its_ends_and_its_optimum(cli):
    assert cli("sweep --alpha 0.4:1.2:5 --rho0 0.2 --snr 12 --a 8 --lam 0.3:3:4").status == 0
    run = cli("simulate phase.h5 --n 100 --samples 10 --check --jobs 1")
    result, best = rs.load("simulation.h5"), rs.load("phase.h5").optimum
    assert run.status == 0 and f"optimum, lam {best.lam:.6g}, a 8, alpha 1.2," in run.out
    assert result.alpha == pytest.approx(np.geomspace(0.4, 1.2, 3))
    assert set(rs.export(result)["alpha"]) == {x["alpha"] for x in result.summary()["points"]}
    said = Panel.of(view("plotting", result, "mse"), Figure().add_subplot())
    assert r"$\alpha$ = 0.4" in said.legend and "alpha" not in said.title

    assert cli("simulate phase.h5 --alpha 0.6 --lam 1 --n 20 --samples 2 -o one.h5").status == 0
    assert rs.load("one.h5").alpha.tolist() == [0.6]
    for option in ("--a 5", "--rho0 0.1"):
        wrong = cli(f"simulate phase.h5 {option} -o other.h5")
        assert wrong.status == 2 and f"the diagram sets {option.split()[0][2:]}" in wrong.err


def test_a_grid_in_the_model_belongs_to_sweep(cli):
    run = cli("simulate --alpha 0.4,0.8 --rho0 0.2 --noise 0.1")
    assert run.status == 2 and "give --alpha 0.4,0.8 to sweep" in run.err
