import shutil
from pathlib import Path

import pytest

from replica_scad import load, read_table


@pytest.fixture
def fitted(cli):
    """Runs `fit` beside the tables of faults/, and gives the run with its result, if any."""
    shutil.copytree(Path(__file__).with_name("faults"), ".", dirs_exist_ok=True)

    def run(words):
        done = cli(f"fit {words} --a 5 --no-confirm --force --jobs 1")
        done.fit = load("fit.h5") if done.status == 0 else None
        done.model = done.fit and done.fit.selected
        done.coef = done.fit and dict(zip(done.model.name.tolist(), done.model.coef, strict=True))
        return done

    return run


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes, and reads them as a table."""

    def run(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return run
