"""The quantities of a solution, each stated once. Nothing here needs NumPy, so `--help` can ask."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal

# What can vary from row to row of a diagram, beside λ: a, or a number of the model.
AXES = ("a", "alpha", "rho0", "noise", "snr", "ridge")
PENALTY_AXES = ("a", "ridge")  # along these the data, and so the Bayes floor, stay the same


@dataclass(frozen=True)
class Quantity:
    """What a quantity is called, how it is drawn, and where it comes from.

    One that is `derived` is no part of a file, and so needs no new format version. Its function
    takes the stored quantities as attributes, then ρ₀ and the mean square V of a non-zero.
    """

    words: str
    symbol: str  # in TeX; "" if the words will do
    # An "error" is drawn on a logarithmic axis and can be exactly 0, a "share" lies in [0, 1], and
    # an "at" value matters near 1.
    scale: Literal["error", "share", "at", "log", "linear"] = "linear"
    squared: bool = False  # whether it has the units of the signal's square
    rs: bool = True  # whether the RS solution has it
    one_rsb: str | None = None  # its name in `one_rsb`, if the 1RSB solution has it
    needs_zeros: bool = False  # it says nothing of a signal without exact zeros
    derived: Callable[[Any, Any, Any], Any] | None = None

    @property
    def label(self) -> str:
        """For the axis of a figure."""
        return f"{self.words} ${self.symbol}$".strip() if self.symbol else self.words

    @property
    def text(self) -> str:
        """Without TeX, for a terminal or a web page."""
        return self.words or _PLAIN.get(self.symbol, self.symbol)


def _nmse(x: Any, rho0: Any, power: Any) -> Any:
    return 2 * x.input_mse / (rho0 * power)


def _fdr(x: Any, rho0: Any, power: Any) -> Any:
    false = (1 - rho0) * x.fp
    found = false + rho0 * x.tp
    return false / (found + (found == 0))  # where nothing is found, nothing is false


def _roc_distance(x: Any, rho0: Any, power: Any) -> Any:
    """R (eq. 37), the squared distance from the perfect corner of the ROC plane."""
    return (x.tp - 1) ** 2 + x.fp**2


_PLAIN = {r"\chi": "χ", r"\tilde\chi": "χ̃", r"\tilde Q": "Q̃", r"\tilde m": "m̃"}


# In the order of menus and tables.
QUANTITIES = {
    "input_mse": Quantity("input MSE", r"\epsilon_x", "error", True, one_rsb="input_mse"),
    "nmse": Quantity("normalised MSE", "", "error", one_rsb="nmse", derived=_nmse),
    "output_mse": Quantity("output MSE", r"\epsilon_y", "error", True, one_rsb="output_mse"),
    "generalization_error": Quantity("generalisation error", r"\epsilon_g", "error", True),
    "tp": Quantity("true positive rate TP", "", "share", one_rsb="tp", needs_zeros=True),
    "fp": Quantity("false positive rate FP", "", "share", one_rsb="fp", needs_zeros=True),
    "fdr": Quantity(
        "false discovery rate FDR", "", "share", one_rsb="fdr", derived=_fdr, needs_zeros=True
    ),
    "r": Quantity("ROC distance", "R", one_rsb="r", derived=_roc_distance, needs_zeros=True),
    "density": Quantity("density", r"\hat\rho", "share", one_rsb="density"),
    "free_energy": Quantity("free energy", "f", squared=True, one_rsb="free_energy"),
    "at": Quantity("AT value", "", "at"),  # that of 1RSB tests something else
    "chi": Quantity("", r"\chi", one_rsb="chi"),
    "Q": Quantity("", "Q", squared=True),
    "m": Quantity("", "m", squared=True),
    "chi_hat": Quantity("", r"\tilde\chi", squared=True),
    "Q_hat": Quantity("", r"\tilde Q"),
    "m_hat": Quantity("", r"\tilde m"),
    "one_rsb_at": Quantity("AT value of the 1RSB solution", "", "at", rs=False, one_rsb="at"),
    "spread": Quantity("spread between states", "", "log", True, rs=False, one_rsb="spread"),
    "parisi": Quantity("Parisi parameter", "y", "log", rs=False, one_rsb="parisi"),
}


def meaningful(names: Iterable[str], has_zeros: bool) -> list[str]:
    """These names, but for the quantities that say nothing of a signal without zeros."""
    return [x for x in names if has_zeros or not (x in QUANTITIES and QUANTITIES[x].needs_zeros)]


def value_of(name: str, source: Any, rho0: Any = None, power: Any = None) -> Any:
    """A quantity of a record or a dict that has the stored ones, be it stored or derived."""
    source = SimpleNamespace(**source) if isinstance(source, dict) else source
    derived = QUANTITIES[name].derived if name in QUANTITIES else None
    return derived(source, rho0, power) if derived else getattr(source, name)
