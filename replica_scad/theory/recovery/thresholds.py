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

    arrays = runner.in_parts(_at_densities, rho0, _TASK_DENSITIES, "best a", annealing)
    pairs = np.column_stack([np.repeat(rho0, len(a)), np.tile(a, len(rho0))])
    found = runner.in_parts(_at_pairs, pairs, _TASK_PAIRS, "thresholds", annealing)
    alpha = np.reshape(found.get("alpha", []), (len(rho0), len(a)))

    converged = ~np.isnan(np.column_stack([alpha, *arrays.values()])).any(axis=1)
    if count := np.count_nonzero(~converged):
        message = (
            f"the search for a threshold failed at {count} of {len(rho0)} densities; "
            "it is left out there, and `converged` is false"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    arrays |= {"rho0": rho0, "a": a, "alpha": alpha, "converged": converged}
    return Recovery(settings=settings, simulated=None, **arrays)


def _at_pairs(pairs: Array, annealing: Annealing) -> Outcome:
    return {"alpha": annealing.threshold(*pairs.T)}


def _at_densities(rho0: Array, annealing: Annealing) -> Outcome:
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
