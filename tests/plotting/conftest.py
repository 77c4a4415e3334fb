"""Drawing one view, as data."""

import pytest
from matplotlib.figure import Figure

from replica_scad.common.dispatch import view


@pytest.fixture
def viewed():
    """A function that gives the Axes and the Caption of one view, without the cost of a layout."""

    def draw(result, kind=None, **options):
        ax = Figure().add_subplot()
        return ax, view("plotting", result, kind, **options)(ax)

    return draw
