"""One step of replica symmetry breaking (1RSB) at zero temperature, for the Gaussian design.

The unknowns are κ, v₀, v₁ and Parisi's y. Let Φ(w) = minₓ (x − w)²/(2κ) + J(x), the paper's
one-body problem (20), with minimiser η(w). All states share the field u = x⁰ + √v₀ z. Given u,
⟨·⟩ averages over w ~ N(u, v₁) reweighted by exp(−y Φ(w)). Then

    κ = 1 + κ E⟨η′⟩/α      v₀ = σ² + E[(⟨η⟩ − x⁰)²]/α      v₁ = E[⟨η²⟩ − ⟨η⟩²]/α

which for v₁ = 0 are the paper's equations (27). The ground state has the y at which the complexity
y² ∂f/∂y vanishes. With δ = y v₁/κ and ε = δ/(1 + δ), the three equations reduce it to

    E[H − ε⟨η′⟩/2] − α G(ε)         G(ε) = [−ln(1 − ε) − ε]/2

where H is the entropy of the reweighted w, less that of a Gaussian of variance v₁/(1 + δ). Unlike
a derivative of f, this form keeps its digits beside the AT line, where f hardly depends on y.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...common.records import Array
from ...running.numba_cache import Compiled
from .quadrature import find_features, place_nodes
from .threshold import (
    CONSTANT,
    CURVATURE,
    ETA_ABOVE,
    ETA_BELOW,
    FAST,
    KNOT,
    LINEAR,
    PHI,
    SLOPE,
    inner,
    threshold,
)

_NEGLIGIBLE = 37.0  # a weight of exp(−37) is below rounding error
_FAR_TAIL = 25.0  # in standard deviations; further out erfc underflows
_SHORT = 1e-4  # the closed form cancels on a piece whose squared length is this many variances
# Ten Gauss nodes integrate exp(g) to 1e-13 while the quadratic g changes by at most this much.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_CHANGE_PER_RULE, _MAX_RULES = 7.0, 100
_compiled: Any = partial(Compiled, **FAST)


class StateAverages(NamedTuple):
    """Averages over the signal, the shared field u and the states."""

    response: float  # E⟨η′⟩, with the jumps of η
    error: float  # E[(⟨η⟩ − x⁰)²]
    spread: float  # E[⟨η²⟩ − ⟨η⟩²]
    entropy: float  # E[H − ε⟨η′⟩/2] / G(ε)
    penalty: float  # E⟨J(η)⟩
    slope_squared: float  # E⟨η′²⟩
    fp: float
    tp: float
    shortest: float  # of the pieces of η


def ratios(
    seen: StateAverages, alpha: float, noise: float, kappa: float, v0: float, v1: float
) -> tuple[float, float, float, float]:
    """The equations for κ, v₀, v₁ and y, each as a ratio of its sides that is 1 at a solution."""
    return (
        1 / kappa + seen.response / alpha,
        (noise + seen.error / alpha) / v0,
        seen.spread / (alpha * v1),
        seen.entropy / alpha,
    )


def quantities(
    seen: StateAverages, alpha: float, rho0: float, kappa: float, v0: float, v1: float, y: float
) -> dict[str, float]:
    """What is reported of a solution. At zero complexity the free energy is the mean cost."""
    kappa0 = kappa + y * v1
    output_mse = (v0 / kappa0**2 + v1 / (kappa * kappa0)) / 2
    return {
        "free_energy": alpha * output_mse + seen.penalty,
        "input_mse": (seen.error + seen.spread) / 2,
        "output_mse": output_mse,
        "chi": kappa * seen.response,
        "spread": seen.spread,
        "parisi": y,
        "tp": min(seen.tp, 1.0),
        "fp": min(seen.fp, 1.0),
        "density": min(rho0 * seen.tp + (1 - rho0) * seen.fp, 1.0),
        "at": seen.slope_squared / alpha,
    }


@_compiled
def averages(
    penalty: Array,
    prior: Array,
    rule: Array,
    lam: float,
    kappa: float,
    v0: float,
    v1: float,
    y: float,
    scratch: Array,
    nodes: Array,
) -> tuple[float, ...]:
    """The fields of StateAverages; NaN if the outer average needs more than the `nodes` given.

    `prior` has a row (share among zeros or non-zeros, weight, mean, variance) for each component of
    the signal and its mirror image, the zeros first. `rule` is the `gauss_rule` of each panel,
    and `scratch` has room for three tables of η.
    """
    table = scratch[0, threshold(penalty, lam, kappa, scratch[0])]
    shared = scratch[1, threshold(penalty, lam, kappa + y * v1, scratch[1])]
    features = scratch[2, : find_features(table, shared, kappa, v1, y, scratch[2])]
    nodes = nodes[: place_nodes(features, prior, v0, rule, nodes)]
    delta = y * v1 / kappa
    whole = _log_excess(delta / (1 + delta), 1 / (1 + delta))
    zero = 0.0 if len(nodes) else math.nan
    response = error = spread = entropy = mean_cost = slope_squared = fp = tp = zero
    for i in range(len(nodes)):
        anchor, offset = nodes[i, 0], nodes[i, 1]
        slope, bias, variance, excess, cost, square, active = given_field(
            table, kappa, v1, y, anchor, offset, scratch[1]
        )
        mass = 0.0
        for k in range(len(prior)):
            total = prior[k, 3] + v0
            distance = (anchor - prior[k, 2]) + offset
            exponent = distance * distance / (2 * total)
            if exponent > 2 * _NEGLIGIBLE:
                continue
            density = nodes[i, 2] * math.exp(-exponent) / math.sqrt(2 * math.pi * total)
            miss = bias + distance * v0 / total  # ⟨η⟩ − E[x⁰ | u]
            error += prior[k, 1] * density * (miss * miss + prior[k, 3] * v0 / total)
            mass += prior[k, 1] * density
            if k == 0:
                fp += prior[k, 0] * density * active
            else:
                tp += prior[k, 0] * density * active
        response += mass * slope
        spread += mass * variance
        entropy += mass * excess
        mean_cost += mass * cost
        slope_squared += mass * square
    shortest = math.inf
    for j in range(1, len(table) - 1):
        shortest = min(shortest, table[j, KNOT] - table[j - 1, KNOT])
        if table[j, ETA_ABOVE] > table[j, ETA_BELOW]:
            slope_squared = math.inf
    return response, error, spread, entropy / whole, mean_cost, slope_squared, fp, tp, shortest


@inner
def given_field(
    table: Array, kappa: float, v1: float, y: float, anchor: float, offset: float, scratch: Array
) -> tuple[float, float, float, float, float, float, float]:
    """⟨η′⟩, ⟨η⟩ − u, Var η, H − ε⟨η′⟩/2, ⟨J⟩, ⟨η′²⟩ but for jumps, and ⟨η ≠ 0⟩, at one u.

    In t = (w − u)/√v₁ the weight is exp(g), where g is quadratic on each piece of η.
    """
    knots, sd, delta = len(table) - 1, math.sqrt(v1), y * v1 / kappa
    t, g, peak = scratch[:, 0], scratch[:, 1], scratch[:, 2]
    nearest = 0
    for j in range(knots):
        t[j] = ((table[j, KNOT] - anchor) - offset) / sd
        if abs(t[j]) < abs(t[nearest]):
            nearest = j
    for j in range(knots):  # y Φ can be huge, so it counts from its value nearby
        g[j] = -t[j] * t[j] / 2 - y * (table[j, PHI] - table[nearest, PHI])
    top = 0
    for k in range(knots + 1):
        j, _, _, _, fall, precision = _piece(table, t, g, k, y * sd / kappa, delta)
        peak[k] = g[j] + (fall * fall / (2 * precision) if fall < 0 < precision else 0.0)
        if peak[k] > peak[top]:
            top = k
    least = peak[top] - _NEGLIGIBLE - math.log1p(delta) / 2
    count = 0
    for k in range(knots + 1):
        count += peak[k] >= least  # far from the knots, `least` rounds to the top

    j, _, origin, _, _, precision = _piece(table, t, g, top, y * sd / kappa, delta)
    origin_less_u = (origin - table[j, KNOT]) + t[j] * sd
    if count == 1:  # one whole Gaussian
        slope = table[top, SLOPE]
        shrink = (table[j, KNOT] - origin) - (1 - slope) * t[j] * sd  # u − η(u)
        bias, variance = -shrink * (1 + delta) / precision, slope * slope * v1 / precision
        eta = anchor + offset + bias
        cost = _mean_penalty(table, top, eta, variance)
        excess = _log_excess(slope * delta / (1 + delta), precision / (1 + delta))
        return slope, bias, variance, excess, cost, slope * slope, 1.0 * (slope > 0)

    mass = response = first = second = mean_g = cost = square = active = 0.0
    for k in range(knots + 1):
        if peak[k] < least:
            continue
        j, sign, eta, length, fall, precision = _piece(table, t, g, k, y * sd / kappa, delta)
        weight, mean, variance, height = _moments(g[j] - peak[top], fall, precision, length)
        slope = table[k, SLOPE]
        shift, variance = (eta - origin) + sign * slope * sd * mean, slope * slope * v1 * variance
        mass += weight
        response += weight * slope
        first += weight * shift
        second += weight * (shift * shift + variance)
        mean_g += weight * height
        cost += weight * _mean_penalty(table, k, origin + shift, variance)
        square += weight * slope * slope
        active += weight * (slope > 0)
    for j in range(knots):
        jump = table[j, ETA_ABOVE] - table[j, ETA_BELOW]
        if jump > 0:
            response += jump * math.exp(g[j] - peak[top]) / sd
    response, first = response / mass, first / mass
    entropy = math.log(mass * math.sqrt((1 + delta) / (2 * math.pi))) - mean_g / mass - 0.5
    return (
        response,
        origin_less_u + first,
        second / mass - first * first,
        entropy - response * delta / (2 + 2 * delta),
        cost / mass,
        square / mass,
        active / mass,
    )


@inner
def _piece(
    table: Array, t: Array, g: Array, k: int, tilt: float, delta: float
) -> tuple[int, float, float, float, float, float]:
    """The piece k, seen from its end of larger g: at a distance s, g has fallen by bs + ps²/2.

    Gives that knot, the direction into the piece, η at the knot, the length, b and p.
    """
    knots = len(table) - 1
    from_below = k == knots or (k > 0 and g[k - 1] > g[k])
    j, sign = (k - 1, 1.0) if from_below else (k, -1.0)
    eta = table[j, ETA_ABOVE] if from_below else table[j, ETA_BELOW]
    length = t[k] - t[k - 1] if 0 < k < knots else math.inf
    fall = sign * (t[j] + tilt * (table[j, KNOT] - eta))
    return j, sign, eta, length, fall, 1 + delta * (1 - table[k, SLOPE])


@inner
def _moments(g0: float, b: float, p: float, length: float) -> tuple[float, float, float, float]:
    """Under exp(g), g = g₀ − bs − ps²/2 on 0 < s < length: the mass, mean, variance and mean g."""
    if p * length * length > (_SHORT if p >= 1 else 1) and b < _FAR_TAIL * math.sqrt(p):
        root = math.sqrt(p)
        low, high = b / root, b / root + length * root
        at_low = math.exp(-low * low / 2)
        area, z, z2 = math.erfc(low / math.sqrt(2)), at_low, low * at_low
        if high * high - low * low < 2 * _NEGLIGIBLE:
            at_high = math.exp(-high * high / 2)
            area, z, z2 = area - math.erfc(high / math.sqrt(2)), z - at_high, z2 - high * at_high
        area *= math.sqrt(math.pi / 2)
        z, z2 = z / area, 1 + z2 / area
        height = g0 + low * low / 2
        return math.exp(height) * area / root, (z - low) / root, (z2 - z * z) / p, height - z2 / 2

    # Where the precision p is near 0 that form cancels, and below 0 it does not hold.
    if b > 0 and p >= 0:
        length = min(length, _NEGLIGIBLE / b)
    change = length * (abs(b) + abs(p) * length)
    rules = (
        1 + int(change / _CHANGE_PER_RULE) if change < _CHANGE_PER_RULE * _MAX_RULES else _MAX_RULES
    )
    half = length / (2 * rules)
    mass = first = second = 0.0
    for rule in range(rules):
        for i in range(len(_NODES)):
            s = half * (2 * rule + 1 + _NODES[i])
            weight = _WEIGHTS[i] * math.exp(g0 - s * (b + p * s / 2))
            mass, first, second = mass + weight, first + weight * s, second + weight * s * s
    if mass == 0:
        return 0.0, 0.0, 0.0, 0.0
    first, second = first / mass, second / mass
    return mass * half, first, second - first * first, g0 - b * first - p * second / 2


@inner
def _mean_penalty(table: Array, k: int, mean: float, variance: float) -> float:
    square = mean * mean + variance
    return table[k, CONSTANT] + table[k, LINEAR] * mean + table[k, CURVATURE] * square / 2


@inner
def _log_excess(x: float, one_less_x: float) -> float:
    """G(x) = [−ln(1 − x) − x]/2, by its series where that form cancels."""
    if x > 0.02:
        return -(math.log(one_less_x) + x) / 2
    series = 0.0
    for n in range(10, 1, -1):
        series = x * series + 1 / n
    return x * x * series / 2
