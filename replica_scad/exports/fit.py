"""The tables of a fit."""

import numpy as np

from ..common.checks import Grid
from ..errors import InputError
from ..fitting.result import POINT_VALUES, Fit
from . import Columns, long_form


def phase(result: Fit) -> Columns:
    """Every point that was solved."""
    return cv(result, None)


def cv(result: Fit, a: Grid | None = None) -> Columns:
    """The errors along λ, for every a unless some are given."""
    rows = list(range(len(result.a))) if a is None else result.rows_at(a)
    return _points(result, rows, {name: getattr(result, name)[rows] for name in POINT_VALUES})


def coef(result: Fit, a: Grid | None = None) -> Columns:
    """Coefficients along λ in the table's units, for the columns that are ever non-zero there."""
    rows = result.rows_at(a)
    values = {"stable": result.stable[rows], "intercept": result.intercept[rows]}
    paths = result.coef[rows]
    for j in np.flatnonzero((np.abs(paths) > 0).any(axis=(0, 1))):
        name = str(result.column[result.used[j]])
        while name in ("a", "lam", *values):  # the user's column may be called "a" too
            name += " (column)"
        values[name] = paths[:, :, j]
    return _points(result, rows, values)


def selected(result: Fit) -> Columns:
    """The chosen model, with its intercept first."""
    model = result.model()
    return {
        "column": np.array(["(intercept)", *model.name]),
        "coef": np.array([model.intercept, *model.coef]),
    }


def ridge(result: Fit) -> Columns:
    """For each ridge, the least CV error."""
    if result.ridge is None or result.ridge_cv_error is None or result.ridge_cv_se is None:
        raise InputError("this fit has no ridge: fit with --ridge")
    return {"ridge": result.ridge, "cv_error": result.ridge_cv_error, "cv_se": result.ridge_cv_se}


def _points(result: Fit, rows: list[int], values: Columns) -> Columns:
    """A row for each point of these paths that was solved."""
    table = long_form({"a": result.a[rows], "lam": result.lam}, values)
    solved = ~result.unsolved[rows].ravel()
    return {name: column[solved] for name, column in table.items()}


VIEWS = {"phase": phase, "cv": cv, "coef": coef, "best-line": Fit.best_line}
VIEWS |= {"selected": selected, "ridge": ridge}
