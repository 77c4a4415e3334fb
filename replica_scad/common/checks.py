"""Turning what callers give into checked numbers and grids."""

import math
from collections.abc import Collection, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import InputError, unknown
from .records import Array

Grid = str | float | Sequence[float] | Array
MAX_GRID_VALUES = 100_000
MAX_SEED = 2**64 - 1


def _number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, not {value!r}") from None


def positive(name: str, value: Any) -> float:
    """`value` as a finite float above 0."""
    number = _number(name, value)
    if isinstance(value, bool) or not 0 < number < math.inf:
        raise InputError(f"{name} must be positive and finite, not {value}")
    return number


def not_negative(name: str, value: Any) -> float:
    """`value` as a finite float of at least 0."""
    number = _number(name, value)
    if isinstance(value, bool) or not 0 <= number < math.inf:
        raise InputError(f"{name} must be positive and finite, or 0, not {value}")
    return abs(number)  # -0.0 is 0


def decibels(value: Any) -> float:
    """`value` as a signal-to-noise ratio in dB, which may be negative, or ∞ for no noise."""
    number = _number("snr", value)
    if isinstance(value, bool) or not number > -1000:
        raise InputError(f"snr must be a number of decibels above -1000, not {value}")
    return number


def checked_seed(value: Any) -> int:
    """`value` as a seed that a result file can hold."""
    if whole("seed", value, 0) > MAX_SEED:
        raise InputError(f"seed must be at most 2**64 - 1 = {MAX_SEED}, not {value}")
    return int(value)


def whole(name: str, value: Any, least: int = 1) -> int:
    """`value` as an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """`value`, provided that it is among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise unknown(name, value, choices)
    return value


def grid(name: str, values: Grid, zero: bool = False, endless: bool = False) -> Array:
    """Positive values in the order given, from a number, a sequence, "1,2" or "LOW:HIGH:COUNT".

    With `zero` a list may also hold 0, and with `endless` ∞. The "snr" is in decibels, which are
    logarithms already: they may be negative, and their range is even.
    """
    if isinstance(values, str) and ":" in values:
        return _range(name, values)
    items = values.split(",") if isinstance(values, str) else np.atleast_1d(np.array(values, "O"))
    if len(items) == 0:
        raise InputError(f"the {name} grid is empty")
    _check_length(name, len(items))
    if name == "snr":
        return np.array([decibels(x) for x in items])
    check = not_negative if zero else positive
    return np.array(
        [np.inf if endless and _number(name, x) == np.inf else check(name, x) for x in items]
    )


def is_grid(values: object) -> bool:
    """Whether `values` is given as a grid, and not as one number or word."""
    return "," in values or ":" in values if isinstance(values, str) else np.ndim(values) > 0  # type: ignore[arg-type]


def _range(name: str, text: str) -> Array:
    parts = text.split(":")
    if len(parts) != 3 or not parts[2].strip().isdecimal():
        raise InputError(f"the {name} grid {text!r} must be LOW:HIGH:COUNT with a whole COUNT")
    low, high, count = _number(name, parts[0]), _number(name, parts[1]), int(parts[2])
    if low > high:
        raise InputError(f"the {name} grid {text!r} is reversed: LOW must be below HIGH")
    if count < 1 or (count == 1) != (low == high):
        raise InputError(f"the {name} grid {text!r} needs LOW < HIGH and a COUNT of at least 2")
    _check_length(name, count)
    if name == "snr":
        if math.isinf(high):
            raise InputError(f"the snr grid {text!r} must have finite ends")
        return np.linspace(decibels(low), decibels(high), count)
    if low == 0:
        raise InputError(f"the {name} grid {text!r} is log-spaced, so LOW must be positive")
    return np.geomspace(positive(name, low), positive(name, high), count)


def _check_length(name: str, count: int) -> None:
    if count > MAX_GRID_VALUES:
        raise InputError(f"the {name} grid has {count:,} values; the limit is {MAX_GRID_VALUES:,}")
