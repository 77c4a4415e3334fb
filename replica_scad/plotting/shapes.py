"""What a penalty looks like, and the one-dimensional estimate that it gives."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..common.checks import Grid, grid
from ..common.matching import MAX_CURVES
from ..errors import InputError
from ..penalties import Penalty, Pieces, penalty_of
from ..storage.atomic import FilePath
from .layout import style as look
from .layout.figure import draw
from .layout.panel import Panel, Title
from .layout.theme import Style
from .layout.titles import a_label, penalty_words


def plot_penalty(
    *,
    penalty: str | Penalty = "scad",
    ridge: float = 0.0,
    lam: Grid = 1,
    a: Grid | None = None,
    ax: Sequence[Axes] | None = None,
    output: FilePath | None = None,
    dpi: float | None = None,
    width: str | float | None = None,
    style: Style | None = None,
    title: bool = True,
    legend: bool = True,
    letters: bool = False,
) -> Any:
    """Draw a penalty J(x) and its threshold function, beside LASSO's.

    The threshold function is the x that minimises (x − w)²/2 + J(x): the paper's equations 6 to 9.

    Parameters
    ----------
    penalty : str or Penalty
        "scad", "mcp", "lasso", or knots such as "0:1,0.3:1,1:0".
    ridge : float
        G, which adds G x²/2 to the penalty. LASSO's curve stays without it.
    lam, a : number, sequence, or text such as "2,3" or "LOW:HIGH:COUNT"
        There is a curve for each pair, 1000 at most. `a` is 3 and 5 by default, and for knots
        that many times their steepest fall.
    ax : two Axes, optional
        Where to draw. By default a new figure is made.
    output, dpi, width, style, title, legend, letters
        As for `plot`.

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
    J = penalty_of(penalty, ridge)
    if a is None and J.a_min:
        a = (3 * J.a_unit, 5 * J.a_unit)
    values = J.a_grid(a, endless=True)
    lams = grid("lam", lam)
    if len(lams) * len(values) > MAX_CURVES:
        raise InputError(
            f"{len(lams):,} values of lam and {len(values):,} of a make "
            f"{len(lams) * len(values):,} curves; the limit is {MAX_CURVES:,}"
        )
    if J.a_min and (values < J.a_min).any():
        raise InputError(f"the estimate jumps for a below {J.a_min:g}, and is not drawn")
    tables = {a_label(x): J.pieces(x) for x in values if np.isfinite(x)}
    if J.ridge and np.isinf(values).any():
        tables[J.limit_label] = penalty_of("lasso", J.ridge).pieces(np.inf)
    tables["LASSO"] = penalty_of("lasso").pieces(np.inf)
    curves = [
        (name + (rf", $\lambda$ = {size:g}" if len(lams) > 1 else ""), pieces, size)
        for size in lams
        for name, pieces in tables.items()
    ]
    reach = 1.25 * lams.max() * max(3, *(pieces.start[-1] for pieces in tables.values()))
    words = penalty_words(J) | {"lam": "" if len(lams) > 1 else rf"$\lambda$ = {lams[0]:g}"}
    views = [partial(_panel, curves, reach, words, estimate) for estimate in (False, True)]
    shown: dict[str, Any] = {"title": title, "legend": legend, "letters": letters}
    return draw(views, ax=ax, output=output, dpi=dpi, width=width, style=style, **shown)


def _panel(
    curves: list[tuple[str, Pieces, float]],
    reach: float,
    title: Title,
    estimate: bool,
    panel: Panel,
) -> None:
    panel.title, ax = title, panel.ax
    for (label, pieces, lam), colour in zip(curves, look.colours(len(curves)), strict=True):
        x = np.union1d(np.linspace(0, reach, 300), lam * pieces.start)
        piece = pieces.piece_of(x, lam)
        if estimate:  # the minimiser x belongs to w = x + J′(x)
            u, v = x + lam * pieces.linear[piece] + pieces.curvature[piece] * x, x
        else:
            u, v = x, pieces.value(x, lam)
        mirrored = np.concatenate([v[::-1] * (-1 if estimate else 1), v])
        line = panel.plot(np.concatenate([-u[::-1], u]), mirrored, color=colour, label=label)
        panel.curves.append(line)
    ax.set_xlim(ends := (-reach, reach))
    if estimate:
        panel.plot(ends, ends, "--", color=look.ink(), lw=0.8, label="least squares", zorder=1)
        ax.set(xlabel="$w$", ylabel=r"estimate $\hat x(w)$", ylim=ends)
    else:
        ax.set(xlabel="$x$", ylabel="penalty $J(x)$")
