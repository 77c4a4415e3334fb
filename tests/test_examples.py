"""Every public function documents its arguments and result, with an example that runs."""

import doctest
import inspect
import re
from importlib import import_module

import pytest
from matplotlib import pyplot
from test_layout import FILES

import replica_scad as rs

WITH_EXAMPLES = sorted(name for name, path in FILES.items() if b">>> " in path.read_bytes())
# What a user calls. The other public classes are results, which the library builds.
CALLED = [name for name in rs.__all__ if inspect.isfunction(getattr(rs, name))]
BUILT = ["Mixture", "Model", "SparseRegressorCV"]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path_factory, monkeypatch):
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS, verbose=False), []
    for example in doctest.DocTestFinder().find(import_module(module)):
        monkeypatch.chdir(tmp_path_factory.mktemp("example"))
        runner.run(example, out=report.append)
        pyplot.close("all")
    assert runner.tries and not runner.failures, "".join(report)


@pytest.mark.parametrize("name", [*CALLED, *BUILT])
def test_the_docstring_is_whole(name):
    public = getattr(rs, name)
    text, _, example = inspect.getdoc(public).partition(">>> ")
    words = set(re.findall(r"\w+", text))
    missing = [each for each in inspect.signature(public).parameters if each not in words]
    if name in CALLED and "Returns" not in words:
        missing.append("what it returns")
    if f"{name}(" not in example:
        missing.append("an example")
    assert missing == []
