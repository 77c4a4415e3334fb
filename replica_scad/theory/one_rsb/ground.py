"""The ground state along λ at one a: of all the roots found, the one of least free energy.

Roots are sought from scratch at fixed stations, evenly spaced in ln λ, and carried from there to
the λ between. The stations are the same whatever is asked for, so no value depends on the grid.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from .roots import Root, carry, polish, relax, relax_symmetric, start
from .row import V1, RowEquations

_SPACING = 0.5  # of the stations, in ln λ
_MAX_HALVINGS = 3  # of a stretch in which a root appears, ends or bends
_SAME_ROOT = 1e-3  # states this close are one root; beside the AT line they are good to 1e-4
# Two roots lie on one smooth branch if their tangents explain their difference to this.
_SMOOTH = 0.02
_SAME_SYMMETRIC = 2.0  # in ln v₀, which without noise falls as λ³
_OUTCLASSED = 1.05  # a branch whose free energy is this many times another's at both ends
_COST_ERROR = 1e-7  # the share by which a root's free energy may be off
_START_KAPPA = 1.5

Ends = tuple[Root, Root]  # of a branch that crosses a stretch


class Ground:
    """Finds the ground state of one row at any λ, and keeps the work that neighbours share."""

    def __init__(self, row: RowEquations) -> None:
        self._row = row
        self._station = cache(self._station)  # type: ignore[method-assign]
        self._stretch = cache(self._stretch)  # type: ignore[method-assign]

    def at(self, lam: float) -> Root | None:
        """The ground state, or None if no root was found."""
        place = math.log(lam) / _SPACING
        width = 1.0
        while width > 0.5**_MAX_HALVINGS and self._stretch(_floor(place, width), width)[1]:
            width /= 2
        carried = self._carried(lam, _floor(place, width), width)
        return self._least(lam, carried) or self._least(lam, self._from_scratch(lam))

    def _least(self, lam: float, roots: list[Root]) -> Root | None:
        """The cheapest root; None if a known fit costs less, and so a root was missed."""
        limit = (1 + _COST_ERROR) * self._row.known_cost(lam)
        possible = [root for root in roots if root.free_energy < limit]
        return min(possible, key=lambda root: root.free_energy, default=None)

    def _station(self, place: float) -> list[Root]:
        """The roots at ln λ = place·spacing: a whole place, or the middle of a halved stretch."""
        lam, half = math.exp(place * _SPACING), 1 / place.as_integer_ratio()[1]
        carried = self._carried(lam, place - half, 2 * half) if half < 1 else []
        return carried or self._from_scratch(lam)

    def _stretch(self, low: float, width: float) -> tuple[list[Ends], list[Root]]:
        """The branches that cross a stretch, by their two ends; and the roots that are left."""
        below, above = self._station(low), self._station(low + width)
        pairs = [(one, two) for one in below for two in above if _on_one_branch(one, two)]
        loose = [root for root in below + above if not any(root in pair for pair in pairs)]
        kept = [
            pair
            for pair in pairs
            if not any(all(map(_outclasses, other, pair)) for other in pairs if other is not pair)
        ]
        return kept, loose

    def _carried(self, lam: float, low: float, width: float) -> list[Root]:
        """What the roots at the two ends of a stretch become at a λ inside it."""
        pairs, loose = self._stretch(low, width)
        found: list[Root | None] = []
        for one, two in pairs:
            if root := self._between(lam, one, two):
                found.append(root)
            else:
                loose = [*loose, one, two]
        for root in sorted(loose, key=lambda root: (root.symmetric, abs(math.log(root.lam / lam)))):
            found.append(carry(root, lam, _distinct(found)))
        return _distinct(found)

    def _between(self, lam: float, one: Root, two: Root) -> Root | None:
        width = math.log(two.lam / one.lam)
        s = math.log(lam / one.lam) / width
        rise = two.state - one.state
        if one.symmetric:
            return relax_symmetric(self._row, lam, one.state + s * rise)
        # Hermite's cubic
        bend = (1 - s) * (width * one.tangent - rise) + s * (rise - width * two.tangent)
        guess = one.state + s * rise + s * (1 - s) * bend
        return polish(self._row, lam, guess, (1 - s) * one.jacobian + s * two.jacobian)

    def _from_scratch(self, lam: float) -> list[Root]:
        """The roots that attract the error of a useless fit, and that of a nearly perfect one.

        At low noise they can differ, as they do for message passing.
        """
        row, found = self._row, list[Root]()
        useless = row.rho0 / row.alpha
        # Once the signal is found, the error that the penalty leaves is about λ³.
        for v0 in (row.noise + useless, row.noise + useless * min(lam, 1) ** 3 / 100):
            # At a huge a, κ has so far to climb that v₀ runs away first. It ends near a/4.
            for kappa in (_START_KAPPA, _START_KAPPA + row.ceiling / 2):
                if root := relax(row, lam, start(row, lam, kappa, v0, v0 / 2), found):
                    found.append(root)
                    break
        return _distinct(found)


def _floor(place: float, width: float) -> float:
    return math.floor(place / width) * width


def _outclasses(one: Root, other: Root) -> bool:
    return _OUTCLASSED * one.free_energy < other.free_energy


def _on_one_branch(one: Root, two: Root) -> bool:
    rise = two.state - one.state
    if one.symmetric or two.symmetric:
        return one.symmetric == two.symmetric and np.abs(rise[:V1]).max() < _SAME_SYMMETRIC
    expected = math.log(two.lam / one.lam) * (one.tangent + two.tangent) / 2
    return bool(np.abs(rise - expected).max() < _SMOOTH)


def _distinct(found: Sequence[Root | None]) -> list[Root]:
    roots: list[Root] = []
    for root in filter(None, found):
        if all(np.abs(root.state - known.state).max() > _SAME_ROOT for known in roots):
            roots.append(root)
    return roots
