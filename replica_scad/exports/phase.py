"""The tables of a phase diagram. 1RSB values have columns of their own, named one_rsb_NAME.

`stretch` numbers the runs of rows that a line may join: one phase, on one branch of one curve.
"""

import numpy as np

from ..common.checks import Grid
from ..common.records import Array
from ..quantities import QUANTITIES, value_of
from ..theory import points
from ..theory.curves import PREFIX, curves, jumps, needs_zeros
from ..theory.diagram import PhaseDiagram
from ..theory.one_rsb.result import FIELDS
from . import Columns, long_form

_DERIVED = ("nmse", "fdr")  # they come last, so that the older columns keep their numbers


def grid(diagram: PhaseDiagram) -> Columns:
    """Every quantity at every point."""
    values = {name: getattr(diagram, name) for name in ("phase", "annealed", *points.QUANTITIES)}
    if ground := diagram.one_rsb:
        values |= {PREFIX + name: getattr(ground, name) for name in FIELDS}
        values |= {PREFIX + name: x for name, x in _derived(diagram, ground, *_DERIVED).items()}
    values |= _derived(diagram, diagram, *_DERIVED)
    columns = long_form({"a": diagram.a, "lam": diagram.lam}, values)
    row = np.arange(len(columns["lam"])) // len(diagram.lam)
    stretch = _stretch(row, columns["phase"], columns["annealed"])
    return {"lam": columns["lam"]} | columns | stretch


def imse(diagram: PhaseDiagram) -> Columns:
    """The IMSE line, at each a that has a solution."""
    line = diagram.imse_line
    columns = vars(line) | _derived(diagram, line, "r")
    columns["bayes_input_mse"] = np.full(len(line.a), diagram.bayes.input_mse)
    columns |= _derived(diagram, line, *_DERIVED)
    jumped = np.isin(np.arange(len(line.a)), jumps(line.lam, line.a - diagram.model.a_min))
    solved = np.isfinite(line.lam)
    part = np.cumsum(jumped | ~solved)[solved]
    return {name: x[solved] for name, x in columns.items()} | _stretch(part, line.stable[solved])


def roc_imse(diagram: PhaseDiagram) -> Columns:
    """The ROC curve along the IMSE line."""
    needs_zeros(diagram, "the ROC curve")
    names = ("a", "lam", "fp", "tp", "r", "input_mse", "stable", "fdr", "stretch")
    columns = imse(diagram)
    return {name: columns[name] for name in names}


def optimum(diagram: PhaseDiagram) -> Columns:
    """One row: the optimum, whose a is ∞ where LASSO is best, the best LASSO and the floor."""
    best = diagram.optimum
    row = vars(best) | _derived(diagram, best, *_DERIVED) | {"a": best.a or np.inf}
    row |= {"lasso_lam": diagram.lasso.lam, "lasso_input_mse": diagram.lasso.input_mse}
    row |= _floors(diagram)
    return {name: np.array([np.nan if x is None else x]) for name, x in row.items()}


def mse(diagram: PhaseDiagram, a: Grid | None = None) -> Columns:
    """The errors against λ at each chosen a, beside the Bayes floor."""
    first = ("input_mse", "output_mse", "generalization_error", "at")
    return _curves(diagram, a, first, _floors(diagram), "nmse")


def roc(diagram: PhaseDiagram, a: Grid | None = None) -> Columns:
    """The ROC curve over λ at each chosen a, with the false discovery rate."""
    needs_zeros(diagram, "the ROC curve")
    return _curves(diagram, a, ("fp", "tp", "r", "input_mse"), {}, "fdr")


def _curves(
    diagram: PhaseDiagram,
    a: Grid | None,
    first: tuple[str, ...],
    levels: dict[str, float],
    last: str,
) -> Columns:
    names = ["a", "lam", *first, "phase", "annealed", "branch", "mark"]
    if diagram.one_rsb:
        shared = [name for name in first if QUANTITIES[name].one_rsb]
        names += [PREFIX + name for name in (*shared, "at", "converged")]
    names += [*levels, last, *[PREFIX + last] * bool(diagram.one_rsb), "row"]
    cuts = [x.columns | levels | {"a": x.a, "row": k} for k, x in enumerate(curves(diagram, a))]
    columns = {
        name: np.concatenate([np.broadcast_to(cut[name], cut["lam"].shape) for cut in cuts])
        for name in names
    }
    return columns | _stretch(columns.pop("row"), columns["phase"], columns["branch"])


def _floors(diagram: PhaseDiagram) -> dict[str, float]:
    bayes = diagram.bayes
    return {"bayes_input_mse": bayes.input_mse, "message_passing_mse": bayes.message_passing_mse}


def _derived(diagram: PhaseDiagram, source: object, *names: str) -> Columns:
    return {x: value_of(x, source, diagram.model.rho0, diagram.model.power) for x in names}


def _stretch(*marks: Array) -> Columns:
    """A number that rises, from 0, at each row where one of these columns changes."""
    changed = np.any([x != np.roll(x, 1) for x in marks], axis=0)
    changed[:1] = False
    return {"stretch": np.cumsum(changed)}


VIEWS = {
    "grid": grid,
    "at": lambda diagram: dict(vars(diagram.at_line)),
    "rs-limit": lambda diagram: dict(vars(diagram.rs_limit)),
    "imse": imse,
    "optimum": optimum,
    "mse": mse,
    "roc": roc,
    "fdr": roc,
    "roc-imse": roc_imse,
}
