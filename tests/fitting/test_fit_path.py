"""The solver: optimality, annealing and awkward input."""

import tracemalloc

import numpy as np
import pytest

from replica_scad import ConvergenceWarning, InputError, fit, fit_path
from replica_scad.penalties import PENALTIES, Penalty

RAW = {"intercept": False, "standardize": False}
SHAPES = [("scad", 3.7), ("scad", 1.5), ("mcp", 2.0), ("lasso", None)]


@pytest.mark.parametrize(("penalty", "a"), SHAPES)
@pytest.mark.parametrize("seed", range(12))
def test_every_point_is_optimal(by_hand, penalty, a, seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal([(30, 12), (25, 90), (20, 700)][seed % 3])
    if seed % 2:
        X = X.cumsum(axis=1)
    X = (X + rng.normal(size=X.shape[1])) * 10 ** rng.uniform(-1.5, 1, X.shape[1])
    y = X[:, :4] @ rng.normal(size=4) + rng.normal(size=len(X)) + 5
    options = {"intercept": seed < 8, "standardize": 3 < seed < 10}
    order = "random" if seed % 4 == 0 else "cyclic"
    path = fit_path(X, y, penalty=penalty, a=a, order=order, **options)
    assert path.converged.all()
    assert by_hand.residual(X, y, path, **options).max() < 1e-9
    assert path.nonzeros[0] == 0 < path.nonzeros[1]


@pytest.mark.parametrize("penalty", ["scad", "mcp"])
@pytest.mark.parametrize("columns", [15, 500])
def test_short_columns_get_their_global_minimum(by_hand, instance, penalty, columns):
    X, y = instance(30, columns)
    X = X * np.geomspace(0.1, 1, columns)
    path = fit_path(X, y, penalty=penalty, a=2.5, lam=[0.4, 0.2], **RAW)
    trial = np.linspace(-100, 100, 4001)[:, None]
    for lam, x, cost in zip(path.lam, path.coef, path.cost, strict=True):
        residual, paid = y - X @ x, by_hand.value(x, lam, penalty, 2.5)
        assert cost == pytest.approx(residual @ residual / 2 + paid.sum())
        change = (X**2).sum(axis=0) * (trial - x) ** 2 / 2 - (residual @ X) * (trial - x)
        assert (change + by_hand.value(trial, lam, penalty, 2.5) - paid).min() > -1e-9


def test_the_exact_steps_stay_on_the_path_of_plain_descent(instance):
    X, y = instance(60, 80)
    X /= np.linalg.norm(X, axis=0)
    path = fit_path(X, y, penalty="mcp", a=3, **RAW)
    x, residual = np.zeros(80), y.copy()
    assert path.nonzeros[path.stable][-1] > 5
    for lam, found in zip(path.lam[path.stable], path.coef, strict=False):
        before = x + 1
        while np.abs(x - before).max() > 1e-10:
            before = x.copy()
            for j, column in enumerate(X.T):
                z = column @ residual + x[j]
                new = z if abs(z) > 3 * lam else 1.5 * np.sign(z) * max(abs(z) - lam, 0)
                residual -= (new - x[j]) * column
                x[j] = new
        np.testing.assert_allclose(found, x, atol=1e-7)


def test_a_new_penalty_needs_only_its_table(monkeypatch, instance):
    monkeypatch.setitem(PENALTIES, "net", Penalty("elastic net", lambda a: [(0, 1, 1 / a)], 1.0))
    X, y = instance(20, 40)
    path = fit_path(X, y, penalty="net", a=4, lam=0.1, **RAW)
    extended = np.vstack([X, np.eye(40) / 2]), np.append(y, np.zeros(40))
    lasso = fit_path(*extended, penalty="lasso", lam=0.1, **RAW)
    np.testing.assert_allclose(path.coef, lasso.coef, atol=1e-9)


def test_the_default_grid(synthetic):
    X, y = synthetic.X - synthetic.X.mean(axis=0), synthetic.y
    top = np.abs(y @ X / np.linalg.norm(X, axis=0)).max()
    np.testing.assert_allclose(fit_path(synthetic.X, y).lam, np.geomspace(top, top / 100, 100))


def test_any_lam_is_annealed_down_to(synthetic):
    whole = fit_path(synthetic.X, synthetic.y, a=3)
    assert not whole.stable[90]
    for places in ([90], [30, 90, 10, 30]):
        part = fit_path(synthetic.X, synthetic.y, a=3, lam=whole.lam[places])
        np.testing.assert_allclose(part.coef, whole.coef[sorted(places)], atol=1e-8)
        np.testing.assert_array_equal(part.stable, whole.stable[sorted(places)])


def test_random_starts_agree_only_where_the_path_is_stable(by_hand, synthetic):
    X, y = synthetic.X, synthetic.y
    options = {"a": 5, "lam": [2.5, 0.08], "start": "random", **RAW}
    first, again, other = (fit_path(X, y, seed=seed, **options) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.coef, again.coef)
    np.testing.assert_allclose(first.coef[0], other.coef[0], atol=1e-8)
    assert np.abs(first.coef[1] - other.coef[1]).max() > 0.1
    assert by_hand.residual(X, y, first, **RAW).max() < 1e-9


def test_a_given_start_is_in_the_units_of_the_table(synthetic):
    X, y = synthetic.X * 50, synthetic.y
    found = fit_path(X, y, a=3, lam=0.1, start="random").coef
    np.testing.assert_allclose(fit_path(X, y, a=3, lam=0.1, start=found[0]).coef, found, atol=1e-9)


@pytest.mark.parametrize("lam", [1.0, 0.001])
def test_a_random_start_on_a_wide_table(by_hand, instance, lam):
    X, y = instance(12, 2500)
    path = fit_path(X, y, lam=lam, start="random")
    assert by_hand.residual(X, y, path).max() < 1e-9


@pytest.mark.parametrize("dtype", [np.int8, np.float32, bool])
def test_other_types_of_number(dtype):
    rng = np.random.default_rng(0)
    X, y = rng.integers(0, 3, (30, 8)).astype(dtype), rng.integers(0, 100, 30).astype(dtype)
    expected = fit_path(X.astype(float), y.astype(float))
    np.testing.assert_array_equal(fit_path(X, y).coef, expected.coef)


@pytest.mark.parametrize("layout", ["C", "F"])
@pytest.mark.parametrize("columns", [1, 6])
def test_the_callers_arrays_are_never_written_to(instance, layout, columns):
    X, y = instance(15, columns)
    arrays = np.array(X, order=layout), y, np.array([0.1, 1.0]), np.ones(columns)
    for array in arrays:
        array.flags.writeable = False
    path = fit_path(*arrays[:2], lam=arrays[2], start=arrays[3], cv=3)
    assert path.lam.tolist() == [1.0, 0.1]


@pytest.mark.parametrize("shape", [(20, 1), (3, 5), (3, 1), (2, 2)])
def test_tiny_tables(by_hand, instance, shape):
    X, y = instance(*shape)
    assert by_hand.residual(X, y, fit_path(X, y)).max() < 1e-9
    assert np.isfinite(fit(X, y, a=[3, 10]).predict(X[0])).all()


@pytest.mark.parametrize(("penalty", "a"), [("scad", 5), ("mcp", 4), ("lasso", None)])
def test_constant_zero_and_duplicate_columns_change_nothing(synthetic, penalty, a):
    X, y = synthetic.X, synthetic.y
    plain = fit_path(X, y, penalty=penalty, a=a)
    padded = fit_path(np.c_[X, -X, np.full(72, 0.1), np.zeros(72)], y, penalty=penalty, a=a)
    np.testing.assert_array_equal(padded.stable, plain.stable)
    ok = plain.stable
    assert not padded.coef[:, -2:].any()
    np.testing.assert_allclose(padded.cv_error[ok], plain.cv_error[ok], rtol=1e-7)
    np.testing.assert_array_equal(padded.nonzeros[ok], plain.nonzeros[ok])


@pytest.mark.parametrize("level", [0.0, 0.1])
def test_a_constant_response(synthetic, level):
    model = fit(synthetic.X, np.full(72, level), a=3).selected
    assert (len(model.coef), model.cv_error, model.confirmed) == (0, 0, True)
    assert model.intercept == pytest.approx(level)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_units_of_y_do_not_matter(synthetic, factor):
    plain, scaled = (fit_path(synthetic.X, synthetic.y * each, a=5) for each in (1, factor))
    np.testing.assert_array_equal(scaled.coef != 0, plain.coef != 0)
    np.testing.assert_array_equal(scaled.stable, plain.stable)
    np.testing.assert_allclose(scaled.coef / factor, plain.coef, atol=1e-8)


def test_an_iteration_limit_is_flagged(by_hand, synthetic):
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        path = fit_path(synthetic.X, synthetic.y, max_iter=4)
    assert 0 < path.converged.sum() < 100
    assert not path.stable[~path.converged].any()
    assert by_hand.residual(synthetic.X, synthetic.y, path)[path.converged].max() < 1e-9


@pytest.mark.filterwarnings("ignore::replica_scad.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(6))
def test_nearly_equal_columns_give_an_optimum_or_a_flag(by_hand, seed):
    rng = np.random.default_rng(seed)
    X = np.tile(rng.normal(size=(40, 30)), 3) + 1e-7 * rng.normal(size=(40, 90))
    y = X[:, 0] + rng.normal(size=40)
    path = fit_path(X, y, penalty="mcp", a=1.1, lam=[2, 0.5, 0.05, 0.001], start="random")
    assert np.isfinite(path.cost).all()
    assert by_hand.residual(X, y, path)[path.converged].max(initial=0) < 1e-9


@pytest.mark.slow
def test_memory_on_a_very_wide_table():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 100_000))
    y = X[:, :3] @ [3, -2, 2] + rng.standard_normal(100)
    tracemalloc.start()
    path = fit_path(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * X.nbytes
    assert path.coef[np.where(path.stable, path.cv_error, np.inf).argmin(), :3].all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": np.ones(4)}, "shape"),
        ({"X": [[1, 2]], "y": [1]}, "at least 2 rows"),
        ({"X": [[1, 2], [3, np.nan], [0, 0], [1, 1]]}, r"X\[1, 1\] is nan"),
        ({"X": np.ones((4, 2)) * 1j}, "real numbers"),
        ({"X": [["a", "b"]] * 4}, "real numbers"),
        ({"X": np.eye(4) * 1e200}, "change its units"),
        ({"y": [1, 2, 3]}, "each of the 4 rows"),
        ({"a": 1}, "above 1"),
        ({"a": [3, 4]}, "one value of a"),
        ({"penalty": "lasso", "a": 3}, "no parameter a"),
        ({"lam": [1, 0]}, "positive"),
        ({"cv": "fast"}, "cv must be"),
        ({"cv": 5}, "from 2 to the 4 rows"),
        ({"cv": [0, 0, 0, 0]}, "at least 2 folds"),
        ({"cv": [0, 1]}, "label for each"),
        ({"cv": "self-averaging"}, "LASSO only"),
        ({"instability": "none"}, "unknown instability"),
        ({"intercept": "no"}, "True or False"),
        ({"start": [1, 2]}, "4 coefficients"),
        ({"max_iter": 0}, "max_iter"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        fit_path(**{"X": np.eye(4), "y": np.arange(4), **change})
