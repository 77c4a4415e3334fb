"""The table of a scan."""

from dataclasses import fields

from ..errors import InputError
from ..theory.scan import Scan
from . import Columns, long_form


def grid(scan: Scan) -> Columns:
    """Every number of every model."""
    stored = [item.name for item in fields(scan) if len(item.metadata.get("dims", ())) == 3]
    values = {name: getattr(scan, name) for name in (*stored, "gain", "gap", "nmse", "fdr")}
    noise = {} if scan.snr is None else {"noise": scan.noises}
    return long_form(scan.axes, noise | {name: x for name, x in values.items() if x is not None})


def boundary(scan: Scan) -> Columns:
    """The models at which the gain over LASSO falls to 1%, in their order along that line."""
    if scan.boundary is None:
        cause = "is from an earlier release: scan again" if scan.settings.J.has_a else "is of LASSO"
        raise InputError(f"there is no boundary with LASSO, as this scan {cause}")
    return dict(vars(scan.boundary))


VIEWS = {"grid": grid, "boundary": boundary}
