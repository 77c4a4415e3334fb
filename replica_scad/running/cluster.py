"""Running tasks on a dask.distributed cluster.

joblib's backend for it does not serve: it computes locally when the cluster has one thread, and
waits for ever on a task whose workers were all killed.
"""

import logging
import pickle
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from .. import __version__
from ..errors import CARRY_ON, InputError

try:
    import cloudpickle
    from distributed import Client, KilledWorker, as_completed
except ImportError:
    raise InputError("a scheduler needs dask.distributed: install the 'dask' extra") from None

T = TypeVar("T")
_CONNECT_SECONDS = 5


def on_cluster(
    function: Callable[..., T], arguments: Sequence[tuple[Any, ...]], address: str
) -> Iterator[T]:
    """`function(*args)` for each entry, as they finish, on the scheduler at `address`."""
    fault, run = _remote_functions(__version__)
    with _connected(address) as client:
        _refuse(f"the scheduler at {address}", client.run_on_scheduler(fault))
        for worker, found in client.run(fault).items():
            _refuse(f"the worker at {worker}", found)
        if not client.nthreads():
            warnings.warn(f"the scheduler at {address} has no worker yet: waiting", stacklevel=2)
        parcels = _parcels(client, [(function, *args) for args in arguments])
        finished = as_completed(loop=client.loop)
        finished.update(client.submit(run, *each, pure=False) for each in parcels)
        for future in finished:
            found, outcome = future.result()
            _refuse(f"a worker of the scheduler at {address}", found)  # it joined later
            yield outcome


def _remote_functions(version: str) -> tuple[Callable[[], str | None], Callable[..., Any]]:
    """What is wrong with a machine's copy of the package, and how it runs a task.

    Local functions travel whole, so these two run where the package is missing. A worker that
    met one of ours by name would die in unpickling it.
    """

    def fault() -> str | None:
        try:
            from replica_scad import __version__ as theirs
        except ImportError:
            return "cannot import replica-scad"
        return None if theirs == version else f"has replica-scad {theirs}"

    def run(*parcels: bytes) -> tuple[str | None, Any]:
        if found := fault():
            return found, None
        try:
            function, *args = map(pickle.loads, parcels)
            return None, function(*args)
        except ImportError as error:
            return f"lacks a package ({error})", None

    return fault, run


def _refuse(who: str, fault: str | None) -> None:
    if fault:
        raise InputError(f"{who} {fault}: install replica-scad {__version__} there")


def _parcels(client: Client, calls: list[tuple[Any, ...]]) -> list[list[Any]]:
    """Each part of each call as bytes. A part that calls share, such as a matrix, is sent once."""
    parts = {id(part): part for call in calls for part in call}
    uses = Counter(id(part) for call in calls for part in call)
    packed: dict[int, Any] = {key: cloudpickle.dumps(part) for key, part in parts.items()}
    # Unlike scattered data, the result of a task survives the loss of its worker.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        for key in [key for key, count in uses.items() if count > 1]:
            packed[key] = client.submit(bytes, packed[key], pure=False)
    return [[packed[id(part)] for part in call] for call in calls]


@contextmanager
def _connected(address: str) -> Iterator[Client]:
    """A client whose failures are each reported in a line."""
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
    logger = logging.getLogger("distributed.client")
    with ExitStack() as stack:
        stack.callback(setattr, logger, "disabled", logger.disabled)
        logger.disabled = True
        try:
            yield stack.enter_context(client)
        except KilledWorker:
            message = f"workers at {address} keep dying, perhaps for memory; {CARRY_ON}"
            raise OSError(message) from None
        except Exception as error:
            if isinstance(error, CancelledError) or client.status != "running":
                raise OSError(f"lost the scheduler at {address}; {CARRY_ON}") from None
            raise
