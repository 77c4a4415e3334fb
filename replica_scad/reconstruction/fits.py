"""Fitting each measurement at one point of the diagram, and gathering what the fits say."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..common.checks import not_negative, positive
from ..common.records import Array
from ..errors import ConvergenceWarning, InputError
from ..fitting.path import fit_each
from ..running.tasks import Runner
from ..simulation.annealing import penalty_at, reachable
from ..theory.diagram import Optimum, PhaseDiagram
from ..theory.grid import checked_settings, solve_points
from ..theory.model import Model
from ..theory.optimum import optima
from .consistency import Judge, Verdict
from .error_bars import Readings, Sensor
from .result import Reconstruction
from .units import scaled_measurements, unit_of_unknowns

# With more non-zeros than this share of the rank, the trace for χ is ruled by a few eigenvalues.
_CROWDED = 0.9
_FEW_ROWS, _FEW_NONZEROS = 50, 10


def reconstruction(
    diagram: PhaseDiagram, given: Any, lam: float | None, a: float | None, level: float
) -> Reconstruction:
    """The signal behind each of the `given` measurements."""
    best = diagram.optimum if lam is None and a is None else None
    model, lam, a = _point(diagram, lam, a)
    reached, pieces = float(reachable(model, lam)), model.J.pieces(a or math.inf)
    theory = solve_points(checked_settings(model, reached, a, "newton", None), Runner(jobs=1))
    unit, y = unit_of_unknowns(model), scaled_measurements(model, given)
    columns, sensor = y.reshape(len(y), -1), Sensor(model)
    judge, seen = Judge(sensor, pieces, reached), sensor.measured
    crowded = math.inf if model.ridge else _CROWDED * sensor.rank

    x, debiased = np.zeros((2, len(unit), columns.shape[1]))
    se, error = np.full(x.shape, np.inf), np.full(x.shape[1], np.nan)
    converged, borrowed = np.zeros((2, x.shape[1]), bool)
    verdicts: list[Verdict | None] = [None] * x.shape[1]
    fits = fit_each(sensor.matrix, columns, lam=reached, **penalty_at(model, a))
    for k, (coef, converged[k]) in enumerate(fits):
        x[:, k] = debiased[:, k] = coef
        support = np.flatnonzero(coef)
        borrowed[k] = np.minimum(len(support), theory.density.item() * len(coef)) > crowded
        curvature = pieces.curvature[pieces.piece_of(coef[support], reached)]
        chi = theory.chi.item() if borrowed[k] else sensor.susceptibility(support, curvature)
        if converged[k] and math.isfinite(chi):
            fit = Readings(sensor, columns[:, k], coef, chi)
            debiased[seen, k], se[seen, k] = fit.debiased, fit.se(model.noise)
            error[k] = fit.error(model.noise) * judge.error_ratio(fit) / 2
            verdicts[k] = judge.verdict(fit)
    se[twins := sensor.twins()] = np.inf
    if not converged.all():
        message = f"{np.sum(~converged)} of {converged.size} fits did not converge: raise lam or a"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)

    def as_given(values: Array) -> Any:
        return values if y.ndim == 2 else values.item() if values.ndim == 1 else values[:, 0]

    x, debiased, se = (as_given(values * unit[:, None]) for values in (x, debiased, se))
    reach = ndtri((1 + level) / 2) * se
    stable = bool(theory.phase == "rs" and theory.annealed)
    return Reconstruction(
        x=x,
        debiased=debiased,
        se=se,
        low=debiased - reach,
        high=debiased + reach,
        level=level,
        lam=lam,
        a=a,
        estimated_mse=as_given(error * model.error_factor),
        predicted_mse=(best.input_mse if best else theory.input_mse.item()) * model.error_factor,
        consistent=as_given(np.array([bool(each and each.consistent) for each in verdicts])),
        converged=as_given(converged),
        model=model,
        _verdicts=verdicts,
        _stable=stable,
        _remarks=list(_remarks(sensor, stable, best, bool(borrowed.any()), len(twins))),
    )


def _point(
    diagram: PhaseDiagram, lam: float | None, a: float | None
) -> tuple[Model, float, float | None]:
    """The model, λ and a to fit at: the optimum, but for what the caller names.

    They are as an Optimum gives them. For a = ∞, the model is LASSO's.
    """
    model, best = diagram.optimum_model, diagram.optimum
    if a is None:
        a = best.a
    elif a == math.inf:
        a = None
    else:
        a = model.J.a_grid(positive("a", a)).item()
    model = model if a else model.varied(penalty="lasso")
    if lam is not None:
        return model, not_negative("lam", lam), a
    if a == best.a:
        return model, best.lam, a
    if (a or math.inf) <= model.a_min:
        raise InputError(f"the theory has no stable solution for a ≤ {model.a_min:g}: give --lam")
    return model, optima([model], a or math.inf).best["lam"].item(), a


def _remarks(
    sensor: Sensor, stable: bool, best: Optimum | None, borrowed: bool, twins: int
) -> Iterator[str]:
    """What limits the result, whatever the verdict."""
    if not stable:
        yield (
            "The theory has no stable, annealed solution at this lam and a, so the intervals may "
            "be too narrow, and its error need not hold."
        )
    if best and (best.at_cut or best.through_rsb):
        yield (
            "Annealing barely reaches this optimum, so a finite fit can miss it and err by far "
            "more than predicted. A larger a is safer."
        )
    if sensor.rank < _FEW_ROWS or sensor.model.rho0 * len(sensor.norm) < _FEW_NONZEROS:
        yield (
            "The theory is for many rows and many non-zeros. With so few, the intervals are rough, "
            "and the verdict can miss a wrong model."
        )
    if borrowed:
        yield (
            "A fit has nearly as many non-zeros as the matrix has independent rows, so the size of "
            "its intervals and its estimated error lean on the theory."
        )
    if not sensor.even:
        yield (
            f"The columns' norms differ by a factor of {sensor.norm.max() / sensor.norm.min():.3g}."
            " The intervals allow for that, but the theory does not, and the estimated error is "
            "low. Sweep with --standardize to even them."
        )
    if unseen := np.count_nonzero(~sensor.measured):
        yield (
            f"The matrix does not measure {unseen:,} of the unknowns. They are given as 0, with "
            "infinite intervals, and the estimated error leaves them out."
        )
    if twins:
        yield (
            f"The matrix does not tell {twins:,} of the unknowns apart, since their columns are "
            "multiples of each other. Their intervals are infinite."
        )
