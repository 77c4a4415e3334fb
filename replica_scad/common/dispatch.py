"""Asking for the class, report, figures or tables of a kind of result, without importing them.

`kinds.py` fills KINDS from above, so the theory can print a result and yet know no report.
"""

import inspect
import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import InputError, unknown


@dataclass(frozen=True)
class Kind:
    """Where the parts of one kind of result are. Each is imported when it is first needed.

    A part is given as "module" or "module:name" within the package. Only a kind with `result` is
    kept in files.
    """

    command: str  # that makes it
    report: str  # has `describe(result) -> lines`
    result: str = ""  # the class
    plotting: str = ""  # has VIEWS, its figures by name
    exports: str = ""  # has VIEWS, its tables by name
    # Those names, the default first, for `--help` and Tab, which do not wait for NumPy.
    views: str = ""
    tables: str = ""

    def part(self, name: str) -> Any:
        """The "report", "result", "plotting" or "exports" itself."""
        return pkgutil.resolve_name(f"replica_scad.{getattr(self, name)}")


KINDS: dict[str, Kind] = {}


def view(part: str, result: Any, name: str | None, **options: Any) -> partial:
    """The function `name` among the VIEWS of a result's "plotting" or "exports", bound to it.

    The first is the default, and a view of several results at once is given their list. It also
    gets those of the options that it takes and that are not None.
    """
    kind = (result[0] if isinstance(result, list) else result).KIND
    views = KINDS[kind].part(part).VIEWS
    name = name or next(iter(views))
    if not isinstance(name, str) or name not in views:
        raise unknown(f"view of a {kind} file", name, views)
    taken = inspect.signature(views[name]).parameters
    given = {key: value for key, value in options.items() if value is not None and key in taken}
    return partial(views[name], result, **given)


def refuse_unused(views: Sequence[partial], **options: Any) -> None:
    """An option that was given but reaches none of the views is a mistake.

    The second axes other than a travel together as `rows`, but each is told by its own name.
    """
    for key, value in options.items():
        if value is not None and not any(key in each.keywords for each in views):
            name = next(iter(value)) if key == "rows" else key
            raise InputError(f"{name} does not apply to this kind of plot or table")
