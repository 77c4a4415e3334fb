"""Heat maps and curves carry on across the AT line, and say what 1RSB is."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

import replica_scad as rs
from replica_scad.plotting.layout import titles
from replica_scad.plotting.layout.panel import Panel
from replica_scad.plotting.phase import theory_curves
from replica_scad.theory.curves import curves

CAVEATS = set(titles.ONE_RSB_REMARKS)


@pytest.fixture(scope="module")
def diagram():
    return rs.sweep(rs.Model(0.5, 0.2, 0.1), lam="0.2:2:14", a=[3, 10], rsb=True, jobs=1)


def points_of(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata()[np.isfinite(line.get_ydata())]


def test_a_heat_map_takes_one_rsb_wherever_rs_is_unstable(viewed, diagram):
    (ax, said), ground = viewed(diagram, kind="heatmap"), diagram.one_rsb
    expected = np.where(diagram.phase == "rs", diagram.input_mse, ground.input_mse)
    assert ax.collections[0].get_array().tolist() == expected.tolist()
    assert set(said.remarks) == CAVEATS
    patterns = {x.hatches[0]: x.get_paths()[0] for x in ax.collections if isinstance(x, ContourSet)}
    points = np.stack(np.meshgrid(diagram.lam, diagram.a), axis=-1).reshape(-1, 2)
    for label, cells in [("> 1", np.isfinite(ground.at)), ("= ∞", np.isinf(ground.at))]:
        area = patterns[said.legend[f"1RSB, AT {label}"].get_hatch()]
        assert area.contains_points(points).tolist() == cells.ravel().tolist()


def test_an_unconverged_cell_stays_empty_though_rs_has_a_value_there(viewed, diagram):
    converged = diagram.one_rsb.converged & (diagram.phase != "rsb")
    ax, said = viewed(
        replace(diagram, one_rsb=replace(diagram.one_rsb, converged=converged)), kind="heatmap"
    )
    assert (diagram.phase == "rsb").any()
    assert np.array_equal(ax.collections[0].get_array().mask, diagram.phase == "rsb")
    assert "1RSB did not converge" in said.legend


@pytest.mark.parametrize(("kind", "x", "y"), [("mse", "lam", "input_mse"), ("roc", "fp", "tp")])
def test_curves_carry_on_dashed_by_their_own_at_value(viewed, diagram, kind, x, y):
    (ax, said), ground = viewed(diagram, kind=kind, a=3), diagram.one_rsb
    values = np.column_stack([diagram.lam if x == "lam" else ground.fp[0], getattr(ground, y)[0]])
    for label, inside in [("> 1", np.isfinite(ground.at[0])), ("= ∞", np.isinf(ground.at[0]))]:
        points = points_of(ax, f"1RSB, AT {label}")
        assert inside.any() and all(np.isclose(points, v).all(axis=1).any() for v in values[inside])
    assert set(said.remarks) >= CAVEATS and "RS, unstable" in said.legend
    # At this a the RS error falls until its branch ends, and the 1RSB error falls further.
    least = values[np.nanargmin(ground.input_mse[0])]
    assert points_of(ax, "least MSE")[0] == pytest.approx(least, rel=1e-6)


def test_a_curve_is_not_drawn_across_unconverged_points(diagram):
    (cut,) = curves(diagram, 3)
    cut.columns["one_rsb_converged"][[1, 3]] = False
    ax = Figure().add_subplot()
    theory_curves.draw_one_rsb(panel := Panel(ax), cut.columns, "lam", "input_mse", "black")
    dashed = np.hstack([line.get_xdata() for line in ax.lines if line.get_label() != "1RSB"])
    assert np.nanmin(dashed) == diagram.lam[4]
    assert points_of(ax, "1RSB")[:, 0].tolist() == diagram.lam[[0, 2]].tolist()
    assert any("did not converge" in remark for remark in panel.remarks)


def test_a_stable_grid_has_nothing_to_say_of_one_rsb(viewed, diagram):
    stable = rs.sweep(diagram.model, lam=[0.4, 1], a=[9, 11], rsb=True, jobs=1)
    assert not any("1RSB" in text for text in viewed(stable, "heatmap")[1].remarks)
    with pytest.raises(rs.InputError, match="no point of this grid is unstable"):
        viewed(stable, kind="mse", quantity="parisi")


def test_the_at_value_of_one_rsb_has_curves_of_its_own(viewed, diagram):
    ax, said = viewed(diagram, kind="mse", quantity="one_rsb_at", a=3)
    assert 0.5 < ax.get_ylim()[0] < 1 < ax.get_ylim()[1]
    assert any("infinite" in text for text in said.remarks)
