"""plan."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.checks import checked_seed, positive, whole
from ..errors import ConvergenceWarning, InputError
from ..penalties import Penalty
from ..priors import Mixture
from ..running.tasks import Runner
from ..theory.model import Model, model_of
from ..theory.planning.answers import answers
from ..theory.planning.result import Plan, Target
from ..theory.planning.search import Unknown
from ..theory.solver.rows import MAX_A

_STAND_INS = {"alpha": 0.5, "rho0": 0.1, "snr": 20.0}


def plan(
    *,
    alpha: float | None = None,
    rho0: float | None = None,
    noise: float | None = None,
    snr: float | None = None,
    nmse: float | None = None,
    input_mse: float | None = None,
    tp: float | None = None,
    fdr: float | None = None,
    a: float | None = None,
    ridge: float | str = 0.0,
    penalty: str | Penalty = "scad",
    signal_var: float | None = None,
    prior: str | Mixture = "gauss",
    signal: ArrayLike | None = None,
    design: str | Sequence[float] = "gauss",
    matrix: ArrayLike | None = None,
    raw_noise: float | None = None,
    standardize: bool = False,
    real_signal: bool = False,
    n: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Plan:
    """Find the least α, the largest ρ₀ or the least SNR at which a target can be met.

    Parameters
    ----------
    alpha, rho0, noise, snr
        As for Model. Leave out one of `alpha`, `rho0` and the noise: that is the unknown.
    nmse, input_mse, tp, fdr
        The target: the most `nmse`, the most `input_mse`, or the least `tp` with the most `fdr`.
    a
        A fixed a. By default it is tuned with λ.
    ridge
        As for Model, or "best" to tune it too.
    penalty, signal_var, prior, design
        As for Model.
    signal, matrix, raw_noise, standardize, real_signal
        As for `Model.from_matrix`. A signal sets `rho0`, and a matrix `alpha` and `n`.
    n
        The number of unknowns N, to have the answer in measurements or in non-zeros.
    samples, seed
        Fit this many random instances of size `n` at the answer, and count those that meet the
        target.
    jobs, progress
        As for `simulate`, for those fits.

    Returns
    -------
    A Plan. Its `tuned`, `lasso`, `bayes` and `message_passing` are the limits of these methods, or
    None where the target is out of reach. Its `lam`, `a` and `ridge` are those to use.

    Examples
    --------
    >>> from replica_scad import plan
    >>> answer = plan(rho0=0.1, snr=20, nmse=0.01, a=3.7)
    >>> answer.unknown, round(answer.tuned, 3), round(answer.lasso, 3)
    ('alpha', 0.327, 0.628)
    """
    bounds = {"nmse": nmse, "input_mse": input_mse, "tp": tp, "fdr": fdr}
    target = Target(**{name: positive(name, x) for name, x in bounds.items() if x is not None})
    name = _unknown(alpha=(alpha, matrix), rho0=(rho0, signal), snr=(noise, snr, raw_noise))
    best_ridge = isinstance(ridge, str) and ridge == "best"
    numbers: dict[str, Any] = {"alpha": alpha, "rho0": rho0, "snr": snr, name: _STAND_INS[name]}
    model = model_of(
        **numbers,
        noise=noise,
        ridge=0 if best_ridge else ridge,
        penalty=penalty,
        signal_var=signal_var,
        prior=prior,
        signal=signal,
        design=design,
        matrix=matrix,
        raw_noise=raw_noise,
        standardize=standardize,
        real_signal=real_signal,
    )
    if target.tp and not model.has_zeros:
        raise InputError(
            "no value of the signal is exactly 0, so TP and the FDR say nothing: give nmse instead"
        )
    if target.input_mse and abs(model.error_factor - 1) > 0.01:
        raise InputError(
            "standardising rescales each unknown, so input_mse would not be in your units: give "
            "nmse, which is then that of the standardised unknowns"
        )
    if name != "rho0" and (target.input_mse or 0) >= (empty := model.rho0 * model.power / 2):
        raise InputError(f"estimating every unknown as 0 has input MSE {empty:g}: ask for less")
    n, runner, seed = _size(model, n), Runner(jobs, progress=progress), checked_seed(seed)
    if samples is not None and whole("samples", samples) and n is None:
        raise InputError("samples needs n, the size of the instances to fit")
    a = _fixed_a(model, a)
    found, at = answers(Unknown(name, model), target, a, best_ridge)
    if not all(answer.converged for answer in found.values()):
        message = "the solver failed in part of the search: a better answer may exist"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    result = Plan(unknown=name, target=target, model=at, answers=found, fixed_a=a, n=n)
    if samples is None or result.tuned is None:
        return result
    from ..simulation.planned import fit_planned  # the theory alone compiles nothing

    return replace(result, fits=fit_planned(result, samples, seed, runner))


def _unknown(**sources: tuple[Any, ...]) -> str:
    """The one number that none of its sources gives."""
    absent = [name for name, each in sources.items() if all(x is None for x in each)]
    if len(absent) == 1:
        return absent[0]
    names = " and ".join(absent).replace("snr", "the noise")
    cause = f"{names} are left out" if absent else "all are given, or set by a matrix or a signal"
    raise InputError(f"plan finds one of alpha, rho0 and the noise from the other two, but {cause}")


def _size(model: Model, n: int | None) -> int | None:
    n = None if n is None else whole("n", n)
    if model.matrix is not None and n not in (None, width := model.matrix.shape[1]):
        raise InputError(f"the matrix has {width} columns, which sets n: leave it out")
    return n if model.matrix is None else model.matrix.shape[1]


def _fixed_a(model: Model, a: float | None) -> float | None:
    if a is None or (a == math.inf and not model.J.has_a):
        return None
    if np.size(values := model.J.a_grid(a, endless=True)) > 1:
        raise InputError("plan takes one value of a; leave it out to have it tuned")
    if not (model.a_min < (a := values.item()) <= MAX_A or a == math.inf):
        raise InputError(f"a must lie above {model.a_min:g} and at most {MAX_A:g}, not {a:g}")
    return a
