"""Fitting words into the room that they have. Lengths are in inches."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axis import Axis
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, NullFormatter

# A formula is one word, and so is "$a$ = 3".
_WORD = re.compile(r"(?:\\\$|\$[^$]*\$| [=≈<>] |\S)+")
_LATEX = {x: f"\\{x}" for x in "%&#_{}"} | {x: f"${x}$" for x in "<>"} | {"−": "$-$", "^": r"\^{}"}
_LATEX |= {"≈": r"$\approx$", "∞": r"$\infty$", "ν": r"$\nu$", "×": r"$\times$"}
_SAFETY = 1.03  # text is a little wider in some formats than in others
_TICK_GAP = 0.35  # between the labels of ticks, in units of their font size


def for_latex(words: str) -> str:
    """The words as LaTeX needs them, if the style has it set the text."""
    if not rcParams["text.usetex"]:
        return words
    return re.sub(r"(\\.|\$[^$]*\$)|.", lambda x: x[1] or _LATEX.get(x[0], x[0]), words)


def width_of(words: str, like: Text) -> float:
    """The width of these words in the font of `like`."""
    probe = Text(text=for_latex(words), font=like.get_fontproperties(), figure=like.figure)
    return _SAFETY * probe.get_window_extent().width / like.figure.dpi


def wrapped(parts: Sequence[str], room: float, like: Text) -> str:
    """The parts in lines no wider than `room`. One is broken only if it is too wide by itself."""
    if width_of(whole := " ".join(parts), like) <= room:
        return for_latex(whole)
    space = width_of("x x", like) - width_of("xx", like)
    words = [(word, width_of(word, like)) for part in parts for word in _pieces(part, room, like)]

    def lines(limit: float) -> list[str]:
        found, used = list[str](), math.inf
        for word, width in words:
            used += space + width
            if used > limit:
                found.append(word)
                used = width
            else:
                found[-1] += f" {word}"
        return found

    # Of the ways to fill that many lines, take the most even.
    ways = [lines(share * room) for share in np.linspace(0.5, 1, 11)]
    fewest = min(ways, key=len)
    return for_latex("\n".join(fewest))


def _pieces(part: str, room: float, like: Text) -> list[str]:
    if len(part) < 2 or width_of(part, like) <= room:
        return [part]
    smaller = _WORD.findall(part)
    if len(smaller) < 2:
        if "$" in part:
            return [part]
        smaller = [part[: len(part) // 2], part[len(part) // 2 :]]
    return [piece for each in smaller for piece in _pieces(each, room, like)]


def block(owner: Any, content: Sequence[Any], room: float) -> Legend | Text:
    """These remarks, or the legend of these artists, for an Axes or a Figure."""
    like = Text(size=rcParams["legend.fontsize"], figure=owner.figure)
    if not isinstance(content[0], str):
        return _legend(owner, content, room, like)
    like.set_fontstyle("italic")
    lines = [wrapped([line], room, like) for line in "\n".join(content).split("\n")]
    return owner.text(0, 0, "\n".join(lines), font=like.get_fontproperties(), ha="center", va="top")


def _legend(owner: Any, entries: Sequence[Any], room: float, like: Text) -> Legend:
    """In as few rows as `room` allows."""
    em = float(like.get_fontsize()) / 72
    symbol = em * (rcParams["legend.handlelength"] + rcParams["legend.handletextpad"])
    between = em * rcParams["legend.columnspacing"]
    room -= 2 * em * rcParams["legend.borderpad"]
    labels = [wrapped([str(each.get_label())], room - symbol, like) for each in entries]
    widths = np.array([symbol + between + width_of(label, like) for label in labels])
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        if sum(column.max() for column in np.array_split(widths, columns)) - between <= room:
            break
    return owner.legend(entries, labels, ncols=columns, loc="upper center", borderaxespad=0)


def thin_ticks(axis: Axis) -> None:
    """Leave out ticks, evenly, until their labels keep apart."""
    along = int(axis is axis.axes.yaxis)
    low, high = sorted(axis.get_transform().transform(np.array(axis.get_view_interval())))

    def labelled(minor: bool) -> list[tuple[float, Text]]:
        places = axis.get_ticklocs(minor=minor)
        scaled, slack = axis.get_transform().transform(np.array(places)), 1e-9 * (high - low)
        shown = zip(places, scaled, axis.get_ticklabels(minor=minor), strict=False)
        return [(x, y) for x, at, y in shown if low - slack <= at <= high + slack and y.get_text()]

    def crowded(ticks: list[tuple[float, Text]]) -> bool:
        spans = sorted(tuple(y.get_window_extent().get_points()[:, along]) for _, y in ticks)
        size = float(ticks[0][1].get_fontsize()) * axis.figure.dpi / 72 if ticks else 0
        return any(b[0] - a[1] < _TICK_GAP * size / (1 + 2 * along) for a, b in pairwise(spans))

    ticks, minor = labelled(False), labelled(True)
    if minor and crowded(ticks + minor):
        axis.set_minor_formatter(NullFormatter())
    if crowded(ticks):
        ticks.sort(key=lambda tick: tick[0])
        mantissas = ["0" if label.get_text() == "0" else f"{abs(x):e}" for x, label in ticks]
        roundest = mantissas.index(min(mantissas))
        choices = (ticks[roundest % step :: step] for step in range(2, len(ticks) + 1))
        kept = next(choice for choice in choices if not crowded(choice))
        axis.set_major_locator(FixedLocator([x for x, _ in kept]))
