"""Putting a pandas Series, or the like, in the order of the rows or columns that it is for."""

from typing import Any

from ..errors import InputError
from .cells import SEARCHED, some
from .frames import collected, is_frame, labels_of, only_count
from .table import Table


def by_row(X: Any, name: str, values: Any) -> Any:
    """`values` in the order of the rows of X, if both have labels; else as they are."""
    if not hasattr(values, "iloc") or (hasattr(X, "iloc") and values.index.equals(X.index)):
        return values
    given, wanted = values.index.tolist(), X.index.tolist() if hasattr(X, "iloc") else []
    texts, labels = [*map(str, given)], X.row_labels if isinstance(X, Table) else None
    if only_count(wanted) and (column := _column_of(X, values.index, texts)):
        given, wanted = texts, column
    elif labels and all(map(str.isdecimal, labels)) and only_count(given):
        wanted = [*map(int, labels)]
    elif labels and not only_count(given) and ({*texts} & {*labels} or texts == given):
        given, wanted = texts, [*labels]
    order = _order(name, given, wanted, "rows")
    return values if order is None else values.iloc[order]


def _column_of(X: Any, index: Any, texts: list[str]) -> list[str]:
    """The column of X that has the name of this index, or else just its labels; or nothing."""

    def column(name: Any) -> list[str]:
        return [*(X.text(name) if isinstance(X, Table) else map(str, X[name]))]

    X, names, labels = collected(X), labels_of(X), {*texts}
    if index.name is not None and index.name in names:
        return column(index.name)
    if labels == {*map(str, range(len(texts)))} or len(labels) < len(texts):
        return []
    found = map(column, names[:SEARCHED] + names[SEARCHED:][-1:])
    return next((cells for cells in found if len({*cells} & labels) == len(cells)), [])


def by_column(X: Any, name: str, values: Any) -> Any:
    """`values` in the order of the columns of X, if both have labels; else as they are."""
    labels = [] if isinstance(values, Table) else labels_of(values)
    order = _order(name, labels, labels_of(X), "columns") if labels else None
    if order is None:
        return values
    if not hasattr(values, "iloc"):
        return values.select([labels[j] for j in order])
    return values.iloc[:, order] if is_frame(values) else values.iloc[order]


def _order(name: str, given: list[Any], wanted: list[Any], of: str) -> list[int] | None:
    """Where each wanted label is among those given, or None if the entries go by position."""
    if given == wanted or not wanted:
        return None
    places = {label: place for place, label in enumerate(given)}
    found = len(places) == len(given) and all(label in places for label in wanted)
    if only_count(given) or only_count(wanted):
        # 0, 1, 2, … are no names, unless the other side has them in another order. Then it
        # cannot be told whether rows were shuffled before or after their index was reset.
        if {*given} != {*wanted}:
            return None
    elif found:
        return [places[label] for label in wanted]
    index = "X.index" if of == "rows" else "X.columns"
    raise InputError(
        f"the labels of {name} ({some(given, 3)}) are not those of the {of} of X "
        f"({some(wanted, 3)}): give {name}.loc[{index}] to go by label, or {name}.to_numpy() to go "
        "by position"
    )
