"""The result of a simulation."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..common.records import Described, described
from ..theory.one_rsb.result import by_point
from .comparison import Comparison, checked_quantity, compare, statistics
from .instability import medians
from .samples import Samples, SimulationSettings, place
from .verdict import best, verdict

__all__ = ["Simulation", "SimulationSettings"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Simulation(Described, Samples):
    """Annealed fits of random instances, beside the theory. `print` it for a table of its points.

    Arrays are shaped (n, sample, a, lam) unless stated. Entries are NaN outside the `simulated`
    points, and past a size's number of samples. What was not asked for is None.

    Attributes
    ----------
    n, a, lam
        The ascending axes. For a sweep over another `axis` than a, such as alpha, the rows lie at
        the values under that name, and `a` is the fixed one repeated.
    simulated
        (a, lam): the points that were run.
    theory, lam_at
        The RS solution over (a, lam), and the largest AT crossing of each a.
    input_mse, output_mse, tp, fp, density
        As in the theory (eqs. 29 to 32), for each fit.
    nmse, fdr
        The normalised MSE and the false discovery rate of each fit.
    cost
        The cost (eq. 2) per component, which matches the free energy.
    converged
        Fits for which it is false are left out of every mean.
    cv_error, cv_se, stable, lam_c
        With `cv`: the CV formula, whether the instability rule accepts the fit, and the largest λ
        that it rejects, shaped (n, sample, a).
    literal_cv_error, literal_cv_se
        With `cv` "loo" or a number of folds.
    restart_input_mse, restart_cost, restart_distance, restart_cv_error, restart_converged
        With `restarts`, shaped (n, sample, restart, a, lam). The distance from the annealed fit
        is a root mean square.
    descent_seconds, formula_seconds
        With `timing`, shaped (n, sample, a).
    one_rsb
        With `rsb`: the 1RSB ground state over (a, lam).
    twin
        With a given matrix: the fits on its randomly rotated twin, against which it is judged.
    """

    KIND: ClassVar[str] = "simulation"

    def __str__(self) -> str:
        return Described.__repr__(self)

    def __repr__(self) -> str:
        return described(self.KIND, self, "headline")

    def comparison(self, name: str) -> Comparison:
        """One quantity beside the theory.

        Parameters
        ----------
        name
            "input_mse", "output_mse", "tp", "fp", "density", "cost", "nmse" or "fdr".

        Returns
        -------
        Its `mean`, standard error `se`, `theory` and `z`, each shaped (n, a, lam).

        Examples
        --------
        >>> from replica_scad import Model, simulate
        >>> result = simulate(Model(0.5, 0.2, 0.1), a=5, lam=1, n=200, samples=10)
        >>> error = result.comparison("input_mse")
        >>> f"{error.mean.item():.2f} ± {error.se.item():.2f}, theory {error.theory.item():.2f}"
        '0.14 ± 0.01, theory 0.15'
        """
        return compare(self, checked_quantity(self.model, name))

    def summary(self) -> dict[str, Any]:
        """What `--json` prints: the `verdict`, the `best` of the points, and all `points`.

        With `cv` it has the medians of `lam_c` too.
        """
        columns, points = statistics(self), []
        ground = self.one_rsb and by_point(self.one_rsb, self.theory.phase)
        for k, i, j in np.argwhere(self.ran[:, 0]):
            point = place(self, k, i, j) | _entry(columns, (k, i, j))
            point["a"] = point["a"] if np.isfinite(point["a"]) else None
            points.append(point | ({"one_rsb": ground[i * len(self.lam) + j]} if ground else {}))
        found = {"verdict": verdict(self), "best": best(self), "points": points}
        return found | ({"lam_c": medians(self)} if self.settings.cv else {})


def _entry(columns: dict[str, Any], at: tuple[int, ...]) -> dict[str, Any]:
    return {key: _entry(x, at) if isinstance(x, dict) else x.item(at) for key, x in columns.items()}
