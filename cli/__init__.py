"""The command line: parse, call the library, print. Nothing heavy is imported before it is used."""

import atexit
import gc
import os
import sys
import warnings
from contextlib import redirect_stderr
from functools import partial
from typing import Any, TextIO, cast

import click
import lazy_loader

from replica_scad import __version__
from replica_scad.errors import CARRY_ON, InputError, TableNote

from . import config, files, fit, reconstruct, recovery, simulate, theory
from .streams import Lenient, discard, prepare_streams

_MODULES = (theory, recovery, simulate, reconstruct, fit, files, config)
_COMMANDS = [x for each in _MODULES for x in vars(each).values() if isinstance(x, click.Command)]


@click.group(
    commands=_COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="replica-scad")
def cli() -> None:
    """Phase diagrams, simulation and fitting for SCAD, MCP and LASSO regression.

    \b
    Example:
      replica-scad sweep --alpha 0.5 --rho0 0.2 --noise 0.1
      replica-scad plot phase.h5

    \b
    To complete commands and options with Tab (for zsh, write zsh_source):
      eval "$(_REPLICA_SCAD_COMPLETE=bash_source replica-scad)"
    """


for _command in _COMMANDS:  # or click would cut the longer summaries short
    _command.short_help = (_command.help or "").partition("\n")[0]


def main(args: list[str] | None = None) -> None:
    """Run a command. The exit status is 0 when done, 2 for bad input and 1 for anything else."""
    if args is None:
        _own_the_process()
    prepare_streams()
    with redirect_stderr(cast(TextIO, Lenient(sys.stderr))), warnings.catch_warnings():
        warnings.showwarning = _show_warning
        warnings.simplefilter("always", TableNote)  # whatever filters Python was given
        status = _run(args)
    try:
        sys.stdout.flush()
    except OSError:
        discard(sys.stdout)
    sys.exit(status)


def _own_the_process() -> None:
    """Settings that would be out of place inside another program."""
    # Figures go to files, whatever backend a notebook has left in the environment.
    os.environ["MPLBACKEND"] = "agg"
    # Seeking garbage among the objects of NumPy and SciPy would take a sixth of a sweep's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for command in _COMMANDS:  # and not at once, since --help needs no NumPy
        command.callback = partial(_with_lean_numpy, command.callback)


def _with_lean_numpy(callback: Any, /, **options: Any) -> Any:
    """SciPy touches every name in NumPy, and two unused tools there take a tenth of a sweep."""
    import numpy

    for name in ("f2py", "testing"):
        setattr(numpy, name, lazy_loader.load(f"numpy.{name}", suppress_warning=True))
    return callback(**options)


def _run(args: list[str] | None) -> int:
    try:
        try:
            status = cli.main(args, prog_name="replica-scad", standalone_mode=False)
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message())
            status = 0
        sys.stdout.flush()
    except click.ClickException as error:
        return _fail(error.format_message(), error.exit_code)
    except InputError as error:
        return _fail(str(error), 2)
    except (click.Abort, KeyboardInterrupt) as error:
        if isinstance(error.__cause__, EOFError):  # click takes it for Ctrl-D at a prompt
            return _fail(f"a file ends too soon: {error.__cause__}", 1)
        return _fail(f"interrupted; {CARRY_ON}", 1)
    except BrokenPipeError:
        return 1
    except OSError as error:
        cause = error.strerror or str(error)
        return _fail(f"{error.filename}: {cause}" if error.filename else cause, 1)
    except MemoryError:
        return _fail("out of memory: try a smaller grid or size", 1)
    return status or 0


def _fail(message: str, status: int) -> int:
    click.echo(f"error: {message}", err=True)
    return status


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    click.echo(f"{'note' if category is TableNote else 'warning'}: {message}", err=True)
