"""The tables of a simulation."""

import numpy as np

from ...errors import InputError
from ...simulation.comparison import COMPARED
from ...simulation.result import Simulation
from . import Columns, long_form


def summary(result: Simulation) -> Columns:
    """Each point's mean, standard error, theory and z-score."""
    values = {"phase": result.theory.phase, "at": result.theory.at}
    values["converged"] = result.converged.sum(axis=1)
    for name in COMPARED:
        values |= {f"{name}_{key}": x for key, x in vars(result.comparison(name)).items()}
    return _table(result, ("n", "a", "lam"), values, result.ran[:, 0])


def samples(result: Simulation) -> Columns:
    """Every fit, beside the theory."""
    values = {"phase": result.theory.phase} | _with_axes(result, 4)
    values |= {name: x[..., None] for name, x in _with_axes(result, 3).items()}
    values |= {f"{name}_theory": getattr(result.theory, key) for name, key in COMPARED.items()}
    return _table(result, ("n", "sample", "a", "lam"), values, result.ran)


def restarts(result: Simulation) -> Columns:
    """Every fit from a random start."""
    if result.restart_cost is None:
        raise InputError("this simulation has no restarts: run it with --restarts")
    ran = np.broadcast_to(result.ran[:, :, None], result.restart_cost.shape)
    return _table(result, ("n", "sample", "restart", "a", "lam"), _with_axes(result, 5), ran)


def _with_axes(result: Simulation, count: int) -> Columns:
    return {name: x for name, x in vars(result).items() if getattr(x, "ndim", 0) == count}


def _table(result: Simulation, dims: tuple[str, ...], values: Columns, ran: np.ndarray) -> Columns:
    axes = {dim: getattr(result, dim, np.arange(k)) for dim, k in zip(dims, ran.shape, strict=True)}
    return {name: x[ran.ravel()] for name, x in long_form(axes, values).items()}


VIEWS = {"summary": summary, "samples": samples, "restarts": restarts}
