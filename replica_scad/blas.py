"""Holding BLAS to one thread: more would compete with workers and change the last digits."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


class _Limit:
    """The limit belongs to the process, so the last of its threads to leave lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.holders = 0
        self.limited: set[ThreadpoolController] = set()
        self.undo = ExitStack()

    def hold(self) -> None:
        with self.lock:
            libraries = _libraries("scipy.linalg" in sys.modules)
            limit = libraries.limit(limits=1, user_api="blas")
            if libraries not in self.limited:
                self.limited.add(libraries)
                self.undo.push(limit)
            self.holders += 1

    def release(self) -> None:
        with self.lock:
            self.holders -= 1
            if not self.holders:
                self.limited.clear()
                self.undo.close()


_LIMIT = _Limit()


@contextmanager
def single_thread() -> Iterator[None]:
    """Run the block with one BLAS thread. Blocks may nest, and overlap in several threads."""
    _LIMIT.hold()
    try:
        yield
    finally:
        _LIMIT.release()


@cache
def _libraries(scipy_loaded: bool) -> ThreadpoolController:
    # SciPy brings a second BLAS, so the search is repeated once it is loaded.
    return ThreadpoolController()
