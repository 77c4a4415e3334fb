"""Figures of recovery diagrams. Each kind lays all the results that it is given over each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..common.checks import Grid, grid
from ..common.records import Array
from ..errors import InputError
from ..penalties import PENALTIES
from ..theory.recovery.result import Recovery
from .layout import style, titles
from .layout.style import GREY, LABELS

Results = Recovery | list[Recovery]
Place = Callable[[Array, Array], tuple[Array, Array]]  # (ρ₀, α) to the coordinates of a plane

DEFAULT = ("plane",)
_ALPHA = r"$\alpha = M/N$"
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
        return bool(PENALTIES[self.results[0].settings.penalty].a_min)

    def column(self, record: Any, name: str, result: Recovery, a: float | None) -> Array | None:
        if a is None:
            return getattr(record, name)
        return getattr(record, name)[:, result.a == a][:, 0] if a in result.a else None

    def curve(self, name: str, a: float | None = None) -> Array:
        """ρ₀ and the field `name`, at `a` if it has that axis, over all the results."""
        parts = [(each.rho0, self.column(each, name, each, a)) for each in self.results]
        points = np.hstack([np.zeros((2, 0)), *(np.array(p) for p in parts if p[1] is not None)])
        points = points[:, np.unique(points[0], return_index=True)[1]]
        return np.where(np.isinf(points), np.nan, points)


def plane(results: Results, ax: Axes, a: Grid | None = None) -> None:
    """The thresholds in the (ρ₀, α) plane. Recovery is exact above each line."""
    families = _families(results, ax)
    handles = _thresholds(families, ax, a, lambda rho0, alpha: (rho0, alpha))
    rho0 = np.concatenate([each.rho0 for family in families for each in family.results])
    highest = max(np.nanmax(line.get_ydata(), initial=rho0.max()) for line in ax.lines)
    top = 1.06 * min(highest, _HIGHEST_ALPHA)
    ends = np.array([0, min(1.05 * rho0.max(), 1)])
    if rho0.max() > _WIDE_RANGE * rho0.min():
        ends[0] = rho0.min() / 1.5
        ax.set(xscale="log", yscale="log")
    handles += ax.plot(ends, ends, color=GREY, lw=0.8, label=r"$\alpha = \rho_0$")
    ax.fill_between(ends, ends[0], ends, color=style.EMPTY_FILL, alpha=0.5, lw=0)
    ax.set(xlim=ends, ylim=(ends[0], top), xlabel=LABELS["rho0"], ylabel=_ALPHA)
    style.legend(ax, handles)
    style.remark(ax, "Without noise, recovery is exact above each method's line.")
    _remark_on_fits(families, ax)


def ratio(results: Results, ax: Axes, a: Grid | None = None) -> None:
    """Donoho and Tanner's plane: the non-zeros for each measurement, against α."""
    families = _families(results, ax)
    handles = _thresholds(families, ax, a, lambda rho0, alpha: (alpha, rho0 / alpha))
    handles += ax.plot([0, 1], [1, 1], color=GREY, lw=0.8, label=r"$\alpha = \rho_0$")
    highest = max(np.nanmax(line.get_ydata(), initial=1) for line in ax.lines)
    ax.set(xlim=(0, 1), ylim=(0, 1.04 * min(highest, _HIGHEST_ALPHA)), xlabel=_ALPHA)
    ax.set_ylabel(r"non-zeros for each measurement, $\rho_0/\alpha$")
    style.legend(ax, handles)
    style.remark(ax, "Recovery is exact below and to the right of each line.")
    _remark_on_fits(families, ax)


def best_a(results: Results, ax: Axes) -> None:
    """The a with the least threshold, against ρ₀."""
    families = [family for family in _families(results, ax) if family.has_a]
    if not families:
        raise InputError("LASSO has no a to draw: try the kind 'plane'")
    handles = []
    for family, colour in zip(families, style.colours(len(families)), strict=True):
        rho0, a = family.curve("a_best")
        handles += _line(ax, rho0, a, color=colour, label=_label(family, "best $a$"))
        if any(np.isinf(each.a_best).any() for each in family.results):
            style.remark(ax, "Where a curve is missing, no finite $a$ beats LASSO.")
    rho0 = np.concatenate([line.get_xdata() for line in ax.lines])
    if rho0.max() > _WIDE_RANGE * rho0.min():
        ax.set_xscale("log")
    else:
        ax.set_xlim(0, min(1.05 * rho0.max(), 1))
    ax.set(xlabel=LABELS["rho0"], ylabel="$a$ with the least threshold")
    style.log_axis(ax)
    style.legend(ax, handles)


def _families(given: Results, ax: Axes) -> list[_Family]:
    """The results by their model, with what all share as the panel's title."""
    results = given if isinstance(given, list) else [given]
    groups: dict[tuple[Any, ...], list[Recovery]] = {}
    for each in results:
        settings = each.settings
        groups.setdefault((settings.penalty, settings.prior, settings.design), []).append(each)
    words = [titles.settings_of(group[0].settings) for group in groups.values()]
    title, names = titles.common_and_own(words)
    ax.set_title(title)
    if not all(each.converged.all() for each in results):
        style.remark(ax, "The solver failed at some densities, which are left out.")
    return [
        _Family(name if len(groups) > 1 else "", group)
        for name, group in zip(names, groups.values(), strict=True)
    ]


def _remark_on_fits(families: list[_Family], ax: Axes) -> None:
    if any(family.has_a and each.simulated for family in families for each in family.results):
        style.remark(ax, "A threshold is sufficient: fits can beat it by way of RSB.")


def _label(family: _Family, text: str) -> str:
    return ", ".join(filter(None, [family.name, text]))


def _line(ax: Axes, x: Array, y: Array, mark: str = ".", **look: Any) -> list[Line2D]:
    """A curve, or `mark` where it has only one point."""
    return ax.plot(x, y, marker=mark if np.isfinite(y).sum() == 1 else "", **look)


def _chosen_a(families: list[_Family], a: Grid | None) -> Array:
    stored = np.unique(np.concatenate([each.a for family in families for each in family.results]))
    if a is None:
        if len(stored) * len(families) > style.MAX_CURVES:
            raise InputError(f"there are {len(stored):,} values of a: choose a few of them with a")
        return stored
    wanted = grid("a", a)
    near = np.isclose(stored, wanted[:, None], rtol=1e-3)  # as the summary rounds them
    if (missing := wanted[~near.any(axis=1)]).size:
        raise InputError(f"there is no threshold for a = {missing[0]:g}: run recovery with that a")
    return np.unique(stored[np.abs(stored - wanted[:, None]).argmin(axis=1)])


@np.errstate(divide="ignore")
def _thresholds(families: list[_Family], ax: Axes, a: Grid | None, place: Place) -> list[Any]:
    """Draw every threshold and every measured point, and give the legend's entries."""
    values, alone = _chosen_a(families, a), len(families) == 1
    # Colour tells the values of a apart, or with several models, the models.
    colours = style.colours(len(values) + 1 if alone else len(families))
    handles: list[Any] = []
    keys: dict[int, Any] = {}
    for k, family in enumerate(families):
        given = []
        for j, value in enumerate(values):
            rho0, alpha = family.curve("alpha", value)
            if not rho0.size:
                continue
            colour, dashes = (colours[j + 1], "-") if alone else (colours[k], _DASHES[j % 4])
            label = _label(family, titles.a_label(value))
            if np.isnan(alpha).all():
                label += " (no threshold)"
            elif any(np.isinf(each.alpha[:, each.a == value]).any() for each in family.results):
                style.remark(ax, r"Where a line stops short, no $\alpha$ is enough.")
            given += _line(ax, *place(rho0, alpha), color=colour, ls=dashes, lw=1.2, label=label)
            _measured(family, value, ax, place, colour, keys)
        handles += style.some_of(given)
        if family.has_a:
            look: dict[str, Any] = {
                "color": colours[k],
                "lw": 2,
                "label": _label(family, "best $a$"),
            }
            handles += _line(ax, *place(*family.curve("alpha_best")), **look)
        _measured(family, None, ax, place, colours[k] if family.has_a else "black", keys)
    handles += _rivals(families, colours, ax, place)
    return handles + list(keys.values())


def _rivals(families: list[_Family], colours: list[str], ax: Axes, place: Place) -> list[Line2D]:
    """LASSO and message passing: one black line each, unless it differs between the models."""
    everything = _Family("", [each for family in families for each in family.results])
    settings = [family.results[0].settings for family in families]
    # A design matters to these two only through its singular values of 0.
    ranks = {1 if isinstance(s.design, str) else np.mean(np.array(s.design) > 0) for s in settings}
    priors = {each.prior for each in settings}
    handles = []
    for name, text, dashes, mark, shared in [
        ("alpha_lasso", "LASSO", (0, (6, 2)), "x", len(ranks) == 1),
        ("alpha_message_passing", "message passing", ":", "+", len(ranks) == len(priors) == 1),
    ]:
        for family, colour in (
            [(everything, "black")] if shared else zip(families, colours, strict=True)
        ):
            look: dict[str, Any] = {
                "color": colour,
                "ls": dashes,
                "lw": 1.2,
                "label": _label(family, text),
            }
            handles += _line(ax, *place(*family.curve(name)), mark=mark, **look)
    return handles


def _measured(
    family: _Family, a: float | None, ax: Axes, place: Place, colour: str, keys: dict[int, Any]
) -> None:
    """The fits at `a`, or at the best a. Each size N has a marker, whose entry goes into `keys`."""
    name = "alpha_best" if a is None else "alpha"
    for each in family.results:
        if (n := each.settings.n) is None:
            continue
        alpha, se = (family.column(each.simulated, x, each, a) for x in (name, f"{name}_se"))
        if alpha is None or se is None:
            continue
        marker = keys[n].get_marker() if n in keys else style.marker(len(keys))
        # One standard error in α either way. In the plane of ρ₀/α that bar is slanted.
        ends = np.column_stack([alpha - se, alpha + se, np.full(len(se), np.nan)])
        ax.plot(*place(np.repeat(each.rho0, 3), ends.ravel()), color=colour, lw=1, zorder=5)
        look: dict[str, Any] = {
            "marker": marker,
            "ms": 3.5,
            "mfc": "white",
            "mew": 0.9,
            "ls": "",
            "zorder": 4,
        }
        label = f"fits, $N$ = {n}: half recovered"
        (points,) = ax.plot(*place(each.rho0, alpha), color=colour, label=label, **look)
        keys.setdefault(n, style.in_grey(points, GREY))


VIEWS = {"plane": plane, "ratio": ratio, "best-a": best_a, "compare": plane}
JOINT = tuple(VIEWS)
