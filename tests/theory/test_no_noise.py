"""The RS theory without noise."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

import replica_scad as rs

# RANDOM_MODELS=100 runs the whole set.
COUNT = int(os.environ.get("RANDOM_MODELS", 4))
THRESHOLDS = json.loads((Path(__file__).parents[1] / "reference" / "recovery.json").read_text())


def random_model(seed, noise=0):
    rng = np.random.default_rng([12, seed])
    alpha, rho0 = np.exp(rng.uniform(np.log([0.1, 0.01]), np.log([2.5, 1.2])))
    design = rng.choice(["gauss", "gauss", "orthogonal", "geometric:30"]).item()
    penalty = ("scad", "mcp", "lasso")[seed % 3]
    prior = ("gauss", "sign", "constant")[seed // 3 % 3]
    return rs.Model(alpha, min(rho0, 1), noise, design=design, penalty=penalty, prior=prior)


@pytest.mark.parametrize("seed", range(COUNT))
def test_random_models_are_the_limit_of_small_noise(seed):
    model = random_model(seed)
    diagram = rs.sweep(model)
    assert diagram.counts()["failed"] == 0 and diagram.optimum.converged
    assert (diagram.recovery is not None) == (diagram.optimum.input_mse == 0)
    assert diagram.bayes.input_mse <= diagram.optimum.input_mse <= diagram.lasso.input_mse
    a = diagram.a[::11] if model.a_min else None
    faint = rs.solve(random_model(seed, 1e-14 * model.power), lam=diagram.lam[::7], a=a)
    error, annealed = (x[::11, ::7] for x in (diagram.input_mse, diagram.annealed))
    assert np.array_equal(np.atleast_2d(faint.annealed), annealed & np.atleast_2d(faint.annealed))
    both = np.atleast_2d(faint.annealed)
    assert both.any()
    assert np.atleast_2d(faint.input_mse)[both] == pytest.approx(error[both], rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("prior", ["gauss", rs.Mixture(weights=[1], means=[0.4], variances=[1])])
def test_the_error_falls_as_the_cube_of_lam(prior):
    model = rs.Model(0.6, 0.2, 0, prior=prior)
    assert rs.sweep(model, lam=1, a=5).recovery.a_low < 5
    points = rs.solve(model, lam=[1e-6, 1e-7, 1e-15], a=5)
    assert (points.phase == "rs").all() and points.annealed.all()
    scaled = points.input_mse / points.lam**3
    assert scaled == pytest.approx(scaled[-1], rel=1e-2) and scaled[-1] > 0


def test_a_discrete_signal_has_no_error_once_the_penalty_is_flat_at_it():
    model = rs.Model(2, 0.25, 0, prior="sign")  # non-zeros of ±2
    points = rs.solve(model, lam=[0.41, 0.39], a=5)
    assert points.input_mse[0] > 0 and points.input_mse[1] == 0
    assert (points.tp[1], points.fp[1], points.phase[1]) == (1, 0, "rs")


@pytest.mark.parametrize(("penalty", "a"), [("scad", 3), ("mcp", 2)])
def test_kappa_may_tend_to_the_bound_itself(penalty, a):
    points = rs.solve(rs.Model(0.4, 0.2, 0, penalty=penalty), lam="1e-12:10:30", a=a)
    assert "failed" not in points.phase and "rs" not in points.phase[:15]


@pytest.mark.parametrize(("alpha", "recovers"), [(0.24, False), (0.52, True)])
@pytest.mark.slow
def test_finding_only_the_large_non_zeros_is_no_recovery(alpha, recovers):
    prior = rs.Mixture(weights=[0.3, 0.7], means=[1, 0.02], variances=[0, 0])
    found = rs.sweep(rs.Model(alpha, 0.2, 0, prior=prior), lam=1, a=10).imse_line
    assert (found.input_mse[0] == 0) == recovers


def test_the_damped_iteration_agrees():
    newton, damped = (
        rs.solve(rs.Model(0.6, 0.2, 0), lam=[1, 0.1, 1e-3], a=5, method=method)
        for method in ("newton", "damped")
    )
    assert damped.input_mse == pytest.approx(newton.input_mse, rel=1e-7)


@pytest.mark.slow
def test_the_range_of_a_ends_where_the_threshold_is_alpha():
    case = THRESHOLDS[1]
    thresholds = dict(case["at_a"])
    alphas = [0.999 * case["best_alpha"], thresholds[100], thresholds[3.7], 1.001 * case["lasso"]]
    models = rs.scan(alpha=alphas, rho0=0.2, noise=0)
    low, high, stable = models.a_low.ravel(), models.a_high.ravel(), ~models.through_rsb.ravel()
    assert np.isnan(low[0]) or not stable[0]
    assert (high[1], low[2]) == pytest.approx((100, 3.7), rel=1e-5) and high[3] == np.inf
    assert (models.lasso_input_mse.ravel() == 0).tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("alpha", "rho0", "recovers"),
    [(0.99, 1, False), (1.01, 1, True), (0.01, 1e-4, True), (2e-4, 1e-4, False), (3, 0.5, True)],
)
@pytest.mark.slow
def test_extreme_models(alpha, rho0, recovers):
    diagram = rs.sweep(rs.Model(alpha, rho0, 0), lam=1, a=3)
    assert (diagram.recovery is not None) == recovers
    assert ("exactly" in str(diagram)) == recovers


def test_the_command_gives_the_range_of_a(cli):
    words = "sweep --alpha 0.45 --rho0 0.2 --noise 0 --lam 0.1,1 --a 3,10"
    summary = json.loads(cli(f"{words} --json").out)
    assert summary["optimum"]["input_mse"] == 0 < summary["lasso"]["input_mse"]
    assert 3 < summary["recovery"]["a_low"] < 3.7 < summary["recovery"]["a_high"]
    assert "Exact recovery" in cli("info phase.h5").out
