"""Fitting each measurement at one point of the diagram, and gathering what the fits say."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..common.records import Array
from ..errors import ConvergenceWarning
from ..fitting.path import fit_each
from ..simulation.annealing import penalty_at, reachable
from ..theory.model import Model
from ..theory.points import Points
from .consistency import Judge, Verdict
from .error_bars import Readings, Sensor
from .result import Reconstruction
from .units import scaled_measurements, unit_of_unknowns

# With more non-zeros than this share of the rank, the trace for χ is ruled by a few eigenvalues.
_CROWDED = 0.9
_FEW_ROWS, _FEW_NONZEROS = 50, 10


@dataclass(frozen=True)
class Target:
    """Where to fit: λ and a as an Optimum gives them, and the theory there."""

    lam: float
    a: float | None
    input_mse: float
    theory: Points
    fragile: bool  # an optimum at a cut, or beyond an unstable stretch

    @property
    def stable(self) -> bool:
        """Whether the theory has a stable, annealed solution there."""
        return bool(self.theory.phase == "rs" and self.theory.annealed)


def reconstruction(model: Model, target: Target, given: Any, level: float) -> Reconstruction:
    """The signal behind each of the `given` measurements. For a = ∞, `model` is LASSO's."""
    unit, y = unit_of_unknowns(model), scaled_measurements(model, given)
    columns, sensor = y.reshape(len(y), -1), Sensor(model)
    lam, pieces = float(reachable(model, target.lam)), model.J.pieces(target.a or math.inf)
    judge, seen = Judge(sensor, pieces, lam), sensor.measured
    crowded = math.inf if model.ridge else _CROWDED * sensor.rank

    x, debiased = np.zeros((2, len(unit), columns.shape[1]))
    se, error = np.full(x.shape, np.inf), np.full(x.shape[1], np.nan)
    converged, borrowed = np.zeros((2, x.shape[1]), bool)
    verdicts: list[Verdict | None] = [None] * x.shape[1]
    fits = fit_each(sensor.matrix, columns, lam=lam, **penalty_at(model, target.a))
    for k, (coef, converged[k]) in enumerate(fits):
        x[:, k] = debiased[:, k] = coef
        support = np.flatnonzero(coef)
        borrowed[k] = np.minimum(len(support), target.theory.density * len(coef)) > crowded
        curvature = pieces.curvature[pieces.piece_of(coef[support], lam)]
        chi = target.theory.chi if borrowed[k] else sensor.susceptibility(support, curvature)
        if converged[k] and math.isfinite(chi):
            fit = Readings(sensor, columns[:, k], coef, float(chi))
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
    return Reconstruction(
        x=x,
        debiased=debiased,
        se=se,
        low=debiased - reach,
        high=debiased + reach,
        level=level,
        lam=target.lam,
        a=target.a,
        estimated_mse=as_given(error * model.error_factor),
        predicted_mse=target.input_mse * model.error_factor,
        consistent=as_given(np.array([bool(each and each.consistent) for each in verdicts])),
        converged=as_given(converged),
        model=model,
        _verdicts=verdicts,
        _stable=target.stable,
        _remarks=_remarks(sensor, target, bool(borrowed.any()), len(twins)),
    )


def _remarks(sensor: Sensor, target: Target, borrowed: bool, twins: int) -> list[str]:
    """What limits the result, whatever the verdict."""
    remarks = []
    if not target.stable:
        remarks.append(
            "The theory has no stable, annealed solution at this lam and a, so the intervals may "
            "be too narrow, and its error need not hold."
        )
    if target.fragile:
        remarks.append(
            "Annealing barely reaches this optimum, so a finite fit can miss it and err by far "
            "more than predicted. A larger a is safer."
        )
    if sensor.rank < _FEW_ROWS or sensor.model.rho0 * len(sensor.norm) < _FEW_NONZEROS:
        remarks.append(
            "The theory is for many rows and many non-zeros. With so few, the intervals are rough, "
            "and the verdict can miss a wrong model."
        )
    if borrowed:
        remarks.append(
            "A fit has nearly as many non-zeros as the matrix has independent rows, so the size of "
            "its intervals and its estimated error lean on the theory."
        )
    if not sensor.even:
        remarks.append(
            f"The columns' norms differ by a factor of {sensor.norm.max() / sensor.norm.min():.3g}."
            " The intervals allow for that, but the theory does not, and the estimated error is "
            "low. Sweep with --standardize to even them."
        )
    if unseen := np.count_nonzero(~sensor.measured):
        remarks.append(
            f"The matrix does not measure {unseen:,} of the unknowns. They are given as 0, with "
            "infinite intervals, and the estimated error leaves them out."
        )
    if twins:
        remarks.append(
            f"The matrix does not tell {twins:,} of the unknowns apart, since their columns are "
            "multiples of each other. Their intervals are infinite."
        )
    return remarks
