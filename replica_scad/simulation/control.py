"""Fitting the twin of a given matrix: A·Q, with Q a random rotation.

The twin has the size and the singular values of A, and none of its structure. Where the two
differ on the same signals and noise, that structure is the cause, and not finite size.
"""

from dataclasses import fields, replace

import numpy as np

from ..common.records import Array
from ..running.tasks import Outcome, Runner
from .ensemble import Instance, rotated, stream
from .instance import measure
from .samples import Samples, SimulationSettings, Twin
from .verdict import MOST_PAIRS, error_ratio, judged, leading

_ROUND = 30  # the least number of pairs between two looks at them
_BATCH = 10  # samples that share one rotation, which costs as much as a few fits
_ON_THE_GRID = [item.name for item in fields(Twin) if "lam" in item.metadata["dims"]]


def run_twin(samples: Samples, runner: Runner) -> Twin | None:
    """The twin at the judged points, then more pairs at the optimum until they give an answer."""
    model, count = samples.model, int(samples.settings.samples[0])
    if model.matrix is None or (point := leading(samples)) is None:
        return None
    plain = replace(samples.settings, cv=None, restarts=0, timing=False)
    only = np.zeros_like(samples.simulated)
    only[point] = True

    def fits(kind: str, where: Array, first: int, last: int) -> Outcome:
        starts = range(first, last, _BATCH)
        tasks = [(plain, kind, where, range(k, min(k + _BATCH, last))) for k in starts]
        # The label names the tasks in a checkpoint, and `samples` may grow between two runs.
        batches = runner.map(_batch, tasks, f"{kind} {first} to {last}")
        return {name: np.concatenate([x[name] for x in batches])[None] for name in _ON_THE_GRID}

    def errors(found: Outcome) -> Array:
        return np.where(found["converged"], found["input_mse"], np.nan)[0, :, *point]

    grid = fits("twin", judged(samples) | only, 0, count)
    own_order = None
    if model.signal is not None and len(model.signal) == samples.n[0]:
        own_order = errors(fits("signal", only, 0, count))
    twin = Twin(
        **grid, on_matrix=errors(vars(samples)), on_twin=errors(grid), in_own_order=own_order
    )
    done, most = count, MOST_PAIRS * count
    while 1 < done < most and error_ratio(samples, twin).alike is None:
        first, done = done, min(done + max(_ROUND, count), most)
        on_matrix = np.append(twin.on_matrix, errors(fits("matrix", only, first, done)))
        on_twin = np.append(twin.on_twin, errors(fits("twin", only, first, done)))
        twin = replace(twin, on_matrix=on_matrix, on_twin=on_twin)
    return twin


def _batch(settings: SimulationSettings, kind: str, where: Array, samples: range) -> Outcome:
    """These samples on the "matrix" or on its "twin", or with the model's very "signal"."""
    model, n = settings.model, int(settings.n_grid[0])
    assert model.matrix is not None
    matrix = model.matrix
    if kind == "twin":
        matrix = rotated(matrix, stream(settings.seed, n, samples[0], 1))

    def alter(instance: Instance) -> Instance:
        given, y, drawn = instance
        signal = model.signal if kind == "signal" and model.signal is not None else drawn
        return matrix, matrix @ signal + (y - given @ drawn), signal

    found = [measure(settings, where, n, sample, alter) for sample in samples]
    return {name: np.array([each[name] for each in found]) for name in _ON_THE_GRID}
