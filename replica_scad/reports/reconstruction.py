"""A reconstruction in words."""

import numpy as np

from .. import designs
from ..reconstruction.consistency import CLEAR, Verdict
from ..reconstruction.result import Reconstruction
from ..signals import Signal
from ..theory.model import Model
from . import aligned, capital, wrapped

_LISTED = 20  # measurements
_NO_BARS = (
    "This fit has no error bars, since it did not converge or its non-zeros are not fixed by the "
    "measurements. Try a larger lam or a."
)
# What each check points to, if it comes out too low or too high.
_SIGNS = {
    "count": ("a sparser signal", "a denser signal"),
    "size": ("smaller non-zeros", "larger non-zeros"),
    "residual": ("less noise", "more noise"),
}


def describe(result: Reconstruction) -> list[str]:
    """The point, the errors, and whether the measurements fit the model."""
    model = result.model
    point = f"lam {result.lam:.6g}" if result.lam else "lam -> 0"
    point += f", a {result.a:.6g}" if result.a else ""
    head = f"{model.J.title} at {point}, on the {designs.label(model)}."
    body = _one(result) if result.x.ndim == 1 else _several(result)
    return [*wrapped(capital(head)), "", *body, *wrapped(*result._remarks)]


def _one(result: Reconstruction) -> list[str]:
    (verdict,), model = result._verdicts, result.model
    if verdict is None:
        return wrapped(_NO_BARS)
    unit = (1 + model.real_signal) / (model.matrix_factor or 1) ** 2
    rows: list[list[object]] = [
        ["", "this fit", "the model"],
        ["input MSE", result.estimated_mse, result.predicted_mse],
        [f"unknowns over {CLEAR} standard errors", verdict.count.found, verdict.count.expected],
        ["mean squared residual", verdict.residual.found * unit, verdict.residual.expected * unit],
    ]
    outside = np.count_nonzero((result.low > 0) | (result.high < 0))
    counts = (
        f"{np.count_nonzero(result.x):,} of the {len(result.x):,} unknowns are not 0. The "
        f"{100 * result.level:g}% intervals have a typical standard error of "
        f"{np.median(result.se):.3g}, and {outside:,} of them exclude 0."
    )
    return [*aligned(rows, 4), "", *wrapped(counts, *_verdict(verdict, result))]


def _several(result: Reconstruction) -> list[str]:
    verdicts = result._verdicts
    rows: list[list[object]] = [["measurement", "non-zeros", "estimated MSE", "against the model"]]
    for k, verdict in enumerate(verdicts[:_LISTED]):
        words = ", ".join(_differences(verdict)) or "consistent" if verdict else "no error bars"
        rows.append([k, np.count_nonzero(result.x[:, k]), float(result.estimated_mse[k]), words])
    sentences = [
        f"The theory predicts an input MSE of {result.predicted_mse:.4g}. "
        f"{np.count_nonzero(result.consistent):,} of the {len(verdicts):,} measurements fit the "
        "model that was swept; chance alone fails up to one in twenty."
    ]
    if not result.consistent.all():
        k = int(result.consistent.argmin())
        first = verdicts[k]
        said = _verdict(first, result) if first else [_NO_BARS]
        sentences += [f"The first that does not is measurement {k}. {said[0]}", *said[1:]]
    more = [f"and {len(verdicts) - _LISTED:,} more"] * (len(verdicts) > _LISTED)
    return [*aligned(rows, 4), *more, "", *wrapped(*sentences)]


def _differences(verdict: Verdict) -> list[str]:
    sides = {name: getattr(verdict, name).side for name in _SIGNS}
    return [_SIGNS[name][side > 0] for name, side in sides.items() if side]


def _verdict(verdict: Verdict, result: Reconstruction) -> list[str]:
    if verdict.consistent:
        return [
            "The measurements are consistent with the model that was swept. The intervals also "
            "suppose that the matrix passes `replica-scad simulate SWEEP.h5 --check`."
        ]
    if not result._stable:
        return ["The fit is NOT consistent, as is usual beyond the AT line: try a larger lam."]
    if verdict.count.side > 0 or verdict.residual.side > 0:
        effect = "The intervals are then too narrow, and the error is larger than estimated."
    elif verdict.residual.side:
        effect = "The intervals are then too wide, and the estimated error is too small."
    else:
        effect = "The intervals should hold, but the predicted error does not."
    signs = " and ".join(_differences(verdict))
    return [
        f"The measurements are NOT consistent with the model that was swept: they point to {signs}."
        f" {effect}",
        f"Sweep again with {_next_sweep(verdict, result.model)}, and reconstruct from that. It "
        "may take a few such steps.",
    ]


def _next_sweep(verdict: Verdict, model: Model) -> str:
    options = []
    if verdict.count.side or verdict.size.side:
        numbers = f"--rho0 {verdict.rho0:.2g} --signal-var {verdict.signal_var:.2g}"
        options.append(
            "a --signal more like this one" if isinstance(model.prior, Signal) else numbers
        )
    if verdict.residual.side:
        noise, scale = verdict.noise * (1 + model.real_signal), model.column_scale
        # With --standardize and --noise, the signal has other units than with --raw-noise.
        if scale is None or np.isclose(np.mean(scale[scale > 0] ** 2), 1):
            options.append(f"--raw-noise {noise / (model.matrix_factor or 1) ** 2:.2g}")
        else:
            options.append(f"--noise {noise:.2g}")
    return (" and " if isinstance(model.prior, Signal) else " ").join(options)
