"""Rows that sum up the others: skipped where that is certain, and else refused or noted."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import shown
from ..columns import Cells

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


def without_totals(body: Cells, edges: list[int], notes: list[str]) -> Cells:
    """The rows above those whose label and values both show them to be totals.

    A row's label is its first filled cell in the columns `edges`, unless that is a number.
    """
    values, lines = body.values, body.lines
    labels, blank = [*body.words.get(edges[0], [""] * len(lines))], np.isnan(values[:, edges[0]])
    for j in edges[1:]:
        if j in body.words and not all(labels):
            for row in np.flatnonzero(blank).tolist():
                labels[row] = labels[row] or body.words[j][row]
        blank &= np.isnan(values[:, j])
    end = len(labels)
    while end > 2 and _is_summary(values[:end], labels[:end]):
        end -= 1
    if end == len(labels) - 1 and labels[end].lower() in _ALSO_NAMES:
        notes.append(f"took row {lines[end]} ({shown(labels[end])}) as data")
        end += 1
    data = values[:end]
    for i in range(end, len(labels)):
        if not _sums_up(values[i], data):
            raise InputError(
                f"row {lines[i]} ({shown(labels[i])}) looks like a total or summary, not an "
                "observation: delete it, or give it another label"
            )
        notes.append(f"skipped row {lines[i]} ({shown(labels[i])}), which sums up the others")
    if end == len(labels) > 3 and _is_bare_total(data):
        raise InputError(f"row {lines[-1]} is the total of the rows above it: delete it")
    _check_others(data, lines, labels[:end], notes)
    for column in body.words.values():
        del column[end:]
    return replace(body, values=data, lines=lines[:end])


def is_total_of_columns(values: Array, title: str) -> bool:
    """Whether the last column is called a total or a mean of the others, and is one."""
    last, others = values[:, -1], values[:, :-1].T
    return len(others) > 1 and bool(_SUMMARY.fullmatch(title)) and _sums_up(last, others)


def _is_summary(values: Array, labels: list[str]) -> bool:
    """Whether the last row is labelled as one. An "average" that repeats may be a level."""
    if not _SUMMARY.fullmatch(labels[-1]):
        return False
    earlier = [k for k, label in enumerate(labels[:-1]) if label == labels[-1]]
    if len(earlier) < 2 or "total" in labels[-1].lower():
        return True
    groups = (values[earlier[-1] + 1 : -1], values[:-1])
    return any(_sums_up(values[-1], rows) for rows in groups if len(rows))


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


def _sums_up(row: Array, data: Array) -> bool:
    return _matches(row, data, 1) or _matches(row, data, len(data))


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
