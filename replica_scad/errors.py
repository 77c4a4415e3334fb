"""The one error and the two warnings that the package adds."""

from collections.abc import Iterable
from difflib import get_close_matches

CARRY_ON = "the same command carries on from the work that was finished"


class InputError(ValueError):
    """Something the caller gave cannot be used. The message names the cause."""


class ConvergenceWarning(UserWarning):
    """A solver stopped without an answer. The result flags the points concerned."""


class TableNote(UserWarning):
    """Tells what was done to a table that did not consist of numbers alone."""


def unknown(what: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one."""
    names = list(choices)
    typed = str(name)
    near = get_close_matches(typed, names, 1) or get_close_matches(typed.lower(), names, 1)
    listed = ", ".join(names[:12]) + (", …" if len(names) > 12 else "")
    hint = f"did you mean {near[0]!r}?" if near else f"choose from {listed}"
    return InputError(f"unknown {what} {name!r}: {hint}")


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}" + "s" * (count != 1)
