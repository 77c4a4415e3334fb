"""A table that has been read, as its user sees it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..common.records import Array
from .cells import listed
from .columns import Cells
from .contents import Contents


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
    _contents: Contents
    _matrix_width: int | None = None  # of the matrix in a file that holds vectors beside it

    def __len__(self) -> int:
        return len(self._contents)

    def __repr__(self) -> str:
        return f"<Table {self._contents.cells.source}: {len(self)} rows, {len(self.names)} columns>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_contents" not in state:  # pickled by version 1.1, or without `_cells` by 1.0
            parts = (state[key] for key in ("_source", "names", "_values", "_columns", "_lines"))
            cells = state.get("_cells") or Cells(*parts)
            inner = Contents(cells, state["_written"], state["row_labels"], state["numbered"])
            state = state | {"_contents": inner}
        vars(self).update(state)

    def numbers(self, names: Iterable[str]) -> Array:
        """The named columns as a new float64 array, shaped (rows, len(names)).

        True and False count as 1 and 0. Any other cell without a finite number is an InputError.
        """
        places = self._contents.match([*map(str, listed(names))])
        return self._contents.take([*map(self._contents.of_numbers, places)])

    def matrix(self, drop: Iterable[str | int] = ()) -> Array:
        """All columns but those in `drop`, as numbers; of a NumPy or MATLAB file, its matrix."""
        gone, width = self._contents.find_all(drop), self._matrix_width or len(self.names)
        if not (rest := [place for place in range(width) if place not in gone]):
            raise self._contents.error("every column is dropped")
        return self._contents.take(rest)

    def split(
        self, target: str | int, *, drop: Iterable[str | int] = ()
    ) -> tuple[Array, Array, tuple[str, ...]]:
        """X, y and the names of the columns of X, for a table of numbers without gaps.

        X holds all columns but `target` and those in `drop`. Each of these is a name or, where no
        column has that name, a position in `names` counted from 1. To have categories and gaps
        dealt with, pass the table itself to `fit`.
        """
        at = self._contents.target(target)
        gone = {at, *self._contents.find_all(drop)}
        rest = [place for place in range(len(self.names)) if place not in gone]
        if not rest:
            raise self._contents.error(f"no column is left to predict {self.names[at]!r} from")
        y = self._contents.take([at])[:, 0]
        return self._contents.take(rest), y, tuple(self.names[place] for place in rest)

    def name_of(self, column: str | int) -> str:
        """The name of `column`, which is given as in `split`."""
        return self.names[self._contents.of_numbers(self._contents.find(column))]

    def text(self, column: str | int) -> tuple[str, ...]:
        """The cells of `column`, which is given as in `split`, as they were written."""
        return tuple(self._contents.cells.texts(self._contents.find(column)))


def table_of(contents: Contents, notes: list[str], matrix_width: int | None = None) -> Table:
    """The Table that shows `contents` to a user."""
    return Table(
        names=contents.names,
        row_labels=contents.row_labels,
        notes=tuple(notes),
        numbered=contents.numbered,
        _contents=contents,
        _matrix_width=matrix_width,
    )
