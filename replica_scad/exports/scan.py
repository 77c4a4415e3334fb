"""The table of a scan."""

from ..theory.scan import AXES, Scan
from . import Columns, long_form


def grid(scan: Scan) -> Columns:
    """Every number of every model."""
    left_out = ("settings", *AXES)
    values = {name: x for name, x in vars(scan).items() if name not in left_out and x is not None}
    axes = {name: getattr(scan, name) for name in AXES}
    return long_form(axes, values | {"gain": scan.gain, "gap": scan.gap})


VIEWS = {"grid": grid}
