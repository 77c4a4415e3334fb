"""The cells of a table, column by column: numbers in one matrix, and the words beside it."""

import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import filterfalse
from typing import Any

import numpy as np

from ..common.records import Array
from .cells import (
    GAP,
    TRUTH,
    any_number,
    clean_name,
    is_date,
    is_gap,
    is_measurement,
    is_missing,
    spelled,
)

# A float array, or a SciPy csc_array. SciPy is imported only where a file holds the latter.
Matrix = Any


class Kind(Enum):
    """What a column holds, apart from its gaps."""

    NUMBERS = auto()
    TRUTH = auto()  # True and False
    CATEGORY = auto()  # words that repeat
    TEXT = auto()  # words that do not
    DATES = auto()
    SPOILT = auto()  # meant as numbers, but with cells such as "oops" or "5%"


@dataclass(frozen=True, eq=False, repr=False)
class Cells:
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
    spellings: Any = None  # its `get` gives the text of a column of `values`, if that had any
    na: tuple[str, ...] | None = None  # the marks of a missing value, if not the usual ones

    def with_truth(self) -> "Cells":
        """These cells, once the columns of True and False have been given 1 and 0 as values."""
        for place, words in self.words.items():
            first = next(filterfalse(self.is_missing, filter(None, words)), "")
            if first.lower() in TRUTH and self.kind(place) is Kind.TRUTH:
                column = self.values[:, self.stored[place]]
                column[:] = [*map(TRUTH.get, map(str.lower, words), column)]
        return self

    def marked(self, na: tuple[str, ...] | None) -> "Cells":
        """These cells with `na` as the marks of a missing value. A number such as -9 may be one."""
        if na is None:
            return self
        values, codes = self.values.copy(), [any_number(mark) for mark in na]
        entries = values if isinstance(values, np.ndarray) else values.data
        entries[np.isin(entries, codes)] = np.nan
        return replace(self, values=values, na=na).with_truth()

    def is_missing(self, text: str) -> bool:
        """Whether a cell among numbers marks no value."""
        return is_missing(text) if self.na is None else not text or text in self.na

    def is_gap(self, text: str) -> bool:
        """Whether a cell among words marks no value."""
        return is_gap(text) if self.na is None else self.is_missing(text)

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

    def spelling(self, place: int) -> Sequence[str] | None:
        """How the numbers of a column were written, if they came as text."""
        return self.spellings.get(self.stored[place]) if self.spellings else None

    def texts(self, place: int) -> list[str]:
        """Each cell of a column as it was written; "" where it is empty."""
        words, values = self.words.get(place) or [""] * len(self.lines), self.column(place)
        if np.isnan(values).all():
            return words
        written = self.spelling(place) or [*map(spelled, values.tolist())]
        cells = zip(words, written, np.isnan(values).tolist(), strict=False)  # Totals are cut off.
        return [word if word or empty else text.strip() for word, text, empty in cells]

    def levels(self, place: int) -> list[str]:
        """Each cell of a column as the level of a category."""
        texts = self.texts(place)
        known = {text: GAP if self.is_gap(text) else clean_name(text) for text in {*texts}}
        return [known[text] for text in texts]

    def kind(self, place: int) -> Kind:
        """What a column holds."""
        cells = self.words.get(place, [])
        words = Counter(cells)
        if all(map(self.is_missing, words)):
            return Kind.NUMBERS
        values = self.column(place)[[not word for word in cells]]
        numbers = Counter(values[~np.isnan(values)].tolist())
        if {*numbers} <= {0, 1} and all(w.lower() in TRUTH or self.is_missing(w) for w in words):
            return Kind.TRUTH
        words = Counter({word: count for word, count in words.items() if not self.is_gap(word)})
        filled = numbers.total() + words.total()
        if 2 * sum(count for word, count in words.items() if is_date(word)) > filled:
            return Kind.DATES
        measured = [word for word in words if word.lower() not in TRUTH and is_measurement(word)]
        plain = len(words) - len(measured)
        like_numbers = numbers.total() + sum(words[word] for word in measured)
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
        name = name.replace("-", "_")
        return f"{name}={value!r}" if value else f"{name}="


Columns = Cells  # as pickles of version 1.1 know it


def dense(block: Matrix) -> Array:
    """A block as a new dense array."""
    return np.array(block, order="C") if isinstance(block, np.ndarray) else block.toarray(order="C")


def extremes(block: Matrix) -> tuple[Array, Array]:
    """The least and the largest value in each column."""
    return np.ravel(dense(block.min(axis=0))), np.ravel(dense(block.max(axis=0)))


def side_by_side(blocks: list[Matrix]) -> Matrix:
    """One matrix of floats, which is sparse if any block is."""
    if all(isinstance(block, np.ndarray) for block in blocks):
        return np.column_stack(blocks).astype(float, copy=False)
    from scipy import sparse

    values = sparse.hstack([sparse.csc_array(part, dtype=float) for part in blocks], format="csc")
    values.sum_duplicates()
    return values


def filled(block: Matrix, values: Array) -> Matrix:
    """A copy of a block, with each column's value in place of NaN."""
    if isinstance(block, np.ndarray):
        return np.where(np.isnan(block), values, block)
    block = block.copy()
    block.data = filled(block.data, np.repeat(values, np.diff(block.indptr)))
    return block
