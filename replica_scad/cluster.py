"""A joblib backend for a dask.distributed cluster.

joblib's own computes locally when the cluster has one thread, and waits for ever on a task whose
workers were all killed.
"""

import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from joblib import ParallelBackendBase

from . import __version__
from .errors import InputError

_CONNECT_SECONDS = 5


class _Backend(ParallelBackendBase):
    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__(nesting_level=0)
        self.client = client

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return 2  # anything but 1; the scheduler does the spreading

    def submit(self, func: Callable[[], Any], callback: Any = None) -> Any:
        future = self.client.submit(_run, func, __version__, pure=False)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        return out.result()


def _run(batch: Callable[[], Any], version: str) -> Any:
    if version != __version__:
        raise InputError(f"a worker has replica-scad {__version__}, but this is {version}")
    return batch()


@contextmanager
def _muted(logger: logging.Logger) -> Iterator[None]:
    # The client logs a traceback for the failures that `connect` reports in a line.
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was


@contextmanager
def connect(address: str) -> Iterator[ParallelBackendBase]:
    """A backend that runs tasks on the scheduler at `address`."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("a scheduler needs dask.distributed: install the 'dask' extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
    advice = "the same command carries on from the work that was finished"
    with _muted(logging.getLogger("distributed.client")), client:
        if not client.nthreads():
            warnings.warn(f"the scheduler at {address} has no worker yet: waiting", stacklevel=2)
        try:
            yield _Backend(client)
        except KilledWorker:
            raise OSError(
                f"workers at {address} keep dying, perhaps for memory; {advice}"
            ) from None
        except ModuleNotFoundError as error:
            raise InputError(f"a worker at {address} lacks a package: {error}") from None
        except Exception as error:
            if isinstance(error, CancelledError) or client.status != "running":
                raise OSError(f"lost the scheduler at {address}; {advice}") from None
            raise
