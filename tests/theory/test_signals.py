"""Heavy-tailed priors, a user's own signal, and a matrix in the user's own units."""

import json
import os
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import replica_scad as rs
from replica_scad import priors
from replica_scad.priors import prior_of
from replica_scad.signals import Signal
from replica_scad.theory import every_value

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "priors.json").read_text())
HEAVY = np.random.default_rng(0).standard_t(2.5, 3000) * (np.arange(3000) % 3 > 0)


@pytest.fixture(scope="module")
def heavy():
    return rs.Model.from_signal(HEAVY, alpha=0.6, noise=0.2, penalty="lasso")


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case.get("prior", "signal"))
def test_reference_points(case):
    shared = {name: case[name] for name in ("alpha", "noise", "penalty")}
    if "signal" in case:
        if not (folder := os.environ.get("REPLICA_SCAD_DATA")):
            pytest.skip("the public tables are absent")
        model, rel = (
            rs.Model.from_signal(rs.read_table(Path(folder, case["signal"])), **shared),
            1e-3,
        )
    else:
        model, rel = rs.Model(rho0=case["rho0"], prior=case["prior"], **shared), 2e-4
        floor = rs.bayes_floor(model).message_passing_mse
        assert floor == pytest.approx(case["message_passing_mse"], rel=rel)
    found = rs.solve(model, lam=[point["lam"] for point in case["points"]], a=case["a"])
    for name in case["points"][0]:
        expected = [point[name] for point in case["points"]]
        assert getattr(found, name) == pytest.approx(expected, rel=rel), name


@pytest.mark.parametrize("nu", [None, 2.001, 2.3, 4, 9.9, 10, 50, 1e6])
def test_the_mixture_and_the_draws_follow_the_law(nu):
    law = stats.t(nu, scale=np.sqrt(1 - 2 / nu)) if nu else stats.laplace(scale=0.5**0.5)
    prior = prior_of(f"student:{nu}" if nu else "laplace")
    x = law.isf(np.geomspace(2e-3, 0.499, 40))
    tail = stats.norm.sf(x[:, None] / np.sqrt(prior.variances)) @ prior.weights
    assert tail == pytest.approx(law.sf(x), rel=2e-4) and len(prior.weights) <= 26
    assert stats.kstest(prior.sample(np.random.default_rng(0), 20_000), law.cdf).pvalue > 0.01


def test_a_mixture_in_words():
    model = rs.Model(0.5, 0.2, 0.1, prior="mixture:0.8/0/1,0.2/3/0")
    assert model.prior == rs.Mixture(weights=[0.8, 0.2], means=[0, 3], variances=[1, 0])
    assert model.signal_var == pytest.approx(2.6)


def lasso_by_summing(x, alpha, noise, lam):
    """LASSO's input MSE and density, by state evolution over every value of the signal."""
    v, cut = noise + np.mean(x**2) / alpha, 2 * lam
    for _ in range(80):
        z = (cut + np.array([-x, x])) / v**0.5
        beyond, density = stats.norm.sf(z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        error = (v + cut**2 - x**2) * beyond + (v * z - 2 * cut * v**0.5) * density
        error, active = np.mean(x**2 + error.sum(axis=0)), 2 * beyond.mean()
        v, cut = noise + error / alpha, lam + cut * active / alpha
    return error / 2, active


@pytest.mark.parametrize("lam", [0.7, 4])
def test_a_signal_against_the_sum_over_its_values(heavy, lam):
    found = rs.solve(heavy, lam=lam)
    expected = lasso_by_summing(HEAVY, 0.6, 0.2, lam)
    assert [found.input_mse, found.density] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("unit", [1e6, pytest.param(1e-6, marks=pytest.mark.slow)])
def test_the_units_of_a_signal_change_nothing_else(heavy, unit):
    other = rs.Model.from_signal(unit * HEAVY, alpha=0.6, noise=0.2 * unit**2, penalty="lasso")
    found = rs.solve(other, lam=unit).input_mse / unit**2
    assert found == pytest.approx(rs.solve(heavy, lam=1).input_mse, rel=1e-10)


@pytest.mark.parametrize("law", [stats.norm, pytest.param(stats.laplace, marks=pytest.mark.slow)])
def test_a_long_sample_with_zeros_gives_the_answer_of_its_law(law):
    x = np.append(law.ppf((np.arange(200_000) + 0.5) / 200_000), np.zeros(800_000))
    model = rs.Model.from_signal(x, alpha=0.5, snr=13)
    named = rs.Model(
        0.5, 0.2, snr=13, signal_var=law.var(), prior=law.name.replace("norm", "gauss")
    )
    assert (model.rho0, model.signal) == (0.2, None) and model.prior.signal.nbytes < 1e6
    assert model.power == pytest.approx(np.mean(x[x != 0] ** 2), rel=1e-5)
    for find in (rs.bayes_floor, lambda each: rs.solve(each, lam=0.3, a=10)):
        assert find(model).input_mse == pytest.approx(find(named).input_mse, rel=5e-4)


@pytest.mark.parametrize(("values", "prior"), [([2, -2, 2], "sign"), ([-2, -2, -2], "constant")])
def test_signs_are_random_unless_all_are_alike(values, prior):
    model = rs.Model.from_signal([*values, *[0] * 12], alpha=0.3, noise=0.5)
    expected = rs.bayes_floor(rs.Model(0.3, 0.2, 0.5, signal_var=4, prior=prior))
    assert rs.bayes_floor(model).input_mse == pytest.approx(expected.input_mse, rel=1e-9)


@pytest.mark.slow
def test_the_floor_of_a_positive_signal_knows_that_it_is_positive():
    x = stats.expon.ppf((np.arange(400) + 0.5) / 400)
    model = rs.Model.from_signal(np.append(x, 0 * x), alpha=0.7, noise=0.05)
    exact = model.varied(prior=rs.Mixture(weights=[1 / 400] * 400, means=x, variances=0 * x))
    assert rs.bayes_floor(model).input_mse == pytest.approx(
        rs.bayes_floor(exact).input_mse, rel=2e-3
    )


def test_the_floor_of_many_point_masses_takes_little_memory():
    prior = rs.Mixture(weights=[0.01] * 100, means=np.linspace(1, 100, 100), variances=[0] * 100)
    tracemalloc.start()
    floor = rs.bayes_floor(rs.Model(2, 1, 1e-3, prior=prior)).input_mse
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0 < floor < 1e-50 and peak < 30e6  # the masses lie 30 standard deviations apart


def test_a_signal_is_drawn_from_and_kept_in_the_file(heavy, cli):
    drawn = heavy.unit_prior.sample(np.random.default_rng(0), 50) * heavy.power**0.5
    assert np.abs(drawn[:, None] - HEAVY[HEAVY != 0]).min(axis=1).max() < 1e-12
    np.save("x.npy", HEAVY.reshape(10, 20, 15))
    run = cli("scan --signal x.npy --alpha 0.6 --noise 0.2 --penalty lasso")
    assert "3,000 values, 33.33% of them exactly 0" in " ".join(run.out.split())
    os.remove("x.npy")
    [kept] = rs.load("scan.h5").settings.models()
    assert kept == heavy and np.array_equal(kept.signal, HEAVY)


@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        ([], "empty"),
        ([0, 0], "all zeros"),
        (np.array([1j, 2]), "complex"),
        ([1, np.nan], "finite"),
        (np.ma.masked_less([1, 2], 2), "masked"),
        (np.broadcast_to(1.0, 25_000_001), "the limit is 25,000,000"),
        ([1e200, 1], "other units"),
        (
            np.column_stack([np.arange(20), HEAVY[:20]]),
            "column 1 of the signal rises in even steps",
        ),
    ],
)
def test_signals_that_are_refused(signal, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.Model.from_signal(signal, alpha=0.5, noise=0.1)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--alpha 1 --rho0 0.2 --noise 1 --prior student:2", "NU must be above 2"),
        ("--alpha 1 --rho0 0.2 --noise 1 --prior student", "as in student:3"),
        ("--alpha 1 --rho0 0.2 --noise 1 --prior mixture:1/0", "weight/mean/variance"),
        ("--alpha 1 --rho0 0.2 --noise 1 --signal x.npy", "leave out --rho0"),
        ("--alpha 1 --rho0 0.2 --raw-noise 1", "--raw-noise applies only to --matrix"),
        ("--matrix complex.npy --rho0 0.2 --noise 1", "give --real-signal"),
        ("--matrix complex.npy --rho0 0.2 --noise 1 --raw-noise 1", "leave out --raw-noise"),
    ],
)
def test_models_that_are_refused(cli, words, cause):
    np.save("complex.npy", 1j * np.eye(3))
    run = cli(f"solve {words} --lam 1 --a 5")
    assert run.status == 2 and cause in run.err


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("phase", [1, 1j])
def test_a_model_leads_back_to_the_units_of_its_matrix(standardize, phase):
    rng = np.random.default_rng(0)
    A = (rng.normal(size=(6, 9)) + phase * rng.normal(3, size=(6, 9))) * rng.uniform(10, 90, 9)
    options = {"standardize": standardize, "real_signal": True}
    model, x = rs.Model.from_matrix(A, 0.2, raw_noise=4, **options), rng.normal(size=9)
    y = A @ x - standardize * np.mean(A @ x)
    y = np.r_[y.real, y.imag] if phase == 1j else y
    scaled_x = x * (model.column_scale if standardize else 1)
    assert model.matrix @ scaled_x == pytest.approx(model.matrix_factor * y)
    assert model.noise == pytest.approx(model.matrix_factor**2 * 4 * 6 / len(y))
    assert (model.raw_noise, np.mean(model.matrix**2) * len(y)) == pytest.approx((4, 1))
    larger = rs.Model.from_matrix(1000 * A, 0.2, raw_noise=4e6, **options)
    assert larger.noise == pytest.approx(model.noise)


def test_a_rough_mixture_is_told_from_a_good_one():
    # Up to 16 sizes are kept exactly, so the mixture is then the sum over every value.
    model = rs.Model.from_signal([0] * 20 + [1, -2, 2.5, 4], alpha=0.6, snr=15)
    diagram = rs.sweep(model, lam=1, a=5)
    assert "misjudges" not in repr(diagram)
    point = rs.solve(model, lam=[1], a=[5])
    start = replace(point, chi_hat=1.3 * point.chi_hat)
    assert every_value.input_mse(model, start) == pytest.approx(point.input_mse.item(), rel=1e-10)
    rough = replace(model.prior, signal_mixture=np.array([[1.0], [0], [1]]))
    priors._resolved.cache_clear()  # the two signals are equal
    assert "misjudges" in repr(rs.sweep(model.varied(prior=rough), lam=1, a=5))
    priors._resolved.cache_clear()


@pytest.mark.parametrize("rough", [False, True])
def test_a_scan_and_a_plan_warn_of_a_rough_mixture_too(rough, monkeypatch):
    signal = [0] * 20 + [1, -2, 2.5, 4]
    if rough:
        one = np.array([[1.0], [0], [1]])
        monkeypatch.setattr(
            Signal, "of", lambda x, of=Signal.of: replace(of(x), signal_mixture=one)
        )
    priors._resolved.cache_clear()
    scan = " ".join(repr(rs.scan(signal=signal, alpha=[0.6, 0.9], snr=15)).split())
    assert ("Near the optimum at alpha 0.9, rho0 0.1667, snr 15, the Gaussian" in scan) == rough
    plan = rs.plan(signal=signal, snr=15, nmse=0.05, penalty="lasso")
    assert ("misjudges" in repr(plan)) == rough
    priors._resolved.cache_clear()
