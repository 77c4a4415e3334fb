"""Naming models: in a panel's title, and in the legend of a panel that holds several."""

import math
from collections.abc import Callable
from typing import Any

from ... import designs
from ...penalties import Penalty, penalty_of
from ...priors import prior_of
from ...theory.curves import fixed_numbers
from ...theory.diagram import PhaseDiagram
from ...theory.model import Model
from .caption import USUAL, common_to
from .panel import Panel, Title
from .style import number, setting

ONE_RSB_REMARKS = [
    "1RSB is an approximation to the fit of least cost, not to what a solver finds.",
    "Where its own AT value passes 1, it is unstable too.",
]
_SHORT_KNOTS = 30  # letters: longer ones are only counted


def matrix_remark(file: str = "--matrix …") -> str:
    """The caveat on the theory of a user's matrix, with the command that tests it."""
    return (
        "A matrix's theory is a prediction until simulation agrees:\n"
        f"replica-scad simulate {file} --check"
    )


MATRIX_REMARK = matrix_remark()


def caveat_on(*models: Any) -> str:
    """What a panel must say if one of these models, or settings of many, has a given matrix."""
    return MATRIX_REMARK if any(each.matrix is not None for each in models) else ""


def name_diagram(panel: Panel, diagram: PhaseDiagram) -> None:
    """Give a panel the title of this diagram, and its caveat."""
    panel.title, panel.caveat = shared_by_rows(diagram), caveat_on(diagram.model)


def shared_by_rows(diagram: PhaseDiagram) -> Title:
    """The settings that all rows of a diagram have."""
    model, axis = diagram.model, diagram.axis
    title = settings_of(model, fixed_numbers(model, axis))
    if axis == "ridge":
        title |= {"penalty": penalty_words(model.J.with_ridge(1))["penalty"], "ridge": ""}
    if axis == "rho0" and "signal_var" not in model.derived:
        title["signal_var"] = setting("signal_var", model.power)
    return title | ({"a": a_label(diagram.a[0])} if axis != "a" and model.J.has_a else {})


def settings_of(source: Any, numbers: dict[str, float] | None = None) -> Title:
    """Each setting in words, for a Model or for the settings of many.

    Those have grids in place of α, ρ₀ and the noise: `numbers` gives the ones that are fixed.
    """
    signal_var, ridge = getattr(source, "signal_var", None), getattr(source, "ridge", 0)
    if isinstance(source, Model):
        numbers = numbers or fixed_numbers(source)
        signal_var = None if math.isclose(source.power, 1 / source.rho0) else source.power
    return {
        **{name: setting(name, value) for name, value in (numbers or {}).items()},
        **penalty_words(penalty_of(source.penalty, ridge)),
        "signal_var": "" if signal_var is None else setting("signal_var", signal_var),
        "prior": prior_of(source.prior).label,
        "design": designs.label(source),
    }


def penalty_words(J: Penalty) -> Title:
    """A penalty and its ridge, as the settings of a title."""
    short = ":" in J.name and len(J.name) <= _SHORT_KNOTS
    label = f"knots {J.name.replace(',', ', ')}" if short else J.label
    ridge = setting("ridge", J.ridge) if J.ridge else USUAL["ridge"]
    return {"penalty": label if J.has_a else J.limit_label, "ridge": ridge}


def title_and_names(settings: list[Title]) -> tuple[Title, list[str]]:
    """The title that all these settings share, and a name for each from the rest."""
    common = common_to(settings)
    names = [
        ", ".join(
            each[x] for x in sorted(each, key="penalty".__ne__) if each[x] and x not in common
        )
        or each["penalty"]
        for each in settings
    ]
    # Two matrices of one shape, say, read alike.
    numbered = [f"{x} (file {k})" if names.count(x) > 1 else x for k, x in enumerate(names, 1)]
    return common, numbered


def recovery_in_words(diagram: PhaseDiagram, written: Callable[[float], str] = number) -> str:
    """The range of a in which annealing recovers the signal exactly, as a sentence."""
    exact = diagram.recovery
    assert exact is not None
    if not diagram.model.J.has_a or math.isinf(exact.a_low):
        return "LASSO recovers the signal exactly."
    upper = "upwards" if math.isinf(exact.a_high) else f"to {written(exact.a_high)}"
    way = ", by way of RSB" if exact.through_rsb else ""
    return f"Recovery is exact for $a$ from {written(exact.a_low)} {upper}{way}."


def a_label(a: float, digits: int = 4, J: Penalty | None = None) -> str:
    """The name of a curve at this a. At ∞ it is that of the limit of `J`."""
    return setting("a", a, digits) if math.isfinite(a) else J.limit_label if J else "LASSO"
