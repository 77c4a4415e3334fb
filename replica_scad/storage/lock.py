"""Keeping two runs from writing the same result file."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError

_ATTEMPTS = 20  # one fails only if another run ends at that very moment


@contextmanager
def work_folder(target: Path) -> Iterator[Path]:
    """Own the folder `TARGET.partial`. The system drops the lock if the process is killed."""
    folder = Path(f"{target.resolve()}.partial")
    lock = folder / "lock"
    descriptor = _acquire(lock, target)
    try:
        yield folder
    finally:
        # Windows cannot delete an open file. Elsewhere the file must go while it is locked, or
        # the next run could lock it just before it goes.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
            folder.rmdir()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(lock: Path, target: Path) -> int:
    for _ in range(_ATTEMPTS):
        try:
            lock.parent.mkdir(exist_ok=True)
            descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
        except FileNotFoundError:
            continue  # the last owner was just tidying up
        except FileExistsError:
            raise InputError(f"{lock.parent} is in the way of the run's folder: move it") from None
        except OSError as error:
            raise InputError(f"cannot write {lock.parent}: {error.strerror}") from None
        if not _try_lock(descriptor):
            os.close(descriptor)
            raise InputError(f"another run is writing {target}: wait, or choose another output")
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)
    raise InputError(f"cannot create {lock}")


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
