"""TOML configs."""

import os
from pathlib import Path

import click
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


VARIABLES = """
[variables]
a = [3, 10]
files = ["one.h5", "two, too.h5"]
json = true
[[step]]
command = "solve"
alpha = 0.5
rho0 = 0.2
noise = 0.1
lam = "1,{a}"
a = ["{a}", 20]
json = "{json}"
[[step]]
command = "plot"
files = "{files}"
"""


@pytest.fixture
def calls(monkeypatch):
    """The options that each command gets. The commands do nothing."""
    seen = []
    for name in group.commands.keys() - {"run"}:
        monkeypatch.setattr(group.commands[name], "callback", lambda **given: seen.append(given))
    return seen


def test_a_variable_can_be_a_list_or_a_switch(cli, calls):
    Path("c.toml").write_text(VARIABLES)
    assert cli("run c.toml").status == 0
    assert cli("run c.toml --set a=4,5 --set json=false --set files=x.h5,y.h5").status == 0
    solves = [(call["lam"], call["a"], call["as_json"]) for call in calls[::2]]
    assert solves == [("1,3,10", "3,10,20", True), ("1,4,5", "4,5,20", False)]
    assert [call["files"] for call in calls[1::2]] == [("one.h5", "two, too.h5"), ("x.h5", "y.h5")]
    assert "true or false" in cli("run c.toml --set json=maybe").err
    Path("c.toml").write_text(VARIABLES.replace("[3, 10]", "{low = 3}"))
    assert "the variable a must be" in cli("run c.toml").err


@pytest.mark.parametrize("name", sorted(group.commands.keys() - {"run"}))
def test_a_step_takes_every_option_of_its_command(cli, calls, name):
    lines, words = ["[[step]]", f'command = "{name}"'], [name]
    for parameter in (x for x in group.commands[name].params if x.expose_value):
        flag = max(parameter.opts, key=len)
        key, value = flag.lstrip("-").replace("-", "_"), getattr(parameter.type, "choices", "7")[0]
        if getattr(parameter, "is_flag", False):
            lines.append(f"{key} = {'false' if parameter.secondary_opts else 'true'}")
            words += parameter.secondary_opts or [flag]
        else:
            lines.append(f'{key} = "{value}"')
            words += [value] if isinstance(parameter, click.Argument) else [flag, value]
    Path("c.toml").write_text("\n".join(lines))
    assert cli("run c.toml").status == cli(*words).status == 0
    assert calls[0] == calls[1] and None not in calls[0].values()


def test_a_key_may_be_spelt_as_its_flag_or_its_plural(cli, calls):
    steps = [
        'command = "plot"\nfile = "a.h5"\nno-title = true',
        'command = "export"\nfiles = ["a", "b"]',
    ]
    Path("c.toml").write_text("".join(f"[[step]]\n{step}\n" for step in steps))
    assert cli("run c.toml").status == 0
    assert (calls[0]["files"], calls[0]["title"], calls[1]["file"]) == (
        ("a.h5",),
        False,
        ("a", "b"),
    )


def test_a_tilde_is_the_home_folder(cli, calls, monkeypatch):
    monkeypatch.setenv("HOME", "/home/me")
    Path("c.toml").write_text(SAMPLE.read_text().replace('"{name}.', '"~/{name}.'))
    assert cli("run c.toml").status == 0
    assert (calls[0]["output"],) == calls[1]["file"] == ("/home/me/small.h5",)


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
        ("alpha = 0.5", "alpha = 0,5", "in 'alpha = 0,5': write a decimal point"),
        ("alpha = 0.5", "alpha = .5", "a digit on both sides"),
        ("alpha = 0.5", "alpha =\u00a00.5", "invisible character"),
        ("json = true", "json = True", "lower case"),
        ('"0.1:5:10"', "0.1:5:10", "in quotes"),
        ('"imse"', "imse", "in quotes"),
        ('"imse"', "“imse”", "straight quotes"),
        ('"{name}.csv"', r'"C:\Users\me.csv"', "single quotes"),
        ('"{name}.csv"', r'"results\table.csv"', "single quotes"),
        ("format_version = 1", "```toml", "pasted"),
        ("format_version = 1", "format_version = 2", "upgrade"),
    ],
)
def test_mistakes_are_named_before_anything_runs(cli, old, new, cause):
    Path("c.toml").write_text(SAMPLE.read_text().replace(old, new), "utf-8")
    run = cli("run c.toml")
    assert run.status == 2 and cause in run.err and os.listdir() == ["c.toml"]


@pytest.mark.parametrize("full", [[], ["--full"]])
def test_the_shipped_configs_parse_and_have_their_pictures(cli, calls, full):
    assert cli("run", *sorted((ROOT / "configs").glob("*.toml")), *full).status == 0
    outputs = [call.get("output") or "" for call in calls]
    gallery = list((ROOT / "results").glob("*.png"))
    assert {name for name in outputs if name.endswith(".png")} == {path.name for path in gallery}
    assert sum(path.stat().st_size for path in gallery) < 3e6
