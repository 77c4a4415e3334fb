"""How results describe themselves, so that one writer can store them all.

A result is a frozen dataclass. Its `settings` say what was asked for, its arrays are declared
with `over`, and any dataclass inside it becomes a group of the file.
"""

from dataclasses import field
from typing import Any, ClassVar, Protocol

from numpy.typing import NDArray

from .dispatch import KINDS

Array = NDArray[Any]


def over(*dims: str, flags: tuple[str, ...] = (), **options: Any) -> Any:
    """Declare an array field by its axes. An array named after its one axis labels that axis.

    `flags` lists the values of an array of words, which is then stored as their indices.
    Any `options` go to `dataclasses.field`.
    """
    return field(repr=False, metadata={"dims": dims, "flags": flags}, **options)


class Result(Protocol):
    """What can be drawn and exported."""

    KIND: ClassVar[str]

    def summary(self) -> dict[str, Any]:
        """The headline numbers, as `--json` prints them."""


class Stored(Result, Protocol):
    """What can be saved and loaded too."""

    @property
    def settings(self) -> Any:
        """A frozen dataclass of everything that determines the numbers."""


def described(kind: str, result: Any, function: str = "describe") -> str:
    """A result in the words of the report of its kind."""
    return "\n".join(getattr(KINDS[kind].part("report"), function)(result))


class Described:
    """Makes a result print as the summary that the report of its kind writes."""

    KIND: ClassVar[str]

    def __repr__(self) -> str:
        return described(self.KIND, self)
