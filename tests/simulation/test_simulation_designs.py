"""Simulations of named designs, and on a given matrix."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import replica_scad as rs
from replica_scad.simulation.ensemble import draw


@pytest.mark.parametrize("alpha", [0.5, 1, 1.5])
def test_a_drawn_matrix_has_the_singular_values_of_its_design(alpha):
    def values(design):
        matrix = draw(rs.Model(alpha, 0.2, 0.1, design=design), 60, 0, 0)[0]
        assert matrix.shape == (60 * alpha, 60) and np.sum(matrix**2) == pytest.approx(60)
        found = np.linalg.svd(matrix, compute_uv=False)
        return found / found[-1]

    count = int(60 * min(alpha, 1))
    assert values("orthogonal") == pytest.approx(np.ones(count))
    assert -np.diff(np.log(values("geometric:10"))) == pytest.approx(np.log(10) / count)
    assert values([1, 1, 3]) == pytest.approx(np.repeat([3, 1, 1], count // 3))


@pytest.mark.parametrize("alpha", [0.5, 1.5])
@pytest.mark.parametrize("design", ["orthogonal", "geometric:10"])
def test_singular_vectors_prefer_no_direction_and_no_sign(design, alpha):
    model = rs.Model(alpha, 0.2, 0.1, design=design)
    matrices = np.array([draw(model, 6, 0, k)[0] for k in range(400)]) * (6 * alpha) ** 0.5
    for moment, expected in [(matrices, 0), (matrices**2, 1)]:
        assert np.all(np.abs(moment.mean(axis=0) - expected) < 4.5 * moment.std(axis=0) / 20)


@pytest.mark.parametrize(
    ("alpha", "design", "a", "lam"),
    [
        (0.5, "orthogonal", 10, [0.4, 0.8]),
        (0.5, "geometric:10", 30, [0.4, 0.8]),
        pytest.param(1.5, "geometric:10", 10, [0.5, 1], marks=pytest.mark.slow),
    ],
)
def test_a_design_agrees_with_its_own_theory_and_not_with_the_gaussian(alpha, design, a, lam):
    model = rs.Model(alpha, 0.2, 0.1, design=design)
    result = rs.simulate(model, a=a, lam=lam, n=240, samples=40, jobs=1)
    verdict = result.summary()["verdict"]
    assert verdict["agrees"] and verdict["points"] == 2 and verdict["largest_z"] < 4
    gaussian = rs.simulate(replace(model, design="gauss"), a=a, lam=lam, n=20, samples=1).theory
    assert np.abs(replace(result, theory=gaussian).comparison("input_mse").z).max() > 4


def test_every_fit_is_made_on_the_given_matrix(tmp_path):
    matrix = np.random.default_rng(0).integers(0, 2, (20, 40)).astype(float)
    matrix[:, 3], matrix[5] = 0, matrix[4]
    model = rs.Model.from_matrix(matrix, 0.2, 0.1)
    first, second = (draw(model, 40, 0, sample) for sample in (0, 1))
    assert np.array_equal(first[0], second[0]) and not np.array_equal(first[2], second[2])
    result = rs.simulate(model, a=8, lam=0.5, samples=2, save_data=tmp_path / "data.csv", jobs=1)
    saved = pd.read_csv(tmp_path / "data.csv").drop(columns="y").to_numpy()
    assert saved == pytest.approx(matrix * model.matrix_factor) and result.converged.all()
    with pytest.raises(rs.InputError, match="40 columns, which sets n"):
        rs.simulate(model, n=100)


def test_the_cv_curve_of_a_design_is_what_leaving_a_row_out_gives():
    model = rs.Model(0.5, 0.2, 0.1, design="geometric:10", penalty="lasso")
    result = rs.simulate(model, lam=[0.3, 0.6], n=120, samples=25, cv="approx", jobs=1)
    ax = rs.plot(result, kind="cv", ax=Figure().add_subplot())
    curve = next(line for line in ax.lines if line.get_label() == "theory")
    drawn = np.interp(result.lam, *curve.get_data())
    errors = result.cv_error[0, :, 0]
    assert np.all(np.abs(errors.mean(axis=0) - drawn) < 4 * errors.std(axis=0) / 25**0.5)
    assert np.all(drawn < 0.8 * result.theory.generalization_error[0])
