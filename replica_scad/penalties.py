"""The penalties, each stated once as a table of quadratic pieces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Pieces:
    """From |x| = λ·start[k] to the next start, J′(|x|) = λ·linear[k] + curvature[k]·|x|.

    Each array has the pieces along its first axis, followed by the shape of a.
    """

    start: NDArray[Any]
    linear: NDArray[Any]
    curvature: NDArray[Any]

    @cached_property
    def constant(self) -> NDArray[Any]:
        """The terms that make J = λ²·constant + λ·linear·|x| + curvature·x²/2 continuous."""
        knot = self.start[1:]
        jump = knot * (np.diff(self.linear, axis=0) + np.diff(self.curvature, axis=0) * knot / 2)
        return np.concatenate([np.zeros_like(self.start[:1]), -np.cumsum(jump, axis=0)])

    def value(self, x: ArrayLike, lam: float) -> NDArray[Any]:
        """J(x) elementwise, for a single a."""
        size = np.abs(x)
        k = self.piece_of(size, lam)
        return lam**2 * self.constant[k] + size * (
            lam * self.linear[k] + self.curvature[k] * size / 2
        )

    def piece_of(self, x: ArrayLike, lam: float) -> NDArray[Any]:
        """The piece that holds each |x|, for a single a. A knot belongs to the piece below it."""
        return np.searchsorted(lam * self.start[1:], np.abs(x))


@dataclass(frozen=True)
class Penalty:
    """A penalty with a continuous J′ on x > 0 and J′(0+) = λ."""

    label: str
    # a -> one (start, linear, curvature) for each piece
    table: Callable[[Any], Sequence[tuple[Any, Any, Any]]]
    # At and below this a, the problem for one column of norm 1 is not strictly convex, and there
    # is no RS solution. None for a penalty without a.
    a_min: float | None

    def pieces(self, a: ArrayLike) -> Pieces:
        """The table at `a`, a number or an array."""
        a = np.asarray(a, dtype=float)
        rows = self.table(a)
        table = np.empty((3, len(rows), *a.shape))
        for k, row in enumerate(rows):
            table[0, k], table[1, k], table[2, k] = row
        return Pieces(*table)


PENALTIES = {
    "scad": Penalty("SCAD", lambda a: [(0, 1, 0), (1, a / (a - 1), -1 / (a - 1)), (a, 0, 0)], 2.0),
    "mcp": Penalty("MCP", lambda a: [(0, 1, -1 / a), (a, 0, 0)], 1.0),
    "lasso": Penalty("LASSO", lambda a: [(0, 1, 0)], None),
}
