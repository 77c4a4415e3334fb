"""A table that has been read, and its columns as checked numbers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..errors import InputError, unknown
from ..records import Array
from .cells import any_number, clean_name, shown


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Table:
    """A user's table, from `read_table`. Cells are checked when their column is asked for.

    `names` are the data columns, without the one that holds `row_labels`. `notes` tell what the
    reader skipped or assumed: show them to the user. `numbered` are the leading names, where the
    file gave none and they only count the columns.
    """

    names: tuple[str, ...]
    row_labels: tuple[str, ...] | None
    notes: tuple[str, ...]
    numbered: tuple[str, ...] = ()
    _source: str
    _values: Array
    _columns: Sequence[int]  # Where each name is in `_values`.
    _lines: Sequence[int]
    _written: Sequence[str]  # The names before repeats were told apart.
    _problems: dict[int, tuple[int, str]] = field(default_factory=dict)
    _labels: dict[str, tuple[int, str]] = field(default_factory=dict)
    _matrix_width: int | None = None  # Of the matrix in a file that holds vectors beside it.

    def __len__(self) -> int:
        return len(self._lines)

    def __repr__(self) -> str:
        return f"<Table {self._source}: {len(self)} rows, {len(self.names)} columns>"

    def numbers(self, names: Iterable[str]) -> Array:
        """These columns as a new float64 array, shaped (rows, len(names)) and all finite."""
        asked = [names] if isinstance(names, str) else [str(name) for name in names]
        places = [self._places.get(name, self._places.get(clean_name(name))) for name in asked]
        # One name in another case may be another quantity (t, T); several are a retyped header.
        if places.count(None) > 1:
            loose = [self._loosely(name) for name in asked]
            loose = [
                old if old is not None else new for old, new in zip(places, loose, strict=True)
            ]
            if len(set(loose) - {None}) == len(set(asked)):
                places = loose
        if None in places:
            raise self._unknown(asked[places.index(None)])
        return self._take([place for place in places if place is not None])

    def matrix(self) -> Array:
        """All columns as one finite matrix; of a NumPy or MATLAB file, its matrix without `y`."""
        return self._take(list(range(self._matrix_width or len(self.names))))

    def split(
        self, target: str | int, *, drop: Iterable[str | int] = ()
    ) -> tuple[Array, Array, tuple[str, ...]]:
        """X, y and the names of the columns of X: all but `target` and those in `drop`.

        Each is a name or, where no column has that name, a position in `names` counted from 1.
        """
        at = self._find(target)
        if self.names[at] == clean_name(str(target)) and self._written.count(self.names[at]) > 1:
            raise InputError(
                f"{self._source}: several columns are named {self.names[at]!r}: rename them, "
                "or give the target's number"
            )
        unwanted = [drop] if isinstance(drop, str | int) else drop
        gone = {self._find(n) for n in unwanted if n in self._places or n not in self._labels}
        rest = [i for i in range(len(self.names)) if i != at and i not in gone]
        if not rest:
            raise InputError(
                f"{self._source}: no column is left to predict {self.names[at]!r} from"
            )
        y = self._take([at])[:, 0]
        return self._take(rest), y, tuple(self.names[i] for i in rest)

    def name_of(self, column: str | int) -> str:
        """The name of the column that `split` takes `column` to mean."""
        return self.names[self._find(column)]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    @cached_property
    def _spellings(self) -> dict[str | float, list[int]]:
        found = defaultdict(list)
        for i, name in enumerate(self.names):
            found[_spelling(name)].append(i)
        return dict(found)

    def _loosely(self, name: str) -> int | None:
        found = self._spellings.get(_spelling(name), [])
        return found[0] if len(found) == 1 else None

    def _find(self, column: str | int) -> int:
        name = clean_name(str(column))
        if name in self._places:
            return self._places[name]
        if name not in self._labels and (place := self._loosely(name)) is not None:
            return place
        if not name.isdecimal():
            raise self._unknown(name)
        if not 1 <= int(name) <= len(self.names):
            raise InputError(
                f"{self._source}: no column is named {name}, and column numbers run from 1 to "
                f"{len(self.names)}"
            )
        return int(name) - 1

    def _unknown(self, name: str) -> InputError:
        if name in self._labels:
            line, text = self._labels[name]
            return InputError(
                f"{self._source}: row {line}, column {name!r}: the column holds row labels such "
                f"as {shown(text)}, not numbers"
            )
        place = self._loosely(name)
        if place is not None:
            near = self.names[place]
            return InputError(f"{self._source}: unknown column {name!r}: did you mean {near!r}?")
        return InputError(f"{self._source}: {unknown('column', name, self.names)}")

    def _take(self, places: list[int]) -> Array:
        values = self._values.take([self._columns[i] for i in places], axis=1)
        bad = ~np.isfinite(values)
        if not bad.any():
            return values
        i, j = divmod(int(bad.argmax()), len(places))
        line, why = self._problems.get(self._columns[places[j]], (0, ""))
        if np.isinf(values[i, j]):
            why = "the value is infinite; correct it or delete the row"
        elif line != self._lines[i]:
            why = "the value is missing; fill it in or delete the row"
            if len(self) > 1 and bad[:, j].all():
                why = "the value is missing, and the column has no numbers; fill it or leave it out"
        if len(self.names) > 1 and np.isnan(self._values[i].take(self._columns)).all():
            why = why.split(";")[0] + "; the row has no numbers: delete it if it is units or a note"
        count = int(bad.sum())
        more = f" ({count:,} cells in all are unusable)" if count > 1 else ""
        name = self.names[places[j]]
        raise InputError(f"{self._source}: row {self._lines[i]}, column {name!r}: {why}{more}")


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
        listed = ", ".join(renamed[:8]) + (", …" if len(renamed) > 8 else "")
        notes.append(f"duplicate column names were numbered: {listed}")
    return tuple(names)
