"""The table that `solve` prints."""

from typing import Any

import numpy as np

from ..quantities import meaningful
from ..theory.one_rsb.result import FIELDS, by_point
from ..theory.points import QUANTITIES, Points
from . import aligned, one_rsb

_SIDE_BY_SIDE = 4  # up to this many points are shown in full, each in a column
_LEADING = ("phase", "annealed", "input_mse", "output_mse", "tp", "fp", "at")
_LEADING_1RSB = ("input_mse", "output_mse", "tp", "fp", "parisi", "at")


def records(points: Points) -> list[dict[str, Any]]:
    """Every field of each point, with λ running fastest."""
    a, lam = np.meshgrid(points.a, points.lam, indexing="ij")
    names = ["phase", "annealed", *QUANTITIES]
    if points.nonzero_share is not None:
        names += meaningful(["nmse", "fdr"], points.nonzero_share < 1)
    fields = {name: getattr(points, name) for name in names}
    columns = {name: np.ravel(x).tolist() for name, x in ({"lam": lam, "a": a} | fields).items()}
    if points.one_rsb is not None:
        columns["one_rsb"] = by_point(points.one_rsb, points.phase)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def describe(points: Points) -> list[str]:
    """A few points in full; of more, the leading quantities."""
    has_zeros = points.nonzero_share != 1
    listed = [{name: x[name] for name in meaningful(x, has_zeros)} for x in records(points)]
    lines = _side_by_side(listed) if len(listed) <= _SIDE_BY_SIDE else _one_in_a_row(listed)
    if points.one_rsb is not None:
        lines += ["", *one_rsb.solution_lines(points)]
    return lines


def _side_by_side(listed: list[dict[str, Any]]) -> list[str]:
    order = dict.fromkeys(["lam", "a", *_LEADING, *listed[0]])
    names = [name for name in order if name in listed[0] and name != "one_rsb"]
    rows = [[name, *(each[name] for each in listed)] for name in names]
    grounds = [each.get("one_rsb") or {} for each in listed]
    if any(grounds):
        rows += [[f"one_rsb {name}", *(each.get(name) for each in grounds)] for name in FIELDS]
    return aligned(rows, digits=12)


def _one_in_a_row(listed: list[dict[str, Any]]) -> list[str]:
    def table(names: tuple[str, ...], pairs: list[tuple[dict, dict]]) -> list[str]:
        names = tuple(name for name in names if name in pairs[0][1])
        rows = [
            [f"{point['lam']:.8g}", f"{point['a']:.8g}", *(values[name] for name in names)]
            for point, values in pairs
        ]
        return aligned([("lam", "a", *names), *rows], digits=5)

    lines = table(_LEADING, [(each, each) for each in listed])
    if unstable := [(each, each["one_rsb"]) for each in listed if each.get("one_rsb")]:
        lines += ["", "1RSB ground state:", *table(_LEADING_1RSB, unstable)]
    return lines
