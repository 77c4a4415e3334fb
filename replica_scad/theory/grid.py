"""Solving a grid in blocks of rows, each a task of its own."""

from typing import Any

import numpy as np

from ..common.checks import Grid, grid, one_of, positive
from ..common.records import Array
from ..errors import InputError
from ..running.tasks import Outcome, Runner
from .axis import Axis
from .diagram import SweepSettings
from .least import at_points, least
from .model import Model, checked_model
from .one_rsb.grid import check_model, solve_one_rsb
from .points import NONE, QUANTITIES, Points, fill, named_phases
from .solver import damped
from .solver.branches import Branches, follow_branches
from .solver.rows import LAM, LEAST_LAM, MAX_A
from .solver.state import AT, BOUND, FOLD, MINIMUM, State

MAX_POINTS = 20_000_000
MAX_ROWS = 10_000
LAM_RANGE = (LEAST_LAM, 1e20)  # relative to the root mean square of a non-zero
DEFAULT_LAM_COUNT, DEFAULT_A_COUNT = 200, 100
# The size of a task: a second or two of work, so that a checkpoint costs little beside it.
_TASK_POINTS, _DAMPED_TASK_POINTS, _TASK_ROWS = 250_000, 4000, 400
# Margins of the automatic range, in ln λ. Features count down to the first below the noise's sd.
_REACH = 7
_BELOW_NOISE, _BELOW_LINES, _BELOW_MINIMA, _ABOVE_FEATURES, _ABOVE_SIGNAL = 0.5, 0.7, 2.3, 0.4, 1


def checked_settings(
    model: Model,
    lam: Grid | None,
    a: Grid | None,
    method: str,
    damping: float | None,
    rsb: bool = False,
) -> SweepSettings:
    """The settings of a grid, in the order given. A grid that is None becomes "auto"."""
    checked_model(model)
    if rsb:
        check_model(model)
    if one_of("method", method, ("newton", "damped")) == "damped":
        damping = positive("damping", damped.DEFAULT_DAMPING if damping is None else damping)
        if damping > 1:
            raise InputError(f"damping is a share and must lie in (0, 1], not {damping:g}")
    elif damping is not None:
        raise InputError("damping applies only to the method 'damped'")
    columns, rows = DEFAULT_LAM_COUNT, DEFAULT_A_COUNT
    lams: Array | str = "auto"
    if lam is not None:
        lams = grid("lam", lam, zero=model.ridge > 0)  # a ridge has a solution even there
        columns, (low, high) = len(lams), np.multiply(LAM_RANGE, model.power**0.5)
        if lams.min(where=lams > 0, initial=low) < low or lams.max() > high:
            raise InputError(f"lam must lie between {low:.3g} and {high:.3g} for this signal")
    values: Array | str = "auto"
    if a is not None or not model.J.has_a:
        values = model.J.a_grid(a, endless=True)
        rows = len(values)
        if values.max(where=values < np.inf, initial=0) > MAX_A:
            raise InputError(f"a must be at most {MAX_A:g}: beyond it, use the penalty 'lasso'")
    check_size(columns, rows, "a")
    return SweepSettings(model, lams, values, method, damping, bool(rsb))


def check_size(columns: int, rows: int, axis: str) -> None:
    """Refuse a grid that would run out of memory."""
    if rows > MAX_ROWS or rows * columns > MAX_POINTS:
        raise InputError(
            f"the grid has {columns:,} × {rows:,} points; the limit is {MAX_POINTS:,} points "
            f"and {MAX_ROWS:,} values of {axis}"
        )


def solve_points(settings: SweepSettings, runner: Runner) -> Points:
    """Every quantity on a grid whose λ and a are both given."""
    model, a, lam = settings.model, np.asarray(settings.a_grid), np.asarray(settings.lam_grid)
    axis = Axis.of_a(model)
    arrays, _ = solve_rows(settings, axis, a, np.ones(len(a), bool), runner)
    fields = point_fields(settings, axis, a, lam, arrays, runner)
    return Points(**fields, nonzero_share=model.rho0, nonzero_power=model.power)


def point_fields(
    settings: SweepSettings,
    axis: Axis,
    values: Array,
    lam: Array,
    arrays: dict[str, Array],
    runner: Runner,
) -> dict[str, Any]:
    """The fields of a result from the arrays of `solve_rows`, with 1RSB if the settings ask."""
    fields = axis.fields(values) | {"lam": lam} | named_phases(arrays)
    if settings.rsb:
        models = axis.models_at(values)
        fields["one_rsb"] = solve_one_rsb(models, fields["a"], lam, fields["phase"], runner)
    return fields


def solve_rows(
    settings: SweepSettings,
    axis: Axis,
    values: Array,
    on_grid: Array,
    runner: Runner,
    best_lam: float | None = None,
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The grid arrays for the rows `on_grid`, and what a diagram needs from all rows.

    The second part is made only if the optimum's `best_lam` is given. It leaves out the
    rows without a solution, at and below a_min.
    """
    solvable = np.flatnonzero(axis.solvable(values))
    lam = settings.lam_grid
    # An automatic λ range depends on every row, so those rows stay together.
    size = len(values) if isinstance(lam, str) else min(_TASK_ROWS, _TASK_POINTS // len(lam))
    if settings.method == "damped" and not isinstance(lam, str):
        size = max(1, _DAMPED_TASK_POINTS // len(lam))
    blocks = np.array_split(solvable, -(-len(solvable) // size)) if solvable.size else []
    tasks = [(settings, axis, values[block], on_grid[block], best_lam) for block in blocks]
    shape = np.count_nonzero(on_grid), DEFAULT_LAM_COUNT if isinstance(lam, str) else len(lam)
    blank = {"phase": np.int8(NONE), "annealed": False} | dict.fromkeys(QUANTITIES, np.nan)
    arrays = {name: np.full(shape, value) for name, value in blank.items()}
    place = np.cumsum(on_grid) - 1

    def take_grid(i: int, outcome: Outcome) -> None:
        for name, array in arrays.items():
            array[place[blocks[i]][on_grid[blocks[i]]]] = outcome.pop(name)

    outcomes = runner.map(_solve_block, tasks, "rows", arrived=take_grid)
    names = outcomes[0] if outcomes else {}
    return arrays, {name: np.concatenate([o[name] for o in outcomes], axis=-1) for name in names}


@np.errstate(all="ignore")
def _solve_block(
    settings: SweepSettings, axis: Axis, values: Array, on_grid: Array, best_lam: float | None
) -> Outcome:
    lam, rows, outcome = settings.lam_grid, axis.rows(values), {}
    scale = np.sqrt(rows.power)
    if isinstance(lam, str):
        branches = follow_branches(rows)
        lam = outcome["lam"] = _frame(branches)
    else:
        branches = follow_branches(rows, np.log(np.maximum(lam.min() / scale, LEAST_LAM)))
    outcome |= fill(branches, np.flatnonzero(on_grid), lam, settings.damping)
    if best_lam is None:
        return outcome

    shown = branches.visible_points
    failed = np.isnan(shown.points[LAM])
    cross = shown.take(np.isin(shown.kind, (AT, FOLD, BOUND)) & ~failed)
    best = least(branches, stable_only=False)
    state = State(rows, best.points)
    rates = state.averages.observables()
    outcome["lam_at"], outcome["through_rsb"] = at_points(branches, np.array(best_lam))
    return outcome | {
        "crossings": np.vstack([cross.points, values[branches.row[cross.branch]], cross.kind]),
        "sure": ~branches.lost & ~np.isin(np.arange(len(rows)), branches.row[shown.branch[failed]]),
        "best_lam": best.lam * scale,
        "best_stable": (state.instability < 0) & (best.kind != BOUND),
        "best_at_end": np.isin(best.kind, (FOLD, BOUND)),
        "best_input_mse": rows.power * best.error / 2,
        **{f"best_{name}": rates[name] for name in ("tp", "fp")},
    }


def _frame(branches: Branches) -> Array:
    """Values of λ that take in the lines, the minima and the sparse end of each path."""
    rows, special = branches.rows, branches.special_points
    row, shift = branches.row[special.branch], 0.5 * np.log(rows.power)  # to the models' own units
    # Lines can run level towards λ = 0, and a minimum can lie where nothing changes any more.
    noise = shift + 0.5 * np.log(rows.noise_scale)
    spread = shift + 0.5 * np.log(rows.empty_v + 1)
    log_lam = shift[row] + special.points[LAM]
    in_reach = log_lam > (noise - np.where(rows.noiseless, 0, _REACH))[row]
    lines = np.isin(special.kind, (AT, FOLD, BOUND)) & in_reach
    minima = (special.kind == MINIMUM) & in_reach
    features = log_lam[lines | minima]
    low = features.min(initial=min(noise.min(), spread.min()) - _BELOW_NOISE)
    low -= _BELOW_LINES if lines.any() else _BELOW_MINIMA
    high = max(features.max(initial=-np.inf) + _ABOVE_FEATURES, spread.max() + _ABOVE_SIGNAL)
    low = max(low, (shift + rows.floor()).min())
    high = min(high, (shift + rows.trivial()[LAM]).max())
    return np.exp(np.linspace(low, high, DEFAULT_LAM_COUNT))
