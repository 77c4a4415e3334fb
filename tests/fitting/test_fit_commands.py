"""fit and predict on the command line, and the file, figures and tables of a fit."""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from replica_scad import export, fit, load, plot, read_table

VERSION_1 = Path(__file__).parents[1] / "formats" / "fit-v1.h5"
NAMES = ["$cost$ \\frac", "=1+1", "a", "_hidden", "noise"]


@pytest.fixture
def data(cli):
    """Writes data.csv into the folder that `cli` runs in."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((25, 5))
    y = X @ [3, -2, 2, 1.5, 0] + 10 + 0.3 * rng.standard_normal(25)
    write("data.csv", ["y", *NAMES], np.c_[y, X])
    return X, y


def write(path, names, values):
    np.savetxt(path, values, delimiter=",", header=",".join(names), comments="")


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def predictions(done):
    return [float(row["prediction"]) for row in rows(done.out)]


def test_fit_prints_what_the_library_returns(cli, data):
    expected = fit(*data, names=NAMES, a=[3, 10], select="1se")
    done = cli("fit data.csv --target y --a 3,10 --select 1se --json")
    assert json.loads(done.out) == expected.summary() == load("fit.h5").summary()
    text = cli("fit data.csv --target y --a 3,10 --select 1se").out
    model = expected.selected
    for part in (f"{model.cv_error:.6g}", f"{model.literal_cv_error:.6g}", *model.name):
        assert part in text


def test_other_data_is_another_run(cli, data):
    assert cli("fit data.csv --target y --a 3").status == 0
    write("data.csv", ["y", *NAMES], np.c_[data[1] + 1e-9, data[0]])
    done = cli("fit data.csv --target y --a 3")
    assert done.status == 2 and "another run (data" in done.err
    assert cli("fit data.csv --target y --a 3 --force").status == 0


def test_predict_matches_columns_by_name(cli, data):
    X, _ = data
    cli("fit data.csv --target y --a 3")
    expected = load("fit.h5").predict(X)
    write("new.csv", NAMES[::-1], X[:1, ::-1])
    assert predictions(cli("predict fit.h5 new.csv")) == pytest.approx(expected[:1])
    found = json.loads(cli("predict fit.h5 data.csv --json").out)
    assert found["prediction"] == pytest.approx(expected)
    write("new.csv", NAMES[:2], X[:, :2])
    done = cli("predict fit.h5 new.csv")
    assert done.status == 2 and "'a'" in done.err
    assert cli("predict fit.h5 data.csv -o data.csv").status == 2


def test_columns_without_a_header_never_shift(cli, data):
    X, y = data
    for name, values in {"all": np.c_[y, X], "X": X, "short": X[:, :4]}.items():
        write(f"{name}.csv", [], values)
    cli("fit all.csv --target 1 --a 3")
    expected = load("fit.h5").predict(X)
    for name in ("all", "X"):
        assert predictions(cli(f"predict fit.h5 {name}.csv")) == pytest.approx(expected)
    assert cli("predict fit.h5 short.csv").status == 2


def test_columns_of_a_bare_matrix_never_shift(cli, data):
    X, y = data
    np.savez("all.npz", X=X, y=y)
    for name, values in {"kept": X[:, 1:], "short": X[:, :3], "turned": X.T}.items():
        np.savez(f"{name}.npz", X=values)
    cli("fit all.npz --target y --drop x1 --a 3 --no-confirm")
    expected = load("fit.h5").predict(X[:, 1:])
    for name in ("all", "kept"):
        assert predictions(cli(f"predict fit.h5 {name}.npz")) == pytest.approx(expected)
    assert cli("predict fit.h5 short.npz").status == 2
    with pytest.warns(UserWarning, match="25 columns without names"):
        load("fit.h5").predict(read_table("turned.npz"))


def test_the_report_names_the_target_and_goes_on_past_a_column_of_one_row(cli, data):
    X, y = data
    lone = np.arange(25) == 0
    write("data.csv", ["yield", *NAMES, "lone"], np.c_[y + 60 * lone, X, lone])
    text = cli("fit data.csv --target 1 --a 3 --no-confirm").out
    assert "fit of yield" in text and "lone" in text and "last stable" not in text


def test_an_iteration_limit_is_a_warning(data):
    with pytest.warns(UserWarning, match="did not converge"):
        result = fit(*data, a=3, max_iter=1, confirm=False)
    assert result.summary()["counts"]["unconverged"] > 0
    assert result.converged[0, result.lam == result.selected.lam]


def test_exported_tables(cli, data):
    cli("fit data.csv --target y --a 3,10 --cv 5")
    result = load("fit.h5")
    grid = rows(cli("export fit.h5 --what phase").out)
    assert [float(row["literal_cv_error"]) for row in grid] == list(result.literal_cv_error.flat)
    assert export(result, what="cv", a=10)["cv_error"].tolist() == result.cv_error[1].tolist()
    assert export(result, what="best-line")["a"].tolist() == [3, 10]
    last = rows(cli("export fit.h5 --what coef --a 10").out)[-1]
    assert (float(last["a"]), float(last["a (column)"])) == (10, result.coef[1, -1, 2])
    assert float(last["'=1+1"]) == result.coef[1, -1, 1]
    chosen = rows(cli("export fit.h5 --what selected").out)
    assert [float(row["coef"]) for row in chosen[1:]] == result.selected.coef.tolist()
    assert "a = 3, 10" in cli("export fit.h5 --what cv --a 4").err


@pytest.mark.parametrize("options", ["--a 3,10", "--penalty lasso --lam 99"])
@pytest.mark.slow
def test_every_figure_is_drawn(cli, data, options):
    cli(f"fit data.csv --target y {options}")
    assert cli("plot fit.h5 --kind phase,cv,coef,best-line -o all.svg").status == 0
    assert Path("all.svg").stat().st_size > 10_000


def test_the_cv_figure_shows_both_errors_and_the_instability(synthetic):
    result = fit(synthetic.X, synthetic.y, a=3, cv=3)
    ax = plot(result, kind="cv", ax=Figure().add_subplot())
    curves = {bars.get_label(): bars.lines[0].get_ydata() for bars in ax.containers}
    assert list(curves["literal 3-fold"]) == list(result.literal_cv_error[0])
    assert list(curves["approximate"]) == list(result.cv_error[np.isfinite(result.cv_error)])
    edge = next(line for line in ax.lines if line.get_label() == "instability").get_xdata()[0]
    np.testing.assert_array_equal(result.lam > edge, result.stable[0])


def test_a_file_of_format_version_1_opens_whole(synthetic):
    stored = load(VERSION_1)
    X, y = synthetic.X[:, :20], synthetic.y
    fresh = fit(X, y, a=stored.a, lam=stored.lam)
    assert stored.settings.data == fresh.settings.data
    for name in ("coef", "intercept", "cv_error", "cv_se", "literal_cv_error", "stable"):
        np.testing.assert_allclose(getattr(stored, name), getattr(fresh, name), atol=1e-9)
    np.testing.assert_allclose(stored.predict(X), fresh.predict(X))
    tree = pytest.importorskip("xarray").open_datatree(VERSION_1)
    assert tree["coef"].dims == ("a", "lam", "used") and tree["stable"].dtype == bool
    assert tree["selected/name"].values.tolist() == stored.selected.name.tolist()


def test_an_empty_model_is_stored_too(cli, data):
    cli("fit data.csv --target y --a 3 --lam 999")
    assert predictions(cli("predict fit.h5 data.csv")) == pytest.approx([data[1].mean()] * 25)
    assert pytest.importorskip("xarray").open_datatree("fit.h5")["selected/coef"].size == 0


def test_a_stored_fit_needs_no_numba_and_only_the_estimator_needs_scikit_learn():
    code = (
        "import sys; sys.modules['sklearn'] = None\n"
        "import replica_scad as r, replica_scad.fitting.cv.stability, replica_scad.plotting.fit\n"
        f"r.load({str(VERSION_1)!r}).predict([0] * 20); print('numba' in sys.modules)\n"
        "from replica_scad import *\n"
        "print('imported'); SparseRegressorCV()"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "False\nimported\n"
    assert "install the 'sklearn' extra" in done.stderr
