"""The Bayes floor, and scans of the optimum."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import quad

import replica_scad as rs
from replica_scad.common.dispatch import view
from replica_scad.plotting.layout.panel import Panel


@pytest.mark.parametrize(
    ("alpha", "noise", "expected"),
    [
        (0.5, 0.01, 0.00342131928),
        (0.5, 0.1, 0.0614312671),
        (0.5, 1, 0.270818933),
        (1.5, 0.1, 0.0218826034),
    ],
)
def test_bayes_reference_values(alpha, noise, expected):
    floor = rs.bayes_floor(rs.Model(alpha, 0.2, noise))
    assert [floor.input_mse, floor.message_passing_mse] == pytest.approx([expected] * 2, rel=1e-8)


def test_bayes_for_a_dense_gaussian_signal_is_ridge_regression():
    alpha, noise = 0.7, 0.05
    v = np.roots([1, 1 - noise - 1 / alpha, -noise]).max()
    assert rs.bayes_floor(rs.Model(alpha, 1, noise)).input_mse == pytest.approx(
        v / (1 + v) / 2, 1e-11
    )


def binary_mmse(v):
    def term(z):
        return (1 - np.tanh(1 / v + z / np.sqrt(v))) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    return quad(term, -12, 12, points=[-min(11, v**-0.5)], epsabs=1e-16, epsrel=1e-11)[0]


@pytest.mark.parametrize(("alpha", "low_one_wins"), [(0.24, False), (0.4, True)])
def test_bayes_takes_the_fixed_point_that_the_equal_area_rule_picks(alpha, low_one_wins):
    noise, ends = 0.05, []
    for v in (noise, 10):
        for _ in range(150):
            v = noise + binary_mmse(v) / alpha
        ends.append(v)
    assert ends[1] > 5 * ends[0]
    rise = quad(lambda v: (alpha * (v - noise) - binary_mmse(v)) / v**2, *ends)[0]
    assert (rise > 0) == low_one_wins
    floor = rs.bayes_floor(rs.Model(alpha, 1, noise, prior="sign"))
    assert floor.message_passing_mse == pytest.approx(binary_mmse(ends[1]) / 2, rel=1e-7)
    assert floor.input_mse == pytest.approx(binary_mmse(ends[not low_one_wins]) / 2, rel=1e-7)


@pytest.mark.parametrize(
    "given",
    [
        {"snr": [13], "penalty": "mcp", "ridge": 0.02},
        {"noise": [0.1, 1], "penalty": "lasso"},
        pytest.param({"noise": [0.1, 1], "penalty": "scad"}, marks=pytest.mark.slow),
        pytest.param({"snr": [0, 13], "prior": "laplace"}, marks=pytest.mark.slow),
    ],
)
def test_scan_agrees_with_sweep(given):
    scan = rs.scan(alpha=[0.5, 1.5], rho0=0.2, **given)
    for point, model in zip(scan.summary()["points"], scan.settings.models(), strict=True):
        assert point["noise"] == pytest.approx(model.noise, rel=1e-14)
        summary = rs.sweep(model, lam=1, a=5 if model.J.has_a else None).summary()
        for part in ("optimum", "lasso", "bayes"):
            assert point[part] == summary[part]


def assert_gains_one_percent(boundary):
    for point in boundary.records():
        at = rs.scan(**{name: point[name] for name in ("alpha", "rho0", "noise")})
        assert (at.input_mse / at.lasso_input_mse).item() == pytest.approx(0.99, abs=2e-5)


def test_the_boundary_is_found_named_exported_and_drawn(cli):
    run = cli("scan --alpha 0.5 --rho0 0.2 --snr 5,8")
    scan = rs.load("scan.h5")
    assert scan.boundary.noise == pytest.approx([0.49], abs=1e-3)
    assert_gains_one_percent(scan.boundary)
    assert "at least 1% above snr 6.10" in run.out
    assert rs.export(scan, what="boundary")["along"].tolist() == ["snr"]
    assert rs.export(scan)["noise"] == pytest.approx(2 / 10 ** np.array([0.5, 0.8]))
    said = Panel.of(view("plotting", scan, "gain"), Figure().subplots())
    assert said.legend["gain over LASSO of 1%"].get_xdata()[0] == scan.boundary.snr[0]


@pytest.mark.slow
def test_the_boundary_of_a_map_is_one_line_in_order():
    line = rs.scan(alpha=[0.25, 0.4, 0.5, 1], rho0=0.2, noise=[0.1, 0.3, 2]).boundary
    assert not line.branch.any() and (np.diff([line.alpha, line.noise]) > 0).all()
    assert line.alpha[line.noise == 0.1] == pytest.approx([0.338], abs=1e-3)
    assert line.noise[line.alpha == 0.5] == pytest.approx([0.49], abs=1e-3)
    assert_gains_one_percent(line)


@pytest.mark.slow
def test_a_scan_tunes_the_ridge():
    scan = rs.scan(alpha=0.5, rho0=0.2, noise=[0.1, 1], ridge="best")
    assert scan.input_mse.ravel() == pytest.approx([0.0647, 0.2778], abs=1e-4)
    assert scan.ridge.ravel() == pytest.approx([0.0274, 0.282], rel=0.01)
    assert scan.lasso_input_mse.ravel() == pytest.approx([0.0940, 0.2836], abs=1e-4)


@pytest.mark.parametrize(("prior", "penalty"), [("gauss", "scad"), ("sign", "mcp")])
@pytest.mark.slow
def test_no_optimum_lies_below_the_floor(prior, penalty):
    rng = np.random.default_rng(1)
    alpha, rho0, noise = np.exp(rng.uniform(np.log([0.1, 0.02, 1e-3]), np.log([4, 1, 3]), (3, 3))).T
    scan = rs.scan(alpha=alpha, rho0=rho0, noise=noise, prior=prior, penalty=penalty)
    assert scan.converged.all() and np.all((scan.at >= 0) & (scan.at < 1))
    assert np.all(scan.gap >= 1) and np.all(scan.gain >= 1)
    assert np.all(scan.unconstrained_input_mse <= scan.input_mse * (1 + 1e-8))


@pytest.mark.slow
def test_the_least_error_can_lie_in_the_unstable_phase():
    model = rs.Model(0.52, 0.29, 0.01)
    scan = rs.scan(alpha=model.alpha, rho0=model.rho0, noise=model.noise)
    assert scan.lower_in_rsb.item() and scan.at_distance.item() < 1e-6
    diagram = rs.sweep(model)
    lowest = np.where(diagram.annealed, diagram.input_mse, np.inf).argmin()
    assert diagram.phase.flat[lowest] == "rsb"
    assert diagram.input_mse.flat[lowest] < 0.7 * scan.input_mse.item()


def test_no_boundary_is_placed_between_exact_recovery_and_a_little_noise():
    scan = rs.scan(alpha=0.8, rho0=0.2, noise=[0, 0.1])
    assert scan.gain[0, 0, 0] == 1 < scan.gain[0, 0, 1] and not scan.boundary.records()
    assert "below" not in repr(scan)
