"""One checksum over a whole result file, in a last line that HDF5 readers never look at.

HDF5 checks neither texts nor the heap that holds them, and a damaged heap can make it loop for
ever. So this is compared before HDF5 reads anything. An older file has no such line, and a program
that edits a file cuts it off.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

_MARK = b"\nreplica-scad crc32 "
_LINE_BYTES = len(_MARK) + 8
_BLOCK_BYTES = 2**20
_WRITING_FLAG = 11  # HDF5 sets this byte, which it checks itself, while a file is open for editing
_HEAP = b"GCOL\x01\0\0\0"
_HEADER = struct.Struct("<H6xQ")  # of a heap or an entry: an entry's index, and the size in bytes


def append_checksum(file: BinaryIO) -> None:
    """End a finished file with its checksum."""
    file.write(_line(file, file.seek(0, os.SEEK_END)))


def is_damaged(file: BinaryIO) -> bool:
    """Whether a file fails its checksum or, if it has none, has a broken heap."""
    file.seek(_WRITING_FLAG)
    being_edited = any(file.read(1))
    size = file.seek(max(0, file.seek(0, os.SEEK_END) - _LINE_BYTES))
    if (line := file.read()).startswith(_MARK) and not being_edited:
        return line != _line(file, size)
    return not all(_is_whole(file, heap) for heap in _heaps(file, size))


def _line(file: BinaryIO, size: int) -> bytes:
    """The last line for the first `size` bytes."""
    file.seek(0)
    crc = 0
    for start in range(0, size, _BLOCK_BYTES):
        crc = zlib.crc32(file.read(min(_BLOCK_BYTES, size - start)), crc)
    return _MARK + b"%08x" % crc


def _heaps(file: BinaryIO, size: int) -> Iterator[int]:
    for start in range(0, size, _BLOCK_BYTES):
        file.seek(start)
        block, at = file.read(_BLOCK_BYTES + len(_HEAP) - 1), -1
        while (at := block.find(_HEAP, at + 1)) >= 0:
            yield start + at


def _is_whole(file: BinaryIO, heap: int) -> bool:
    """Whether the entries of a heap follow each other to its end. Entry 0 is the free space."""

    def header(at: int) -> tuple[int, int]:
        file.seek(at)
        return _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"\0"))

    at, end = heap + _HEADER.size, heap + header(heap)[1]
    while at + _HEADER.size <= end <= file.seek(0, os.SEEK_END):
        index, size = header(at)
        if not index:
            return at + size == end
        at += _HEADER.size + size + -size % 8
    return at <= end < at + _HEADER.size
