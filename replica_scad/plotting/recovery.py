"""Figures of recovery diagrams. Each kind lays all the results that it is given over each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from ..common.checks import Grid
from ..common.matching import MAX_CURVES, rows_at
from ..common.records import Array
from ..errors import InputError
from ..theory.model import Model
from ..theory.recovery.result import Recovery
from .layout import scales, style, titles
from .layout.panel import Panel
from .layout.style import GREY, LABELS, Look

Recoveries = Recovery | list[Recovery]
Place = Callable[[Array, Array], tuple[Array, Array]]  # (ρ₀, α) to the coordinates of a plane

DEFAULT = ("plane",)
_ALPHA = r"$\alpha = M/N$"
_BEST = "stable path, best $a$"
_COUNTING: Look = {"color": GREY, "lw": 0.8, "label": r"$\alpha = \rho_0$"}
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

    def label(self, text: str) -> str:
        return f"{self.name}, {text}" if self.name else text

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


def plane(results: Recoveries, panel: Panel, a: Grid | None = None) -> None:
    """The thresholds in the (ρ₀, α) plane. Recovery is exact above each line."""
    panel.notes.append("Without noise, recovery is exact above each method's line.")
    families, ax = _families(results, panel), panel.ax
    _thresholds(families, panel, a, lambda rho0, alpha: (rho0, alpha))
    rho0 = np.concatenate([each.rho0 for family in families for each in family.results])
    highest = max(np.nanmax(line.get_ydata(), initial=rho0.max()) for line in ax.lines)
    ends = _density_axis(panel, rho0)
    ax.set_yscale(ax.get_xscale())
    panel.plot(ends, ends, **_COUNTING)
    ax.fill_between(ends, ends[0], ends, color=style.shade(style.EMPTY_FILL), alpha=0.5, lw=0)
    ax.set(ylim=(ends[0], 1.06 * min(highest, _HIGHEST_ALPHA)), ylabel=_ALPHA)


def ratio(results: Recoveries, panel: Panel, a: Grid | None = None) -> None:
    """Donoho and Tanner's plane: the non-zeros for each measurement, against α."""
    panel.notes.append("Without noise, recovery is exact below and to the right of each line.")
    _thresholds(_families(results, panel), panel, a, lambda rho0, alpha: (alpha, rho0 / alpha))
    panel.plot([0, 1], [1, 1], **_COUNTING)
    highest = max(np.nanmax(line.get_ydata(), initial=1) for line in panel.ax.lines)
    panel.ax.set(xlim=(0, 1), ylim=(0, 1.04 * min(highest, _HIGHEST_ALPHA)))
    panel.label(_ALPHA, r"non-zeros for each measurement, $\rho_0/\alpha$")


def best_a(results: Recoveries, panel: Panel) -> None:
    """The a with the least threshold, against ρ₀."""
    if not (families := [family for family in _families(results, panel) if family.has_a]):
        raise InputError("LASSO has no a to draw: try the kind 'plane'")
    curves = [family.curve("a_best") for family in families]
    if np.isnan(np.hstack(curves)[1]).all():
        raise InputError("no a has a threshold below LASSO's here: try the kind 'plane'")
    for family, (rho0, a), colour in zip(families, curves, style.colours(len(curves)), strict=True):
        _line(panel, rho0, a, color=colour, lw=2, label=family.label(_BEST))
        if any(np.isinf(each.a_best).any() for each in family.results):
            panel.notes.append("Where a curve is missing, no $a$ has a threshold below LASSO's.")
    _density_axis(panel, np.hstack(curves)[0])
    panel.ax.set_ylabel("$a$ with the least threshold")
    scales.log_down_to_zero(panel.ax)


def _density_axis(panel: Panel, rho0: Array) -> Array:
    """Make the x axis that of these densities, and give its ends."""
    wide = rho0.max() > _WIDE_RANGE * rho0.min()
    ends = np.array([rho0.min() / 1.5 if wide else 0.0, min(1.05 * rho0.max(), 1)])
    panel.ax.set(xscale="log" if wide else "linear", xlim=ends, xlabel=LABELS["rho0"])
    return ends


def _families(given: Recoveries, panel: Panel) -> list[_Family]:
    """The results by their model. The panel says what they share."""
    results = given if isinstance(given, list) else [given]
    groups: dict[Model, list[Recovery]] = {}
    for each in results:
        groups.setdefault(each.settings.model(1, 1), []).append(each)
    words = [titles.settings_of(group[0].settings) for group in groups.values()]
    panel.title, names = titles.title_and_names(words)
    if not all(each.converged.all() for each in results):
        panel.caveat = "The solver failed at some densities, left out here."
    return list(map(_Family, names if len(groups) > 1 else [""], groups.values()))


def _line(panel: Panel, x: Array, y: Array, mark: str = ".", **look: Any) -> Line2D:
    """A curve, or `mark` where it has only one point."""
    return panel.plot(x, y, marker=mark if np.isfinite(y).sum() == 1 else "", **look)


def _chosen_a(families: list[_Family], a: Grid | None) -> Array:
    stored = np.unique(np.concatenate([each.a for family in families for each in family.results]))
    if a is None:
        if len(stored) * len(families) > MAX_CURVES:
            raise InputError(f"there are {len(stored):,} values of a: choose a few of them with a")
        return stored
    return np.unique(stored[rows_at(stored, a)])


@np.errstate(divide="ignore")
def _thresholds(families: list[_Family], panel: Panel, a: Grid | None, place: Place) -> None:
    """Draw every threshold and every measured point."""
    values, alone = _chosen_a(families, a), len(families) == 1
    # Colour tells the values of a apart, or with several models, the models.
    colours = style.colours(len(values) + 1 if alone else len(families))
    sizes: dict[int, Any] = {}
    for k, family in enumerate(families):
        given = []
        for j, value in enumerate(values):
            rho0, alpha = family.curve("alpha", value)
            if not rho0.size:
                continue
            colour, dashes = (colours[j + 1], "-") if alone else (colours[k], _DASHES[j % 4])
            path = "no stable path" if np.isnan(alpha).all() else "stable path"
            label = family.label(f"{path}, {titles.a_label(value)}")
            ends = any(np.isinf(each.alpha[:, each.a == value]).any() for each in family.results)
            if ends and np.isfinite(alpha).any():
                panel.notes.append(r"Where a line stops short, the path is stable at no $\alpha$.")
            line = _line(panel, *place(rho0, alpha), color=colour, ls=dashes, lw=1.2, label=label)
            given.append(line)
            _measured(family, value, panel, place, colour, sizes)
        panel.keys = [x for x in panel.keys if x not in given] + style.some_of(given)
        if family.has_a:
            best = place(*family.curve("alpha_best"))
            _line(panel, *best, color=colours[k], lw=2, label=family.label(_BEST))
            panel.notes.append("A stable path is sufficient: fits can also recover by way of RSB.")
        _measured(family, None, panel, place, colours[k] if family.has_a else style.ink(), sizes)
    _rivals(families, colours, panel, place)
    for n, look in sizes.items():
        panel.key(color=GREY, label=f"fits, $N$ = {n}: half recovered", **look)


def _rivals(families: list[_Family], colours: list[str], panel: Panel, place: Place) -> None:
    """LASSO and message passing: one line each, unless it differs between the models."""
    everything = _Family("", [each for family in families for each in family.results])
    settings = [family.results[0].settings for family in families]
    # A design matters to these two only through its singular values of 0.
    ranks = {1 if isinstance(s.design, str) else np.mean(np.array(s.design) > 0) for s in settings}
    priors = {each.prior for each in settings}
    for name, text, dashes, mark, shared in [
        ("alpha_lasso", "LASSO", (0, (6, 2)), "x", len(ranks) == 1),
        ("alpha_message_passing", "message passing", ":", "+", len(ranks) == len(priors) == 1),
    ]:
        drawn = [(everything, style.ink())] if shared else zip(families, colours, strict=False)
        for family, colour in drawn:
            x, y = place(*family.curve(name))
            _line(panel, x, y, mark, color=colour, ls=dashes, lw=1.2, label=family.label(text))


def _measured(
    family: _Family, a: float | None, panel: Panel, place: Place, colour: str, sizes: dict[int, Any]
) -> None:
    """The fits at `a`, or at the best a. `sizes` collects the look of each size N."""
    name = "alpha_best" if a is None else "alpha"
    hollow = {"ms": 3.5, "mfc": style.shade("white"), "mew": 0.9, "ls": "", "zorder": 4}
    for each in family.results:
        if (n := each.settings.n) is None:
            continue
        alpha, se = (_column(each.simulated, x, each, a) for x in (name, f"{name}_se"))
        if alpha is None or se is None:
            continue
        # One standard error in α either way. In the plane of ρ₀/α that bar is slanted.
        ends = np.column_stack([alpha - se, alpha + se, np.full(len(se), np.nan)])
        _line(panel, *place(np.repeat(each.rho0, 3), ends.ravel()), color=colour, lw=1, zorder=5)
        look = sizes.setdefault(n, hollow | {"marker": style.marker(len(sizes))})
        panel.plot(*place(each.rho0, alpha), color=colour, **look)


VIEWS = {"plane": plane, "ratio": ratio, "best-a": best_a, "compare": plane}
JOINT = tuple(VIEWS)
