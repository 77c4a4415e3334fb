"""How the columns of a table become those of X: indicators for categories, and means for gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self
from warnings import warn

import numpy as np

from ..common.records import Array, over
from ..errors import TableNote
from .columns import Matrix, extremes

MISSING_RULES = ("refuse", "drop", "mean")


@dataclass
class Remarks:
    """What was done to a table, and what is suspect in it. Both are issued when the block ends.

    `stacklevel` counts from the function that holds the block.
    """

    stacklevel: int
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for texts, category in ((self.notes, TableNote), (self.warnings, UserWarning)):
            for text in texts:
                warn(text, category, stacklevel=self.stacklevel + 1)


@dataclass(frozen=True, eq=False)
class Encoding:
    """What `fit` did to its table, and `predict` does again.

    `source` names the columns that were used. `mean` fills their gaps, and is NaN unless `missing`
    is "mean". `category` and `level` list each level that was seen, with or without an indicator.
    """

    missing: str
    source: Array = over("source")
    mean: Array = over("source")
    category: Array = over("indicator")
    level: Array = over("indicator")

    def indicators(self) -> dict[str, tuple[str, str]]:
        """The category and level that each name of an indicator stands for."""
        pairs = zip(self.category.tolist(), self.level.tolist(), strict=True)
        return {indicator_name(*pair): pair for pair in pairs}


@dataclass(frozen=True, eq=False)
class Schema:
    """What `predict` needs to find the fit's columns in new rows, and to judge their values.

    from_array: whether the fit had a matrix, and not a Table or a data frame.
    given: the columns that the fit was given, in their order, with those that it left out.
    id: those that name a row.
    repeated: those that share their name with another.
    low, high: the range of each column of X.
    na: the marks of a missing value, if they were not the usual ones.
    """

    from_array: bool
    given: Array = over("given")
    id: Array = over("identifier")
    repeated: Array = over("twin")
    low: Array = over("predictor")
    high: Array = over("predictor")
    na: Array | None = over("mark", default=None)


def schema_of(
    X: Matrix,
    given: Sequence[str] | Array,
    from_array: bool = True,
    ids: Sequence[str] = (),
    twins: Sequence[str] = (),
    na: Sequence[str] | None = None,
) -> Schema:
    """What `predict` needs to know of X, and of the table or array that it was made from."""
    names = np.array(given, str), np.array(ids, str), np.array(twins, str)
    marks = None if na is None else np.array(["", *na], str)
    return Schema(from_array, *names, *extremes(X), marks)


def indicator_name(category: str, level: str) -> str:
    """What the column of X is called that is 1 in the rows with this level."""
    return f"{category}={level}"
