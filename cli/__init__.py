"""The command line: parse, call the library, print. Nothing heavy is imported before it is used."""

import atexit
import gc
import os
import sys
import warnings
from typing import Any, NoReturn

import click

from replica_scad import __version__
from replica_scad.errors import InputError

from . import config, files, fit, simulate, theory


@click.group(
    commands=[c for module in (theory, simulate, fit, files, config) for c in module.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="replica-scad")
def cli() -> None:
    """Phase diagrams, simulation and fitting for SCAD, MCP and LASSO regression.

    \b
    Example:
      replica-scad sweep --alpha 0.5 --rho0 0.2 --noise 0.1
      replica-scad plot phase.h5
    """


def main(args: list[str] | None = None) -> None:
    """Run a command. The exit status is 0 when done, 2 for bad input and 1 for anything else."""
    atexit.register(gc.freeze)  # or the last collection would spend 0.1 s on SciPy's objects
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = cli.main(args, prog_name="replica-scad", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        status = 0
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except InputError as error:
        _fail(str(error), 2)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted; the same command carries on from the work that was finished", 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except MemoryError:
        _fail("out of memory: try a smaller grid or size", 1)
    sys.exit(status or 0)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"error: {message}", err=True)
    sys.exit(status)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"warning: {message}", err=True)
