"""Fitting measurements as the theory supposes it: annealed, with no intercept and no rescaling."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.records import Array
from ..fitting.path import SolutionPath, fit_path
from ..theory.model import Model

AS_GIVEN: dict[str, Any] = {"intercept": False, "standardize": False}
# λ → 0, in units of a typical non-zero. The fit is then within about this share of its limit.
_VANISHING_LAM = 1e-6


def anneal(
    model: Model, matrix: Array, y: Array, lam: ArrayLike, a: float | None, **options: Any
) -> SolutionPath:
    """The fit with the model's penalty and ridge at each `lam`, in descending order.

    It takes the limits as an Optimum gives them: `lam` 0 is λ → 0, and `a` None or ∞ is LASSO, or
    with a ridge the elastic net. The `options` go to `fit_path`, and CV is off unless they ask.
    """
    problem: dict[str, Any] = penalty_at(model, a) | AS_GIVEN | {"cv": None} | options
    return fit_path(matrix, y, lam=reachable(model, lam), **problem)


def penalty_at(model: Model, a: float | None) -> dict[str, Any]:
    """The model's penalty at this a, as arguments of the fitter."""
    if a is None or math.isinf(a):
        return {"penalty": "lasso", "ridge": model.ridge}
    return {"penalty": model.penalty, "a": a, "ridge": model.ridge}


def reachable(model: Model, lam: ArrayLike) -> Array:
    """These λ, with a small one in place of 0."""
    return np.where(np.equal(lam, 0), _VANISHING_LAM * model.power**0.5, lam)
