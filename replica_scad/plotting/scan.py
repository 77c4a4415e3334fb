"""Figures of a scan: maps over two varying axes, or curves along one."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..errors import InputError
from ..penalties import PENALTIES
from ..records import Array
from ..theory.scan import AXES, Scan
from . import style
from .style import GREY, LABELS, RED
from .theory_curves import title

DEFAULT = ("gain", "gap", "best-a")
_MAX_SLICES = 6


def split(scan: Scan) -> list[Scan]:
    """A scan with three varying axes as one slice for each value of the shortest."""
    shape = scan.lam.shape
    if min(shape) == 1:
        return [scan]
    axis = 2 - int(np.argmin(shape[::-1]))
    if shape[axis] > _MAX_SLICES:
        raise InputError(f"to draw a scan, one of its axes must have at most {_MAX_SLICES} values")
    cubes = {name: x for name, x in vars(scan).items() if np.ndim(x) == 3}
    cubes[AXES[axis]] = getattr(scan, AXES[axis])
    return [
        replace(
            scan, **{name: x.take([k], axis if x.ndim == 3 else 0) for name, x in cubes.items()}
        )
        for k in range(shape[axis])
    ]


def gain(scan: Scan, ax: Axes) -> None:
    """How many times larger the error of the best LASSO is."""
    _draw(scan, ax, scan.gain, "best LASSO error / optimum")


def gap(scan: Scan, ax: Axes) -> None:
    """How many times the Bayes floor the optimum is."""
    _draw(scan, ax, scan.gap, "optimum / Bayes floor", "magma_r")


def best_a(scan: Scan, ax: Axes) -> None:
    """The a of the optimum."""
    if not PENALTIES[scan.settings.penalty].a_min:
        raise InputError("LASSO has no a to draw: try the kind 'best-lam'")
    _draw(scan, ax, scan.a, "best $a$", "cividis")


def best_lam(scan: Scan, ax: Axes) -> None:
    """The λ of the optimum."""
    _draw(scan, ax, scan.lam, r"best $\lambda$", "cividis")


def at(scan: Scan, ax: Axes) -> None:
    """The AT value at the optimum."""
    _draw(scan, ax, scan.at, "AT value at the optimum", log=False)


def compare(scans: list[Scan], ax: Axes) -> None:
    """Errors along one axis for any number of scans, or the ratio of two over a map."""
    first = scans[0]
    if any(
        not np.array_equal(getattr(s, name), getattr(first, name)) for s in scans for name in AXES
    ):
        raise InputError("scans can be compared only on the same alpha, rho0 and noise")
    if len({(s.settings.prior, s.settings.signal_var) for s in scans}) > 1:
        raise InputError("scans can be compared only for the same prior and signal_var")
    names = [PENALTIES[s.settings.penalty].label for s in scans]
    if len(_varying(first)) == 1:
        x = _curve_frame(first, ax, "least " + LABELS["input_mse"], named=False)
        curves = {name: s.input_mse for name, s in zip(names, scans, strict=True)}
        for k, (name, y) in enumerate((curves | {"LASSO": first.lasso_input_mse}).items()):
            # SCAD and MCP often coincide, so the first curve is wide enough to show under the next.
            look: dict[str, Any] = {"color": style.colour(k), "lw": 1.2 if k else 3, "ms": 2.5}
            ax.plot(x, y.ravel(), marker=style.marker(k), label=name, **look)
        ax.set_yscale("log")
        floor = np.where(first.gap < 1e8, first.bayes_input_mse, np.nan).ravel()
        ax.plot(x, floor, color="black", ls="--", lw=1, label="Bayes floor")
        if (first.message_passing_mse > 1.001 * first.bayes_input_mse).any():
            reached = first.message_passing_mse
            reached = np.where(1e8 * reached > first.input_mse, reached, np.nan).ravel()
            ax.plot(x, reached, color=GREY, ls="-.", lw=1, label="message passing")
        style.log_ticks(ax.yaxis)
        style.legend(ax)
    elif len(scans) == 2 and len(_varying(first)) == 2:
        ratio = scans[1].input_mse / first.input_mse
        reach = max(ratio.max(), 1 / ratio.min(), 1.001)
        label = f"{names[1]} error / {names[0]} error"
        _map(first, ax, ratio, label, "PuOr", LogNorm(1 / reach, reach))
        ax.set_title(_title(first, named=False))
    else:
        raise InputError("compare needs scans with one varying axis, or two scans with two")


def _varying(scan: Scan) -> list[str]:
    return [name for name in AXES if len(getattr(scan, name)) > 1] or ["alpha"]


def _title(scan: Scan, named: bool = True) -> str:
    settings = scan.settings
    fixed = {name: getattr(scan, name)[0] for name in AXES if name not in _varying(scan)}
    return title(settings.penalty if named else None, fixed, settings.signal_var, settings.prior)


def _curve_frame(scan: Scan, ax: Axes, label: str, named: bool = True) -> Array:
    (name,) = _varying(scan)
    x = getattr(scan, name)
    ax.set(xscale="log", xlabel=LABELS[name], ylabel=label, title=_title(scan, named))
    ax.set_xlim(*(x[[0, -1]] if len(x) > 1 else (x[0] / 2, x[0] * 2)))
    style.log_ticks(ax.xaxis)
    return x


def _draw(
    scan: Scan, ax: Axes, values: Array, label: str, colours: str = "viridis", log: bool = True
) -> None:
    lasso = np.isinf(scan.a) & bool(PENALTIES[scan.settings.penalty].a_min)
    handles: list[Any] = []
    finite = values[np.isfinite(values)]
    if len(_varying(scan)) == 1:
        x = _curve_frame(scan, ax, label)
        ax.plot(x, values.ravel(), "o-", ms=2.5, color=style.BLUE)
        if log and finite.size:
            ax.set_yscale("log")
            style.log_ticks(ax.yaxis)
        if not finite.size:
            ax.set_yticks([])
        if lasso.any():
            edges, across = style.cell_edges(x), ax.get_xaxis_transform()
            look: dict[str, Any] = {"color": style.EMPTY_FILL, "lw": 0, "transform": across}
            ax.fill_between(np.repeat(edges, 2)[1:-1], 0, 1, np.repeat(lasso.ravel(), 2), **look)
            handles.append(Patch(facecolor=style.EMPTY_FILL, label="LASSO is best"))
        style.legend(ax, handles)
        return
    norm = None
    if log and finite.size:
        # A few extreme cells must not use up the colours.
        low = finite.min()
        norm = LogNorm(low, max(min(finite.max(), 3 * np.quantile(finite, 0.95)), 1.001 * low))
    x, y = _map(scan, ax, values, label, colours, norm)
    ax.set_title(_title(scan))
    if lasso.any():
        look = {"color": RED, "lw": 1.5, "path_effects": style.HALO}
        _outline(ax, x, y, lasso.squeeze(), look)
        handles.append(Patch(fc="none", ec=RED, lw=1.5, hatch="//", label="LASSO is best"))
    if scan.lower_in_rsb.any():
        i, j = np.nonzero(scan.lower_in_rsb.squeeze())
        centres = (np.sqrt(x[i] * x[i + 1]), np.sqrt(y[j] * y[j + 1]))
        ax.plot(*centres, "o", ms=2, mfc="white", mec="black", mew=0.4)
        handles.append(Line2D([], [], ls="none", marker="o", ms=3, mfc="white", mec="black"))
        handles[-1].set_label("RS error is lower in RSB")
    style.legend(ax, handles)


def _map(
    scan: Scan, ax: Axes, values: Array, label: str, colours: str, norm: LogNorm | None
) -> tuple[Array, Array]:
    names = _varying(scan)
    x, y = (style.cell_edges(getattr(scan, name)) for name in names)
    ax.set_facecolor(style.EMPTY_FILL)
    shown = np.ma.masked_invalid(values.squeeze().T)
    mesh = ax.pcolormesh(x, y, shown, norm=norm, cmap=colours, rasterized=True)
    clipped = norm is not None and shown.max() > norm.vmax
    bar = ax.figure.colorbar(mesh, ax=ax, label=label, extend="max" if clipped else "neither")
    ax.set(xscale="log", yscale="log", xlabel=LABELS[names[0]], ylabel=LABELS[names[1]])
    ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
    for axis in (ax.xaxis, ax.yaxis, *([bar.ax.yaxis] if norm else [])):
        style.log_ticks(axis)
    return x, y


def _outline(ax: Axes, x: Array, y: Array, inside: Array, look: dict[str, Any]) -> None:
    """Hatch the cells that are inside, and draw the edges that they share with the others."""
    corners = [np.repeat(edges, 2)[1:-1] for edges in (x, y)]
    cells = np.repeat(np.repeat(inside.T, 2, axis=0), 2, axis=1).astype(float)
    area = ax.contourf(*corners, cells, levels=[0.5, 1.5], colors="none", hatches=["//"])
    area.set(edgecolor=RED, linewidth=0)
    if not inside.all():
        edge = ax.contour(*corners, cells, levels=[0.5], colors=[look["color"]], linewidths=1.5)
        edge.set_path_effects(look["path_effects"])


VIEWS = {
    "gain": gain,
    "gap": gap,
    "best-a": best_a,
    "best-lam": best_lam,
    "at": at,
    "compare": compare,
}
JOINT = ("compare",)
