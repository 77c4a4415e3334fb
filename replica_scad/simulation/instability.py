"""The instability point λ_c: the largest λ at which a rule rejects the CV formula."""

from typing import Any

import numpy as np
from scipy.special import bdtr

from ..common.records import Array
from ..fitting.cv.stability import irregular
from ..theory.leave_one_out import cv_error
from ..theory.points import Points
from .samples import Samples, SimulationSettings, place

RULE_NAMES = {"paper": "the paper's rule", "auto": "our rule"}
COARSE_GRID = (
    "the steps of lam are too coarse for the paper's rule at this size, so its lam_c may show only "
    "the smooth fall of the CV error: leave lam out, or give more steps"
)
# Once the smooth fall of the error uses this share of the paper's threshold, λ_c is a tenth high.
_SMOOTH_SHARE = 0.5


def by_rule(samples: Samples) -> dict[str, Array]:
    """λ_c over (n, sample, a) for each rule that the samples can tell; NaN if none is found.

    The paper's rule reads nothing but the CV error and its error bar, so any run gives it.
    """
    if samples.lam_c is None or samples.cv_error is None or samples.cv_se is None:
        return {}
    paper = np.full_like(samples.lam_c, np.nan)
    for i in np.flatnonzero(samples.simulated.any(axis=1)):
        down = np.flatnonzero(samples.simulated[i])[::-1]
        error, se, converged, ran = (
            np.moveaxis(x[:, :, i, down], -1, 0)
            for x in (samples.cv_error, samples.cv_se, samples.converged, samples.ran)
        )
        jumps = irregular(error, se) & _bends(samples.settings)[i]
        rejected = ran & (jumps | ~converged | ~np.isfinite(error))
        first = samples.lam[down][rejected.argmax(axis=0)]
        paper[..., i] = np.where(rejected.any(axis=0), first, np.nan)
    return {"paper": paper, samples.settings.instability: samples.lam_c}


def medians(samples: Samples) -> list[dict[str, Any]]:
    """For each rule, size and a: the `median` λ_c, within `low` to `high` at 95% confidence.

    A sample that never turns unstable lies below the grid, and counts as 0. The interval runs
    between two order statistics, and so assumes nothing of the distribution; it takes six samples.
    `coarse` tells that the grid does not suit the rule at this size.
    """
    rows, coarse = [], [too_coarse(samples.settings, samples.theory, n) for n in samples.n]
    for rule, lam_c in by_rule(samples).items():
        for k, i in np.ndindex(len(samples.n), len(samples.a)):
            count = int(samples.settings.samples[k])
            found = np.sort(np.nan_to_num(lam_c[k, :count, i]))
            outer = np.searchsorted(bdtr(np.arange(count), count, 0.5), 0.025, "right") - 1
            low, high = (found[outer], found[-1 - outer]) if outer >= 0 else (np.nan, np.nan)
            rows.append(
                {"rule": rule, **place(samples, k, i)}
                | {"samples": count, "unstable": int(np.sum(found > 0))}
                | {"median": float(np.median(found)) if found[(count - 1) // 2] else 0.0}
                | {"low": float(low), "high": float(high), "lam_at": float(samples.lam_at[i])}
                | {"coarse": rule == "paper" and bool(coarse[k][i])}
            )
    return rows


def too_coarse(settings: SimulationSettings, theory: Points, n: int, margin: float = 1) -> Array:
    """For each row: would the paper's rule take the smooth fall of the CV error for instability?

    It weighs the change between neighbouring λ against an error bar of √(2/M) times the error, so
    a larger problem needs finer steps. With a `margin`, steps that many times as long must pass.
    """
    stable = np.logical_and.accumulate((theory.annealed & (theory.phase == "rs"))[:, ::-1], axis=1)
    alpha = np.array([model.alpha for model in settings.models])
    smooth = np.where(stable, cv_error(vars(theory), alpha[:, None])[:, ::-1], np.nan).T
    se = _SMOOTH_SHARE / margin * smooth * np.sqrt(2 / (alpha * n))
    return np.any(irregular(smooth, se).T & stable, axis=1) & _bends(settings)


def _bends(settings: SimulationSettings) -> Array:
    """For each row, whether the penalty is nonconvex. If not, no rule looks for a jump."""
    rows = zip(settings.models, settings.a, strict=True)
    return np.array([a < np.inf and model.J.pieces(a).curvature.min() < 0 for model, a in rows])
