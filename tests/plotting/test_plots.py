"""Figures: each kind draws, and draws the right numbers."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import replica_scad as rs
from replica_scad.plotting import phase, simulation
from replica_scad.plotting.simulation import rsb as simulation_rsb

MODEL = rs.Model(0.5, 0.2, 0.1)


@pytest.fixture(scope="module")
def diagram():
    return rs.sweep(rs.Model(0.5, 0.28, 1e-4), lam="0.002:5:60", a="2.1:30:30")


@pytest.fixture(scope="module")
def samples():
    options = {"n": [30, 40], "samples": 3, "cv": 4, "restarts": 1, "timing": True, "jobs": 1}
    return rs.simulate(MODEL, lam="0.1:3:8", a=[4, 8], **options)


def drawn(result, **options):
    ax = Figure().add_subplot()
    assert rs.plot(result, ax=ax, **options) is ax
    return ax


def legend_of(ax):
    return {text.get_text() for text in ax.get_legend().get_texts()}


def line_of(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


@pytest.mark.parametrize("kind", list(phase.VIEWS)[1:])  # the first has a test of its own
def test_every_kind_of_a_diagram(viewed, diagram, kind):
    ax, said = viewed([diagram] if kind in phase.JOINT else diagram, kind)
    assert ax.get_xlabel() and ax.get_ylabel() and "0.28" in said.title["rho0"]
    assert any(np.isfinite(line.get_xydata()).all(axis=1).sum() > 5 for line in ax.lines)


@pytest.mark.parametrize("kind", [x for x in simulation.VIEWS if x not in simulation_rsb.VIEWS])
def test_every_kind_of_a_simulation(viewed, samples, kind):
    ax, said = viewed([samples] if kind in getattr(simulation, "JOINT", ()) else samples, kind)
    assert ax.get_xlabel() and ax.get_ylabel()
    if kind == "accuracy":  # against k folds it has no guide line
        assert set(said.legend) == {"median, 14% to 86%"}
    else:
        assert len(said.legend) > 1


def test_the_phase_diagram_shows_its_regions_lines_and_optimum(diagram):
    ax = drawn(diagram)
    assert {"RSB", "no RS solution", "detached", "existence limit", "IMSE line"} < legend_of(ax)
    assert list(line_of(ax, "AT line").get_xdata()) == list(diagram.at_line.lam)
    assert tuple(line_of(ax, "optimum").get_xydata()[0]) == (diagram.optimum.lam, diagram.optimum.a)


def test_the_error_curve_marks_the_at_points_and_the_floor(diagram):
    ax = drawn(diagram, kind="mse", a=5)
    expected = [0.0103356316179606, 0.199038917910286, 0.607160289034933]
    assert line_of(ax, "AT point").get_xdata() == pytest.approx(expected, rel=1e-8)
    assert line_of(ax, "Bayes floor").get_ydata()[0] == diagram.bayes.input_mse
    with pytest.raises(rs.InputError, match="must exceed 2"):
        drawn(diagram, kind="mse", a=1.5)


def test_a_diagram_of_one_row_is_drawn_as_a_curve():
    lasso = rs.sweep(rs.Model(0.5, 0.2, 0.1, penalty="lasso"))
    assert "LASSO" in legend_of(drawn(lasso))
    with pytest.raises(rs.InputError, match="two values"):
        drawn(lasso, kind="heatmap")


def test_a_single_lam_is_no_curve():
    with pytest.raises(rs.InputError, match="two values of lam"):
        drawn(rs.sweep(MODEL, lam=0.5, a=[3, 9]), kind="mse")


@pytest.mark.slow
def test_unstable_and_detached_parts_are_marked(viewed, diagram):
    assert "in RSB" in viewed(diagram, "least-r")[1].legend
    assert "detached" in viewed(diagram, "heatmap")[1].legend


def test_scans_as_maps_curves_and_comparisons(viewed):
    area = rs.scan(alpha=[0.5, 1], rho0=0.2, noise=[0.1, 1])
    for kind in ("gap", "best-a"):
        assert "LASSO is best" in viewed(area, kind)[1].legend
    assert np.array_equal(viewed(area, "gain")[0].collections[0].get_array(), area.gain[:, 0].T)
    curves = [rs.scan(alpha=[0.5, 1], rho0=0.2, noise=0.1, penalty=p) for p in ("scad", "mcp")]
    ax = drawn(curves, kind="compare")
    assert list(line_of(ax, "MCP").get_ydata()) == list(curves[1].input_mse.ravel())
    assert list(drawn(curves[0], kind="gap").lines[0].get_ydata()) == list(curves[0].gap.ravel())
    with pytest.raises(rs.InputError, match="same alpha"):
        drawn([area, curves[0]], kind="compare")


def test_the_threshold_function_is_the_minimiser():
    _, ax = rs.plot_penalty(a=3, ax=Figure().subplots(1, 2))
    w, x = line_of(ax, "$a$ = 3").get_data()
    assert np.interp([-3.5, 0.5, 1.5, 2.5], w, x) == pytest.approx([-3.5, 0, 0.5, 2])


@pytest.mark.slow
def test_figure_files(cli, diagram):
    rs.save(diagram, "phase.h5")
    assert cli("plot phase.h5").status == 0
    assert Path("phase.png").read_bytes().startswith(b"\x89PNG")
    assert cli("plot phase.h5 phase.h5 --kind rates -o two.svg").status == 0
    assert Path("two.svg").read_text().count('id="axes_') == 2
    assert cli("plot phase.h5 --kind heatmap --quantity fp -o map.pdf").status == 0
    assert b"/Type3" not in Path("map.pdf").read_bytes()
    for words, cause in [
        ("-o a.jpg", ".png"),
        ("--kind rock", "'roc'"),
        ("--a 3", "does not apply"),
    ]:
        run = cli(f"plot phase.h5 {words}")
        assert run.status == 2 and cause in run.err


def test_info_gives_switches_in_words_and_lists_to_six_digits(cli):
    rs.save(rs.sweep(rs.Model(0.5, 0.2, 0.1, design=[1, 2, 7]), lam=[1 / 3, 1], a=9), "p.h5")
    rows = [line.split() for line in cli("info p.h5").out.splitlines()]
    assert ["rsb", "no"] in rows and any(row[1:] == ["0.333333,", "1"] for row in rows)
