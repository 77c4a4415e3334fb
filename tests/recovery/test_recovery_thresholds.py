"""The thresholds against reference values, the solver of `solve`, and their known limits."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import replica_scad as rs
from replica_scad.priors import PRIORS
from replica_scad.theory.recovery import rivals
from replica_scad.theory.recovery.annealed import Annealing
from replica_scad.theory.solver.search import minimise

REFERENCE = json.loads((Path(__file__).parents[1] / "reference/recovery.json").read_text())
TWO_SCALES = rs.Mixture(weights=[0.3, 0.7], means=[1, 0.02], variances=[0, 0])
OFF_CENTRE = rs.Mixture(weights=[0.6, 0.4], means=[1, 0], variances=[0.1, 2])


def annealing(penalty="scad", prior="gauss", design="gauss"):
    model = rs.Model(1, 1, 0, penalty=penalty, prior=prior, design=design)
    return Annealing(model.J, model.unit_prior, model.design)


def threshold(rho0, a, **model):
    return annealing(**model).threshold(*np.broadcast_arrays(np.atleast_1d(rho0) * 1.0, a))


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: f"{case['penalty']}-{case['rho0']}")
def test_reference_values(case):
    a, alpha = np.transpose(case["at_a"])
    found = rs.recovery(rho0=case["rho0"], a=a, penalty=case["penalty"])
    assert found.alpha[0] == pytest.approx(alpha, rel=1e-8)
    assert found.alpha_best[0] == pytest.approx(case["best_alpha"], rel=1e-7)
    assert found.a_best[0] == pytest.approx(case["best_a"], rel=1e-3)
    assert found.alpha_lasso[0] == pytest.approx(case["lasso"], rel=1e-8)
    assert found.alpha_message_passing[0] == pytest.approx(case["message_passing"], rel=1e-8)


@pytest.mark.parametrize(
    ("penalty", "prior", "design", "rho0", "a"),
    [
        ("scad", "gauss", "orthogonal", 0.2, 3.7),
        ("mcp", "gauss", "geometric:10", 0.3, 20),
        ("scad", "gauss", (0, 1, 1, 2, 5), 0.1, 8),
        ("scad", "sign", "gauss", 0.2, 10),
        pytest.param("scad", "laplace", "gauss", 0.2, 3.7, marks=pytest.mark.slow),
        ("mcp", OFF_CENTRE, "gauss", 0.2, 6),
        ("0:1,1:0.5", "gauss", "gauss", 0.2, 2),  # nowhere flat, so it is set as λ → 0
        ("scad", "gauss", "gauss", 0.6, 3),  # above α = 1
    ],
)
def test_stable_to_zero_error_just_above_and_not_just_below(penalty, prior, design, rho0, a):
    model = {"penalty": penalty, "prior": prior, "design": design}
    (alpha,) = threshold(rho0, a, **model)
    below, above = (
        rs.solve(rs.Model(alpha * factor, rho0, 0, **model), lam="1e-5:10:600", a=a)
        for factor in (0.998, 1.002)
    )
    assert set(above.phase) == {"rs"} and above.input_mse[0] < 1e-10
    assert set(below.phase) != {"rs"} and "failed" not in below.phase


@pytest.mark.slow
def test_a_sweep_at_the_threshold_recovers_from_that_a_on():
    (alpha,) = threshold(0.2, 3.7)
    exact = rs.sweep(rs.Model(alpha, 0.2, 0), lam=1, a=5).recovery
    assert exact.a_low == pytest.approx(3.7, rel=1e-4) and not exact.through_rsb


@pytest.mark.parametrize(("penalty", "design"), [("scad", "gauss"), ("mcp", "geometric:5")])
def test_the_at_line_and_the_branch_agree_on_random_models(penalty, design):
    rng, problem = np.random.default_rng(1), annealing(penalty, design=design)
    rho0, a = 10 ** rng.uniform(-4, -0.6, 10), 2 + 10 ** rng.uniform(0, 4, 10)
    with np.errstate(all="ignore"):
        tried = problem._estimate(rho0, a) * np.array([[1 - 1e-6], [1 + 1e-6]])
        below, above = problem.recovers(rho0, a, tried)
    assert (below == 0).all() and (above == 1).all()


@pytest.mark.slow
def test_a_wrong_or_missing_estimate_is_replaced():
    definition, three = annealing(), np.ones(3)
    with np.errstate(all="ignore"):
        found = definition.confirmed(0.2 * three, 3.7 * three, np.array([0.43, 0.45, np.nan]))
    assert found == pytest.approx(0.44071902, rel=1e-6)


@pytest.mark.slow
def test_the_best_a_by_the_branch_alone():
    with np.errstate(all="ignore"):
        definition = annealing()
        a, alpha = definition.least(np.array([0.2]), np.array([0.5111]))
    assert a == pytest.approx(17.899, rel=1e-2) and alpha == pytest.approx(0.37813166, rel=2e-6)


def test_a_drop_that_finds_only_the_large_non_zeros_is_no_recovery():
    definition = annealing(prior=TWO_SCALES)
    with np.errstate(all="ignore"):
        found = definition.recovers(np.array(0.2), np.array(10.0), np.array([[0.24], [0.52]]))
    assert found.ravel().tolist() == [0, 1]


@pytest.mark.slow
def test_the_knots_of_mcp_give_its_thresholds_in_any_unit_of_a():
    named = rs.recovery(rho0=0.2, a=4, penalty="mcp")
    knots = rs.recovery(rho0=0.2, a=0.04, penalty="0:1,100:0")
    assert knots.alpha == pytest.approx(named.alpha, rel=1e-8)
    assert knots.alpha_best == pytest.approx(named.alpha_best, rel=1e-7)
    assert knots.a_best == pytest.approx(named.a_best / 100, rel=1e-3)


def test_a_dense_signal_needs_every_measurement():
    found = rs.recovery(rho0=1, a=10)
    assert (found.alpha_best, found.a_best, found.alpha_lasso) == (1, np.inf, 1)
    assert found.alpha_message_passing == pytest.approx(1) and found.saving == 0
    # The exact solution alone has κ = α/(α − 1), which must stay below a − 1.
    assert 9 / 8 < found.alpha[0, 0] < 2


def test_a_very_sparse_signal():
    found = rs.recovery(rho0=[1e-6, 1e-4], a=[3.7, 1e12])
    order = [found.rho0, found.alpha_message_passing, found.alpha_best, *found.alpha.T]
    assert (np.diff([*order, found.alpha_lasso], axis=0) > 0).all()
    assert found.alpha[:, 1] == pytest.approx(found.alpha_lasso, rel=5e-3)


def test_an_a_too_small_for_any_alpha():
    assert threshold(0.2, np.array([1.5, 2])).tolist() == [np.inf, np.inf]
    # A tall matrix of this design is no better than a square one. Orthogonal columns always do.
    assert threshold(0.8, np.array([3, 300]), design="geometric:10")[0] == np.inf
    assert threshold(1, np.array([3]), design="orthogonal")[0] == 1
    tall = rs.solve(rs.Model(50, 0.8, 0, design="geometric:10"), lam="1e-4:10:200", a=3)
    assert set(tall.phase) != {"rs"}


def test_a_threshold_beyond_the_solvers_range_is_left_out():
    assert np.isnan(threshold(0.2, np.array([2 + 1e-9]), prior="sign")).all()


@pytest.mark.slow
def test_an_ill_conditioned_design_has_its_best_a_far_out():
    a, alpha = annealing(design=(1, 1e-5)).best(np.array([0.2]), np.array([0.5111]))
    assert 1e8 < a[0] < 1e12 and 0.3554 < alpha[0] < 0.45


def test_singular_values_of_zero_waste_measurements():
    found = rs.recovery(rho0=[0.2, 0.8], penalty="lasso", design=[0, 1, 2, 3])
    assert found.alpha_lasso == pytest.approx([0.5111296104 / 0.75, np.inf])
    assert found.alpha_best.tolist() == found.alpha_lasso.tolist() and found.a.size == 0


def test_message_passing_of_a_dense_sign_signal_by_quadrature():
    def ratio(v):
        return quad(lambda z: (1 - np.tanh((1 + v**0.5 * z) / v)) * norm.pdf(z), -9, 9)[0] / v

    coarse = max(map(ratio, np.linspace(0.55, 0.8, 26)))
    assert rivals.message_passing(1, PRIORS["sign"]) == pytest.approx(coarse, rel=2e-5)


def test_minimise_finds_smooth_minima_and_kinks_and_reports_failures():
    centre = np.random.default_rng(0).uniform(-0.4, 0.4, 40)
    power = np.resize([1, 2], 40)

    def function(x, i):
        return 1 + np.abs(np.expm1(x - centre[i])) ** power[i]

    x = np.array([[-2.0], [0], [2]]) + 0 * centre
    values = function(x, np.arange(40))
    place, least = minimise(function, x, values, 1e-10)
    assert place == pytest.approx(centre, abs=1e-4) and least == pytest.approx(1, abs=2e-9)
    assert np.isnan(minimise(lambda x, i: x * np.nan, x, values, 1e-10)).all()
