"""The summary of a phase diagram."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .. import designs
from ..quantities import meaningful, value_of
from ..signals import Signal
from ..theory.bayes import ABOVE_FLOOR
from ..theory.best_a import CUT_STEP
from ..theory.diagram import Optimum, PhaseDiagram
from ..theory.every_value import mixture_error
from ..theory.model import Family, Model, noise_name
from ..theory.profiles import points_at, usual_values
from ..theory.recovery.exact import ExactRecovery
from . import WIDTH, aligned, capital, one_rsb, wrapped

_ROUGH_MIXTURE = 2e-3


def model_line(model: Model, varying: str = "", a: float | None = None) -> str:
    """The model in words, with any fixed `a`, and without the number that is `varying`."""
    numbers = {"alpha": f"{model.alpha:g}", "rho0": f"{model.rho0:g}", "noise": f"{model.noise:g}"}
    if noise_name(model) == "snr" and varying != "noise":
        numbers["snr"] = f"{model.snr:g} dB"
        if varying in ("alpha", "rho0", "snr"):
            del numbers["noise"]
    if a and model.J.has_a:
        numbers["a"] = f"{a:g}"
    listed = ", ".join(f"{name} {text}" for name, text in numbers.items() if name != varying)
    head = f"{model.J.label if varying == 'ridge' else model.J.title} at {listed}"
    power = "1/rho0" if varying == "rho0" and "signal_var" in model.derived else f"{model.power:g}"
    signal = signal_words(model, power)
    rest = f"({signal})" if model.design == "gauss" else f"({designs.label(model)}, {signal})"
    return capital(head) + (" " if len(head + rest) < WIDTH else "\n") + rest


def signal_words(model: Model, power: str) -> str:
    """What was read of a signal, or else the prior with its mean square `power`."""
    if isinstance(model.prior, Signal):
        return model.prior.description
    return f"{model.unit_prior.label}, signal variance {power}"


def matrix_lines(source: Family) -> list[str]:
    """For the matrix of a model or a scan: how it was scaled, and how far to trust the theory."""
    if source.matrix is None:
        return []
    sentences = [
        f"The matrix was multiplied by {source.matrix_factor:.6g}, so that its columns have mean "
        "square norm 1.",
        "The noise and lam refer to the scaled matrix. The theory sees only its singular values, "
        "so this is a prediction until simulate --check agrees on the matrix itself.",
    ]
    if abs(source.error_factor - 1) > 0.01:
        sentences.append(
            "The signal and the errors are those of the standardised columns. Of the unknowns as "
            f"you gave them, the input MSE is about {source.error_factor:.3g} times as large."
        )
    return wrapped(*sentences)


def describe(diagram: PhaseDiagram) -> list[str]:
    """What to choose, what it gains, and what the grid holds."""
    varying = "ridge" if diagram.settings.best_ridge else diagram.axis
    answer = _recovery(diagram) if diagram.recovery else _optimum(diagram)
    warning = mixture_warning(diagram.optimum_model, vars(diagram.optimum), "the optimum")
    return [
        model_line(diagram.model, varying, diagram.second_axis.a),
        "",
        *_rows(diagram),
        *aligned(_errors(diagram)),
        "",
        *wrapped(*answer, *warning, _grid(diagram)),
        *one_rsb.diagram_lines(diagram),
        *matrix_lines(diagram.model),
        *_own_units(diagram),
    ]


def mixture_warning(model: Model, point: Mapping[str, Any], place: str) -> list[str]:
    """For a signal: a word of warning, if its mixture is too rough at this optimum's lam and a."""
    error = point["input_mse"] and mixture_error(model, point["lam"], point["a"] or np.inf)
    if error < _ROUGH_MIXTURE:
        return []
    by = "" if np.isnan(error) else f" by {100 * error:.2g}%"
    return [
        f"Near {place}, the Gaussian mixture that stands for this signal misjudges its input "
        f"MSE{by}. Confirm these numbers with simulate --check."
    ]


def _own_units(diagram: PhaseDiagram) -> list[str]:
    model = diagram.optimum_model
    if model.matrix_factor is None:
        return []
    text = f"For the matrix as you gave it, the noise variance is {model.raw_noise:.6g}"
    if model.column_scale is None:
        square = model.matrix_factor**2
        text += (
            f" and the optimum's lam is {diagram.optimum.lam / square:.6g}. That is the slope at "
            f"0: the whole penalty is divided by {square:.6g}, so the same a or ridge would not do"
        )
    return wrapped(f"{text}.", "To fit your measurements there: replica-scad reconstruct FILE Y")


def _rows(diagram: PhaseDiagram) -> list[str]:
    """On another axis than a, the best λ of a few rows."""
    if diagram.axis == "a":
        return []
    line, values = diagram.imse_line, getattr(diagram, diagram.axis)
    rows = np.unique(np.abs(values[:, None] - usual_values(diagram)).argmin(axis=0))
    rho0, power = diagram.second_axis.signal(values)
    columns = {diagram.axis: values, "best lam": line.lam, "input MSE": line.input_mse}
    for name in meaningful(["nmse", "tp", "fdr"], diagram.model.has_zeros):
        columns[name] = value_of(name, line, rho0, power)
    columns["phase"] = np.where(np.isnan(line.lam), "-", np.where(line.stable, "rs", "rsb"))
    table = [[x[row].item() for x in columns.values()] for row in rows]
    best, exact = getattr(diagram.optimum, diagram.axis), values[line.input_mse == 0]
    ends = " to ".join(dict.fromkeys(f"{x:.4g}" for x in exact[[0, -1][: len(exact)]]))
    return [
        *aligned([list(columns), *table], digits=4),
        "",
        *[f"On this grid, annealing leads to no error at {diagram.axis} {ends}."] * bool(ends),
        f"No stable, annealed fit in this range does better than at {diagram.axis} {best:.6g}:",
    ]


def _errors(diagram: PhaseDiagram) -> list[list[str]]:
    model, bayes, J = diagram.optimum_model, diagram.bayes, diagram.optimum_model.J
    tuned, rows = diagram.settings.best_ridge, []
    if J.has_a and diagram.recovery:
        rows.append(("Exact recovery", 0.0, f"for {a_range(diagram.recovery, model.a_min)}"))
    elif J.has_a or J.ridge:
        ridge = f", ridge {J.ridge:.6g}" if tuned else ""
        rows.append(("Optimum", diagram.optimum.input_mse, _place(diagram) + ridge))
    if J.has_a and (plain := diagram.without_ridge) and (net := diagram.elastic_net):
        rows.append(
            (
                f"Best {J.label}",
                plain.input_mse,
                f"{_at(plain, True)}, no ridge" if plain.a else "is LASSO",
            )
        )
        rows.append(("Best elastic net", net.input_mse, f"{_at(net)}, ridge {net.ridge:.6g}"))
    rows.append(("Best LASSO", diagram.lasso.input_mse, _at(diagram.lasso)))
    rows.append(("Bayes floor", bayes.input_mse, ""))
    if bayes.message_passing_mse > ABOVE_FLOOR * bayes.input_mse:
        rows.append(("Message passing", bayes.message_passing_mse, ""))
    return [[name, f"input MSE {error:.6g}", place] for name, error, place in rows]


def _grid(diagram: PhaseDiagram) -> str:
    counts = ", ".join(f"{n} {name}" for name, n in diagram.counts().items())
    values, extent = (
        getattr(diagram, diagram.axis),
        f"lam {diagram.lam[0]:.3g} to {diagram.lam[-1]:.3g}",
    )
    if np.isfinite(values[0]):
        extent += f", {diagram.axis} {values[0]:.4g} to {values[-1]:.4g}"
    return f"Grid of {len(diagram.lam)} x {len(values)} ({extent}): {counts}"


def _at(point: Optimum, with_a: bool = False) -> str:
    a = f", a {f'{point.a:.6g}' if point.a else 'infinite'}" if with_a else ""
    return (f"at lam {point.lam:.6g}" if point.lam else "as lam -> 0") + a


def a_range(recovery: ExactRecovery, a_min: float) -> str:
    """The range in words, rounded inwards."""
    low = _rounded(recovery.a_low, math.ceil)
    if math.isinf(recovery.a_high):
        return f"every a above {a_min:g}" if recovery.a_low == a_min else f"every a from {low} up"
    return f"a from {low} to {_rounded(recovery.a_high, math.floor)}"


def _rounded(x: float, direction: Callable[[float], int]) -> str:
    unit = 10.0 ** (math.floor(math.log10(x)) - 4)
    return f"{direction(x / unit) * unit:.5g}"


def _recovery(diagram: PhaseDiagram) -> list[str]:
    model, best, recovery = diagram.model, diagram.optimum, diagram.recovery
    label = model.J.label
    if not best.a or not recovery:
        return ["LASSO recovers the signal exactly, as lam falls to 0."]
    lines = [f"{label} recovers the signal exactly, by annealing lam towards 0 at any such a."]
    if best.lam:
        lines.append(f"At a {best.a:.4g}, for example, the error is 0 below lam {best.lam:.4g}.")
    if recovery.through_rsb:
        lines.append("At every such a annealing passes through RSB, where a fit may go astray.")
    elif recovery.a_low > model.a_min:
        lines.append("The fit is stable all the way. Other a may succeed too, but through RSB.")
    lines.append(
        f"LASSO {'does not recover it' if diagram.lasso.input_mse else 'recovers it too'}."
    )
    if not best.converged:
        lines.append("The solver failed in part of the search: the range may be wider.")
    return lines


def _place(diagram: PhaseDiagram) -> str:
    """The optimum's λ and a, rounded so that they stay stable and annealed."""
    best = diagram.optimum
    if not best.a or not best.lam:
        return _at(best, diagram.model.J.has_a)
    lam, place = _roundings(best.lam), getattr(best, diagram.axis)
    values = _roundings(place) if diagram.axis == "a" else [place]
    i = j = 0
    # With a discrete prior, a branch can end at a stable fold, and the optimum with it.
    if best.at_cut or best.at > 0.999 or diagram.model.prior != "gauss":
        near = points_at(diagram, np.array(values), np.array(lam))
        usable = np.argwhere((near["phase"] == "rs") & near["annealed"])
        if not usable.size:
            return f"at lam {best.lam!r}, a {best.a!r}"
        i, j = usable[0]
    return f"at lam {lam[j]:.6g}, a {diagram.second_axis.a_at(values[i]):.6g}"


def _roundings(x: float) -> list[float]:
    """The nearest number of six digits, and its two neighbours."""
    unit = 10.0 ** (math.floor(math.log10(x)) - 5)
    return [float(f"{x + step * unit:.6g}") for step in (0, 1, -1)]


def _cut(diagram: PhaseDiagram) -> str:
    axis, best = diagram.second_axis, diagram.optimum
    beside = axis.value(axis.height(getattr(best, axis.name)) + np.array([-CUT_STEP, CUT_STEP]))
    below, above = points_at(diagram, beside, np.array([best.lam]))["annealed"][:, 0]
    side = "different" if below == above else "smaller" if above else "larger"
    name = axis.name
    return (
        f"At a slightly {side} {name}, annealing does not get this far: leave a margin in {name}."
    )


def percent_gained(ratio: float) -> str:
    """How far an error has fallen, with enough digits to tell it from 100%."""
    gain = 100 * (1 - ratio)
    return f"{gain:.{3 if gain < 99.9 else 8}g}%"


def _comparison(diagram: PhaseDiagram) -> list[str]:
    """How the optimum compares with LASSO."""
    model, best, lines = diagram.optimum_model, diagram.optimum, []
    J, ratio = model.J, best.input_mse / diagram.lasso.input_mse if diagram.lasso.input_mse else 1
    if not model.noise and best.input_mse and not J.ridge:
        method = f"annealed {J.label}" if J.has_a else J.label
        lines.append(f"There are too few measurements for {method} to recover the signal.")
    elif not model.noise and J.ridge:
        lines.append("With a ridge, the signal is never recovered exactly.")
    if J.has_a and not best.a:
        limit = "The elastic net" if J.ridge else "LASSO"
        lines.append(f"{limit} is best: no stable, annealed {J.label} fit gains even 0.001%.")
    method = capital(J.title) if best.a else "The elastic net"
    if (best.a or J.ridge) and ratio < 1:
        lines.append(f"{method} lowers the error of the best LASSO by {percent_gained(ratio)}.")
    elif (best.a or J.ridge) and best.input_mse > diagram.lasso.input_mse:
        lines.append(f"{method} has more error than the best LASSO.")
    if diagram.settings.best_ridge and not J.ridge:
        lines.append("No ridge gains even 0.001%.")
    return lines


def _optimum(diagram: PhaseDiagram) -> list[str]:
    model, best, floor = diagram.optimum_model, diagram.optimum, diagram.bayes.input_mse
    lines = _comparison(diagram)
    rates = f", TP {best.tp:.3g} and FDR {best.fdr:.3g}" if model.has_zeros else ""
    lines.append(f"The optimum has nmse {best.nmse:.4g}{rates}.")
    if best.input_mse > (1 - 1e-6) * model.rho0 * model.power / 2:
        lines.append("No fit does noticeably better than estimating every coefficient as 0.")
    ratio = f" Its error is {best.input_mse / floor:.3g} times the floor." if floor > 1e-290 else ""
    if floor and best.input_mse < floor * (1 + 1e-6):
        ratio = " It reaches the floor."
    if best.at > 1 - 1e-6:
        lines.append(f"The optimum lies on the AT line, at the edge of the stable phase.{ratio}")
    else:
        at = f"{best.at:.{3 if best.at < 0.999 else 7}g}"
        lines.append(f"The optimum is stable (AT value {at}, below 1).{ratio}")
    if best.lam_at is not None:
        lines.append(f"At this a the nearest AT point is lam {best.lam_at:.6g}.")
    if best.through_rsb:
        lines.append("Annealing to the optimum passes through RSB, where a real fit may go astray.")
    if best.a and best.at_cut:
        lines.append(_cut(diagram))
    if not best.converged:
        lines.append("The solver failed in part of the search: a better optimum may exist.")
    detached = (diagram.phase == "rs") & ~diagram.annealed
    if detached.any() and diagram.axis == "a":
        least = np.min(diagram.input_mse[detached])
        errors = f"reach input MSE {least:.3g}" if least < best.input_mse else "do no better"
        lines.append(
            f"Stable detached solutions {errors} on the grid; "
            "annealing in lam does not lead to them."
        )
        if least < floor:
            lines.append("Those below the Bayes floor are the error of no estimator at all.")
    return lines
