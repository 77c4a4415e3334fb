"""The explorer gives the file's numbers, offline, at a size that can be mailed."""

import sys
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
RANGES = "[map.layout.xaxis.range, map.layout.yaxis.range]"


@pytest.fixture(scope="module")
def view(explore):
    """Its λ spans a little over a decade, where Plotly's own ticks touch."""
    diagram = rs.sweep(MODEL, lam="0.15:2:18", a=[3, 4, 6, 12], rsb=True, jobs=1)
    diagram.one_rsb.converged[0, 2] = False
    return explore(diagram, tab="shared")


def a_point(diagram, phase, row):
    columns = np.flatnonzero(diagram.phase[row] == phase)
    return row, columns[len(columns) // 2]


def known(values):
    return values[~np.isnan(values)]


@pytest.mark.parametrize(
    ("phase", "words"), [("rs", "RS (stable)"), ("rsb", "RSB"), ("none", "no RS solution")]
)
def test_pointing_gives_the_files_numbers(view, phase, words):
    diagram, place = view.diagram, a_point(view.diagram, phase, 0)
    view.point_at(*place)
    assert view.text("#phase").startswith(f"Phase: {words}")
    table = view.table()
    expected = [getattr(diagram, name)[place] for name in QUANTITIES]
    assert [table[name][0] for name in QUANTITIES] == pytest.approx(expected, **SIX_DIGITS)
    expected = [diagram.one_rsb.input_mse[place], diagram.one_rsb.at[place]]
    assert [table["input_mse"][1], table["one_rsb_at"][1]] == pytest.approx(expected, **SIX_DIGITS)


def test_the_map_has_the_files_lines_and_an_unconverged_point_stays_empty(view):
    diagram = view.diagram
    assert view.trace("map", "AT line", "x") == pytest.approx(diagram.at_line.lam, **SIX_DIGITS)
    assert style.UNSTABLE_FILL in str(view.page.evaluate("map.data[0].colorscale"))
    view.page.select_option("#quantity", "tp")
    expected = np.where(diagram.phase == "rs", diagram.tp, diagram.one_rsb.tp)
    expected[0, 2] = np.nan
    assert view.trace("map", "tp", "z") == pytest.approx(expected, **SIX_DIGITS)
    assert "1RSB did not converge" in view.text("#map .legend")
    view.point_at(0, 2)
    assert np.isnan(view.table()["input_mse"]).all() and "did not converge" in view.text("#phase")
    view.page.select_option("#quantity", "phase")


def test_a_click_draws_the_curves_and_holds_the_table(view):
    diagram, place = view.diagram, a_point(view.diagram, "rs", 2)
    view.click(*place)
    stable = diagram.phase[2] == "rs"
    for plot, axis, values in [
        ("mse", "x", diagram.lam),
        ("mse", "y", diagram.input_mse[2]),
        ("roc", "x", diagram.fp[2]),
        ("roc", "y", diagram.tp[2]),
    ]:
        assert known(view.trace(plot, "RS", axis)) == pytest.approx(values[stable], **SIX_DIGITS)
    assert "a = 3" in view.tooltip("map", diagram.lam[-2], 0)[0]
    assert view.table()["chi"][0] == pytest.approx(diagram.chi[place], **SIX_DIGITS)
    view.page.click("#release")
    view.page.mouse.move(*view.pixel(0, -2))
    view.wait_for("#point", "a = 3")


def test_pointing_at_the_optimum_gives_the_optimum(view):
    best = view.diagram.optimum
    view.point_at(0, 0)
    view.page.mouse.move(*view.pixel_at(best.lam, best.a))
    view.wait_for("#point", f"Optimum: λ = {best.lam:.6g}, a = {best.a:.6g}")
    table = view.table()
    assert table["input_mse"] == pytest.approx([0.0723467], **SIX_DIGITS)
    assert table["r"] == pytest.approx([(1 - best.tp) ** 2 + best.fp**2], **SIX_DIGITS)
    assert table["nmse"] == pytest.approx([2 * 0.0723467], **SIX_DIGITS)


def test_a_curve_says_whose_number_it_shows(view):
    diagram, ground = view.diagram, view.diagram.one_rsb
    view.click(0, 0)
    stable, unstable = a_point(diagram, "rs", 0), (0, np.argmax(diagram.phase[0] == "rsb"))
    for source, place, words in [
        (diagram, stable, "RS, stable"),
        (diagram, unstable, "RS, unstable"),
        (ground, (0, 4), "1RSB, unstable"),
    ]:
        lam, error = diagram.lam[place[1]], source.input_mse[place]
        expected = [f"λ = {lam:.6g}", f"input MSE {error:.6g}", words]
        assert view.tooltip("mse", lam, error) == expected
    assert view.tooltip("roc", diagram.fp[stable], diagram.tp[stable])[-1] == "RS, stable"


def test_the_diamond_is_the_least_of_stable_rs_and_one_rsb(view):
    diagram = view.diagram
    view.click(0, 0)
    errors = diagram.one_rsb.input_mse[0]
    lam, least = diagram.lam[np.nanargmin(errors)], np.nanmin(errors)
    assert least < 0.9 * diagram.imse_line.input_mse[0]
    assert view.trace("mse", "least MSE", "y") == pytest.approx([least], **SIX_DIGITS)
    words = view.tooltip("mse", lam, least)
    assert words[0].startswith("least error") and words[-1] == "1RSB, unstable"


def test_the_curves_have_the_at_mark_and_the_dashes_of_one_rsb(view):
    view.click(0, 0)
    (lam,) = view.trace("mse", "AT point", "x")
    point = rs.solve(MODEL, lam=lam, a=3)
    assert point.at == pytest.approx(1, abs=1e-4)
    assert view.trace("mse", "AT point", "y") == pytest.approx([point.input_mse], rel=0.01)
    assert view.trace("roc", "AT point", "y") == pytest.approx([point.tp], rel=0.01)
    ground, traces = view.diagram.one_rsb, view.traces("mse")
    short, pale = traces["1RSB, AT > 1"], traces["1RSB, AT = ∞"]
    assert short["line"]["dash"] and not short["opacity"] and pale["opacity"] < 1
    finite = np.isfinite(ground.at[0])
    assert known(np.array(short["y"])) == pytest.approx(ground.input_mse[0, finite], **SIX_DIGITS)
    assert np.isnan(pale["y"][2])  # where it did not converge


@pytest.mark.parametrize("presses", [[(1,), (2,)], [(1, 1)]], ids=["slow to draw", "as a tap"])
def test_a_double_click_zooms_out_and_keeps_the_curves(view, presses):
    view.click(0, 5)
    whole, before = view.page.evaluate(RANGES), [view.text("#chosen"), view.text("#point")]
    view.page.mouse.move(*view.pixel(3, 8))
    view.page.mouse.down()
    view.page.mouse.move(*view.pixel(1, 14), steps=2)
    view.page.mouse.up()
    view.page.wait_for_function("() => map.layout.yaxis.ticktext[0] > 4")
    view.page.select_option("#quantity", "at")  # which keeps the zoom
    zoomed = 10 ** np.array(view.page.evaluate("map.layout.xaxis.range"))
    assert zoomed == pytest.approx(view.diagram.lam[[8, 14]], rel=0.03)
    ticks = view.page.evaluate("[map.layout.yaxis.tickvals, map.layout.yaxis.ticktext]")
    assert 2 + np.exp(ticks[0]) == pytest.approx(np.array(ticks[1], float))
    assert "a = 6" in view.tooltip("map", view.diagram.lam[11], np.log(4))[0]
    pixel = view.pixel(2, 11)
    for counts in presses:
        view.press(*pixel, counts)
    view.page.wait_for_function("(low) => map.layout.xaxis.range[0] < low + 0.1", arg=whole[0][0])
    assert np.array(view.page.evaluate(RANGES)) == pytest.approx(np.array(whole))
    assert [view.text("#chosen"), view.text("#point")] == before
    assert view.trace("mse", "RS", "y")[0] == pytest.approx(
        view.diagram.input_mse[0][view.diagram.phase[0] == "rs"][0], **SIX_DIGITS
    )
    view.page.select_option("#quantity", "phase")


def test_a_saved_picture_is_large_and_has_its_legend_model_and_a(view):
    view.click(1, 5)
    view.page.hover("#roc")
    with view.page.expect_download() as download:
        view.page.click("#roc [data-title='Save as a picture']")
    assert Path(download.value.path()).read_bytes()[16:20] == (2700).to_bytes(4)  # a PNG's width
    svg = view.page.evaluate(
        """async () => decodeURIComponent(
            await Plotly.toImage(pictureOf(await readDiagram(), roc), { format: "svg" }))"""
    )
    for words in ["SCAD at α = 0.5, ρ₀ = 0.2", ">a = 4<", ">AT point<", "is an approximation"]:
        assert words in svg


def test_ticks_stand_apart_and_nothing_is_cut_off_on_a_phone(view, phone):
    def assert_apart():
        for plot in ("map", "mse"):
            left, right, _, _ = view.boxes(f"#{plot} .xtick text")
            assert len(left) >= 2 and min(left[1:] - right[:-1]) > 8

    assert_apart()
    phone(view)
    assert_apart()
    wider = "(all) => all.filter((x) => x.scrollWidth > x.clientWidth + 1).length"
    assert view.page.eval_on_selector_all("html, #summary, #summary p, #readout", wider) == 0
    assert "0.0723467" in view.text("#summary")


def test_the_page_explains_the_floor_and_every_quantity(view):
    view.point_at(0, 0)
    terms = ", ".join(view.page.locator("footer dt:visible").all_inner_texts()).split(", ")
    labels = view.page.locator("#values th[scope=row]").all_inner_texts()
    assert "Bayes floor" in terms and len(labels) > len(QUANTITIES)
    explained = {x for x in labels for term in terms if f" {term} " in f" {x} "}
    assert set(labels) - explained == set()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such file name")
def test_lasso_is_explained_and_a_file_name_stays_text(explore, tmp_path):
    name = "<b>R&amp;D <i>$title {x} \"α\" 'run' <!--.h5"
    lasso = rs.sweep(rs.Model(0.5, 1, 0.1, penalty="lasso", prior="laplace"), lam="0.01:3:20")
    rs.save(lasso, tmp_path / name)
    view = explore(lasso, tmp_path / name, height=lambda a: 0)
    assert view.text("#name") == name and view.page.title().startswith(name)
    assert not view.page.locator("header b, header i").count()
    assert str(tmp_path) not in view.path.read_text(encoding="utf-8")
    assert "no parameter a" in view.text("#notes") and "convex" in view.text("#notes")
    assert view.page.input_value("#quantity") == "input_mse"
    view.point_at(0, 7)
    table = view.table()
    assert table["input_mse"] == pytest.approx([lasso.input_mse[0, 7]], **SIX_DIGITS)
    # This signal has no zeros.
    assert not {"tp", "fp", "fdr", "r"} & set(table) and not view.page.is_visible("#roc")
    assert "Laplace prior" in view.text("h1") and "exactly 0" in view.text("#notes")


def test_a_noiseless_page_opens_where_its_note_holds(explore):
    exact = rs.sweep(rs.Model(0.7, 0.2, 0, prior="sign"), lam="0.01:5:12", a=[1.5, 3, 10, 30])
    view = explore(exact, height=lambda a: np.log(a - 1), quantity="input_mse")
    assert f"from {exact.recovery.a_low:.6g} upwards" in view.text("#notes")
    assert view.table()["input_mse"] == [0]
    assert "exactly 0" in view.text("#map .legend") and "optimum" not in view.text("#map .legend")
    view.click(2, 2)
    zeros = exact.lam[exact.input_mse[2] == 0]
    assert view.trace("mse", "exactly 0", "x").tolist() == zeros.tolist()
    view.click(0, 8)
    view.wait_for("#mse", "no solution at a = 1.5")


@pytest.mark.parametrize(
    ("axis", "grid", "height", "symbol"),
    [
        ("rho0", "0.05:0.4:9", np.log, "ρ₀"),
        pytest.param("snr", "-5:35:9", float, "SNR", marks=pytest.mark.slow),
    ],
)
def test_another_plane_with_knots_and_a_ridge(explore, axis, grid, height, symbol):
    model = rs.Model(0.5, 0.2, 0.1, penalty="0:1,0.3:1,1:0", ridge=0.01)
    diagram = rs.sweep(model, lam="0.01:3:20", a=3.7, jobs=1, **{axis: grid})
    view = explore(diagram, height=height)
    assert "knot penalty with ridge 0.01" in view.text("h1") and "a = 3.7" in view.text("h1")
    assert f"{symbol} =" not in view.text("h1") and symbol in view.text("#map .ytitle")
    assert f"{symbol} = {getattr(diagram.optimum, axis):.6g}" in view.text("#point")
    assert view.trace("map", "optimum", "x") == [diagram.optimum.lam]
    view.click(3, 18)
    value = getattr(diagram, axis)[3]
    assert f"{symbol} = {value:.6g}" in view.text("#chosen")
    own, table = model.varied(**{axis: value}), view.table()
    point = rs.solve(own, lam=diagram.lam[18], a=3.7)
    nmse = 2 * point.input_mse / (own.rho0 * own.power)
    fdr = (1 - own.rho0) * point.fp / point.density
    assert table["nmse"] + table["fdr"] == pytest.approx([nmse, fdr], **SIX_DIGITS)
    lam = float(view.text("#mse .shape-label-text").removeprefix("AT: λ = "))
    assert rs.solve(own, lam=lam, a=3.7).at == pytest.approx(1, abs=1e-4)
    assert "Bayes floor" not in view.traces("mse")  # the file has that of another row


def test_the_default_diagram_fits_whole_on_a_page_that_can_be_mailed(tmp_path):
    rs.plot(rs.sweep(MODEL, jobs=1), output=tmp_path / "page.html")
    page = (tmp_path / "page.html").read_bytes()
    assert len(page) < MAX_BYTES and b"This page is thinned" not in page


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
    assert [lam, a, *view.table()["chi"]] == pytest.approx(
        [large.lam[j], large.a[i], large.chi[i, j]], **SIX_DIGITS
    )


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
