"""Fits at the answer of a plan: the theory is for infinite N, and the user's N is not."""

import numpy as np

from ..running.tasks import Outcome, Runner
from ..theory.model import Model
from ..theory.planning.result import Answer, Fits, Plan
from .annealing import anneal
from .ensemble import draw
from .limits import check_instances


def fit_planned(plan: Plan, samples: int, seed: int, runner: Runner) -> Fits:
    """Fit instances of the plan's size with its λ, a and ridge."""
    assert plan.n is not None
    model, n = plan.model, plan.n
    if model.matrix is None:
        rows = plan.count("tuned") if plan.unknown == "alpha" else None
        model = model.varied(alpha=(rows or max(round(model.alpha * n), 1)) / n)
    check_instances(model, n, samples)
    tasks = [(model, plan.answers["tuned"], n, seed, sample) for sample in range(samples)]
    fits = runner.map(_fit, tasks, "fits")
    return Fits(
        samples,
        sum(bool(fit["converged"]) and plan.target.shortfall(fit) <= 0 for fit in fits),
        sum(not fit["converged"] for fit in fits),
        {name: float(np.median([fit[name] for fit in fits])) for name in plan.target.given},
    )


def _fit(model: Model, answer: Answer, n: int, seed: int, sample: int) -> Outcome:
    matrix, y, signal = draw(model, n, seed, sample)
    path = anneal(model, matrix, y, [answer.lam or 0], answer.a)
    found, there, error = path.coef[0] != 0, signal != 0, np.sum((path.coef[0] - signal) ** 2)
    return {
        "input_mse": error / (2 * n),
        "nmse": error / (signal @ signal or 1e-300),
        "tp": 1 - np.sum(there & ~found) / max(there.sum(), 1),
        "fdr": np.sum(found & ~there) / max(found.sum(), 1),
        "converged": path.converged[0],
    }
