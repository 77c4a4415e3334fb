"""Measuring where annealed fits recover half of the instances."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import ndtr

import replica_scad as rs
from replica_scad.simulation import recovery as fits
from replica_scad.simulation.ensemble import draw
from replica_scad.theory.recovery.annealed import Annealing


@pytest.mark.parametrize("design", ["gauss", "geometric:1000"])
def test_lasso_recovers_just_where_basis_pursuit_does(design):
    model, outcomes = rs.Model(0.5, 0.2, 0, penalty="lasso", design=design), []
    for sample in range(12):
        matrix, y, signal = draw(model, 60, 0, sample)
        parts = linprog(np.ones(120), A_eq=np.hstack([matrix, -matrix]), b_eq=y).x
        outcomes.append(np.allclose(parts[:60] - parts[60:], signal, atol=1e-6))
        assert fits.recovers(model, np.inf, 60, 0, sample) == (outcomes[-1], True)
    assert 0 < sum(outcomes) < 12


@pytest.mark.parametrize(
    ("penalty", "prior", "design", "a"),
    [
        ("scad", "gauss", "orthogonal", 8.0),
        ("mcp", "gauss", "geometric:10", 90.0),
        ("scad", "sign", "gauss", 100.0),  # its branch ends at a stable fold
    ],
)
def test_fits_recover_above_the_threshold_and_fail_well_below(penalty, prior, design, a):
    shared = {"penalty": penalty, "prior": prior, "design": design}
    model = rs.Model(1, 1, 0, **shared)
    annealing = Annealing(model.J, model.unit_prior, design)
    (alpha,) = annealing.threshold(np.array([0.2]), np.array([a]))
    # At this size an instance's own threshold scatters by 10%.
    below, above = (
        [fits.recovers(rs.Model(x * alpha, 0.2, 0, **shared), a, 300, 0, k)[0] for k in range(4)]
        for x in (0.75, 1.25)
    )
    assert all(above) and not any(below)


def test_lassos_half_way_point_is_donoho_and_tanners():
    found = rs.recovery(rho0=0.2, penalty="lasso", n=100, samples=15, jobs=1)
    alpha, se = found.simulated.alpha_best[0], found.simulated.alpha_best_se[0]
    assert 0.004 < se < 0.03 and abs(alpha - 0.5111) < 3 * se


@pytest.mark.parametrize(("start", "samples"), [(0.4, 20), (0.6, 20), (0.4, 4)])
@pytest.mark.slow
def test_the_error_bar_covers_a_known_half_way_point(start, samples):
    rng, scores = np.random.default_rng(0), []
    for _ in range(60):
        alphas = []

        def trial(k, alpha, alphas=alphas):
            alphas.append(alpha)
            return rng.random() < ndtr(np.log(alpha / 0.4) / 0.05)

        starts = start * np.exp(0.07 * rng.uniform(-0.5, 0.5, samples))
        outcomes = np.array([fits.staircase(trial, x, 0.07) for x in starts])
        alpha, se = fits.half_point(np.array(alphas), outcomes)
        scores.append((alpha - 0.4) / se)
    assert abs(np.mean(scores)) < 0.4 and 0.6 < np.std(scores) < 1.3


def test_outcomes_that_do_not_locate_the_point_give_none():
    alpha = np.linspace(0.3, 0.5, 10)
    for recovered in (alpha > 0, alpha < 0, alpha < 0.4):
        assert np.isnan(fits.half_point(alpha, recovered)).all()
    half, se = fits.half_point(alpha, alpha > 0.4)  # no overlap: the slope has no plain estimate
    assert half == pytest.approx(0.4, abs=0.01) and 0.005 < se < 0.05
