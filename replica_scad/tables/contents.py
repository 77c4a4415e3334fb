"""A table as this package works with it: its cells, and its columns by name or number."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from ..common.records import Array
from ..errors import InputError, unknown
from .cells import any_number, clean_name, listed, shown, some
from .columns import Cells, dense
from .faults import find_faults, refuse

# Follows the file's name in messages, whose rows and columns are then those of the turned table.
TURNED = " (transposed)"


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """What a Table, a data frame or a matrix holds."""

    cells: Cells  # the data columns, and then the column of row labels if it has a name
    written: Sequence[str]  # the names of the data columns before repeats were told apart
    row_labels: tuple[str, ...] | None = None
    numbered: tuple[str, ...] = ()  # the leading names, where they only count the columns

    def __len__(self) -> int:
        return len(self.cells.lines)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Those of the data columns."""
        return tuple(self.cells.names[: len(self.written)])

    def twins(self) -> dict[str, str]:
        """The columns that were written with one name, each with that name."""
        times = Counter(self.written)
        pairs = zip(self.names, self.written, strict=True)
        return {name: written for name, written in pairs if times[written] > 1}

    @cached_property
    def places(self) -> dict[str, int]:
        """The place of each name."""
        # A data column outranks row labels of the same name.
        return {name: place for place, name in reversed(list(enumerate(self.cells.names)))}

    @cached_property
    def _spellings(self) -> dict[str | float, list[int]]:
        found = defaultdict(list)
        for name, place in self.places.items():
            found[_spelling(name)].append(place)
        return dict(found)

    @cached_property
    def _single_spaced(self) -> dict[str, int]:
        return {" ".join(name.split()): place for name, place in self.places.items()}

    def exactly(self, name: str) -> int | None:
        """The place of the column of this name, or else of one that differs in its spaces."""
        if name in self.places:
            return self.places[name]
        return self._single_spaced.get(" ".join(clean_name(name).split()))

    def _loosely(self, name: str) -> int | None:
        found = self._spellings.get(_spelling(name), [])
        found = [place for place in found if place < len(self.names)] or found
        return found[0] if len(found) == 1 else None

    def match(self, names: Sequence[str]) -> list[int]:
        """The places of columns that a program asks for."""
        places = [self.exactly(name) for name in names]
        # One name in another case may be another quantity (t, T); several are a retyped header.
        if places.count(None) > 1:
            pairs = zip(places, names, strict=True)
            loose = [self._loosely(name) if place is None else place for place, name in pairs]
            if len(set(loose) - {None}) == len(set(names)):
                places = loose
        if None in places:
            raise self._unknown(names[places.index(None)])
        return [place for place in places if place is not None]

    def lookup(self, column: str | int) -> int | None:
        """The place of a column whose name a user typed, if there is one."""
        place = self.exactly(str(column))
        return self._loosely(str(column)) if place is None else place

    def find(self, column: str | int) -> int:
        """The place of a column whose name or number a user typed."""
        if (place := self.lookup(column)) is not None:
            return place
        name = clean_name(str(column))
        # In Python a number could as well count from 0.
        if not name.isdecimal() or not self.cells.from_file:
            raise self._unknown(name)
        if not 1 <= float(name) <= len(self.names):
            raise self.error(
                f"no column is named {name}, and column numbers run from 1 to {len(self.names)}"
                + self.turn_hint(name)
            )
        return int(name) - 1

    def find_all(self, columns: str | int | Iterable[str | int]) -> list[int]:
        """The places of one column or of several."""
        return [*map(self.find, listed(columns))]

    def target(self, column: str | int) -> int:
        """The place of the column to predict."""
        place = self.of_numbers(self.find(column))
        name = self.names[place]
        if name == clean_name(str(column)) and self.written.count(name) > 1:
            raise self.error(
                f"several columns are named {name!r}: rename them, or give the target's number"
            )
        return place

    def of_numbers(self, place: int) -> int:
        """`place`, unless the row labels are there."""
        if self.row_labels and place == len(self.names):
            raise self.error(
                f"row {self.cells.lines[0]}, column {self.cells.names[place]!r}: the column "
                f"holds row labels such as {shown(self.row_labels[0])}, not numbers"
            )
        return place

    def _unknown(self, name: str) -> InputError:
        if hint := self.turn_hint(name):
            return self.error(f"unknown column {name!r}{hint}")
        if (place := self._loosely(name)) is not None:
            return self.error(f"unknown column {name!r}: did you mean {self.cells.names[place]!r}?")
        return self.error(str(unknown("column", name, self.names)))

    def turn_hint(self, name: str) -> str:
        """What a message adds where a row has the label that no column has."""
        if _spelling(name) not in map(_spelling, self.row_labels or ()):
            return ""
        return f"; a row has that label, so {self.turn_advice()}"

    def turn_advice(self) -> str:
        """How to read the table the other way round."""
        return ("leave out" if self.cells.source.endswith(TURNED) else "give") + " --transpose"

    def error(self, message: str) -> InputError:
        """An error that names the table."""
        return InputError(f"{self.cells.source}: {message}")

    def take(self, places: Sequence[int]) -> Array:
        """These columns as a new array of finite numbers."""
        block = self.cells.block(places)
        gaps, wrong = find_faults(self.cells, places, block)
        mend = "fill it in or delete the row", "correct it or leave the column out"
        refuse(self.cells, gaps, wrong, *mend)
        return dense(block)


def _spelling(name: str) -> str | float:
    """What is common to Y and y, or to 900 and 900.0."""
    value = any_number(name)
    return clean_name(name).casefold() if np.isnan(value) else value


def distinct(written: Sequence[str], notes: list[str]) -> tuple[str, ...]:
    """The names, with _2, _3, … after those that repeat."""
    taken, names = {*written}, []
    numbers: dict[str, Iterator[int]] = {}
    for name in written:
        if name in numbers:
            name = next(new for k in numbers[name] if (new := f"{name}_{k}") not in taken)
            taken.add(name)
        else:
            numbers[name] = count(2)
        names.append(name)
    if renamed := [name for name in names if name not in numbers]:
        notes.append(f"duplicate column names were numbered: {some(renamed)}")
    return tuple(names)
