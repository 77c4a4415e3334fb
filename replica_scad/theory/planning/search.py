"""Where a target is first met, along the one number of a model that is unknown."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..axis import PER_DECIBEL
from ..model import ALPHA_RANGE, MIN_RHO0, NOISE_RANGE, Model, noise_name

# What a method does at best on one model. Its "shortfall" is at most 0 where it meets the target,
# and is otherwise about the logarithm of the factor by which it misses.
Trial = dict[str, Any]
Method = Callable[[Model], Trial]

JUMP = 0.05  # of the shortfall, between the limit and the nearest trial that misses

_INSIDE = 1e-6  # so that rounding leaves the model at an end of the range valid
_LONGEST_RHO0 = 0.1  # a longer step could pass over a range that fails
_GOLDEN, _PEAK_WIDTH = 0.382, 0.02


@dataclass(frozen=True)
class Unknown:
    """α, ρ₀ or the SNR of a model, by its ease: a logarithm that rises as fitting gets easier."""

    name: str
    model: Model

    def value(self, ease: float) -> float:
        """The unknown itself."""
        if self.name == "snr":
            return ease / PER_DECIBEL
        return math.exp(ease if self.name == "alpha" else -ease)

    def model_at(self, ease: float) -> Model:
        """The whole model."""
        return self.model.varied(**{self.name: self.value(ease)})

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest ease at which there is a model."""
        model, holds_snr = self.model, noise_name(self.model) == "snr"
        low, high = -math.inf, math.inf
        # At `now` the noise is the model's, and from there noise/signal_var falls as exp(−ease).
        if self.name == "snr":
            now, falls = model.snr * PER_DECIBEL, True
        elif self.name == "alpha":
            now, falls = math.log(model.alpha), holds_snr
            low, high = math.log(ALPHA_RANGE[0]) + _INSIDE, math.log(ALPHA_RANGE[1]) - _INSIDE
        else:
            now, low, high = -math.log(model.rho0), 0, -math.log(MIN_RHO0) - _INSIDE
            falls = holds_snr or (
                "signal_var" in model.derived and not model.unit_prior.given_power
            )
        if falls and model.noise:
            most, least = (now + math.log(model.noise / model.power / x) for x in NOISE_RANGE)
            low, high = max(low, least + _INSIDE), min(high, most - _INSIDE)
        return low, high


@dataclass
class Search:
    """The trials of one method, by their ease."""

    unknown: Unknown
    method: Method
    tolerance: float  # of the ease
    trials: dict[float, Trial] = field(default_factory=dict)

    def shortfall(self, ease: float) -> float:
        """That of the method at this ease."""
        if ease not in self.trials:
            self.trials[ease] = self.method(self.unknown.model_at(ease))
        return float(self.trials[ease]["shortfall"])

    def limit(self, start: float, step: float, growth: float) -> float:
        """The ease down to which the target is met; or if it never is, that of the best trial."""
        from scipy.optimize.elementwise import find_root  # slow to load

        low, high = self.unknown.ends
        if self.unknown.name == "rho0" and any(self.unknown.model.unit_prior.means):
            # Signals such as ±1 get easy again as their zeros vanish, so come from the sparse side.
            start = max(start, -math.log(_LONGEST_RHO0))
        met = min(max(start, low), high)
        if self.shortfall(met) > 0:
            met = self._walk(met, step, growth, high)
        if self.shortfall(met) > 0 and self.unknown.name == "rho0":
            met = self._peak(step, growth)
        if self.shortfall(met) > 0:
            return min(self.trials, key=lambda ease: (self.shortfall(ease), -ease))
        if harder := [x for x in self.trials if x < met and self.shortfall(x) > 0]:
            missed = max(harder)
        elif self.shortfall(missed := self._walk(met, -step, growth, low)) <= 0:
            return missed
        met = min(x for x in self.trials if x > missed)
        shortfall = np.vectorize(self.shortfall, otypes=[float])
        find_root(shortfall, (missed, met), tolerances={"xatol": self.tolerance, "xrtol": 0})
        met = min(x for x in self.trials if x > missed and self.shortfall(x) <= 0)
        missed = max(x for x in self.trials if x < met)
        # Where nothing jumps, one step of the secant rule gives two more digits.
        if (rise := self.shortfall(missed) - self.shortfall(met)) < JUMP:
            nearer = met + (met - missed) * (self.shortfall(met) / rise + 0.005)
            return nearer if nearer < met and self.shortfall(nearer) <= 0 else met
        return met

    def _walk(self, ease: float, step: float, growth: float, end: float) -> float:
        """Take growing steps until the verdict changes, or the range ends."""
        met = self.shortfall(ease) <= 0
        while ease != end and (self.shortfall(ease) <= 0) == met:
            if self.unknown.name == "rho0":
                step = max(step, -math.log1p(_LONGEST_RHO0 / self.unknown.value(ease)))
            ease = ease + step if abs(step) < abs(end - ease) else end
            step *= growth
        return ease

    def _peak(self, step: float, growth: float) -> float:
        """An ease that meets the target, or else the best one, where the easiest is not best.

        A few weak non-zeros among many zeros are hard to find, so the best ρ₀ need not be small.
        """
        self._walk(min(self.trials), -step, growth, self.unknown.ends[0])
        while True:
            eases = sorted(self.trials)
            k = int(np.argmin([self.shortfall(x) for x in eases]))
            best, sides = eases[k], eases[max(k - 1, 0) : k + 2 : 2]
            inner = 0 < k < len(eases) - 1 and sides[1] - sides[0] > _PEAK_WIDTH
            if self.shortfall(best) <= 0 or not inner:
                return best
            self.shortfall(best + _GOLDEN * max((x - best for x in sides), key=abs))
