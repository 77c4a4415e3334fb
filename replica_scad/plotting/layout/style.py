"""The colours and words that all views share.

A view gives no font size, and takes black, white and its fills from `ink` and `shade`, so that a
caller's style wins.
"""

import colorsys
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.colors import to_hex, to_rgb, to_rgba
from matplotlib.patheffects import withStroke

from ...common.matching import evenly
from ...common.records import Array
from ...quantities import QUANTITIES

Look = dict[str, Any]  # properties of an artist

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#777777"
KEY_GREY = "#B0B0B0"
SERIES = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, "#882255", "#999933")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
STABLE_FILL, UNSTABLE_FILL, EMPTY_FILL = "#FFFFFF", "#FBE3B8", "#D4D4D4"
FAILED_FILL, ZERO_FILL, INFINITE_FILL = PURPLE, "#FFD9EC", "#F4A582"
HEAT = "viridis"

HALO: list[Any] = [withStroke(linewidth=2.4, foreground="white")]
OUTLINE: Look = {"edgecolor": GREY, "linewidth": 0.5}  # of a fill in a legend

LABELS = {name: quantity.label for name, quantity in QUANTITIES.items()} | {
    "lam": r"$\lambda$",
    "a": "$a$",
    "alpha": r"$\alpha$",
    "rho0": r"$\rho_0$",
    "noise": r"$\sigma_\Delta^2$",
    "signal_var": r"$\sigma_x^2$",
    "snr": "SNR (dB)",
    "ridge": "ridge $G$",
    "cv_error": "CV error",
}


def ink() -> str:
    """The colour of text, for the lines that would be black on white paper."""
    return to_hex(rcParams["text.color"])


def shade(fill: str) -> str:
    """A fill that suits white paper, made as dark as it was light if the background is dark."""
    if sum(_paper()) > 1.5:
        return fill
    hue, lightness, saturation = colorsys.rgb_to_hls(*to_rgb(fill))
    return to_hex(colorsys.hls_to_rgb(hue, min(1.4 * (1 - lightness), 1), saturation / 2))


def pale(colour: Any, share: float) -> str:
    """This share of a colour, mixed with the background."""
    return to_hex(tuple(share * np.array(to_rgb(colour)) + (1 - share) * np.array(_paper())))


def _paper() -> tuple[float, ...]:
    *colour, opacity = to_rgba(rcParams["axes.facecolor"])
    return tuple(colour if opacity else 1 - np.array(to_rgb(ink())))


def sized(look: Look) -> Look:
    """A look whose `lw` and `ms` follow the style. They are as given in Matplotlib's default."""
    scales = {"lw": rcParams["lines.linewidth"] / 1.5, "ms": rcParams["lines.markersize"] / 6}
    return look | {name: look[name] * scale for name, scale in scales.items() if name in look}


def colour(index: int) -> str:
    """The colour of the curve numbered `index`."""
    palette = _palette()
    return palette[index % len(palette)]


def colours(count: int, beside_map: bool = False) -> list[str]:
    """A colour for each of `count` curves in order: the palette, or a ramp if it has too few.

    Curves that often stand `beside_map` leave its three colours for last, to share a legend.
    """
    palette = _palette()
    if count > len(palette):
        return ramp(np.linspace(0, 0.9, count))  # its yellow end is too pale for a line
    first = 3 if beside_map and tuple(palette) == SERIES else 0
    return (palette[first:] + palette[:first])[:count]


def _palette() -> list[str]:
    return [to_hex(x).upper() for x in rcParams["axes.prop_cycle"].by_key().get("color", SERIES)]


def ramp(places: Array) -> list[str]:
    """The colours of a heat map at these places between 0 and 1."""
    return [to_hex(each) for each in colormaps[HEAT](places)]


def some_of(curves: list[Any]) -> list[Any]:
    """The curves that a legend names: all, or an even choice along the ramp of `colours`."""
    return [curves[k] for k in evenly(len(curves), len(SERIES))]


def marker(index: int) -> str:
    """The marker of the series numbered `index`."""
    return MARKERS[index % len(MARKERS)]


def setting(name: str, value: float, digits: int = 4) -> str:
    """A setting and its value, as a title or a legend gives them."""
    if name == "snr":
        return f"SNR = {number(value, digits)} dB".replace("= -", "= −")
    return f"{LABELS[name]} = {number(value, digits)}"


def plain(text: str) -> str:
    """A user's text, safe from being read as mathematics or as a hidden legend entry."""
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def number(value: float, digits: int = 4) -> str:
    """A number as a journal prints it, with a power of ten in place of "e-06"."""
    mantissa, _, exponent = f"{float(f'{value:.{digits}g}'):.{max(digits, 5)}g}".partition("e")
    if not exponent:
        return mantissa
    factor = "" if mantissa == "1" else rf"{mantissa}\times"
    return f"${factor}10^{{{int(exponent)}}}$"
