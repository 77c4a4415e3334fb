"""The result of a simulation."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..records import Described
from .comparison import COMPARED, Comparison, compare, verdict
from .samples import Samples, SimulationSettings

__all__ = ["Simulation", "SimulationSettings"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Simulation(Described, Samples):
    """Annealed fits of random instances, shaped (n, sample, a, lam), beside the theory.

    Entries are NaN outside the `simulated` points, and past a size's number of samples. `cost` is
    per component, to match the free energy. `lam_at` is the largest AT crossing of each a, and
    `lam_c` the largest λ that the instability rule rejects. What was not asked for is None.
    """

    KIND: ClassVar[str] = "simulation"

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
