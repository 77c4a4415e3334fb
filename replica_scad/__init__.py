"""Replica theory, simulation and fitting for the SCAD, MCP and LASSO penalties."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

if TYPE_CHECKING:
    from .errors import ConvergenceWarning, InputError
    from .plotting import plot
    from .storage.export import export
    from .storage.hdf5 import load
    from .storage.output import save

# Names load on first use, so that `--help` needs no NumPy and a sweep no numba.
_HOMES = {
    "ConvergenceWarning": "errors",
    "InputError": "errors",
    "export": "storage.export",
    "load": "storage.hdf5",
    "plot": "plotting",
    "save": "storage.output",
}

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "export",
    "load",
    "plot",
    "save",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])
