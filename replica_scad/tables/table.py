"""A table that has been read, and its columns by name or number."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..common.records import Array
from ..errors import InputError, unknown
from .cells import any_number, clean_name, shown, some
from .columns import Columns, dense
from .faults import find_faults, refuse

# Follows the file's name in messages, whose rows and columns are then those of the turned table.
TURNED = " (transposed)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Table:
    """A user's table, from `read_table`. Pass it to `fit` or `Fit.predict`, or take its numbers.

    names: the data columns, without the one that holds the row labels.
    row_labels: one for each row, or None.
    notes: what the reader skipped or assumed. Show them to the user.
    numbered: the leading names, where the file gave none and they only count the columns.

    >>> import pathlib, tempfile
    >>> from replica_scad import read_table
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "doses.csv")
    ...     _ = path.write_text("dose,age,gain\\n0.5,3,12\\n1.5,4,17\\n")
    ...     table = read_table(path)
    >>> table.matrix().shape, table.numbers(["gain"]).tolist(), table.name_of(3)
    ((2, 3), [[12.0], [17.0]], 'gain')
    >>> X, y, names = table.split("gain", drop=["age"])
    >>> X.tolist(), y.tolist(), names
    ([[0.5], [1.5]], [12.0, 17.0], ('dose',))
    """

    names: tuple[str, ...]
    row_labels: tuple[str, ...] | None
    notes: tuple[str, ...]
    numbered: tuple[str, ...] = ()
    # The rest is for this package alone.
    _cells: Columns  # `names`, and then the column of row labels if it has a name
    _written: Sequence[str]  # the names before repeats were told apart
    _matrix_width: int | None = None  # of the matrix in a file that holds vectors beside it

    def __len__(self) -> int:
        return len(self._cells.lines)

    def __repr__(self) -> str:
        return f"<Table {self._cells.source}: {len(self)} rows, {len(self.names)} columns>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_cells" not in state:  # pickled by version 1.0
            parts = (state[key] for key in ("_source", "names", "_values", "_columns", "_lines"))
            state = state | {"_cells": Columns(*parts)}
        vars(self).update(state)

    def numbers(self, names: Iterable[str]) -> Array:
        """The named columns as a new float64 array, shaped (rows, len(names)).

        True and False count as 1 and 0. Any other cell without a finite number is an InputError.
        """
        asked = [names] if isinstance(names, str) else [str(name) for name in names]
        return self._take([self._of_numbers(place) for place in self._match(asked)])

    def matrix(self, drop: Iterable[str | int] = ()) -> Array:
        """All columns but those in `drop`, as numbers; of a NumPy or MATLAB file, its matrix."""
        gone, width = self._find_all(drop), self._matrix_width or len(self.names)
        if not (rest := [place for place in range(width) if place not in gone]):
            raise self._error("every column is dropped")
        return self._take(rest)

    def split(
        self, target: str | int, *, drop: Iterable[str | int] = ()
    ) -> tuple[Array, Array, tuple[str, ...]]:
        """X, y and the names of the columns of X, for a table of numbers without gaps.

        X holds all columns but `target` and those in `drop`. Each of these is a name or, where no
        column has that name, a position in `names` counted from 1. To have categories and gaps
        dealt with, pass the table itself to `fit`.
        """
        at = self._target(target)
        gone = {at, *self._find_all(drop)}
        rest = [place for place in range(len(self.names)) if place not in gone]
        if not rest:
            raise self._error(f"no column is left to predict {self.names[at]!r} from")
        y = self._take([at])[:, 0]
        return self._take(rest), y, tuple(self.names[place] for place in rest)

    def name_of(self, column: str | int) -> str:
        """The name of `column`, which is given as in `split`."""
        return self.names[self._of_numbers(self._find(column))]

    @cached_property
    def _places(self) -> dict[str, int]:
        # A data column outranks row labels of the same name.
        return {name: place for place, name in reversed(list(enumerate(self._cells.names)))}

    @cached_property
    def _spellings(self) -> dict[str | float, list[int]]:
        found = defaultdict(list)
        for name, place in self._places.items():
            found[_spelling(name)].append(place)
        return dict(found)

    def _exactly(self, name: str) -> int | None:
        return self._places.get(name, self._places.get(clean_name(name)))

    def _loosely(self, name: str) -> int | None:
        found = self._spellings.get(_spelling(name), [])
        found = [place for place in found if place < len(self.names)] or found
        return found[0] if len(found) == 1 else None

    def _match(self, names: Sequence[str]) -> list[int]:
        """The places of columns that a program asks for."""
        places = [self._exactly(name) for name in names]
        # One name in another case may be another quantity (t, T); several are a retyped header.
        if places.count(None) > 1:
            pairs = zip(places, names, strict=True)
            loose = [self._loosely(name) if place is None else place for place, name in pairs]
            if len(set(loose) - {None}) == len(set(names)):
                places = loose
        if None in places:
            raise self._unknown(names[places.index(None)])
        return [place for place in places if place is not None]

    def _lookup(self, column: str | int) -> int | None:
        """The place of a column whose name a user typed, if there is one."""
        place = self._exactly(str(column))
        return self._loosely(str(column)) if place is None else place

    def _find(self, column: str | int) -> int:
        """The place of a column whose name or number a user typed."""
        if (place := self._lookup(column)) is not None:
            return place
        name = clean_name(str(column))
        # In Python a number could as well count from 0.
        if not name.isdecimal() or not self._cells.from_file:
            raise self._unknown(name)
        if not 1 <= float(name) <= len(self.names):
            raise self._error(
                f"no column is named {name}, and column numbers run from 1 to {len(self.names)}"
                + self._turn_hint(name)
            )
        return int(name) - 1

    def _find_all(self, columns: str | int | Iterable[str | int]) -> list[int]:
        listed = columns if isinstance(columns, Iterable) else [columns]
        return [self._find(each) for each in ([columns] if isinstance(columns, str) else listed)]

    def _target(self, column: str | int) -> int:
        place = self._of_numbers(self._find(column))
        name = self.names[place]
        if name == clean_name(str(column)) and self._written.count(name) > 1:
            raise self._error(
                f"several columns are named {name!r}: rename them, or give the target's number"
            )
        return place

    def _of_numbers(self, place: int) -> int:
        """`place`, unless the row labels are there."""
        if self.row_labels and place == len(self.names):
            raise self._error(
                f"row {self._cells.lines[0]}, column {self._cells.names[place]!r}: the column "
                f"holds row labels such as {shown(self.row_labels[0])}, not numbers"
            )
        return place

    def _unknown(self, name: str) -> InputError:
        if hint := self._turn_hint(name):
            return self._error(f"unknown column {name!r}{hint}")
        if (place := self._loosely(name)) is not None:
            return self._error(
                f"unknown column {name!r}: did you mean {self._cells.names[place]!r}?"
            )
        return self._error(str(unknown("column", name, self.names)))

    def _turn_hint(self, name: str) -> str:
        if _spelling(name) not in map(_spelling, self.row_labels or ()):
            return ""
        return f"; a row has that label, so {self._turn_advice()}"

    def _turn_advice(self) -> str:
        return ("leave out" if self._cells.source.endswith(TURNED) else "give") + " --transpose"

    def _error(self, message: str) -> InputError:
        return InputError(f"{self._cells.source}: {message}")

    def _take(self, places: Sequence[int]) -> Array:
        block = self._cells.block(places)
        refuse(self._cells, *find_faults(self._cells, places, block))
        return dense(block)


def _spelling(name: str) -> str | float:
    """What is common to Y and y, or to 900 and 900.0."""
    value = any_number(name)
    return clean_name(name).casefold() if np.isnan(value) else value


def distinct(written: Sequence[str], notes: list[str]) -> tuple[str, ...]:
    """The names, with _2, _3, … after those that repeat."""
    taken, names, renamed = set(written), [], []
    counts: dict[str, int] = {}
    for name in written:
        new = name
        while name in counts and new in taken:
            counts[name] += 1
            new = f"{name}_{counts[name]}"
        counts.setdefault(name, 1)
        taken.add(new)
        names.append(new)
        if new != name:
            renamed.append(new)
    if renamed:
        notes.append(f"duplicate column names were numbered: {some(renamed)}")
    return tuple(names)
