"""Cuts through a diagram along λ that carry on across the AT line."""

import numpy as np

from ..common.checks import Grid
from ..common.records import Array
from ..running.tasks import Runner
from . import profiles as rs_profiles
from .diagram import PhaseDiagram, SweepSettings
from .grid import solve_points
from .one_rsb.grid import solve_one_rsb
from .one_rsb.result import FIELDS, unstable
from .profiles import Profile, roc_distance

PREFIX = "one_rsb_"


def chosen(diagram: PhaseDiagram, a: Grid | None) -> list[Profile]:
    """The profiles that `profiles.chosen` gives, with the 1RSB ground state beside them.

    They gain the grid's points without an RS solution, whose `branch` is −1, and a column
    one_rsb_NAME for each field of OneRSB and for `r`. Any a is allowed, even below the RS ones.
    """
    model = diagram.model
    if a is None and diagram.a[-1] > model.a_min:
        known = {cut.a: cut.columns for cut in rs_profiles.chosen(diagram, None)}
        values = list(known)
    else:
        # Without an RS solution at any a of the grid, take its two ends and its middle.
        ends = np.unique(diagram.a[[0, len(diagram.a) // 2, -1]])
        values = (ends if a is None else model.J.a_grid(a)).tolist()
        solvable = [x for x in values if x > model.a_min]
        known = {x.a: x.columns for x in rs_profiles.chosen(diagram, solvable)} if solvable else {}
    return [Profile(x, _continued(diagram, x, known.get(x))) for x in values]


def _continued(diagram: PhaseDiagram, a: float, known: dict[str, Array] | None) -> dict[str, Array]:
    settings = SweepSettings(diagram.model, diagram.lam, np.array([a]), "newton", None)
    points = solve_points(settings, Runner(jobs=1))
    missing = ~np.isin(diagram.lam, known["lam"] if known else [])
    lam = diagram.lam[missing]
    columns = {"lam": lam, "mark": np.full(len(lam), "grid"), "branch": np.full(len(lam), -1)}
    columns |= {k: x[0, missing] for k, x in vars(points).items() if np.ndim(x) == 2}
    columns["r"] = roc_distance(columns["tp"], columns["fp"])
    if known:
        order = np.argsort(np.concatenate([known["lam"], lam]), kind="stable")
        columns = {name: np.concatenate([x, columns[name]])[order] for name, x in known.items()}

    # The AT point itself belongs to both curves, on whichever side rounding puts it.
    phase = np.where(columns["mark"] == "at", "rsb", columns["phase"])
    ground = _ground_state(diagram, a, columns["lam"], phase)
    ground["r"] = roc_distance(ground["tp"], ground["fp"])
    return columns | {PREFIX + name: values for name, values in ground.items()}


def _ground_state(diagram: PhaseDiagram, a: float, lam: Array, phase: Array) -> dict[str, Array]:
    """The diagram's own values and gaps where it has the point; the rest is solved."""
    i, j = (diagram.a == a).argmax(), np.searchsorted(diagram.lam, lam)
    stored = (diagram.a[i] == a) & (diagram.lam[j] == lam) & unstable(diagram.phase[i, j])
    rest = np.where(stored, "rs", phase)[None]
    fresh = solve_one_rsb(diagram.model, np.array([a]), lam, rest, Runner(jobs=1))
    return {
        name: np.where(stored, getattr(diagram.one_rsb, name)[i, j], getattr(fresh, name)[0])
        for name in FIELDS
    }
