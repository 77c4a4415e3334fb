"""Nodes for the outer average of 1RSB, over the field u that all states share.

The integrand is smooth on the scale of the prior but for a few narrow features, one for each knot
of η. The rule is Gauss–Legendre on panels that are short at a feature and grow away from it.
"""

import math
from functools import cache

import numpy as np

from ...common.records import Array
from .threshold import ETA_ABOVE, ETA_BELOW, KNOT, SLOPE, inner, to_make_up

# With 12 nodes, a panel of this many widths integrates to 1e-11: a Gaussian, the skewed step that
# a steep piece of η makes, and a logistic step.
_GAUSSIAN_PANEL, _SKEWED_PANEL, _LOGISTIC_PANEL = 3.5, 2.5, 5.0
# This many widths away, each has died out.
_GAUSSIAN_REACH, _LOGISTIC_REACH = 8.5, 40.0
_PRIOR_REACH = 10.0  # further, since a rare jump in the prior's tail can be all that breaks RS


@cache
def gauss_rule(count: int) -> Array:
    """A row (node, weight) for each of `count` Gauss–Legendre nodes between 0 and 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.column_stack([1 + nodes, weights]) / 2


@inner
def place_nodes(features: Array, prior: Array, v0: float, rule: Array, nodes: Array) -> int:
    """Write (anchor, offset, weight) into the rows of `nodes`; return their number, 0 if too many.

    A node is u = anchor + offset ≥ 0. Kept apart, the two resolve a tiny v₀ or v₁.
    """
    u, n = 0.0, 0
    while u < math.inf:
        step, ahead, inside = math.inf, math.inf, False
        for k in range(len(prior)):
            sd = math.sqrt(prior[k, 3] + v0)
            low, high = prior[k, 2] - _PRIOR_REACH * sd, prior[k, 2] + _PRIOR_REACH * sd
            if u < low:
                step, ahead = min(step, low - u + _GAUSSIAN_PANEL * sd), min(ahead, low)
            elif u < high:
                step, inside = min(step, _GAUSSIAN_PANEL * sd), True
        if not inside:  # no component has any mass here
            u = ahead
            continue
        for i in range(len(features)):
            distance, panel, reach = features[i, 0] - u, features[i, 1], features[i, 2]
            if distance > 0:
                step = min(step, max(panel, distance / 2, distance - reach))
            elif -distance < reach:
                step = min(step, max(panel, -distance))
        if n + len(rule) > len(nodes):
            return 0
        step = (u + step) - u
        for i in range(len(rule)):
            nodes[n, 0], nodes[n, 1], nodes[n, 2] = u, step * rule[i, 0], step * rule[i, 1]
            n += 1
        u += step
    return n


@inner
def find_features(
    table: Array, shared: Array, kappa: float, v1: float, y: float, features: Array
) -> int:
    """Write the place, panel length and reach of each feature on u > 0; return their number.

    `table` is that of η, and `shared` the one for κ₀ = κ + y v₁, which gives the likeliest η at u.
    """
    sd, delta, count = math.sqrt(v1), y * v1 / kappa, 0
    for j in range(len(table) // 2, len(table) - 1):
        # The reweighting drags w down from u by δ(w − η), so the knot shows at a larger u.
        w, panel = table[j, KNOT], _GAUSSIAN_PANEL * sd
        for k in (j, j + 1):
            if table[k, SLOPE] > 1:  # a curved piece sharpens both its knots
                precision = 1 + delta * (1 - table[k, SLOPE])
                length = table[k, KNOT] - table[k - 1, KNOT]
                width = max(sd * math.sqrt(max(precision, 0.0)), v1 / length)
                panel = min(panel, _SKEWED_PANEL * width)
        features[count, 0] = w + delta * (w - table[j, ETA_ABOVE])
        features[count, 1] = panel
        features[count, 2] = _GAUSSIAN_REACH * sd * math.sqrt(1 + delta)
        count += 1
    kappa0 = kappa * (1 + delta)
    for j in range(len(shared) // 2, len(shared) - 1):
        jump = shared[j, ETA_ABOVE] - shared[j, ETA_BELOW]
        if jump <= 0:
            continue
        # The weight has two peaks, and passes from one to the other near here. The lower one can be
        # narrower by √(1 + δ), which moves that place.
        widening = shared[j + 1, SLOPE] - shared[j, SLOPE]
        for handicap in (0.0, math.log1p(delta) / (2 * y)):
            shift = max(to_make_up(-kappa0 * handicap, jump, widening), -shared[j, KNOT])
            width = kappa0 / (y * max(jump + widening * shift, 0.0))
            features[count, 0] = shared[j, KNOT] + shift
            features[count, 1] = 1 / math.hypot(
                1 / (_LOGISTIC_PANEL * width), 1 / (_SKEWED_PANEL * sd)
            )
            features[count, 2] = max(_LOGISTIC_REACH * min(width, sd), _GAUSSIAN_REACH * sd)
            count += 1
    return count
