"""Every threshold of a recovery diagram, as tasks."""

import warnings

import numpy as np

from ... import designs
from ...common.records import Array
from ...errors import ConvergenceWarning
from ...priors import prior_of
from ...running.tasks import Outcome, Runner
from . import rivals
from .annealed import Annealing
from .result import Recovery, RecoverySettings

# Each task takes about a second. Smaller ones would spend it on NumPy's overhead.
_TASK_DENSITIES, _TASK_PAIRS = 50, 1000


def thresholds(settings: RecoverySettings, runner: Runner) -> Recovery:
    """The theory's part of a recovery diagram."""
    rho0, a = settings.rho0_grid, np.zeros(0) if settings.a_grid is None else settings.a_grid
    annealing = Annealing(settings.J, prior_of(settings.prior), settings.design)

    parts = [rho0[k : k + _TASK_DENSITIES] for k in range(0, len(rho0), _TASK_DENSITIES)]
    outcomes = runner.map(_at_densities, [(annealing, part) for part in parts], "best a")
    arrays = {name: np.concatenate([each[name] for each in outcomes]) for name in outcomes[0]}

    pairs = np.array([np.repeat(rho0, len(a)), np.tile(a, len(rho0))])
    parts = [pairs[:, k : k + _TASK_PAIRS] for k in range(0, pairs.shape[1], _TASK_PAIRS)]
    outcomes = runner.map(_at_pairs, [(annealing, *part) for part in parts], "thresholds")
    alpha = np.concatenate([[], *(each["alpha"] for each in outcomes)]).reshape(len(rho0), len(a))

    converged = ~np.isnan(np.column_stack([alpha, *arrays.values()])).any(axis=1)
    if count := np.count_nonzero(~converged):
        message = (
            f"the search for a threshold failed at {count} of {len(rho0)} densities; "
            "it is left out there, and `converged` is false"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    arrays |= {"rho0": rho0, "a": a, "alpha": alpha, "converged": converged}
    return Recovery(settings=settings, simulated=None, **arrays)


def _at_pairs(annealing: Annealing, rho0: Array, a: Array) -> Outcome:
    return {"alpha": annealing.threshold(rho0, a)}


def _at_densities(annealing: Annealing, rho0: Array) -> Outcome:
    lasso = _alpha_of_rank(rivals.lasso(rho0), annealing.design)
    passing = np.array([rivals.message_passing(each, annealing.prior) for each in rho0])
    a, alpha = np.full(len(rho0), np.inf), lasso
    if annealing.penalty.has_a:
        a, alpha = annealing.best(rho0, lasso)
    return {
        "alpha_best": alpha,
        "a_best": a,
        "alpha_lasso": lasso,
        "alpha_message_passing": _alpha_of_rank(passing, annealing.design),
    }


def _alpha_of_rank(rank: Array, design: designs.Design) -> Array:
    """The α at which rank(A)/N reaches `rank`; ∞ if singular values of 0 keep it lower."""
    most = 1.0 if design == "gauss" else designs.spectrum(design, 1.0).rank
    return np.where(rank > most, np.inf, rank / most)
