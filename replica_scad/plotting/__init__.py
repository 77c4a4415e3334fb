"""Result in, matplotlib Axes out. Each kind of result has a module here, with its VIEWS.

A view draws on the Panel that it is given, and fills in its title, legend and remarks.
Such a module may also name its DEFAULT views, the JOINT ones that take several results at once,
the kinds of result that may join those as GUESTS, and a function `split` that cuts a result into
one part for each panel.
"""

import itertools
import shlex
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..common.checks import Grid
from ..common.dispatch import KINDS, refuse_unused, view
from ..common.matching import other_axes
from ..common.records import Result
from ..errors import InputError
from ..storage.atomic import FilePath
from ..storage.hdf5 import as_result
from ..theory.curves import Chosen, chosen_values
from .layout.figure import draw
from .layout.panel import Panel, View
from .layout.ranges import Ranges
from .layout.style import plain
from .layout.theme import Style
from .layout.titles import matrix_remark

Source = Result | FilePath


def plot(
    result: Source | Sequence[Source],
    *,
    kind: str | Sequence[str] | None = None,
    a: Grid | None = None,
    alpha: Grid | None = None,
    rho0: Grid | None = None,
    noise: Grid | None = None,
    snr: Grid | None = None,
    ridge: Grid | None = None,
    quantity: str | Sequence[str] | None = None,
    sample: int | Sequence[int] | None = None,
    columns: int | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    output: FilePath | None = None,
    dpi: float | None = None,
    width: str | float | None = None,
    style: Style | None = None,
    title: bool = True,
    legend: bool = True,
    remarks: bool = True,
    letters: bool = False,
    xlim: Ranges | None = None,
    ylim: Ranges | None = None,
) -> Any:
    """Draw results or result files.

    There is one panel for each kind, quantity, sample and result, with the results side by side.

    Parameters
    ----------
    result
        A result of `sweep`, `scan`, `simulate`, `recovery` or `fit`, its file, or a list of these.
    kind
        What to draw, or several kinds. A sweep has "phase", "heatmap", "mse" and "roc", among
        others; `replica-scad plot --help` lists them all. Those named "compare…" lay all the
        results over each other in one panel.
    a
        The values of a to draw curves for, in a kind that has one curve for each. inf is the
        limit of large a, which is LASSO if there is no ridge.
    alpha, rho0, noise, snr, ridge
        The same, for a sweep that has this second axis.
    quantity
        What a heat map or a curve against λ shows, or several: "input_mse" by default.
    sample
        Which simulated sample to show, or several: 0 by default.
    columns
        The number of panels in each row.
    ax
        The Axes to draw on, one for each panel. By default a new figure is made.
    output
        A .png, .pdf, .svg or .eps file to write. A sweep can also go to an .html file: a page to
        explore it in a browser, which opens at `quantity` and `a` and needs the extra `html`.
    dpi
        Dots per inch, 200 by default.
    width
        That of the whole figure: "column" for 3.375 inches, "page" for 7, or a number of inches.
    style
        The name of a Matplotlib style, a .mplstyle file, a dict of rcParams, or a list of these.
        It wins over your own rcParams, which win over our defaults.
    title, legend, remarks
        Whether to show these.
    letters
        Whether to mark the panels (a), (b), …
    xlim, ylim
        A range, as "LOW:HIGH" or a pair. If the panels have different quantities on that axis, it
        applies to the first of them, and a list gives one range for each.

    Returns
    -------
    The Axes, or a list of them for several panels; None for an .html page.

    Examples
    --------
    >>> import replica_scad as rs
    >>> from matplotlib.figure import Figure
    >>> diagram = rs.sweep(rs.Model(0.5, 0.2, 0.1), lam="0.1:3:30", a=[3, 10])
    >>> ax = rs.plot(diagram, kind="roc", ax=Figure().add_subplot())
    >>> ax.get_xlabel()
    'false positive rate FP'
    """
    sources = result if isinstance(result, Sequence) and not isinstance(result, str) else [result]
    results = [as_result(source) for source in sources]
    if not results:
        raise InputError("there is no result to plot")
    alone = sources[0] if len(sources) == 1 else None
    file = Path(alone).name if isinstance(alone, str | PathLike) else ""
    rows = other_axes(alpha=alpha, rho0=rho0, noise=noise, snr=snr, ridge=ridge)
    layout: dict[str, Any] = {"columns": columns, "ax": ax, "dpi": dpi, "width": width}
    layout |= {"style": style, "xlim": xlim, "ylim": ylim}
    switches: dict[str, Any] = {"title": title, "legend": legend, "remarks": remarks}
    if Path(output or "").suffix.lower() in (".html", ".htm"):
        assert output is not None
        layout |= {name: False for name, shown in switches.items() if not shown}
        _refuse_for_page(results, kind, quantity, sample=sample, letters=letters or None, **layout)
        from .explorer import write_page

        shown = _names(quantity)[0] or ("input_mse" if "heatmap" in _names(kind) else None)
        diagram: Any = results[0]
        if a is not None and diagram.axis != "a":
            raise InputError(f"this page opens at a value of {diagram.axis}, not of a")
        return write_page(diagram, file, output, shown, chosen_values(diagram, a, rows))
    views, side_by_side = _panels(results, kind, a, rows, quantity, sample)
    if file and results[0].KIND == "phase":
        views = [partial(_naming, file, each) for each in views]
    return draw(views, side_by_side, output=output, letters=letters, **layout, **switches)


def _panels(
    results: list[Result],
    kind: str | Sequence[str] | None,
    a: Grid | None,
    rows: Chosen | None,
    quantity: str | Sequence[str] | None,
    sample: int | Sequence[int] | None,
) -> tuple[list[partial], int]:
    """The panels in order, and how many of them belong side by side."""
    modules = [KINDS[each.KIND].part("plotting") for each in results]
    alike = len(set(modules)) == 1
    kinds = _names(kind or (getattr(modules[0], "DEFAULT", None) if alike else None))
    parts = [
        part
        for each, module in zip(results, modules, strict=True)
        for part in (module.split(each) if hasattr(module, "split") else [each])
    ]
    samples = [None] if sample is None else np.ravel(sample).tolist()
    panels, side_by_side = [], 1
    for name, shown, number in itertools.product(kinds, _names(quantity), samples):
        options = {"a": a, "rows": rows, "quantity": shown, "sample": number}
        joint = [module for module in modules if name in getattr(module, "JOINT", ())]
        if not joint:
            panels += [view("plotting", each, name, **options) for each in parts]
            side_by_side = len(parts)
            continue
        leading = results[modules.index(joint[0])].KIND
        allowed = (leading, *getattr(joint[0], "GUESTS", ()))
        if any(each.KIND not in allowed for each in results):
            raise InputError(f"the kind {name!r} needs files that are all of one kind")
        ordered = sorted(results, key=lambda each: allowed.index(each.KIND))
        panels.append(view("plotting", ordered, name, **options))
    refuse_unused(panels, rows=rows, a=a, quantity=quantity, sample=sample)
    return panels, side_by_side


def _naming(file: str, draw_view: View, panel: Panel) -> None:
    """A view of a sweep, whose file is named in the command that tests a matrix's theory."""
    draw_view(panel)
    if panel.caveat:
        in_font = file.isascii() and file.isprintable()
        panel.caveat = matrix_remark(plain(shlex.quote(file)) if in_font else "FILE")


def _refuse_for_page(
    results: list[Result],
    kind: str | Sequence[str] | None,
    quantity: str | Sequence[str] | None,
    **for_figures: object,
) -> None:
    if len(results) > 1 or results[0].KIND != "phase":
        raise InputError("an .html page explores one file from sweep: draw others to .png or .pdf")
    if not set(_names(kind)) <= {None, "phase", "heatmap", "mse", "roc"}:
        raise InputError(
            "an .html page has only the kinds phase, heatmap, mse and roc, all at once"
        )
    if len(_names(quantity)) > 1:
        raise InputError("an .html page opens at one quantity; its menu has the others")
    for name, value in for_figures.items():
        if value is not None:
            raise InputError(f"{name} does not apply to an .html page")


def _names(given: str | Sequence[str] | None) -> Sequence[str | None]:
    if not given:
        return [None]
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else given
