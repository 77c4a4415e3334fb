"""The ranges of axes: those that the caller gives, and those that neighbouring panels share."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.patches import Rectangle
from matplotlib.ticker import FixedLocator

from ...errors import InputError
from .caption import shared_blocks
from .panel import Panel
from .scales import set_on
from .style import GREY

Range = tuple[float | None, float | None]
Ranges = str | Range | Sequence[str | Range | None]

_LEAST_SHARE = 0.1  # of a shared axis: curves that would get less keep an axis of their own


def checked(name: str, given: Ranges | None) -> list[Range]:
    """The text LOW:HIGH or a pair, or several of either. An end that is left out stays as it is."""
    parts: Any = given.split(",") if isinstance(given, str) else given
    try:
        if parts is None:
            return []
        if any(np.isscalar(x) and not isinstance(x, str) for x in parts):
            parts = [parts]
        pairs = [(x or ":").split(":") if isinstance(x, str | None) else x for x in parts]
        ranges = [(_end(low), _end(high)) for low, high in pairs]
    except (TypeError, ValueError):
        raise InputError(f"{name} must be LOW:HIGH, two finite numbers, not {given!r}") from None
    for low, high in ranges:
        if low is not None and high is not None and low >= high:
            raise InputError(f"{name} must run from low to high, not from {low:g} to {high:g}")
    return ranges


def _end(given: Any) -> float | None:
    if given is None or given == "":
        return None
    if not math.isfinite(float(given)):
        raise ValueError(given)
    return float(given)


def limit(panels: Sequence[Panel], xlim: list[Range], ylim: list[Range]) -> None:
    """Give the first range to the first quantity on its axis, in every panel, and so on."""
    before = [panel.ax.viewLim.frozen() for panel in panels]
    for which, ranges in (("x", xlim), ("y", ylim)):
        axes = [getattr(panel.ax, f"{which}axis") for panel in panels]
        labels = list(dict.fromkeys(axis.get_label_text() for axis in axes))
        if len(ranges) > len(labels):
            raise InputError(
                f"{which}lim has {len(ranges)} ranges, but there is room for {len(labels)}: "
                "one for each quantity on that axis"
            )
        given = dict(zip(labels, ranges, strict=False))
        for axis in axes:
            if (ends := given.get(axis.get_label_text(), (None, None))) != (None, None):
                _set_range(axis, which, ends)
    for panel, drawn in zip(panels, before, strict=True):
        corners = panel.ax.viewLim.get_points()
        if _is_map(panel.ax) and not all(drawn.padded(1e-12).contains(*x) for x in corners):
            _hatch_beyond(panel, drawn)


def _set_range(axis: Any, which: str, ends: Range) -> None:
    low, high = (y if x is None else x for x, y in zip(ends, axis.get_view_interval(), strict=True))
    least = float(axis.get_transform().inverted().transform(np.array([-np.inf]))[0])
    if low <= least:
        raise InputError(f"{which}lim must start above {least:g} on this logarithmic axis")
    if low >= high:
        raise InputError(f"{which}lim would run from {low:g} down to {high:g}: give both its ends")
    set_on(axis, lim=(low, high))
    for line in axis.axes.lines:  # a mark on the old frame may now lie far outside
        line.set_clip_on(True)


def _hatch_beyond(panel: Panel, drawn: Any) -> None:
    """Hatch what a range adds to a map, or it would pass for one of the phases."""
    ax: Any = panel.ax
    blank = Rectangle((0, 0), 1, 1, transform=ax.transAxes, zorder=-2, label="not computed")
    blank.set(fc=ax.figure.get_facecolor(), ec=GREY, lw=0, hatch="++")
    panel.keys.append(ax.add_artist(blank))
    ax.add_artist(Rectangle(drawn.p0, *drawn.size, fc=ax.get_facecolor(), lw=0, zorder=-1))


def share(panels: Sequence[Panel], across: int) -> None:
    """Let neighbours with the same quantity share an axis, which only the outer one labels."""
    axes = [panel.ax for panel in panels]
    ended = {run[-1] // across for run, _ in shared_blocks(panels, across)}  # rows above words
    lines = [("y", axes[k : k + across]) for k in range(0, len(axes), across)]
    lines += [("x", axes[k::across][::-1]) for k in range(across)]
    for which, line in lines:
        for _, group in groupby((getattr(ax, f"{which}axis") for ax in line), _quantity):
            outer, *inner = run = list(group)
            ends = _common_range(run) if inner else None
            for axis in inner:
                if ends:
                    getattr(axis.axes, f"share{which}")(outer.axes)
                k = axes.index(axis.axes)
                # A colour bar's label, or a legend, between the two would pass for this one's.
                if panels[k - 1].added if which == "y" else not ends or k // across in ended:
                    continue
                axis.set_label_text("")
                if ends:
                    axis.set_tick_params(which="both", label1On=False)
                    axis.offsetText.set_visible(False)
            if ends:
                set_on(outer, lim=ends)


def _quantity(axis: Any) -> tuple[str, str]:
    return axis.get_label_text(), axis.get_scale()


def _common_range(axes: list[Any]) -> tuple[float, float] | None:
    """A range that shows all, unless a map or an axis with places of its own would have to move."""
    views = np.array([axis.get_view_interval() for axis in axes])
    fixed = [k for k, axis in enumerate(axes) if _is_map(axis.axes) or _has_own_places(axis)]
    if not fixed:
        spans = np.diff(axes[0].get_transform().transform(views.ravel()).reshape(-1, 2))
        (whole,) = np.diff(axes[0].get_transform().transform(np.array([views.min(), views.max()])))
        return (views.min(), views.max()) if spans.min() > _LEAST_SHARE * whole else None
    low, high = views[fixed[0]]
    for k, axis in enumerate(axes):
        if k in fixed or _has_own_places(axes[fixed[0]]):
            fits = np.allclose(views[k], views[fixed[0]], 1e-9, 0) and np.array_equal(
                *(x.get_transform().transform(views[k]) for x in (axis, axes[fixed[0]]))
            )
        else:
            start, end = np.clip(axis.get_data_interval(), *views[k])
            fits = low - 1e-9 * abs(low) <= start and end <= high + 1e-9 * abs(high)
        if not fits:
            return None
    return low, high


def _has_own_places(axis: Any) -> bool:
    placed = isinstance(axis.get_major_locator(), FixedLocator)
    return placed or axis.get_scale() not in ("linear", "log")


def _is_map(ax: Axes) -> bool:
    return any(isinstance(each, QuadMesh | ContourSet) for each in ax.collections)
