"""Solving along λ: on all columns, or on a working set that is checked against the rest."""

import math

import numpy as np
from numpy.random import Generator

from ...common.records import Array
from ...errors import InputError
from .annealing import entry_threshold
from .columns import ROUNDING, DenseColumns, SparseColumns
from .kernel.cholesky import Factor, new_factor
from .kernel.newton import TOLERANCE
from .kernel.pieces import as_table
from .kernel.sweeps import MODEST, Terms, descend, new_iterate
from .penalty import WeightedPenalty
from .problem import FEW_COLUMNS, Problem
from .solutions import Solutions, widened
from .sparse_descent import settle, sweep

# One pass over X checks up to this many λ, since reading X costs more than multiplying by it.
_BLOCK = 8
# A step costs some K³. Below this, a wasted one costs less than the bookkeeping of a pass.
_CHEAP_STEP = 300**3
_NEARLY = 0.95  # of its threshold, which a column's gradient must be expected to reach
# Columns join the working set M/2 at a time, but within these bounds.
_FEWEST_JOINING, _MOST_JOINING = 100, 1000
_SMALL_GRAM = 1500  # columns, whose Gram matrix is affordable beside any X
# From this many non-zeros on, sparse columns are swept as they are, if they have far fewer entries.
_MANY_NONZEROS, _FAR_FEWER = 400, 1 / 8
# A ridge allows more non-zeros than rows. With this many, each K × K array takes 800 MB.
_MOST_NONZEROS = 10_000
_SURELY = 1 - 1e-9  # of the entry threshold, which leaves the near ties to the exact comparison


class Descent:
    """Solves on all columns, with their Gram matrix (ridge included) and a Cholesky factor.

    Solutions gather in `found`. With a `shuffler` the coordinates come in a random order.
    """

    def __init__(
        self, problem: Problem, J: WeightedPenalty, max_iter: int, shuffler: Generator | None
    ) -> None:
        self.problem, self.J, self.max_iter, self.shuffler = problem, J, max_iter, shuffler
        self.seed = np.array([shuffler.integers(1, 2**31 - 1) if shuffler else 0])
        self.ridge, self.norm = J.ridge * problem.penalty_weights, J.norm_with_ridge(problem)
        self.threshold, self.table = entry_threshold(J.pieces, self.norm), as_table(J.pieces)
        self.found: list[Solutions] = []
        self._set_up()

    def follow(self, lams: Array, x: Array) -> None:
        """Solve at the first λ from x, and at each other from the last."""
        self.x, self.factor.size[0] = x + 0.0, 0  # -0.0 is 0
        self.found.append(self._descend(lams))

    def from_start(self, lam: float, x: Array) -> None:
        """Solve at one λ from an x that need not be sparse."""
        self.follow(np.array([lam]), x)

    def _set_up(self) -> None:
        problem, self.members = self.problem, np.arange(self.problem.width)
        gram = problem.columns.gram(problem.columns) if problem.gram is None else problem.gram
        # A worker's copy is read-only, for which numba would compile everything again.
        self.gram = np.require(gram, requirements=["C", "W", "E"])
        if self.J.ridge:
            self.gram = self.gram.copy()
            self.gram[self.members, self.members] += self.ridge
        self.factor = self._new_factor(len(self.members))

    def _new_factor(self, count: int, old: Factor | None = None) -> Factor:
        """Unless the penalty is convex somewhere, more than M columns have a singular Hessian."""
        convex = self.J.pieces.curvature.max() + self.J.ridge > 0
        return new_factor(count if convex else min(count, self.problem.rows), old)

    def _terms(self, members: Array) -> Terms:
        problem, entry = self.problem, self.threshold * _SURELY
        per_column = problem.xty, self.norm, self.ridge, problem.penalty_weights, entry
        return Terms._make([*(each[members] for each in per_column), problem.y_norm, self.table])

    def _descend(self, lams: Array) -> Solutions:
        coef, converged = np.empty((len(lams), len(self.x))), np.empty(len(lams), bool)
        cost = self.gram, self._terms(self.members), np.array(lams)
        state = new_iterate(self.x), self.factor, np.argsort(self.members), self.seed
        descend(*cost, *state, self.max_iter, coef, converged)
        return self._vetted(Solutions(lams, self.members, coef, converged))

    def _vetted(self, found: Solutions) -> Solutions:
        """Huge coefficients that cancel leave a gradient whose zero is an accident of rounding."""
        most = max(_MOST_NONZEROS, self.problem.rows)
        if self.J.ridge and np.count_nonzero(found.coef[-1]) > most:
            raise InputError(
                f"with a ridge of {self.J.ridge:g} the model has over {most:,} non-zeros "
                f"at lam = {found.steps[-1]:.3g}: use a smaller ridge, or keep lam above that"
            )
        norm = self.problem.norm[found.used]
        size = np.sqrt(np.square(found.coef) @ np.square(norm))
        exact = ROUNDING * size * norm.max(initial=0) <= 10 * TOLERANCE * found.steps
        modest = size <= MODEST * self.problem.y_norm
        return found._replace(converged=found.converged & (exact | modest))


class WorkingSet(Descent):
    """Solves on the columns that are expected to enter, and then checks all the others."""

    def follow(self, lams: Array, x: Array) -> None:
        used = np.union1d(np.flatnonzero(x), self.problem.kept)
        self._restart(used, x[used])
        lams = self._follow_with_gram(lams, may_stop=not self.shuffler)
        if len(lams) and len(lams := self._follow_sparse(lams)):
            self._follow_with_gram(lams, may_stop=False)

    def from_start(self, lam: float, x: Array) -> None:
        """First thin x out, until its non-zeros fit in a Gram matrix."""
        problem, every = self.problem, np.arange(len(x))
        for _ in range(self.max_iter):
            order = self.shuffler.permutation(every) if self.shuffler else every
            residual = problem.y - problem.columns.combine(x)
            moved = sweep(problem, problem.columns, self._terms(every), lam, x, residual, order)
            if not moved:
                break
            if np.count_nonzero(x) <= _affordable(problem):
                return super().from_start(lam, x)
        self._keep(lam, np.flatnonzero(x), x, converged=not moved)

    def _set_up(self) -> None:
        problem = self.problem
        # A zero stays while its gradient is below λ times `entry`, give or take `slack`.
        self.entry = np.where(problem.penalised, self.threshold * problem.penalty_weights, np.inf)
        self.slack = ROUNDING * problem.y_norm * problem.norm
        self.joining = min(max(problem.rows // 2, _FEWEST_JOINING), _MOST_JOINING)

    def _follow_with_gram(self, lams: Array, may_stop: bool) -> Array:
        """A few λ at a time. Returns those at which sparse columns do better, if it `may_stop`."""
        problem, lam_now, length = self.problem, lams[0], _BLOCK
        now = problem.gradient(widened(self.x, self.members, problem.width))
        trend, missed = np.zeros_like(now), np.zeros(0, int)
        while len(lams) and not (may_stop and self._gram_is_wasteful()):
            ahead = lams[:length]
            if not len(missed):
                self._prune()
            expected = np.abs(now + trend * (ahead[-1] - lam_now)) / (self.entry * ahead[-1])
            expected[self.members] = 0
            self._add(np.union1d(missed, self._strongest(expected, _NEARLY)))
            before = self.x.copy()
            block = self._descend(ahead)
            gradients = problem.columns.products(problem.y - self.columns.combine(block.coef))
            excess = self._excess(gradients, ahead[:, None], self.members)
            wrong = (excess.max(axis=1) > 1 + TOLERANCE) & block.converged
            good = int(wrong.argmax()) if wrong.any() else len(ahead)
            missed = self._strongest(excess[good:].max(axis=0, initial=0), 1)
            if wrong.any():  # of a column outside the set: solve again with it, from just before
                missed = np.union1d(missed, self._strongest(excess[good], 1))
            # A miss wastes the λ after it, which matters once a step costs more than a pass over X.
            dear = np.count_nonzero(self.x) ** 3 > max(problem.columns.stored.size, _CHEAP_STEP)
            length = max(length // 2, 1) if wrong.any() and dear else min(length + 1, _BLOCK)
            self.x = block.coef[good - 1].copy() if good else before
            if good:
                self.found.append(block.at(slice(good)))
                if ahead[good - 1] < lam_now:
                    trend = (gradients[good - 1] - now) / (ahead[good - 1] - lam_now)
                now, lam_now, lams = gradients[good - 1], ahead[good - 1], lams[good:]
        return lams

    def _gram_is_wasteful(self) -> bool:
        count = np.count_nonzero(self.x)
        if count < _MANY_NONZEROS or not isinstance(self.columns, SparseColumns):
            return False
        return bool(self.columns.stored.size / len(self.x) < _FAR_FEWER * count)

    def _follow_sparse(self, lams: Array) -> Array:
        """Go on by `sparse_descent`. Returns the λ from the first at which that fails."""
        problem, x = self.problem, widened(self.x, self.members, self.problem.width)
        gradient, max_iter = problem.gradient(x), self.max_iter
        for done, lam in enumerate(lams):
            members, settled = np.union1d(np.flatnonzero(x), problem.kept), False
            while True:
                joining = self._strongest(self._excess(gradient, lam, members), 1 + TOLERANCE)
                if settled and not len(joining):
                    break
                members = np.union1d(members, joining)
                columns, own = problem.columns.subset(members), x[members]
                settled = settle(problem, columns, self._terms(members), self.J, lam, own, max_iter)
                if not settled:
                    if done:
                        self._restart(self.found[-1].used, self.found[-1].coef[0])
                    return lams[done:]
                x[members] = own
                gradient = problem.gradient(x)
            self._keep(lam, members, x, converged=True)
        return lams[:0]

    def _keep(self, lam: float, used: Array, x: Array, converged: bool) -> None:
        found = Solutions(np.array([lam]), used, x[None, used], np.array([converged]))
        self.found.append(self._vetted(found))

    def _excess(self, gradient: Array, lam: Array, members: Array) -> Array:
        """Above 1 where a column outside the set should enter."""
        excess = (np.abs(gradient) - self.slack) / self.entry / lam
        excess[..., members] = 0
        return excess

    def _strongest(self, score: Array, least: float) -> Array:
        """Columns that score above `least`: few enough to keep the set near M wide."""
        found, most = np.flatnonzero(score > least), self.joining
        return found if len(found) <= most else found[np.argpartition(-score[found], most)[:most]]

    def _restart(self, members: Array, x: Array) -> None:
        self.members, self.x = members[:0], x[:0]
        self.columns, self.gram = self.problem.columns.subset(self.members), np.empty((0, 0))
        self.factor = new_factor(0)
        self._add(members)
        self.x = x.copy()

    def _prune(self) -> None:
        """Let the zeros go once they far outnumber the rest. The factor is kept."""
        stays = self.x != 0
        count = int(np.count_nonzero(stays))
        if len(stays) - count <= min(2 * count, _MOST_JOINING) + max(self.joining, 200):
            return
        in_factor = self.factor.member[: self.factor.size[0]]
        stays[in_factor] = True
        in_factor[:] = np.cumsum(stays)[in_factor] - 1
        places = np.flatnonzero(stays)
        for new, old in enumerate(places):  # row by row, which needs no second Gram matrix
            self.gram[new, : len(places)] = self.gram[old, places]
        self.members, self.x = self.members[places], self.x[places]
        self.columns = self.columns.subset(places)

    def _add(self, new: Array) -> None:
        if not len(new):
            return
        old, count = len(self.members), len(self.members) + len(new)
        if count > len(self.gram):
            room = min(count + min(max(count, 256), 2 * _MOST_JOINING), self.problem.width)
            gram = np.empty((room, room))
            gram[:old, :old] = self.gram[:old, :old]
            self.gram, self.factor = gram, self._new_factor(room, self.factor)
        joining = self.problem.columns.subset(new)
        self.columns = self.columns.joined(joining)
        products = joining.gram(self.columns)
        products[np.arange(len(new)), np.arange(old, count)] += self.ridge[new]
        self.gram[old:count, :count] = products
        self.gram[:old, old:count] = products[:, :old].T
        self.members = np.concatenate([self.members, new])
        self.x = np.concatenate([self.x, np.zeros(len(new))])


def descent_for(problem: Problem, dense_start: bool) -> type[Descent]:
    """On all columns if they are few or have a Gram matrix already, and else on a working set."""
    few = problem.width <= (_affordable(problem) if dense_start else FEW_COLUMNS)
    return Descent if few or problem.gram is not None else WorkingSet


def _affordable(problem: Problem) -> int:
    """A Gram matrix of this many columns is no larger than a few copies of a dense X."""
    dense = isinstance(problem.columns, DenseColumns)
    return max(2 * math.isqrt(problem.rows * problem.width) if dense else problem.rows, _SMALL_GRAM)
