"""Result in, matplotlib Axes out. Each kind of result has a module here, with its VIEWS.

Such a module may also name its DEFAULT views, the JOINT ones that take several results at once,
the kinds of result that may join those as GUESTS, and a function `split` that cuts a result into
one part for each panel.
"""

import itertools
import shlex
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..common.checks import Grid
from ..common.dispatch import refuse_unused, view
from ..common.records import Result
from ..errors import InputError
from ..storage.atomic import FilePath
from ..storage.hdf5 import as_result
from .layout import style
from .layout.figure import Panel, draw
from .layout.titles import MATRIX_REMARK, USUAL, matrix_remark

Source = Result | FilePath
_MAX_COLUMNS = 4  # of results side by side, unless more are asked for


def plot(
    result: Source | Sequence[Source],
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
        The values of a to draw curves for, in a kind that has one curve for each.
    quantity
        What a heat map or a curve against λ shows, or several: "input_mse" by default.
    sample
        Which simulated sample to show, or several: 0 by default.
    columns
        The number of panels in each row.
    ax
        The Axes to draw on, one for each panel. By default a new figure is made.
    output
        A .png, .pdf or .svg file to write. A sweep can also go to an .html file: a page to explore
        it in a browser, which opens at `quantity` and `a` and needs the extra `html`.
    dpi
        Dots per inch, 200 by default.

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
    if Path(output or "").suffix.lower() in (".html", ".htm"):
        assert output is not None
        _refuse_for_page(results, kind, quantity, sample=sample, columns=columns, ax=ax, dpi=dpi)
        from .explorer import write_page

        shown = _names(quantity)[0] or ("input_mse" if "heatmap" in _names(kind) else None)
        return write_page(results[0], file, output, shown, a)
    panels, side_by_side = _panels(results, kind, a, quantity, sample)
    if columns is None and side_by_side > 1:
        columns = min(side_by_side, _MAX_COLUMNS)
    return draw([_naming(panel, results, file) for panel in panels], columns, ax, output, dpi)


def _panels(
    results: list[Result],
    kind: str | Sequence[str] | None,
    a: Grid | None,
    quantity: str | Sequence[str] | None,
    sample: int | Sequence[int] | None,
) -> tuple[list[partial], int]:
    """The panels in order, and how many of them belong side by side."""
    modules = [import_module(f"{__name__}.{each.KIND}") for each in results]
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
        options = {"a": a, "quantity": shown, "sample": number}
        joint = [module for module in modules if name in getattr(module, "JOINT", ())]
        if not joint:
            panels += [view(__name__, each, name, **options) for each in parts]
            side_by_side = len(parts)
            continue
        leading = results[modules.index(joint[0])].KIND
        allowed = (leading, *getattr(joint[0], "GUESTS", ()))
        if any(each.KIND not in allowed for each in results):
            raise InputError(f"the kind {name!r} needs files that are all of one kind")
        ordered = sorted(results, key=lambda each: allowed.index(each.KIND))
        panels.append(view(__name__, ordered, name, **options))
    refuse_unused(panels, a=a, quantity=quantity, sample=sample)
    return panels, side_by_side


def _naming(panel: partial, results: list[Result], file: str) -> Panel:
    """`panel`, with the names that it cannot know by itself.

    Its title names a Gaussian design or prior if another result has another, and the command that
    tests the theory of a matrix names the sweep's `file`.
    """

    def setting(result: object, name: str) -> object:
        settings = getattr(result, "settings", None)  # a panel of several results names its own
        return getattr(getattr(settings, "model", settings), name, None)

    def named(ax: Axes) -> None:
        panel(ax)
        if file and results[0].KIND == "phase" and MATRIX_REMARK in style.remarks_of(ax):
            in_font = file.isascii() and file.isprintable()
            own = matrix_remark(style.plain(shlex.quote(file)) if in_font else "FILE")
            style.set_remarks(ax, [own if x == MATRIX_REMARK else x for x in style.remarks_of(ax)])
        for name, words in USUAL.items():
            others = {setting(each, name) for each in results} - {None, "gauss"}
            if others and setting(panel.args[0], name) == "gauss" and words not in ax.get_title():
                ax.set_title(f"{ax.get_title()}\n{words}")

    return named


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
