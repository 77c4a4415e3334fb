"""The numbers of a diagram that the figures and the explorer show, and their scales."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.checks import one_of
from ...common.records import Array
from ...errors import InputError
from ...quantities import AXES, QUANTITIES, value_of
from ...theory.curves import needs_zeros
from ...theory.diagram import ImseLine, Line, PhaseDiagram
from ...theory.one_rsb.result import unstable

RS_QUANTITIES = tuple(name for name, each in QUANTITIES.items() if each.rs)
ONE_RSB_ONLY = tuple(name for name, each in QUANTITIES.items() if not each.rs)
AT_RANGE = (1e-2, 10)  # around 1; the value diverges at the bound on Q̃ (eq. 34)
# Where 1RSB is stable, unstable, and past that bound: the test, a map's pattern and a curve's look.
BY_OWN_AT: dict[str, Any] = {
    "1RSB, AT < 1": (lambda at: at < 1, "|||", {"ls": (0, (7, 1.5))}),
    "1RSB, AT > 1": (lambda at: (at >= 1) & np.isfinite(at), "..", {"ls": (0, (3, 1.5))}),
    "1RSB, AT = ∞": (np.isinf, "xxx", {"ls": (0, (3, 1.5)), "alpha": 0.4}),
}
# A quantity that spans more decades than the first number vanishes exponentially somewhere, and
# its colours keep to the second. An error is allowed more, since its fall is the point of the map.
_DECADES, _ERROR_DECADES = (8, 3), (12, 12)
_LOG_FROM = 5  # the ratio of the ends from which a scale is logarithmic


def checked(diagram: PhaseDiagram, quantity: str) -> str:
    """`quantity`, provided that this diagram holds it."""
    one_of("quantity", quantity, QUANTITIES)
    if QUANTITIES[quantity].needs_zeros:
        needs_zeros(diagram, quantity)
    if quantity in ONE_RSB_ONLY and diagram.one_rsb is None:
        raise InputError(f"{quantity} belongs to 1RSB, which this file lacks: sweep with --rsb")
    if quantity in ONE_RSB_ONLY and not unstable(diagram.phase).any():
        raise InputError(f"{quantity} belongs to 1RSB, and no point of this grid is unstable")
    return quantity


def rows_of(source: PhaseDiagram | Line | ImseLine) -> Array:
    """The values of the second axis, be it a or another."""
    return next(x for name in AXES[::-1] if (x := getattr(source, name)) is not None)


def one_rsb_values(diagram: PhaseDiagram, quantity: str) -> Array | None:
    """The 1RSB values where they converged, NaN elsewhere; None if there are none to be had."""
    solution, name = diagram.one_rsb, QUANTITIES[quantity].one_rsb
    if solution is None or name is None:
        return None
    values = value_of(name, solution, *diagram.second_axis.signal(rows_of(diagram)[:, None]))
    return np.where(solution.converged, values, np.nan)


def mapped(diagram: PhaseDiagram, quantity: str) -> Array:
    """What a heat map shows: RS values, and 1RSB ones in their place wherever RS is unstable."""
    values: Any = np.nan if quantity in ONE_RSB_ONLY else getattr(diagram, quantity)
    beyond = one_rsb_values(diagram, quantity)
    return values if beyond is None else np.where(unstable(diagram.phase), beyond, values)


def exact_zeros(values: Array, quantity: str) -> Array:
    """Where an error is 0. Other quantities reach 0 by underflow, which means nothing."""
    return (values == 0) & (QUANTITIES[quantity].scale == "error")


@dataclass(frozen=True)
class ColourScale:
    """The ends of a colour bar, and whether some values lie `below` or `above` them."""

    low: float
    high: float
    log: bool
    below: bool
    above: bool


def colour_scale(values: Array, quantity: str) -> ColourScale | None:
    """A scale on which a few extreme values do not use up the colours; None without values."""
    known = values[~np.isnan(values)]
    if not known.size:
        return None
    usable = known[np.isfinite(known) & ~exact_zeros(known, quantity)]
    if not usable.size:
        return ColourScale(0, 1, False, False, False)
    least, most = float(usable.min()), float(usable.max())
    low, high, scale = least, most, QUANTITIES[quantity].scale
    widest, kept = _ERROR_DECADES if scale == "error" else _DECADES
    if scale == "at" and least < AT_RANGE[1]:
        high, widest = min(most, AT_RANGE[1]), kept
    if least < high * 10.0**-widest:
        low = high * 10.0**-kept
    log = scale != "share" and 0 < _LOG_FROM * low < high
    low = low if log else least
    return ColourScale(low, high, log, least < low, most > high)
