"""The tables of a phase diagram. 1RSB values have columns of their own, named one_rsb_NAME.

`stretch` numbers the runs of rows that a line may join: one phase, on one branch of one curve.
Another second axis than a takes its place, and `a` then follows the other columns.
"""

from typing import Any

import numpy as np

from ..common.checks import Grid
from ..common.records import Array
from ..quantities import QUANTITIES, value_of
from ..theory import points
from ..theory.bayes import Bayes
from ..theory.curves import PREFIX, Chosen, curves, floors, jumps_of, needs_zeros, present
from ..theory.diagram import Line, PhaseDiagram
from ..theory.one_rsb.result import FIELDS
from . import Columns, joined, long_form

# These come last, so that the older columns keep their numbers. R has a place of its own.
_DERIVED = tuple(name for name in points.DERIVED if name != "r")


def grid(diagram: PhaseDiagram) -> Columns:
    """Every quantity at every point."""
    rows = getattr(diagram, diagram.axis)
    values = {name: getattr(diagram, name) for name in ("phase", "annealed", *points.QUANTITIES)}
    if ground := diagram.one_rsb:
        values |= {PREFIX + name: getattr(ground, name) for name in FIELDS}
        values |= {PREFIX + k: x for k, x in _derived(diagram, ground, rows[:, None]).items()}
    values |= _derived(diagram, diagram, rows[:, None]) | {"a": diagram.a[:, None]}
    columns = long_form({diagram.axis: rows, "lam": diagram.lam}, values)
    stretch = _stretch(columns[diagram.axis], columns["phase"], columns["annealed"])
    return {"lam": columns["lam"]} | columns | stretch


def _line(diagram: PhaseDiagram, line: Line) -> Columns:
    columns = present(line)
    first = {name: columns[name] for name in ("lam", diagram.axis)}
    return first | {name: x for name, x in columns.items() if name != "a"} | columns


def imse(diagram: PhaseDiagram) -> Columns:
    """The IMSE line, at each row that has a solution."""
    line, rows = diagram.imse_line, getattr(diagram, diagram.axis)
    columns = {diagram.axis: rows} | {name: x for name, x in present(line).items() if name != "a"}
    columns |= _derived(diagram, line, rows, ("r",))
    columns["bayes_input_mse"] = np.array([each.input_mse for each in floors(diagram, rows)])
    columns |= _derived(diagram, line, rows) | {"a": line.a}
    solved = np.isfinite(line.lam)
    part = np.cumsum(np.isin(np.arange(len(rows)), jumps_of(diagram, columns)) | ~solved)[solved]
    return {name: x[solved] for name, x in columns.items()} | _stretch(part, line.stable[solved])


def roc_imse(diagram: PhaseDiagram) -> Columns:
    """The ROC curve along the IMSE line."""
    needs_zeros(diagram, "the ROC curve")
    names = (diagram.axis, "lam", "fp", "tp", "r", "input_mse", "stable", "fdr", "a", "stretch")
    columns = imse(diagram)
    return {name: columns[name] for name in names}


def optimum(diagram: PhaseDiagram) -> Columns:
    """One row: the optimum, whose a is ∞ where that limit is best, the best LASSO and the floor."""
    best, lasso = diagram.optimum, diagram.lasso
    row: dict[str, Any] = {"lam": best.lam, diagram.axis: None} | present(best)
    row |= {"a": best.a or np.inf, "lam_at": row.pop("lam_at", np.nan)}
    row |= {"lasso_lam": lasso.lam, "lasso_input_mse": lasso.input_mse} | _levels(diagram.bayes)
    return {name: np.array([x]) for name, x in row.items()}


def mse(diagram: PhaseDiagram, a: Grid | None = None, rows: Chosen | None = None) -> Columns:
    """The errors against λ on each chosen row, beside the Bayes floor."""
    first = ("input_mse", "output_mse", "generalization_error", "at")
    return _curves(diagram, a, rows, first, "nmse")


def roc(diagram: PhaseDiagram, a: Grid | None = None, rows: Chosen | None = None) -> Columns:
    """The ROC curve over λ on each chosen row, with the false discovery rate."""
    needs_zeros(diagram, "the ROC curve")
    return _curves(diagram, a, rows, ("fp", "tp", "r", "input_mse"), "fdr")


def _curves(
    diagram: PhaseDiagram, a: Grid | None, rows: Chosen | None, first: tuple[str, ...], last: str
) -> Columns:
    names = [diagram.axis, "lam", *first, "phase", "annealed", "branch", "mark"]
    if diagram.one_rsb:
        shared = [name for name in first if QUANTITIES[name].one_rsb]
        names += [PREFIX + name for name in (*shared, "at", "converged")]
    found = curves(diagram, a, rows)
    cuts = [x.columns | {diagram.axis: x.value, "a": x.a, "curve": k} for k, x in enumerate(found)]
    if last == "nmse":
        levels = list(map(_levels, floors(diagram, np.array([x.value for x in found]))))
        cuts, names = [x | y for x, y in zip(cuts, levels, strict=True)], [*names, *levels[0]]
    names += [last, PREFIX + last, "a"] if diagram.one_rsb else [last, "a"]
    table = joined(cuts)
    stretch = _stretch(table["curve"], table["phase"], table["branch"])
    return {name: table[name] for name in names} | stretch


def _levels(bayes: Bayes) -> dict[str, float]:
    return {"bayes_input_mse": bayes.input_mse, "message_passing_mse": bayes.message_passing_mse}


def _derived(
    diagram: PhaseDiagram, source: object, rows: Array, names: tuple[str, ...] = _DERIVED
) -> Columns:
    return {name: value_of(name, source, *diagram.second_axis.signal(rows)) for name in names}


def _stretch(*marks: Array) -> Columns:
    """A number that rises, from 0, at each row where one of these columns changes."""
    changed = np.any([x != np.roll(x, 1) for x in marks], axis=0)
    changed[:1] = False
    return {"stretch": np.cumsum(changed)}


VIEWS = {
    "grid": grid,
    "at": lambda diagram: _line(diagram, diagram.at_line),
    "rs-limit": lambda diagram: _line(diagram, diagram.rs_limit),
    "imse": imse,
    "optimum": optimum,
    "mse": mse,
    "roc": roc,
    "fdr": roc,
    "roc-imse": roc_imse,
}
