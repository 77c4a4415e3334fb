"""Laying panels out as one figure, and writing it."""

import io
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ...common.checks import positive, whole
from ...errors import InputError
from ...storage.atomic import FilePath, check_writable, write_atomically
from .shared import say_once
from .style import PANEL_INCHES, RC, inches_beneath

Panel = Callable[[Axes], None]

# Without dates, the same figure is the same file.
_METADATA: dict[str, Any] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_DEFAULT_DPI, _DPI_RANGE = 200, (20, 1200)
MAX_PANELS = 100  # laying them out takes about a minute
_MAX_PIXELS = 500e6  # 2 GB of memory
_SIDE_INCHES = 0.1  # keeps a colour bar's label apart from the next panel's
_BAR_INCHES = 0.6


def draw(
    panels: Sequence[Panel],
    columns: int | None,
    ax: Axes | Sequence[Axes] | None,
    output: FilePath | None,
    dpi: float | None,
) -> Axes | list[Axes]:
    """Let each panel draw on its Axes, made here unless given, and write the figure."""
    dpi = positive("dpi", _DEFAULT_DPI if dpi is None else dpi)
    if not _DPI_RANGE[0] <= dpi <= _DPI_RANGE[1]:
        raise InputError("dpi must lie between {} and {}, not {:g}".format(*_DPI_RANGE, dpi))
    if len(panels) > MAX_PANELS:
        raise InputError(f"this figure has {len(panels)} panels; the limit is {MAX_PANELS}")
    suffix = Path(output or "").suffix.lower().lstrip(".")
    if output is not None:
        if suffix not in _METADATA:
            raise InputError(
                f"cannot draw to {output}: the name must end in .png, .pdf or .svg, "
                "or in .html for the explorer of a sweep"
            )
        if suffix == "png" and len(panels) * math.prod(PANEL_INCHES) * dpi**2 > _MAX_PIXELS:
            raise InputError(
                f"{len(panels)} panels at {dpi:g} dpi pass the limit of {_MAX_PIXELS / 1e6:g} "
                "million pixels: lower the dpi, or draw to a .pdf"
            )
        check_writable(output)
    usual = 2 if len(panels) == 4 else 3
    across = min(usual if columns is None else whole("columns", columns), len(panels))
    if ax is None:
        axes = _new_axes(len(panels), across, on_screen=output is None)
    else:
        axes = [ax] if isinstance(ax, Axes) else list(getattr(ax, "flat", ax))
    if len(axes) != len(panels):
        raise InputError(f"{len(panels)} panels need as many Axes, not {len(axes)}")
    with matplotlib.rc_context(RC):
        for panel, each in zip(panels, axes, strict=True):
            panel(each)
        figure: Any = axes[0].figure
        if ax is None:  # the head, foot and size of a caller's figure are the caller's
            if len(axes) > 1:
                say_once(axes, across)
            _grow(figure, axes, across)
        if output is not None:
            buffer = io.BytesIO()
            figure.figure.savefig(buffer, format=suffix, dpi=dpi, metadata=_METADATA[suffix])
            write_atomically(output, buffer.getbuffer())
    return axes[0] if len(axes) == 1 else axes


def _grow(figure: Figure, axes: list[Axes], across: int) -> None:
    """Make room for legends, remarks and colour bars, so that no panel is squeezed."""
    rows = [axes[k : k + across] for k in range(0, len(axes), across)]
    inches = sum(max(map(inches_beneath, row)) for row in rows)
    inches += sum(foot.get_window_extent().height for foot in figure.legends) / figure.dpi
    figure.set_figheight(round(figure.get_figheight() + inches, 1))
    barred = {k % across for k, ax in enumerate(axes) if any(x.colorbar for x in ax.collections)}
    figure.set_figwidth(figure.get_figwidth() + _BAR_INCHES * len(barred))


def _new_axes(count: int, columns: int, on_screen: bool) -> list[Axes]:
    rows = math.ceil(count / columns)
    size = (PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows)
    layout = ConstrainedLayoutEngine(w_pad=_SIDE_INCHES)
    if on_screen:
        from matplotlib import pyplot

        # The first figure starts the backend. A notebook's changes settings as it starts, which
        # rc_context would undo, and then no later figure would show.
        figure = pyplot.figure(figsize=size, layout=layout)
    else:
        figure = Figure(figsize=size, layout=layout)
    with matplotlib.rc_context(RC):
        return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
