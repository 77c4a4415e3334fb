"""The closed forms against the paper's own, quadrature and finite differences."""

import mpmath
import numpy as np
import pytest
from scipy.special import erfc

import replica_scad as rs
from replica_scad.penalties import PENALTIES
from replica_scad.theory.solver.rows import Rows
from replica_scad.theory.solver.state import State

MIXTURE = rs.Mixture(weights=[0.5, 0.3, 0.2], means=[0, 2, -0.7], variances=[3, 0.1, 0])


def paper_xi(sigma, lam, a, q):
    t1, t2, t3 = (x / (np.sqrt(2) * sigma) for x in (lam, lam * (1 + q), a * lam * q))
    e1, e2, e3 = (np.exp(-(t**2)) for t in (t1, t2, t3))
    root, shift = np.sqrt(np.pi), t3 / (q * (a - 1))
    xi4 = erfc(t2) - erfc(t3)
    xi1 = -2 * t1 / root * (e1 + (q - 1) * e2) + (1 + 2 * t1**2) * (erfc(t1) - erfc(t2))
    xi2 = 2 / root * (t2 * e2 - t3 * e3 - 2 * shift * (e2 - e3)) + (1 + 2 * shift**2) * xi4
    xi3 = 2 * t3 / root * e3 + erfc(t3)
    scale = sigma**2
    return np.array(
        [erfc(t1), scale * xi1 / q, scale * xi2 / (q - 1 / (a - 1)), scale * xi3 / q, xi4]
    )


@pytest.mark.parametrize(("alpha", "lam", "a"), [(0.5, 0.3, 10), (0.5, 0.8, 3), (1.5, 0.05, 4.5)])
def test_solutions_satisfy_the_six_equations_of_the_paper(alpha, lam, a):
    rho, noise, power = 0.2, 0.1, 5
    p = rs.solve(rs.Model(alpha, rho, noise), lam=lam, a=a)
    q, curved = p.Q_hat, p.Q_hat - 1 / (a - 1)
    zeros = paper_xi(np.sqrt(p.chi_hat), lam, a, q)
    others = paper_xi(np.sqrt(p.chi_hat + p.m_hat**2 * power), lam, a, q)
    density, xi1, xi2, xi3, xi4 = (1 - rho) * zeros + rho * others
    gain = 1 + p.chi / alpha
    distance = p.Q - 2 * p.m + rho * power
    expected = {
        "chi": (density + xi4 / (a - 1) / curved) / q,
        "Q": xi1 / q + xi2 / curved + xi3 / q,
        "m": rho * power * (others[0] + others[4] / (a - 1) / curved),
        "chi_hat": (distance + alpha * noise) / (alpha * gain**2),
        "Q_hat": 1 / gain,
        "m_hat": 1 / gain,
        "at": (density / q**2 + (curved**-2 - q**-2) * xi4) / (alpha * gain**2),
        "input_mse": distance / 2,
        "tp": others[0],
        "fp": zeros[0],
    }
    assert {name: getattr(p, name) for name in expected} == pytest.approx(expected, rel=1e-11)


def estimator(penalty, lam, a, kappa):
    """η and its knots for w ≥ 0, written out without the table of pieces."""
    t = kappa * lam
    if penalty == "lasso":
        return (lambda w: max(w - t, 0)), [t]
    if penalty == "mcp":
        return (lambda w: min(max(a * (w - t) / (a - kappa), 0), w)), [t, a * lam]

    def scad(w):
        return min(max(0, w - t, ((a - 1) * w - a * t) / (a - 1 - kappa)), w)

    return scad, [t, t + lam, a * lam]


@pytest.mark.parametrize(
    ("penalty", "prior", "lam", "a", "kappa", "v"),
    [
        ("scad", MIXTURE, 0.2, 5, 1.8, 0.09),
        ("mcp", MIXTURE, 0.3, 3, 1.4, 0.05),
        ("lasso", "sign", 0.3, np.inf, 2.0, 0.2),
        ("scad", "gauss", 0.4, 3, 2 - 1e-9, 0.1),  # the middle piece is narrow and steep
        ("scad", "gauss", 2e-6, 4, 1.5, 1e-12),  # Q − 2m + ρσ² would lose every digit
        ("mcp", "constant", 0.25, 4, 1.3, 1e-3),
    ],
)
def test_averages_against_quadrature(penalty, prior, lam, a, kappa, v):
    model = rs.Model(0.7, 0.3, 0.1, prior=prior, penalty=penalty, signal_var=1)
    found = State(Rows.of([model], a), np.log([[lam], [kappa], [v]])).averages
    unit = model.unit_prior
    parts = [
        (0.7, 0, 0),
        *zip(0.3 * np.array(unit.weights), unit.means, unit.variances, strict=True),
    ]
    with mpmath.workdps(30):
        eta, knots = estimator(penalty, *map(mpmath.mpf, (lam, a, kappa)))
        totals = np.zeros(4)
        for weight, mean, variance in parts:
            spread = mpmath.mpf(variance) + v
            sd, power = mpmath.sqrt(spread), mpmath.mpf(mean) ** 2 + variance
            edges = sorted(
                [*knots, *(-k for k in knots), *(mean + z * sd for z in range(-12, 13, 4))]
            )

            def average(f, mean=mean, sd=sd, edges=edges):
                def term(w):
                    return f(mpmath.sign(w) * eta(abs(w)), w - mean) * mpmath.npdf(w, mean, sd)

                return mpmath.quad(term, edges, method="gauss-legendre")

            square, first, cross = (
                average(lambda x, d: x * x),
                average(lambda x, d: x),
                average(lambda x, d: x * d),
            )
            overlap = mean * first + variance / spread * cross
            values = [square - 2 * overlap + power, cross / spread, square, overlap]
            totals += weight * np.array(values, float)
    seen = found.observables()
    assert np.ravel([found.error, found.response, seen["Q"], seen["m"]]) == pytest.approx(
        totals, 1e-11, 0
    )


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("prior", ["gauss", "sign", MIXTURE])
def test_jacobian_against_differences(penalty, prior):
    rng = np.random.default_rng(0)
    rows = Rows.of(
        [rs.Model(0.6, 0.25, 0.05, prior=prior, penalty=penalty)], rng.uniform(3.2, 9, 50)
    )
    u = rng.uniform([-4, 0, -5], [0.5, 0.78, 0], (50, 3)).T
    for k, step in enumerate(1e-6 * np.eye(3)[:, :, None]):
        slope = (State(rows, u + step).residual - State(rows, u - step).residual) / 2e-6
        assert State(rows, u).jacobian[:, k] == pytest.approx(slope, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(("penalty", "a"), [("scad", 6), ("mcp", 5), ("lasso", None)])
def test_free_energy_has_the_output_error_as_its_derivative_by_the_noise(penalty, a):
    def at(noise):
        return rs.solve(rs.Model(0.5, 0.2, noise, penalty=penalty, prior=MIXTURE), lam=0.9, a=a)

    slope = (at(0.1 + 1e-5).free_energy - at(0.1 - 1e-5).free_energy) / 2e-5
    assert slope == pytest.approx(0.5 * at(0.1).Q_hat / 2, rel=1e-7)


@pytest.mark.parametrize("penalty", ["scad", "mcp"])
def test_large_a_is_lasso(penalty):
    lam = [0.05, 0.3, 2]
    lasso = rs.solve(rs.Model(0.5, 0.2, 0.1, penalty="lasso"), lam=lam)
    far = rs.solve(rs.Model(0.5, 0.2, 0.1, penalty=penalty), lam=lam, a=1e11)
    for name in ("input_mse", "free_energy", "at", "fp"):
        assert getattr(far, name) == pytest.approx(getattr(lasso, name), rel=1e-8)


def test_small_lam_is_least_squares_above_alpha_one():
    p = rs.solve(rs.Model(2, 0.2, 0.1), lam=1e-12, a=10)
    assert [p.input_mse, p.output_mse, p.density] == pytest.approx([0.1, 0.025, 1], rel=1e-9)


def test_penalty_tables_match_their_definitions():
    x, lam, a = np.linspace(0, 4, 81), 0.7, 3.5
    middle = -(x**2 - 2 * a * lam * x + lam**2) / (2 * (a - 1))
    scad = np.where(x <= lam, lam * x, np.where(x <= a * lam, middle, (a + 1) * lam**2 / 2))
    mcp = np.where(x <= a * lam, lam * x - x**2 / (2 * a), a * lam**2 / 2)
    for name, expected in [("scad", scad), ("mcp", mcp), ("lasso", lam * x)]:
        assert PENALTIES[name].pieces(a).value(-x, lam) == pytest.approx(expected, abs=1e-14)
