"""The phase diagram of one model: its settings and its result."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ..common.records import Array, Described, over
from .bayes import Bayes
from .model import Model
from .one_rsb import result as one_rsb
from .points import PHASES, Points
from .recovery.exact import ExactRecovery


@dataclass(frozen=True, eq=False)
class SweepSettings:
    """What was asked for. A grid is "auto" where it was left to frame the features."""

    model: Model
    lam_grid: Array | str
    a_grid: Array | str
    method: str
    damping: float | None
    rsb: bool = False


@dataclass(frozen=True, eq=False)
class Line:
    """Points in order along each curve; `branch` numbers the curves from 0."""

    lam: Array = over("point")
    a: Array = over("point")
    branch: Array = over("point")


@dataclass(frozen=True, eq=False)
class LimitLine(Line):
    """Where the RS solution ends: at a fold where `fold` is true, else at the bound on Q̃."""

    fold: Array = over("point")


@dataclass(frozen=True, eq=False)
class ImseLine:
    """For each a, the least input MSE on the annealed branch; NaN where there is no solution.

    That point can be unstable, or the end of the branch (`at_end`).
    """

    a: Array = over("a")
    lam: Array = over("a")
    input_mse: Array = over("a")
    tp: Array = over("a")
    fp: Array = over("a")
    stable: Array = over("a")
    at_end: Array = over("a")


@dataclass(frozen=True)
class Optimum:
    """The least input MSE over all stable, annealed (λ, a). `a` is None where LASSO is best.

    `lam_at` is the nearest AT crossing at this a, if there is one. `through_rsb` tells that
    annealing passes an unstable stretch on its way here, and `at_cut` that a slightly different a
    cuts the annealed branch short of here. `converged` is false if the solver failed
    somewhere in the search. Without noise, `lam` is 0 where the error is least as λ → 0.
    """

    lam: float
    a: float | None
    input_mse: float
    at: float
    tp: float
    fp: float
    lam_at: float | None
    through_rsb: bool
    at_cut: bool
    converged: bool


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PhaseDiagram(Described, Points):
    """Every quantity on a λ–a grid, with the lines, the optimum, the best LASSO and the floor."""

    KIND: ClassVar[str] = "phase"

    settings: SweepSettings = field(repr=False)
    at_line: Line = field(repr=False)
    rs_limit: LimitLine = field(repr=False)
    imse_line: ImseLine = field(repr=False)
    optimum: Optimum
    lasso: Optimum
    bayes: Bayes
    recovery: ExactRecovery | None = None  # only without noise

    @property
    def model(self) -> Model:
        """The model that was solved."""
        return self.settings.model

    def counts(self) -> dict[str, int]:
        """The number of grid points in each phase."""
        return {name: int(np.count_nonzero(self.phase == name)) for name in PHASES}

    def summary(self) -> dict[str, Any]:
        """The optimum, the best LASSO, the Bayes floor and the number of points in each phase."""
        best, lasso = self.optimum, self.lasso
        summary: dict[str, Any] = {
            "optimum": {"lam": best.lam, "a": best.a, "input_mse": best.input_mse, "at": best.at},
            "lasso": {"lam": lasso.lam, "input_mse": lasso.input_mse},
            "bayes": dict(vars(self.bayes)),
            "counts": self.counts(),
        }
        if not self.model.noise:
            summary["recovery"] = self.recovery and dict(vars(self.recovery))
        if self.one_rsb is not None:
            summary["one_rsb"] = one_rsb.summary(self.one_rsb, self.phase, best.input_mse)
        return summary
