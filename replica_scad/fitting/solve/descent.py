"""Solving along λ: on all columns, or on a working set that is checked against the rest."""

import math
from typing import NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError
from .annealing import entry_threshold
from .columns import ROUNDING, DenseColumns, SparseColumns
from .kernel.cholesky import new_factor
from .kernel.newton import TOLERANCE
from .kernel.pieces import as_table
from .kernel.sweeps import MODEST, Terms, descend, new_iterate, sweep_dense, sweep_sparse
from .penalty import WeightedPenalty
from .problem import FEW_COLUMNS, Problem
from .solutions import Solutions
from .sparse_descent import settle

# One pass over X checks up to this many λ, since reading X costs more than multiplying by it.
_BLOCK = 8
_CHEAP_STEP = 300**3  # K³, below which a wasted step costs less than the bookkeeping of a pass
_NEARLY = 0.95  # of its threshold, which a column's gradient must be expected to reach
# Columns join the working set M/2 at a time, but within these bounds.
_FEWEST_JOINING, _MOST_JOINING = 100, 1000
_SMALL_GRAM = 1500  # columns, whose Gram matrix is affordable beside any X
# From this many non-zeros on, sparse columns are swept as they are, if they have far fewer entries.
_MANY_NONZEROS, _FAR_FEWER = 400, 1 / 8
# A ridge allows more non-zeros than rows. With this many, each K × K array takes 800 MB.
_MOST_NONZEROS = 10_000
_SURELY = 1 - 1e-9  # of the entry threshold, which leaves the near ties to the exact comparison


class Options(NamedTuple):
    """How to descend."""

    J: WeightedPenalty
    shuffle: bool
    max_iter: int
    rng: np.random.Generator


class Descent:
    """Some columns with their coefficients, Gram matrix (ridge included) and Cholesky factor."""

    def __init__(self, problem: Problem, options: Options, dense_start: bool) -> None:
        self.problem, self.options = problem, options
        self.seed = np.array([options.rng.integers(1, 2**31 - 1) if options.shuffle else 0])
        self.ridge = options.J.ridge * problem.penalty_weights
        self.norm = options.J.norm_with_ridge(problem)
        self.threshold = entry_threshold(options.J.pieces, self.norm)
        self.table = as_table(options.J.pieces)
        # A zero stays while its gradient is below λ times `entry`, give or take `slack`.
        penalised = (problem.penalty_weights > 0) & (problem.norm > 0)
        self.entry = np.where(penalised, self.threshold * problem.penalty_weights, np.inf)
        self.slack = ROUNDING * problem.y_norm * problem.norm
        # A Gram matrix of this many columns is no larger than a few copies of a dense X.
        self.most = max(2 * math.isqrt(problem.rows * problem.width), _SMALL_GRAM)
        if problem.gram is None and not isinstance(problem.columns, DenseColumns):
            self.most = max(problem.rows, _SMALL_GRAM)
        few = problem.width <= (self.most if dense_start else FEW_COLUMNS)
        self.whole = few or problem.gram is not None
        if self.whole:
            self.members, self.x = np.arange(problem.width), np.zeros(problem.width)
            # A worker's copy is read-only, for which numba would compile everything again.
            self.gram = np.require(problem.whole_gram(), requirements=["C", "W", "E"])
            if options.J.ridge:
                self.gram = self.gram.copy()
                self.gram[self.members, self.members] += self.ridge
            self.factor = new_factor(self._most_in_factor(problem.width))

    def follow(self, lams: Array, used: Array, coef: Array) -> list[Solutions]:
        """Solve at the first λ from `coef` on the columns `used`, and at each from the last."""
        if self.whole:
            self.x[:], self.factor.size[0] = 0, 0
            self.x[used] = coef
            return [self._descend(lams)]
        self._restart(used, coef)
        blocks = self._follow_working_set(lams, may_stop=not self.options.shuffle)
        done = sum(len(block.coef) for block in blocks)
        if done < len(lams):
            rest = self._follow_sparse(lams[done:])
            blocks, done = blocks + rest, done + len(rest)
            if done < len(lams):
                if rest:
                    self._restart(rest[-1].used, rest[-1].coef[0])
                blocks += self._follow_working_set(lams[done:], may_stop=False)
        return blocks

    def _follow_working_set(self, lams: Array, may_stop: bool) -> list[Solutions]:
        """Solve a few λ on the columns that are expected to enter, and then check all the others.

        If it `may_stop`, it does so where sparse columns are better off without a Gram matrix.
        """
        blocks: list[Solutions] = []
        now = self._gradients(self.x[None])[0] if self.x.any() else self.problem.xty
        trend, lam_now, missed = np.zeros_like(now), lams[0], np.zeros(0, int)
        done, length = 0, _BLOCK
        while done < len(lams) and not (may_stop and self._gram_is_wasteful()):
            ahead = lams[done : done + length]
            if not len(missed):
                self._prune()
            expected = np.abs(now + trend * (ahead[-1] - lam_now)) / (self.entry * ahead[-1])
            self._add(np.union1d(missed, self._strongest(expected, _NEARLY)))
            before = self.x.copy()
            block = self._descend(ahead)
            gradients = self._gradients(block.coef)
            excess = self._excess(gradients, ahead[:, None])
            excess[:, self.members] = 0
            wrong = (excess.max(axis=1) > 1 + TOLERANCE) & block.converged
            good = int(wrong.argmax()) if wrong.any() else len(ahead)
            missed = self._strongest(excess[good:].max(axis=0, initial=0), 1)
            if wrong.any():  # of a column outside the set: solve again with it, from just before
                missed = np.union1d(missed, self._strongest(excess[good], 1))
            length = self._next_length(length, wrong.any())
            self.x = block.coef[good - 1].copy() if good else before
            if good:
                blocks.append(Solutions(block.used, block.coef[:good], block.converged[:good]))
                if ahead[good - 1] < lam_now:
                    trend = (gradients[good - 1] - now) / (ahead[good - 1] - lam_now)
                now, lam_now, done = gradients[good - 1], ahead[good - 1], done + good
        return blocks

    def from_start(self, lam: float, start: Array) -> Solutions:
        """Solve at one λ from a value for every coefficient."""
        x, lams = np.where(self.problem.norm > 0, start, 0.0), np.array([lam])
        moved = True
        if not self.whole:  # first thin x out, until its non-zeros fit in a Gram matrix
            for _ in range(self.options.max_iter):
                moved = self._sweep_without_gram(lam, x)
                if not moved or np.count_nonzero(x) <= self.most:
                    break
        used = np.flatnonzero(x)
        if not moved or (not self.whole and len(used) > self.most):
            return self._vetted(Solutions(used, x[None, used], np.array([not moved])), lams)
        return self.follow(lams, used, x[used])[0]

    def _gram_is_wasteful(self) -> bool:
        count = np.count_nonzero(self.x)
        if count < _MANY_NONZEROS or not isinstance(self.columns, SparseColumns):
            return False
        return bool(self.columns.size / len(self.x) < _FAR_FEWER * count)

    def _follow_sparse(self, lams: Array) -> list[Solutions]:
        """Go on by `sparse_descent`, up to the first λ at which that fails."""
        problem, (J, _, max_iter, _) = self.problem, self.options
        assert isinstance(problem.columns, SparseColumns)
        found: list[Solutions] = []
        members, x = self.members, np.zeros(problem.width)
        x[members] = self.x
        gradient = problem.gradients(members, self.x[None])[0]
        for lam in lams:
            members, settled = np.union1d(np.flatnonzero(x), problem.unpenalised.used), False
            while True:
                joining = self._strongest(self._excess(gradient, lam), 1 + TOLERANCE, members)
                if settled and not len(joining):
                    break
                members = np.union1d(members, joining)
                columns, own = problem.columns.subset(members), x[members]
                settled = settle(problem, columns, self._terms(members), J, lam, own, max_iter)
                if not settled:
                    return found
                x[members], gradient = own, problem.gradients(members, own[None])[0]
            found.append(self._vetted(Solutions(members, x[None, members], np.ones(1, bool)), lam))
        return found

    def _excess(self, gradient: Array, lam: Array) -> Array:
        """Above 1 where a zero coefficient should enter."""
        return (np.abs(gradient) - self.slack) / self.entry / lam

    def _sweep_without_gram(self, lam: float, x: Array) -> bool:
        problem, columns = self.problem, self.problem.columns
        order = self.options.rng.permutation(len(x)) if self.seed[0] else np.arange(len(x))
        rest = self._terms(np.arange(len(x))), lam, x, problem.y - columns.combine(x)
        if isinstance(columns, DenseColumns):
            return bool(sweep_dense(columns.values, *rest, order))
        stored = columns.stored.indptr, columns.stored.indices, columns.stored.data
        total = problem.weights.sum()
        return bool(sweep_sparse(stored, columns.shift, total, *rest, columns.ones, order))

    def _terms(self, members: Array) -> Terms:
        problem = self.problem
        return Terms(
            problem.xty[members],
            self.norm[members],
            self.ridge[members],
            problem.penalty_weights[members],
            self.threshold[members] * _SURELY,
            problem.y_norm,
            self.table,
        )

    def _descend(self, lams: Array) -> Solutions:
        members = self.members
        coef, converged = np.empty((len(lams), len(members))), np.empty(len(lams), bool)
        descend(
            self.gram,
            self._terms(members),
            np.array(lams),
            new_iterate(self.x),
            self.factor,
            np.argsort(members),
            self.seed,
            self.options.max_iter,
            coef,
            converged,
        )
        return self._vetted(Solutions(members, coef, converged), lams)

    def _vetted(self, found: Solutions, lams: Array) -> Solutions:
        """Huge coefficients that cancel leave a gradient whose zero is an accident of rounding."""
        most = max(_MOST_NONZEROS, self.problem.rows)
        if self.options.J.ridge and np.count_nonzero(found.coef[-1]) > most:
            raise InputError(
                f"with a ridge of {self.options.J.ridge:g} the model has over {most:,} non-zeros "
                f"at lam = {np.min(lams):.3g}: use a smaller ridge, or keep lam above that"
            )
        norm = self.problem.norm[found.used]
        size = np.sqrt(np.square(found.coef) @ np.square(norm))
        exact = ROUNDING * size * norm.max(initial=0) <= 10 * TOLERANCE * lams
        modest = size <= MODEST * self.problem.y_norm
        return found._replace(converged=found.converged & (exact | modest))

    def _gradients(self, coef: Array) -> Array:
        """Xᵀ(y − Xx) over all columns, for each row of `coef`."""
        return self.problem.columns.products(self.problem.y - self.columns.combine(coef))

    def _next_length(self, length: int, missed: bool) -> int:
        """How many λ to try at once. A miss wastes those after it, which matters once solving,
        at some K³ a step, costs more than the pass over X."""
        if missed and np.count_nonzero(self.x) ** 3 > max(self.problem.columns.size, _CHEAP_STEP):
            return max(length // 2, 1)
        return min(length + 1, _BLOCK)

    @property
    def _joining(self) -> int:
        return min(max(self.problem.rows // 2, _FEWEST_JOINING), _MOST_JOINING)

    def _strongest(self, score: Array, least: float, members: Array | None = None) -> Array:
        """Columns outside the set that score above `least`: few enough to keep it near M wide."""
        score[self.members if members is None else members] = 0
        found, most = np.flatnonzero(score > least), self._joining
        return found if len(found) <= most else found[np.argpartition(-score[found], most)[:most]]

    def _most_in_factor(self, count: int) -> int:
        """Unless the penalty is convex somewhere, more than M columns have a singular Hessian."""
        J = self.options.J
        return count if J.pieces.curvature.max() + J.ridge > 0 else min(count, self.problem.rows)

    def _restart(self, members: Array, x: Array) -> None:
        self.members, self.x = members[:0], x[:0]
        self.columns, self.gram = self.problem.columns.subset(self.members), np.empty((0, 0))
        self.factor = new_factor(0)
        self._add(members)
        self.x = x.copy()
        self._add(np.setdiff1d(self.problem.unpenalised.used, members))

    def _prune(self) -> None:
        """Let the zeros go once they far outnumber the rest. The factor is kept."""
        stays = self.x != 0
        count = int(np.count_nonzero(stays))
        if len(stays) - count <= min(2 * count, _MOST_JOINING) + max(self._joining, 200):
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
            self.gram, self.factor = gram, new_factor(self._most_in_factor(room), self.factor)
        joining = self.problem.columns.subset(new)
        self.columns = self.columns.joined(joining)
        products = joining.gram(self.columns)
        products[np.arange(len(new)), np.arange(old, count)] += self.ridge[new]
        self.gram[old:count, :count] = products
        self.gram[:old, old:count] = products[:, :old].T
        self.members = np.concatenate([self.members, new])
        self.x = np.concatenate([self.x, np.zeros(len(new))])
