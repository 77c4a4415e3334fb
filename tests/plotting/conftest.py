"""Drawing one view, as data."""

import pytest
from matplotlib.figure import Figure

from replica_scad.common.dispatch import view
from replica_scad.plotting.layout.panel import Panel


@pytest.fixture
def viewed():
    """A function that gives the Axes and the Panel of one view, without the cost of a layout."""

    def draw(result, kind=None, **options):
        ax = Figure().add_subplot()
        return ax, Panel.of(view("plotting", result, kind, **options), ax)

    return draw
