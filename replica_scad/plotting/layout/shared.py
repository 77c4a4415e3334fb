"""What several panels have in common is said once: in the figure's title, or at its foot."""

import re
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.container import Container
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from . import style

# One setting in a title, with the colon, comma or line break after it. Mathematics stays whole.
_SETTING = re.compile(r"((?:\\\$|\$[^$]*\$|[^\n])+?)(: |, |\n|\Z)")
_LEGEND_COLUMNS_PER_PANEL = 3


def say_once(axes: list[Axes], across: int) -> None:
    """Move the common part of the titles, legends and remarks from the panels to their figure.

    The panels stand in rows of `across`.
    """
    figure = axes[0].figure
    _share_title(figure, axes, across)
    entries, remarks = _shared_legend(axes), _shared_remarks(axes)
    if entries or remarks:
        rows = -(-len(entries) // (_LEGEND_COLUMNS_PER_PANEL * across)) or 1
        foot = figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=-(-len(entries) // rows) or 1,
            title="\n".join(style.wrapped(text, across) for text in remarks),
            **style.LEGEND,
        )
        foot.get_title().set(**style.REMARK)


def _share_title(figure: FigureBase, axes: list[Axes], across: int) -> None:
    titles = [_SETTING.findall(ax.get_title()) for ax in axes]
    common = set.intersection(*({setting for setting, _ in title} for title in titles))
    if common:
        head = _joined([part for part in titles[0] if part[0] in common])
        figure.suptitle(style.wrapped_title(head, across), fontsize=11)
    own = [_joined([part for part in title if part[0] not in common]) for title in titles]
    # Where every column holds one result, its title stands at the top alone.
    by_column = all(text == own[k % across] for k, text in enumerate(own))
    for k, (ax, text) in enumerate(zip(axes, own, strict=True)):
        ax.set_title("" if by_column and k >= across else style.wrapped_title(text))


def _joined(parts: list[tuple[str, str]]) -> str:
    text = "".join(setting + (": " if after == ": " else ", ") for setting, after in parts)
    return text[:-2]


def _shared_legend(axes: list[Axes]) -> dict[str, Any]:
    """One legend in place of all, if the panels are of a kind and agree on what each look means."""
    legends = [style.entries_of(ax) for ax in axes]
    entries: dict[str, Any] = {}
    for legend in sorted(legends, key=len, reverse=True):
        entries |= {label: handle for label, handle in legend.items() if label not in entries}
    pairs = {(label, _look(handle)) for legend in legends for label, handle in legend.items()}
    longest = max(legends, key=len)
    # Within one panel two entries may look alike; across panels no new ambiguity may arise.
    alike = len(longest) - len({_look(handle) for handle in longest.values()})
    one_to_one = len(entries) == len(pairs) == len({look for _, look in pairs}) + alike
    of_a_kind = all(2 * len(legend.keys() & longest.keys()) >= len(longest) for legend in legends)
    if not (one_to_one and of_a_kind):
        return {}
    for ax in axes:
        if legend_box := ax.get_legend():
            legend_box.set_visible(False)
    return entries


def _look(handle: Artist | Container) -> tuple[object, ...]:
    artist = handle[0] if isinstance(handle, Container) else handle
    if isinstance(artist, Line2D):
        return (
            to_hex(artist.get_color()),
            artist.get_linestyle(),
            artist.get_linewidth(),
            str(artist.get_marker()),
        )
    if isinstance(artist, Patch):
        return (artist.get_hatch() or to_hex(artist.get_facecolor()),)
    return (id(handle),)


def _shared_remarks(axes: list[Axes]) -> list[str]:
    remarks = [style.remarks_of(ax) for ax in axes]
    common = [text for text in remarks[0] if all(text in others for others in remarks)]
    for ax, own in zip(axes, remarks, strict=True):
        style.set_remarks(ax, [text for text in own if text not in common])
    return common
