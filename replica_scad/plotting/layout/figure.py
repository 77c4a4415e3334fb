"""Making one figure of several views, and writing it."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...common.checks import positive, whole
from ...errors import InputError
from ...storage.atomic import FilePath, check_writable, write_atomically
from . import ranges, theme
from .caption import telling_titles
from .grid import Grid, caption_alone
from .panel import Panel, View
from .style import pale

# Without dates, the same figure is the same file.
_METADATA = {"png": None, "pdf": {"CreationDate": None}, "svg": {"Date": None}, "eps": None}
_DEFAULT_DPI, _LEAST_DPI, _MOST_DPI = 200, 20, 1200
MAX_PANELS = 100  # laying them out takes about a minute
_MAX_PIXELS = 500e6  # 2 GB of memory
_WIDTHS, _LEAST_INCHES, _MOST_INCHES = {"column": 3.375, "page": 7.0}, 1.5, 100
# Inches for a panel with its labels: by default, and more for a colour bar. A few panels are
# stacked rather than made narrow; many would then not fit on a page.
_PANEL, _BAR, _LEAST_OF_FEW, _LEAST_OF_MANY, _FEW = (4.4, 3.7), 0.6, 2.2, 1.65, 3
_ALIGNED_ROWS = 6  # the cost of aligning their labels grows as the square
_MAX_COLUMNS = 4  # of results side by side, unless more are asked for


def draw(
    views: Sequence[View],
    side_by_side: int = 1,
    *,
    ax: Axes | Sequence[Axes] | None = None,
    output: FilePath | None = None,
    dpi: float | None = None,
    columns: int | None = None,
    width: str | float | None = None,
    style: theme.Style | None = None,
    title: bool = True,
    legend: bool = True,
    remarks: bool = True,
    letters: bool = False,
    xlim: ranges.Ranges | None = None,
    ylim: ranges.Ranges | None = None,
) -> Axes | list[Axes]:
    """Let each view draw on its Axes, made here unless given, and write the figure.

    `side_by_side` of the views belong in one row. The other arguments are those of `plot`.
    """
    if len(views) > MAX_PANELS:
        raise InputError(f"this figure has {len(views)} panels; the limit is {MAX_PANELS}")
    if width is not None and ax is not None:
        raise InputError("width does not apply to your own Axes: their figure has its size")
    columns = None if columns is None else min(whole("columns", columns), len(views))
    inches, limits = _inches(width), (ranges.checked("xlim", xlim), ranges.checked("ylim", ylim))
    suffix, grid = _format(output), Grid()
    if ax is None and output is None:
        from matplotlib import pyplot

        # A notebook's backend changes settings as it starts, which the end of the theme would
        # undo, and then no later figure would show.
        pyplot.close(pyplot.figure())
    with theme.applied(style, inches is not None):
        dpi, height = _dpi(dpi), None
        if inches is None:
            inches, height = theme.setting("figure.figsize", (None, None))
        if suffix == "png":
            _check_pixels(len(views) * math.prod(_PANEL), dpi)
        if ax is None:
            figure: Any = (Figure if output else pyplot.figure)(layout=grid)
            if output:  # without a canvas, every text is measured afresh by a new renderer
                FigureCanvasAgg(figure)
            axes = [figure.add_subplot() for _ in views]
        else:
            axes = [ax] if isinstance(ax, Axes) else list(getattr(ax, "flat", ax))
        if len(axes) != len(views):
            raise InputError(f"{len(views)} panels need as many Axes, not {len(axes)}")
        try:
            panels = list(map(Panel.of, views, axes))
            ranges.limit(panels, *limits)
            _switch(panels, title, legend, remarks)
            marks = [_letter(k) if letters else "" for k in range(len(panels))]
            if ax is None:
                across = columns or _across(panels, side_by_side, inches)
                _spread(figure, panels, across, inches)
                ranges.share(panels, across)
                grid.arrange(panels, across, marks, height)
            else:
                for panel, mark in zip(panels, marks, strict=True):
                    caption_alone(panel, mark)
        except InputError:
            if ax is None and output is None:
                pyplot.close(figure)
            raise
        if output is not None:
            _write(axes[0].figure.figure, output, suffix, dpi)
    return axes[0] if len(axes) == 1 else axes


def _switch(panels: list[Panel], title: bool, legend: bool, remarks: bool) -> None:
    """Leave the panels only those words that are to be shown."""
    for panel, words in zip(panels, telling_titles([x.title for x in panels]), strict=True):
        panel.title = words if title else {}
        if not legend:
            panel.keys, panel.curves = [], []
        if not remarks:
            panel.notes, panel.caveat = [], ""


def _letter(index: int) -> str:
    """(a) to (z), then (aa), (ab), …"""
    rounds, last = divmod(index, len(ascii_lowercase))
    return f"({ascii_lowercase[rounds - 1] if rounds else ''}{ascii_lowercase[last]})"


def _across(panels: list[Panel], side_by_side: int, inches: float | None) -> int:
    """How many panels to put in a row: the usual number, or a part of it that fits."""
    usual = min(2 if len(panels) == 4 else 3, len(panels))
    usual = min(side_by_side, _MAX_COLUMNS) if side_by_side > 1 else usual
    least = _LEAST_OF_FEW if len(panels) <= _FEW else _LEAST_OF_MANY
    least = least * max(1, rcParams["font.size"] / 8) + _BAR * any(x.bars for x in panels)
    most = usual if inches is None else min(usual, int(inches / least))
    return max((k for k in range(1, most + 1) if usual % k == 0), default=1)


def _spread(figure: Figure, panels: list[Panel], across: int, inches: float | None) -> None:
    """Give the figure its width, and the panels their first places."""
    rows = math.ceil(len(panels) / across)
    barred = {k % across for k, panel in enumerate(panels) if panel.bars}
    natural = _PANEL[0] * across * max(1, rcParams["font.size"] / 12) + _BAR * len(barred)
    figure.set_size_inches(inches or natural, _PANEL[1] * rows)
    cells = figure.add_gridspec(rows, across)
    for k, panel in enumerate(panels):
        for ax in (panel.ax, *panel.added):
            ax.set_subplotspec(cells[k])
    figure.align_ylabels([panel.ax for panel in panels[: _ALIGNED_ROWS * across]])


def _inches(width: Any) -> float | None:
    try:
        inches = None if width is None else _WIDTHS.get(width) or float(width)
    except (TypeError, ValueError):
        wanted = "column, page or a number of inches"
        raise InputError(f"width must be {wanted}, not {width!r}") from None
    if inches is not None and not _LEAST_INCHES <= inches <= _MOST_INCHES:
        span = f"between {_LEAST_INCHES} and {_MOST_INCHES} inches"
        raise InputError(f"width must lie {span}, not {inches:g}")
    return inches


def _dpi(dpi: float | None) -> float:
    dpi = positive("dpi", theme.setting("savefig.dpi", _DEFAULT_DPI) if dpi is None else dpi)
    if not _LEAST_DPI <= dpi <= _MOST_DPI:
        raise InputError(f"dpi must lie between {_LEAST_DPI} and {_MOST_DPI}, not {dpi:g}")
    return dpi


def _format(output: FilePath | None) -> str:
    suffix = Path(output or "").suffix.lower().lstrip(".")
    if output is not None:
        if suffix not in _METADATA:
            raise InputError(
                f"cannot draw to {output}: the name must end in .png, .pdf, .svg or .eps, "
                "or in .html for the explorer of a sweep"
            )
        check_writable(output)
    return suffix


def _check_pixels(area: float, dpi: float) -> None:
    if area * dpi**2 > _MAX_PIXELS:
        raise InputError(
            f"at {dpi:g} dpi this figure passes the limit of {_MAX_PIXELS / 1e6:g} million "
            "pixels: lower the dpi, or draw to a .pdf"
        )


def _write(figure: Any, output: FilePath, suffix: str, dpi: float) -> None:
    if suffix == "png" or any(x.get_rasterized() for ax in figure.axes for x in ax.collections):
        _check_pixels(np.prod(figure.get_size_inches()), dpi)
    if suffix == "eps":
        _make_opaque(figure)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, dpi=dpi, metadata=_METADATA[suffix])
    write_atomically(output, buffer.getbuffer())


def _make_opaque(figure: Figure) -> None:
    """PostScript has no transparency, so mix each colour with the background instead."""
    for ax in figure.axes:
        if any(each.get_rasterized() for each in ax.collections):
            ax.set_rasterization_zorder(1.1)  # the background shows through a map's empty cells
    artists: list[Any] = figure.findobj(lambda x: isinstance(x, Line2D | Patch | Collection))
    for artist in artists:
        if (alpha := artist.get_alpha()) not in (None, 0, 1):
            artist.set_alpha(None)
            part = "color" if isinstance(artist, Line2D) else "facecolor"
            colour = getattr(artist, f"get_{part}")()
            for first in colour[:1] if isinstance(artist, Collection) else [colour]:
                artist.set(**{part: pale(first, alpha)})
