"""Matplotlib's settings for a figure: ours, then the caller's rcParams, then a given style."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib import rc_context, rcParams, rcParamsDefault

from ...errors import InputError, unknown
from .style import SERIES

Sheet = str | PathLike[str] | Mapping[str, Any]
Style = Sheet | Sequence[Sheet]

_OURS: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={SERIES})",
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.borderpad": 0.2,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.6,
    "legend.labelspacing": 0.35,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.major.pad": 5,  # or the two labels at a corner touch
    "svg.hashsalt": "replica-scad",
}
_FOR_PRINT: dict[Any, Any] = {
    "font.size": 8,
    "axes.labelpad": 2,
    "axes.titlepad": 5,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.8,
}
# Journals refuse Type 3 fonts, and fonts that are not embedded.
_ALWAYS: dict[Any, Any] = {
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "pdf.use14corefonts": False,
    "ps.useafm": False,
}
_CAUSE_LETTERS = 200
_SMALL, _LEAST_POINTS = 0.85, 7  # legends and ticks: their share of the font size, and its limit


def setting(key: Any, ours: Any) -> Any:
    """A value of rcParams, or `ours` where that is Matplotlib's default."""
    return ours if rcParams[key] == rcParamsDefault[key] else rcParams[key]


@contextlib.contextmanager
def applied(style: Style | None, width_given: bool) -> Iterator[None]:
    """The settings while a figure is drawn and written. One of a given width is meant for print."""
    sheets = [style] if isinstance(style, str | PathLike | Mapping) else style or []
    with rc_context():
        ours = _OURS | (_FOR_PRINT if width_given else {})
        rcParams.update({key: setting(key, value) for key, value in ours.items()})
        for sheet in sheets:
            _use(sheet)
        size = rcParams["font.size"]
        small = max(_SMALL * size, min(size, _LEAST_POINTS))
        keys: list[Any] = ["legend.fontsize", "xtick.labelsize", "ytick.labelsize"]
        rcParams.update({key: setting(key, small) for key in keys} | _ALWAYS)
        if width_given:
            rcParams["savefig.bbox"] = None  # cropping would change it
        try:
            yield
        except RuntimeError as error:
            if not rcParams["text.usetex"]:
                raise
            cause = " ".join(str(error).split())[:_CAUSE_LETTERS]
            raise InputError(f"the style sets text.usetex, and LaTeX failed: {cause}") from error


def _use(sheet: Any) -> None:
    import matplotlib.style  # which reads every style sheet

    names = ["default", *matplotlib.style.available]
    if not isinstance(sheet, Mapping) and sheet not in names:
        path = Path(sheet) if isinstance(sheet, str | PathLike) else None
        if not path or not (path.suffix or path.exists()):
            raise unknown("style", sheet, names)
        if not (sheet := path.absolute()).is_file():
            raise InputError(f"there is no style file {sheet}")
    try:
        matplotlib.style.use(sheet)
    except (OSError, KeyError, ValueError) as error:
        raise InputError(f"cannot use the style {sheet}: {error}") from None
