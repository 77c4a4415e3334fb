"""Compiling with numba, and keeping its cache from ever stopping or misleading a fit."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

# Nothing compiled allocates: without reference counts and C wrappers it compiles sooner.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
ZERO: Any = np.int64(0)  # a plain 0 would have its callee compiled once more

inner = register_jitable(**_OPTIONS)
inlined = numba.njit(inline="always", **_OPTIONS)  # for a long function with one caller


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


class Compiled:
    """A compiled function that Python calls. It raises nothing, so any error is the cache's."""

    def __init__(self, function: Callable[..., Any]) -> None:
        # numba notices no change in a callee's file. It names its cache after the function, though.
        function.__qualname__ += f"_{_source_digest()}"
        self.uncached = numba.njit(**_OPTIONS)(function)
        try:
            self.dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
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
