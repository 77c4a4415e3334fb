"""The penalties, each stated once as a table of quadratic pieces."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .common.checks import Grid, grid, not_negative
from .errors import InputError, unknown

MAX_KNOTS, MAX_FALL = 100, 1e6
Table = Sequence[tuple[Any, Any, Any]]  # one (start, linear, curvature) for each piece
_SECANT_STEPS = 50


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

    def value(self, x: ArrayLike, lam: ArrayLike) -> NDArray[Any]:
        """J(x) elementwise, for a single a."""
        size, k = np.abs(x), self.piece_of(x, lam)
        slope = np.multiply(lam, self.linear[k]) + self.curvature[k] * size / 2
        return np.square(lam) * self.constant[k] + size * slope

    def piece_of(self, x: ArrayLike, lam: ArrayLike) -> NDArray[Any]:
        """The piece that holds each |x|, for a single a. A knot belongs to the piece below it."""
        size, piece = np.abs(x), np.zeros(np.broadcast(x, lam).shape, int)
        for start in self.start[1:]:
            piece += size > np.multiply(lam, start)
        return piece


@dataclass(frozen=True)
class Penalty:
    """A penalty J with a continuous J′ on x > 0 and J′(0+) = λ, which tends to LASSO as a → ∞.

    Wherever a penalty is asked for, its name will do: "scad", "mcp", "lasso", or knots such as
    "0:1,0.3:1,1:0". `from_knots` makes the latter from arrays.

    Parameters
    ----------
    label
        What summaries and figures call it.
    table
        A function of a that gives (start, linear, curvature) for each piece, without the ridge.
    a_min
        At and below this a, the problem for one column of norm 1 is not strictly convex, and there
        is no RS solution. None for a penalty without a.
    name
        The words that stand for it in a model, a config or a result file.
    ridge
        G, which adds G x²/2.

    Examples
    --------
    >>> Penalty.from_knots([0, 0.5, 1], [1, 1, 0]).a_min
    2.0
    """

    label: str
    table: Callable[[Any], Table]
    a_min: float | None
    _: KW_ONLY
    name: str = ""
    ridge: float = 0.0

    @classmethod
    def from_knots(cls, t: ArrayLike, g: ArrayLike) -> "Penalty":
        """The penalty with J′(x) = λ g(x/(aλ)), where g is linear between knots and level beyond.

        Parameters
        ----------
        t, g
            The knots. They start at t = 0 with g = 1; t rises, and g never does, nor falls below 0.

        Examples
        --------
        >>> Penalty.from_knots([0, 1], [1, 0]).name  # MCP
        '0:1,1:0'
        """
        knots = _Knots.checked(t, g)
        name = ",".join(f"{_short(x)}:{_short(y)}" for x, y in zip(knots.t, knots.g, strict=True))
        steepest = -min(curvature for _, _, curvature in knots(1.0))
        if steepest and not 1 / MAX_FALL <= steepest <= MAX_FALL:
            raise InputError(
                f"the steepest fall of g must lie between {1 / MAX_FALL:g} and {MAX_FALL:g}, not "
                f"{steepest:.3g}: rescale t, which only rescales a"
            )
        return cls(f"{len(knots.t)}-knot penalty", knots, float(steepest) or None, name=name)

    @property
    def has_a(self) -> bool:
        """Whether it has the parameter a, which LASSO has not."""
        return self.a_min is not None

    @property
    def a_unit(self) -> float:
        """The scale of a: the least curvature tends to −a_unit/a. It is 1 for SCAD and MCP."""
        return -self.pieces(2.0**100, 0).curvature.min().item() * 2.0**100 or 1.0

    @property
    def flat_tail(self) -> bool:
        """Whether it leaves large coefficients unshrunk, which exact recovery at λ > 0 needs."""
        return bool(self.a_min and not self.ridge and self.pieces(2 * self.a_min).linear[-1] == 0)

    @property
    def title(self) -> str:
        """The label, with any ridge."""
        label = self.label if self.has_a else self.limit_label
        return f"{label} with ridge {self.ridge:.4g}" if self.ridge else self.label

    @property
    def limit_label(self) -> str:
        """What it becomes as a → ∞."""
        return "elastic net" if self.ridge else "LASSO"

    def pieces(self, a: ArrayLike, ridge: ArrayLike | None = None) -> Pieces:
        """The table at `a`, a number or an array, with this ridge in place of its own."""
        a = np.asarray(a, dtype=float)
        rows = self.table(a)
        table = np.empty((3, len(rows), *a.shape))
        for k, row in enumerate(rows):
            table[0, k], table[1, k], table[2, k] = row
        table[2] += self.ridge if ridge is None else ridge
        return Pieces(*table)

    def with_ridge(self, ridge: float) -> "Penalty":
        """The same shape with another ridge, which lowers the least a."""
        if (ridge := not_negative("ridge", ridge)) == self.ridge:
            return self
        return replace(self, ridge=ridge, a_min=self.a_min and self._a_where(-1 - ridge))

    @lru_cache(maxsize=4096)  # noqa: B019  (a scan asks for each of its ridges many times)
    def _a_where(self, curvature: float) -> float:
        """The a at which this is the least curvature, but for the ridge.

        The secant method on 1/curvature, which is linear in a for SCAD, MCP and knots.
        """
        assert self.a_min is not None
        last, a = 2 * self.a_min, self.a_min
        for _ in range(_SECANT_STEPS):
            before, now = 1 / self.pieces([last, a], 0).curvature.min(axis=0) - 1 / curvature
            if before == now or abs(now * curvature) < 1e-13:
                break
            last, a = a, a - now * (a - last) / (now - before)
        return float(f"{a:.15g}")

    def a_grid(self, values: Grid | None, endless: bool = False) -> NDArray[Any]:
        """The checked values of a. A penalty that has no a gets the single value ∞.

        With `endless`, any penalty may have that value.
        """
        if self.a_min is None:
            if values is not None and not np.isinf(grid("a", values, endless=True)).all():
                raise InputError(f"{self.label} has no parameter a: leave it out")
            return np.array([np.inf])
        if values is None:
            raise InputError(f"{self.label} needs a value of a")
        a = grid("a", values, endless=endless)
        if a.min() <= (least := min(1, self.a_min)):
            raise InputError(f"a must be above {least:g}, not {a.min():g}")
        return a


@dataclass(frozen=True)
class _Knots:
    """The table of a penalty by knots. Unlike a closure, it can be pickled."""

    t: tuple[float, ...]
    g: tuple[float, ...]

    @classmethod
    def checked(cls, t: ArrayLike, g: ArrayLike) -> "_Knots":
        try:
            knots = np.array([t, g], dtype=float) + 0.0  # -0.0 is 0
        except (TypeError, ValueError):
            knots = np.empty(0)
        if knots.ndim != 2 or not knots.size or not np.isfinite(knots).all():
            raise InputError("the knots t:g of a penalty must be pairs of finite numbers")
        if knots.shape[1] > MAX_KNOTS:
            raise InputError(f"the penalty has {knots.shape[1]} knots; the limit is {MAX_KNOTS}")
        dt, dg = np.diff(knots)
        jump = "J′ would jump, as that of capped ℓ1 does, and the RS solution is then never stable"
        for faulty, cause in [
            (dt < 0, "are out of order: t must rise"),
            ((dt == 0) & (dg == 0), "are the same: leave one out"),
            (dt == 0, f"share their t: {jump}"),
            (dg > 0, "rise: g must not, or large values would be shrunk more than small ones"),
            (knots[1, 1:] < 0, "fall below 0: g must not, or the penalty would reward size"),
        ]:
            if faulty.any():
                pair = " and ".join(f"{x:g}:{y:g}" for x, y in knots.T[faulty.argmax() :][:2])
                raise InputError(f"the knots {pair} {cause}")
        if knots[:, 0].tolist() != [0, 1]:
            raise InputError(
                "the first knot must be 0:1, not {:g}:{:g}: λ is the slope at 0. Where that is "
                "infinite, as for ℓp, the RS solution is never stable".format(*knots[:, 0])
            )
        return cls(*map(tuple, knots.tolist()))

    def __call__(self, a: Any) -> Table:
        t, g = np.array(self.t), np.array(self.g)
        slope = np.append(np.diff(g) / np.diff(t), 0)
        bends = np.flatnonzero(np.append(True, np.diff(slope) != 0))
        return [(a * t[k] if k else 0, g[k] - slope[k] * t[k], slope[k] / a) for k in bends]


def _short(number: float) -> str:
    return repr(number).removesuffix(".0")


def _scad(a: Any) -> Table:
    return [(0, 1, 0), (1, a / (a - 1), -1 / (a - 1)), (a, 0, 0)]


def _mcp(a: Any) -> Table:
    return [(0, 1, -1 / a), (a, 0, 0)]


def _lasso(a: Any) -> Table:
    return [(0, 1, 0)]


PENALTIES = {
    "scad": Penalty("SCAD", _scad, 2.0, name="scad"),
    "mcp": Penalty("MCP", _mcp, 1.0, name="mcp"),
    "lasso": Penalty("LASSO", _lasso, None, name="lasso"),
}


def penalty_of(words: "str | Penalty", ridge: float = 0.0) -> Penalty:
    """The penalty that a caller means: a name, knots "t:g,t:g,…", or a Penalty; with this ridge."""
    if isinstance(words, Penalty):
        if words.ridge:
            raise InputError("give the ridge as the argument ridge, not inside the penalty")
        listed = (name for name, penalty in PENALTIES.items() if penalty is words)
        if not (words := words.name or next(listed, "")):
            raise InputError("a file could not name this penalty: use Penalty.from_knots")
    if isinstance(words, str) and words in PENALTIES:
        penalty = PENALTIES[words]
        return (penalty if penalty.name else replace(penalty, name=words)).with_ridge(ridge)
    if isinstance(words, str) and ":" in words:
        return _by_knots(words).with_ridge(ridge)
    error = unknown("penalty", words, PENALTIES)
    raise InputError(
        f"{error}" if "?" in str(error) else f"{error}, or knots such as 0:1,0.3:1,1:0"
    )


@lru_cache(maxsize=64)
def _by_knots(words: str) -> Penalty:
    pairs = [knot.partition(":") for knot in words.split(",")]
    for t, colon, g in pairs:
        try:
            float(t), float(g)
        except ValueError:
            raise InputError(f"the knot {t + colon + g!r} must be two numbers, as t:g") from None
    return Penalty.from_knots([t for t, _, _ in pairs], [g for _, _, g in pairs])
