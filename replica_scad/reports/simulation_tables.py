"""The tables in the summary of a simulation."""

import numpy as np

from ..common.records import Array
from ..simulation.comparison import compare, meaningful, restart_means
from ..simulation.samples import Samples
from ..simulation.verdict import JUDGED, judged
from . import aligned

_MOST_ROWS = 40  # a default run fits
_MOST_ONE_RSB_ROWS = 20  # in each of two tables


def theory_table(result: Samples) -> list[str]:
    """The input MSE beside the RS theory, and the z of each quantity that the verdict covers."""
    shown, phase = result.simulated, result.theory.phase
    stable = shown & (phase == "rs")
    if result.one_rsb is not None:  # the unstable points have tables of their own
        shown = shown & ~result.one_rsb.converged
    total = int(shown.sum()) * len(result.n)
    if np.count_nonzero(shown) > _MOST_ROWS and stable.any():
        shown = stable
    tables = {name: compare(result, name) for name in meaningful(result.model, JUDGED)}
    error = tables["input_mse"]
    columns = {
        "phase": np.where(stable & ~judged(result), "rs*", phase),
        "input_mse": error.mean,
        "se": _two_digits(error.se),
        "theory": error.theory,
    }
    for name, table in tables.items():
        z = np.where(np.abs(table.z) < 1000, *(np.char.mod(f, table.z) for f in ("%+.1f", "%+.0e")))
        columns[f"z_{name.removesuffix('_mse')}"] = np.where(np.isnan(table.z), "-", z)
    return _table(result, shown, columns, _MOST_ROWS, total)


def one_rsb_tables(result: Samples) -> list[list[str]]:
    """The cost and the input MSE of the fits beside those of the 1RSB ground state."""
    ground = result.one_rsb
    if ground is None or not (shown := result.simulated & ground.converged).any():
        return []
    tables, total = [], int(shown.sum()) * len(result.n)
    for name, title, values in [
        ("cost", "Cost", ground.free_energy),
        ("input_mse", "Input MSE", ground.input_mse),
    ]:
        annealed = compare(result, name)
        columns = {"1RSB_at": ground.at, "1RSB": values, "annealed": annealed.mean}
        columns["se"] = _two_digits(annealed.se)
        if result.settings.restarts:
            mean, se = restart_means(result, name)
            columns |= {"restarts": mean, "restarts_se": _two_digits(se)}
        heading = f"{title} beyond the AT line, which does not enter the verdict:"
        tables.append([heading, *_table(result, shown, columns, _MOST_ONE_RSB_ROWS, total)])
    return tables


def _table(
    result: Samples, shown: Array, columns: dict[str, Array], most: int, total: int
) -> list[str]:
    """A row for each size and each of the `shown` (a, lam); if those are many, for a choice."""
    shape = (len(result.n), *shown.shape)
    axes = {"n": result.n[:, None, None]} if len(result.n) > 1 else {}
    axes |= {"a": result.a[:, None]} if result.model.J.has_a else {}
    axes |= {result.axis: result.settings.rows[:, None]} if result.axis != "a" else {}
    columns = axes | {"lam": result.lam} | columns
    kept = np.flatnonzero(np.broadcast_to(shown, shape))
    if not kept.size:
        return []
    if len(kept) > most:
        kept = kept[-np.count_nonzero(shown) :]  # the largest size
        kept = kept[np.unique(np.linspace(0, len(kept) - 1, most).round().astype(int))]
    cells = [np.broadcast_to(values, shape).flat[kept].tolist() for values in columns.values()]
    lines = aligned([list(columns), *zip(*cells, strict=True)], 4)
    if len(kept) < total:
        lines.append(f"These are {len(kept)} of {total} points: --json and export give all.")
    return lines


def _two_digits(values: Array) -> Array:
    return np.char.mod("%.2g", values).astype(float)
