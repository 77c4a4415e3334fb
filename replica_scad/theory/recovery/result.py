"""A recovery diagram: what was asked for, the thresholds, and the fits that check them."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from ...common.records import Array, Described, over
from ...designs import Design
from ...penalties import Penalty, penalty_of
from ...priors import Mixture
from ..model import Model

_EACH_TRIAL = ("rho0", "curve", "sample", "trial")


@dataclass(frozen=True, eq=False)
class RecoverySettings:
    """What was asked for. The grids ascend. Without `n` there are no fits."""

    rho0_grid: Array
    a_grid: Array | None
    penalty: str
    prior: str | Mixture
    design: Design
    n: int | None = None
    samples: int | None = None
    seed: int | None = None

    @property
    def J(self) -> Penalty:
        """The penalty."""
        return penalty_of(self.penalty)

    def model(self, alpha: float, rho0: float) -> Model:
        """The noiseless model with these settings, whose non-zeros have mean square 1."""
        shared = {x.name: getattr(self, x.name) for x in fields(Model) if hasattr(self, x.name)}
        return Model(alpha, rho0, 0, signal_var=1, **shared)


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulatedRecovery:
    """The α at which annealed fits recover half of the instances, with its standard error.

    Both are NaN where the fits do not locate it. `rows`, `recovered` and `converged` describe each
    fit: its M, and how it ended. Their axis `curve` runs over the values of a, and then the best.
    """

    alpha: Array = over("rho0", "a")
    alpha_se: Array = over("rho0", "a")
    alpha_best: Array = over("rho0")
    alpha_best_se: Array = over("rho0")
    rows: Array = over(*_EACH_TRIAL)
    recovered: Array = over(*_EACH_TRIAL)
    converged: Array = over(*_EACH_TRIAL)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Recovery(Described):
    """Thresholds of exact recovery without noise, as sampling ratios α = M/N.

    That of a penalty with an a is where its annealed path stays stable; fits can also recover below
    it. A threshold is ∞ where no α is enough, and NaN where its search failed.

    Attributes
    ----------
    rho0, a
        The ascending densities, and the values of a that were asked for, which may be none.
    alpha
        The least α with a stable path, shaped (rho0, a).
    alpha_best, a_best
        For each density, the least threshold and its a. That is ∞ where LASSO's is the least.
    alpha_lasso, alpha_message_passing
        For each density, the thresholds of LASSO and of Bayes-optimal message passing.
    converged
        For each density, whether every search succeeded.
    simulated
        With `n`: the α at which fits recover half of the instances, as `alpha` and `alpha_best`
        with the standard errors `alpha_se` and `alpha_best_se`. Otherwise None.
    """

    KIND: ClassVar[str] = "recovery"

    settings: RecoverySettings = field(repr=False)
    rho0: Array = over("rho0")
    a: Array = over("a")
    alpha: Array = over("rho0", "a")
    alpha_best: Array = over("rho0")
    a_best: Array = over("rho0")
    alpha_lasso: Array = over("rho0")
    alpha_message_passing: Array = over("rho0")
    converged: Array = over("rho0")
    simulated: SimulatedRecovery | None = field(default=None, repr=False)

    @property
    def saving(self) -> Array:
        """For each density, the share of LASSO's measurements that the best a does without."""
        with np.errstate(invalid="ignore"):
            share = 1 - self.alpha_best / self.alpha_lasso
        return np.where(self.alpha_best == self.alpha_lasso, 0.0, share)

    def summary(self) -> dict[str, Any]:
        """The values of a, and the thresholds at each density, as `--json` prints them."""
        names = ("alpha", "alpha_best", "a_best", "alpha_lasso", "alpha_message_passing")
        measured = ("alpha", "alpha_se", "alpha_best", "alpha_best_se")
        points = []
        for k in range(len(self.rho0)):
            point = _entries(self, ("rho0", *names, "converged"), k)
            if self.simulated is not None:
                point["simulated"] = _entries(self.simulated, measured, k)
            points.append(point)
        return {"a": self.a.tolist(), "points": points}


def _entries(record: object, names: tuple[str, ...], index: int) -> dict[str, Any]:
    return {name: getattr(record, name)[index].tolist() for name in names}
