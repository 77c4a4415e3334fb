"""The tables of a simulation."""

import numpy as np

from ..common.records import Array
from ..errors import InputError
from ..quantities import meaningful
from ..simulation.comparison import COMPARED, predicted, statistics
from ..simulation.instability import medians
from ..simulation.result import Simulation
from ..theory.curves import PREFIX
from ..theory.one_rsb.result import FIELDS
from . import Columns, long_form


def summary(result: Simulation) -> Columns:
    """Each point's mean, standard error, theory and z-score."""
    values: Columns = {}
    for name, x in statistics(result).items():
        values |= {f"{name}_{key}": x[key] for key in x} if isinstance(x, dict) else {name: x}
    return _table(result, ("n", "a", "lam"), values, result.ran[:, 0])


def samples(result: Simulation) -> Columns:
    """Every fit, beside the theory."""
    values = {"phase": result.theory.phase} | _with_axes(result, 4)
    if not result.model.has_zeros:
        del values["tp"], values["fp"]
    values |= {name: x[..., None] for name, x in _with_axes(result, 3).items()}
    for name in meaningful(COMPARED, result.model.has_zeros):
        values |= {name: getattr(result, name), f"{name}_theory": predicted(result, name)}
    return _table(result, ("n", "sample", "a", "lam"), values, result.ran)


def restarts(result: Simulation) -> Columns:
    """Every fit from a random start."""
    if result.restart_cost is None:
        raise InputError("this simulation has no restarts: run it with --restarts")
    ran = np.broadcast_to(result.ran[:, :, None], result.restart_cost.shape)
    return _table(result, ("n", "sample", "restart", "a", "lam"), _with_axes(result, 5), ran)


def lam_c(result: Simulation) -> Columns:
    """The median instability point of each rule, size and a, with its confidence interval."""
    if not (rows := medians(result)):
        raise InputError("this simulation holds no lam_c: run it with --cv")
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _with_axes(result: Simulation, count: int) -> Columns:
    return {name: x for name, x in vars(result).items() if getattr(x, "ndim", 0) == count}


def _table(result: Simulation, dims: tuple[str, ...], values: Columns, ran: Array) -> Columns:
    """A row for each entry that `ran`, with the 1RSB values of its point if there are any."""
    if result.one_rsb is not None:
        values = values | {PREFIX + name: getattr(result.one_rsb, name) for name in FIELDS}
    axes = {dim: getattr(result, dim, np.arange(k)) for dim, k in zip(dims, ran.shape, strict=True)}
    if result.axis != "a":
        values = {result.axis: result.settings.rows[:, None]} | values
    return {name: x[ran.ravel()] for name, x in long_form(axes, values).items()}


VIEWS = {"summary": summary, "samples": samples, "restarts": restarts, "lam-c": lam_c}
