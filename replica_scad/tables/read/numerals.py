"""The numbers and words in many cells at once, without making a string of each.

The cells come as UTF-8, each followed by a zero byte.
"""

import math
from array import array
from sys import intern
from typing import NamedTuple, Self

import numpy as np

from ...common.records import Array
from ..cells import OTHER_MARK, number, starts_as_word

# Whole numbers of so many digits are exact in a float, and in the longest float of this machine.
_SHORT = 15
_LONG = 19 if np.finfo(np.longdouble).nmant >= 63 else _SHORT
_POWERS = np.array([float(10**k) for k in range(_LONG + 1)])
_WINDOW = 24  # bytes, which hold such a number with its sign and point
# For each size, the bits of a window that belong to the cell.
_OWN_BITS = (255 * np.tri(_WINDOW + 1, _WINDOW, -1, np.uint8)).view(np.uint64)
_HASH = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


def is_digit(chars: Array) -> Array:
    """Which bytes are digits."""
    return chars - ord("0") < 10  # Lower bytes wrap round.


class Spans(NamedTuple):
    """Where some cells are in the text."""

    text: bytes
    starts: Array
    sizes: Array

    @classmethod
    def of(cls, data: bytes, ends: Array | None = None) -> Self:
        """All cells. `ends` are the places of the zero bytes, if they are known."""
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0) if ends is None else ends
        starts = np.concatenate([[0], ends[:-1] + 1])
        return cls(data + bytes(_WINDOW), starts, ends - starts)

    def at(self, chosen: Array | slice) -> "Spans":
        """Some of these cells."""
        return Spans(self.text, self.starts[chosen], self.sizes[chosen])

    def texts(self) -> list[str]:
        """Each cell as a string."""
        return self.joined().decode().split("\0")[:-1]

    def joined(self) -> bytes:
        """These cells alone, in the order of the text, each followed by a zero byte."""
        borders = np.column_stack([self.starts, self.starts + self.sizes + 1]).ravel()
        runs = np.diff(borders, prepend=0, append=len(self.text))
        inside = np.repeat(np.arange(len(runs)) % 2 == 1, runs)
        return np.frombuffer(self.text, np.uint8)[inside].tobytes()

    def windows(self, width: int) -> Array:
        """The first bytes from the start of each cell, shaped (cells, width)."""
        every = np.ndarray(len(self.text) - width, f"V{width}", self.text, strides=1)
        return every[self.starts].view(np.uint8).reshape(-1, width)

    def distinct(self) -> tuple[list[str], Array]:
        """A list of texts with few repeats, and the place of each cell in it."""
        keys = self.windows(_WINDOW).view(np.uint64) & _OWN_BITS.take(self.sizes, 0, mode="clip")
        # Each cell looks at the last one with its hash, which serves for it if the two are equal.
        slots, own = ((keys @ _HASH) >> 48).view(np.int64), np.arange(len(keys))
        table = np.empty(1 << 16, np.int32)
        table[slots] = own
        last = table[slots]
        differ = keys.take(last, 0) ^ keys
        same = (differ[:, 0] | differ[:, 1] | differ[:, 2] == 0) & (self.sizes < _WINDOW)
        last = np.where(same, last, own)
        return self.at(last == own).texts(), (np.cumsum(last == own) - 1)[last]

    def numbers(self, decimal: str) -> Array:
        """The values of cells such as -12.5, equal to the last bit to float()'s; else NaN."""
        chars, values = np.frombuffer(self.text, np.uint8), np.full(len(self.starts), np.nan)
        last = chars.take(self.starts + self.sizes - 1)
        tried = np.flatnonzero(is_digit(last) & (self.sizes < _WINDOW))
        if len(tried):
            values[tried] = _decimals(self.at(tried), ord(decimal))
        return values


def _decimals(cells: Spans, mark: int) -> Array:
    """Each cell as a whole number over a power of ten, or NaN if it has another form."""
    sizes = cells.sizes.astype(np.uint8)
    place = np.arange(8 * math.ceil(sizes.max() / 8), dtype=np.uint8)[:, None]
    # Row k holds the k-th character of every cell.
    grid = cells.windows(len(place)).T.copy() * (place < sizes)
    digit, point, negative = is_digit(grid), grid == mark, grid[0] == ord("-")
    digits, points = (each.view(np.uint8).sum(axis=0, dtype=np.uint8) for each in (digit, point))
    whole = _whole_numbers(digit * (grid - ord("0")), digit * np.uint8(9) + 1)
    decimals = (point * (sizes - 1 - place)).sum(axis=0, dtype=np.uint8)
    power = _POWERS.take(decimals, mode="clip")
    values = whole / power if digits.max() <= _SHORT else _long_quotient(whole, power)
    values *= 1 - 2 * negative.view(np.int8)
    values[(negative + digits + points != sizes) | (points > 1) | (digits > _LONG)] = np.nan
    return values


def _whole_numbers(terms: Array, factors: Array) -> Array:
    """Horner's rule down the rows. Neighbours are first merged while they fit small types."""
    for kind in (np.uint8, np.uint16, np.uint32):
        later = factors[1::2].astype(kind)
        terms, factors = terms[::2] * later + terms[1::2], factors[::2] * later
    whole = terms[0].astype(np.uint64)
    for term, factor in zip(terms[1:], factors[1:], strict=True):
        whole = whole * factor + term
    return whole


def _long_quotient(whole: Array, power: Array) -> Array:
    """Rounding twice goes wrong only from halfway between two floats. That is left as NaN."""
    long = whole.astype(np.longdouble) / power
    values = long.astype(float)
    step = 2 * (long - values).astype(float)
    halfway = (step != 0) & (values + step - values == step)
    return np.where(halfway, np.nan, values)


def parse(cells: Spans, width: int, decimal: str, sure: bool) -> tuple[Array, dict[int, list[str]]]:
    """The values of rows of `width` cells, and the words of each column that has any.

    `sure` says that the caller gave the decimal mark.
    """
    values = cells.numbers(decimal)
    others = np.flatnonzero(np.isnan(values) & (cells.sizes > 0))
    texts, places = cells.at(others).distinct()
    numbers = _in_any_form(texts, decimal, sure)
    words = np.full(len(texts) + 1, "", object)  # The last is for the cells without a text.
    worded = np.flatnonzero(np.isnan(numbers))
    words[worded] = [intern(texts[k].strip()) for k in worded.tolist()]
    grid = np.full(len(values), -1, np.int32)
    values[others], grid[others] = numbers[places], places
    columns = grid.reshape(-1, width).T
    odd = np.flatnonzero((columns >= 0).any(axis=1))
    found = zip(odd.tolist(), words.take(columns[odd]).tolist(), strict=True)
    return values.reshape(-1, width), {j: column for j, column in found if any(column)}


def _in_any_form(cells: list[str], decimal: str, sure: bool) -> Array:
    tried = [k for k, cell in enumerate(cells) if not starts_as_word(cell)]
    text = "\0".join(cells[k] for k in tried)
    # float() is the quicker, but knows no decimal comma, and reads the label 2024_01 as 202401.
    text = text.replace("_", "x").replace(OTHER_MARK[decimal], "x").replace(",", ".")
    found, floats = array("d"), map(float, text.split("\0"))
    while len(found) < len(tried):
        try:
            found.extend(floats)
        except ValueError:
            found.append(number(cells[tried[len(found)]], decimal, sure))
    values = np.full(len(cells), np.nan)
    values[tried] = found
    return values
