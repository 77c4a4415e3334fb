"""The one way to run independent tasks: in this process, on joblib workers or on a cluster."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

from .checks import whole
from .records import Array

Outcome = dict[str, Array]
Task = Callable[..., Outcome]

# Starting workers costs about a second, so shorter work stays in this process.
_WORTH_WORKERS_SECONDS = 3.0


class Store(Protocol):
    """Keeps finished tasks across interruptions."""

    def get(self, key: str) -> Outcome | None: ...

    def put(self, key: str, outcome: Outcome) -> None: ...


@dataclass(frozen=True)
class Runner:
    """Where tasks run. Nothing here may change a number.

    `jobs=None` starts one worker for each core once the work proves long enough.
    """

    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False
    store: Store | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs != -1:
            whole("jobs", self.jobs)

    def map(
        self,
        task: Task,
        arguments: Sequence[tuple[Any, ...]],
        label: str,
        first: int = 0,
        arrived: Callable[[int, Outcome], None] = lambda i, outcome: None,
    ) -> list[Outcome]:
        """`task(*args)` for each entry, in order. `task` is a module-level function.

        In a store an outcome is known by `label` and its position, counted from `first`. Within
        one run that pair must always mean the same work. `arrived` sees each outcome with its
        index as soon as there is one, and may take large arrays out of it.
        """
        from tqdm import tqdm

        keys = [f"{label}-{first + i}" for i in range(len(arguments))]
        stored = (self.store and self.store.get(key) for key in keys)
        done = {i: outcome for i, outcome in enumerate(stored) if outcome}
        for i, outcome in done.items():
            arrived(i, outcome)
        todo = [(task, i, args) for i, args in enumerate(arguments) if i not in done]
        bar = tqdm(
            desc=label,
            total=len(arguments),
            initial=len(done),
            delay=1.5,
            leave=False,
            mininterval=0.2 if sys.stderr and sys.stderr.isatty() else 5,
            disable=not self.progress,
        )
        with bar, closing(self._execute(todo)) as finished:
            for i, outcome in finished:
                if self.store:
                    self.store.put(keys[i], outcome)
                arrived(i, outcome)
                done[i] = outcome
                bar.update()
        return [done[i] for i in range(len(arguments))]

    def _execute(self, todo: list[tuple[Task, int, tuple[Any, ...]]]) -> Any:
        started, count = time.monotonic(), 0
        while count < len(todo) and self._stays_here(time.monotonic() - started, count, len(todo)):
            yield _call(*todo[count])
            count += 1
        if count == len(todo):
            return
        import joblib

        with ExitStack() as stack:
            if self.scheduler:
                from .cluster import connect

                backend = stack.enter_context(connect(self.scheduler))
                options = {"n_jobs": -1, "backend": backend, "pre_dispatch": "all", "batch_size": 1}
            else:
                options = {
                    "n_jobs": self.jobs or -1,
                    "backend": "loky",
                    "initializer": _follow_parent,
                    "initargs": (os.getpid(),),
                }
            parallel = joblib.Parallel(return_as="generator_unordered", **options)
            yield from parallel(joblib.delayed(_call)(*entry) for entry in todo[count:])

    def _stays_here(self, elapsed: float, count: int, total: int) -> bool:
        if self.scheduler:
            return False
        if self.jobs == 1 or total - count == 1:
            return True
        if self.jobs is not None:
            return False
        # The first task pays for imports, so a short start says little about the rest.
        return elapsed < 0.5 or elapsed / count * (total - count) < _WORTH_WORKERS_SECONDS


def _call(task: Task, index: int, args: tuple[Any, ...]) -> tuple[int, Outcome]:
    with single_thread():
        return index, task(*args)


def single_thread() -> Any:
    """Hold BLAS to one thread: more would compete with workers and change the last digits."""
    return _blas("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas")


@cache
def _blas(scipy_loaded: bool) -> Any:
    # SciPy brings a second BLAS, so the search is repeated once it is loaded.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _follow_parent(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end when the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
