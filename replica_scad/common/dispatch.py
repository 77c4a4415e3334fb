"""Choosing how to draw or export a result, by its kind and a name."""

import inspect
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any

from ..errors import InputError
from .checks import one_of


def view(package: str, result: Any, name: str | None, **options: Any) -> partial:
    """The function `name` among the VIEWS of the module `package.KIND`, bound to `result`.

    The first is the default, and a view of several results at once is given their list. It also
    gets those of the options that it takes and that are not None.
    """
    kind = (result[0] if isinstance(result, list) else result).KIND
    views = import_module(f"{package}.{kind}").VIEWS
    name = one_of(f"view of a {kind} file", name or next(iter(views)), views)
    taken = inspect.signature(views[name]).parameters
    given = {key: value for key, value in options.items() if value is not None and key in taken}
    return partial(views[name], result, **given)


def refuse_unused(views: Sequence[partial], **options: Any) -> None:
    """An option that was given but reaches none of the views is a mistake."""
    for key, value in options.items():
        if value is not None and not any(key in each.keywords for each in views):
            raise InputError(f"{key} does not apply to this kind of plot or table")
