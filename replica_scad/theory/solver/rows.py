"""Rows: the problems that the solver works on, each a model at one a, with λ left to vary.

The solver's points are u = (ln λ, the coordinate of χ, ln v), shaped (3, point), in units where
the mean square of a non-zero is 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...common.records import Array
from ...designs import Design
from ...penalties import Penalty, Pieces
from ...priors import Mixture
from ..equations.signal import MirroredPrior, mirror
from ..model import Model
from .batch import Batch
from .coordinate import Coordinate, coordinate

LAM, CHI, V = 0, 1, 2
LEAST_LAM = 1e-20  # it stands for λ = 0 too
MAX_A = 1e12  # the largest that a caller may ask for
ENDLESS_A = 1e60  # beyond it every penalty is LASSO to rounding
# Stands for no noise, so that ln v exists even where the error is exactly 0.
NO_NOISE = 1e-200
ZERO = 1e-150  # an error below this is then the work of that stand-in
NO_FEEDBACK = 1e-10  # a C below this means orthogonal columns
_QUIET = 1e-5  # relative to the signal's mean square
_CACHED_VALUES = 2**16  # in each work array, for them all to fit the processor's cache
_EMPTY_SD = 10  # a threshold this many standard deviations out leaves a density of 1e-23


@dataclass(frozen=True, eq=False)
class Rows(Batch):
    """Many rows, solved together. They share the shapes of penalty, prior and design.

    `power` is the mean square of a non-zero, and `noise` is relative to it.
    """

    penalty: Penalty
    prior: MirroredPrior
    design: Coordinate
    alpha: Array
    rho0: Array
    noise: Array
    a: Array
    a_min: Array
    ridge: Array
    power: Array

    @classmethod
    def of(cls, models: Sequence[Model], a: ArrayLike) -> "Rows":
        """One row for each model and a, which are broadcast against each other."""
        table = [
            (m.alpha, m.rho0, m.noise / m.power or NO_NOISE, m.a_min, m.ridge, m.power)
            for m in models
        ]
        alpha, rho0, noise, *rest, a = np.broadcast_arrays(*np.array(table).T, np.asarray(a, float))
        first = models[0]
        shared = first.J, mirror(first.unit_prior), coordinate(first.design, alpha)
        return cls(*shared, alpha, rho0, noise, a, *rest)

    @classmethod
    def noiseless_at(
        cls, penalty: Penalty, prior: Mixture, design: Design, alpha: Array, rho0: Array, a: Array
    ) -> "Rows":
        """Rows without noise, given as arrays."""
        noise, *rest = np.outer([NO_NOISE, penalty.a_min or 0, penalty.ridge, 1], np.ones(len(a)))
        return cls(penalty, mirror(prior), coordinate(design, alpha), alpha, rho0, noise, a, *rest)

    def __len__(self) -> int:
        return len(self.a)

    def lifted(self, index: Array, height: Array) -> "Rows":
        """The rows at `index`, moved to a = a_min + exp(height)."""
        rows = self.take(index)
        return replace(rows, a=rows.a_min + np.exp(height))

    @cached_property
    def pieces(self) -> Pieces:
        return self.penalty.pieces(np.minimum(self.a, 10 * ENDLESS_A), self.ridge)

    @cached_property
    def block(self) -> int:
        """How many points to work on at a time."""
        pieces = len(self.penalty.table(ENDLESS_A)) + 1
        return max(_CACHED_VALUES // (pieces * len(self.prior.share)), 64)

    @cached_property
    def weights(self) -> Array:
        return self.prior.weights(self.rho0)

    @cached_property
    def noiseless(self) -> Array:
        return self.noise == NO_NOISE

    @cached_property
    def orthogonal(self) -> Array:
        """Whether the columns are orthogonal, so that the error does not feed back into v."""
        return self.design.at(np.zeros(len(self)))[0].C < NO_FEEDBACK

    @property
    def noise_scale(self) -> Array:
        """The noise, or without any, the least v at which a search for solutions starts."""
        return np.where(self.noiseless, _QUIET * self.rho0, self.noise)

    def log_kappa(self, position: Array) -> Array:
        """ln κ at this coordinate of χ."""
        return np.log1p(self.design.at(position)[0].excess)

    @property
    def max_kappa(self) -> Array:
        """The bound on κ (eq. 34, or 54 for MCP), past which the scalar problem is not convex."""
        with np.errstate(divide="ignore"):
            return 1 / np.abs(np.minimum(self.pieces.curvature.min(axis=0), 0))

    @cached_property
    def empty_v(self) -> Array:
        """v where the estimate is zero."""
        return self.noise + self.rho0 * self.design.at(np.zeros(len(self)))[0].C

    def trivial(self) -> Array:
        """A point where λ is so large that the estimate is zero."""
        v = self.empty_v
        # With orthogonal columns and no noise, v is 0, and λ must still clear the point masses.
        spread = self.prior.variance + np.where(self.noiseless, np.maximum(v, 0.01), v)
        lam = (np.abs(self.prior.mean) + _EMPTY_SD * np.sqrt(spread)).max(axis=0)
        return np.array([np.log(lam), np.zeros_like(v), np.log(v)])

    def floor(self) -> Array:
        """A ln λ below which the least error is not sought.

        The best λ is of the order of the noise's standard deviation, or its variance for a dense
        signal, and the floor lies a thousand times lower. Where the best λ is 0, LASSO or a ridge
        has reached its limit at the floor to ten digits. Without noise the limit is neared only as
        a root of λ at the recovery threshold, so the floor lies far lower.
        """
        lasso = self.a > ENDLESS_A
        limit = 1e-10 * self.design.weakest
        share = np.where(lasso & (self.design.capacity > 1) | (self.ridge > 0), limit, 1e-3)
        noisy = np.minimum(1e-3 * self.noise, share * np.sqrt(self.noise))
        quiet = 1e-24 * self.design.weakest / np.where(lasso, 1, self.a)
        return np.log(np.where(self.noiseless, quiet, noisy))
