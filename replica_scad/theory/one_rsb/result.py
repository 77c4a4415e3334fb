"""The 1RSB ground state on a grid."""

from copy import copy
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ... import quantities
from ...common.records import Array, over

_TIE = 1e-6  # errors closer than this share are level: the optimum is placed no better


def unstable(phase: Array) -> Array:
    """Where 1RSB is solved: the RS solution is unstable there, or does not exist."""
    return (phase == "rsb") | (phase == "none")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class OneRSB:
    """The ground state with one step of replica symmetry breaking, shaped (a, lam).

    It is an approximation, and describes the fit of least cost, not the one that a solver finds.
    `spread` is half the mean square distance between two states of nearly that cost, and `parisi`
    is Parisi's parameter y. `at` is the AT value of this solution: above 1 more steps of breaking
    are needed, and it is ∞ where the threshold function jumps. The other quantities mean what
    they do in the RS solution. Where the ground state is itself symmetric, as when the fit is 0
    or exact, `spread` is 0 and `parisi` is ∞.

    Values are NaN wherever `converged` is false: in the stable phase, where nothing is solved,
    and at a point where the solver found no solution. `nmse` and `fdr` are attributes too.
    """

    a: Array = over("a")
    lam: Array = over("lam")
    free_energy: Array = over("a", "lam")
    input_mse: Array = over("a", "lam")
    output_mse: Array = over("a", "lam")
    chi: Array = over("a", "lam")
    spread: Array = over("a", "lam")
    parisi: Array = over("a", "lam")
    tp: Array = over("a", "lam")
    fp: Array = over("a", "lam")
    density: Array = over("a", "lam")
    at: Array = over("a", "lam")
    converged: Array = over("a", "lam")

    def of_signal(self, rho0: Any, power: Any) -> "OneRSB":
        """A copy that knows ρ₀ and the mean square of a non-zero, as derived quantities need.

        They are no part of its file: the result that holds it passes them on.
        """
        known = copy(self)
        vars(known)["_signal"] = rho0, power
        return known

    def __getattr__(self, name: str) -> Array:
        if name not in ("r", *_DERIVED) or "_signal" not in vars(self):
            raise AttributeError(f"'OneRSB' object has no attribute {name!r}")
        return quantities.value_of(name, self, *self._signal)

    def __repr__(self) -> str:
        solved, shape = np.count_nonzero(self.converged), np.shape(self.converged)
        return f"OneRSB(shape {shape}, {solved} solved: {', '.join(FIELDS)})"


QUANTITIES = tuple(item.name for item in fields(OneRSB) if item.name in quantities.QUANTITIES)
FIELDS = (*QUANTITIES, "converged")
_DERIVED = ("nmse", "fdr")


def take(ground: OneRSB, i: Any, j: Any) -> OneRSB:
    """The part at the rows `i` and the columns `j`, each an index or a slice."""
    values = {name: getattr(ground, name)[i, j] for name in FIELDS}
    return OneRSB(a=ground.a[i], lam=ground.lam[j], **values)


def by_point(ground: OneRSB, phase: Array) -> list[dict[str, Any] | None]:
    """The fields at each point, λ running fastest; None where 1RSB is not solved."""
    names = [name for name in (*FIELDS, *_DERIVED) if hasattr(ground, name)]
    columns = [np.ravel(getattr(ground, name)).tolist() for name in names]
    return [
        dict(zip(names, values, strict=True)) if solved else None
        for solved, *values in zip(np.ravel(unstable(phase)), *columns, strict=True)
    ]


def summary(
    ground: OneRSB, phase: Array, stable_optimum: float, axis: str, rows: Array
) -> dict[str, Any]:
    """The headline numbers of a diagram: the counts, and the grid point of least 1RSB error.

    `rows` are the values of the second `axis`.
    """
    least = None
    if ground.converged.any():
        i, j = np.unravel_index(np.nanargmin(ground.input_mse), ground.input_mse.shape)
        least = {"lam": ground.lam[j].item(), "a": ground.a[i].item(), axis: rows[i].item()}
        least |= {name: getattr(ground, name)[i, j].item() for name in ("input_mse", "at")}
    return {
        "converged": int(np.count_nonzero(ground.converged)),
        "unconverged": int(np.count_nonzero(unstable(phase) & ~ground.converged)),
        "least": least,
        "beats_optimum": bool(least and least["input_mse"] < (1 - _TIE) * stable_optimum),
    }
