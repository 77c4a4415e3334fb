"""What a penalty looks like, and the one-dimensional estimate that it gives."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..common.checks import Grid, grid
from ..errors import InputError
from ..penalties import PENALTIES, Pieces, penalty_of
from ..storage.atomic import FilePath
from .layout import style
from .layout.figure import draw
from .layout.titles import a_label


def plot_penalty(
    *,
    penalty: str = "scad",
    lam: Grid = 1,
    a: Grid | None = None,
    ax: Sequence[Axes] | None = None,
    output: FilePath | None = None,
    dpi: float | None = None,
) -> Any:
    """Draw a penalty J(x) and its threshold function, beside LASSO's.

    The threshold function is the x that minimises (x − w)²/2 + J(x): the paper's equations 6 to 9.

    Parameters
    ----------
    penalty : "scad", "mcp" or "lasso"
    lam, a : number, sequence, or text such as "2,3" or "LOW:HIGH:COUNT"
        There is a curve for each pair, 1000 at most. `a` is 3 and 5 by default.
    ax : two Axes, optional
        Where to draw. By default a new figure is made.
    output : path, optional
        A .png, .pdf or .svg file to write.
    dpi : float, optional
        Dots per inch, 200 by default.

    Returns
    -------
    list of two Axes
        The penalty, and the threshold function.

    Examples
    --------
    >>> import replica_scad as rs
    >>> from matplotlib.figure import Figure
    >>> left, right = rs.plot_penalty(penalty="mcp", a=[2, 4], ax=Figure().subplots(1, 2))
    >>> left.get_ylabel()
    'penalty $J(x)$'
    """
    shape = PENALTIES.get(penalty)
    values = penalty_of(penalty).a_grid((3, 5) if a is None and shape and shape.a_min else a)
    lams = grid("lam", lam)
    if len(lams) * len(values) > style.MAX_CURVES:
        raise InputError(
            f"{len(lams):,} values of lam and {len(values):,} of a make "
            f"{len(lams) * len(values):,} curves; the limit is {style.MAX_CURVES:,}"
        )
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
    handles = []
    for (label, pieces, lam), colour in zip(curves, style.colours(len(curves)), strict=True):
        x = np.union1d(np.linspace(0, reach, 300), lam * pieces.start)
        piece = pieces.piece_of(x, lam)
        if estimate:  # the minimiser x belongs to w = x + J′(x)
            u, v = x + lam * pieces.linear[piece] + pieces.curvature[piece] * x, x
        else:
            u, v = x, pieces.value(x, lam)
        mirrored = np.concatenate([v[::-1] * (-1 if estimate else 1), v])
        handles += ax.plot(np.concatenate([-u[::-1], u]), mirrored, color=colour, label=label)
    handles = style.some_of(handles)
    ax.set(xlim=(-reach, reach), title=title)
    if estimate:
        diagonal = [-reach, reach]
        handles += ax.plot(diagonal, diagonal, "k--", lw=0.8, label="least squares", zorder=1)
        ax.set(xlabel="$w$", ylabel=r"estimate $\hat x(w)$", ylim=(-reach, reach))
    else:
        ax.set(xlabel="$x$", ylabel="penalty $J(x)$")
    style.legend(ax, handles, columns=4 if len(curves) < 5 else 3)
