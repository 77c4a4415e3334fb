"""The options that decide which solution is found, and their checks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common.checks import one_of, whole
from ...common.records import Array
from ...errors import InputError
from ...penalties import Penalty
from ..inputs import numbers
from .annealing import annealing_steps, largest_lam
from .penalty import WeightedPenalty
from .problem import Problem
from .solutions import Solutions, gathered

MAX_ITER = 100_000
ORDERS = ("cyclic", "random")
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

    def steps(self, problem: Problem, lams: Array, after: float = np.inf) -> tuple[Array, Array]:
        """The λ to solve at from `after` on through `lams`, and the place of each of `lams`."""
        if self.start is not None:
            return lams, np.arange(len(lams))
        steps, places = annealing_steps(lams, min(largest_lam(problem, self.J), after))
        done = np.count_nonzero(steps >= after)
        return steps[done:], places - done

    def solve(
        self, problem: Problem, lams: Array, stream: int = 0, resume: Solutions | None = None
    ) -> Solutions:
        """Solutions at descending `lams`, annealed from λ = ∞ or from the last of `resume`.

        Each `stream` has random numbers of its own.
        """
        from .descent import Descent, Options

        rng = np.random.default_rng([self.seed, stream])
        options = Options(self.J, self.order == "random", self.max_iter, rng)
        descent = Descent(problem, options, dense_start=self.start is not None)
        if isinstance(self.start, np.ndarray):
            return gathered([descent.from_start(lam, self.start) for lam in lams])
        if self.start is not None:
            draw = rng.standard_normal
            return gathered([descent.from_start(lam, draw(problem.width)) for lam in lams])
        used, coef = problem.unpenalised[:2] if resume is None else (resume.used, resume.coef[-1])
        return gathered(descent.follow(lams, used[coef != 0], coef[coef != 0]))


def a_unit(penalty: Penalty) -> float:
    """The factor on the usual values of a, which suit a least a from MCP's 1 to SCAD's 2."""
    least = penalty.with_ridge(0).a_min or 1
    return least / min(max(least, 1), 2)


def single_a(penalty: Penalty, a: Any) -> float:
    """The checked a of one path; ∞ for a penalty without one."""
    values = penalty.a_grid(_USUAL_A * a_unit(penalty) if a is None and penalty.has_a else a)
    if len(values) != 1:
        raise InputError(f"a path has one value of a, not {len(values)}: `fit` scans several")
    return float(values[0])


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
    a = single_a(penalty, a)
    one_of("order", order, ORDERS)
    if isinstance(start, str):
        one_of("start", start, ("random",))
    elif start is not None:
        start = numbers("start", start)
        if start.shape != (problem.width,):
            count = problem.width
            raise InputError(f"start must hold {count} coefficients, not the shape {start.shape}")
        start = start * problem.scale
    seed, max_iter = whole("seed", seed, 0), min(whole("max_iter", max_iter), 2**62)
    return Solver(penalty, a, order, start, seed, max_iter)
