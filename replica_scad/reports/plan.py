"""The summary of a plan."""

import math

from .. import designs
from ..penalties import PENALTIES
from ..signals import Signal
from ..theory.model import noise_name
from ..theory.planning.result import Answer, Plan
from . import aligned, capital, wrapped
from .phase import matrix_lines, mixture_warning, signal_words

_LIMITS = {"alpha": "least alpha", "rho0": "largest rho0", "snr": "least SNR, dB"}
_COUNTS = {"alpha": "measurements", "rho0": "non-zeros"}
_NAMES = {"alpha": "alpha", "rho0": "rho0", "snr": "SNR"}
_FLOORS = {"lasso": "LASSO", "message_passing": "Message passing", "bayes": "Any method"}


def describe(plan: Plan) -> list[str]:
    """The answer as a sentence, each method's limit, and what to mind."""
    warning = mixture_warning(plan.model, vars(plan.answers["tuned"]), "that point")
    return [
        _sentence(plan),  # on one line, to be copied whole
        "",
        *aligned(_table(plan), digits=4),
        "",
        *wrapped(*_remarks(plan), *warning, *_fits(plan)),
        *matrix_lines(plan.model),
    ]


def _label(plan: Plan) -> str:
    J = plan.model.J
    if not J.has_a or plan.fixed_a == math.inf:
        return "the " * bool(J.ridge) + J.limit_label
    settings = [f"a = {plan.fixed_a:g}"] if plan.fixed_a else []
    settings += ["a ridge"] * bool(J.ridge)
    name = J.label if J.name in PENALTIES else f"the {J.label}"
    return f"{name} with {' and '.join(settings)}" if settings else name


def _value(plan: Plan, value: float) -> str:
    """Rounded to the side on which the target is met."""
    unit = 0.01 if plan.unknown == "snr" else 10.0 ** (math.floor(math.log10(value)) - 3)
    direction = math.floor if plan.unknown == "rho0" else math.ceil
    return f"{direction(round(value / unit, 6)) * unit:.6g}"


def _reached(plan: Plan, values: dict[str, float], bounds: bool = False) -> str:
    least, most = ("at least ", "at most ") if bounds else ("", "")
    if plan.target.tp:
        tp, fdr = (f"{100 * values[name]:.4g}%" for name in ("tp", "fdr"))
        return f"a true positive rate of {least}{tp} with a false discovery rate of {most}{fdr}"
    name, words = (
        ("nmse", "a normalised MSE") if plan.target.nmse else ("input_mse", "an input MSE")
    )
    return f"{words} of {most}{values[name]:.4g}"


def _sentence(plan: Plan) -> str:
    model, answer = plan.model, plan.answers["tuned"]
    noise = f"noise variance {model.raw_noise:.6g}" if model.noise else "no noise"
    if model.noise and noise_name(model) == "snr":
        noise = f"an SNR of {model.snr:.6g} dB"
    given = {
        "alpha": f"{model.alpha:.4g} measurements for each unknown",
        "rho0": f"{100 * model.rho0:.4g}% non-zeros",
        "snr": noise,
    }
    if isinstance(model.prior, Signal):
        given["rho0"] = "the given signal"
    if model.matrix is not None:
        given["alpha"] = f"the {designs.label(model)}"
    setting = " and ".join(text for name, text in given.items() if name != plan.unknown)
    goal = _reached(plan, plan.target.given, bounds=True)
    if not answer.met:
        return (
            f"With {setting}, {_label(plan)} cannot reach {goal} at any {_NAMES[plan.unknown]}; "
            f"the nearest is {_reached(plan, vars(answer))}."
        )
    value, count = _value(plan, answer.value), plan.count("tuned")
    limit = {
        "alpha": f"from alpha = {value} measurements for each unknown",
        "rho0": f"up to a share rho0 = {value} of non-zeros",
        "snr": f"from an SNR of {value} dB",
    }[plan.unknown]
    if count is not None:
        limit += f", which is {count:,} {_COUNTS[plan.unknown]} for {plan.n:,} unknowns"
    return f"With {setting}, {_label(plan)} reaches {goal} {limit}."


def _place(answer: Answer) -> str:
    if answer.lam is None:
        return ""
    # At the edge of the stable, annealed region, rounding could carry the point across.
    digits = 12 if answer.at_cut or answer.jumps or (answer.at or 0) > 0.999 else 5
    parts = [f"lam {answer.lam:.{digits}g}" if answer.lam else "lam -> 0"]
    parts += [f"{name} {x:.{digits}g}" for name in ("a", "ridge") if (x := getattr(answer, name))]
    return "at " + ", ".join(parts)


def _table(plan: Plan) -> list[list[object]]:
    counted = plan.n is not None and plan.unknown in _COUNTS
    rows: list[list[object]] = [
        ["", _LIMITS[plan.unknown], *([_COUNTS[plan.unknown]] if counted else []), ""]
    ]
    labels = {"tuned": _label(plan)} if _label(plan) != "LASSO" else {}
    for method, label in (labels | _FLOORS).items():
        if answer := plan.answers.get(method):
            limit, note = _value(plan, answer.value), _place(answer)
            if not answer.met:
                best = ", ".join(f"{x} {getattr(answer, x):.4g}" for x in plan.target.given)
                endless = answer.at_end and plan.unknown != "rho0"
                where = f"as {plan.unknown} grows" if endless else f"at {plan.unknown} {limit}"
                limit, note = "out of reach", f"nearest: {best}, {where}"
            rows.append([capital(label), limit, *[plan.count(method)] * counted, note])
    return rows


def _remarks(plan: Plan) -> list[str]:
    model, answer, name = plan.model, plan.answers["tuned"], _NAMES[plan.unknown]
    signal = signal_words(model, f"{model.power:.5g}")
    raw = f" ({model.raw_noise:.5g} for the matrix as given)" * (model.matrix is not None)
    there = f"Model at the limit: {designs.label(model)}, {signal}"
    remarks = [
        (answer.met, f"{there}, noise {model.noise:.5g}{raw}."),
        (answer.met and answer.at_end, f"The target is met to the end of the range of {name}."),
        (
            not answer.met and plan.unknown == "alpha" and noise_name(model) == "noise",
            "Columns have norm 1, so at a fixed noise more measurements only share out the same "
            "energy. If each one should bring its own, give --snr.",
        ),
        (
            answer.missed_beyond,
            f"A much sparser signal misses it again, as at rho0 {answer.missed_beyond or 0:.2g}.",
        ),
        (
            answer.met and model.J.has_a and not answer.a and not plan.fixed_a,
            f"The limit of large a, {model.J.limit_label}, is best.",
        ),
        (
            answer.jumps,
            f"The result jumps here, so many finite fits fall short: leave a margin in {name}.",
        ),
        (
            answer.met and not answer.jumps and (answer.at_cut or (answer.at or 0) > 0.999),
            "That point lies at the edge of the stable, annealed region: leave a margin.",
        ),
        (
            answer.met and answer.through_rsb,
            "Annealing to that point passes through RSB, so a finite fit may not reach it. "
            "A plan at a fixed, larger --a is safer.",
        ),
        (
            not all(each.converged for each in plan.answers.values()),
            "The solver failed in part of the search: a better answer may exist.",
        ),
    ]
    return [text for applies, text in remarks if applies]


def _fits(plan: Plan) -> list[str]:
    if plan.tuned is None:
        return []
    if not (fits := plan.fits):
        return [
            "This is for infinite N. To see what share of fits meets it, give --n and --samples."
        ]
    return [
        f"Of {fits.samples} fits at this limit with N = {plan.n:,}, {fits.met} met the target "
        f"({fits.met / fits.samples:.0%}). The median fit had {_reached(plan, fits.median)}.",
        *[f"{fits.unconverged} did not converge, and count as misses."] * bool(fits.unconverged),
    ]
