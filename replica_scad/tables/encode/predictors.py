"""The columns of X from those of a table: numbers as they are, and categories as indicators."""

from collections import Counter
from itertools import repeat

import numpy as np
from scipy import sparse

from ...common.records import Array
from ...errors import InputError, counted
from ..cells import GAP, any_number, loosely, some, spelled
from ..columns import Cells, Kind, Matrix, filled, side_by_side
from ..contents import Contents
from ..encoding import Encoding, Remarks, indicator_name
from ..faults import MOST_LISTED, find_faults, refuse, tally

# Where the indicators would have more cells than this (160 MB), X is sparse.
_MOST_DENSE_CELLS = 20_000_000
_MANY_LEVELS = 1000

# The places of the columns that are used, in order: each is a category (True) or holds numbers.
Roles = dict[int, bool]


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
    return {j: j in forced or kinds.get(j) is Kind.CATEGORY for j in used}


def settle_gaps(cells: Cells, roles: Roles, rows: Array, missing: str, notes: list[str]) -> Array:
    """The rows that remain under the rule for missing numbers. Empty columns lose their role."""
    numbers = [j for j in roles if not roles[j]]
    gaps, wrong = find_faults(cells, numbers, cells.block(numbers, rows), rows)
    partial = {j: gaps[j] for j in gaps if len(gaps[j]) < len(rows)}
    lost = np.unique(np.concatenate([rows[:0], *partial.values()]))
    mean, drop = cells.option("missing", "mean"), cells.option("missing", "drop")
    omit, category = cells.option("drop"), cells.option("category")
    mend_gaps = f"give {mean} to fill in the column's mean, {drop} to leave out "
    mend_gaps += f"{counted(len(lost), 'row')}, or {omit} to leave out a column"
    if not partial:
        mend_gaps = f"a column without any number is left out by {omit} or {mean}"
    mend_wrong = f"correct it, or name the column in {omit} or, if it holds levels, in {category}"
    refuse(cells, gaps if missing == "refuse" else {}, wrong, mend_gaps, mend_wrong)
    if empty := [j for j in gaps if j not in partial]:
        notes.append(f"left out {_listed(cells, empty)}, for lack of any number")
    for j in empty:
        del roles[j]
    where = tally(cells, partial, MOST_LISTED)
    if partial and missing == "drop":
        if len(rows) - len(lost) < 2:
            raise InputError(f"{cells.source}: {drop} leaves fewer than 2 rows: give {mean}")
        notes.append(f"left out {counted(len(lost), 'row')} with a gap in {where}")
        return np.setdiff1d(rows, lost)
    if partial:
        notes.append(f"filled the gaps with the column's mean in {where}")
    return rows


def encode(
    cells: Cells,
    roles: Roles,
    rows: Array,
    weights: Array | None,
    missing: str,
    intercept: bool,
    remarks: Remarks,
) -> tuple[Matrix, list[tuple[str, str]], Encoding | None]:
    """X for these rows, and for each of its columns the name and that of the column behind it."""
    places, categories = ([j for j in roles if roles[j] == kind] for kind in (False, True))
    X, means = cells.block(places, rows), np.full(len(cells.names), np.nan)
    if missing == "mean":
        means[places] = _means(X, np.ones(len(rows)) if weights is None else weights)
        X = filled(X, means[places])
    names = [(cells.names[j], cells.names[j]) for j in places]
    seen: list[tuple[str, str]] = []
    ones = []  # for each category, the indicator that is 1 in each row, or −1
    for j in categories:
        name, values = cells.names[j], np.array(cells.levels(j), object)[rows].tolist()
        levels = sorted({*values}, key=lambda level: (level != GAP, level.casefold(), level))
        seen += [(name, level) for level in levels]
        _remark_on_levels(cells, j, levels, remarks)
        # Of two levels, either indicator is the other's mirror image about the intercept.
        levels = levels[1:] if len(levels) == 2 and intercept else levels
        position = {level: k for k, level in enumerate(levels, len(names) - X.shape[1])}
        ones.append(np.array([*map(position.get, values, repeat(-1))]))
        names += [(indicator_name(name, level), name) for level in levels]
        places += [j] * len(levels)
    if categories:
        made = len(names) - X.shape[1]
        listed = _listed(cells, categories)
        remarks.notes.append(f"made {counted(made, 'indicator')}, named COLUMN=LEVEL, of {listed}")
        order = np.argsort(places, kind="stable")  # Indicators stand where their category did.
        X = _with_indicators(X, np.array(ones), made)[:, order]
        names = [names[k] for k in order]
    category, level = (np.array([pair[k] for pair in seen], str) for k in (0, 1))
    source = np.array([cells.names[j] for j in roles], str)
    encoding = Encoding(missing, source, means[[*roles]], category, level)
    return X, names, encoding if categories or missing != "refuse" else None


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


def _with_indicators(X: Matrix, ones: Array, count: int) -> Matrix:
    where = np.nonzero(ones >= 0)[1], ones[ones >= 0]
    block = sparse.coo_array((np.ones(len(where[0])), where), shape=(X.shape[0], count))
    small = isinstance(X, np.ndarray) and X.shape[0] * count <= _MOST_DENSE_CELLS
    return side_by_side([X, block.toarray() if small else block])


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
