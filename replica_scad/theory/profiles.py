"""Cuts through a diagram along λ, at any a, with their special points placed exactly."""

from dataclasses import dataclass

import numpy as np

from ..common.checks import Grid
from ..common.records import Array
from ..errors import InputError
from .diagram import PhaseDiagram
from .least import least
from .model import Model
from .points import blank, fill, named_phases, place
from .solver.branches import Branches, follow_branches
from .solver.rows import LAM, Rows
from .solver.state import AT, BOUND, FOLD, State

_INSIDE = 1e-11  # in ln λ: the end of a branch is taken from this far inside it
_DIFFERENCE, _PLACED = 1e-6, 1e-8  # the step for the slope of R, and how well its zero is placed
_FEW_ROWS, _ROUND_A = 6, np.array([2.0, 3, 5, 10, 100])


@dataclass(frozen=True, eq=False)
class Profile:
    """The solutions at one a, ascending in λ. `columns` holds `lam`, `r` and every quantity.

    Its `mark` column tells the grid's values ("grid") from the added ones: "at", "limit",
    "least_mse" and "least_r". Its `branch` column counts the unbroken stretches.
    """

    a: float
    columns: dict[str, Array]


def roc_distance(tp: Array, fp: Array) -> Array:
    """R (eq. 37), the squared distance from the perfect corner of the ROC plane."""
    return (1 - tp) ** 2 + fp**2


@np.errstate(all="ignore")
def profiles(model: Model, a: Array, lam: Array) -> list[Profile]:
    """The profile of each a over the ascending values `lam`."""
    rows, scale = Rows.of([model], a), model.power**0.5
    if a.min() <= rows.a_min:
        raise InputError(
            f"there is no RS solution at a = {a.min():g}: a must exceed {rows.a_min:g}"
        )
    branches = follow_branches(rows, np.log(lam[0] / scale))
    special = branches.visible(branches.special_points)
    best = {"least_mse": least(branches, False).points[LAM], "least_r": _least_r(branches)[LAM]}
    result = []
    for row, value in enumerate(a):
        own = special.take(branches.row[special.branch] == row)
        added = [(x, "at") for x in own.points[LAM, own.kind == AT]]
        added += [(x, "limit") for x in own.points[LAM, np.isin(own.kind, (FOLD, BOUND))]]
        added += [(x[row], name) for name, x in best.items()]
        high, low = branches.span[:, branches.row == row]
        inside = np.array(
            [x + _INSIDE * (np.isin(x, low) - 1.0 * np.isin(x, high)) for x, _ in added]
        )
        values = np.concatenate([lam, scale * np.exp(inside)])
        mark = np.array(["grid"] * len(lam) + [name for _, name in added])
        order = np.argsort(values, kind="stable")
        order = order[(values[order] >= lam[0]) & (values[order] <= lam[-1])]
        grid = blank(1, len(order))
        place(grid, np.array([0]), fill(branches, np.array([row]), values[order], model.power))
        grid = named_phases(grid)
        columns = {"lam": values[order], "mark": mark[order]} | {k: x[0] for k, x in grid.items()}
        columns["r"] = roc_distance(columns["tp"], columns["fp"])
        owner = branches.owner(np.full(len(order), row), np.log(columns["lam"] / scale))
        solved = np.isfinite(columns["at"])
        columns = {name: x[solved] for name, x in columns.items()}
        columns["branch"] = np.cumsum(np.diff(owner[solved], prepend=owner[solved][:1]) != 0)
        result.append(Profile(float(value), columns))
    return result


@np.errstate(all="ignore")
def least_r(model: Model, a: Array) -> dict[str, Array]:
    """`lam`, `tp`, `fp`, `r` and `stable` at the least R of each a's annealed branch."""
    rows = Rows.of([model], a)
    state = State(rows, _least_r(follow_branches(rows, detached=False)))
    tp, fp = (state.averages.observables()[name] for name in ("tp", "fp"))
    lam = state.lam * model.power**0.5
    return {
        "lam": lam,
        "tp": tp,
        "fp": fp,
        "r": roc_distance(tp, fp),
        "stable": state.instability < 0,
    }


@np.errstate(all="ignore")
def landmarks(model: Model, a: Array) -> tuple[Array, Array]:
    """On the annealed branch of each a, the λ of the first AT crossing and of the least error.

    They are NaN where there is none.
    """
    log_lam, row = np.full((2, len(a)), np.nan), np.flatnonzero(a > model.a_min)
    if row.size:
        branches = follow_branches(Rows.of([model], a[row]), detached=False)
        crossings = branches.special_points.take(branches.special_points.kind == AT)
        np.fmax.at(log_lam[0], row[crossings.branch], crossings.points[LAM])
        log_lam[1, row] = least(branches, stable_only=False).points[LAM]
    at, best = np.exp(log_lam) * model.power**0.5
    return at, best


def _least_r(branches: Branches) -> Array:
    curves = branches.curves.take(np.flatnonzero(branches.curves.curve < len(branches.rows)))

    def distance(u: Array, which: Array) -> Array:
        seen = curves.probe(u, which).averages.observables()
        return roc_distance(seen["tp"], seen["fp"])

    def slope(state: State, which: Array) -> Array:
        step = _DIFFERENCE * state.tangent
        return distance(state.u + step, which) - distance(state.u - step, which)

    values = slope(curves.probe(curves.points, curves.curve), curves.curve)
    i, points = curves.roots(slope, values, values <= 0, dips=False, tolerance=_PLACED)
    curve = np.concatenate([curves.curve[i], curves.curve[curves.last]])
    points = np.hstack([points, curves.points[:, curves.last]])
    order = np.lexsort((np.nan_to_num(distance(points, curve), nan=np.inf), curve))
    return points[:, order[np.unique(curve[order], return_index=True)[1]]]


def chosen(diagram: PhaseDiagram, a: Grid | None) -> list[Profile]:
    """The profiles of a diagram at `a`: by default its rows if they are few, else round values."""
    model = diagram.model
    if a is not None:
        return profiles(model, model.J.a_grid(a), diagram.lam)
    values = diagram.a[diagram.a > model.a_min]
    if len(values) > _FEW_ROWS:
        in_range = (values[0] <= _ROUND_A) & (values[-1] >= _ROUND_A)
        rounded = _ROUND_A[in_range | np.isclose(_ROUND_A, values[-1], rtol=1e-12, atol=0)]
        values = (
            rounded if len(rounded) > 2 else values[np.linspace(0, len(values) - 1, 4, dtype=int)]
        )
    return profiles(model, values if values.size else diagram.a, diagram.lam)
