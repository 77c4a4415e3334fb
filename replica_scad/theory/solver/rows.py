"""Rows: the problems that the solver works on, each a model at one a, with λ left to vary.

The solver's points are u = (ln λ, the coordinate of χ, ln v), shaped (3, point), in units where
the mean square of a non-zero is 1. Across rows it moves in the height, ln(a − a_min).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...common.records import Array
from ...penalties import PENALTIES, Pieces
from ..equations.signal import MirroredPrior, mirror
from ..model import Model
from .coordinate import Coordinate, coordinate

LAM, CHI, V = 0, 1, 2
MAX_A = 1e12  # the largest that a caller may ask for
ENDLESS_A = 1e60  # beyond it every penalty is LASSO to rounding
# Stands for no noise, so that ln v exists even where the error is exactly 0.
NO_NOISE = 1e-200
ZERO = 1e-150  # an error below this is then the work of that stand-in
_QUIET = 1e-5  # relative to the signal's mean square
_EMPTY_SD = 10  # a threshold this many standard deviations out leaves a density of 1e-23


@dataclass(frozen=True, eq=False)
class Rows:
    """Many rows, solved together. They share the penalty and the shapes of prior and design."""

    penalty: str
    prior: MirroredPrior
    design: Coordinate
    alpha: Array
    rho0: Array
    noise: Array
    a: Array

    @classmethod
    def of(cls, models: Sequence[Model], a: ArrayLike) -> "Rows":
        """One row for each model and a, which are broadcast against each other."""
        table = np.array([(m.alpha, m.rho0, m.noise / m.power or NO_NOISE) for m in models])
        columns = np.broadcast_arrays(*table.T, np.asarray(a, float))
        first = models[0]
        design = coordinate(first.design, columns[0])
        return cls(first.penalty, mirror(first.unit_prior), design, *columns)

    def __len__(self) -> int:
        return len(self.a)

    def take(self, index: Array) -> "Rows":
        """The rows at `index`."""
        columns = (self.alpha[index], self.rho0[index], self.noise[index], self.a[index])
        return Rows(self.penalty, self.prior, self.design.take(index), *columns)

    def lifted(self, index: Array, height: Array) -> "Rows":
        """The rows at `index`, moved to a = a_min + exp(height)."""
        return replace(self.take(index), a=self.a_min + np.exp(height))

    @property
    def a_min(self) -> float:
        """The a at and below which there is no solution."""
        return PENALTIES[self.penalty].a_min or 0.0

    @property
    def height(self) -> Array:
        """ln(a − a_min)."""
        return np.log(self.a - self.a_min)

    @cached_property
    def pieces(self) -> Pieces:
        return PENALTIES[self.penalty].pieces(self.a)

    @cached_property
    def weights(self) -> Array:
        return self.prior.weights(self.rho0)

    @cached_property
    def noiseless(self) -> Array:
        return self.noise == NO_NOISE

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
            return 1 / np.abs(self.pieces.curvature.min(axis=0))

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
        signal, and the floor lies a thousand times lower. Where the best λ is 0, LASSO at the floor
        has reached its limit to ten digits. Without noise it nears its limit only as a root of λ
        at the recovery threshold, so the floor lies far lower.
        """
        lasso = self.a > ENDLESS_A
        limit = 1e-10 * self.design.weakest
        share = np.where(lasso & (self.design.capacity > 1), limit, 1e-3)
        noisy = np.minimum(1e-3 * self.noise, share * np.sqrt(self.noise))
        quiet = 1e-24 * self.design.weakest / np.where(lasso, 1, self.a)
        return np.log(np.where(self.noiseless, quiet, noisy))
