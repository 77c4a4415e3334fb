"""The curves along λ that figures and tables ask of a diagram: all that a view has solved."""

from dataclasses import dataclass, replace
from itertools import groupby
from types import SimpleNamespace

import numpy as np

from ..common.checks import Grid
from ..common.matching import with_infinity
from ..common.records import Array
from ..errors import InputError
from ..quantities import QUANTITIES, value_of
from ..running.tasks import Runner
from .diagram import PhaseDiagram, SweepSettings
from .grid import solve_points
from .model import Model
from .one_rsb.grid import solve_one_rsb
from .one_rsb.result import FIELDS, unstable
from .profiles import Profile, profiles

PREFIX = "one_rsb_"
MAX_CURVES = 1000  # about ten seconds, and far more than can be told apart
_MAX_POINTS = 5_000_000  # on all curves together: about 2 GB
_FEW_ROWS, _ROUND_A = 6, np.array([2.0, 3, 5, 10, 100])
_JUMP_RATIO = 3  # a jump is this many times steeper than its neighbours,
_LEAST_JUMP = 0.05  # and at least this long in the logarithm


@dataclass(frozen=True, eq=False)
class Curve(Profile):
    """The solutions of one model at one a, ascending in λ.

    `columns` are those of a Profile, and the derived quantities. With 1RSB they gain the grid's
    points without an RS solution, whose `branch` is −1, and one_rsb_NAME for each 1RSB quantity.
    """

    model: Model


def curves(diagram: PhaseDiagram, a: Grid | None = None, one_rsb: bool = True) -> list[Curve]:
    """The curves at `a`, where ∞ is the limit of large a. By default at a few of the grid's.

    With `one_rsb`, and if the diagram has that, they carry on across the AT line.
    """
    one_rsb, model = one_rsb and diagram.one_rsb is not None, diagram.model
    values = _usual_a(diagram) if a is None else with_infinity("a", a)
    if len(values) > (most := max(min(MAX_CURVES, _MAX_POINTS // len(diagram.lam)), _FEW_ROWS)):
        raise InputError(f"a has {len(values):,} values; the limit is {most:,} curves")
    if np.isfinite(values).any():
        model.J.a_grid(values[np.isfinite(values)])
    rows = [(model if x < np.inf else model.varied(penalty="lasso"), float(x)) for x in values]
    found = []
    for model, group in groupby(rows, lambda row: row[0]):
        values = np.array([x for _, x in group])
        solvable = values[values > model.a_min] if one_rsb else values
        known = (
            {x.a: x.columns for x in profiles(model, solvable, diagram.lam)}
            if solvable.size
            else {}
        )
        for x in values.tolist():
            curve = Curve(x, known.get(x, {}), model)
            found.append(_with_derived(_continued(diagram, curve) if one_rsb else curve))
    return found


def _usual_a(diagram: PhaseDiagram) -> Array:
    """The grid's own values if they are few, else round ones."""
    values = diagram.a[diagram.a > diagram.model.a_min]
    if not values.size:
        return np.unique(diagram.a[[0, len(diagram.a) // 2, -1]])
    if len(values) <= _FEW_ROWS:
        return values
    rounded = _ROUND_A[(values[0] <= _ROUND_A) & (values[-1] * (1 + 1e-12) >= _ROUND_A)]
    return rounded if len(rounded) > 2 else values[np.linspace(0, len(values) - 1, 4, dtype=int)]


def _with_derived(curve: Curve) -> Curve:
    columns, model = dict(curve.columns), curve.model
    for prefix in ("", PREFIX) if PREFIX + "tp" in columns else ("",):
        stored = SimpleNamespace(
            **{x: columns[prefix + x] for x in FIELDS if prefix + x in columns}
        )
        for name in (name for name, each in QUANTITIES.items() if each.derived):
            columns[prefix + name] = value_of(name, stored, model.rho0, model.power)
    return replace(curve, columns=columns)


def _continued(diagram: PhaseDiagram, curve: Curve) -> Curve:
    settings = SweepSettings(curve.model, diagram.lam, np.array([curve.a]), "newton", None)
    points, known = solve_points(settings, Runner(jobs=1)), curve.columns
    missing = ~np.isin(diagram.lam, known.get("lam", []))
    lam = diagram.lam[missing]
    columns = {"lam": lam, "mark": np.full(len(lam), "grid"), "branch": np.full(len(lam), -1)}
    columns |= {k: x[0, missing] for k, x in vars(points).items() if np.ndim(x) == 2}
    if known:
        order = np.argsort(np.concatenate([known["lam"], lam]), kind="stable")
        columns = {name: np.concatenate([known[name], x])[order] for name, x in columns.items()}

    # The AT point itself belongs to both curves, on whichever side rounding puts it.
    lam, phase = columns["lam"], np.where(columns["mark"] == "at", "rsb", columns["phase"])
    # The diagram's own values and gaps serve where it has the point; the rest is solved.
    i, j = (diagram.a == curve.a).argmax(), np.searchsorted(diagram.lam, lam)
    stored = (diagram.a[i] == curve.a) & (diagram.lam[j] == lam) & unstable(diagram.phase[i, j])
    rest = np.where(stored, "rs", phase)[None]
    fresh = solve_one_rsb(curve.model, np.array([curve.a]), lam, rest, Runner(jobs=1))
    for name in FIELDS:
        own = getattr(diagram.one_rsb, name)[i, j]
        columns[PREFIX + name] = np.where(stored, own, getattr(fresh, name)[0])
    return replace(curve, columns=columns)


def jumps(values: Array, along: Array) -> Array:
    """The places before which positive values jump, as from one minimum or branch to another.

    On logarithmic axes, a jump is a step far steeper than its neighbours, or against both.
    """
    with np.errstate(divide="ignore", invalid="ignore"):  # without noise, a value can be 0
        step = np.diff(np.log(values))
        width = np.diff(np.log(along))
        slopes = np.pad(step / width, 1, constant_values=np.nan)
        before, after = slopes[:-2], slopes[2:]
        usual = width * np.fmax(np.abs(before), np.abs(after))
        backwards = (step * before < 0) & (step * after < 0)
        found = np.abs(step) > _LEAST_JUMP + np.where(backwards, 0, _JUMP_RATIO * usual)
    return np.flatnonzero(found | np.isinf(step)) + 1


def needs_zeros(diagram: PhaseDiagram, what: str) -> None:
    """Refuse a view of the support where the signal has no zeros to tell from the rest."""
    if not diagram.model.has_zeros:
        raise InputError(
            f"{what} says nothing here: no value of this signal is exactly 0, so no discovery is "
            "false. Look at the errors, or at the density"
        )
