"""What `fit` prints."""

import math

import numpy as np

from ..fitting.result import Fit, Selected
from ..penalties import PENALTIES
from . import aligned


def describe(result: Fit) -> list[str]:
    """The chosen model with both of its errors, and its columns by name."""
    settings, model = result.settings, result.selected
    lines = [
        f"{PENALTIES[settings.penalty].label} fit of {settings.target} on {settings.rows} rows "
        f"and {settings.columns} columns: {result.stable.sum()} of {result.stable.size} points "
        "are stable",
        "",
    ]
    if model is None and not result.converged[:, 0].any():
        return [*lines, "No model was chosen, since no path converged. Raise --max-iter."]
    if model is None:
        return [*lines, "No model was chosen. Use a larger --lam or --a, or leave them out."]
    rule = "least CV error" if settings.select == "min" else "sparsest within one standard error"
    formula = "self-averaging" if settings.cv == "self-averaging" else "approximate"
    rows: list[list[object]] = [["  lam", model.lam]]
    if math.isfinite(model.a):
        rows.append(["  a", model.a])
    rows.append(["  non-zeros", len(model.coef)])
    rows.append([f"  CV error, {formula}", _with_bar(model.cv_error, model.cv_se)])
    if math.isfinite(model.literal_cv_error):
        literal = _with_bar(model.literal_cv_error, model.literal_cv_se)
        rows.append([f"  CV error, literal {result.literal}", literal])
    terms = [[f"  {name}", value] for name, value in zip(model.name, model.coef, strict=True)]
    if settings.intercept:
        terms.insert(0, ["  (intercept)", model.intercept])
    lines += [f"Chosen model ({rule})", *aligned(rows), *_remarks(result, model)]
    return [*lines, "", "Coefficients, in the table's units", *(aligned(terms) or ["  all zero"])]


def _with_bar(error: float, se: float) -> str:
    return f"{error:.6g} ± {float(f'{se:.2g}'):g}"


def _remarks(result: Fit, model: Selected) -> list[str]:
    remarks = ["A CV error is half the mean squared error."]
    if math.isnan(model.literal_cv_error):
        remarks.append("The formula was not checked by literal CV, and can be too low.")
    elif not model.confirmed:
        remarks.append("The literal error is clearly higher than the formula's: quote that one.")
    if model.chosen_by == "literal" and result.settings.cv in ("approx", "self-averaging"):
        remarks.append("Literal CV did not bear out the formula's first choice, and chose this.")
    if len(model.coef) and result.settings.columns > result.settings.rows:
        remarks.append("On a table this wide, the least of many CV errors can be far too low.")
    if len(result.lam) > 1 and model.lam == result.lam[-1]:
        remarks.append("This is the smallest λ of the grid: a smaller --lam may do better.")
    return [f"  {remark}" for remark in [*remarks, *_edge(result, model)]]


def _edge(result: Fit, model: Selected) -> list[str]:
    """Say so if it was the end of the stable points, and not the error, that settled λ."""
    if not result.last_stable:
        return []
    row, below = result.rows_at(None)[0], np.count_nonzero(result.lam >= model.lam)
    remarks = ["This is the last stable λ of its path: a better model may lie below it."]
    entering = np.flatnonzero((result.coef[row, below] != 0) & (result.coef[row, below - 1] == 0))
    if np.isinf(result.cv_error[row, below]) and len(entering) == 1:
        name = str(result.column[result.used[entering[0]]])
        remarks.append(f"CV is undefined once {name!r} enters: --drop it if it singles out a row.")
    return remarks
