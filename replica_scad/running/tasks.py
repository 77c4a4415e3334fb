"""The one way to run independent tasks: in this process, on joblib workers or on a cluster."""

import sys
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..common.checks import whole
from ..common.records import Array
from .blas import single_thread

__all__ = ["Outcome", "Runner", "single_thread"]

Outcome = dict[str, Array]
Task = Callable[..., Outcome]
Arguments = tuple[Any, ...]

# Starting workers costs about a second, so shorter work stays in this process.
_WORTH_WORKERS_SECONDS = 3.0
# The first task pays for imports, so a shorter start than this says little about the rest.
_TRIAL_SECONDS = 0.5
_BAR_DELAY_SECONDS = 1.5  # quick work shows no progress bar
_TERMINAL_REDRAW_SECONDS, _LOG_REDRAW_SECONDS = 0.2, 5

# Once glibc has freed a block this large, it stops returning work arrays to the system and faulting
# them in again. That saves a sixth of a large sweep, in every process that runs tasks.
np.empty(2**21)


class Store(Protocol):
    """Keeps finished tasks across interruptions."""

    def series(self, label: str) -> str: ...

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
    earlier: Any = None  # the finished result that this run extends

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs != -1:
            whole("jobs", self.jobs)

    def map(
        self,
        task: Task,
        arguments: Sequence[Arguments],
        label: str,
        first: int = 0,
        arrived: Callable[[int, Outcome], None] = lambda i, outcome: None,
    ) -> list[Outcome]:
        """`task(*args)` for each entry, in order. `task` is a module-level function.

        In a store an outcome is known by `label` and its position, counted from `first`. So the
        way that work is split into tasks must follow from the settings alone, and not from `jobs`.
        `arrived` sees each outcome with its index as soon as there is one, and may take large
        arrays out of it.
        """
        series = self.store.series(label) if self.store else label
        keys = [f"{series}-{first + i}" for i in range(len(arguments))]
        done = {}
        for i, key in enumerate(keys):
            if self.store and (outcome := self.store.get(key)):
                arrived(i, outcome)
                done[i] = outcome
        todo = [(i, task, *args) for i, args in enumerate(arguments) if i not in done]
        with closing(self._execute(todo)) as finished:
            for i, outcome in self._counted(finished, label, len(done), len(arguments)):
                if self.store:
                    self.store.put(keys[i], outcome)
                arrived(i, outcome)
                done[i] = outcome
        return [done[i] for i in range(len(arguments))]

    def in_parts(self, task: Task, items: Any, size: int, label: str, *shared: Any) -> Outcome:
        """`task(part, *shared)` for each slice of `size` items, joined along the first axis."""
        tasks = [(items[k : k + size], *shared) for k in range(0, len(items), size)]
        parts = self.map(task, tasks, label)
        return {name: np.concatenate([x[name] for x in parts]) for name in next(iter(parts), ())}

    def _counted(self, finished: Iterable[Any], label: str, done: int, total: int) -> Iterable[Any]:
        """With a progress bar, if one is wanted and has more than one step to show."""
        if not (self.progress and sys.stderr) or total - done < 2:
            return finished
        from tqdm import tqdm

        redraw = _TERMINAL_REDRAW_SECONDS if sys.stderr.isatty() else _LOG_REDRAW_SECONDS
        delay = _BAR_DELAY_SECONDS
        return tqdm(
            finished, label, total, leave=False, mininterval=redraw, initial=done, delay=delay
        )

    def _execute(self, todo: list[Arguments]) -> Generator[tuple[int, Outcome], None, None]:
        if self.scheduler and todo:
            from .cluster import on_cluster

            yield from on_cluster(_call, todo, self.scheduler)
            return
        started = time.monotonic()
        for count, call in enumerate(todo):
            if self._needs_workers(time.monotonic() - started, count, len(todo) - count):
                from .workers import on_workers

                yield from on_workers(_call, todo[count:], self.jobs)
                return
            yield _call(*call)

    def _needs_workers(self, elapsed: float, done: int, left: int) -> bool:
        if self.jobs == 1 or left == 1:
            return False
        if self.jobs is not None:
            return True
        tried = done > 0 and elapsed >= _TRIAL_SECONDS
        return tried and elapsed / done * left >= _WORTH_WORKERS_SECONDS


def _call(index: int, task: Task, *args: Any) -> tuple[int, Outcome]:
    with single_thread():
        return index, task(*args)
