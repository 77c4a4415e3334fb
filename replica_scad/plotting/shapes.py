"""What a penalty looks like, and the one-dimensional estimate that it gives."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..checks import Grid, a_grid, grid
from ..errors import InputError
from ..penalties import PENALTIES, Pieces
from ..storage.atomic import FilePath
from . import draw, style
from .theory_curves import a_label


def plot_penalty(
    *,
    penalty: str = "scad",
    lam: Grid = 1,
    a: Grid | None = None,
    ax: Sequence[Axes] | None = None,
    output: FilePath | None = None,
    dpi: float | None = None,
) -> Any:
    """Draw J(x), and the x that minimises (x − w)²/2 + J(x), beside LASSO's, on two Axes."""
    shape = PENALTIES.get(penalty)
    values = a_grid(penalty, (3, 5) if a is None and shape and shape.a_min else a)
    lams = grid("lam", lam)
    if shape and shape.a_min and values.min() < shape.a_min:
        raise InputError(f"the estimate jumps for a below {shape.a_min:g}, and is not drawn")
    tables = [(x, PENALTIES[penalty].pieces(x)) for x in values if np.isfinite(x)]
    tables.append((np.inf, PENALTIES["lasso"].pieces(np.inf)))
    curves = [
        (a_label(x) + (rf", $\lambda$ = {size:g}" if len(lams) > 1 else ""), pieces, size)
        for size in lams
        for x, pieces in tables
    ]
    reach = 1.25 * lams.max() * max(3, *(pieces.start[-1] for _, pieces in tables))
    title = PENALTIES[penalty].label + ("" if len(lams) > 1 else rf", $\lambda$ = {lams[0]:g}")
    panels = [partial(_panel, curves, reach, title, estimate) for estimate in (False, True)]
    return draw(panels, None, ax, output, dpi)


def _panel(
    curves: list[tuple[str, Pieces, float]], reach: float, title: str, estimate: bool, ax: Axes
) -> None:
    for k, (label, pieces, lam) in enumerate(curves):
        x = np.union1d(np.linspace(0, reach, 300), lam * pieces.start)
        piece = pieces.piece_of(x, lam)
        if estimate:  # the minimiser x belongs to w = x + J′(x)
            u, v = x + lam * pieces.linear[piece] + pieces.curvature[piece] * x, x
        else:
            u, v = x, pieces.value(x, lam)
        mirrored = np.concatenate([v[::-1] * (-1 if estimate else 1), v])
        ax.plot(np.concatenate([-u[::-1], u]), mirrored, color=style.colour(k), label=label)
    ax.set(xlim=(-reach, reach), title=title)
    if estimate:
        ax.plot([-reach, reach], [-reach, reach], "k--", lw=0.8, label="least squares", zorder=1)
        ax.set(xlabel="$w$", ylabel=r"estimate $\hat x(w)$", ylim=(-reach, reach))
    else:
        ax.set(xlabel="$x$", ylabel="penalty $J(x)$")
    style.legend(ax, columns=4)
