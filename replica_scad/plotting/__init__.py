"""Result in, matplotlib Axes out. Each kind of result has a module here, with its VIEWS.

Such a module may also name its DEFAULT views, the JOINT ones that take several results at once,
and a function `split` that cuts a result into one part for each panel.
"""

import itertools
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..checks import Grid
from ..dispatch import refuse_unused, view
from ..errors import InputError
from ..records import Result
from ..storage.atomic import FilePath
from ..storage.hdf5 import as_result
from .figure import draw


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


def _names(given: str | Sequence[str] | None) -> Sequence[str | None]:
    if not given:
        return [None]
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else given
