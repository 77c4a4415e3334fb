"""The run command: a TOML config is a list of command lines, and goes through their parser."""

import contextlib
import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import click

from replica_scad.errors import InputError, unknown

from .options import given, option, path_argument

FORMAT_VERSION = 1
_TOP_KEYS = ("format_version", "description", "variables", "step")
_VARIABLE = re.compile(r"\{(\w+)\}")
_SHOWN_CHARACTERS = 60
_BACKSLASH = "write a path with / or between single quotes, since \\ starts an escape"
# What a line that is not valid TOML looks like, and what to do. The first that fits is shown.
_SLIPS = {
    r"^\s*```": "delete the lines with ``` that came with the pasted text",
    r"[^\S \t]|[\u200b\ufeff]": "type a plain space in place of the invisible character",
    r"[“”„‘’]": "use straight quotes",
    r'".*\\': _BACKSLASH,
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*[-\d.]+\s*,": "write a decimal point, and a list in brackets, as in [0.5, 1]",
    r"[=\[,]\s*-?(\.\d+|\d+\.)\s*([],#]|$)": "put a digit on both sides of the decimal point",
    r"=\s*([\d.e-]+:|(?!true|false)[A-Za-z])": "put a text or a LOW:HIGH:COUNT grid in quotes",
}


@click.command()
@path_argument("configs", nargs=-1, required=True)
@option("--full", "Apply each step's [step.full] settings.")
@option("--set NAME=VALUE...", "Set a variable.")
@option("--dir FOLDER", "Run the steps there [the current folder].")
@option("--force", "Replace result files that hold something else.")
@option("--jobs N", "Workers, for every step that takes them.", int)
@click.pass_context
def run(context: click.Context, configs: tuple[str, ...], full: bool, **options: Any) -> int:
    """Run the steps that TOML configs list.

    Every step is parsed before the first one runs.

    \b
    A step names a command, and gives its options as keys:
      [[step]]
      command = "sweep"
      alpha = 0.5
      rho0 = 0.2
      noise = 0.1

    \b
    Example:
      replica-scad run configs/phase-noise.toml --dir figures
    """
    group: Any = context.find_root().command
    commands = {name: command for name, command in group.commands.items() if name != "run"}
    assigned, folder = options.pop("set") or (), options.pop("dir")
    for text in assigned:
        if "=" not in text:
            raise InputError(f"--set takes NAME=VALUE, not {text!r}")
    changed = dict(text.split("=", 1) for text in assigned)
    documents = [(path, _read(path)) for path in configs]
    declared = [name for _, document in documents for name in document.get("variables", {})]
    for name in changed.keys() - set(declared):
        raise unknown("variable", name, declared or ["(the config declares none)"])

    steps = []
    for path, document in documents:
        with _located(path):
            values = _variables(document.get("variables", {}), changed)
        for number, step in enumerate(document["step"], 1):
            where = f"{path}, step {number}"
            with _located(where):
                command, keys = _resolve(step, commands, full)
                words = _words(command, keys | given(options), values)
                steps.append((where, command.make_context(command.name, words, context.parent)))

    if folder:
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    with contextlib.chdir(folder or "."):
        for where, parsed in steps:
            click.echo(f"{where}: {parsed.command.name}", err=True)
            with _located(where), parsed:
                if status := parsed.command.invoke(parsed):
                    return int(status)
    return 0


@contextlib.contextmanager
def _located(where: str) -> Iterator[None]:
    try:
        yield
    except click.UsageError as error:
        raise InputError(f"{where}: {error.format_message()}") from None
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _read(path: str) -> dict[str, Any]:
    import tomllib  # every other command starts sooner without it

    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with _located(path):
        # Windows editors add a byte-order mark, and PowerShell writes UTF-16.
        wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        try:
            text = re.sub(r"\r\n?", "\n", data.decode("utf-16" if wide else "utf-8-sig"))
            document = tomllib.loads(text)
        except UnicodeDecodeError:
            raise InputError("not UTF-8 text: save the config as UTF-8") from None
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}{_advice(text, str(error))}") from None
        for key in document.keys() - set(_TOP_KEYS):
            raise unknown("key", key, _TOP_KEYS)
        version = document.get("format_version", FORMAT_VERSION)
        if str(version) != str(FORMAT_VERSION):
            raise InputError(
                f"format_version is {version!r}, and this release reads {FORMAT_VERSION}: "
                "correct it, or upgrade replica-scad"
            )
        steps = document.get("step")
        if not steps or not isinstance(steps, list) or not all(isinstance(s, dict) for s in steps):
            raise InputError("there is no step: start each one with a line [[step]]")
        if not isinstance(document.get("variables", {}), dict):
            raise InputError("variables must be a table")
    return document


def _advice(text: str, error: str) -> str:
    """The line that the TOML parser stopped at, and how to mend it if the slip is a usual one."""
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    hints = (hint for pattern, hint in _SLIPS.items() if re.search(pattern, line))
    shown = line.strip(" \t")[:_SHOWN_CHARACTERS]
    return f" in {shown!r}" + next((f": {hint}" for hint in hints), "")


def _keys(command: click.Command) -> dict[str, click.Parameter]:
    """A command's parameters by their keys: the long option or argument, with underscores."""
    return {max(p.opts, key=len).lstrip("-").replace("-", "_"): p for p in command.params}


def _resolve(
    step: dict[str, Any], commands: dict[str, click.Command], full: bool
) -> tuple[click.Command, dict[str, Any]]:
    """A step's command and settings. The keys under `full` are checked even when unused."""
    plain = dict(step)
    name, larger = plain.pop("command", None), plain.pop("full", {})
    if name is None:
        raise InputError(f"the key 'command' is missing: give one of {', '.join(commands)}")
    if not isinstance(name, str) or name not in commands:
        raise unknown("command", name, commands)
    if not isinstance(larger, dict):
        raise InputError("full must be a table of settings")
    known = _keys(commands[name])
    plain, larger = (dict(_spelt(k, x, known) for k, x in each.items()) for each in (plain, larger))
    return commands[name], plain | larger if full else plain


def _spelt(key: str, value: Any, known: Collection[str]) -> tuple[str, Any]:
    """A setting under its parameter's key: no_title = true is title = false, and file is files."""
    key = key.replace("-", "_")
    for spelling in (key, {"file": "files", "files": "file"}.get(key, key)):
        if spelling in known:
            return spelling, value
    if key.removeprefix("no_") in known and isinstance(value, bool):
        return key.removeprefix("no_"), not value
    raise unknown("key", key, known)


def _variables(declared: dict[str, Any], changed: dict[str, str]) -> dict[str, Any]:
    """The variables of a config. A text from --set is read as the type that it replaces."""
    values = declared | changed
    for name, value in declared.items():
        if any(isinstance(item, dict | list) for item in _listed(value)):
            raise InputError(f"the variable {name} must be a single value or a list of values")
        if name in changed and isinstance(value, list):
            values[name] = [item.strip() for item in changed[name].strip("[]").split(",")]
        elif name in changed and isinstance(value, bool):
            if changed[name].lower() not in ("true", "false"):
                raise InputError(f"the variable {name} is true or false, not {changed[name]!r}")
            values[name] = changed[name].lower() == "true"
    return values


def _expand(value: Any, variables: dict[str, Any]) -> list[Any]:
    """The items of a key. "{name}" alone stands for a whole list, or for true or false."""

    def text(match: re.Match[str]) -> str:
        return ",".join(map(str, _listed(variables.get(match[1], match[0]))))

    items = []
    for item in _listed(value):
        if not isinstance(item, str):
            items.append(item)
        elif alone := _VARIABLE.fullmatch(item):
            items += _listed(variables.get(alone[1], item))
        else:
            items.append(_VARIABLE.sub(text, item))
    return items


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _words(command: click.Command, keys: dict[str, Any], variables: dict[str, Any]) -> list[str]:
    """The command line that the keys stand for. Those that the command lacks are passed over."""
    options, arguments = [], []
    for key, parameter in _keys(command).items():
        if key not in keys:
            continue
        items, flag = _expand(keys[key], variables), max(parameter.opts, key=len)
        if getattr(parameter, "is_flag", False):
            if len(items) != 1 or not isinstance(items[0], bool):
                raise InputError(f"{key} must be true or false, not {keys[key]!r}")
            options += [flag] if items[0] else parameter.secondary_opts[:1]
            continue
        if any(isinstance(item, bool | dict | list) for item in items):
            raise InputError(f"{key} must be a number, a text or a list of those")
        words = [str(item) for item in items]
        if any("\0" in word for word in words):
            raise InputError(f"{key} holds a null character")
        if isinstance(parameter.type, click.Path):
            words = [_path(key, word) for word in words]
        if isinstance(parameter, click.Argument):
            arguments += words
        elif parameter.multiple:
            options += [f"{flag}={word}" for word in words]
        else:
            options.append(f"{flag}={','.join(words)}")
    return [*options, "--", *arguments]


def _path(key: str, word: str) -> str:
    """A path as a shell would pass it on."""
    if re.search(r"[\b\t\n\f\r]", word):
        raise InputError(f"{key} reads as {word!r}: {_BACKSLASH}")
    return os.path.expanduser(word)
