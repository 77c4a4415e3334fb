"""The numbers on curves and in tables: LASSO beside SCAD, other planes, ridges and signals."""

import csv
import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import replica_scad as rs
from replica_scad.common.matching import rows_at
from replica_scad.exports import phase as tables
from replica_scad.plotting import phase
from replica_scad.plotting.layout.caption import phrases, telling_titles

MODEL = rs.Model(0.5, 0.2, 0.01)
LAM = "0.02:4:24"


@pytest.fixture(scope="module")
def pair():
    return [rs.sweep(MODEL.varied(noise=x), lam=LAM, a="2.2:100:8", jobs=1) for x in (0.01, 1)]


@pytest.fixture(scope="module")
def by_density():
    return rs.sweep(MODEL, lam=LAM, a=3.7, rho0=[0.05, 0.1, 0.15, 0.2], jobs=1)


def title_of(panel):
    return " ".join(phrases(telling_titles([panel.title])[0]))


def points_of(line):
    return line.get_xydata()[np.isfinite(line.get_ydata())]


def test_lasso_stands_beside_scad(viewed, pair):
    _, said = viewed(pair[0], "mse", a="100,inf")
    least = [points_of(said.legend[name])[:, 1].min() for name in ("$a$ = 100", "LASSO")]
    assert least == pytest.approx([0.008, 0.026], abs=5e-4)
    table = rs.export(pair[0], what="fdr", a=[3, np.inf])
    own = np.isinf(table["a"]) & (table["mark"] == "grid")
    lasso = rs.solve(MODEL.varied(penalty="lasso"), lam=LAM)
    assert table["fdr"][own] == pytest.approx(np.ravel(0.8 * lasso.fp / lasso.density), rel=1e-8)
    drawn = points_of(viewed(pair[0], "fdr", a=np.inf)[1].legend["LASSO"])
    assert drawn.T.tolist() == [table[x][np.isinf(table["a"])].tolist() for x in ("tp", "fdr")]


@pytest.mark.parametrize(("kind", "y"), [("compare-mse", "input_mse"), ("compare-roc", "tp")])
def test_the_best_curve_is_lassos_where_lasso_is_best(viewed, pair, kind, y):
    ax, said = viewed(pair, kind)
    assert [x.partition(", ")[2] for x in list(said.legend)[:2]] == [
        "$a$ = 4.7",
        r"$a \to \infty$ (LASSO)",
    ]
    marks = [x.get_ydata()[0] for x in ax.lines if x.get_label() == "least MSE"]
    assert marks == pytest.approx([getattr(pair[0].optimum, y), getattr(pair[1].lasso, y)], 1e-6)


def test_a_rounded_value_finds_its_row():
    assert rows_at(np.array([2.5, 9.887, np.inf]), "inf,9.89").tolist() == [2, 1]
    assert rows_at(np.array([-5.0, 0, 5]), "0,-5", "snr").tolist() == [1, 0]
    assert rows_at(np.array([0, 0.1]), 0, "ridge").tolist() == [0]
    with pytest.raises(rs.InputError, match=r"only at a = 2.5, inf, not at 2.6"):
        rows_at(np.array([2.5, np.inf]), 2.6)


def test_a_stretch_never_spans_another_phase(pair):
    for what, options in [("mse", {"a": "3,3"}), ("grid", {}), ("imse", {})]:
        table = rs.export(pair[0], what=what, **options)
        phases, steps = table.get("phase", table.get("stable")), np.diff(table["stretch"])
        assert set(steps) == {0, 1} and steps[phases[1:] != phases[:-1]].all()
        if what == "mse":  # twice a curve that is stable on both sides of a stretch of RSB
            assert len(set(table["stretch"][phases == "rs"])) == 4


def test_several_files_make_one_table_without_a_quoted_or_empty_cell(cli, pair):
    names = ["weak, 1%.h5", "strong.h5"]
    for diagram, name in zip(pair, names, strict=True):
        rs.save(diagram, name)
    text = cli("export", *names, "--what", "optimum").out
    weak, strong = csv.DictReader(io.StringIO(text))
    assert not set(text) & set('" %#') and all(weak.values()) and all(strong.values())
    assert (weak["file"], weak["noise"], strong["a"]) == ("weak__1_.h5", "0.01", "inf")
    assert float(weak["a"]) == pair[0].optimum.a and "alpha" not in weak
    assert float(strong["input_mse"]) == pytest.approx(0.2836, abs=1e-4)
    assert set(rs.export(pair, what="at")["file"]) == {"1", "2"}
    with pytest.raises(rs.InputError, match="all of one kind"):
        rs.export([pair[0], rs.scan(alpha=0.5, rho0=0.2, noise=1)])


@pytest.mark.slow
def test_another_plane_has_every_view_and_table(viewed, by_density):
    for kind in phase.VIEWS:
        _, said = viewed([by_density] if kind in phase.JOINT else by_density, kind)
        assert "rho_0" not in title_of(said) and "$a$ = 3.7" in title_of(said), kind
    for what in tables.VIEWS:
        table = rs.export(by_density, what=what)
        assert "rho0" in list(table)[:2] and set(table["a"]) == {3.7}, what


def test_each_row_of_another_plane_is_its_own_model(viewed, by_density):
    model = MODEL.varied(rho0=0.12)
    table = rs.export(by_density, what="mse", rho0=[0.05, 0.12], a="3.7,inf")
    for a, points in [
        (3.7, rs.solve(model, lam=4, a=3.7)),
        (np.inf, rs.solve(model.varied(penalty="lasso"), lam=4)),
    ]:
        own = (table["rho0"] == 0.12) & (table["a"] == a)
        assert table["nmse"][own][-1] == pytest.approx(2 * points.input_mse.item(), rel=1e-8)
        assert set(table["bayes_input_mse"][own]) == {rs.bayes_floor(model).input_mse}
    ax, _ = viewed(by_density, "heatmap", quantity="fdr")
    last = rs.solve(MODEL, lam=4, a=3.7)
    assert ax.collections[0].get_array()[-1, -1] == pytest.approx(last.fdr.item(), rel=1e-8)
    assert np.isin(by_density.at_line.rho0, ax.lines[0].get_ydata()).all()
    ax, _ = viewed(by_density, "mse", quantity="nmse", rows={"rho0": [0.05, 0.12]})
    floors = [x.get_ydata()[0] for x in ax.lines if x.get_label() == "Bayes floor"]
    assert floors[1] == pytest.approx(2 * rs.bayes_floor(model).input_mse) != floors[0]


@pytest.mark.slow
def test_samples_lie_on_the_curve_of_their_own_row(viewed, by_density):
    rows = (0.1, 0.2)
    samples = [rs.simulate(MODEL.varied(rho0=x), lam=[1, 2], a=3.7, n=40, samples=3) for x in rows]
    ax, said = viewed([by_density, *samples], "compare-roc")
    for rho0, simulation, (means, *_) in zip(rows, samples, ax.containers, strict=True):
        assert means.get_color() == said.legend[rf"SCAD, $\rho_0$ = {rho0}"].get_color()
        assert list(means.get_xdata()) == pytest.approx(simulation.fp[0, :, 0].mean(axis=0))


def test_an_axis_that_a_file_lacks_is_refused(pair, by_density):
    for result, options, cause in [
        (by_density, {"kind": "mse", "alpha": 1}, "whose second axis is rho0"),
        (by_density, {"rho0": 0.1}, "rho0 does not apply"),
        ([by_density, pair[0]], {"kind": "compare"}, "cannot share a plane"),
    ]:
        with pytest.raises(rs.InputError, match=cause):
            rs.plot(result, ax=Figure().add_subplot(), **options)


def test_with_a_ridge_the_limit_is_the_elastic_net(viewed, pair):
    ridged = rs.sweep(MODEL.varied(ridge=0.1), lam=LAM, a=[3, 9], jobs=1)
    _, said = viewed(ridged, "mse", a="3,inf")
    lam, error = points_of(said.legend["elastic net"])[-1]
    net = rs.solve(MODEL.varied(ridge=0.1, penalty="lasso"), lam=lam)
    assert error == pytest.approx(net.input_mse.item(), rel=1e-8) and "$G$ = 0.1" in title_of(said)
    assert list(viewed([pair[0], ridged], "compare")[1].legend)[:2] == [
        "no ridge",
        "ridge $G$ = 0.1",
    ]
    _, ax = rs.plot_penalty(penalty="0:1,1:0", ridge=1, a="2,inf", ax=Figure().subplots(1, 2))
    at_3 = [np.interp(3, *line.get_data()) for line in ax.lines[:3]]
    assert at_3 == pytest.approx([4 / 3, 1, 2])  # x + J′(x) = 3 for MCP, the net and LASSO


def test_a_signal_without_zeros_has_no_roc(viewed):
    dense = rs.sweep(rs.Model(2, 1, 0.1), lam=LAM, a=[3, 5, 9], jobs=1)
    assert "$R$" not in viewed(dense, "errors")[1].legend
    for kind in ("roc", "fdr", "rates", "roc-imse", "least-r"):
        with pytest.raises(rs.InputError, match="no value of this signal is exactly 0"):
            viewed(dense, kind)
    with pytest.raises(rs.InputError, match="no value of this signal is exactly 0"):
        rs.export(dense, what="roc")
