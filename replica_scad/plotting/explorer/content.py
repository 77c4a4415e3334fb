"""A phase diagram as the plain data that the explorer's scripts draw."""

import math
import re
import shlex
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.checks import Grid
from ...common.matching import evenly
from ...common.records import Array
from ...errors import InputError
from ...quantities import PENALTY_AXES, QUANTITIES, meaningful, value_of
from ...reports.phase import model_line
from ...theory.curves import jumps
from ...theory.diagram import PhaseDiagram
from ...theory.points import PHASES
from ..layout import style, titles
from ..layout.scales import a_origin
from ..phase import quantities
from ..phase.plane import imse_on_plane, with_breaks
from ..phase.regions import FILLS, codes_of

# Six digits take under 5 bytes once packed, so these fill about 2.5 MB beside Plotly's 5 MB.
MAX_NUMBERS = 520_000
MAX_AXIS_VALUES = 1000  # a screen shows no more cells
_MAX_LINE_POINTS = 3000
_DIGITS = 6  # as in the summaries

_SYMBOLS = {"alpha": "α", "rho0": "ρ₀", "snr": "SNR"}  # the other settings are their own words


def _heading(diagram: PhaseDiagram) -> str:
    """What all rows have in common, in one line of plain text."""
    line = model_line(diagram.model, diagram.axis, diagram.second_axis.a).replace("\n", " ")
    line = re.sub(r"\b(a|alpha|rho0|noise|snr) (?=[-\d])", r"\1 = ", line)
    return re.sub(r"\w+", lambda word: _SYMBOLS.get(word[0], word[0]), line)


def content(
    diagram: PhaseDiagram, file: str, quantity: str | None, a: Grid | None
) -> tuple[dict[str, Any], list[str]]:
    """The data of a page that opens at this heat map and this a, and the notes at its top."""
    model, values = diagram.model, getattr(diagram, diagram.axis)
    names = meaningful(QUANTITIES, model.has_zeros)
    rs = {x: getattr(diagram, x) for x in names if x in quantities.RS_QUANTITIES}
    beyond = {name: quantities.one_rsb_values(diagram, name) for name in names}
    one_rsb = {name: grid for name, grid in beyond.items() if grid is not None}
    count = sum(np.count_nonzero(~np.isnan(x)) for x in [*rs.values(), *one_rsb.values()])
    rows, columns = _kept(diagram.phase.shape, int(count))
    kept, lam = np.ix_(rows, columns), diagram.lam[columns]
    shown = [name for name in names if name in rs or name in one_rsb]
    scales = {x: quantities.colour_scale(quantities.mapped(diagram, x), x) for x in shown}
    optimum = _optimum(diagram, values[rows], list(rs))
    row = _first_row(diagram, values[rows], a)
    least = np.nan_to_num(diagram.imse_line.lam[rows[row]], nan=lam[-1])
    place = "optimum" if optimum and a is None else [row, int(np.abs(lam - least).argmin())]
    plain = "input_mse" if (diagram.phase == "rs").all() else "phase"
    caveats, axis = _caveats(diagram, file), diagram.second_axis
    # The file has the Bayes floor of the optimum's model alone.
    floored = (axis.name in PENALTY_AXES) | (values[rows] == _best_row(diagram))
    data = {
        "file": file,
        "heading": _heading(diagram),
        "caveats": caveats,
        "lam": _text(lam, 17),
        "rows": _text(values[rows], 17),
        "axis": {
            "symbol": _SYMBOLS.get(axis.name, axis.name),
            "unit": " dB" if axis.linear else "",
            # The scale is logarithmic from here, or else linear.
            "origin": None if axis.linear or len(values) == 1 else a_origin(values, axis.origin),
            "limit": model.J.limit_label,
        },
        "phase": _text(codes_of(diagram.phase[kept])),
        "annealed": _text(diagram.annealed[kept].astype(int)),
        "phases": [
            {"name": name, "fill": FILLS[code][0], "label": FILLS[code][1]}
            for code, name in enumerate(PHASES)
        ],
        "rs": {name: _text(grid[kept]) for name, grid in rs.items()},
        "oneRsb": {name: _text(grid[kept]) for name, grid in one_rsb.items()},
        "oneRsbJumps": one_rsb and [jumps(x, lam).tolist() for x in one_rsb["input_mse"][kept]],
        "names": {name: QUANTITIES[name].text for name in shown},
        "scales": {name: asdict(scale) for name, scale in scales.items() if scale},
        "errors": [name for name in shown if QUANTITIES[name].scale == "error"],
        "lines": _lines(diagram),
        "atPoints": [_text(_at_points(diagram, value)) for value in values[rows]],
        "leastMse": {
            name: _text(getattr(diagram.imse_line, name)[rows])
            for name in ("lam", "input_mse", "tp", "fp", "stable")
        },
        "optimum": optimum,
        "recovery": (exact := diagram.recovery) and _text([exact.a_low, exact.a_high]),
        "bayesFloor": _text(np.where(floored, diagram.bayes.input_mse, np.nan)),
        "colours": _COLOURS,
        "start": {
            "quantity": quantities.checked(diagram, quantity) if quantity else plain,
            "row": row,
            "place": place,
        },
    }
    return data, [*_notes(diagram, len(rows), len(columns)), *caveats]


def _caveats(diagram: PhaseDiagram, file: str) -> list[str]:
    """What a saved picture must say too."""
    caveats = []
    if diagram.model.matrix is not None:
        remark = titles.matrix_remark(shlex.quote(file)) if file else titles.MATRIX_REMARK
        caveats.append(remark.replace("\n", " "))
    if diagram.one_rsb is not None:
        caveats.append(" ".join(titles.ONE_RSB_REMARKS))
    return caveats


def _notes(diagram: PhaseDiagram, rows: int, columns: int) -> list[str]:
    """Why the page looks as it does, with this many rows and columns."""
    model, notes = diagram.model, []
    if not model.J.has_a and diagram.axis == "a":
        notes.append("This penalty has no parameter a, so the map is one strip along λ.")
    if (diagram.phase == "rs").all():
        convex = "" if model.J.has_a else ", since the cost is convex"
        notes.append(f"Every point here is stable{convex}: the map of the phases is all white.")
    if diagram.recovery:
        words = titles.recovery_in_words(diagram, "{:.6g}".format).replace("$", "")
        notes.append(f"{words} That is the limit λ → 0, at the left of the plots.")
    if not model.has_zeros:
        notes.append("No value of the signal is exactly 0, so TP, FP and the ROC are left out.")
    if (rows, columns) != diagram.phase.shape:
        notes.append(
            f"This page is thinned: it holds {columns:,} of the file's {len(diagram.lam):,} "
            f"values of λ, and {rows:,} of its {len(diagram.phase):,} rows. "
            "Each cell gives the file's numbers at its own point."
        )
    return notes


def _optimum(diagram: PhaseDiagram, rows: Array, names: list[str]) -> dict[str, str] | None:
    """If it is on the map: its place, the nearest of `rows`, and what the file has of it."""
    best, model, value = diagram.optimum, diagram.optimum_model, _best_row(diagram)
    on_top = math.isinf(value) and len(rows) > 1  # the limit of large a is marked on the top row
    inside = on_top or rows[0] <= value <= rows[-1]
    if diagram.recovery or not inside or not diagram.lam[0] <= best.lam <= diagram.lam[-1]:
        return None  # exact recovery has no one optimum
    numbers = {"lam": best.lam, "row": value, "index": _nearest(rows, value)}
    for name in names:
        if hasattr(best, name) or QUANTITIES[name].derived:
            numbers[name] = value_of(name, best, model.rho0, model.power)
    return {name: _text(number, 17) for name, number in numbers.items()}


_COLOURS = {
    "at": style.BLUE,
    "limit": style.RED,
    "imse": style.GREEN,
    "curve": style.BLUE,
    "oneRsb": style.PURPLE,
    "empty": style.EMPTY_FILL,
    "zero": style.ZERO_FILL,
    "infinite": style.INFINITE_FILL,
    "heat": style.ramp(np.linspace(0, 1, 17)),
}


def _text(values: ArrayLike, digits: int = _DIGITS) -> str:
    """Numbers as words, row after row. JSON has no NaN and no infinity."""
    return " ".join(f"{x:.{digits}g}" for x in np.ravel(values).tolist())


def _kept(shape: tuple[int, ...], numbers: int) -> tuple[Array, Array]:
    """The indices of the rows and columns that fit on a page. The longer axis gives way first."""
    points = math.prod(shape) * MAX_NUMBERS / max(numbers, 1)
    short = min(*shape, MAX_AXIS_VALUES, math.isqrt(int(points)))
    long = min(max(shape), MAX_AXIS_VALUES, int(points / short))
    counts = (short, long) if shape[0] <= shape[1] else (long, short)
    return evenly(shape[0], counts[0]), evenly(shape[1], counts[1])


def _lines(diagram: PhaseDiagram) -> dict[str, dict[str, str]]:
    imse = imse_on_plane(diagram)
    # The unstable part takes in the stable point at each of its ends, so that the two parts meet.
    unstable = np.pad(~imse.stable & np.isfinite(imse.lam), 1)
    touched = unstable[:-2] | unstable[1:-1] | unstable[2:]
    rows = getattr(imse, diagram.axis)
    lines = {
        "at": with_breaks(diagram.at_line),
        "limit": with_breaks(diagram.rs_limit),
        "imse": (np.where(imse.stable, imse.lam, np.nan), rows),
        "imseInRsb": (np.where(touched, imse.lam, np.nan), rows),
    }
    return {name: _thinned_line(*line) for name, line in lines.items()}


def _at_points(diagram: PhaseDiagram, value: float) -> Array:
    """The λ at which the AT line crosses one row."""
    line = diagram.at_line
    return line.lam[np.isclose(getattr(line, diagram.axis), value, rtol=1e-13, atol=0)]


def _thinned_line(lam: Array, rows: Array) -> dict[str, str]:
    ends = np.flatnonzero(np.diff(np.isnan(lam)))  # a gap must outlast the thinning
    kept = np.union1d(evenly(len(lam), _MAX_LINE_POINTS), [ends, ends + 1]).astype(int)
    return {"lam": _text(lam[kept]), "row": _text(rows[kept], 12)}


def _best_row(diagram: PhaseDiagram) -> float:
    value = getattr(diagram.optimum, diagram.axis)
    return math.inf if value is None else value


def _nearest(rows: Array, value: float) -> int:
    return int(np.abs(rows - value).argmin()) if math.isfinite(value) else len(rows) - 1


def _first_row(diagram: PhaseDiagram, rows: Array, a: Grid | None) -> int:
    """The row whose curves are drawn before any click: nearest to `a`, or else to the optimum."""
    if a is None:
        exact = diagram.recovery
        inside = (rows >= exact.a_low) & (rows <= exact.a_high) if exact else np.array(False)
        choice = np.flatnonzero(inside) if inside.any() else np.arange(len(rows))
        return int(choice[_nearest(rows[choice], _best_row(diagram))])
    name, wanted = diagram.axis, diagram.second_axis.checked(a)
    if len(wanted) > 1:
        raise InputError(f"the explorer opens at one value of {name}")
    if not rows[0] <= wanted[0] <= rows[-1]:
        raise InputError(
            f"this file has {name} from {rows[0]:g} to {rows[-1]:g}, not {wanted[0]:g}"
        )
    return _nearest(rows, wanted[0])
