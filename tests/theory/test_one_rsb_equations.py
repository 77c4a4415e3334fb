"""The 1RSB equations against plain quadrature of their definitions."""

import numpy as np
import one_rsb_by_quadrature as plain
import pytest

from replica_scad import Mixture, Model, solve
from replica_scad.penalties import penalty_of
from replica_scad.theory.equations import one_rsb
from replica_scad.theory.equations.threshold import KNOT, penalty_rows, threshold
from replica_scad.theory.one_rsb.row import RowEquations

LAM, V1 = 0.6, 0.07
FIELDS = np.array([0.0, 0.4, 0.9, 1.3, 1.7, 2.1, 2.6, 3.3, 5.0])


STAIRS = "0:1,0.2:0.6,0.9:0.6,1:0.3,2:0.25,2.2:0.1"  # its η can jump three times


@np.errstate(invalid="ignore")  # the last piece has no knot above it
def table_of(name, a, kappa, ridge=0):
    rows = penalty_rows(penalty_of(name, ridge).pieces(a))
    table = np.zeros((2 * len(rows) + 1, 8))
    return table[threshold(rows, LAM, kappa, table)]


def random_knots(rng):
    count = rng.integers(2, 7)
    t, g = np.sort(rng.random(count)), np.sort(rng.random(count))[::-1]
    return "0:1," + ",".join(f"{2 * x:.6f}:{y:.6f}" for x, y in zip(t, g, strict=True))


def assert_inner_averages(name, a, kappa, y, ridge=0):
    table = table_of(name, a, kappa, ridge)
    found = [one_rsb.given_field(table, kappa, V1, y, u, 0.0, np.empty_like(table)) for u in FIELDS]
    response, bias, variance, excess, penalty, _, active = np.transpose(found)
    true = plain.given_field(plain.Cost(name, LAM, a, ridge), kappa, V1, y, FIELDS, panel=0.2)
    delta = y * V1 / kappa
    gaussian = np.log(2 * np.pi * np.e * V1 / (1 + delta)) / 2
    for label, ours, theirs in [
        ("response", response, true.response),
        ("mean", FIELDS + bias, true.mean),
        ("variance", variance, true.variance),
        ("entropy", excess + response * delta / (2 + 2 * delta), true.entropy - gaussian),
        ("penalty", penalty, true.penalty),
        ("active", active, true.active),
    ]:
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-11, err_msg=label)


@pytest.mark.parametrize("name", ["scad", "mcp"])
@pytest.mark.parametrize("share", [0.6, 0.99, 0.99999, 1.00001, 1.01, 1.5, 3])
@pytest.mark.parametrize("y", [0.5, 8, 100])
def test_inner_averages_on_both_sides_of_the_bound(name, share, y):
    bound = {"scad": 2, "mcp": 3}[name]  # on κ at a = 3: eq. 34
    assert_inner_averages(name, 3.0, share * bound, y)


@pytest.mark.parametrize(("name", "slope"), [("scad", 2 / (2 - 1.5)), ("mcp", 3 / (3 - 1.5))])
@pytest.mark.parametrize("precision", [0.3, 1e-2, 1e-5, 1e-10, 0, -1e-10, -1e-5, -1e-2, -3])
def test_inner_averages_where_the_precision_passes_through_zero(name, slope, precision):
    """On the curved piece, v₁ times the precision is 1 + y v₁ (1 − η′)/κ."""
    assert_inner_averages(name, 3.0, 1.5, (1 - precision) * 1.5 / (V1 * (slope - 1)))


def test_inner_averages_at_random_states():
    rng = np.random.default_rng(0)
    for name in ["scad", "mcp"] * 8:
        a, kappa, y = np.exp(rng.uniform([0.05, 0, -2], [2.5, 2, 5]))
        assert_inner_averages(name, a, kappa, y)


def test_inner_averages_for_random_knots_and_ridges():
    rng = np.random.default_rng(0)
    for name in ["scad", "mcp", *[STAIRS] * 6, *(random_knots(rng) for _ in range(16))]:
        a, kappa, y = np.exp(rng.uniform([0.05, 0, -2], [2.5, 2, 5]))
        assert_inner_averages(name, a, kappa, y, ridge=rng.choice([0, 0.02, 0.2]))


def test_a_ridge_moves_the_jump():
    """At λ = 1 the minima tie where w² − (w − κ)² = (a + 1) κ (1 + κG)."""
    assert table_of("scad", 3, 3, ridge=0.1)[-2, KNOT] == pytest.approx(4.1 * LAM)


LOPSIDED = Mixture(weights=[0.7, 0.3], means=[1, -2], variances=[0, 0.5])


@pytest.mark.parametrize(
    ("model", "a", "lam"),
    [
        (Model(0.5, 0.2, 0.1), 3, 0.5),
        (Model(0.5, 0.2, 0.1), 1.5, 0.5),
        (Model(1.5, 0.2, 1), 2.5, 0.4),
        (Model(0.3, 0.2, 0), 5, 0.3),
        (Model(0.4, 0.2, 0.3, prior="sign", penalty="mcp"), 2, 0.7),
        (Model(0.4, 0.2, 0.3, prior="constant", penalty="mcp"), 1.1, 1),
        (Model(0.4, 0.2, 0.3, prior=LOPSIDED, signal_var=3), 4, 0.4),
        (Model(0.5, 0.2, 0.1, ridge=0.05), 2.2, 0.4),
        (Model(0.5, 0.2, 0.3, penalty=STAIRS), 2.5, 0.7),
    ],
)
def test_the_free_energy_is_stationary_and_greatest_in_y(model, a, lam):
    ground = solve(model, a=a, lam=lam, rsb=True).one_rsb
    v1 = ground.spread / model.alpha
    v0 = model.noise + 2 * ground.input_mse / model.alpha - v1
    state = np.array([1 + ground.chi / model.alpha, v0, v1, ground.parisi])

    def f(shift):
        return plain.free_energy(model, lam, a, *(state * np.exp(shift)))

    middle, h = f(0), 1e-4
    assert middle == pytest.approx(ground.free_energy, rel=1e-8)
    up, down = (np.array([f(step) for step in sign * h * np.eye(4)]) for sign in (1, -1))
    slope, curvature = (up - down) / (2 * h), (up + down - 2 * middle) / h**2
    assert np.abs(slope / curvature).max() < 1e-5  # the distance to the stationary point
    assert curvature[3] < 0


@pytest.mark.parametrize(
    ("penalty", "ridge"), [("scad", 0), ("mcp", 0), ("scad", 0.1), (STAIRS, 0)]
)
@pytest.mark.parametrize("prior", ["gauss", "sign", "laplace"])
def test_the_outer_rule_has_converged(penalty, ridge, prior):
    model = Model(0.5, 0.2, 0.1, prior=prior, penalty=penalty, ridge=ridge)
    rng = np.random.default_rng(1)
    for _ in range(50):
        a, lam, kappa, v0, share, delta = np.exp(
            rng.uniform([0.1, -5, 0, -7, -8, -4], [4, 0, 2, 0, 1, 5])
        )
        state = (lam, kappa, v0, share * v0, delta * kappa / (share * v0))
        coarse, fine = (RowEquations(model, a, order).averages(*state) for order in (12, 36))
        np.testing.assert_allclose(coarse, fine, rtol=1e-7, atol=1e-13)
