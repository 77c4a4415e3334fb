"""Diagrams whose second axis is not a, and the quantities in the user's units."""

import json
from pathlib import Path

import numpy as np
import pytest

import replica_scad as rs
from replica_scad.theory.points import QUANTITIES

MAIN = {"alpha": 0.5, "rho0": 0.2, "noise": 0.1}
AT_20_DB = {"alpha": 0.5, "rho0": 0.2, "snr": 20}
PLANES = [
    (MAIN, "alpha", "0.3:1.5:5"),
    (AT_20_DB | {"design": "geometric:10"}, "alpha", "0.4:2:5"),
    (MAIN, "rho0", "0.02:0.6:5"),
    (AT_20_DB | {"signal_var": 50}, "rho0", "0.02:0.6:5"),
    (AT_20_DB, "noise", "0.01:1:4"),
    (MAIN, "snr", "-5:20:4"),
    (MAIN, "ridge", "0,0.01,0.1,1"),
]


def model_at(given, axis, value):
    other = {"noise": "snr", "snr": "noise"}.get(axis)
    return rs.Model(**{name: x for name, x in given.items() if name != other} | {axis: value})


@pytest.mark.parametrize(("given", "axis", "grid"), PLANES, ids=range(len(PLANES)))
def test_every_row_and_line_is_that_of_its_own_model(given, axis, grid, tmp_path):
    rs.sweep(rs.Model(**given), lam="0.05:5:15", a=3.7, **{axis: grid}, output=tmp_path / "p.h5")
    diagram = rs.load(tmp_path / "p.h5")
    assert diagram.axis == axis and (diagram.a == 3.7).all()
    for row, value in enumerate(getattr(diagram, axis)):
        own = rs.solve(model_at(given, axis, value), lam=diagram.lam, a=3.7)
        np.testing.assert_array_equal(diagram.phase[row], own.phase)
        for name in (*QUANTITIES, "nmse", "fdr"):
            np.testing.assert_allclose(getattr(diagram, name)[row], getattr(own, name), rtol=1e-10)

    line, limit = diagram.at_line, diagram.rs_limit
    assert len(line.lam) > 30 and line.branch.max() < 2
    for k in np.linspace(3, len(line.lam) - 4, 4, dtype=int):
        own = rs.solve(model_at(given, axis, getattr(line, axis)[k]), lam=line.lam[k], a=3.7)
        assert own.at == pytest.approx(1, abs=1e-6)
    k = len(limit.lam) // 3
    beside = limit.lam[k] * np.array([1 - 1e-6, 1 + 1e-6])
    own = rs.solve(model_at(given, axis, getattr(limit, axis)[k]), lam=beside, a=3.7)
    assert (own.phase == "none").sum() == 1

    best = diagram.optimum
    own = rs.solve(model_at(given, axis, getattr(best, axis)), lam=best.lam, a=3.7)
    assert own.phase == "rs" and own.input_mse == pytest.approx(best.input_mse, rel=1e-8)
    assert best.input_mse <= diagram.input_mse[diagram.annealed & (diagram.phase == "rs")].min()


def test_the_optimum_along_the_ridge_does_not_depend_on_the_grid():
    # At the a of the optimum over all three, from quadrature.
    best = rs.sweep(rs.Model(**MAIN), lam=1, a=6.734, ridge=[0, 1]).optimum
    assert best.input_mse == pytest.approx(0.064653829, rel=1e-7)
    assert best.ridge == pytest.approx(0.02741, rel=1e-3)


def test_an_optimum_close_to_the_end_of_the_axis():
    best = rs.sweep(rs.Model(**MAIN), lam=1, a=6.734, ridge=[1e-6, 0.029]).optimum
    assert best.ridge == pytest.approx(0.02741, rel=1e-3)


@pytest.mark.slow
def test_an_optimum_at_a_cut_along_the_ridge():
    model = rs.Model(0.108, 0.46, 3.3e-5, prior="constant", penalty="0:1,0.85:0.03,1.28:0")
    diagram = rs.sweep(model, lam=1, a=1.89, ridge=[0, 1])
    best = diagram.optimum
    assert best.at_cut and best.converged and "slightly smaller ridge" in repr(diagram)
    sides = [rs.solve(model.varied(ridge=best.ridge * x), lam=0, a=1.89) for x in (0.999, 1)]
    assert [bool(side.annealed) for side in sides] == [False, True]


def test_lasso_without_noise_recovers_above_its_threshold():
    # Donoho and Tanner's threshold at rho0 = 0.2 is 0.5111.
    diagram = rs.sweep(rs.Model(0.5, 0.2, 0, penalty="lasso"), lam=1, alpha=[0.505, 0.515])
    assert diagram.imse_line.input_mse[0] > 1e-4 and diagram.imse_line.input_mse[1] == 0


def test_the_command_takes_a_grid_in_place_of_a_number(cli):
    done = cli("sweep --alpha 0.5,1 --rho0 0.2 --snr 20 --a 3.7 --lam 0.1:1:3 --json")
    summary = json.loads(done.out)
    assert summary["axis"] == "alpha" and summary["optimum"]["alpha"] == 1
    own = rs.solve(rs.Model(1, 0.2, 0.01), lam=summary["optimum"]["lam"], a=3.7)
    assert summary["optimum"]["nmse"] == pytest.approx(2 * own.input_mse, rel=1e-9)
    other = cli("sweep --alpha 0.5,1 --rho0 0.2 --noise 0.02 --a 3.7 --lam 0.1:1:3")
    assert other.status == 2 and "another run" in other.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"alpha": [0.5, 1]}, "one value of a"),
        ({"alpha": [0.5, 1], "a": [3, 4]}, "one value of a"),
        ({"alpha": [0.5, 1], "a": 2}, "must exceed 2"),
        ({"alpha": [0.5, 1], "rho0": [0.1, 0.2], "a": 3}, "not alpha and rho0"),
        ({"alpha": [0.5, 1], "ridge": "best", "a": 3}, "not alpha and the best ridge"),
        ({"noise": [0, 1], "a": 3}, "sweep that model by itself"),
        ({"noise": 1, "snr": [0, 1], "a": 3}, "not both"),
        ({"rho0": [0.5, 2], "a": 3}, "rho0 is a share"),
        ({"ridge": 0.1, "lam": [0, 1]}, "lam must be positive"),
    ],
)
def test_a_plane_in_doubt_is_refused(options, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.sweep(rs.Model(**MAIN), **options)


def test_a_file_of_the_first_release_has_nmse_and_fdr():
    old = rs.load(Path(__file__).parents[1] / "formats" / "phase-v1.h5")
    rho0, power = old.model.rho0, old.model.signal_var
    np.testing.assert_allclose(old.nmse, (old.Q - 2 * old.m) / (rho0 * power) + 1, rtol=1e-10)
    np.testing.assert_allclose(old.fdr, 1 - rho0 * old.tp / old.density, rtol=1e-6)
    assert old.optimum.nmse == pytest.approx(2 * old.optimum.input_mse / (rho0 * power))


def test_the_optimum_lies_between_the_least_ridge_and_the_first_row_that_has_a_solution():
    coarse, fine = (
        rs.sweep(rs.Model(**MAIN), lam=1, a=1.8, ridge=grid).optimum
        for grid in ([0, 0.1, 1], [0.3, 1])
    )
    assert coarse.ridge < 0.9 and coarse.input_mse == pytest.approx(fine.input_mse, rel=1e-6)


def test_the_noise_of_a_complex_matrix_means_the_same_in_a_sweep():
    rows = np.fft.fft(np.eye(16))[1:6]
    model = rs.Model.from_matrix(rows, 0.1, 0.2, real_signal=True, penalty="lasso")
    assert rs.sweep(model, lam=1, noise=0.2).model == model
    assert rs.sweep(model, lam=1, noise=[0.2, 1]).input_mse[0] == rs.solve(model, lam=1).input_mse
