"""Pairing the rows of a table with those of a second one, which holds the response.

Rows are paired by the columns that the user names, or else by the two that plainly hold the same
identifiers. Position serves only where nothing in the files speaks against it.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import product

import numpy as np

from ...errors import InputError, counted
from ..cells import SEARCHED, any_number, is_date, shown, some
from ..contents import Contents
from ..encoding import Remarks
from .identifiers import ROW, Key, is_count, joined, key_at, named_key, possible_keys, unpadded

Pair = tuple[Key, Key]  # a column of the table, and one of the response
_MOSTLY, _BY_CHANCE = 0.9, 4  # the share and the number of values that two columns have in common


class Pairing:
    """For each row of the table its row in the response, or −1, and the `pairs` that said so."""

    def __init__(self, table: Contents, response: Contents) -> None:
        self.table, self.response, self.rows = table, response, np.arange(len(table))
        self.pairs: list[Pair] = []
        self._options = " and ".join(map(table.cells.option, ("id", "response-id")))
        self._name_them = f"name the identifiers with {self._options}"

    def by_position(self) -> None:
        """Pair each row with the row of the same number."""
        if len(self.table) != len(self.response):
            problem = f"they have {len(self.table)} and {len(self.response)} rows"
            raise self._error(problem, f"give both the same rows, or {self._name_them}")
        self.rows, self.pairs = np.arange(len(self.table)), []

    def by_names(self, ours: Sequence[str | int], theirs: Sequence[str | int]) -> None:
        """By the columns that the user named. Row labels stand in for a lone one that is absent."""
        if len(ours) != len(theirs):
            raise InputError(f"{self._options} must name equally many columns")
        both = self.table, self.response
        absent = [each for each in both if each.row_labels and each.lookup(ours[0]) is None]
        stand_in = absent if len(absent) == len(ours) == 1 and ours == theirs else []

        def key(table: Contents, name: str | int) -> Key:
            return key_at(table, len(table.names)) if table in stand_in else named_key(table, name)

        named = zip(ours, theirs, strict=True)
        self._by_keys([(key(self.table, own), key(self.response, other)) for own, other in named])
        if self._only_agree():
            self._check(filter(_overlap, self._namesakes(())))

    def guess(self, taken: Collection[int | None], own: Collection[int | None]) -> None:
        """By what the tables hold, apart from columns `taken` from one and `own` to the other."""
        ours, theirs = possible_keys(self.table, own), possible_keys(self.response, taken)
        candidates, namesakes = [*product(_fewest(ours), _fewest(theirs))], self._namesakes(taken)
        alike, shared = [*filter(_overlap, candidates)], [*filter(_overlap, namesakes)]
        if sure := [*filter(_is_sure, alike)]:
            self._by_best(sure, shared)
            if not self._only_agree():
                if all(key.counts for key in self.pairs[0]):
                    self._check_digits(candidates)
                return
        if self._turned():
            raise self._error("the labels of one name the columns of the other", "")
        evident = [pair for pair in product(ours, theirs) if all(key.evident for key in pair)]
        evident += [pair for pair in namesakes if all(key.possible for key in pair)]
        if alike:
            evident = [] if any(map(_varied, alike)) else [*filter(_varied, evident)]
        evident = [pair for pair in evident if not _overlap(pair)]
        if evident and not any(map(_agree_in_order, evident)):
            raise self._unshared(evident[0])
        self.by_position()
        self._check([pair for pair in alike if not _both_count(pair)] + shared)
        self._check_digits(candidates)

    def tell(self, remarks: Remarks) -> None:
        """Note how the rows were paired, and warn of a response that went to several."""
        times = np.bincount(self.rows[self.rows >= 0], minlength=len(self.response))
        way = "label" if self.pairs else "position"
        if names := [repr(key.name) for _, key in self.pairs if key.name]:
            way += f" ({some(names)})"
        if unused := int((times == 0).sum()):
            way += f"; left out {counted(unused, 'row')} of it that the table lacks"
        remarks.notes.append(f"matched the rows of {self.response.cells.source} by {way}")
        if len(copied := times[times > 1]):
            option = self.table.cells.option("id")
            remarks.warnings.append(
                f"copied {counted(len(copied), 'response')} to {copied.sum():,} rows that share an "
                f"identifier: if they are different subjects, tell them apart with {option}"
            )

    def _namesakes(self, skipped: Collection[int | None]) -> list[Pair]:
        """The first columns that have one name in both, but for those `skipped` in the response."""
        table, response = self.table, self.response
        names = () if table.numbered or response.numbered else response.cells.names[: SEARCHED**2]
        places = [(table.lookup(name), j) for j, name in enumerate(names) if j not in skipped]
        found = [(ours, theirs) for ours, theirs in places if ours is not None][:SEARCHED]
        return [(key_at(table, ours), key_at(response, theirs)) for ours, theirs in found]

    def _by_best(self, sure: list[Pair], shared: list[Pair]) -> None:
        """By the likeliest pair of columns, provided that no other contradicts it."""
        best = max(sure, key=_rank)
        pairs = [best]
        for further in shared:
            if _tells_apart(further, pairs):
                if len(_matched([*pairs, further])) < len(_matched(pairs)):
                    raise self._doubt(f"column {further[0].name!r} agrees in only some rows")
                pairs.append(further)
        self._by_keys(pairs)
        # Two files may well date the same subject differently.
        named = [p for p in sure if _same_name(p) and not is_date(p[0].texts[0]) and not _repeat(p)]
        self._check(pair for pair in sure if _rank(pair) == _rank(best) or pair in named)
        self.pairs += [p for p in sure if p[0].leads and _same_name(p) and p[0] is not best[0]]

    def _by_keys(self, pairs: list[Pair]) -> None:
        self.pairs, (ours, theirs) = pairs, _texts(pairs)
        if ours == theirs and all(ours):
            return
        times = Counter(theirs)
        if repeated := next((label for label in ours if label and times[label] > 1), None):
            raise self.response.error(
                f"{times[repeated]} rows have the label {shown(repeated.replace(chr(0), ' '))}, so "
                f"they cannot be matched: keep one of them, or {self._name_them}"
            )
        places = {label: row for row, label in enumerate(theirs) if label}
        self.rows = np.array([places.get(label, -1) for label in ours])
        if self.rows.max() < 0:
            raise self._unshared(next((p for p in pairs if not _overlap(p)), pairs[0]))

    def _only_agree(self) -> bool:
        """Whether the identifiers repeat, and so do no more than agree with position."""
        named = _matched(self.pairs)
        return len({*named}) < len(named)

    def _check(self, pairs: Iterable[Pair]) -> None:
        """Refuse a pairing in which these columns, which hold the same values, do not agree."""
        for pair in pairs:
            ours, theirs = _comparable(*pair)
            rows = zip(ours, self.rows.tolist(), strict=True)
            wrong = sum(_differ(text, theirs[j]) for text, j in rows if j >= 0)
            if wrong > 1:  # Rows cannot change places one at a time.
                raise self._doubt(f"{_columns(pair)} would differ in {wrong} pairs of rows")

    def _check_digits(self, pairs: list[Pair]) -> None:
        """Refuse position if two columns spell the same numbers in another order."""
        for pair in pairs:
            one, other = (key.digits for key in pair)
            most = _MOSTLY * max(len({*one}), len({*other}))
            alike = len({*one} & {*other}) > max(_BY_CHANCE, most)
            if alike and one != other and not any(key.counts for key in pair):
                raise self._doubt(f"{_columns(pair)} hold the same numbers in another order")

    def _unshared(self, pair: Pair) -> InputError:
        ours, theirs = (some(key.texts[:3], 2) for key in pair)
        return self._doubt(f"no row label is shared ({ours} against {theirs})", "make them agree, ")

    def _doubt(self, problem: str, mend: str = "") -> InputError:
        position = self.table.cells.option("match", "position")
        return self._error(problem, f"{mend}{self._name_them}, or give {position}")

    def _turned(self) -> bool:
        labels = {label for label in self.response.row_labels or () if not label.isdecimal()}
        return 2 * len(labels & {*self.table.names}) > len(self.response)

    def _error(self, problem: str, advice: str) -> InputError:
        table, response = self.table, self.response
        if self._turned() or len(response) == len(table.names) != len(table):
            advice = f"the response goes with the table's columns, so {table.turn_advice()}"
        sources = f"{table.cells.source} and {response.cells.source}"
        return InputError(f"cannot match {sources}: {problem}; {advice}")


def _columns(pair: Pair) -> str:
    return "their columns " + " and ".join(repr(key.name or ROW) for key in pair)


def _fewest(keys: list[Key]) -> list[Key]:
    """The numbers of the rows stand for them only in a file without identifiers."""
    named = any(key.evident and not key.anonymous for key in keys)
    return [key for key in keys if not (named and key.anonymous and key.counts)]


def _overlap(pair: Pair) -> bool:
    """Whether two columns hold much the same values. Of identifiers, a few are enough."""
    ours, theirs = pair
    if not (_same_name(pair) or all(key.labels or key.varied for key in pair)):
        return False
    shared = len(ours.distinct & theirs.distinct)
    declared = all(key.labels for key in pair) or (_same_name(pair) and ours.evident)
    return shared > (0 if declared else min(len(ours.distinct), len(theirs.distinct)) / 2)


def _is_sure(pair: Pair) -> bool:
    """Whether columns that overlap are identifiers. Numbers may do so by chance."""
    ours, theirs = pair
    if _both_count(pair) or (ours.counts and theirs.counts and not _same_start(pair)):
        return False
    if not ours.numeric or not theirs.numeric:
        return ours.evident or theirs.evident
    if _same_name(pair):
        return theirs.evident and (ours.leads or ours.labels or ours.evident)
    labels = ours.labels and theirs.labels and ours.evident
    within = ours.distinct <= theirs.distinct or theirs.distinct <= ours.distinct
    return theirs.evident and (
        labels or (within and (ours.labels or (ours.leads and ours.evident)))
    )


def _both_count(pair: Pair) -> bool:
    """Whether the columns only say that the rows come in some order."""
    anonymous = [key.anonymous for key in pair]
    counting = all(key.counts for key in pair)
    return counting and (all(anonymous) or (any(anonymous) and not _same_start(pair)))


def _same_start(pair: Pair) -> bool:
    return unpadded(pair[0].texts[0]) == unpadded(pair[1].texts[0])


def _same_name(pair: Pair) -> bool:
    return pair[0].name.casefold() == pair[1].name.casefold() and not pair[0].anonymous


def _repeat(pair: Pair) -> bool:
    return any(key.repeats for key in pair)


def _varied(pair: Pair) -> bool:
    return all(key.varied for key in pair)


def _differ(ours: str, theirs: str) -> bool:
    """Whether two cells say different things. A measurement may be saved as 1.5 or as 1.50."""
    unlike = bool(ours and theirs) and ours != theirs
    return unlike and (ours.isdecimal() or any_number(ours) != any_number(theirs))


def _rank(pair: Pair) -> tuple[bool, ...]:
    worded = not pair[0].numeric
    return not _repeat(pair), worded and all(k.labels for k in pair), _same_name(pair), worded


def _agree_in_order(pair: Pair) -> bool:
    """Whether one file has the numbers that are in the other's labels, as 1001 is in X1001."""
    ours, theirs = (key.digits for key in pair)
    alike = ours == theirs or (is_count(ours) and is_count(theirs))
    return alike and pair[0].numeric != pair[1].numeric


def _comparable(ours: Key, theirs: Key) -> tuple[list[str], list[str]]:
    """The texts of two keys. 007 becomes 7 only where one file has lost all such zeros."""
    sides = {*ours.texts}, {*theirs.texts}
    kept = any(unpadded(text) != text for text in sides[0] & sides[1])
    if kept or any(len({*map(unpadded, side)}) < len(side) for side in sides):
        return ours.texts, theirs.texts
    return [*map(unpadded, ours.texts)], [*map(unpadded, theirs.texts)]


def _texts(pairs: list[Pair]) -> tuple[list[str], list[str]]:
    ours, theirs = zip(*(_comparable(*pair) for pair in pairs), strict=True)
    return joined([*ours]), joined([*theirs])


def _tells_apart(further: Pair, pairs: list[Pair]) -> bool:
    """Whether a further column separates rows that `pairs` do not."""
    sides = zip(_texts(pairs), further, strict=True)
    return any(
        len({cells for cells in zip(texts, key.texts, strict=True) if cells[0]})
        > len({*texts} - {""})
        for texts, key in sides
    )


def _matched(pairs: list[Pair]) -> list[str]:
    """The identifiers of the response's rows that the table has too."""
    ours, theirs = _texts(pairs)
    known = {*ours} - {""}
    return [text for text in theirs if text in known]
