"""The tables of a recovery diagram."""

import numpy as np

from ..errors import InputError
from ..theory.recovery.result import Recovery
from . import Columns, long_form

_EACH_DENSITY = ("alpha_best", "a_best", "alpha_lasso", "alpha_message_passing", "converged")


def grid(result: Recovery) -> Columns:
    """A row for each density and a, or for each density if no a was asked for."""
    values = {name: getattr(result, name) for name in ("alpha", *_EACH_DENSITY)}
    if result.simulated is not None:
        for name in ("alpha", "alpha_se", "alpha_best", "alpha_best_se"):
            values[f"simulated_{name}"] = getattr(result.simulated, name)
    if not result.a.size:
        return {"rho0": result.rho0} | {name: x for name, x in values.items() if x.ndim == 1}
    values = {name: x.reshape(len(result.rho0), -1) for name, x in values.items()}
    return long_form({"rho0": result.rho0, "a": result.a}, values)


def trials(result: Recovery) -> Columns:
    """A row for each fit. `best` marks those at the best a of their density."""
    fits = result.simulated
    if fits is None:
        raise InputError("this file holds no fits: run recovery with --n")
    i, curve, sample, trial = np.nonzero(fits.rows)
    best = curve == len(result.a)
    return {
        "rho0": result.rho0[i],
        "a": np.where(best, result.a_best[i], np.append(result.a, np.nan)[curve]),
        "best": best,
        "sample": sample,
        "trial": trial,
        "alpha": fits.rows[i, curve, sample, trial] / result.settings.n,
    } | {name: getattr(fits, name)[i, curve, sample, trial] for name in ("recovered", "converged")}


VIEWS = {"grid": grid, "trials": trials}
