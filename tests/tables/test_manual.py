"""The worked example of docs/tables.md runs, and prints what the page shows."""

import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "tables.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.filterwarnings("ignore::replica_scad.TableNote")
def test_the_houses(cli, capsys):
    Path("houses.csv").write_text(*blocks("csv"))
    lines = [line for line in "".join(blocks("sh")).splitlines() if "houses.csv" in line]
    runs = [cli(line.removeprefix("replica-scad ")) for line in lines]
    assert [run.status for run in runs] == [0, 0]
    assert blocks("text")[0] in runs[0].err
    assert "\nFig," in Path("prices.csv").read_text()
    exec(*blocks("python"), {})
    assert "columns chosen" in capsys.readouterr().out
