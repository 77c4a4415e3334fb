"""The explorer gives the file's numbers, offline, at a size that can be mailed."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import replica_scad as rs
from replica_scad.plotting.layout import style
from replica_scad.theory.points import QUANTITIES

pytest.importorskip("plotly")
MODEL = rs.Model(0.5, 0.2, 0.1)
SIX_DIGITS = {"rel": 6e-6, "abs": 0, "nan_ok": True}
MAX_BYTES = 8e6


@pytest.fixture(scope="module")
def diagram():
    return rs.sweep(MODEL, jobs=1)


def a_point(diagram, phase, row):
    columns = np.flatnonzero(diagram.phase[row] == phase)
    return row, columns[len(columns) // 2]


def known(values):
    return values[~np.isnan(values)]


def test_pointer_click_menu_and_zoom_give_the_files_numbers(explore, diagram):
    view = explore(diagram)
    assert view.path.stat().st_size < MAX_BYTES and "thinned" not in view.text("header")

    for phase, words in [("rs", "RS (stable)"), ("rsb", "RSB"), ("none", "no RS solution")]:
        place = a_point(diagram, phase, 90)
        view.point_at(*place)
        assert view.text("#phase").startswith(f"Phase: {words}")
        expected = [getattr(diagram, name)[place] for name in QUANTITIES]
        assert [view.read(name)[0] for name in QUANTITIES] == pytest.approx(expected, **SIX_DIGITS)

    view.click(*a_point(diagram, "rs", 80))
    stable, unstable = diagram.phase[80] == "rs", diagram.phase[80] == "rsb"
    for plot, axis, values in [
        ("mse", "x", diagram.lam),
        ("mse", "y", diagram.input_mse[80]),
        ("roc", "x", diagram.fp[80]),
        ("roc", "y", diagram.tp[80]),
    ]:
        assert known(view.trace(plot, "RS", axis)) == pytest.approx(values[stable], **SIX_DIGITS)
        dotted = known(view.trace(plot, "RS, unstable", axis))[:-1]  # its last point joins the two
        assert dotted == pytest.approx(values[unstable], **SIX_DIGITS)

    assert view.trace("map", "AT line", "x") == pytest.approx(diagram.at_line.lam, **SIX_DIGITS)
    assert view.trace("map", "optimum", "x") == [diagram.optimum.lam]
    assert style.UNSTABLE_FILL in str(view.page.evaluate("map.data[0].colorscale"))

    whole = view.page.evaluate("[map.layout.xaxis.range, map.layout.yaxis.range]")
    view.page.mouse.move(*view.pixel(75, 80))
    view.page.mouse.down()
    view.page.mouse.move(*view.pixel(60, 120), steps=3)
    view.page.mouse.up()
    view.page.wait_for_function("(low) => map.layout.yaxis.tickvals[0] > low + 1", arg=whole[1][0])
    view.page.select_option("#quantity", "tp")
    assert view.trace("map", "tp", "z") == pytest.approx(diagram.tp, **SIX_DIGITS)
    zoomed = 10 ** np.array(view.page.evaluate("map.layout.xaxis.range"))
    assert zoomed == pytest.approx(diagram.lam[[80, 120]], rel=0.03)
    ticks = view.page.evaluate("[map.layout.yaxis.tickvals, map.layout.yaxis.ticktext]")
    assert 2 + np.exp(ticks[0]) == pytest.approx(np.array(ticks[1], float))
    view.point_at(70, 110)
    assert f"TP {diagram.tp[70, 110]:.6g}" in view.page.text_content("#map .hoverlayer")
    view.page.clock.set_fixed_time("2100-01-01")  # or a busy machine makes it two single clicks
    view.page.mouse.dblclick(*view.pixel(70, 110), delay=20)
    view.page.wait_for_function("(low) => map.layout.xaxis.range[0] < low + 0.1", arg=whole[0][0])
    after = view.page.evaluate("[map.layout.xaxis.range, map.layout.yaxis.range]")
    assert np.array(after) == pytest.approx(np.array(whole))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such file name")
def test_a_file_name_stays_text_and_lasso_has_a_page(explore, tmp_path):
    name = "<b>R&amp;D <i>$title {x} \"α\" 'run' <!--.h5"
    lasso = rs.sweep(replace(MODEL, penalty="lasso"), lam="0.01:3:20")
    rs.save(lasso, tmp_path / name)
    view = explore(lasso, tmp_path / name, kind="heatmap")
    assert view.text("#name") == name and view.page.title().startswith(name)
    assert not view.page.locator("header b, header i").count()
    assert str(tmp_path) not in view.path.read_text(encoding="utf-8")
    view.point_at(0, 7)
    assert view.read("input_mse") == pytest.approx([lasso.input_mse[0, 7]], **SIX_DIGITS)
    assert view.page.input_value("#quantity") == "input_mse"


@pytest.mark.slow
def test_a_million_points_are_thinned_and_still_exact(explore):
    large = rs.sweep(MODEL, lam="0.2:8:1000", a="3:100:1000", jobs=1)
    view = explore(large)
    assert view.path.stat().st_size < MAX_BYTES
    assert "thinned" in view.text("#notes") and "of the file's 1,000" in view.text("#notes")
    view.page.mouse.move(*view.pixel(600, 500))
    view.page.wait_for_selector("#map .hovertext")
    lam, a = (float(part.split("=")[1]) for part in view.text("#point").split(","))
    i, j = np.abs(large.a - a).argmin(), np.abs(large.lam - lam).argmin()
    assert max(abs(i - 600), abs(j - 500)) < 6
    assert [lam, a, *view.read("chi")] == pytest.approx(
        [large.lam[j], large.a[i], large.chi[i, j]], **SIX_DIGITS
    )


@pytest.mark.slow
def test_exact_recovery_and_errors_of_zero(explore):
    exact = rs.sweep(rs.Model(0.7, 0.2, 0, prior="sign"), lam="0.01:5:30", a="1.5:30:12")
    view = explore(exact, quantity="input_mse", a=10)
    assert f"from {exact.recovery.a_low:.6g} upwards" in view.text("#notes")
    assert "exactly 0" in view.text("#legend") and "optimum" not in view.text("#legend")
    row = np.abs(exact.a - 10).argmin()
    assert view.trace("mse", "exactly 0", "x").tolist() == list(
        exact.lam[exact.input_mse[row] == 0]
    )
    view.point_at(row, 2)
    assert view.read("input_mse") == [0]
    view.click(0, 20)
    assert "no solution at this a" in view.page.text_content("#mse")


def test_one_rsb_stands_beside_rs_and_an_unconverged_point_stays_empty(explore):
    solved = rs.sweep(MODEL, lam="0.2:2:14", a=[3, 10], rsb=True, jobs=1)
    ground = solved.one_rsb
    ground.converged[0, 1] = False
    view = explore(solved, quantity="input_mse")
    assert "approximation" in view.text("#notes") and "1RSB did not converge" in view.text(
        "#legend"
    )
    assert "1RSB, AT = ∞" in view.text("#legend")
    place = a_point(solved, "rsb", 0)
    view.click(*place)
    both = [solved.input_mse[place], ground.input_mse[place]]
    assert view.read("input_mse") == pytest.approx(both, **SIX_DIGITS)
    assert view.read("one_rsb_at")[1] == pytest.approx(ground.at[place], **SIX_DIGITS)
    expected = ground.input_mse[0, ground.converged[0]]
    assert known(view.trace("mse", "1RSB", "y")) == pytest.approx(expected, **SIX_DIGITS)
    assert np.isnan(view.trace("mse", "1RSB", "y")[1])
    view.point_at(0, 0)
    assert view.read("one_rsb_at")[1] == np.inf and "unstable here" in view.text("#phase")
    view.point_at(0, 1)
    assert np.isnan(view.read("input_mse")).all() and "did not converge" in view.text("#phase")
    assert np.isnan(view.trace("map", "input_mse", "z")[0, 1])


def test_the_command_writes_a_page_or_says_why_not(cli, monkeypatch):
    rs.save(rs.sweep(MODEL, lam="0.3:3:5", a=[3, 9]), "p.h5")
    rs.save(rs.scan(alpha=0.5, rho0=0.2, noise=0.1), "s.h5")
    assert cli("plot p.h5 -o p.html").out == "Wrote p.html\n"
    assert cli("plot p.h5 -o again.HTML").status == 0
    assert Path("p.html").read_bytes() == Path("again.HTML").read_bytes()
    for words, cause in [
        ("s.h5", "one file from sweep"),
        ("p.h5 p.h5", "one file from sweep"),
        ("p.h5 --kind rates", "only the kinds"),
        ("p.h5 --dpi 100", "dpi does not apply"),
        ("p.h5 --quantity mse", "unknown quantity"),
        ("p.h5 --a 3,9", "one value of a"),
        ("p.h5 --a 50", "from 3 to 9"),
    ]:
        run = cli(f"plot {words} -o no.html")
        assert run.status == 2 and cause in run.err
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    run = cli("plot p.h5 -o no.html")
    assert run.status == 2 and "replica-scad[html]" in run.err and not Path("no.html").exists()
