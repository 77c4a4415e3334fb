"""What one cell holds."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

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
_TYPOGRAPHY = str.maketrans("−–’\xa0\u202f\u2009，．－＋", "--'   ,.-+", "\u200b\u200e\u200f\ufeff")
OTHER_MARK = {".": ",", ",": "."}
GAP = "(missing)"  # the level of a category's empty cells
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
    """A column name without stray spaces or the quote that keeps it from being a formula."""
    name = " ".join(unicodedata.normalize("NFC", text).replace("\ufeff", "").split())
    return name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name


def is_missing(text: str) -> bool:
    """Whether the cell is empty or a usual mark for no value."""
    return bool(_MISSING.fullmatch(text.strip()))


def is_gap(text: str) -> bool:
    """Whether a cell of a category is empty or marks no value."""
    return is_missing(text) and text.strip() not in _ALSO_LEVELS


def level(text: str) -> str:
    """A word as the level of a category."""
    return GAP if is_gap(text) else clean_name(text)


def loosely(level: str) -> str:
    """What is common to Flat, flat. and their full-width forms, which are likely one level."""
    return unicodedata.normalize("NFKC", level).casefold().replace(" ", "").rstrip(".")


def spelled(value: float) -> str:
    """A number as the level of a category, so that 2 and 2.0 are one."""
    return GAP if math.isnan(value) else repr(value + 0.0).removesuffix(".0")


@lru_cache(maxsize=1024)
def number(text: str, decimal: str, sure: bool = True) -> float:
    """The cell's value, or NaN. Unless `sure` of the mark, 1,234 is not taken as thousands."""
    text = text.translate(_TYPOGRAPHY).strip()
    if _INFINITE.fullmatch(text) or (OTHER_MARK[decimal] not in text and _PLAIN.fullmatch(text)):
        return float(text.replace(",", "."))
    if (match := _GROUPED[decimal].fullmatch(text)) and (sure or not _EITHER.fullmatch(text)):
        return float(text.replace(match[1], "").replace(",", "."))
    if decimal == "." and (match := _FORTRAN.fullmatch(text)):
        return float(f"{match[1]}e{match[2]}")
    return math.nan


def any_number(text: str) -> float:
    """The cell's value with either decimal mark, or NaN: for judging the layout only."""
    try:
        # "1," is a cell cut at the wrong separator.
        return math.nan if "_" in text or text.endswith(",") else float(text.replace(",", "."))
    except ValueError:
        if not text or text[0].isalpha():
            return math.nan
    value = number(text, ".")
    return number(text, ",") if math.isnan(value) else value


def is_number(text: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not math.isnan(any_number(text))


def is_measurement(text: str) -> bool:
    """Whether the cell is meant as a value, like 5%, $3, <0.1, 12 kg or TRUE."""
    text = text.translate(_TYPOGRAPHY).strip()
    if is_number(text) or text.lower() in TRUTH or _WITH_UNIT.fullmatch(text):
        return True
    return bool((match := _DECORATED.fullmatch(text)) and is_number(match[1]))


def all_words(cells: Sequence[str]) -> bool:
    """Whether some cells hold words, and none a value."""
    return not any(map(is_measurement, cells)) and not all(map(is_missing, cells))
