"""A phase diagram as the plain data that the explorer's scripts draw."""

import math
import shlex
from dataclasses import asdict
from typing import Any

import numpy as np

from ... import designs
from ...common.checks import Grid
from ...common.records import Array
from ...errors import InputError
from ...penalties import PENALTIES
from ...theory.diagram import PhaseDiagram
from ...theory.model import Model
from ...theory.points import PHASES
from ..layout import style, titles
from ..phase import quantities
from ..phase.plane import imse_on_plane, with_breaks
from ..phase.regions import FILLS

# Six digits take under 5 bytes once packed, so these fill about 2.5 MB beside Plotly's 5 MB.
MAX_NUMBERS = 520_000
MAX_AXIS_VALUES = 1000  # a screen shows no more cells
_MAX_LINE_POINTS = 3000
_DIGITS = 6  # as in the summaries

# In the order of the menu and the readout.
NAMES = {
    "input_mse": "input MSE",
    "output_mse": "output MSE",
    "generalization_error": "generalisation error",
    "tp": "true positive rate TP",
    "fp": "false positive rate FP",
    "r": "ROC distance R",
    "density": "density of non-zeros",
    "free_energy": "free energy",
    "at": "AT value",
    "chi": "χ",
    "Q": "Q",
    "m": "m",
    "chi_hat": "χ̃",
    "Q_hat": "Q̃",
    "m_hat": "m̃",
    "one_rsb_at": "AT value of 1RSB",
    "spread": "spread between states",
    "parisi": "Parisi parameter y",
}


def heading(model: Model) -> str:
    """The model in one line of plain text."""
    prior = model.prior.replace("gauss", "Gaussian") if isinstance(model.prior, str) else "mixture"
    return (
        f"{PENALTIES[model.penalty].label}: α = {model.alpha:g}, ρ₀ = {model.rho0:g}, "
        f"noise variance {model.noise:g}, {designs.label(model)}, "
        f"{prior} prior with mean square {model.power:.4g}"
    )


def content(
    diagram: PhaseDiagram, file: str, quantity: str | None, a: Grid | None
) -> tuple[dict[str, Any], list[str]]:
    """The data of a page that opens at this heat map and this a, and the notes at its top."""
    rs = {name: quantities.rs_values(diagram, name) for name in quantities.RS_QUANTITIES}
    one_rsb = {
        name: values
        for name in NAMES
        if (values := quantities.one_rsb_values(diagram, name)) is not None
    }
    count = sum(np.count_nonzero(~np.isnan(x)) for x in [*rs.values(), *one_rsb.values()])
    rows, columns = _kept(diagram.phase.shape, int(count))
    kept = np.ix_(rows, columns)
    shown = [name for name in NAMES if name in rs or name in one_rsb]
    scales = {x: quantities.colour_scale(quantities.mapped(diagram, x), x) for x in shown}
    exact = diagram.recovery
    data = {
        "lam": _text(diagram.lam[columns], 17),
        "a": _text(diagram.a[rows], 17),
        "aOrigin": style.a_origin(diagram.a, diagram.model.a_min),
        "phase": _text((diagram.phase[kept][..., None] == np.array(PHASES)).argmax(axis=-1)),
        "annealed": _text(diagram.annealed[kept].astype(int)),
        "phases": [
            {"name": name, "fill": FILLS[code][0], "label": FILLS[code][1]}
            for code, name in enumerate(PHASES)
        ],
        "rs": {name: _text(values[kept]) for name, values in rs.items()},
        "oneRsb": {name: _text(values[kept]) for name, values in one_rsb.items()},
        "names": {name: NAMES[name] for name in shown},
        "scales": {name: asdict(scale) for name, scale in scales.items() if scale},
        "errors": quantities.ERRORS,
        "lines": _lines(diagram),
        "leastMse": {
            name: _text(getattr(diagram.imse_line, name)[rows])
            for name in ("lam", "input_mse", "tp", "fp", "stable")
        },
        "optimum": {name: getattr(diagram.optimum, name) for name in ("lam", "a", "input_mse")},
        "recovery": exact and _text(np.array([exact.a_low, exact.a_high])),
        "bayesFloor": diagram.bayes.input_mse,
        "colours": _COLOURS,
        "start": {
            "quantity": quantities.checked(diagram, quantity) if quantity else "phase",
            "row": _first_row(diagram, diagram.a[rows], a),
        },
    }
    notes = [titles.recovery_in_words(diagram, "{:.6g}".format).replace("$", "")] if exact else []
    if diagram.model.matrix is not None:
        notes.append(titles.matrix_remark(shlex.quote(file)) if file else titles.MATRIX_REMARK)
    if one_rsb:
        notes.append(f"{titles.ONE_RSB_REMARK} {titles.ONE_RSB_AT_REMARK}")
    if (len(rows), len(columns)) != diagram.phase.shape:
        notes.append(
            f"This page is thinned: it holds {len(columns):,} of the file's {len(diagram.lam):,} "
            f"values of λ, and {len(rows):,} of its {len(diagram.a):,} values of a. "
            "Each cell gives the file's numbers at its own point."
        )
    return data, notes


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


def _text(values: Array, digits: int = _DIGITS) -> str:
    """Numbers as words, row after row. JSON has no NaN and no infinity."""
    return " ".join(f"{x:.{digits}g}" for x in values.ravel().tolist())


def _kept(shape: tuple[int, ...], numbers: int) -> tuple[Array, Array]:
    """The indices of the rows and columns that fit on a page. The longer axis gives way first."""
    points = math.prod(shape) * MAX_NUMBERS / max(numbers, 1)
    short = min(*shape, MAX_AXIS_VALUES, math.isqrt(int(points)))
    long = min(max(shape), MAX_AXIS_VALUES, int(points / short))
    counts = (short, long) if shape[0] <= shape[1] else (long, short)
    return _evenly(shape[0], counts[0]), _evenly(shape[1], counts[1])


def _evenly(length: int, count: int) -> Array:
    """At most `count` indices below `length`, with both ends."""
    return np.rint(np.linspace(0, length - 1, min(length, count))).astype(int)


def _lines(diagram: PhaseDiagram) -> dict[str, dict[str, str]]:
    imse = imse_on_plane(diagram)
    # The unstable part takes in the stable point at each of its ends, so that the two parts meet.
    unstable = np.pad(~imse.stable & np.isfinite(imse.lam), 1)
    touched = unstable[:-2] | unstable[1:-1] | unstable[2:]
    lines = {
        "at": with_breaks(diagram.at_line),
        "limit": with_breaks(diagram.rs_limit),
        "imse": (np.where(imse.stable, imse.lam, np.nan), imse.a),
        "imseInRsb": (np.where(touched, imse.lam, np.nan), imse.a),
    }
    return {name: _thinned_line(*line) for name, line in lines.items()}


def _thinned_line(lam: Array, a: Array) -> dict[str, str]:
    ends = np.flatnonzero(np.diff(np.isnan(lam)))  # a gap must outlast the thinning
    kept = np.union1d(_evenly(len(lam), _MAX_LINE_POINTS), [ends, ends + 1]).astype(int)
    return {"lam": _text(lam[kept]), "a": _text(a[kept], 12)}


def _first_row(diagram: PhaseDiagram, rows: Array, a: Grid | None) -> int:
    """The row whose curves are drawn before any click: nearest to `a`, or else to the optimum."""
    wanted = [diagram.optimum.a or np.inf] if a is None else diagram.model.J.a_grid(a)
    if len(wanted) > 1:
        raise InputError("the explorer opens at one value of a")
    if a is not None and not rows[0] <= wanted[0] <= rows[-1]:
        raise InputError(f"this file has a from {rows[0]:g} to {rows[-1]:g}, not {wanted[0]:g}")
    return int(np.abs(rows - wanted[0]).argmin()) if np.isfinite(wanted[0]) else len(rows) - 1
