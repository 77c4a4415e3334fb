"""Where panels and their captions go. Lengths are in inches.

Matplotlib's own layouts fit panels into a given figure. Here the width is given and the height
follows, so that no legend squeezes a panel, and a legend can stand under several of them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.layout_engine import LayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import Bbox, ScaledTranslation

from ...errors import InputError
from . import text
from .caption import phrases, shared_blocks, shared_titles
from .panel import Panel, Title

_EDGE, _GAP, _BAR_GAP, _STACK = 0.04, 0.1, 0.06, 0.07
_ASPECT, _HEIGHTS = 0.78, (1.1, 3.6)  # of a panel's frame: its height over its width, and limits
_LEAST_WIDTH, _LEAST_ROOM = 0.55, 2  # of a frame, and for the words under a caller's
_SETTLED = 0.01  # a frame that changes by less than this share keeps its words


def caption_alone(panel: Panel, mark: str) -> None:
    """Write a caption around a caller's Axes, whose figure is the caller's to arrange."""
    _set_title(panel.ax, panel.title, mark)
    left, below, right, _ = _margins(panel)
    depth, room = below + _STACK, max(_size(panel.ax)[0] + 2 * min(left, right), _LEAST_ROOM)
    for content in filter(None, [list(panel.legend.values()), panel.remarks]):
        depth += _hang(text.block(panel.ax, content, room), panel.ax, 0, depth)


class Grid(LayoutEngine):
    """Panels of one size in rows, under a title, with legends and remarks beneath them."""

    _adjust_compatible = _colorbar_gridspec = False

    panels: Sequence[Panel] = ()
    head: Text | None = None

    def arrange(
        self, panels: Sequence[Panel], across: int, marks: list[str], height: float | None
    ) -> None:
        """Write the captions and size the figure: to `height`, if that leaves the panels room."""
        self.panels, self.across = panels, across
        self.blocks: list[tuple[range, Legend | Text]] = []  # each under these panels
        first: Any = panels[0].ax
        figure, titles = first.figure, [panel.title for panel in panels]
        every = [ax for panel in panels for ax in (panel.ax, *panel.added)]
        axes: list[Any] = [x for ax in every for x in (ax.xaxis, ax.yaxis) if x.get_visible()]
        labels = {axis: axis.label.get_text() for axis in axes}
        for axis, label in labels.items():
            axis.label.set_text(text.for_latex(label))
        if any(panel.bars for panel in panels):  # they must stand in place to be measured
            self._place(figure, grow=True)
        edges = self._place(figure, grow=True)
        if len(panels) > 1:
            common, titles = shared_titles(titles, across)
            if common:
                self.head = figure.suptitle("", va="top")
                room = figure.get_figwidth() - 2 * _EDGE
                self.head.set_text(text.wrapped(phrases(common), room, self.head))
        for run, content in shared_blocks(panels, across):
            left, right = edges[self._columns(run)].ravel()[[0, -1]]
            owner = panels[run[0]].ax if len(run) == 1 else figure
            self.blocks.append((run, text.block(owner, content, right - left - _GAP)))
        for _ in range(2):  # a label that takes a second line narrows its panel
            size = _size(first)
            for panel, title, mark in zip(panels, titles, marks, strict=True):
                _set_title(panel.ax, title, mark)
            for axis, label in labels.items():
                room = size[int(axis is axis.axes.yaxis)]
                axis.label.set_text(text.wrapped([label], room, axis.label))
                text.thin_ticks(axis)
            self._place(figure, grow=True, height=height)
            if np.allclose(_size(first), size, _SETTLED):
                break
        if _size(first)[0] < _LEAST_WIDTH:
            raise InputError(
                f"a width of {figure.get_figwidth():g} inches is too little for {across} panels "
                "in a row with this font: give a larger width, or fewer columns"
            )

    def execute(self, fig: Any) -> None:
        """Fit the panels into the figure as it now is. Matplotlib calls this before it draws."""
        if self.panels:
            self._place(fig)

    def _columns(self, run: range) -> slice:
        whole = len(run) >= self.across
        return slice(None) if whole else slice(run[0] % self.across, run[-1] % self.across + 1)

    def _place(self, figure: Any, grow: bool = False, height: float | None = None) -> Any:
        """Place everything; returns where each column begins and ends, its labels included."""
        across, rows = self.across, -(-len(self.panels) // self.across)
        margins = np.zeros((rows * across, 4))
        margins[: len(self.panels)] = [_margins(panel) for panel in self.panels]
        left, right = margins.reshape(rows, across, 4)[..., ::2].max(axis=0).T
        below, above = margins.reshape(rows, across, 4)[..., 1::2].max(axis=1).T
        whole = figure.get_figwidth()
        spare = whole - 2 * _EDGE - (across - 1) * _GAP - left.sum() - right.sum()
        wide = max(spare / across, _LEAST_WIDTH / 2)
        ends = _EDGE - _GAP + np.cumsum(left + wide + right + _GAP)
        x = ends - right - wide
        edges = np.column_stack([x - left, ends])

        depths = np.repeat(below[:, None] + _STACK, across, axis=1)
        for run, block in self.blocks:
            row, columns = run[-1] // across, self._columns(run)
            half = block.get_window_extent().width / figure.dpi / 2
            low, high = edges[columns].ravel()[[0, -1]]
            centre = np.clip((x[columns][0] + x[columns][-1] + wide) / 2, low + half, high - half)
            shift, depth = centre - x[run[-1] % across] - wide / 2, depths[row, columns].max()
            depths[row, columns] = depth + _hang(block, self.panels[run[-1]].ax, shift, depth)
        below = depths.max(axis=1) - _STACK

        head = self.head.get_window_extent().height / figure.dpi + _STACK if self.head else 0
        words = 2 * _EDGE + head + above.sum() + below.sum() + (rows - 1) * _STACK
        if grow:
            usual = words + rows * np.clip(_ASPECT * wide, *_HEIGHTS)
            figure.set_figheight(
                max(height, words + rows * _HEIGHTS[0]) if height else round(usual, 2)
            )
        tall = figure.get_figheight()
        high = max((tall - words) / rows, _LEAST_WIDTH / 2)
        y = tall - _EDGE - head + _STACK + below - np.cumsum(above + high + below + _STACK)
        if self.head:
            self.head.set_y(1 - _EDGE / tall)
        for k, panel in enumerate(self.panels):
            for ax in (panel.ax, *panel.added):
                start = x[k % across] + (wide + _BAR_GAP if ax in panel.bars else 0)
                ax.set_position((start / whole, y[k // across] / tall, wide / whole, high / tall))
                ax.set_in_layout(True)  # or a notebook would crop it away
        return edges


def _size(ax: Any) -> Any:
    """The width and height of a frame."""
    return np.array(ax.bbox.size) / ax.figure.dpi


def _margins(panel: Panel) -> Any:
    """How far its labels reach beyond its frame: left, below, right and above."""
    boxes: list[Any] = [x.get_tightbbox(bbox_extra_artists=[]) for x in (panel.ax, *panel.added)]
    reach = np.subtract(Bbox.union(boxes).extents, panel.ax.bbox.extents)
    return np.abs(reach) / panel.ax.figure.dpi


def _set_title(ax: Any, title: Title, mark: str) -> None:
    """Write the title within the frame's width, beside the panel's letter if it has one."""
    room = _size(ax)[0]
    taken = text.width_of(f"{mark}x", ax.set_title(mark, loc="left")) if mark else 0
    if title:
        words = text.wrapped(phrases(title), room - taken, ax.set_title(" ", loc="center"))
        shift = max(0, taken - (room - text.width_of(words, ax.title)) / 2) if mark else 0
        ax.set_title(words, loc="center", x=0.5 + shift / room)


def _hang(block: Legend | Text, ax: Any, shift: float, depth: float) -> float:
    """Hang a block under the middle of a frame, where it hides no data; returns what it takes."""
    inches = ax.figure.dpi_scale_trans + ScaledTranslation(0.5, 0, ax.transAxes)
    if isinstance(block, Legend):
        block.set_bbox_to_anchor((shift, -depth), inches)
    else:
        block.set(position=(shift, -depth), transform=inches)
    return block.get_window_extent().height / ax.figure.dpi + _STACK
