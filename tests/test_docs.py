"""The commands and snippets of the README and the manual run as they stand."""

import re
import shlex
from pathlib import Path

import pytest

from replica_scad import penalties

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_commands(cli, page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    runs = [cli(*shlex.split(line)[1:]) for line in lines if line.startswith("replica-scad ")]
    assert runs and [run.err for run in runs if run.status] == []
    assert all(shown in runs[0].out for shown in blocks(page, "text"))


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/fitting.md", "docs/contributing.md"]
)
def test_snippets(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    try:
        for block in blocks(page, "python"):
            exec(block, {})
    finally:
        penalties.PENALTIES.pop("late", None)
    assert capsys.readouterr().out


def test_the_sample_config(cli):
    (config,) = blocks("docs/commands.md", "toml")
    Path("sample.toml").write_text(config)
    assert cli("run sample.toml").status == 0 and Path("phase-phase-roc.png").exists()


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
