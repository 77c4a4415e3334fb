"""The cells of a table, column by column: numbers in one matrix, and the words beside it."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np

from ..common.records import Array
from .cells import TRUTH, is_gap, is_measurement, is_missing, level, spelled

# A float array, or a SciPy csc_array. SciPy is imported only where a file holds the latter.
Matrix = Any


class Kind(Enum):
    """What a column holds, apart from its gaps."""

    NUMBERS = auto()
    TRUTH = auto()  # True and False
    CATEGORY = auto()  # words that repeat
    TEXT = auto()  # words that do not
    SPOILT = auto()  # meant as numbers, but with cells such as "oops" or "5%"


@dataclass(frozen=True, eq=False, repr=False)
class Columns:
    """Columns are known by their place in `names`, and rows by their position from 0."""

    source: str
    names: Sequence[str]
    values: Matrix  # NaN where a cell holds no number
    stored: Sequence[int]  # where each column is in `values`
    lines: Sequence[int]  # what messages call each row
    words: dict[int, list[str]] = field(default_factory=dict)  # "" where a cell holds none
    decimal: str = "."
    from_file: bool = True  # so that messages name options as the command line does
    categorical: frozenset[int] = frozenset()  # by their type in a data frame

    def __post_init__(self) -> None:
        for place, words in self.words.items():
            if not TRUTH.keys().isdisjoint(map(str.lower, {*words})):
                self._count_truth(place)

    def _count_truth(self, place: int) -> None:
        if self.kind(place) is Kind.TRUTH:
            column = self.values[:, self.stored[place]]
            for row, word in enumerate(self.words[place]):
                column[row] = TRUTH.get(word.lower(), column[row])

    def block(self, places: Sequence[int], rows: Array | None = None) -> Matrix:
        """These columns, sparse if the table is. It may be a view, so do not write to it."""
        stored = np.array([self.stored[place] for place in places], int)
        if len(stored) and (np.diff(stored) == 1).all():
            block = self.values[:, stored[0] : stored[-1] + 1]
        else:
            block = self.values[:, stored]
        return block if rows is None or len(rows) == len(self.lines) else block[rows]

    def column(self, place: int) -> Array:
        """One column as a new array."""
        return dense(self.block([place]))[:, 0]

    def word(self, row: int, place: int) -> str:
        """The text of a cell that holds no number."""
        return self.words[place][row] if place in self.words else ""

    def levels(self, place: int) -> Array:
        """Each cell of a column as the level of a category."""
        words = self.words.get(place) or [""] * len(self.lines)
        known = {word: level(word) for word in {*words}}
        cells = zip(words, self.column(place).tolist(), strict=True)
        return np.array([known[word] if word else spelled(x) for word, x in cells], object)

    def kind(self, place: int) -> Kind:
        """What a column holds."""
        cells = self.words.get(place, [])
        words = Counter(cells)
        if all(map(is_missing, words)):
            return Kind.NUMBERS
        values = self.column(place)[[not word for word in cells]]
        numbers = Counter(values[~np.isnan(values)].tolist())
        if {*numbers} <= {0, 1} and all(w.lower() in TRUTH or is_missing(w) for w in words):
            return Kind.TRUTH
        words = Counter({word: count for word, count in words.items() if not is_gap(word)})
        measured = [word for word in words if word.lower() not in TRUTH and is_measurement(word)]
        plain = len(words) - len(measured)
        like_numbers = numbers.total() + sum(words[word] for word in measured)
        filled = numbers.total() + words.total()
        # Bands such as "<18", "18-40", "40-65", "65+" are words, however many rows the ends have.
        bands = not numbers and plain > 1
        if len(numbers) + len(measured) > plain or (2 * like_numbers >= filled and not bands):
            return Kind.CATEGORY if place in self.categorical else Kind.SPOILT
        repeated = sum(count for count in (*words.values(), *numbers.values()) if count > 1)
        return Kind.CATEGORY if 2 * repeated > filled else Kind.TEXT

    def option(self, name: str, value: str = "") -> str:
        """An option of `fit`, spelled for the reader of a message."""
        if self.from_file:
            return f"--{name} {shlex.quote(value)}" if value else f"--{name}"
        return f"{name}={value!r}" if value else f"{name}="


def dense(block: Matrix) -> Array:
    """A block as a new dense array."""
    return np.array(block, order="C") if isinstance(block, np.ndarray) else block.toarray(order="C")


def unusable(block: Matrix) -> Iterator[tuple[int, Array]]:
    """Each column of a block that has cells without a finite number, with the rows of those."""
    if isinstance(block, np.ndarray):
        bad = ~np.isfinite(block)
        for j in np.flatnonzero(bad.any(axis=0)).tolist():
            yield j, np.flatnonzero(bad[:, j])
        return
    entries = np.flatnonzero(~np.isfinite(block.data))
    columns = np.searchsorted(block.indptr, entries, side="right") - 1
    found, starts = np.unique(columns, return_index=True)
    for j, part in zip(found.tolist(), np.split(entries, starts)[1:], strict=True):
        yield j, np.sort(block.indices[part])
