"""What several panels need say only once."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from matplotlib.colors import to_hex
from matplotlib.container import Container
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .panel import Panel, Title

# What a title leaves out, unless its figure also shows something else.
USUAL = {"prior": "Gaussian prior", "design": "Gaussian design", "ridge": "no ridge"}


def telling_titles(titles: Sequence[Title]) -> list[Title]:
    """The titles without their empty settings, nor the usual ones that no panel departs from."""
    quiet = {x for x in USUAL if all(title.get(x, USUAL[x]) == USUAL[x] for title in titles)}
    return [{x: text for x, text in title.items() if text and x not in quiet} for title in titles]


def common_to(titles: Sequence[Title]) -> Title:
    """The settings that all these titles have."""
    return {x: text for x, text in titles[0].items() if all(y.get(x) == text for y in titles)}


def shared_titles(titles: Sequence[Title], across: int) -> tuple[Title, list[Title]]:
    """The figure's title, and the rest of each panel's.

    Where the panels form a table, what a column shares stands at its top alone.
    """

    def without(title: Title, said: Title) -> Title:
        return {name: text for name, text in title.items() if name not in said}

    common = common_to(titles)
    own = [without(title, common) for title in titles]
    rest = [without(title, common_to(own[k % across :: across])) for k, title in enumerate(own)]
    is_table = all(title == rest[k - k % across] for k, title in enumerate(rest))
    return common, own[:across] + (rest if is_table else own)[across:]


def phrases(title: Title) -> list[str]:
    """A title as the parts between which a line may break: the penalty, then the other settings."""
    names = sorted(title, key=lambda name: name != "penalty")
    after = {"penalty": ";" if ":" in title.get("penalty", "") else ":"}  # knots have colons
    marked = [title[name] + after.get(name, ",") for name in names]
    return [*marked[:-1], *(last[:-1] for last in marked[-1:])]


def shared_blocks(panels: Sequence[Panel], across: int) -> list[tuple[range, list[Any]]]:
    """Each legend, as artists, and each block of remarks, with the panels that it stands under."""
    blocks = [*_shared_legends(panels, across), *_shared_remarks(panels, across).items()]
    return sorted((block for block in blocks if block[1]), key=lambda block: len(block[0]))


def _shared_legends(panels: Sequence[Panel], across: int) -> list[tuple[range, list[Any]]]:
    """As few legends as leave every symbol one meaning, each with the panels that it serves.

    Those are whole rows, or neighbours in one row.
    """
    legends = [{(label, _look(x)): x for label, x in each.legend.items()} for each in panels]

    def agree(run: range) -> bool:
        # Within one panel two entries may look alike; across panels no new ambiguity may arise.
        keys = {key for k in run for key in legends[k]}
        alike = [{key for key in keys if key[1] == look} for _, look in keys]
        return all(any(group <= legends[k].keys() for k in run) for group in alike)

    def joined(parts: list[range], whole_rows: bool) -> list[range]:
        runs = parts[:1]
        for part in parts[1:]:
            both = range(runs[-1].start, part.stop)
            fits = not whole_rows or (both.start % across == 0 and part in rows)
            runs[-1:] = [both] if fits and agree(both) else [runs[-1], part]
        return runs

    rows = _rows(len(panels), across)
    in_rows = [run for row in rows for run in joined([range(k, k + 1) for k in row], False)]
    return [(run, _merged([legends[k] for k in run])) for run in joined(in_rows, True)]


def _merged(legends: list[dict[Any, Any]]) -> list[Any]:
    """The entries of all, with each new one before the entry that follows it in its own legend."""
    order: list[Any] = []
    for legend in legends:
        place = len(order)
        for key in reversed(legend):
            if key not in order:
                order.insert(place, key)
            place = order.index(key)
    return [next(x[key] for x in legends if key in x) for key in order]


def _shared_remarks(panels: Sequence[Panel], across: int) -> dict[range, list[str]]:
    """The remarks by the panels that they stand under: all of them, or neighbours in one row.

    What a whole column has stands at its foot.
    """
    remarks, placed = [each.remarks for each in panels], dict[range, list[str]]()
    for text in dict.fromkeys(text for own in remarks for text in own):
        has = [text in own for own in remarks]
        higher = [k + across < len(has) and all(has[k % across :: across]) for k in range(len(has))]
        here = has if all(has) else [x and not y for x, y in zip(has, higher, strict=True)]
        for row in [range(len(has))] if all(has) else _rows(len(has), across):
            for inside, group in groupby(row, here.__getitem__):
                if inside:
                    run = list(group)
                    placed.setdefault(range(run[0], run[-1] + 1), []).append(text)
    return placed


def _rows(count: int, across: int) -> list[range]:
    return [range(k, min(k + across, count)) for k in range(0, count, across)]


def _look(handle: Any) -> tuple[object, ...]:
    artist = handle[0] if isinstance(handle, Container) else handle
    if isinstance(artist, Line2D):
        line = (artist.get_linestyle(), artist.get_linewidth(), artist.get_alpha())
        return (to_hex(artist.get_color()), *line, str(artist.get_marker()))
    if isinstance(artist, Patch):
        fill = to_hex(artist.get_facecolor() if artist.get_fill() else artist.get_edgecolor())
        return (artist.get_hatch() or fill,)
    return (handle.get_label(),)
