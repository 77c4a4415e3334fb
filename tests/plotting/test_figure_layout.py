"""What a figure says once, what it remarks on, and what it refuses to draw."""

from io import BytesIO

import numpy as np
import pytest
from matplotlib.figure import Figure
from replica_scad_cli import files

import replica_scad as rs
from replica_scad.plotting.layout import style, titles
from replica_scad.plotting.layout.caption import shared_titles
from replica_scad.quantities import QUANTITIES
from replica_scad.theory.curves import jumps

GRID = {"lam": "0.05:5:24", "a": "2.2:40:12"}


@pytest.fixture(scope="module")
def pair():
    return [rs.sweep(rs.Model(0.5, 0.2, noise), **GRID) for noise in (0.1, 1)]


def labels(legend):
    return [text.get_text() for text in legend.get_texts()]


@pytest.mark.slow
def test_panels_share_one_title_and_one_legend(pair, tmp_path):
    axes = rs.plot(pair, kind="phase,heatmap", output=tmp_path / "a.svg")
    figure = axes[0].figure
    assert figure.get_suptitle() == r"SCAD: $\alpha$ = 0.5, $\rho_0$ = 0.2"
    noise = style.LABELS["noise"]
    assert [ax.get_title() for ax in axes] == [f"{noise} = 0.1", f"{noise} = 1", "", ""]
    (legend,) = figure.legends
    assert {"AT line", "RSB", "optimum", "optimum: LASSO"} < set(labels(legend))
    assert not any(ax.get_legend() for ax in axes)


@pytest.mark.slow
def test_legends_stay_apart_where_one_colour_means_two_things(pair, tmp_path):
    axes = rs.plot(pair[0], kind="phase,errors", output=tmp_path / "a.svg")  # green, twice
    assert not axes[0].figure.legends and all(ax.get_legend() for ax in axes)
    axes = rs.plot(pair, kind="phase,errors", output=tmp_path / "a.svg")  # "optimum, a = …"
    assert [len(labels(legend)) > 3 for legend in axes[0].figure.legends] == [True, True]


def test_only_a_table_of_panels_leaves_out_what_its_columns_share():
    x, y, z = {"noise": "1", "a": "3"}, {"noise": "2", "a": "3"}, {"noise": "1", "a": "4"}
    table = [title | {"sample": k} for k in "01" for title in (x, y)]
    common, own = shared_titles(table, 2)
    assert common == {"a": "3"} and own[1:3] == [{"noise": "2", "sample": "0"}, {"sample": "1"}]
    assert shared_titles([x, y, z, y], 2) == ({}, [x, y, z, y])


def test_a_callers_figure_keeps_its_own_title(pair):
    figure = Figure()
    axes = rs.plot(pair, kind="rates", ax=figure.subplots(1, 2))
    assert not figure.get_suptitle() and not figure.legends
    assert all(ax.get_title().startswith("SCAD") for ax in axes)


def test_every_legend_entry_has_a_symbol(viewed, pair):
    lasso_best, narrow = pair[1], rs.sweep(rs.Model(0.5, 0.2, 0.1), lam="1:3:5", a=[3, 4])
    first, second = (viewed(each)[1] for each in (lasso_best, narrow))
    mark = first.legend["optimum: LASSO"]
    assert mark.get_xydata().tolist() == [[lasso_best.lasso.lam, lasso_best.a[-1]]]
    assert not any("optimum" in label for label in second.legend)
    assert second.remarks == [
        r"The optimum lies outside this grid, at $\lambda$ = 0.3, $a$ = 9.89."
    ]


@pytest.mark.slow
def test_both_lines_show_where_the_imse_line_runs_on_the_existence_limit():
    diagram = rs.sweep(rs.Model(0.5, 0.2, 0.1), lam="1:3:5", a="2.2:2.6:20")
    assert diagram.imse_line.at_end.all()
    ax = rs.plot(diagram, ax=Figure().add_subplot())
    ax.get_legend().remove()
    buffer = BytesIO()
    ax.figure.savefig(buffer, format="rgba", dpi=150)
    pixels = np.frombuffer(buffer.getvalue(), np.uint8).reshape(-1, 4)[:, :3]
    for colour in (style.GREEN, style.RED):
        assert np.count_nonzero((pixels == list(bytes.fromhex(colour[1:]))).all(axis=1)) > 100


def test_a_jump_is_a_gap_but_a_steep_curve_is_not():
    x = np.geomspace(1, 100, 40)
    assert not jumps(x**3, x).size
    assert jumps(np.where(x < 10, x, 5 * x), x).tolist() == [20]
    turning = np.array([0.44, 0.457, 0.51, 0.446, 0.46])
    assert not jumps(turning, 3.0 ** np.arange(5)).size
    assert jumps(turning, 1.07 ** np.arange(5)).tolist() == [3]
    uneven = np.array([1, 1.01, 2, 2.01, 4])
    assert not jumps(uneven**3, uneven).size


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.1, "0.1"), (1e-6, "$10^{-6}$"), (2.5e-7, r"$2.5\times10^{-7}$"), (39679.9, "39680")],
)
def test_numbers_are_typeset(value, text):
    assert style.number(value) == text


@pytest.mark.slow
def test_designs_are_named_and_overlaid():
    models = [rs.Model(0.5, 0.2, 0.1, design=name) for name in ("gauss", "orthogonal")]
    diagrams = [rs.sweep(model, **GRID) for model in models]
    alone = rs.plot(diagrams[0], ax=Figure().add_subplot())
    gauss, orthogonal = rs.plot(diagrams, ax=Figure().subplots(1, 2))
    assert "design" not in alone.get_title()
    assert "Gaussian design" in gauss.get_title() and "orthogonal design" in orthogonal.get_title()

    samples = rs.simulate(models[1], lam=[0.5, 1], a=8, n=40, samples=3, jobs=1)
    lines, errors = rs.plot(
        [samples, *diagrams], kind="compare,compare-mse", a=8, ax=Figure().subplots(1, 2)
    )
    drawn = lines.lines[2]
    assert drawn.get_xdata().tolist() == diagrams[1].at_line.lam.tolist()
    curve = next(x for x in errors.lines if x.get_label() == "orthogonal design")
    lam, error = curve.get_xydata()[np.isfinite(curve.get_ydata())][3]
    assert error == pytest.approx(rs.solve(models[1], lam=lam, a=8).input_mse, rel=1e-8)
    means = errors.containers[0][0]
    assert means.get_color() == curve.get_color()
    assert np.array_equal(means.get_ydata(), samples.input_mse[0, :, 0].mean(axis=0))
    with pytest.raises(rs.InputError, match="its own model"):
        rs.plot([diagrams[0], samples], kind="compare-mse", ax=Figure().add_subplot())
    with pytest.raises(rs.InputError, match="only at a = 8"):
        rs.plot([*diagrams, samples], kind="compare-mse", a=5, ax=Figure().add_subplot())


def test_scans_of_two_designs_each_have_their_own_lasso_and_floor():
    axes = {"alpha": [0.5, 0.8], "rho0": 0.2, "noise": 0.1}
    scans = [rs.scan(**axes, design=name) for name in ("gauss", "orthogonal")]
    ax = rs.plot(scans, kind="compare", ax=Figure().add_subplot())
    assert {"Gaussian design", "orthogonal design"} < set(labels(ax.get_legend()))
    floors = [line.get_ydata().tolist() for line in ax.lines if line.get_label() == "Bayes floor"]
    assert floors == [scan.bayes_input_mse.ravel().tolist() for scan in scans]


@pytest.mark.slow
def test_the_theory_of_a_matrix_is_called_a_prediction(tmp_path):
    matrices = np.random.default_rng(0).normal(size=(2, 20, 40))
    diagrams = [rs.sweep(rs.Model.from_matrix(x, 0.2, 0.1), **GRID) for x in matrices]
    ax = rs.plot(diagrams[0], kind="roc", ax=Figure().add_subplot())
    assert "20 × 40 matrix" in ax.get_title() and ax.texts[0].get_text() == titles.MATRIX_REMARK
    ax = rs.plot(diagrams, kind="compare", ax=Figure().add_subplot())
    assert {"SCAD (file 1)", "SCAD (file 2)"} < set(labels(ax.get_legend()))
    axes = rs.plot(diagrams, output=tmp_path / "a.svg")
    assert titles.MATRIX_REMARK in [text.get_text() for text in axes[0].figure.texts]
    assert not axes[0].texts
    rs.save(diagrams[0], tmp_path / "my $1 $2.h5")
    (text,) = rs.plot(tmp_path / "my $1 $2.h5", output=tmp_path / "a.svg").texts
    assert text.get_text().endswith("\nreplica-scad simulate 'my \\$1 \\$2.h5' --check")


@pytest.mark.slow
def test_a_figure_grows_rather_than_squeeze_its_panel(pair, tmp_path):
    few, many = (
        rs.plot(pair[0], kind="mse", a=a, output=tmp_path / "a.svg") for a in (9, "3:30:8")
    )
    inches = [ax.get_position().height * ax.figure.get_figheight() for ax in (few, many)]
    assert many.figure.get_figheight() > few.figure.get_figheight() + 0.1
    assert inches[0] == pytest.approx(inches[1], abs=0.15)


def test_figures_that_cannot_finish_are_refused_at_once(cli, pair):
    rs.save(pair[0], "p.h5")
    for words, cause in [
        ("plot-penalty --lam 0.1:1:1000 --a 3:9:1000", "1,000,000 curves; the limit is 1,000"),
        ("plot p.h5 --kind mse --a 3:9:5000", "the limit is 1,000"),
        ("export p.h5 --what mse --a 3:9:100000 -o a.csv", "100,000 curves; the limit is 1,000"),
        ("plot p.h5 --kind " + ",".join(["roc"] * 101), "the limit is 100"),
        ("plot p.h5 -o a.png --dpi 1200 --kind " + ",".join(["roc"] * 30), "million pixels"),
        ("plot p.h5 --kind heatmap --quantity parisi", "--rsb"),
    ]:
        run = cli(words + " -o a.png" * ("-o" not in words))
        assert run.status == 2 and cause in run.err


def test_many_curves_get_a_ramp_and_a_short_legend():
    ax, _ = rs.plot_penalty(a="2.5:9:30", ax=Figure().subplots(1, 2))
    assert len({line.get_color() for line in ax.lines}) == 31
    assert len(labels(ax.get_legend())) == 8 and {"$a$ = 2.5", "LASSO"} < set(
        labels(ax.get_legend())
    )


def test_the_help_lists_every_quantity():
    assert set(" ".join(files.QUANTITIES.values()).split()) == {*QUANTITIES, "cost"}
