"""Text files: finding the separator and splitting lines into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, filterfalse, islice
from typing import TextIO

import numpy as np

from ...errors import InputError
from ..cells import is_number, shown
from ..table import Table
from .assemble import assemble
from .charset import find_charset
from .formats import Opener
from .numerals import Spans, is_digit
from .rows import Layout, Reading, Row, trimmed

_NAMED = {"comma": ",", "semicolon": ";", "pipe": "|", "tab": "\t", "\\t": "\t"}
_NAMED |= dict.fromkeys(("space", "whitespace", "\\s+"), " ")
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n?', re.I)
# The separator is judged from the start of the last few of the top lines, which lie past any title.
_TOP_LINES, _VOTERS, _VOTE_CHARS = 1000, 60, 2000
_LOOSE_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
# GEO and QIIME describe their samples in lines that are as wide as the table.
_METADATA = re.compile(r"!(series|sample|platform)_|#q2:", re.I)
_MARKDOWN = r"(```\w*|[|: ]*-{3,}[: ]*\|[-|: ]*)\s*$"
_NO_ROW = re.compile(f"{_METADATA.pattern}|{_MARKDOWN}", re.I)
# So many characters are cut into cells at once, and up to four times that far down a long file.
_STRETCH = 1 << 17
_LONG_FILE = 5000  # lines
_DOUBTFUL_STARTS = {*b"#! \t`\xef"}  # of a comment, metadata or a byte-order mark


def read_delimited(
    opener: Opener, reading: Reading, sep: str | None, encoding: str | None
) -> Table:
    """The table in a text file."""
    with opener() as file:
        codec = find_charset(file, encoding, reading.notes)
    with io.TextIOWrapper(opener(), codec) as text:
        mark = _separator(text, sep, reading)

    def rows(layout: Layout | None) -> Iterator[Row]:
        with io.TextIOWrapper(opener(), codec) as text:
            yield from _split(text, mark, layout)

    return assemble(rows, reading, mark)


def _separator(text: TextIO, given: str | None, reading: Reading) -> str:
    """The separator that is given, declared in the first line, or found from the top lines."""
    top = [_cleaned(line[:_VOTE_CHARS]) for line in islice(text, _TOP_LINES)]
    if metadata := next(filter(_METADATA.match, top), None):
        reading.notes.append(f"skipped lines of metadata such as {shown(metadata)}")
    if given is None and top and (declared := _SEP_LINE.fullmatch(top[0])):
        given = declared[1]
    if given is None:
        return _find_separator(filterfalse(_METADATA.match, top), reading.decimal)
    mark = _NAMED.get(str(given).lower(), str(given))
    if len(mark) != 1 or mark.isalnum() or mark in '".-+\r\n':
        raise InputError(f"the separator must be one sign such as , or ; or tab, not {given!r}")
    return mark


def _cleaned(line: str) -> str:
    return line.lstrip("\ufeff").rstrip("\x1a")


def _reader(lines: Iterable[str], sep: str, strict: bool = False) -> Iterator[list[str]]:
    if sep == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=sep, skipinitialspace=True, strict=strict)


def _find_separator(lines: Iterable[str], decimal: str | None) -> str:
    """The separator that lays bare the most numbers. Titles and names may hold any of them."""
    top = [line.rstrip("\n") for line in lines if line.strip() and not line.startswith("# ")]
    sample = top[-_VOTERS:]
    votes: Counter[str] = Counter()
    for line in sample:
        sep, weight = _vote(line, decimal)
        votes[sep] += weight
    if not votes.total():
        return max("\t;|,", key=lambda sep: (_is_even(top, sep), sum(sep in s for s in sample)))
    best = votes.most_common(1)[0][0]
    if best != " " and _is_even(top, best):
        return best
    # Text such as "Flat 2, 14 High Street" holds numbers too, but is not cut as the header is.
    rivals = ";|," if _is_even(top, best) else "\t;|,"
    if not _LOOSE_COMMA.search(top[-1]):  # they may all be decimal marks
        rivals = rivals.rstrip(",")
    for sep in rivals:
        # The first line must become a header, and not the halves of numbers such as 1,5.
        if _is_even(top, sep) and not re.match(r"[-+\s]*\d", next(_reader(top[:1], sep))[-1]):
            return sep
    return best


def _is_even(lines: list[str], sep: str) -> bool:
    """Whether `sep` cuts every line into the same number of cells."""
    widths = {len(next(_reader([line], sep), [])) for line in lines}
    return len(widths) == 1 and widths != {1}


def _vote(line: str, decimal: str | None) -> tuple[str, int]:
    if is_number(line) and (decimal == "," or "," not in line) and " " not in line.strip():
        return "\t", 1  # A single column.
    numbers, words = {}, {}
    for sep in "\t;|, ":
        cells = next(_reader([line], sep), [])
        # In "1,5 234,5" the middle is not the number 5 234.
        whole = [cell for cell in cells if sep != "," or " " not in cell.strip()]
        numbers[sep] = sum(map(is_number, whole)) if len(cells) > 1 else 0
        words[sep] = sum(bool(cell.strip()) for cell in cells) - numbers[sep]
    # Ties go against the comma, which may be a decimal mark.
    best = max("\t;|,", key=lambda sep: (numbers[sep], not numbers[sep] and words[sep]))
    if words[best] > 1 and not numbers[best] and words[" "] > numbers[" "]:
        return best, 0  # Names such as "x 2".
    if numbers[" "] and (not numbers[best] or (best == "," and words[" "] < words[","])):
        return " ", numbers[" "]
    # Any sentence has spaces, so the other separators weigh more.
    return best, 3 * numbers[best]


def _split(text: TextIO, sep: str, layout: Layout | None) -> Iterator[Row]:
    """The rows of a text. Given its layout, each stretch of plain data comes as one."""
    line, gap = 1, False
    while True:
        width = layout.width if layout and line >= layout.start else 0
        length = _STRETCH * min(4, 1 + line // _LONG_FILE) if width else 0
        stretch = text.read(length) + text.readline()
        if not stretch:
            return
        plain = _plain_cells(stretch, sep, width) if width else None
        last = plain.at(slice(-width, None)).texts() if plain else []
        if any(map(is_number, last)):  # Otherwise a footer may have begun.
            yield (row := Row(line, last, width, gap, stretch=plain))
            line, gap = row.lines.stop, False
            continue
        # A quoted cell may run on beyond the stretch.
        end = line + stretch.count("\n", 0, -1)
        for cells, record in _records(chain(io.StringIO(stretch), text), sep, line):
            if filled := trimmed(cells):
                yield Row(line, filled, len(cells), gap, record[0].startswith('"'))
            line, gap = line + len(record), not filled
            if layout and line > end:
                break


def _plain_cells(stretch: str, sep: str, width: int) -> Spans | None:
    """The cells of these lines, if all are full rows of data that need only be cut apart."""
    if not (stretch.endswith("\n") and sep.isascii()) or (sep == " " and "\t" in stretch):
        return None
    chars = np.frombuffer(bytearray(stretch, "utf-8", "replace"), np.uint8)
    cuts = (chars == ord("\n")) | (chars == ord(sep))
    if '"' in stretch:
        quotes = chars == ord('"')
        opening, closing = (np.flatnonzero(quotes)[k::2] for k in (0, 1))
        cuts &= ~np.logical_xor.accumulate(quotes)
        if not (cuts[chars == ord("\n")].all() and cuts[np.r_[opening - 1, closing + 1]].all()):
            return None
        chars, cuts = chars[~quotes], cuts[~quotes]
    ends = np.flatnonzero(cuts)
    breaks = np.flatnonzero(chars[ends] == ord("\n"))
    if not np.array_equal(breaks, np.arange(width - 1, len(ends), width)):
        return None
    chars[ends] = 0
    cells = Spans.of(chars.tobytes(), ends)
    plain = (
        _DOUBTFUL_STARTS.isdisjoint(chars[cells.starts[::width]].tobytes())
        and is_digit(chars[ends - 1]).reshape(-1, width).any(axis=1).all()  # No row is empty.
        and (sep != " " or cells.sizes.all())
    )
    return cells if plain else None


def _records(lines: Iterable[str], sep: str, line: int) -> Iterator[tuple[list[str], list[str]]]:
    """The cells of each row, and the lines that it takes up. The first has the number `line`."""
    record: list[str] = []

    def feed() -> Iterator[str]:
        for text in map(_cleaned, lines):
            if not record and (_NO_ROW.match(text) or (line == 1 and _SEP_LINE.match(text))):
                text = "\n"
            elif not record and text.startswith("#") and text.count('"') % 2:
                text = text.replace('"', "'")  # A quote in a comment must not swallow rows.
            record.append(text)
            yield text

    try:
        for cells in _reader(feed(), sep):
            if len(record) > 1:
                _check_quotes(record, cells, sep)
            yield cells, record
            line += len(record)
            record.clear()
    except csv.Error:
        raise InputError(
            f'row {line} cannot be split into cells: close its quote ("), or check --sep'
        ) from None


def _check_quotes(record: list[str], cells: list[str], sep: str) -> None:
    """Refuse a cell of several lines where it is a stray quote that has swallowed rows."""
    list(_reader(record, sep, strict=True))
    for cell in cells:
        parts = cell.split(sep)
        if "\n" in cell and len(parts) >= len(cells) > 1:
            inner = [part for line in cell.split("\n") for part in line.split(sep)]
            if 3 * sum(map(is_number, inner)) >= len(inner):
                raise csv.Error
