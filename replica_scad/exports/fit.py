"""The tables of a fit."""

import numpy as np

from ..common.checks import Grid
from ..fitting.result import POINT_VALUES, Fit
from . import Columns, long_form


def phase(result: Fit) -> Columns:
    """Every point of the grid."""
    return cv(result, None)


def cv(result: Fit, a: Grid | None = None) -> Columns:
    """The errors along λ, for every a unless some are given."""
    rows = slice(None) if a is None else result.rows_at(a)
    values = {name: getattr(result, name)[rows] for name in POINT_VALUES}
    return long_form({"a": result.a[rows], "lam": result.lam}, values)


def coef(result: Fit, a: Grid | None = None) -> Columns:
    """Coefficients along λ in the table's units, for the columns that are ever non-zero there."""
    rows = result.rows_at(a)
    values = {"stable": result.stable[rows], "intercept": result.intercept[rows]}
    paths = result.coef[rows]
    for j in np.flatnonzero(paths.any(axis=(0, 1))):
        name = str(result.column[result.used[j]])
        while name in ("a", "lam", *values):  # the user's column may be called "a" too
            name += " (column)"
        values[name] = paths[:, :, j]
    return long_form({"a": result.a[rows], "lam": result.lam}, values)


def selected(result: Fit) -> Columns:
    """The chosen model, with its intercept first."""
    model = result.model()
    return {
        "column": np.array(["(intercept)", *model.name]),
        "coef": np.array([model.intercept, *model.coef]),
    }


def best_line(result: Fit) -> Columns:
    """For each a, the stable point of least CV error."""
    return result.best_line()


VIEWS = {"phase": phase, "cv": cv, "coef": coef, "best-line": best_line, "selected": selected}
