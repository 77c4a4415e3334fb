"""The options that decide which solution is found, and their checks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common.checks import one_of, whole
from ...common.records import Array
from ...errors import InputError
from ...penalties import Penalty
from ...tables.frames import finite
from .annealing import annealing_steps, largest_lam
from .penalty import WeightedPenalty
from .problem import Problem
from .solutions import Solutions, gathered, widened

MAX_ITER = 100_000
_USUAL_A = 3.7  # Fan and Li's choice


@dataclass(frozen=True, eq=False)
class Solver:
    """Everything but the data and λ that decides which solution is found."""

    penalty: Penalty
    a: float
    order: str
    start: Array | str | None  # for the scaled columns; None anneals
    seed: int
    max_iter: int

    @cached_property
    def J(self) -> WeightedPenalty:
        """The penalty at this a."""
        return WeightedPenalty(self.penalty.pieces(self.a, ridge=0), self.penalty.ridge)

    def solve(
        self, problem: Problem, lams: Array, stream: int = 0, above: Solutions | None = None
    ) -> tuple[Solutions, Array]:
        """The solutions at every step through descending `lams`, and the place of each of `lams`.

        Annealing starts at λ = ∞, or where `above` ends. Each `stream` has its own random numbers.
        """
        from .descent import descent_for

        rng = np.random.default_rng([self.seed, stream])
        kind = descent_for(problem, dense_start=self.start is not None)
        descent = kind(problem, self.J, self.max_iter, rng if self.order == "random" else None)
        if self.start is not None:
            given = None if isinstance(self.start, str) else self.start
            for lam in lams:
                x = rng.standard_normal(problem.width) if given is None else given
                descent.from_start(lam, np.where(problem.norm > 0, x, 0.0))
            return gathered(descent.found), np.arange(len(lams))
        after, x = np.inf, problem.unpenalised()
        if above is not None:
            after, x = above.steps[-1], widened(above.coef[-1], above.used, problem.width)
        steps, places = annealing_steps(lams, min(largest_lam(problem, self.J), after))
        done = np.count_nonzero(steps >= after)
        descent.follow(steps[done:], x)
        return gathered(descent.found), places - done


def a_unit(penalty: Penalty) -> float:
    """The factor on the usual values of a, which suit a least a from MCP's 1 to SCAD's 2."""
    least = penalty.with_ridge(0).a_min or 1
    return least / min(max(least, 1), 2)


def make_solver(
    problem: Problem,
    penalty: Penalty,
    a: Any,
    order: str = "cyclic",
    start: Any = None,
    seed: int = 0,
    max_iter: int = MAX_ITER,
) -> Solver:
    """A solver from a caller's options."""
    values = penalty.a_grid(_USUAL_A * a_unit(penalty) if a is None and penalty.has_a else a)
    if len(values) != 1:
        raise InputError(f"a path has one value of a, not {len(values)}: `fit` scans several")
    one_of("order", order, ("cyclic", "random"))
    if isinstance(start, str):
        one_of("start", start, ("random",))
    elif start is not None:
        start = finite("start", start)
        if start.shape != (problem.width,):
            count = problem.width
            raise InputError(f"start must hold {count} coefficients, not the shape {start.shape}")
        start = start * problem.scale
    seed, max_iter = whole("seed", seed, 0), min(whole("max_iter", max_iter), 2**62)
    return Solver(penalty, float(values[0]), order, start, seed, max_iter)
