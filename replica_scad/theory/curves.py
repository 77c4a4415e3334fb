"""What figures and tables ask of a diagram beyond its grid. Views solve nothing themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..common.checks import Grid
from ..common.matching import MAX_CURVES
from ..common.records import Array
from ..errors import InputError
from ..quantities import PENALTY_AXES
from ..running.tasks import Runner
from . import profiles
from .axis import Axis
from .bayes import Bayes, bayes_floor
from .diagram import PhaseDiagram
from .grid import checked_settings, solve_points
from .model import Model, noise_name
from .one_rsb.grid import solve_one_rsb
from .one_rsb.result import FIELDS, unstable

Chosen = Mapping[str, Grid]  # values of a second axis other than a, under its name

PREFIX = "one_rsb_"
_MAX_POINTS, _FEW_CURVES = 5_000_000, 6  # on all curves together, unless they are few: 2 GB
_JUMP_RATIO = 3  # a jump is this many times steeper than its neighbours,
_LEAST_JUMP = 0.05  # and at least this long in the logarithm
_TURN = 0.25  # the slope up to which a step against both is only a turn on a coarse grid


@dataclass(frozen=True, eq=False)
class Curve:
    """The profile of one model at one a, which stands at `value` on a diagram's second axis.

    With 1RSB, its columns gain the grid's points without an RS solution, whose `branch` is −1,
    and one_rsb_NAME for each 1RSB quantity.
    """

    a: float
    columns: profiles.Profile
    model: Model
    value: float


def curves(
    diagram: PhaseDiagram, a: Grid | None = None, rows: Chosen | None = None, one_rsb: bool = True
) -> list[Curve]:
    """The curves along λ at `a`, where ∞ is the limit of large a; by default a few of the grid's.

    On another second axis there is one for each a and each of `rows`. With `one_rsb`, and if the
    diagram has that, they carry on across the AT line.
    """
    axis, one_rsb = diagram.second_axis, one_rsb and diagram.one_rsb is not None
    given = chosen_values(diagram, a, rows)
    values = profiles.usual_values(diagram) if given is None else given
    each_a = np.empty(0) if a is None or axis.name == "a" else axis.model.J.a_grid(a, endless=True)
    count, most = len(values) * max(len(each_a), 1), _MAX_POINTS // len(diagram.lam)
    if count > (most := min(MAX_CURVES, max(most, _FEW_CURVES))):
        raise InputError(f"that makes {count:,} curves; the limit is {most:,}")
    found = []
    for each in [Axis.of(axis.name, axis.model, x, values) for x in each_a] or [axis]:
        solved = values[each.solvable(values)] if one_rsb else values
        cuts = profiles.along(each, solved, diagram.lam) if solved.size else []
        known = dict(zip(solved, cuts, strict=True))
        for value, x in zip(values.tolist(), each.a_at(values).tolist(), strict=True):
            curve = Curve(x, known.get(value, {}), each.model_at(value), value)
            found.append(_continued(diagram, curve) if one_rsb else curve)
    return found


def chosen_values(diagram: PhaseDiagram, a: Grid | None, rows: Chosen | None) -> Array | None:
    """The values of the diagram's second axis that a caller gave, if any."""
    given = on_axis(diagram.axis, rows or {})
    given = a if diagram.axis == "a" else given
    return None if given is None else diagram.second_axis.checked(given)


def on_axis(axis: str, chosen: Chosen) -> Grid | None:
    """What was chosen of a file's second axis. Values of any other are a mistake."""
    for name in chosen.keys() - {axis}:
        raise InputError(f"{name} does not apply to this file, whose second axis is {axis}")
    return chosen.get(axis)


def _continued(diagram: PhaseDiagram, curve: Curve) -> Curve:
    model, known, runner = curve.model, curve.columns, Runner(jobs=1)
    columns = dict(known)
    if (lam := np.setdiff1d(diagram.lam, known.get("lam", []))).size:
        points = solve_points(checked_settings(model, lam, curve.a, "newton", None), runner)
        columns = {"lam": lam, "mark": np.full(len(lam), "grid"), "branch": np.full(len(lam), -1)}
        columns |= {name: x[0] for name, x in vars(points).items() if np.ndim(x) == 2}
        columns = profiles.with_derived(columns, model)
        order = np.argsort(np.append(known.get("lam", []), lam), kind="stable")
        columns = {k: np.append(known.get(k, x[:0]), x)[order] for k, x in columns.items()}

    # The AT point itself belongs to both curves, on whichever side rounding puts it.
    lam, phase = columns["lam"], np.where(columns["mark"] == "at", "rsb", columns["phase"])
    # The diagram's own values and gaps serve where it has the point; the rest is solved.
    own_row = (getattr(diagram, diagram.axis) == curve.value) & (diagram.a == curve.a)
    i, j = own_row.argmax(), np.searchsorted(diagram.lam, lam)
    stored = own_row[i] & (diagram.lam[j] == lam) & unstable(diagram.phase[i, j])
    rest = np.where(stored, "rs", phase)[None]
    fresh = solve_one_rsb(model, np.array([curve.a]), lam, rest, runner)
    ground = {
        name: np.where(stored, getattr(diagram.one_rsb, name)[i, j], getattr(fresh, name)[0])
        for name in FIELDS
    }
    ground = profiles.with_derived(ground, model)
    return replace(curve, columns=columns | {PREFIX + name: x for name, x in ground.items()})


def floors(diagram: PhaseDiagram, values: Array) -> list[Bayes]:
    """The Bayes floor at these values of the second axis. That of a penalty leaves it the same."""
    if diagram.axis in PENALTY_AXES:
        return [diagram.bayes] * len(values)
    return [bayes_floor(model) for model in diagram.second_axis.models_at(values)]


def fixed_numbers(model: Model, axis: str = "a") -> dict[str, float]:
    """The numbers that all rows along an axis share: the noise or the SNR, as it was given."""
    level = noise_name(model)
    swept = level if axis in ("noise", "snr") else axis
    return {x: getattr(model, x) for x in ("alpha", "rho0", level, "ridge") if x != swept}


def present(record: object) -> dict[str, Array]:
    """The fields of a line, without the axes that it does not run along."""
    return {name: x for name, x in vars(record).items() if x is not None}


def jumps_of(diagram: PhaseDiagram, line: Mapping[str, Array]) -> Array:
    """The rows before which a line of least values jumps from one local minimum to another."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return jumps(line["lam"], np.exp(diagram.second_axis.height(line[diagram.axis])))


def jumps(values: Array, along: Array) -> Array:
    """The places before which positive values jump, as from one minimum or branch to another.

    On logarithmic axes, a jump is a step far steeper than its neighbours, or against both.
    """
    with np.errstate(divide="ignore", invalid="ignore"):  # without noise, a value can be 0
        step = np.diff(np.log(values))
        width = np.diff(np.log(along))
        slopes = np.pad(step / width, 1, constant_values=np.nan)
        before, after = slopes[:-2], slopes[2:]
        # A step at an end has one neighbour, and a smooth line may well steepen towards it.
        usual = width * np.fmax(np.abs(before), np.abs(after)) * (1 + np.isnan(before + after))
        backwards = (step * before < 0) & (step * after < 0)
        found = np.abs(step) > _LEAST_JUMP + np.where(backwards, _TURN * width, _JUMP_RATIO * usual)
    return np.flatnonzero(found | np.isinf(step)) + 1


def needs_zeros(diagram: PhaseDiagram, what: str) -> None:
    """Refuse a view of the support where the signal has no zeros to tell from the rest."""
    if not diagram.model.has_zeros:
        raise InputError(
            f"{what} says nothing here: no value of this signal is exactly 0, so no discovery is "
            "false. Look at the errors, or at the density"
        )
