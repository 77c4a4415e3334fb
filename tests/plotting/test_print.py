"""Figures for print: widths, styles, letters, ranges and formats."""

import re
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

import replica_scad as rs
from replica_scad.kinds import KINDS
from replica_scad.plotting.layout import style
from replica_scad.plotting.layout.text import thin_ticks

MODEL = rs.Model(0.5, 0.2, 0.1)
GRID = {"lam": "0.05:5:24", "a": "2.2:40:12", "jobs": 1}


@pytest.fixture(scope="module")
def pair():
    return [rs.sweep(MODEL.varied(noise=noise), **GRID) for noise in (0.1, 1)]


@pytest.fixture
def plot(tmp_path):
    """The figure of `rs.plot`, which is rendered only if it is given the name of a file."""

    def figure(result, name=None, **options):
        figure = np.ravel(rs.plot(result, output=name and tmp_path / name, **options))[0].figure
        pyplot.close(figure)
        return figure

    return figure


def drawn_texts(figure):
    """Each text that is really drawn, with its box."""
    seen, draw = {}, Text.draw

    def spy(text, renderer):
        if text.get_visible() and text.get_text().strip():
            seen[text] = text.get_window_extent(renderer)
        draw(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", spy)
        figure.draw_without_rendering()
    return seen


def faults(figure):
    """The texts that are too small, cut off, on another text or on a panel."""
    texts, page = drawn_texts(figure), figure.bbox
    found = [f"small: {x}" for x in texts if x.get_fontsize() < 7]
    found += [
        f"cut: {x}"
        for x, box in texts.items()
        if not all(page.contains(*p) for p in box.get_points())
    ]
    boxes = [*texts.items(), *((ax, ax.bbox) for ax in figure.axes)]
    return found + [
        f"{x} on {y}"
        for (x, first), (y, second) in combinations(boxes, 2)
        if isinstance(x, Text) and first.padded(-0.5).overlaps(second.padded(-0.5))
    ]


def test_a_page_of_panels_says_everything_once(pair, plot):
    figure = plot(pair, kind="phase,mse,roc", a="3,inf", width="page", letters=True)
    assert figure.get_figwidth() == 7
    words = [text.get_text() for text in drawn_texts(figure)]
    once = [r"SCAD: $\alpha$ = 0.5, $\rho_0$ = 0.2", "AT line", "LASSO", "least MSE", "(a)", "(f)"]
    once += [style.LABELS["noise"] + " = 1", style.LABELS["input_mse"], style.LABELS["tp"]]
    assert [words.count(x) for x in once] == [1] * len(once) and words.count(r"$\lambda$") == 2
    assert len(figure.legends) == 1 and not any(ax.get_legend() for ax in figure.axes)
    phase, _, left, right, *_ = figure.axes
    assert left.get_shared_y_axes().joined(left, right) and left.get_xlim() == phase.get_xlim()
    assert left.get_ylim()[0] < pair[0].bayes.input_mse and right.get_ylim()[1] > 0.5


def test_a_column_takes_a_long_title_and_a_colour_bar(plot):
    model = MODEL.varied(signal_var=3.333, prior="sign", design="geometric:10", noise=1.234e-5)
    figure = plot(rs.sweep(model, **GRID), kind="heatmap", width="column", letters=True)
    assert figure.get_figwidth() == 3.375 and not faults(figure)
    figure.set_layout_engine("none")
    figure.set_figwidth(2)
    assert faults(figure)  # so the check can fail


def results_of(kind):
    if kind == "phase":
        return rs.sweep(MODEL, lam="0.2:2:10", a=[3, 5, 10], rsb=True, jobs=1)
    if kind == "scan":
        return rs.scan(alpha=[0.3, 0.45, 0.7], rho0=0.2, noise=[0, 0.01, 1], ridge="best", jobs=1)
    if kind == "recovery":
        return rs.recovery(rho0=[0.1, 0.2, 0.4], a=3.7, n=60, samples=3, jobs=1)
    if kind == "simulation":
        options = {"n": [30, 40], "samples": 3, "cv": "loo", "restarts": 1, "timing": True}
        return rs.simulate(MODEL, lam="0.1:3:8", a=[4, 8], rsb=True, jobs=1, **options)
    X = np.random.default_rng(0).normal(size=(40, 30))
    return rs.fit(X, X[:, :3].sum(axis=1) + X[::-1, 9], ridge=[0, 0.01, 0.1], quick=True, jobs=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.views])
def test_every_view_fits_a_column_and_shows_on_black(plot, name):
    result = results_of(name)
    for kind in KINDS[name].views.split():
        given = [result] * (2 if (name, kind) == ("scan", "compare") else 1)
        figure = plot(given, kind=kind, width="column", style="dark_background")
        assert figure.get_figwidth() == 3.375 and faults(figure) == [], kind
        lines = [x for ax in figure.axes for x in ax.lines if x.get_linestyle() != "None"]
        colours = [x.get_color() for x in (*lines, *drawn_texts(figure))]
        assert min(max(to_rgb(x)) for x in colours) > 0.4, kind


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"kind": "phase,mse,roc", "width": "column"},
        {"kind": "phase,mse,roc", "width": "page", "a": "3,inf"},
        {"kind": "heatmap,errors", "width": "column", "columns": 2},
        {"kind": "compare-mse,compare-roc,fdr", "width": "page", "a": "3,inf"},
        {"kind": "mse,rates", "width": "page", "style": {"font.size": 14}},
        {"kind": "phase,least-r", "style": "seaborn-v0_8-poster"},
    ],
)
def test_crowded_figures_keep_their_texts_apart(pair, plot, options):
    figure = plot(pair, letters=True, **options)
    assert faults(figure) == []
    figure.axes[0].set_ylabel("the caller's\nlabel")
    assert faults(figure) == []


def test_crowded_ticks_are_thinned_evenly_and_keep_their_zero():
    ax = Figure(figsize=(2, 2)).add_subplot(xlim=(-0.1, 1), xticks=np.arange(-1, 11) / 10)
    thin_ticks(ax.xaxis)
    ticks = ax.get_xticks()
    assert 0 in ticks and 3 <= len(ticks) <= 6 and np.ptp(np.diff(ticks)) < 1e-12


def test_a_style_wins_over_the_caller_who_wins_over_us(pair, plot, tmp_path):
    sheet = tmp_path / "own.mplstyle"
    sheet.write_text("xtick.direction: out\nlines.linewidth: 3\nlegend.fontsize: 9\n")
    own = {"font.size": 11, "lines.linewidth": 2, "axes.prop_cycle": "cycler(color='rg')"}
    with matplotlib.rc_context(own | {"figure.figsize": (5, 4), "savefig.dpi": 30}):
        before = dict(matplotlib.rcParams)
        figure = plot(pair[0], "a.png", kind="mse", a="3,inf", style=["dark_background", sheet])
        plain = rs.plot(pair[0], kind="roc", a=3, ax=Figure().add_subplot())
        assert dict(matplotlib.rcParams) == before
    assert (to_hex(plain.lines[0].get_color()), plain.lines[0].get_linewidth()) == ("#ff0000", 2)
    (ax,) = figure.axes
    lines = {line.get_label(): line for line in ax.lines}
    assert lines["$a$ = 3"].get_linewidth() == 3 and ax.xaxis.label.get_fontsize() == 11
    assert lines["LASSO"].get_color() == lines["Bayes floor"].get_color() == "#ffffff"
    assert ax.get_legend().get_texts()[0].get_fontsize() == 9
    assert ax.xaxis.majorTicks[0].get_tickdir() == "out" != ax.yaxis.majorTicks[0].get_tickdir()
    picture = matplotlib.image.imread(tmp_path / "a.png")
    assert picture.shape[:2] == (120, 150) and picture[0, 0].tolist() == [0, 0, 0, 1]


def test_switches_and_ranges(pair, plot):
    off = dict.fromkeys(("title", "legend", "remarks"), False)
    figure = plot(pair[0], kind="compare,roc", xlim="0.01:2,:0.5", ylim=(3, 30), **off)
    lines, roc = figure.axes
    assert (lines.get_xlim(), lines.get_ylim()) == ((0.01, 2), (3, 30))
    assert (roc.get_xlim()[1], roc.get_ylim()) == (0.5, (0, 1.02))
    words = {
        x.get_text()
        for x in drawn_texts(figure)
        if not re.fullmatch(r"[\d.]+|.*10.*", x.get_text())
    }
    assert words == {style.LABELS[name] for name in ("lam", "a", "fp", "tp")}
    wider = rs.plot(pair[0], kind="heatmap", xlim="0.001:", ax=Figure().add_subplot())
    assert wider.get_legend().get_texts()[-1].get_text() == "not computed"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"width": "wide"}, "column, page or a number"),
        ({"width": "nan"}, "between 1.5 and 100"),
        ({"width": 4, "ax": "mine"}, "your own Axes"),
        ({"style": "gplot"}, "ggplot"),
        ({"style": "lost.mplstyle"}, "no style file"),
        ({"style": {"font.sise": 3}}, "font.sise"),
        ({"xlim": "1"}, "LOW:HIGH"),
        ({"xlim": (1, np.inf)}, "finite"),
        ({"xlim": "2:1"}, "low to high"),
        ({"xlim": "0:1"}, "above 0"),
        ({"xlim": "9:"}, "both its ends"),
        ({"ylim": "1:9"}, "above 2"),
        ({"ylim": "3:9,3:9"}, "room for 1"),
        ({"letters": True, "name": "a.html"}, "letters does not apply"),
    ],
)
def test_bad_options_name_their_cause(pair, plot, options, cause):
    with pytest.raises(rs.InputError, match=cause):
        plot(pair[0], kind="compare" if "name" not in options else None, **options)


def test_fonts_are_embedded_and_never_type_3(cli, pair, tmp_path):
    rs.save(pair[0], "p.h5")
    with matplotlib.rc_context({"pdf.use14corefonts": True}):
        assert cli("plot p.h5 --kind rates --width column --no-title -o a.pdf").status == 0
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/MediaBox [ 0 0 243 " in pdf


@pytest.mark.slow
def test_eps_has_neither_type_3_fonts_nor_transparency(cli, tmp_path, caplog):
    rs.save(rs.sweep(rs.Model(0.5, 0.28, 1e-4), lam="0.002:5:30", a=[3, 9]), "detached.h5")
    assert cli("plot detached.h5 --kind mse --width 3.375 -o a.eps").status == 0
    eps = (tmp_path / "a.eps").read_bytes()
    assert b"/FontType 42" in eps and b"/FontType 3 " not in eps
    assert re.search(rb"HiResBoundingBox: 0.0+ 0.0+ 243.0+ ", eps)
    assert "transparency" not in caplog.text
