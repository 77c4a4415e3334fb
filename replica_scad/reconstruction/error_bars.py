"""Error bars from one fit: the theory's χ, κ, v and E, read from the data.

The debiased estimate w = x + κAᵀr is the signal plus Gaussian noise of variance v. Finding them
takes the variance of the noise, but neither ρ₀ nor the prior. docs/designs.md has the formulas.
They are for columns of equal norm, so they are applied with each column scaled to norm 1.
"""

import math

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import brentq

from .. import designs
from ..common.records import Array
from ..theory.model import Model

_ALIKE = 0.1  # norms that scatter less than this leave the spectrum as it was
_ROUNDING = 1e-10  # no error bar is narrower, in units of a typical non-zero


class Sensor:
    """What depends on a model's matrix alone. `norm` and `s` leave out columns of zeros."""

    def __init__(self, model: Model) -> None:
        assert model.matrix is not None
        self.model, self.matrix = model, model.matrix
        norm = np.sqrt(np.einsum("ij,ij->j", self.matrix, self.matrix))
        self.measured = norm > 0
        self.norm = norm[self.measured]
        self.even = bool(self.norm.std() <= _ALIKE * self.norm.mean())
        values = model.design
        if not (self.even and self.measured.all()):
            values = designs.of_matrix(self.matrix[:, self.measured] / self.norm)
        self.s = np.pad(np.square(values), (0, len(self.norm) - len(values)))  # eigenvalues of AᵀA
        self.rank = np.count_nonzero(self.s)

    def twins(self) -> Array:
        """Which columns are multiples of another, so that only a sum of their unknowns is known."""
        probes = np.random.default_rng(0).standard_normal((2, len(self.matrix)))
        marks = np.abs(probes @ self.matrix)[:, self.measured] / self.norm
        order = marks[0].argsort()
        same = np.abs(np.diff(marks[:, order])).max(axis=0) < _ROUNDING
        return np.flatnonzero(self.measured)[np.union1d(order[1:][same], order[:-1][same])]

    def susceptibility(self, support: Array, curvature: Array) -> float:
        """χ = tr (AᵀA + J″)⁻¹ / N over the non-zeros, or ∞ if that matrix is singular."""
        columns = self.matrix[:, support]
        norm = np.linalg.norm(columns, axis=0)
        columns, curvature = columns / norm, curvature / norm**2
        rows, count = columns.shape
        if count > rows:  # which takes a ridge; Woodbury's identity leaves an M × M problem
            if not curvature.all():
                return math.inf
            bent = columns / curvature
            inner = np.linalg.solve(np.eye(rows) + bent @ columns.T, bent @ bent.T)
            trace = np.sum(1 / curvature) - np.trace(inner)
        elif count:
            factor, singular = lapack.dpotrf(columns.T @ columns + np.diag(curvature))
            trace = math.inf if singular else np.sum(lapack.dtrtri(factor)[0] ** 2)
        else:
            trace = 0
        return float(trace) / len(self.norm) if trace >= 0 else math.inf


class Readings:
    """κ, w and the residual of a fit with a finite χ, and what they give at any noise variance.

    With u = 1/(s + γ), the residual along a singular vector has the variance u²(γ²σ² + sT), and
    the error has u²(sσ² + T). So ‖Aᵀr‖² gives T, and with it E and v.
    """

    def __init__(self, sensor: Sensor, y: Array, x: Array, chi: float) -> None:
        self.sensor, s, residual = sensor, sensor.s, y - sensor.matrix @ x
        pull = (residual @ sensor.matrix)[sensor.measured] / sensor.norm
        self.residual, self._pull = float(np.mean(residual**2)), float(np.mean(pull**2))
        # Writing u = scale·q, and T and γ in that scale too, makes ordinary points of γ = 0, which
        # α > 1 allows, and of γ = ∞, the empty fit.
        above = s - s.min()
        self._scale = _scale_at(above, chi)
        self._gamma = 1 - self._scale * s.min()
        q = 1 / (1 + self._scale * above)
        self._qq, self._sq, self._spread = q**2, np.mean(s * q), np.var(above * q)
        self._moment = [np.mean(s**power * self._qq) for power in range(3)]
        self.kappa = float(np.mean(q) / self._sq)
        self.debiased = x[sensor.measured] + self.kappa * pull / sensor.norm

    def _T(self, noise: float) -> float:
        return max(0, self._pull - noise * self._gamma**2 * self._moment[1]) / self._moment[2]

    def error(self, noise: float) -> float:
        """E, the mean squared error."""
        return noise * self._scale**2 * self._moment[1] + self._T(noise) * self._moment[0]

    def se(self, noise: float) -> Array:
        """The standard error of each debiased estimate."""
        v = (noise * self._moment[1] + self._T(noise) * self._spread) / self._sq**2
        return np.sqrt(max(v, _ROUNDING**2 * self.sensor.model.power)) / self.sensor.norm

    def residual_at(self, noise: float, error: float) -> tuple[float, float, float]:
        """The mean squared residual of a fit with this E, its variance, and its slope in E."""
        s, rows = self.sensor.s, len(self.sensor.matrix)
        T = max(0, error - noise * self._scale**2 * self._moment[1]) / self._moment[0]
        seen = (self._qq * (self._gamma**2 * noise + s * T))[s > 0]
        along = np.pad(seen, (0, rows - len(seen)), constant_values=noise)
        slope = len(s) / rows * self._moment[1] / self._moment[0]
        return float(along.mean()), 2 * float(np.mean(along**2)) / rows, slope


def _scale_at(above: Array, chi: float) -> float:
    """The 1/(γ + least s) at which ⟨u⟩ = χ. It lies between χ and Nχ."""

    def excess(log_ratio: float) -> float:
        return np.mean(1 / (math.exp(-log_ratio) + chi * above)) - 1

    return chi * math.exp(brentq(excess, -1, 1 + math.log(len(above))))
