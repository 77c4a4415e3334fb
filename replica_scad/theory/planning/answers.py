"""Each method's answer to a plan."""

import math
from dataclasses import fields
from functools import cache, partial

import numpy as np

from ...quantities import meaningful, value_of
from .. import optimum
from ..bayes import bayes_floor
from ..model import Model
from .rates import nearest_to_rates
from .result import Answer, Target
from .search import JUMP, Method, Search, Trial, Unknown

_STARTS = {"alpha": -1.0, "rho0": 3.0, "snr": 4.0}  # a usual ease of each unknown
_MARGIN = 1e-7  # the target is met by this share, so that `solve` agrees whatever the rounding
_TOLERANCE, _RATE_TOLERANCE = 7e-5, 3e-4


def _trial(target: Target, model: Model, values: Trial) -> Trial:
    """These numbers of a model, with those that follow from them."""
    trial = {name: np.asarray(x).item() for name, x in values.items()} | {"model": model}
    for name in ["nmse"] + ["fdr"] * ("fp" in trial):
        trial[name] = value_of(name, trial, model.rho0, model.power)
    return trial | {"shortfall": target.shortfall(trial) + _MARGIN}


def _penalised(
    target: Target, a: float | None, best_ridge: bool, model: Model, ranges: bool = False
) -> Trial:
    if target.tp and target.fdr:
        rates, fixed = (target.tp, target.fdr), a if model.J.has_a else math.inf
        return _trial(target, *nearest_to_rates(model, rates, fixed, best_ridge))
    found = optimum.optima([model], a, best_ridge, ranges=ranges)
    return _trial(target, found.models[0], found.best)


def answers(
    unknown: Unknown, target: Target, a: float | None, best_ridge: bool
) -> tuple[dict[str, Answer], Model]:
    """The answer of each method that applies, and the model at that of the tuned penalty."""
    model, found = unknown.model, {}
    tolerance = _RATE_TOLERANCE if target.tp else _TOLERANCE

    def answer(name: str, method: Method, along: Unknown, *walk: float) -> tuple[float, Model]:
        search = Search(along, method, tolerance)
        ease = search.limit(*walk)
        if name == "tuned" and not search.trials[ease]["input_mse"]:  # an a with a margin
            search.trials[ease] = _penalised(target, a, best_ridge, along.model_at(ease), True)
        found[name] = _answer(search, ease)
        return ease, search.trials[ease]["model"]

    def floor(name: str, model: Model) -> Trial:
        return _trial(target, model, {"input_mse": getattr(floors(model), name)})

    # Each search starts from the answer of a cheaper one, which seldom lies far off.
    start, floors = _STARTS[unknown.name], cache(bayes_floor)
    if not target.tp:
        for name, error in [("bayes", "input_mse"), ("message_passing", "message_passing_mse")]:
            start, _ = answer(name, partial(floor, error), unknown, start, 0.25, 1.5)
    plain = Unknown(unknown.name, model.varied(penalty="lasso", ridge=0))
    ease, at = answer("lasso", partial(_penalised, target, None, False), plain, start, 0.5, 2)
    if model.penalty == "lasso" and not model.ridge and not best_ridge:
        return {"tuned": found["lasso"]} | found, at
    if target.tp:
        start = ease - 0.4 if found["lasso"].met else start
    method = partial(_penalised, target, a, best_ridge)
    _, at = answer("tuned", method, unknown, start, 0.25 if target.tp else 0.05, 4)
    return {name: found[name] for name in ("tuned", "lasso", *found)}, at


def _answer(search: Search, ease: float) -> Answer:
    unknown, trials = search.unknown, search.trials
    trial, ends = dict(trials[ease]), unknown.ends
    met, missed = trial["shortfall"] <= 0, None
    if met and unknown.name == "rho0" and "lam" in trial:
        search.shortfall(ends[1])
        missed = next((x for x in sorted(trials) if x > ease and search.shortfall(x) > 0), None)
    # The answer rests on its own trial and the next harder one; that there is none rests on all.
    beyond = [trials[x] for x in sorted(trials) if x < ease][-1:]
    resting = [trial, *beyond] if met else trials.values()
    trial["converged"] = all(each.get("converged", True) for each in resting)
    trial["jumps"] = met and any(x["shortfall"] - trial["shortfall"] > JUMP for x in beyond)
    if "lam" in trial:
        place = {name: np.array([trial[name]]) for name in ("lam", "a")}
        [through_rsb] = optimum.nearest_at_points([trial["model"]], place)["through_rsb"]
        trial["through_rsb"] = bool(through_rsb)
        trial["a"] = trial["a"] if math.isfinite(trial["a"]) else None
    reported = meaningful([item.name for item in fields(Answer)], trial["model"].has_zeros)
    return Answer(
        met=met,
        value=unknown.value(ease),
        at_end=ease in ends,
        missed_beyond=None if missed is None else unknown.value(missed),
        **{name: trial[name] for name in reported if name in trial},
    )
