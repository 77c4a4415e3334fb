"""Choosing how to draw or export a result, by its kind and a name."""

import inspect
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from .checks import one_of
from .errors import InputError


def view(package: str, result: Any, name: str | None, **options: Any) -> Callable[..., Any]:
    """The function `name` among the VIEWS of the module `package.KIND`, bound to `result`.

    A view of several results at once is given their list.
    The first is the default. An option that it does not take is an error, unless it is None.
    """
    kind = (result[0] if isinstance(result, list) else result).KIND
    views = import_module(f"{package}.{kind}").VIEWS
    name = one_of(f"view of a {kind} file", name or next(iter(views)), views)
    given = {key: value for key, value in options.items() if value is not None}
    for key in given.keys() - inspect.signature(views[name]).parameters.keys():
        raise InputError(f"{key} does not apply to {name!r} of a {kind} file")
    return partial(views[name], result, **given)
