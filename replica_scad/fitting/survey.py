"""Paths for every a, literal CV where it is wanted, and the choice among them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..records import Array
from ..tasks import Outcome, Runner
from . import selection
from .design import Design
from .ladder import lam_grid
from .literal import literal_cv, split
from .path import Trace, trace
from .result import Fit, FitSettings, Selected
from .selection import Scores

if TYPE_CHECKING:
    from .descent import Solver


def survey(
    design: Design,
    names: Array,
    settings: FitSettings,
    solvers: list["Solver"],
    method: str | None,
    folds: list[Array] | None,
    runner: Runner,
) -> Fit:
    """The whole fit. Given `folds`, literal CV covers every point and decides the choice."""
    lams = lam_grid(settings.lam, design, [solver.pieces for solver in solvers])
    tasks = [(design, solver, lams, method, settings.instability) for solver in solvers]
    used, paths = _stacked(runner.map(_one_path, tasks, "paths"))
    everywhere = folds is not None
    if folds is None:
        usual = selection.default_folds(design.rows, len(names))
        folds = split(usual, design.rows, settings.seed)
    check = _Check(design, solvers, lams, paths, folds, runner)
    formula = Scores(np.where(paths.stable, paths.cv_error, np.nan), paths.cv_se)
    if everywhere:
        errors = [check.refit(row, len(lams))[0] for row in range(len(solvers))]
        point = Scores(np.array(errors), check.se).choose(paths.nonzeros, settings.select)
        by_formula = False
    elif settings.confirm:
        point, by_formula = selection.confirm(formula, paths.nonzeros, settings.select, check.refit)
    else:
        point, by_formula = formula.choose(paths.nonzeros, settings.select), True
    hopeful = Scores(paths.cv_error, paths.cv_se).exceeded_by(check.error)
    selected = None
    if point is not None:
        terms = np.flatnonzero(paths.coef[point])
        selected = Selected(
            lam=float(lams[point[1]]),
            a=solvers[point[0]].a,
            intercept=float(paths.intercept[point]),
            cv_error=float(paths.cv_error[point]),
            cv_se=float(paths.cv_se[point]),
            literal_cv_error=float(check.error[point]),
            literal_cv_se=float(check.se[point]),
            confirmed=bool(np.isfinite(check.error[point]) and not hopeful[point]),
            chosen_by="formula" if by_formula else "literal",
            name=names[used[terms]],
            position=used[terms],
            coef=paths.coef[point][terms],
        )
    literal = "leave-one-out" if len(folds) == design.rows else f"{len(folds)}-fold"
    return Fit(
        settings=settings,
        literal=literal if np.isfinite(check.error).any() else "none",
        selected=selected,
        a=settings.a,
        lam=lams,
        column=names,
        used=used,
        scale=design.scale[used],
        literal_cv_error=check.error,
        literal_cv_se=check.se,
        hopeful=hopeful,
        **{name: values for name, values in paths._asdict().items() if name != "cost"},
    )


def _one_path(
    design: Design, solver: "Solver", lams: Array, method: str | None, instability: str
) -> Outcome:
    used, found = trace(design, solver, lams, method, instability)
    return {"used": used, **found._asdict()}


def _stacked(parts: list[Outcome]) -> tuple[Array, Trace]:
    """The columns that any path uses, and the paths with a as their first axis."""
    used = np.unique(np.concatenate([part["used"] for part in parts]))
    coef = np.zeros((len(parts), len(parts[0]["coef"]), len(used)))
    for row, part in zip(coef, parts, strict=True):
        row[:, np.searchsorted(used, part["used"])] = part["coef"]
    rest = {n: np.stack([part[n] for part in parts]) for n in Trace._fields if n != "coef"}
    return used, Trace(coef=coef, **rest)


@dataclass
class _Check:
    """Literal CV, one row of the grid at a time. A fold that fails marks its point in `paths`."""

    design: Design
    solvers: list["Solver"]
    lams: Array
    paths: Trace
    folds: list[Array]
    runner: Runner
    error: Array = field(init=False)
    se: Array = field(init=False)

    def __post_init__(self) -> None:
        self.error, self.se = np.full((2, *self.paths.stable.shape), np.nan)

    def refit(self, row: int, count: int | None = None) -> tuple[Array, Array]:
        """Refit the first `count` points of a row, by default its stable ones.

        Returns the row's errors, NaN where it is not stable, and their error bars.
        """
        solver, paths = self.solvers[row], self.paths
        part = np.s_[: count or int(paths.stable[row].sum())]
        label = f"literal-cv-{row + 1}"
        found = literal_cv(self.design, solver, self.lams[part], self.folds, self.runner, label)
        self.error[row, part], self.se[row, part] = found.cv_error, found.cv_se
        paths.converged[row, part] &= found.converged
        paths.stable[row, part] &= np.logical_and.accumulate(found.converged)
        return np.where(paths.stable[row], self.error[row], np.nan), self.se[row]
