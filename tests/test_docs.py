"""The manual's examples run as they stand, and all that its pages name or link to exists."""

import ast
import inspect
import re
import shlex
from functools import cache, reduce
from pathlib import Path
from urllib.parse import unquote

import click
import pytest
from matplotlib import pyplot

import replica_scad
from replica_scad import penalties
from replica_scad.cli import cli as program
from replica_scad.kinds import KINDS
from replica_scad.quantities import QUANTITIES

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
MAX_WORDS = 21_000  # about an hour's reading
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
FLAG = re.compile(r"(?<![\w-])--[a-z][\w-]*")
COMMANDS = program.commands
# Lines that call other programs, whose options are not ours.
FOREIGN = ("pip ", "pytest ", "python ", "make ", "RANDOM_MODELS=")
# Names in other packages, and those that the code puts together.
ELSEWHERE = {"l1_ratio", "zsh_source", "matrix_sha256", "signal_sha256"}


@pytest.fixture(autouse=True)
def coarse_pictures(monkeypatch):
    """Pixels take a third of a figure's time, and nobody looks at these."""
    monkeypatch.setattr("replica_scad.plotting.layout.figure._DEFAULT_DPI", 30)


def read(page):
    return (ROOT / page).read_text("utf-8")


def prose(page):
    return BLOCK.sub("", read(page))


def blocks(page, language):
    return [code for name, code in BLOCK.findall(read(page)) if name == language]


def spans(page):
    """The pieces of code within sentences, and the indented lines that show a command's form."""
    inline = [" ".join(each.split()) for each in re.findall(r"`([^`]+)`", prose(page))]
    return inline + re.findall(r"^    (replica-scad .*)", prose(page), re.MULTILINE)


def command_lines(code):
    """The words after the program's name, in each line that calls it."""
    lines = [line.removeprefix("$ ") for line in code.replace("\\\n", "").splitlines()]
    return [shlex.split(x, comments=True)[1:] for x in lines if x.startswith("replica-scad ")]


def section(page, title):
    """The text under a second-level heading."""
    return read(page).split(f"\n## {title}\n")[1].split("\n## ")[0]


def anchors(page):
    """The anchors that GitHub gives to the headings."""
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def flags(*commands):
    options = [x for command in commands for x in command.params if isinstance(x, click.Option)]
    return {flag for each in options for flag in (*each.opts, *each.secondary_opts)}


@cache
def project_files():
    folders = ["replica_scad", "cli", "tests", "benchmarks", "configs", "results", "docs", ".ci"]
    paths = [*ROOT.iterdir(), *(path for name in folders for path in (ROOT / name).rglob("*"))]
    return [path for path in paths if "__pycache__" not in path.parts]


@cache
def names_in_the_code():
    """Every word of the Python files but those of comments, docstrings and this file."""
    words = {path.stem for path in project_files()}
    for path in project_files():
        if path.suffix == ".py" and path != Path(__file__):
            code = re.sub(r'"{3}.*?"{3}|# [^\n]*', "", path.read_text("utf-8"), flags=re.DOTALL)
            words.update(re.findall(r"\w+", code))
    return words


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/recovery.md"])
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
            assert " ".join(code.split()) in " ".join(printed.split())
    pyplot.close("all")
    assert printed


def test_a_command_prints_what_stands_below_it(cli):
    sessions = [code for page in PAGES for code in blocks(page, "console")]
    shown = [code.partition("\n") for code in sessions if code.count("\n") > 1]
    assert shown
    for line, _, output in shown:
        assert " ".join(output.split()) in " ".join(cli(*command_lines(line)[0]).out.split())


@pytest.mark.parametrize("page", ["python", "fitting", "formats", "contributing"])
def test_snippets_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(penalties.PENALTIES, "late", None)  # so that the example's entry goes again
    names = {}
    for code in blocks(f"docs/{page}.md", "python"):
        exec(code, names)
    pyplot.close("all")
    assert capsys.readouterr().out


def test_the_sample_config_runs(cli):
    (config,) = blocks("docs/commands.md", "toml")
    Path("sample.toml").write_text(config)
    assert cli("run sample.toml").status == 0 and Path("phase-phase-roc.png").exists()


def wrong_commands(page):
    """Whole command lines must parse, and a quoted option must belong to the command before it."""
    for _, code in BLOCK.findall(read(page)):
        for name, *words in command_lines(code):
            try:
                COMMANDS[name].make_context(name, words)
            except click.UsageError as error:
                yield f"{name}: {error.format_message()}"
    for span in spans(page):
        if not span.startswith(FOREIGN):
            name = span.removeprefix("replica-scad ").split()[0]
            known = flags(COMMANDS[name]) if name in COMMANDS else flags(*COMMANDS.values())
            yield from set(FLAG.findall(span)) - known - {"--help", "--version"}


def wrong_calls(page):
    """In a call of a public name, be it quoted or in an example, each keyword must exist."""
    for code in [*blocks(page, "python"), *spans(page)]:
        try:
            tree = ast.parse(code.replace("=…", "=0").replace("…", "**more"))
        except SyntaxError:
            if code.endswith("\n"):  # an example
                raise
            continue
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            path = ast.unparse(call.func).removeprefix("replica_scad.").split(".")
            if path[0] in replica_scad.__all__ and "(" not in "".join(path):
                known = inspect.signature(reduce(getattr, path, replica_scad)).parameters
                if not any(each.kind is each.VAR_KEYWORD for each in known.values()):
                    used = {each.arg for each in call.keywords} - {None}
                    yield from (f"{path[-1]}({name}=)" for name in used - set(known))


def wrong_names(page):
    """A quoted name such as `input_mse` or `at_line.lam` must occur in the code."""
    for span in spans(page):
        if re.fullmatch(r"\w*[a-z]_\w+(\.\w+)*(\(\)|=.*)?", span):
            yield from set(re.findall(r"\w+", span.split("=")[0])) - names_in_the_code() - ELSEWHERE


def wrong_paths(page):
    """A quoted source file, config or folder must be the end of a path in the project."""
    paths = [path.as_posix() + "/" * path.is_dir() for path in project_files()]
    words = {word for span in spans(page) for word in span.split()}
    for word in words:
        ours = re.fullmatch(r"[\w./-]+\.pyi?|[\w.][\w./-]*/|(configs|results|tests)/[\w./-]+", word)
        if ours and not any(path.endswith((f"/{word}", f"/{word}/")) for path in paths):
            yield word


def wrong_links(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", prose(page)):
        name, _, anchor = unquote(link).partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def wrong_rows(page):
    """A row with a cell too many loses its end when the page is shown."""
    for table in re.findall(r"(?:^\|.*\n)+", prose(page), re.MULTILINE):
        head, *rows = table.replace("\\|", "").splitlines()
        yield from (row for row in rows if row.count("|") != head.count("|"))


CHECKS = [wrong_commands, wrong_calls, wrong_names, wrong_paths, wrong_links, wrong_rows]


def faults(page):
    return [fault for check in CHECKS for fault in check(page)]


@pytest.mark.parametrize("page", PAGES)
def test_all_that_a_page_names_exists(page):
    assert faults(page) == []


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("```sh\nreplica-scad info\n```", "info: Missing argument 'FILE'."),
        ("Use `fit --rsb`.", "--rsb"),
        ("Use `--colour red`.", "--colour"),
        ("Call `fit(X, y, transpose=True, …)`.", "fit(transpose=)"),
        ("It has `input_rms`.", "input_rms"),
        ("See `storage/export/`.", "storage/export/"),
        ("# Top\nSee [this](#bottom).", "#bottom"),
        ("| a |\n|---|\n| the size |x| |\n", "| the size |x| |"),
    ],
)
def test_each_check_finds_its_fault(text, fault, tmp_path):
    (tmp_path / "page.md").write_text(text, "utf-8")
    assert faults(tmp_path / "page.md") == [fault]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_has_every_option_of_a_command(name):
    text = section("docs/commands.md", name) + section("docs/commands.md", "Shared options")
    assert flags(COMMANDS[name]) - set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text)) == set()


@pytest.mark.parametrize(("command", "part"), [("plot", "views"), ("export", "tables")])
def test_the_reference_has_every_kind_of_plot_and_export(command, part):
    listed, source = {}, None
    table = section("docs/commands.md", command).split("| file from |")[1]
    for first, names in re.findall(r"^\| (?:`(\w+)` )?\| (.*?) \|", table, re.MULTILINE):
        source = first or source
        listed.setdefault(source, set()).update(re.findall(r"`(.*?)`", names))
    kinds = [kind for kind in KINDS.values() if kind.result]
    assert listed == {kind.command: set(getattr(kind, part).split()) for kind in kinds}


def test_the_reference_has_every_public_name():
    named = set(re.findall(r"`(\w+)[`(]", prose("docs/python.md")))
    assert set(replica_scad.__all__) - named == set()


def test_the_manual_has_every_quantity():
    named = {name for page in PAGES for name in spans(page)}
    assert set(QUANTITIES) - named == set()


def test_the_manual_can_be_read_in_an_hour():
    assert sum(len(read(page).split()) for page in PAGES[1:]) <= MAX_WORDS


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
