"""The 1RSB ground state: reference values, and what must hold between it and the RS solution."""

import json
from pathlib import Path

import numpy as np
import pytest

from replica_scad import ConvergenceWarning, InputError, Model, solve
from replica_scad.theory.bayes import bayes_floor
from replica_scad.theory.one_rsb import ground as search
from replica_scad.theory.one_rsb.result import QUANTITIES
from replica_scad.theory.one_rsb.row import V0, RowEquations
from replica_scad.theory.profiles import profile

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "rsb.json").read_text())
MODEL = Model(0.5, 0.2, 0.1)
SHARED = ("free_energy", "input_mse", "output_mse", "chi", "tp", "fp", "density", "at")


def ground_state(model, a, lam):
    return solve(model, a=a, lam=lam, rsb=True, jobs=1).one_rsb


@pytest.mark.parametrize("point", REFERENCE, ids=lambda p: f"{p['penalty']}-{p['a']}-{p['lam']}")
def test_reference_values(point):
    model = Model(point["alpha"], point["rho0"], point["noise"], penalty=point["penalty"])
    ground = ground_state(model, point["a"], point["lam"])
    assert ground.free_energy == pytest.approx(point["free_energy"], rel=1e-7)
    for name in ("input_mse", "output_mse", "chi", "parisi", "spread", "tp", "fp", "density"):
        assert getattr(ground, name) == pytest.approx(point[name], rel=1e-6), name


@pytest.mark.parametrize(
    ("model", "a", "crossings"),
    [
        (MODEL, 3, 1),
        (Model(1.5, 0.2, 1, penalty="mcp"), 2, 1),
        (Model(0.5, 0.2, 0.1, prior="sign"), 10, 1),
        (Model(0.5, 0.2, 0.1, ridge=0.03, prior="laplace"), 3, 1),
        (Model(0.5, 0.2, 0.1, penalty="0:1,0.3:0.5,1:0.2"), 5, 1),
        (Model(0.5, 0.2, 1e-4), 2.8, 3),  # the paper's re-entrant line
    ],
)
def test_every_quantity_meets_the_rs_one_at_the_at_line(model, a, crossings):
    cut = profile(model, a, np.array([0.001, 10]))
    lam = np.outer(cut["lam"][cut["mark"] == "at"], 1 + np.outer([-1, 1], [1e-4, 1e-6, 1e-9]))
    rs = solve(model, a=a, lam=lam.ravel(), rsb=True)
    ground, beyond = rs.one_rsb, rs.phase == "rsb"
    assert beyond.sum() == 3 * crossings
    assert (ground.converged == beyond).all()
    # Each difference vanishes with the step beyond the line, as the RS AT value measures it.
    step = rs.at[beyond] - 1
    assert (ground.spread[beyond] < step * rs.input_mse[beyond]).all()
    for name in SHARED:
        difference = getattr(ground, name)[beyond] / getattr(rs, name)[beyond] - 1
        assert (np.abs(difference) < 2 * step).all(), name


def random_model(seed):
    rng = np.random.default_rng(seed)
    alpha, rho0, noise = np.exp(rng.uniform(np.log([0.2, 0.05, 0.03]), np.log([2, 0.6, 2])))
    prior, penalty = ("gauss", "sign", "constant")[seed % 3], ("scad", "mcp")[seed % 2]
    return Model(alpha, rho0, noise, prior=prior, penalty=penalty)


@pytest.mark.parametrize("model", [MODEL, *map(random_model, range(6))])
def test_a_diagram_obeys_the_bounds_on_cost_and_error(model):
    diagram = solve(model, a=[1.2, model.a_min + 0.7, 8], lam="0.4:2:15", rsb=True, jobs=1)
    ground, unstable = diagram.one_rsb, np.isin(diagram.phase, ["rsb", "none"])
    assert (ground.converged == unstable).all()
    both = diagram.phase == "rsb"
    assert (ground.free_energy[both] >= diagram.free_energy[both] * (1 - 1e-10)).all()
    assert (ground.input_mse[unstable] > bayes_floor(model).input_mse).all()
    # The penalty grows with λ and with a, and so must the least cost, through every phase.
    cost = np.where(unstable, ground.free_energy, diagram.free_energy)
    assert all((np.diff(cost, axis=axis) > -1e-10).all() for axis in (0, 1))


def test_the_free_energy_rises_above_the_rs_one_and_the_at_value_matches_the_reference():
    rs = solve(MODEL, a=3, lam=[0.8, 0.6, 0.5, 0.3], rsb=True)
    assert rs.one_rsb.free_energy[0] > rs.free_energy[0] + 1e-6
    assert rs.one_rsb.at == pytest.approx([1.10, 1.47, 2.36, np.inf], abs=0.005)


def test_of_competing_solutions_the_cheaper_is_the_ground_state():
    """The error jumps a hundredfold, at a λ where the cost is continuous."""
    model = Model(0.5, 0.32, 1e-6)
    ground = ground_state(model, 2.05, [0.1267, 0.1269, 0.2])
    alone = ground_state(model, 2.05, 0.1269)
    assert all(getattr(alone, name) == getattr(ground, name)[1] for name in QUANTITIES)
    assert ground.input_mse[1] > 50 * ground.input_mse[0]
    assert 1 < ground.free_energy[1] / ground.free_energy[0] < (0.1269 / 0.1267) ** 2


@pytest.mark.parametrize("lam", [1e-8, 0.1, 0.5])
def test_a_discrete_signal_without_noise_is_its_own_ground_state(lam):
    ground = ground_state(Model(0.5, 0.2, 0, prior="sign"), 1.5, lam)
    assert (ground.input_mse, ground.spread, ground.parisi) == (0, 0, np.inf)
    assert (ground.tp, ground.fp) == pytest.approx((1, 0))
    assert ground.free_energy == pytest.approx(0.2 * 1.25 * lam**2, rel=1e-9, abs=0)


def test_a_root_that_costs_more_than_the_signal_itself_is_refused(monkeypatch):
    model, relax = Model(0.5, 0.2, 0, prior="sign"), search.relax

    def only_with_a_large_error(row, lam, state, known=()):
        return relax(row, lam, state, known) if state[V0] > -3 else None

    monkeypatch.setattr(search, "relax", only_with_a_large_error)
    with pytest.warns(ConvergenceWarning, match="at 1 of 2 points"):
        ground = ground_state(model, 1.5, [0.1, 1])
    assert ground.converged.tolist() == [False, True]
    assert all(np.isnan(getattr(ground, name)[0]) for name in QUANTITIES)


@pytest.mark.parametrize("a", [1.5, 2])
@pytest.mark.parametrize("lam", [30, 1e6])
def test_a_huge_lam_leaves_the_fit_at_zero(a, lam):
    ground = ground_state(MODEL, a, lam)
    assert (ground.free_energy, ground.input_mse) == pytest.approx(((0.5 * 0.1 + 1) / 2, 0.5))
    assert ground.density < 1e-20


def test_a_tiny_lam_gives_least_squares_with_more_rows_than_columns():
    ground = ground_state(Model(1.5, 0.2, 0.1), 2.5, 1e-8)
    assert ground.free_energy == pytest.approx((1.5 - 1) * 0.1 / 2)
    assert ground.input_mse == pytest.approx(0.1 * 1.5 / (1.5 - 1) / 2)


@pytest.mark.slow
def test_at_a_huge_a_only_the_product_of_a_and_lam_matters():
    near, far = (ground_state(MODEL, a, 1 / a) for a in (1e4, 1e6))
    assert far.input_mse == pytest.approx(near.input_mse, rel=1e-3)


def test_the_units_of_the_signal_scale_out():
    unit = ground_state(MODEL, 3, 0.5)
    scaled = ground_state(Model(0.5, 0.2, 0.1 * 100, signal_var=5 * 100), 3, 0.5 * 10)
    powers = {"free_energy": 1, "input_mse": 1, "output_mse": 1, "spread": 1, "parisi": -1}
    for name in QUANTITIES:
        expected = getattr(unit, name) * 100.0 ** powers.get(name, 0)
        assert getattr(scaled, name) == pytest.approx(expected, rel=1e-8), name


def test_a_root_does_not_move_under_a_finer_outer_rule():
    for lam in (1.03, 0.5, 0.01):  # the first is just beyond the AT line
        plain, fine = (search.Ground(RowEquations(MODEL, 3, order)).at(lam) for order in (12, 36))
        assert plain.quantities == pytest.approx(fine.quantities, rel=1e-6)


def test_the_knots_of_mcp_give_its_numbers():
    named, knots = (
        ground_state(MODEL.varied(penalty=words), [1.2, 3], [0.1, 0.7])
        for words in ("mcp", "0:1,0.25:0.75,1:0,2:0")
    )
    assert named.converged.all()
    for name in QUANTITIES:
        assert getattr(knots, name) == pytest.approx(getattr(named, name), rel=1e-8), name


@pytest.mark.parametrize("noise", [0.1, pytest.param(1e-3, marks=pytest.mark.slow)])
def test_a_square_matrix_converges_down_to_the_stated_limit(noise):
    """Least squares fits the data exactly, so that the cost tends to J(∞) of every unknown."""
    lam = 0.003 * noise**0.5
    ground = ground_state(Model(1, 0.2, noise), 3, lam)
    assert ground.converged and ground.chi > 1e3
    assert 0.99 < ground.free_energy / (2 * lam**2) < 1


def test_at_lam_zero_a_ridge_leaves_ridge_regression():
    ground = ground_state(MODEL.varied(ridge=0.1), 3, [0, 1e-8, 1e-6])
    convex = solve(MODEL.varied(ridge=0.1), a=30, lam=0)
    assert ground.input_mse == pytest.approx(convex.input_mse, rel=1e-9)
    assert ground.spread[1] / ground.spread[2] == pytest.approx(1e-8, rel=1e-4)  # it falls as λ⁴


def test_other_designs_are_refused():
    with pytest.raises(InputError, match="Gaussian design only"):
        ground_state(Model(0.5, 0.2, 0.1, design="orthogonal"), 3, 0.5)
