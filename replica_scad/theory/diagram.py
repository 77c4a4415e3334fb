"""The phase diagram of one model: its settings and its result."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from ..common.records import Array, Described, over
from ..quantities import meaningful, value_of
from .axis import Axis
from .bayes import Bayes
from .model import Model
from .one_rsb import result as one_rsb
from .points import PHASES, Points
from .recovery.exact import ExactRecovery


@dataclass(frozen=True, eq=False)
class SweepSettings:
    """What was asked for. A grid is "auto" where it was left to frame the features.

    On another `axis` than a, `a_grid` holds one value and the model is that of the first row.
    `held` names what stays the same in every row: the noise or the SNR, and any given signal_var.
    """

    model: Model
    lam_grid: Array | str
    a_grid: Array | str
    method: str
    damping: float | None
    rsb: bool = False
    best_ridge: bool = False
    axis: str = "a"
    axis_grid: Array | None = None
    held: str | None = None

    def axis_of(self, model: Model) -> Axis:
        """The second axis, for the model with whatever ridge it was given."""
        if self.axis_grid is None:
            return Axis.of_a(model)
        return Axis.of(self.axis, model, float(self.a_grid[0]), self.axis_grid)


@dataclass(frozen=True, eq=False, kw_only=True)
class OverRows:
    """The second axis, if it is not a. Only that one of these is there."""

    alpha: Array | None = over("a", default=None)
    rho0: Array | None = over("a", default=None)
    noise: Array | None = over("a", default=None)
    snr: Array | None = over("a", default=None)
    ridge: Array | None = over("a", default=None)


@dataclass(frozen=True, eq=False)
class Line:
    """Points in order along each curve; `branch` numbers the curves from 0.

    A second axis other than a has its values under its own name.
    """

    lam: Array = over("point")
    a: Array = over("point")
    branch: Array = over("point")
    _: KW_ONLY
    alpha: Array | None = over("point", default=None)
    rho0: Array | None = over("point", default=None)
    noise: Array | None = over("point", default=None)
    snr: Array | None = over("point", default=None)
    ridge: Array | None = over("point", default=None)


@dataclass(frozen=True, eq=False)
class LimitLine(Line):
    """Where the RS solution ends: at a fold where `fold` is true, else at the bound on Q̃."""

    fold: Array = over("point")


@dataclass(frozen=True, eq=False)
class ImseLine(OverRows):
    """For each row, the least input MSE on the annealed branch; NaN where there is no solution.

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
    """The least input MSE over all stable, annealed (λ, a). `a` is None where a → ∞ is best.

    `lam_at` is the nearest AT crossing at this a, if there is one. `through_rsb` tells that
    annealing passes an unstable stretch on its way here, and `at_cut` that a slightly different a
    cuts the annealed branch short of here. `converged` is false if the solver failed
    somewhere in the search. Without noise or with a ridge, `lam` is 0 where the error is least as
    λ → 0. On another second axis, it is the least within that axis' range, at the value that stands
    under the axis' name.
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
    ridge: float = 0.0
    alpha: float | None = None
    rho0: float | None = None
    noise: float | None = None
    snr: float | None = None
    nmse: float | None = None
    fdr: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PhaseDiagram(Described, Points, OverRows):
    """Every quantity on a grid, with the lines, the optimum, the best LASSO and the floor.

    The rows run along a, or along the other `axis` that was swept. The best LASSO and the floor
    then belong to the optimum's model. With the best ridge, the grid has that ridge, and
    `elastic_net` and `without_ridge` are the optima that it is compared with.
    """

    KIND: ClassVar[str] = "phase"

    settings: SweepSettings = field(repr=False)
    at_line: Line = field(repr=False)
    rs_limit: LimitLine = field(repr=False)
    imse_line: ImseLine = field(repr=False)
    optimum: Optimum
    lasso: Optimum
    bayes: Bayes
    recovery: ExactRecovery | None = None  # only without noise
    elastic_net: Optimum | None = None
    without_ridge: Optimum | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        # Here, so that files and pickles of earlier releases get them too.
        for name, point in list(vars(self).items()):
            if isinstance(point, Optimum) and point.nmse is None:
                model = self.optimum_model
                derived = {x: value_of(x, point, model.rho0, model.power) for x in ("nmse", "fdr")}
                object.__setattr__(self, name, replace(point, **derived))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def model(self) -> Model:
        """The model that was solved; on another axis than a, that of the first row."""
        model = self.settings.model
        return model.varied(ridge=self.optimum.ridge) if self.settings.best_ridge else model

    @property
    def axis(self) -> str:
        """The name of the second axis, which is also the attribute that holds its values."""
        return self.settings.axis

    @property
    def second_axis(self) -> Axis:
        """The row at any value of the second axis, and the coordinate to draw it in."""
        return self.settings.axis_of(self.model)

    @property
    def optimum_model(self) -> Model:
        """The model of the optimum's row."""
        return self.second_axis.model_at(getattr(self.optimum, self.axis))

    def _signal(self) -> tuple[Array, Array]:
        return self.second_axis.signal(getattr(self, self.axis)[:, None])

    def counts(self) -> dict[str, int]:
        """The number of grid points in each phase."""
        return {name: int(np.count_nonzero(self.phase == name)) for name in PHASES}

    def summary(self) -> dict[str, Any]:
        """The optimum, the best LASSO, the Bayes floor and the number of points in each phase."""
        best, lasso = self.optimum, self.lasso
        rates = meaningful(["tp", "fdr"], self.optimum_model.has_zeros)

        def point(optimum: Optimum, *names: str) -> dict[str, Any]:
            return {name: getattr(optimum, name) for name in ("lam", *names, "nmse", *rates)}

        summary: dict[str, Any] = {
            "optimum": point(best, "a", self.axis, "ridge", "input_mse", "at"),
            "lasso": point(lasso, "input_mse"),
            "bayes": dict(vars(self.bayes)),
            "counts": self.counts(),
        }
        if self.elastic_net and self.without_ridge:
            summary["elastic_net"] = point(self.elastic_net, "ridge", "input_mse")
            summary["without_ridge"] = point(self.without_ridge, "a", "input_mse")
        if self.axis != "a":
            summary["axis"] = self.axis
        elif not self.model.noise:
            summary["recovery"] = self.recovery and dict(vars(self.recovery))
        if self.one_rsb is not None:
            rows = self.axis, getattr(self, self.axis)
            summary["one_rsb"] = one_rsb.summary(self.one_rsb, self.phase, best.input_mse, *rows)
        return summary
