"""Naming models: in a panel's title, and in the legend of a panel that holds several."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

from matplotlib.axes import Axes

from ... import designs
from ...penalties import PENALTIES
from ...priors import Mixture
from ...theory.diagram import PhaseDiagram
from ...theory.model import Model
from . import style
from .style import LABELS, number

ONE_RSB_REMARK = "1RSB is an approximation to the fit of least cost, not to what a solver finds."
ONE_RSB_AT_REMARK = "Where its own AT value passes 1, it is unstable too."
# What a title leaves out, unless its figure also shows something else.
USUAL = {"prior": "Gaussian prior", "design": "Gaussian design"}
_NUMBERS = ("alpha", "rho0", "noise")


class Ensemble(Protocol):
    """What a Model shares with the settings of a scan or of a recovery diagram."""

    @property
    def penalty(self) -> str: ...
    @property
    def prior(self) -> str | Mixture: ...
    @property
    def design(self) -> designs.Design: ...


def matrix_remark(file: str = "--matrix …") -> str:
    """The caveat on the theory of a user's matrix, with the command that tests it."""
    return (
        "A matrix's theory is a prediction until simulation agrees:\n"
        f"replica-scad simulate {file} --check"
    )


MATRIX_REMARK = matrix_remark()


def name_model(ax: Axes, model: Model, notes: Sequence[str] = ()) -> None:
    """Give a panel of the theory its title, and the caveat that a given matrix needs."""
    ax.set_title(model_title(model, notes))
    if model.matrix is not None:
        style.remark(ax, MATRIX_REMARK)


def model_title(model: Model, notes: Sequence[str] = ()) -> str:
    """The penalty and the ensemble, leaving out what has its default value."""
    return title_of(settings_of(model), notes)


def title_of(words: dict[str, str], notes: Sequence[str] = ()) -> str:
    """A title from what `settings_of` gives: the main settings, then a line for any others."""
    main = ", ".join(words[name] for name in _NUMBERS if name in words)
    others = [text for name, text in words.items() if name not in ("penalty", *_NUMBERS)]
    others = [text for text in others if text and text not in USUAL.values()]
    first = ": ".join(filter(None, [words.get("penalty"), main]))
    return "\n".join(filter(None, [first, style.wrapped_title(", ".join([*others, *notes]))]))


def settings_of(source: Ensemble, numbers: dict[str, float] | None = None) -> dict[str, str]:
    """Each setting in words, for a Model or for the settings of many.

    Those have grids in place of α, ρ₀ and the noise: `numbers` gives the ones that are fixed.
    """
    signal_var = getattr(source, "signal_var", None)
    if isinstance(source, Model):
        numbers = {name: getattr(source, name) for name in _NUMBERS}
        signal_var = None if math.isclose(source.power, 1 / source.rho0) else source.power
    shape = source.prior if isinstance(source.prior, str) else "mixture"
    return {
        "penalty": PENALTIES[source.penalty].label,
        **{name: f"{LABELS[name]} = {number(value)}" for name, value in (numbers or {}).items()},
        "signal_var": "" if signal_var is None else rf"$\sigma_x^2$ = {number(signal_var)}",
        "prior": USUAL["prior"] if shape == "gauss" else f"{shape} prior",
        "design": designs.label(source),
    }


def common_and_own(settings: list[dict[str, str]]) -> tuple[str, list[str]]:
    """The title that all these settings share, and a name for each from the rest."""
    common = {
        name: text
        for name, text in settings[0].items()
        if all(each.get(name) == text for each in settings)
    }
    names = [
        ", ".join(text for name, text in each.items() if text and name not in common)
        or each["penalty"]
        for each in settings
    ]
    # Two matrices of one shape, say, read alike.
    numbered = [f"{x} (file {k})" if names.count(x) > 1 else x for k, x in enumerate(names, 1)]
    return title_of(common), numbered


def recovery_in_words(diagram: PhaseDiagram, written: Callable[[float], str] = number) -> str:
    """The range of a in which annealing recovers the signal exactly, as a sentence."""
    exact = diagram.recovery
    assert exact is not None
    if not diagram.model.a_min or math.isinf(exact.a_low):
        return "LASSO recovers the signal exactly."
    upper = "upwards" if math.isinf(exact.a_high) else f"to {written(exact.a_high)}"
    way = ", by way of RSB" if exact.through_rsb else ""
    return f"Recovery is exact for $a$ from {written(exact.a_low)} {upper}{way}."


def a_label(a: float, digits: int = 4) -> str:
    """The name of a curve at this a."""
    return f"$a$ = {number(a, digits)}" if math.isfinite(a) else "LASSO"
