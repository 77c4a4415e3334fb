"""Modules that have moved since a release. Pickles and imports still find them by the old name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "replica_scad.storage.export": "replica_scad.exports",
    "replica_scad.storage.tables": "replica_scad.tables",
    "replica_scad.theory.exact": "replica_scad.theory.recovery.exact",
}


def _today(name: str) -> str | None:
    for old, new in MOVED.items():
        if f"{name}.".startswith(f"{old}."):
            return new + name.removeprefix(old)
    return None


class Forwarder:
    """An import hook that gives today's module for an old name."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _today(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own empty module will do until it is replaced."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(_today(module.__name__)))
