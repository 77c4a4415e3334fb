"""The 1RSB averages and free energy by plain quadrature, sharing no code with the solver."""

from types import SimpleNamespace

import numpy as np
from scipy.stats import norm

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class Cost:
    """SCAD (5), MCP (50) or knots t:g, with a ridge, from the corners of J′."""

    def __init__(self, name, lam, a, ridge=0):
        words = {"scad": f"0:1,{1 / a}:1,1:0", "mcp": "0:1,1:0"}.get(name, name)
        t, g = np.array([knot.split(":") for knot in words.split(",")], float).T
        self.x, self.slope = np.append(a * lam * t, 1e3), lam * np.append(g, g[-1])
        self.slope += ridge * self.x

    def __call__(self, x):
        ends = np.minimum(np.abs(x)[..., None], self.x)
        return np.trapezoid(np.interp(ends, self.x, self.slope), ends)

    def one_body(self, w, kappa):
        """Φ and η, from the best of 0 and the stationary point of each piece."""
        size, pull = np.abs(w)[:, None], self.x + kappa * self.slope
        with np.errstate(all="ignore"):
            share = np.nan_to_num((size - pull[:-1]) / np.diff(pull)).clip(0, 1)
        x = np.hstack([0 * size, self.x[:-1] + share * np.diff(self.x)])
        cost = (x - size) ** 2 / (2 * kappa) + self(x)
        best = cost.argmin(axis=1)
        return cost.min(axis=1), np.sign(w) * x[np.arange(len(w)), best]

    def kinks(self, kappa):
        """The w at which η passes each corner of J′, by bisection."""
        low, high = np.zeros(len(self.x) - 1), np.full(len(self.x) - 1, 100.0)
        for _ in range(55):
            middle = (low + high) / 2
            passed = self.one_body(middle, kappa)[1] > self.x[:-1]
            low, high = np.where(passed, low, middle), np.where(passed, middle, high)
        corners = (self.x + kappa * self.slope)[:-1]  # exact, where η does not jump
        return np.where(np.abs(high - corners) < 1e-6, corners, high)


def panels(edges):
    """Gauss nodes and weights between consecutive edges."""
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def given_field(cost, kappa, v1, y, u, panel=1.0):
    """The averages over the states at each u, on panels of `panel`·√v₁."""
    reach, kinks = np.abs(u).max() + 10 * v1**0.5, cost.kinks(kappa)
    w, dw = panels(np.union1d(np.arange(-reach, reach, panel * v1**0.5), [-kinks, kinks]))
    phi, eta = cost.one_body(w, kappa)
    log_weight = -((w - u[:, None]) ** 2) / (2 * v1) - y * phi - np.log(2 * np.pi * v1) / 2
    top = log_weight.max(axis=1)
    p = dw * np.exp(log_weight - top[:, None])
    log_z = top + np.log(p.sum(axis=1))
    p /= p.sum(axis=1, keepdims=True)
    mean = p @ eta
    centred = p * (eta - mean[:, None])
    return SimpleNamespace(
        log_z=log_z,
        mean=mean,
        variance=centred @ eta,
        response=centred @ (w / v1 + y * (w - eta) / kappa),  # by parts, so it counts the jumps
        entropy=log_z - (p * log_weight).sum(axis=1),
        penalty=p @ cost(eta),
        active=p @ (eta != 0),
    )


def free_energy(model, lam, a, kappa, v0, v1, y):
    """f at any values of the four unknowns."""
    prior, scale = model.unit_prior, model.power**0.5
    weights = np.append(1 - model.rho0, model.rho0 * np.array(prior.weights))
    means = scale * np.append(0, prior.means)
    sds = np.sqrt(v0 + scale**2 * np.append(0, prior.variances))
    u, du = panels(np.arange(0, (np.abs(means) + 7 * sds).max(), v1**0.5))
    density = sum(norm.pdf(sign * u[:, None], means, sds) @ weights for sign in (1, -1))
    log_z = given_field(Cost(model.penalty, lam, a, model.ridge), kappa, v1, y, u).log_z
    alpha, kappa0 = model.alpha, kappa + y * v1
    return (
        (alpha - 1) / (2 * y) * np.log(kappa0 / kappa)
        + (alpha * model.noise - v0) / (2 * kappa0)
        + alpha * v0 * (kappa0 - 1) / (2 * kappa0**2)
        - alpha * v1 / (2 * kappa * kappa0)
        - (du * density) @ log_z / y
    )
