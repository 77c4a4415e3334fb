"""What `fit` prints."""

import math
from collections.abc import Iterator

import numpy as np

from ..fitting.result import UNSTABLE, Fit, Selected, effects
from . import aligned, capital, wrapped

_MOST_TERMS = 20
_LONGEST_NAME = 70


def describe(result: Fit) -> list[str]:
    """The chosen model and its error, its largest coefficients, and what to beware of."""
    settings, model = result.settings, result.selected
    rows = f"{settings.rows:,} {'rows' if settings.weights is None else 'weighted rows'}"
    rows += f" in {settings.groups:,} groups" if settings.groups else ""
    label = result.J.label if result.J.has_a else result.J.limit_label
    title = f"{capital(label)} fit of {_short(settings.target)} on {rows}"
    if model is None:
        if result.converged[:, 0].any():
            why = "no point is stable. Use a larger --lam or --a, or leave them out."
        else:
            why = "no path converged. Raise --max-iter."
        return wrapped(f"{title} and {settings.columns:,} columns", f"No model was chosen: {why}")
    return [
        *wrapped(f"{title}: {len(model.coef):,} of {settings.columns:,} columns chosen"),
        *aligned(_figures(result, model)),
        "",
        *_coefficients(result, model),
        "",
        *wrapped(*_remarks(result, model)),
    ]


def _figures(result: Fit, model: Selected) -> list[list[object]]:
    """The errors, the most trustworthy first, and where the model lies."""
    settings = result.settings
    formula = "self-averaging" if settings.cv == "self-averaging" else "approximate"
    errors = [
        (f"nested {settings.nested}-fold", model.nested_cv_error, model.nested_cv_se),
        (f"literal {result.literal}", model.literal_cv_error, model.literal_cv_se),
        (formula, model.cv_error, model.cv_se),
    ]
    rows: list[list[object]] = [
        [f"  CV error, {name}", f"{error:.6g} ± {float(f'{se:.2g}'):g}"]
        for name, error, se in errors
        if error is not None and math.isfinite(error)
    ]
    rows.append(["  lam", model.lam])
    if math.isfinite(model.a):
        rows.append(["  a", model.a])
    if result.ridge is not None:
        rows.append(["  ridge", model.ridge])
    if not settings.one_point:
        rules = {"min": "least CV error", "1se": "sparsest within one standard error"}
        rows.append(["  chosen as", rules[settings.select]])
    stable = f"{result.stable.sum():,} of {np.count_nonzero(~result.unsolved):,}"
    return [*rows, ["  stable points", stable + " solved" * settings.quick]]


def _coefficients(result: Fit, model: Selected) -> list[str]:
    title, shown = "Coefficients, in the table's units", np.arange(len(model.coef))
    if (more := len(shown) - _MOST_TERMS) > 0:
        shown = np.argsort(-effects(result), kind="stable")[:_MOST_TERMS]
        title += ", by falling effect" if result.settings.standardize else ", the largest first"
    terms = [[f"  {_short(model.name[k])}", model.coef[k]] for k in shown]
    if result.settings.intercept:
        terms.insert(0, ["  (intercept)", model.intercept])
    rest = [f"  and {more:,} more: see --json, or export --what selected"] if more > 0 else []
    return [title, *(aligned(terms) or ["  all zero"]), *rest]


def _short(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _remarks(result: Fit, model: Selected) -> Iterator[str]:
    settings = result.settings
    nested = model.nested_cv_error is not None and math.isfinite(model.nested_cv_error)
    yield "A CV error is half the mean squared error."
    if not result.stable.any():
        yield f"Beware: {UNSTABLE}."
        return
    if nested:
        yield "Quote the nested error: the others are the least of many, and so tend to be too low."
    elif math.isnan(model.literal_cv_error):
        yield "The formula was not checked by literal CV, and can be too low."
    elif not model.confirmed:
        yield "The literal error is clearly higher than the formula's: quote that one."
    if model.chosen_by == "literal" and settings.cv in ("approx", "self-averaging"):
        yield "Literal CV did not bear out the formula's first choice, and chose this."
    if len(model.coef) and settings.columns > (settings.groups or settings.rows) and not nested:
        yield (
            "On a table this wide, the least of many CV errors can be far too low: try --nested 10."
        )
    if result.grid_too_short:
        yield "A smaller λ may do better: extend --lam, or leave it out."
    if result.ridge is not None and len(result.ridge) > 1 and model.ridge == result.ridge[-1]:
        yield "This is the largest ridge that was tried: a larger one may do better."
    if result.last_stable:
        yield "This is the last stable λ of its path: a better model may lie below it."
