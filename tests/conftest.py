from types import SimpleNamespace

import matplotlib
import pytest

from replica_scad.cli import main

matplotlib.use("agg")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder; gives its status, out and err."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        words = args[0].split() if len(args) == 1 else [str(arg) for arg in args]
        with pytest.raises(SystemExit) as stop:
            main(words)
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
