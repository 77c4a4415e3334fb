"""The 1RSB averages and free energy by plain quadrature, sharing no code with the solver."""

from types import SimpleNamespace

import numpy as np
from scipy.stats import norm

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def penalty(name, x, lam, a):
    """SCAD (5) or MCP (50)."""
    x = np.abs(x)
    if name == "mcp":
        return np.where(x < a * lam, lam * x - x * x / (2 * a), a * lam**2 / 2)
    curved = (2 * a * lam * x - x * x - lam**2) / (2 * (a - 1))
    return np.where(x < lam, lam * x, np.where(x < a * lam, curved, (a + 1) * lam**2 / 2))


def one_body(name, w, lam, a, kappa):
    """Φ and η, from the best of 0 and the stationary point of each piece of the penalty."""
    size = np.abs(w)
    soft = size - kappa * lam
    if name == "mcp":
        curved = soft / (1 - kappa / a)
    else:
        curved = ((a - 1) * size - a * kappa * lam) / (a - 1 - kappa)
    x = np.maximum([0 * size, soft, curved, size], 0)
    cost = (x - size) ** 2 / (2 * kappa) + penalty(name, x, lam, a)
    return cost.min(axis=0), np.sign(w) * np.choose(cost.argmin(axis=0), x)


def panels(edges):
    """Gauss nodes and weights between consecutive edges."""
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def given_field(name, lam, a, kappa, v1, y, u, panel=1.0):
    """The averages over the states at each u, on panels of `panel`·√v₁."""
    ceiling, reach = penalty(name, 2 * a * lam, lam, a), np.abs(u).max() + 10 * v1**0.5
    kinks = np.array([kappa, 1 + kappa, a, ceiling / lam**2 + kappa / 2]) * lam
    kinks = np.append(kinks, np.sqrt(2 * kappa * ceiling))
    w, dw = panels(np.union1d(np.arange(-reach, reach, panel * v1**0.5), [-kinks, kinks]))
    phi, eta = one_body(name, w, lam, a, kappa)
    log_weight = -((w - u[:, None]) ** 2) / (2 * v1) - y * phi - np.log(2 * np.pi * v1) / 2
    top = log_weight.max(axis=1)
    p = dw * np.exp(log_weight - top[:, None])
    log_z = top + np.log(p.sum(axis=1))
    p /= p.sum(axis=1, keepdims=True)
    mean = p @ eta
    centred = p * (eta - mean[:, None])
    slope = (one_body(name, w + 1e-7, lam, a, kappa)[1] - eta) / 1e-7
    return SimpleNamespace(
        log_z=log_z,
        mean=mean,
        variance=centred @ eta,
        response=centred @ (w / v1 + y * (w - eta) / kappa),  # by parts, so it counts the jumps
        entropy=log_z - (p * log_weight).sum(axis=1),
        penalty=p @ penalty(name, eta, lam, a),
        slope_squared=p @ slope**2,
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
    log_z = given_field(model.penalty, lam, a, kappa, v1, y, u).log_z
    alpha, kappa0 = model.alpha, kappa + y * v1
    return (
        (alpha - 1) / (2 * y) * np.log(kappa0 / kappa)
        + (alpha * model.noise - v0) / (2 * kappa0)
        + alpha * v0 * (kappa0 - 1) / (2 * kappa0**2)
        - alpha * v1 / (2 * kappa * kappa0)
        - (du * density) @ log_z / y
    )
