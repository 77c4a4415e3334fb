"""Finding the character set of a text file."""

import codecs
import io
from typing import BinaryIO

from ...errors import InputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Which of each four bytes are zero when the text is mostly ASCII.
_ZEROS = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}


def find_charset(file: BinaryIO, given: str | None, notes: list[str]) -> str:
    """An encoding in which the whole file can be read. A byte-order mark outranks `given`."""
    if given is not None:
        try:
            io.TextIOWrapper(io.BytesIO(), given)
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {given!r}: try utf-8, cp1252 or cp932") from None
    start = file.read(65536)
    fourths = [start[i::4] for i in range(4)]
    zeros = "".join("0" if 2 * part.count(0) > len(part) else "x" for part in fourths)
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if known := marked or given or _ZEROS.get(zeros):
        if _decodes(file, known):
            return known
        raise InputError(f"this is not valid {known} text: check --encoding, or save it as UTF-8")
    if _decodes(file, "utf-8"):
        return "utf-8"
    for guess in ("cp1252", "latin-1"):
        if _decodes(file, guess):
            notes.append(f"not UTF-8, so read as {guess}; if names look wrong, give --encoding")
            return guess
    raise InputError("this is not a text table: save it as CSV, xlsx, npz or .mat")


def _decodes(file: BinaryIO, encoding: str) -> bool:
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while block := file.read(1 << 16):
            if "\0" in decoder.decode(block):
                return False
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True
