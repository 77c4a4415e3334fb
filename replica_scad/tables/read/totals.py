"""Rows that sum up the others: skipped where that is certain, and else refused or noted."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import shown

_SUMMARY = re.compile(
    r"((grand |sub-?)?totals?|sum|summe|gesamt|somme|suma|soma|totale|totaal|итого|合計|合计"
    r"|means?|averages?|avg|mittelwert|moyenne|平均|median|std|stdev|sd|min|max|count)[.:]?",
    re.I,
)
_ALSO_NAMES = ("sd", "min", "max")
_FOOTER = 10  # the most summary rows to expect
_ROUNDING = 2e-3  # of a total that was printed with three digits
_MEAN_WITHIN = 0.01  # of a column's standard deviation: an observation is seldom so close
_COLUMNS_COMPARED = 50
# With fewer rows and columns than these, a row is the mean by chance.
_FEWEST_FOR_MEAN, _FEWEST_MATCHES = 5, 3
_SMALL_COUNT = 20  # whole numbers up to this add up by chance


def count_observations(
    values: Array, lines: Sequence[int], labels: list[str], notes: list[str]
) -> int:
    """How many rows come before those whose label and values both show them to be totals."""
    end = len(labels)
    while (
        end > 2 and _SUMMARY.fullmatch(labels[end - 1]) and not _is_level(values, labels, end - 1)
    ):
        end -= 1
    if end == len(labels) - 1 and labels[end].lower() in _ALSO_NAMES:
        notes.append(f"took row {lines[end]} ({shown(labels[end])}) as data")
        end += 1
    data = values[:end]
    for i in range(end, len(labels)):
        if not any(_matches(values[i], data, divisor) for divisor in (1, end)):
            raise InputError(
                f"row {lines[i]} ({shown(labels[i])}) looks like a total or summary, not an "
                "observation: delete it, or give it another label"
            )
        notes.append(f"skipped row {lines[i]} ({shown(labels[i])}), which sums up the others")
    if end == len(labels) > 3 and _is_bare_total(data):
        raise InputError(f"row {lines[-1]} is the total of the rows above it: delete it")
    _check_others(data, lines, labels[:end], notes)
    return end


def is_total_of_columns(values: Array, title: str) -> bool:
    """Whether the last column is called a total or a mean of the others, and is one."""
    last, others = values[:, -1], values[:, :-1].T
    if len(others) < 2 or not _SUMMARY.fullmatch(title):
        return False
    return any(_matches(last, others, divisor) for divisor in (1, len(others)))


def _is_level(values: Array, labels: list[str], i: int) -> bool:
    """Whether a label such as "average" is a level: it repeats, and not as a mark of subtotals."""
    earlier = [k for k in range(i) if labels[k] == labels[i]]
    if len(earlier) < 2 or "total" in labels[i].lower():
        return False
    groups = (values[earlier[-1] + 1 : i], values[:i])
    sums = (_matches(values[i], rows, n) for rows in groups if len(rows) for n in (1, len(rows)))
    return not any(sums)


def _check_others(data: Array, lines: Sequence[int], labels: list[str], notes: list[str]) -> None:
    """Look for a summary at the top, or above rows such as "SEM" that have no known label."""
    outer = {0, *range(max(len(data) - _FOOTER, 0), len(data))}
    for label in filter(_SUMMARY.match, dict.fromkeys(labels)):
        word = label.partition(" (")[0]
        if not _SUMMARY.fullmatch(word) or word.lower() in _ALSO_NAMES:
            continue
        i = labels.index(label)
        # A label that repeats, such as "average", is a category.
        if "total" in word.lower() or (i in outer and labels.count(label) == 1):
            raise InputError(
                f"row {lines[i]} ({shown(label)}) looks like a total or summary: delete it and any "
                "others, or relabel it"
            )
    # A column with a gap has no mean, and the first few without one are enough to tell.
    full = (column for column in data.T if np.isfinite(column[-1]) and np.isfinite(column).all())
    columns = [*islice(full, _COLUMNS_COMPARED)]
    for i in islice((i for i in sorted(outer) if _is_mean(i, columns)), 1):
        notes.append(f"row {lines[i]} is the mean of other rows; it is data unless deleted")


def _is_mean(i: int, columns: list[Array]) -> bool:
    """Whether row `i` is the mean of those above it; the first row, of those below."""
    matches = 0
    for column in columns:
        others = column[:i] if i else column[1:]
        with np.errstate(all="ignore"):
            spread = others.std() if len(others) >= _FEWEST_FOR_MEAN else 0
            if spread > 0 and abs(column[i] - others.mean()) > _MEAN_WITHIN * spread:
                return False
        matches += spread > 0
    return matches >= _FEWEST_MATCHES


def _matches(row: Array, data: Array, divisor: int) -> bool:
    """Whether each number of `row` is its column's sum over `divisor`, but for rounding."""
    used = np.isfinite(row)
    with np.errstate(all="ignore"):
        expected = data.sum(axis=0, where=np.isfinite(data))[used] / divisor
        return bool(used.any() and np.allclose(row[used], expected, rtol=_ROUNDING, atol=1e-12))


def _is_bare_total(values: Array) -> bool:
    last, data = values[-1], values[:-1]
    telling = np.isfinite(last) & ((np.abs(last) > _SMALL_COUNT) | (last != np.round(last)))
    first = np.flatnonzero(telling)[:1]
    if not _matches(last[first], data[:, first], 1):  # This spares a look at the whole table.
        return False
    telling &= (data != 0).sum(axis=0) > 2
    return bool(telling.sum() > 1 and _matches(last, data, 1))
