"""Text files: finding the separator and splitting lines into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from ...errors import InputError
from ..cells import is_number, shown
from ..faults import counted
from ..table import Table
from .assemble import assemble
from .charset import find_charset
from .formats import Opener
from .rows import Reading, Row, trimmed

_NAMED = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
    "\\s+": " ",
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n?', re.I)
# The separator is judged from the start of the last few of the top lines, which lie past any title.
_TOP_LINES, _VOTERS, _VOTE_CHARS = 1000, 60, 2000
_LOOSE_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
# GEO and QIIME describe their samples in lines that are as wide as the table.
_METADATA = re.compile(r"!(series|sample|platform)_|#q2:", re.I)
_MARKDOWN = re.compile(r"(```\w*|[|: ]*-{3,}[: ]*\|[-|: ]*)\s*")


def read_delimited(
    opener: Opener, reading: Reading, sep: str | None, encoding: str | None
) -> Table:
    """The table in a text file, which is never held whole."""
    notes: list[str] = []
    with opener() as file:
        codec = find_charset(file, encoding, notes)

    metadata: dict[str, None] = {}

    def lines() -> Iterator[str]:
        with io.TextIOWrapper(opener(), codec) as text:
            for line in text:
                if line[0] in "!#" and _METADATA.match(line):
                    metadata.setdefault(line[:_VOTE_CHARS])
                    line = "\n"
                yield line.lstrip("\ufeff").rstrip("\x1a")

    declared = _SEP_LINE.fullmatch(next(lines(), ""))
    if sep is not None:
        mark = _checked(sep)
    else:
        mark = _checked(declared[1]) if declared else _find_separator(lines(), reading.decimal)
    table = assemble(lambda: _rows(lines(), mark), reading, mark, notes)
    if metadata:
        first = shown(next(iter(metadata)))
        note = f"skipped {counted(len(metadata), 'line')} of metadata ({first})"
        return replace(table, notes=(note, *table.notes))
    return table


def _checked(sep: str) -> str:
    mark = _NAMED.get(str(sep).lower(), str(sep))
    if len(mark) != 1 or mark.isalnum() or mark in '".-+\r\n':
        raise InputError(f"the separator must be one sign such as , or ; or tab, not {sep!r}")
    return mark


def _reader(lines: Iterable[str], sep: str, strict: bool = False) -> Iterator[list[str]]:
    if sep == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=sep, skipinitialspace=True, strict=strict)


def _find_separator(lines: Iterable[str], decimal: str | None) -> str:
    """The separator that lays bare the most numbers. Titles and names may hold any of them."""
    starts = (line[:_VOTE_CHARS].rstrip("\n") for line in islice(lines, _TOP_LINES) if line.strip())
    top = [line for line in starts if not line.startswith("# ")]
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
    return next((sep for sep in rivals if _is_even(top, sep) and _is_named(top, sep)), best)


def _is_even(lines: list[str], sep: str) -> bool:
    """Whether `sep` cuts every line into the same number of cells."""
    widths = {len(next(_reader([line], sep), [])) for line in lines}
    return len(widths) == 1 and widths != {1}


def _is_named(lines: list[str], sep: str) -> bool:
    """Whether `sep` makes the first line a header, and not the halves of numbers such as 1,5."""
    return not any(re.match(r"[-+\s]*\d", cell) for cell in next(_reader(lines[:1], sep))[-1:])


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


def _rows(lines: Iterable[str], sep: str) -> Iterator[Row]:
    record: list[str] = []

    def feed() -> Iterator[str]:
        for index, text in enumerate(lines):
            if record or (index and text[:1].isalnum()):
                pass
            elif _MARKDOWN.fullmatch(text) or (not index and _SEP_LINE.match(text)):
                text = "\n"
            elif text.startswith("#") and text.count('"') % 2:
                text = text.replace('"', "'")  # A quote in a comment must not swallow rows.
            record.append(text)
            yield text

    line, gap = 1, False
    try:
        for cells in _reader(feed(), sep):
            if len(record) > 1:
                _check_quotes(record, cells, sep)
            if filled := trimmed(cells):
                yield Row(line, filled, len(cells), gap, record[0].startswith('"'))
            gap = not filled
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
