"""Designs beyond the reference values: random models, closed forms and real matrices."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import replica_scad as rs

# RANDOM_MODELS=200 runs the whole set.
COUNT = int(os.environ.get("RANDOM_MODELS", 6))
PUBLIC = Path(os.environ.get("REPLICA_SCAD_DATA", "absent")).absolute()


def random_model(seed):
    rng = np.random.default_rng([11, seed])
    alpha, rho0, noise, condition = np.exp(
        rng.uniform(np.log([0.1, 0.01, 1e-6, 1]), np.log([5, 1.2, 10, 1e4]))
    )
    listed = condition ** rng.random(rng.integers(2, 40))
    design = ("orthogonal", f"geometric:{condition:.4g}", listed, [0, *listed])[seed % 4]
    penalty, prior = ("scad", "mcp", "lasso")[seed % 3], rng.choice(["gauss", "sign", "constant"])
    return rs.Model(alpha, min(rho0, 1), noise, design=design, penalty=penalty, prior=str(prior))


def assert_whole(diagram):
    best = diagram.optimum
    assert diagram.counts()["failed"] == 0 and best.converged
    assert diagram.bayes.input_mse * (1 - 1e-9) <= best.input_mse <= diagram.lasso.input_mse
    stable = diagram.annealed & (diagram.phase == "rs")
    assert diagram.input_mse[stable].min() >= best.input_mse * (1 - 1e-5)  # "LASSO is best"


# At 39 a tall matrix lacks full rank.
@pytest.mark.parametrize("seed", sorted({*range(COUNT), 39}))
def test_random_models(seed):
    assert_whole(rs.sweep(random_model(seed)))


def scad_threshold(w, lam, a):
    """Fan and Li's rule, which is η at κ = 1."""
    size = abs(w)
    if size <= 2 * lam:
        return np.sign(w) * max(size - lam, 0)
    return np.sign(w) * min(((a - 1) * size - a * lam) / (a - 2), size)


@pytest.mark.parametrize("alpha", [1, 2.5])
def test_orthogonal_columns_are_the_scalar_denoiser(alpha):
    lam, a, noise = 0.4, 3.7, 0.2
    knots = np.multiply.outer([-1, 1], [lam, 2 * lam, a * lam]).ravel()

    def error(x):
        def integrand(w):
            return (scad_threshold(w, lam, a) - x) ** 2 * np.exp(-((w - x) ** 2) / (2 * noise))

        total = integrate.quad(integrand, -9, 9, points=knots, epsabs=1e-13)[0]
        return total / np.sqrt(2 * np.pi * noise)

    model = rs.Model(alpha, 0.25, noise, prior="constant", design="orthogonal")
    point = rs.solve(model, lam=lam, a=a)
    assert point.input_mse == pytest.approx((0.75 * error(0) + 0.25 * error(2)) / 2, rel=1e-10)
    assert point.fp == pytest.approx(2 * stats.norm.sf(lam / noise**0.5), rel=1e-10)
    assert (point.Q_hat, point.at, point.phase) == (1, 0, "rs")


@pytest.mark.parametrize("shape", [(500, 1000), (900, 600)])
def test_a_large_gaussian_matrix_approaches_the_gaussian_design(shape):
    matrix = np.random.default_rng(0).normal(size=shape)
    models = rs.Model.from_matrix(matrix, 0.2, 0.1), rs.Model(shape[0] / shape[1], 0.2, 0.1)
    given, gaussian = (rs.solve(model, lam=[0.4, 1, 3], a=10) for model in models)
    for name in ("input_mse", "output_mse", "chi", "at", "free_energy", "generalization_error"):
        assert getattr(given, name) == pytest.approx(getattr(gaussian, name), rel=0.01), name
    floors = [rs.bayes_floor(model).input_mse for model in models]
    assert floors[0] == pytest.approx(floors[1], rel=0.01)


def test_bayes_floor_of_a_dense_gaussian_signal_is_ridge_regression():
    singular = np.array([1, 2, 7.0])
    eigenvalues = np.append(singular**2, np.zeros(3))
    eigenvalues /= eigenvalues.mean()
    floor = rs.bayes_floor(rs.Model(0.5, 1, 0.3, design=singular))
    assert floor.input_mse == pytest.approx(np.mean(1 / (1 + eigenvalues / 0.3)) / 2, rel=1e-9)


def test_where_bayes_roots_compete_the_gaussian_spectrum_picks_as_the_gaussian_design_does():
    def jump(model_at):
        def side(alpha):
            floor = rs.bayes_floor(model_at(alpha))
            return 1 if floor.input_mse < 0.1 * floor.message_passing_mse else -1

        return optimize.bisect(side, 0.22, 0.33, xtol=5e-4)

    def from_spectrum(alpha):
        matrix = np.random.default_rng(1).normal(size=(150, round(150 / alpha)))
        return rs.Model(alpha, 0.2, 1e-5, design=np.linalg.svd(matrix, compute_uv=False))

    expected = jump(lambda alpha: rs.Model(alpha, 0.2, 1e-5))
    assert jump(from_spectrum) == pytest.approx(expected, abs=2e-3)


def awkward(name):
    rng = np.random.default_rng(0)
    if name == "zeros and ones":
        return rng.integers(0, 2, (100, 200))
    if name == "repeated rows":
        return np.tile(rng.normal(size=(40, 60)), (2, 1))
    if name == "zero columns":
        return rng.normal(size=(80, 60)) * (np.arange(60) % 5 > 0)
    if not (path := PUBLIC / f"{name}.csv").exists():
        pytest.skip("the public tables are absent")
    return rs.read_table(path).matrix(drop={"gasoline": "octane", "eyedata": "TRIM32"}[name])


@pytest.mark.parametrize(
    "name", ["zeros and ones", "repeated rows", "zero columns", "gasoline", "eyedata"]
)
def test_awkward_matrices(name):
    assert_whole(rs.sweep(rs.Model.from_matrix(awkward(name), 0.2, 0.1), a="2.1:100:10"))


@pytest.mark.parametrize("noise", [0.1, 0])
def test_a_grid_without_any_solution(noise):
    diagram = rs.sweep(rs.Model(0.5, 0.2, noise, design="orthogonal"), a=1.5)
    assert (diagram.phase == "none").all() and not diagram.at_line.lam.size


def test_a_response_can_be_left_out_of_the_matrix(cli):
    Path("table.csv").write_text("x1,y,x2\n3,100,0\n0,200,3\n")
    words = "solve --rho0 0.2 --noise 0.1 --lam 1 --a 10 --json"
    orthogonal = cli(f"{words} --alpha 1 --design orthogonal").out
    assert cli(f"{words} --matrix table.csv --drop y").out == orthogonal
    assert "--drop applies only to --matrix" in cli(f"{words} --alpha 1 --drop y").err


def test_the_unit_of_a_matrix_changes_only_its_factor():
    matrix = awkward("repeated rows")
    one, other = (rs.Model.from_matrix(unit * matrix, 0.2, 0.1) for unit in (1, 1e-160))
    assert np.mean(np.sum(one.matrix**2, axis=0)) == pytest.approx(1)
    assert other.matrix_factor == pytest.approx(1e160 * one.matrix_factor)
    errors = [rs.solve(model, lam=1, a=10).input_mse for model in (one, other)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-10)


@pytest.mark.parametrize("noise", [2.278e-8, 2e-9])
def test_the_optimum_where_a_piece_is_as_narrow_as_the_noise(noise):
    # Orthogonal columns find such a signal perfectly, and leave the noise on its support.
    model = rs.Model(11.48, 0.00164, noise, penalty="mcp", prior="constant", design="orthogonal")
    best = rs.sweep(model, lam=1, a=3).optimum
    assert best.converged and best.input_mse == pytest.approx(0.00164 * noise / 2, rel=1e-9)


def test_a_file_holds_its_matrix_or_a_long_spectrum(tmp_path):
    long = rs.Model(0.5, 0.2, 0.1, design=np.linspace(1, 3, 20_000), penalty="lasso")
    for model in (long, rs.Model.from_matrix(awkward("zeros and ones"), 0.2, 0.1, penalty="lasso")):
        rs.sweep(model, lam=1, output=tmp_path / "phase.h5", force=True)
        loaded = rs.load(tmp_path / "phase.h5").model
        assert loaded == model and np.array_equal(loaded.matrix, model.matrix)


def test_the_command_reads_a_matrix_and_calls_its_theory_a_prediction(cli):
    np.save("sensor.npy", matrix := awkward("zeros and ones"))
    words = "--matrix sensor.npy --standardize --rho0 0.2 --noise 0.1 --lam 1 --a 10"
    expected = rs.solve(rs.Model.from_matrix(matrix, 0.2, 0.1, standardize=True), lam=1, a=10)
    assert json.loads(cli(f"solve {words} --json").out)[0]["input_mse"] == expected.input_mse
    summary = cli(f"sweep {words}").out
    assert "prediction" in summary and "replica-scad simulate phase.h5 --check" in summary


@pytest.mark.parametrize(
    ("matrix", "more", "cause"),
    [
        (np.zeros((3, 4)), "", "all zeros"),
        (np.array([[1, 2], [3, np.nan]]), "", "row 2"),
        (np.eye(3), "--alpha 0.5", "leave out --alpha"),
        (np.eye(3), "--design orthogonal", "leave out --design"),
        (np.ones((3, 4)), "--standardize", "constant"),
        (np.ones((7, 9)), "", "the limit is 50"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_cause(cli, monkeypatch, matrix, more, cause):
    monkeypatch.setattr("replica_scad.designs.MAX_MATRIX_ENTRIES", 50)
    np.save("sensor.npy", matrix)
    run = cli(f"sweep --matrix sensor.npy --rho0 0.2 --noise 0.1 {more}")
    assert run.status == 2 and cause in run.err
