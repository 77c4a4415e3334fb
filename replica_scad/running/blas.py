"""Holding BLAS to one thread: more would compete with workers and change the last digits."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import LibController, ThreadpoolController


@contextmanager
def single_thread() -> Iterator[None]:
    """Run the block with one BLAS thread. Blocks may nest, and overlap in several threads."""
    per_thread, shared = _libraries("scipy.linalg" in sys.modules)
    with _SHARED_LIMIT.held(shared), per_thread.limit(limits=1):
        yield


@cache
def _libraries(scipy_loaded: bool) -> tuple[ThreadpoolController, ThreadpoolController]:
    """Those with a limit for each thread, and those with one for the process, as in PyPI's wheels.

    SciPy brings a second BLAS, so the search is repeated once it is loaded.
    """
    found = ThreadpoolController().select(user_api="blas")
    own: list[str] = []
    shared: list[str] = []
    for info in found.info():
        per_thread = info["internal_api"] == "mkl" or info.get("threading_layer") == "openmp"
        (own if per_thread else shared).append(info["filepath"])
    return found.select(filepath=own), found.select(filepath=shared)


class _SharedLimit:
    """A limit on the whole process, which the last thread to leave lifts."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.holders = 0
        self.before: dict[str, tuple[LibController, int]] = {}

    @contextmanager
    def held(self, libraries: ThreadpoolController) -> Iterator[None]:
        with self.lock:
            for library in libraries.lib_controllers:
                self.before.setdefault(library.filepath, (library, library.num_threads))
                library.set_num_threads(1)
            _let_other_threads_set(libraries)
            self.holders += 1
        try:
            yield
        finally:
            with self.lock:
                self.holders -= 1
                while self.before and not self.holders:
                    library, count = self.before.popitem()[1]
                    library.set_num_threads(count)
                _let_other_threads_set(libraries)


def _let_other_threads_set(libraries: ThreadpoolController) -> None:
    # Once a thread has set a limit, threadpoolctl ignores all others until it leaves such a block.
    with libraries.limit(limits=None):
        pass


_SHARED_LIMIT = _SharedLimit()
