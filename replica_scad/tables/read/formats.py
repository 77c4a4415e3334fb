"""Opening a file, unpacking it if need be, and telling its format from its content."""

import bz2
import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError

Opener = Callable[[], BinaryIO]
# What a compressed file that is damaged or cut short raises, besides OSError.
UNPACKING_ERRORS = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile)

_PACKED: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ": lzma}
_AS_CSV = "save the table as CSV"
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file: save it as plain xlsx or CSV",
    rb"\x89HDF": "an HDF5 file, not a table: give a CSV, xlsx, npz or .mat file",
    rb"RD[ABX][123]\n|X\n\0\0\0[\2\3]": "an R data file: save the table from R with write.csv",
    rb"PAR1\x15|ARROW1\0|FEA1\0": f"a Parquet or Feather file: {_AS_CSV}, or fit its data frame",
    rb"\$FL[23]@": f"an SPSS file: {_AS_CSV}",
    rb"<stata_dta>": f"a Stata file: {_AS_CSV}",
    rb"\0{12}\xc2\xea\x81|HEADER RECORD\*{7}": f"a SAS file: {_AS_CSV}",
    rb"SQLite format 3\0": f"a database: {_AS_CSV}",
    rb"\x80[\2-\5][\x95c(}\]]": f"a Python pickle, which could run code: {_AS_CSV}",
    rb"%%MatrixMarket": "a Matrix Market file: save it with scipy.sparse.save_npz",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": "an archive: unpack it first",
    b"|".join(_PACKED): "compressed twice: unpack it first",
}


def open_table(path: Path) -> tuple[Opener, str]:
    """A function that opens the content afresh, and the format: text, xlsx, npy, npz or mat."""
    kept = None if path.is_file() else path.read_bytes()  # A pipe can be read only once.
    with _opened(path, kept) as file:
        start = file.read(16)
    packing = next((module for magic, module in _PACKED.items() if re.match(magic, start)), None)
    opener = partial(_opened, path, kept, packing)
    with opener() as file:
        kind = _format(file, Path(path.stem if packing else path).suffix)
    if packing and kind != "text":
        with opener() as file:  # The other formats jump about, which is slow in a packed file.
            return partial(io.BytesIO, file.read()), kind
    return opener, kind


@contextmanager
def reporting_damage(problem: str) -> Iterator[None]:
    """For another library's reader, which fails in many ways, and warns of what we do not read."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{problem} ({error}): save it again") from None


def _opened(path: Path, kept: bytes | None, packing: Any = None) -> BinaryIO:
    if kept is None:
        return (packing.open if packing else open)(path, "rb")
    return packing.open(io.BytesIO(kept)) if packing else io.BytesIO(kept)


def _format(file: BinaryIO, suffix: str) -> str:
    """The format by content, since files are often saved under the wrong extension."""
    start = file.read(512)
    if not start:
        raise InputError("the file is empty")
    for magic, what in _REFUSED.items():
        if re.match(magic, start, re.DOTALL):
            raise InputError(f"this is {what}")
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _archive_format(file)
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if b"\0" in start[:128] and (suffix.lower() == ".mat" or start[126:128] in (b"IM", b"MI")):
        return "mat"
    return "text"


def _archive_format(file: BinaryIO) -> str:
    try:
        members = zipfile.ZipFile(file).namelist()
    except zipfile.BadZipFile:
        raise InputError("the file is damaged or cut short: save it again") from None
    if any(name.startswith("xl/") and name.endswith(".xml") for name in members):
        return "xlsx"
    if all(name.endswith(".npy") for name in members):
        return "npz"
    raise InputError("this archive is neither xlsx nor npz: unpack it, or save it as xlsx or CSV")
