"""One checksum over a whole result file, in a last line that HDF5 readers never look at.

HDF5 checks neither texts nor the heap that holds them, and a damaged heap can make it loop for
ever. So this is compared before HDF5 reads anything. A program that edits the file cuts the line
off, and HDF5's own checksums are then all that remain.
"""

import os
import zlib
from typing import BinaryIO

_MARK = b"\nreplica-scad crc32 "
_LINE_BYTES = len(_MARK) + 8
_BLOCK_BYTES = 2**20
_WRITING_FLAG = 11  # HDF5 sets this byte while a program has the file open to edit, and checks it


def append_checksum(file: BinaryIO) -> None:
    """End a finished file with its checksum."""
    file.write(_line(file, file.seek(0, os.SEEK_END)))


def fails_checksum(file: BinaryIO) -> bool:
    """Whether a file ends with a checksum that is not its own."""
    file.seek(_WRITING_FLAG)
    if any(file.read(1)):
        return False
    size = file.seek(max(0, file.seek(0, os.SEEK_END) - _LINE_BYTES))
    line = file.read()
    return line.startswith(_MARK) and line != _line(file, size)


def _line(file: BinaryIO, size: int) -> bytes:
    """The last line for the first `size` bytes."""
    file.seek(0)
    crc = 0
    for start in range(0, size, _BLOCK_BYTES):
        crc = zlib.crc32(file.read(min(_BLOCK_BYTES, size - start)), crc)
    return _MARK + b"%08x" % crc
