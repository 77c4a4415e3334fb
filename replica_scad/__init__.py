"""Replica theory, simulation and fitting for the SCAD, MCP and LASSO penalties."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .common.moved import Forwarder

__version__ = "1.2.0"

sys.meta_path.insert(0, Forwarder())

if TYPE_CHECKING:
    from .api.fit import fit
    from .api.recovery import recovery
    from .api.scan import scan
    from .api.simulate import simulate
    from .api.theory import solve, sweep
    from .errors import ConvergenceWarning, InputError
    from .estimator import SparseRegressorCV
    from .exports import export
    from .fitting.path import SolutionPath, fit_path
    from .fitting.result import Fit
    from .fitting.validation import CrossValidation, approximate_cv, cross_validate
    from .penalties import Penalty
    from .plotting import plot
    from .plotting.shapes import plot_penalty
    from .priors import Mixture
    from .simulation.result import Simulation
    from .storage.hdf5 import load
    from .storage.output import save
    from .tables import Table, read_table
    from .tables.encoding import TableNote
    from .theory.bayes import bayes_floor
    from .theory.diagram import PhaseDiagram
    from .theory.model import Model
    from .theory.points import Points
    from .theory.recovery.result import Recovery
    from .theory.scan import Scan

# Names load on first use, so that `--help` needs no NumPy and a sweep no numba.
_HOMES = {
    "plot_penalty": "plotting.shapes",
    "Simulation": "simulation.result",
    "simulate": "api.simulate",
    "Recovery": "theory.recovery.result",
    "recovery": "api.recovery",
    "Scan": "theory.scan",
    "scan": "api.scan",
    "SparseRegressorCV": "estimator",
    "cross_validate": "fitting.validation",
    "approximate_cv": "fitting.validation",
    "CrossValidation": "fitting.validation",
    "Fit": "fitting.result",
    "fit": "api.fit",
    "fit_path": "fitting.path",
    "SolutionPath": "fitting.path",
    "bayes_floor": "theory.bayes",
    "PhaseDiagram": "theory.diagram",
    "Points": "theory.points",
    "Mixture": "priors",
    "Penalty": "penalties",
    "Model": "theory.model",
    "sweep": "api.theory",
    "solve": "api.theory",
    "ConvergenceWarning": "errors",
    "InputError": "errors",
    "Table": "tables",
    "TableNote": "tables.encoding",
    "export": "exports",
    "load": "storage.hdf5",
    "plot": "plotting",
    "read_table": "tables",
    "save": "storage.output",
}

__all__ = [
    "ConvergenceWarning",
    "CrossValidation",
    "Fit",
    "InputError",
    "Mixture",
    "Model",
    "Penalty",
    "PhaseDiagram",
    "Points",
    "Recovery",
    "Scan",
    "Simulation",
    "SolutionPath",
    "SparseRegressorCV",
    "Table",
    "TableNote",
    "approximate_cv",
    "bayes_floor",
    "cross_validate",
    "export",
    "fit",
    "fit_path",
    "load",
    "plot",
    "plot_penalty",
    "read_table",
    "recovery",
    "save",
    "scan",
    "simulate",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])
