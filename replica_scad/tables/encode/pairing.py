"""Pairing the rows of a table with those of a second one, which holds the response.

Rows are paired by the columns that the user names, or else by the two that plainly hold the same
identifiers. Position serves only where nothing in the files speaks against it.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...common.records import Array
from ...errors import InputError
from ..cells import any_number, is_date, shown, some
from ..contents import Contents
from ..faults import counted
from .identifiers import (
    Key,
    comparable,
    is_count,
    joined,
    key_at,
    named_key,
    possible_keys,
    shared_columns,
    unpadded,
)

Pair = tuple[Key, Key]  # a column of the table, and one of the response
_MOSTLY, _BY_CHANCE = 0.9, 4  # the share and the number of values that two columns have in common


class Pairing(NamedTuple):
    """For each row of the table its row in the response, or −1, and the columns that said so."""

    rows: Array
    pairs: Sequence[Pair] = ()


class Tables(NamedTuple):
    """The two tables."""

    table: Contents
    response: Contents

    def by_position(self) -> Pairing:
        """Each row with the row of the same number."""
        if len(self.table) != len(self.response):
            problem = f"they have {len(self.table)} and {len(self.response)} rows"
            raise self._error(problem, f"give both the same rows, or {self._name_them()}")
        return Pairing(np.arange(len(self.table)))

    def by_names(self, ids: Sequence[str | int], response_ids: Sequence[str | int]) -> Pairing:
        """By the columns that the user named. Row labels stand in for a lone one that is absent."""
        ours, theirs = ids or response_ids, response_ids or ids
        if len(ours) != len(theirs):
            options = self._option("id"), self._option("response-id")
            raise InputError(f"{options[0]} and {options[1]} must name equally many columns")
        pairs = []
        for own, other in zip(ours, theirs, strict=True):
            if len(ours) == 1 and own == other:
                pairs.append(self._labels_standing_in(own))
            else:
                pairs.append((named_key(self.table, own), named_key(self.response, other)))
        pairing = self._by_keys(pairs)
        if len({*(named := _matched(pairs))}) < len(named):  # They only agree with position.
            self._check(pairing, [*filter(_overlap, shared_columns(*self, ()))])
        return pairing

    def guessed(self, taken: Collection[int | None], own: Collection[int | None]) -> Pairing:
        """By what the tables hold, apart from columns `taken` from one and `own` to the other."""
        ours, theirs = possible_keys(self.table, own), possible_keys(self.response, taken)
        namesakes = shared_columns(self.table, self.response, taken)
        shared = [*filter(_overlap, namesakes)]
        alike = [*filter(_overlap, product(_fewest(ours), _fewest(theirs)))]
        if sure := [*filter(_is_sure, alike)]:
            pairing = self._by_best(sure, shared)
            named = _matched([*pairing.pairs])
            if len({*named}) == len(named):  # Otherwise the labels only agree with position.
                if all(key.counts for key in pairing.pairs[0]):
                    self._check_digits(ours, theirs)
                return pairing
        if self._turned():
            raise self._error("the labels of one name the columns of the other", "")
        evident = [pair for pair in product(ours, theirs) if all(key.evident for key in pair)]
        evident += [pair for pair in namesakes if all(key.possible for key in pair)]
        if alike:
            evident = [] if any(map(_varied, alike)) else [*filter(_varied, evident)]
        evident = [pair for pair in evident if not _overlap(pair)]
        if evident and not any(map(_agree_in_order, evident)):
            raise self._unshared(evident[0])
        pairing = self.by_position()
        self._check(pairing, [pair for pair in alike if not _both_count(pair)] + shared)
        self._check_digits(ours, theirs)
        return pairing

    def _check_digits(self, ours: list[Key], theirs: list[Key]) -> None:
        """Refuse position if two columns spell the same numbers in another order."""
        for pair in product(_fewest(ours), _fewest(theirs)):
            one, other = (key.digits for key in pair)
            most = _MOSTLY * max(len({*one}), len({*other}))
            alike = len({*one} & {*other}) > max(_BY_CHANCE, most)
            if alike and one != other and not any(key.counts for key in pair):
                names = " and ".join(repr(key.name or "row") for key in pair)
                raise self._doubt(f"their columns {names} hold the same numbers in another order")

    def _labels_standing_in(self, name: str | int) -> Pair:
        absent = [bool(each.row_labels) and each.lookup(name) is None for each in self]
        ours, theirs = (
            key_at(each, len(each.names)) if gone and not all(absent) else named_key(each, name)
            for each, gone in zip(self, absent, strict=True)
        )
        return ours, theirs

    def _by_best(self, sure: list[Pair], shared: list[Pair]) -> Pairing:
        """By the likeliest pair of columns, provided that no other contradicts it."""
        best = max(sure, key=_rank)
        pairs = [best]
        for further in shared:
            if _tells_apart(further, pairs):
                before, pairs = _matched(pairs), [*pairs, further]
                if len(_matched(pairs)) < len(before):
                    raise self._doubt(f"column {further[0].name!r} agrees in only some rows")
        pairing = self._by_keys(pairs)
        # Two files may well date the same subject differently.
        namesakes = [p for p in sure if _same_name(p) and not is_date(p[0].texts[0])]
        rivals = [p for p in sure if _rank(p) == _rank(best) or (p in namesakes and not _repeat(p))]
        self._check(pairing, rivals)
        first = [pair for pair in sure if pair[0].leads and _same_name(pair)]
        return pairing._replace(pairs=pairs + [pair for pair in first if pair[0] is not best[0]])

    def _by_keys(self, pairs: list[Pair]) -> Pairing:
        ours, theirs = _texts(pairs)
        if ours == theirs and all(ours):
            return Pairing(np.arange(len(ours)), pairs)
        times = Counter(theirs)
        if repeated := next((label for label in ours if label and times[label] > 1), None):
            raise InputError(
                f"{self.response.cells.source}: {times[repeated]} rows have the label "
                f"{shown(repeated.replace(chr(0), ' '))}, so they cannot be matched: keep one of "
                f"them, or {self._name_them()}"
            )
        places = {label: row for row, label in enumerate(theirs) if label}
        rows = np.array([places.get(label, -1) for label in ours])
        if rows.max() < 0:
            raise self._unshared(next((p for p in pairs if not _overlap(p)), pairs[0]))
        return Pairing(rows, pairs)

    def _check(self, pairing: Pairing, pairs: list[Pair]) -> None:
        """Refuse a pairing in which these columns, which hold the same values, do not agree."""
        for pair in pairs:
            ours, theirs = comparable(*pair)
            rows = zip(ours, pairing.rows.tolist(), strict=True)
            wrong = sum(
                _differ(text, theirs[j]) for text, j in rows if j >= 0 and text and theirs[j]
            )
            if wrong > 1:  # Rows cannot change places one at a time.
                names = " and ".join(repr(key.name or "row") for key in pair)
                raise self._doubt(f"their columns {names} would differ in {wrong} pairs of rows")

    def _unshared(self, pair: Pair) -> InputError:
        ours, theirs = (some(key.texts[:3], 2) for key in pair)
        return self._doubt(f"no row label is shared ({ours} against {theirs})", "make them agree, ")

    def _doubt(self, problem: str, mend: str = "") -> InputError:
        position = self._option("match", "position")
        return self._error(problem, f"{mend}{self._name_them()}, or give {position}")

    def _name_them(self) -> str:
        return f"name the identifiers with {self._option('id')} and {self._option('response-id')}"

    def _option(self, *words: str) -> str:
        return self.table.cells.option(*words)

    def _turned(self) -> bool:
        labels = {label for label in self.response.row_labels or () if not label.isdecimal()}
        return 2 * len(labels & {*self.table.names}) > len(self.response)

    def _error(self, problem: str, advice: str) -> InputError:
        table, response = self
        if self._turned() or len(response) == len(table.names) != len(table):
            advice = f"the response goes with the table's columns, so {table.turn_advice()}"
        sources = f"{table.cells.source} and {response.cells.source}"
        return InputError(f"cannot match {sources}: {problem}; {advice}")


def told(pairing: Pairing, response: Contents) -> str:
    """The note on how rows were paired."""
    start = f"matched the rows of {response.cells.source} by"
    if not pairing.pairs:
        return f"{start} position"
    names = some([repr(key.name) for _, key in pairing.pairs if key.name])
    unused = len(response) - len({*pairing.rows.tolist()} - {-1})
    rest = f"; left out {counted(unused, 'row')} of it that the table lacks" if unused else ""
    return f"{start} label{f' ({names})' if names else ''}{rest}"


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
    within = ours.distinct <= theirs.distinct or theirs.distinct <= ours.distinct
    if not (theirs.evident and (ours.leads or ours.labels or (ours.evident and _same_name(pair)))):
        return False
    if _same_name(pair) or (ours.evident and theirs.evident and ours.labels and theirs.labels):
        return True
    return within and (ours.evident or ours.labels)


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
    return ours != theirs and (ours.isdecimal() or any_number(ours) != any_number(theirs))


def _rank(pair: Pair) -> tuple[bool, ...]:
    worded = not pair[0].numeric
    return not _repeat(pair), worded and all(k.labels for k in pair), _same_name(pair), worded


def _agree_in_order(pair: Pair) -> bool:
    """Whether one file has the numbers that are in the other's labels, as 1001 is in X1001."""
    ours, theirs = (key.digits for key in pair)
    alike = ours == theirs or (is_count(ours) and is_count(theirs))
    return alike and pair[0].numeric != pair[1].numeric


def _texts(pairs: list[Pair]) -> tuple[list[str], list[str]]:
    ours, theirs = zip(*(comparable(*pair) for pair in pairs), strict=True)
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
