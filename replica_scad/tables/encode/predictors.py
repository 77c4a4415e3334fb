"""The columns of X from those of a table: numbers as they are, and categories as indicators."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import GAP, any_number, loosely, some, spelled
from ..columns import Cells, Kind, Matrix
from ..contents import Contents
from ..encoding import Encoding, Remarks, filled, indicator_name
from ..faults import MOST_LISTED, Fault, counted, find_faults, refuse

# Where the indicators would have more cells than this (160 MB), X is sparse.
_MOST_DENSE_CELLS = 20_000_000
_MANY_LEVELS = 1000


class Roles(NamedTuple):
    """The places of the columns that are used."""

    numbers: list[int]
    categories: list[int]


class Predictors(NamedTuple):
    """X, and for each of its columns the name and the place of the table's column behind it."""

    X: Matrix
    names: list[str]
    places: list[int]
    encoding: Encoding | None


def assign_roles(table: Contents, places: list[int], forced: set[int], notes: list[str]) -> Roles:
    """Sort columns by what they hold. Those in `forced` are categories, whatever that is."""
    cells, label = table.cells, len(table.names)
    kinds = {j: cells.kind(j) for j in places if j in cells.words and j not in forced}
    if kinds.pop(label, None) is Kind.CATEGORY:
        # Beside numbers alone, row labels that repeat are likely to name replicates.
        if {*kinds.values()} - {Kind.NUMBERS}:
            forced = {*forced, label}
            notes.append(f"the row labels repeat, so {cells.names[label]!r} is also a category")
        else:
            option = cells.option("category", cells.names[label])
            notes.append(f"the row labels repeat, but are no predictor unless you give {option}")
    used = [j for j in places if j < label or j in forced]
    used = [j for j in used if kinds.get(j) not in (Kind.TEXT, Kind.DATES)]
    for kind, done in {
        Kind.TRUTH: "took True as 1 and False as 0 in",
        Kind.TEXT: "left out free text, whose words do not repeat:",
        Kind.DATES: f"left out dates, unless you give {cells.option('category')} for them:",
    }.items():
        if found := [j for j in kinds if kinds[j] is kind]:
            notes.append(f"{done} {_listed(cells, found)}")
    for j in sorted(cells.categorical & {*used} - forced - kinds.keys()):
        notes.append(f"took {cells.names[j]!r} as numbers; list it in category= to get indicators")
    categories = [j for j in used if j in forced or kinds.get(j) is Kind.CATEGORY]
    grouped = {*categories}
    return Roles([j for j in used if j not in grouped], categories)


def settle_gaps(
    cells: Cells, roles: Roles, rows: Array, missing: str, notes: list[str]
) -> tuple[Roles, Array]:
    """The columns and rows that remain under the rule for missing numbers, or its refusal."""
    gaps, wrong = find_faults(cells, roles.numbers, cells.block(roles.numbers, rows), rows)
    empty = {fault.place for fault in gaps if len(fault.rows) == len(rows)}
    partial = [fault for fault in gaps if fault.place not in empty]
    lost = np.unique(np.concatenate([rows[:0], *(fault.rows for fault in partial)]))
    mean, drop, omit = (
        cells.option(*words) for words in (("missing", "mean"), ("missing", "drop"), ("drop",))
    )
    mend_gaps = f"give {mean} to fill in the column's mean, {drop} to leave out "
    mend_gaps += f"{counted(len(lost), 'row')}, or {omit} to leave out a column"
    if not partial:
        mend_gaps = f"a column without any number is left out by {omit} or {mean}"
    mend_wrong = f"correct it, or name the column in {omit} or, if it holds levels, in "
    mend_wrong += cells.option("category")
    refuse(cells, gaps if missing == "refuse" else [], wrong, mend_gaps, mend_wrong)
    if empty:
        notes.append(f"left out {_listed(cells, sorted(empty))}, for lack of any number")
    if partial and missing == "drop":
        if len(rows) - len(lost) < 2:
            raise InputError(f"{cells.source}: {drop} leaves fewer than 2 rows: give {mean}")
        notes.append(f"left out {counted(len(lost), 'row')} with a gap in {_gaps(cells, partial)}")
        rows = np.setdiff1d(rows, lost)
    elif partial:
        notes.append(f"filled the gaps with the column's mean in {_gaps(cells, partial)}")
    return roles._replace(numbers=[j for j in roles.numbers if j not in empty]), rows


def encode(
    cells: Cells,
    roles: Roles,
    rows: Array,
    weights: Array | None,
    missing: str,
    intercept: bool,
    remarks: Remarks,
) -> Predictors:
    """X for these rows, with the indicators of each category in the place of its column."""
    block, means = cells.block(roles.numbers, rows), np.full(len(roles.numbers), np.nan)
    if missing == "mean":
        means = _means(block, np.ones(len(rows)) if weights is None else weights)
        block = filled(block, means)
    names, places = [cells.names[j] for j in roles.numbers], list(roles.numbers)
    seen: list[tuple[str, str]] = []
    ones: list[Array] = []  # for each category, the column of X that is 1 in each row, or −1
    for j in roles.categories:
        values = np.array(cells.levels(j), object)[rows].tolist()
        levels = sorted({*values}, key=lambda level: (level != GAP, level.casefold(), level))
        seen += [(cells.names[j], level) for level in levels]
        _remark_on_levels(cells, j, levels, remarks)
        # Of two levels, either indicator is the other's mirror image about the intercept.
        levels = levels[1:] if len(levels) == 2 and intercept else levels
        position = {level: k for k, level in enumerate(levels, len(names))}
        ones.append(np.array([position.get(value, -1) for value in values]))
        names += [indicator_name(cells.names[j], level) for level in levels]
        places += [j] * len(levels)
    if ones:
        made = counted(len(names) - len(roles.numbers), "indicator")
        categories = _listed(cells, roles.categories)
        remarks.notes.append(f"made {made}, named COLUMN=LEVEL, of {categories}")
        order = np.argsort(places, kind="stable")
        block = _with_indicators(block, ones, len(names))[:, order]
        names, places = [names[k] for k in order], [places[k] for k in order]
    if not ones and missing == "refuse":
        return Predictors(block, names, places, None)
    used, mean_of = sorted({*places}), dict(zip(roles.numbers, means.tolist(), strict=True))
    encoding = Encoding(
        missing=missing,
        source=np.array([cells.names[j] for j in used], str),
        mean=np.array([mean_of.get(j, np.nan) for j in used]),
        category=np.array([name for name, _ in seen], str),
        level=np.array([level for _, level in seen], str),
    )
    return Predictors(block, names, places, encoding)


def _means(block: Matrix, weights: Array) -> Array:
    """The weighted mean of the numbers in each column; 0 where they have no weight."""
    if isinstance(block, np.ndarray):
        present = weights @ ~np.isnan(block)
    else:
        gaps = block.copy()
        gaps.data = np.isnan(gaps.data).astype(float)
        present = weights.sum() - weights @ gaps
    totals = weights @ filled(block, np.zeros(block.shape[1]))
    return np.divide(totals, present, out=np.zeros(len(totals)), where=present > 0)


def _with_indicators(block: Matrix, ones: list[Array], width: int) -> Matrix:
    height, numbers = block.shape
    rows = np.concatenate([np.flatnonzero(each >= 0) for each in ones])
    columns = np.concatenate([each[each >= 0] for each in ones])
    if isinstance(block, np.ndarray) and height * (width - numbers) <= _MOST_DENSE_CELLS:
        X = np.zeros((height, width))
        X[:, :numbers], X[rows, columns] = block, 1
        return X
    from scipy import sparse

    entries = (np.ones(len(rows)), (rows, columns - numbers))
    indicators = sparse.csc_array(entries, shape=(height, width - numbers))
    return sparse.hstack([sparse.csc_array(block), indicators], format="csc")


def _remark_on_levels(cells: Cells, place: int, levels: list[str], remarks: Remarks) -> None:
    name, notes = cells.names[place], remarks.notes
    # Past 15 digits, different numbers round to the same float.
    loose = [spelled(any_number(x)) * (len(x) <= 15) or loosely(x) for x in levels]
    times = Counter(loose)
    if twins := [repr(level) for level, key in zip(levels, loose, strict=True) if times[key] > 1]:
        notes.append(f"kept apart levels of {name!r} that may be one, mistyped: {some(twins)}")
    marks = sorted(filter(cells.is_gap, {*cells.texts(place)})) if GAP in levels else []
    if len(marks) > 1 and cells.na is None:
        way = "give the true marks of a gap with --na" if cells.from_file else "rename it"
        notes.append(
            f"took {some([*map(repr, marks)])} in {name!r} as the one level {GAP}; if one of them "
            f"is a level of its own, {way}"
        )
    if len(levels) >= _MANY_LEVELS:
        remarks.warnings.append(
            f"category {name!r} has {len(levels):,} levels, which makes the fit slow: if it names "
            f"the rows, give {cells.option('group', name)} or {cells.option('drop', name)}"
        )


def _listed(cells: Cells, places: list[int]) -> str:
    return some([repr(cells.names[j]) for j in places], MOST_LISTED)


def _gaps(cells: Cells, faults: list[Fault]) -> str:
    return some([f"{cells.names[j]!r} ({len(rows):,})" for j, rows in faults], MOST_LISTED)
