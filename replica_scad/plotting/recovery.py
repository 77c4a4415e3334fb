"""Figures of recovery diagrams. Each kind lays all the results that it is given over each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..common.checks import Grid
from ..common.matching import rows_at
from ..common.records import Array
from ..errors import InputError
from ..theory.model import Model
from ..theory.recovery.result import Recovery
from .layout import style, titles
from .layout.caption import Caption, Entries
from .layout.style import GREY, LABELS

Recoveries = Recovery | list[Recovery]
Place = Callable[[Array, Array], tuple[Array, Array]]  # (ρ₀, α) to the coordinates of a plane

DEFAULT = ("plane",)
_ALPHA = r"$\alpha = M/N$"
_BEST = "stable path, best $a$"
_DASHES = ("--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))
_HIGHEST_ALPHA = 1.3  # thresholds of small a grow without bound, and would flatten the rest
_WIDE_RANGE = 500  # densities that span more than this factor get logarithmic axes


@dataclass(frozen=True)
class _Family:
    """The results that share a penalty, a prior and a design, and so draw as one."""

    name: str
    results: list[Recovery]

    @property
    def has_a(self) -> bool:
        return self.results[0].settings.J.has_a

    def curve(self, name: str, a: float | None = None) -> Array:
        """ρ₀ and the field `name`, at `a` if it has that axis, over all the results."""
        parts = [(each.rho0, _column(each, name, each, a)) for each in self.results]
        points = np.hstack([np.zeros((2, 0)), *(np.array(p) for p in parts if p[1] is not None)])
        points = points[:, np.unique(points[0], return_index=True)[1]]
        return np.where(np.isinf(points), np.nan, points)


def _column(record: Any, name: str, result: Recovery, a: float | None) -> Array | None:
    if a is None:
        return getattr(record, name)
    return getattr(record, name)[:, result.a == a][:, 0] if a in result.a else None


def plane(results: Recoveries, ax: Axes, a: Grid | None = None) -> Caption:
    """The thresholds in the (ρ₀, α) plane. Recovery is exact above each line."""
    families, said = _families(results)
    entries = _thresholds(families, ax, a, lambda rho0, alpha: (rho0, alpha))
    rho0 = np.concatenate([each.rho0 for family in families for each in family.results])
    highest = max(np.nanmax(line.get_ydata(), initial=rho0.max()) for line in ax.lines)
    ends = _density_axis(ax, rho0)
    ax.set_yscale(ax.get_xscale())
    entries += _line(ax, ends, ends, color=GREY, lw=0.8, label=r"$\alpha = \rho_0$")
    ax.fill_between(ends, ends[0], ends, color=style.shade(style.EMPTY_FILL), alpha=0.5, lw=0)
    ax.set(ylim=(ends[0], 1.06 * min(highest, _HIGHEST_ALPHA)), ylabel=_ALPHA)
    remark = "Without noise, recovery is exact above each method's line."
    return Caption(said.title, [remark, *entries, *said.entries])


def ratio(results: Recoveries, ax: Axes, a: Grid | None = None) -> Caption:
    """Donoho and Tanner's plane: the non-zeros for each measurement, against α."""
    families, said = _families(results)
    entries = _thresholds(families, ax, a, lambda rho0, alpha: (alpha, rho0 / alpha))
    entries += _line(ax, np.arange(2), np.ones(2), color=GREY, lw=0.8, label=r"$\alpha = \rho_0$")
    highest = max(np.nanmax(line.get_ydata(), initial=1) for line in ax.lines)
    ax.set(xlim=(0, 1), ylim=(0, 1.04 * min(highest, _HIGHEST_ALPHA)), xlabel=_ALPHA)
    ax.set_ylabel(r"non-zeros for each measurement, $\rho_0/\alpha$")
    remark = "Without noise, recovery is exact below and to the right of each line."
    return Caption(said.title, [remark, *entries, *said.entries])


def best_a(results: Recoveries, ax: Axes) -> Caption:
    """The a with the least threshold, against ρ₀."""
    families, said = _families(results)
    if not (families := [family for family in families if family.has_a]):
        raise InputError("LASSO has no a to draw: try the kind 'plane'")
    curves, entries = [family.curve("a_best") for family in families], Entries()
    if np.isnan(np.hstack(curves)[1]).all():
        raise InputError("no a has a threshold below LASSO's here: try the kind 'plane'")
    for family, (rho0, a), colour in zip(families, curves, style.colours(len(curves)), strict=True):
        entries += _line(ax, rho0, a, color=colour, lw=2, label=_label(family, _BEST))
        if any(np.isinf(each.a_best).any() for each in family.results):
            entries.append("Where a curve is missing, no $a$ has a threshold below LASSO's.")
    _density_axis(ax, np.hstack(curves)[0])
    ax.set_ylabel("$a$ with the least threshold")
    style.log_axis(ax)
    return Caption(said.title, [*entries, *said.entries])


def _density_axis(ax: Axes, rho0: Array) -> Array:
    """Make the x axis that of these densities, and give its ends."""
    wide = rho0.max() > _WIDE_RANGE * rho0.min()
    ends = np.array([rho0.min() / 1.5 if wide else 0.0, min(1.05 * rho0.max(), 1)])
    ax.set(xscale="log" if wide else "linear", xlim=ends, xlabel=LABELS["rho0"])
    return ends


def _families(given: Recoveries) -> tuple[list[_Family], Caption]:
    """The results by their model, and what every kind of figure says of them."""
    results = given if isinstance(given, list) else [given]
    groups: dict[Model, list[Recovery]] = {}
    for each in results:
        groups.setdefault(each.settings.model(1, 1), []).append(each)
    words = [titles.settings_of(group[0].settings) for group in groups.values()]
    title, names = titles.title_and_names(words)
    families = [
        _Family(name if len(groups) > 1 else "", group)
        for name, group in zip(names, groups.values(), strict=True)
    ]
    failed = not all(each.converged.all() for each in results)
    return families, Caption(
        title, ["The solver failed at some densities, left out here."] * failed
    )


def _label(family: _Family, text: str) -> str:
    return ", ".join(filter(None, [family.name, text]))


def _line(ax: Axes, x: Array, y: Array, mark: str = ".", **look: Any) -> list[Line2D]:
    """A curve, or `mark` where it has only one point."""
    return ax.plot(x, y, marker=mark if np.isfinite(y).sum() == 1 else "", **style.sized(look))


def _chosen_a(families: list[_Family], a: Grid | None) -> Array:
    stored = np.unique(np.concatenate([each.a for family in families for each in family.results]))
    if a is None:
        if len(stored) * len(families) > style.MAX_CURVES:
            raise InputError(f"there are {len(stored):,} values of a: choose a few of them with a")
        return stored
    return np.unique(stored[rows_at(stored, a)])


@np.errstate(divide="ignore")
def _thresholds(families: list[_Family], ax: Axes, a: Grid | None, place: Place) -> Entries:
    """Draw every threshold and every measured point."""
    values, alone = _chosen_a(families, a), len(families) == 1
    # Colour tells the values of a apart, or with several models, the models.
    colours = style.colours(len(values) + 1 if alone else len(families))
    entries, keys = Entries(), dict[int, Line2D]()
    for k, family in enumerate(families):
        given = []
        for j, value in enumerate(values):
            rho0, alpha = family.curve("alpha", value)
            if not rho0.size:
                continue
            colour, dashes = (colours[j + 1], "-") if alone else (colours[k], _DASHES[j % 4])
            path = "no stable path" if np.isnan(alpha).all() else "stable path"
            label = _label(family, f"{path}, {titles.a_label(value)}")
            ends = any(np.isinf(each.alpha[:, each.a == value]).any() for each in family.results)
            if ends and np.isfinite(alpha).any():
                entries.append(r"Where a line stops short, the path is stable at no $\alpha$.")
            given += _line(ax, *place(rho0, alpha), color=colour, ls=dashes, lw=1.2, label=label)
            _measured(family, value, ax, place, colour, keys)
        entries += style.some_of(given)
        if family.has_a:
            best = place(*family.curve("alpha_best"))
            entries += _line(ax, *best, color=colours[k], lw=2, label=_label(family, _BEST))
            entries.append("A stable path is sufficient: fits can also recover by way of RSB.")
        _measured(family, None, ax, place, colours[k] if family.has_a else style.ink(), keys)
    return [*entries, *_rivals(families, colours, ax, place), *keys.values()]


def _rivals(families: list[_Family], colours: list[str], ax: Axes, place: Place) -> list[Line2D]:
    """LASSO and message passing: one line each, unless it differs between the models."""
    everything = _Family("", [each for family in families for each in family.results])
    settings = [family.results[0].settings for family in families]
    # A design matters to these two only through its singular values of 0.
    ranks = {1 if isinstance(s.design, str) else np.mean(np.array(s.design) > 0) for s in settings}
    priors = {each.prior for each in settings}
    lines = []
    for name, text, dashes, mark, shared in [
        ("alpha_lasso", "LASSO", (0, (6, 2)), "x", len(ranks) == 1),
        ("alpha_message_passing", "message passing", ":", "+", len(ranks) == len(priors) == 1),
    ]:
        drawn = [(everything, style.ink())] if shared else zip(families, colours, strict=False)
        for family, colour in drawn:
            x, y = place(*family.curve(name))
            lines += _line(
                ax, x, y, mark, color=colour, ls=dashes, lw=1.2, label=_label(family, text)
            )
    return lines


def _measured(
    family: _Family, a: float | None, ax: Axes, place: Place, colour: str, keys: dict[int, Line2D]
) -> None:
    """The fits at `a`, or at the best a. Each size N has a marker, whose entry goes into `keys`."""
    name = "alpha_best" if a is None else "alpha"
    look = style.sized({"ms": 3.5, "mfc": style.shade("white"), "mew": 0.9, "ls": "", "zorder": 4})
    for each in family.results:
        if (n := each.settings.n) is None:
            continue
        alpha, se = (_column(each.simulated, x, each, a) for x in (name, f"{name}_se"))
        if alpha is None or se is None:
            continue
        # One standard error in α either way. In the plane of ρ₀/α that bar is slanted.
        ends = np.column_stack([alpha - se, alpha + se, np.full(len(se), np.nan)])
        _line(ax, *place(np.repeat(each.rho0, 3), ends.ravel()), color=colour, lw=1, zorder=5)
        marker = keys[n].get_marker() if n in keys else style.marker(len(keys))
        label = f"fits, $N$ = {n}: half recovered"
        points = ax.plot(*place(each.rho0, alpha), marker=marker, color=colour, label=label, **look)
        keys.setdefault(n, style.in_grey(points[0], GREY))


VIEWS = {"plane": plane, "ratio": ratio, "best-a": best_a, "compare": plane}
JOINT = tuple(VIEWS)
