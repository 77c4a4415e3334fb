"""A panel: the Axes that a view draws on, with its title, legend and remarks as data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...common.records import Array
from . import scales
from .style import EMPTY_FILL, LABELS, Look, shade, sized, some_of

Title = dict[str, str]  # each setting in words, by its name
View = Callable[["Panel"], None]

_MEANS: Look = {"ms": 3.5, "mfc": "none", "ls": "none", "lw": 0.8}
_UNFILLED: Look = {"facecolor": "none", "linewidth": 0.5}
_BAR_PAD = 0.02  # between a map and its colour bar, as a share of its width


def broken(steps: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """A curve with a gap at these steps, each from one point to the next."""
    breaks = np.flatnonzero(steps) + 1
    return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)


@dataclass(eq=False)
class Panel:
    """Whatever is drawn through it follows the style's sizes, and if labelled enters the legend.

    `key` is the entry's colour, for something that each curve has in its own. The figure decides
    where the words go, and whether they are shown.
    """

    ax: Axes
    title: Title = field(default_factory=dict)
    keys: list[Any] = field(default_factory=list)
    curves: list[Line2D] = field(default_factory=list)  # keys that lead; of many, only some show
    notes: list[str] = field(default_factory=list)  # words that explain no symbol
    caveat: str = ""  # follows the notes
    added: list[Axes] = field(default_factory=list)  # colour bars and twins

    @classmethod
    def of(cls, view: View, ax: Axes) -> "Panel":
        """What a view draws on this Axes."""
        view(panel := cls(ax))
        return panel

    @property
    def legend(self) -> dict[str, Any]:
        """One artist for each label."""
        keys = some_of(self.curves) + [x for x in self.keys if x not in self.curves]
        return {x.get_label(): x for x in keys if not x.get_label().startswith("_")}

    @property
    def remarks(self) -> list[str]:
        """Each sentence once."""
        return list(dict.fromkeys(filter(None, [*self.notes, self.caveat])))

    @property
    def bars(self) -> list[Axes]:
        """The Axes of its colour bars."""
        return [each.colorbar.ax for each in self.ax.collections if each.colorbar]

    def label(self, x: str, y: str) -> None:
        """Label the axes, with these quantities or words. One of λ is logarithmic."""
        self.ax.set(xlabel=LABELS.get(x, x), ylabel=LABELS.get(y, y))
        if x == "lam":
            scales.logarithmic(self.ax.xaxis)

    def plot(self, x: Any, y: Any, *fmt: str, key: str = "", **look: Any) -> Line2D:
        """A curve, or marks. Without any point there is no entry either."""
        if not np.size(y):
            return Line2D([], [])
        return self._entered(self.ax.plot(x, y, *fmt, **sized(look))[0], key)

    def hline(self, y: float, key: str = "", **look: Any) -> Line2D:
        """A level line across the panel."""
        return self._entered(self.ax.axhline(y, **sized(look)), key)

    def vline(self, x: float, key: str = "", **look: Any) -> Line2D:
        """An upright line across the panel."""
        return self._entered(self.ax.axvline(x, **sized(look)), key)

    def errorbar(self, *data: Any, **look: Any) -> None:
        """Points with bars, which the legend shows too."""
        self.keys.append(self.ax.errorbar(*data, **sized(look)))

    def means(self, *data: Any, color: str, label: str, marker: str = "o", key: str = "") -> None:
        """The means of samples, with their standard errors."""
        self.errorbar(*data, color=color, marker=marker, **_MEANS)
        self.key(color=key or color, label=label, marker=marker, **_MEANS)

    def key(self, **look: Any) -> Line2D:
        """A line or a mark in the legend alone."""
        return self._entered(Line2D([], [], **sized(look)), "")

    def swatch(self, fill: str, label: str, **look: Any) -> None:
        """A fill in the legend alone."""
        self.keys.append(Patch(facecolor=shade(fill), label=label, **look))

    def heat(
        self, edges: Sequence[Array], values: Array, norm: Normalize | None, cmap: str, **bar: Any
    ) -> None:
        """A heat map with its colour bar."""
        self.ax.set_facecolor(shade(EMPTY_FILL))
        mesh = self.ax.pcolormesh(*edges, values, norm=norm, cmap=cmap, rasterized=True)
        self.added.append(self.ax.figure.colorbar(mesh, ax=self.ax, pad=_BAR_PAD, **bar).ax)
        scales.log_ticks(self.added[-1].yaxis)

    def paint(
        self, edges: Sequence[Array], cells: Array, fill: str, label: str, **key: Any
    ) -> None:
        """Give these cells of a map one colour, if there are any."""
        if cells.any():
            colour = ListedColormap([shade(fill)])
            self.ax.pcolormesh(*edges, np.where(cells, 1, np.nan), cmap=colour, rasterized=True)
            self.swatch(fill, label, **key)

    def hatch(self, edges: Sequence[Array], cells: Array, zorder: float, **key: Any) -> None:
        """Give these cells the `hatch` and `edgecolor` of their legend entry, if there are any."""
        if cells.any():
            # With a value at each corner of each cell, the pattern ends exactly where the cells do.
            corners = [np.repeat(each, 2)[1:-1] for each in edges]
            inside = cells.repeat(2, axis=0).repeat(2, axis=1)
            self.hatch_area(corners, inside, zorder, **key)

    def hatch_area(self, grid: Sequence[Array], inside: Array, zorder: float, **key: Any) -> None:
        """The same for the area around these points of a grid."""
        area = self.ax.contourf(*grid, inside, [0.5, 1.5], colors="none", hatches=[key["hatch"]])
        area.set(edgecolor=key["edgecolor"], linewidth=0, zorder=zorder)
        self.keys.append(Patch(**_UNFILLED | key))

    def _entered(self, line: Line2D, key: str) -> Line2D:
        self.keys.append(entry := Line2D([], []) if key else line)
        if key:
            entry.update_from(line)
            entry.set_color(key)
        return line
