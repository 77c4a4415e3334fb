"""The coordinate in which the solver moves χ, and the design side as a function of it.

The coordinate is 0 at χ = 0 and grows as ln χ in the end. For the Gaussian design it is ln κ. That
cannot serve in general, since orthogonal columns have κ = 1 at every χ. A spectrum takes
ln(1 + x·largest s), with the x of equations/design.py: then an outlying eigenvalue is resolved like
any other, and every average is so smooth that short polynomials give it to rounding.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from ...common.records import Array
from ...designs import Design, spectrum
from ..equations import design as equations
from ..equations.design import DesignTerms
from .batch import Batch

# The nearest pole lies π off the real axis, so these panels and this degree give 1e-12.
_WIDTH, _DEGREE = 0.5, 9
# A Newton step may pass a little below 0. The top is κ = 1e20 times the widest range of a spectrum.
_LOWEST, _HIGHEST = -4.0, 124.0
_BATCH = 16  # panels are made this many at a time, as the solver comes to them
_START_RANGE = 20.0  # starts are sought this far beyond the range of the eigenvalues


class Slopes(NamedTuple):
    """Derivatives of the design side by the coordinate, and the `unit` of the equation for χ."""

    log_kappa: Array | float
    C: Array | float
    response: Array
    unit: Array  # keeps that equation's derivatives near 1
    log_unit: Array | float


@dataclass(frozen=True, eq=False)
class Coordinate(Batch):
    """The design side of many rows, each with its own α. This class is the paper's design."""

    alpha: Array

    def moved(self, alpha: Array) -> Self:
        """That of these rows at another α, continued smoothly even past α = 1."""
        return replace(self, alpha=alpha)

    @property
    def capacity(self) -> Array:
        """Independent measurements for each unknown: α, unless the matrix lacks full rank."""
        return self.alpha

    @property
    def weakest(self) -> Array | float:
        """The scale of the least eigenvalues that are not 0."""
        return 1.0

    def at(self, position: Array) -> tuple[DesignTerms, Slopes]:
        """The terms and their slopes, at one position for each row."""
        terms = equations.gaussian_terms(self.alpha, np.expm1(position))
        return terms, Slopes(1.0, 0.0, self.alpha / (1 + terms.excess), self.alpha, 0.0)

    def near_kappa(self, kappa: Array) -> Array:
        """Roughly the position at which κ has this value, or a far one if it never has."""
        return np.log(kappa)

    def near_response(self, response: Array) -> Array:
        """The same for χ/κ."""
        return -np.log1p(-response / self.alpha)

    def potential(self, position: float) -> float:
        """Twice the design's part of the Bayes-optimal potential, for a single row."""
        return self.alpha.item() * (position + np.expm1(-position))


def coordinate(design: Design, alpha: Array) -> Coordinate:
    """The coordinate for rows of this design."""
    return Coordinate(alpha) if design == "gauss" else _Spectral(alpha, alpha < 1, _table(design))


class _Table:
    """The moments of one shape of spectrum as polynomials in the coordinate, panel by panel.

    They serve every α. Matrices with α < 1, the wide ones, count x from their eigenvalues 0.
    """

    _NODES = np.polynomial.chebyshev.chebpts1(_DEGREE + 1)

    def __init__(self, design: Design) -> None:
        self.design, self.square = design, spectrum(design, 1.0)
        values = self.square.values
        self.largest, self.weakest = values.max(), values[values > 0].min()
        self._spectra = self.square, replace(self.square, least=0.0, above=values)
        self._coefficients = self._panels(0)  # (power, function, panel and whether wide)

    def evaluate(self, wide: Array, position: Array) -> Array:
        """The moments, then the slopes of the first two; NaN outside their range."""
        inside = (position >= _LOWEST) & (position < _HIGHEST)
        place = (np.where(inside, position, 0) - _LOWEST) / _WIDTH
        panel, table = place.astype(int), self._coefficients
        while panel.max(initial=0) >= (made := table.shape[-1] // 2):
            table = self._coefficients = np.concatenate([table, self._panels(made)], axis=-1)
        offset = np.where(inside, 2 * (place - panel) - 1, np.nan)
        highest, *others = table.take(2 * panel + wide, axis=-1)[::-1]
        for coefficient in others:
            highest *= offset
            highest += coefficient
        return highest

    def _panels(self, first: int) -> Array:
        starts = first + np.arange(_BATCH)
        x = np.expm1(_LOWEST + _WIDTH * (starts + (self._NODES[:, None] + 1) / 2)) / self.largest
        values = np.array([equations.spectral_moments(each, x) for each in self._spectra])
        at_nodes = values.transpose(2, 1, 3, 0).reshape(_DEGREE + 1, -1, 2 * _BATCH)
        # Fitting differences from the first node leaves a constant function exactly constant.
        powers = np.zeros_like(at_nodes)
        inverse = np.linalg.inv(np.vander(self._NODES, increasing=True))
        for weights, difference in zip(inverse.T, at_nodes - at_nodes[0], strict=True):
            powers += weights[:, None, None] * difference
        powers[0] += at_nodes[0]
        slopes = np.zeros_like(powers[:, :2])
        slopes[:-1] = powers[1:, :2] * np.arange(1, _DEGREE + 1)[:, None, None] * (2 / _WIDTH)
        return np.concatenate([powers, slopes], axis=1)


_table = lru_cache(maxsize=16)(_Table)


@dataclass(frozen=True, eq=False)
class _Spectral(Coordinate):
    wide: Array
    table: _Table

    @cached_property
    def _filled(self) -> Array:
        return np.where(self.wide, self.alpha, 1)

    @cached_property
    def _singular(self) -> Array:
        return self.wide | (self.table.square.least == 0)

    @property
    def capacity(self) -> Array:
        return np.where(self._singular, self._filled * self.table.square.rank, self.alpha)

    @property
    def weakest(self) -> Array:
        return np.minimum(self.table.weakest / self._filled, 1)

    def at(self, position: Array) -> tuple[DesignTerms, Slopes]:
        *moments, variance_slope, qq_slope = self.table.evaluate(self.wide, position)
        x, filled = np.expm1(position) / self.table.largest, self._filled
        terms = equations.spectral_terms(moments, x, self.alpha, filled, self._singular)
        qq, sqq = 1 - filled + filled * moments[1], moments[3]
        first = filled / self.table.largest  # dχ and d(χ/κ) by the coordinate, at 0
        x_slope = first * np.exp(position)
        log_kappa = terms.C * qq * x_slope / (1 + terms.excess)
        C = (variance_slope / filled - terms.C * filled * qq_slope) / qq
        response, square = sqq * x_slope, terms.response**2 + first**2
        log_unit = terms.response * response / square
        return terms, Slopes(log_kappa, C, response, np.sqrt(square), log_unit)

    def near_kappa(self, kappa: Array) -> Array:
        return self._invert("excess", kappa - 1)

    def near_response(self, response: Array) -> Array:
        return self._invert("response", response)

    def potential(self, position: float) -> float:
        x = np.expm1(position) * self._filled.item() / self.table.largest
        return equations.spectral_potential(spectrum(self.table.design, self.alpha.item()), x)

    def _invert(self, name: str, wanted: Array) -> Array:
        top = np.log(self.table.largest / self.table.weakest) + _START_RANGE
        samples, position = np.arange(0, top, _WIDTH / 4), np.empty(len(wanted))
        _, first, which = np.unique(self._filled, return_index=True, return_inverse=True)
        terms, _ = self.take(np.repeat(first, len(samples))).at(np.tile(samples, len(first)))
        rising = np.maximum.accumulate(getattr(terms, name).reshape(-1, len(samples)), axis=1)
        for k, values in enumerate(rising):
            position[which == k] = np.interp(wanted[which == k], values, samples)
        return position
