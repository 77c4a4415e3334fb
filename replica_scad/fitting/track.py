"""One path as it is computed: the solution and the CV formula at every annealing step."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from ..common.records import Array
from ..running.tasks import Outcome
from .cv import formula, stability
from .cv.formula import Errors
from .cv.literal import held_out_residuals
from .solve.problem import Problem
from .solve.solutions import Solutions, gathered
from .solve.solver import Solver


class PathValues(NamedTuple):
    """The arrays of a `SolutionPath`, with `coef` over the columns in use alone."""

    coef: Array
    intercept: Array
    nonzeros: Array
    cost: Array
    training_error: Array
    cv_error: Array
    cv_se: Array
    stable: Array
    converged: Array


class Track(NamedTuple):
    """Solutions and errors at `steps`. The λ that were asked for are those at `places`."""

    steps: Array
    places: Array
    found: Solutions
    errors: Errors

    def outcome(self) -> Outcome:
        """As plain arrays, for a worker to return or a checkpoint to keep."""
        arrays = self.found._asdict() | self.errors._asdict()
        return {"steps": self.steps, "places": self.places, **arrays}

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        """The inverse of `outcome`."""
        found = Solutions(*(outcome[name] for name in Solutions._fields))
        errors = Errors(*(outcome[name] for name in Errors._fields))
        return cls(outcome["steps"], outcome["places"], found, errors)

    def end(self) -> tuple[float, Solutions]:
        """The last λ and its solution, from which `follow` can go on."""
        return float(self.steps[-1]), self.found.at(np.array([-1]))

    def then(self, below: "Track") -> "Track":
        """This track, carried on by one that starts from its last solution."""
        return Track(
            np.concatenate([self.steps, below.steps]),
            np.concatenate([self.places, len(self.steps) + below.places]),
            gathered([self.found, below.found]),
            Errors(*map(np.concatenate, zip(self.errors, below.errors, strict=True))),
        )


def follow(
    problem: Problem,
    solver: Solver,
    lams: Array,
    method: str | None,
    instability: str,
    end: tuple[float, Solutions] | None = None,
) -> Track:
    """Anneal through `lams`, from λ = ∞ or from the `end` of a track above them."""
    after, resume = end or (np.inf, None)
    steps, places = solver.steps(problem, lams, after)
    found = solver.solve(problem, steps, resume=resume)
    # The default rule also watches the steps in between, or a lone λ would always pass.
    if method is None or instability == "paper":
        steps, found, places = lams, found.at(places), np.arange(len(lams))
    refit = partial(held_out_residuals, problem, solver, steps)
    return Track(
        steps, places, found, formula.errors(problem, solver.J, steps, found, method, refit)
    )


def path_values(
    problem: Problem, solver: Solver, track: Track, method: str | None, instability: str
) -> PathValues:
    """What is reported of a track, in the units of X and y."""
    steps, places, found, errors = track
    lams, x = steps[places], found.coef[places]
    stable = stability.stable_points(problem, solver.J, steps, found, errors, instability)
    if solver.start is not None and method is not None and instability == "auto":
        # Each of the many minima below the instability looks healthy on its own.
        annealer = replace(solver, start=None)
        annealed = follow(problem, annealer, lams, method, instability)
        stable &= path_values(problem, annealer, annealed, method, instability).stable
    point, column = np.nonzero(x)
    p = problem.penalty_weights[found.used[column]]
    penalty = np.bincount(point, solver.J.value(x[point, column], lams[point], p), len(lams))
    return PathValues(
        *problem.in_table_units(found.used, x),
        np.bincount(point, minlength=len(lams)),
        problem.weights.sum() * errors.training_error[places] + penalty,
        errors.training_error[places],
        errors.cv_error[places],
        errors.cv_se[places],
        stable[places],
        found.converged[places],
    )
