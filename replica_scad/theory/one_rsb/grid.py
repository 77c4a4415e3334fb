"""The 1RSB ground state at the unstable points of a grid, one task for each row."""

import sys
import warnings
from collections.abc import Sequence

import numpy as np

from ... import designs, quantities
from ...common.records import Array
from ...errors import ConvergenceWarning, InputError
from ...running.tasks import Outcome, Runner
from ..model import Model
from ..solver.rows import LEAST_LAM
from .result import QUANTITIES, OneRSB, unstable

# How each quantity scales with the mean square of a non-zero.
_DIMENSION = {name: int(quantities.QUANTITIES[name].squared) for name in QUANTITIES}
_DIMENSION["parisi"] = -1


def check_model(model: Model) -> None:
    """Refuse a model for which the 1RSB equations do not hold."""
    if model.design != "gauss":
        raise InputError(
            f"1RSB is solved for the Gaussian design only, not for the {designs.label(model)}: "
            "its equations assume independent entries"
        )


def solve_one_rsb(
    model: Model | Sequence[Model], a: Array, lam: Array, phase: Array, runner: Runner
) -> OneRSB:
    """The ground state wherever `phase`, shaped (row, lam), is "rsb" or "none".

    Each row has its own a, and may have its own model. It warns where no solution was found.
    """
    models = [model] * len(a) if isinstance(model, Model) else model
    for each in models:
        check_model(each)
    wanted = unstable(phase)
    tasks = [(models[i], float(a[i]), lam[row]) for i, row in enumerate(wanted) if row.any()]
    if tasks:
        _compile(*tasks[0][:2], announce=runner.progress)
    outcomes = runner.map(_solve_row, tasks, "1RSB")
    values = {name: np.full(wanted.shape, np.nan) for name in QUANTITIES}
    for name, array in values.items():
        array[wanted] = [x for outcome in outcomes for x in outcome[name]]
    converged = np.isfinite(values["free_energy"])
    if failed := np.count_nonzero(wanted & ~converged):
        message = (
            f"the 1RSB solver did not converge at {failed} of {np.count_nonzero(wanted)} points; "
            "there `converged` is false and the values are NaN"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return OneRSB(a=a, lam=lam, converged=converged, **values)


def _compile(model: Model, a: float, announce: bool) -> None:
    """Compile here and once, rather than in every worker; later runs find the code in a cache."""
    from numba.core import event

    from .row import RowEquations

    class Notice(event.Listener):
        def on_start(self, _: event.Event) -> None:
            nonlocal announce
            if announce and sys.stderr:
                print("Compiling the 1RSB solver, which later runs will reuse.", file=sys.stderr)
            announce = False

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        RowEquations(model, a).averages(1.0, 1.0, 1.0, 1.0, 1.0)


@np.errstate(all="ignore")
def _solve_row(model: Model, a: float, lam: Array) -> Outcome:
    # These load numba, which nothing else in the theory needs.
    from .ground import Ground
    from .row import RowEquations

    ground = Ground(RowEquations(model, a))
    roots = [ground.at(x) for x in np.maximum(lam / model.power**0.5, LEAST_LAM).tolist()]
    return {
        name: np.array([root.quantities[name] if root else np.nan for root in roots])
        * model.power ** _DIMENSION[name]
        for name in QUANTITIES
    }
