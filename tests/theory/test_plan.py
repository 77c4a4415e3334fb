"""plan: the limit of α, ρ₀ or the SNR at which a target is met."""

import json
from pathlib import Path

import numpy as np
import pytest

import replica_scad as rs

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = json.loads((REFERENCE / "plan.json").read_text())
LEAST_FDR = json.loads((REFERENCE / "published.json").read_text())["least_lasso_fdr"]


def quick(cases, *kept):
    return [
        pytest.param(case, marks=() if k in kept else pytest.mark.slow)
        for k, case in enumerate(cases)
    ]


def meets(points, target):
    """Which of these solutions are stable and annealed, and meet the target."""
    good = (points.phase == "rs") & points.annealed
    for name, bound in target.items():
        good &= getattr(points, name) >= bound if name == "tp" else getattr(points, name) <= bound
    return good


def assert_is_the_limit(plan, a=None):
    """Its own point meets the target, and 1% further on no point of a fine grid does."""
    model, target = plan.model, plan.target.given
    assert plan.answers["tuned"].converged
    own = model if plan.a else model.varied(penalty="lasso")
    assert meets(rs.solve(own, lam=plan.lam or 1e-9, a=plan.a), target)
    if plan.answers["tuned"].at_end:
        return
    beyond = {
        "alpha": plan.tuned / 1.01,
        "rho0": min(plan.tuned * 1.01, 1),
        "snr": plan.tuned - 0.0432,
    }
    harder = model.varied(**{plan.unknown: beyond[plan.unknown]})
    if model.J.has_a and not a:
        around = (plan.a or 1e4) - model.a_min
        a = model.a_min + np.r_[np.geomspace(0.01, 1e4, 25), around * np.geomspace(0.7, 1.4, 15)]
    lam = (plan.lam or 0.01) * np.r_[np.geomspace(0.03, 30, 100), np.geomspace(0.8, 1.25, 100)]
    assert not meets(rs.solve(harder, lam=lam, a=a, jobs=1), target).any()


@pytest.mark.parametrize("case", quick(CASES, 0, 5))
def test_reference_plans(case):
    plan = rs.plan(**case["given"])
    assert plan.unknown == case["unknown"]
    for method in ("tuned", "lasso", "bayes", "message_passing"):
        rel = 1e-3 if "tp" in case["given"] else 1e-4
        expected = pytest.approx(case[method], rel=rel) if method in case else None
        assert plan.summary()[method] == expected, method
    assert plan.answers["tuned"].jumps == (case["given"].get("snr") == 40)
    if case is not CASES[0]:
        assert_is_the_limit(plan, case["given"].get("a"))


@pytest.mark.slow
@pytest.mark.parametrize("case", LEAST_FDR)
def test_the_least_false_discovery_rates_of_lasso(case):
    rho0, tp, fdr = case["rho0"], case["tp"], case["fdr"]
    fp = fdr / (1 - fdr) * rho0 * tp / (1 - rho0)
    large = (tp - fp) / (1 - fp)
    prior = rs.Mixture(weights=[large, 1 - large], means=[1e4, 1e-4], variances=[0, 0])
    plan = rs.plan(rho0=rho0, noise=0, prior=prior, penalty="lasso", tp=tp, fdr=fdr)
    assert plan.tuned == pytest.approx(case["alpha"], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(50))
def test_random_plans(seed):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    given = {"alpha": between(0.4, 2), "rho0": between(0.02, 0.2), "snr": rng.uniform(18, 40)}
    del given[("alpha", "rho0", "snr")[seed % 3]]
    given |= {
        "penalty": rng.choice(["scad", "scad", "mcp", "lasso", "0:1,30:0.5,100:0"]),
        "prior": rng.choice(["gauss", "gauss", "sign", "laplace"]),
        "design": rng.choice(["gauss", "gauss", "orthogonal", "geometric:5"]),
        "ridge": rng.choice([0, 0, 0, 0.001]),
    }
    rates = {"tp": rng.uniform(0.5, 0.85), "fdr": between(0.05, 0.2)}
    plan = rs.plan(**given, **(rates if seed % 4 == 0 else {"nmse": between(0.02, 0.2)}))
    assert plan.tuned is not None
    assert_is_the_limit(plan)


@pytest.mark.slow
def test_the_best_a_for_few_false_discoveries_can_lie_below_rsb():
    asked = {"rho0": 0.08, "snr": 17, "tp": 0.85, "fdr": 0.05}
    plan = rs.plan(**asked)
    assert plan.tuned / rs.plan(**asked, a=3).tuned == pytest.approx(0.96, abs=0.006)
    assert "passes through RSB" in str(plan)
    assert_is_the_limit(plan)


@pytest.mark.slow
def test_the_best_ridge_reaches_the_floor_of_a_dense_gaussian_signal():
    plan = rs.plan(rho0=1, snr=10, nmse=0.1, penalty="lasso", ridge="best")
    assert plan.tuned == pytest.approx(plan.bayes, rel=2e-4) and plan.tuned < plan.lasso
    assert plan.ridge == pytest.approx(plan.model.noise, rel=0.01)


@pytest.mark.slow
def test_without_noise_a_tiny_error_takes_the_thresholds_of_recovery():
    plan = rs.plan(rho0=0.2, noise=0, nmse=1e-9, penalty="lasso")
    limits = rs.recovery(rho0=0.2, penalty="lasso")
    assert [plan.lasso, plan.message_passing, plan.bayes] == pytest.approx(
        [limits.alpha_lasso.item(), limits.alpha_message_passing.item(), 0.2], rel=3e-4
    )


@pytest.mark.slow
def test_a_target_that_neither_dense_nor_very_sparse_signals_meet():
    asked = {"alpha": 0.5, "noise": 0.01, "signal_var": 1, "penalty": "lasso"}
    plan = rs.plan(**asked, nmse=0.094)
    assert plan.answers["tuned"].missed_beyond < plan.tuned and "misses it again" in str(plan)
    assert_is_the_limit(plan)
    least = rs.scan(**asked, rho0="0.001:0.3:60").nmse.min()
    assert rs.plan(**asked, nmse=0.01).answers["tuned"].nmse == pytest.approx(least, rel=1e-3)


def test_a_target_out_of_reach_is_an_answer(cli):
    run = cli("plan --rho0 1 --noise 0.1 --input-mse 0.01 --penalty lasso --json")
    found = json.loads(run.out)
    assert run.status == 0 and [found[x] for x in ("tuned", "bayes", "lam")] == [None] * 3
    # With endless measurements the columns are orthonormal, and the Wiener filter is best.
    assert found["answers"]["bayes"]["input_mse"] == pytest.approx(0.1 / 1.1 / 2, rel=1e-5)


def test_the_sentence_counts_measurements_and_the_fits_are_near_the_target(cli):
    words = "plan --rho0 0.1 --snr 20 --nmse 0.01 --penalty lasso --n 400 --samples 9 --jobs 1"
    lines = cli(words).out.splitlines()
    assert lines[0].endswith("which is 252 measurements for 400 unknowns.")
    assert "alpha = 0.6276" in lines[0]
    said = " ".join(lines).split("Of 9 fits")[1]
    assert 1 <= int(said.split(" met")[0].split()[-1]) <= 8
    assert float(said.split()[-1].rstrip(".")) == pytest.approx(0.01, rel=0.35)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--snr 20 --nmse 0.1", "alpha and rho0 are left out"),
        ("--alpha 1 --rho0 0.1 --snr 20 --nmse 0.1", "all are given"),
        ("--rho0 0.1 --snr 20 --noise 1 --nmse 0.1", "leave out --snr"),
        ("--rho0 0.1 --snr 20", "give one target"),
        ("--rho0 0.1 --snr 20 --tp 0.9", "both tp and fdr"),
        ("--rho0 0.1 --snr 20 --nmse 0.1 --input-mse 0.1", "give one target"),
        ("--rho0 0.1 --snr 20 --tp 90 --fdr 0.1", "must lie below 1"),
        ("--rho0 0.1 --snr 20 --nmse 0", "must be positive"),
        ("--rho0 0.1 --snr 20 --input-mse 0.6", "has input MSE 0.5"),
        ("--rho0 1 --snr 20 --tp 0.9 --fdr 0.1", "say nothing"),
        ("--rho0 0.1 --snr 20 --nmse 0.1 --a 2", "a must lie above 2"),
        ("--rho0 0.1 --snr 20 --nmse 0.1 --a 3 --penalty lasso", "no parameter a"),
        ("--rho0 0.1 --snr 20 --nmse 0.1 --samples 5", "samples needs n"),
    ],
)
def test_refusals(cli, words, cause):
    run = cli(f"plan {words}")
    assert run.status == 2 and cause in run.err


def test_the_largest_rho0_does_not_jump_over_a_range_that_fails():
    given = {"alpha": 0.7, "snr": 20, "prior": "sign"}
    answer = rs.plan(**given, nmse=0.02, penalty="lasso")
    for rho0, met in [
        (0.99 * answer.message_passing, True),
        (1.01 * answer.message_passing, False),
    ]:
        assert (2 * rs.bayes_floor(rs.Model(rho0=rho0, **given)).message_passing_mse < 0.02) == met


def test_a_standardised_matrix_says_that_its_errors_have_other_units():
    matrix = np.random.default_rng(0).normal(size=(30, 40)) * np.geomspace(1, 10, 40)
    given = {"matrix": matrix, "standardize": True, "rho0": 0.1, "penalty": "lasso"}
    with pytest.raises(rs.InputError, match="not be in your units"):
        rs.plan(**given, input_mse=0.01)
    norms = matrix.std(axis=0)
    factor = np.mean(norms**2) * np.mean(norms**-2)
    assert f"about {factor:.3g} times as large" in " ".join(
        repr(rs.plan(**given, nmse=0.1)).split()
    )
