"""Whether measurements fit the model that was swept.

A fit is compared with what the model gives at the fit's own κ and v. The theory's own point would
be a poor yardstick, since the equations of state amplify the scatter of a finite signal.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..common.records import Array
from ..penalties import Pieces
from .error_bars import Readings, Sensor

CLEAR = 3  # a clear non-zero is this many standard errors from 0
_SIGNIFICANT = 2.6  # standard deviations
_SLACK = 0.05  # however large N is, a model within this share of the truth serves
_DRAWS = 20_000  # of zeros, and as many of non-zeros
_EXACT = 1e-5  # without noise, error bars below this share of a typical non-zero are rounding
_NOISE_STEPS = 20


class Check(NamedTuple):
    """A number of the fit beside the model's. `z` is their distance in standard deviations."""

    found: float
    expected: float
    z: float

    @property
    def side(self) -> int:
        """1 if it is too large for the model, −1 if too small, and else 0."""
        return int(self.z > _SIGNIFICANT) - int(self.z < -_SIGNIFICANT)


@dataclass(frozen=True)
class Verdict:
    """Three checks, and the settings that would fit where one fails. All are for the scaled matrix.

    `count` is the number of clear non-zeros, `size` their median, and `residual` is ‖y − Ax‖²/M.
    """

    count: Check
    size: Check
    residual: Check
    rho0: float
    signal_var: float
    noise: float

    @property
    def consistent(self) -> bool:
        """Whether every check passes."""
        return not (self.count.side or self.size.side or self.residual.side)


class Judge:
    """Draws from the model's scalar problem once, and judges any number of fits by them."""

    def __init__(self, sensor: Sensor, pieces: Pieces, lam: float) -> None:
        self.model, self.pieces, self.lam = (model := sensor.model), pieces, lam
        rng = np.random.default_rng(0)
        values = model.unit_prior.sample(rng, _DRAWS) * model.power**0.5
        self.signal = np.stack([np.zeros(_DRAWS), values])
        self.share = np.array([[1 - model.rho0], [model.rho0]]).repeat(_DRAWS, 1) / _DRAWS
        self.z = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
        self.column = rng.integers(len(sensor.norm), size=_DRAWS)
        self.norm = sensor.norm[self.column]

    def verdict(self, fit: Readings) -> Verdict:
        """The verdict on one fit."""
        model, w, se = self.model, np.abs(fit.debiased), fit.se(self.model.noise)
        drawn = np.abs(self.signal + se[self.column] * self.z)
        clear, clear_drawn = w[w > CLEAR * se], drawn > CLEAR * se[self.column]

        of_zeros, of_nonzeros = clear_drawn.mean(axis=1)
        chance = self.share[clear_drawn].sum()
        count = Check(len(clear), len(w) * chance, _binomial_z(len(clear), len(w), chance))
        rho0 = (len(clear) / len(w) - of_zeros) / max(of_nonzeros - of_zeros, 1 / len(w))
        rho0 = float(np.clip(rho0, 1 / len(w), 1)) if count.side else model.rho0

        weights = self.share[clear_drawn]
        median = np.quantile(drawn[clear_drawn], 0.5, weights=weights, method="inverted_cdf")
        z = _binomial_z(int(np.sum(clear > median)), len(clear), 0.5)
        size = Check(float(np.median(clear)) if len(clear) else math.nan, float(median), z)
        power = max(np.mean(w**2 - se**2), np.mean(se**2) / len(w)) / rho0

        residual, noise = self._residual(fit, model.noise), model.noise
        if not noise and (residual.z < 0 or np.median(se) < _EXACT * model.power**0.5):
            residual = residual._replace(z=0)
        if residual.side:
            noise = noise or residual.found
            for _ in range(_NOISE_STEPS):
                noise *= residual.found / self._residual(fit, noise).expected
        return Verdict(count, size, residual, rho0, float(power), noise)

    def error_ratio(self, fit: Readings) -> float:
        """The mean squared error of x over that on columns of norm 1.

        A weak column has a higher threshold too, so it errs by more than its norm alone says.
        """
        if fit.sensor.even:
            return float(np.mean(fit.sensor.norm**-2))
        squares = self.share * self._squared_errors(fit, self.model.noise)
        return float(np.sum(squares / self.norm**2) / np.sum(squares))

    def _squared_errors(self, fit: Readings, noise: float) -> Array:
        """Of each draw, on a column of norm 1."""
        w = self.signal + fit.se(noise)[self.column] * self.z
        return (self.norm * (self._threshold(w, fit.kappa / self.norm**2) - self.signal)) ** 2

    def _residual(self, fit: Readings, noise: float) -> Check:
        squares = self._squared_errors(fit, noise)
        error = np.sum(self.share * squares)
        expected, variance, slope = fit.residual_at(noise, error)
        variance += slope**2 * (np.sum(self.share * squares**2) - error**2) / len(fit.debiased)
        if not expected:
            return Check(fit.residual, 0, 0)
        # A cube root makes a sum of squares nearly Gaussian.
        scatter = math.hypot(variance**0.5 / expected, _SLACK)
        z = 3 * (np.cbrt(fit.residual / expected) - 1) / scatter
        return Check(fit.residual, expected, float(z))

    def _threshold(self, w: Array, kappa: Array) -> Array:
        """The x with x + κJ′(x) = w: the sum of what w covers of each piece."""
        starts, x = self.lam * self.pieces.start, np.zeros_like(w)
        lengths = np.diff(starts, append=np.inf)
        for start, length, linear, curvature in zip(
            starts, lengths, self.pieces.linear, self.pieces.curvature, strict=True
        ):
            beyond = np.abs(w) - start - kappa * (self.lam * linear + curvature * start)
            x += np.clip(beyond / np.maximum(1 + kappa * curvature, 1e-9), 0, length)
        return np.copysign(x, w)


def _binomial_z(count: int, trials: int, chance: float) -> float:
    """How far a count is from its mean, on the scale on which its scatter is even."""
    if not trials:
        return 0.0
    distance = math.asin(math.sqrt((count + 3 / 8) / (trials + 3 / 4))) - math.asin(chance**0.5)
    return 2 * distance / math.sqrt(1 / trials + _SLACK**2 * chance)
