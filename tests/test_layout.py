"""How the source hangs together."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from replica_scad.kinds import KINDS

ROOT = Path(__file__).parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
    for folder in ("replica_scad", "cli")
    for path in (ROOT / folder).rglob("*.py")
}
PARTS = ("result", "report", "plotting", "exports")


def imported_by(module):
    """Our files that a file imports anywhere, inside functions and for type checking too."""

    def file_of(name):
        return next((each for each in (name, f"{name}.__init__") if each in SOURCES), None)

    found = set()
    for node in ast.walk(SOURCES[module]):
        if isinstance(node, ast.Import):
            found |= {file_of(alias.name) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            found |= {file_of(f"{base}.{alias.name}") or file_of(base) for alias in node.names}
    if module == "replica_scad.kinds":
        named = [getattr(kind, part) for kind in KINDS.values() for part in PARTS]
        found |= {file_of(f"replica_scad.{name.partition(':')[0]}") for name in named if name}
    # The package's own __init__ has the version, and is imported before any file in any case.
    return found - {None, "replica_scad.__init__"}


IMPORTS = {module: imported_by(module) for module in SOURCES}


def circle(imports):
    """Files or folders, side by side in one folder, that import each other in a circle."""
    graph = defaultdict(set)
    for module, targets in imports.items():
        for target in targets - {module}:
            one, other = module.split("."), target.split(".")
            depth = next(i for i, name in enumerate(one) if name != other[i]) + 1
            graph[".".join(one[:depth])].add(".".join(other[:depth]))
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return None


def test_no_files_or_folders_import_each_other():
    assert "replica_scad.reports.phase" in IMPORTS["replica_scad.kinds"]
    assert circle(IMPORTS) is None


@pytest.mark.parametrize(
    "imports",
    [
        {"p.x": {"p.y"}, "p.y": {"p.x"}},
        {"p.a.x": {"p.b.x"}, "p.b.y": {"p.a.y"}},
        {"p.x": {"p.a.x"}, "p.a.y": {"p.x"}},
    ],
)
def test_a_circle_would_be_noticed(imports):
    assert circle(imports)


def test_no_file_hides_an_import_in_a_text():
    by_name = {"import_module", "resolve_name", "__import__"}
    hiding = {
        module.removeprefix("replica_scad.")
        for module, tree in SOURCES.items()
        for node in ast.walk(tree)
        if getattr(node, "id", None) in by_name or getattr(node, "attr", None) in by_name
    }
    assert hiding == {"common.dispatch", "common.moved", "cli.__init__"}


def reached_from(part):
    """What the files of a part import from outside it, without the package's name."""
    inside = {name for name in SOURCES if name.startswith(f"{part}.")}
    reached = set().union(*(IMPORTS[name] for name in inside)) - inside
    return {name.removeprefix("replica_scad.").removesuffix(".__init__") for name in reached}


def test_the_command_line_needs_little_beyond_the_public_names():
    inner = {name for name in reached_from("cli") if not name.startswith("reports")}
    assert inner <= {"errors", "exports", "kinds", "quantities", "storage.hdf5", "tables"}


def test_the_theory_and_the_fitter_know_nothing_of_each_other_or_of_figures():
    for part, other in [("theory", "fitting"), ("fitting", "theory")]:
        reached = {name.partition(".")[0] for name in reached_from(f"replica_scad.{part}")}
        assert "errors" in reached and not reached & {other, "simulation", "storage", "plotting"}


def test_the_help_needs_no_numpy():
    code = "import sys, replica_scad.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("name", KINDS)
def test_a_kind_names_its_own_parts(name):
    kind = KINDS[name]
    assert callable(kind.part("report").describe)
    if kind.result:
        assert name == kind.part("result").KIND
        for part, listed in [("plotting", kind.views), ("exports", kind.tables)]:
            views = list(kind.part(part).VIEWS)
            assert sorted(listed.split()) == sorted(views) and listed.split()[0] == views[0]
