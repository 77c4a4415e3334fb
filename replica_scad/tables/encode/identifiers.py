"""Columns that say who a row is."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from ..cells import SEARCHED, clean_name, is_missing, is_number
from ..contents import Contents

ROW = "row"  # what `predict` calls the row labels, and so may a user
_WHOLE = re.compile(r"0*(\d+)(\.0*)?")
_NAMED_AS_ONE = re.compile(r"^id|id$|sample|subject|patient", re.I)


@dataclass(frozen=True, eq=False)
class Key:
    """A column as text."""

    name: str
    place: int
    texts: list[str]  # "" where a cell is empty
    labels: bool = False  # whether the reader took it for the row labels
    leads: bool = False  # whether it is the first column, but for an unnamed one

    @cached_property
    def distinct(self) -> set[str]:
        """Its values, with 007 and 7.0 as 7."""
        return {*map(unpadded, {*self.texts})} - {""}

    @cached_property
    def digits(self) -> list[str]:
        """What is common to 1001, X1001 and A-1001."""
        return [unpadded(re.sub(r"\D", "", text)) for text in self.texts]

    @cached_property
    def repeats(self) -> int:
        """How many cells repeat an earlier one."""
        return sum(map(bool, self.texts)) - len({*self.texts} - {""})

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds numbers alone, which may as well be measurements."""
        return all(is_number(text) or is_missing(text) for text in self.distinct)

    @property
    def varied(self) -> bool:
        """Whether its cells seldom repeat, if at all. An identifier may have been entered twice."""
        rows = len(self.texts)
        most_repeats = max(1, rows // 10) if self.numeric else (rows - 1) // 2
        return self.repeats <= most_repeats and 2 * sum(map(bool, self.texts)) > rows

    @cached_property
    def counts(self) -> bool:
        """Whether it numbers the rows in their order."""
        return self.numeric and is_count(self.texts)

    @property
    def anonymous(self) -> bool:
        """Whether it is the index that R or pandas wrote."""
        return self.numeric and (not self.name or self.name.startswith("Unnamed: "))

    @property
    def possible(self) -> bool:
        """Whether it could be an identifier: words or whole numbers that seldom repeat."""
        whole = all(text.isdecimal() or is_missing(text) for text in self.distinct)
        return self.varied and (whole or not self.numeric)

    @property
    def evident(self) -> bool:
        """Whether anybody would take it for an identifier."""
        if self.labels:
            return not (self.anonymous and self.counts)
        marked = self.leads or not self.numeric or _NAMED_AS_ONE.search(self.name)
        return bool(marked) and self.possible


def is_count(texts: list[str]) -> bool:
    """Whether these are 0, 1, 2, … as pandas counts, or 1, 2, 3, … as R does."""
    first = int(unpadded(texts[0]) == "1")
    return all(unpadded(text) == str(row) for row, text in enumerate(texts, first))


def unpadded(text: str) -> str:
    """A whole number as a spreadsheet would save it again; any other text as it is."""
    return match[1] if (match := _WHOLE.fullmatch(text)) else text


def key_at(table: Contents, place: int) -> Key:
    """The column at `place`. The place after the last is that of the row labels."""
    cells, labels = table.cells, table.row_labels or ()
    is_label = bool(labels) and place == len(table.names)
    written = labels if is_label else cells.texts(place)
    # A lone NA may be somebody's name. Where it repeats, it cannot say who a row is.
    known = {
        text: "" if (times > 1 or cells.na) and cells.is_gap(text) else clean_name(text)
        for text, times in Counter(written).items()
    }
    name = cells.names[place] if place < len(cells.names) else ""
    leads = place == 0 and not (labels and not labels[0].isdecimal())
    return Key(name, place, [known[text] for text in written], is_label, leads)


def named_key(table: Contents, column: str | int) -> Key:
    """The column that a user named."""
    labels = column == ROW and table.row_labels and table.lookup(ROW) is None
    return key_at(table, len(table.names) if labels else table.find(column))


def possible_keys(table: Contents, skipped: Collection[int | None]) -> list[Key]:
    """The row labels, the first column, and those others whose cells seldom repeat."""
    width = len(table.names)
    worded = [place for place in table.cells.words if place < width][:SEARCHED]
    places = sorted({*range(width)[:SEARCHED], *worded, width - 1} - {*skipped})
    keys = (key_at(table, place) for place in [width] * bool(table.row_labels) + places)
    return [key for key in keys if key.labels or key.leads or key.varied]


def joined(columns: list[list[str]]) -> list[str]:
    """One text for each row from several columns; empty if all are."""
    return ["\0".join(parts) if any(parts) else "" for parts in zip(*columns, strict=True)]
