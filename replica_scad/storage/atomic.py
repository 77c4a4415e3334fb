"""Writing a file so that readers see the old content or the new, never a part."""

import os
import stat
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError

FilePath = str | os.PathLike[str]
_MOST_LINKS = 40  # that Linux follows in one path


def check_writable(path: FilePath) -> Path:
    """Refuse an output that could not be written, before any work is spent on it."""
    target = Path(path)
    try:
        with suppress(FileNotFoundError):
            target.stat()  # unlike `exists`, it reports a loop of links
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"cannot write {os.fspath(path) or target}: it is a folder")
        if is_stream(target):
            return target
        if not target.parent.is_dir():
            raise InputError(f"cannot write {target}: the folder {target.parent} does not exist")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {target}: the file is read-only")
        tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    return target


def write_atomically(path: FilePath, data: bytes | memoryview) -> None:
    """Put `data` at `path` in one step. A stream is written to, and never replaced."""
    if not is_stream(path):
        with replacing(path) as file:
            file.write(data)
        return
    if sys.stdout:
        sys.stdout.flush()  # what was printed earlier comes first
    # Opening /dev/stdout by name would empty the file that the shell appends to.
    own = _descriptor(path)
    with _errors_naming(path), open(path if own is None else os.dup(own), "wb") as stream:
        stream.write(data)


@contextmanager
def replacing(
    path: FilePath, staging: Path | None = None, durable: bool = True
) -> Iterator[BinaryIO]:
    """A scratch file, beside `path` or in `staging`, that takes its place once it is whole.

    A `durable` one is on the disk by then, so that a power cut cannot lose both files.
    """
    target = Path(os.path.realpath(path))
    scratch = (staging or target.parent) / f".{uuid.uuid4().hex}.tmp"
    with _errors_naming(path):
        try:
            with scratch.open("x+b") as file:
                yield file
                file.flush()
                if durable:
                    os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(stat.S_IMODE(target.stat().st_mode))
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def is_stream(path: FilePath) -> bool:
    """Whether `path` is a device, a pipe or an open descriptor, which renaming would destroy."""
    return os.path.exists(path) and (not os.path.isfile(path) or _descriptor(path) is not None)


def _descriptor(path: FilePath) -> int | None:
    """The descriptor of this process that a path such as /dev/stdout or /dev/fd/3 stands for."""
    folders = {os.path.realpath(folder) for folder in ("/dev/fd", "/proc/self/fd")}
    link = Path(path)
    for _ in range(_MOST_LINKS):
        if link.name.isdecimal() and os.path.realpath(link.parent) in folders:
            return int(link.name)
        if not link.is_symlink():
            break
        link = link.parent / link.readlink()
    return None


@contextmanager
def _errors_naming(path: FilePath) -> Iterator[None]:
    """The user knows the output by this name, and not by that of a scratch file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
