"""How the source hangs together."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in ("replica_scad", "cli")
    for path in (ROOT / folder).rglob("*.py")
}


def imported_by(module):
    """Our modules that a module imports anywhere, inside functions and for type checking too."""
    path, found = FILES[module], set()
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{base}.{alias.name}" for alias in node.names]
            found |= {name if name in FILES else base for name in names}
    return found & FILES.keys()


IMPORTS = {module: imported_by(module) for module in FILES}


def test_no_files_import_each_other():
    # The package's own __init__ imports nothing until a name is asked for.
    order = list(TopologicalSorter(IMPORTS | {"replica_scad": set()}).static_order())
    assert order.index("replica_scad.errors") < order.index("replica_scad.api.theory")


def reached_from(part):
    """What the modules of a part import from outside it, without the package's name."""
    inside = {name for name in FILES if f"{name}.".startswith(f"{part}.")}
    reached = set().union(*(IMPORTS[name] for name in inside)) - inside - {"replica_scad"}
    return {name.removeprefix("replica_scad.") for name in reached}


def test_the_command_line_needs_little_beyond_the_public_names():
    inner = {name for name in reached_from("cli") if not name.startswith("reports")}
    assert inner <= {"errors", "exports", "storage.hdf5"}


def test_the_theory_and_the_fitter_know_nothing_of_each_other_or_of_figures():
    for part, other in [("theory", "fitting"), ("fitting", "theory")]:
        reached = {name.partition(".")[0] for name in reached_from(f"replica_scad.{part}")}
        assert "errors" in reached and not reached & {other, "simulation", "storage", "plotting"}
