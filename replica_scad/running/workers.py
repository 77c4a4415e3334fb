"""Running tasks in worker processes on this machine, which end when their parent does."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import joblib
from joblib.externals.loky.backend import resource_tracker as loky_tracker
from joblib.externals.loky.process_executor import TerminatedWorkerError

from ..errors import CARRY_ON

T = TypeVar("T")
_WATCH_SECONDS = 0.5
_MOST_PER_CORE = 4  # more gain nothing, and at 200 MB each a slip in --jobs would fill the memory


def on_workers(
    function: Callable[..., T], arguments: Sequence[tuple[Any, ...]], jobs: int | None
) -> Iterator[T]:
    """`function(*args)` for each entry, as they finish. `jobs` of None or -1 means all cores."""
    cores = joblib.cpu_count()
    wanted = cores if jobs is None or jobs == -1 else min(jobs, _MOST_PER_CORE * cores)
    parallel = joblib.Parallel(
        n_jobs=min(wanted, len(arguments)),
        backend="loky",
        return_as="generator_unordered",
        initializer=_follow_parent,
        initargs=(os.getpid(),),
    )
    finished = None
    try:
        with _ctrl_c_held_back():
            finished = parallel(joblib.delayed(function)(*args) for args in arguments)
        for outcome in finished:  # noqa: UP028, since `yield from` would close it with a warning
            yield outcome
    except TerminatedWorkerError:
        message = f"a worker was killed, perhaps for lack of memory: try fewer jobs; {CARRY_ON}"
        raise ChildProcessError(message) from None
    finally:
        if finished is not None:
            with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled
                finished.close()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Workers inherit the blocked signal, and so print no traceback while they still import."""
    if sys.platform == "win32":
        yield
        return
    for tracker in (resource_tracker, loky_tracker):
        tracker.ensure_running()  # starting one later would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end when the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        _wait_for_end_of(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end_of(parent: int) -> None:
    """Return once the parent has ended, which it may have done before this worker was ready."""
    if sys.platform == "win32":
        import _winapi

        # Windows keeps the id of a dead parent, but can wait for a process.
        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        except OSError:
            return
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
