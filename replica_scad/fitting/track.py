"""One path as it is computed: the solution and the CV formula at every annealing step."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..common.records import Array
from ..running.tasks import Outcome
from .cv import formula, stability
from .cv.formula import Errors
from .cv.literal import held_out_residuals
from .solve.problem import Problem
from .solve.solutions import Solutions, gathered
from .solve.solver import Solver

# The fields of `Solutions` and `Errors` at every step, and the `places` of the λ that were asked
# for. As plain arrays, a worker can return them and a checkpoint keep them.
Track = Outcome


@dataclass(frozen=True, eq=False)
class Tracker:
    """Follows a path with one of the `formula.FORMULAS` or None, and judges it by `instability`."""

    problem: Problem
    solver: Solver
    method: str | None
    instability: str

    def follow(self, lams: Array, above: Track | None = None) -> Track:
        """Anneal through `lams`: from λ = ∞, or carrying on the track `above`."""
        earlier, earlier_errors = _parts(above) if above else (None, ())
        found, places = self.solver.solve(self.problem, lams, above=earlier)
        # The default rule also watches the steps in between, or a lone λ would always pass.
        if self.method is None or self.instability == "paper":
            found, places = found.at(places), np.arange(len(lams))
        refit = partial(held_out_residuals, self.problem, self.solver, found.steps)
        errors = formula.errors(self.problem, self.solver.J, found, self.method, refit)
        if above and earlier:
            places = np.concatenate([above["places"], len(earlier.steps) + places])
            found, errors = gathered([earlier, found]), Errors(*np.hstack([earlier_errors, errors]))
        return {"places": places, **found._asdict(), **errors._asdict()}

    def values(self, track: Track) -> Outcome:
        """What is reported at each λ, in the units of X and y; `coef` is for the columns `used`."""
        problem, places, (found, errors) = self.problem, track["places"], _parts(track)
        stable = stability.stable_points(problem, self.solver.J, found, errors, self.instability)
        if self.solver.start is not None and self.method and self.instability == "auto":
            # Each of the many minima below the instability looks healthy on its own.
            annealer = replace(self, solver=replace(self.solver, start=None))
            stable &= annealer.values(annealer.follow(found.steps))["stable"]
        used, x = found.used, found.coef[places]
        coef, intercept = problem.in_table_units(used, x)
        values = {"used": used, "coef": coef, "intercept": intercept, "stable": stable[places]}
        values["nonzeros"] = np.count_nonzero(x, axis=1)
        stepwise = ("training_error", "cv_error", "cv_se", "converged")
        return values | {name: track[name][places] for name in stepwise}


def _parts(track: Track) -> tuple[Solutions, Errors]:
    found = Solutions(*(track[name] for name in Solutions._fields))
    return found, Errors(*(track[name] for name in Errors._fields))
