"""The manual's examples run as they stand, its reference is whole, and its links lead somewhere."""

import re
import shlex
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import click
import pytest
from matplotlib import pyplot

import replica_scad
from replica_scad import penalties
from replica_scad.cli import cli as program

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# The kind of result that each command writes.
KINDS = {
    "sweep": "phase",
    "scan": "scan",
    "recovery": "recovery",
    "simulate": "simulation",
    "fit": "fit",
}


@pytest.fixture(autouse=True)
def coarse_pictures(monkeypatch):
    """Pixels take a third of a figure's time, and nobody looks at these."""
    monkeypatch.setattr("replica_scad.plotting.layout.figure._DEFAULT_DPI", 30)


def read(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page, language):
    return [code for name, code in BLOCK.findall(read(page)) if name == language]


def command_lines(code):
    """The words after the program's name, in each line that calls it."""
    lines = [line for line in code.splitlines() if line.startswith("replica-scad ")]
    return [shlex.split(line, comments=True)[1:] for line in lines]


def section(page, title):
    """The text under a second-level heading."""
    return read(page).split(f"\n## {title}\n")[1].split("\n## ")[0]


def anchors(page):
    """The anchors that GitHub gives to the headings."""
    titles = re.findall(r"^#+ (.*)", BLOCK.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize(
    "page",
    ["README.md", pytest.param("docs/tutorial.md", marks=pytest.mark.slow), "docs/recovery.md"],
)
def test_a_page_runs_from_top_to_bottom_and_prints_what_it_shows(cli, page):
    printed = None
    for language, code in BLOCK.findall(read(page)):
        if language == "sh":
            runs = [cli(*words) for words in command_lines(code)]
            assert [run.err or run.out for run in runs if run.status] == [], code
            printed = "".join(run.out for run in runs)
        elif language == "python":
            exec(code, {})
        elif language == "text":
            assert code in printed
    pyplot.close("all")
    assert printed


@pytest.mark.parametrize("page", ["python", "fitting", "contributing"])
def test_snippets_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(penalties.PENALTIES, "late", None)  # so that the example's entry goes again
    for code in blocks(f"docs/{page}.md", "python"):
        exec(code, {})
    pyplot.close("all")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES)
def test_every_command_line_parses(page):
    for _, code in BLOCK.findall(read(page)):
        for name, *words in command_lines(code):
            program.commands[name].make_context(name, words)


def test_the_sample_config_runs(cli):
    (config,) = blocks("docs/commands.md", "toml")
    Path("sample.toml").write_text(config)
    assert cli("run sample.toml").status == 0 and Path("phase-phase-roc.png").exists()


def options(command):
    return [each for each in command.params if isinstance(each, click.Option)]


@pytest.mark.parametrize("name", program.commands)
def test_the_reference_has_every_option_of_a_command(name):
    text = section("docs/commands.md", name) + section("docs/commands.md", "Shared options")
    flags = {
        flag
        for each in options(program.commands[name])
        for flag in (*each.opts, *each.secondary_opts)
    }
    assert flags - set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text)) == set()


def test_the_reference_has_no_option_that_is_gone():
    known = {"--help", "--version"}
    for command in program.commands.values():
        known.update(*(each.opts + each.secondary_opts for each in options(command)))
    assert set(re.findall(r"(?<![\w-])--[a-z][\w-]*", read("docs/commands.md"))) <= known


@pytest.mark.parametrize(("command", "package"), [("plot", "plotting"), ("export", "exports")])
def test_the_reference_has_every_kind_of_plot_and_export(command, package):
    listed, source = {}, None
    table = section("docs/commands.md", command).split("| file from |")[1]
    for first, names in re.findall(r"^\| (?:`(\w+)` )?\| (.*?) \|", table, re.MULTILINE):
        source = first or source
        listed.setdefault(source, set()).update(re.findall(r"`(.*?)`", names))
    assert listed == {
        source: set(import_module(f"replica_scad.{package}.{kind}").VIEWS)
        for source, kind in KINDS.items()
    }


def test_the_reference_has_every_public_name():
    named = set(re.findall(r"`(\w+)[`(]", BLOCK.sub("", read("docs/python.md"))))
    assert set(replica_scad.__all__) - named == set()


def test_the_readme_lists_every_page():
    listed = re.findall(r"\]\((docs/[^)]+)\)", section("README.md", "Documentation"))
    assert sorted(listed) == PAGES[1:]


def test_the_guide_to_the_equations_names_functions_that_exist():
    rows = re.findall(r"^\| .*? \| (`.*`) \| (.*) \|$", read("docs/equations.md"), re.MULTILINE)
    assert len(rows) >= 3
    for names, place in rows:
        if link := re.search(r"\]\((.*)\)", place):  # otherwise it is the file of the row above
            source = read(f"docs/{link[1]}")
        for name in re.findall(r"`(\w+)`", names):
            assert re.search(rf"(def |class |^){name}\b", source, re.MULTILINE), name


def test_the_citation_has_this_version():
    assert f"\nversion: {replica_scad.__version__}\n" in read("CITATION.cff")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!http)([^)]+)\)", BLOCK.sub("", read(page))):
        name, _, anchor = unquote(link).partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []
