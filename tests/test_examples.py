"""Every public function documents its arguments and result, with an example that runs."""

import doctest
import inspect
import re
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest
from matplotlib import pyplot

import replica_scad as rs

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in ROOT.glob("replica_scad/**/*.py")
    if b">>> " in path.read_bytes()
)
# What a user calls. The other public classes are results, which the library builds.
CALLED = [name for name in rs.__all__ if inspect.isfunction(getattr(rs, name))]
BUILT = ["Mixture", "Model", "SparseRegressorCV"]
METHODS = ["Model.from_matrix", "Model.from_signal", "Model.varied", "Penalty.from_knots"]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path_factory, monkeypatch):
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS, verbose=False), []
    for example in doctest.DocTestFinder().find(import_module(module)):
        monkeypatch.chdir(tmp_path_factory.mktemp("example"))
        runner.run(example, out=report.append)
        pyplot.close("all")
    assert runner.tries and not runner.failures, "".join(report)


def sections(docstring):
    """The text under each underlined heading of a numpydoc docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(parameters):
    """The names that head an entry with a description below it, as in "lam, a : Grid"."""
    heads = re.findall(r"^([\w*][\w*, ]*?)(?: : .*)?\n +\S", parameters, re.MULTILINE)
    return {name.strip("* ") for head in heads for name in head.split(",")}


def test_only_an_entry_of_its_own_describes_a_parameter():
    text = (
        "Fit a path.\n\nParameters\n----------\nX, y\n    Such as a table.\nlam\n**more\n    Rest."
    )
    assert described(sections(text)["Parameters"]) == {"X", "y", "more"}


@pytest.mark.parametrize("name", [*CALLED, *BUILT, *METHODS])
def test_the_docstring_is_whole(name):
    public = attrgetter(name)(rs)
    parts = sections(inspect.getdoc(public))
    parameters = set(inspect.signature(public).parameters) - {"self"}
    assert described(parts.get("Parameters", "")) == parameters
    if name in CALLED and inspect.signature(public).return_annotation not in (None, "None"):
        assert "Returns" in parts
    assert f"{public.__name__}(" in parts.get("Examples", "")
