"""The solution at given (λ, a), read off the branches and finished with Newton steps."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from .. import quantities
from ..common.records import Array, described, over
from ..errors import ConvergenceWarning, InputError
from .one_rsb.result import OneRSB
from .solver import damped, interpolation, noiseless
from .solver.batch import blocks
from .solver.branches import RECOVERED, Branches
from .solver.continuation import Curves, horner, slope_of
from .solver.newton import newton
from .solver.rows import CHI, LAM, LEAST_LAM, Rows
from .solver.state import State

PHASES = ("rs", "rsb", "none", "failed")
RS, RSB, NONE, FAILED = range(4)

_SOLVED = 1e-9  # the largest residual of a solution
_ROUGH = 1e-12  # an interpolated point with a larger residual is solved afresh
# A root this far from the branch's interpolant, in u, belongs to another branch.
_STRAY_NEWTON, _STRAY_DAMPED = 0.02, 0.1
_MAX_NEWTON_STEPS, _ERROR_LEFT = 6, 1e-14
_CUBIC_STEPS = 4  # of Newton's method on a cubic, which only has to give a first guess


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


def named_phases(grid: dict[str, Array]) -> dict[str, Any]:
    """The fields of Points from the arrays of `fill`, with a warning if any point failed."""
    if failed := np.count_nonzero(grid["phase"] == FAILED):
        message = f"the solver did not converge at {failed} points; their phase is 'failed'"
        warnings.warn(message, ConvergenceWarning, stacklevel=5)
    return grid | {"phase": np.take(PHASES, grid["phase"])}


def fill(
    branches: Branches, row: Array, lam: Array, damping: float | None = None
) -> dict[str, Array]:
    """The arrays of Points over the given rows and λ. `phase` holds indices into PHASES.

    With a `damping`, the plain iteration finds each point in place of Newton's method.
    """
    rows, curves = branches.rows, branches.curves
    lam = np.maximum(lam, LEAST_LAM * np.sqrt(rows.power.min()))
    log_lam = np.log(lam / np.sqrt(rows.power[row, None]))
    owner = branches.owner(row[:, None], log_lam)
    exists, annealed = owner >= 0, (owner >= 0) & (owner < len(rows))
    u = np.full((3, *owner.shape), np.nan)
    flat, cubics = u.reshape(3, -1), curves.cubic(np.arange(len(curves.curve) - 1))

    def rows_at(at: Array) -> Rows:
        return rows.take(row[at // len(lam)])

    def solve(todo: Array) -> None:
        for at in blocks(todo, rows.block):
            target = log_lam.take(at)
            node = _node_above(curves, owner.take(at), target)
            guess = _interpolate(cubics.take(node, axis=2), target)
            if damping:
                found = damped.iterate(rows_at(at), target, annealed.take(at), damping)
                found[:, np.abs(found - guess).max(axis=0) > _STRAY_DAMPED] = np.nan
            else:
                found = _newton(rows_at(at), guess)
                if (lost := np.isnan(found[LAM])).any():
                    found[:, lost] = _along_curve(curves, node[lost], target[lost])
            flat[:, at] = found

    first = interpolation.anchors(np.log(lam)) | bool(damping)
    solve(np.flatnonzero(exists & first))
    if not first.all():
        u[LAM] = log_lam
        interpolation.interpolate(np.log(lam), u[CHI:])
    guessed = exists & ~first & np.isfinite(u[CHI])
    solve(np.flatnonzero(exists & ~first & ~guessed))

    if rows.noiseless.any():
        possible = np.isfinite(noiseless.at_limit(rows)[LAM])
        possible |= np.isfinite(branches.recovered_below)
        for at in blocks(np.flatnonzero(~exists & possible[row, None]), rows.block):
            kept, found = _recovered(branches, row[at // len(lam)], log_lam.take(at), damping)
            flat[:, at[kept]], exists.flat[at[kept]] = found, True
        annealed |= exists & (owner < 0) & (branches.ends[1, row, None] == RECOVERED)

    phase = np.where(branches.lost[row, None] | exists, FAILED, NONE).astype(np.int8)
    table = np.full((len(QUANTITIES), *owner.shape), np.nan)
    for at in blocks(np.flatnonzero(exists), rows.block):
        state = State(rows_at(at), flat.take(at, axis=1))
        # Stiff equations can magnify an interpolation error that is small in u.
        if (rough := guessed.take(at) & (np.abs(state.residual).max(axis=0) > _ROUGH)).any():
            solve(at[rough])
            state = State(state.rows, flat.take(at, axis=1))
        good = np.abs(state.residual).max(axis=0) < _SOLVED + noiseless.tolerance(state)
        values = state.quantities(state.rows.power)
        for name, array in zip(QUANTITIES, table, strict=True):
            array.reshape(-1)[at] = values[name]
        phase.flat[at[good]] = np.where(state.instability < 0, RS, RSB)[good]
    table[:, phase == FAILED] = np.nan
    flags = {"phase": phase, "annealed": annealed & (phase <= RSB)}
    return flags | dict(zip(QUANTITIES, table, strict=True))


def _recovered(
    branches: Branches, row: Array, log_lam: Array, damping: float | None
) -> tuple[Array, Array]:
    """Which of these points on no branch have a negligible error, and their u."""
    rows = branches.rows.take(row)
    u = noiseless.solve_from_below(rows, log_lam)
    kept = (log_lam < branches.recovered_below[row]) | noiseless.has_recovered(State(rows, u))
    if damping:
        return kept, damped.iterate(rows.take(kept), u[LAM, kept], np.array(False), damping)
    return kept, u[:, kept]


def _node_above(curves: Curves, branch: Array, log_lam: Array) -> Array:
    """The node of each branch that starts the interval holding each λ."""
    # Complex numbers sort as pairs do: here by branch, and along each as λ falls.
    node = np.searchsorted(curves.curve - 1j * curves.points[LAM], branch - 1j * log_lam) - 1
    first, last = (np.flatnonzero(end)[branch] for end in (curves.first, curves.last))
    return np.minimum(np.maximum(np.minimum(node, last - 1), first), len(curves.curve) - 2)


def _interpolate(cubic: Array, log_lam: Array) -> Array:
    """The cubics where their first coordinate is ln λ; the first node for a λ above them."""
    c = cubic[:, LAM]
    s = np.clip((log_lam - c[0]) / (c[1] + c[2] + c[3]), 0, 1)
    for _ in range(_CUBIC_STEPS):
        s = np.clip(s - (horner(c, s) - log_lam) / np.minimum(slope_of(c, s), -1e-300), 0, 1)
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
    return np.where(np.abs(u - guess).max(axis=0) > _STRAY_NEWTON, np.nan, u)


def _along_curve(curves: Curves, node: Array, log_lam: Array) -> Array:
    """Right beside a fold Newton's method fails at fixed λ, so search from each node onwards."""
    # Each point gets a curve of its own, of two nodes on either side of it.
    probe = replace(curves.probe, at=lambda u, k: curves.probe(u, curves.curve[node[k]]))
    pairs = curves.take(np.ravel([node, node + 1], order="F"))
    pairs = replace(pairs, probe=probe, curve=np.repeat(np.arange(len(node)), 2))
    above = pairs.points[LAM] - log_lam[pairs.curve]
    above = np.where(pairs.first, np.maximum(above, 1e-300), np.minimum(above, 0))
    return pairs.roots(lambda state, k: state.u[LAM] - log_lam[k], above)[1]
