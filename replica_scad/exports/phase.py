"""The tables of a phase diagram. 1RSB values have columns of their own, named one_rsb_NAME."""

import numpy as np

from ..common.checks import Grid
from ..theory import one_rsb_profiles, profiles
from ..theory.diagram import PhaseDiagram
from ..theory.one_rsb.result import FIELDS
from ..theory.one_rsb_profiles import PREFIX
from ..theory.points import QUANTITIES
from . import Columns, long_form


def grid(diagram: PhaseDiagram) -> Columns:
    """Every quantity at every point."""
    values = {name: getattr(diagram, name) for name in ("phase", "annealed", *QUANTITIES)}
    if ground := diagram.one_rsb:
        values |= {PREFIX + name: getattr(ground, name) for name in FIELDS}
    columns = long_form({"a": diagram.a, "lam": diagram.lam}, values)
    return {"lam": columns["lam"]} | columns


def imse(diagram: PhaseDiagram) -> Columns:
    """The IMSE line, at each a that has a solution."""
    line = diagram.imse_line
    columns = vars(line) | {"r": profiles.roc_distance(line.tp, line.fp)}
    columns["bayes_input_mse"] = np.full(len(line.a), diagram.bayes.input_mse)
    return {name: values[np.isfinite(line.lam)] for name, values in columns.items()}


def roc_imse(diagram: PhaseDiagram) -> Columns:
    """The ROC curve along the IMSE line."""
    columns = imse(diagram)
    return {name: columns[name] for name in ("a", "lam", "fp", "tp", "r", "input_mse", "stable")}


def mse(diagram: PhaseDiagram, a: Grid | None = None) -> Columns:
    """The errors against λ at each chosen a, beside the Bayes floor."""
    columns = _curves(diagram, a, "input_mse", "output_mse", "generalization_error", "at")
    floors = {
        "bayes_input_mse": diagram.bayes.input_mse,
        "message_passing_mse": diagram.bayes.message_passing_mse,
    }
    return columns | {name: np.full(len(columns["a"]), x) for name, x in floors.items()}


def roc(diagram: PhaseDiagram, a: Grid | None = None) -> Columns:
    """The ROC curve over λ at each chosen a."""
    return _curves(diagram, a, "fp", "tp", "r", "input_mse")


def _curves(diagram: PhaseDiagram, a: Grid | None, *quantities: str) -> Columns:
    names = ["lam", *quantities, "phase", "annealed", "branch", "mark"]
    if diagram.one_rsb:
        cuts = one_rsb_profiles.chosen(diagram, a)
        shared = [name for name in quantities if name in (*FIELDS, "r") and name != "at"]
        names += [PREFIX + name for name in (*shared, "at", "converged")]
    else:
        cuts = profiles.chosen(diagram, a)
    columns = {"a": np.concatenate([np.full(len(cut.columns["lam"]), cut.a) for cut in cuts])}
    return columns | {name: np.concatenate([cut.columns[name] for cut in cuts]) for name in names}


VIEWS = {
    "grid": grid,
    "at": lambda diagram: dict(vars(diagram.at_line)),
    "rs-limit": lambda diagram: dict(vars(diagram.rs_limit)),
    "imse": imse,
    "mse": mse,
    "roc": roc,
    "roc-imse": roc_imse,
}
