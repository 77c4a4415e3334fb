"""Nodes for the outer average, over the field u that all states share.

The integrand is smooth on the scale of the prior but for a few narrow features, one for each knot
of η. The rule is Gauss–Legendre on panels that are short at a feature and grow away from it.
"""

import math

import numpy as np

from ...common.records import Array
from ..equations.one_rsb import ETA_ABOVE, ETA_BELOW, KNOT, PHI, SLOPE, compiled, inner

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
MAX_NODES = 400 * len(_NODES)
# With 12 nodes, a panel of this many widths integrates to 1e-11: a Gaussian, the skewed step that
# a steep piece of η makes, and a logistic step.
_GAUSSIAN_PANEL, _SKEWED_PANEL, _LOGISTIC_PANEL = 3.5, 2.5, 5.0
# This many widths away, each has died out.
_GAUSSIAN_REACH, _LOGISTIC_REACH = 8.5, 40.0
_PRIOR_REACH = 10.0  # further, since a rare jump in the prior's tail can be all that breaks RS


@compiled
def place_nodes(
    table: Array,
    prior: Array,
    kappa: float,
    v0: float,
    v1: float,
    y: float,
    refine: float,
    features: Array,
    nodes: Array,
) -> int:
    """Write (anchor, offset, weight) into the rows of `nodes`; return their number, 0 if too many.

    `refine` divides the length of each panel, and `features` is scratch space.
    """
    count = _find_features(table, kappa, v1, y, features)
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
        for i in range(count):
            distance, panel, reach = features[i, 0] - u, features[i, 1], features[i, 2]
            if distance > 0:
                step = min(step, max(panel, distance / 2, distance - reach))
            elif -distance < reach:
                step = min(step, max(panel, -distance))
        if n + len(_NODES) > len(nodes):
            return 0
        half = ((u + step / refine) - u) / 2
        for i in range(len(_NODES)):
            nodes[n, 0], nodes[n, 1], nodes[n, 2] = u, half * (1 + _NODES[i]), half * _WEIGHTS[i]
            n += 1
        u += 2 * half
    return n


@inner
def _find_features(table: Array, kappa: float, v1: float, y: float, features: Array) -> int:
    """Write the place, panel length and reach of each feature on u > 0; return their number."""
    knots, sd, delta = table.shape[1] - 1, math.sqrt(v1), y * v1 / kappa
    kappa0, count = kappa * (1 + delta), 0
    switches = False
    for j in range(knots // 2, knots):
        # The reweighting drags w down from u by δ(w − η), so the knot shows at a larger u.
        w, panel = table[KNOT, j], _GAUSSIAN_PANEL * sd
        switches |= table[ETA_ABOVE, j] > table[ETA_BELOW, j]
        for k in (j, j + 1):
            if table[SLOPE, k] > 1:  # a curved piece sharpens both its knots
                precision = 1 + delta * (1 - table[SLOPE, k])
                length = table[KNOT, k] - table[KNOT, k - 1]
                width = max(sd * math.sqrt(max(precision, 0.0)), v1 / length)
                panel = min(panel, _SKEWED_PANEL * width)
                switches |= precision < 0
        features[count, 0] = w + delta * (w - table[ETA_ABOVE, j])
        features[count, 1] = panel
        features[count, 2] = _GAUSSIAN_REACH * sd * math.sqrt(1 + delta)
        count += 1
    if switches:
        # The weight has two peaks, and passes from one to the other where the threshold function
        # for κ₀ jumps. The peak at η = 0 is narrower by √(1 + δ), which moves that place.
        ceiling, lam = table[PHI, knots - 1], table[KNOT, knots // 2] / kappa
        for handicap in (0.0, math.log1p(delta) / (2 * y)):
            cost = max(ceiling - handicap, 0.0)
            place = jump = math.sqrt(2 * kappa0 * cost)
            if place > kappa0 * lam and table[SLOPE, knots // 2 + 1] == 1 and knots > 2:
                place, jump = cost / lam + kappa0 * lam / 2, kappa0 * lam
            width = kappa0 / (y * jump)
            features[count, 0] = place
            features[count, 1] = 1 / math.hypot(
                1 / (_LOGISTIC_PANEL * width), 1 / (_SKEWED_PANEL * sd)
            )
            features[count, 2] = max(_LOGISTIC_REACH * min(width, sd), _GAUSSIAN_REACH * sd)
            count += 1
    return count
