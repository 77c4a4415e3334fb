"""Keeping numba's cache from ever stopping or misleading a run."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Nothing compiled allocates: without reference counts and C wrappers it compiles sooner.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _source_digest(function: Callable[..., Any]) -> str:
    sources = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


class Compiled:
    """A compiled function that Python calls. It raises nothing, so any error is the cache's.

    Whatever it calls must lie in its own folder. `options` go to `numba.njit`.
    """

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        # numba notices no change in a callee's file. It names its cache after the function, though.
        function.__qualname__ += f"_{_source_digest(function)}"
        self.uncached = numba.njit(**options)(function)
        try:
            self.dispatcher = numba.njit(cache=True, **options)(function)
        except (RuntimeError, OSError):  # no writable cache folder
            self.dispatcher = self.uncached

    def __call__(self, *args: Any) -> Any:
        with contextlib.suppress(Exception):
            return self.dispatcher(*args)
        with contextlib.suppress(Exception):
            # If only saving failed, as on a full disk, the code is ready now. Otherwise a file is
            # damaged, and `recompile` empties the cache, which mends it for the next process.
            if not self.dispatcher.signatures:
                self.dispatcher.recompile()
            return self.dispatcher(*args)
        self.dispatcher = self.uncached
        return self.dispatcher(*args)
