"""Writing a file so that readers see the old content or the new, never a part."""

import os
import stat
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError

FilePath = str | os.PathLike[str]


def check_writable(path: FilePath) -> Path:
    """Refuse an output that could not be written, before any work is spent on it."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder")
        if _is_stream(target):
            return target
        if not target.parent.is_dir():
            raise InputError(f"cannot write {target}: the folder {target.parent} does not exist")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {target}: the file is read-only")
        tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    return target


def write_atomically(path: FilePath, data: bytes | memoryview, staging: Path | None = None) -> None:
    """Put `data` at `path`, by way of a scratch file beside it or in the folder `staging`."""
    if _is_stream(Path(path)):
        Path(path).write_bytes(data)
        return
    with replacing(path, staging) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def replacing(path: FilePath, staging: Path | None = None) -> Iterator[BinaryIO]:
    """A scratch file that takes the place of `path` once it is whole."""
    target = Path(path).resolve()
    scratch = (staging or target.parent) / f".{uuid.uuid4().hex}.tmp"
    try:
        with scratch.open("xb") as file:
            yield file
        if target.exists():
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        scratch.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        scratch.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    # Renaming over /dev/null or a pipe would destroy it.
    return path.exists() and not path.is_file()
