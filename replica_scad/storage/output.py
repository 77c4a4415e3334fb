"""The one way to produce a result file: locked, resumable and replaced in one step."""

import hashlib
import os
import shutil
import sys
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .. import __version__
from ..errors import InputError
from ..records import Result
from ..tasks import Outcome, Runner
from .atomic import FilePath, check_writable, replacing, write_atomically
from .hdf5 import FORMAT_VERSION, encode, read_attributes
from .settings import DIGEST, defaults, flatten

R = TypeVar("R", bound=Result)


def save(result: Result, path: FilePath, *, force: bool = False) -> None:
    """Write a result file. One that holds anything else is replaced only with `force`."""
    produce(result.KIND, result.settings, lambda _: result, Runner(), path, force)


def produce(
    kind: str,
    settings: Any,
    compute: Callable[[Runner], R],
    runner: Runner,
    output: FilePath | None,
    force: bool,
    growing: Collection[str] = (),
) -> R:
    """Run `compute` and write its result to `output`, if there is one.

    Finished tasks wait in the folder `OUTPUT.partial` until the file is in place. The settings
    named in `growing` may be larger than the stored run's, which is then being extended.
    """
    if output is None:
        return compute(runner)
    target = check_writable(output)
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write a result to {target}: it is not a regular file")
    wanted = {"kind": kind} | flatten(settings)
    with _locked(target) as folder:
        if target.exists() and not force:
            _check_same_run(target, wanted, type(settings), growing)
        fixed = {key: value for key, value in wanted.items() if key not in growing}
        store = _Checkpoints(folder / _fingerprint(fixed))
        result = compute(replace(runner, store=store))
        store.folder.mkdir(exist_ok=True)
        write_atomically(target, encode(result), staging=store.folder)
        shutil.rmtree(store.folder, ignore_errors=True)
    return result


def _check_same_run(
    target: Path, wanted: dict[str, Any], cls: type, growing: Collection[str]
) -> None:
    advice = "use --force to replace it, or choose another output"
    try:
        stored = read_attributes(target)
    except InputError as error:
        raise InputError(f"{error}; {advice}") from None
    if stored["format_version"] < FORMAT_VERSION:
        stored = defaults(cls) | stored  # for the settings that are younger than the file
    for key in dict.fromkeys([*wanted, *defaults(cls)]):
        old: Any = stored.get(key)
        new: Any = wanted.get(key)
        if key in growing and np.shape(old) == np.shape(new) and np.all(old <= new):
            continue
        if not np.array_equal(np.asarray(old), np.asarray(new)):
            raise InputError(f"{target} holds another run ({_difference(key, old, new)}); {advice}")


def _difference(key: str, old: Any, new: Any) -> str:
    if np.size(old) == np.size(new) == 1 and not key.endswith(DIGEST):
        return f"{key} is {np.ravel(old)[0]}, not {np.ravel(new)[0]}"
    return f"{key.removesuffix(DIGEST)} differs"


def _fingerprint(settings: dict[str, Any]) -> str:
    plain = sorted((key, np.asarray(value).tolist()) for key, value in settings.items())
    return hashlib.sha256(repr((__version__, plain)).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class _Checkpoints:
    folder: Path

    def get(self, key: str) -> Outcome | None:
        try:
            with (self.folder / f"{key}.npz").open("rb") as file, np.load(file) as arrays:
                return dict(arrays)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None  # missing or damaged: the task runs again

    def put(self, key: str, outcome: Any) -> None:
        self.folder.mkdir(exist_ok=True)
        # The archive has a checksum, so a power cut costs only the task.
        with replacing(self.folder / f"{key}.npz") as file:
            np.savez(file, **outcome)


@contextmanager
def _locked(target: Path) -> Iterator[Path]:
    """Own the work folder of `target`. The system drops the lock if the process is killed."""
    folder = Path(f"{target.resolve()}.partial")
    lock = folder / "lock"
    while True:
        try:
            folder.mkdir(exist_ok=True)
            descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
        except FileNotFoundError:
            continue  # the last owner was just tidying up
        except OSError as error:
            raise InputError(f"cannot write {folder}: {error.strerror}") from None
        if not _try_lock(descriptor):
            os.close(descriptor)
            raise InputError(f"another run is writing {target}: wait, or choose another output")
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                break
        os.close(descriptor)
    try:
        yield folder
    finally:
        with suppress(OSError):
            lock.unlink()
            folder.rmdir()
        os.close(descriptor)


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # a file system without locks; the final rename is atomic all the same
    return True
