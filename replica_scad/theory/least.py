"""The point of least input MSE along each row, and what is reported of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.records import Array
from .model import Model
from .solver.batch import first_of_each
from .solver.branches import LOST, OPEN, RECOVERED, Branches
from .solver.noiseless import exact_log_lam
from .solver.rows import LAM, Rows
from .solver.state import AT, BOUND, State

_NO_GAIN = 1e-9
_INSIDE = 1e-9  # an optimum on the AT line is reported from this far inside the stable side


@dataclass(frozen=True, eq=False)
class Least:
    """The point of least error of each row, and the kind of special point that it is."""

    a: Array
    height: Array  # ln(a − a_min)
    lam: Array  # that of `points`, unless the error is least in the limit λ → 0 or exactly 0
    points: Array
    error: Array
    kind: Array
    at_cut: Array  # true where the error jumps up at a slightly different a
    sure: Array  # false where the solver failed somewhere on the way
    end: Array  # the last point of the annealed branch
    end_kind: Array

    def take(self, index: Array) -> "Least":
        """The entries at `index`."""
        return Least(*(values[..., index] for values in vars(self).values()))

    def put(self, index: Array, other: "Least") -> None:
        """Overwrite the entries at `index`."""
        for name, values in vars(self).items():
            values[..., index] = getattr(other, name)


def least(branches: Branches, stable_only: bool) -> Least:
    """The least error on each annealed branch, or on its stable parts."""
    rows, special = branches.rows, branches.special_points
    special = special.take(np.flatnonzero(special.branch < len(rows)))
    points = special.points
    state = State(rows.take(special.branch), points)
    doubt = np.isnan(points[LAM]) | (special.kind == LOST)
    error = state.averages.error
    if stable_only:
        error = np.where(is_stable(state, special.kind), error, np.inf)
    # A ridge has a solution at λ = 0, which a λ that gains next to nothing should not displace.
    at_zero = (state.rows.ridge > 0) & (points[LAM] <= state.rows.floor())
    score = error * (1 - _NO_GAIN * at_zero)
    # Among equals a true minimum comes before an end, then the larger λ.
    best = first_of_each(special.branch, score, -special.kind, -points[LAM])
    sure = ~np.isin(np.arange(len(rows)), special.branch[doubt]) & ~np.isnan(branches.after_drop)
    at_cut = np.zeros(len(rows), bool)  # only a search across a can tell
    points, error, kind = points[:, best], error[best], special.kind[best]
    lam = np.where((rows.noiseless | at_zero[best]) & (kind == OPEN), 0, np.exp(points[LAM]))
    if (exact := np.isfinite(branches.limit[LAM])).any():
        points[:, exact], kind[exact] = branches.limit[:, exact], RECOVERED
        error[exact] = np.where(branches.recovers, 0, State(rows, points).averages.error)[exact]
        end = branches.span[1, : len(rows)]
        lam[exact] = np.exp(np.minimum(exact_log_lam(rows), end))[exact]
    end_kind = branches.ends[1, : len(rows)].copy()
    return Least(
        rows.a.copy(),
        np.log(rows.a - rows.a_min),
        lam,
        points,
        error,
        kind,
        at_cut,
        sure,
        branches.last.copy(),
        end_kind,
    )


def is_stable(state: State, kind: Array) -> Array:
    """Inside the stable phase or on its edge. The bound is never stable."""
    return ((state.instability < 0) & (kind != BOUND)) | (kind == AT)


def describe(models: Sequence[Model], found: Least, stable_only: bool) -> dict[str, Array]:
    """Where each model's point lies, its flags and its quantities, in the model's own units."""
    rows = Rows.of(models, found.a)
    state, scale = State(rows, found.points), np.sqrt(rows.power)
    if stable_only:
        nudge = _INSIDE * state.tangent * (found.kind == AT)
        below, above = (State(rows, state.u + side * nudge).instability for side in (1, -1))
        state = State(rows, state.u + np.where(below > above, -nudge, nudge))
    values = state.quantities(rows.power)
    values["input_mse"][found.error == 0] = 0
    values["at"][found.kind == BOUND] = np.inf
    lam = scale * np.where(np.isin(found.kind, (OPEN, RECOVERED)), found.lam, state.lam)
    place = {"lam": lam, "a": found.a, "ridge": rows.ridge}
    return place | {"at_cut": found.at_cut, "converged": found.sure} | values


def at_points(branches: Branches, lam: Array) -> tuple[Array, Array]:
    """On each annealed branch, the AT crossing nearest to its `lam`, and whether one lies above it.

    λ is in the model's own units. A branch without a crossing gives NaN.
    """
    special, count = branches.special_points, len(branches.rows)
    scale = np.sqrt(branches.rows.power)
    special = special.take((special.kind == AT) & (special.branch < count))
    offset = (
        special.points[LAM]
        - np.broadcast_to(np.log(np.maximum(lam / scale, 1e-300)), count)[special.branch]
    )
    order = np.argsort(-np.abs(offset))
    nearest = np.full(count, np.nan)
    nearest[special.branch[order]] = np.exp(special.points[LAM, order])
    return nearest * scale, np.isin(np.arange(count), special.branch[offset > 0])
