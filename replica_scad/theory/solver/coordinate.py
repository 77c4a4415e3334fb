"""The coordinate in which the solver moves χ, and the design side as a function of it.

The coordinate is 0 at χ = 0 and grows as ln χ in the end. For the Gaussian design it is ln κ. That
cannot serve in general, since orthogonal columns have κ = 1 at every χ. A spectrum takes
ln(1 + x·largest s), with the x of equations/design.py: then an outlying eigenvalue is resolved like
any other, and every average is so smooth that short polynomials give it to rounding.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from ...common.records import Array
from ...designs import Design, Spectrum, spectrum
from ..equations.design import DesignTerms, SpectralAverages, gaussian_terms

# The nearest pole lies π off the real axis, so these panels and this degree give 1e-14.
_WIDTH, _DEGREE = 0.5, 9
# A Newton step may pass a little below 0. The top is κ = 1e20 times the widest range of a spectrum.
_LOWEST, _HIGHEST = -4.0, 124.0
_BATCH = 16  # panels are made this many at a time, as the solver comes to them
_START_RANGE = 20.0  # starts are sought this far beyond the range of the eigenvalues


@dataclass(frozen=True, eq=False)
class Slopes:
    """Derivatives of the design side by the coordinate, and the `unit` of the equation for χ."""

    log_kappa: Array | float
    C: Array | float
    response: Array
    unit: Array  # keeps that equation's derivatives near 1
    log_unit: Array | float


class Coordinate(Protocol):
    """The design side of many rows, each with its own α."""

    def take(self, index: Array) -> "Coordinate":
        """That of the rows at `index`."""

    def at(self, position: Array) -> tuple[DesignTerms, Slopes]:
        """The terms and their slopes, at one position for each row."""

    def near_kappa(self, kappa: Array) -> Array:
        """Roughly the position at which κ has this value, or a far one if it never has."""

    def near_response(self, response: Array) -> Array:
        """The same for χ/κ."""

    def potential(self, position: Array) -> Array:
        """∫ dχ/κ from 0, less χ/κ: twice the design's part of the Bayes-optimal potential."""

    @property
    def capacity(self) -> Array:
        """Independent measurements for each unknown: α, unless the matrix lacks full rank."""

    @property
    def weakest(self) -> Array | float:
        """The scale of the least eigenvalues that are not 0."""


def coordinate(design: Design, alpha: Array) -> Coordinate:
    """The coordinate for rows of this design."""
    if design == "gauss":
        return _Gaussian(alpha)
    distinct, which = np.unique(alpha, return_inverse=True)
    return _Spectral(_tables(design, tuple(distinct.tolist())), which)


@dataclass(frozen=True, eq=False)
class _Gaussian:
    capacity: Array  # α itself
    weakest = 1.0

    def take(self, index: Array) -> "_Gaussian":
        return _Gaussian(self.capacity[index])

    def at(self, position: Array) -> tuple[DesignTerms, Slopes]:
        alpha = self.capacity
        terms = gaussian_terms(alpha, np.expm1(position))
        return terms, Slopes(1.0, 0.0, alpha / (1 + terms.excess), alpha, 0.0)

    def near_kappa(self, kappa: Array) -> Array:
        return np.log(kappa)

    def near_response(self, response: Array) -> Array:
        return -np.log1p(-response / self.capacity)

    def potential(self, position: Array) -> Array:
        return self.capacity * (position + np.expm1(-position))


class _Tables:
    """For each spectrum, polynomials in the coordinate, panel by panel."""

    _NODES = np.polynomial.chebyshev.chebpts1(_DEGREE + 1)

    def __init__(self, spectra: list[Spectrum]) -> None:
        self.spectra = spectra
        self.largest = np.array([each.values.max() for each in spectra])
        self.capacity = np.array([each.alpha if each.least else each.rank for each in spectra])
        self.weakest = np.array([each.values[each.values > 0].min() for each in spectra])
        # (power, function, panel and spectrum)
        self._coefficients = self._panels(0)

    def evaluate(self, which: Array, position: Array) -> Array:
        """The functions of `_panels`, shaped (function, point); NaN outside their range."""
        inside = (position >= _LOWEST) & (position < _HIGHEST)
        place = (np.where(inside, position, 0) - _LOWEST) / _WIDTH
        panel = place.astype(int)
        table, count = self._coefficients, len(self.spectra)
        while panel.max(initial=0) >= (made := table.shape[-1] // count):
            table = self._coefficients = np.concatenate([table, self._panels(made)], axis=-1)
        offset = np.where(inside, 2 * (place - panel) - 1, np.nan)
        highest, *others = table.take(panel * count + which, axis=-1)[::-1]
        for coefficient in others:
            highest *= offset
            highest += coefficient
        return highest

    def _panels(self, first: int) -> Array:
        starts = first + np.arange(_BATCH)
        position = _LOWEST + _WIDTH * (starts + (self._NODES[:, None] + 1) / 2)
        values = []
        for each, largest in zip(self.spectra, self.largest, strict=True):
            x, x_slope = np.expm1(position) / largest, np.exp(position) / largest
            averages = SpectralAverages(each, x)
            terms = averages.terms()
            log_kappa_slope = terms.C * averages.chi_by_x * x_slope / averages.kappa
            # What vanishes with x is stored per x, and so keeps its digits near 0.
            stored = [terms.excess / x, terms.response / x, terms.C, terms.G, terms.unfitted]
            values.append([*stored, log_kappa_slope, averages.response_by_x * x_slope])
        at_nodes = np.array(values).transpose(2, 1, 3, 0).reshape(_DEGREE + 1, 7, -1)
        # Fitting differences from the first node leaves a constant function exactly constant.
        powers = np.zeros_like(at_nodes)
        inverse = np.linalg.inv(np.vander(self._NODES, increasing=True))
        for weights, difference in zip(inverse.T, at_nodes - at_nodes[0], strict=True):
            powers += weights[:, None, None] * difference
        powers[0] += at_nodes[0]
        C_slope = np.zeros_like(powers[:, :1])
        C_slope[:-1, 0] = powers[1:, 2] * np.arange(1, _DEGREE + 1)[:, None] * (2 / _WIDTH)
        return np.concatenate([powers, C_slope], axis=1)


@lru_cache(maxsize=16)
def _tables(design: Design, alphas: tuple[float, ...]) -> _Tables:
    return _Tables([spectrum(design, alpha) for alpha in alphas])


@dataclass(frozen=True, eq=False)
class _Spectral:
    tables: _Tables
    which: Array  # the spectrum of each row

    def take(self, index: Array) -> "_Spectral":
        return _Spectral(self.tables, self.which[index])

    @property
    def capacity(self) -> Array:
        return self.tables.capacity[self.which]

    @property
    def weakest(self) -> Array:
        return np.minimum(self.tables.weakest[self.which], 1)

    @cached_property
    def _first_slope(self) -> Array:
        """dx, dχ and d(χ/κ) by the coordinate, at 0."""
        return 1 / self.tables.largest[self.which]

    def at(self, position: Array) -> tuple[DesignTerms, Slopes]:
        values = self.tables.evaluate(self.which, position)
        values[:2] *= np.expm1(position) * self._first_slope
        excess, response, C, G, unfitted, log_kappa_slope, response_slope, C_slope = values
        square = response**2 + self._first_slope**2
        log_unit = response * response_slope / square
        slopes = Slopes(log_kappa_slope, C_slope, response_slope, np.sqrt(square), log_unit)
        return DesignTerms(excess, C, G, response, unfitted), slopes

    def near_kappa(self, kappa: Array) -> Array:
        return self._invert("excess", kappa - 1)

    def near_response(self, response: Array) -> Array:
        return self._invert("response", response)

    def potential(self, position: Array) -> Array:
        x = np.expm1(position) * self._first_slope
        spectra = (self.tables.spectra[k] for k in self.which)
        return np.array(
            [SpectralAverages(*pair).potential for pair in zip(spectra, x, strict=True)]
        )

    def _invert(self, name: str, wanted: Array) -> Array:
        position = np.empty(len(wanted))
        for k in np.unique(self.which):
            top = np.log(self.tables.largest[k] / self.tables.weakest[k]) + _START_RANGE
            samples = np.arange(0, top, _WIDTH / 4)
            terms, _ = _Spectral(self.tables, np.full(len(samples), k)).at(samples)
            rising = np.maximum.accumulate(getattr(terms, name))
            position[self.which == k] = np.interp(wanted[self.which == k], rising, samples)
        return position
