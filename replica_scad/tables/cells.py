"""What one cell holds."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

_MISSING = re.compile(
    r"[-–—.?*]*|#?n[./]?a\.?|<na>|[-+]?nan|null|none|missing|#\S+[!?]|#{3,}", re.I
)
_PLAIN = re.compile(r"[-+]?(\d+([.,]\d+|\.)?|[.,]\d+)([eE][-+]?\d+)?")
_INFINITE = re.compile(r"[-+]?inf(inity)?", re.I)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '])\d{3}(\1\d{3})*(\.\d+)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '])\d{3}(\1\d{3})*(,\d+)?"),
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORTRAN = re.compile(r"([-+]?\d*\.\d+)[dD]([-+]\d+)")
_DECORATED = re.compile(r"[-+(<>≤≥~≈$€£¥' ]*(\d[\d., ]*?|\.\d+)( ?[^\w.,]+| \D{1,6}|)")
_WITH_UNIT = re.compile(r"[-+]?\d+[.,]\d+\D{1,6}")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_YEAR, _DAY = r"(19|20)\d\d", r"[0-3]?\d"
_DATE = re.compile(
    rf"([a-z]{{3,9}},? )?({_YEAR}[-/.年] ?{_DAY}[-/.月] ?{_DAY}日?|{_YEAR}[-/](0[1-9]|1[0-2])"
    rf"|{_YEAR}[- ]?Q[1-4]"
    rf"|{_DAY}[-/.] ?{_DAY}[-/.] ?{_YEAR}|{_DAY}/{_DAY}/\d\d|[0-3]\d[-.][0-3]\d[-.]\d\d"
    rf"|({_DAY}\.?[- ]?{_MONTH}|{_MONTH} {_DAY}),?[- ]?({_YEAR}|\d\d)|{_MONTH}[- ]{_YEAR})"
    r"(,?[T ]\d\d?([:.]\d.*)?)?",
    re.I,
)
_BREAK = re.compile(r" *[^\S ]\s*")  # white space that is more than plain spaces
_TYPOGRAPHY = str.maketrans("−–’\xa0\u202f\u2009，．－＋", "--'   ,.-+", "\u200b\u200e\u200f\ufeff")
OTHER_MARK = {".": ",", ",": "."}
GAP = "(missing)"  # the level of a category's empty cells
SEARCHED = 20  # Identifiers stand among the first columns, or the last.
TRUTH = {"true": 1.0, "false": 0.0}
# Among numbers these mark a gap, but among words they are a dose, a sign or sodium.
_ALSO_LEVELS = ("none", "None", "NONE", "-", "Na")


def shown(text: str) -> str:
    """A cell or line, short enough for a message."""
    text = " ".join(text.split())
    return repr(text if len(text) <= 40 else text[:39] + "…")


def some(items: Sequence[object], most: int = 8) -> str:
    """The first few items, for a message."""
    return ", ".join(map(str, items[:most])) + (", …" if len(items) > most else "")


def clean_name(text: str) -> str:
    """A name on one line, without outer spaces or the quote that keeps it from being a formula."""
    name = unicodedata.normalize("NFC", text).replace("\ufeff", "").strip()
    name = name if name.isprintable() else _BREAK.sub(" ", name)
    return name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name


def listed(given: Any) -> list[Any]:
    """One name or mark, or several, as a list."""
    return [*given] if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def is_missing(text: str) -> bool:
    """Whether the cell is empty or a usual mark for no value."""
    return bool(_MISSING.fullmatch(text.strip()))


def is_gap(text: str) -> bool:
    """Whether a cell of a category is empty or marks no value."""
    return is_missing(text) and text.strip() not in _ALSO_LEVELS


def is_date(text: str) -> bool:
    """Whether the cell is a day or a month of some year, perhaps with a time."""
    return bool(_DATE.fullmatch(text))


def loosely(level: str) -> str:
    """What is common to Flat, flat. and their full-width forms, which are likely one level."""
    return unicodedata.normalize("NFKC", level).casefold().replace(" ", "").rstrip(".")


def spelled(value: float) -> str:
    """A number that came without a spelling of its own. A gap is empty."""
    return "" if math.isnan(value) else repr(value + 0.0).removesuffix(".0")


def starts_as_word(text: str) -> bool:
    """Whether the first letter shows that the cell is no number."""
    return text[:1].isalpha() and text[:3].lower() != "inf"


def number(text: str, decimal: str, sure: bool = True) -> float:
    """The cell's value, or NaN. Unless `sure` of the mark, 1,234 is not taken as thousands."""
    if starts_as_word(text):
        return math.nan
    text = text.translate(_TYPOGRAPHY).strip()
    if _INFINITE.fullmatch(text) or (OTHER_MARK[decimal] not in text and _PLAIN.fullmatch(text)):
        return float(text.replace(",", "."))
    if (match := _GROUPED[decimal].fullmatch(text)) and (sure or not _EITHER.fullmatch(text)):
        return float(text.replace(match[1], "").replace(",", "."))
    if decimal == "." and (match := _FORTRAN.fullmatch(text)):
        return float(f"{match[1]}e{match[2]}")
    return math.nan


@lru_cache(4096)  # The top of a table is looked at cell by cell, and more than once.
def any_number(text: str) -> float:
    """The cell's value with either decimal mark, or NaN: for judging the layout only."""
    # "1," is a cell cut at the wrong separator.
    if "_" in text or text.endswith(",") or starts_as_word(text):
        return math.nan
    try:
        return float(text.replace(",", "."))
    except ValueError:
        value = number(text, ".")
    return number(text, ",") if math.isnan(value) else value


def is_number(text: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not math.isnan(any_number(text))


def is_measurement(text: str) -> bool:
    """Whether the cell is meant as a value, like 5%, $3, <0.1, 12 kg or TRUE."""
    if starts_as_word(text):
        return text.rstrip().lower() in TRUTH
    text = text.translate(_TYPOGRAPHY).strip()
    if is_number(text) or text.lower() in TRUTH or _WITH_UNIT.fullmatch(text):
        return True
    return bool((match := _DECORATED.fullmatch(text)) and is_number(match[1]))


def all_words(cells: Sequence[str]) -> bool:
    """Whether some cells hold words, and none a value."""
    return not any(map(is_measurement, cells)) and not all(map(is_missing, cells))


def are_labels(cells: Sequence[str]) -> bool:
    """Whether the cells are words, among which a few may be spelled like numbers, as 007 is."""
    values = [*filter(is_measurement, {*cells})]
    if not values:
        return not all(map(is_missing, cells))
    times = Counter(cells)
    words = {cell: times[cell] for cell in times.keys() - {*values} if not is_missing(cell)}
    # A few words that often repeat beside a number are the levels of a category.
    many = len(words) > len(values) and len(words) ** 2 > len(cells)
    return many and sum(words.values()) > sum(times[cell] for cell in values)
