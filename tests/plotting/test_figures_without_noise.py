"""Errors of exactly 0 on logarithmic axes, in heat maps and in ratios."""

from io import BytesIO

import numpy as np
import pytest
from matplotlib.figure import Figure

import replica_scad as rs
from replica_scad.plotting import phase


@pytest.fixture(scope="module")
def discrete():
    """A signal of ±1, whose error is exactly 0 below a finite λ."""
    return rs.sweep(rs.Model(0.7, 0.2, 0, prior="sign"), lam="0.01:5:30", a="2.2:30:12")


@pytest.fixture(scope="module")
def area():
    return rs.scan(alpha=[0.3, 0.45, 0.7], rho0=0.2, noise=[0, 0.01], jobs=1)


def drawn(result, **options):
    return rs.plot(result, ax=Figure().add_subplot(), **options)


@pytest.mark.slow
def test_every_kind_draws_and_renders(discrete):
    axes = rs.plot(discrete, kind=list(phase.VIEWS), ax=Figure().subplots(1, len(phase.VIEWS)))
    axes[0].figure.savefig(BytesIO(), dpi=20)
    assert all(np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all() for ax in axes)


def test_the_range_of_a_takes_the_place_of_the_optimum(viewed, discrete):
    _, said = viewed(discrete)
    entries, exact = said.legend, discrete.recovery
    assert not any("optimum" in label for label in entries)
    assert entries["exact recovery"].get_ydata().tolist() == [exact.a_low, discrete.a[-1]]
    assert said.remarks == [f"Recovery is exact for $a$ from {exact.a_low:.4g} upwards."]


def test_an_error_of_zero_stays_in_view(viewed, discrete):
    ax, said = viewed(discrete, kind="mse", a=10)
    assert np.nanmin(said.legend["$a$ = 10"].get_ydata()) == 0
    assert ax.get_ylim()[0] < 0 and ax.get_yticks()[0] == 0
    assert "The Bayes floor is 0." in said.remarks


def test_cells_of_zero_error_have_their_own_colour(viewed, discrete):
    ax, said = viewed(discrete, kind="heatmap")
    heat, zeros = ax.collections[:2]
    assert heat.norm.vmin > 0 and "exactly 0" in said.legend
    assert np.array_equal(~zeros.get_array().mask, discrete.input_mse == 0)


@pytest.mark.slow
def test_a_scan_tells_who_recovers_in_place_of_a_ratio(area):
    ax = drawn(area, kind="gain")
    assert {"only SCAD recovers exactly", "LASSO recovers exactly"} <= {
        x.get_text() for x in ax.get_legend().get_texts()
    }
    ratios = ax.collections[0].get_array()
    assert ratios.mask.tolist() == [[False, True, True], [False] * 3]
    assert ratios[1].tolist() == area.gain[:, 0, 1].tolist()
    assert min(ax.get_yticklabels(), key=lambda x: x.get_position()[1]).get_text() == "0"
    assert drawn(area, kind="a-low").collections[0].get_array()[0, 1] == area.a_low[1, 0, 0]


@pytest.mark.slow
def test_no_line_joins_noise_zero_to_the_next():
    along = rs.scan(alpha=0.5, rho0=0.2, noise=[0, 0.01, 0.1], jobs=1)
    ax = drawn(along, kind="compare")
    x, y = ax.lines[0].get_data()
    assert y[0] == 0 and np.isnan(y[1]) and x[2:].tolist() == [0.01, 0.1]
    assert ax.get_xticks().min() == x[0] > ax.get_xlim()[0] and ax.get_ylim()[0] < 0
    with pytest.raises(rs.InputError, match="noise 0"):
        drawn(rs.scan(alpha=0.5, rho0=0.2, noise=0.1), kind="a-low")
