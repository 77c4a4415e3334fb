"""Choosing how to draw or export a result, by its kind and a name."""

import inspect
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from .checks import one_of
from .errors import InputError
from .records import Result


def view(package: str, result: Result, name: str | None, **options: Any) -> Callable[..., Any]:
    """The function `name` among the VIEWS of the module `package.KIND`, bound to `result`.

    The first is the default. An option that it does not take is an error, unless it is None.
    """
    views = import_module(f"{package}.{result.KIND}").VIEWS
    name = one_of(f"view of a {result.KIND} file", name or next(iter(views)), views)
    given = {key: value for key, value in options.items() if value is not None}
    for key in given.keys() - inspect.signature(views[name]).parameters.keys():
        raise InputError(f"{key} does not apply to {name!r} of a {result.KIND} file")
    return partial(views[name], result, **given)
