"""Cuts through a diagram along λ, on any row, with their special points placed exactly."""

from dataclasses import replace

import numpy as np

from ..common.records import Array
from ..errors import InputError
from ..quantities import value_of
from ..running.tasks import Runner
from .axis import Axis
from .diagram import PhaseDiagram
from .grid import solve_rows
from .least import least
from .model import Model
from .points import DERIVED, fill, named_phases
from .solver.batch import first_of_each
from .solver.branches import Branches, follow_branches
from .solver.rows import LAM, Rows
from .solver.state import AT, BOUND, FOLD, State

_INSIDE = 1e-11  # in ln λ: the end of a branch is taken from this far inside it
_DIFFERENCE, _PLACED = 1e-6, 1e-8  # the step for the slope of R, and how well its zero is placed
_FEW_ROWS, _ROUND_A = 6, np.array([2.0, 3, 5, 10, 100])


# The solutions on one row, ascending in λ: `lam` and every quantity. `mark` tells the grid's values
# ("grid") from the added ones: "at", "limit", "least_mse" and "least_r". `branch` counts the
# unbroken stretches.
Profile = dict[str, Array]


def with_derived(columns: dict[str, Array], model: Model) -> dict[str, Array]:
    """The stored quantities of one model, and those that follow from them."""
    return columns | {name: value_of(name, columns, model.rho0, model.power) for name in DERIVED}


def profile(model: Model, a: float, lam: Array) -> Profile:
    """That of one a, which may be ∞, over the ascending values `lam`."""
    return along(Axis.of_a(model), np.array([a], float), lam)[0]


@np.errstate(all="ignore")
def along(axis: Axis, places: Array, lam: Array) -> list[Profile]:
    """The profile at each of these values of an axis, over the ascending values `lam`."""
    if not axis.solvable(places).all():
        name, least_value = axis.name, f"{axis.name} = {places.min():g}"
        raise InputError(
            f"there is no RS solution at {least_value}: {name} must exceed {axis.origin:g}"
        )
    rows = axis.rows(places)
    scales = np.sqrt(rows.power)
    branches = follow_branches(rows, np.log(lam[0] / scales))
    special = branches.visible_points
    best = {"least_mse": least(branches, False).points[LAM], "least_r": _least_r(branches)[LAM]}
    result = []
    for row, (value, scale) in enumerate(zip(places.tolist(), scales, strict=True)):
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
        grid = named_phases(fill(branches, np.array([row]), values[order]))
        columns = {"lam": values[order], "mark": mark[order]} | {k: x[0] for k, x in grid.items()}
        columns = with_derived(columns, axis.model_at(value))
        owner = branches.owner(np.full(len(order), row), np.log(columns["lam"] / scale))
        solved = np.isfinite(columns["at"])
        columns = {name: x[solved] for name, x in columns.items()}
        columns["branch"] = np.cumsum(np.diff(owner[solved], prepend=owner[solved][:1]) != 0)
        result.append(columns)
    return result


@np.errstate(all="ignore")
def least_r(diagram: PhaseDiagram) -> dict[str, Array]:
    """`lam`, `tp`, `fp`, `r` and `stable` at the least R of each row's annealed branch."""
    values = getattr(diagram, diagram.axis)[np.isfinite(diagram.imse_line.lam)]
    rows = diagram.second_axis.rows(values)
    state = State(rows, _least_r(follow_branches(rows, detached=False)))
    seen = state.averages.observables()
    found = {"lam": state.lam * np.sqrt(rows.power), "r": value_of("r", seen)}
    found |= {"tp": seen["tp"], "fp": seen["fp"]}
    return found | {"stable": state.instability < 0, diagram.axis: values}


@np.errstate(all="ignore")
def landmarks(rows: Rows) -> tuple[Array, Array]:
    """On each annealed branch, the λ of the first AT crossing and of the least error, or NaN."""
    log_lam, row = np.full((2, len(rows)), np.nan), np.flatnonzero(rows.a > rows.a_min)
    if row.size:
        branches = follow_branches(rows.take(row), detached=False)
        crossings = branches.special_points.take(branches.special_points.kind == AT)
        np.fmax.at(log_lam[0], row[crossings.branch], crossings.points[LAM])
        log_lam[1, row] = least(branches, stable_only=False).points[LAM]
    at, best = np.exp(log_lam) * np.sqrt(rows.power)
    return at, best


def _least_r(branches: Branches) -> Array:
    curves = branches.curves.take(np.flatnonzero(branches.curves.curve < len(branches.rows)))

    def distance(state: State, _: Array) -> Array:
        return value_of("r", state.averages.observables())

    slope = curves.probe.rise(distance, _DIFFERENCE)
    values = slope(curves.probe(curves.points, curves.curve), curves.curve)
    i, points = curves.roots(slope, values, values <= 0, dips=False, tolerance=_PLACED)
    curve = np.concatenate([curves.curve[i], curves.curve[curves.last]])
    points = np.hstack([points, curves.points[:, curves.last]])
    return points[:, first_of_each(curve, distance(curves.probe(points, curve), curve))]


def usual_values(diagram: PhaseDiagram) -> Array:
    """A diagram's own rows if they are few, and else round values across their range."""
    axis, grid = diagram.second_axis, getattr(diagram, diagram.axis)
    values = grid[axis.solvable(grid)]
    if len(values) <= _FEW_ROWS:
        return values if values.size else grid
    spread = values[np.linspace(0, len(values) - 1, 4, dtype=int)]
    rounded = _ROUND_A if axis.name == "a" else np.unique([float(f"{x:.2g}") for x in spread])
    slack = 1e-12 * np.abs(rounded)
    rounded = rounded[(values[0] <= rounded + slack) & (rounded - slack <= values[-1])]
    return rounded if len(rounded) > 2 else spread


def points_at(diagram: PhaseDiagram, values: Array, lam: Array) -> dict[str, Array]:
    """`phase`, `annealed` and the stored quantities at other points of a diagram's plane."""
    settings = replace(diagram.settings, lam_grid=lam, method="newton", damping=None)
    everything = np.ones(len(values), bool)
    return named_phases(
        solve_rows(settings, diagram.second_axis, values, everything, Runner(jobs=1))[0]
    )
