"""The solution at given (λ, a), read off the branches and finished with Newton steps."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from .. import quantities
from ..common.records import Array, described, over
from ..errors import ConvergenceWarning, InputError
from .one_rsb.result import OneRSB
from .solver import interpolation, noiseless
from .solver.branches import RECOVERED, Branches
from .solver.continuation import horner
from .solver.newton import newton
from .solver.rows import CHI, LAM, Rows
from .solver.state import State

PHASES = ("rs", "rsb", "none", "failed")
RS, RSB, NONE, FAILED = range(4)
LEAST_LAM = 1e-20  # relative to the root mean square of a non-zero; it stands for λ = 0 too

_SOLVED = 1e-9  # the largest residual of a solution
_ROUGH = 1e-12  # an interpolated point with a larger residual is solved afresh
# A root this far from the branch's interpolant, in u, belongs to another branch.
_STRAY_NEWTON, _STRAY_DAMPED = 0.02, 0.1
_MAX_NEWTON_STEPS, _ERROR_LEFT = 6, 1e-14
_CUBIC_STEPS = 4  # of Newton's method on a cubic, which only has to give a first guess

# (rows, ln λ, annealed) -> u, with NaN where it did not converge
Iteration = Callable[[Rows, Array, Array], Array]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Points:
    """Every quantity over a and λ, shaped (a, lam); NaN where there is no solution.

    `phase` is "rs" (`at` < 1), "rsb" (`at` ≥ 1), "none" (no RS solution) or "failed" (the solver
    could not tell). `annealed` is true on the branch that reaches λ = ∞ at the same a.
    `one_rsb` holds the 1RSB ground state at the unstable points, if that was asked for.
    `nmse` and `fdr` are attributes too.
    """

    a: Array = over("a")
    lam: Array = over("lam")
    phase: Array = over("a", "lam", flags=PHASES)
    annealed: Array = over("a", "lam")
    chi: Array = over("a", "lam")
    Q: Array = over("a", "lam")
    m: Array = over("a", "lam")
    chi_hat: Array = over("a", "lam")
    Q_hat: Array = over("a", "lam")
    m_hat: Array = over("a", "lam")
    input_mse: Array = over("a", "lam")
    output_mse: Array = over("a", "lam")
    generalization_error: Array = over("a", "lam")
    free_energy: Array = over("a", "lam")
    density: Array = over("a", "lam")
    tp: Array = over("a", "lam")
    fp: Array = over("a", "lam")
    at: Array = over("a", "lam")
    one_rsb: OneRSB | None = field(default=None, repr=False)
    # ρ₀ and the mean square of a non-zero, which the derived quantities need.
    nonzero_share: float | None = None
    nonzero_power: float | None = None

    def __post_init__(self) -> None:
        if self.one_rsb is not None:
            with suppress(InputError):  # an old pickle of Points knows no model
                object.__setattr__(self, "one_rsb", self.one_rsb.of_signal(*self._signal()))

    def _signal(self) -> tuple[Any, Any]:
        if self.nonzero_share is None:
            raise InputError("these points do not say which model they belong to: solve them again")
        return self.nonzero_share, self.nonzero_power

    def __getattr__(self, name: str) -> Array:
        if name not in DERIVED:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return quantities.value_of(name, self, *self._signal())

    def __repr__(self) -> str:
        return described("points", self)


# The quantities that are stored, and those that follow from them.
QUANTITIES = tuple(item.name for item in fields(Points) if item.name in quantities.QUANTITIES)
DERIVED = tuple(name for name, each in quantities.QUANTITIES.items() if each.derived)


def blank(rows: int, columns: int) -> dict[str, Array]:
    """The arrays of a grid without any solution. `phase` holds indices into PHASES."""
    shape = (rows, columns)
    flags: dict[str, Array] = {
        "phase": np.full(shape, NONE, np.int8),
        "annealed": np.zeros(shape, bool),
    }
    return flags | {name: np.full(shape, np.nan) for name in QUANTITIES}


def named_phases(grid: dict[str, Array]) -> dict[str, Any]:
    """The fields of Points from such arrays, with a warning if any point failed."""
    if failed := np.count_nonzero(grid["phase"] == FAILED):
        message = f"the solver did not converge at {failed} points; their phase is 'failed'"
        warnings.warn(message, ConvergenceWarning, stacklevel=5)
    return grid | {"phase": np.array(PHASES)[grid["phase"]]}


def place(grid: dict[str, Array], rows: Array, solved: dict[str, Array]) -> None:
    """Move what `fill` gave into these rows of a blank grid."""
    line, column = np.nonzero(solved["phase"] <= RSB)
    at = rows[line] * grid["phase"].shape[1] + column
    for name, values in grid.items():
        if name in QUANTITIES:
            values.reshape(-1)[at] = solved.pop(name)
        else:
            values[rows] = solved.pop(name)


def fill(
    branches: Branches, row: Array, lam: Array, iteration: Iteration | None = None
) -> dict[str, Array]:
    """The grid over the given rows and λ, in the model's own units.

    `phase` and `annealed` are shaped (row, λ). The quantities list the solutions alone.
    """
    lam = np.maximum(lam, LEAST_LAM * np.sqrt(branches.rows.power.min()))
    log_lam, block = np.log(lam / np.sqrt(branches.rows.power[row, None])), branches.rows.block
    owner = branches.owner(row[:, None], log_lam)
    solve = _solver(branches, row, log_lam, owner, iteration)
    u = np.full((3, *owner.shape), np.nan)
    flat = u.reshape(3, -1)

    def solve_where(wanted: Array) -> None:
        todo = np.flatnonzero(wanted & (owner >= 0))
        for start in range(0, len(todo), block):
            flat[:, todo[start : start + block]] = solve(todo[start : start + block])

    first = interpolation.anchors(np.log(lam)) | (iteration is not None)
    solve_where(first)
    guessed = np.zeros(owner.shape, bool)
    if not first.all():
        u[LAM] = log_lam
        interpolation.interpolate(np.log(lam), u[CHI:])
        guessed = ~first & np.isfinite(u[CHI])
        solve_where(~first & ~guessed)

    phase = np.full(owner.shape, NONE, np.int8)
    phase[branches.lost[row]] = FAILED
    exists, annealed = owner >= 0, (owner >= 0) & (owner < len(branches.rows))
    if branches.rows.noiseless.any():
        _add_recovered(branches, row, log_lam, iteration, u, exists, annealed)
    existing = np.flatnonzero(exists)
    found = {name: np.empty(len(existing)) for name in QUANTITIES}
    for start in range(0, len(existing), block):
        at = existing[start : start + block]
        state = State(branches.rows.take(row[at // len(lam)]), flat.take(at, axis=1))
        # Stiff equations can magnify an interpolation error that is small in u.
        if (rough := guessed.take(at) & (np.abs(state.residual).max(axis=0) > _ROUGH)).any():
            flat[:, at[rough]] = solve(at[rough])
            state = State(state.rows, flat.take(at, axis=1))
        good = np.abs(state.residual).max(axis=0) < _SOLVED + noiseless.tolerance(state)
        for name, values in state.quantities(state.rows.power).items():
            found[name][start : start + block] = values
        phase.put(at, np.where(good, np.where(state.instability < 0, RS, RSB), FAILED))
    if not (good := phase.take(existing) <= RSB).all():
        found = {name: values[good] for name, values in found.items()}
    return found | {"phase": phase, "annealed": annealed & (phase <= RSB)}


def _add_recovered(
    branches: Branches,
    row: Array,
    log_lam: Array,
    iteration: Iteration | None,
    u: Array,
    exists: Array,
    annealed: Array,
) -> None:
    """Without noise, add to `u` and its flags the points of negligible error, on no branch."""
    ended = np.flatnonzero(branches.ends[1] == RECOVERED)
    below = np.full(len(branches.rows), -np.inf)
    np.maximum.at(below, branches.row[ended], branches.span[1, ended])
    possible = np.isfinite(noiseless.at_limit(branches.rows)[LAM]) | np.isfinite(below)
    lines, columns = np.nonzero(~exists & possible[row, None])
    block = branches.rows.block
    for start in range(0, len(lines), block):
        line, column = lines[start : start + block], columns[start : start + block]
        rows, target = branches.rows.take(row[line]), log_lam[line, column]
        found = noiseless.solve_from_below(rows, target)
        kept = (target < below[row[line]]) | noiseless.has_recovered(State(rows, found))
        line, column, found = line[kept], column[kept], found[:, kept]
        exists[line, column] = True
        annealed[line, column] = branches.ends[1, row[line]] == RECOVERED
        if iteration is not None and line.size:
            found = iteration(rows.take(kept), found[LAM], np.zeros(len(line), bool))
        u[:, line, column] = found


def _solver(
    branches: Branches, row: Array, log_lam: Array, owner: Array, iteration: Iteration | None
) -> Callable[[Array], Array]:
    """A function from flat indices into the grid to u there; NaN where it is not found."""
    nodes = _nodes_above(branches, row, log_lam, owner)
    cubics = branches.curves.cubic(np.arange(len(branches.curves.curve) - 1))

    def solve(at: Array) -> Array:
        branch, node, target = owner.take(at), nodes.take(at), log_lam.take(at)
        rows = branches.rows.take(branches.row[branch])
        guess = _interpolate(cubics.take(node, axis=2), target)
        if iteration is None:
            u = _newton(rows, guess)
            _bracket_failures(branches, node, target, u)
        else:
            u = iteration(rows, target, branch < len(branches.rows))
            u[:, np.abs(u - guess).max(axis=0) > _STRAY_DAMPED] = np.nan
        return u

    return solve


def _nodes_above(branches: Branches, row: Array, log_lam: Array, owner: Array) -> Array:
    """For each grid point, the node of its branch that starts the interval holding its λ."""
    curves, node = branches.curves, np.zeros(owner.shape, int)
    first, last = np.flatnonzero(curves.first), np.flatnonzero(curves.last)
    for line, each in enumerate(row):
        for branch in np.flatnonzero(branches.row == each):
            mine = owner[line] == branch
            inner = -curves.points[LAM, first[branch] + 1 : last[branch]]
            node[line, mine] = first[branch] + np.searchsorted(inner, -log_lam[line, mine])
    return np.minimum(node, len(curves.curve) - 2)


def _interpolate(cubic: Array, log_lam: Array) -> Array:
    """The cubics where their first coordinate is ln λ; the first node for a λ above them."""
    c = cubic[:, LAM]
    s = np.clip((log_lam - c[0]) / (c[1] + c[2] + c[3]), 0, 1)
    for _ in range(_CUBIC_STEPS):
        slope = np.minimum(c[1] + s * (2 * c[2] + 3 * s * c[3]), -1e-300)
        s = np.clip(s - (horner(c, s) - log_lam) / slope, 0, 1)
    u = horner(cubic, s)
    u[LAM] = log_lam
    return u


def _newton(rows: Rows, guess: Array) -> Array:
    """The attracting root beside each guess, or NaN."""

    def step(u: Array, which: Array) -> tuple[Array, Array]:
        state = State(rows.take(which), u)
        change = np.where(state.margin > 0, state.step, np.nan)
        # The error left is about step² times the curvature, which grows towards a fold.
        left = np.abs(change).max(axis=0) ** 2
        return u + change, left <= _ERROR_LEFT * np.abs(state.tangent[LAM])

    u = newton(step, guess, _MAX_NEWTON_STEPS)
    u[:, np.abs(u - guess).max(axis=0) > _STRAY_NEWTON] = np.nan
    return u


def _bracket_failures(branches: Branches, node: Array, log_lam: Array, u: Array) -> None:
    """Right beside a fold Newton's method fails at fixed λ, so search along the curve instead."""
    bad = np.flatnonzero(np.isnan(u[LAM]))
    if not bad.size:
        return
    curves, target = branches.curves, log_lam[bad]
    # Each point gets a curve of its own, of two nodes.
    probe = replace(curves.probe, at=lambda u, k: curves.probe(u, curves.curve[node[bad[k]]]))
    pairs = curves.take(np.ravel([node[bad], node[bad] + 1], order="F"))
    pairs = replace(pairs, probe=probe, curve=np.repeat(np.arange(len(bad)), 2))
    values = pairs.points[LAM] - target[pairs.curve]
    values[1::2] = np.minimum(values[1::2], 0)
    values[::2] = np.maximum(values[::2], 1e-300)
    i, points = pairs.roots(lambda state, which: state.u[LAM] - target[which], values)
    u[:, bad[pairs.curve[i]]] = points
