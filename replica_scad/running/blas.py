"""Holding BLAS to one thread: more would compete with workers and change the last digits."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import LibController, ThreadpoolController

_lock = threading.Lock()
_blocks = 0  # that are running, in all threads
_before: dict[str, tuple[LibController, int]] = {}  # the shared limits that the last block restores


@contextmanager
def single_thread() -> Iterator[None]:
    """Run the block with one BLAS thread. Blocks may nest, and overlap in several threads."""
    global _blocks
    per_thread, shared = _libraries("scipy.linalg" in sys.modules)
    with _lock:
        for library in shared.lib_controllers:
            _before.setdefault(library.filepath, (library, library.num_threads))
            library.set_num_threads(1)
        _let_other_threads_set(shared)
        _blocks += 1
    try:
        with per_thread.limit(limits=1):
            yield
    finally:
        with _lock:
            _blocks -= 1
            while _before and not _blocks:
                library, count = _before.popitem()[1]
                library.set_num_threads(count)
            _let_other_threads_set(shared)


@cache
def _libraries(scipy_loaded: bool) -> tuple[ThreadpoolController, ThreadpoolController]:
    """Those with a limit for each thread, and those with one for the process, as in PyPI's wheels.

    SciPy brings a second BLAS, so the search is repeated once it is loaded.
    """
    found = ThreadpoolController().select(user_api="blas")
    own = found.select(internal_api="mkl", threading_layer="openmp")  # either will do
    shared = [each.filepath for each in found.lib_controllers if each not in own.lib_controllers]
    return own, found.select(filepath=shared)


def _let_other_threads_set(libraries: ThreadpoolController) -> None:
    # Once a thread has set a limit, threadpoolctl ignores all others until it leaves such a block.
    with libraries.limit(limits=None):
        pass
