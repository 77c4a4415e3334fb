"""A ridge, and penalties by knots, against quadrature and other people's programs."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from diagram_checks import check_diagram, roots_by_brute_force, seeds

import replica_scad as rs
from replica_scad.penalties import penalty_of
from replica_scad.theory.points import QUANTITIES

FOLDER = Path(__file__).parents[1] / "reference"
REFERENCE, PUBLISHED = (
    json.loads((FOLDER / f"{name}.json").read_text()) for name in ("penalties", "published")
)
MODEL_KEYS = ("alpha", "rho0", "noise", "signal_var", "prior", "penalty", "ridge", "design")


def model_of(case, **changes):
    return rs.Model(**{key: case[key] for key in MODEL_KEYS if key in case} | changes)


def log_sum(count):
    t = np.expm1(np.linspace(0, np.log(21), count))
    return rs.Penalty.from_knots(t, 1 / (1 + t))


@pytest.mark.parametrize("row", REFERENCE["rows"], ids=lambda row: f"{row['penalty']}-{row['a']}")
def test_reference_points(row):
    # The exact log-sum penalty has no knots: 65 of them come within 0.2%.
    exact = row["penalty"] != "log"
    model = model_of(row) if exact else model_of(row, penalty=log_sum(65))
    found = rs.solve(model, lam=[point["lam"] for point in row["points"]], a=row["a"])
    assert (found.phase == "rs").all() and found.annealed.all()
    for name in row["points"][0]:
        expected = [point[name] for point in row["points"]]
        assert getattr(found, name) == pytest.approx(expected, rel=1e-7 if exact else 2e-3), name


@pytest.mark.parametrize(
    "case",
    [REFERENCE["best_ridge"][0]]
    + [pytest.param(case, marks=pytest.mark.slow) for case in REFERENCE["best_ridge"][1:]],
)
def test_the_best_ridge(case):
    model = model_of(case, ridge=0)
    diagram, plain = (rs.sweep(model, lam=1, a=5, ridge=ridge) for ridge in ("best", 0))
    assert diagram.optimum.input_mse == pytest.approx(case["input_mse"], rel=1e-7)
    for name in ("lam", "a", "ridge"):
        assert getattr(diagram.optimum, name) == pytest.approx(case[name], rel=1e-3)
    assert diagram.model.ridge == diagram.optimum.ridge
    assert diagram.lasso.input_mse == pytest.approx(plain.lasso.input_mse, rel=1e-12)
    assert diagram.without_ridge.input_mse == plain.optimum.input_mse
    assert (
        diagram.optimum.input_mse
        < diagram.elastic_net.input_mse
        <= plain.lasso.input_mse * 1.000001
    )
    for words in ("Best LASSO", "Best elastic net", f"Best {model.J.label}", "Bayes floor"):
        assert words in repr(diagram)


@pytest.mark.parametrize("case", PUBLISHED["solve"])
def test_published_errors(case):
    found = rs.solve(model_of(case), lam=case["lam"])
    assert 2 * found.input_mse == pytest.approx(case["mse"], rel=case["rtol"])


def test_published_floor_and_thresholds():
    [case], [line] = PUBLISHED["bayes_floor"], PUBLISHED["message_passing_threshold"]
    floor = rs.bayes_floor(model_of(case))
    assert 2 * floor.input_mse == pytest.approx(case["mse"], rel=case["rtol"])
    found = rs.recovery(rho0=line["rho0"], penalty="lasso").alpha_message_passing
    assert found == pytest.approx(line["alpha"], abs=line["atol"])


@pytest.mark.parametrize(("penalty", "design"), [("lasso", "gauss"), ("scad", "geometric:10")])
def test_ridge_regression_reaches_the_floor_of_a_dense_gaussian_signal(penalty, design):
    model = rs.Model(0.5, 1, 0.3, signal_var=2, penalty=penalty, design=design, ridge=0.15)
    a = None if penalty == "lasso" else 20
    floor = rs.bayes_floor(model).input_mse
    assert rs.solve(model, lam=0, a=a).input_mse == pytest.approx(floor, rel=1e-10)
    best = rs.sweep(model, lam=1, a=a).optimum
    assert (best.lam, best.a) == (0, None) and best.input_mse == pytest.approx(floor, rel=1e-10)


def test_the_best_ridge_of_a_dense_gaussian_signal_needs_no_lam():
    best = rs.sweep(rs.Model(0.5, 1, 0.1, penalty="lasso"), lam=1, ridge="best").optimum
    assert best.lam == 0 and best.ridge == pytest.approx(0.1, rel=1e-4)


@pytest.mark.parametrize(
    ("seed", "a", "lam"),
    [(0, 2153, 3.5e-6), (87, 68.473, 0.004359), (177, 41.093, 0.01623), (200, 295.2, 1.179e-5)],
)
def test_a_ridge_holds_detached_solutions_beside_the_bound(seed, a, lam):
    model = random_model(seed)
    assert roots_by_brute_force(model, [a] * 10, [lam] * 10).any()
    point = rs.solve(model, lam=lam, a=a)
    assert point.phase == "rsb" and not point.annealed


def test_the_best_lasso_has_no_ridge_and_the_limit_is_the_elastic_net():
    diagram = rs.sweep(rs.Model(0.5, 0.2, 0.1, ridge=1), lam=1, a=3)
    assert diagram.lasso.input_mse == pytest.approx(0.0940145, rel=1e-6)
    net = rs.sweep(rs.Model(0.5, 0.2, 0.1, ridge=1, penalty="lasso"), lam=1)
    assert net.lasso.input_mse == pytest.approx(0.0940145, rel=1e-6)
    assert net.optimum.input_mse >= diagram.optimum.input_mse > 0.2
    assert "Elastic net with ridge 1" in repr(net)


def test_solve_takes_the_limit_of_large_a():
    scad, net = (rs.Model(0.5, 0.2, 0.1, ridge=0.1, penalty=name) for name in ("scad", "lasso"))
    expected = rs.solve(net, lam=0.3).input_mse
    assert rs.solve(scad, lam=0.3, a="5,inf").input_mse[1] == pytest.approx(expected, rel=1e-12)
    with pytest.raises(rs.InputError, match="finite in a sweep"):
        rs.sweep(scad, a="5,inf")


def test_a_convex_cost_is_stable_at_every_lam():
    # Above a = 1 + 1/G. The least a falls to 1 + 1/(1 + G).
    model = rs.Model(0.5, 0.2, 0.1, ridge=0.25)
    diagram = rs.sweep(model, lam="1e-6:10:30", a=[1.8, 1.81, 5.001])
    assert (diagram.phase[0] == "none").all() and diagram.phase[1, -1] == "rs"
    assert (diagram.phase[2] == "rs").all() and diagram.annealed[2].all()
    assert diagram.at_line.a.max() < 5


@pytest.mark.parametrize("design", ["gauss", "orthogonal"])
def test_with_a_ridge_nothing_is_recovered(design):
    model = rs.Model(1.5, 0.2, 0, ridge=1e-3, design=design)
    diagram = rs.sweep(model, lam="0.001:1:5", a=5)
    assert diagram.recovery is None and diagram.optimum.converged
    faint = rs.sweep(model.varied(noise=1e-14), lam=diagram.lam, a=5)
    assert diagram.input_mse == pytest.approx(faint.input_mse, rel=1e-6)
    assert diagram.optimum.input_mse == pytest.approx(faint.optimum.input_mse, rel=1e-2)


@pytest.mark.parametrize("noise", [0.1, pytest.param(0, marks=pytest.mark.slow)])
def test_the_knots_of_mcp_give_its_numbers(noise):
    named, knots = (
        rs.sweep(rs.Model(0.5, 0.2, noise, penalty=penalty), lam="0.05:3:12", a=[1.5, 3, 10])
        for penalty in ("mcp", "0:1,0.5:0.5,1:0,2:0")
    )
    np.testing.assert_array_equal(knots.phase, named.phase)
    for name in QUANTITIES:
        np.testing.assert_allclose(getattr(knots, name), getattr(named, name), rtol=1e-10)
    assert knots.optimum.a == pytest.approx(named.optimum.a, rel=1e-7)
    assert knots.recovery == named.recovery


@pytest.mark.parametrize("scale", [1e-4, 1e4])
def test_rescaling_t_only_rescales_a(scale):
    usual, scaled = (
        rs.sweep(rs.Model(0.5, 0.2, 0.1, penalty=f"0:1,{t}:0"), lam=1) for t in (1, scale)
    )
    assert scaled.optimum.a * scale == pytest.approx(usual.optimum.a, rel=1e-6)
    assert scaled.a * scale == pytest.approx(usual.a, rel=1e-6)


def random_model(seed):
    rng = np.random.default_rng(seed)
    alpha, rho0, noise, ridge = np.exp(
        rng.uniform(np.log([0.05, 0.005, 1e-6, 1e-5]), np.log([5, 1.3, 10, 3]))
    )
    count = rng.integers(1, 6)
    t = np.append(0, np.cumsum(rng.uniform(0.05, 1, count)))
    g = np.append(1, np.sort(rng.uniform(-0.4, 1.2, count).clip(0, 1))[::-1])
    return rs.Model(
        alpha,
        min(rho0, 1),
        noise * (seed % 7 != 6),
        penalty=[rs.Penalty.from_knots(t, g), "scad", rs.Penalty.from_knots(t, g), "mcp"][seed % 4],
        ridge=ridge * (seed % 4 != 2),
        prior=rng.choice(["gauss", "gauss", "sign", "constant"]).item(),
        design=rng.choice(["gauss", "gauss", "orthogonal", "geometric:10"]).item(),
    )


@pytest.mark.parametrize("seed", sorted({*seeds(2), 164}))
def test_random_models(seed):
    check_diagram(rs.sweep(random_model(seed)))


@pytest.mark.parametrize(
    ("penalty", "cause"),
    [
        ("0:1,1:0.2,2:0.5", "1:0.2 and 2:0.5 rise"),
        ("0:1,1:1,1:0", "capped ℓ1"),
        ("0:1,2:0.5,1:0", "out of order"),
        ("0:1,1:-0.1", "below 0"),
        ("0:2,1:0", "must be 0:1"),
        ("0:1,1e-9:0", "rescale t"),
        ("0:1,1:x", "'1:x' must be two numbers"),
        ("0:1,1", "'1' must be two numbers"),
        ("0:1,nan:0", "finite"),
        (",".join(f"{k}:{1 / (1 + k)}" for k in range(101)), "the limit is 100"),
        ("scat", "did you mean 'scad'"),
    ],
    ids=range(11),
)
def test_bad_knots_are_refused(penalty, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.Model(0.5, 0.2, 0.1, penalty=penalty)


def test_a_bad_ridge_is_refused():
    for ridge in (-0.1, np.nan, np.inf, "best"):
        with pytest.raises(rs.InputError, match="ridge must be"):
            rs.Model(0.5, 0.2, 0.1, ridge=ridge)
    with pytest.raises(rs.InputError, match="lam must be positive"):
        rs.solve(rs.Model(0.5, 0.2, 0.1), lam=0, a=3)


def test_a_penalty_travels_whole(tmp_path):
    penalty = log_sum(5)
    assert pickle.loads(pickle.dumps(penalty)) == penalty == penalty_of(penalty.name)
    model = rs.Model(0.5, 0.2, 0.1, penalty=penalty, ridge=0.01)
    rs.sweep(model, lam=1, a=8, output=tmp_path / "knots.h5")
    assert penalty.with_ridge(0.01) == rs.load(tmp_path / "knots.h5").model.J
