"""Driving the kernel along λ, on a working set of columns that is checked against all the rest."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..penalties import PENALTIES, Pieces
from ..records import Array
from . import kernel
from .design import Design
from .ladder import entry_threshold, ladder, largest_lam

# Up to this many columns, working on all is quicker than choosing among them.
_FEW_COLUMNS = 450
# One pass over X checks this many λ, since reading X costs more than multiplying by it.
_BLOCK = 8
_STRIP = 16
_NEARLY = 0.95  # of its threshold, which a column's gradient must be expected to reach


class Solutions(NamedTuple):
    """Coefficients along λ, for the columns that are non-zero anywhere."""

    used: Array  # (U,)
    coef: Array  # (L, U)
    converged: Array  # (L,)


@dataclass(frozen=True, eq=False)
class Solver:
    """Everything but the data and λ that decides which solution is found."""

    penalty: str
    a: float
    order: str
    start: Array | str | None  # in the units of the design; None anneals
    seed: int
    max_iter: int

    @property
    def pieces(self) -> Pieces:
        """The penalty's table."""
        return PENALTIES[self.penalty].pieces(self.a)

    def steps(self, design: Design, lams: Array) -> tuple[Array, Array]:
        """The λ to solve at on the way to `lams`, and the place of each of `lams` among them."""
        if self.start is not None:
            return lams, np.arange(len(lams))
        return ladder(lams, largest_lam(design, self.pieces))

    def solve(self, design: Design, lams: Array, stream: int = 0) -> Solutions:
        """Solutions at descending `lams`. Each `stream` has random numbers of its own."""
        work = _WorkingSet(design, self, np.random.default_rng([self.seed, stream]))
        if self.start is not None:
            return _gather([work.from_start(lam) for lam in lams])
        return _gather(work.follow(lams))


def _gather(blocks: list[Solutions]) -> Solutions:
    blocks = [_trimmed(block) for block in blocks]
    used = np.unique(np.concatenate([block.used for block in blocks]))
    converged = np.concatenate([block.converged for block in blocks])
    coef, row = np.zeros((len(converged), len(used))), 0
    for block in blocks:
        coef[row : row + len(block.coef), np.searchsorted(used, block.used)] = block.coef
        row += len(block.coef)
    return Solutions(used, coef, converged)


def _trimmed(block: Solutions) -> Solutions:
    nonzero = block.coef.any(axis=0)
    return Solutions(block.used[nonzero], block.coef[:, nonzero], block.converged)


class _WorkingSet:
    """Some columns with their Gram matrix and coefficients, and the kernel's Cholesky factor."""

    def __init__(self, design: Design, solver: Solver, rng: np.random.Generator) -> None:
        self.design, self.solver, self.rng = design, solver, rng
        pieces = solver.pieces
        table = [pieces.start, pieces.linear, pieces.curvature, pieces.constant]
        self.table = np.column_stack([table, [np.inf, 0, 0, 0]])
        self.state = np.array([rng.integers(1, 2**31 - 1) if solver.order == "random" else 0])
        count = len(design.columns)
        # A Gram matrix of this many columns is no larger than a few copies of X.
        self.most = max(2 * math.isqrt(design.columns.size), 1500)
        self.whole = count <= (_FEW_COLUMNS if solver.start is None else self.most)
        if self.whole:
            self.members, self.x = np.arange(count), np.zeros(count)
            self.columns, self.gram = design.columns, design.columns @ design.columns.T
            self.factor = _empty_factor(count)
        else:
            self.threshold = entry_threshold(pieces, design.norm)
            self._restart(np.zeros(0, int), np.zeros(0))

    def follow(self, lams: Array) -> list[Solutions]:
        """Solve at each λ from the solution before it, and at the first from the present one."""
        if self.whole:
            return [self._descend(lams)]
        design, blocks, done = self.design, [], 0
        now = self._gradients(self.x[None])[0] if self.x.any() else design.xty
        trend, lam_now = np.zeros_like(now), lams[0]
        missed = np.zeros(0, int)
        while done < len(lams):
            ahead = lams[done : done + _BLOCK]
            if not len(missed):
                self._prune()
            expected = np.abs(now + trend * (ahead[-1] - lam_now)) / (self.threshold * ahead[-1])
            self._add(np.union1d(missed, self._strongest(expected, _NEARLY)))
            before = self.x.copy()
            block = self._descend(ahead)
            gradients = self._gradients(block.coef)
            slack = kernel.ROUNDING * design.y_norm * design.norm
            excess = (np.abs(gradients) - slack) / np.outer(ahead, self.threshold)
            excess[:, self.members] = 0
            wrong = (excess.max(axis=1) > 1 + kernel.TOLERANCE) & block.converged
            good = int(wrong.argmax()) if wrong.any() else len(ahead)
            missed = self._strongest(excess[good:].max(axis=0, initial=0), 1)
            if wrong.any():  # of a column outside the set: solve again with it, from just before
                missed = np.union1d(missed, self._strongest(excess[good], 1))
            self.x = block.coef[good - 1].copy() if good else before
            if good:
                blocks.append(Solutions(block.used, block.coef[:good], block.converged[:good]))
                if ahead[good - 1] < lam_now:
                    trend = (gradients[good - 1] - now) / (ahead[good - 1] - lam_now)
                now, lam_now, done = gradients[good - 1], ahead[good - 1], done + good
        return blocks

    def from_start(self, lam: float) -> Solutions:
        """Solve at one λ from the solver's start."""
        design, start = self.design, self.solver.start
        count = len(design.columns)
        x = start.copy() if isinstance(start, np.ndarray) else self.rng.standard_normal(count)
        x[design.norm == 0] = 0
        if self.whole:
            self.x, self.factor.size[0] = x, 0
            return self._descend(np.array([lam]))
        for _ in range(self.solver.max_iter):
            order = self.rng.permutation(count) if self.state[0] else np.arange(count)
            residual = design.y - x @ design.columns
            moved = kernel.sweep_residual(
                design.columns, residual, design.norm, design.y_norm, self.table, lam, x, order
            )
            if not moved or np.count_nonzero(x) <= self.most:
                break
        used = np.flatnonzero(x)
        if not moved or len(used) > self.most:
            return self._vetted(
                Solutions(used, x[None, used], np.array([not moved])), np.array([lam])
            )
        self._restart(used, x[used])
        return self.follow(np.array([lam]))[0]

    def _descend(self, lams: Array) -> Solutions:
        design, members, count = self.design, self.members, len(self.members)
        coef, converged = np.empty((len(lams), count)), np.empty(len(lams), bool)
        kernel.descend(
            self.gram,
            design.xty[members],
            design.norm[members],
            design.y_norm,
            self.table,
            np.array(lams),
            self.x,
            np.argsort(members),
            self.state,
            self.solver.max_iter,
            self.factor,
            np.empty((2, count + 1)),
            np.empty((2, count), np.int64),
            coef,
            converged,
        )
        return self._vetted(Solutions(members, coef, converged), lams)

    def _vetted(self, found: Solutions, lams: Array) -> Solutions:
        """Huge coefficients that cancel leave a gradient whose zero is an accident of rounding."""
        norm = self.design.norm[found.used]
        size = np.linalg.norm(found.coef * norm, axis=1)
        exact = kernel.ROUNDING * size * norm.max(initial=0) <= 10 * kernel.TOLERANCE * lams
        modest = size <= kernel.MODEST * self.design.y_norm
        return found._replace(converged=found.converged & (exact | modest))

    def _gradients(self, coef: Array) -> Array:
        """Xᵀ(y − Xx) over all columns, for each row of `coef`."""
        residual = self.design.y - coef @ self.columns[: len(self.members)]
        # BLAS repacks a large matrix but reads small ones in place, which is twice as fast here.
        columns = self.design.columns
        even = len(columns) - len(columns) % _STRIP
        strips = columns[:even].reshape(-1, _STRIP, self.design.rows) @ residual.T
        return np.vstack([strips.reshape(even, -1), columns[even:] @ residual.T]).T

    def _strongest(self, score: Array, least: float) -> Array:
        """Columns outside the set that score above `least`: few enough to keep it near M wide."""
        score[self.members] = 0
        found = np.flatnonzero(score > least)
        most = max(self.design.rows // 2, 100)
        return found if len(found) <= most else found[np.argpartition(-score[found], most)[:most]]

    def _prune(self) -> None:
        active = self.x != 0
        if len(self.x) > 3 * active.sum() + max(self.design.rows // 2, 200):
            self._restart(self.members[active], self.x[active])

    def _restart(self, members: Array, x: Array) -> None:
        self.members, self.x = members[:0], x[:0]
        self.columns, self.gram = np.empty((0, self.design.rows)), np.empty((0, 0))
        self.factor = _empty_factor(0)
        self._add(members)
        self.x = x

    def _add(self, new: Array) -> None:
        old, count = len(self.members), len(self.members) + len(new)
        if count > len(self.gram):
            self._reserve(min(max(2 * count, self.design.rows), len(self.design.columns)))
        self.columns[old:count] = self.design.columns[new]
        products = self.columns[old:count] @ self.columns[:count].T
        self.gram[old:count, :count] = products
        self.gram[:old, old:count] = products[:, :old].T
        self.members = np.concatenate([self.members, new])
        self.x = np.concatenate([self.x, np.zeros(len(new))])

    def _reserve(self, room: int) -> None:
        count, size = len(self.members), int(self.factor.size[0])
        columns, gram = np.empty((room, self.design.rows)), np.empty((room, room))
        columns[:count], gram[:count, :count] = self.columns[:count], self.gram[:count, :count]
        factor = _empty_factor(room)
        factor.upper[:size, :size] = self.factor.upper[:size, :size]
        factor.member[:size] = self.factor.member[:size]
        factor.curvature[:size] = self.factor.curvature[:size]
        factor.size[0] = size
        self.columns, self.gram, self.factor = columns, gram, factor


def _empty_factor(room: int) -> kernel.Factor:
    member, size = np.empty(room + 1, np.int64), np.zeros(1, np.int64)
    return kernel.Factor(np.empty((room, room)), member, np.empty(room), size)
