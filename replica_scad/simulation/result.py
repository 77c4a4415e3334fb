"""A simulation: its settings and its result."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ..records import Array, Described, over
from ..theory.model import Model
from ..theory.points import Points
from .comparison import COMPARED, Comparison, compare, verdict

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


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Simulation(Described):
    """Annealed fits of random instances, shaped (n, sample, a, lam), beside the theory.

    Entries are NaN outside the `simulated` points, and past a size's number of samples. `cost` is
    per component, to match the free energy. `lam_at` is the largest AT crossing of each a, and
    `lam_c` the largest λ that the instability rule rejects. What was not asked for is None.
    """

    KIND: ClassVar[str] = "simulation"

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

    @property
    def model(self) -> Model:
        """The model that was sampled."""
        return self.settings.model

    @property
    def ran(self) -> Array:
        """Which entries of the (n, sample, a, lam) arrays were computed."""
        drawn = np.arange(self.converged.shape[1]) < self.settings.samples[:, None]
        return drawn[:, :, None, None] & self.simulated

    def comparison(self, name: str) -> Comparison:
        """The mean, standard error, theory and z-score of one quantity, each (n, a, lam)."""
        return compare(self, name)

    def summary(self) -> dict[str, Any]:
        """Each point beside the theory, and the verdict on the stable region."""
        tables = {name: vars(self.comparison(name)) for name in COMPARED}
        points = []
        for k, i, j in np.argwhere(self.ran[:, 0]):
            point: dict[str, Any] = {
                "n": int(self.n[k]),
                "a": float(self.a[i]) if np.isfinite(self.a[i]) else None,
                "lam": float(self.lam[j]),
                "phase": str(self.theory.phase[i, j]),
                "at": float(self.theory.at[i, j]),
                "converged": int(self.converged[k, :, i, j].sum()),
            }
            for name, table in tables.items():
                point[name] = {key: float(values[k, i, j]) for key, values in table.items()}
            points.append(point)
        return {"points": points, "verdict": verdict(self)}
