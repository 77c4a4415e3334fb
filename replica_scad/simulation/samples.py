"""What a simulation was asked for, and what it measured."""

from dataclasses import dataclass, field

import numpy as np

from ..common.records import Array, over
from ..theory.model import Model
from ..theory.one_rsb.result import OneRSB
from ..theory.points import Points

_EACH = ("n", "sample", "a", "lam")
_EACH_RESTART = ("n", "sample", "restart", "a", "lam")


@dataclass(frozen=True, eq=False)
class SimulationSettings:
    """What was asked for. `samples` has a count for each size.

    `points` is "grid" for every pair of a and λ, "solvable" for those with an annealed RS
    solution, and "imse" for each a with its own λ on the IMSE line.
    """

    model: Model
    lam_grid: Array
    a_grid: Array
    points: str
    n_grid: Array
    samples: Array
    seed: int
    cv: str | None
    instability: str
    restarts: int
    timing: bool
    rsb: bool = False

    @property
    def literal_cv(self) -> str | int | None:
        """The word "loo" or a number of folds, if `cv` asks for refits."""
        if self.cv in (None, "approx"):
            return None
        return self.cv if self.cv == "loo" else int(self.cv)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Samples:
    """The fields of a Simulation, which describes them."""

    settings: SimulationSettings = field(repr=False)
    n: Array = over("n")
    a: Array = over("a")
    lam: Array = over("lam")
    simulated: Array = over("a", "lam")
    lam_at: Array = over("a")
    theory: Points = field(repr=False)
    input_mse: Array = over(*_EACH)
    output_mse: Array = over(*_EACH)
    tp: Array = over(*_EACH)
    fp: Array = over(*_EACH)
    density: Array = over(*_EACH)
    cost: Array = over(*_EACH)
    converged: Array = over(*_EACH)
    cv_error: Array | None = over(*_EACH)
    cv_se: Array | None = over(*_EACH)
    stable: Array | None = over(*_EACH)
    lam_c: Array | None = over("n", "sample", "a")
    literal_cv_error: Array | None = over(*_EACH)
    literal_cv_se: Array | None = over(*_EACH)
    restart_input_mse: Array | None = over(*_EACH_RESTART)
    restart_cost: Array | None = over(*_EACH_RESTART)
    restart_distance: Array | None = over(*_EACH_RESTART)
    restart_cv_error: Array | None = over(*_EACH_RESTART)
    restart_converged: Array | None = over(*_EACH_RESTART)
    descent_seconds: Array | None = over("n", "sample", "a")
    formula_seconds: Array | None = over("n", "sample", "a")
    one_rsb: OneRSB | None = field(default=None, repr=False)

    @property
    def model(self) -> Model:
        """The model that was sampled."""
        return self.settings.model

    @property
    def ran(self) -> Array:
        """Which entries of the (n, sample, a, lam) arrays were computed."""
        drawn = np.arange(self.converged.shape[1]) < self.settings.samples[:, None]
        return drawn[:, :, None, None] & self.simulated
