"""Result in, matplotlib Axes out. Each kind of result has a module here, with its VIEWS.

Such a module may also name its DEFAULT views, the JOINT ones that take several results at once,
and a function `split` that cuts a result into one part for each panel.
"""

import io
import itertools
import math
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..checks import Grid, positive, whole
from ..dispatch import refuse_unused, view
from ..errors import InputError
from ..records import Result
from ..storage.atomic import FilePath, check_writable, write_atomically
from ..storage.hdf5 import as_result
from .style import PANEL_INCHES, RC

# Without dates, the same figure is the same file.
_FORMATS: dict[str, Any] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def plot(
    result: Result | FilePath | Sequence[Result | FilePath],
    *,
    kind: str | Sequence[str] | None = None,
    a: Grid | None = None,
    quantity: str | Sequence[str] | None = None,
    sample: int | Sequence[int] | None = None,
    columns: int | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    output: FilePath | None = None,
    dpi: float | None = None,
) -> Any:
    """Draw results or result files; return the Axes, or a list of them for several panels.

    There is one panel for each kind, quantity, sample and result, with the results side by side.
    `a` chooses the curves of a plot that has one for each a. `output` is a PNG, PDF or SVG file.
    """
    sources = result if isinstance(result, Sequence) and not isinstance(result, str) else [result]
    results = [as_result(source) for source in sources]
    if not results:
        raise InputError("there is no result to plot")
    modules = [import_module(f"{__name__}.{each.KIND}") for each in results]
    kinds = _names(
        kind or (getattr(modules[0], "DEFAULT", None) if len(set(modules)) == 1 else None)
    )
    parts = [
        part
        for each, module in zip(results, modules, strict=True)
        for part in (module.split(each) if hasattr(module, "split") else [each])
    ]
    samples = [None] if sample is None else np.ravel(sample).tolist()
    panels = []
    for name, shown, number in itertools.product(kinds, _names(quantity), samples):
        joint = all(name in getattr(module, "JOINT", ()) for module in modules)
        if not joint and any(name in getattr(module, "JOINT", ()) for module in modules):
            raise InputError(f"the kind {name!r} needs files that are all of one kind")
        for each in [results] if joint else parts:
            panels.append(view(__name__, each, name, a=a, quantity=shown, sample=number))
    refuse_unused(panels, a=a, quantity=quantity, sample=sample)
    if columns is None and len(parts) > 1:
        columns = min(len(parts), 4)
    return draw(panels, columns, ax, output, dpi)


def draw(
    panels: Sequence[Callable[[Axes], None]],
    columns: int | None,
    ax: Axes | Sequence[Axes] | None,
    output: FilePath | None,
    dpi: float | None,
) -> Any:
    """Let each panel draw on its Axes, made here unless given, and write the figure."""
    dpi = positive("dpi", 200 if dpi is None else dpi)
    if not 20 <= dpi <= 1200:
        raise InputError(f"dpi must lie between 20 and 1200, not {dpi:g}")
    suffix = Path(output or "").suffix.lower().lstrip(".")
    if output is not None:
        if suffix not in _FORMATS:
            raise InputError(f"cannot draw to {output}: the name must end in .png, .pdf or .svg")
        check_writable(output)
    with matplotlib.rc_context(RC):
        if ax is None:
            axes = _new_axes(len(panels), columns, on_screen=output is None)
        else:
            axes = [ax] if isinstance(ax, Axes) else list(getattr(ax, "flat", ax))
        if len(axes) != len(panels):
            raise InputError(f"{len(panels)} panels need as many Axes, not {len(axes)}")
        for panel, each in zip(panels, axes, strict=True):
            panel(each)
        if output is not None:
            buffer = io.BytesIO()
            figure: Any = axes[0].figure
            figure.figure.savefig(buffer, format=suffix, dpi=dpi, metadata=_FORMATS[suffix])
            write_atomically(output, buffer.getbuffer())
    return axes[0] if len(axes) == 1 else axes


def _names(given: str | Sequence[str] | None) -> Sequence[str | None]:
    if not given:
        return [None]
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else given


def _new_axes(count: int, columns: int | None, on_screen: bool) -> list[Axes]:
    columns = (2 if count == 4 else 3) if columns is None else whole("columns", columns)
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    size = (PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows)
    if on_screen:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        figure = Figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
