"""From a sweep of a matrix and measurements to the signal, its intervals and the verdict."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.fft import dct
from scipy.optimize import brentq

import replica_scad as rs
from replica_scad.reconstruction import fits

FORMATS = Path(__file__).parents[1] / "formats"
RHO0, POWER = 0.1, 4.0


def matrix_of(kind, m, n, rng):
    """A matrix in odd units."""
    if kind == "fourier":
        return np.fft.fft(np.eye(n))[rng.choice(np.arange(1, n // 2), m // 2, replace=False)]
    if kind == "dct":
        return dct(np.eye(n), axis=0)[rng.choice(n, m, replace=False)] / 70
    if kind == "pooling":
        return 250.0 * (rng.random((m, n)).argsort(axis=0) < 6)
    entries = rng.standard_normal((m, n))
    if kind == "uneven":
        return entries * np.exp(0.5 * rng.standard_normal(n))
    return 0.003 * np.sign(entries) if kind == "signs" else 37 * entries


@cache
def swept(kind="gauss", m=100, n=200, snr=20, seed=0, **options):
    """A matrix, and the sweep of it."""
    A = matrix_of(kind, m, n, np.random.default_rng(seed))
    noise = RHO0 * POWER * n * np.mean(np.abs(A) ** 2) * 10 ** (-snr / 10)
    given = {"rho0": RHO0, "signal_var": POWER, "real_signal": kind == "fourier"} | options
    model = rs.Model.from_matrix(A, raw_noise=noise, **given)
    return A, rs.sweep(model, lam=1, a=5 if model.J.has_a else None, jobs=1)


def measured(A, diagram, count, density=1, size=1, noise=1, seed=1):
    """Signals in columns, and their measurements, with these factors on the swept model."""
    rng, model, shape = np.random.default_rng(seed), diagram.model, (A.shape[1], count)
    x = (rng.random(shape) < density * model.rho0) * rng.normal(0, size * POWER**0.5, shape)
    real, imaginary = rng.normal(0, (noise * model.raw_noise) ** 0.5, (2, len(A), count))
    return x, A @ x + ((real + 1j * imaginary) / 2**0.5 if model.real_signal else real)


def covered(found, x):
    return (found.low <= x) & (x <= found.high)


@pytest.mark.parametrize(
    ("m", "options", "a"),
    [(100, {}, 5), (300, {}, 5), (100, {"ridge": 0.05}, 5), (100, {"ridge": 0.3}, np.inf)],
)
def test_the_error_bars_against_dense_algebra(m, options, a):
    A, diagram = swept(m=m, **options)
    model, lam = diagram.model, 0.01 if a == np.inf else 0.3
    y = measured(A, diagram, 1)[1][:, 0]
    found = rs.reconstruct(diagram, y, lam=lam, a=a, level=0.9)

    A, y, x = model.matrix, y * model.matrix_factor, found.x
    penalty = {"penalty": "lasso"} if a == np.inf else {"a": a}
    plain = {"intercept": False, "standardize": False, "cv": None, "ridge": model.ridge}
    np.testing.assert_allclose(x, rs.fit_path(A, y, lam=lam, **penalty, **plain).coef[0], atol=1e-8)
    assert (np.count_nonzero(x) > m) == (a == np.inf)

    norm, r, S = np.linalg.norm(A, axis=0), y - A @ x, x != 0
    bends = model.ridge - ((abs(x) > lam) & (abs(x) < a * lam)) / (a - 1)
    chi = np.sum(np.linalg.inv(A[:, S].T @ A[:, S] + np.diag(bends[S])).diagonal() * norm[S] ** 2)
    s, chi = np.linalg.eigvalsh(A.T @ A), chi / 200
    gamma = brentq(lambda g: np.mean(1 / (s + g)) - chi, 1e-9 - s[0], 1e6, xtol=1e-14)
    u, kappa, pull, noise = 1 / (s + gamma), 1 / (1 / chi - gamma), A.T @ r / norm, model.noise
    T = max(0, np.mean(pull**2 - noise * gamma**2 * s * u**2)) / np.mean(s**2 * u**2)
    v = kappa**2 * np.mean(noise * s * u**2 / chi**2 + T * (u / chi - 1) ** 2)
    np.testing.assert_allclose(found.debiased, x + kappa * pull / norm, atol=1e-8)
    np.testing.assert_allclose(found.se, v**0.5 / norm, rtol=1e-8)
    np.testing.assert_allclose(found.high - found.debiased, 1.6448536269514722 * found.se)
    expected = np.mean((noise * s + T) * u**2) * np.mean(norm**-2) / 2
    assert found.estimated_mse == pytest.approx(expected, rel=1e-8)


def test_an_orthogonal_matrix_and_an_empty_fit_give_least_squares():
    A = 5 * dct(np.eye(40), axis=0, norm="ortho")
    model = rs.Model.from_matrix(A, rho0=0.2, raw_noise=0.25, penalty="lasso")
    diagram, y = rs.sweep(model, lam=1), np.random.default_rng(0).normal(size=40)
    for lam, empty in [(0.1, False), (100, True)]:
        found = rs.reconstruct(diagram, y, lam=lam)
        assert found.x.any() != empty
        np.testing.assert_allclose(found.debiased, np.linalg.solve(A, y), atol=1e-9)
        np.testing.assert_allclose(found.se, 0.1)
    assert not rs.reconstruct(diagram, np.zeros(40)).consistent


def test_a_ridge_alone_gives_the_posterior_mean():
    A = swept()[0]
    model = rs.Model.from_matrix(A, rho0=1, signal_var=POWER, raw_noise=4e4, penalty="lasso")
    diagram = rs.sweep(model, lam=1, ridge="best")
    x, y = measured(A, diagram, 4)
    found = rs.reconstruct(diagram, y, lam=0)
    posterior = np.linalg.solve(A.T @ A + 4e4 / POWER * np.eye(200), A.T @ y)
    assert (found.lam, found.a) == (0, None) and found.consistent.all()
    np.testing.assert_allclose(found.x, posterior, atol=2e-3)
    assert covered(found, x).mean() == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize("penalty", ["scad", "lasso"])
def test_without_noise_the_signal_comes_back(penalty):
    A, diagram = swept(snr=np.inf, penalty=penalty)
    x, y = measured(A, diagram, 2)
    found = rs.reconstruct(diagram, y)
    assert found.lam == found.predicted_mse == 0 and found.consistent.all()
    assert not found.summary()["remarks"]
    np.testing.assert_allclose(found.x, x, atol=1e-4)
    assert covered(found, x).mean() > 0.9 and found.se.max() < 1e-4
    noisy = rs.reconstruct(diagram, y[:, 0] + np.random.default_rng(0).normal(0, 30, 100))
    assert not noisy.consistent


def test_a_fit_with_as_many_non_zeros_as_rows_leans_on_the_theory():
    A, diagram = swept(snr=np.inf, penalty="lasso", rho0=0.4)
    x, y = measured(A, diagram, 4)
    found = rs.reconstruct(diagram, y, lam=0)
    assert (np.count_nonzero(found.x, axis=0) == 100).all() and "lean on the" in str(found)
    assert covered(found, x)[x != 0].mean() > 0.85


@pytest.mark.parametrize(
    ("kind", "options"), [("fourier", {}), ("uneven", {}), ("uneven", {"standardize": True})]
)
def test_the_intervals_cover_in_the_users_units(kind, options):
    A, diagram = swept(kind, **options)
    x, y = measured(A, diagram, 50)
    found = rs.reconstruct(diagram, y + 1e3 * bool(options))  # centring takes any offset away
    weak = np.linalg.norm(A, axis=0) <= np.median(np.linalg.norm(A, axis=0))
    for part in (weak, ~weak)[: 1 + (kind == "uneven")]:
        assert covered(found, x)[part].mean() == pytest.approx(0.95, abs=0.02)
    assert 0.5 < np.median(found.estimated_mse / np.mean((found.x - x) ** 2 / 2, axis=0)) < 2
    assert ("norms differ" in str(found)) == (kind == "uneven" and not options)


@pytest.mark.parametrize(
    ("change", "words", "setting", "truth"),
    [
        ({"density": 2.5}, "too narrow", "--rho0", 0.25),
        ({"density": 0.3}, "a sparser signal", "--rho0", 0.03),
        ({"size": 4}, "larger non-zeros", "--signal-var", 64),
        ({"noise": 0.2}, "less noise", "--raw-noise", None),
        ({"noise": 4}, "more noise", "--raw-noise", None),
    ],
)
def test_the_verdict_says_how_the_measurements_differ(change, words, setting, truth):
    A, diagram = swept(m=300, n=400)
    found = rs.reconstruct(diagram, measured(A, diagram, 1, **change)[1])
    text = " ".join(str(found).split())
    assert found.consistent is False and words in text
    advised = float(text.partition(setting)[2].split()[0].rstrip(","))
    assert 0.5 < advised / (truth or change["noise"] * diagram.model.raw_noise) < 2


@pytest.mark.parametrize("standardize", [False, True])
def test_other_units_change_nothing(standardize):
    A, diagram = swept()
    y, found = measured(A, diagram, 2)[1], []
    for factor in (1, 1000):
        noise = diagram.model.raw_noise * factor**2
        model = rs.Model.from_matrix(factor * A, 0.1, raw_noise=noise, standardize=standardize)
        found.append(rs.reconstruct(rs.sweep(model, lam=1, a=5), factor * y).summary())
    for name in ("x", "low", "high", "lam", "a", "estimated_mse", "predicted_mse", "consistent"):
        np.testing.assert_allclose(found[0][name], found[1][name], rtol=1e-5, atol=1e-6)


def test_an_a_alone_is_fitted_at_its_best_lam():
    A, diagram = swept()
    y = measured(A, diagram, 1)[1]
    found = rs.reconstruct(diagram, y, a=np.inf)
    assert found.a is None and found.lam == pytest.approx(diagram.lasso.lam, rel=0.01)
    assert found.predicted_mse == pytest.approx(diagram.lasso.input_mse, rel=1e-4)
    assert "no stable" in str(rs.reconstruct(diagram, y, lam=0.02, a=3))


def test_an_optimum_at_a_cut_and_a_sweep_of_many_models():
    A, diagram = swept()
    at_cut = replace(diagram, optimum=replace(diagram.optimum, at_cut=True))
    assert "barely reaches" in str(rs.reconstruct(at_cut, A[:, 0]))
    with pytest.raises(rs.InputError, match="runs over rho0"):
        rs.reconstruct(rs.sweep(diagram.model, lam=1, a=5, rho0=[0.1, 0.2]), A[:, 0])


def test_unknowns_that_are_not_measured_or_not_told_apart_get_no_interval():
    A = swept()[0].copy()
    A[:, 0], A[:, 1] = 0, A[:, 2]
    diagram = rs.sweep(rs.Model.from_matrix(A, 0.1, raw_noise=1e3, penalty="lasso"), lam=1)
    found = rs.reconstruct(diagram, 5 * A[:, 7])
    assert (found.x[0], found.low[0], found.high[0]) == (0, -np.inf, np.inf)
    assert np.isfinite(found.se[3:]).all() and "does not measure 1 of" in str(found)
    found = rs.reconstruct(diagram, 5 * A[:, 2])
    assert np.isinf(found.se[1:3]).all() and "does not tell 2 of" in str(found)


def test_a_fit_that_did_not_converge_has_no_error_bars(monkeypatch):
    A, diagram = swept()
    monkeypatch.setattr(fits, "fit_each", lambda *_, **__: [(np.zeros(200), False)])
    with pytest.warns(rs.ConvergenceWarning):
        found = rs.reconstruct(diagram, A[:, 0])
    assert not found.consistent and np.isinf(found.se).all() and "no error bars" in str(found)


def test_sweeps_of_earlier_releases():
    A = np.loadtxt(FORMATS / "matrix.csv", delimiter=",", skiprows=1)
    found = rs.reconstruct(FORMATS / "phase-matrix-v2.h5", 100 * A[:, 3])
    assert found.x[3] == pytest.approx(100, rel=0.02) and "With so few" in str(found)
    diagram = swept(standardize=True)[1]
    unsaid = diagram.model.varied(column_scale=None, matrix_factor=1.0)
    with pytest.raises(rs.InputError, match="standardised"):
        rs.reconstruct(replace(diagram, settings=replace(diagram.settings, model=unsaid)), A[:, 0])


@pytest.fixture
def files(cli):
    """sensor.h5, and three measurements in y.npy."""
    A, diagram = swept()
    rs.save(diagram, "sensor.h5")
    np.save("y.npy", y := measured(A, diagram, 3)[1])
    return diagram, y


def test_the_command_writes_what_the_function_gives(cli, files):
    diagram, y = files
    np.savetxt("one.csv", y[:, 2])
    alone = rs.reconstruct(diagram, y[:, 2])
    assert "are consistent" in cli("reconstruct sensor.h5 one.csv -o x.csv").out
    table = pd.read_csv("x.csv", engine="pyarrow")
    assert list(table) == ["unknown", "x", "debiased", "se", "low", "high"]
    np.testing.assert_array_equal(table.low, alone.low)

    summary = json.loads(cli("reconstruct sensor.h5 y.npy -o x.csv --json").out)
    assert (summary["lam"], summary["a"]) == (diagram.optimum.lam, diagram.optimum.a)
    assert summary["predicted_mse"] == diagram.optimum.input_mse
    assert summary["estimated_mse"][2] == pytest.approx(alone.estimated_mse)
    table = pd.read_csv("x.csv")
    np.testing.assert_allclose(table.debiased[table.measurement == 2], alone.debiased, atol=1e-9)

    assert cli("reconstruct sensor.h5 one.csv -o x.svg").status == 0
    assert "95% interval" in Path("x.svg").read_text("utf-8")


def test_the_figure_shows_the_intervals(files):
    from matplotlib.figure import Figure

    found = rs.reconstruct(*files)
    ax = rs.plot(found, sample=1, ax=Figure().add_subplot())
    bars = np.concatenate([each.get_segments() for each in ax.collections])
    np.testing.assert_allclose(bars[bars[:, 0, 0].argsort(), 1, 1], found.high[:, 1])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda y: y[1:], "99 rows, but the sweep's matrix has 100"),
        (lambda y: y.T, "--transpose"),
        (lambda y: np.where(y == y[4, 1], np.nan, y), r"\[4, 1\]"),
        (lambda y: np.ma.masked_greater(y, 0), "masked"),
        (lambda y: y + 1j, "complex"),
        (lambda y: y[:, :0], "shape"),
        (lambda y: y * 1e200, "too large"),
        (lambda y: [[1], [2, 3]], "y"),
    ],
)
def test_bad_measurements(change, cause):
    A, diagram = swept()
    with pytest.raises(rs.InputError, match=cause):
        rs.reconstruct(diagram, change(measured(A, diagram, 3)[1]))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"{FORMATS / 'phase-v1.h5'} y.npy", "no matrix"),
        (f"{FORMATS / 'scan-v1.h5'} y.npy", "not a scan"),
        ("sensor.h5 y.npy --level 95", "0.95"),
        ("sensor.h5 y.npy --lam -1", "lam"),
        ("sensor.h5 y.npy --a 1.5", "no stable"),
        ("sensor.h5 y.npy -o y.npy", "to read"),
        ("sensor.h5 y.npy -o sensor.h5", "HDF5"),
        ("sensor.h5 y.npy -o x.npy", ".csv"),
    ],
)
def test_bad_commands(cli, files, words, cause):
    run = cli(f"reconstruct {words}")
    assert run.status == 2 and cause in run.err and not run.out


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["gauss", "signs", "fourier", "dct", "pooling"])
def test_error_coverage_and_verdict_at_full_size(kind):
    A, diagram = swept(kind, 400, 800, snr=15, seed=5)
    x, y = measured(A, diagram, 60, seed=6)
    found = rs.reconstruct(diagram, y)
    assert np.mean((found.x - x) ** 2) / 2 == pytest.approx(found.predicted_mse, rel=0.2)
    assert 0.94 <= covered(found, x).mean() <= 0.96 and found.consistent.mean() >= 0.9
    denser = measured(A, diagram, 20, density=2.5, seed=7)[1]
    assert rs.reconstruct(diagram, denser).consistent.mean() <= 0.1
