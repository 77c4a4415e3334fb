"""TOML configs."""

import os
from pathlib import Path

import pytest

import replica_scad as rs
from replica_scad.cli import cli as group

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "tests" / "formats" / "config-v1.toml"


def test_a_config_is_the_same_run_as_its_command_line(cli):
    run = cli("run", SAMPLE)
    words = "sweep --alpha 0.5 --rho0 0.2 --noise 0.1 --signal-var 4 --lam 0.1:5:10 --a 3,10"
    assert run.status == 0 and run.out == cli(f"{words} --json -o small.h5").out
    assert Path("small.csv").read_text() == cli("export small.h5 --what imse").out


def test_full_variables_and_folder(cli):
    assert cli("run", SAMPLE, "--full", "--set", "name=big", "--dir", "out/here").status == 0
    assert len(rs.load("out/here/big.h5").lam) == 20
    assert "'name'" in cli("run", SAMPLE, "--set", "nme=big").err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_configs_as_windows_saves_them(cli, encoding):
    Path("c.toml").write_text(SAMPLE.read_text(), encoding, newline="\r\n")
    assert cli("run c.toml").status == 0 and Path("small.csv").exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('what = "imse"', 'wat = "imse"', "step 2: unknown key 'wat': did you mean 'what'?"),
        ('lam = "0.1:5:20"', 'lamb = "0.1:5:20"', "did you mean 'lam'?"),
        ('"export"', '"exprot"', "did you mean 'export'?"),
        ("description", "descripton", "did you mean 'description'?"),
        ("alpha = 0.5", "", "--alpha"),
        ("alpha = 0.5", "alpha = -1", "step 1: alpha"),
        ("alpha = 0.5", "alpha = true", "alpha"),
        ("json = true", 'json = "yes"', "true or false"),
        ("alpha = 0.5", "alpha = 0,5", "line 9"),
        ("format_version = 1", "format_version = 2", "upgrade"),
    ],
)
def test_mistakes_are_named_before_anything_runs(cli, old, new, cause):
    Path("c.toml").write_text(SAMPLE.read_text().replace(old, new))
    run = cli("run c.toml")
    assert run.status == 2 and cause in run.err and os.listdir() == ["c.toml"]


@pytest.mark.parametrize("full", [[], ["--full"]])
def test_the_shipped_configs_parse_and_have_their_pictures(cli, monkeypatch, full):
    outputs = []
    for name in group.commands.keys() - {"run"}:
        monkeypatch.setattr(
            group.commands[name], "callback", lambda **o: outputs.append(o["output"])
        )
    assert cli("run", *sorted((ROOT / "configs").glob("*.toml")), *full).status == 0
    gallery = list((ROOT / "results").glob("*.png"))
    assert {name for name in outputs if name.endswith(".png")} == {path.name for path in gallery}
    assert sum(path.stat().st_size for path in gallery) < 3e6
