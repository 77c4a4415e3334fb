"""Exact steps on the non-zero coefficients.

With the sign and the piece of each coefficient fixed the cost is quadratic, so one Newton step
gives the last digits. A step stops at the first knot or zero on its way: the cost never rises,
and the solver stays in the valley that coordinate descent chose.
"""

import math
from typing import NamedTuple

from ....common.records import Array
from ..columns import ROUNDING
from .cholesky import Factor, append, backward, delete, dot, find_column, forward
from .compiling import ZERO, inlined, inner
from .pieces import LINEAR, curvature_on, edge_ahead, slope_at

# The optimality conditions hold to TOLERANCE·λ, or to rounding error where that is larger.
TOLERANCE = 1e-10


class Iterate(NamedTuple):
    """What the solver knows of each column. All but `x` is scratch between calls."""

    x: Array
    lam: Array  # the column's own: λ times its penalty weight
    piece: Array
    force: Array  # Xᵀ(y − Xx)
    placed: Array  # whether it is in the factor
    step: Array  # by position in the factor


@inner
def _advance(
    iterate: Iterate, member: Array, moving: int, limit: float, table: Array
) -> tuple[float, int]:
    """Move along `iterate.step` up to `limit` or the first edge of a piece, and cross that edge.

    Returns the distance, and the position that met an edge or -1.
    """
    x, piece, step = iterate.x, iterate.piece, iterate.step
    hit, edge = -1, 0.0
    for p in range(moving):
        j = member[p]
        if step[p] != 0 and iterate.lam[j] > 0:
            ahead = edge_ahead(piece[j], step[p], iterate.lam[j], table)
            if (ahead - x[j]) / step[p] < limit:
                limit, hit, edge = max((ahead - x[j]) / step[p], 0.0), p, ahead
    if limit == math.inf:
        return 0.0, -1
    for p in range(moving):
        x[member[p]] += limit * step[p]
    if hit >= 0:
        x[member[hit]] = edge
        piece[member[hit]] += 1 if step[hit] > 0 else -1
    return limit, hit


@inlined
def _bring_up_to_date(gram: Array, iterate: Iterate, factor: Factor, table: Array) -> None:
    """Make the factor and its `pull` those of the present coefficients and pieces."""
    piece, placed, member = iterate.piece, iterate.placed, factor.member
    for j in range(len(piece)):
        placed[j] = False
    for p in range(factor.size[0] - 1, -1, -1):
        j = member[p]
        placed[j] = piece[j] != 0 and factor.curvature[p] == curvature_on(piece[j], table)
        if not placed[j]:
            delete(factor, p, iterate.step)
            if piece[j] != 0:
                size = factor.size[0]
                append(factor, gram, j, curvature_on(piece[j], table), 0.0)
                placed[j] = factor.size[0] > size
    for j in range(len(piece)):
        if piece[j] != 0 and not placed[j]:
            size = factor.size[0]
            find_column(factor, gram, j)
            append(factor, gram, j, curvature_on(piece[j], table), 0.0)
            placed[j] = factor.size[0] > size
    for p in range(factor.size[0]):
        j = member[p]
        factor.pull[p] = iterate.force[j] - slope_at(iterate.x[j], piece[j], iterate.lam[j], table)
    forward(factor.upper, factor.size[0], factor.pull)


@inlined
def _aim_downhill(gram: Array, step: Array, factor: Factor, sign: float) -> float:
    """Set `step` to move a refused column by `sign`, with no change in the force on the members.

    Returns the curvature along it that rounding could hide.
    """
    size, hidden = factor.size[0], 0.0
    for p in range(size):
        step[p] = -sign * factor.column[p]
    backward(factor.upper, size, step)
    for p in range(size):
        hidden += ROUNDING * step[p] ** 2 * gram[factor.member[p], factor.member[p]]
    step[size] = sign
    return hidden


@inlined
def finish(
    gram: Array,
    xty: Array,
    iterate: Iterate,
    factor: Factor,
    table: Array,
    noise: float,
    budget: int,
) -> int:
    """Minimise over the non-zero columns. Returns the number of edges crossed, at most `budget`.

    Newton steps settle the columns in the factor. A column that the factor refuses has a
    direction of zero or negative curvature, which is then followed downhill to the next edge.
    """
    x, piece, placed, step = iterate.x, iterate.piece, iterate.placed, iterate.step
    count, member = len(x), factor.member
    _bring_up_to_date(gram, iterate, factor, table)
    crossed, settled, cursor = 0, False, 0
    j = -1  # the column that asks to join the factor, if any
    while crossed < budget:
        size, limit, moving = factor.size[0], 1.0, ZERO
        if settled:
            # Two passes: columns on level ground wait until none is left on a slope.
            while cursor < 2 * count and (placed[cursor % count] or piece[cursor % count] == 0):
                cursor += 1
            if cursor == 2 * count:
                break
            j = cursor % count
            cursor += 1
        if j >= 0:
            lam, curvature = iterate.lam[j], curvature_on(piece[j], table)
            force = xty[j] - dot(x, gram, j, ZERO, count) - slope_at(x[j], piece[j], lam, table)
            level = abs(force) <= max(TOLERANCE * lam, noise * math.sqrt(gram[j, j]))
            unshrunk = table[LINEAR, abs(piece[j]) - 1] == 0 and curvature == 0
            if settled:
                if level and (cursor <= count or unshrunk):
                    continue
                find_column(factor, gram, j)
            pivot = append(factor, gram, j, curvature, force)
            if factor.size[0] > size:
                placed[j], settled, size = True, False, size + 1
            elif settled:
                # On level ground head for zero, so that of two equal columns one is left.
                sign = math.copysign(1.0, -x[j] if level else force)
                pivot += _aim_downhill(gram, step, factor, sign)
                moving = size + 1
                limit = abs(force) / pivot if pivot > 0 and not level else math.inf
        if not settled:
            for p in range(size):
                step[p] = factor.pull[p]
            backward(factor.upper, size, step)
            moving = size
        distance, hit = _advance(iterate, member, moving, limit, table)
        if not settled:
            for p in range(size):
                factor.pull[p] *= 1 - distance
        settled, j = hit < 0, -1
        if hit >= 0:
            crossed, cursor = crossed + 1, 0
            placed[member[hit]] = False
            j = member[hit] if piece[member[hit]] != 0 else -1
            if hit < size:
                delete(factor, hit, step)
    return crossed
